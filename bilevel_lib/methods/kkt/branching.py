"""Branch and bound on complementarity, in exact fractions, so that its verdicts are proofs.

The method is that of Bard and Moore (1990), "A branch and bound algorithm for the bilevel
programming problem". A node drops the complementarity conditions that it has not decided, which
leaves an LP. If that LP's solution has no complementary multipliers, the node is split on one
inequality: either it holds with equality, or its multiplier is zero. No big-M is involved.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from ...engines.rational import Interval, OutOfWork, RationalProgram, Terms, value_of
from ...engines.rational_simplex import RationalSimplex
from ...model.fractions import ZERO, Exact, ceil, floor
from ...model.result import Status
from .conditions import Conditions

#: Takes a bilevel feasible point and its cost, which is ``-inf`` if the problem is unbounded.
Report = Callable[[Sequence[Exact], Exact], None]


class Node(NamedTuple):
    """The sides without slack, the sides without a multiplier, and the integers' new bounds."""

    bound: Exact
    tight: frozenset[int]
    unused: frozenset[int]
    bounds: dict[int, Interval]


class Tree:
    """The search. It can be paused and taken up again, and accepts hints.

    Attributes:
        best: The least cost of a feasible point so far. Only better points are sought.
    """

    def __init__(self, conditions: Conditions, report: Report) -> None:
        self._conditions, self._report = conditions, report
        c = conditions
        self._integers = c.problem.integer.nonzero()[0].tolist()
        self._primal = RationalSimplex(c.cost, c.constraints, c.columns)
        self._dual = RationalSimplex({}, list(c.stationarity.values()), len(c.sides))
        self._order = count(0, -1)
        self._open: list[tuple[Exact, int, Node]] = []
        self._next: Node | None = Node(-math.inf, frozenset(), frozenset(), {})
        self._work, self._deadline = 0.0, math.inf
        self.best: Exact = math.inf

    @property
    def bound(self) -> Exact:
        """No feasible point costs less."""
        nodes = [entry[2] for entry in self._open[:1]] + ([self._next] if self._next else [])
        return min([self.best, *(node.bound for node in nodes)])

    @property
    def finished(self) -> bool:
        return bool(self.bound >= self.best)

    def search(self, work: float, deadline: float, tick: Callable[[], None]) -> None:
        """Explore nodes until none is left, or ``work`` operations are spent."""
        self._work, self._deadline = work, deadline
        try:
            while not self.finished:
                tick()
                if self._next is None:
                    self._next = heapq.heappop(self._open)[2]
                first, *others = self._explore(self._next) or [None]
                for node in filter(None, others):
                    heapq.heappush(self._open, (node.bound, next(self._order), node))
                self._next = first
        except OutOfWork:
            return

    def polish(self, guess: Sequence[Exact], work: float, deadline: float) -> bool:
        """Look for an exactly feasible point near ``guess``. False if that takes too much work."""
        self._work, self._deadline, c = work, deadline, self._conditions
        bounds = {j: (floor(guess[j] + (ZERO + 1) / 2),) * 2 for j in self._integers}
        try:
            # These multipliers solve the dual of the follower's LP at the leader's guess.
            multipliers = self._multipliers(c.slacks(c.extended(guess)), frozenset())
            if multipliers is not None:
                node = Node(-math.inf, frozenset(multipliers), frozenset(), bounds)
                self._explore(node)
        except OutOfWork:
            return False
        return True

    def _explore(self, node: Node) -> list[Node | None]:
        """The node's children. The first, unless it is None, is to be explored at once."""
        status = Status.INFEASIBLE if node.bound >= self.best else self._relax(node)
        if status is Status.INFEASIBLE:
            return []
        c, values = self._conditions, self._primal.values
        if status is Status.UNBOUNDED:
            # There is no solution to look at, so every side that may have slack is suspect.
            open_sides = (k for k, side in enumerate(c.sides) if not side.equality)
            slacks = {k: ZERO + 1 for k in open_sides if k not in node.tight}
        else:
            node, slacks = node._replace(bound=self._primal.objective), c.slacks(values)
        multipliers = self._multipliers(slacks, node.unused)
        if multipliers is None:
            return []
        if status is Status.OPTIMAL and (children := self._split_integer(node)):
            return [None, *children]
        gaps = {k: slacks[k] * value for k, value in multipliers.items() if k in slacks}
        if gaps:
            k = max(gaps, key=gaps.__getitem__)
            return [node._replace(tight=node.tight | {k}), node._replace(unused=node.unused | {k})]
        point = values[: c.columns] if status is Status.OPTIMAL else self._any_point()
        if point:
            cost = value_of(c.cost, point) if status is Status.OPTIMAL else -math.inf
            self._report(point, cost)
            self.best = cost
        return []

    def _relax(self, node: Node) -> Status:
        """Solve the node's LP in the variables."""
        lower, upper = map(list, zip(*self._conditions.intervals, strict=True))
        for j, (low, high) in node.bounds.items():
            lower[j], upper[j] = max(lower[j], low), min(upper[j], high)
        for k in node.tight:
            side = self._conditions.sides[k]
            (upper if side.sign > 0 else lower)[side.position] = side.end
        self._primal.lower, self._primal.upper = lower, upper
        return self._minimise(self._primal, self.best)

    def _multipliers(self, slacks: Terms, unused: frozenset[int]) -> Terms | None:
        """The positive multipliers of inequalities that come closest to complementarity."""
        sides, cost = self._conditions.sides, list(self._conditions.follower_cost.values())
        self._dual.lower = [-math.inf if side.equality else ZERO for side in sides] + cost
        self._dual.upper = [ZERO if k in unused else math.inf for k in range(len(sides))] + cost
        self._dual.work_left = self._dual.deadline = math.inf
        self._dual.set_cost(slacks)
        if self._minimise(self._dual, math.inf) is Status.INFEASIBLE:
            return None
        values = self._dual.values
        return {k: values[k] for k, side in enumerate(sides) if values[k] and not side.equality}

    def _minimise(self, simplex: RationalSimplex, cutoff: Exact) -> Status:
        simplex.work_left, simplex.deadline = self._work, self._deadline
        try:
            return simplex.minimise(cutoff)
        finally:
            self._work = simplex.work_left

    def _split_integer(self, node: Node) -> list[Node]:
        """Two children that exclude the most fractional value; none if all values are whole."""
        lp = self._primal
        parts = {j: lp.values[j] - floor(lp.values[j]) for j in self._integers}
        j = max(parts, key=lambda k: min(parts[k], 1 - parts[k]), default=None)
        if j is None or not parts[j]:
            return []
        halves = (lp.lower[j], floor(lp.values[j])), (ceil(lp.values[j]), lp.upper[j])
        return [node._replace(bounds=node.bounds | {j: half}) for half in halves]

    def _any_point(self) -> Sequence[Exact]:
        """An integer point of the last LP. If there is one, they are unbounded as the LP is."""
        c, lp = self._conditions, self._primal
        intervals = list(zip(lp.lower, lp.upper, strict=True))
        program = RationalProgram({}, c.constraints, c.problem.integer)
        bounds, limits = intervals[: c.columns], intervals[c.columns :]
        return program.solve(bounds, limits, self._work, self._deadline).values
