"""Solve a problem with quadratic objectives or duals.

The follower's continuous variables are held to their KKT conditions, and the resulting program is
solved globally. For a continuous follower that is all. With integer variables the program is only
a relaxation, which value cuts tighten until its optimum is a true response.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...engines.interface import Limits
from ...engines.quadratic import Answer, allowance
from ...engines.quadratic_function import Quadratic
from ...engines.quadratic_search import Search
from ...engines.rational import LONG_WORK
from ...errors import SolverError
from ...follower.quadratic import QuadraticFollower
from ...follower.run import CHECK_GRACE
from ...follower.structure import Structure
from ...model.fractions import Exact
from ...model.quadratic import why_no_optimum
from ...model.result import Status
from ..task import Request, Task
from . import listing
from .conditions import Conditions
from .floating import awkward_numbers
from .program import kkt_program
from .revenue import with_strong_duality
from .run import PointRun
from .value_cuts import add_value_cuts

RUN = PointRun


def accepts(structure: Structure) -> bool:
    return not structure.problem.is_linear and why_no_optimum(structure.problem) is None


def tasks(structure: Structure, run: PointRun, request: Request) -> list[Task]:
    name = "value cuts" if structure.integer_follower else "branching on the KKT conditions"
    chosen = [Task(name, _steps(structure, run), proves=True)]
    if request.method != "kkt" and listing.suits(run.problem):
        chosen.append(Task(listing.NAME, _listing_steps(run), proves=True))
    return chosen


def _listing_steps(run: PointRun) -> Iterator[float]:
    if awkward_numbers(Conditions(run.problem)) is None:  # Some tenders may need SCIP.
        follower = QuadraticFollower(run.problem, run.deadline + CHECK_GRACE)
        yield from listing.listing_steps(run, follower)


def _steps(structure: Structure, run: PointRun) -> Iterator[float]:
    solver = _Solver(run)
    program, follower = solver.program, solver.follower
    while True:
        equivalent = with_strong_duality(solver.conditions, program, run.deadline)
        if equivalent.objective is not program.objective:
            structure.note("a revenue that strong duality simplifies")
            run.recognised = structure.words()
        search = Search(program, equivalent=equivalent)
        yield from solver.finish(search)
        point = search.best.values
        if run.settled or not point:
            break
        optimum = solver.respond(point, "response")
        solver.believe(search)
        if run.settled or not optimum.values or optimum.status is not Status.OPTIMAL:
            break
        if not add_value_cuts(program, follower, point, optimum.values):
            break
    run.tick("SCIP")
    cause = solver.doubt or "its arithmetic fell short; bounds on the variables may help"
    run.note = f"SCIP could give no proof: {cause}"


class _Solver:
    def __init__(self, run: PointRun) -> None:
        self._run, self._deadline = run, run.deadline + CHECK_GRACE
        self.follower = QuadraticFollower(run.problem, self._deadline)
        self.conditions = Conditions(run.problem)
        self.program = replace(kkt_program(self.conditions), rounded=self.follower.own.rounded)
        self.doubt, self._has_guessed = awkward_numbers(self.conditions), False

    def finish(self, search: Search) -> Iterator[float]:
        """Run the search in slices, and pass on what each finds."""
        run, offered = self._run, search.best
        while not search.finished:
            limits = Limits(deadline=run.deadline, tick=lambda: run.tick("SCIP"))
            spent = search.step(limits, self._deadline)
            if search.best is not offered:
                offered = search.best
                # Beside integer variables, a point's objective may be neither exact nor reached.
                is_sure = offered.is_exact and offered.objective > -math.inf
                if is_sure or not self.follower.integers:
                    self._offer(offered, "SCIP" if search.scip else "branching")
            self.believe(search)
            search.raise_error()
            if search.scip and not (run.history or run.settled or self._has_guessed):
                self._guess()
            yield spent

    def believe(self, search: Search) -> None:
        """Take the search's bound, unless a checked point refutes it."""
        run, is_over = self._run, search.best.status is Status.OPTIMAL
        bound, best = run.in_form(search.bound), run.objective
        allowed = allowance(best) if math.isfinite(best) else 0.0
        if (self.doubt is None or search.scip is None) and bound <= best + allowed:
            run.raise_bound(best if is_over and bound >= best - allowed else bound)

    def respond(self, point: Sequence[Exact], source: str) -> Answer:
        """Offer the best point with the tender of ``point``, and give the follower's optimum."""
        tender = {j: point[j] for j in self._run.problem.tender.tolist()}
        with suppress(SolverError):
            optimum, best = self.follower.respond(tender, LONG_WORK)
            self._offer(best, source)
            return optimum
        return Answer(Status.UNKNOWN)

    def _guess(self) -> None:
        """On a large problem SCIP may long find no point, so try a tender of the relaxation."""
        self._has_guessed, relaxation = True, self.follower.relaxation
        search = Search(replace(relaxation, objective=Quadratic()))
        for _ in ("in fractions", "on SCIP"):
            if not search.finished:
                search.step(Limits(deadline=self._run.deadline), self._deadline)
                search.raise_error()
        if search.best.values:
            self.respond(search.best.values, "relaxation")

    def _offer(self, answer: Answer, source: str) -> None:
        if answer.values:
            values = answer.values[: self.conditions.columns]
            self._run.offer_point(values, answer.objective, source)
