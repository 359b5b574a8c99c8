"""The master problem: the high-point relaxation, the cuts so far, and the binaries they share.

Each cut says that one of several *conditions* holds, and each condition says that a sum of integer
variables reaches a threshold. A condition gets a binary variable unless it is linear already.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._types import Floats, Ints, Mask
from ...engines.interface import Arrays
from ...engines.scip_tree import Constraint
from ...model.fractions import any_rounded, common_step, exact
from ...model.numerics import ROW_TOLERANCE, SOLVER_RATIO
from ...model.rows import Rows
from ..presolve import Presolved

#: For a tender that has been tried, the variables whose change alone can make it no better.
Harmless = Callable[[Presolved, Floats], Mask]


class Term(NamedTuple):
    """``weights @ v[columns] + constant``: at least 1 if its condition holds, and otherwise 0."""

    columns: Ints
    weights: Floats
    constant: float = 0.0


NEVER = Term(np.zeros(0, np.int64), np.zeros(0))
ALWAYS = NEVER._replace(constant=1.0)


@dataclass
class Sum:
    """``unit * weights @ v[columns] + shift``, with whole weights on integer variables.

    At every point of the master, ``weights @ v[columns]`` lies from ``least`` to ``most``.
    ``binaries`` has the column of each threshold's binary.
    """

    columns: Ints
    weights: Floats
    unit: float
    shift: float
    least: float
    most: float
    binaries: dict[float, int] = field(default_factory=dict)

    def first_above(self, limit: float) -> float:
        """The least value of ``weights @ v[columns]`` at which the sum exceeds ``limit``."""
        steps = (limit - self.shift) / self.unit
        # The allowance for rounding must stay small in the sum's own units, however large a step.
        return math.floor(steps + 1e-9 / max(self.unit, 1.0) + 1e-13 * abs(steps)) + 1.0


class Master:
    """The master problem. After the variables of ``problem`` comes the follower's objective."""

    def __init__(
        self,
        problem: Presolved,
        rows: Rows,
        cost: Floats,
        tick: Callable[[], None] = lambda: None,
        harmless: Harmless | None = None,
    ) -> None:
        self.problem, self._rows, self._cost, self.tick = problem, rows, cost, tick
        self._harmless = harmless
        # A search among integers without bounds may never end, so those count as continuous.
        self.integer = problem.integer & np.isfinite(problem.lower) & np.isfinite(problem.upper)
        self.constraints: list[Constraint] = []
        #: How many variables are in use, and how many the present tree has.
        self.width = self.capacity = len(cost) + 1
        self._sums: dict[bytes, Sum] = {}
        #: The follower's objective, as one variable, which keeps the cuts short.
        self.value = NEVER

    def define_value(self) -> None:
        """Tie the variable for the follower's objective to ``y``."""
        gain, column = self.problem.gain, len(self._cost)
        used, unit = np.flatnonzero(gain), float(np.abs(gain).max(initial=0.0))
        # It is scaled up if the coefficients are so small that a tolerance could swallow them.
        unit = min(unit, 1.0) or 1.0
        self.value = Term(np.array([column]), np.array([unit]))
        tie = Constraint(np.append(used, column), np.append(gain[used] / unit, -1.0), 0.0, 0.0)
        self.constraints.append(tie)

    def arrays(self, spare: int = 0) -> Arrays:
        """The master as it is now, with ``spare`` binaries for the cuts of a new tree."""
        problem, size = self.problem, len(self._cost)
        self.capacity = self.width + spare
        extra, cuts, base = self.capacity - size, self.constraints, self._rows.matrix
        shape = (base.shape[0], self.capacity)
        matrix = sparse.csr_array((base.data, base.indices, base.indptr), shape=shape)
        rows = Rows(matrix, self._rows.lower, self._rows.upper)
        if cuts:
            columns, weights, lower, upper = zip(*cuts, strict=True)
            starts = np.cumsum([0, *map(len, columns)])
            entries = np.concatenate(weights), np.concatenate(columns), starts
            matrix = sparse.csr_array(entries, shape=(len(cuts), self.capacity))
            rows += Rows(matrix, np.array(lower), np.array(upper))
        reach = 0.0 if self.value is NEVER else np.inf
        return Arrays(
            np.append(self._cost, np.zeros(extra)),
            rows,
            np.concatenate([problem.lower, [-reach], np.zeros(extra - 1)]),
            np.concatenate([problem.upper, [reach], np.ones(extra - 1)]),
            np.append(self.integer, np.arange(extra) > 0),
        )

    def sum(
        self, columns: Ints, weights: Floats, low: float = -math.inf, high: float = math.inf
    ) -> Sum | None:
        """The sum, known to lie from ``low`` to ``high``; None unless it moves in clear steps."""
        self.tick()  # One cut of a large problem has many thousands of sums.
        lower, upper = self.problem.lower[columns], self.problem.upper[columns]
        free = (lower < upper) & (weights != 0)
        shift = float(weights[lower == upper] @ lower[lower == upper])
        columns, weights, sizes = columns[free], weights[free], np.unique(abs(weights[free]))
        if not self.integer[columns].all() or any_rounded(sizes):
            return None
        unit = float(common_step(map(exact, sizes))) or 1.0
        weights = np.rint(weights / unit)
        least, most = np.sort([weights * lower[free], weights * upper[free]], axis=0).sum(axis=1)
        least = max(least, np.ceil((low - ROW_TOLERANCE - shift) / unit))
        most = min(most, np.floor((high + ROW_TOLERANCE - shift) / unit))
        if most - least >= 4 * SOLVER_RATIO:
            return None
        found = Sum(columns, weights, unit, shift, least, most)
        twin = self._sums.setdefault(columns.astype(np.int64).tobytes() + weights.tobytes(), found)
        found.binaries = twin.binaries
        return found

    def variable(self, j: int, sign: float) -> Sum | None:
        """The variable ``j``, or its negative."""
        return self.sum(np.array([j]), np.array([sign]))

    def needs_binary(self, total: Sum, threshold: float) -> bool:
        """Whether the condition would add a binary."""
        return total.least + 1 < threshold <= total.most and threshold not in total.binaries

    def reaches(self, total: Sum, threshold: float) -> Term:
        """The condition that ``total.weights @ v[total.columns] >= threshold``."""
        if not total.least < threshold <= total.most:
            return NEVER if threshold > total.most else ALWAYS
        if threshold == total.least + 1:
            return Term(total.columns, total.weights, -total.least)
        if threshold not in total.binaries:
            self._add_binary(total, threshold)
        return Term(np.array([total.binaries[threshold]]), np.ones(1))

    def _add_binary(self, total: Sum, threshold: float) -> None:
        z, self.width = self.width, self.width + 1
        columns, weights = np.append(total.columns, z), total.weights
        self.constraints += [
            Constraint(columns, np.append(weights, total.least - threshold), total.least),
            Constraint(columns, np.append(-weights, total.most - threshold + 1), 1 - threshold),
        ]
        # A sum that reaches one threshold has reached every lower one.
        lower = max((other for other in total.binaries if other < threshold), default=None)
        higher = min((other for other in total.binaries if other > threshold), default=None)
        for other, sign in ((lower, 1.0), (higher, -1.0)):
            if other is not None:
                pair = np.array([total.binaries[other], z])
                self.constraints.append(Constraint(pair, np.array([sign, -sign]), 0.0))
        total.binaries[threshold] = z

    def require(self, terms: Sequence[Term], factors: Iterable[float], least: float) -> None:
        """Add the cut that the terms, each times its factor, come to at least ``least``."""
        scaled = [*zip(terms, factors, strict=False), (NEVER, 0.0)]
        columns, where = np.unique(
            np.concatenate([t.columns for t, _ in scaled]), return_inverse=True
        )
        weights = np.bincount(
            where, np.concatenate([f * t.weights for t, f in scaled]), len(columns)
        )
        least -= sum(factor * term.constant for term, factor in scaled)
        self.constraints.append(Constraint(columns[weights != 0], weights[weights != 0], least))

    def require_one(self, terms: Sequence[Term]) -> None:
        """Add the cut that at least one of the conditions holds."""
        self.require(terms, [1.0] * len(terms), 1.0)

    def exclude(self, tender: Floats) -> None:
        """Add the *no-good cut*, which cuts off this tender and its harmless variations."""
        problem, n = self.problem, self.problem.n
        lower, upper = problem.lower[:n], problem.upper[:n]
        sign = (tender == lower) * 1.0 - (tender == upper)
        if self._harmless is not None:
            sign[self._harmless(problem, tender)] = 0.0
        terms = [Term(np.arange(n), sign, -float(sign @ tender))]
        for j in np.flatnonzero((lower < tender) & (tender < upper)).tolist():
            for side in (1.0, -1.0):
                total = self.variable(j, side)
                assert total is not None  # A tender variable is an integer of at most 20 bits.
                terms.append(self.reaches(total, side * tender[j] + 1))
        self.require_one(terms)
