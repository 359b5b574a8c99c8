"""What a method is asked, and the tasks with which it answers.

A method is a module with two functions, and a line in ``solver/table.py``:

- ``accepts(structure)`` says quickly whether it can take such a problem;
- ``tasks(structure, run, request)`` gives its tasks, or none if a closer look rules it out.

A task offers tenders to the run and raises its bound. The scheduler decides when it works.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

#: The core that stands for every one after the first two. Its tasks run only where one is free.
SPARE = 2


@dataclass(frozen=True)
class Request:
    """The user's settings. ``options`` holds those that only some methods read."""

    method: str = "auto"
    seed: int = 0
    threads: int = 1
    #: The settings that only some methods can honour, such as ``"pessimistic"``.
    extras: frozenset[str] = frozenset()
    options: Mapping[str, Any] = field(default_factory=dict)


class Wait(NamedTuple):
    """A slice in which the task only waits: for its threads' ``futures``, or for other tasks."""

    seconds: float
    futures: Sequence[Future[Any]] = ()


#: What a task yields if it has nothing to do for now.
IDLE = Wait(0.25)
#: A task's slices. After each, it yields an estimate of the seconds that the slice took.
Steps = Iterator[float | Wait]


@dataclass(eq=False)
class Task:
    """A part of a method.

    Attributes:
        name: What it is, in plain words.
        steps: Its slices, or a function that does all of it at once.
        proves: Whether the method's proof rests on it. Once all such tasks have ended without a
            proof, the next method of the table takes over.
        share: Its share of its core, relative to the other tasks, or a function that gives it.
        opening: The seconds for which it works first and alone. With a share of 0, that is all.
        core: 0 for the solve's own core, 1 for the second, or ``SPARE``.
        spent: The seconds that it has had.
    """

    name: str
    steps: Steps | Callable[[], None]
    proves: bool = False
    share: float | Callable[[], float] = 1.0
    opening: float = 0.0
    core: int = 0
    spent: float = 0.0
