"""Decide whether the follower's part of a given point is optimal for the follower.

Comparing values within a tolerance is not enough. With prices of 100,000.02 and 100,000.03, buying
the wrong good changes the value by one part in ten million. So the tolerance applies to the point:
some response that is optimal in exact fractions must lie near it.
"""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Floats
from ..engines.blocks import BlockSolver
from ..engines.faces import Optimum, linear_face
from ..engines.interface import Arrays
from ..engines.rational import (
    LONG_WORK,
    MEDIUM_WORK,
    Interval,
    OutOfWork,
    RationalProgram,
    Terms,
    exact_intervals,
    exact_rows,
    exact_terms,
    value_of,
)
from ..errors import SolverError
from ..model.bounds import declared_bounds, plain_limits
from ..model.fractions import ZERO, Exact, any_rounded, exact, exact_limit
from ..model.numerics import SOLVE_ERROR, SOLVER_OBJECTIVE_RATIO, SOLVER_RATIO, SUM_ERROR
from ..model.precision import precision_ratio
from ..model.problem import Problem
from ..model.result import Status
from ..model.rows import Rows
from ..model.scaling import scaled, tighten_big_m

#: Missing a constraint by the tolerance can move a variable further than that. So a value is near
#: another within ``NEAR`` tolerances, times its own size up to ``MAX_RELATIVE``.
NEAR, MAX_RELATIVE = 10.0, 100.0


class Judgement(NamedTuple):
    """The status of the follower's problem, its optimal value, and how far the point falls short.

    ``optimum`` is in the follower's own sense. ``shortfall`` is zero if the point is optimal.
    """

    status: Status
    optimum: float | None = None
    shortfall: float = 0.0


class FollowerAtPoint:
    """The follower's problem at the leader's values in ``point``, as a minimisation.

    Limits and bounds that the point meets only within ``row_slack`` and ``tolerance`` are
    stretched to take it in, so that such a miss cannot make the follower's problem infeasible.
    """

    def __init__(self, problem: Problem, point: Floats, tolerance: float, row_slack: Floats):
        chosen, own = np.flatnonzero(problem.follower_rows), problem.follower_variables
        self._problem, self._tolerance, self._y = problem, tolerance, point[own]
        self._sign = 1.0 if problem.follower_sense == "min" else -1.0
        self._cost, self._integer = (
            self._sign * problem.follower_objective[own],
            problem.integer[own],
        )
        self._point, self._block = point, problem.matrix[chosen]
        self._matrix = self._block[:, np.flatnonzero(own)]
        self._bounds = np.array(declared_bounds(problem))[:, own]
        self._limits = np.array(plain_limits(problem.row_lower[chosen], problem.row_upper[chosen]))
        self._slacks = np.append(np.full(len(self._y), tolerance), row_slack[chosen])
        self._names = [f"the constraint {problem.row_names[i]}" for i in chosen]
        self._size = float(np.abs(self._cost * self._y).sum())
        sizes = np.abs(self._y)
        self._radii = NEAR * tolerance * sizes.clip(1, MAX_RELATIVE) + SOLVE_ERROR * sizes
        #: A rounded tender moves the values of two integer choices apart.
        self._tender_is_whole = problem.integer[problem.tender].all()

    def judge(self) -> Judgement:
        """Solve the problem, exactly if that is affordable, and compare the point with it."""
        arrays = self._in_floats()
        beyond_cbc = arrays.rows.precision.ratio >= SOLVER_RATIO
        is_wide = precision_ratio(self._cost) >= SOLVER_OBJECTIVE_RATIO
        work = LONG_WORK if beyond_cbc or is_wide else MEDIUM_WORK
        if self._matrix.nnz < work // 100:
            with suppress(OutOfWork):
                return self._exactly(work)
        optimum = BlockSolver().solve(arrays)
        if optimum.status is Status.UNKNOWN:
            culprit = arrays.rows.precision.name if beyond_cbc else "its constraints"
            raise SolverError(
                f"CBC could not solve the follower's problem; check the scaling of {culprit}"
            )
        if optimum.status is not Status.OPTIMAL or optimum.point is None:
            return Judgement(optimum.status)
        least = float(self._cost @ optimum.point)
        shortfall = float(self._cost @ (self._y - optimum.point))
        wrong = shortfall > self._value_slack() or (shortfall > 0 and self._far(arrays, optimum))
        return Judgement(optimum.status, self._sign * least + 0.0, shortfall * wrong)

    def _in_floats(self) -> Arrays:
        m, shift = len(self._y), self._block @ (self._point * ~self._problem.follower_variables)
        low, high = np.hstack([self._bounds, self._limits - shift])
        values = np.append(self._y, self._matrix @ self._y)
        near = (low <= values + self._slacks) & (values - self._slacks <= high)
        low, high = np.where(near, [np.minimum(low, values), np.maximum(high, values)], [low, high])
        rows = tighten_big_m(
            Rows(self._matrix, low[m:], high[m:]), low[:m], high[:m], self._integer
        )
        return Arrays(self._cost, scaled(rows, self._names), low[:m], high[:m], self._integer)

    def _far(self, arrays: Arrays, optimum: Optimum) -> bool:
        """Whether the point's integers are not optimal, or the rest is off their optimal face."""
        held = arrays.held_at(self._y, self._integer)
        same = linear_face(held) if self._integer.any() else optimum
        if same.point is None or same.face is None or optimum.point is None:
            return False  # The point is infeasible, which is reported on its own.
        loss = self._cost @ (same.point - optimum.point)
        if self._tender_is_whole and loss > 10 * SOLVE_ERROR * self._size:
            return True
        face, y = same.face, self._y
        outside = np.maximum(face.lower - y, y - face.upper) > self._radii
        off = face.rows.violation(y) > abs(face.rows.matrix) @ self._radii
        return bool(outside.any() or off.any())

    def _exactly(self, work: float) -> Judgement:
        m, cost = len(self._y), exact_terms(self._cost)
        program = RationalProgram(cost, self._terms, self._integer)
        status, least, _ = program.solve(self._ends[:m], self._ends[m:], work)
        if status is not Status.OPTIMAL:
            return Judgement(status)
        shortfall = value_of(cost, self._values) - least
        wrong = shortfall > self._value_slack() or (shortfall > 0 and self._off_the_face(least))
        return Judgement(status, self._sign * float(least) + 0.0, float(shortfall) * wrong)

    @cached_property
    def _terms(self) -> list[Terms]:
        return exact_rows(self._matrix)

    @cached_property
    def _values(self) -> list[Exact]:
        """The point's variables, and then what they contribute to each constraint."""
        values = list(map(exact, self._y))
        return values + [value_of(terms, values) for terms in self._terms]

    @cached_property
    def _ends(self) -> list[Interval]:
        leader = list(map(exact, self._point * ~self._problem.follower_variables))
        shifts = [ZERO] * len(self._y) + [value_of(t, leader) for t in exact_rows(self._block)]
        ends = exact_intervals(*np.hstack([self._bounds, self._limits]))
        return list(map(_stretched, ends, shifts, self._values, self._slacks))

    def _value_slack(self) -> float:
        """The most that moving the continuous variables within the tolerance could be worth."""
        terms, unit = np.abs(self._cost * self._y), np.abs(self._cost).max(initial=0.0)
        movable = min(1.0, unit) + terms[~self._integer].sum()
        return float(self._tolerance * movable + SOLVE_ERROR * terms.sum())

    def _off_the_face(self, least: Exact) -> bool:
        """Whether no optimal response lies near the point."""
        m, size = len(self._y), self._size
        program = RationalProgram(exact_terms(self._cost), self._terms, np.zeros(m, dtype=bool))

        def least_within(radii: Floats) -> Exact:
            box = [
                (low, high) if radius == np.inf else (max(low, v - radius), min(high, v + radius))
                for (low, high), v, radius in zip(
                    self._ends, self._values, map(exact_limit, radii), strict=False
                )
            ]
            return program.solve(box, self._ends[m:], MEDIUM_WORK).objective

        same_integers = least_within(np.where(self._integer, 0.0, np.inf))
        nearby = least_within(np.where(self._integer, 0.0, self._radii))
        if nearby == math.inf:  # The point is infeasible, which is reported on its own.
            return False
        rounded = any_rounded([*self._cost, *self._matrix.data])
        if self._tender_is_whole and same_integers - least > 10 * SOLVE_ERROR * size * rounded:
            return True
        return bool(nearby - same_integers > SUM_ERROR * size * rounded)


def _stretched(ends: Interval, shift: Exact, value: Exact, slack: float) -> Interval:
    """The interval less ``shift``, stretched to take in ``value`` if that is within ``slack``."""
    low, high = (end if isinstance(end, float) else end - shift for end in ends)
    if low <= value + exact(slack) and value - exact(slack) <= high:
        return min(low, value), max(high, value)
    return low, high
