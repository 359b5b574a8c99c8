"""The dual of a block, made linear in the tender, and the strong duality that rests on it."""

import math
from typing import NamedTuple

from .blocks import Block
from .constraints import Inequality, Terms, is_close, total
from .dual_bounds import DualBounds
from .single_level import SingleLevel


class Dual(NamedTuple):
    """At every tender, the least value of the ``objective`` is the block's optimal value.

    ``variables`` pairs constraints with their duals. An equality is given by one of its sides.
    """

    objective: Terms
    variables: list[tuple[Inequality, int]]


def require_strong_duality(
    program: SingleLevel, block: Block, gain: Terms, dual: Dual, exactly: bool = False
) -> None:
    """A feasible response is optimal exactly if it gains as much as some dual solution costs."""
    terms = gain | {j: -weight for j, weight in dual.objective.items()}
    name = f"strong_duality_{program.names[block.variables[0]]}"
    program.constrain(name, terms, 0.0, 0.0 if exactly else math.inf)


def add_dual(program: SingleLevel, block: Block, in_full: bool = False) -> Dual:
    """Add the dual variables and constraints.

    The dual of a bound at zero costs nothing, so it is left as a slack unless ``in_full``.
    """
    # The bounds hold for some optimal dual, which need not be the one that the leader likes best.
    is_bounded = not (program.problem.duals or all(each.is_constant for each in block.inequalities))
    bounds = DualBounds(block, program.box) if is_bounded else None
    charges: dict[int, Terms] = {j: {} for j in block.variables}
    slack = {j: [0.0, 0.0] for j in block.variables}
    objective, variables = list[tuple[int, float]](), []
    for group in (*block.constraints, *block.bounds.values()):
        equality = _equality(group, as_typed=bool(program.problem.duals))
        for each in group:
            if each.is_constant and len(each.own) == 1 and not (each.limit or in_full):
                slack[min(each.own)][each.lead < 0] = math.copysign(math.inf, -each.lead)
            elif each not in equality[1:]:
                dual = program.variable(f"dual_{each.name}", -math.inf if each in equality else 0.0)
                for j, weight in each.own.items():
                    charges[j][dual] = weight
                variables.append((each, dual))
                objective.append((dual, each.limit))
                if not each.is_constant:
                    bound = math.inf if bounds is None else bounds.of(each)
                    objective += _follow_tender(program, each, dual, bound)
    for j, (constant, terms) in block.prices.items():
        terms = charges[j] | {k: -weight for k, weight in terms.items()}
        limits = (constant + room for room in slack[j])
        program.constrain(f"reduced_cost_{program.names[j]}", terms, *limits)
    return Dual(total(objective), variables)


def _equality(group: list[Inequality], as_typed: bool) -> list[Inequality]:
    """The two sides of an equality that the tender does not move, if the group holds one."""
    sides = [each for each in group if each.is_constant]
    if len(sides) != 2 or sides[0].lead * sides[1].lead > 0:
        return []
    if as_typed and sides[0].name != sides[1].name:
        return []
    return sides if is_close(*(each.limit / each.lead for each in sides)) else []


def _follow_tender(
    program: SingleLevel, each: Inequality, dual: int, bound: float
) -> list[tuple[int, float]]:
    """The terms of the dual objective that the tender brings, as the dual times each bit.

    A helper for such a product needs only its upper limits, because it is best when it is large.
    """
    if each.switch is not None:
        program.only_if(dual, each.switch, bound)
    terms = []
    for x, weight in each.tender.items():
        terms.append((dual, -weight * program.box[0][x]))
        for k, bit in enumerate(program.bits_of(x)):
            word = "times" if weight > 0 else "times_not"
            part = program.variable(f"{program.names[dual]}_{word}_{program.names[bit]}")
            program.constrain(f"{program.names[part]}_part", {part: 1.0, dual: -1.0}, upper=0.0)
            program.only_if(part, (bit, int(weight > 0)), bound)
            terms += [(part, -abs(weight) * 2**k), (dual, max(-weight, 0.0) * 2**k)]
    return terms
