"""Try a tender as cheaply as possible: the follower is solved to the end only if it looks good."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..._types import Bits, Floats
from ...engines.interface import Limits
from ...fast.compiled import CompiledFollower
from ...fast.tableau import objective_step
from ...follower import ReferenceFollower, make_follower
from ...follower.run import Run
from ...model.numerics import IMPROVEMENT, optimality_tolerance
from ...model.result import Status
from ..exact.node import solver_effort
from ..presolve import Presolved
from .responses import Responses, cost_in_terms_of_value

#: The compiled follower serves if it has at most this many integer variables.
KERNEL_INTEGERS = 63
#: The nominal seconds of a call to it.
KERNEL_CALL = 1e-3
#: The search for one response may take this many seconds.
PATIENCE = 6.0


class Trial(NamedTuple):
    """A good response if one was found, whether the tender is done with, and the work."""

    y: Floats | None
    is_settled: bool
    work: float


class Trials:
    """Offers promising tenders to ``run``, under the name ``source``.

    A tender is *settled* once it is known not to beat the incumbent within the bounds of
    ``problem``. Without ``shortcuts``, the run's checker decides that for each of them.
    """

    def __init__(
        self,
        run: Run,
        problem: Presolved,
        source: str,
        compiled: ReferenceFollower | None = None,
        shortcuts: bool = True,
        patience: float = PATIENCE,
    ) -> None:
        self._patience, self.tick = patience, partial(run.tick, source)
        self._run, self._problem, self._source, self._compiled = run, problem, source, compiled
        self._shortcuts, self._step = shortcuts, objective_step(run.form.cost, run.form.integer)
        self._slope, self._offset = cost_in_terms_of_value(problem)
        self._check = solver_effort(run.form.follower.matrix.nnz)

    @property
    def cutoff(self) -> float:
        """Only a point below this can beat the incumbent. It omits the objective's constant."""
        best = self._run.objective
        if math.isinf(best):
            return best
        return best - self._run.form.constant - max(self._step, optimality_tolerance(best)) / 2

    @cached_property
    def responses(self) -> Responses | None:
        """The quick way to a response, if there is one."""
        lower, upper = self._problem.lower[self._problem.y], self._problem.upper[self._problem.y]
        usable = np.isfinite([lower, upper]).all() and (lower < upper).any()
        return Responses(self._problem, self.tick) if usable and self._shortcuts else None

    def limits(self) -> Limits:
        """The limits of one search for a response."""
        return self._run.clock.limits(self._patience, tick=self.tick)

    def attempt(self, x: Bits) -> Trial:
        """Settle ``x``, unless its follower takes long."""
        if self._compiled is not None:
            return self._by_kernel(x, self._compiled)
        if self.responses is None:
            return self.settle(x)
        problem, tender, before = self._problem, self._problem.from_bits(x), self.responses.spent
        room = self.cutoff - float(problem.cost[: problem.n] @ tender) - self._offset
        enough = room / self._slope if self._slope > 0 else math.inf
        found = self.responses.at(tender, enough, self.limits())
        y, work = found.values, self.responses.spent - before
        refuted = y is not None and float(problem.gain[problem.y] @ y) >= enough
        if refuted or found.status is not Status.OPTIMAL:
            return Trial(y, refuted or found.status is Status.INFEASIBLE, work)
        checked = self.settle(x)
        return Trial(y if checked.y is None else checked.y, True, 2 * work + checked.work)

    def settle(self, x: Bits) -> Trial:
        """Have the run check ``x``, however long that takes."""
        point = self._run.offer(x, self._source).point
        return Trial(None if point is None else point[self._run.form.y], True, self._check)

    def _by_kernel(self, x: Bits, follower: ReferenceFollower) -> Trial:
        run, response, work = self._run, follower.respond(x), KERNEL_CALL
        if response.objective < run.objective - IMPROVEMENT:
            work += self.settle(x).work
        if response.point is not None:
            return Trial(response.point[run.form.y], True, work)
        return Trial(follower.optimum(x)[1] if math.isfinite(response.phi) else None, True, work)


def quick_follower(run: Run) -> ReferenceFollower | None:
    """The compiled follower, if it takes the problem and is likely to beat SCIP."""
    form = run.form
    if form.integer[form.y].sum() > KERNEL_INTEGERS:
        return None
    follower = make_follower(form, run.deadline)
    return follower if isinstance(follower, CompiledFollower) else None
