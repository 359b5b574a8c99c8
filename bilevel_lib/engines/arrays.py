"""Prepare a program's arrays for an engine other than CBC."""

import math

import mip
import numpy as np
from scipy import sparse

from .._types import Floats
from ..model.bounds import activity_range
from ..model.numerics import INFINITE, ROW_TOLERANCE
from ..model.rows import Rows
from .interface import Arrays


def arrays_of(model: mip.Model) -> Arrays:
    """A copy of a python-mip model that minimises, for an engine other than its own."""
    expressions = [constraint.expr for constraint in model.constrs]
    matrix = sparse.lil_array((len(expressions), model.num_cols))
    for i, expression in enumerate(expressions):
        matrix[i, [v.idx for v in expression.expr]] = list(expression.expr.values())
    low = np.array([-math.inf if e.sense == "<" else -e.const for e in expressions])
    high = np.array([math.inf if e.sense == ">" else -e.const for e in expressions])
    return Arrays(
        np.array([v.obj for v in model.vars]),
        Rows(sparse.csr_array(matrix), _with_infinities(low), _with_infinities(high)),
        _with_infinities(np.array([v.lb for v in model.vars])),
        _with_infinities(np.array([v.ub for v in model.vars])),
        np.array([v.var_type != mip.CONTINUOUS for v in model.vars]),
    )


def without_fixed(arrays: Arrays) -> tuple[Arrays, bool]:
    """The program in the variables that are not fixed, less the constraints that cannot fail.

    The second value is false if a bound or a constraint cannot hold.
    """
    free, rows = arrays.lower < arrays.upper, arrays.rows
    shift = rows.matrix @ np.where(free, 0.0, arrays.lower)
    matrix, lower, upper = rows.matrix[:, free], arrays.lower[free], arrays.upper[free]
    low, high = rows.lower - shift, rows.upper - shift
    least, most = activity_range(matrix, lower, upper)
    broken = (least > high + ROW_TOLERANCE) | (most < low - ROW_TOLERANCE) | (low > high)
    kept = ((least < low) | (most > high)) & ~broken & (np.diff(matrix.indptr) > 0)
    rest = Rows(matrix[kept], low[kept], high[kept])
    holds = not (broken.any() or (arrays.lower > arrays.upper).any())
    return Arrays(arrays.cost[free], rest, lower, upper, arrays.integer[free]), holds


def _with_infinities(limits: Floats) -> Floats:
    return np.where(np.abs(limits) < INFINITE, limits, np.copysign(np.inf, limits))
