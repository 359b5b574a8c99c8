"""Check the follower's part of a point, and its duals, in a problem that is not linear.

As for a linear follower, a nearly optimal value is not enough: an optimum must lie near the point.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from .._types import Floats
from ..engines.quadratic import PROOF_GAP, QuadraticProgram
from ..engines.quadratic_function import Quadratic
from ..engines.quadratic_search import minimum
from ..engines.rational import Interval, value_of
from ..model.fractions import Exact, exact
from ..model.numerics import SOLVE_ERROR
from ..model.problem import Problem
from ..model.result import Status
from .optimality import MAX_RELATIVE, NEAR, Judgement
from .quadratic import QuadraticFollower


class QuadraticAtPoint:
    """The follower's problem, solved again at the leader's values in ``point``.

    Limits and bounds that the point meets only within ``row_slack`` and ``tolerance`` are
    stretched to take it in, so that such a miss cannot make the follower's problem infeasible.
    """

    def __init__(self, problem: Problem, point: Floats, tolerance: float, row_slack: Floats):
        self._problem, self._tolerance, self._row_slack = problem, tolerance, row_slack
        self._follower = follower = QuadraticFollower(problem)
        self._point = v = list(map(exact, point))
        self._program = program = follower.at({j: v[j] for j in problem.tender.tolist()})
        for j in np.flatnonzero(problem.follower_variables).tolist():
            program.bounds[j] = _stretched(program.bounds[j], v[j], tolerance)
        slacks = row_slack[problem.follower_rows]
        program.constraints = [
            (terms, *_stretched((low, high), value_of(terms, v), slack))
            for (terms, low, high), slack in zip(program.constraints, slacks, strict=True)
        ]
        self._optimum = minimum(program, start=v)

    def judge(self) -> Judgement:
        optimum = self._optimum
        if optimum.status is not Status.OPTIMAL:
            return Judgement(optimum.status)
        shortfall = self._program.objective.at(self._point) - optimum.objective
        wrong = shortfall > 0 and self._least_nearby() - optimum.objective > self._value_slack()
        value = self._follower.sign * float(optimum.objective) + 0.0
        return Judgement(Status.OPTIMAL, value, float(shortfall) * wrong)

    def _least_nearby(self) -> Exact:
        """The least objective near the point; the point's own if it is infeasible."""
        program, v = self._program.fixing({}), self._point
        for j in np.flatnonzero(self._problem.follower_variables).tolist():
            radius = 0 if program.integer[j] else self._radius(v[j])
            low, high = program.bounds[j]
            program.bounds[j] = max(low, v[j] - radius), min(high, v[j] + radius)
        nearby = minimum(program, start=v) if self._optimum.is_exact else None
        return nearby.objective if nearby and nearby.values else program.objective.at(v)

    def _radius(self, value: Exact) -> Exact:
        size = abs(float(value))
        return exact(NEAR * self._tolerance * min(max(size, 1), MAX_RELATIVE) + SOLVE_ERROR * size)

    def _value_slack(self) -> float:
        """What rounding in the data and in a continuous tender could be worth."""
        problem, v = self._problem, np.array(self._point, dtype=float)
        best = np.where(problem.follower_variables, np.array(self._optimum.values, dtype=float), v)
        size = (
            np.abs(problem.follower_objective) + abs(problem.follower_quadratic) @ abs(v)
        ) @ abs(v)
        if not self._optimum.is_exact:
            return float(max(PROOF_GAP, self._tolerance) * (1 + size))
        prices = ~problem.follower_variables & ~problem.integer
        moved = np.abs(problem.follower_quadratic @ (v - best))[prices].sum()
        return float(self._tolerance * moved + SOLVE_ERROR * size * self._program.rounded)

    def with_duals(self, given: Collection[str]) -> tuple[Floats, list[str]]:
        """The point with the leader's best duals for those not ``given``, and what is wrong."""
        problem, v, optimum = self._problem, self._point, self._optimum
        point = np.array(v, dtype=float)
        if not problem.duals or optimum.status is not Status.OPTIMAL:
            return point, []
        stated = [j for j in problem.duals if problem.names[j] in given]
        leader = self._follower.relaxation.fixing(
            {j: value for j, value in enumerate(v) if j not in problem.duals}
        )
        holds_dual = np.flatnonzero(abs(problem.matrix)[:, list(problem.duals)].sum(axis=1))
        rows, leader.constraints = [leader.constraints[i] for i in holds_dual], []
        leader.rounded = self._program.rounded
        where, error = (optimum.values, 0.0) if optimum.is_exact else (v, NEAR * PROOF_GAP)
        self._follower.add_duals(leader, where, self._tolerance, error)
        valid = replace(leader.fixing({}), objective=Quadratic())
        for j in stated:
            valid.bounds[j] = v[j] - self._radius(v[j]), v[j] + self._radius(v[j])
        found = minimum(valid)
        if not found.values:
            return point, [self._fault(leader, stated)]
        if missing := [j for j in problem.duals if j not in stated]:
            for slacks in (np.zeros(len(rows)), self._row_slack[holds_dual] / 2):
                best = replace(valid.fixing({}), objective=leader.objective)
                for (terms, low, high), slack in zip(rows, map(exact, slacks), strict=True):
                    best.require(terms, *_widened(low, high, slack))
                if (choice := minimum(best)).values:
                    found = choice
                    break
            point[missing] = [found.values[j] for j in missing]
        return point, []

    def _fault(self, duals: QuadraticProgram, stated: list[int]) -> str:
        for j in stated:
            low, high = (
                side * minimum(replace(duals, objective=Quadratic({j: exact(side)}))).objective
                for side in (1, -1)
            )
            value, name = self._point[j], self._problem.names[j]
            if not low - self._radius(value) <= value <= high + self._radius(value):
                span = f"{float(low):.10g}" + f" to {float(high):.10g}" * (low < high)
                return f"{name} is {float(value):.10g}, but the follower's optimum gives it {span}"
        return "the duals do not belong together to any optimum of the follower"


def _stretched(ends: Interval, value: Exact, slack: float) -> Interval:
    low, high = _widened(*ends, exact(slack))
    return (min(ends[0], value), max(ends[1], value)) if low <= value <= high else ends


def _widened(low: Exact, high: Exact, room: Exact) -> Interval:
    return low - room if low > -math.inf else low, high + room if high < math.inf else high
