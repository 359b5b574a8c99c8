"""The one table from which a plan is made. A module is imported only when its line is reached."""

from collections.abc import Collection, Iterator
from importlib import import_module
from typing import Any, NamedTuple, Protocol

from ..errors import UnsupportedProblemError
from ..follower.structure import Structure
from ..model.problem import Problem
from ..model.result import Result


class Entry(NamedTuple):
    """One method; ``methods/task.py`` says what its module must have.

    Attributes:
        module: Its module, within the library.
        chosen_by: The values of ``method=`` that may use it.
        takes: The extras of a structure that it can take. With any other it is passed over.
        beside: Whether it runs together with the next method that can give a proof.
    """

    module: str
    chosen_by: Collection[str]
    takes: Collection[str] = ()
    beside: bool = False


class Reformulation(Protocol):
    """What ``apply(structure, request)`` gives, in a module that has ``accepts`` likewise."""

    #: The new problem, and what was done in plain words.
    problem: Problem
    words: str
    #: Whether a bound on the new problem is one on the old.
    keeps_bound: bool

    def forward(self, values: dict[str, float]) -> dict[str, float]:
        """Values of the old problem's variables, as values of the new one's."""

    def invert(self, result: Result) -> Result:
        """What a result of the new problem says of the old."""

    def explain(self, error: UnsupportedProblemError) -> UnsupportedProblemError:
        """A refusal of the new problem, as one of the old."""


#: Each that accepts the problem is applied, in this order.
REFORMULATIONS = ("methods.grid", "methods.objective_bounds")

AUTO = ("auto", "exact")
#: Read from the top, until a method accepts the problem and has a task that can give a proof.
TABLE = (
    Entry("methods.pessimistic", (*AUTO, "enumerate"), takes={"pessimistic", "quadratic"}),
    Entry("methods.knapsack_games.schedule", AUTO),
    Entry("methods.first_point", AUTO),
    Entry("methods.single_level", AUTO, takes={"quadratic"}, beside=True),
    Entry("methods.kkt.quadratic", (*AUTO, "kkt"), takes={"quadratic"}),
    Entry("methods.exact.listing", AUTO),
    Entry("methods.exact.schedule", AUTO),
    Entry("methods.branch_and_cut.schedule", AUTO),
    Entry("methods.kkt.schedule", (*AUTO, "kkt")),
    Entry("methods.search.schedule", ("search",)),
    Entry("methods.enumeration", ("enumerate",)),
    Entry("methods.mibs", ("mibs",)),
)


def load(module: str) -> Any:
    return import_module(f"..{module}", __package__)


def accepting(structure: Structure, method: str) -> Iterator[Entry]:
    """The lines that ``method`` may use and that accept the problem, in order."""
    for entry in TABLE:
        is_open = method in entry.chosen_by and structure.extras <= set(entry.takes)
        if is_open and load(entry.module).accepts(structure):
            yield entry
