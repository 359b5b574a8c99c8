"""The one scheduler, which shares work among the tasks of a plan and among the cores.

The same tasks run with the same shares whatever the limits are. Under a time limit, those of the
further cores run in worker processes. Otherwise they take turns with the first core's tasks, since
only then does one seed give one result.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from ..follower.run import Run
from ..follower.structure import Structure
from ..methods.task import SPARE, Request, Task, Wait
from .planning import Planner, is_complete
from .table import load

#: Seconds of work, over all cores, after which a method ends if it has no time limit.
BUDGETS = {"auto": 50.0, "search": 20.0}
#: In the method ``exact``, a search gets this many seconds of a process that also proves.
EXACT_SEARCH = 1.0
#: An opening ends early once the clock shows this many times its length, as while it compiles.
SLOW_OPENING = 5.0
#: A worker takes about this many seconds to start, and without one its tasks start as late.
LATE_START = 1.0
#: Each worker takes some hundred megabytes, and more of them find little more.
MAX_WORKERS = 5
#: Seconds between two ticks while there is nothing to do but wait.
PAUSE = 0.02


def carry_out(planner: Planner) -> None:
    """Run one method of the plan after another, until the run is done."""
    run = planner.run
    method = planner.request.method
    if not (run.clock.is_timed or (method == "auto" and planner.structure.is_small)):
        run.clock.budget = BUDGETS.get(method, math.inf)
    scheduler, chosen = Scheduler(run, planner.request), dict[str, list[Task]]()
    if run.is_done:
        return
    with ExitStack() as stack:
        for entry, tasks in planner.methods():
            stack.enter_context(closing_all(run, tasks))
            for task in tasks:
                scheduler.open(task)
            chosen[entry.module] = [task for task in tasks if task.share]
            if is_complete(entry, tasks):
                scheduler.spread(chosen)
                chosen = {}
            if scheduler.is_over:
                return
        scheduler.spread(chosen)


@contextmanager
def closing_all(run: Run, tasks: list[Task]) -> Iterator[None]:
    """Afterwards each task frees its memory and threads, and may offer what it still holds."""

    def close(name: str, steps: Generator[float | Wait, None, None]) -> None:
        run.task = name
        steps.close()

    with ExitStack() as stack:
        for task in tasks:
            if isinstance(task.steps, Generator):
                stack.callback(close, task.name, task.steps)
        yield


@dataclass(eq=False)
class _Turn:
    """A task, with its work so far divided by its share. The lowest goes next."""

    task: Task
    work: float = 0.0
    waiting: Wait | None = None

    @property
    def share(self) -> float:
        share = self.task.share
        return share() if callable(share) else share

    @property
    def is_blocked(self) -> bool:
        return self.waiting is not None and not all(f.done() for f in self.waiting.futures)


class Scheduler:
    """Advances tasks on ``run``."""

    def __init__(self, run: Run, request: Request) -> None:
        self._run, self._request = run, request
        self._ended: set[Task] = set()

    @property
    def is_over(self) -> bool:
        return self._run.is_done or self._run.clock.now >= self._run.clock.budget

    def open(self, task: Task) -> None:
        """Let the task work alone for its opening."""
        turn, elapsed, estimate = _Turn(task), self._run.clock.stopwatch(), 0.0
        while max(estimate, elapsed(0.0) / SLOW_OPENING) < task.opening:
            if self.is_over or task in self._ended:
                return
            estimate += self._advance(turn)[0]

    def spread(self, chosen: dict[str, list[Task]]) -> None:
        """Give the tasks of these methods to the cores, until their proofs have ended."""
        run, request = self._run, self._request
        tasks = [task for listed in chosen.values() for task in listed]
        cores, proofs = {task.core for task in tasks}, [task for task in tasks if task.proves]
        count = min(request.threads - 1, MAX_WORKERS if SPARE in cores else max(cores, default=0))
        with ExitStack() as stack:
            alive: list[Callable[[], bool]] = []
            if count and run.clock.is_timed and not self.is_over:
                from .workers import workers

                modules = [m for m, listed in chosen.items() if any(task.core for task in listed)]
                plain = replace(request, options={})  # A user's own objects may not pickle.
                jobs = [partial(work_as_core, modules, plain, 1 + k) for k in range(count)]
                alive = stack.enter_context(workers(run, jobs))
            run.ran |= {task.name: None for task in tasks if 0 < task.core <= len(alive)}

            def has_hope() -> bool:
                return not proofs or any(
                    alive[0]() if task.core and alive else task not in self._ended
                    for task in proofs
                )

            self.share([task for task in tasks if task.core < (1 if alive else SPARE)], has_hope)
            while alive and proofs and has_hope() and not self.is_over:
                run.tick("waiting for the other core")
                time.sleep(PAUSE)

    def share(self, tasks: list[Task], has_hope: Callable[[], bool] = lambda: True) -> None:
        """Advance the tasks on this thread. Each core's tasks get at most an equal part of it."""
        is_brief = self._request.method == "exact" and any(task.proves for task in tasks)
        turns, cores = list(map(_Turn, tasks)), {task.core: LATE_START for task in tasks} | {0: 0.0}
        while not self.is_over and has_hope():
            turns = [
                turn
                for turn in turns
                if turn.task not in self._ended
                and (turn.task.proves or not is_brief or turn.task.spent < EXACT_SEARCH)
            ]
            if not turns:
                return
            core = min((turn.task.core for turn in turns), key=cores.__getitem__)
            together = [turn for turn in turns if turn.task.core == core]
            turn = self._choose(together)
            work = self._advance(turn)[1]
            turn.work += work / turn.share
            cores[core] += work / min(sum(turn.share for turn in together), 1.0)
            if self._run.clock.is_timed and all(t.waiting and not t.waiting.futures for t in turns):
                time.sleep(PAUSE)
        if not self._run.is_done:  # What threads have begun must count whole, or not at all.
            for turn in turns:
                self._await(turn)

    def _choose(self, turns: list[_Turn]) -> _Turn:
        """The task that is furthest behind. On the clock, no core stands idle for that."""
        behind = min(turns, key=lambda turn: turn.work)
        if not self._run.clock.is_timed or self._request.threads == 1:
            return behind
        ready = [t for t in turns if t.waiting and t.waiting.futures and not t.is_blocked]
        ready = ready or [t for t in turns if t.task.proves and behind.is_blocked]
        return min(ready, key=lambda turn: turn.work, default=behind)

    def _advance(self, turn: _Turn) -> tuple[float, float]:
        """Do one slice. Gives the task's own estimate of the work, and what it counts as."""
        run, task, points = self._run, turn.task, len(self._run.history)
        run.begin(task.name)
        self._await(turn)
        counted, done = run.clock.stopwatch(), None
        if callable(task.steps):
            task.steps()
        else:
            with run.phase(task.name):
                done = next(task.steps, None)
        if done is None:
            self._ended.add(task)
        turn.waiting = done if isinstance(done, Wait) else None
        estimate = done.seconds if isinstance(done, Wait) else done or 0.0
        work = estimate if turn.waiting else counted(estimate)
        if self._request.threads == 1:
            self._await(turn)
        task.spent += work
        if len(run.history) > points:
            run.improved_at = run.clock.now
        # On the clock, waiting takes no time from the other tasks.
        run.clock.now += counted(estimate)
        return estimate, work

    def _await(self, turn: _Turn) -> None:
        while turn.waiting is not None and turn.is_blocked:
            self._run.tick(turn.task.name)
            wait(turn.waiting.futures, timeout=PAUSE)


def work_as_core(modules: list[str], request: Request, core: int, run: Run) -> None:
    """The job of a worker: the tasks that these methods have for its core."""
    structure = Structure(run.form.problem)
    structure.form = run.form
    request = replace(request, method="auto", seed=request.seed * (MAX_WORKERS + 1) + core)
    tasks = [task for module in modules for task in load(module).tasks(structure, run, request)]
    with closing_all(run, tasks):
        Scheduler(run, request).share([task for task in tasks if task.core == min(core, SPARE)])
