"""Quick, unproved answers from SciPy's HiGHS, whose simplex method and heuristics are fast.

Nothing but the clock can stop these solves, so only worker processes use them.
"""

import time
from typing import NamedTuple

import numpy as np

from .._types import Floats
from ..model.result import Status
from .faces import dual_simplex
from .interface import Arrays


class LinearOptimum(NamedTuple):
    """An optimal point of an LP, and the rate at which each constraint's limits move its value."""

    point: Floats
    multipliers: Floats


def quick_point(arrays: Arrays, deadline: float, gap: float) -> Floats | None:
    """A point within the relative ``gap`` of the optimum, or the best one by the deadline."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # It is slow to load.

    rest, holds = arrays.without_fixed()
    free, seconds = arrays.lower < arrays.upper, deadline - time.perf_counter()
    point, rows = np.where(free, 0.0, arrays.lower), rest.rows
    if not holds or seconds <= 0:
        return None
    if not free.any():
        return point
    # Presolving finds little in constraints that are mostly equalities, and takes long over them.
    presolve = bool(2 * (rows.lower == rows.upper).sum() <= len(rows.lower))
    found = milp(
        rest.cost,
        constraints=LinearConstraint(rows.matrix, rows.lower, rows.upper),
        integrality=rest.integer,
        bounds=Bounds(rest.lower, rest.upper),
        options={"mip_rel_gap": gap, "time_limit": seconds, "presolve": presolve},
    )
    if found.x is None:
        return None
    point[free] = np.where(rest.integer, np.rint(found.x), found.x)
    return point


def linear_optimum(arrays: Arrays, deadline: float) -> LinearOptimum | None:
    """The optimum without integrality; None if there is none, or no time to find it."""
    status, point, multipliers = dual_simplex(arrays, deadline)
    return LinearOptimum(point, multipliers) if status is Status.OPTIMAL else None
