"""Replace each product by helper variables and linear constraints, exactly.

For a bit x and L <= y <= U, four inequalities force a helper z to equal x y:

    L x <= z <= U x        y - U (1 - x) <= z <= y - L (1 - x)

An integer factor is first written in bits. If the follower's objective or constraints hold the
product, the helper and its inequalities are the follower's: it must see z move when it moves y.
Otherwise they are the leader's, and the follower's problem and the tender stay as they were.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..engines.rational import Terms, exact_rows, exact_terms
from ..errors import UnsupportedProblemError
from ..model.form import MAX_BITS_PER_VARIABLE
from ..model.fractions import ZERO, Exact, exact, exact_limit
from ..model.problem import Problem, from_terms
from .factor_bounds import Box, Factors, factor_bounds
from .linearised import LinearisedProblem

ONE = ZERO + 1


@dataclass
class _Column:
    name: str
    lower: float
    upper: float
    integer: bool
    follower: bool


@dataclass
class _Row:
    name: str
    terms: Terms
    lower: Exact
    upper: Exact
    follower: bool


def unused_name(name: str, taken: set[str]) -> str:
    """``name``, lengthened until it is not ``taken``. It then is."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def linearise(written: Problem, factors: Factors) -> LinearisedProblem:
    """The linear program for ``written``, whose last columns stand for products of ``factors``.

    Raises:
        UnsupportedProblemError: If a factor lacks a bound.
    """
    first = len(written.names) - len(factors)
    everywhere, followers_own = factor_bounds(written, factors)
    if written.duals:
        followers_own = _with_room(written, followers_own)
    seen = written.follower_objective != 0
    seen[written.matrix[np.flatnonzero(written.follower_rows)].indices] = True
    builder, ordered = _Builder(written, first), []
    for product, pair in enumerate(factors, first):
        box = followers_own if seen[product] else everywhere
        _require_bounds(written, product, pair, box, everywhere)
        integers = [j for j in pair if written.integer[j] and not written.follower_variables[j]]
        x = min(integers, key=lambda j: box[1][j] - box[0][j])
        if box[1][x] - box[0][x] >= 2**MAX_BITS_PER_VARIABLE:
            raise UnsupportedProblemError(
                f"the product {written.names[product]} cannot be made linear: {written.names[x]} "
                f"takes more than {2**MAX_BITS_PER_VARIABLE:,} values, so give it tighter bounds"
            )
        ordered.append((x, sum(pair) - x))
        builder.add_product(product, *ordered[-1], box, bool(seen[product]))
    return builder.problem(ordered)


def _with_room(written: Problem, box: Box) -> Box:
    """A derived bound that a response can reach would take over part of a constraint's dual."""
    room = written.follower_variables.astype(float)
    return np.maximum(box[0] - room, written.lower), np.minimum(box[1] + room, written.upper)


def _require_bounds(
    written: Problem, product: int, pair: tuple[int, int], box: Box, everywhere: Box
) -> None:
    for j in pair:
        for side, (word, keyword) in enumerate((("lower", "lb"), ("upper", "ub"))):
            if math.isfinite(box[side][j]):
                continue
            name = written.names[j]
            advice = f"the constraints imply none. Declare one with add_var(..., {keyword}=...)"
            if j in written.duals:
                advice = "it is a dual. Limit it by a constraint of the leader, if one is meant"
            elif math.isfinite(everywhere[side][j]):
                advice = (
                    "the follower's own constraints imply none. A constraint of the leader does "
                    f"not bind the follower, so declare one with add_var(..., {keyword}=...)"
                )
            raise UnsupportedProblemError(
                f"the product {written.names[product]} cannot be made linear: "
                f"{name} has no {word} bound, and {advice}"
            )


class _Builder:
    """Collects the linear program. Helper columns are numbered on from those of ``written``."""

    def __init__(self, written: Problem, count: int) -> None:
        self._written, self._count = written, count
        arrays = written.lower, written.upper, written.integer, written.follower_variables
        self._columns = list(map(_Column, written.names, *arrays))
        limits = map(exact_limit, written.row_lower), map(exact_limit, written.row_upper)
        terms = exact_rows(written.matrix)
        self._rows = list(map(_Row, written.row_names, terms, *limits, written.follower_rows))
        self._taken = {*written.names, *written.row_names}
        #: Each product as a sum of other columns.
        self._products: dict[int, Terms] = {}
        #: The bits of each integer factor that is not binary, and those factors that the follower
        #: must see as bits alone, lest the tender hold them twice.
        self._bits: dict[int, list[int]] = {}
        self._seen_as_bits: set[int] = set()

    def add_product(self, product: int, x: int, y: int, box: Box, follower: bool) -> None:
        column, least, bits = self._columns[x], ZERO, [x]
        if x in self._bits or not 0 <= column.lower <= column.upper <= 1:
            least, bits = exact(box[0][x]), self._bits_of(x, box[0][x], box[1][x])
            self._seen_as_bits.update([x] if follower else [])
        helpers = [self._helper(bit, y, box[0][y], box[1][y], follower) for bit in bits]
        self._products[product] = {y: least} | _in_binary(helpers)

    def _bits_of(self, x: int, lower: float, upper: float) -> list[int]:
        if x not in self._bits:
            column = self._columns[x]
            column.lower, column.upper = lower, upper
            width = int(max(upper - lower, 0)).bit_length()
            bits = [self._column(f"{column.name}_bit{k}", 0, 1, True, False) for k in range(width)]
            self._bits[x] = bits
            terms = _in_binary(bits) | {x: -ONE}
            self._row(f"{column.name}_in_bits", terms.items(), -exact(lower), -exact(lower), False)
        return self._bits[x]

    def _helper(self, bit: int, y: int, lower: float, upper: float, follower: bool) -> int:
        """A column that equals ``bit * y``."""
        factor = self._columns[y]
        name = f"{self._columns[bit].name}_times_{factor.name}"
        # It is whole if y is, but saying so must not turn a continuous follower into a MILP.
        integer = factor.integer and factor.follower == follower
        z = self._column(name, min(lower, 0.0), max(upper, 0.0), integer, follower)
        low, high = exact(lower), exact(upper)
        if low:
            self._row(f"{name}_a", [(z, ONE), (bit, -low)], ZERO, math.inf, follower)
        if high:
            self._row(f"{name}_b", [(z, ONE), (bit, -high)], -math.inf, ZERO, follower)
        self._row(f"{name}_c", [(z, ONE), (y, -ONE), (bit, -high)], -high, math.inf, follower)
        self._row(f"{name}_d", [(z, ONE), (y, -ONE), (bit, -low)], -math.inf, -low, follower)
        return z

    def _column(self, name: str, lower: float, upper: float, integer: bool, follower: bool) -> int:
        name = unused_name(name, self._taken)
        self._columns.append(_Column(name, lower, upper, integer, follower))
        return len(self._columns) - 1

    def _row(
        self,
        name: str,
        terms: Iterable[tuple[int, Exact]],
        lower: Exact,
        upper: Exact,
        follower: bool,
    ) -> None:
        name = unused_name(name, self._taken)
        self._rows.append(_Row(name, _collected(terms), lower, upper, follower))

    def problem(self, factors: Factors) -> LinearisedProblem:
        written, in_bits = self._written, {x: _in_binary(self._bits[x]) for x in self._seen_as_bits}
        for row in self._rows:
            row.terms = _substituted(row.terms, self._products)
            if row.follower and (held := in_bits.keys() & row.terms.keys()):
                shift = sum(row.terms[x] * exact(self._columns[x].lower) for x in held)
                row.lower, row.upper = (
                    end if isinstance(end, float) else end - shift for end in (row.lower, row.upper)
                )
                row.terms = _substituted(row.terms, in_bits)
        # The bits of a variable follow it, so that they take its place in the tender.
        order = [k for j in range(self._count) for k in (j, *self._bits.get(j, ()))]
        placed = set(order)
        order += [j for j in range(len(written.names), len(self._columns)) if j not in placed]
        position = {j: k for k, j in enumerate(order)}
        columns = [self._columns[j] for j in order]

        def matrix(expressions: list[Terms]) -> sparse.csr_array:
            moved = [{position[j]: c for j, c in terms.items()} for terms in expressions]
            return from_terms(moved, len(order))

        objectives = map(exact_terms, (written.leader_objective, written.follower_objective))
        costs = matrix([_substituted(terms, self._products) for terms in objectives]).toarray()
        return LinearisedProblem(
            written,
            factors,
            own=[position[j] for j in range(self._count)],
            bits={position[x]: [position[j] for j in bits] for x, bits in self._bits.items()},
            matrix=matrix([row.terms for row in self._rows]),
            leader_objective=costs[0],
            follower_objective=costs[1],
            follower_variables=[column.follower for column in columns],
            follower_rows=[row.follower for row in self._rows],
            row_lower=[float(row.lower) for row in self._rows],
            row_upper=[float(row.upper) for row in self._rows],
            lower=[column.lower for column in columns],
            upper=[column.upper for column in columns],
            integer=[column.integer for column in columns],
            names=[column.name for column in columns],
            row_names=[row.name for row in self._rows],
        )


def _in_binary(columns: list[int]) -> Terms:
    return {j: ONE * 2**k for k, j in enumerate(columns)}


def _collected(terms: Iterable[tuple[int, Exact]]) -> Terms:
    total: Terms = {}
    for j, weight in terms:
        total[j] = total.get(j, ZERO) + weight
    return {j: weight for j, weight in total.items() if weight}


def _substituted(terms: Terms, sums: dict[int, Terms]) -> Terms:
    """``terms``, with each column that is a key of ``sums`` replaced by its sum."""
    return _collected(
        (k, weight * part) for j, weight in terms.items() for k, part in sums.get(j, {j: 1}).items()
    )
