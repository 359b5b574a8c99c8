"""Cuts for a follower with integer variables, of which the KKT conditions say nothing.

Wherever a known response is feasible, the follower does at least as well as with that response.
With an integer tender, "not feasible" means that some limit is missed by a whole step, so the cut
needs no tolerance. It is the cut of Lozano and Smith (2017), with pairs in place of big-Ms.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...engines.quadratic import QuadraticProgram
from ...engines.quadratic_function import Quadratic, combination
from ...follower.quadratic import QuadraticFollower
from ...model.fractions import ZERO, Exact, common_step, floor


def add_value_cuts(
    program: QuadraticProgram,
    follower: QuadraticFollower,
    point: Sequence[Exact],
    response: Sequence[Exact],
) -> bool:
    """Add a cut for each part of the follower in which ``response`` beats ``point``, if any."""
    cost, added = follower.own.objective, False
    for label in sorted({follower.labels[j] for j in follower.integers}):
        known = {j: response[j] for j in follower.parts[label]}
        regret = combination([(1, cost), (-1, cost.given(known))])
        if regret.at(point) <= 0:
            continue
        excuses = [
            excuse
            for i in np.flatnonzero(follower.row_labels == label)
            for excuse in _excuses(program, *follower.relaxation.constraints[i], known)
        ]
        if excuses:
            excess, applies = program.variable(), program.variable(ZERO, ZERO + 1)
            program.require(dict.fromkeys([applies, *excuses], 1), ZERO + 1, ZERO + 1)
            program.pairs.append((applies, excess))
            regret = combination([(1, regret), (-1, Quadratic({excess: ZERO + 1}))])
        program.ceilings.append(regret)
        added = True
    return added


def _excuses(
    program: QuadraticProgram,
    terms: dict[int, Exact],
    low: Exact,
    high: Exact,
    known: dict[int, Exact],
) -> list[int]:
    """For each limit that some tender makes the ``known`` response miss, a bit that says so."""
    rest, bits = Quadratic(terms).given(known), []
    for sign, end in ((1, high), (-1, low)) if rest.linear else ():
        if abs(end) == math.inf:
            continue
        tender = {j: sign * weight for j, weight in rest.linear.items()}
        step = common_step(tender.values())
        least = (floor(sign * (end - rest.constant) / step) + 1) * step
        if sum(weight * program.bounds[j][weight > 0] for j, weight in tender.items()) >= least:
            bit, shortfall = program.variable(ZERO, ZERO + 1, integer=True), program.variable()
            program.require(tender | {shortfall: 1}, least)
            program.pairs.append((bit, shortfall))
            bits.append(bit)
    return bits
