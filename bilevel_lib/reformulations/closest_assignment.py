"""A block that takes its best of a list of options, some of which the leader can close.

Its response is optimal exactly if, for each open option, it takes one that is at least as good.
These are the closest-assignment constraints of location science. They leave ties to the leader.
"""

import math
from typing import NamedTuple

from ..model.problem import Problem
from .blocks import Block
from .constraints import Box, Inequality, Switch, are_whole, at_most, is_close, total
from .single_level import SingleLevel


class Option(NamedTuple):
    """A variable, its ``size`` when the option is taken in full, and the gain from that."""

    column: int
    size: float
    worth: float
    closers: list[Switch]


class Choice(NamedTuple):
    """The options, best first. If the choice is ``optional``, taking none is worth zero."""

    name: str
    options: list[Option]
    optional: bool


def find_choice(block: Block, problem: Problem, box: Box) -> Choice | None:
    """The block as a choice from a list, if it is one."""
    if block.products or block.rates:
        return None
    for group in block.constraints:
        sides = [each for each in group if each.is_constant]
        if sides and len(sides[0].own) == len(block.variables):
            choice = _choice(block, sides, problem, box)
            others = (
                each for each in block.inequalities if each not in sides and not _is_plain(each)
            )
            if choice is not None and all(_holds_anyway(each, choice, box) for each in others):
                return choice
    return None


def require_best_choice(program: SingleLevel, choice: Choice) -> None:
    """Write the block afresh, with the share of each option, and without a big-M."""
    columns = [option.column for option in choice.options]
    program.replace(columns)
    # Nothing is taken that is worse than an option which is always open.
    sure = [option.worth for option in choice.options if not option.closers]
    floor = max(sure + [0.0] * choice.optional, default=-math.inf)
    options = [option for option in choice.options if at_most(floor, option.worth)]
    for j in columns[len(options) :]:
        program.box[1][j] = 0.0
    if not program.coupled[columns].any():
        program.remove(columns[len(options) :])
        # Of several ties one is best for the leader, so it has no use for a mixture.
        for j in columns:
            program.integer[j] = False
    shares = {option.column: 1 / option.size for option in options}
    if shares:
        least = -math.inf if choice.optional else 1.0
        program.constrain(f"{choice.name}_choice", shares, least, 1.0)
    for j, size, worth, closers in options:
        name, program.box[1][j] = program.names[j], size
        for bit, value in closers:
            terms = {j: 1.0, bit: size if value else -size}
            program.constrain(f"{name}_if_{program.names[bit]}", terms, upper=size * value)
        good = [(k.column, shares[k.column]) for k in options if at_most(worth, k.worth)]
        if worth > 0 if choice.optional else len(good) < len(options):
            closed = [(bit, 1.0 if value else -1.0) for bit, value in closers]
            lower = 1.0 - sum(not value for _, value in closers)
            program.constrain(f"{name}_or_better", total(good + closed), lower)


def _choice(block: Block, group: list[Inequality], problem: Problem, box: Box) -> Choice | None:
    """The choice whose options add up as ``group`` says."""
    weights = dict(group[0].direction)
    ends = {each.lead > 0: each.limit / each.lead for each in group}
    low, high = ends.get(False, -math.inf), ends.get(True, math.inf)
    if all(block.gain.get(j, 0.0) < 0 for j in weights) and 0 < low <= high:
        high = low  # Where every option costs something, no more is taken than is needed.
    if min(weights.values()) < 0 or not 0 < high < math.inf:
        return None
    if low > 0 and not is_close(low, high):
        return None
    options = []
    for j, weight in weights.items():
        size, bounds = high / weight, block.bounds[j]
        closers = [b.switch for b in bounds if b.switch and b.lead > 0 and not b.limit]
        if box[0][j] != 0 or (problem.integer[j] and not are_whole([size])):
            return None
        options.append(Option(j, size, size * block.gain.get(j, 0.0), sorted(set(closers))))
    return Choice(group[0].name, sorted(options, key=lambda option: -option.worth), low <= 0)


def _is_plain(each: Inequality) -> bool:
    """Whether it only keeps an option from being negative, or closes one."""
    is_at_zero = len(each.own) == 1 and not (each.limit or each.tender)
    return is_at_zero and (each.lead < 0 or each.switch is not None)


def _holds_anyway(each: Inequality, choice: Choice, box: Box) -> bool:
    """Whether every best choice meets a further constraint, which then changes nothing."""
    outcomes = [*choice.options, *[Option(-1, 0.0, 0.0, [])] * choice.optional]
    # Where the constraint is in force, the options that its switch alone can close are open.
    opened = None if each.switch is None else [(each.switch[0], 1 - each.switch[1])]
    sure = [option.worth for option in outcomes if option.closers in ([], opened)]
    floor, limit = max(sure, default=-math.inf), each.least_limit(box)
    return all(
        at_most(each.own.get(option.column, 0.0) * option.size, limit)
        for option in outcomes
        if at_most(floor, option.worth) and each.switch not in option.closers
    )
