"""Bound an integer tender by the objective, where the constraints do not bound it.

Once one point is known, only the points of the relaxation that are as good matter. If those are
bounded, so is the tender of every optimum.
"""

import math
import time
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._types import Floats, Mask
from ..errors import OutOfTime, UnsupportedProblemError
from ..follower.roles import continuous_tender, relaxed_form
from ..follower.run import Run
from ..follower.structure import Structure
from ..follower.tender import tender_form
from ..model.bounds import declared_bounds, plain_limits
from ..model.form import MAX_BITS_PER_VARIABLE
from ..model.numerics import optimality_tolerance
from ..model.problem import Problem
from ..model.result import Result
from ..model.rows import Rows
from .task import Request

#: The first point is sought within these distances of the relaxation's optimum, one after another.
RADII = (0, 4, 64, 1024)
#: The seconds of work that each of those searches may take.
PATIENCE = 5.0


@dataclass
class Bounded:
    """A problem with new bounds on its tender, within which all its optima lie."""

    problem: Problem
    words = "the tender is bounded by the objective of a first point"
    keeps_bound = True

    def forward(self, values: dict[str, float]) -> dict[str, float]:
        return values

    def invert(self, result: Result) -> Result:
        return result

    def explain(self, error: UnsupportedProblemError) -> UnsupportedProblemError:
        return error


def accepts(structure: Structure, request: Request) -> bool:
    problem = structure.problem
    if not problem.is_linear or request.method == "kkt" or continuous_tender(problem).any():
        return False
    takes_kkt = request.method in ("auto", "exact") and not structure.extras
    return structure.form is None and (structure.integer_follower or not takes_kkt)


def apply(structure: Structure, request: Request) -> Bounded:
    from ..engines.ranges import tightened

    problem = structure.problem
    lower, upper = declared_bounds(problem)
    wide = np.isin(np.arange(len(lower)), problem.tender)
    wide &= upper - lower >= 2**MAX_BITS_PER_VARIABLE
    sign = 1.0 if problem.leader_sense == "min" else -1.0
    best = _first_objective(problem, wide, request)
    if best is None:
        raise UnsupportedProblemError(
            f"{structure.refusal}. No first point was found, so the objective gives none either"
        )
    limit = sign * (best - problem.constant) + optimality_tolerance(best)
    cost = sparse.csr_array(sign * problem.leader_objective[None])
    rows = Rows(problem.matrix, *plain_limits(problem.row_lower, problem.row_upper))
    rows += Rows(cost, np.array([-math.inf]), np.array([limit]))
    box = tightened(rows, lower, upper, problem.integer, wide) or (lower, upper)
    return Bounded(_within(problem, wide, *box))


def _first_objective(problem: Problem, wide: Mask, request: Request) -> float | None:
    """The objective of some checked point."""
    from ..engines import relaxation_program
    from . import pessimistic
    from .branch_and_cut.tree import proof_steps

    deadline, relaxed = request.options.get("deadline", math.inf), relaxed_form(problem)
    lower, upper = declared_bounds(problem)
    with suppress(OutOfTime):
        found = relaxation_program(relaxed).solve(max_nodes=1000, deadline=deadline).values
        if found is None:
            return None
        centre = np.rint(relaxed.expansion @ found + relaxed.offset)
        for radius in RADII:
            box = np.maximum(centre - radius, lower), np.minimum(centre + radius, upper)
            boxed, left = _within(problem, wide, *box), deadline - time.perf_counter()
            cautious = "pessimistic" in request.extras
            run = pessimistic.RUN(boxed, left) if cautious else Run(tender_form(boxed), left)
            search = pessimistic.proof_steps if cautious else proof_steps
            spent = 0.0
            with closing(search(run)) as steps:
                while not run.history and spent < PATIENCE:
                    spent += next(steps, math.inf)
            if run.history and math.isfinite(run.objective):
                return run.history[-1].objective
    return None


def _within(problem: Problem, wide: Mask, lower: Floats, upper: Floats) -> Problem:
    return problem.within(
        np.where(wide, lower, problem.lower), np.where(wide, upper, problem.upper)
    )
