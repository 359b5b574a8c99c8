"""The paper's normal form, on which every method works.

The leader minimises, the follower maximises, and the columns come in three blocks:
the binary tender ``x``, the leader's other variables ``w``, and the follower's ``y``.
Loose bounds and big-M coefficients are tightened here, and the constraints are scaled, once.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._types import Bits, Floats, Ints, Mask
from ..errors import InputError, UnsupportedProblemError
from .bounds import declared_bounds, implied_bounds, plain_limits
from .precision import Precision, precision_ratio
from .problem import Problem
from .rows import Rows
from .scaling import magnification, scaled, tighten_big_m

#: A wider integer range needs coefficients that the solver's tolerances cannot tell apart.
MAX_BITS_PER_VARIABLE = 20


@dataclass(frozen=True)
class Form:
    """A problem as ``min cost @ v + constant`` over ``v = (x, w, y)``, y maximising ``gain @ y``.

    ``cost`` and ``gain`` are the coefficients of the leader's and the follower's objective.
    The user's variables are ``expansion @ v + offset``, and the user's objective is
    ``sign`` times the objective here. It is 1 or −1 unless a tiny objective was scaled up.
    """

    problem: Problem
    n: int
    m: int
    cost: Floats
    constant: float
    gain: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    leader: Rows
    follower: Rows
    expansion: sparse.csr_array
    offset: Floats
    sign: float
    #: Why some response could not be settled. While it is not empty, nothing counts as proved.
    doubts: list[str] = field(default_factory=list)

    @cached_property
    def cost_precision(self) -> Precision:
        """The precision that the leader's objective needs."""
        return Precision(precision_ratio(self.problem.leader_objective), "the leader's objective")

    @cached_property
    def gain_precision(self) -> Precision:
        """The precision that the follower's objective needs."""
        return Precision(precision_ratio(self.gain), "the follower's objective")

    @cached_property
    def _bit_columns(self) -> sparse.csc_array:
        return self.expansion[:, self.x].tocsc()

    @property
    def x(self) -> slice:
        return slice(0, self.n)

    @property
    def w(self) -> slice:
        return slice(self.n, len(self.cost) - self.m)

    @property
    def y(self) -> slice:
        return slice(len(self.cost) - self.m, len(self.cost))

    def objective(self, v: Floats) -> float:
        return float(self.cost @ v + self.constant)

    def values(self, v: Floats) -> dict[str, float]:
        """The point ``v`` in the user's own variables."""
        original = self.expansion @ v + self.offset + 0.0
        return self.problem.named(original)

    def bits(self, x: ArrayLike) -> Bits:
        """``x`` as a checked vector of the tender's bits."""
        array = np.asarray(x)
        if array.shape != (self.n,) or not ((array == 0) | (array == 1)).all():
            raise InputError(f"the tender is a vector of {self.n} zeros and ones, not {x!r}")
        return array.astype(np.uint8)

    def encode(self, original: Floats) -> Bits:
        """The tender's bits for a point in the user's variables, whose tender is in bounds."""
        block = self._bit_columns
        steps = np.rint(original - self.offset)[block.indices].astype(np.int64)
        return (steps // block.data.astype(np.int64) % 2).astype(np.uint8)


def normal_form(problem: Problem, quadratic_follower: bool = False) -> Form:
    """Bring ``problem`` to the normal form, writing each integer tender variable in binary.

    The paper's method asks for a ``quadratic_follower``. The form's ``gain`` is zero for one.

    Raises:
        UnsupportedProblemError: If a tender variable is continuous or unbounded, or if the problem
            is not linear.
    """
    refuse_unless_linear(problem, quadratic_follower)
    tender = problem.tender
    leader_rows, follower_rows = (_rows(problem, problem.follower_rows == f) for f in (False, True))
    lower, upper = _tightened_bounds(problem, tender, leader_rows, follower_rows)
    _refuse_unsupported(problem, tender, lower, upper)
    spans = (upper - lower)[tender]
    widths = np.array([int(max(span, 0)).bit_length() for span in spans], dtype=int)
    others = np.setdiff1d(np.flatnonzero(~problem.follower_variables), tender)
    follower = np.flatnonzero(problem.follower_variables)
    kept = np.concatenate([others, follower])
    n = int(widths.sum())
    source = np.concatenate([np.repeat(tender, widths), kept])
    weights = np.array([2.0**k for width in widths for k in range(width)] + [1.0] * len(kept))
    expansion = sparse.csr_array(
        (weights, (source, np.arange(len(source)))), shape=(len(lower), len(source))
    )
    offset = np.zeros(len(lower))
    offset[tender] = lower[tender]

    def in_bits(rows: Rows, of_follower: bool) -> Rows:
        rows = tighten_big_m(rows, lower, upper, problem.integer)
        names = compress(problem.row_names, problem.follower_rows == of_follower)
        rows = scaled(rows, [f"the constraint {name}" for name in names])
        matrix, shift = sparse.csr_array(rows.matrix @ expansion), rows.matrix @ offset
        return Rows(matrix, rows.lower - shift, rows.upper - shift, rows.precision)

    # The bits of a variable can spell more than its range, unless that is 2^k - 1.
    capped = spans != 2.0**widths - 1
    caps = Rows(expansion[tender[capped]], np.full(capped.sum(), -np.inf), spans[capped])
    factor = float(magnification(np.abs(problem.leader_objective).max()))
    factor *= 1.0 if problem.leader_sense == "min" else -1.0
    follower_sign = 1.0 if problem.follower_sense == "max" else -1.0
    return Form(
        problem=problem,
        n=n,
        m=len(follower),
        cost=factor * (problem.leader_objective @ expansion),
        constant=factor * float(problem.constant + problem.leader_objective @ offset),
        gain=follower_sign * problem.follower_objective[follower] * problem.is_linear,
        lower=np.concatenate([np.zeros(n), lower[kept]]),
        upper=np.concatenate([np.ones(n), upper[kept]]),
        integer=np.concatenate([np.ones(n, dtype=bool), problem.integer[kept]]),
        leader=in_bits(leader_rows, False) + caps,
        follower=in_bits(follower_rows, True),
        expansion=expansion,
        offset=offset,
        sign=1 / factor,
    )


def refuse_unless_linear(problem: Problem, quadratic_follower: bool) -> None:
    if not problem.is_linear:
        from .quadratic import refusal

        if error := refusal(problem, quadratic_follower):
            raise error


def _rows(problem: Problem, chosen: Mask) -> Rows:
    limits = plain_limits(problem.row_lower[chosen], problem.row_upper[chosen])
    return Rows(problem.matrix[np.flatnonzero(chosen)], *limits)


def _tightened_bounds(
    problem: Problem, tender: Ints, leader: Rows, follower: Rows
) -> tuple[Floats, Floats]:
    """The declared bounds, with implied ones in place of those that are missing or very large.

    Every constraint may bound a leader variable. The follower ignores the leader's constraints, so
    only its own may bound its variables.
    """
    declared = np.array(declared_bounds(problem))
    bounds = np.array(implied_bounds(leader + follower, declared[0], declared[1], problem.integer))
    # A tender variable that fits keeps its declared range, on which the meaning of its bits rests.
    fits = tender[declared[1, tender] - declared[0, tender] < 2**MAX_BITS_PER_VARIABLE]
    own = problem.follower_variables
    bounds[:, fits], bounds[:, own] = declared[:, fits], declared[:, own]
    for_follower = implied_bounds(follower, bounds[0], bounds[1], problem.integer & own)
    bounds[:, own] = np.array(for_follower)[:, own]
    return bounds[0], bounds[1]


def _refuse_unsupported(problem: Problem, tender: Ints, lower: Floats, upper: Floats) -> None:
    reasons = []
    for j in tender:
        span = upper[j] - lower[j]
        if not problem.integer[j] and span > 0:
            reasons.append(f"{problem.names[j]} is continuous")
        elif not np.isfinite(span):
            side = "upper" if np.isfinite(lower[j]) else "lower"
            reasons.append(f"{problem.names[j]} is unbounded (it has no {side} bound)")
        elif span >= 2**MAX_BITS_PER_VARIABLE:
            reasons.append(
                f"{problem.names[j]} takes more than {2**MAX_BITS_PER_VARIABLE:,} values"
            )
    if reasons:
        more = f"; and {len(reasons) - 5} more" if len(reasons) > 5 else ""
        raise UnsupportedProblemError(
            "a leader variable that appears in a follower constraint must be binary or a bounded "
            f"integer, so that it can be written in bits: {'; '.join(reasons[:5])}{more}"
        )
