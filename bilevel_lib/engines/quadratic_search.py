"""Find the global minimum of a quadratic program, in one go or in steps."""

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import OutOfTime, SolverError
from ..model.fractions import ZERO, Exact
from ..model.result import Status
from .interface import Limits
from .quadratic import PROOF_GAP, Answer, QuadraticProgram, allowance
from .quadratic_tree import branch_and_bound
from .rational import LONG_WORK, MEDIUM_WORK, OutOfWork

if TYPE_CHECKING:
    from .complementarity import ComplementarityProgram

#: The first floor lies this far below zero, and each later one this many times further.
FIRST_FLOOR, FLOOR_FACTOR = 1e6, 1e3
#: SCIP starts at most this often: with a lower floor, or in units that suit the objective better.
MAX_STARTS = 4
#: A step of the search has this many nodes.
STEP_NODES = 200
#: Branching on unbounded factors may have no end, so ``minimum`` gives it only this many steps.
PATIENCE = 25


class Search:
    """A search for the global minimum: in fractions if that is quick, and otherwise on SCIP.

    It may work on an ``equivalent`` program that suits it better, with further variables last.

    Attributes:
        best: The best point so far; ``optimal``, ``infeasible`` or ``unbounded`` with a proof.
        bound: No point has a lower objective.
        finished: Whether further steps are of no use.
        scip: SCIP's model. While there is none, the bound rests on exact fractions alone.
    """

    def __init__(
        self,
        program: QuadraticProgram,
        work: float = LONG_WORK,
        equivalent: QuadraticProgram | None = None,
    ) -> None:
        self._program, self._work = program, work
        self._searched = (equivalent or program).simplified()
        self.best, self.bound, self.finished = Answer(Status.UNKNOWN), -math.inf, False
        self.scip: ComplementarityProgram | None = None
        self._floor, self._polished, self._starts = -math.inf, math.inf, 0
        self._has_branched, self._error = False, list[BaseException]()

    def step(self, limits: Limits, deadline: float) -> float:
        """Search a little further within ``limits``, and make the point exact by ``deadline``.

        Gives an estimate of the seconds. What ``limits.tick`` raised is kept for ``raise_error``.
        """
        program = self._searched
        if not self._has_branched:
            self._has_branched = True
            if not program.ceilings and program.objective.is_convex:
                return self._in_fractions(limits.deadline, deadline)
        if self.scip is None:
            floor = 2 * min(self.bound, 0.0) - 1 if self.bound > -math.inf else -FIRST_FLOOR
            self._begin(-math.inf if _is_bounded(program) else floor, self.bound)
        assert self.scip is not None
        scip = self.scip
        before = scip.effort if scip.nodes else 0.0
        found = scip.go_on(replace(limits, max_nodes=scip.nodes + STEP_NODES))
        self._error, spent = list(filter(None, [scip.watch.error])), scip.effort - before
        if found.values is not None and found.objective < self._polished:
            self._polished = found.objective
            self._take(found.values, deadline)
        self.finished = not scip.is_paused or self.best.status is Status.UNBOUNDED
        is_over = found.status in (Status.OPTIMAL, Status.INFEASIBLE)
        on_floor = found.bound <= self._floor * (1 - PROOF_GAP)
        if not on_floor:
            self.bound = max(self.bound, found.bound)
            if is_over:
                self._conclude()
        if self.best.status is Status.FEASIBLE and self._starts < MAX_STARTS:
            least = float(self.best.objective)
            if is_over and on_floor:
                self._begin(FLOOR_FACTOR * min(self._floor, least), least)
            elif not scip.suits(least):
                self._begin(self._floor, least)
        return spent

    def raise_error(self) -> None:
        for error in self._error:
            raise error

    def _in_fractions(self, end_of_search: float, deadline: float) -> float:
        # SCIP is slow with squares and quick with an LP, so fractions get more work for the first.
        work = LONG_WORK / 8 if self._searched.objective.products else MEDIUM_WORK / 2
        found = branch_and_bound(self._searched, work, end_of_search)
        self.bound = float(found.objective)
        if found.values:
            self._take(found.values, deadline)
        if found.status in (Status.OPTIMAL, Status.INFEASIBLE):
            self._conclude()
        self.finished = self.best.status not in (Status.FEASIBLE, Status.UNKNOWN)
        return work / LONG_WORK

    def _begin(self, floor: float, size: float) -> None:
        from .complementarity import ComplementarityProgram  # SCIP is slow to load.

        self.scip = ComplementarityProgram(self._searched, floor, size)
        self._floor, self._polished, self.finished = floor, math.inf, False
        self._starts += 1

    def _take(self, guess: Iterable[Exact], deadline: float) -> None:
        point = self._program.polish(guess, deadline, self._work)
        is_cleaner = point.is_exact > self.best.is_exact
        if point.objective < self.best.objective or is_cleaner:
            unbounded = point.status is Status.UNBOUNDED
            self.best = point if unbounded else point._replace(status=Status.FEASIBLE)

    def _conclude(self) -> None:
        least, constant = float(self.best.objective), float(self._program.objective.constant)
        if not self.best.values:
            self.best = Answer(Status.INFEASIBLE)
        elif self.best.status is Status.UNBOUNDED:
            self.bound = -math.inf
        # A constant cancels against terms of its own size, in which SCIP errs too.
        elif abs(least - self.bound) <= max(allowance(least), allowance(constant / 100)):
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
        search.raise_error()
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
