"""The single-level program in which the KKT conditions take the follower's place."""

import math

import numpy as np

from ...engines.quadratic import QuadraticProgram
from ...engines.quadratic_function import Quadratic, total
from ...engines.rational import Terms, exact_intervals
from ...model.fractions import ZERO
from .conditions import Conditions


def kkt_program(c: Conditions) -> QuadraticProgram:
    """Its variables are those of the problem, then a multiplier for each side, then helpers."""
    p = c.problem
    limits = c.intervals[c.columns :]
    program = QuadraticProgram(
        Quadratic.of_leader(p),
        exact_intervals(*c.box),
        p.integer.tolist(),
        [(terms, *ends) for terms, ends in zip(c.constraints, limits, strict=True)],
    )
    for side in c.sides:
        program.variable(-math.inf if side.equality else ZERO)
    hessian = Quadratic.of_follower(p).hessian
    for j, terms in c.stationarity.items():
        weighted = {c.columns + k: a for k, a in terms.items()}
        difference = total([(1, weighted), (-1, hessian.get(j, {}))])
        program.require(difference, c.follower_cost[j], c.follower_cost[j])
    net, sign = net_multipliers(c), 1 if p.follower_sense == "min" else -1
    for column, row in p.duals.items():
        program.require(
            total([(1, net.get(c.columns + row, {})), (-sign, {column: 1})]), ZERO, ZERO
        )
    binary = p.integer & (c.box[0] >= 0) & (c.box[1] <= 1)
    is_linear = not hessian and len(c.stationarity) == np.count_nonzero(p.follower_variables)
    if (
        is_linear
        and binary[p.tender].all()
        and len(p.tender) < sum(not s.equality for s in c.sides)
    ):
        _add_strong_duality(c, program)
    else:
        _add_complementarity(c, program)
    return program


def net_multipliers(c: Conditions) -> dict[int, Terms]:
    """By position, the multiplier of the lower end less that of the upper end."""
    net: dict[int, Terms] = {}
    for k, side in enumerate(c.sides):
        net.setdefault(side.position, {})[c.columns + k] = ZERO + side.sign
    return net


def _add_complementarity(c: Conditions, program: QuadraticProgram) -> None:
    """Pair the multiplier of each inequality with its slack."""
    for k, side in enumerate(c.sides):
        if not side.equality:
            slack = program.variable()
            program.require(c.terms(side.position) | {slack: -side.sign}, side.end, side.end)
            program.pairs.append((c.columns + k, slack))


def _add_strong_duality(c: Conditions, program: QuadraticProgram) -> None:
    """Say the same for a linear follower and a binary tender, with two pairs for each bit.

    The products of multipliers and slacks are never negative, so it is enough that their sum,
    the duality gap, is zero. That sum is linear but for one term ``x * w`` for each bit x,
    where w is linear in the multipliers. A variable ``term >= x * w`` takes its place.
    """
    gap = c.follower_cost | {c.columns + k: -s.sign * s.end for k, s in enumerate(c.sides)}
    for x in c.problem.tender.tolist():
        w = {
            c.columns + k: side.sign * a
            for k, side in enumerate(c.sides)
            if (a := c.terms(side.position).get(x))
        }
        term, not_x, if_off, if_on = map(program.variable, (-math.inf, ZERO, ZERO, ZERO))
        gap[term] = 1
        program.require({x: 1, not_x: 1}, ZERO + 1, ZERO + 1)
        program.require({term: 1, if_off: 1} | {k: -a for k, a in w.items()}, ZERO)
        program.require({term: 1, if_on: 1}, ZERO)
        program.pairs += [(x, if_off), (not_x, if_on)]
        if not any(c.sides[k - c.columns].equality for k in w):
            # Whatever x is, x * w is at least the negative part of w.
            program.require({term: 1} | {k: -a for k, a in w.items() if a < 0}, ZERO)
    program.require(gap, upper=ZERO)
