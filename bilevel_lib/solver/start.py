"""A start: values that the user gives for the tender, which are checked like any other."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..follower.relax_and_respond import _leaders_values, respond
from ..follower.run import CHECK_GRACE, Run
from ..model.fractions import LONG_WORK, exact
from ..model.problem import Problem
from ..model.result import Status

#: The name under which its point is reported.
SOURCE = "the given start"


def read_start(problem: Problem, start: Any) -> dict[str, float]:
    """The tender's values in ``start``. The best values of all other variables follow from them.

    Raises:
        InputError: If a name is unknown, or a value of the tender is missing or out of range.
    """
    try:
        given = {getattr(key, "name", key): value for key, value in dict(start).items()}
    except (TypeError, ValueError):
        raise InputError(
            f"start takes values by name, such as result.values, not a {type(start).__name__}"
        ) from None
    others = problem.named(problem.lower).keys() - problem.tender_names()
    try:
        return _leaders_values(problem, {k: v for k, v in given.items() if k not in others})
    except InputError as error:
        raise InputError(f"the start cannot be used: {error}") from None


def offer_start(run: Run, problem: Problem, values: Mapping[str, float]) -> None:
    """Solve the follower at the start, and warn if that gives no feasible point."""
    run.begin(SOURCE)
    run.tick(SOURCE)
    fixed, form, tender = problem.fixed(values), run.form, problem.tender
    cause = "at its tender the follower has no optimal response that meets the leader's constraints"
    offer_point = getattr(run, "offer_point", None)
    if offer_point and not problem.is_linear:
        from ..follower.quadratic import QuadraticFollower

        given = {j: exact(fixed.lower[j]) for j in tender.tolist()}
        best = QuadraticFollower(problem, run.deadline + CHECK_GRACE).respond(given, LONG_WORK)[1]
        if best.values:
            offer_point(best.values[: len(problem.names)], best.objective, SOURCE)
        elif best.status is Status.UNKNOWN:
            cause = "the follower's response to it takes too long to find exactly"
    elif offer_point:
        # As a plain problem, it gives the values of its helper variables too.
        found = respond(fixed.replaced(), {problem.names[j]: fixed.lower[j] for j in tender})
        if found.objective is not None:
            sign = 1 if problem.leader_sense == "min" else -1
            point = [exact(found.values[name]) for name in problem.names]
            offer_point(point, exact(sign * found.objective), SOURCE)
    else:
        x = form.encode(np.where(np.isfinite(fixed.lower), fixed.lower, 0.0))
        # Bits cannot spell a value outside the bounds that the constraints imply.
        if np.allclose(
            (form.expansion[:, form.x] @ x + form.offset)[tender], fixed.lower[tender], 0
        ):
            run.offer(x, SOURCE)
        else:
            cause = "the constraints or the objective rule out its tender"
    if run.objective == math.inf:
        warnings.warn(f"the start is not used: {cause}", RuntimeWarning, stacklevel=4)
    run.task = None
