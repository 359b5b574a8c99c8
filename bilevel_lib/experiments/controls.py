"""The controls: runs that change one thing in which our set-up could differ from the authors'.

In the table ``controls`` a method is a network and a control, such as ``isnn+uniform``. Its
baseline is the run of the profile ``paper`` with the same instance, network and seed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

NETWORKS = ("gnn", "isnn")
#: Gurobi's budget for a program that is to be solved to the end. Some programs exhaust it too.
GUROBI_NODES = 100_000
#: The M of every neuron in the authors' code, and the time that the paper gives MibS.
BIG_M, MIBS_SECONDS = 10.0, 3600.0
#: The one method that carries our own changes, beside the authors' two networks.
OURS = "isnn+ours"


def _sizes(follower: str, *sizes: int) -> tuple[tuple[str, int], ...]:
    return tuple((follower, n) for n in sizes)


@dataclass(frozen=True)
class Control:
    """What a control changes, and the runs that measure it."""

    title: str
    sampler: Literal["enhanced", "uniform", "exact"] = "enhanced"
    #: Algorithm 1's N_ub.
    max_updates: int = 0
    #: What stands for φ: our network, one trained and embedded as the authors do, or a plane.
    model: Literal["network", "released", "plane"] = "network"
    to_the_end: bool = False
    #: Follower and size.
    instances: tuple[tuple[str, int], ...] = _sizes("lp", 20, 40, 60)
    seeds: int = 5
    #: Whether it stops after the first iteration.
    first_only: bool = False
    networks: tuple[str, ...] = NETWORKS

    def covers(self, follower: str, n: int, replication: int) -> bool:
        return (follower, n) in self.instances and replication < self.seeds


_EXACT = Control(
    "Exact sampling",
    sampler="exact",
    instances=_sizes("lp", 20, 40) + _sizes("milp", 20),
    first_only=True,
)
_THEIRS = Control(
    "Their set-up, LP",
    model="released",
    to_the_end=True,
    instances=_sizes("lp", 20, 30, 40, 50, 60),
)
CONTROLS = {
    "gurobi": Control("Solved to the end", to_the_end=True, first_only=True),
    "exact": _EXACT,
    "released": Control("Their training", model="released", first_only=True),
    "authors": _THEIRS,
    "authors-milp": replace(
        _THEIRS,
        title="Their set-up, MILP",
        instances=_sizes("milp", 20, 40, 50, 60),
        networks=("isnn",),
    ),
    "everything": replace(
        _EXACT, title="Their set-up, exact sampling", model="released", to_the_end=True
    ),
    "plane": Control("A plane", model="plane", instances=_THEIRS.instances, networks=("plane",)),
    "uniform": Control("Uniform samples", sampler="uniform"),
    "updates": Control("Tightening the cutoff", max_updates=10),
}
#: The controls with the authors' training and solver, on which their claims are judged.
THEIR_SET_UP = ("authors", "authors-milp")


def methods_of(names: Iterable[str]) -> tuple[str, ...]:
    """The methods that make up these controls."""
    return tuple(f"{network}+{name}" for name in names for network in CONTROLS[name].networks)


def split(method: str) -> tuple[str, Control]:
    """A method's network and its control."""
    network, _, name = method.partition("+")
    return network, CONTROLS[name]
