"""Rewrite the problem as one mixed-integer program, and solve that. Each point of it is checked."""

import time
from collections.abc import Iterator

import numpy as np

from ..engines.interface import Arrays, Limits, Solution
from ..engines.sliced import SlicedSearch
from ..errors import OutOfTime, UnsupportedProblemError
from ..follower.reference import beyond_cbc
from ..follower.run import Run
from ..follower.structure import Structure
from ..model.numerics import IMPROVEMENT, SOLVER_OBJECTIVE_RATIO, SOLVER_RATIO, optimality_tolerance
from ..model.precision import precision_ratio
from ..model.scaling import scaled
from ..reformulations.rewriting import rewrite
from ..reformulations.single_level import SingleLevel
from .task import Request, Task

#: A tender of at most this many bits is listed sooner than it is rewritten.
TINY_TENDER = 6
#: Each tender variable in a constraint multiplies its dual. With more than this many in the mean,
#: as in the paper's instances, the products make the rewrite large and its relaxation weak.
MAX_PRODUCTS = 2
#: Reading the structure of more coefficients than this would take several seconds.
MAX_ENTRIES = 400_000
#: The seconds for which it works alone, and its share of the work beside the next method after
#: that. With pairs in place of bounds its relaxation is weak, so it then gets the second of each.
OPENINGS, SHARES = (15.0, 5.0), (4.0, 1.0)
#: Under a time limit, it works alone for at most this part of the time.
OPENING_PART = 0.5


def accepts(structure: Structure) -> bool:
    problem = structure.problem
    if structure.bits is None or structure.bits <= TINY_TENDER or problem.matrix.nnz > MAX_ENTRIES:
        return False
    rows = abs(problem.matrix[np.flatnonzero(problem.follower_rows)]).sign()
    own, tender = rows @ problem.follower_variables, rows @ ~problem.follower_variables
    linking = tender[(own > 0) & (tender > 0)]
    return bool(linking.sum() <= MAX_PRODUCTS * len(linking))


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    try:
        program = rewrite(structure.problem)
    except UnsupportedProblemError:
        return []
    is_weak = bool(program.pairs)
    if is_weak and structure.is_small:
        return []
    for name in dict.fromkeys(program.rewrites):
        structure.note(f"a rewrite by {name}")
    solver, left = _Solver(program, run), run.deadline - time.perf_counter()
    opening = min(OPENINGS[is_weak or not solver.is_trusted], OPENING_PART * left)
    share = SHARES[is_weak] * solver.is_trusted
    return [Task("single-level program", solver.steps(), solver.is_trusted, share, opening)]


class _Solver:
    """Passes what the engine finds to the run, and its bounds too if the numbers allow that."""

    def __init__(self, program: SingleLevel, run: Run) -> None:
        self._program, self._run = program, run
        arrays, pairs = program.arrays()
        rows, cost = scaled(arrays.rows, program.row_names), arrays.cost / abs(run.form.sign)
        arrays = Arrays(cost, rows, arrays.lower, arrays.upper, arrays.integer)
        limits = Limits(deadline=run.deadline, tick=lambda: run.tick("single-level program"))
        self._search, self._offered = SlicedSearch(arrays, pairs, limits), np.inf
        self._constant = program.problem.constant / run.form.sign
        self.is_trusted = (
            beyond_cbc(run.form) is None
            and rows.precision.ratio < SOLVER_RATIO
            and precision_ratio(cost) < SOLVER_OBJECTIVE_RATIO
        )

    def steps(self) -> Iterator[float]:
        slices = self._search.slices()
        try:
            counted = self._run.clock.stopwatch()
            for work in slices:
                self._take(self._search.known)
                yield counted(work)
                counted = self._run.clock.stopwatch()
        except (OutOfTime, KeyboardInterrupt):
            self._take(self._search.known)
            raise
        finally:
            slices.close()

    def _take(self, known: Solution) -> None:
        run, objective = self._run, known.objective + self._constant
        if known.values is not None and objective < min(self._offered, run.objective) - IMPROVEMENT:
            self._offered = objective
            run.offer(run.form.encode(self._program.original(known.values)), "single-level program")
        if self.is_trusted:
            bound = known.bound + self._constant
            is_closed = bound >= run.objective - optimality_tolerance(run.objective)
            run.raise_bound(np.inf if is_closed else bound)
