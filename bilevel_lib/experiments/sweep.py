"""Run the jobs that a folder of results still lacks."""

import math
import time
from collections import Counter
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from tqdm import tqdm

from ..errors import InputError
from .backends import Local
from .plan import Job, Key, expected_seconds, spread
from .store import KEY_COLUMNS, Store, key_of
from .worker import Outcome, Report

#: A run counts as failed once its worker has died under it this often.
MAX_DEATHS = 2


def sweep(jobs: list[Job], folder: Path, backend: Local, label: str) -> set[Key]:
    """Add the missing runs of ``jobs`` to ``folder``, and return those that failed.

    Each run is stored the moment it finishes, so after Ctrl-C or a crash the same call resumes.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout as error:
        raise InputError(f"another sweep is writing to {folder}") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot keep results there: {error.strerror}") from error
    with lock:
        store = Store(folder, jobs[0].table, jobs[0].settings)
        for job in jobs:
            store.admit(job)
        return _Sweep(jobs, store, backend, label).run()


def _forecast(jobs: list[Job], workers: int) -> str:
    count = sum(len(job.tasks) for job in jobs)
    if jobs[0].own:
        return f"Runs to make: {count}. Their time depends on your methods and instances."
    minutes = math.ceil(expected_seconds(jobs) / 60 / min(workers, count))
    span = f"{minutes} min" if minutes < 120 else f"{minutes / 60:.0f} hours"
    return f"Runs to make: {count}, {workers} at a time. Expect about {span} on idle cores."


class _Sweep:
    def __init__(self, jobs: list[Job], store: Store, backend: Local, label: str) -> None:
        self.jobs, self.store, self.backend, self.label = jobs, store, backend, label
        self.wanted = {job.key(task) for job in jobs for task in job.tasks}
        self.failed: set[Key] = set()
        self.deaths: Counter[Key] = Counter()
        self.active: dict[Any, Job] = {}

    def run(self) -> set[Key]:
        start, before = time.perf_counter(), len(self.wanted & self.store.finished)
        missing = [left for job in self.jobs if (left := job.without(self.store.finished)).tasks]
        if missing:
            print(_forecast(missing, self.backend.workers), flush=True)
        bar = tqdm(total=len(self.wanted), initial=before, desc=self.label, unit="run", smoothing=0)
        try:
            for job in spread(missing, self.backend.workers):
                self.active[self.backend.submit(job)] = job
            while self.active:
                time.sleep(0.25)
                for job, outcome in self._gather():
                    self._resume(job, outcome)
                bar.update(len(self.wanted & (self.store.finished | self.failed)) - bar.n)
        finally:
            bar.close()
            self._wind_down()
            if added := len(self.wanted & self.store.finished) - before:
                sitting = {"what": self.label, "date": date.today().isoformat(), "runs": added}
                seconds = round(time.perf_counter() - start, 1)
                sitting |= {"workers": self.backend.workers, "seconds": seconds}
                self.store.metadata["sittings"].append(sitting)
                self.store.save_metadata()
        return self.failed

    def _gather(self) -> list[tuple[Job, Outcome]]:
        """Store whatever has arrived, and return the jobs that have ended."""
        for report in self.backend.reports():
            self._add(report)
        ended = []
        for future in [future for future in self.active if future.done()]:
            job = self.active.pop(future)
            try:
                outcome = future.result()
            except Exception as error:  # such as a lost worker of the cluster
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            for report in outcome.reports:
                self._add(report)
            if outcome.reports and outcome.notebook:
                self.store.keep_notebook(job, outcome.notebook)
            ended.append((job, outcome))
        return ended

    def _add(self, report: Report) -> None:
        self.store.add(report)
        if "error" in report:
            self.failed.add(key_of(report))

    def _resume(self, job: Job, outcome: Outcome) -> None:
        """Start again what a dead worker left undone. It died under the first of those runs."""
        if left := job.without(self.store.finished | self.failed).tasks:
            key = job.key(left[0])
            self.deaths[key] += 1
            if self.deaths[key] >= MAX_DEATHS:
                self._add({**dict(zip(KEY_COLUMNS, key, strict=True)), "error": outcome.error})
        if (rest := job.without(self.store.finished | self.failed)).tasks:
            self.active[self.backend.submit(rest)] = rest

    def _wind_down(self) -> None:
        self.backend.stop()
        patience = time.perf_counter() + 10
        with suppress(KeyboardInterrupt):
            while self.active and time.perf_counter() < patience:
                time.sleep(0.1)
                self._gather()
