"""What every engine is given, and what it gives back.

An engine is a module with a function ``solve(model, limits) -> Solution``. It minimises a
python-mip model on one thread, with a fixed seed, to a zero gap, and prints nothing. It takes its
tolerance from ``model.infeas_tol``, and adds no cutting planes if ``model.cuts`` is 0.
"""

import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from .._types import Floats, Mask
from ..model.numerics import INFINITE
from ..model.result import Status
from ..model.rows import Rows

#: Set this environment variable to 1 to see the engine's own log, on stderr.
LOG_VARIABLE = "BILEVEL_SOLVER_LOG"


def wants_log() -> bool:
    return os.environ.get(LOG_VARIABLE, "0") not in ("", "0")


@dataclass(frozen=True)
class Limits:
    """When an engine stops early. Ctrl-C stops it too, and is raised as usual.

    Attributes:
        max_nodes: After this many branch-and-bound nodes, as the engine counts them.
        first: At the first feasible point.
        deadline: At this reading of ``time.perf_counter``.
        tick: Called again and again during a long search. What it raises stops the engine.
        max_work: After this many nominal seconds. Only SCIP counts them.
    """

    max_nodes: int | None = None
    first: bool = False
    deadline: float = math.inf
    tick: Callable[[], None] | None = None
    max_work: float = math.inf

    def seconds_left(self) -> float:
        return min(max(self.deadline - time.perf_counter(), 0.0), INFINITE)


@dataclass(frozen=True)
class Solution:
    """The outcome of a minimisation: the best point found, and a bound that no point can beat."""

    status: Status
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf


@dataclass(frozen=True)
class Arrays:
    """``min cost @ v`` subject to constraints, bounds and integrality, as plain data."""

    cost: Floats
    rows: Rows
    lower: Floats
    upper: Floats
    integer: Mask

    def key(self) -> bytes:
        """The same for two programs if one becomes the other by moving its finite limits."""
        rows, matrix = self.rows, self.rows.matrix
        parts = [matrix.indptr, matrix.indices, matrix.data, self.cost, self.lower, self.upper]
        parts += [self.integer, np.isinf([rows.lower, rows.upper]), rows.lower == rows.upper]
        return blake2b(b"|".join(part.tobytes() for part in parts), digest_size=16).digest()

    def held_at(self, point: Floats, held: Mask) -> "Arrays":
        """The program with the ``held`` variables fixed at their values in ``point``."""
        lower, upper = np.where(held, point, [self.lower, self.upper])
        return Arrays(self.cost, self.rows, lower, upper, self.integer)

    def constraints(self) -> Iterator[tuple[list[int], list[float], float, float]]:
        """Each constraint that has a limit: its variables, their weights and its two limits."""
        rows, matrix = self.rows, self.rows.matrix
        for i in np.flatnonzero(np.isfinite(rows.lower) | np.isfinite(rows.upper)).tolist():
            span = slice(matrix.indptr[i], matrix.indptr[i + 1])
            limits = float(rows.lower[i]), float(rows.upper[i])
            yield matrix.indices[span].tolist(), matrix.data[span].tolist(), *limits
