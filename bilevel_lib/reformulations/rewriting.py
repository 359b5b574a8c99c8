"""Give each block of the follower the first rewrite that fits it."""

import numpy as np

from ..errors import UnsupportedProblemError
from ..model.bounds import declared_bounds
from ..model.form import MAX_BITS_PER_VARIABLE
from ..model.problem import Problem
from ..model.quadratic import product_name, products
from .blocks import Block, find_blocks
from .closest_assignment import find_choice, require_best_choice
from .constraints import Box, Inequality, total
from .duality import add_dual, require_strong_duality
from .min_max import dualise_and_combine, opposition
from .networks import acts_as_lp
from .pricing import find_billing, require_cheapest_bill
from .single_level import SingleLevel
from .spelling import find_spellings


def rewrite(problem: Problem) -> SingleLevel:
    """A single-level program with the same optimal value and the same optimal tenders.

    Raises:
        UnsupportedProblemError: If no rewrite fits some part of the follower.
    """
    _require_prices(problem)
    lower, upper = declared_bounds(problem)
    box: Box = lower.tolist(), upper.tolist()
    spellings = find_spellings(problem, box)
    blocks = find_blocks(problem, box, spellings)
    program, opposed, duals = SingleLevel(problem, box), [], []
    for j in program.rates.keys() - {j for block in blocks for j in block.variables}:
        for k, rate in program.rates[j].items():
            program.cost[k] += rate * box[0][j]
    for block in blocks:
        is_linear = not (block.rates or program.rates.keys() & block.variables)
        if is_linear and not problem.duals:
            if not block.gain:
                continue  # It takes whatever the leader likes.
            if (choice := find_choice(block, problem, box)) is not None:
                program.rewrites.append("closest assignment")
                require_best_choice(program, choice)
                continue
        _require_lp(block, problem, box)
        if not problem.duals and (weight := opposition(program, block)) is not None:
            program.rewrites.append("dualising and combining")
            opposed.append((block, weight))
        elif not problem.duals and (billing := find_billing(program, block)) is not None:
            program.rewrites.append("linear bills")
            require_cheapest_bill(program, block, billing)
        elif is_linear:
            program.rewrites.append("strong duality")
            dual = add_dual(program, block, in_full=bool(problem.duals))
            require_strong_duality(program, block, block.gain, dual)
            duals += dual.variables
        else:
            raise UnsupportedProblemError("a price times a quantity cannot be made linear")
    dualise_and_combine(program, opposed)
    _define_duals(program, duals)
    program.remove_unused(spellings)
    return program


def _require_prices(problem: Problem) -> None:
    """The only quadratic terms may be those in which the leader sets a price."""
    own = problem.follower_variables
    for i, j in products(problem.leader_quadratic) | products(problem.follower_quadratic):
        if own[i] == own[j] or problem.duals.keys() & {i, j}:
            raise UnsupportedProblemError(f"the term {product_name(problem, i, j)} is quadratic")


def _define_duals(program: SingleLevel, duals: list[tuple[Inequality, int]]) -> None:
    """Each dual that the leader uses is the sum of those of its constraint's sides."""
    problem, sense = program.problem, 1.0 if program.problem.follower_sense == "max" else -1.0
    sides: dict[int, list[tuple[int, float]]] = {}
    for each, dual in duals:
        if each.origin is not None:
            sides.setdefault(each.origin[0], []).append((dual, -sense * each.origin[1]))
    for j, i in problem.duals.items():
        if i not in sides:
            raise UnsupportedProblemError(f"{problem.row_names[i]} holds no free variable")
        program.constrain(f"{problem.row_names[i]}_price", total([(j, 1.0), *sides[i]]), 0.0, 0.0)


def _require_lp(block: Block, problem: Problem, box: Box) -> None:
    if not acts_as_lp(block, problem):
        name = problem.names[block.columns[np.argmax(problem.integer[block.columns])]]
        raise UnsupportedProblemError(
            f"the follower's variable {name} is integer, and it is neither one of a list of "
            "options nor a flow in a network with whole numbers"
        )
    for x in (x for each in block.inequalities for x in each.tender):
        if not (problem.integer[x] and box[1][x] - box[0][x] < 2**MAX_BITS_PER_VARIABLE):
            raise UnsupportedProblemError(f"{problem.names[x]} cannot be written in bits")
