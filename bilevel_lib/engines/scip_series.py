"""Many solves of one bounded program in SCIP, with limits or costs that change in between."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._types import Floats
from ..model.numerics import INFINITE, ROW_TOLERANCE, WHOLE_VALUE
from ..model.result import Status
from .interface import Arrays, Limits, Solution
from .scip import ScipProgram


class ScipSeries:
    """The program, whose points are rounded and checked against its constraints."""

    def __init__(self, arrays: Arrays, tick: Callable[[], None] | None = None) -> None:
        self._arrays, self._empty = arrays, np.diff(arrays.rows.matrix.indptr) == 0
        rows = arrays.rows
        filled = replace(
            rows,
            lower=np.where(self._empty, -np.inf, rows.lower),
            upper=np.where(self._empty, np.inf, rows.upper),
        )
        self._program = ScipProgram(replace(arrays, rows=filled), tick=tick)
        self._program.make_brisk()
        self.set_cost(arrays.cost)

    def set_cost(self, cost: Floats) -> None:
        # SCIP ignores improvements below an absolute threshold, so small objectives are scaled up.
        self._scale = 2.0 ** max(0, 10 - math.frexp(float(np.abs(cost).max(initial=0.0)))[1])
        self._arrays = replace(self._arrays, cost=cost)
        self._program.set_cost(cost * self._scale)

    @property
    def spent(self) -> float:
        """The nominal seconds of all solves."""
        return self._program.spent

    def solve(
        self, lower: Floats, upper: Floats, limits: Limits, enough: float = -math.inf
    ) -> Solution:
        """Minimise with these limits on the constraints. Infinite ones must stay infinite.

        The solve ends early at a point whose objective is ``enough`` or less.
        """
        arrays = self._arrays
        if ((lower > ROW_TOLERANCE) | (upper < -ROW_TOLERANCE))[self._empty].any():
            return Solution(Status.INFEASIBLE, bound=math.inf)
        self._program.set_limits(lower, upper)
        target = float(np.clip(enough * self._scale, -INFINITE / 10, INFINITE / 10))
        self._program.model.setParam("limits/primal", target)
        found = self._program.solve(limits)
        if found.values is None:
            return Solution(found.status, bound=found.bound / self._scale)
        near = np.rint(found.values)
        whole = arrays.integer | (np.abs(found.values - near) < WHOLE_VALUE)
        values = np.clip(np.where(whole, near, found.values), arrays.lower, arrays.upper) + 0.0
        if not replace(arrays.rows, lower=lower, upper=upper).hold(values):
            return Solution(Status.UNKNOWN)
        objective = float(arrays.cost @ values)
        return Solution(found.status, values, objective, min(objective, found.bound / self._scale))
