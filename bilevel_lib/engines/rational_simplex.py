"""The simplex method in exact fractions. It has no tolerance, so its verdicts are proofs."""

import math
import time

from ..errors import OutOfTime
from ..model.fractions import ZERO, Exact, OutOfWork
from ..model.result import Status

#: A linear expression: the nonzero coefficient of each variable, by its number.
Terms = dict[int, Exact]

#: What a step costs besides its arithmetic, in operations on fractions.
STEP_WORK = 30


class RationalSimplex:
    """Minimises a linear cost within bounds, starting each time from the last basis.

    Variable j is column j, and variable ``columns + i`` is the value of constraint i. The limits
    of a constraint are therefore bounds like any other. Callers set ``lower`` and ``upper``.
    """

    def __init__(self, cost: Terms, constraints: list[Terms], columns: int) -> None:
        count = columns + len(constraints)
        self.lower: list[Exact] = [-math.inf] * count
        self.upper: list[Exact] = [math.inf] * count
        self.values: list[Exact] = [ZERO] * count
        #: The cost, and each basic variable, in terms of the nonbasic variables.
        self.reduced_cost = dict(cost)
        self._basic = {columns + i: dict(terms) for i, terms in enumerate(constraints)}
        #: The operations that may still be spent, and the clock's reading at which to stop.
        self.work_left, self.deadline = math.inf, math.inf

    @property
    def objective(self) -> Exact:
        return self._value_of(self.reduced_cost)

    def set_cost(self, cost: Terms) -> None:
        """Minimise another cost from now on, starting from the present basis."""
        total: Terms = {}
        for j, weight in cost.items():
            for k, part in self._basic.get(j, {j: 1}).items():
                total[k] = total.get(k, ZERO) + weight * part
        self.reduced_cost = {k: weight for k, weight in total.items() if weight}
        self._spend(len(cost) * len(total) // 2)

    def minimise(self, cutoff: Exact = math.inf) -> Status:
        """Solve. ``infeasible`` says that no point costs less than ``cutoff``."""
        if any(low > high for low, high in zip(self.lower, self.upper, strict=True)):
            return Status.INFEASIBLE
        dual_feasible = self._place_nonbasics()
        if not self._reach_feasibility(dual_feasible, cutoff if dual_feasible else math.inf):
            return Status.INFEASIBLE
        if not dual_feasible and not self._descend():
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.objective < cutoff else Status.INFEASIBLE

    def _value_of(self, terms: Terms) -> Exact:
        values = self.values
        return sum([weight * values[j] for j, weight in terms.items() if values[j]], ZERO)

    def _place_nonbasics(self) -> bool:
        """Put each nonbasic variable at its cheaper bound. False if some such bound is missing."""
        all_placed = True
        for j, ends in enumerate(zip(self.lower, self.upper, strict=True)):
            if j in self._basic:
                continue
            cost = self.reduced_cost.get(j)
            wanted = ends[cost < 0] if cost else ends[self.values[j] == ends[1]]
            if isinstance(wanted, float):
                all_placed = all_placed and not cost
                wanted = next((end for end in ends if not isinstance(end, float)), ZERO)
            self.values[j] = wanted
        for i, terms in self._basic.items():
            self.values[i] = self._value_of(terms)
        self._spend(len(self.values) + sum(map(len, self._basic.values())) // 2)
        return all_placed

    def _reach_feasibility(self, keep_optimal: bool, cutoff: Exact) -> bool:
        """The dual simplex method; without ``keep_optimal``, as if the cost were zero."""
        values, lower, upper = self.values, self.lower, self.upper
        greedy_steps = 3 * len(values) if keep_optimal else 0
        while True:
            outside = {
                i: (lower[i] if values[i] < lower[i] else upper[i]) - values[i]
                for i in self._basic
                if not lower[i] <= values[i] <= upper[i]
            }
            if not outside:
                return True
            if cutoff < math.inf and self.objective >= cutoff:
                return False
            # Bland's rule, which takes the lowest number, is slow but cannot go round in circles.
            greedy_steps -= 1
            leaving = min(outside, key=lambda i: -abs(outside[i]) if greedy_steps > 0 else i)
            change = outside[leaving]
            candidates = [
                (abs(self.reduced_cost.get(j, ZERO) / weight) if keep_optimal else ZERO, j)
                for j, weight in self._basic[leaving].items()
                if self._can_move(j, up=(weight > 0) == (change > 0))
            ]
            if not candidates:
                return False
            entering = min(candidates)[1]
            self._move(entering, change / self._basic[leaving][entering])
            self._pivot(leaving, entering)

    def _descend(self) -> bool:
        """The primal simplex method with Bland's rule. False if the cost falls without end."""
        while True:
            improving = [j for j, cost in self.reduced_cost.items() if self._can_move(j, cost < 0)]
            if not improving:
                return True
            entering = min(improving)
            direction = 1 if self.reduced_cost[entering] < 0 else -1
            rates = {i: direction * t[entering] for i, t in self._basic.items() if entering in t}
            rates[entering] = direction
            blocks = [
                ((end - self.values[i]) / rate, i)
                for i, rate in rates.items()
                if not isinstance(end := self.upper[i] if rate > 0 else self.lower[i], float)
            ]
            if not blocks:
                return False
            distance, leaving = min(blocks)
            self._move(entering, direction * distance)
            if leaving != entering:
                self._pivot(leaving, entering)

    def _can_move(self, j: int, up: bool) -> bool:
        return bool(self.values[j] < self.upper[j] if up else self.values[j] > self.lower[j])

    def _move(self, j: int, step: Exact) -> None:
        self.values[j] += step
        for i, terms in self._basic.items():
            if j in terms:
                self.values[i] += step * terms[j]
        self._spend(len(self._basic))

    def _pivot(self, leaving: int, entering: int) -> None:
        old = self._basic.pop(leaving)
        inverse = 1 / old.pop(entering)
        new = {j: -weight * inverse for j, weight in old.items()}
        new[leaving] = inverse
        changed = 1
        for terms in (*self._basic.values(), self.reduced_cost):
            if factor := terms.pop(entering, None):
                changed += 1
                for j, weight in new.items():
                    if total := terms.get(j, ZERO) + factor * weight:
                        terms[j] = total
                    else:
                        del terms[j]
        self._basic[entering] = new
        # Longer numbers take longer to multiply.
        self._spend(changed * len(new) * (1 + inverse.denominator.bit_length() // 128))

    def _spend(self, work: int) -> None:
        self.work_left -= work + STEP_WORK
        if self.work_left < 0:
            raise OutOfWork
        if time.perf_counter() >= self.deadline:
            raise OutOfTime
