"""Bounds within which a block has an optimal dual solution, at every tender where it has one.

Parallel constraints share one *net dual*. So do the bounds of a variable, and theirs is its reduced
cost. Three arguments narrow the range of each net dual, and each keeps what those before it showed.
"""

import math
from collections import defaultdict

from .blocks import Block
from .constraints import Box, Inequality, least, most
from .networks import columns_of, node_scales

#: Propagation stops after this many rounds, or once a round supplies no missing bound.
MAX_ROUNDS = 20


class DualBounds:
    """The ranges of the net duals, which are numbered as the block's groups of constraints."""

    def __init__(self, block: Block, box: Box) -> None:
        self._block, self._box, self._columns = block, box, columns_of(block)
        self._gains = {
            j: (constant + least(terms, box), constant + most(terms, box))
            for j, (constant, terms) in block.prices.items()
        }
        self._ranges = [_signs(group) for group in block.constraints]
        self._reduced = {j: _signs(group) for j, group in block.bounds.items()}
        self._use_network()
        for _ in range(MAX_ROUNDS):
            if not self._propagate():
                break
        for i in range(len(self._ranges)):
            self._use_dominance(i, 1)
            self._use_dominance(i, -1)
        for j, ends in self._reduced.items():
            _narrow(ends, *self._remainder(j))
        self._position = {group[0].direction: i for i, group in enumerate(block.constraints)}

    def of(self, each: Inequality) -> float:
        """The largest value that the dual of one constraint needs; ``inf`` if none is known."""
        if len(each.own) == 1:
            low, high = self._reduced[min(each.own)]
        else:
            low, high = self._ranges[self._position[each.direction]]
        return max(0.0, low / each.lead, high / each.lead)

    def _use_network(self) -> None:
        """In a basic dual solution of a network, each value is the gain around one simple cycle.

        Such a cycle enters each node at most once, along an arc or against one.
        """
        if (scales := node_scales(self._columns)) is None:
            return
        entering: dict[int | None, float] = defaultdict(float)
        units = {}
        for j, entries in self._columns.items():
            if entries:
                units[j] = abs(scales[entries[0][0]] * entries[0][1])
                ends = {scales[i] * weight > 0: i for i, weight in entries}
                head, tail, (low, high) = ends.get(True), ends.get(False), self._gains[j]
                entering[head] = max(entering[head], high / units[j])
                entering[tail] = max(entering[tail], -low / units[j])
        cycle = sum(entering.values())
        for i, scale in scales.items():
            _narrow(self._ranges[i], -cycle * abs(scale), cycle * abs(scale))
        for j, unit in units.items():
            _narrow(self._reduced[j], -cycle * unit, cycle * unit)

    def _propagate(self) -> bool:
        """Each variable's dual constraint bounds one net dual by the others. Was any missing?"""
        missing = sum(math.isinf(end) for ends in self._ranges for end in ends)
        for j, entries in self._columns.items():
            below, above = self._reduced[j]
            for i, weight in entries if min(-below, above) < math.inf else ():
                low, high = self._remainder(j, without=i)
                _narrow(self._ranges[i], *sorted(((low - above) / weight, (high - below) / weight)))
        return sum(math.isinf(end) for ends in self._ranges for end in ends) < missing

    def _use_dominance(self, i: int, sign: int) -> None:
        """If a constraint holds at its variables' lower bounds, lowering its dual costs nothing.

        It can be lowered to zero, or until one of those variables would become worth raising.
        """
        group, box = self._block.constraints[i], self._box
        terms = [(j, sign * weight) for j, weight in group[0].direction]
        for j, _ in terms:
            floors = [each.is_constant for each in self._block.bounds[j] if each.lead < 0]
            if floors != [True]:
                return
        for each in group:
            used = sum(weight * box[0][j] for j, weight in each.own.items())
            if sign * each.lead > 0 and used > each.least_limit(box):
                return
        needed = [self._remainder(j, without=i)[1] / weight for j, weight in terms if weight > 0]
        enough = max(0.0, min(sign * end for end in self._ranges[i]), *needed)
        if enough < max(sign * end for end in self._ranges[i]):
            _narrow(self._ranges[i], *sorted((-sign * math.inf, sign * enough)))
            for j in (j for j, weight in terms if weight < 0):
                self._reduced[j][0] = -math.inf  # These reduced costs fall with the dual.

    def _remainder(self, j: int, without: int | None = None) -> tuple[float, float]:
        """The range of a variable's gain, less what its constraints charge for it."""
        low, high = self._gains[j]
        for i, weight in self._columns[j]:
            if i != without:
                ends = self._ranges[i]
                low, high = low - weight * ends[weight > 0], high - weight * ends[weight < 0]
        return low, high


def _signs(group: list[Inequality]) -> list[float]:
    """A net dual is positive only under an upper limit, and negative only over a lower one."""
    sides = {each.lead > 0 for each in group}
    return [-math.inf if False in sides else 0.0, math.inf if True in sides else 0.0]


def _narrow(ends: list[float], low: float, high: float) -> None:
    ends[:] = max(ends[0], low), min(ends[1], high)
