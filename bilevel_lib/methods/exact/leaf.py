"""Decide, as cheaply as possible, that one tender cannot beat the incumbent."""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Bits, Floats
from ...fast.branch_and_bound import INFEASIBLE, OPTIMAL, STOPPED
from ...fast.compiled import CompiledFollower
from ...fast.jit import inlined
from ...fast.kernel import break_ties, follow
from ...fast.tableau import DenseTableau
from ...model.numerics import SOLVE_ERROR, SUM_ERROR

#: A tender that is refuted by the response left in ``own.best``, refuted otherwise, or not at all.
ANSWERED, REFUTED, PROMISING = range(3)


class FollowerPrograms(NamedTuple):
    """The follower's two programs, and a lower bound on the leader's cost in terms of φ.

    For every (w, y) within bounds, its cost is at least ``slope * g(y) + offset``, where g is the
    follower's objective.
    """

    own: DenseTableau
    tied: DenseTableau
    cost: Floats  #: Of the tender.
    slope: float
    offset: float


def follower_programs(follower: CompiledFollower) -> FollowerPrograms | None:
    """The programs of ``follower``; None if the kernel cannot break its ties."""
    form, own, tied = follower.form, follower.own, follower.tied
    if tied is None:
        return None
    norm = float(form.gain @ form.gain)
    slope = max(float(form.cost[form.y] @ form.gain) / norm, 0.0) if norm else 0.0
    rest = form.cost[form.n :].copy()
    rest[-form.m :] -= slope * form.gain
    offset = (rest * tied.box[:, : len(rest)]).min(axis=0).sum()
    rounding = 10 * SUM_ERROR * (tied.size[-1] / tied.scale[-1] + np.abs(form.cost[form.x]).sum())
    return FollowerPrograms(own, tied, form.cost[form.x].copy(), slope, float(offset - rounding))


@inlined
def room_left(cost: Floats, x: Bits, cutoff: float) -> float:
    """What (w, y) may cost if the tender ``x`` is to stay below ``cutoff``."""
    for j in range(len(x)):
        cutoff -= cost[j] * x[j]
    return cutoff


@inlined
def verdict(programs: FollowerPrograms, x: Bits, room: float) -> int:
    """Whether the response to ``x`` can cost the leader less than ``room``."""
    enough = (room - programs.offset) / programs.slope if programs.slope > 0 else math.inf
    status, phi = follow(programs.own, x, enough)
    if status == STOPPED:
        return ANSWERED
    if status == OPTIMAL:
        status = break_ties(programs.tied, x, phi - SOLVE_ERROR * abs(phi), room)[0]
    return REFUTED if status == INFEASIBLE else PROMISING
