"""From a problem to its plan: reformulate it, read its structure, and go down the table."""

import math
import time
from collections.abc import Iterator
from itertools import chain
from typing import Any

from .._environment import usable_cores
from ..errors import UnsupportedProblemError
from ..follower.run import Run
from ..follower.structure import Structure
from ..methods.task import Request, Task
from ..model.problem import Problem
from ..model.result import Plan
from . import table
from .table import Entry, Reformulation


def make_request(
    method: str, seed: int, threads: int | None, pessimistic: bool, **options: Any
) -> Request:
    # Even on one core a worker pays, since a long solve of the follower cannot hold it up.
    threads = threads or max(usable_cores(), 2)
    extras = frozenset(["pessimistic"] if pessimistic else [])
    return Request(method, int(seed), int(threads), extras, options)


def reformulate(problem: Problem, request: Request) -> tuple[Structure, list[Reformulation]]:
    """The structure of the problem that is left to solve, and the steps that led to it."""
    structure, steps = Structure(problem, request.extras), []
    for module in map(table.load, table.REFORMULATIONS):
        if module.accepts(structure, request):
            steps.append(module.apply(structure, request))
            structure = Structure(steps[-1].problem, request.extras)
    return structure, steps


class Planner:
    """Makes the run of a problem, and gives the tasks of one method after another.

    Raises:
        UnsupportedProblemError: If no method of the table accepts the problem.
    """

    def __init__(
        self, structure: Structure, request: Request, deadline: float, progress: bool
    ) -> None:
        self.structure, self.request = structure, request
        entries = table.accepting(structure, request.method)
        if (first := next(entries, None)) is None:
            if request.method == "kkt" and structure.integer_follower and not structure.extras:
                table.load("methods.kkt").PointRun(structure.problem, None, False)  # It says why.
            words = ", ".join(structure.words())
            raise structure.refusal or UnsupportedProblemError(
                f"the method {request.method} does not take a problem with {words}"
            )
        self._entries = chain([first], entries)
        kind, form = getattr(table.load(first.module), "RUN", None), structure.form
        if kind is None and form is not None:
            self.run = Run(form, deadline - time.perf_counter(), progress)
        else:
            kind = kind or table.load("methods.kkt").PointRun
            self.run = kind(structure.problem, deadline - time.perf_counter(), progress)
        self.run.recognised = structure.words()

    def methods(self) -> Iterator[tuple[Entry, list[Task]]]:
        """Each method that accepts the problem and can work on this run, with its tasks."""
        for entry in self._entries:
            module = table.load(entry.module)
            if isinstance(self.run, getattr(module, "RUN", Run)):
                tasks = module.tasks(self.structure, self.run, self.request)
                self.run.recognised = self.structure.words()
                yield entry, tasks


def preview(problem: Problem, deadline: float = math.inf) -> Plan:
    """The plan that ``auto`` would follow, down to its first proof. Nothing is solved."""
    structure, done = reformulate(problem, request := Request())
    planner, names = Planner(structure, request, deadline, False), list[str]()
    for entry, tasks in planner.methods():
        names += [task.name for task in tasks]
        if is_complete(entry, tasks):
            break
    return Plan((*(step.words for step in done), *structure.words()), tuple(dict.fromkeys(names)))


def is_complete(entry: Entry, tasks: list[Task]) -> bool:
    """Whether the method needs no help from further down the table."""
    return not entry.beside and any(task.proves for task in tasks)
