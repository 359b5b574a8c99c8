"""One level at a time: the high-point relaxation, and the follower's response to a tender."""

import copy
import math
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._types import Bits
from ..engines import relaxation_program
from ..errors import InputError, UnsupportedProblemError
from ..model.form import MAX_BITS_PER_VARIABLE, Form
from ..model.fractions import exact
from ..model.lookup import value_of
from ..model.numerics import INFINITE, ROW_TOLERANCE
from ..model.problem import Problem
from ..model.result import Status
from .pessimistic import PessimisticFollower
from .reference import ReferenceFollower
from .roles import continuous_tender, relaxed_form
from .tender import tender_form

#: Its ``followers`` are those of the problem that this thread last gave to ``respond``.
_last = threading.local()


@dataclass(frozen=True, eq=False)
class Point:
    """A point of a problem, or the reason that there is none.

    ``point[x]`` gives values as it does for a :class:`Result`.

    Attributes:
        status: ``optimal``, ``infeasible`` or ``unbounded``; ``unknown`` if the solver failed.
        x: The tender's bits, in the order of the problem's variables. An integer variable
            contributes the binary digits of its distance from its lower bound, lowest first.
            That bound is derived from the constraints if the declared range is too wide.
            None if the tender has no bits, or was given by name.
        objective: The leader's objective, in its own sense; None unless ``optimal``.
        follower_objective: The follower's objective, in its own sense; None if it has none.
        values: The point by variable name; empty unless ``optimal``.
    """

    status: Status
    x: Bits | None = None
    objective: float | None = None
    follower_objective: float | None = None
    values: dict[str, float] = field(default_factory=dict, repr=False)

    __iter__ = None

    def __getitem__(self, key: Any) -> Any:
        return value_of(key, self.values)


def relax(problem: Problem) -> Point:
    """Solve the high-point relaxation, in which the leader chooses the follower's variables too.

    Its objective is a bound on the bilevel optimum. Its point is rarely bilevel feasible.
    Duals must be feasible for the follower's dual program here, but need not be optimal.
    """
    _require_problem("relax", problem)
    if not problem.is_linear:
        return _relax_quadratic(problem)
    try:
        form, in_bits = tender_form(problem), True
    except UnsupportedProblemError:
        form, in_bits = relaxed_form(problem), False
    solution = relaxation_program(form).solve()
    if solution.status is not Status.OPTIMAL or (v := solution.values) is None:
        return Point(solution.status)
    own = float(problem.follower_objective @ (form.expansion @ v + form.offset))
    x = v[form.x].astype(np.uint8) if in_bits else None
    return Point(Status.OPTIMAL, x, form.sign * form.objective(v), own, form.values(v))


def respond(
    problem: Problem, x: ArrayLike | Mapping[str, float], *, pessimistic: bool = False
) -> Point:
    """The follower's optimal value at the tender ``x``, and its response.

    The status is ``infeasible`` if the follower has no optimum, or if each of its optima
    breaks a constraint of the leader. In the second case ``follower_objective`` is still given.
    Calls in a row on one problem with an integer tender share their work.

    Args:
        problem: The problem.
        x: The tender's bits, as in :class:`Point`, or a value for each of its variables by name,
            such as ``{"price": 2.5}``. By name, the tender may be continuous, and other
            variables of the leader may be fixed too.
        pessimistic: Of the follower's optimal responses, take the worst for the leader and not the
            best. The status is then ``infeasible`` if any of them breaks a constraint of the
            leader, and ``unbounded`` if they get worse without end. Variables of the leader that
            ``x`` leaves open are chosen before the response is known.

    Warns:
        RuntimeWarning: If arithmetic could not settle which responses are optimal.
    """
    _require_problem("respond", problem)
    if not problem.is_linear:
        return _respond_quadratic(problem, x, pessimistic)
    followers = getattr(_last, "followers", None)
    if followers is None or not followers.are_of(problem):
        followers = _last.followers = _Followers(problem)
    if isinstance(x, Mapping):
        followers, bits = followers.by_name(_leaders_values(problem, x))
        given = None
    else:
        given = bits = followers.form.bits(x)
    form = followers.form
    form.doubts.clear()
    try:
        response = (followers.pessimistic if pessimistic else followers.optimistic).respond(bits)
    except BaseException:
        _last.followers = None  # A solver that was cut short may be in any state.
        raise
    if form.doubts:
        warnings.warn(f"the response is not proved: {form.doubts[0]}", RuntimeWarning, stacklevel=2)
    sign = 1.0 if problem.follower_sense == "max" else -1.0
    own = sign * response.phi + 0.0 if math.isfinite(response.phi) else None
    if response.point is None:
        return Point(Status.INFEASIBLE, given, follower_objective=own)
    if math.isinf(response.objective):
        return Point(Status.UNBOUNDED, given, follower_objective=own)
    objective = form.sign * response.objective + 0.0
    return Point(Status.OPTIMAL, given, objective, own, form.values(response.point))


class _Followers:
    """The normal form of a problem and its two followers, each made when it is first needed."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._parts = problem, dict(vars(problem))

    def are_of(self, problem: Problem) -> bool:
        """Whether it is the same problem. Its arrays are read-only, but may have been replaced."""
        parts = self._parts.items()
        return problem is self._problem and all(getattr(problem, k) is part for k, part in parts)

    def by_name(self, values: Mapping[str, float]) -> tuple["_Followers", Bits]:
        """These followers and the tender's bits, if the values say no more; otherwise new ones."""
        fixed = self._problem.fixed(values)
        if values.keys() == self._names_in_bits:
            return self, self.form.encode(fixed.lower)
        return _Followers(fixed), np.zeros(0, dtype=np.uint8)

    @cached_property
    def _names_in_bits(self) -> set[str] | None:
        """The tender's names, if its bits can spell every value within its declared bounds."""
        problem = self._problem
        spans = (problem.upper - problem.lower)[problem.tender]
        if continuous_tender(problem).any() or (spans >= 2**MAX_BITS_PER_VARIABLE).any():
            return None
        return set(problem.tender_names())

    @cached_property
    def form(self) -> Form:
        return tender_form(self._problem)

    @cached_property
    def optimistic(self) -> ReferenceFollower:
        return ReferenceFollower(self.form)

    @cached_property
    def pessimistic(self) -> PessimisticFollower:
        return PessimisticFollower(self.form)


def _bits_form(problem: Problem) -> Form:
    """A form that serves only to write the tender of any problem in bits."""
    plain = copy.copy(problem)
    plain.leader_quadratic, plain.duals = sparse.csr_array(problem.leader_quadratic.shape), {}
    if continuous_tender(problem).any():
        raise UnsupportedProblemError("a continuous tender has no bits, so give its values by name")
    return tender_form(plain, quadratic_follower=True)


def _relax_quadratic(problem: Problem) -> Point:
    from .quadratic import QuadraticFollower

    best = QuadraticFollower(problem).relax()
    if best.status is not Status.OPTIMAL:
        return Point(best.status)
    v, bits = np.array(best.values[: len(problem.names)], dtype=float), None
    with suppress(UnsupportedProblemError):
        bits = _bits_form(problem).encode(v)
    objective = problem.leader_value(v) + 0.0
    return Point(Status.OPTIMAL, bits, objective, problem.follower_value(v), problem.named(v))


def _respond_quadratic(
    problem: Problem, x: ArrayLike | Mapping[str, float], pessimistic: bool
) -> Point:
    from .quadratic import QuadraticFollower

    if isinstance(x, Mapping):
        fixed, bits = problem.fixed(_leaders_values(problem, x)), None
        values = fixed.lower
    else:
        form, fixed = _bits_form(problem), problem
        bits = form.bits(x)
        values = form.expansion[:, form.x] @ bits + form.offset
    follower = QuadraticFollower(fixed)
    if pessimistic:
        follower.turn_against_leader()
    optimum, best = follower.respond({j: exact(values[j]) for j in problem.tender.tolist()})
    own = follower.sign * float(optimum.objective) + 0.0
    if best.status is not Status.OPTIMAL:
        return Point(best.status, bits, follower_objective=own if math.isfinite(own) else None)
    objective = (
        float(best.objective) * (-1 if (problem.leader_sense == "min") == pessimistic else 1) + 0.0
    )
    v = np.array(best.values[: len(problem.names)], dtype=float)
    return Point(Status.OPTIMAL, bits, objective, own, problem.named(v))


def _require_problem(function: str, problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"{function} takes a Problem, not a {type(problem).__name__}")


def _leaders_values(problem: Problem, given: Mapping[str, float]) -> dict[str, float]:
    """``given``, once it is known to hold the whole tender, and only what the leader may choose."""
    columns = problem.named(np.arange(len(problem.names), dtype=float))
    values: dict[str, float] = {}
    for name, value in given.items():
        if name not in columns:
            raise InputError(f"the problem has no variable named {name!r}")
        j = int(columns[name])
        if problem.follower_variables[j] or j in problem.duals:
            raise InputError(f"{name} is the follower's to choose, so it cannot be given")
        if not isinstance(value, Real | np.bool_) or not abs(float(value)) < INFINITE:
            raise InputError(f"the value of {name} must be a finite number, not {value!r}")
        lower, upper, number = problem.lower[j], problem.upper[j], float(value)
        inside = float(np.clip(number, lower, upper))
        values[name] = round(inside) if problem.integer[j] else inside
        if abs(values[name] - number) > ROW_TOLERANCE:
            kind = "a whole number" if problem.integer[j] else "a number"
            raise InputError(f"{name} must be {kind} from {lower:g} to {upper:g}, not {number:g}")
    if missing := [name for name in problem.tender_names() if name not in values]:
        raise InputError(f"no value is given for {missing[0]}, which is part of the tender")
    return values
