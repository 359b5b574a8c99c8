"""Solve a program that is given in floating-point arrays by way of exact fractions."""

import numpy as np

from .._types import Floats, Mask
from ..model.numerics import LAST_BITS, snapped
from ..model.result import Status
from ..model.rows import Rows
from .rational import RationalProgram, exact_intervals, exact_rows, exact_terms


def solve_exactly(
    cost: Floats,
    rows: Rows,
    lower: Floats,
    upper: Floats,
    integer: Mask,
    work: float,
    deadline: float,
) -> tuple[Status, Floats | None, float]:
    """The status, a point if there is one, and the least value of ``cost @ v``.

    The arrays have been through scaling and shifting, so each limit gives way by the last bits of
    its constraint's terms. It raises what ``RationalProgram.solve`` raises.
    """
    ends = np.abs([lower, upper])
    size = abs(rows.matrix) @ np.where(np.isinf(ends), 0.0, ends).max(axis=0).clip(1.0, 1e3)
    low, high = (
        limit + sign * 2 * LAST_BITS * (size + np.abs(limit))
        for sign, limit in ((-1, rows.lower), (1, rows.upper))
    )
    program = RationalProgram(exact_terms(cost), exact_rows(rows.matrix), integer)
    found = program.solve(exact_intervals(lower, upper), exact_intervals(low, high), work, deadline)
    if found.status is Status.INFEASIBLE:
        return found.status, None, np.inf
    values = snapped(np.array(list(map(float, found.values))))
    return found.status, values, float(cost @ values) if found.status is Status.OPTIMAL else -np.inf
