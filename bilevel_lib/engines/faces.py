"""Solve a linear program, and describe all of its optima by the duals.

By complementary slackness, a feasible point is optimal exactly if every variable with a nonzero
reduced cost is at its bound, and every constraint with a nonzero dual is at its limit. These points
are the *optimal face*. The optimal value is no part of that description, so its rounding error
leaves no slack that a second objective could spend.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from ..errors import OutOfTime
from ..model.numerics import CLEAR_DUAL, SOLVE_ERROR, SOLVER_TOLERANCE, snapped
from ..model.precision import extreme_sizes
from ..model.result import Status
from ..model.rows import Rows
from .interface import Arrays
from .program import Program

#: Up to this many CBC is asked first, since loading HiGHS takes as long as dozens of such solves.
TINY_MATRIX = 500
#: A status and, if it is ``optimal``, the point and its multipliers.
Answer = tuple[Status, Floats, Floats]
#: CBC's model of the last tiny program, by its key.
Models = dict[bytes, Program]


class Optimum(NamedTuple):
    """The outcome of a minimisation.

    Attributes:
        status: ``unknown`` if the solver gave no answer that could be checked.
        point: An optimal point, or a feasible one if the program is unbounded.
        face: The program, with bounds and limits narrowed so that no optimum is lost.
        searched: The variables of each independent block that the duals say nothing about. A point
            of ``face`` is optimal exactly if it costs no more than ``point`` in each of these.
    """

    status: Status
    point: Floats | None = None
    face: Arrays | None = None
    searched: tuple[Ints, ...] = ()


def linear_face(arrays: Arrays, deadline: float = math.inf, last: Models | None = None) -> Optimum:
    """Minimise without integrality, and check the optimum against its duals in one pass.

    An unbounded program is ``unknown``. A series of like programs may share a dictionary ``last``.

    Raises:
        OutOfTime: Once ``time.perf_counter`` passes ``deadline``.
    """
    rows, free = arrays.rows, arrays.lower < arrays.upper
    point = np.where(free, 0.0, arrays.lower)
    matrix, shift = rows.matrix if free.all() else rows.matrix[:, free], rows.matrix @ point
    kept = np.diff(matrix.indptr) > 0
    idle = Rows(rows.matrix, *np.where(kept, [[-np.inf], [np.inf]], [rows.lower, rows.upper]))
    if (arrays.lower > arrays.upper).any() or not idle.hold(point):
        return Optimum(Status.INFEASIBLE)
    if not free.any():
        return Optimum(Status.OPTIMAL, point, arrays)
    left = Rows(matrix[kept], (rows.lower - shift)[kept], (rows.upper - shift)[kept])
    # HiGHS's tolerance on reduced costs is absolute, so the largest cost is brought to about 2¹⁰.
    cost = np.ldexp(arrays.cost[free], 10 - math.frexp(np.abs(arrays.cost[free]).max())[1])
    rest = Arrays(cost, left, arrays.lower[free], arrays.upper[free], arrays.integer[free])
    status, values, multipliers = _checked_optimum(rest, deadline, {} if last is None else last)
    if status is not Status.OPTIMAL:
        return Optimum(status)
    point[free] = values
    if ((multipliers != 0) & (np.abs(multipliers) < CLEAR_DUAL)).any():
        return Optimum(status, point, arrays, (np.flatnonzero(free),))
    if np.count_nonzero(multipliers) == len(values):  # No other point is optimal.
        return Optimum(status, point, replace(arrays, lower=point, upper=point))
    signs = np.zeros(len(free) + len(kept))
    signs[np.concatenate([free, kept])] = multipliers
    low, high = _ends(arrays)
    low, high, m = np.where(signs < 0, high, low), np.where(signs > 0, low, high), len(free)
    tight = replace(rows, lower=low[m:], upper=high[m:])
    return Optimum(status, point, replace(arrays, rows=tight, lower=low[:m], upper=high[:m]))


def misses(rows: Rows, point: Floats) -> bool:
    """Whether the point is outside a constraint by more than rounding can explain."""
    sizes = 1 + abs(rows.matrix) @ np.abs(point)
    return bool((rows.violation(point) > 10 * SOLVE_ERROR * sizes).any())


def _checked_optimum(arrays: Arrays, deadline: float, last: Models) -> Answer:
    """The status, the point and its multipliers. A doubtful answer is asked for more strictly."""
    best: Answer = Status.UNKNOWN, np.zeros(0), np.zeros(0)
    rows = arrays.rows
    for status, point, duals in _attempts(arrays, deadline, last):
        if time.perf_counter() >= deadline:
            raise OutOfTime
        if status is Status.INFEASIBLE and best[0] is Status.UNKNOWN:
            return status, point, duals
        if status is Status.OPTIMAL:
            point = np.clip(snapped(point), arrays.lower, arrays.upper)
            multipliers = _multipliers(arrays, point, duals)
            if multipliers is not None and rows.hold(point):
                best = status, point, multipliers
                if not misses(rows, point):
                    break
    return best


def _attempts(arrays: Arrays, deadline: float, last: Models) -> Iterator[Answer]:
    """One answer after another, from the quickest to the strictest."""
    entries = math.prod(arrays.rows.matrix.shape)
    if 0 < entries <= TINY_MATRIX:
        if (key := arrays.key()) not in last:
            last.clear()
            continuous = np.zeros_like(arrays.integer)
            last[key] = Program(arrays.cost, arrays.rows, arrays.lower, arrays.upper, continuous)
        program = last[key]
        program.set_limits(arrays.rows.lower, arrays.rows.upper)
        found = program.solve_in_floats(deadline=deadline)
        point = np.zeros(0) if found.values is None else found.values
        yield found.status, point, program.duals() if found.status is Status.OPTIMAL else point
    from .highs import SMALL_MATRIX, dual_simplex

    if not 0 < entries <= TINY_MATRIX:
        answer = dual_simplex(arrays, deadline, presolve=entries > SMALL_MATRIX)
        # Presolving can take an unbounded program for an infeasible one.
        if answer[0] is Status.OPTIMAL or entries <= SMALL_MATRIX:
            yield answer
    yield dual_simplex(arrays, deadline, SOLVER_TOLERANCE / 500)


def _multipliers(arrays: Arrays, point: Floats, duals: Floats) -> Floats | None:
    """The reduced costs and then the duals, as shares of the largest term; zero if mere rounding.

    None if they do not prove the point optimal.
    """
    matrix, sizes = arrays.rows.matrix, abs(arrays.rows.matrix)
    scale = (np.abs(arrays.cost) + np.abs(duals) @ sizes).max() or 1.0
    shares = np.append(arrays.cost - duals @ matrix, duals * extreme_sizes(matrix)[1]) / scale
    shares[np.abs(shares) <= SOLVE_ERROR] = 0.0
    values, (low, high) = np.append(point, matrix @ point), _ends(arrays)
    distance = np.abs(values - np.where(shares > 0, low, np.where(shares < 0, high, values)))
    allowed = 10 * SOLVE_ERROR * (1 + np.append(np.abs(point), sizes @ np.abs(point)))
    return shares if (distance <= allowed).all() else None


def _ends(arrays: Arrays) -> tuple[Floats, Floats]:
    """The bounds of the variables, followed by the limits of the constraints."""
    return np.append(arrays.lower, arrays.rows.lower), np.append(arrays.upper, arrays.rows.upper)
