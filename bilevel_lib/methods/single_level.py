"""Rewrite the problem as one mixed-integer program, and solve that. Each point of it is checked."""

import time
from collections.abc import Iterator

import numpy as np

from .._types import Floats
from ..engines.interface import Arrays, Limits, Solution
from ..engines.sliced import SlicedSearch
from ..errors import OutOfTime, UnsupportedProblemError
from ..follower.reference import beyond_cbc
from ..follower.relax_and_respond import respond
from ..follower.run import Run
from ..follower.structure import Structure
from ..model.numerics import (
    IMPROVEMENT,
    SOLVE_ERROR,
    SOLVER_OBJECTIVE_RATIO,
    SOLVER_RATIO,
    WHOLE_VALUE,
    optimality_tolerance,
)
from ..model.precision import precision_ratio
from ..model.quadratic import why_no_optimum
from ..model.result import Status
from ..model.scaling import scaled
from ..reformulations.rewriting import rewrite
from ..reformulations.single_level import SingleLevel
from .task import Request, Task

NAME = "single-level program"
#: A tender of at most this many bits is listed sooner than it is rewritten.
TINY_TENDER = 6
#: With prices or duals, a follower of at most this many variables is left to its KKT conditions.
TINY_FOLLOWER = 20
#: Each tender variable in a constraint multiplies its dual. With more than this many in the mean,
#: as in the paper's instances, the products make the rewrite large and its relaxation weak.
MAX_PRODUCTS = 2
#: Reading the structure of more coefficients than this would take several seconds.
MAX_ENTRIES = 400_000
#: The seconds for which it works alone, and after that its share beside the next method.
OPENING, SHARE = 15.0, 4.0
#: The seconds that it gets in all if it can only find points, and no bound.
UNTRUSTED_OPENING = 2.0
#: Under a time limit, it works alone for at most this part of the time.
OPENING_PART = 0.5


def accepts(structure: Structure) -> bool:
    problem = structure.problem
    if problem.is_linear:
        is_worth_it = structure.bits is not None and structure.bits > TINY_TENDER
    else:
        is_worth_it = problem.follower_variables.sum() > TINY_FOLLOWER
        is_worth_it = is_worth_it and why_no_optimum(problem) is None
    if not is_worth_it or problem.matrix.nnz > MAX_ENTRIES:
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
    if program.pairs and structure.is_small:
        return []  # Without bounds, it would try the tenders one by one, and slowly.
    for name in dict.fromkeys(program.rewrites):
        structure.note(f"a rewrite by {name}")
    solver, left = _Solver(program, run), OPENING_PART * (run.deadline - time.perf_counter())
    if not solver.is_trusted:
        return [Task(NAME, solver.steps(), share=0.0, opening=min(UNTRUSTED_OPENING, left))]
    return [Task(NAME, solver.steps(), proves=True, share=SHARE, opening=min(OPENING, left))]


class _Solver:
    """Passes what the engine finds to the run, and its bounds too if the numbers allow that."""

    def __init__(self, program: SingleLevel, run: Run) -> None:
        self._program, self._run = program, run
        arrays, pairs = program.arrays()
        rows, cost = scaled(arrays.rows, program.row_names), arrays.cost / abs(run.form.sign)
        arrays = Arrays(cost, rows, arrays.lower, arrays.upper, arrays.integer)
        limits = Limits(deadline=run.deadline, tick=lambda: run.tick(NAME))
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
            self._offer(self._program.original(known.values))
        if self.is_trusted:
            bound = known.bound + self._constant
            allowed = optimality_tolerance(run.objective)
            if known.status is Status.OPTIMAL and known.values is not None:
                allowed += SOLVE_ERROR * float(abs(self._search.arrays.cost) @ abs(known.values))
            if bound > run.objective + 100 * allowed:  # A checked point refutes it.
                return
            run.raise_bound(np.inf if bound >= run.objective - allowed else bound)

    def _offer(self, point: Floats) -> None:
        run, program, problem = self._run, self._program, self._program.problem
        if problem.is_linear:
            run.offer(run.form.encode(point), NAME)
            return
        from .kkt.run import PointRun  # It loads SCIP.

        assert isinstance(run, PointRun)
        point = np.where(np.abs(point - np.rint(point)) < WHOLE_VALUE, np.rint(point), point) + 0.0
        if "dualising and combining" in program.rewrites:
            # The program holds no response, so the follower is asked for one.
            names = problem.tender_names()
            values = respond(problem, {k: v for k, v in problem.named(point).items() if k in names})
            point = np.array([values.values.get(name, np.nan) for name in problem.names])
        if np.isfinite(point).all():
            run.offer_point(point.tolist(), program.sign * problem.leader_value(point), NAME)
