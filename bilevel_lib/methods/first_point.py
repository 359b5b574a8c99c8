"""On a large problem, try the tender of zeros before anything takes time to set up."""

from contextlib import suppress

import numpy as np

from ..errors import SolverError
from ..follower.run import Run
from ..follower.structure import Structure
from ..follower.tender_filter import TenderFilter
from .task import Request, Steps, Task

#: With fewer variables in the follower, every method soon finds a point of its own.
LARGE = 2000
#: An integer follower may be too hard to solve. It gets a second, and this long for each variable.
PATIENCE = 1e-4
SOURCE = "the zero tender"


def accepts(structure: Structure) -> bool:
    return structure.form is not None and structure.form.m >= LARGE


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    return [Task(SOURCE, _steps(run, structure.integer_follower), share=0.0, opening=1.0)]


def _steps(run: Run, is_integer: bool) -> Steps:
    x = np.zeros(run.form.n, np.uint8)
    if run.history or not TenderFilter.of(run.form).passes(x[None])[0]:
        return
    run.show_at_once()
    with suppress(SolverError):  # Other tenders may be kinder to the solver.
        if not is_integer:
            run.offer(x, SOURCE)
            return
        from .branch_and_cut.starts import try_briefly  # SCIP is slow to load.
        from .presolve import Presolved

        yield try_briefly(run, Presolved.of(run.form), x, SOURCE, 1 + PATIENCE * run.form.m)
