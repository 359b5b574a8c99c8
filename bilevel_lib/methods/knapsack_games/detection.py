"""Recognise a knapsack game by its structure, whatever the order and signs of rows and columns."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._types import Floats, Ints, Mask
from ...errors import UnsupportedProblemError
from ...model.form import Form
from ...model.numerics import LAST_BITS, SOLVE_ERROR, SUM_ERROR
from ...model.rows import Rows
from .blocks import MAX_BLOCK, Blocks, Tables, ends_are_binary, split, tabulate
from .game import Items, KnapsackGame
from .whole import in_steps, whole_row


class Parts(NamedTuple):
    """A knapsack game as it was written, before anything is left out."""

    blocks: Blocks
    tables: Tables  #: Gains count in ``step``, unless that is zero.
    step: float
    weight: Floats  #: Of each block's item.
    capacity: float
    whole_weights: bool
    on_tender: Rows  #: The constraints that hold nothing else.


def detect(form: Form) -> KnapsackGame | None:
    """The game that ``form`` is, or None if it is not one."""
    try:
        return game_of(form, parts_of(form))
    except UnsupportedProblemError:
        return None


def parts_of(form: Form) -> Parts:
    """Find the knapsack and the blocks. An ``UnsupportedProblemError`` says why there are none."""
    if not form.n or not form.m or (form.lower < 0).any() or (form.upper > 1).any():
        raise UnsupportedProblemError("each player needs variables, all between 0 and 1")
    rows = form.leader + form.follower
    rows.matrix.eliminate_zeros()
    is_leaders = np.arange(len(rows.lower)) < len(form.leader.lower)
    bits = np.diff(rows.matrix[:, form.x].indptr)
    others = np.diff(rows.matrix.indptr) - bits
    lengths = np.where(is_leaders | (bits > 0), 0, others)
    if not lengths.any():
        raise UnsupportedProblemError("the follower has no capacity on its own variables alone")
    longest = int(lengths.argmax())
    local = (others > 0) & (np.arange(len(others)) != longest)
    if (bits[local] > 1).any() or (others[local] > MAX_BLOCK).any():
        raise UnsupportedProblemError("a constraint other than the capacity ties items together")
    in_blocks = _chosen(rows, local)
    weights, capacity, whole_weights = knapsack_of(_chosen(rows, np.array([longest])))
    if weights[~form.integer].any() or not ends_are_binary(form, in_blocks):
        raise UnsupportedProblemError("a variable of an item is not binary")
    blocks, owner = split(form, in_blocks, weights != 0)
    gain, step = in_steps(np.append(np.zeros(form.y.start), form.gain))
    tables = tabulate(form, blocks, in_blocks, owner, is_leaders[local], gain)
    # An item counts as packed when its variable is 0 if its weight is negative, or if it has no
    # weight and would otherwise be forced on the follower.
    weight = weights[blocks.columns[:, 0]]
    turned = (weight < 0) | ((weight == 0) & np.isinf(tables.gain[..., 0]).any(axis=1))
    for table in tables:
        table[turned] = table[turned, :, ::-1]
    capacity -= math.fsum(weight[weight < 0])
    on_tender = _chosen(rows, others == 0)
    return Parts(blocks, tables, float(step), np.abs(weight), capacity, whole_weights, on_tender)


def _chosen(rows: Rows, chosen: Mask | Ints) -> Rows:
    index = np.arange(len(rows.lower))[chosen]
    return Rows(rows.matrix[index], rows.lower[index], rows.upper[index])


def _binding(rows: Rows) -> tuple[sparse.csr_array, Floats]:
    """The rows as ``matrix @ v <= limit``, without those that all binary points satisfy."""
    matrix, limit = rows.at_most()
    kept = np.flatnonzero(matrix.maximum(0).sum(axis=1) > limit)
    return matrix[kept], limit[kept]


def knapsack_of(row: Rows) -> tuple[Floats, float, bool]:
    """One row's weights and capacity, in whole numbers if they can be, and whether they are."""
    matrix, limit = _binding(row)
    if len(limit) > 1:
        raise UnsupportedProblemError("the capacity or the budget is limited on both sides")
    if len(limit):
        return whole_row(matrix.toarray()[0], float(limit[0]))
    weights = row.matrix.toarray()[0] * (1 if np.isfinite(row.upper[0]) else -1)
    return whole_row(weights, math.fsum(weights[weights > 0]))


def game_of(form: Form, parts: Parts) -> KnapsackGame:
    """Fold what the follower must do into linear terms, and list what it may do as items."""
    blocks, tables, gain_step, weight, capacity, whole_weights, on_tender = parts
    n, feasible, whole_gains = form.n, tables.gain > -np.inf, bool(gain_step)

    def linear(table: Floats | Mask) -> tuple[float, Floats]:
        """The sum over the blocks of ``table[block, its bit]``, as ``constant + slope @ x``."""
        slopes = np.bincount(blocks.bit, 1.0 * table[:, 1] - table[:, 0], n + 1)
        return math.fsum(table[:, 0]), slopes[:n].astype(float)

    forced = ~feasible[..., 0]
    base_cost = np.where(forced, tables.cost[..., 1], tables.cost[..., 0])
    constant, cost = linear(base_cost)
    least_load, load = linear(forced * weight[:, None])
    stuck, sticking = linear(forced & ~feasible[..., 1])
    matrix, limits = _binding(
        Rows(on_tender.matrix[:, form.x], on_tender.lower, on_tender.upper)
        + Rows.single(load, upper=capacity - least_load)
        + Rows.single(sticking, upper=-stuck)
    )
    free = feasible[..., 0] & feasible[..., 1]
    gains = _by_packing(tables.gain, free, 0.0 if whole_gains else LAST_BITS)
    costs = _by_packing(tables.cost, free, LAST_BITS)
    cost += form.cost[form.x]
    sizes = np.bincount(blocks.bit, np.abs(base_cost).sum(axis=1), n + 1)[:n]
    cost[np.abs(cost) <= LAST_BITS * sizes] = 0.0
    wanted = ((gains > 0) | ((gains == 0) & (costs < 0))) & (weight <= capacity)[:, None]
    wanted[blocks.bit == n, 1] = False
    block, state = np.nonzero(wanted)
    gains, costs = gains[wanted], costs[wanted]
    ratio = _ratio(gains, costs)
    value, step = _values(gains, costs, ratio, whole_gains)
    with np.errstate(divide="ignore"):
        efficiency = value / weight[block]
    order = np.lexsort((-value, -efficiency))
    arrays = blocks.bit[block], state.astype(np.uint8), weight[block], gains, costs, value
    return KnapsackGame(
        items=Items._make([*(array[order] for array in (*arrays, efficiency)), step]),
        constant=form.constant + constant,
        cost=cost,
        capacity=capacity - least_load,
        load=load,
        rows=matrix,
        limits=limits,
        ratio=ratio,
        whole_gains=whole_gains,
        whole_weights=whole_weights,
        blocks=blocks,
        unpacked=np.where(forced, tables.choice[..., 1], tables.choice[..., 0]),
        block=block[order],
        packed=tables.choice[block, state, 1][order],
    )


def _by_packing(table: Floats, free: Mask, noise: float) -> Floats:
    """What packing its item adds in each block that is ``free`` to; zero if that is mere noise."""
    without, with_item = np.where(free, table[..., 0], 0.0), np.where(free, table[..., 1], 0.0)
    change = with_item - without
    return np.where(np.abs(change) <= noise * np.abs(without), 0.0, change)


def _ratio(gains: Floats, costs: Floats) -> float:
    """The number with ``costs = ratio * gains``; NaN if there is none."""
    if not gains.any():
        return math.nan if len(gains) else 1.0
    ratio = float(costs[gains.argmax()] / gains.max())
    return ratio if np.allclose(costs, ratio * gains, rtol=SUM_ERROR, atol=0.0) else math.nan


def _values(gains: Floats, costs: Floats, ratio: float, whole: bool) -> tuple[Floats, float]:
    """One number for each item by which to rank packings, and the least difference that counts."""
    total = math.fsum(gains) or 1.0
    if not math.isnan(ratio):
        return gains, 0.99 if whole else SUM_ERROR * total
    # All costs together weigh less than the least difference between two gains.
    trace = (0.5 if whole else 1e3 * SOLVE_ERROR * total) / math.fsum(np.abs(costs))
    return np.maximum(gains - trace * costs, gains / 2), SUM_ERROR * total
