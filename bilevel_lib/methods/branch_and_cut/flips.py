"""Iterated local search by flips and swaps, in which the follower's solves are cut short.

It descends from the incumbent. At a local optimum it makes a few random flips in the incumbent,
and descends from there.
"""

import math
import time

import numpy as np

from ..._types import Bits
from ...follower import Response
from ...follower.run import Run
from ...follower.tender_filter import TenderFilter
from ..presolve import Presolved
from ..search.local import incumbent, neighbours
from ..task import IDLE, Steps
from .trials import Trials, quick_follower

#: A descent ends after this many neighbours without success, for each bit of the tender.
PATIENCE = 2
#: The most flips away from the incumbent.
MAX_KICK = 12
ACTIVITY = "flips"


def flip_steps(run: Run, random: np.random.Generator) -> Steps:
    """Try one tender in each step."""
    # The descent has a run of its own, whose incumbent is the point at which it stands.
    walk = Run(run.form, run.deadline - time.perf_counter())
    tender_filter = TenderFilter.of(run.form)
    trials = Trials(walk, Presolved.of(run.form), ACTIVITY, quick_follower(run))
    best, centre, failures, candidates = math.inf, math.inf, 0, iter(list[Bits]())
    while True:
        run.tick(ACTIVITY)
        if not run.history:
            yield IDLE
            continue
        if run.objective < best:
            best, walk.best = run.objective, run.best
        if walk.objective < centre:
            centre, failures = walk.objective, 0
            candidates = neighbours(run, tender_filter, incumbent(walk), centre, random)
        x, failures = next(candidates, None), failures + 1
        if x is None or failures > PATIENCE * run.form.n:
            x, candidates = _kicked(incumbent(run), tender_filter, random), iter(())
            walk.best, centre = Response(math.nan), math.inf
        work = trials.attempt(x).work
        run.keep(incumbent(walk), walk.best, ACTIVITY)
        walk.history.clear()
        yield work


def _kicked(x: Bits, tender_filter: TenderFilter, random: np.random.Generator) -> Bits:
    """``x`` after some flips, about half of them of ones, that no single constraint rules out."""
    for _ in range(random.integers(2, MAX_KICK + 1)):
        pool = np.flatnonzero(x == random.integers(2))
        x = x.copy()
        if len(pool):
            j = random.choice(pool)
            x[j] ^= 1
            x[j] ^= not tender_filter.passes(x[None])[0]
    return x
