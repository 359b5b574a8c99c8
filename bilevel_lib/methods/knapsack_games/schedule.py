"""The tasks for a follower that packs one knapsack."""

import numpy as np

from ...follower.run import Run
from ...follower.structure import Structure
from ..exact.prover import proof_steps as general_steps
from ..task import Request, Task
from .detection import detect
from .proof import proof_steps
from .search import search_steps

#: The share of the general proof beside the one that is made for knapsack interdiction.
GENERAL_SHARE = 0.1


def accepts(structure: Structure) -> bool:
    return structure.form is not None and structure.integer_follower and not structure.is_small


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    if (game := detect(run.form)) is None:
        return []
    own = proof_steps(run, game)
    structure.note("a follower that packs one knapsack" if own is None else "knapsack interdiction")
    share = 1.0 if own is None else GENERAL_SHARE
    return [
        Task("annealing", search_steps(run, game, np.random.default_rng(request.seed))),
        *([] if own is None else [Task("dynamic programming", own, proves=True)]),
        Task("branch and bound", general_steps(run), proves=True, share=share, core=1),
    ]
