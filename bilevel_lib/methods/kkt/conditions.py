"""The Karush–Kuhn–Tucker conditions of a continuous follower, in exact fractions.

The follower's choice is optimal exactly when it is feasible and there are multipliers such that

* the gradient of the follower's cost is the sum of the multipliers times the gradients of its
  bounds and constraints (stationarity), and
* each inequality holds with equality or has the multiplier zero (complementarity).

For a linear cost the first condition holds no variable of either level. The variables and the
multipliers then form two separate linear programs, which only complementarity ties together.
If the follower has integer variables too, the conditions say that the rest is optimal beside them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engines.rational import Interval, Terms, exact_intervals, exact_rows, exact_terms, value_of
from ...model.bounds import declared_bounds, implied_bounds, plain_limits
from ...model.fractions import ZERO, Exact, exact
from ...model.problem import Problem
from ...model.quadratic import free_integers
from ...model.rows import Rows


class Side(NamedTuple):
    """One end of a bound or constraint of the follower. Each has a multiplier.

    Attributes:
        position: The variable's column, or the number of columns plus the constraint's number.
        sign: 1 for a lower end and -1 for an upper end, so the slack is ``sign * (value - end)``.
        end: The bound or limit.
        equality: Whether there can be no slack. The multiplier may then have either sign.
    """

    position: int
    sign: int
    end: Exact
    equality: bool


class Conditions:
    """A problem as ``min cost + constant`` subject to its constraints and the KKT conditions.

    Attributes:
        rows: The constraints of both levels, in floating point.
        box: The bounds, with tighter ones that the constraints imply in place of very wide ones.
        intervals: The bounds of the variables, and then the limits of the constraints.
        stationarity: For each variable of the follower, the coefficient of each side's multiplier.
        follower_cost: What each of those sums must equal if the cost to minimise is linear.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.columns = problem, len(problem.names)
        sign = 1.0 if problem.leader_sense == "min" else -1.0
        self.cost = exact_terms(sign * problem.leader_objective)
        self.constant = exact(sign * problem.constant)
        self.constraints = exact_rows(problem.matrix)
        self.rows = Rows(problem.matrix, *plain_limits(problem.row_lower, problem.row_upper))
        declared = declared_bounds(problem)
        self.box = implied_bounds(self.rows, *declared)
        # A bound that no feasible point reaches, such as a stand-in of 1e9, needs no multiplier.
        reached = np.where(np.equal(self.box, declared), declared, [[-np.inf], [np.inf]])
        self.intervals = exact_intervals(*reached)
        self.intervals += exact_intervals(problem.row_lower, problem.row_upper)
        own = (problem.follower_variables & ~free_integers(problem)).nonzero()[0].tolist()
        sign = 1.0 if problem.follower_sense == "min" else -1.0
        self.follower_cost = {j: exact(sign * problem.follower_objective[j]) for j in own}
        self.stationarity: dict[int, Terms] = {j: {} for j in own}
        self.sides: list[Side] = []
        for position in [*own, *(self.columns + problem.follower_rows.nonzero()[0]).tolist()]:
            gradient = {j: a for j, a in self.terms(position).items() if j in self.stationarity}
            counts = gradient or position - self.columns in problem.duals.values()
            for side in _sides(position, self.intervals[position]) if counts else ():
                for j, weight in gradient.items():
                    self.stationarity[j][len(self.sides)] = side.sign * weight
                self.sides.append(side)
        self.intervals[: self.columns] = exact_intervals(*declared)

    def terms(self, position: int) -> Terms:
        """The variable or the constraint at ``position`` as a linear expression."""
        if position < self.columns:
            return {position: ZERO + 1}
        return self.constraints[position - self.columns]

    def extended(self, point: Sequence[Exact]) -> list[Exact]:
        """The values of the variables, and then those of the constraints."""
        return [*point, *(value_of(terms, point) for terms in self.constraints)]

    def slacks(self, extended: Sequence[Exact]) -> Terms:
        """The slack of each side that has any, by the side's number."""
        slacks = (side.sign * (extended[side.position] - side.end) for side in self.sides)
        return {
            k: slack for k, slack in enumerate(slacks) if slack > 0 and not self.sides[k].equality
        }


def _sides(position: int, interval: Interval) -> list[Side]:
    low, high = interval
    if low == high:
        return [Side(position, 1, low, True)]
    ends = ((1, low), (-1, high))
    return [Side(position, sign, end, False) for sign, end in ends if abs(end) < math.inf]
