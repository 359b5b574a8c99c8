"""Dualise and combine: against a block that wants the opposite, the leader minimises its dual."""

import math

import numpy as np

from ..engines.highs import linear_optimum
from ..engines.interface import Arrays
from ..model.problem import from_terms
from ..model.rows import Rows
from .blocks import Block
from .constraints import Box, ratio
from .duality import add_dual
from .single_level import SingleLevel


def opposition(program: SingleLevel, block: Block) -> float | None:
    """What the leader loses for each unit that the block gains, if it cares for nothing else."""
    if program.coupled[block.columns].any():
        return None
    size = len(program.names)
    cost, gain = (
        {j: price.constant for j, price in prices.items()}
        | {(k + 1) * size + j: w for j, price in prices.items() for k, w in price.terms.items()}
        for prices in (program.costs(block), block.prices)
    )
    weight = ratio(cost, gain)
    return weight if weight is not None and weight >= 0 else None


def dualise_and_combine(program: SingleLevel, blocks: list[tuple[Block, float]]) -> None:
    """Replace each block's part of the leader's objective by its dual objective, times a weight.

    The blocks' own variables go, unless they must show that a tender leaves a feasible response.
    """
    is_safe = _always_feasible([block for block, _ in blocks], program.box)
    for block, weight in blocks:
        for j, price in add_dual(program, block).objective.items():
            program.cost[j] += weight * price
        for j in block.columns:
            program.cost[j] = 0.0
        if is_safe:
            program.remove(block.columns)


def _always_feasible(blocks: list[Block], box: Box) -> bool:
    """Whether one response meets every constraint at its tightest."""
    constraints = [each for block in blocks for each in block.inequalities]
    limits = np.array([each.least_limit(box) for each in constraints])
    if (limits >= 0).all():
        return True
    size = len(box[0])
    matrix = from_terms([each.own for each in constraints], size)
    rows, free = Rows(matrix, np.full(len(limits), -np.inf), limits), np.full(size, np.inf)
    arrays = Arrays(np.zeros(size), rows, -free, free, np.zeros(size, dtype=bool))
    return linear_optimum(arrays, math.inf) is not None
