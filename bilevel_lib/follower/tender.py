"""Bring a problem to the normal form, with bounds on the tender found by LP where it needs them."""

import numpy as np

from ..errors import UnsupportedProblemError
from ..model.bounds import declared_bounds, plain_limits
from ..model.form import MAX_BITS_PER_VARIABLE, Form, normal_form, refuse_unless_linear
from ..model.problem import Problem
from ..model.rows import Rows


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
        return normal_form(_bounded(problem), quadratic_follower)
    except UnsupportedProblemError as error:
        from .roles import what_to_do

        raise UnsupportedProblemError(f"{error}. {advice or what_to_do(problem)}") from None


def _bounded(problem: Problem) -> Problem:
    """The constraints of both levels may bound the tender: every feasible point obeys them all."""
    lower, upper = declared_bounds(problem)
    in_tender = np.isin(np.arange(len(lower)), problem.tender)
    wide = in_tender & (upper - lower >= 2**MAX_BITS_PER_VARIABLE)
    if not wide.any() or (in_tender & ~problem.integer & (lower < upper)).any():
        return problem
    from ..engines.ranges import tightened  # Most problems never need it.

    rows = Rows(problem.matrix, *plain_limits(problem.row_lower, problem.row_upper))
    # Without a feasible point, any bounds will do.
    anywhere = np.clip(0.0, lower, upper)
    low, high = tightened(rows, lower, upper, problem.integer, wide) or (anywhere, anywhere)
    return problem.within(np.where(wide, low, problem.lower), np.where(wide, high, problem.upper))
