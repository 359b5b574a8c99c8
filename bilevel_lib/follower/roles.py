"""Which variables and constraints play which part, and what to advise if the tender has no bits."""

import copy

import numpy as np

from .._types import Mask
from ..model.bounds import declared_bounds
from ..model.form import Form, normal_form
from ..model.problem import Problem


def continuous_tender(problem: Problem) -> Mask:
    """The variables of the tender that are continuous and not fixed."""
    in_tender = np.isin(np.arange(len(problem.names)), problem.tender)
    return in_tender & ~problem.integer & (problem.lower < problem.upper)


def integer_follower(problem: Problem) -> Mask:
    """The follower's variables that are integer and not fixed."""
    lower, upper = declared_bounds(problem)
    return problem.follower_variables & problem.integer & (lower < upper)


def defining_rows(problem: Problem) -> Mask:
    """The constraints that the user did not write, which define the helpers of products.

    In a problem that was read from a file or put on a grid, only their names tell.
    """
    written = len(problem._as_written()[0].row_names)
    rows, made = set(problem.row_names), set[str]()
    for name in problem.names:
        if "_times_" in name and {f"{name}_c", f"{name}_d"} <= rows:
            made |= {f"{name}_{side}" for side in "abcd"}
        elif name.endswith("_bit0"):
            made.add(f"{name.removesuffix('_bit0')}_in_bits")
    return np.array([i >= written or n in made for i, n in enumerate(problem.row_names)], bool)


def relaxed_form(problem: Problem) -> Form:
    """The form in which every constraint is the leader's. It has no tender, so it always exists."""
    relaxed = copy.copy(problem)
    relaxed.follower_rows = np.zeros_like(problem.follower_rows)
    return normal_form(relaxed)


def what_to_do(problem: Problem) -> str:
    grid = "choose a step for a grid, as in solve(problem, grid=0.25) or --grid 0.25"
    continuous = continuous_tender(problem).any()
    if not integer_follower(problem).any():
        other = grid if continuous else "declare tighter bounds"
        return f"The methods auto and kkt solve this problem exactly. For any other, {other}"
    if continuous:
        return f"With an integer follower such a problem may have no optimum, so {grid}"
    return "The constraints imply no better bounds, so declare them"
