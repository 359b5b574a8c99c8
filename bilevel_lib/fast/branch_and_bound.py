"""Depth-first branch and bound on the dense simplex, for small mixed-integer programs."""

import math

import numpy as np

from .._types import Bits
from ..model.numerics import (
    KERNEL_CONTRADICTION,
    KERNEL_TOLERANCE,
    SOLVE_ERROR,
)
from .jit import inner
from .simplex import relax, reset
from .tableau import DenseTableau

#: How a solve ends. ``DOUBT`` claims nothing: a limit was reached or a check failed.
OPTIMAL, INFEASIBLE, STOPPED, DOUBT = range(4)


@inner
def _gap(value: float) -> float:
    return KERNEL_TOLERANCE + 10 * SOLVE_ERROR * abs(value)


@inner
def _checked_cost(lp: DenseTableau) -> float:
    """Round the LP's point, and return its cost by the original data; NaN if it breaks a row."""
    width, height = len(lp.nonbasic), len(lp.basic)
    for j in range(width):
        value = np.rint(lp.point[j]) if lp.integer[j] else lp.point[j]
        lp.point[j] = min(max(value, lp.lower[j]), lp.upper[j])
    activity = 0.0
    for i in range(height + 1):
        activity = 0.0
        for j in range(width):
            activity += lp.matrix[i, j] * lp.point[j]
        if i < height:
            outside = max(lp.lower[width + i] - activity, activity - lp.upper[width + i])
            if not outside <= SOLVE_ERROR * (1 + lp.size[i]):
                return math.nan
    return activity


@inner
def _restrict(lp: DenseTableau, depth: int, j: int, split: float, up: bool, other: float) -> None:
    """Keep ``v[j] > split`` or ``v[j] <= split``. The ``other`` side's bound goes on the trail."""
    entry = lp.trail[depth]
    entry[0], entry[1], entry[2] = j, lp.lower[j], lp.upper[j]
    entry[3], entry[4], entry[5] = split, up, other
    if up:
        lp.lower[j] = split + 1
    else:
        lp.upper[j] = split


@inner
def minimise(lp: DenseTableau, cutoff: float, enough: float, max_work: float) -> tuple[int, float]:
    """Find the least scaled cost below ``cutoff``, or stop at one of at most ``enough``.

    Whatever the status, a finite value is the cost of the feasible point ``lp.best``.
    """
    width = len(lp.nonbasic)
    best, depth, last = math.inf, np.int64(0), lp.work[0] + max_work
    reset(lp)
    while lp.work[0] < last and depth + width < len(lp.trail):
        solved, bound = relax(lp, cutoff)
        if bound < cutoff:
            if not solved:
                break
            chosen, score = np.int64(-1), 0.0
            for j in range(width):
                distance = abs(lp.point[j] - np.rint(lp.point[j]))
                if lp.integer[j] and distance > KERNEL_TOLERANCE:
                    merit = distance * (abs(lp.matrix[len(lp.basic), j]) + 0.1)
                    if merit > score:
                        chosen, score = np.int64(j), merit
            if chosen >= 0:
                for j in range(width):
                    # One step away from its bound would already cost too much.
                    fixed = bound + abs(lp.reduced[j]) >= cutoff and j != chosen
                    if fixed and lp.integer[j] and lp.lower[j] < lp.upper[j]:
                        up = lp.reduced[j] < 0
                        split = lp.upper[j] - 1 if up else lp.lower[j]
                        _restrict(lp, depth, j, split, up, math.inf)
                        depth += 1
                split = np.floor(lp.point[chosen])
                _restrict(lp, depth, chosen, split, lp.point[chosen] - split > 0.5, bound)
                depth += 1
                continue
            value = _checked_cost(lp)
            if not value - bound <= _gap(value):
                break
            if value < best:
                best = value
                cutoff = min(cutoff, best - max(_gap(best), lp.step - 100 * _gap(best)))
                for j in range(width):
                    lp.best[j] = lp.point[j]
                if best <= enough:
                    return STOPPED, best
        while True:
            if depth == 0:
                return (OPTIMAL if best < math.inf else INFEASIBLE), best
            depth -= 1
            entry = lp.trail[depth]
            j = int(entry[0])
            lp.lower[j], lp.upper[j] = entry[1], entry[2]
            if entry[5] < cutoff:
                _restrict(lp, depth, j, entry[3], entry[4] == 0, math.inf)
                depth += 1
                break
    return DOUBT, best


@inner
def place(lp: DenseTableau, low: Bits, high: Bits) -> bool:
    """Set the bounds so that the rows hold for every tender between ``low`` and ``high``.

    Returns False if one row alone rules that out.
    """
    width, height = len(lp.nonbasic), len(lp.basic)
    for j in range(width):
        lp.lower[j], lp.upper[j] = lp.box[0, j], lp.box[1, j]
    lower, upper = lp.lower[width:], lp.upper[width:]
    for i in range(height):
        lower[i], upper[i] = lp.limits[0, i], lp.limits[1, i]
    for j in range(len(low)):
        if low[j]:
            for i in range(height):
                lower[i] -= lp.linking[j, i]
                upper[i] -= lp.linking[j, i]
        elif high[j]:
            for i in range(height):
                lower[i] -= min(lp.linking[j, i], 0.0)
                upper[i] -= max(lp.linking[j, i], 0.0)
    lp.work[0] += len(low) * height + 100
    for i in range(height):
        least, most = lp.box[0, width + i], lp.box[1, width + i]
        margin = KERNEL_CONTRADICTION + SOLVE_ERROR * lp.size[i]
        if lower[i] > most + margin or upper[i] < least - margin or lower[i] > upper[i]:
            return False
        lower[i], upper[i] = max(lower[i], least - 1), min(upper[i], most + 1)
    return True
