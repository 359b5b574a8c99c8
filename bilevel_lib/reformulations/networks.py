"""Recognise a block as a flow in a network, whose vertices and duals are then well understood."""

import math
from collections import defaultdict

from ..model.problem import Problem
from .blocks import Block
from .constraints import are_whole, is_close

#: For each variable, the groups of constraints that hold it, and its coefficient in each.
Columns = dict[int, list[tuple[int, float]]]


def columns_of(block: Block) -> Columns:
    columns: Columns = {j: [] for j in block.variables}
    for i, group in enumerate(block.constraints):
        for j, weight in group[0].direction:
            columns[j].append((i, weight))
    return columns


def node_scales(columns: Columns) -> dict[int, float] | None:
    """Factors for the constraints by which each variable leaves one node and enters another.

    A variable that is in a single constraint runs to or from a node outside. None says that the
    constraints are not those of a network.
    """
    neighbours = defaultdict(list)
    for entries in columns.values():
        if len(entries) > 2:
            return None
        for (i, weight), (k, other) in zip(entries, entries[::-1], strict=True):
            neighbours[i].append((k, 1.0 if i == k else -weight / other))
    # A block is connected, so every node is reached from the first.
    scales, waiting = ({0: 1.0}, [0]) if neighbours else ({}, [])
    while waiting:
        i = waiting.pop()
        for k, ratio in neighbours[i]:
            if k not in scales:
                scales[k] = scales[i] * ratio
                waiting.append(k)
            elif not math.isclose(scales[k], scales[i] * ratio, rel_tol=1e-13):
                return None
    return scales


def has_whole_vertices(block: Block, problem: Problem, step: float = 1.0) -> bool:
    """Whether the block is a network whose limits, and so its vertices, are multiples of a step."""
    for each in block.inequalities:
        unit = abs(each.lead)
        if not (
            all(is_close(abs(weight), unit) for weight in each.own.values())
            and are_whole([number / unit / step for number in (each.limit, *each.tender.values())])
            and all(problem.integer[k] for k in each.tender)
        ):
            return False
    return node_scales(columns_of(block)) is not None


def supply(block: Block) -> float:
    """What flows through a network of equalities, which no variable exceeds but by a cycle.

    It is ``inf`` for any other block.
    """
    scales, amounts = node_scales(columns_of(block)), [0.0, 0.0]
    floors = [[each.limit for each in group if each.lead < 0] for group in block.bounds.values()]
    if not scales or any(floor != [0] for floor in floors):
        return math.inf
    if not all(each.is_constant for each in block.inequalities):
        return math.inf
    for i, group in enumerate(block.constraints):
        limits = [each.limit / each.lead * scales[i] for each in group]
        is_plain = all(abs(weight) == 1 for _, weight in group[0].direction)
        if len(limits) != 2 or not (is_plain and is_close(*limits)):
            return math.inf
        amounts[limits[0] > 0] += abs(limits[0])
    return max(amounts)


def acts_as_lp(block: Block, problem: Problem) -> bool:
    """Whether the block's optimal value is that of its linear relaxation, at every tender."""
    whole = [product for product in block.products if problem.integer[product.helper]]
    if not whole and not problem.integer[block.variables].any():
        return True
    helpers_follow = all(are_whole(product.slopes) for product in whole)
    return helpers_follow and has_whole_vertices(block, problem)
