"""The compiled follower: a dynamic program that grows outwards from the greedy packing.

The greedy packing takes items by efficiency until one, the *split item*, does not fit. An optimal
packing differs from it mostly near that item. So the items on either side are considered in turn,
and a packing is kept only while no lighter one is as good and its bound beats the best so far.
"""

import math

import numpy as np

from ..._types import Bits, Floats
from ...fast.jit import inner, jit
from .game import Items

#: The most packings in one list. Beyond that, the follower settles for the best that it has.
MAX_PACKINGS = 2**15
#: Steps of a kernel in one nominal second, and the nominal seconds of a slice of work.
SECOND, SLICE = 3e8, 0.02
#: Under a deadline, a slice gives up on a kernel that is not compiled after this many seconds.
WAIT = 0.1


def packing_lists(items: Items) -> Floats:
    """Room for two lists of packings, each a weight, a value and a cost."""
    return np.zeros((2, min(2 << len(items.weight), MAX_PACKINGS), 3))


@inner
def _widen(
    old: Floats,
    new: Floats,
    count: int,
    change: tuple[float, float, float],
    slopes: tuple[float, float],
    room: float,
    step: float,
    best: float,
    best_cost: float,
) -> tuple[int, float, float]:
    """Merge the packings in ``old`` with the same ones after ``change``, by weight, into ``new``.

    ``slopes`` are the most that further weight can bring, and the least that shedding it costs.
    Returns the length of ``new``, and the value and cost of the best packing that fits.
    """
    i = j = kept = 0
    highest = -math.inf
    while i < count or j < count:
        if j == count or (i < count and old[i, 0] <= old[j, 0] + change[0]):
            weight, value, cost = old[i, 0], old[i, 1], old[i, 2]
            i += 1
        else:
            weight, value = old[j, 0] + change[0], old[j, 1] + change[1]
            cost = old[j, 2] + change[2]
            j += 1
        if value > highest:
            highest = value
            if weight <= room and value > best:
                best, best_cost = value, cost
            slope = slopes[0] if weight <= room else slopes[1]
            if value + (room - weight) * slope >= best + step:
                if kept and new[kept - 1, 0] == weight:
                    kept -= 1
                new[kept, 0], new[kept, 1], new[kept, 2] = weight, value, cost
                kept += 1
    return kept, best, best_cost


@jit
def pack(items: Items, x: Bits, room: float, enough: float, lists: Floats) -> tuple[float, int]:
    """What the follower's best packing costs the leader, and the work of finding it.

    ``x`` ends with the spare bit. This stops early at a packing that costs ``enough``, or if the
    lists are full. The cost is always that of a packing which fits.
    """
    end, split, weight, best, cost = len(items.weight), 0, 0.0, 0.0, 0.0
    while split < end:
        offered = 1.0 if x[items.bit[split]] == items.state[split] else 0.0
        if weight + offered * items.weight[split] > room:
            break
        weight += offered * items.weight[split]
        best += offered * items.value[split]
        cost += offered * items.cost[split]
        split += 1
    if split == end or room < 0:
        return cost, split
    slope = items.efficiency[split]
    ceiling = best + (room - weight) * slope
    lists[0, 0, 0], lists[0, 0, 1], lists[0, 0, 2] = weight, best, cost
    left, right, side, count, work, adding = split - 1, split, 0, 1, split, False
    while 0 < 2 * count <= lists.shape[1] and cost < enough and (left >= 0 or right < end):
        adding = right < end and (left < 0 or not adding)
        if adding:
            k, sign, right = right, 1.0, right + 1
        else:
            k, sign, left = left, -1.0, left - 1
        work += 1
        # Going against the greedy choice of an item lowers the bound by at least this much.
        loss = abs(items.value[k] - slope * items.weight[k])
        if ceiling - loss >= best + items.step and x[items.bit[k]] == items.state[k]:
            change = sign * items.weight[k], sign * items.value[k], sign * items.cost[k]
            rise = items.efficiency[right] if right < end else 0.0
            fall = items.efficiency[left] if left >= 0 else math.inf
            work += 10 + 4 * count
            count, best, cost = _widen(
                lists[side],
                lists[1 - side],
                count,
                change,
                (rise, fall),
                room,
                items.step,
                best,
                cost,
            )
            side = 1 - side
    return cost, work
