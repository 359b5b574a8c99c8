"""A small mixed-integer program laid out for the compiled solver."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints, Mask
from ..model.bounds import implied_bounds
from ..model.numerics import KERNEL_BOUND, KERNEL_RATIO
from ..model.rows import Rows

#: Past this many entries, a dense tableau loses to CBC's sparse factors. If a third of the
#: program's own entries are not zero, that happens only at the second number.
MAX_ENTRIES, MAX_DENSE_ENTRIES = 150_000, 1_500_000


class DenseTableau(NamedTuple):
    """``min cost @ v`` with ``limits[0] <= linking.T @ x + matrix @ v <= limits[1]``.

    Variable j is column j, and variable ``columns + i`` is the activity ``matrix[i] @ v``. All have
    finite bounds, so every basis is dual feasible once each nonbasic sits at the right bound.
    The cost is the last row of ``matrix``, and every row is scaled by a power of two.
    The arrays from ``lower`` on are workspace, so each thread needs its own program.
    """

    matrix: Floats
    linking: Floats
    limits: Floats
    scale: Floats  #: What each row was multiplied by.
    size: Floats  #: The most that each row's terms can add up to, in absolute value.
    box: Floats  #: The bounds of all variables, whatever x is.
    integer: Mask
    step: float  #: Two different values of the scaled cost are at least this far apart.
    lower: Floats
    upper: Floats
    table: Floats  #: ``table[k, i]`` is how basic i moves with nonbasic k; the last i is the cost.
    basic: Ints
    nonbasic: Ints
    level: Floats  #: The values of the basics, and of the cost.
    point: Floats  #: The values of all variables.
    reduced: Floats  #: The reduced costs behind the last safe bound.
    ratios: Floats
    trail: Floats  #: The bound changes on the way to the current node.
    best: Floats  #: The best solution found.
    work: Ints  #: Multiply-adds so far, and pivots since the tableau was last rebuilt.


def objective_step(cost: Floats, integer: Mask) -> float:
    """A number that divides every value of ``cost @ v``; zero if none is evident."""
    whole = (cost == np.rint(cost)).all() and np.abs(cost).max(initial=0.0) < 2**53
    if not whole or cost[~integer].any():
        return 0.0
    return float(math.gcd(*map(int, cost)))


def lay_out(
    cost: Floats, rows: Rows, lower: Floats, upper: Floats, integer: Mask, n: int = 0
) -> DenseTableau | None:
    """The program in all columns but the first ``n``, which are given at each solve.

    Returns None if it is too large, needs too much precision, or has an unbounded variable.
    """
    height, width = len(rows.lower), len(cost) - n
    room = min(max(MAX_ENTRIES, 3 * rows.matrix[:, n:].nnz), MAX_DENSE_ENTRIES)
    if not width or (height + 1) * width > room or height * n > 10 * MAX_ENTRIES:
        return None
    if rows.precision.ratio > KERNEL_RATIO:
        return None
    lower, upper = (bound[n:] for bound in implied_bounds(rows, lower, upper))
    reach = np.maximum(np.abs(lower), np.abs(upper))
    if reach.max() > KERNEL_BOUND or (lower > upper).any() or (rows.lower > rows.upper).any():
        return None
    whole = np.vstack([rows.matrix.toarray(), np.concatenate([np.zeros(n), cost[n:]])])
    sizes = np.abs(whole)
    scale = 2.0 ** -np.frexp(sizes[:, n:].max(axis=1))[1]
    whole *= scale[:, None]
    matrix = whole[:, n:].copy()
    ends = np.stack([matrix[:-1] * lower, matrix[:-1] * upper])
    least, most = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
    box = np.array([np.concatenate([lower, least]), np.concatenate([upper, most])])
    return DenseTableau(
        matrix=matrix,
        linking=whole[:-1, :n].T.copy(),
        limits=np.array([rows.lower, rows.upper]) * scale[:-1],
        scale=scale,
        size=np.abs(matrix) @ reach,
        box=box,
        integer=integer[n:].copy(),
        step=objective_step(cost[n:], integer[n:]) * float(scale[-1]),
        lower=box[0].copy(),
        upper=box[1].copy(),
        table=matrix.T.copy(),
        basic=np.arange(width, width + height, dtype=np.int64),
        nonbasic=np.arange(width, dtype=np.int64),
        level=np.zeros(height + 1),
        point=np.zeros(width + height),
        reduced=np.zeros(width),
        ratios=np.zeros(width),
        trail=np.zeros((4 * width + 200, 6)),
        best=np.zeros(width),
        work=np.zeros(2, dtype=np.int64),
    )
