"""Branch and bound for a convex quadratic program with pairs and integers, in exact fractions.

It settles a small program at any scale, and one whose relaxation is tight at any size.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from ..model.fractions import ZERO, Exact, ceil, floor
from ..model.result import Status
from .quadratic import Answer, QuadraticProgram
from .rational import Interval, OutOfWork


def branch_and_bound(program: QuadraticProgram, work: float, deadline: float) -> Answer:
    """The minimum; or, once ``work`` is spent, ``unknown`` with a bound for its objective.

    Rounded data get room. The point of a program that is ``unbounded`` is the start of a ray.
    """
    nodes: list[tuple[Exact, int, dict[int, Interval], Sequence[Exact], Status]]
    nodes, newest_first = [], itertools.count(0, -1)
    start: Sequence[Exact] = [ZERO] * len(program.bounds)
    bound, children = -math.inf, [dict[int, Interval]()]
    while True:
        for changes in children:
            bounds = [changes.get(j, ends) for j, ends in enumerate(program.bounds)]
            node = replace(program, bounds=bounds)
            try:
                found = node.descend(start, work, deadline, literally=not program.rounded)
            except OutOfWork:
                return Answer(Status.UNKNOWN, objective=bound)
            if (work := work - found.work) < 0:
                return Answer(Status.UNKNOWN, objective=bound)
            if found.values:
                entry = found.objective, next(newest_first), changes, found.values, found.status
                heapq.heappush(nodes, entry)
        if not nodes:
            return Answer(Status.INFEASIBLE)
        bound, _, changes, start, status = heapq.heappop(nodes)
        children = [changes | half for half in _split(program, changes, start, status)]
        if not children:
            return Answer(status, start, bound)


def _split(
    program: QuadraticProgram, changes: dict[int, Interval], v: Sequence[Exact], status: Status
) -> list[dict[int, Interval]]:
    """Two cases that exclude the point ``v``; none if it is feasible, and its ray too."""
    for j in (j for j, whole in enumerate(program.integer) if whole and v[j] != floor(v[j])):
        low, high = changes.get(j, program.bounds[j])
        return [{j: (low, floor(v[j]))}, {j: (ceil(v[j]), high)}]

    def ends(j: int) -> Interval:
        return changes.get(j, program.bounds[j])

    undecided = [pair for pair in program.pairs if (ZERO, ZERO) not in map(ends, pair)]
    pair = max(undecided, key=lambda pair: abs(v[pair[0]] * v[pair[1]]), default=None)
    if pair is None or (status is Status.OPTIMAL and not v[pair[0]] * v[pair[1]]):
        return []
    return [{j: (max(ends(j)[0], ZERO), min(ends(j)[1], ZERO))} for j in pair]
