"""The compiled depth-first search of knapsack interdiction, which decides one item at each level.

A node keeps packings of the items that it has left open. Each of them, continued as in the game
of turns, is a gain that the follower can secure, so the best of them bounds the node.

Among the optimal tenders, take the one that blocks the earliest items. It leaves no item open
that the budget could still pay for. Nor does it block an item and leave open an earlier one that
is as profitable, as light and as cheap to block. The search skips all tenders that do either.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Bits, Floats, Ints
from ...fast.jit import inner, jit
from .alternating import BoundTable
from .interdiction import Interdiction

#: The most packings in one node, and in all nodes of a path. Any of them give a valid bound.
NODE_PACKINGS, PATH_PACKINGS = 2**15, 2**22
#: An item is compared with at most this many earlier ones, so that a dive takes linear time.
COMPARED = 500
#: How a dive ends.
PAUSED, LEAF, FINISHED = range(3)


class Path(NamedTuple):
    """The nodes from the root to the current one. Node i decides item i."""

    blocked: Bits
    bound: Floats
    other: Floats  #: The bound of the child that is still to come; ``inf`` if none is.
    budget: Floats  #: What is left of it.
    cheapest: Floats  #: The least price of an item that was left open.
    spans: Ints  #: Where the node's packings begin and end.
    packings: Floats  #: Weights and gains. Both rise within a node.
    spacing: float  #: A node keeps one packing from each range of weights this long.


def root_path(problem: Interdiction) -> Path:
    levels = len(problem.gain) + 1
    # Node i has at most 2^i packings, and 2^30 is more than any node may keep.
    doubled = 2 ** np.minimum(np.arange(levels), 30)
    most = max(min(32 * int(doubled[-1]), NODE_PACKINGS, PATH_PACKINGS // levels), 2)
    return Path(
        blocked=np.zeros(levels, dtype=np.uint8),
        bound=np.zeros(levels),
        other=np.full(levels, np.inf),
        budget=np.full(levels, problem.budget),
        cheapest=np.full(levels, np.inf),
        spans=np.tile(np.array([0, 1], dtype=np.int64), (levels, 1)),
        packings=np.zeros((np.minimum(doubled, most + 2).sum(), 2)),
        spacing=problem.capacity / most or 1.0,
    )


@inner
def _secured(
    table: BoundTable, path: Path, i: int, budget: float, room: float, cutoff: float
) -> float:
    """The most that a packing of node i, within ``room``, secures with the items after i."""
    values, best = table.values[i + 1, int(budget / table.price_unit)], -math.inf
    for k in range(path.spans[i, 1] - 1, path.spans[i, 0] - 1, -1):
        spare = room - path.packings[k, 0]
        if spare >= 0:
            plane = table.by_capacity * spare - table.by_budget * budget
            later = table.gain_unit * values[int(spare / table.weight_unit)] + plane
            best = max(best, path.packings[k, 1] + max(later, 0.0))
            if best >= cutoff:
                break
    return best


@inner
def _children(
    problem: Interdiction, table: BoundTable, path: Path, i: int, cutoff: float
) -> tuple[float, float]:
    """The bounds with item i blocked and with it open; ``inf`` for a child that can be skipped."""
    budget, price, room = path.budget[i], problem.price[i], problem.capacity
    gain, weight = problem.gain[i], problem.weight[i]
    blocked = left_open = math.inf
    may_block = price <= budget
    for k in range(min(i, COMPARED) if may_block else 0):
        as_good = problem.gain[k] >= gain and problem.weight[k] <= weight
        if as_good and problem.price[k] <= price and not path.blocked[k]:
            may_block = False
            break
    if may_block:
        blocked = max(path.bound[i], _secured(table, path, i, budget - price, room, cutoff))
    if max(budget - problem.rest[i + 1], 0.0) < min(price, path.cheapest[i]):
        packed = gain + _secured(table, path, i, budget, room - weight, cutoff - gain)
        left_open = max(path.bound[i], packed)
        if left_open < cutoff:
            left_open = max(left_open, _secured(table, path, i, budget, room, cutoff))
    return blocked, left_open


@inner
def _leave_open(problem: Interdiction, path: Path, i: int, cutoff: float) -> None:
    """Give node i + 1 the packings of node i, with and without item i."""
    packings, end = path.packings, path.spans[i, 1]
    a = b = path.spans[i, 0]
    top, highest, last_range = end, -1.0, -1
    while a < end or b < end:
        if b == end or (a < end and packings[a, 0] <= packings[b, 0] + problem.weight[i]):
            weight, gain = packings[a, 0], packings[a, 1]
            a += 1
        else:
            weight, gain = packings[b, 0] + problem.weight[i], packings[b, 1] + problem.gain[i]
            b += 1
        if weight > problem.capacity:
            break
        if gain > highest:
            highest = gain
            # A packing that cannot reach the cutoff with the later items will never prune.
            if not gain + (problem.capacity - weight) * problem.efficiency[i + 1] < cutoff:
                this_range = int(weight / path.spacing)
                top += this_range != last_range
                packings[top - 1, 0], packings[top - 1, 1], last_range = weight, gain, this_range
    path.spans[i + 1, 0], path.spans[i + 1, 1] = end, top


@jit
def dive(
    problem: Interdiction,
    table: BoundTable,
    path: Path,
    depth: int,
    cutoff: float,
    budget: float,
) -> tuple[int, int, int]:
    """Search on from the node at ``depth`` for a tender that holds the gain below ``cutoff``.

    At a ``LEAF``, ``path.blocked`` may be one. The caller judges it, and sets its bound to ``inf``.
    Returns how the dive ended, the depth of the node at which to go on, and the work done.
    """
    work = 0
    while work < budget:
        i = depth
        if path.bound[i] >= cutoff:
            i -= 1
            while i >= 0 and path.other[i] >= cutoff:
                i -= 1
            if i < 0:
                return FINISHED, 0, work
            block, bound, other = not path.blocked[i], path.other[i], math.inf
        elif i == len(problem.gain):
            return LEAF, depth, work
        else:
            blocked, left_open = _children(problem, table, path, i, cutoff)
            block = blocked <= left_open
            bound, other = min(blocked, left_open), max(blocked, left_open)
        depth = i + 1
        path.blocked[i], path.bound[depth], path.other[i] = block, bound, other
        work += 30 + min(i, COMPARED) // 2 + 4 * (path.spans[i, 1] - path.spans[i, 0])
        if block:
            path.budget[depth] = path.budget[i] - problem.price[i]
            path.cheapest[depth] = path.cheapest[i]
            path.spans[depth, 0], path.spans[depth, 1] = path.spans[i, 0], path.spans[i, 1]
        elif bound < cutoff:
            path.budget[depth] = path.budget[i]
            path.cheapest[depth] = min(path.cheapest[i], problem.price[i])
            _leave_open(problem, path, i, cutoff)
    return PAUSED, depth, work
