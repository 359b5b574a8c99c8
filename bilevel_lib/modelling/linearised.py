"""A problem that remembers the products which were made linear in it."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import sparse

from .._types import Floats
from ..engines.rational import exact_rows
from ..model.fractions import ZERO, exact
from ..model.numerics import INFINITE
from ..model.problem import Problem, from_terms
from ..model.quadratic import from_products, products
from .factor_bounds import Factors


class LinearisedProblem(Problem):
    """Methods and writers see an ordinary problem, and the user sees no helper variable.

    Args:
        written: The problem as it was written, with one last column for each product.
        factors: The columns in ``written`` of each product's factors, the leader's integer first.
        own: The column here of each of the user's variables.
        bits: By column, the helper columns that spell an integer variable.
        arrays: The linear problem.
    """

    def __init__(
        self,
        written: Problem,
        factors: Factors,
        own: list[int],
        bits: dict[int, list[int]],
        **arrays: Any,
    ) -> None:
        super().__init__(**arrays, **_settings(written, own, len(arrays["names"])))
        self._written, self._factors, self._own, self._bits = written, factors, own, bits

    def tender_names(self) -> list[str]:
        spelt = {bit: x for x, bits in self._bits.items() for bit in bits}
        return [self.names[j] for j in sorted({spelt.get(j, j) for j in self.tender.tolist()})]

    def named(self, point: Floats) -> dict[str, float]:
        return {self.names[j]: float(point[j]) for j in self._own}

    def at(self, values: Mapping[str, float], tolerance: float = 1e-6) -> Problem:
        """With a number for its first factor, a product is a multiple of the second.

        No helper and no derived bound is involved, so a check of this problem also tests the
        linearisation. A value that is missing or no number is left for the check to name.
        """
        written, count = self._written, len(self._own)
        objectives = sparse.csr_array([written.leader_objective, written.follower_objective])
        rows = exact_rows(sparse.csr_array(sparse.vstack([objectives, written.matrix])))
        numbers = [_number(values.get(written.names[x]), tolerance) for x, _ in self._factors]
        for terms in rows:
            for product in [j for j in terms if j >= count]:
                y = self._factors[product - count][1]
                terms[y] = terms.get(y, ZERO) + terms.pop(product) * exact(numbers[product - count])
        costs = from_terms(rows[:2], count).toarray()
        return Problem(
            matrix=from_terms(rows[2:], count),
            leader_objective=costs[0],
            follower_objective=costs[1],
            follower_variables=written.follower_variables[:count],
            follower_rows=written.follower_rows,
            row_lower=written.row_lower,
            row_upper=written.row_upper,
            lower=written.lower[:count],
            upper=written.upper[:count],
            integer=written.integer[:count],
            names=written.names[:count],
            row_names=written.row_names,
            **_settings(written, range(count), count),
        )

    def fixed(self, values: Mapping[str, float]) -> Self:
        spelt = {
            self.names[bit]: int(values[self.names[x]] - self.lower[x]) >> k & 1
            for x, bits in self._bits.items()
            for k, bit in enumerate(bits if self.names[x] in values else ())
        }
        return super().fixed({**values, **spelt})

    def _as_written(self) -> tuple[Problem, int]:
        return self._written, len(self._own)


def _settings(written: Problem, place: Sequence[int], size: int) -> dict[str, Any]:
    """What making products linear leaves as it was, with each variable at its new ``place``."""
    keys = ("leader_sense", "follower_sense", "constant", "follower_constant", "name")
    settings = {key: getattr(written, key) for key in keys}
    for key in ("leader_quadratic", "follower_quadratic"):
        terms = products(getattr(written, key)).items()
        settings[key] = from_products({(place[i], place[j]): w for (i, j), w in terms}, size)
    return settings | {"duals": {place[j]: row for j, row in written.duals.items()}}


def _number(value: Any, tolerance: float) -> float:
    if not isinstance(value, Real | np.bool_) or not abs(float(value)) < INFINITE:
        return 0.0
    number = float(value)
    return round(number) if abs(number - round(number)) <= tolerance else number
