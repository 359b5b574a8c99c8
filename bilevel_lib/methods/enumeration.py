"""Solve a small problem by trying every tender."""

import math
from functools import partial

import numpy as np

from ..follower import make_follower
from ..follower.run import Run
from ..follower.structure import Structure
from ..follower.tender_filter import TenderFilter
from ..model.cube import corners, cube_size
from ..model.numerics import IMPROVEMENT
from .task import Request, Task

#: Tenders are made and filtered this many at a time.
BATCH = 4096


def accepts(structure: Structure) -> bool:
    return structure.form is not None


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    return [Task("enumeration", partial(enumerate_tenders, run), proves=True)]


def enumerate_tenders(run: Run) -> None:
    """Try all 2ⁿ tenders."""
    form, total = run.form, cube_size(run.form.n)
    follower, tender_filter = make_follower(form, run.deadline), TenderFilter.of(form)
    with run.phase("enumeration"):
        for start in range(0, total, BATCH):
            points = corners(np.arange(start, min(start + BATCH, total)), form.n)
            run.tick(f"tender {start:,} of {total:,}")
            for k in np.flatnonzero(tender_filter.passes(points)).tolist():
                run.tick(f"tender {start + k:,} of {total:,}")
                if follower.respond(points[k]).objective < run.objective - IMPROVEMENT:
                    run.offer(points[k], "enumeration")
                if run.objective == -math.inf:
                    return
    run.raise_bound(math.inf)
