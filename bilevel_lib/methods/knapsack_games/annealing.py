"""Compiled simulated annealing on the tender of a knapsack game."""

import math
from typing import NamedTuple

from ..._types import Bits, Floats, Ints
from ...fast.jit import inner, jit
from .game import Items
from .packing import pack

#: Lehmer's random number generator, whose products fit in 64 bits.
MULTIPLIER, MODULUS = 48271, 2**31 - 1
#: A move flips at most this many bits, and tries this many to find them.
MAX_FLIPS, MAX_TRIES = 6, 30
#: What ``Annealer.totals`` holds.
COST, ROOM, BROKEN, ENERGY, RECORD = range(5)


class Leader(NamedTuple):
    """The leader's side of a game, with its rows stored column by column."""

    cost: Floats
    load: Floats
    ends: Ints
    rows: Ints
    coefficients: Floats
    thrifty: Bits  #: The state of each bit that takes less of the budget.
    opposed: bool  #: Whether a better packing always costs the leader more.


class Annealer(NamedTuple):
    """The state of the annealing, which lasts from one call to the next."""

    x: Bits  #: The tender, and the spare bit.
    best: Bits
    slack: Floats  #: Of each of the leader's rows.
    #: The tender's own cost, the room in the knapsack, the number of rows that are broken, the
    #: objective at ``x``, and that at ``best``.
    totals: Floats
    flipped: Ints
    noise: Floats  #: Draws from the exponential distribution.
    lists: Floats


@inner
def _flip(leader: Leader, annealer: Annealer, j: int) -> float:
    """Flip bit j, and return by how much that adds to the violation of the leader's rows."""
    sign, change = -1.0 if annealer.x[j] else 1.0, 0.0
    annealer.x[j] = sign > 0
    annealer.totals[COST] += sign * leader.cost[j]
    annealer.totals[ROOM] -= sign * leader.load[j]
    for entry in range(leader.ends[j], leader.ends[j + 1]):
        before = annealer.slack[leader.rows[entry]]
        after = before - sign * leader.coefficients[entry]
        annealer.slack[leader.rows[entry]] = after
        if before < 0:
            change += before
            annealer.totals[BROKEN] -= 1
        if after < 0:
            change -= after
            annealer.totals[BROKEN] += 1
    return change


@inner
def _move(leader: Leader, annealer: Annealer, seed: int) -> tuple[int, int, int]:
    """Flip a random bit, then others that repair the rows or spend what the budget has left.

    Returns the number of bits in ``annealer.flipped``, the next seed, and the work done.
    """
    seed = seed * MULTIPLIER % MODULUS
    wanted, size, work = 1 + (seed % 4 > 0) + (seed % 4 > 2), 0, 0
    for _ in range(MAX_TRIES):
        broken = annealer.totals[BROKEN] > 0
        if size == MAX_FLIPS or (size >= wanted and not broken):
            break
        seed = seed * MULTIPLIER % MODULUS
        j = seed * len(leader.cost) >> 31
        skip = size > 0 and not broken and annealer.x[j] != leader.thrifty[j]
        for k in range(size):
            skip = skip or annealer.flipped[k] == j
        work += 4
        if not skip:
            work += 4 * (1 + leader.ends[j + 1] - leader.ends[j])
            change = _flip(leader, annealer, j)
            if size == 0 or (change < 0 if broken else annealer.totals[BROKEN] == 0):
                annealer.flipped[size] = j
                size += 1
            else:
                _flip(leader, annealer, j)
    return size, seed, work


@jit
def anneal(
    items: Items,
    leader: Leader,
    annealer: Annealer,
    heat: float,
    length: int,
    left: int,
    seed: int,
    budget: float,
) -> tuple[int, int, int]:
    """Go on with a cooling of ``length`` moves from the temperature ``heat``, ``left`` to go.

    Until a tender satisfies the leader's rows, every move is taken; each tries to repair them.
    Returns the moves that are left once ``budget`` is spent, the next seed, and the work done.
    """
    totals, work = annealer.totals, 0
    while left > 0 and work < budget:
        size = 0
        if totals[ENERGY] < math.inf or totals[BROKEN] > 0:
            size, seed, steps = _move(leader, annealer, seed)
            work += steps
        share = left / length
        noise = annealer.noise[seed % len(annealer.noise)]
        highest = totals[ENERGY] + heat * share * (0.1 + 0.9 * share) * noise
        energy, left = math.inf, left - 1
        if totals[BROKEN] == 0:
            enough = highest - totals[COST] if leader.opposed else math.inf
            price, steps = pack(items, annealer.x, totals[ROOM], enough, annealer.lists)
            energy = totals[COST] + price if price < enough else math.inf
            work += 20 + steps
        if energy <= highest:
            totals[ENERGY] = energy
            if energy < totals[RECORD]:
                totals[RECORD] = energy
                for j in range(len(annealer.best)):
                    annealer.best[j] = annealer.x[j]
        else:
            for k in range(size):
                _flip(leader, annealer, annealer.flipped[k])
    return left, seed, work
