"""The pessimistic optimum, by branch and cut with each tender judged by its worst response.

A tender's worst case is never better than its best, so every optimistic bound still holds. Where
the two differ, the tree's point is cut off together with the tenders that are sure to be as bad.
"""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from .._types import Floats, Mask
from ..errors import UnsupportedProblemError
from ..follower.pessimistic import PessimisticFollower
from ..follower.roles import continuous_tender
from ..follower.run import Run
from ..follower.structure import Structure
from ..follower.tender import tender_form
from ..follower.ties import is_coupled
from ..model.cube import cube
from ..model.problem import Problem
from .presolve import Presolved
from .task import Request, Task

#: Up to this many bits, trying every tender is quicker than loading SCIP.
FEW_BITS = 4


class PessimisticRun(Run):
    """A run that checks each tender by its worst response."""

    def __init__(self, problem: Problem, time_limit: float | None, progress: bool = False) -> None:
        super().__init__(tender_form(problem), time_limit, progress)
        self.checker = PessimisticFollower(self.form, self.checker.deadline)  # type: ignore[assignment]


RUN = PessimisticRun


def accepts(structure: Structure) -> bool:
    """No other method takes a pessimistic follower, so this one gives the reason for a refusal."""
    if "pessimistic" not in structure.extras:
        return False
    problem = structure.problem
    if not problem.is_linear:
        raise UnsupportedProblemError(
            "a pessimistic follower needs a problem without duals, in which every product has a "
            "bounded integer variable of the leader as a factor"
        )
    for j in np.flatnonzero(continuous_tender(problem))[:1]:
        raise UnsupportedProblemError(
            f"{problem.names[j]} is continuous, and a pessimistic optimum over a continuous tender "
            "need not exist; choose a step for a grid, as in grid=0.25 or --grid 0.25"
        )
    return structure.form is not None


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    if request.method == "enumerate" or run.form.n <= FEW_BITS:
        return [Task("enumeration", partial(_try_all, run), proves=True)]
    return [Task("branch and cut", proof_steps(run), proves=True)]


def _try_all(run: Run) -> None:
    for x in cube(run.form.n):
        run.tick("enumeration")
        run.offer(x, "enumeration")
    run.raise_bound(math.inf)


def proof_steps(run: Run) -> Generator[float, None, None]:
    """Prove a pessimistic run. After each slice, yield its work."""
    from .branch_and_cut.tree import proof_steps  # SCIP is slow to load.

    yield from proof_steps(run, partial(_harmless_moves, run))


def _harmless_moves(run: Run, problem: Presolved, tender: Floats) -> Mask:
    """The variables of ``tender`` that can leave their bounds without a gain for the leader.

    Each move costs the leader something or nothing, and only takes room from the follower. All of
    them together leave room for the worst response, which therefore stays optimal.
    """
    n, form, harmless = problem.n, run.form, np.zeros(problem.n, dtype=bool)
    if is_coupled(form) or (worst := run.checker.respond(problem.bits(tender)).point) is None:
        return harmless
    matrix, limit = problem.follower.at_most()
    room = limit - matrix @ np.append(tender, worst[form.y])
    lower, upper, of_x = problem.lower[:n], problem.upper[:n], matrix[:, :n].tocsc()
    moves = (upper - lower) * ((tender == lower) * 1.0 - (tender == upper))
    for j in np.flatnonzero((moves != 0) & (problem.cost[:n] * moves >= 0)).tolist():
        span = slice(*of_x.indptr[j : j + 2])
        rows, taken = of_x.indices[span], of_x.data[span] * moves[j]
        if (taken >= 0).all() and (taken <= room[rows]).all():
            room[rows] -= taken
            harmless[j] = True
    return harmless
