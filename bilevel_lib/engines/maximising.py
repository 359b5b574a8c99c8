"""Work round a fault of CBC in a program that maximises. The library's own all minimise."""

from collections.abc import Iterator
from contextlib import contextmanager

import mip
from mip.cbc import SolverCbc


@contextmanager
def as_minimisation(model: mip.Model, relax: bool = False) -> Iterator[None]:
    """Inside, a maximising integer program minimises the negative of its objective.

    CBC starts each solve at the solution of the one before. When it maximises, it gives that start
    the wrong sign, and calls it optimal if its objective is negative.
    """
    solver = model.solver
    if (
        relax
        or model.sense == mip.MINIMIZE
        or not (isinstance(solver, SolverCbc) and model.num_int)
    ):
        yield
        return
    objective = model.objective
    model.objective = mip.minimize(-1 * objective)
    try:
        yield
    finally:
        model.objective = mip.maximize(objective)
        for name in ("_SolverCbc__obj_val", "_SolverCbc__obj_bound"):
            if getattr(solver, name) is not None:
                setattr(solver, name, 0.0 - getattr(solver, name))
