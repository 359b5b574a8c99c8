"""Mixed-integer linear programs in exact fractions, by branch and bound."""

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from scipy import sparse

from .._types import Floats, Mask
from ..model.fractions import (
    LONG_WORK,
    MEDIUM_WORK,
    SHORT_WORK,
    ZERO,
    Exact,
    OutOfWork,
    ceil,
    common_step,
    exact,
    exact_limit,
    floor,
)
from ..model.problem import from_terms
from ..model.result import Status
from .components import independent_blocks
from .rational_simplex import RationalSimplex, Terms

__all__ = [
    "LONG_WORK",
    "MEDIUM_WORK",
    "SHORT_WORK",
    "Interval",
    "OutOfWork",
    "RationalProgram",
    "RationalSolution",
    "Terms",
    "exact_intervals",
    "exact_rows",
    "exact_terms",
    "value_of",
]

#: With fewer integer variables, looking for independent blocks does not pay.
MANY_INTEGERS = 12
#: The lower and the upper end of a variable or a constraint.
Interval = tuple[Exact, Exact]


class RationalSolution(NamedTuple):
    """``optimal``, ``infeasible`` or ``unbounded``, with a feasible point unless there is none."""

    status: Status
    objective: Exact = math.inf
    values: Sequence[Exact] = ()


def exact_terms(weights: Floats) -> Terms:
    """A dense vector of coefficients as exact terms."""
    return {j: exact(weight) for j, weight in enumerate(weights.tolist()) if weight}


def exact_rows(matrix: sparse.csr_array) -> list[Terms]:
    """Each row of a matrix as exact terms."""
    columns, weights, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    return [
        {columns[k]: exact(weights[k]) for k in range(starts[i], starts[i + 1]) if weights[k]}
        for i in range(matrix.shape[0])
    ]


def exact_intervals(lower: Floats, upper: Floats) -> list[Interval]:
    """Pairs of bounds or limits in fractions."""
    return [(exact_limit(low), exact_limit(high)) for low, high in zip(lower, upper, strict=True)]


def value_of(terms: Terms, values: Sequence[Exact]) -> Exact:
    """The value of a linear expression at a point."""
    return sum([weight * values[j] for j, weight in terms.items() if values[j]], ZERO)


class RationalProgram:
    """``min cost`` over some constraints, whose limits and bounds are given at each solve.

    Attributes:
        blocks: The variables of each part that shares no constraint with the rest, and is solved
            on its own. The parts without an integer variable are taken as one.
    """

    def __init__(self, cost: Terms, constraints: list[Terms], integer: Mask) -> None:
        self._width, self._parts = len(integer), list[tuple[list[int], list[int], _Block]]()
        for columns, rows in _independent(constraints, integer):
            place = {j: k for k, j in enumerate(columns)}
            own = {place[j]: cost[j] for j in columns if j in cost}
            terms = [{place[j]: weight for j, weight in constraints[i].items()} for i in rows]
            self._parts.append((columns, rows, _Block(own, terms, integer[columns])))
        self.blocks = [columns for columns, _, _ in self._parts]

    def solve(
        self,
        bounds: Sequence[Interval],
        limits: Sequence[Interval],
        work: float = LONG_WORK,
        deadline: float = math.inf,
    ) -> RationalSolution:
        """Minimise within the variables' ``bounds`` and the constraints' ``limits``.

        Raises:
            OutOfWork: After ``work`` operations.
            OutOfTime: Once ``time.perf_counter`` passes ``deadline``.
        """
        total, values = ZERO, dict[int, Exact]()
        for columns, rows, block in self._parts:
            ends = [bounds[j] for j in columns] + [limits[i] for i in rows]
            found = block.solve(ends, work, deadline)
            if found.status is Status.INFEASIBLE:
                return found
            endless = found.status is Status.UNBOUNDED or total == -math.inf
            total, work = -math.inf if endless else total + found.objective, block.simplex.work_left
            values.update(zip(columns, found.values, strict=True))
        status = Status.UNBOUNDED if total == -math.inf else Status.OPTIMAL
        return RationalSolution(status, total, [values[j] for j in range(self._width)])


def _independent(constraints: list[Terms], integer: Mask) -> list[tuple[list[int], list[int]]]:
    """The variables and the constraints of each block."""
    if integer.sum() < MANY_INTEGERS:
        return [(list(range(len(integer))), list(range(len(constraints))))]
    of_rows, of_columns = independent_blocks(from_terms(constraints, len(integer)))
    searched = set(of_columns[integer].tolist())
    parts: dict[int, tuple[list[int], list[int]]] = {}
    for side, labels in enumerate((of_columns, of_rows)):
        for k, label in enumerate(labels.tolist()):
            parts.setdefault(label if label in searched else -1, ([], []))[side].append(k)
    return list(parts.values())


class _Block:
    """One program, solved by branch and bound."""

    def __init__(self, cost: Terms, constraints: list[Terms], integer: Mask) -> None:
        self._cost, self._constraints, self._columns = cost, constraints, len(integer)
        self._integers = [j for j, whole in enumerate(integer) if whole]
        self.simplex = RationalSimplex(cost, constraints, len(integer))

        def step(terms: Terms) -> Exact:
            return common_step(terms.values()) if all(integer[j] for j in terms) else ZERO

        # A sum of integers takes only multiples of its step. Branching alone might never see that.
        self._cost_step = step(cost)
        self._steps = [ZERO + int(whole) for whole in integer] + list(map(step, constraints))

    def solve(self, ends: list[Interval], work: float, deadline: float) -> RationalSolution:
        lower, upper = [], []
        for (low, high), step in zip(ends, self._steps, strict=True):
            lower.append(ceil(low / step) * step if step and low > -math.inf else low)
            upper.append(floor(high / step) * step if step and high < math.inf else high)
        self.simplex.work_left, self.simplex.deadline = work, deadline
        solution = self._branch(self.simplex, lower, upper)
        if solution.status is not Status.UNBOUNDED:
            return solution
        # With rational data, a program whose LP is unbounded is unbounded too if it has a point.
        plain = RationalSimplex({}, self._constraints, self._columns)
        plain.work_left, plain.deadline = self.simplex.work_left, deadline
        found = self._branch(plain, lower, upper)
        if found.status is Status.INFEASIBLE:
            return found
        return RationalSolution(Status.UNBOUNDED, -math.inf, found.values)

    def _branch(
        self, simplex: RationalSimplex, lower: list[Exact], upper: list[Exact]
    ) -> RationalSolution:
        """Branch and bound, taking the node with the least bound first and the newest of equals."""
        best, newest_first = RationalSolution(Status.INFEASIBLE), count(0, -1)
        nodes: list[tuple[Exact, int, dict[int, Interval]]] = [(-math.inf, 1, {})]
        while nodes and nodes[0][0] < best.objective:
            branched = heapq.heappop(nodes)[2]
            simplex.lower, simplex.upper = lower.copy(), upper.copy()
            for j, interval in branched.items():
                simplex.lower[j], simplex.upper[j] = interval
            status = simplex.minimise(best.objective)
            if status is Status.UNBOUNDED:
                return RationalSolution(status)
            if status is Status.INFEASIBLE:
                continue
            values, bound = simplex.values, simplex.objective
            parts = {j: values[j] - floor(values[j]) for j in self._integers}
            j = max(parts, key=lambda k: min(parts[k], 1 - parts[k]), default=-1)
            if j < 0 or not parts[j]:
                best = RationalSolution(Status.OPTIMAL, bound, values[: self._columns])
                continue
            if self._cost_step:
                bound = ceil(bound / self._cost_step) * self._cost_step
            down, up = (simplex.lower[j], floor(values[j])), (ceil(values[j]), simplex.upper[j])
            for interval in (down, up) if 2 * parts[j] > 1 else (up, down):
                heapq.heappush(nodes, (bound, next(newest_first), branched | {j: interval}))
        return best
