"""Good responses found quickly, from which cuts are made. They need not be optimal."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._types import Floats
from ...engines.interface import Arrays, Limits, Solution
from ...engines.scip_series import ScipSeries
from ...model.bounds import activity_range
from ...model.numerics import ROW_TOLERANCE, SUM_ERROR
from ...model.result import Status
from ...model.rows import Rows
from ..presolve import Presolved

#: The search for a response ends after this many nodes.
MAX_NODES = 300


class Responses:
    """The follower's problem within the bounds of ``problem``, which must be finite."""

    def __init__(self, problem: Presolved, tick: Callable[[], None] | None = None) -> None:
        self._problem, rows, y = problem, problem.follower, problem.y
        self._free = (problem.lower < problem.upper)[y]
        self._fixed = np.where(self._free, 0.0, problem.lower[y])
        own = rows.matrix[:, y]
        self._used = np.diff(own[:, self._free].indptr) > 0
        shift = own @ self._fixed
        self._of_x = rows.matrix[:, : problem.n]
        self._limits = np.array([rows.lower, rows.upper]) - shift
        self._gain = problem.gain[y]
        lower, upper = problem.lower[y][self._free], problem.upper[y][self._free]
        kept = Rows(own[self._used][:, self._free], *self._limits[:, self._used])
        whole = problem.integer[y][self._free]
        self._series = ScipSeries(Arrays(-self._gain[self._free], kept, lower, upper, whole), tick)
        self._is_discounted = False

    @property
    def spent(self) -> float:
        """The nominal seconds of all solves."""
        return self._series.spent

    def at(self, tender: Floats, enough: float, limits: Limits) -> Solution:
        """The best response to ``tender``, or the first that is worth ``enough``."""
        lower, upper = self._limits - self._of_x @ tender
        if ((lower > ROW_TOLERANCE) | (upper < -ROW_TOLERANCE))[~self._used].any():
            return Solution(Status.INFEASIBLE)
        if self._is_discounted:
            self._series.set_cost(-self._gain[self._free])
            self._is_discounted = False
        return self._solve(lower, upper, limits, float(self._gain @ self._fixed) - enough)

    def unblocked(self, gain: Floats, limits: Limits) -> Solution:
        """The best ``y`` for another objective, if each constraint had its most lenient tender."""
        problem = self._problem
        least, most = activity_range(
            self._of_x, problem.lower[: problem.n], problem.upper[: problem.n]
        )
        self._series.set_cost(-gain[self._free])
        self._is_discounted = True
        return self._solve(self._limits[0] - most, self._limits[1] - least, limits, -math.inf)

    def _solve(self, lower: Floats, upper: Floats, limits: Limits, enough: float) -> Solution:
        limits = replace(limits, max_nodes=MAX_NODES)
        found = self._series.solve(lower[self._used], upper[self._used], limits, enough)
        if found.values is None:
            return Solution(found.status)
        y = self._fixed.copy()
        y[self._free] = found.values
        return Solution(found.status, y)


def cost_in_terms_of_value(problem: Presolved) -> tuple[float, float]:
    """A slope and an offset such that (w, y) costs the leader at least ``slope * φ + offset``."""
    gain, norm = problem.gain, float(problem.gain @ problem.gain)
    slope = max(float(problem.cost @ gain) / norm, 0.0) if norm else 0.0
    rest = problem.cost - slope * gain
    rest[: problem.n] = 0.0
    rest[np.abs(rest) <= SUM_ERROR * np.abs(problem.cost)] = 0.0
    least = activity_range(sparse.csr_array(rest[None]), problem.lower, problem.upper)[0]
    return slope, float(least[0])
