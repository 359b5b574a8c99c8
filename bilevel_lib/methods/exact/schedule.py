"""The tasks of the branch and bound, which works on the presolved problem.

It is the proof if the tender is short or dense. On any other it gets a moment, in which an easy
problem ends before SCIP is loaded.
"""

from ...follower.run import Run
from ...follower.structure import Structure, is_dense
from ..reduced import reduced
from ..search.schedule import search_tasks
from ..task import Request, Task
from .compiled import SHORT_TENDER
from .prover import Prover

#: The seconds for which it works alone; and the same where a proof is likely or is all that counts.
OPENING, LONG_OPENING = 0.1, 1.0


def accepts(structure: Structure) -> bool:
    return structure.form is not None


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    smaller = run if structure.is_small else reduced(run)
    if smaller is not run:
        left, before = len(smaller.form.cost), len(run.form.cost)
        structure.note(f"presolving leaves {left:,} of {before:,} variables")
    prover, is_patient = Prover(smaller), request.method == "exact" or run.form.n <= SHORT_TENDER
    task = Task("branch and bound", prover.steps(), opening=LONG_OPENING if is_patient else OPENING)
    if structure.is_small and prover.has_kernel:
        task.proves = True
        return [task]
    dense = is_dense(smaller.form)
    structure.note(f"the tender meets {'most' if dense else 'few'} of the follower's constraints")
    if dense or prover.suits_sparse:
        task.proves = True
        return [task, *search_tasks(smaller, request.seed, request.threads - 1)]
    task.share = 0.0
    return [task] if prover.has_kernel else []
