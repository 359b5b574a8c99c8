"""Restrict a continuous tender to a grid, so that it can be written in bits."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy import sparse

from ..errors import InputError, UnsupportedProblemError
from ..follower.roles import continuous_tender
from ..follower.structure import Structure
from ..model.fractions import ZERO, Exact, ceil, exact, exact_limit, floor
from ..model.numerics import INFINITE
from ..model.problem import Problem
from ..model.result import Result, Status
from .task import Request

#: One step for every continuous variable of the tender, or a step for each by name.
Steps = float | Mapping[str, float]


def accepts(structure: Structure, request: Request) -> bool:
    steps = request.options.get("grid")
    return steps is not None and bool(_steps(structure.problem, steps))


def apply(structure: Structure, request: Request) -> "Grid":
    return Grid(structure.problem, request.options["grid"])


class Grid:
    """A problem in which each continuous variable of the tender is ``origin + step * integer``.

    The grid passes through the variable's lower bound, or through zero if it has none.

    Attributes:
        problem: The restricted problem. Each integer has the name of the variable it stands for.
    """

    words, keeps_bound = "the continuous tender is kept to a grid", False

    def __init__(self, original: Problem, steps: Steps) -> None:
        self._original, self._steps = original, _steps(original, steps)
        self._origins = {
            j: exact(original.lower[j]) % step if original.lower[j] > -INFINITE else ZERO
            for j, step in self._steps.items()
        }
        self.problem = self._restricted()

    def _restricted(self) -> Problem:
        p, matrix = self._original, self._original.matrix.tocsc()
        lower, upper, integer = p.lower.copy(), p.upper.copy(), p.integer.copy()
        cost, constant = p.leader_objective.copy(), exact(p.constant)
        limits, shifts = np.array([p.row_lower, p.row_upper]), [ZERO] * len(p.row_names)
        for j, step in self._steps.items():
            origin, integer[j] = self._origins[j], True
            for ends, whole in ((lower, ceil), (upper, floor)):
                if abs(ends[j]) < INFINITE:
                    ends[j] = whole((exact(ends[j]) - origin) / step)
            constant += exact(cost[j]) * origin
            cost[j] = exact(cost[j]) * step
            for entry in range(matrix.indptr[j], matrix.indptr[j + 1]):
                weight = exact(matrix.data[entry])
                shifts[matrix.indices[entry]] += weight * origin
                matrix.data[entry] = weight * step
        for i, shift in enumerate(shifts):
            if shift:
                limits[:, i] = [float(exact_limit(end) - shift) for end in limits[:, i]]
        origins, units = np.zeros(len(cost)), np.ones(len(cost))
        origins[list(self._steps)] = list(map(float, self._origins.values()))
        units[list(self._steps)] = list(map(float, self._steps.values()))
        scale, slope = sparse.diags_array(units), p.leader_quadratic @ origins
        return p.replaced(
            matrix=matrix,
            leader_objective=cost + units * slope,
            follower_objective=p.follower_objective + p.follower_quadratic @ origins,
            leader_quadratic=scale @ p.leader_quadratic @ scale,
            follower_quadratic=scale @ p.follower_quadratic @ scale,
            row_lower=limits[0],
            row_upper=limits[1],
            lower=lower,
            upper=upper,
            integer=integer,
            constant=float(constant) + slope @ origins / 2,
        )

    def explain(self, error: UnsupportedProblemError) -> UnsupportedProblemError:
        """A refusal of the restricted problem, in which the variables count steps."""
        if not self.problem.is_linear:
            return error
        return UnsupportedProblemError(f"on this grid, {error}, or take a larger step")

    def forward(self, values: dict[str, float]) -> dict[str, float]:
        """The nearest point of the grid, in steps."""
        counts = {
            name: float(round((exact(values[name]) - self._origins[j]) / step))
            for j, step in self._steps.items()
            if (name := self.problem.names[j]) in values
        }
        return values | counts

    def invert(self, result: Result) -> Result:
        """What a result on the grid says of the original problem: its point, but not its bound."""
        values = {}
        if result.values:
            point = np.array([result.values[name] for name in self.problem.names])
            for j, step in self._steps.items():
                point[j] = self._origins[j] + step * round(point[j])
            values = self._original.named(point)
        status, note = {
            Status.OPTIMAL: (
                Status.FEASIBLE,
                "this is the best point on the grid; a point off the grid may be better",
            ),
            Status.INFEASIBLE: (
                Status.UNKNOWN,
                "no point on the grid is feasible; a point off the grid may be",
            ),
            Status.UNBOUNDED: (Status.UNBOUNDED, None),
        }.get(result.status, (result.status, "only the grid was searched, and not all of it"))
        return replace(result, status=status, values=values, bound=None, bounds=(), note=note)


def _steps(problem: Problem, steps: Steps) -> dict[int, Exact]:
    """The step of each continuous variable of the tender, by column."""
    columns = {problem.names[j]: j for j in np.flatnonzero(continuous_tender(problem)).tolist()}
    for step in steps.values() if isinstance(steps, Mapping) else [steps]:
        if isinstance(step, bool) or not (isinstance(step, Real) and 0 < step < math.inf):
            raise InputError(f"the step of a grid must be a positive number, not {step!r}")
    if not isinstance(steps, Mapping):
        return dict.fromkeys(columns.values(), exact(steps))
    for name in steps:
        if name not in columns:
            raise InputError(f"the grid names {name!r}, which is no continuous tender variable")
    for name in columns:
        if name not in steps:
            raise InputError(f"the grid gives no step for the continuous tender variable {name}")
    return {j: exact(steps[name]) for name, j in columns.items()}
