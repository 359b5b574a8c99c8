"""The bounds of variables, as declared and as the constraints imply them."""

import numpy as np
from scipy import sparse

from .._types import Floats, Mask
from .numerics import INFINITE, LOOSE_BOUND, WHOLE_BOUND
from .problem import Problem
from .rows import Rows


def plain_limits(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The limits, with a true infinity in place of any huge number that stands for one."""
    return np.where(lower <= -INFINITE, -np.inf, lower), np.where(upper >= INFINITE, np.inf, upper)


def declared_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The variables' bounds, with those of integer variables rounded inwards."""
    lower, upper = plain_limits(problem.lower, problem.upper)
    return (
        np.where(problem.integer, np.ceil(lower - WHOLE_BOUND), lower) + 0.0,
        np.where(problem.integer, np.floor(upper + WHOLE_BOUND), upper) + 0.0,
    )


def activity_range(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the largest value of each row of ``matrix @ v`` within the bounds."""
    entries = matrix.tocoo()
    kept = entries.data != 0
    row, column, weight = entries.row[kept], entries.col[kept], entries.data[kept]
    ends = np.sort([weight * lower[column], weight * upper[column]], axis=0)
    least, most = (np.bincount(row, end, matrix.shape[0]).astype(float) for end in ends)
    return least, most


def implied_bounds(
    rows: Rows, lower: Floats, upper: Floats, integer: Mask | None = None
) -> tuple[Floats, Floats]:
    """Replace infinite and very large bounds by those that the constraints imply, where they do.

    Each new bound is a whole number. Unless its variable is marked ``integer``, it leaves a unit
    of room, which keeps it from ever being the bound that holds a solution back.
    """
    if not ((lower <= -LOOSE_BOUND) | (upper >= LOOSE_BOUND)).any():
        return lower, upper
    from .propagation import less_loose

    return less_loose(rows, lower, upper, integer)
