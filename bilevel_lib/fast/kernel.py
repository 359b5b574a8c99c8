"""The follower's two problems, compiled: its own, and the leader's choice among its optima."""

import math

from .._types import Bits
from .branch_and_bound import INFEASIBLE, minimise, place
from .jit import jit
from .tableau import DenseTableau

#: Multiply-adds in one solve, some tens of milliseconds, after which CBC is the better tool.
MAX_WORK = 2e8


@jit
def follow(own: DenseTableau, x: Bits, enough: float) -> tuple[int, float]:
    """The status and φ(x), with y in ``own.best``.

    ``STOPPED`` comes with a feasible y whose gain reaches ``enough``, and that gain.
    """
    if not place(own, x, x):
        return INFEASIBLE, -math.inf
    scale = own.scale[len(own.basic)]
    status, value = minimise(own, math.inf, -enough * scale, MAX_WORK)
    return status, -value / scale


@jit
def break_ties(tied: DenseTableau, x: Bits, phi: float, cutoff: float) -> tuple[int, float]:
    """The status and the least cost of a (w, y), left in ``tied.best``, whose gain reaches ``phi``.

    ``INFEASIBLE`` says that there is none below ``cutoff``.
    """
    height = len(tied.basic)
    tied.limits[0, height - 1] = phi * tied.scale[height - 1]
    if not place(tied, x, x):
        return INFEASIBLE, math.inf
    status, value = minimise(tied, cutoff * tied.scale[height], -math.inf, MAX_WORK)
    return status, value / tied.scale[height]
