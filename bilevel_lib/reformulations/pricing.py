"""A block that pays prices which the leader sets, and whose bill is what the leader earns.

If the block is a network whose priced arcs are either full or empty, those arcs become binary. Each
price times its flow is then linear, and strong duality makes the response optimal. Otherwise a
binary variable says for each constraint whether it is tight or its dual is zero. The whole bill is
then the dual objective less the block's other costs, and no product is left.
"""

import math
from typing import NamedTuple

from .blocks import Block
from .constraints import Box, Inequality, Terms, is_close, least, most, ratio
from .dual_bounds import DualBounds
from .duality import Dual, add_dual, require_strong_duality
from .networks import has_whole_vertices, supply
from .simplifying import reach
from .single_level import SingleLevel


class Billing(NamedTuple):
    """How to rewrite the block.

    Attributes:
        shares: By priced variable, the leader's cost for each unit that its bill gains the block.
        box: Bounds within which the block has the optimal response that is best for the leader.
        duals: Bounds on the duals; None if each priced variable is at one of its bounds there.
    """

    shares: Terms
    box: Box
    duals: DualBounds | None


def find_billing(program: SingleLevel, block: Block) -> Billing | None:
    """None if this rewrite does not fit, or if each price is one bit, whose product is exact."""
    prices, costs, shares = block.prices, program.costs(block), dict[int, float]()
    widths = [sum(program.box[1][k] - program.box[0][k] for k in p.terms) for p in prices.values()]
    if not block.rates and max(widths) <= 1:
        return None
    if program.coupled[[product.helper for product in block.products]].any():
        return None
    for j, price in prices.items():
        if (share := ratio(costs[j].terms, price.terms)) is None:
            return None
        shares |= {j: share} if price.terms else {}
    is_free = not program.coupled[block.variables].any()
    box = reach(block.inequalities, program.box)
    if is_free and all(_gains_nothing_by_cycles(program, block, shares)):
        most_flow = supply(block)
        for j in block.variables:
            box[1][j] = min(box[1][j], most_flow)
    spans = [box[1][j] - box[0][j] for j in shares]
    spans += [most(prices[j].terms, box) - least(prices[j].terms, box) for j in shares]
    if not shares or not all(map(math.isfinite, spans)):
        return None
    step, is_whole = spans[0], program.problem.integer[list(shares)].all()
    if all((box[0][j], box[1][j]) == (0, step) for j in shares) and (
        (is_whole and step == 1)
        or (is_free and step > 0 and has_whole_vertices(block, program.problem, step))
    ):
        return Billing(shares, box, None)
    duals = DualBounds(block, program.box)
    fits = all(is_close(share, shares[min(shares)]) for share in shares.values()) and all(
        each.is_constant and math.isfinite(duals.of(each) + _room(each, box))
        for each in block.inequalities
    )
    return Billing(shares, box, duals) if fits else None


def require_cheapest_bill(program: SingleLevel, block: Block, billing: Billing) -> None:
    (shares, box, bounds), prices = billing, block.prices
    gain = {j: price.constant for j, price in prices.items()}
    for j, cost in program.costs(block).items():
        program.cost[j], program.box[1][j] = cost.constant, box[1][j]
    program.remove_helpers(block)
    dual = add_dual(program, block, in_full=bounds is not None)
    if bounds is None:
        for j, share in shares.items():
            bill = _add_bill(program, j, prices[j].terms, box[1][j])
            gain[bill], program.cost[bill] = -1.0, -share
        require_strong_duality(program, block, gain, dual, exactly=True)
        return
    _require_complementarity(program, dual, bounds, box)
    for j, weight in (dual.objective | {j: -weight for j, weight in gain.items()}).items():
        program.cost[j] += shares[min(shares)] * weight


def _gains_nothing_by_cycles(program: SingleLevel, block: Block, shares: Terms) -> list[bool]:
    """For each variable: it never pays the block, nor the leader when it is free to the block."""
    costs = program.costs(block)
    best = {j: price.constant + most(price.terms, program.box) for j, price in block.prices.items()}
    return [
        best[j] < 0 or (best[j] == 0 and costs[j].constant >= shares.get(j, 0.0) * price.constant)
        for j, price in block.prices.items()
    ]


def _add_bill(program: SingleLevel, j: int, terms: Terms, full: float) -> int:
    """A variable for the price ``-terms`` times the flow ``j``, which is zero or ``full``."""
    name, ends = program.names[j], (-most(terms, program.box), -least(terms, program.box))
    if full == 1:
        program.integer[j] = True
    else:
        used = program.variable(f"{name}_used", 0, 1, True)
        program.constrain(f"{name}_in_full", {j: 1.0, used: -full}, 0.0, 0.0)
    bill = program.variable(f"bill_{name}", min(ends[0], 0.0) * full)
    for side, price in enumerate(ends):
        for other, amount in enumerate((0.0, full)):
            row = {bill: 1.0, j: -price} | {k: amount * weight for k, weight in terms.items()}
            limits = (-price * amount, math.inf) if side == other else (-math.inf, -price * amount)
            if price or side or other:  # Otherwise it is the bill's lower bound.
                program.constrain(f"bill_{name}_{'abcd'[2 * side + other]}", row, *limits)
    return bill


def _require_complementarity(
    program: SingleLevel, dual: Dual, bounds: DualBounds, box: Box
) -> None:
    for each, j in dual.variables:
        if program.box[0][j] == 0 and (room := _room(each, box)) > 0:
            tight = program.variable(f"{each.name}_is_tight", 0, 1, True)
            program.only_if(j, (tight, 1), bounds.of(each))
            program.constrain(f"{each.name}_slack", each.own | {tight: -room}, each.limit - room)


def _room(each: Inequality, box: Box) -> float:
    """The most by which a constraint can be slack."""
    return each.limit - least(each.own, box)
