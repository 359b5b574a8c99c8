"""The first master solved as an ordinary MILP, with all that the engine can do."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...engines.arrays import without_fixed
from ...engines.interface import Limits
from ...engines.scip import ScipProgram
from ...follower.reference import beyond_cbc
from ...follower.run import Run
from ...model.result import Status
from ..presolve import Presolved
from .directions import DirectionCuts
from .master import Master
from .tree import objective_margin
from .trials import Trials

#: The nodes in a slice of the ordinary solve.
SLICE_NODES = 50


def relaxation_steps(run: Run) -> Iterator[float]:
    """Solve the first master without adding to it, and try the tender of each best point.

    SCIP may then use all its reductions and heuristics. This is the whole proof if the master's
    optimum is bilevel feasible, as it is when presolving has fixed the follower.
    """
    problem, is_trusted = Presolved.of(run.form), beyond_cbc(run.form) is None
    if objective_margin(problem) == math.inf:
        return
    tick = partial(run.tick, "relaxation")
    master = Master(problem, problem.leader + problem.follower, problem.cost, tick)
    DirectionCuts.of(master)  # This adds the cuts of single variables.
    arrays, trials = master.arrays(), Trials(run, problem, "relaxation")
    rest, holds = without_fixed(arrays)
    if not holds:
        return
    free = arrays.lower < arrays.upper
    point = np.where(free, 0.0, arrays.lower)
    offset = float(arrays.cost @ point) + run.form.constant
    program, best, nodes, before = ScipProgram(rest, tick=tick), math.inf, 1, 0.0
    program.skip_probing()
    try:
        while True:
            # The solve pauses at each better point, so that it is tried at once.
            limits = Limits(nodes, False, run.deadline, tick)
            program.pause_at_next_best()
            worked = program.run(limits)
            program.raise_error()
            if not worked:
                return
            found, work, before = program.read(), program.effort - before, program.effort
            if found.values is not None and found.objective < best:
                best, point[free] = found.objective, found.values
                if best + offset < run.objective:
                    work += trials.attempt(problem.bits(point)).work
            if is_trusted and found.status is not Status.INFEASIBLE:
                run.raise_bound(found.bound + offset)
            yield work
            if not program.is_paused:
                return
            nodes = program.nodes + SLICE_NODES
    finally:
        program.close()
