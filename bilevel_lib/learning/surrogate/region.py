"""The tenders that meet the leader's linear constraints, and ways to draw them."""

from collections.abc import Collection

import mip
import numpy as np
from scipy import sparse

from ..._types import Bits, Floats, Mask
from ...engines import Program
from ...model.cube import cube
from ...model.numerics import SOLVE_ERROR
from ...model.result import Status
from ...model.rows import Rows

#: Up to this many bits, the tenders that are left are found by listing them all.
LISTED_BITS = 14
#: The solver gives up its search for one more tender after this many nodes.
MAX_NODES = 50_000


def unseen(points: Bits, seen: Collection[bytes]) -> Bits:
    """The distinct rows of ``points`` whose bytes are not in ``seen``, in their order."""
    first = {key: i for i, key in enumerate(map(np.ndarray.tobytes, points)) if key not in seen}
    return points[list(first.values())]


class Region:
    """The tenders of ``n`` bits with ``lower <= matrix @ x <= upper``."""

    def __init__(self, matrix: Floats, lower: Floats, upper: Floats) -> None:
        self.n = matrix.shape[1]
        self.rows = Rows(sparse.csr_array(matrix), lower, upper)
        #: Whether it has been proved that every tender of the region was seen.
        self.exhausted = False
        # Each constraint is measured in its largest coefficient, so that violations can be added.
        unit = np.abs(matrix).max(axis=1, initial=0.0)
        unit[unit == 0] = 1.0
        self._matrix = matrix / unit[:, None]
        rounding = SOLVE_ERROR * np.abs(self._matrix).sum(axis=1)
        self._lower, self._upper = lower / unit - rounding, upper / unit + rounding
        self._has_equality = bool((lower == upper).any())
        self._row, self._bit = np.nonzero(self._matrix)
        entries = np.arange(len(self._bit))
        self._by_bit = sparse.csr_array(
            (np.ones(len(entries)), (self._bit, entries)), shape=(self.n, len(entries))
        )

    def holds(self, points: Bits) -> Mask:
        """Whether each row of ``points`` is in the region."""
        activity = points @ self._matrix.T
        return ((self._lower <= activity) & (activity <= self._upper)).all(axis=1)

    def scattered(self, count: int, rng: np.random.Generator) -> Bits:
        """Up to ``count`` random tenders, from nearly empty ones to nearly full ones."""
        points = (rng.random((count, self.n)) < rng.random((count, 1))).astype(np.uint8)
        return self.repaired(points, rng, steps=self.n + 20)

    def moved(self, parents: Bits, rng: np.random.Generator, repairs: int = 60) -> Bits:
        """Each parent after one flip or one swap of a one with a zero.

        Of those that this takes out of the region, ``repairs`` are led back and the rest dropped.
        """
        points, each = parents.copy(), np.arange(len(parents))
        keys = rng.random(parents.shape, dtype=np.float32) + parents
        kind = rng.integers(4, size=len(parents))  # drop a one, add a one, or twice as often both
        points[each[kind != 1], keys.argmax(axis=1)[kind != 1]] = 0
        points[each[kind != 0], keys.argmin(axis=1)[kind != 0]] = 1
        inside = self.holds(points)
        outside = np.flatnonzero(~inside)[:repairs]
        kept = points[outside] != parents[outside]
        return np.vstack([points[inside], self.repaired(points[outside], rng, 8, kept)])

    def repaired(
        self, points: Bits, rng: np.random.Generator, steps: int, kept: Mask | None = None
    ) -> Bits:
        """The points that reach the region in ``steps`` flips, which spare the bits ``kept``.

        Each flip is a random one of those that lessen the violation, or else one that adds little.
        """
        points = points.copy()
        # A flipped bit rests for a few steps, so that the next step does not undo the last.
        rests = np.zeros(points.shape) if kept is None else np.where(kept, steps, 0.0)
        weights, row = self._matrix[self._row, self._bit], self._row
        for step in range(steps):
            out = np.flatnonzero(~self.holds(points))
            if not len(out):
                break
            activity = points[out] @ self._matrix.T
            now = activity[:, row]
            then = now + weights * (1.0 - 2.0 * points[out][:, self._bit])
            low, high = self._lower[row], self._upper[row]
            change = np.abs(then - then.clip(low, high)) - np.abs(now - now.clip(low, high))
            score = (self._by_bit @ change.T).T.round(9)
            noise = rng.random(score.shape)
            violation = np.abs(activity - activity.clip(self._lower, self._upper)).sum(axis=1)
            # An equality is seldom met by chance, so a flip that meets it is never passed over.
            lands = self._has_equality & (score + violation[:, None] < 1e-8)
            score = np.where(score < 0, score * noise, score + 0.1 * noise) - 1e3 * lands
            flip = np.where(rests[out] > step, np.inf, score).argmin(axis=1)
            points[out, flip] ^= 1
            rests[out, flip] = step + 4
        return points[self.holds(points)]

    def remaining(self, count: int, seen: Collection[bytes], rng: np.random.Generator) -> Bits:
        """Up to ``count`` tenders not yet seen, however rare. Sets ``exhausted`` if none exist."""
        if self.n <= LISTED_BITS:
            points = cube(self.n)
            points = unseen(points[self.holds(points)], seen)
            self.exhausted = not len(points)
            return rng.permutation(points)[:count]
        if len(points := unseen(self.scattered(400, rng), seen)):
            return points[:count]
        # With a random objective, the solver's first point differs from one round to the next.
        ones = np.ones(self.n)
        program = Program(np.round(rng.normal(0 * ones), 3), self.rows, 0 * ones, ones, ones > 0)

        def exclude(x: Bits) -> None:
            flips = mip.LinExpr(program.variables, (1.0 - 2.0 * x).tolist(), float(x.sum()))
            program.model.add_constr(flips >= 1)

        for key in seen:
            exclude(np.frombuffer(key, dtype=np.uint8))
        found: list[Bits] = []
        for _ in range(count + 100):  # The solver's tolerance can let a point outside slip in.
            solution = program.solve_in_floats(first=True, max_nodes=MAX_NODES)
            if solution.values is None:
                self.exhausted = not found and solution.status is Status.INFEASIBLE
                break
            x = solution.values.round().astype(np.uint8)
            exclude(x)
            if self.holds(x[None])[0]:
                found.append(x)
            if len(found) == count:
                break
        return unseen(np.array(found, dtype=np.uint8).reshape(-1, self.n), seen)
