"""A quadratic function in exact fractions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._types import Floats
from ..model.fractions import ZERO, Exact, exact
from ..model.problem import Problem
from ..model.quadratic import concave_direction, from_products, products
from .rational import Terms, exact_terms, value_of

#: The columns of a product's factors, in rising order.
Pair = tuple[int, int]
Key = TypeVar("Key")
#: Eigenvalues are computed only for a group of at most this many variables.
MAX_GROUP = 300


@dataclass(frozen=True)
class Quadratic:
    """The sum of linear terms, products of two variables, and a constant."""

    linear: Terms = field(default_factory=dict)
    products: dict[Pair, Exact] = field(default_factory=dict)
    constant: Exact = ZERO

    @classmethod
    def of_leader(cls, p: Problem) -> "Quadratic":
        """The leader's objective, negated if it is maximised."""
        return cls._minimised(p.leader_sense, p.leader_objective, p.leader_quadratic, p.constant)

    @classmethod
    def of_follower(cls, p: Problem) -> "Quadratic":
        """The same for the follower."""
        parts = p.follower_objective, p.follower_quadratic, p.follower_constant
        return cls._minimised(p.follower_sense, *parts)

    @classmethod
    def _minimised(
        cls, sense: str, weights: Floats, matrix: sparse.csr_array, constant: float
    ) -> "Quadratic":
        terms = {pair: exact(weight) for pair, weight in products(matrix).items()}
        function = cls(exact_terms(weights), terms, exact(constant))
        return combination([(1 if sense == "min" else -1, function)])

    def at(self, v: Sequence[Exact]) -> Exact:
        quadratic = sum([w * v[i] * v[j] for (i, j), w in self.products.items()], ZERO)
        return value_of(self.linear, v) + quadratic + self.constant

    @cached_property
    def hessian(self) -> dict[int, Terms]:
        """The second derivatives, by row."""
        rows: dict[int, Terms] = {}
        for (i, j), weight in self.products.items():
            rows.setdefault(i, {})[j] = rows.setdefault(j, {})[i] = weight * (1 + (i == j))
        return rows

    def gradient(self, v: Sequence[Exact]) -> Terms:
        bent = {i: value_of(row, v) for i, row in self.hessian.items()}
        return total([(1, self.linear), (1, bent)])

    @property
    def is_convex(self) -> bool:
        size = max(self.hessian, default=0) + 1
        return not self.products or concave_direction(from_products(self.products, size)) is None

    def groups(self) -> list[list[int]]:
        """The variables of the products, in groups that share no product."""
        size = max(self.hessian, default=0) + 1
        links = from_products(dict.fromkeys(self.products, 1.0), size)
        labels, groups = connected_components(links, directed=False)[1], dict[int, list[int]]()
        for j in sorted(self.hessian):
            groups.setdefault(labels[j], []).append(j)
        return list(groups.values())

    def dense_hessian(self, group: list[int]) -> Floats:
        return np.array([[self.hessian.get(i, {}).get(j, 0) for j in group] for i in group], float)

    def given(self, values: Mapping[int, Exact]) -> "Quadratic":
        """The function of the other variables, once these have the given values."""
        linear = {j: weight for j, weight in self.linear.items() if j not in values}
        constant = sum((w * values[j] for j, w in self.linear.items() if j in values), ZERO)
        kept = {}
        for (i, j), weight in self.products.items():
            if i in values and j in values:
                constant += weight * values[i] * values[j]
            elif i in values or j in values:
                known, other = (i, j) if i in values else (j, i)
                linear[other] = linear.get(other, ZERO) + weight * values[known]
            else:
                kept[i, j] = weight
        return Quadratic({j: w for j, w in linear.items() if w}, kept, self.constant + constant)


def total(parts: Sequence[tuple[Exact, Mapping[Key, Exact]]]) -> dict[Key, Exact]:
    """The sum of each factor times its terms, without those that cancel."""
    terms: dict[Key, Exact] = {}
    for factor, part in parts:
        for key, weight in part.items():
            terms[key] = terms.get(key, ZERO) + factor * weight
    return {key: weight for key, weight in terms.items() if weight}


def combination(parts: Sequence[tuple[Exact, Quadratic]]) -> Quadratic:
    """The sum of each factor times its function."""
    return Quadratic(
        total([(factor, function.linear) for factor, function in parts]),
        total([(factor, function.products) for factor, function in parts]),
        sum((factor * function.constant for factor, function in parts), ZERO),
    )


def product(first: Terms, second: Terms) -> Quadratic:
    """The product of two linear expressions."""
    rows = [(a, {(min(i, j), max(i, j)): b for j, b in second.items()}) for i, a in first.items()]
    return Quadratic(products=total(rows))
