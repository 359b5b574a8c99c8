"""Decide whether a given point is bilevel feasible, and say why not."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from .._types import Floats
from ..errors import InputError
from ..model.fractions import any_rounded
from ..model.numerics import BIG_M, INFINITE, LAST_BITS, SOLVE_ERROR
from ..model.precision import extreme_sizes, is_wide
from ..model.problem import Problem
from ..model.scaling import magnification
from .optimality import FollowerAtPoint


@dataclass(frozen=True)
class Verdict:
    """What ``check`` found. It is true exactly when the point is bilevel feasible.

    Attributes:
        reasons: One sentence for each bound, constraint or other condition that the point breaks.
        objective: The leader's objective at the point.
        follower_objective: The follower's objective at the point.
        follower_optimum: The best that the follower can do given the leader's values;
            None if its problem is then infeasible or unbounded.
    """

    reasons: tuple[str, ...]
    objective: float
    follower_objective: float
    follower_optimum: float | None

    @property
    def feasible(self) -> bool:
        """Whether the point is bilevel feasible."""
        return not self.reasons

    def __bool__(self) -> bool:
        return self.feasible


def check(
    problem: Problem,
    values: Mapping[str, float],
    *,
    tolerance: float = 1e-6,
    pessimistic: bool = False,
) -> Verdict:
    """Check a point: its bounds, integrality and constraints, and that the follower is optimal.

    The follower's problem is solved at the leader's values, so the tender may be continuous. It
    is solved in exact fractions, or in floating point if it is too large. The follower's values
    must lie close to an optimal response; a nearly optimal objective is not enough.
    A feasible point need not be the best for the leader.

    Args:
        problem: The problem.
        values: A number for each variable, by name, such as ``Result.values``.
            For a dual that is left out, the leader gets the best.
        tolerance: How far a value may be from a whole number, or outside a bound or constraint.
            It may be ten times as far from an optimal response, and further if it is large.
        pessimistic: Also require that no optimal response is worse for the leader, or breaks one
            of its constraints.

    Raises:
        InputError: If a name is unknown or missing, or a value is not a finite number.
        SolverError: If the follower's problem is beyond both exact fractions and floating point.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"check takes a Problem, not a {type(problem).__name__}")
    if not (isinstance(tolerance, Real) and 0 <= tolerance < 0.5):
        raise InputError(f"tolerance must be at least 0 and below 0.5, not {tolerance!r}")
    if pessimistic:
        return _with_worst_case(
            check(problem, values, tolerance=tolerance), problem, values, tolerance
        )
    if isinstance(values, Mapping):
        problem = problem.at(values, tolerance)
    given = _vector(problem, values)
    fractional = problem.integer & (np.abs(given - np.rint(given)) > tolerance)
    # Rounding comes first, or 1e-7 times a big M would pass for a real slack.
    point = np.where(problem.integer & ~fractional, np.rint(given), given)
    row_slack, wrong_duals = _row_slack(problem, point, tolerance), list[str]()
    if problem.is_linear:
        judge = FollowerAtPoint(problem, point, tolerance, row_slack).judge
    else:
        from .quadratic_check import QuadraticAtPoint

        follower = QuadraticAtPoint(problem, point, tolerance, row_slack)
        judge, (point, wrong_duals) = follower.judge, follower.with_duals(values)
    activity = problem.matrix @ point
    levels = np.where(problem.follower_rows, "follower", "leader")
    rows = [
        f"the {level}'s constraint {n}" for level, n in zip(levels, problem.row_names, strict=True)
    ]
    reasons = [
        *_outside(problem.names, point, problem.lower, problem.upper, tolerance, "bound"),
        *(
            f"{problem.names[j]} is {point[j]:.10g}, but must be a whole number"
            for j in np.flatnonzero(fractional)
        ),
        *_outside(rows, activity, problem.row_lower, problem.row_upper, row_slack, "limit"),
        *wrong_duals,
    ]
    value = problem.follower_value(point)
    status, optimum, shortfall = judge()
    if optimum is None:
        reasons.append(f"the follower's problem is {status} at the leader's values")
    elif shortfall:
        reasons.append(
            f"the follower is not optimal: its objective is {value:.10g}, but it can reach "
            f"{optimum:.10g}, which is better by {shortfall:.6g}"
        )
    objective = problem.leader_value(point) + 0.0
    return Verdict(tuple(reasons), objective, value, optimum)


def _with_worst_case(
    verdict: Verdict, problem: Problem, values: Mapping[str, float], tolerance: float
) -> Verdict:
    if not verdict or verdict.objective is None:
        return verdict
    from .relax_and_respond import respond

    plain = problem.at(values, tolerance)
    given = np.clip(_vector(plain, values), plain.lower, plain.upper)
    given = np.where(plain.integer, np.rint(given), given)
    chosen = np.setdiff1d(np.flatnonzero(~plain.follower_variables), list(plain.duals))
    leaders = {plain.names[j]: given[j] for j in chosen}
    worst = respond(plain, leaders, pessimistic=True)
    if worst.objective is None:
        reason = "breaks a constraint of the leader, or is worse for it without end"
    elif abs(worst.objective - verdict.objective) > 10 * tolerance * max(1, abs(worst.objective)):
        reason = f"is worse for the leader, with the objective {worst.objective:.10g}"
    else:
        return verdict
    return replace(verdict, reasons=(f"another optimal response {reason}",))


def _row_slack(problem: Problem, point: Floats, tolerance: float) -> Floats:
    """How far the point may be outside each constraint.

    The tolerance shrinks with a tiny constraint, and with the small terms beside a big-M, or else
    ``y / 1e7 <= z`` would hold with y at 1 and z at 0.
    """
    matrix = problem.matrix
    smallest, largest = extreme_sizes(matrix)
    unit = 1 / magnification(largest)
    for i in np.flatnonzero((smallest < 1) & (largest >= BIG_M * smallest)).tolist():
        sizes = np.abs(matrix.data[matrix.indptr[i] : matrix.indptr[i + 1]])
        if is_wide(sizes) or not any_rounded(sizes):
            unit[i] = smallest[i]
    errors = np.where(problem.integer, 2 * LAST_BITS, SOLVE_ERROR) * np.abs(point)
    return tolerance * unit + abs(matrix) @ errors


def _vector(problem: Problem, values: Mapping[str, float]) -> Floats:
    if not isinstance(values, Mapping):
        raise InputError(f"values must map names to numbers, not be a {type(values).__name__}")
    known = set(problem.names)
    for name, value in values.items():
        if name not in known:
            raise InputError(f"the problem has no variable named {name!r}")
        if not isinstance(value, Real | np.bool_) or not abs(value) < INFINITE:
            raise InputError(f"the value of {name} must be a finite number, not {value!r}")
    missing = [n for j, n in enumerate(problem.names) if n not in values and j not in problem.duals]
    if missing:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise InputError(f"no value is given for {', '.join(missing[:5])}{more}")
    return np.array([values.get(name, 0.0) for name in problem.names], dtype=float)


def _outside(
    names: Sequence[str],
    values: Floats,
    lower: Floats,
    upper: Floats,
    slack: float | Floats,
    noun: str,
) -> Iterator[str]:
    excess = np.maximum(lower - values, values - upper)
    for i in np.flatnonzero(excess > slack).tolist():
        below = lower[i] - values[i] == excess[i]
        side, limit = ("below its lower", lower[i]) if below else ("above its upper", upper[i])
        yield f"{names[i]} is {values[i]:.10g}, {side} {noun} {limit:.10g} by {excess[i]:.6g}"
