"""The default sampler: one walk for each program, and CBC where walks find nothing."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._speedups import compiled
from .._types import Bits, Floats
from ..follower.run import Run
from ..model.numerics import on_grid
from .quadratic_program import constraints
from .sampling_walk import Walk

if TYPE_CHECKING:
    from .unsampled import UnsampledTenders

#: A walk keeps a dense copy of the constraints; larger problems are sampled by CBC alone.
MAX_DENSE_ENTRIES = 500_000
#: The most walks in random directions before CBC is asked, and the spread of their random costs.
MAX_DETOURS, DETOUR = 10, 3.0


class FastSampler:
    """It proves nothing about the tenders that it returns, but CBC proves when none is left."""

    def __init__(self, run: Run) -> None:
        self._run, self._rng = run, np.random.default_rng(0)
        self._keys = self._rng.integers(0, 2**63, run.form.n)
        self._unsampled: UnsampledTenders | None = None
        self._returned: dict[int, Bits] = {}
        self._walk: Walk | None = None
        self._f_ub, self._good_detours = math.nan, 0
        self.tries = 0

    @property
    def exhausted(self) -> bool:
        return self._unsampled is not None and self._unsampled.exhausted

    def minimise(self, q: Floats, h: Floats, f_ub: float, only_new: bool) -> Bits | None:
        """The lowest tender that the walk meets, or failing that any new one."""
        form = self._run.form
        if f_ub != self._f_ub:
            self._f_ub, self._rows, self._walk = f_ub, constraints(form, f_ub), None
            if form.n and math.prod(self._rows.matrix.shape) <= MAX_DENSE_ENTRIES:
                walk = compiled("sampling_walk", "CompiledWalk") or Walk
                self._walk = walk(self._run, self._rows, self._keys)
        self.tries += 1
        if (x := self._by_walking(q, h, only_new)) is None:
            from .unsampled import UnsampledTenders

            self._unsampled = self._unsampled or UnsampledTenders(form, self._run.deadline)
            sampled = np.reshape([*self._returned.values()], (len(self._returned), form.n))
            if (point := self._unsampled.find(self._rows, 1.0 * sampled, q, h)) is None:
                return None
            x = np.rint(point[form.x]).astype(np.uint8)
        return self._returned.setdefault(int(np.bitwise_xor.reduce(self._keys[x > 0])), x)

    def _by_walking(self, q: Floats, h: Floats, only_new: bool) -> Bits | None:
        if self._walk is None:
            return None
        form = self._run.form
        excluded = np.sort(np.fromiter(self._returned if only_new else (), np.int64))
        x = self._walk.lowest(q, h, excluded)
        if x is not None or not self._returned:
            return x
        # Feasible tenders are rare here, or the low ones are used up. So look near an earlier one.
        excluded = np.sort(np.fromiter(self._returned, np.int64))
        starts = list(self._returned.values())
        for _ in range(min(2 + self._good_detours, MAX_DETOURS)):
            detour = h + on_grid(self._rng.normal(0, DETOUR, form.n))
            x = self._walk.lowest(q, detour, excluded, starts[self._rng.integers(len(starts))])
            if x is not None:
                self._good_detours += 1
                break
        return x
