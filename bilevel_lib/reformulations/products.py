"""Find the helper variables that stand for a leader's bit times a variable of the follower.

However they were written, the constraints of such a helper z hold only z, the bit x and the factor
y. At each value of x they bound z by lines in y, and one line through the origin decides.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from .constraints import Box, Inequality, Terms, bounds_on, difference, is_close
from .simplifying import reach

#: The constraint ``z >= slope * y + height``, or the same with "at most".
Line = tuple[float, float]
Range = tuple[float, float]


class Product(NamedTuple):
    """In every optimal response, the helper is ``slopes[bit] * factor``.

    Its constraints also keep the factor ``within`` a range, whatever the bit is.
    """

    helper: int
    bit: int
    factor: int
    slopes: tuple[float, float]
    within: Range


def find_products(
    inequalities: list[Inequality], gain: Terms, box: Box, bits: set[int]
) -> list[Product]:
    """The products that stand in the follower's objective and in none of its other constraints."""
    holding = defaultdict(list)
    for inequality in inequalities:
        for j in inequality.own:
            holding[j].append(inequality)
    found: dict[int, Product] = {}
    factors, (lowest, highest) = set(), reach(inequalities, box)
    for z, defining in holding.items():
        if z in factors or any(len(each.own) > 2 for each in defining):
            continue
        others = {j for each in defining for j in each.own} - {z}
        tender = {k for each in defining for k in each.tender}
        if len(others) == len(tender) == 1 and tender <= bits and not others & found.keys():
            y, x = others.pop(), tender.pop()
            known, defining = (
                (lowest[y], highest[y]),
                [*defining, *bounds_on(z, "", box[0][z], box[1][z])],
            )
            off, on = (_case(defining, z, y, bit, gain.get(z, 0.0), known) for bit in (0, 1))
            if off and on and all(map(is_close, off[1], on[1])) and off[1][0] <= off[1][1]:
                found[z] = Product(z, x, y, (off[0], on[0]), off[1])
                factors.add(y)
    return list(found.values())


def _case(
    defining: list[Inequality], z: int, y: int, bit: int, gain: float, known: Range
) -> tuple[float, Range] | None:
    """The slope s for which z = s y at one value of the bit, and the range that is left to y."""
    below: list[Line] = []
    above: list[Line] = []
    for each in defining:
        room = difference(each.limit, bit * sum(each.tender.values()))
        line = -each.own.get(y, 0.0) / each.own[z], room / each.own[z]
        (above if each.own[z] > 0 else below).append(line)
    floors, ceilings = ([slope for slope, height in side if not height] for side in (below, above))
    for slope in floors:
        if any(is_close(slope, other) for other in ceilings):
            return slope, _where_allowed(slope, below, above, known)
    # With one side missing, the objective must push z onto the line, over the whole range of y.
    for slope in floors if gain < 0 else ceilings if gain > 0 else []:
        if all(map(is_close, _where_allowed(slope, below, above, known), known)):
            return slope, known
    return None


def _where_allowed(slope: float, below: list[Line], above: list[Line], known: Range) -> Range:
    """The values of y at which ``slope * y`` lies between the lines."""
    low, high = known
    for sign, lines in ((1, below), (-1, above)):
        for other, height in lines:
            if is_close(slope, other):
                low, high = (math.inf, -math.inf) if sign * height > 0 else (low, high)
            elif sign * (slope - other) > 0:
                low = max(low, height / (slope - other))
            else:
                high = min(high, height / (slope - other))
    return low, high
