"""Bounds that the constraints imply, found by propagation."""

from collections.abc import Callable

import numpy as np

from .._types import Floats, Mask
from .numerics import INFINITE, LOOSE_BOUND, ROW_TOLERANCE, SUM_ERROR
from .rows import Rows

#: Rounds go on while they supply missing bounds. Only this many may merely improve finite ones.
MAX_IMPROVING_ROUNDS = 30
#: Where all bounds are tightened, there are at most this many rounds.
TIGHTENING_ROUNDS = 10
#: A long chain of constraints takes a round for each link. So the rounds after the tenth may visit
#: only this many coefficients in all, which keeps the time linear.
MAX_VISITS = 2_000_000


def less_loose(
    rows: Rows, lower: Floats, upper: Floats, integer: Mask | None
) -> tuple[Floats, Floats]:
    """The work of ``bounds.implied_bounds``, where some bound is loose."""
    whole = np.zeros(len(lower), dtype=bool) if integer is None else integer
    loose_below, loose_above = lower <= -LOOSE_BOUND, upper >= LOOSE_BOUND
    improving_rounds, implied = 0, _propagation(rows, 0.0)
    for _ in range(10 + MAX_VISITS // (rows.matrix.nnz + 100)):
        if improving_rounds >= MAX_IMPROVING_ROUNDS or (lower > upper).any():
            break
        least_value, most = implied(lower, upper)
        below = np.where(whole, np.ceil(least_value - ROW_TOLERANCE), np.floor(least_value) - 1)
        above = np.where(whole, np.floor(most + ROW_TOLERANCE), np.ceil(most) + 1)
        rises, falls = loose_below & (below > lower), loose_above & (above < upper)
        if not (rises | falls).any():
            break
        improving_rounds += not (np.isinf(lower[rises]).any() or np.isinf(upper[falls]).any())
        lower, upper = np.where(rises, below, lower) + 0.0, np.where(falls, above, upper) + 0.0
    return lower, upper


def tightened_bounds(
    rows: Rows, lower: Floats, upper: Floats, *, integer: Mask
) -> tuple[Floats, Floats]:
    """All bounds, as tight as the constraints imply for a point within their tolerance."""
    implied = _propagation(rows, ROW_TOLERANCE)
    for _ in range(TIGHTENING_ROUNDS):
        below, above = implied(lower, upper)
        # A continuous variable gets a whole number too, which leaves no sliver of a range.
        below = np.maximum(lower, np.where(integer, np.ceil(below), np.floor(below))) + 0.0
        above = np.minimum(upper, np.where(integer, np.floor(above), np.ceil(above))) + 0.0
        if (below > above).any() or ((below == lower) & (above == upper)).all():
            return below, above
        lower, upper = below, above
    return lower, upper


def _propagation(rows: Rows, give: float) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """From bounds to those that each constraint implies, if it may be missed by ``give``."""
    matrix, limit = rows.at_most()
    entries = matrix.tocoo()
    kept = entries.data != 0
    row, column, a = entries.row[kept], entries.col[kept], entries.data[kept]

    def implied(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        least = a * np.where(a > 0, lower[column], upper[column])
        endless = np.isinf(least)
        least[endless] = 0.0
        rest = np.bincount(row, least, len(limit))[row] - least
        size = (np.bincount(row, np.abs(least), len(limit)) + np.abs(limit))[row]
        bound = (limit[row] - rest + give + SUM_ERROR * size) / a
        # A term is bounded by its constraint only if all the other terms are.
        alone = (np.bincount(row, endless, len(limit))[row] == endless) & (np.abs(bound) < INFINITE)
        below, above = np.full(len(lower), -np.inf), np.full(len(lower), np.inf)
        np.minimum.at(above, column[alone & (a > 0)], bound[alone & (a > 0)])
        np.maximum.at(below, column[alone & (a < 0)], bound[alone & (a < 0)])
        return below, above

    return implied
