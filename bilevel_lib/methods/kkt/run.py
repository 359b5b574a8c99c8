"""The state of a solve whose tender has no bits: it is offered whole points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import UnsupportedProblemError
from ...follower.checking import check
from ...follower.response import Response
from ...follower.run import Run
from ...follower.tender import integer_follower, relaxed_form
from ...model.fractions import Exact
from ...model.numerics import IMPROVEMENT, optimality_tolerance
from ...model.problem import Problem
from ...model.result import Incumbent, Result


class PointRun(Run):
    """One solve of ``problem``. Its form serves only to scale the objective and to name values.

    Raises:
        UnsupportedProblemError: If the follower has an integer variable.
    """

    method = "kkt"

    def __init__(self, problem: Problem, time_limit: float | None, progress: bool) -> None:
        for j in np.flatnonzero(integer_follower(problem))[:1]:
            raise UnsupportedProblemError(
                "the KKT conditions describe the optima of a continuous follower only, but the "
                f"follower's variable {problem.names[j]} is integer; use the method auto"
            )
        super().__init__(relaxed_form(problem), time_limit, progress)
        self.problem = problem
        #: Why no proof could be had in floating point, if that is so.
        self.doubt: str | None = None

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
        if self.settled or self.doubt is None:
            return result
        note = f"only exact fractions could give a proof, and they gave none: {self.doubt}"
        return replace(result, note=note)
