"""Local search for large problems: it cuts the follower's solves short, and jumps at random."""

import math
import time

import numpy as np

from ..._types import Bits
from ...follower import Response
from ...follower.run import Run
from ...follower.tender_filter import TenderFilter
from ..presolve import Presolved
from ..search.local import descents, incumbent
from ..task import IDLE, Steps
from .trials import Trials, quick_follower

#: A descent ends after this many neighbours without success, for each bit of the tender.
PATIENCE = 2
#: The most flips away from the incumbent, and the nominal seconds of making them.
MAX_KICK, KICK_WORK = 12, 1e-3
ACTIVITY = "flips"


def flip_steps(run: Run, random: np.random.Generator) -> Steps:
    """Try one tender in each step."""
    while not run.history:
        run.tick(ACTIVITY)
        yield IDLE
    # The trials have a run of their own, whose incumbent is the point at which the descent stands.
    walk, tender_filter = (
        Run(run.form, run.deadline - time.perf_counter()),
        TenderFilter.of(run.form),
    )
    trials = Trials(walk, Presolved.of(run.form), ACTIVITY, quick_follower(run))

    def judge(x: Bits, current: float) -> tuple[float, float]:
        if np.array_equal(x, incumbent(run)):
            return run.objective, 0.0
        walk.best, walk.history = Response(math.nan, current), []
        work = trials.attempt(x).work
        if walk.history:
            run.keep(x, walk.best, ACTIVITY)
        return walk.objective, work

    def kick() -> tuple[Bits, float]:
        return _kicked(incumbent(run), tender_filter, random), KICK_WORK

    yield from descents(run, random, judge, kick, PATIENCE * run.form.n)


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
