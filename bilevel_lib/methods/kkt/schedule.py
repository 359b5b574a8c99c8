"""Share the work between two searches.

Branching in exact fractions proves whatever it finishes, and it settles small problems alone. SCIP
is far faster on large ones, but works to a tolerance. So its point is made exact before it counts,
and its bound counts only if the data are well scaled and exact branching does not refute it.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..._types import Floats
from ...engines import Solution
from ...engines.interface import Limits
from ...engines.rational import LONG_WORK, MEDIUM_WORK
from ...errors import SolverError
from ...follower.run import CHECK_GRACE
from ...follower.structure import Structure
from ...model.fractions import Exact, exact
from ...model.numerics import optimality_tolerance
from ..task import Request, Task
from .branching import Tree
from .conditions import Conditions
from .floating import first_guess, has_rounded_data, reason_to_distrust
from .program import kkt_program
from .run import PointRun

#: The budgets of the default method without a time limit: SCIP's nodes times the nonzeros of the
#: problem, and operations on fractions.
AUTO_SCIP_WORK, AUTO_EXACT_WORK = 20_000_000, 4 * LONG_WORK
#: Where SCIP can prove nothing, it gets this many nodes to find a point.
HINT_NODES = 1000
#: The kind of run that this method needs.
RUN = PointRun


def accepts(structure: Structure) -> bool:
    return not structure.integer_follower


def tasks(structure: Structure, run: PointRun, request: Request) -> list[Task]:
    return [Task("branching on the KKT conditions", lambda: solve_by_kkt(run), proves=True)]


def solve_by_kkt(run: PointRun) -> None:
    """Search until there is a proof; or, if the run has a budget, for a fixed amount of work."""
    limited = run.clock.budget < math.inf
    search = _Search(run)
    # With rounded data, SCIP must first say whether fractions take them too literally.
    if not search.rounded:
        search.exactly(MEDIUM_WORK)
    if run.settled:
        return
    nodes = max(AUTO_SCIP_WORK // (run.problem.matrix.nnz + 200), 1) if limited else None
    search.guess()
    gave_up = search.with_scip(nodes)
    if not run.settled and not gave_up:
        search.exactly(AUTO_EXACT_WORK if limited else math.inf)


class _Search:
    def __init__(self, run: PointRun) -> None:
        self._run, self._conditions = run, Conditions(run.problem)
        self._tree = Tree(self._conditions, self._report)
        self._source = "branching"
        self.rounded = has_rounded_data(run.problem)
        #: False once a checked point has shown that the data are not meant to the last digit.
        self._literal = True

    def exactly(self, work: float) -> None:
        """Go on with the search in fractions."""
        if self._literal:
            self._source = "branching"
            with self._run.phase("exact branching"):
                self._tree.search(work, self._run.deadline, self._tick)
            self._raise_bound(self._tree.bound)

    def guess(self) -> None:
        """Get a first point cheaply. On a large problem SCIP may take long to find any."""
        if not self._run.history:
            with self._run.phase("relaxation"), suppress(SolverError):
                if (point := first_guess(self._conditions, self._run.deadline)) is not None:
                    self._take(point, "relaxation", MEDIUM_WORK)

    def with_scip(self, max_nodes: int | None) -> bool:
        """Run SCIP. True if it could have given a proof, but used up its nodes."""
        run, doubt = self._run, reason_to_distrust(self._conditions)
        deadline, trusted = run.deadline, doubt is None
        if not trusted:
            run.note = f"only exact fractions could give a proof, and they gave none: {doubt}"
            max_nodes, deadline = HINT_NODES, (time.perf_counter() + deadline) / 2
        with run.phase("SCIP"):
            # SCIP takes a moment to load, and small problems never need it.
            from ...engines.complementarity import ComplementarityProgram

            program = ComplementarityProgram(kkt_program(self._conditions))
            work = MEDIUM_WORK
            try:
                program.solve(Limits(max_nodes, False, deadline, lambda: run.tick("SCIP")))
                work = LONG_WORK
            finally:
                solution = program.solution
                if solution.values is not None:
                    self._take(solution.values[: self._conditions.columns], "SCIP", work)
                unfinished = solution.status in ("feasible", "unknown")
                if trusted and unfinished:
                    self._believe(solution)
        run.tick("SCIP")
        if trusted and not unfinished:
            self.exactly(MEDIUM_WORK)
            self._believe(solution)
        return trusted and unfinished and max_nodes is not None and solution.bound > -math.inf

    def _take(self, guess: Floats, source: str, work: float) -> None:
        """Offer an exact point near ``guess``, or else the guess, if it passes the check."""
        c, run, tree = self._conditions, self._run, self._tree
        guess = np.clip(np.where(c.problem.integer, np.rint(guess), guess), *c.box)
        point = list(map(exact, guess))
        cost, self._source, polished = sum(w * point[j] for j, w in c.cost.items()), source, False
        try:
            polished = tree.polish(point, work, run.deadline + CHECK_GRACE)
        finally:
            objective = run.in_form(cost + c.constant)
            better = objective < run.objective - 100 * optimality_tolerance(objective)
            wanted = better and (self.rounded or not polished)
            if wanted and not run.offer_point(point, cost + c.constant, source):
                tree.best, self._literal = cost, self._literal and not polished

    def _believe(self, solution: Solution) -> None:
        """Take SCIP's bound, unless a checked point refutes it."""
        bound = self._run.in_form(solution.bound)
        objective = self._run.objective
        if objective == math.inf or bound <= objective + optimality_tolerance(objective):
            self._run.raise_bound(bound)

    def _tick(self) -> None:
        self._raise_bound(self._tree.bound)
        self._run.tick("exact branching")

    def _raise_bound(self, cost: Exact) -> None:
        self._run.raise_bound(self._run.in_form(cost + self._conditions.constant))

    def _report(self, point: Sequence[Exact], cost: Exact) -> None:
        if reason := self._run.offer_point(point, cost + self._conditions.constant, self._source):
            raise SolverError(
                f"a solution cannot be written in floating point, because then {reason}; "
                "bring the sizes of the coefficients closer together"
            )
