"""Value-function cuts: the follower does as well as a known response, unless the tender blocks it.

A response is *blocked* by a constraint that it would break at the tender. If that costs it its
whole advantage, the cut is that of Lozano and Smith. If the follower can always repair the
constraint by giving up some variables, only their worth is lost, as in an interdiction cut.
"""

import math
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from ..._types import Floats
from ...engines.faces import misses
from ...follower.structure import is_dense
from ...model.bounds import activity_range
from ...model.numerics import SOLVE_ERROR, SOLVER_TOLERANCE
from ...model.rows import Rows
from .master import Master, Sum

#: A cut that needs more new binaries than this is not worth them. The second number holds if
#: the tender is dense, since each binary then brings two long constraints.
MAX_BINARIES, MAX_DENSE_BINARIES = 60, 6


class ValueCuts:
    """Makes the value-function cuts of a master."""

    def __init__(self, master: Master) -> None:
        self._master, problem = master, master.problem
        rows, n, y = problem.follower, problem.n, problem.y
        matrix, limit = rows.at_most()
        floor = np.append(rows.lower[np.isfinite(rows.upper)], -rows.upper[np.isfinite(rows.lower)])
        own = matrix[:, y]
        linking = (np.diff(matrix[:, :n].indptr) > 0) & (np.diff(own.indptr) > 0)
        self._of_x, self._of_y, self._limit = matrix[linking][:, :n], own[linking], limit[linking]
        least, most = activity_range(self._of_y, problem.lower[y], problem.upper[y])
        self._range = floor[linking] - most, self._limit - least
        self._gain = problem.gain[y]
        master.define_value()
        ends = activity_range(sparse.csr_array(problem.gain[None]), problem.lower, problem.upper)
        self._least_value = float(ends[0][0])
        # The bound to which a variable can always go without breaking a constraint, if any.
        falls, rises = (own < 0).sum(axis=0) == 0, (own > 0).sum(axis=0) == 0
        idle = np.where(
            falls, problem.free_lower[y], np.where(rises, problem.free_upper[y], np.nan)
        )
        self._can_idle, self._idle = np.isfinite(idle), np.nan_to_num(idle, posinf=0, neginf=0)
        self._pattern = (self._of_y != 0).astype(float)
        self._most_binaries = MAX_DENSE_BINARIES if is_dense(problem.form) else MAX_BINARIES
        self._is_whole = bool(problem.integer[y].all())
        alone = np.diff(rows.matrix[:, :n].indptr) == 0
        self._unlinked = Rows(rows.matrix[alone][:, y], rows.lower[alone], rows.upper[alone])
        self._tender_sum = cache(self._new_sum)

    @cached_property
    def is_interdiction(self) -> bool:
        """Whether each linking constraint ties one tender variable to one that can go idle."""
        pairs = (np.diff(self._of_x.indptr) == 1) & (np.diff(self._of_y.indptr) == 1)
        return bool(len(pairs) and pairs.all() and self._can_idle[self._of_y.indices].all())

    def discounted_gain(self, tender: Floats) -> Floats:
        """In an interdiction game, each variable's worth, less the share that the tender blocks."""
        problem = self._master.problem
        least, most = activity_range(
            self._of_x, problem.lower[: problem.n], problem.upper[: problem.n]
        )
        blocked = (self._of_x @ tender - least) / np.where(most > least, most - least, 1.0)
        # A blocked variable keeps a trace of its worth, so the response takes it if there is room.
        kept = np.maximum(1.0 - blocked @ self._pattern, 1e-4)
        pays = self._gain * (self._idle - (problem.lower + problem.upper)[problem.y] / 2) < 0
        return np.where(pays, self._gain * kept, self._gain)

    def _new_sum(self, i: int) -> Sum | None:
        span, (low, high) = slice(*self._of_x.indptr[i : i + 2]), self._range
        return self._master.sum(self._of_x.indices[span], self._of_x.data[span], low[i], high[i])

    def add(self, response: Floats) -> bool:
        """Add the cut of a ``y`` that is feasible at some tender. False if that is not possible."""
        master, value = self._master, float(self._gain @ response)
        advantage = value - self._least_value
        if not advantage > 0:
            return False
        room = self._limit - self._of_y @ response
        idled = np.where(self._can_idle, self._idle, response)
        repaired = self._limit - self._of_y @ idled
        worth = self._pattern @ np.maximum(self._gain * (response - idled), 0.0)
        blocks: list[tuple[Sum, float, float]] = []
        for i in np.flatnonzero(room < self._range[1]).tolist():
            total = self._tender_sum(i)
            if total is None:
                return False
            threshold = total.first_above(room[i])
            if threshold <= total.most:
                mends = total.first_above(repaired[i]) > total.most
                blocks.append((total, threshold, min(worth[i], advantage) if mends else advantage))
        if any(math.isinf(loss) for *_, loss in blocks):
            return False
        if sum(master.needs_binary(*block[:2]) for block in blocks) > self._most_binaries:
            return False
        terms = [master.reaches(total, threshold) for total, threshold, _ in blocks]
        least = value - self._error(response)
        unit = master.value.weights[0]
        factors = np.array([1.0, *(loss for *_, loss in blocks)]) / unit
        master.require([master.value, *terms], factors, least / unit)
        return True

    def _error(self, response: Floats) -> float:
        """By how much the response's value may be too high. The master spends all that it is given.

        A response may lean on the solver's tolerance. In a linking constraint that only blocks it.
        """
        size = np.abs(self._gain) @ np.abs(response)
        if not self._is_whole and misses(self._unlinked, response):
            return float(SOLVER_TOLERANCE * (size + np.abs(self._gain).sum()))
        is_exact = size < 2**53 and not (np.append(self._gain, response) % 1).any()
        return 0.0 if is_exact else float(SOLVE_ERROR * size)
