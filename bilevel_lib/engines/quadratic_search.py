"""Find the global minimum of a quadratic program, in one go or in steps."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import OutOfTime, SolverError
from ..model.fractions import ZERO, Exact
from ..model.numerics import INFINITE
from ..model.result import Status
from .interface import Limits
from .quadratic import Answer, QuadraticProgram
from .rational import LONG_WORK, MEDIUM_WORK, OutOfWork

#: SCIP's point and its bound are each true to its tolerances. A finished search proves an exact
#: point optimal if their objectives differ by no more than this share.
PROOF_GAP = 1e-6
#: The first floor lies this far below zero, and each later one this many times further.
FIRST_FLOOR, FLOOR_FACTOR = 1e6, 1e3
#: A step of the search has this many nodes.
STEP_NODES = 200
#: Branching on unbounded factors may have no end, so ``minimum`` gives it only this many steps.
PATIENCE = 25


class Search:
    """SCIP's search, with each of its best points made exact.

    SCIP may be given an ``equivalent`` program that suits it better, with further variables last.

    Attributes:
        best: The best point so far; ``optimal``, ``infeasible`` or ``unbounded`` with a proof.
        bound: No point has a lower objective.
        finished: Whether further steps are of no use.
    """

    def __init__(
        self,
        program: QuadraticProgram,
        work: float = LONG_WORK,
        equivalent: QuadraticProgram | None = None,
    ) -> None:
        self._program, self._work = program, work
        self._for_scip = (equivalent or program).simplified()
        self.best, self.bound, self.finished = Answer(Status.UNKNOWN), -math.inf, False
        self._begin(-math.inf if _is_bounded(self._for_scip) else -FIRST_FLOOR)

    def _begin(self, floor: float) -> None:
        from .complementarity import ComplementarityProgram  # SCIP is slow to load.

        self.scip = ComplementarityProgram(self._for_scip, floor)
        self._floor, self._polished = floor, math.inf

    def step(self, limits: Limits, deadline: float) -> None:
        """Search a few more nodes within ``limits``, and make the point exact by ``deadline``.

        What ``limits.tick`` raised is kept for ``scip.raise_error``.
        """
        found = self.scip.go_on(replace(limits, max_nodes=self.scip.nodes + STEP_NODES))
        if found.values is not None and found.objective < self._polished:
            self._polished = found.objective
            point = self._program.polish(found.values, deadline, self._work)
            if point.objective < self.best.objective or (point.is_exact > self.best.is_exact):
                unbounded = point.status is Status.UNBOUNDED
                self.best = point if unbounded else point._replace(status=Status.FEASIBLE)
        is_over = found.status in (Status.OPTIMAL, Status.INFEASIBLE)
        on_floor = found.bound <= self._floor * (1 - PROOF_GAP)
        self.finished = not self.scip.is_paused or self.best.status is Status.UNBOUNDED
        if not on_floor:
            self.bound = found.bound
            if is_over:
                self._conclude()
        elif is_over and self.best.status is not Status.UNBOUNDED:
            lower = FLOOR_FACTOR * min(self._floor, float(self.best.objective))
            if lower > -INFINITE / FLOOR_FACTOR:
                self._begin(lower)
                self.finished = False

    def _conclude(self) -> None:
        least, constant = float(self.best.objective), float(self._program.objective.constant)
        # A constant cancels against terms of its own size, in which SCIP errs too.
        allowed = PROOF_GAP * max(1.0, abs(least), abs(constant) / 100)
        if not self.best.values:
            self.best = Answer(Status.INFEASIBLE)
        elif abs(least - self.bound) <= allowed:
            self.best, self.bound = self.best._replace(status=Status.OPTIMAL), least
        elif least < self.bound:  # The point refutes the bound.
            self.bound = -math.inf


def minimum(
    program: QuadraticProgram,
    deadline: float = math.inf,
    start: Sequence[Exact] | None = None,
    work: float = LONG_WORK,
) -> Answer:
    """``optimal``, ``infeasible`` or ``unbounded``. A small convex program needs no SCIP.

    The point is not exact if making it so takes more than ``work`` operations.

    Raises:
        SolverError: If SCIP gives no such verdict.
    """
    plain = program.simplified()
    is_convex = plain.objective.is_convex
    if is_convex and not (any(plain.integer) or plain.pairs or plain.ceilings):
        with suppress(OutOfWork):
            patience = MEDIUM_WORK if start is None else min(work, LONG_WORK)
            return plain.descend(start or [ZERO] * len(plain.bounds), patience, deadline)
    search, limits = Search(plain, work), Limits(deadline=deadline)
    may_be_endless = not (is_convex or _is_bounded(plain))
    for _ in range(PATIENCE) if may_be_endless else itertools.count():
        search.step(limits, deadline)
        search.scip.raise_error()
        if search.finished:
            break
    if search.best.status in (Status.FEASIBLE, Status.UNKNOWN):
        if not limits.seconds_left():
            raise OutOfTime
        raise SolverError(
            "SCIP could not solve a quadratic program; bound its variables, and check its scaling"
        )
    return search.best


def _is_bounded(program: QuadraticProgram) -> bool:
    """Whether the variables' own bounds keep the objective from falling without end."""
    objective, bounds = program.objective, program.bounds
    ends = [bounds[j][weight < 0] for j, weight in objective.linear.items()]
    ends += [end for j in objective.hessian for end in bounds[j]]
    return all(abs(end) < math.inf for end in ends)
