"""Shrink a big-M in exact fractions, so that no point is lost or gained."""

import numpy as np
from scipy import sparse

from .._types import Floats
from .fractions import ZERO, exact
from .numerics import BIG_M


def shrink(
    matrix: sparse.csr_array, limits: Floats, entries: list[int], lower: Floats, upper: Floats
) -> None:
    """Change these entries of the matrix, and the limits of their rows, in place."""
    for entry in entries:
        i, j = np.searchsorted(matrix.indptr, entry, side="right") - 1, matrix.indices[entry]
        side = int(np.isfinite(limits[1, i]))
        sign = 1 if side else -1  # Times this, the constraint reads "at most".
        rest = [k for k in range(matrix.indptr[i], matrix.indptr[i + 1]) if k != entry]
        weights, columns = sign * matrix.data[rest], matrix.indices[rest]
        ends = np.where(weights > 0, upper[columns], lower[columns])
        # The constraint is tightest with the integer at this bound.
        tightest = upper[j] if sign * matrix.data[entry] > 0 else lower[j]
        if not np.isfinite([*ends, tightest]).all():
            continue
        big = sign * exact(matrix.data[entry])
        room = sign * exact(limits[side, i]) - big * exact(tightest)
        most = sum((exact(w) * exact(end) for w, end in zip(weights, ends, strict=True)), ZERO)
        needed = max(most - room, ZERO)
        if needed * BIG_M < abs(big):
            small = needed if big > 0 else -needed
            matrix.data[entry] = float(sign * small)
            limits[side, i] = float(sign * (room + small * exact(tightest)))
