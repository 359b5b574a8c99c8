"""The follower that takes, among its optimal responses, the one that is worst for the leader.

The leader fixes all its variables first. Its constraints must then hold for *every* optimal
response, and it pays for the dearest one. So the objective, and each limit of a constraint that
holds the follower's variables, has a worst response of its own. That is the optimistic response to
a leader who wants the opposite.
"""

import copy
import math
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from .._types import Bits, Floats, Mask
from ..engines import Program
from ..errors import OutOfTime, SolverError, UnsupportedProblemError
from ..model.form import Form, normal_form
from ..model.problem import Problem
from ..model.result import Status
from ..model.rows import Rows
from .reference import ReferenceFollower
from .response import Response
from .roles import defining_rows


class PessimisticFollower:
    """Gives the worst case of each tender of ``form``, and records doubts in ``form.doubts``.

    Raises:
        UnsupportedProblemError: If a follower's variable is multiplied by a variable of the leader
            that is neither fixed nor part of the tender.
    """

    def __init__(self, form: Form, deadline: float = math.inf) -> None:
        self.form, self.deadline = form, deadline
        problem, leader = form.problem, form.leader
        self._helpers, unknown = _products(problem)
        for j in np.flatnonzero(unknown)[:1]:
            raise UnsupportedProblemError(
                f"the worst response depends on {problem.names[j]}, which multiplies a variable "
                "of the follower but is no part of the tender; give it a value"
            )
        # Some columns move with the response. The leader chooses the others after the tender.
        moves = (problem.follower_variables | self._helpers) @ abs(form.expansion) > 0
        self._chosen = ~moves & (np.arange(len(moves)) >= form.n)
        defines = defining_rows(problem) & (abs(problem.matrix) @ self._helpers > 0)
        kept = np.ones(len(leader.lower), dtype=bool)
        kept[np.flatnonzero(defines[~problem.follower_rows])] = False
        self._rows = Rows(leader.matrix[kept], leader.lower[kept], leader.upper[kept])
        self._dearest = self._opponent(form.cost * moves)
        #: Each limit that a response can break: its row, its side (1 is upper) and its opponent.
        self._limits = [
            (i, side, self._opponent(side * moves * self._rows.matrix[[i]].toarray()[0]))
            for i in np.flatnonzero(abs(self._rows.matrix) @ moves).tolist()
            for side, limit in ((-1, self._rows.lower[i]), (1, self._rows.upper[i]))
            if math.isfinite(limit)
        ]

    def respond(self, x: Bits) -> Response:
        """φ(x) and the worst response to ``x``, with the leader's best ``w`` against it.

        If ever worse responses exist, the objective is ``inf`` and there is a point all the same.
        """
        worst = self._dearest.respond(x)
        if worst.point is None:
            return worst
        rows, point = self._rows, worst.point.copy()
        shift = rows.matrix @ np.append(x, np.zeros(len(point) - len(x)))
        limits = {-1: rows.lower - shift, 1: rows.upper - shift}
        for i, side, opponent in self._limits:
            most = -opponent.respond(x).objective * abs(opponent.form.sign)
            if math.isinf(most):
                return Response(worst.phi)
            limits[side][i] -= side * most
        status, values = self._leaders_best(Rows(rows.matrix[:, self._chosen], *limits.values()))
        if values is None:
            return Response(worst.phi)
        point[self._chosen] = values
        if worst.objective == -math.inf:
            return Response(worst.phi, math.inf, point)
        unbounded = status is Status.UNBOUNDED
        return Response(worst.phi, -math.inf if unbounded else self.form.objective(point), point)

    def _leaders_best(self, rows: Rows) -> tuple[Status, Floats | None]:
        form, chosen = self.form, self._chosen
        if not chosen.any():
            return Status.OPTIMAL, np.zeros(0) if rows.hold(np.zeros(0)) else None
        bounds = form.lower[chosen], form.upper[chosen], form.integer[chosen]
        best = Program(form.cost[chosen], rows, *bounds).solve(deadline=self.deadline)
        if best.status in (Status.FEASIBLE, Status.UNKNOWN):
            if time.perf_counter() >= self.deadline:
                raise OutOfTime
            raise SolverError("CBC could not choose the leader's variables; check the scaling")
        return best.status, best.values

    def _opponent(self, weights: Floats) -> ReferenceFollower:
        """The follower of a leader who maximises ``weights @ v`` and has no constraints."""
        form, problem = self.form, copy.copy(self.form.problem)
        problem.leader_objective = form.expansion @ weights
        problem.leader_sense, problem.constant = "max", 0.0
        needs_helpers = problem.leader_objective[self._helpers].any()
        kept = problem.follower_rows | (defining_rows(problem) & needs_helpers)
        problem.row_lower = np.where(kept, problem.row_lower, -np.inf)
        problem.row_upper = np.where(kept, problem.row_upper, np.inf)
        # With these bounds the tender keeps its bits.
        spans, tender = form.expansion[:, form.x].sum(axis=1), problem.tender
        problem.lower, problem.upper = problem.lower.copy(), problem.upper.copy()
        problem.lower[tender] = form.offset[tender]
        problem.upper[tender] = form.offset[tender] + spans[tender]
        return ReferenceFollower(replace(normal_form(problem), doubts=form.doubts), self.deadline)


def with_factors_in_tender(problem: Problem) -> Problem:
    """The same problem, whose tender holds each variable on which the worst response depends.

    A constraint of the follower that has no limits brings them in.
    """
    factors = _products(problem)[1]
    if not factors.any():
        return problem
    wider, row = copy.copy(problem), sparse.csr_array(1.0 * factors[None])
    wider.matrix = sparse.csr_array(sparse.vstack([problem.matrix, row]))
    wider.row_names = (*problem.row_names, "the factors of products")
    wider.follower_rows = np.append(problem.follower_rows, True)
    wider.row_lower = np.append(problem.row_lower, -np.inf)
    wider.row_upper = np.append(problem.row_upper, np.inf)
    return wider


def _products(problem: Problem) -> tuple[Mask, Mask]:
    """The leader's helpers that stand for a product with a variable of the follower, and those
    factors of theirs that are the leader's, but neither fixed nor part of the tender.
    """
    pattern, columns = abs(problem.matrix), np.arange(len(problem.names))
    defining = defining_rows(problem) & ~problem.follower_rows
    rows = np.flatnonzero(defining & (pattern @ problem.follower_variables > 0))
    # Such a row holds the two factors and their product, which was made last.
    helpers = np.isin(columns, [pattern[[i]].indices.max() for i in rows])
    known = np.isin(columns, problem.tender) | (problem.lower == problem.upper)
    # An equation ties an integer to its bits.
    spelt = defining & (problem.row_lower == problem.row_upper) & (pattern @ known > 0)
    known |= helpers | problem.follower_variables | (spelt @ pattern > 0)
    return helpers, ~known & (pattern[rows].sum(axis=0) > 0)
