"""A smaller problem with the same optimum: what is left once presolving has fixed variables."""

import math
from dataclasses import replace

import numpy as np

from .._types import Bits
from ..errors import UnsupportedProblemError
from ..follower import Response
from ..follower.reference import beyond_cbc
from ..follower.run import Run
from ..model.bounds import activity_range
from ..model.form import Form, normal_form
from ..model.problem import Problem
from .presolve import Presolved

#: The smaller problem is used if it has at most this share of the normal form's variables.
WORTHWHILE = 0.8


def reduced(run: Run) -> Run:
    """A run of the smaller problem that reports to ``run``; ``run`` itself if little is gained."""
    if beyond_cbc(run.form):
        return run
    presolved = Presolved.of(run.form)
    form = _smaller_form(presolved)
    if form is None or len(form.cost) > WORTHWHILE * len(run.form.cost) or beyond_cbc(form):
        return run
    return _ReducedRun(run, presolved, replace(form, doubts=run.form.doubts))


def _smaller_form(presolved: Presolved) -> Form | None:
    """None if presolving finds no feasible point, or leaves one of the players no choice."""
    lower, upper = presolved.own_bounds()
    free, n = lower < upper, presolved.n
    if (presolved.lower > presolved.upper).any() or not (
        free[:n].any() and free[presolved.y].any()
    ):
        return None
    fixed, rows = np.where(free, 0.0, lower), presolved.leader + presolved.follower
    matrix, shift = rows.matrix[:, free], rows.matrix @ fixed
    least, most = activity_range(rows.matrix, lower, upper)
    theirs = np.arange(len(shift)) >= len(presolved.leader.lower)
    # Every constraint of the follower stays, so that the tender keeps all its variables.
    kept = (theirs | (least < rows.lower) | (most > rows.upper)) & (np.diff(matrix.indptr) > 0)
    problem = Problem(
        matrix=matrix[kept],
        leader_objective=presolved.cost[free],
        follower_objective=presolved.gain[free],
        follower_variables=np.flatnonzero(free) >= presolved.y.start,
        follower_rows=theirs[kept],
        row_lower=(rows.lower - shift)[kept],
        row_upper=(rows.upper - shift)[kept],
        lower=lower[free],
        upper=upper[free],
        integer=presolved.integer[free],
        constant=float(presolved.cost @ fixed) + presolved.form.constant,
    )
    try:
        form = normal_form(problem)
    except UnsupportedProblemError:
        return None
    return form if len(problem.tender) == free[:n].sum() and form.sign == 1 else None


class _ReducedRun(Run):
    """Each tender is checked on the problem as it was given, and each bound is passed on."""

    def __init__(self, outer: Run, presolved: Presolved, form: Form) -> None:
        super().__init__(form)
        self._outer, self._presolved = outer, presolved
        self.started, self.deadline, self.phases = outer.started, outer.deadline, outer.phases
        self.clock, self.gap = outer.clock, outer.gap
        # An earlier point may lie outside the smaller problem, so only its objective is taken.
        self.best = Response(math.nan, outer.objective)
        self._lower, upper = presolved.own_bounds()
        self._free = self._lower < upper

    def offer(self, x: Bits, source: str) -> Response:
        form, x, point = self.form, self.form.bits(x), self._lower.copy()
        point[self._free] = form.expansion[:, form.x] @ x + form.offset
        found = self._outer.offer(self._presolved.bits(point), source)
        if found.point is None:
            return Response(-math.inf)
        rest = self._presolved.from_bits(found.point)[self._free][len(form.problem.tender) :]
        response = Response(float(form.gain @ rest[-form.m :]), found.objective, np.append(x, rest))
        return self.keep(x, response, source)

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self._outer.raise_bound(bound)

    def tick(self, activity: str) -> None:
        self._outer.tick(activity)
