"""Samples by enumeration, at random, and by Latin hypercube."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._types import Bits
from ..follower.tender_filter import TenderFilter
from ..model.cube import cube

if TYPE_CHECKING:
    from .sampling import Pool

#: Points in one Latin hypercube, and in one block of uniform draws.
BLOCK = 1000


class BlindSampler:
    """Draws tenders without looking at the problem, and rejects the infeasible ones."""

    def __init__(self, pool: "Pool") -> None:
        self.pool, self.tries, self.exhausted = pool, 0, False
        # These numbers are skipped so that a seed gives the samples that it always has.
        pool.rng.integers(0, 2**63, pool.run.form.n)

    def fill(self, method: str, wanted: int, max_draws: float) -> None:
        pool, n = self.pool, self.pool.run.form.n
        tender_filter = TenderFilter.of(pool.run.form)
        seen: set[bytes] = set()
        for block in self._blocks(method):
            pool.run.tick(f"{len(pool)} samples from {self.tries} draws")
            drawn = self.tries
            for i in np.flatnonzero(tender_filter.passes(block)).tolist():
                self.tries = drawn + i + 1
                if (key := np.packbits(block[i]).tobytes()) not in seen:
                    seen.add(key)
                    pool.add(block[i].copy(), only_if_feasible=True)
                if len(pool) == wanted:
                    return
            self.tries = drawn + len(block)
            if len(seen) == 2**n:
                break
            if self.tries >= max_draws and method != "enumerate":
                return
        self.exhausted = True

    def _blocks(self, method: str) -> Iterator[Bits]:
        n, rng = self.pool.run.form.n, self.pool.rng
        if method == "enumerate":
            yield from np.array_split(cube(n), 1 + 2**n // BLOCK)
            return
        # Rounded to bits, a Latin hypercube is a block whose every column is half ones.
        halves = np.repeat(np.arange(BLOCK, dtype=np.uint8)[:, None] % 2, n, axis=1)
        while True:
            if method == "lhs":
                yield rng.permuted(halves, axis=0)
            else:
                yield rng.integers(0, 2, (BLOCK, n), dtype=np.uint8)
