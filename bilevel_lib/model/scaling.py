"""Rewrite constraints so that floating-point solvers get them right. No point is lost or gained."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._types import Floats, Mask
from .numerics import BIG_M, LARGE_COEFFICIENT, SMALL_COEFFICIENT, SMALLEST_STEP
from .precision import Precision, extreme_sizes, is_wide, precision_ratios
from .rows import Rows

#: Large coefficients are scaled down to just below two to this power.
TARGET_EXPONENT = 10


def tighten_big_m(rows: Rows, lower: Floats, upper: Floats, integer: Mask) -> Rows:
    """Shrink each big-M to what the rest of its constraint can reach within the bounds.

    With y at most 9, both ``y <= 1e7 z`` and ``y / 1e7 <= z`` come to say ``y <= 9 z``.
    """
    matrix, limits = rows.matrix.copy(), np.array([rows.lower, rows.upper])
    owner = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    sizes = np.abs(matrix.data)
    is_largest = sizes == extreme_sizes(matrix)[1][owner]
    # A row with two largest coefficients passes here; the test in exact fractions turns it away.
    spans = np.where(is_largest | (sizes == 0), 0.0, (upper - lower)[matrix.indices]) * sizes
    others = np.bincount(owner, spans, matrix.shape[0])[owner]
    one_sided = (np.isinf(limits).sum(axis=0) == 1)[owner]
    suspects = is_largest & one_sided & integer[matrix.indices] & (others > 0)
    if entries := np.flatnonzero(suspects & (sizes > BIG_M * others)).tolist():
        from .big_m import shrink

        shrink(matrix, limits, entries, lower, upper)
    matrix.eliminate_zeros()
    return Rows(matrix, limits[0], limits[1])


def scaled(rows: Rows, names: Sequence[str]) -> Rows:
    """Bring each constraint to a moderate size, and note the precision that the hardest needs.

    The factors are powers of two, so no number is rounded.
    """
    matrix = rows.matrix.copy()
    largest = extreme_sizes(matrix)[1]
    ratios = precision_ratios(matrix, rows.lower, rows.upper)
    factors = magnification(largest)
    for i in np.flatnonzero(largest > LARGE_COEFFICIENT).tolist():
        if not is_wide(matrix.data[matrix.indptr[i] : matrix.indptr[i + 1]]):
            wanted = TARGET_EXPONENT - np.frexp(largest[i])[1]
            allowed = np.frexp(SMALLEST_STEP * ratios[i] / largest[i])[1]
            factors[i] = 2.0 ** min(max(wanted, allowed), 0)
    matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
    hardest = (
        Precision(float(ratios.max()), names[int(ratios.argmax())]) if len(names) else Precision()
    )
    return Rows(sparse.csr_array(matrix), factors * rows.lower, factors * rows.upper, hardest)


def magnification(largest: Floats) -> Floats:
    """The power of two that brings a tiny largest coefficient up to about one; otherwise 1."""
    tiny = (largest > 0) & (largest < SMALL_COEFFICIENT)
    return 2.0 ** np.where(tiny, np.minimum(1 - np.frexp(largest)[1], 100), 0)
