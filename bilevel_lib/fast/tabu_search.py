"""A tabu search on the sampling program: min xᵀQx + hᵀx over the relaxation's points."""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from ..model.form import Form
from ..model.numerics import KERNEL_TOLERANCE
from ..model.rows import Rows
from .jit import inlined, inner, jit

#: A variable that has moved rests for this many steps.
TENURE = 5
#: The price of violation rises by this factor after an infeasible step, and falls otherwise.
PRICE_FACTOR = 1.3
#: The price stays within this factor of 1.
PRICE_RANGE = 1e3


class Landscape(NamedTuple):
    """The constraints ``matrix @ v <= sides``, the moves of each variable, and work space."""

    matrix: Floats
    sides: Floats
    lower: Floats
    upper: Floats
    #: How far one move takes each variable, unless a bound stops it.
    stride: Floats
    #: Left minus right side of each constraint at the present point.
    excess: Floats
    #: For each variable, a move from the present point and the total violation after it.
    move: Floats
    violation: Floats
    #: The step at which each variable may move again.
    free_at: Ints

    @classmethod
    def of(cls, form: Form, rows: Rows) -> "Landscape":
        block, sides = rows.at_most()
        matrix = block.toarray()
        norms = np.abs(matrix).max(axis=1, initial=0.0)
        norms[norms == 0] = 1.0
        span = form.upper - form.lower
        return cls(
            matrix=np.ascontiguousarray(matrix / norms[:, None]),
            sides=sides / norms,
            lower=np.array(form.lower),
            upper=np.array(form.upper),
            stride=np.where(form.integer | np.isinf(span), 1.0, span),
            excess=np.zeros(len(sides)),
            move=np.zeros(len(span)),
            violation=np.zeros(len(span)),
            free_at=np.zeros(len(span), np.int64),
        )


@inner
def _try_moves(land: Landscape, v: Floats, second: bool) -> bool:
    """Fill ``move`` and ``violation`` for each variable's first move, or for its second.

    A variable has two moves only between its bounds. Returns whether any variable has one.
    """
    move, violation, found = land.move, land.violation, False
    for j in range(len(v)):
        down = max(v[j] - land.stride[j], land.lower[j]) - v[j]
        up = min(v[j] + land.stride[j], land.upper[j]) - v[j]
        if second:
            move[j] = up if down != 0.0 else 0.0
        else:
            move[j] = down if down != 0.0 else up
        violation[j] = 0.0
        found = found or move[j] != 0.0
    if found:
        # Each sum runs over the constraints in order, however many the processor adds at once.
        for i in range(len(land.sides)):
            excess, coefficients = land.excess[i], land.matrix[i]
            for j in range(len(v)):
                after = excess + move[j] * coefficients[j]
                violation[j] += after if after > 0.0 else 0.0
    return found


@inlined
def is_new(key: int, seen: Ints) -> bool:
    """Whether ``key`` is missing from the sorted array ``seen``."""
    low, high = 0, len(seen)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if seen[middle] < key else (low, middle)
    return low == len(seen) or seen[low] != key


@inlined
def _begin(land: Landscape, v: Floats) -> float:
    """Start a search at ``v``, and return the total violation there."""
    total = 0.0
    for i in range(len(land.sides)):
        land.excess[i] = -land.sides[i]
        for j in range(len(v)):
            land.excess[i] += land.matrix[i, j] * v[j]
        total += max(land.excess[i], 0.0)
    for j in range(len(v)):
        land.free_at[j] = 0
    return total


@jit
def tabu_search(
    land: Landscape,
    q: Floats,
    slope: Floats,
    detour: Floats,
    v: Floats,
    keys: Ints,
    key: int,
    seen: Ints,
    steps: int,
    best: Floats,
) -> bool:
    """Search from ``v``; write to ``best`` the lowest feasible point met whose tender is new.

    Each step takes the single move with the least change in the objective plus a price on
    violated constraints, so the path can cross infeasible ground. Every neighbour counts as met.

    Args:
        land: The constraints and the moves.
        q: The matrix Q; the tender is the first ``len(q)`` entries of ``v``.
        slope: The gradient ``2Qx + h`` at the start. Overwritten, like ``v``.
        detour: A linear cost that bends the path, but does not count in choosing the answer.
        v: The starting point.
        keys: A random integer per bit; a tender's key is the XOR of those of its ones.
        key: The key of the starting tender.
        seen: Sorted keys of the tenders sampled so far.
        steps: The length of the search.
        best: Receives the answer.

    Returns:
        Whether a point was found.
    """
    n = len(q)
    value, lowest, price, present = 0.0, np.inf, 1.0, _begin(land, v)
    for now in range(steps):
        chosen, chosen_move, chosen_merit, chosen_violation = -1, 0.0, np.inf, 0.0
        for turn in range(2):
            if not _try_moves(land, v, turn == 1):
                break
            for j in range(len(v)):
                move, violation = land.move[j], land.violation[j]
                if move == 0.0:
                    continue
                change = move * slope[j] + q[j, j] if j < n else 0.0
                if (
                    violation <= KERNEL_TOLERANCE
                    and value + change < lowest
                    and is_new(key ^ keys[j] if j < n else key, seen)
                ):
                    lowest = value + change
                    for k in range(len(v)):
                        best[k] = v[k]
                    best[j] += move
                merit = change + move * detour[j] + price * violation
                # A move that leaves the tender alone is of use only if it mends a constraint.
                useful = j < n or violation < present - KERNEL_TOLERANCE
                if merit < chosen_merit and land.free_at[j] <= now and useful:
                    chosen, chosen_move, chosen_merit, chosen_violation = j, move, merit, violation
        if chosen < 0:
            continue
        v[chosen] += chosen_move
        present = chosen_violation
        for i in range(len(land.sides)):
            land.excess[i] += chosen_move * land.matrix[i, chosen]
        if chosen < n:
            value += chosen_move * slope[chosen] + q[chosen, chosen]
            key ^= keys[chosen]
            for k in range(n):
                slope[k] += 2.0 * chosen_move * q[chosen, k]
        land.free_at[chosen] = now + 1 + min(TENURE, n // 3)
        price = price * PRICE_FACTOR if present > KERNEL_TOLERANCE else price / PRICE_FACTOR
        price = min(max(price, 1 / PRICE_RANGE), PRICE_RANGE)
    return lowest < np.inf
