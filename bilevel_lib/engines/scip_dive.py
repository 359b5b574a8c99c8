"""A good point from SCIP, with all its time spent on branching and none on the bound."""

import numpy as np
import pyscipopt as scip

from .._types import Floats
from .arrays import without_fixed
from .interface import Arrays, Limits
from .scip import ScipProgram


def dive(arrays: Arrays, limits: Limits, gap: float) -> tuple[Floats | None, float]:
    """The best point within the limits or the relative ``gap``, and its nominal seconds."""
    rest, holds = without_fixed(arrays)
    free = arrays.lower < arrays.upper
    point = np.where(free, 0.0, arrays.lower)
    if not (holds and free.any()):
        return point if holds else None, 0.0
    program = ScipProgram(rest, tick=limits.tick)
    program.make_brisk()
    # Cuts find little in constraints that are mostly equalities.
    if 2 * (rest.rows.lower == rest.rows.upper).sum() > len(rest.rows.lower):
        program.model.setSeparating(scip.SCIP_PARAMSETTING.OFF)
    program.model.setParams({"branching/pscost/priority": 10**6, "limits/gap": gap})
    try:
        values = program.solve(limits).values
    finally:
        program.close()
    if values is None:
        return None, program.spent
    point[free] = np.where(rest.integer, np.rint(values), values)
    return point, program.spent
