"""A node of the tree, and what is left of it after some work."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._types import Bits, Floats

#: A node's notes: its bound, a lower bound on the follower's optimal value, the branch that made
#: it and how far that moved the LP's point, and the sieve's place in it.
BOUND, LEAST_PHI, BRANCH, DISTANCE, RESUME = range(5)


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """The tenders from ``low`` to ``high``. Bounds leave out the objective's constant."""

    low: Bits
    high: Bits
    notes: Floats

    @classmethod
    def root(cls, n: int) -> "Node":
        notes = np.array([-math.inf, -math.inf, 0.0, 0.0, 0.0])
        return cls(np.zeros(n, dtype=np.uint8), np.ones(n, dtype=np.uint8), notes)

    @property
    def bound(self) -> float:
        return float(self.notes[BOUND])

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound


class Outcome(NamedTuple):
    """What is left of a node after some work on it."""

    #: The open nodes, with the most promising last.
    nodes: list[Node]
    #: A tender that may beat the incumbent, still to be judged.
    tender: Bits | None
    #: The work done, in nominal seconds: a count of operations, so the same on every machine.
    effort: float


def solver_effort(nonzeros: int) -> float:
    """The nominal seconds of one call to CBC or SCIP."""
    return 2e-3 + 2e-6 * nonzeros
