"""Large neighbourhood search: branch and cut with most variables held at the incumbent's values.

A neighbourhood frees variables that share constraints. It grows after a search that came to an
end, and shrinks after one that ran out of work. It proves nothing, and only offers tenders.
"""

import math
from contextlib import closing, suppress

import numpy as np

from ...errors import SolverError
from ...follower.run import Run
from ..presolve import Presolved
from ..task import IDLE, Steps
from .choosing import Chooser
from .master import Master
from .separation import Separation
from .tree import Search, objective_margin
from .trials import Trials, quick_follower

#: The nominal seconds for one neighbourhood at first. They grow while nothing better is found.
FIRST_BUDGET, BUDGET_GROWTH = 0.4, 1.03
#: How many tender variables are free at first, and the factor by which that changes.
FIRST_SIZE, GROWTH = 24.0, 1.3
#: The nominal seconds of setting one up: a fixed part, and a part for each coefficient.
SET_UP = 0.02, 1e-6
#: Each kind of neighbourhood gets work in proportion to its successes, which fade by this factor.
MEMORY = 0.95
ACTIVITY = "neighbourhood search"


def neighbourhood_search(run: Run, random: np.random.Generator) -> Steps:
    """Search for ever. After each slice, yield its work in nominal seconds."""
    problem, compiled = Presolved.of(run.form), quick_follower(run)
    if objective_margin(problem) == math.inf:
        return
    chooser, budget = Chooser(problem, random), FIRST_BUDGET
    set_up = SET_UP[0] + SET_UP[1] * chooser.entries
    kinds = chooser.kinds()
    sizes, spent, gains = np.full(len(kinds), FIRST_SIZE), np.zeros(len(kinds)), np.ones(len(kinds))
    while True:
        run.tick(ACTIVITY)
        if run.best.point is None:
            yield IDLE
            continue
        k, before = int((spent / gains).argmin()), run.objective
        point = problem.from_bits(run.best.point)
        part = problem.restricted(point, kinds[k](point, round(sizes[k])))
        work, is_done = set_up, True
        if (part.lower <= part.upper).all():
            master = Master(
                part, part.leader + part.follower, part.cost, lambda: run.tick(ACTIVITY)
            )
            separation = Separation(master, Trials(run, part, ACTIVITY, compiled), run.clock)
            search = Search(run, separation, ACTIVITY, int(random.integers(2**20)))
            with closing(search), suppress(SolverError):
                while work < budget + set_up and search.bound < math.inf:
                    step = search.step(2 * budget)
                    work += step
                    yield step
            is_done = search.bound == math.inf
        found = [step.source for step in run.history[-1:] if run.objective < before] == [ACTIVITY]
        sizes[k] = np.clip(sizes[k] * (GROWTH if is_done else 1 / GROWTH), 2, len(point))
        spent, gains = MEMORY * spent, 1 + MEMORY * (gains - 1)
        spent[k] += work
        gains[k] += found
        budget = max(FIRST_BUDGET, budget * (BUDGET_GROWTH**-3 if found else BUDGET_GROWTH))
        yield set_up
