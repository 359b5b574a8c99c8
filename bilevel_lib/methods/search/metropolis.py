"""One compiled Metropolis walk over tenders.

The walk's energy is the tender's own cost, plus penalties for constraints, plus a share of the
*price*, which is what the follower's response costs the leader. With a share of zero, the follower
is solved only where a tender could set a record.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Bits, Floats, Ints
from ...fast.branch_and_bound import OPTIMAL, STOPPED
from ...fast.jit import inlined, reordering
from ...fast.kernel import break_ties, follow
from ...fast.tableau import DenseTableau
from ...model.numerics import KERNEL_TOLERANCE, SEARCH_IMPROVEMENT


class SearchSpace(NamedTuple):
    """A problem's ``TenderFilter`` as dense arrays, which all walks share."""

    cost: Floats  #: Of each bit.
    columns: Floats  #: ``columns[j]`` is what bit j adds to the rows; zeros for the spare bit.
    hard: Floats  #: Where each row can no longer hold.
    response: Floats  #: The follower's rows, in y.
    limit: Floats  #: Their limits.
    least_price: float  #: No response costs the leader less.
    ratio: float  #: A response costs the leader ``ratio * φ``; NaN if ties must be broken.
    keys: Ints  #: A random number for each bit. Their exclusive or identifies a tender.
    found: Ints  #: A table of the tenders that earlier rounds have reported.
    noise: Floats  #: Draws from the exponential distribution.
    halt: Ints  #: Once this is set, every walk returns.


class Walker(NamedTuple):
    """The settings, memory and results of one walk."""

    temperature: float
    share: float  #: How much of the response's cost counts in the energy.
    soft: Floats  #: Where the soft penalty of each row begins.
    soft_penalty: float
    hard_penalty: float
    x: Bits  #: The tender, and a spare bit that a move flips in place of a second one.
    best: Bits
    activity: Floats
    trial: Floats
    seen: Ints  #: A table of tenders whose response has been priced.
    prices: Floats  #: For each of those, a lower bound on the price and whether it is exact.
    room: Floats  #: ``room[k, i]``: the activity of row i up to which response k is feasible.
    worth: Floats  #: What each of those responses costs the leader.
    order: Ints  #: The order in which they are tried.
    stored: Ints  #: How many have been stored so far.


@inlined
def _refuted(walker: Walker, cutoff: float) -> tuple[bool, int]:
    """Whether a stored response is feasible at the trial, and costs the leader ``cutoff`` or more.

    The follower then does at least as well, which is at least as bad for the leader.
    Also returns how many responses were looked at.
    """
    for rank in range(min(len(walker.order), walker.stored[0])):
        k = walker.order[rank]
        if walker.worth[k] >= cutoff:
            broken = False
            for i in range(walker.room.shape[1]):
                broken |= walker.trial[i] > walker.room[k, i]
            if not broken:
                # A response that refutes often comes to be tried early.
                walker.order[rank], walker.order[rank // 4] = walker.order[rank // 4], k
                return True, rank + 1
    return False, min(len(walker.order), walker.stored[0])


@inlined
def _store(space: SearchSpace, walker: Walker, y: Floats, price: float) -> None:
    """Keep the response ``y``; once the store is full, in place of one in its less useful half."""
    rank, half = walker.stored[0], len(walker.order) // 2
    k = walker.order[rank if rank < half else half + rank % half]
    walker.stored[0] += 1
    walker.worth[k] = price
    for i in range(len(space.limit)):
        room = space.limit[i] + KERNEL_TOLERANCE
        for j in range(len(y)):
            room -= space.response[i, j] * y[j]
        walker.room[k, i] = room


@inlined
def _price(
    space: SearchSpace,
    walker: Walker,
    own: DenseTableau,
    tied: DenseTableau,
    key: int,
    cutoff: float,
) -> float:
    """What the response to ``walker.x`` costs the leader; ``inf`` unless below ``cutoff``.

    A solve that ends in doubt counts as ``inf`` too. That can lose a point, but claims nothing.
    """
    slot = (key >> 8) & (len(walker.seen) - 1)
    if walker.seen[slot] == key:
        if walker.prices[slot, 0] >= cutoff:
            return math.inf
        if walker.prices[slot, 1]:
            return walker.prices[slot, 0]
    x, opposed, price, exact = walker.x[:-1], space.ratio > 0, math.inf, True
    refuted, tried = _refuted(walker, cutoff)
    own.work[0] += tried * walker.room.shape[1] // 2
    if refuted:
        price, exact = cutoff, False
    else:
        status, phi = follow(own, x, cutoff / space.ratio if opposed else math.inf)
        if status == OPTIMAL and math.isnan(space.ratio):
            before = tied.work[0]
            status, price = break_ties(tied, x, phi, cutoff)
            own.work[0] += tied.work[0] - before
            if status != OPTIMAL:
                price, exact = cutoff, False
        elif status == OPTIMAL or status == STOPPED:  # noqa: SIM109
            price, exact = space.ratio * phi, status == OPTIMAL
            if opposed:
                _store(space, walker, own.best, price)
    walker.seen[slot], walker.prices[slot, 0], walker.prices[slot, 1] = key, price, exact
    return price if exact and price < cutoff else math.inf


@inlined
def _violations(space: SearchSpace, walker: Walker, j: int, k: int) -> tuple[float, float]:
    """Put the activity with bits j and k flipped in ``trial``; sum the soft and hard violations."""
    step_j, step_k = 1.0 - 2.0 * walker.x[j], 1.0 - 2.0 * walker.x[k]
    soft = hard = 0.0
    for i in range(len(walker.trial)):
        value = walker.activity[i] + step_j * space.columns[j, i] + step_k * space.columns[k, i]
        walker.trial[i] = value
        over, far_over = value - walker.soft[i], value - space.hard[i]
        soft += over if over > 0 else 0.0
        hard += far_over if far_over > 0 else 0.0
    return soft, hard


@reordering
def metropolis_walk(
    space: SearchSpace,
    walker: Walker,
    own: DenseTableau,
    tied: DenseTableau,
    work: float,
    state: int,
) -> tuple[float, int, int, int]:
    """Walk from ``walker.x`` until ``work`` multiply-adds, all counted in ``own``, are spent.

    Returns:
        The least objective of a tender that is not in ``space.found``, the key of that tender,
        the number of moves tried, and the work done. The tender itself is in ``walker.best``.
    """
    x, n = walker.x, len(walker.best)
    first = own.work[0]
    key, cost, price, energy = 1, 0.0, math.inf, math.inf
    for j in range(n):
        if x[j]:
            key, cost = key ^ space.keys[j], cost + space.cost[j]
    # Bit n stands for no bit, so the first move tries the start itself.
    j, k, moves = n, n, 0
    record, record_key = math.inf, 0
    while own.work[0] - first < work and not space.halt[0]:
        moves += 1
        own.work[0] += 40 + len(walker.trial) // 2
        soft, hard = _violations(space, walker, j, k)
        new_cost = cost + (1 - 2.0 * x[j]) * space.cost[j] + (1 - 2.0 * x[k]) * space.cost[k]
        new_energy = new_cost + walker.soft_penalty * soft + walker.hard_penalty * hard
        # One step of a linear congruential generator serves the whole move.
        state = int(np.int64(state) * 6364136223846793005 + 1442695040888963407)
        leeway = energy - new_energy + walker.temperature * space.noise[(state >> 52) & 4095]
        new_key, accepted = key ^ space.keys[j] ^ space.keys[k], leeway >= 0
        x[j] ^= 1
        x[k] ^= 1
        # Where a row cannot hold, the walk carries the last price along.
        if hard == 0:
            # The price matters only if it would get the move accepted, or set a record.
            guided = walker.share > 0 and price < math.inf
            highest_accepted = price + leeway / walker.share if guided else -math.inf
            cutoff = max(highest_accepted, record - new_cost - SEARCH_IMPROVEMENT)
            if walker.share > 0 and not guided:
                cutoff = math.inf
            new_price = math.inf
            if cutoff > space.least_price:
                new_price = _price(space, walker, own, tied, new_key, cutoff)
            slot = (new_key >> 8) & (len(space.found) - 1)
            if new_cost + new_price < record - SEARCH_IMPROVEMENT and space.found[slot] != new_key:
                record, record_key = new_cost + new_price, new_key
                for i in range(n):
                    walker.best[i] = x[i]
            if guided:
                accepted = new_price < highest_accepted
            if accepted:
                price = new_price
        if accepted:
            key, cost, energy = new_key, new_cost, new_energy
            for i in range(len(walker.trial)):
                walker.activity[i] = walker.trial[i]
        else:
            x[j] ^= 1
            x[k] ^= 1
        # The first bit sweeps the tender; half of the moves add a second one at random.
        j, k = (j + 1 if j + 1 < n else 0), n
        if state & (1 << 51):
            other = (((state >> 24) & 0xFFFFFF) * n) >> 24
            k = other if other != j else n
    return record, record_key, moves, own.work[0] - first
