"""Bring the follower's constraints to a plain form. No response is lost or gained."""

import math
from collections import defaultdict

from .constraints import (
    Box,
    Inequality,
    at_most,
    bounds_on,
    difference,
    is_close,
    least,
    most,
    parallel,
)


def simplified(constraints: list[Inequality], bits: set[int], box: Box) -> list[Inequality]:
    """The constraints by cases, and without redundant ones. Constant bounds go into ``box``."""
    cases = [by_cases(each, bits) for each in constraints]
    tighten(box, [parts[0] for parts in cases])
    within = reach(constraints, box)
    split = [part for parts in cases for part in _split(parts, within)]
    several = [
        each
        for each in split
        if len(each.own) > 1 and not at_most(most(each.own, box), each.least_limit(box))
    ]
    singles = [each for each in split if len(each.own) == 1 and not each.is_constant]
    return [each for group in parallel(several) for each in _tightest(group)] + singles


def needed_bounds(kept: list[Inequality], names: dict[int, str], box: Box) -> list[Inequality]:
    """The bounds of the variables in ``names``, less upper bounds that a constraint implies."""
    bounds, implied = list[Inequality](), _implied_uppers(kept, box)
    for j, name in names.items():
        upper = math.inf if at_most(implied[j], box[1][j]) else box[1][j]
        bounds += bounds_on(j, name, box[0][j], upper)
    return bounds


def tighten(box: Box, constraints: list[Inequality]) -> None:
    """Take over the constraints that are constant bounds."""
    for each in constraints:
        if len(each.own) == 1 and each.is_constant:
            [(j, weight)] = each.own.items()
            ends = box[weight > 0]
            ends[j] = (min if weight > 0 else max)(ends[j], each.limit / weight + 0.0)


def _implied_uppers(constraints: list[Inequality], box: Box) -> dict[int, float]:
    """The upper bounds that follow from lower bounds and one constraint, such as a demand."""
    implied: dict[int, float] = defaultdict(lambda: math.inf)
    for each in constraints:
        if len(each.own) > 1 and each.is_constant and min(each.own.values()) > 0:
            room = each.limit - least(each.own, box)
            for j, weight in each.own.items() if math.isfinite(room) else ():
                implied[j] = min(implied[j], box[0][j] + room / weight)
    return implied


def reach(constraints: list[Inequality], box: Box) -> Box:
    """The bounds, with the upper bounds that the constraints plainly imply."""
    upper = list(box[1])
    for j, end in _implied_uppers(constraints, box).items():
        upper[j] = min(upper[j], end)
    return box[0], upper


def by_cases(each: Inequality, bits: set[int]) -> list[Inequality]:
    """A constraint with one bit as two: one that always holds, and one that the bit switches on."""
    if len(each.tender) != 1 or not each.tender.keys() <= bits:
        return [each]
    [(bit, weight)] = each.tender.items()
    loose, tight = sorted((each.limit, difference(each.limit, weight)), reverse=True)
    return [
        Inequality(each.name, each.own, {}, loose, None, each.origin),
        Inequality(f"{each.name}_tight", each.own, {}, tight, (bit, int(weight > 0)), each.origin),
    ]


def _split(cases: list[Inequality], box: Box) -> list[Inequality]:
    """The ``cases``; but a constraint that only says "all of these or none" is said of each."""
    each = cases[0]
    if len(cases) == 1 or len(each.own) == 1 or not at_most(most(each.own, box), each.limit):
        return cases
    switched = cases[1]
    if min(each.own.values()) < 0 or not is_close(least(each.own, box), switched.limit):
        return [switched]
    singles = [{j: weight} for j, weight in each.own.items()]
    return [
        Inequality(f"{each.name}_{k}", own, {}, least(own, box), switched.switch)
        for k, own in enumerate(singles)
    ]


def _tightest(group: list[Inequality]) -> list[Inequality]:
    """Of the constant constraints on each side only one can matter."""
    kept = []
    for side in (True, False):
        alike = [each for each in group if (each.lead > 0) == side]
        constant = [each for each in alike if each.is_constant]
        kept += sorted(constant, key=lambda each: each.limit / abs(each.lead))[:1]
        kept += [each for each in alike if not each.is_constant]
    return kept
