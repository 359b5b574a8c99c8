"""Solve a mixed-integer program by its LP where that is enough, and block by block elsewhere.

A *block* is a set of variables that shares no constraint with the rest. One search over many blocks
takes about the product of their search times, and searching them apart takes only the sum.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._speedups import installed
from .._types import Floats, Ints, Mask
from ..errors import OutOfTime
from ..model.numerics import SOLVER_TOLERANCE, SUM_ERROR
from ..model.result import Status
from ..model.rows import Rows
from .components import independent_blocks
from .faces import Optimum, linear_face
from .interface import Arrays, Limits, Solution
from .program import Program

if TYPE_CHECKING:
    from .scip_series import ScipSeries

#: The solver keeps this many models, and solutions with this many values in all, for reuse.
MAX_MODELS, MAX_VALUES = 16, 1_000_000
#: Listing the points of a block beats a solver while points times rows and columns stay below this.
MAX_LISTING = 300_000


class BlockSolver:
    """Solves a series of like programs. A block that has not changed is not solved again.

    A block with at least ``scip_integers`` integer variables goes to SCIP, and any other to CBC.
    """

    def __init__(self, deadline: float = math.inf, scip_integers: float = math.inf) -> None:
        self._deadline = deadline
        self._scip_integers = scip_integers if installed("pyscipopt") else math.inf
        self._models: dict[bytes, _Model] = {}
        self._known: dict[bytes, Solution] = {}
        #: The LP is tried first for as long as it saves work about as often as not.
        self._credit, self._stored = 2, 0

    def solve(self, arrays: Arrays) -> Optimum:
        """Minimise. It raises ``OutOfTime`` once ``time.perf_counter`` passes the deadline."""
        free = arrays.lower < arrays.upper
        if self._credit < 0 and (arrays.integer & free).any():
            return self._as_one(arrays)
        relaxed = linear_face(arrays, self._deadline)
        if relaxed.status is Status.INFEASIBLE:
            return relaxed
        if relaxed.point is None or relaxed.face is None:
            return self._as_one(arrays)
        fractional = arrays.integer & (relaxed.point != np.rint(relaxed.point))
        if not fractional.any():
            self._credit += 1
            return relaxed
        point, searched, face = relaxed.point.copy(), [], relaxed.face
        open_rows, open_columns = np.zeros(len(arrays.rows.lower), bool), np.zeros_like(free)
        for rows, columns, block in _blocks(arrays, free if relaxed.searched else fractional):
            found = self._search(block)
            if found.status is not Status.OPTIMAL:
                infeasible = found.status is Status.INFEASIBLE
                return Optimum(found.status if infeasible else Status.UNKNOWN)
            point[columns], open_rows[rows], open_columns[columns] = found.values, True, True
            searched.append(columns)
        self._credit += 1 if 2 * max(map(len, searched)) <= free.sum() else -1
        limits = np.where(open_rows, _ends(arrays.rows), _ends(face.rows))
        lower, upper = np.where(open_columns, _ends(arrays), _ends(face))
        face = replace(arrays, rows=Rows(arrays.rows.matrix, *limits), lower=lower, upper=upper)
        return Optimum(Status.OPTIMAL, self._polished(arrays, point), face, tuple(searched))

    def _as_one(self, arrays: Arrays) -> Optimum:
        found = self._search(arrays)
        if found.status is not Status.OPTIMAL or found.values is None:
            settled = found.status is not Status.FEASIBLE
            return Optimum(found.status, found.values) if settled else Optimum(Status.UNKNOWN)
        point = self._polished(arrays, found.values)
        return Optimum(found.status, point, arrays, (np.arange(len(point)),))

    def _polished(self, arrays: Arrays, point: Floats) -> Floats:
        """The point with its continuous part solved again, since a search leaves errors there."""
        if arrays.integer.all():
            return point
        clean = linear_face(arrays.held_at(point, arrays.integer), self._deadline).point
        return point if clean is None else clean

    def _search(self, block: Arrays) -> Solution:
        rows, shape = block.rows, block.key()
        key = shape + _ends(rows).tobytes()
        if key not in self._known:
            model = self._models.pop(shape, None) or _Model(block, self._scip_integers)
            self._models = dict([*self._models.items(), (shape, model)][-MAX_MODELS:])
            self._stored += sum(rows.matrix.shape) + 50
            if self._stored > MAX_VALUES:
                self._known, self._stored = {}, 0
            self._known[key] = model.solve(rows.lower, rows.upper, self._deadline)
        return self._known[key]


class _Model:
    """One program whose limits change from solve to solve, and the solver that suits it."""

    def __init__(self, arrays: Arrays, scip_integers: float) -> None:
        self._arrays = arrays
        is_large = arrays.integer.sum() >= scip_integers
        self._suits_scip = is_large and np.isfinite(_ends(arrays)).all()
        bits = np.log2((arrays.upper - arrays.lower).clip(0) + 1).sum()
        room = math.log2(MAX_LISTING / sum(arrays.rows.matrix.shape))
        self._is_tiny = arrays.integer.all() and bits <= room and len(arrays.cost) < 32

    @cached_property
    def _program(self) -> Program:
        arrays = self._arrays
        program = Program(arrays.cost, arrays.rows, arrays.lower, arrays.upper, arrays.integer)
        # These programs are small and many; cutting planes cost more than they save.
        program.model.cuts = 0
        return program

    @cached_property
    def _series(self) -> "ScipSeries":
        from .scip_series import ScipSeries  # SCIP is slow to load.

        return ScipSeries(self._arrays)

    def solve(self, lower: Floats, upper: Floats, deadline: float) -> Solution:
        if self._is_tiny:
            if time.perf_counter() >= deadline:
                raise OutOfTime
            rows = Rows(self._arrays.rows.matrix, lower, upper)
            return _best_listed(replace(self._arrays, rows=rows))
        solution, open_ = Solution(Status.UNKNOWN), (Status.FEASIBLE, Status.UNKNOWN)
        if self._suits_scip:
            solution = self._series.solve(lower, upper, Limits(deadline=deadline))
        if solution.status in open_ and time.perf_counter() < deadline:
            self._program.set_limits(lower, upper)
            solution = self._program.solve_in_floats(deadline=deadline)
        if solution.status in open_ and time.perf_counter() >= deadline:
            raise OutOfTime
        return solution


def _best_listed(arrays: Arrays) -> Solution:
    """The best of all the points of a pure integer program."""
    rows, lower = arrays.rows, np.ceil(arrays.lower)
    counts = (np.floor(arrays.upper) - lower + 1).clip(0).astype(int)
    points = np.indices(counts.tolist()).reshape(len(counts), -1) + lower[:, None]
    activity = rows.matrix @ points
    excess = np.maximum(rows.lower[:, None] - activity, activity - rows.upper[:, None])
    points = points[:, (excess <= SOLVER_TOLERANCE + SUM_ERROR * np.abs(activity)).all(axis=0)]
    if not points.size:
        return Solution(Status.INFEASIBLE)
    return Solution(Status.OPTIMAL, points[:, (arrays.cost @ points).argmin()].astype(float))


def _blocks(arrays: Arrays, marked: Mask) -> Iterator[tuple[Ints, Ints, Arrays]]:
    """The constraints, free variables and program of each block that has a ``marked`` variable."""
    rows, free = arrays.rows, np.flatnonzero(arrays.lower < arrays.upper)
    shift = rows.matrix @ np.where(arrays.lower < arrays.upper, 0.0, arrays.lower)
    matrix, limits = rows.matrix[:, free], _ends(rows) - shift
    labels = independent_blocks(matrix)
    wanted = np.unique(labels[1][marked[free]])
    # Sorted by block, each block is a slice, which costs its own size and not the program's.
    orders = [np.argsort(label, kind="stable") for label in labels]
    matrix = matrix[orders[0]][:, orders[1]]
    ends = [np.searchsorted(np.sort(label), [wanted, wanted + 1]) for label in labels]
    for top, bottom, left, right in np.vstack(ends).T.tolist():
        i, j = orders[0][top:bottom], free[orders[1][left:right]]
        part = Rows(matrix[top:bottom, left:right], limits[0, i], limits[1, i])
        bounds = arrays.lower[j], arrays.upper[j]
        yield i, j, Arrays(arrays.cost[j], part, *bounds, arrays.integer[j])


def _ends(of: Arrays | Rows) -> Floats:
    return np.array([of.lower, of.upper])
