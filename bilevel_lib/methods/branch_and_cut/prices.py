"""Tenders that are cheap once the follower's reaction is priced in.

The multipliers of the follower's LP say how its optimal value changes with the tender. Where that
value costs the leader, they are added to the tender's cost, and the relaxation is solved again.
A few such steps on LPs lead to a price, at which an integer point is then sought.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._types import Floats
from ...engines.highs import linear_optimum
from ...engines.interface import Arrays
from ...engines.scip_dive import dive
from ...follower.run import Run
from ...model.rows import Rows
from ..exact.node import solver_effort
from ..presolve import Presolved
from .responses import cost_in_terms_of_value
from .trials import Trials

#: The steps on LPs before each integer point, and how far each moves the tender.
STEPS, STRIDE = 4, 0.7
#: The weight of the priced cost against the relaxation's own: at first, and its range later.
FIRST_WEIGHT, WEIGHTS = 0.7, (0.1, 0.9)
#: The integer point is sought among this many variables for each constraint, to this gap.
CORE, GAP = 3.0, 0.002
#: The seconds that this may take.
DIVE_SECONDS = 3.5
ACTIVITY = "prices"


def price_steps(run: Run, random: np.random.Generator) -> Iterator[float]:
    """Offer one priced tender in each step."""
    problem = Presolved.of(run.form)
    slope, trials = cost_in_terms_of_value(problem)[0], Trials(run, problem, ACTIVITY)
    rows, bounds = problem.leader + problem.follower, (problem.lower, problem.upper)
    relaxation = Arrays(problem.cost, rows, *bounds, problem.integer)
    first = linear_optimum(relaxation, run.deadline) if slope > 0 else None
    if first is None:
        return
    tender, weight, core = first.point[: problem.n], FIRST_WEIGHT, CORE
    while True:
        for _ in range(STEPS):
            run.tick(ACTIVITY)
            change = _change_of_cost(problem, tender, run.deadline)
            if change is None:
                return
            priced = replace(relaxation, cost=problem.cost + weight * slope * change)
            if (optimum := linear_optimum(priced, run.deadline)) is None:
                return
            tender = tender + STRIDE * (optimum.point[: problem.n] - tender)
        assert optimum is not None
        # A variable whose reduced cost is large stays at its bound.
        reduced = np.abs(priced.cost - optimum.multipliers @ rows.matrix)
        most = np.sort(reduced)[: round(core * len(rows.lower)) + 1][-1]
        at, held = np.rint(optimum.point), problem.integer & (reduced > most)
        lower, upper = (np.where(held, at, bound) for bound in bounds)
        counted = run.clock.stopwatch()
        limits = run.clock.limits(DIVE_SECONDS, tick=lambda: run.tick(ACTIVITY))
        point, work = dive(replace(priced, lower=lower, upper=upper), limits, GAP)
        if point is not None:
            work += trials.attempt(problem.bits(point)).work
        elif counted(work) < DIVE_SECONDS:
            core = min(2 * core, len(problem.cost))
        yield work + 2 * STEPS * solver_effort(rows.matrix.nnz)
        weight = random.uniform(*WEIGHTS)
        if run.best.point is not None and random.random() < 0.5:
            tender += STRIDE * (problem.from_bits(run.best.point)[: problem.n] - tender)


def _change_of_cost(problem: Presolved, tender: Floats, deadline: float) -> Floats | None:
    """The follower's value as a linear function of x near ``tender``, less its objective in y."""
    rows, y, of_x = problem.follower, problem.y, problem.follower.matrix[:, : problem.n]
    own = Rows(rows.matrix[:, y], rows.lower - of_x @ tender, rows.upper - of_x @ tender)
    bounds = problem.lower[y], problem.upper[y]
    optimum = linear_optimum(Arrays(-problem.gain[y], own, *bounds, problem.integer[y]), deadline)
    if optimum is None:
        return None
    change = -problem.gain
    change[: problem.n] = optimum.multipliers @ of_x
    return change
