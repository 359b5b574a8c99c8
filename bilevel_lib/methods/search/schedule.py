"""The tasks of the search: compiled walks in threads of their own, and local search."""

from concurrent.futures import Future

import numpy as np

from ...follower.run import Run
from ...follower.structure import Structure
from ...model.numerics import SEARCH_IMPROVEMENT
from .. import enumeration
from ..task import IDLE, Request, Steps, Task, Wait
from .local import incumbent, local_search
from .population import Find, WalkPopulation

#: Trying every tender of this many bits takes less than setting up the walks.
ENUMERATED_TENDER = 11
#: The search ends once the walks have tried this many moves for each tender there is.
MOVES_PER_TENDER = 64
#: Local search gets this share of the walks' work; and this share while its point is the best.
LOCAL_SHARE, LEADING_SHARE = 0.02, 0.5


def accepts(structure: Structure) -> bool:
    return structure.form is not None


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    if run.form.n <= ENUMERATED_TENDER:
        return enumeration.tasks(structure, run, request)
    return search_tasks(run, request.seed, request.threads)


def search_tasks(run: Run, seed: int, threads: int) -> list[Task]:
    """The walks, on this many threads, and the local search, which does without them if it must."""
    search = _Search(run, seed, max(threads, 1))
    local = Task("local search", search.local_steps(), share=search.local_share)
    return [Task("random walks", search.walk_steps()), local]


class _Search:
    def __init__(self, run: Run, seed: int, threads: int) -> None:
        self._run, self._threads = run, threads
        self._for_local, self._for_walks = np.random.default_rng(seed).spawn(2)
        self._is_walking, self._moves_left = False, MOVES_PER_TENDER << run.form.n

    def local_share(self) -> float:
        if not self._is_walking:
            return 1.0
        history = self._run.history
        leads = not history or history[-1].source in ("relaxation", "local search")
        return LEADING_SHARE if leads else LOCAL_SHARE

    def local_steps(self) -> Steps:
        for work in local_search(self._run, self._for_local):
            yield work
            if self._moves_left < 0:
                return

    def walk_steps(self) -> Steps:
        run, futures = self._run, list[Future[Find]]()
        walks = WalkPopulation.build(run.form, self._for_walks, self._threads)
        if walks is None:
            return
        try:
            while not walks.load(run.deadline):
                yield IDLE
            self._is_walking = True
            while self._moves_left >= 0:
                futures = walks.start_round(incumbent(run) if run.history else None)
                yield Wait(walks.round_work, futures)
                finds = [self._offered(future.result()) for future in futures]
                walks.end_round(finds)
                self._moves_left -= sum(int(find.moves) for find in finds)
        finally:
            # The best of what a time limit or Ctrl-C cut short is kept too.
            walks.close()
            finds = [future.result() for future in futures if not future.cancelled()]
            if finds and not run.is_done:
                self._offered(min(finds, key=lambda find: find.objective))

    def _offered(self, find: Find) -> Find:
        if find.objective < self._run.objective - SEARCH_IMPROVEMENT:
            self._run.offer(find.x, "walk")
        return find
