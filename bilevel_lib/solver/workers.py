"""Worker processes, which let methods that are written in Python use further cores.

A worker has a run of its own on the same problem, and checks its points as any run does. The two
runs pass each other every better point and bound. Workers serve only under a time limit, and are
killed when the solve ends, so none can delay it. If none can be started, the solve does without.
"""

import math
import os
import pickle
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, Any

from .._environment import python_command
from ..engines.interface import wants_log
from ..errors import OutOfTime, SolverError
from ..follower.run import Done, Run

#: What a worker does: a function of its run, which can be pickled.
Job = Callable[[Run], None]


class _Link:
    """One end of the pipes between two runs. Its threads see to it that neither has to wait."""

    def __init__(self, run: Run, source: IO[bytes], sink: IO[bytes]) -> None:
        self._run, self._inbox, self._outbox = run, SimpleQueue[Any](), SimpleQueue[Any]()
        #: The best objective and bound that the other run is known to have.
        self._objective, self._bound = math.inf, -math.inf
        self.reader = threading.Thread(target=self._read, args=[source], daemon=True)
        self.writer = threading.Thread(target=self._write, args=[sink], daemon=True)
        self.reader.start()
        self.writer.start()

    def send(self, message: Any) -> None:
        """Pass on a message, or with None close the pipe."""
        # It is pickled now, because SciPy may reorder a matrix in place while the writer waits.
        self._outbox.put(None if message is None else pickle.dumps(message))

    def exchange(self) -> None:
        """Take over what the other run has found, and tell it what this one has."""
        run = self._run
        while not self._inbox.empty():
            point, bound, doubts, (point_by, bound_by) = self._inbox.get()
            task = run.task
            if point is not None:
                x, response, source = point
                self._objective = min(self._objective, response.objective)
                if response.objective < run.objective:
                    run.form.doubts.extend(doubts[len(run.form.doubts) :])
                run.task = point_by
                run.keep(x, response, source)
            if not doubts:
                self._bound = max(self._bound, bound)
                run.task = bound_by
                run.raise_bound(bound)
            run.task = task
        point = None
        if run.objective < self._objective and run.history:
            last = run.history[-1]
            point = run.form.bits(list(map(int, last.tender))), run.best, last.source
        if point is not None or run.bound > self._bound:
            self._objective, self._bound = run.objective, max(self._bound, run.bound)
            self.send((point, run.bound, list(run.form.doubts), (run.point_by, run.bound_by)))

    def _read(self, source: IO[bytes]) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError), source:
            while True:
                self._inbox.put(pickle.load(source))

    def _write(self, sink: IO[bytes]) -> None:
        with suppress(OSError), sink:
            while (message := self._outbox.get()) is not None:
                sink.write(message)
                sink.flush()


def _connect(run: Run, links: list[_Link]) -> None:
    def exchange() -> None:
        for link in links:
            link.exchange()
        if run.settled:
            raise Done

    run.on_tick = exchange


@contextmanager
def workers(run: Run, jobs: Sequence[Job]) -> Iterator[list[Callable[[], bool]]]:
    """Inside, each job runs in a process of its own. For each one started, gives a test of life."""
    started: list[tuple[subprocess.Popen[bytes], _Link]] = []
    # A user's own subclass of Problem may be unknown to another process.
    form = replace(run.form, problem=run.form.problem.replaced())
    try:
        with suppress(OSError):
            for job in jobs:
                process = _start()
                assert process.stdout is not None and process.stdin is not None
                started.append((process, link := _Link(run, process.stdout, process.stdin)))
                link.send((form, job, time.time() - run.seconds, run.deadline - run.started))
        _connect(run, [link for _, link in started])
        yield [link.reader.is_alive for _, link in started]
    finally:
        run.on_tick = None
        for process, link in started:
            process.kill()
            link.send(None)
        for process, link in started:
            process.wait()
            link.reader.join()
            link.writer.join()
            link.exchange()


def _start() -> "subprocess.Popen[bytes]":
    command, environment = python_command(f"from {__name__} import work; work()")
    # It does not get the host's Ctrl-C, and its linear algebra keeps to its one core.
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if wants_log() else subprocess.DEVNULL,
        env=environment | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def work() -> None:
    """The program of a worker. It ends with its job, or as soon as its host is gone."""
    # The pipe moves off the standard output, to which a solver might print.
    sink = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, loading a library stalls while a thread waits to read the standard input.
    source = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    form, job, began, seconds = pickle.load(source)
    gone = time.time() - began
    run = Run(form, seconds - gone)
    run.started -= gone
    link = _Link(run, source, sink)
    _connect(run, [link])

    def end_with_host() -> None:
        link.reader.join()
        os._exit(0)

    threading.Thread(target=end_with_host, daemon=True).start()
    with suppress(OutOfTime, SolverError):
        job(run)
    link.exchange()
    link.send(None)
    link.writer.join()
    os._exit(0)
