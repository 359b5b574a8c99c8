"""What an MPS or LP file holds: a program whose variables and rows have no level yet."""

import math
from array import array
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from scipy import sparse

from .._types import Floats, Mask, Sense
from ..model.problem import Problem
from ..model.quadratic import Products, from_products, products
from ._text import Malformed, error_at, quoted, spell


@dataclass(frozen=True)
class Model:
    """The fields mean what the arguments of ``Problem`` mean."""

    name: str
    names: Sequence[str]
    row_names: Sequence[str]
    matrix: sparse.csr_array
    leader_objective: Floats
    leader_sense: Sense
    constant: float
    lower: Floats
    upper: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    leader_quadratic: sparse.csr_array | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Model":
        return cls(**{field.name: getattr(problem, field.name) for field in fields(cls)})

    @property
    def products(self) -> Products:
        """The coefficient of each product in the objective."""
        return {} if self.leader_quadratic is None else products(self.leader_quadratic)

    @property
    def title(self) -> str:
        """The name as one short line."""
        printable = "".join(c if c.isprintable() else " " for c in self.name[:60])
        return " ".join(printable.split()) or "problem"


class Builder:
    """Collects a model as a parser meets its parts."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, ""
        self.sense: Sense = "min"
        self.constant = 0.0
        self.columns: dict[str, int] = {}
        self.cost: dict[int, float] = {}
        #: The coefficient of each product in the objective.
        self.products: Products = {}
        self.integers: set[int] = set()
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")

    def column(self, name: str, source: str) -> int:
        """The index of a variable that must have appeared in ``source``."""
        if name not in self.columns:
            raise Malformed(f"unknown variable {quoted(name)}: it is not in {source}")
        return self.columns[name]

    def bound(self, name: str, lower: float | None, upper: float | None) -> None:
        j = self.columns[name]
        sides = (("lower", self.lower, lower, math.inf), ("upper", self.upper, upper, -math.inf))
        for side, known, value, impossible in sides:
            if value is None:
                continue
            if value == impossible:
                raise Malformed(f"the {side} bound of {quoted(name)} cannot be {value}")
            if math.isfinite(known.get(j, math.inf)) and known[j] != value:
                both = f"{spell(known[j])} and {spell(value)}"
                raise Malformed(f"{quoted(name)} has two {side} bounds, {both}")
            known[j] = value

    def model(self, row_names: Sequence[str], limits: Sequence[tuple[float, float]]) -> Model:
        if not self.columns:
            raise error_at(self.path, None, "the model has no variables")
        size = len(self.columns)

        def dense(known: dict[int, float], default: float) -> Floats:
            vector = np.full(size, default)
            vector[list(known)] = list(known.values())
            return vector

        where = np.asarray(self.entry_rows), np.asarray(self.entry_columns)
        row_lower, row_upper = np.array(limits, dtype=float).reshape(-1, 2).T
        return Model(
            name=self.name,
            names=list(self.columns),
            row_names=row_names,
            matrix=sparse.csr_array((np.asarray(self.entry_values), where), (len(limits), size)),
            leader_objective=dense(self.cost, 0.0),
            leader_sense=self.sense,
            constant=self.constant,
            lower=dense(self.lower, 0.0),
            upper=dense(self.upper, math.inf),
            integer=dense(dict.fromkeys(self.integers, 1.0), 0.0) > 0,
            row_lower=row_lower,
            row_upper=row_upper,
            leader_quadratic=from_products(self.products, size),
        )


def satisfiable(name: str, lower: float, upper: float) -> tuple[float, float]:
    """The limits of a row, unless one is infinite on the wrong side."""
    if lower == math.inf or upper == -math.inf:
        raise Malformed(f"the row {quoted(name)} is required to reach infinity")
    return lower, upper


def unused(name: str, taken: Container[str]) -> str:
    """``name``, lengthened until it is not in ``taken``."""
    while name in taken:
        name += "_"
    return name


def slices(matrix: sparse.csr_array | sparse.csc_array) -> Iterator[list[tuple[int, float]]]:
    """The index and value of the entries in each row of a CSR matrix, or column of a CSC one."""
    for start, stop in zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True):
        indices, values = matrix.indices[start:stop].tolist(), matrix.data[start:stop].tolist()
        yield list(zip(indices, values, strict=True))


def some(names: Sequence[str]) -> str:
    """A few of ``names``, for a message."""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(map(quoted, names[:3])) + more


class Lookup:
    """Finds a name as written, or else the only name that differs from it in letter case."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: index for index, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}

    def find(self, name: str) -> int | None:
        if name in self._exact:
            return self._exact[name]
        if not self._folded:
            for known, index in self._exact.items():
                key = known.casefold()
                self._folded[key] = None if key in self._folded else index
        return self._folded.get(name.casefold())
