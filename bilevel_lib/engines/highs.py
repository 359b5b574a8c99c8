"""Quick, unchecked answers from SciPy's HiGHS, whose simplex method and heuristics are fast.

Nothing but the clock can stop these solves, so only worker processes search with it.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._types import Floats
from ..model.numerics import SOLVER_TOLERANCE
from ..model.result import Status
from .arrays import without_fixed
from .interface import Arrays

#: Up to this many entries SciPy takes a dense matrix faster, and presolving does not pay.
SMALL_MATRIX = 20_000


class LinearOptimum(NamedTuple):
    """An optimal point of an LP, and the rate at which each constraint's limits move its value."""

    point: Floats
    multipliers: Floats


def quick_point(arrays: Arrays, deadline: float, gap: float) -> Floats | None:
    """A point within the relative ``gap`` of the optimum, or the best one by the deadline."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # It is slow to load.

    rest, holds = without_fixed(arrays)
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


def dual_simplex(
    arrays: Arrays, deadline: float, tolerance: float = SOLVER_TOLERANCE, presolve: bool = False
) -> tuple[Status, Floats, Floats]:
    """HiGHS's verdict without integrality, unchecked; if ``optimal``, the point and the duals."""
    from scipy.optimize import linprog  # It is slow to load.

    rows = arrays.rows
    matrix, equal = rows.matrix, rows.lower == rows.upper
    high, low = np.isfinite(rows.upper) & ~equal, np.isfinite(rows.lower) & ~equal
    if math.prod(matrix.shape) <= SMALL_MATRIX:
        matrix = matrix.toarray()
    found = linprog(
        arrays.cost,
        (sparse if sparse.issparse(matrix) else np).vstack([matrix[high], -matrix[low]]),
        np.concatenate([rows.upper[high], -rows.lower[low]]),
        matrix[equal],
        rows.upper[equal],
        np.column_stack([arrays.lower, arrays.upper]),
        method="highs-ds",
        options={
            "presolve": presolve,
            "time_limit": max(deadline - time.perf_counter(), 1e-3),
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
        },
    )
    duals = np.zeros(len(equal))
    if not found.success:
        # SciPy gives one code to an infeasible program and to one that HiGHS refuses.
        refuted = found.status == 2 and "Model error" not in found.message
        return Status.INFEASIBLE if refuted else Status.UNKNOWN, np.zeros(0), duals
    of_high, of_low = np.split(found.ineqlin.marginals, [high.sum()])
    duals[equal], duals[high] = found.eqlin.marginals, of_high
    duals[low] -= of_low
    return Status.OPTIMAL, found.x, duals


def linear_optimum(arrays: Arrays, deadline: float) -> LinearOptimum | None:
    """The optimum without integrality; None if there is none, or no time to find it."""
    status, point, multipliers = dual_simplex(arrays, deadline)
    return LinearOptimum(point, multipliers) if status is Status.OPTIMAL else None
