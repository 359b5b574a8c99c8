"""The follower's constraints one side at a time, so that it does not matter how they were typed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..model.numerics import INFINITE, SUM_ERROR
from ..model.problem import Problem

#: Coefficients by the column of their variable.
Terms = dict[int, float]
#: The lower and the upper bounds, by column.
Box = tuple[list[float], list[float]]
#: A bit of the leader, and the value at which it makes a constraint tighter.
Switch = tuple[int, int]


class Price(NamedTuple):
    """A constant, plus ``terms`` in the leader's variables."""

    constant: float
    terms: Terms


class Inequality(NamedTuple):
    """``own @ y + tender @ x <= limit``. With a ``switch``, it holds only while that is set.

    Its ``origin`` is the problem's constraint from which it comes, and the sign that it was given.
    """

    name: str
    own: Terms
    tender: Terms
    limit: float
    switch: Switch | None = None
    origin: tuple[int, int] | None = None

    @property
    def is_constant(self) -> bool:
        """Whether the leader has no say in it."""
        return not self.tender and self.switch is None

    def least_limit(self, box: Box) -> float:
        """What is left for ``own`` when the tender takes the most."""
        return self.limit - most(self.tender, box)

    @property
    def lead(self) -> float:
        """The coefficient of the first of the follower's variables."""
        return self.own[min(self.own)]

    @property
    def direction(self) -> tuple[tuple[int, float], ...]:
        """``own``, divided by ``lead``. Parallel constraints share it."""
        lead = self.lead
        return tuple((j, _rounded(weight / lead)) for j, weight in sorted(self.own.items()))


def inequalities(problem: Problem, box: Box) -> Iterator[Inequality]:
    """The constraints that hold a variable of the follower, with fixed variables taken out."""
    matrix, is_own, (lower, upper) = problem.matrix, problem.follower_variables.tolist(), box
    starts, columns, weights = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    lows, highs = problem.row_lower.tolist(), problem.row_upper.tolist()
    for i in problem.follower_rows.nonzero()[0].tolist():
        own: Terms = {}
        tender: Terms = {}
        shift = 0.0
        for entry in range(starts[i], starts[i + 1]):
            j = columns[entry]
            if lower[j] == upper[j]:
                shift += weights[entry] * lower[j]
            else:
                (own if is_own[j] else tender)[j] = weights[entry]
        name = problem.row_names[i]
        if own and highs[i] < INFINITE:
            yield Inequality(name, own, tender, difference(highs[i], shift), None, (i, 1))
        if own and lows[i] > -INFINITE:
            own, tender = ({j: -weight for j, weight in part.items()} for part in (own, tender))
            yield Inequality(name, own, tender, difference(shift, lows[i]), None, (i, -1))


def bounds_on(j: int, name: str, lower: float, upper: float) -> Iterator[Inequality]:
    if upper < math.inf:
        yield Inequality(f"{name}_upper", {j: 1.0}, {}, upper)
    if lower > -math.inf:
        yield Inequality(f"{name}_lower", {j: -1.0}, {}, -lower)


def parallel(constraints: list[Inequality]) -> list[list[Inequality]]:
    """The constraints, grouped by their direction."""
    groups: dict[object, list[Inequality]] = {}
    for each in constraints:
        groups.setdefault(each.direction if len(each.own) > 1 else min(each.own), []).append(each)
    return list(groups.values())


def total(terms: Iterable[tuple[int, float]]) -> Terms:
    """The terms, added up by variable, without those that cancel."""
    summed: Terms = {}
    for j, weight in terms:
        summed[j] = summed.get(j, 0.0) + weight
    return {j: weight for j, weight in summed.items() if weight}


def ratio(terms: Terms, unit: Terms) -> float | None:
    """The number by which ``terms`` is a multiple of ``unit``, if there is one."""
    factor = next((terms.get(j, 0.0) / weight for j, weight in unit.items() if weight), 0.0)
    pairs = ((terms.get(j, 0.0), factor * unit.get(j, 0.0)) for j in terms | unit)
    return factor if all(is_close(*pair) for pair in pairs) else None


def most(terms: Terms, box: Box, sign: int = 1) -> float:
    """The largest value of ``sign * terms`` within the bounds."""
    return sum(sign * weight * box[sign * weight > 0][j] for j, weight in terms.items())


def least(terms: Terms, box: Box) -> float:
    return -most(terms, box, -1)


def is_close(a: float, b: float) -> bool:
    """Whether two numbers differ only by rounding."""
    return math.isclose(a, b, rel_tol=SUM_ERROR)


def at_most(a: float, b: float) -> bool:
    return a <= b or is_close(a, b)


def difference(a: float, b: float) -> float:
    return 0.0 if is_close(a, b) else a - b


def are_whole(numbers: Sequence[float]) -> bool:
    return all(is_close(number, round(number)) for number in numbers)


def _rounded(number: float) -> float:
    return number if abs(number) == 1 else float(f"{number:.14e}")
