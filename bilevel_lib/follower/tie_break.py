"""Break the ties of a follower in floating point, on its optimal face."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._types import Bits
from ..engines.faces import Optimum, misses
from ..engines.interface import Arrays
from ..errors import SolverError
from ..model.numerics import SOLVE_ERROR, optimality_tolerance
from ..model.result import Status
from ..model.rows import Rows
from .floating import FloatingFollower, Solver, advice
from .response import Response
from .value_rows import with_value_rows

TOO_CLOSE = "two responses differ in the follower's objective by less than the solver's tolerance"


class TieBreaker:
    """Gives the leader's best among the optima that ``follower`` finds."""

    def __init__(self, follower: FloatingFollower, deadline: float = math.inf) -> None:
        self.form, self._follower, self._tied = follower.form, follower, Solver(deadline)

    def break_ties(self, x: Bits) -> tuple[Response, str | None]:
        """The leader's best ``(w, y)`` among the follower's optima, and any reason to doubt it."""
        (phi, y), (arrays, own) = self._follower.optimum(x), self._follower.solve(x)
        if y is None:
            return Response(phi), None
        if own.searched:
            best, is_sure = self._by_search(x, phi, arrays, own)
        else:
            best, is_sure = self._leaders_best(x, phi, own), True
        leans = best.point is not None and misses(self.form.follower, best.point)
        return best, None if is_sure and not leans else TOO_CLOSE

    def _by_search(
        self, x: Bits, phi: float, arrays: Arrays, own: Optimum
    ) -> tuple[Response, bool]:
        """The best response that is confirmed, and whether the search claimed nothing better."""
        try:
            found = self._leaders_best(x, phi, own)
        except SolverError:
            found = Response(phi, -math.inf)
        # Rounding in the follower's value lets a search claim a little more than is there.
        room = 100 * SOLVE_ERROR * np.abs(self.form.cost[self.form.y]).max()
        enough = found.objective + room + optimality_tolerance(0.0) / 4
        best = self._confirmed(x, arrays, found)
        if best.point is None or best.objective > enough:
            assert own.point is not None
            only = Optimum(own.status, own.point, replace(arrays, lower=own.point, upper=own.point))
            best = min(best, self._leaders_best(x, phi, only), key=lambda r: r.objective)
        return best, best.objective <= enough and (best.point is None) == (found.point is None)

    def _leaders_best(self, x: Bits, phi: float, own: Optimum) -> Response:
        """The leader's best ``(w, y)`` with y among the optima that ``own`` describes."""
        form, face, rest = self.form, own.face, slice(self.form.n, None)
        assert face is not None and own.point is not None
        limits = np.hstack(
            [self._follower.limits(form.leader, x), [face.rows.lower, face.rows.upper]]
        )
        lower = np.append(form.lower[form.w], face.lower)
        upper = np.append(form.upper[form.w], face.upper)
        rows = Rows(self._both.matrix, *limits)
        arrays = Arrays(form.cost[rest], rows, lower, upper, form.integer[rest])
        best = self._search(arrays, own) if own.searched else self._tied.solve(arrays)
        if best.status is Status.UNKNOWN:
            raise SolverError(f"CBC could not break the follower's ties; {advice(form)}")
        if best.point is None:
            return Response(phi)
        point = np.concatenate([x, best.point[: len(lower)]])
        unbounded = best.status is Status.UNBOUNDED
        return Response(phi, -math.inf if unbounded else form.objective(point), point)

    def _search(self, arrays: Arrays, own: Optimum) -> Optimum:
        """Minimise over ``(w, y)``, with each block that has no duals kept to its value."""
        assert own.point is not None
        before = len(arrays.cost) - self.form.m
        point, loss = (np.append(np.zeros(before), v) for v in (own.point, -self.form.gain))
        stake = (arrays.cost != 0) | (abs(self.form.leader.matrix).sum(axis=0)[self.form.n :] > 0)
        blocks, idle = [], np.zeros_like(stake)
        for block in own.searched:
            if stake[before + block].any():
                blocks.append(before + block)
            else:
                idle[before + block] = True
        arrays = arrays.held_at(point, idle)
        for give_way in (False, True):
            best = self._tied.solve(with_value_rows(arrays, loss, point, blocks, give_way))
            if best.point is not None:
                break
        return best

    def _confirmed(self, x: Bits, arrays: Arrays, found: Response) -> Response:
        """The integers that a search chose, if they are optimal, with the rest on their face."""
        if found.point is None:
            return Response(found.phi)
        form = self.form
        again = self._follower.solver.solve(arrays.held_at(found.point[form.y], arrays.integer))
        if again.status is not Status.OPTIMAL or again.point is None or again.searched:
            return Response(found.phi)
        terms = form.gain * again.point
        error = SOLVE_ERROR * (np.abs(terms).sum() + np.abs(form.gain).max())
        if abs(found.phi - terms.sum()) > error:
            return Response(found.phi)
        return found if arrays.integer.all() else self._leaders_best(x, found.phi, again)

    @cached_property
    def _both(self) -> Rows:
        """The constraints of both levels, in ``(w, y)``."""
        rows = self.form.leader + self.form.follower
        return replace(rows, matrix=rows.matrix[:, self.form.n :])
