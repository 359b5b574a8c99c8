"""The search of one master, a slice at a time, and the proof that is made of it."""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...engines import relaxation_program
from ...engines.scip_tree import LazyTree
from ...errors import OutOfTime, SolverError
from ...follower.reference import beyond_cbc
from ...follower.run import Run
from ...model.bounds import activity_range
from ...model.numerics import ROW_TOLERANCE, SOLVER_OBJECTIVE_RATIO, SOLVER_RATIO
from ...model.precision import precision_ratios
from ...model.rows import Rows
from ..presolve import Presolved
from .master import Harmless, Master
from .separation import Separation
from .trials import Trials, quick_follower

#: A tree has room for this many new binaries. When they run out, it starts again with more.
SPARE = 250
#: A slice is cut to about this many nominal seconds, and to at most this many nodes.
SLICE, SLICE_NODES = 0.2, 200
#: SCIP may fail on a master this often before the method gives up.
MAX_FAILURES = 3


class Search:
    """Branch and cut on the master of ``separation``."""

    def __init__(self, run: Run, separation: Separation, activity: str, seed: int = 0) -> None:
        self._run, self._separation, self._activity, self._seed = run, separation, activity, seed
        self._tree: LazyTree | None = None
        self._failures, self._nodes, self._spare = 0, 1, SPARE
        self._end = run.deadline
        #: No tender that can beat the incumbent has an objective below this, less the constant.
        self.bound = -math.inf

    def step(self, most: float = math.inf) -> float:
        """Search a few more nodes, for at ``most`` so many seconds, and return their work."""
        run, separation, counted = self._run, self._separation, self._run.clock.stopwatch()
        run.tick(self._activity)
        if self._tree is None:
            arrays, n = separation.master.arrays(self._spare), separation.master.problem.n
            self._tree = LazyTree(arrays, n, separation, self._seed, separation.master.tick)
            # Freeing a tree takes about as long as building it, and must fit within the limit.
            self._end = run.deadline - counted(0.0)
        tree, total = self._tree, separation.total
        before = separation.spent + (tree.effort if tree.nodes else 0.0)

        def count() -> None:
            separation.total = total + counted(separation.spent + tree.effort - before)

        def tick() -> None:
            count()
            run.tick(self._activity)

        limits = run.clock.limits(most, tree.nodes + self._nodes, tick)
        try:
            tree.advance(replace(limits, deadline=min(limits.deadline, self._end)))
        finally:
            found = math.inf if tree.is_exhausted else tree.bound - separation.margin
            self.bound = max(self.bound, found)
        if time.perf_counter() >= self._end:
            raise OutOfTime
        count()
        work = separation.total - total
        self._nodes = min(2 * self._nodes, SLICE_NODES) if work < SLICE else (self._nodes + 1) // 2
        if tree.is_abandoned:
            self._start_again()
        return work

    def close(self) -> None:
        """Free the tree."""
        if self._tree is not None:
            self._tree.close()
            self._tree = None

    def _start_again(self) -> None:
        self.close()
        if self._separation.master.width > self._separation.master.capacity:
            self._spare *= 2
            return
        self._failures, self._seed = self._failures + 1, self._seed + 1
        if self._failures >= MAX_FAILURES:
            raise SolverError("SCIP could not search the master problem; check the scaling")


def proof_steps(run: Run, harmless: Harmless | None = None) -> Generator[float, None, None]:
    """Prove ``run`` by branch and cut. After each slice, yield its work in nominal seconds.

    With ``harmless``, only the run's own checker can judge a tender.
    """
    problem, is_delicate = Presolved.of(run.form), beyond_cbc(run.form) is not None
    rows = problem.leader + problem.follower
    if is_delicate:
        # SCIP gets only the constraints that it can be trusted with. The checker sees them all.
        kept = precision_ratios(rows.matrix, rows.lower, rows.upper) < SOLVER_RATIO / 2
        rows = Rows(rows.matrix[kept], rows.lower[kept], rows.upper[kept])
    margin = objective_margin(problem)
    cost = problem.cost * math.isfinite(margin)
    master = Master(problem, rows, cost, lambda: run.tick("branch and cut"), harmless)
    quick = None if harmless else quick_follower(run)
    trials = Trials(run, problem, "branch and cut", quick, not (is_delicate or harmless))
    separation = Separation(master, trials, run.clock, is_delicate, margin)
    with closing(Search(run, separation, "branch and cut")) as search:
        while not run.settled:
            try:
                work = search.step()
            finally:
                run.raise_bound(search.bound + run.form.constant)
            yield work


def objective_margin(problem: Presolved) -> float:
    """By how much SCIP's objective may be wrong; ``inf`` if the master must do without one."""
    cost, form = sparse.csr_array(problem.cost[None]), problem.form
    is_open = activity_range(cost, problem.lower, problem.upper)[0][0] == -math.inf
    if is_open and (beyond_cbc(form) or relaxation_program(form).has_ray):
        return math.inf
    if form.cost_precision.ratio < SOLVER_OBJECTIVE_RATIO:
        return 0.0
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    return ROW_TOLERANCE * float((abs(cost) @ (reach + 1))[0])
