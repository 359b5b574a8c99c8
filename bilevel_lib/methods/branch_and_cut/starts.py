"""A greedy start: a tender that leaves the follower little room, and so is quick to check.

The leader is charged for each coefficient of the follower's variables that it uses.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._types import Bits, Floats
from ...engines.highs import quick_point
from ...engines.interface import Arrays
from ...engines.scip_dive import dive
from ...errors import OutOfTime
from ...follower import ReferenceFollower
from ...follower.run import Run
from ..exact.node import solver_effort
from ..presolve import Presolved
from .choosing import Chooser
from .trials import Trials

#: The seconds that may go to finding the start, and the same again to checking it.
PATIENCE = 3.5
#: Any point within this relative gap will do.
GAP = 0.9
#: An average variable of the follower is charged this many times an average cost.
CHARGE = 8.0
#: The seconds of descent in all, and for one of its steps.
DESCENT_SECONDS, STEP_SECONDS = 2.0, 0.3
#: The size of a step at first, the factor by which it changes, and its nodes.
FIRST_SIZE, GROWTH, STEP_NODES = 30.0, 1.15, 20
ACTIVITY = "start"


def start_steps(run: Run, random: np.random.Generator) -> Iterator[float]:
    """Offer the start, if one is found and checked soon enough. It is all one slice."""
    problem = Presolved.of(run.form)
    rows, y, chooser = problem.leader + problem.follower, problem.y, Chooser(problem, random)
    room = np.zeros(len(problem.cost))
    room[y] = (problem.follower.matrix[:, y] != 0).sum(axis=0)
    room *= np.isfinite(problem.lower) * np.abs(problem.cost).mean() / max(room[y].mean(), 1.0)
    is_bounded, work = np.isfinite([problem.lower, problem.upper]).all(), 0.0
    # Little room can also make a follower hard. So if that gives no point, the charge is dropped.
    for charge in (CHARGE, 0.0):
        cost = problem.cost + charge * room
        arrays = Arrays(cost, rows, problem.lower, problem.upper, problem.integer)
        point, spent = _any_point(run, arrays)
        work += spent
        if point is None:
            break
        # In set partitioning a first point owes little to the costs.
        if chooser.is_partitioning and is_bounded:
            work += _descend(run, problem, arrays, chooser, point)
        work += try_briefly(run, problem, problem.bits(point), ACTIVITY, PATIENCE)
        run.tick(ACTIVITY)
        if run.history:
            break
    yield work


def _any_point(run: Run, arrays: Arrays) -> tuple[Floats | None, float]:
    """HiGHS is the quicker, but nothing except a deadline can stop it."""
    limits = run.clock.limits(PATIENCE, STEP_NODES, lambda: run.tick(ACTIVITY))
    if run.clock.is_timed:
        return quick_point(arrays, limits.deadline, GAP), 0.0
    return dive(arrays, replace(limits, max_work=4 * PATIENCE), GAP)


def try_briefly(run: Run, problem: Presolved, x: Bits, source: str, seconds: float) -> float:
    """Offer ``x`` unless its follower takes longer than this. Returns the nominal seconds."""
    # Only a deadline can stop a check. Without one, SCIP first tries whether the follower is easy.
    if not run.clock.is_timed:
        return Trials(run, problem, source, patience=seconds).attempt(x).work
    checker = ReferenceFollower(run.form, run.clock.limits(seconds).deadline)
    with suppress(OutOfTime):
        run.keep(x, checker.respond(x), source)
    return 0.0


def _descend(
    run: Run, problem: Presolved, arrays: Arrays, chooser: Chooser, point: Floats
) -> float:
    """Lower the charged cost of ``point`` while the run has no point. Returns the work."""
    size, spent = FIRST_SIZE, 0.0
    while spent < DESCENT_SECONDS and not run.history:
        run.tick(ACTIVITY)
        counted = run.clock.stopwatch()
        part = problem.restricted(point, chooser.release(point, round(size)))
        limits = run.clock.limits(2 * STEP_SECONDS, STEP_NODES, lambda: run.tick(ACTIVITY))
        found, work = dive(replace(arrays, lower=part.lower, upper=part.upper), limits, 0.0)
        if found is not None and arrays.cost @ found < arrays.cost @ point:
            point[:] = found
        work = counted(work + solver_effort(chooser.entries))
        size = min(size * (GROWTH if work < STEP_SECONDS else 1 / GROWTH), 2.0 * len(point))
        spent += work
    return spent
