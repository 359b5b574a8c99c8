"""Say why a problem is infeasible: which level fails, and a few constraints that conflict."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .._types import Ints
from ..engines import Program
from ..engines.faces import linear_face, misses
from ..engines.interface import Arrays
from ..errors import OutOfTime, SolverError, UnsupportedProblemError
from ..model.bounds import declared_bounds, plain_limits
from ..model.cube import cube
from ..model.display import MAX_TERMS, abridged, name_text
from ..model.form import normal_form
from ..model.numerics import SOLVER_GAP, SOLVER_RATIO
from ..model.problem import Problem
from ..model.result import Status
from ..model.rows import Rows
from ..model.scaling import scaled
from .reference import ReferenceFollower
from .roles import defining_rows

#: The search for a small set ends after about this many LPs on a small problem. A solve counts
#: once more for each ``NONZEROS`` coefficients, and a search of up to ``NODES`` nodes ten times.
BUDGET, NONZEROS, NODES = 600, 500, 200


def endless_variables(problem: Problem, deadline: float = math.inf) -> list[str]:
    """The variables of a direction in which the follower gains for ever, if one is found.

    The tender moves only the limits of the constraints, so such a direction serves at every tender.
    The follower then never has an optimum, and the problem is infeasible.
    """
    own, rows = np.flatnonzero(problem.follower_variables), np.flatnonzero(problem.follower_rows)
    lower, upper = (bound[own] for bound in declared_bounds(problem))
    if not problem.is_linear or np.isfinite([lower, upper]).all():
        return []
    limits = np.array(plain_limits(problem.row_lower[rows], problem.row_upper[rows]))
    limits[np.isfinite(limits)] = 0.0
    directions = Problem(
        matrix=problem.matrix[rows][:, own],
        leader_objective=0.0,
        follower_objective=problem.follower_objective[own],
        follower_sense=problem.follower_sense,
        follower_variables=True,
        follower_rows=True,
        row_lower=limits[0],
        row_upper=limits[1],
        lower=-1.0 * np.isinf(lower),
        upper=1.0 * np.isinf(upper),
    )
    form = normal_form(directions)
    with suppress(SolverError):
        gain, ray = ReferenceFollower(form, deadline).optimum(form.bits([]))
        if ray is None or form.doubts or misses(form.follower, ray):
            return []
        # A true direction reaches the edge of the box, and gains more than rounding could.
        if np.abs(ray).max() > 0.5 and gain > SOLVER_GAP * np.abs(form.gain * ray).sum():
            return [problem.names[j] for j in own[ray != 0]]
    return []


def why_infeasible(problem: Problem, deadline: float = math.inf, pessimistic: bool = False) -> str:
    """One sentence on a problem that is known to be infeasible.

    The constraints that it names do conflict. If work and time allow, none of them can be left out.
    """
    lower, upper = declared_bounds(problem)
    for j in np.flatnonzero(lower > upper)[:1]:
        level = "follower" if problem.follower_variables[j] else "leader"
        return f"the bounds of the {level}'s variable {name_text(problem.names[j])} leave no value"
    search, written = _Search(problem, deadline), np.flatnonzero(~defining_rows(problem))
    with suppress(OutOfTime, SolverError):
        if endless := endless_variables(problem, deadline):
            return (
                "the follower has no optimum, whatever the leader chooses: its objective improves "
                f"without end along {_listed(endless)}"
            )
        if search.conflict(written):
            return _conflict_text(problem, _fewest(written, search.conflict))
        if search.has_point and pessimistic:
            return (
                "at each tender, the follower has no optimum, or one that breaks a constraint of "
                "the leader, or optima that cost the leader more and more without end"
            )
        if search.has_point and problem.is_linear:
            # A product with a variable of the follower may be a helper variable of the leader.
            own = list(problem.named(np.arange(len(lower), dtype=float)).values())
            moves = problem.follower_variables | ~np.isin(np.arange(len(lower)), own)
            coupled = ~problem.follower_rows & (abs(problem.matrix) @ moves > 0)
            if len(rows := written[coupled[written]]):
                rows = _fewest(rows, lambda kept: search.rules_out(np.setdiff1d(rows, kept)))
                return (
                    "the constraints can all hold, but not with an optimal follower: each of its "
                    f"optimal responses breaks {_named(problem, rows, 'one of ')}"
                )
    return "no choice of the leader has an optimal response that meets all the constraints"


class _Search:
    """Tests of parts of a problem, which say true only with a proof and within one budget."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self._problem, self._deadline, self._left = problem, deadline, float(BUDGET)
        self._defining = np.flatnonzero(defining_rows(problem))
        #: Whether the last test of constraints found a point that meets them.
        self.has_point = False

    def conflict(self, chosen: Ints) -> bool:
        """Whether these constraints cannot hold together, within the bounds and integrality."""
        problem, chosen = self._problem, np.append(chosen, self._defining)
        matrix = problem.matrix[chosen]
        used = np.unique(matrix.indices)
        limits = plain_limits(problem.row_lower[chosen], problem.row_upper[chosen])
        rows = scaled(Rows(matrix[:, used], *limits), [""] * len(chosen))
        lower, upper = (bound[used] for bound in declared_bounds(problem))
        cost, integer = np.zeros(len(used)), problem.integer[used]
        self._spend(1, matrix.nnz)
        if rows.precision.ratio < SOLVER_RATIO:
            found = linear_face(Arrays(cost, rows, lower, upper, integer), self._deadline)
            self.has_point = found.point is not None and not (found.point[integer] % 1).any()
            if self.has_point or found.status is Status.INFEASIBLE:
                return not self.has_point
        self._spend(10, matrix.nnz)
        program = Program(cost, rows, lower, upper, integer)
        solution = program.solve(max_nodes=NODES, deadline=self._deadline)
        self.has_point = solution.values is not None
        return solution.status is Status.INFEASIBLE

    def rules_out(self, dropped: Ints) -> bool:
        """Whether no tender is bilevel feasible, even without these constraints of the leader."""
        problem = copy.copy(self._problem)
        problem.row_lower, problem.row_upper = problem.row_lower.copy(), problem.row_upper.copy()
        problem.row_lower[dropped], problem.row_upper[dropped] = -np.inf, np.inf
        form = normal_form(problem)
        self._spend(2 ** min(form.n, 30) / 2, problem.matrix.nnz)
        follower = ReferenceFollower(form, self._deadline)
        return all(follower.respond(x).point is None for x in cube(form.n)) and not form.doubts

    def _spend(self, solves: float, nonzeros: int) -> None:
        """Count work that is about to begin. Even a large problem gets a few solves."""
        self._left -= solves * min(1 + nonzeros / NONZEROS, BUDGET / 20)
        if self._left < 0:
            raise OutOfTime


def _fewest(rows: Ints, suffice: Callable[[Ints], bool]) -> Ints:
    """Leave out halves, then quarters and so on, wherever the rest still suffices."""
    size = len(rows)
    with suppress(OutOfTime, SolverError, UnsupportedProblemError):
        while size > 1:
            size, start = (min(size, len(rows)) + 1) // 2, 0
            while start < len(rows):
                rest = np.delete(rows, slice(start, start + size))
                if len(rest) and suffice(rest):
                    rows = rest
                else:
                    start += size
    return rows


def _conflict_text(problem: Problem, rows: Ints) -> str:
    of_follower = problem.follower_rows[rows]
    if of_follower.all():
        level = "the follower has no feasible response, whatever the leader chooses"
    elif of_follower.any():
        level = "the follower has no feasible response that the leader's constraints allow"
    else:
        level = "the leader has no feasible choice"
    sides = [rows[side] for side in (~of_follower, of_follower) if side.any()]
    names = " and ".join(_named(problem, side) for side in sides)
    together = " together" if len(rows) > 1 else ""
    return f"{level}: {names} cannot hold{together}, given the variables' bounds and types"


def _named(problem: Problem, rows: Ints, several: str = "") -> str:
    """Some constraints of one level."""
    level = "follower" if problem.follower_rows[rows[0]] else "leader"
    names = _listed([problem.row_names[i] for i in rows])
    if len(rows) == 1:
        return f"the {level}'s constraint {names}"
    return f"{several}the {level}'s constraints {names}"


def _listed(names: list[str]) -> str:
    return ", ".join(abridged(names, name_text, MAX_TERMS))
