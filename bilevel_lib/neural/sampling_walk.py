"""A walk over the tenders that nearly always meets the optimum of the sampling program.

It flips one bit at a time, avoids the tenders that it has visited, and pays a price for each
violated constraint. It sees the other variables only when it *checks* a tender that would be the
best so far: an LP then completes the tender to a feasible point, or gives a Benders cut that rules
it out. ``fast.sampling_walk`` is the same walk, compiled.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from .._types import Bits, Floats, Ints
from ..engines import Program
from ..follower.run import Run
from ..model.bounds import activity_range, implied_bounds
from ..model.numerics import KERNEL_TOLERANCE, on_grid
from ..model.rows import Rows

#: A constraint's price starts at the first of these, and stays between the other two.
FIRST_PRICE, LEAST_PRICE, MOST_PRICE = 0.5, 0.1, 1000.0
#: Below the best value so far, the prices of violated constraints rise. Elsewhere, all prices fall.
RISE, FALL = 1.04, 0.88
#: The charge for a second visit, and the size of the hash table that remembers visits.
REVISIT, MEMORY = 1e9, 2**14
#: A walk whose last improvement came at step k ends at step ``least_steps + REWARD * k``.
REWARD = 4
#: One walk's limits: on multiplications, on checks, and on the nodes of one check.
MAX_WORK, MAX_CHECKS, MAX_NODES = 10**8, 100, 500


class Walk:
    """The walk within ``rows``. A tender's *key* is the XOR of the ``keys`` of its ones."""

    def __init__(self, run: Run, rows: Rows, keys: Ints) -> None:
        self.run, self.keys, form, n = run, keys, run.form, run.form.n
        lower, upper = implied_bounds(rows, form.lower, form.upper)
        block, sides = rows.at_most()
        matrix, sides = _scaled(block.toarray(), sides)
        # A check minimises a last variable t, by which each of these constraints is loosened.
        mixed = matrix[:, n:].any(axis=1)
        elastic = sparse.csr_array(np.column_stack([matrix, -np.ones(len(sides))])[mixed])
        self.elastic = Rows(elastic, np.full(mixed.sum(), -np.inf), sides[mixed], rows.precision)
        self.cost = np.append(np.zeros(len(lower)), 1.0)
        self.lower, self.upper = np.append(lower, -1.0), np.append(upper, n)
        self.integer = np.append(form.integer, False)
        # The walk itself keeps to each constraint with the other variables at their most helpful.
        sides = sides - activity_range(sparse.csr_array(matrix[:, n:]), lower[n:], upper[n:])[0]
        binds = np.maximum(matrix[:, :n], 0.0).sum(axis=1) > sides
        self.matrix, self.sides = _scaled(matrix[binds, :n], sides[binds] + KERNEL_TOLERANCE)
        self.least_steps = min(200, 2**n) + n * n // 2
        self.most_steps = max(2 * n, MAX_WORK // (n * (len(self.sides) + 10)))

    def lowest(
        self, q: Floats, h: Floats, excluded: Ints, start: Bits | None = None
    ) -> Bits | None:
        """The lowest feasible tender met, leaving out the sorted keys ``excluded``; or None.

        Without a ``start``, the walk first descends from x = 0. Checks are dear, so they and the
        memory of visits then begin where that descent ends.
        """
        form = self.run.form
        x = (form.lower[form.x] if start is None else start).astype(np.uint8)
        # An infinite slope keeps a fixed bit where it is.
        fixed = form.lower[form.x] == form.upper[form.x]
        slope = np.where(fixed, np.where(x, -np.inf, np.inf), 2 * q @ x + h)
        key = int(np.bitwise_xor.reduce(self.keys[x > 0]))
        return x if self._walk(q, slope, x, key, excluded, start is None) else None

    def _walk(
        self, q: Floats, slope: Floats, best: Bits, key: int, excluded: Ints, descending: bool
    ) -> bool:
        """Walk from ``best``, and write the answer there. Returns whether there is one."""
        x, matrix, excess = best.copy(), self.matrix, (self.matrix * best).sum(axis=1) - self.sides
        price, visited = np.full(len(excess), FIRST_PRICE), np.full(MEMORY, -1)
        skipped, checks = set(excluded.tolist()), 0
        value, lowest = 0.0, math.inf
        step, end = 0, (1 + REWARD) * self.least_steps
        while step < min(end, self.most_steps) and checks < MAX_CHECKS:
            direction, neighbours = 1.0 - 2.0 * x, key ^ self.keys
            change = direction * slope + q.diagonal()
            penalty = (price[:, None] * np.maximum(excess[:, None] + direction * matrix, 0)).sum(0)
            again = visited[neighbours % MEMORY] == neighbours
            chosen = int((change + penalty + REVISIT * again).argmin())
            descending = descending and change[chosen] < 0
            better = np.flatnonzero((penalty == 0) & (value + change < lowest) & (not descending))
            if unchecked := [j for j in better.tolist() if neighbours[j] not in skipped]:
                j, candidate = min(unchecked, key=change.__getitem__), x.copy()
                candidate[j] ^= 1
                skipped.add(neighbours[j])
                checks += 1
                violation, cut = self._check(candidate)
                if violation <= KERNEL_TOLERANCE:
                    best[:], lowest = candidate, value + change[j]
                    end = self.least_steps + REWARD * step
                elif (size := np.abs(cut).max()) > KERNEL_TOLERANCE:
                    matrix, price = np.vstack([matrix, cut / size]), np.append(price, FIRST_PRICE)
                    missed = violation - direction[j] * cut[j] - KERNEL_TOLERANCE
                    excess = np.append(excess, missed / size)
                continue
            if change[chosen] == math.inf:
                break
            step, value, key = step + 1, value + change[chosen], neighbours[chosen]
            x[chosen] ^= 1
            if not descending:
                visited[key % MEMORY] = key
            slope = slope + 2 * direction[chosen] * q[chosen]
            excess = excess + direction[chosen] * matrix[:, chosen]
            factor = np.where(excess > 0, RISE, 1.0) if value < lowest else FALL
            price = np.minimum(np.maximum(price * factor, LEAST_PRICE), MOST_PRICE)
        return lowest < math.inf

    def _check(self, x: Bits) -> tuple[float, Floats]:
        """The least t at ``x``, and its slope in x. Where an LP cannot tell, ``inf`` and zeros."""
        rows, deadline = self.elastic, self.run.deadline
        linking = rows.matrix[:, : len(x)]
        for program in self._programs:
            program.set_limits(rows.lower, rows.upper - linking @ x)
            solution = program.solve_in_floats(max_nodes=MAX_NODES, first=True, deadline=deadline)
            self.run.tick("sampling program")
            if solution.values is None:
                return math.inf, np.zeros(len(x))
            if solution.objective > KERNEL_TOLERANCE:
                weights = on_grid([-(row.pi or 0.0) for row in program.model.constrs])
                return solution.objective, weights @ linking / max(weights.sum(), 1.0)
        return 0.0, np.zeros(len(x))

    @cached_property
    def _programs(self) -> list[Program]:
        """The LP of a check and, if there are integers, the program that needs t ≤ 0."""
        rows, rest = self.elastic, slice(self.run.form.n, None)
        rows = Rows(rows.matrix[:, rest], rows.lower, rows.upper)
        cost, lower, upper, whole = (
            a[rest] for a in (self.cost, self.lower, self.upper, self.integer)
        )
        programs = [Program(cost, rows, lower, upper, whole & False)]
        if whole.any():
            programs.append(Program(cost, rows, lower, np.append(upper[:-1], 0.0), whole))
        return programs if len(rows.upper) else []


def _scaled(matrix: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """The constraints ``matrix @ v <= sides``, each with a largest coefficient of 1."""
    sizes = np.abs(matrix).max(axis=1, initial=0.0)
    sizes[sizes == 0] = 1.0
    return matrix / sizes[:, None], sides / sizes
