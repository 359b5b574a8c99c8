"""A first guess in floating point, and whether a solver can be trusted with the KKT conditions."""

import math

import numpy as np
from scipy import sparse

from ..._types import Floats, Mask
from ...engines import Program
from ...follower.reference import ReferenceFollower
from ...model.form import normal_form
from ...model.fractions import any_rounded
from ...model.numerics import (
    KERNEL_BOUND,
    LARGE_COEFFICIENT,
    SMALL_COEFFICIENT,
    SOLVER_RATIO,
)
from ...model.precision import extreme_sizes, is_wide, precision_ratios
from ...model.problem import Problem, from_terms
from .conditions import Conditions

#: The relaxation only supplies a first guess, so it gets no more nodes than this.
RELAXATION_NODES = 100


def first_guess(c: Conditions, deadline: float) -> Floats | None:
    """The follower's response to the tender of the high-point relaxation, if there is one."""
    problem, cost = c.problem, from_terms([c.cost], c.columns).toarray()[0]
    relaxation = Program(cost, c.rows, *c.box, problem.integer)
    values = relaxation.solve(max_nodes=RELAXATION_NODES, deadline=deadline).values
    if values is None:
        return None
    form = normal_form(problem.fixed({problem.names[j]: values[j] for j in problem.tender}))
    response = ReferenceFollower(form, deadline).respond(form.bits([]))
    return None if response.point is None else form.expansion @ response.point + form.offset


def awkward_numbers(c: Conditions) -> str | None:
    """Why a floating-point solver's bound on these conditions would be no proof, if it is none."""
    problem = c.problem
    ratios = precision_ratios(problem.matrix, c.rows.lower, c.rows.upper)
    for i in np.flatnonzero((ratios >= SOLVER_RATIO) | _huge(c.rows.lower) | _huge(c.rows.upper))[
        :1
    ]:
        return f"the constraint {problem.row_names[i]} holds very large or very small numbers"
    for level, linear, quadratic in (
        ("leader", problem.leader_objective, problem.leader_quadratic),
        ("follower", problem.follower_objective, problem.follower_quadratic),
    ):
        if is_wide(linear) or is_wide(quadratic.data):
            return f"the {level}'s objective holds very large or very small numbers"
    for side in c.sides:
        if side.position < c.columns and abs(side.end) > KERNEL_BOUND:
            return f"{problem.names[side.position]} has a very large bound"
    # The follower's matrix also appears transposed, so a wide column is as bad as a wide row.
    if is_wide(problem.matrix.data):
        return "the coefficients of the constraints are of very different sizes"
    return None


def reason_to_distrust(c: Conditions) -> str | None:
    """The same for a linear problem. Exact branching can take over, so this is stricter."""
    problem = c.problem
    objectives = np.array([problem.leader_objective, problem.follower_objective])
    largest = extreme_sizes(sparse.csr_array(sparse.vstack([problem.matrix, objectives])))[1]
    awkward = (largest > 0) & ((largest < SMALL_COEFFICIENT) | (largest > LARGE_COEFFICIENT))
    places = [f"the constraint {name}" for name in problem.row_names]
    places += ["the leader's objective", "the follower's objective"]
    for i in np.flatnonzero(awkward)[:1]:
        return f"{places[i]} holds very large or very small numbers"
    for j in np.flatnonzero(_huge(c.box[0]) | _huge(c.box[1]))[:1]:
        return f"{problem.names[j]} has a very large bound"
    if reason := awkward_numbers(c):
        return reason
    prices = np.unique(np.abs(problem.follower_objective))
    if (np.diff(prices) * SOLVER_RATIO <= prices[1:]).any():
        return "two coefficients of the follower's objective are almost equal"
    return None if _bounded_below(c) else "the relaxation is unbounded"


def has_rounded_data(problem: Problem) -> bool:
    """Whether an equality or a tie that the author meant may fail in the last digits."""
    arrays = problem.row_lower, problem.row_upper, problem.lower, problem.upper
    return any(map(any_rounded, (problem.follower_objective, problem.matrix.data, *arrays)))


def _huge(ends: Floats) -> Mask:
    return np.isfinite(ends) & (np.abs(ends) > KERNEL_BOUND)


def _bounded_below(c: Conditions) -> bool:
    """Whether the relaxation's LP is bounded. If not, SCIP has no solution on which to branch."""
    cost = from_terms([c.cost], c.columns).toarray()[0]
    if not np.isinf(np.where(cost > 0, *c.box)[cost != 0]).any():
        return True
    continuous = np.zeros(c.columns, dtype=bool)
    return Program(cost, c.rows, *c.box, continuous).solve().bound > -math.inf
