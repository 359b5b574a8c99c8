"""The sampling program of Algorithm 1: min xᵀQx + hᵀx over x ∈ X, y ∈ Y(x), f(x, y) ≤ f_ub."""

from typing import Protocol

import numpy as np
from scipy import sparse

from .._types import Bits, Floats
from ..model.form import Form
from ..model.numerics import GRID, on_grid
from ..model.rows import Rows

#: U and D are multiples of this, so that a product of three, and a sum of those, is not rounded.
#: The quadratic's values are then the same on every processor.
QUADRATIC_STEP = 2.0**-12


class ProgramSolver(Protocol):
    """What Algorithm 1 asks of a solver of its program."""

    #: How many times it has looked for a point.
    tries: int

    @property
    def exhausted(self) -> bool:
        """Whether it is proved that it has returned every tender that meets the last ``f_ub``."""

    def minimise(self, q: Floats, h: Floats, f_ub: float, only_new: bool) -> Bits | None:
        """The tender of an optimal point; None if it finds none. ``f_ub`` never rises.

        With ``only_new``, it should leave out the tenders that it has returned before.
        """


def random_quadratic(n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Q = UᵀDU with U orthogonal and D uniform on [0, 1], and h uniform on [−1, 1]."""
    u = on_grid(np.linalg.qr(rng.standard_normal((n, n)))[0], QUADRATIC_STEP)
    d = on_grid(rng.random(n), QUADRATIC_STEP)
    return (u * d) @ u.T, on_grid(rng.uniform(-1, 1, n))


def constraints(form: Form, f_ub: float) -> Rows:
    """Those of both levels, and last the cutoff, rounded up to hide a solver's last digits."""
    limit = float(on_grid(f_ub - form.constant)) + GRID
    return form.leader + form.follower + Rows.single(form.cost, upper=limit)


def differing_from(tenders: Bits, width: int) -> Rows:
    """For each tender, a constraint on ``width`` variables: x differs from it in some bit."""
    distances = sparse.csr_array(1.0 - 2.0 * tenders)
    distances.resize((len(tenders), width))
    return Rows(distances, 1.0 - tenders.sum(axis=1), np.full(len(tenders), np.inf))
