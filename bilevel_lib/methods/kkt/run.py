"""The state of a solve whose tender has no bits: it is offered whole points."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...errors import UnsupportedProblemError
from ...follower.checking import check
from ...follower.response import Response
from ...follower.roles import continuous_tender, integer_follower, relaxed_form
from ...follower.run import Run
from ...model.fractions import Exact
from ...model.numerics import IMPROVEMENT, optimality_tolerance
from ...model.problem import Problem
from ...model.result import Incumbent, Result


class PointRun(Run):
    """One solve of ``problem``. Its form serves only to scale the objective and to name values.

    Raises:
        UnsupportedProblemError: If the follower of a linear problem has an integer variable.
    """

    def __init__(self, problem: Problem, time_limit: float | None, progress: bool) -> None:
        integers = np.flatnonzero(integer_follower(problem))
        for j in integers[:1] if problem.is_linear else ():
            grid = " and a grid, such as grid=0.25" if continuous_tender(problem).any() else ""
            raise UnsupportedProblemError(
                "the KKT conditions describe the optima of a continuous follower only, but the "
                f"follower's variable {problem.names[j]} is integer; use the method auto{grid}"
            )
        super().__init__(relaxed_form(_linear_part(problem)), time_limit, progress)
        self.problem, self.method = problem, "kkt" if problem.is_linear else None
        #: What the result says if it has no proof.
        self.note: str | None = None

    def in_form(self, objective: Exact) -> float:
        """An objective that is minimised, in the units of the form."""
        return float(objective) / abs(self.form.sign)

    def offer_point(self, values: Sequence[Exact], objective: Exact, source: str) -> str | None:
        """Keep the point if it beats the incumbent and passes the check; else give the reason."""
        problem, point, objective = self.problem, np.array(values, float), self.in_form(objective)
        if objective >= self.objective - IMPROVEMENT:
            return None
        verdict = check(problem, problem.named(point))
        if not verdict:
            return verdict.reasons[0]
        if not self.bound <= objective + 100 * optimality_tolerance(objective):
            # A checked point outranks a bound that rounding must have spoiled.
            self.bound, self._bounds = -np.inf, []
        tender = problem.tender
        binary = problem.integer & (problem.lower == 0) & (problem.upper == 1)
        bits = "".join(f"{bit:.0f}" for bit in point[tender]) if binary[tender].all() else ""
        self.best = Response(np.nan, objective, point @ self.form.expansion)
        self.history.append(Incumbent(self.seconds, self.form.sign * objective + 0.0, source, bits))
        return None

    def result(self, method: str, stopped: str | None = None) -> Result:
        result = super().result(method, stopped)
        return result if self.settled else replace(result, note=self.note)


def _linear_part(problem: Problem) -> Problem:
    part, nothing = copy.copy(problem), sparse.csr_array(problem.leader_quadratic.shape)
    part.leader_quadratic, part.follower_quadratic, part.duals = nothing, nothing, {}
    return part
