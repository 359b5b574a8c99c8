"""Beale's method: the simplex method for a quadratic objective, in exact fractions.

It is from Beale (1959), "On quadratic programming". A step along an edge ends at a bound, as in the
simplex method, or earlier, where the objective stops falling. In the second case the slope along
that edge becomes a new nonbasic variable, so that later steps keep it at zero. The end is the
minimum of a convex objective; of any other, it is a point from which no direction leads down.
"""

import math
from collections.abc import Sequence

from ..model.fractions import ZERO, Exact
from ..model.numerics import ROW_TOLERANCE
from ..model.result import Status
from .quadratic_function import Quadratic, total
from .rational import Interval, Terms, value_of
from .rational_simplex import RationalSimplex


class Beale(RationalSimplex):
    """One descent. ``intervals`` holds the bounds, and then the limits of the constraints."""

    def __init__(
        self, objective: Quadratic, constraints: list[Terms], intervals: Sequence[Interval]
    ) -> None:
        self._objective, self._count = objective, len(intervals)
        super().__init__({}, constraints, len(intervals) - len(constraints))
        self.lower, self.upper = [low for low, _ in intervals], [high for _, high in intervals]

    def descend(self, start: Sequence[Exact]) -> Status:
        """Go from ``start``, which need not be feasible, to a minimum or to the start of a ray."""
        if any(low > high for low, high in zip(self.lower, self.upper, strict=True)):
            return Status.INFEASIBLE
        self._begin_at(start)
        if not self._reach_feasibility(False, math.inf):
            return Status.INFEASIBLE
        self.set_cost(self._objective.gradient(self.values))
        step = ZERO + 1
        while (entering := self._entering(stalled=not step)) is not None:
            if (step := self._step(entering)) == math.inf:
                return Status.UNBOUNDED
        return Status.OPTIMAL

    def _begin_at(self, start: Sequence[Exact]) -> None:
        """Put what is almost at a bound or limit exactly there. A good start then has its basis."""
        for j, value in enumerate(start):
            end = self._end_near(j, value)
            self.values[j] = value if end is None else end
        for i, terms in self._basic.items():
            self.values[i] = value_of(terms, self.values)
        for i in sorted(self._basic, key=lambda i: len(self._basic[i])):
            end, terms = self._end_near(i, self.values[i]), self._basic[i]
            loose = [j for j in terms if self._is_between_bounds(j)]
            if end is not None and loose:
                entering = max(loose, key=lambda j: abs(terms[j]))
                self._move(entering, (end - self.values[i]) / terms[entering])
                self._pivot(i, entering)

    def _end_near(self, j: int, value: Exact) -> Exact | None:
        reach = ROW_TOLERANCE * max(1.0, abs(float(value)))
        if value <= self.lower[j] + reach:
            return self.lower[j]
        return self.upper[j] if value >= self.upper[j] - reach else None

    def _is_between_bounds(self, j: int) -> bool:
        return bool(self.lower[j] < self.values[j] < self.upper[j])

    def _entering(self, stalled: bool) -> int | None:
        """Variables between their bounds go first, and Bland's rule ends a stall."""
        slopes = self.reduced_cost
        improving = [j for j, slope in slopes.items() if self._can_move(j, slope < 0)]
        if loose := [j for j in improving if self._is_between_bounds(j)]:
            return min(loose)
        if not improving:
            return None
        return min(improving) if stalled else max(improving, key=lambda j: abs(slopes[j]))

    def _step(self, entering: int) -> Exact:
        """Move one variable for as long as the objective falls. ``inf`` if that is for ever."""
        slope, hessian = self.reduced_cost[entering], self._objective.hessian
        sign = 1 if slope < 0 else -1
        rates = {i: terms[entering] for i, terms in self._basic.items() if entering in terms}
        rates[entering] = ZERO + 1
        # How the gradient changes along the edge, in the nonbasic variables.
        turn = total([(rate, hessian[i]) for i, rate in rates.items() if i in hessian])
        turn = total([(weight, self._basic.get(j, {j: 1})) for j, weight in turn.items()])
        self._spend(len(turn) * len(rates))
        stops = [
            ((end - self.values[i]) / (sign * rate), i)
            for i, rate in rates.items()
            if not isinstance(end := self.upper[i] if sign * rate > 0 else self.lower[i], float)
        ]
        new = len(self.values)
        if entering in turn and turn[entering] > 0:
            stops.append((abs(slope) / turn[entering], new))
        if not stops:
            return math.inf
        distance, leaving = min(stops)
        self._move(entering, sign * distance)
        self.reduced_cost = total([(1, self.reduced_cost), (sign * distance, turn)])
        if leaving == new:
            self._basic[new] = turn
            self.values.append(ZERO)
            self.lower.append(-math.inf)
            self.upper.append(math.inf)
        if leaving != entering:
            self._pivot(leaving, entering)
            if entering >= self._count:  # An earlier slope, which is of no more use.
                del self._basic[entering]
        return distance
