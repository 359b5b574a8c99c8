"""The tasks of the branch and cut: the tree on the first core, and searches on the others."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from ...follower.run import Run
from ...follower.structure import Structure
from ..exact import Prover
from ..task import SPARE, Request, Steps, Task

#: The seconds for which the relaxation and the tree come first, and a search is on trial.
OPENING, TRIAL = 18.0, 4.5
#: After that, a tree whose bound is this far from the incumbent gives way to a fruitful search:
#: one whose last point came after this part of the work.
WIDE_GAP, FRUITFUL = 0.05, 0.3
#: The shares of a method that comes first and of one that comes second. Any other has 1.
FIRST, SECOND = 2.5, 0.15
#: A search keeps a full share while it has found one of this many last points.
RECENT = 4
#: Up to this many bits the compiled branch and bound may win the race, and so gets a full share.
RACE_TENDER = 32


def accepts(structure: Structure) -> bool:
    return structure.form is not None


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    random = np.random.default_rng(request.seed)

    def nearby(core: int, share: float | Callable[[], float] = 1.0) -> Task:
        steps = _later("neighbourhoods", "neighbourhood_search", run, random)
        return Task("neighbourhood search", steps, share=share, core=core)

    def flips(core: int) -> Task:
        steps = _later("flips", "flip_steps", run, random)
        return _on_trial(run, Task("local search", steps, core=core), "flips")

    def beside_tree() -> float:
        return FIRST if request.method != "exact" and _tree_can_wait(run) else SECOND / 3

    prices = Task("priced relaxations", _later("prices", "price_steps", run, random), core=1)
    plain = Task("the relaxation", _later("relaxation", "relaxation_steps", run), core=1)
    plain.share = lambda: FIRST if plain.spent < OPENING else SECOND
    race = 1.0 if run.form.n <= RACE_TENDER else SECOND
    return [
        Task("branch and cut", _later("tree", "proof_steps", run), proves=True),
        nearby(0, beside_tree),
        Task("a greedy start", _later("starts", "start_steps", run, random), core=1),
        _on_trial(run, prices, "prices"),
        plain,
        Task("branch and bound", Prover.compiled_steps(run), share=race, core=1),
        flips(1),
        nearby(1),
        nearby(SPARE),
        flips(SPARE),
    ]


def _later(module: str, function: str, *arguments: object) -> Steps:
    """The steps of a function whose module, with its solver, is loaded only if its turn comes."""
    yield from getattr(import_module(f".{module}", __package__), function)(*arguments)


def _tree_can_wait(run: Run) -> bool:
    """Whether no proof is in sight, while better points are still being found."""
    is_far = run.objective - run.bound > WIDE_GAP * abs(run.objective)
    is_fruitful = run.improved_at > FRUITFUL * run.clock.now
    return bool(run.form.doubts) or (run.clock.now > OPENING and is_far and is_fruitful)


def _on_trial(run: Run, task: Task, source: str) -> Task:
    """A search that has a full share at first, and later only while it succeeds."""

    def share() -> float:
        succeeds = source in [step.source for step in run.history[-RECENT:]]
        return 1.0 if succeeds or task.spent < TRIAL else SECOND

    task.share = share
    return task
