"""Cuts from improving directions: no optimal response leaves room for a step that would pay.

If the step ``d`` raises the follower's objective, then at every bilevel feasible point a bound or
a constraint blocks ``y + d``. A step of few variables gives a short cut, which holds far from the
tender at which it was found. These are the sets from which intersection cuts are made, too.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Self

import numpy as np

from ..._types import Floats
from ...follower.structure import DENSE
from ...model.bounds import activity_range
from ...model.numerics import ROW_TOLERANCE
from .master import Master, Sum

#: The most variables in a step, and the most new binaries for its cut.
MAX_LENGTH, MAX_BINARIES = 24, 12
#: At one point, a step is sought from at most this many variables.
MAX_STARTS = 40
#: The most binaries, and the most coefficients, in the cuts that are added before the search.
FIRST_BINARIES, FIRST_ENTRIES = 2000, 300_000

#: The change of each variable that moves, by its place in ``y``.
Step = dict[int, float]


class DirectionCuts:
    """Finds short improving steps of the follower's integer variables, and adds their cuts."""

    def __init__(self, master: Master) -> None:
        self._master, problem = master, master.problem
        rows, self._y = problem.follower, problem.y
        self._matrix, self._limit = rows.at_most()
        self._floor = np.append(
            rows.lower[np.isfinite(rows.upper)], -rows.upper[np.isfinite(rows.lower)]
        )
        self._by_row = self._matrix[:, self._y]
        self._by_column = self._by_row.tocsc()
        self._gain = problem.gain[self._y]
        self._bounds = problem.free_lower[self._y], problem.free_upper[self._y]
        least = activity_range(self._matrix, problem.free_lower, problem.free_upper)[0]
        self._room = self._limit - least
        self._packings = cache(self._new_packings)
        self._movable = (master.integer & (problem.lower < problem.upper))[self._y]
        self._least_gain = ROW_TOLERANCE * max(1.0, np.abs(self._gain).max(initial=0.0))
        self._known: set[frozenset[tuple[int, float]]] = set()
        self._row_sum, self._variable = cache(self._new_sum), cache(master.variable)

    @classmethod
    def of(cls, master: Master) -> Self | None:
        """The finder, with the first cuts added. None if a step would meet too many constraints."""
        own = master.problem.follower.matrix[:, master.problem.y]
        if own.nnz > DENSE * own.shape[0] * own.shape[1] and own.shape[0] > MAX_BINARIES:
            return None
        finder = cls(master)
        finder.add_single_moves()
        return finder

    def _new_sum(self, i: int) -> Sum | None:
        span, matrix = slice(*self._matrix.indptr[i : i + 2]), self._matrix
        return self._master.sum(
            matrix.indices[span], matrix.data[span], self._floor[i], self._limit[i]
        )

    def add_single_moves(self) -> None:
        """Add the cut of each variable's own step, from the most paying, while binaries last."""
        master, free = self._master, self._movable
        equalities = (self._floor == self._limit) @ abs(self._by_row)
        paying = np.flatnonzero(free & (abs(self._gain) > self._least_gain) & (equalities == 0))
        most, entries = master.width + FIRST_BINARIES, 0
        for j in paying[np.argsort(-abs(self._gain[paying]), kind="stable")].tolist():
            if master.width < most and entries < FIRST_ENTRIES:
                before = len(master.constraints)
                self._add({j: float(np.sign(self._gain[j]))})
                entries += sum(len(cut.columns) for cut in master.constraints[before:])

    def separate(self, point: Floats, response: Floats | None = None) -> int:
        """Cut off an integer point by short steps, and say how many there were.

        With the follower's ``response`` to its tender, the steps are parts of the way there.
        """
        y, (lower, upper) = point[self._y], self._bounds
        down, up = (y - 1 >= lower) * -1.0, (y + 1 <= upper) * 1.0
        if response is not None:
            down, up = np.minimum(response - y, 0.0), np.maximum(response - y, 0.0)
        moves = np.rint([down, up]) * self._movable
        slack = self._limit - self._matrix @ point + ROW_TOLERANCE
        return sum(map(self._add, self._steps(moves, slack)))

    def _steps(self, moves: Floats, slack: Floats) -> Iterator[Step]:
        """Each step begins with a move that pays, and goes on with moves that mend constraints."""
        gains = (moves * self._gain).max(axis=0)
        used: set[int] = set()
        starts = np.flatnonzero(gains > 0)
        starts = starts[np.argsort(-gains[starts], kind="stable")]
        for j in starts[:MAX_STARTS].tolist():
            if j not in used and (step := self._grow(j, moves, slack.copy())):
                used.update(step)
                yield step

    def _grow(self, j: int, moves: Floats, slack: Floats) -> Step | None:
        columns, rows, step = self._by_column, self._by_row, Step()
        change, taken = moves[int(self._gain[j] > 0), j], np.zeros(len(self._gain), dtype=bool)
        while len(step) < MAX_LENGTH:
            step[j], taken[j] = float(change), True
            span = slice(*columns.indptr[j : j + 2])
            slack[columns.indices[span]] -= change * columns.data[span]
            broken = np.flatnonzero(slack < 0)
            if not len(broken):
                pays = sum(self._gain[k] * d for k, d in step.items()) > self._least_gain
                return step if pays else None
            i = broken[(rows.indptr[broken + 1] - rows.indptr[broken]).argmin()]
            span = slice(*rows.indptr[i : i + 2])
            others, weights = rows.indices[span], rows.data[span]
            changes = moves[(weights < 0).astype(int), others] * ~taken[others]
            helps = np.flatnonzero(changes)
            if not len(helps):
                return None
            # The least loss for each unit of the excess that the move takes away.
            relief = np.minimum(-weights[helps] * changes[helps], -slack[i])
            best = helps[(self._gain[others[helps]] * changes[helps] / relief).argmax()]
            j, change = int(others[best]), changes[best]
        return None

    def _add(self, step: Step) -> bool:
        key, master = frozenset(step.items()), self._master
        if key in self._known:
            return False
        self._known.add(key)
        blocks = self._blocks(step)
        if blocks is None or sum(master.needs_binary(*block) for block in blocks) > MAX_BINARIES:
            return False
        master.require_one([master.reaches(*block) for block in blocks])
        return True

    def _blocks(self, step: Step) -> list[tuple[Sum, float]] | None:
        """The conditions under which the step is blocked; None if one cannot be written."""
        columns, rises = self._by_column, defaultdict[int, float](float)
        for j, change in step.items():
            span = slice(*columns.indptr[j : j + 2])
            for i, weight in zip(columns.indices[span].tolist(), columns.data[span], strict=True):
                rises[i] += weight * change
        found = [
            (self._row_sum(i), self._limit[i] - rises[i]) for i in sorted(rises) if rises[i] > 0
        ]
        for j, change in step.items():
            side = 1.0 if change > 0 else -1.0
            limit = side * (self._bounds[change > 0][j] - change)
            if np.isfinite(limit) and not (change > 0 and self._is_displaced(j, step)):
                found.append((self._variable(self._y.start + j, side), limit))
        if any(total is None for total, _ in found):
            return None
        return [(total, total.first_above(limit)) for total, limit in found if total is not None]

    def _is_displaced(self, j: int, step: Step) -> bool:
        """Whether the binary ``j`` must be 0 while a binary that the step takes away is 1."""
        lower, upper = self._bounds
        if (lower[j], upper[j]) != (0, 1):
            return False
        return any(
            change < 0 and (lower[k], upper[k]) == (0, 1) and self._packings(j) & self._packings(k)
            for k, change in step.items()
        )

    def _new_packings(self, j: int) -> set[int]:
        """The constraints of which the variable alone takes more than half."""
        span = slice(*self._by_column.indptr[j : j + 2])
        rows, weights = self._by_column.indices[span], self._by_column.data[span]
        return set(rows[(weights > 0) & (2 * weights > self._room[rows] + ROW_TOLERANCE)].tolist())
