"""The walk of ``neural.sampling_walk``, compiled, with the dense simplex for its checks."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Bits, Floats, Ints
from ..errors import OutOfTime
from ..follower.run import Run
from ..model.numerics import KERNEL_BOUND, KERNEL_TOLERANCE
from ..model.rows import Rows
from ..neural.sampling_walk import (
    FALL,
    FIRST_PRICE,
    LEAST_PRICE,
    MAX_CHECKS,
    MAX_NODES,
    MAX_WORK,
    MEMORY,
    MOST_PRICE,
    REVISIT,
    REWARD,
    RISE,
    Walk,
)
from .branch_and_bound import minimise, place
from .jit import inlined, jit
from .simplex import relax
from .tableau import DenseTableau, lay_out
from .tabu_search import is_new


class Space(NamedTuple):
    """A walk's data and work space. After its ``own`` constraints there is room for cuts."""

    matrix: Floats
    own: int
    keys: Ints
    least_steps: int
    most_steps: int
    #: The most work for the integer program of one check; 0 if there are no integers.
    check_work: float
    #: For each constraint: left minus right side at the present tender, and its price.
    excess: Floats
    price: Floats
    #: For each bit: +1 or −1 for its flip, and the change of the objective and the penalty then.
    direction: Floats
    change: Floats
    penalty: Floats
    x: Bits
    visited: Ints
    checked: Ints


class CompiledWalk(Walk):
    """It stays in NumPy if its checks are too large or too delicate for the dense simplex."""

    def __init__(self, run: Run, rows: Rows, keys: Ints) -> None:
        super().__init__(run, rows, keys)
        n, own = run.form.n, len(self.sides)
        # The simplex needs bounds, so this walk misses a tender that needs a value beyond them.
        lower = np.where(np.isinf(self.lower), -KERNEL_BOUND, self.lower)
        upper = np.where(np.isinf(self.upper), KERNEL_BOUND, self.upper)
        self._lp = lp = lay_out(self.cost, self.elastic, lower, upper, self.integer, n)
        node_work = 10.0 * lp.table.size + 1000 if lp and lp.integer.any() else 0.0
        self._space = Space(
            matrix=np.vstack([self.matrix, np.zeros((MAX_CHECKS, n))]),
            own=own,
            keys=keys,
            least_steps=self.least_steps,
            most_steps=self.most_steps,
            check_work=MAX_NODES * node_work,
            excess=np.zeros(own + MAX_CHECKS),
            price=np.zeros(own + MAX_CHECKS),
            direction=np.zeros(n),
            change=np.zeros(n),
            penalty=np.zeros(n),
            x=np.zeros(n, np.uint8),
            visited=np.zeros(MEMORY, np.int64),
            checked=np.zeros(MAX_CHECKS, np.int64),
        )

    def _walk(
        self, q: Floats, slope: Floats, best: Bits, key: int, excluded: Ints, descending: bool
    ) -> bool:
        if self._lp is None:
            return super()._walk(q, slope, best, key, excluded, descending)
        space = self._space
        space.excess[: space.own] = (self.matrix * best).sum(axis=1) - self.sides
        space.price[:], space.visited[:], space.x[:] = FIRST_PRICE, -1, best
        space.direction[:] = 1.0 - 2.0 * best
        arguments = space, self._lp, q, slope, best, key, excluded, descending
        if (found := walk.attempt(arguments, self.run.deadline)) is None:
            raise OutOfTime
        return bool(found)


@inlined
def _choose(s: Space, q: Floats, slope: Floats, key: int, count: int) -> int:
    """Fill ``change`` and ``penalty`` under ``count`` constraints, and return the bit to flip."""
    direction, change, penalty = s.direction, s.change, s.penalty
    for j in range(len(slope)):
        change[j], penalty[j] = direction[j] * slope[j] + q[j, j], 0.0
    # Each sum runs over the constraints in order, however many the processor adds at once.
    for i in range(count):
        excess, price, row = s.excess[i], s.price[i], s.matrix[i]
        if excess > -1.0:  # No coefficient exceeds 1, so one flip cannot violate the others.
            for j in range(len(slope)):
                after = excess + direction[j] * row[j]
                penalty[j] += price * after if after > 0.0 else 0.0
    chosen, least = 0, math.inf
    for j in range(len(slope)):
        merit, neighbour = change[j] + penalty[j], key ^ s.keys[j]
        if merit < least and s.visited[neighbour % MEMORY] == neighbour:
            merit += REVISIT
        if merit < least:
            chosen, least = j, merit
    return chosen


@inlined
def _candidate(s: Space, key: int, gap: float, excluded: Ints, checks: int) -> int:
    """The flip to the lowest unchecked neighbour of no penalty and a change below ``gap``."""
    candidate = -1  # none
    for j in range(len(s.change)):
        if s.change[j] < gap and s.penalty[j] == 0.0:
            neighbour = key ^ s.keys[j]
            unchecked = is_new(neighbour, excluded)
            for k in range(checks):
                unchecked = unchecked and s.checked[k] != neighbour
            if unchecked:
                candidate, gap = j, s.change[j]
    return candidate


@inlined
def _check(s: Space, lp: DenseTableau, cut: Floats) -> float:
    """The least t at ``s.x``, with its slope in x written to ``cut``; ``inf`` if no LP can tell."""
    width, height = len(lp.nonbasic), len(lp.basic)
    for j in range(len(cut)):
        cut[j] = 0.0
    if not (place(lp, s.x, s.x) and relax(lp, math.inf)[0]):
        return math.inf
    violation = lp.point[width - 1]
    if violation > KERNEL_TOLERANCE:
        for k in range(width):
            if lp.nonbasic[k] >= width:
                weight = -lp.table[k, height] / lp.scale[height]
                for j in range(len(cut)):
                    cut[j] += weight * lp.linking[j, lp.nonbasic[k] - width]
    elif s.check_work:
        return minimise(lp, KERNEL_TOLERANCE, KERNEL_TOLERANCE, s.check_work)[1]
    return violation


@jit
def walk(
    s: Space,
    lp: DenseTableau,
    q: Floats,
    slope: Floats,
    best: Bits,
    key: int,
    excluded: Ints,
    descending: bool,
) -> bool:
    """Walk from ``s.x``, and write the answer to ``best``. Returns whether there is one."""
    n, count, checks, last_work = len(best), s.own, 0, lp.work[0] + 10 * MAX_WORK
    value, lowest = 0.0, math.inf
    step, end = 0, (1 + REWARD) * s.least_steps
    while step < min(end, s.most_steps) and checks < MAX_CHECKS and lp.work[0] < last_work:
        chosen = _choose(s, q, slope, key, count)
        descending = descending and s.change[chosen] < 0.0
        j = -1 if descending else _candidate(s, key, lowest - value, excluded, checks)
        if j >= 0:
            s.checked[checks], cut = key ^ s.keys[j], s.matrix[count]
            checks += 1
            s.x[j] ^= 1
            violation, size = _check(s, lp, cut), 0.0
            for k in range(n):
                size = max(size, abs(cut[k]))
            if violation <= KERNEL_TOLERANCE:
                lowest, end = value + s.change[j], s.least_steps + REWARD * step
                for k in range(n):
                    best[k] = s.x[k]
            elif size > KERNEL_TOLERANCE:
                s.excess[count] = (violation - s.direction[j] * cut[j] - KERNEL_TOLERANCE) / size
                for k in range(n):
                    cut[k] /= size
                count += 1
            s.x[j] ^= 1
            continue
        if s.change[chosen] == math.inf:
            break
        direction = s.direction[chosen]
        step, value, key = step + 1, value + s.change[chosen], key ^ s.keys[chosen]
        s.x[chosen] ^= 1
        s.direction[chosen] = -direction
        if not descending:
            s.visited[key % MEMORY] = key
        for k in range(n):
            slope[k] += 2.0 * direction * q[chosen, k]
        for i in range(count):
            s.excess[i] += direction * s.matrix[i, chosen]
            factor = FALL if value >= lowest else RISE if s.excess[i] > 0.0 else 1.0
            s.price[i] = min(max(s.price[i] * factor, LEAST_PRICE), MOST_PRICE)
    return lowest < math.inf
