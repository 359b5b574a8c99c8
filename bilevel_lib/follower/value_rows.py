"""Constraints that keep the follower at its optimal value, in blocks where it has no duals.

With costs from 1 to 10⁷, the one constraint ``cost @ y <= value`` needs more digits than a solver
keeps. So it is written as in long addition: one constraint for each digit of the costs, and an
integer *carry* from each to the next. With ``cost = base * high + low`` and whole ``high @ y``,

    cost @ y <= 0   exactly if   high @ y + carry <= 0  and  low @ y <= base * carry

for some integer carry. Here y is measured from an optimal response.
"""

import math

import numpy as np
from scipy import sparse

from .._types import Floats, Ints
from ..engines.interface import Arrays
from ..model.fractions import any_rounded, common_step, exact
from ..model.numerics import SOLVE_ERROR, SOLVER_TOLERANCE, VALUE_RATIO
from ..model.precision import is_wide
from ..model.rows import Rows

#: A digit has this many bits.
DIGIT = 10


def with_value_rows(
    arrays: Arrays, cost: Floats, point: Floats, blocks: list[Ints], give_way: bool
) -> Arrays:
    """The program, in which no block may cost more than at ``point``. Carries are added last.

    With ``give_way``, each value may be missed by its rounding error.
    """
    lines: list[tuple[Ints, Floats, float]] = []
    reaches: list[float] = []
    for block in blocks:
        columns = block[cost[block] != 0]
        if not len(columns):
            continue
        weights, at, whole = _in_steps(cost[columns]), point[columns], arrays.integer[columns]
        spans = np.maximum(arrays.upper[columns] - at, at - arrays.lower[columns])
        while (largest := np.abs(weights[whole]).max(initial=0.0)) > VALUE_RATIO:
            base = 2.0 ** (math.frexp(largest)[1] - DIGIT)
            high = np.rint(weights / base) * whole
            low = weights - base * high
            columns = np.append(columns, len(cost) + len(reaches))
            lines.append((columns, np.append(high, 1.0), high @ at))
            reaches.append(np.ceil(np.abs(low[low != 0]) @ spans[low != 0] / base))
            weights, at = np.append(low, -base), np.append(at, 0.0)
            whole, spans = np.append(whole, True), np.append(spans, reaches[-1])
        # Continuous variables have no digits, and cannot meet a constraint of huge terms exactly.
        largest = np.abs(weights[~whole]).max(initial=0.0)
        weights = np.ldexp(weights, min(DIGIT - math.frexp(largest)[1], 0))
        slack = SOLVER_TOLERANCE + SOLVE_ERROR * np.abs(weights) @ np.abs(at)
        lines.append((columns, weights, weights @ at + give_way * slack))
    if not lines:
        return arrays
    indices, entries, values = zip(*lines, strict=True)
    starts, width = np.cumsum([0, *map(len, indices)]), len(cost) + len(reaches)
    new = sparse.csr_array((np.hstack(entries), np.hstack(indices), starts), (len(lines), width))
    new.eliminate_zeros()
    old, carries = arrays.rows.matrix, np.array(reaches)
    old = sparse.csr_array((old.data, old.indices, old.indptr), (old.shape[0], width))
    return Arrays(
        np.append(arrays.cost, np.zeros(len(carries))),
        Rows(old, arrays.rows.lower, arrays.rows.upper)
        + Rows(new, np.full(len(lines), -np.inf), np.array(values)),
        np.append(arrays.lower, -carries),
        np.append(arrays.upper, carries),
        np.append(arrays.integer, np.ones(len(carries), dtype=bool)),
    )


def _in_steps(cost: Floats) -> Floats:
    """The costs, in units of about the smallest difference that matters among them."""
    sizes = np.unique(np.abs(cost))
    if not any_rounded(sizes):
        step = float(common_step(map(exact, sizes)))
        if sizes[-1] < 2**50 * step:
            return np.rint(cost / step)
    unit = sizes[0] if is_wide(sizes) else max(sizes[0], sizes[-1] / VALUE_RATIO * 2)
    return np.ldexp(cost, 1 - math.frexp(unit)[1])
