"""The follower that checks a solve's points: in exact fractions if it can, else by a solver."""

import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .._speedups import installed
from .._types import Bits, Floats
from ..errors import SolverError
from ..model.form import Form
from ..model.fractions import LONG_WORK, MEDIUM_WORK, SHORT_WORK, OutOfWork, any_rounded
from ..model.numerics import LARGE_COEFFICIENT, SOLVER_OBJECTIVE_RATIO, SOLVER_RATIO
from .floating import FloatingFollower
from .response import Response
from .ties import ties_matter

if TYPE_CHECKING:
    from .exact import ExactFollower
    from .tie_break import TieBreaker

Answer = TypeVar("Answer")


class ReferenceFollower:
    """Solves the follower of ``form``, and records in ``form.doubts`` what it cannot settle.

    Exact fractions serve for as long as they are about as fast as a floating-point solver. They get
    far more time if the numbers are beyond such a solver, or if its answer leans on its tolerances.
    Here CBC stands for HiGHS and SCIP too.
    The methods raise ``OutOfTime`` once ``time.perf_counter`` passes ``deadline``.
    """

    def __init__(self, form: Form, deadline: float = math.inf) -> None:
        self.form, self.deadline = form, deadline
        #: Whether the leader cares which optimum the follower takes, or has more to choose.
        self.ties_matter = ties_matter(form)
        self._beyond_cbc = beyond_cbc(form)
        #: Whether exact fractions have so far been about as fast as CBC.
        self.exact_is_cheap = _suits_fractions(form)
        # Under a short time limit, one exact solve must leave time for CBC to find a point.
        seconds = max(deadline - time.perf_counter(), 1.0)
        self._long_work = min(LONG_WORK, MEDIUM_WORK * seconds)

    def optimum(self, x: Bits) -> tuple[float, Floats | None]:
        """φ(x), and one y that attains it if φ(x) is finite."""
        return self._settle(
            lambda work: self._exact.optimum(x, work), lambda: (self._floating.optimum(x), None)
        )

    def respond(self, x: Bits) -> Response:
        """φ(x) and the optimistic response to ``x``."""
        phi, y = self.optimum(x)
        if y is None:
            return Response(phi)
        if self.ties_matter or (self._beyond_cbc and not self.form.doubts):
            return self.break_ties(x, phi)
        point = np.concatenate([x, y])
        if not self.form.leader.hold(point):
            return Response(phi)
        return Response(phi, self.form.objective(point), point)

    def break_ties(self, x: Bits, phi: float) -> Response:
        """The leader's best ``(w, y)`` among those where y attains ``phi``, which is φ(x)."""
        return self._settle(
            lambda work: self._exact.respond(x, work), lambda: self._ties.break_ties(x)
        )

    def _settle(
        self, exactly: Callable[[float], Answer], by_cbc: Callable[[], tuple[Answer, str | None]]
    ) -> Answer:
        """The exact answer or CBC's. ``by_cbc`` also gives a reason to doubt it, if it has one."""
        doubts = self.form.doubts
        if self._beyond_cbc:
            answer = self._insist(exactly, self._beyond_cbc)
            return by_cbc()[0] if answer is None else answer
        if self.exact_is_cheap:
            try:
                return exactly(SHORT_WORK)
            except OutOfWork:
                self.exact_is_cheap = False
        try:
            guess, reason = by_cbc()
        except SolverError as error:
            if doubts or (answer := self._insist(exactly, None)) is None:
                raise error from None
            return answer
        answer = None if reason is None else self._insist(exactly, reason)
        return guess if answer is None else answer

    def _insist(self, exactly: Callable[[float], Answer], reason: str | None) -> Answer | None:
        """The exact answer on the long budget. Once that has failed, it is not tried again."""
        if not self.form.doubts:
            try:
                return exactly(self._long_work)
            except OutOfWork:
                if reason is not None:
                    self.form.doubts.append(f"{reason}, and exact fractions take too long")
        return None

    @cached_property
    def _exact(self) -> "ExactFollower":
        from .exact import ExactFollower  # Many problems never need it.

        return ExactFollower(self.form, self.deadline)

    @cached_property
    def _floating(self) -> FloatingFollower:
        return FloatingFollower(self.form, self.deadline)

    @cached_property
    def _ties(self) -> "TieBreaker":
        from .tie_break import TieBreaker

        return TieBreaker(self._floating, self.deadline)


#: The name under which it was released.
CbcFollower = ReferenceFollower


def beyond_cbc(form: Form) -> str | None:
    """Why CBC cannot be trusted with the form, or None if it can."""
    constraint = max(form.leader.precision, form.follower.precision)
    objective = max(form.cost_precision, form.gain_precision)
    for hardest, limit in ((constraint, SOLVER_RATIO), (objective, SOLVER_OBJECTIVE_RATIO)):
        if hardest.ratio >= limit:
            return (
                f"{hardest.name} needs a precision of one part in {hardest.ratio:.0e}, "
                "which is beyond CBC"
            )
    return None


def _suits_fractions(form: Form) -> bool:
    """Whether the problem is small, and its numbers are either exact or too large for CBC's care.

    With rounded numbers of ordinary size, a solver's tolerance is what the author expects.
    """
    problem = form.problem
    if problem.matrix.nnz > SHORT_WORK // 10:
        return False
    if np.abs(problem.matrix.data).max(initial=0.0) > LARGE_COEFFICIENT:
        return True
    numbers = (
        problem.matrix.data,
        problem.row_lower,
        problem.row_upper,
        problem.lower,
        problem.upper,
    )
    return installed("gmpy2") and not any(map(any_rounded, numbers))
