"""Try every tender of a problem that is not linear. With few, that often beats branching."""

import itertools
import math
from collections.abc import Iterator

from ...engines.rational import LONG_WORK
from ...errors import SolverError
from ...follower.quadratic import QuadraticFollower
from ...model.bounds import declared_bounds
from ...model.fractions import exact
from ...model.problem import Problem
from ...model.result import Status
from .run import PointRun

MAX_TENDERS = 1024
#: The nominal seconds of one tender, apart from its operations on fractions.
SETTING_UP = 0.01
NAME = "enumeration"


def suits(problem: Problem) -> bool:
    """Whether there are few tenders, and each leaves no integer variable to search."""
    (lower, upper), tender = declared_bounds(problem), problem.tender
    free = lower < upper
    is_whole = (problem.integer | ~free)[tender].all()
    others = (free & problem.integer).sum() - free[tender].sum()
    count = math.prod((upper - lower + 1)[tender].tolist())
    return bool(is_whole and not others and 0 < count <= MAX_TENDERS)


def listing_steps(run: PointRun, follower: QuadraticFollower) -> Iterator[float]:
    """It gives up at the first tender that exact fractions do not settle."""
    (lower, upper), tender = declared_bounds(run.problem), run.problem.tender.tolist()
    choices = [[exact(lower[j] + k) for k in range(int(upper[j] - lower[j]) + 1)] for j in tender]
    for values in itertools.product(*choices):
        try:
            optimum, best = follower.respond(dict(zip(tender, values, strict=True)), LONG_WORK)
        except SolverError:
            return
        if best.status is Status.UNKNOWN or not best.is_exact:
            return
        point = best.values[: len(lower)]
        if point and run.offer_point(point, best.objective, NAME):
            return
        yield SETTING_UP + (optimum.work + best.work) / LONG_WORK
    run.raise_bound(math.inf)
