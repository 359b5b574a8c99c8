"""The follower solved in exact fractions, on the problem as its author wrote it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._types import Bits, Floats, Ints, Mask
from ..engines.rational import (
    Interval,
    RationalProgram,
    RationalSolution,
    Terms,
    exact_intervals,
    exact_rows,
    exact_terms,
    value_of,
)
from ..model.bounds import declared_bounds
from ..model.form import Form
from ..model.fractions import ZERO, Exact, any_rounded, exact
from ..model.numerics import INFINITE, LAST_BITS, SOLVER_TOLERANCE, SUM_ERROR, TIE_DISTANCE
from ..model.problem import Problem
from ..model.result import Status
from .response import Response


class _Constraints:
    """One level's constraints in the given columns, with limits that move with the tender.

    A constraint that holds a rounded number, such as 0.33333333, cannot be meant exactly. Its
    limits give way by a solver's tolerance: always if its variables are integers, and otherwise
    only on request, since a continuous variable would use the room without need.
    """

    def __init__(self, problem: Problem, chosen: Mask, columns: Ints) -> None:
        block = problem.matrix[np.flatnonzero(chosen)]
        lower, upper = problem.row_lower[chosen], problem.row_upper[chosen]
        self.terms = exact_rows(block[:, columns])
        self._on_tender = exact_rows(block[:, problem.tender])
        self._limits = exact_intervals(lower, upper)
        self._give: list[Exact] = []
        self._always: list[bool] = []
        for i, terms in enumerate(self.terms):
            span = slice(block.indptr[i], block.indptr[i + 1])
            sizes, held = np.abs(block.data[span]), block.indices[span]
            ends = [abs(end) for end in (lower[i], upper[i]) if abs(end) < INFINITE]
            give = 0.0
            if any_rounded([*sizes, *ends, *problem.lower[held], *problem.upper[held]]):
                give = SOLVER_TOLERANCE * sizes.min(initial=1.0) + SUM_ERROR * sum([*sizes, *ends])
            self._give.append(exact(give))
            self._always.append(all(problem.integer[columns[j]] for j in terms))
        #: Whether asking the limits to give way changes any of them.
        self.can_give = any(g and not a for g, a in zip(self._give, self._always, strict=True))

    def limits(self, tender: Sequence[Exact], give_way: bool = False) -> list[Interval]:
        limits = []
        for i, (low, high) in enumerate(self._limits):
            shift = value_of(self._on_tender[i], tender)
            give = self._give[i] if give_way or self._always[i] else ZERO
            limits.append(
                (
                    low if low == -math.inf else low - shift - give,
                    high if high == math.inf else high - shift + give,
                )
            )
        return limits


class ExactFollower:
    """Solves the follower of ``form`` without tolerances, and without the normal form's scaling.

    Each solve raises ``OutOfWork`` after ``work`` operations, and ``OutOfTime`` past ``deadline``.
    """

    def __init__(self, form: Form, deadline: float = math.inf) -> None:
        self._form, self._deadline = form, deadline
        problem = form.problem
        self._tender = problem.tender
        self._bits = form.expansion[self._tender][:, form.x]
        # The user's variables in the order of (w, y), and in that of y.
        self._rest = form.expansion[:, form.n :].tocsc().indices
        self._own = self._rest[len(self._rest) - form.m :]
        self._bounds = exact_intervals(*declared_bounds(problem))
        self._constraints = _Constraints(problem, problem.follower_rows, self._own)
        loss, self._rounded_prices = exact_terms(-form.gain), any_rounded(form.gain)
        self._program = RationalProgram(loss, self._constraints.terms, problem.integer[self._own])
        #: The follower's objective in each of its independent blocks.
        self._losses = [{j: loss[j] for j in block if j in loss} for block in self._program.blocks]
        self._last: tuple[list[Exact], list[Interval], RationalSolution] | None = None

    def optimum(self, x: Bits, work: float) -> tuple[float, Floats | None]:
        """φ(x), and one y that attains it if φ(x) is finite."""
        solution = self._solve(self._values(x), work)[1]
        y = _floats(solution.values) if solution.status is Status.OPTIMAL else None
        return -float(solution.objective) + 0.0, y

    def respond(self, x: Bits, work: float) -> Response:
        """φ(x) and the leader's best ``(w, y)`` among those where y attains it."""
        form, tender = self._form, self._values(x)
        limits, own = self._solve(tender, work)
        phi = -float(own.objective) + 0.0
        ranges = (self._bounds[j] for j in self._tender)
        in_range = all(low <= v <= high for v, (low, high) in zip(tender, ranges, strict=True))
        if own.status is not Status.OPTIMAL or not in_range:
            return Response(phi)
        losses = [value_of(terms, own.values) for terms in self._losses]
        best = self._leaders_best(tender, limits, losses, work)
        point = _floats(best.values)
        if self._rounded_prices:
            # Two responses whose values differ only in the last bits are a tie. That slack also
            # lets the best response shift by a hair, which is not worth taking.
            sizes = [sum(abs(c * own.values[j]) for j, c in t.items()) for t in self._losses]
            losses = [v + exact(LAST_BITS) * size for v, size in zip(losses, sizes, strict=True)]
            tied = self._leaders_best(tender, limits, losses, work)
            other = _floats(tied.values)
            if len(other) != len(point) or (np.abs(other - point) > TIE_DISTANCE).any():
                best, point = tied, other
        if best.status is Status.INFEASIBLE:
            return Response(phi)
        point = np.concatenate([x, point])
        unbounded = best.status is Status.UNBOUNDED
        return Response(phi, -math.inf if unbounded else form.objective(point), point)

    def _leaders_best(
        self, tender: list[Exact], limits: list[Interval], losses: list[Exact], work: float
    ) -> RationalSolution:
        """The leader's best ``(w, y)`` among those that cost the follower at most ``losses``."""
        leader, program = self._tie_break
        bounds = [self._bounds[j] for j in self._rest]
        for give_way in (False, True) if leader.can_give else (False,):
            everything = [*leader.limits(tender, give_way), *limits]
            everything += [(-math.inf, loss) for loss in losses]
            best = program.solve(bounds, everything, work, self._deadline)
            if best.status is not Status.INFEASIBLE:
                break
        return best

    def _values(self, x: Bits) -> list[Exact]:
        """The tender in the user's variables."""
        return list(map(exact, self._bits @ x + self._form.offset[self._tender]))

    def _solve(self, tender: list[Exact], work: float) -> tuple[list[Interval], RationalSolution]:
        """The follower's optimum at a tender, and the limits under which it was found."""
        if self._last is None or self._last[0] != tender:
            bounds = [self._bounds[j] for j in self._own]
            for give_way in (False, True) if self._constraints.can_give else (False,):
                limits = self._constraints.limits(tender, give_way)
                solution = self._program.solve(bounds, limits, work, self._deadline)
                if solution.status is not Status.INFEASIBLE:
                    break
            self._last = tender, limits, solution
        return self._last[1:]

    @cached_property
    def _tie_break(self) -> tuple[_Constraints, RationalProgram]:
        """The leader's constraints, and its program in (w, y)."""
        problem, before = self._form.problem, len(self._rest) - len(self._own)
        leader = _Constraints(problem, ~problem.follower_rows, self._rest)
        followers: list[Terms] = [
            {before + j: weight for j, weight in terms.items()}
            for terms in (*self._constraints.terms, *self._losses)
        ]
        sign = 1.0 if problem.leader_sense == "min" else -1.0
        cost = exact_terms(sign * problem.leader_objective[self._rest])
        program = RationalProgram(cost, leader.terms + followers, problem.integer[self._rest])
        return leader, program


def _floats(values: Sequence[Exact]) -> Floats:
    return np.array(list(map(float, values)))
