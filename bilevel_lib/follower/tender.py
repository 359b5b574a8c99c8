"""Bring a problem to the normal form, with bounds on the tender found by LP where it needs them."""

import copy

import numpy as np
from scipy import sparse

from .._types import Mask
from ..errors import UnsupportedProblemError
from ..model.bounds import declared_bounds, plain_limits
from ..model.form import MAX_BITS_PER_VARIABLE, Form, normal_form, refuse_unless_linear
from ..model.problem import Problem
from ..model.rows import Rows


def continuous_tender(problem: Problem) -> Mask:
    """The variables of the tender that are continuous and not fixed."""
    in_tender = np.isin(np.arange(len(problem.names)), problem.tender)
    return in_tender & ~problem.integer & (problem.lower < problem.upper)


def integer_follower(problem: Problem) -> Mask:
    """The follower's variables that are integer and not fixed."""
    lower, upper = declared_bounds(problem)
    return problem.follower_variables & problem.integer & (lower < upper)


def defining_rows(problem: Problem) -> Mask:
    """The constraints that the user did not write, which define the helpers of products."""
    written = len(problem._as_written()[0].row_names)
    return np.arange(len(problem.row_names)) >= getattr(problem, "_written_rows", written)


def may_be_unbounded(form: Form) -> bool:
    """Whether the follower gains by moving some variable where no known bound stops it."""
    ends = np.where(form.gain > 0, form.upper[form.y], form.lower[form.y])
    return bool(np.isinf(ends[form.gain != 0]).any())


def tender_form(problem: Problem, quadratic_follower: bool = False, advice: str = "") -> Form:
    """The normal form. A tender variable whose declared bounds are too wide gets derived ones.

    Raises:
        UnsupportedProblemError: If the tender cannot be written in bits. It says what to do.
    """
    refuse_unless_linear(problem, quadratic_follower)
    try:
        bounded = problem if continuous_tender(problem).any() else _bounded(problem)
        return normal_form(bounded, quadratic_follower)
    except UnsupportedProblemError as error:
        raise UnsupportedProblemError(f"{error}. {advice or _advice(problem)}") from None


def bits_form(problem: Problem) -> Form:
    """A form that serves only to write the tender of any problem in bits."""
    plain = copy.copy(problem)
    plain.leader_quadratic, plain.duals = sparse.csr_array(problem.leader_quadratic.shape), {}
    if continuous_tender(problem).any():
        raise UnsupportedProblemError("a continuous tender has no bits, so give its values by name")
    return tender_form(plain, quadratic_follower=True)


def relaxed_form(problem: Problem) -> Form:
    """The form in which every constraint is the leader's. It has no tender, so it always exists."""
    relaxed = copy.copy(problem)
    relaxed.follower_rows = np.zeros_like(problem.follower_rows)
    return normal_form(relaxed)


def _bounded(problem: Problem) -> Problem:
    """The constraints of both levels may bound the tender: every feasible point obeys them all."""
    lower, upper = declared_bounds(problem)
    wide = np.isin(np.arange(len(lower)), problem.tender)
    wide &= upper - lower >= 2**MAX_BITS_PER_VARIABLE
    if not wide.any():
        return problem
    from ..engines.ranges import tightened  # Most problems never need it.

    rows = Rows(problem.matrix, *plain_limits(problem.row_lower, problem.row_upper))
    # Without a feasible point, any bounds will do.
    anywhere = np.clip(0.0, lower, upper)
    low, high = tightened(rows, lower, upper, problem.integer, wide) or (anywhere, anywhere)
    return problem.within(np.where(wide, low, problem.lower), np.where(wide, high, problem.upper))


def _advice(problem: Problem) -> str:
    grid = "choose a step for a grid, as in solve(problem, grid=0.25) or --grid 0.25"
    continuous = continuous_tender(problem).any()
    if not integer_follower(problem).any():
        other = grid if continuous else "declare tighter bounds"
        return f"The methods auto and kkt solve this problem exactly. For any other, {other}"
    if continuous:
        return f"With an integer follower such a problem may have no optimum, so {grid}"
    return "The constraints imply no better bounds, so declare them"
