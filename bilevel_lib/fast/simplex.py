"""A bounded dual simplex on a dense tableau, whose verdicts are checked against the data.

The tableau only suggests multipliers. Each bound is then worked out from the original rows, less
a margin for rounding, as Neumaier and Shcherbina proposed, so it holds whatever the pivots did.
"""

import math

import numpy as np

from ..model.numerics import (
    EPSILON,
    KERNEL_CONTRADICTION,
    KERNEL_PIVOT,
    KERNEL_TOLERANCE,
    KERNEL_ZERO,
    SOLVE_ERROR,
)
from .jit import inner
from .tableau import DenseTableau

#: Rounding errors pile up in the tableau, so it is rebuilt after this many pivots.
FRESH_PIVOTS = 2000


@inner
def reset(lp: DenseTableau) -> None:
    """Return to the basis of the rows' activities, whose tableau is the data itself."""
    width, height = len(lp.nonbasic), len(lp.basic)
    for k in range(width):
        lp.nonbasic[k] = k
        lp.point[k] = lp.lower[k]
        for i in range(height + 1):
            lp.table[k, i] = lp.matrix[i, k]
    for i in range(height):
        lp.basic[i] = width + i
    lp.work[0] += width * height
    lp.work[1] = 0


@inner
def _safe_bound(lp: DenseTableau, p: int, sign: float) -> float:
    """Weak duality with the multipliers in row ``p`` of the tableau.

    For the cost's row this bounds the cost. For any other it bounds zero, so a positive result
    proves that no point is feasible, even with every row loosened by ``KERNEL_CONTRADICTION``.
    """
    width, height = len(lp.nonbasic), len(lp.basic)
    total = magnitude = 0.0
    weight = 1.0 if p == height else 0.0
    for j in range(width):
        lp.reduced[j] = weight * lp.matrix[height, j]
    magnitude += weight * lp.size[height]
    for k in range(width + (p < height)):
        variable = lp.nonbasic[k] if k < width else lp.basic[p]
        multiplier = sign * lp.table[k, p] if k < width else -sign
        if variable >= width and multiplier != 0.0:
            i = variable - width
            term = multiplier * (lp.lower[variable] if multiplier > 0 else lp.upper[variable])
            total += term - (1.0 - weight) * abs(multiplier) * KERNEL_CONTRADICTION
            magnitude += abs(term) + abs(multiplier) * lp.size[i]
            for j in range(width):
                lp.reduced[j] -= multiplier * lp.matrix[i, j]
    for j in range(width):
        total += lp.reduced[j] * (lp.lower[j] if lp.reduced[j] > 0 else lp.upper[j])
    return total - (width + height + 4) * EPSILON * magnitude


@inner
def _pivot(lp: DenseTableau, p: int, q: int) -> None:
    """Exchange basic ``p`` and nonbasic ``q``."""
    table = lp.table
    width, rows = table.shape
    inverse = 1.0 / table[q, p]
    for k in range(width):
        factor = table[k, p] * inverse
        if k != q and abs(factor) > KERNEL_ZERO:
            for i in range(rows):
                table[k, i] -= factor * table[q, i]
            table[k, p] = -factor
            lp.work[0] += rows
    for i in range(rows):
        table[q, i] *= inverse
    table[q, p] = inverse
    lp.basic[p], lp.nonbasic[q] = lp.nonbasic[q], lp.basic[p]
    lp.work[0] += 20 * (width + rows)
    lp.work[1] += 1


@inner
def _entering(lp: DenseTableau, p: int, sign: float, violation: float) -> int:
    """The long-step ratio test: flip the cheapest nonbasics while row ``p`` stays violated."""
    width, height = len(lp.nonbasic), len(lp.basic)
    for k in range(width):
        j, slope = lp.nonbasic[k], sign * lp.table[k, p]
        room = lp.upper[j] - lp.point[j] if slope > 0 else lp.point[j] - lp.lower[j]
        # The small term makes the largest pivot win among equal ratios.
        ratio = (abs(lp.table[k, height]) + 10 * KERNEL_ZERO) / abs(slope)
        lp.ratios[k] = ratio if room > 0 and abs(slope) > KERNEL_PIVOT else math.inf
    while True:
        q, least = -1, math.inf
        for k in range(width):
            if lp.ratios[k] < least:
                q, least = k, lp.ratios[k]
        if q < 0:
            return q
        j, slope = lp.nonbasic[q], sign * lp.table[q, p]
        other = lp.upper[j] if slope > 0 else lp.lower[j]
        move = other - lp.point[j]
        violation -= slope * move
        if violation <= KERNEL_TOLERANCE:
            return q
        lp.point[j], lp.ratios[q] = other, math.inf
        for i in range(height + 1):
            lp.level[i] += move * lp.table[q, i]


@inner
def relax(lp: DenseTableau, cutoff: float) -> tuple[bool, float]:
    """Solve the LP within the current bounds, from the current basis.

    Returns:
        Whether ``lp.point`` holds the LP's optimum, and a safe lower bound on the cost. The bound
        is ``inf`` if the LP is infeasible; the solve ends early once it reaches ``cutoff``.
    """
    width, height = len(lp.nonbasic), len(lp.basic)
    if lp.work[1] > FRESH_PIVOTS:
        reset(lp)
    for i in range(height + 1):
        lp.level[i] = 0.0
    for k in range(width):
        j, reduced = lp.nonbasic[k], lp.table[k, height]
        high = reduced < 0 if abs(reduced) > SOLVE_ERROR else lp.point[j] >= lp.upper[j]
        value = lp.point[j] = lp.upper[j] if high else lp.lower[j]
        if value != 0.0:
            for i in range(height + 1):
                lp.level[i] += value * lp.table[k, i]
    lp.work[0] += width * height + 500
    for _ in range(50 + 10 * (width + height)):
        if lp.level[height] >= cutoff:
            bound = _safe_bound(lp, height, 1.0)
            if bound >= cutoff:
                return False, bound
        # With a plain -1, numba would compile each callee a second time for that constant.
        p, violation = np.int64(-1), KERNEL_TOLERANCE
        for i in range(height):
            j = lp.basic[i]
            lp.point[j] = lp.level[i]
            outside = max(lp.lower[j] - lp.level[i], lp.level[i] - lp.upper[j])
            if outside > violation:
                p, violation = np.int64(i), outside
        if p < 0:
            return True, _safe_bound(lp, height, 1.0)
        leaving = lp.basic[p]
        sign = 1.0 if lp.level[p] < lp.lower[leaving] else -1.0
        q = _entering(lp, p, sign, violation)
        if q < 0:
            if _safe_bound(lp, p, -sign) > 0:
                return False, math.inf
            break
        lp.point[leaving] = lp.lower[leaving] if sign > 0 else lp.upper[leaving]
        move = (lp.point[leaving] - lp.level[p]) / lp.table[q, p]
        for i in range(height + 1):
            lp.level[i] += move * lp.table[q, i]
        lp.level[p] = lp.point[lp.nonbasic[q]] + move
        _pivot(lp, p, q)
    lp.work[1] = FRESH_PIVOTS + 1
    return False, -math.inf
