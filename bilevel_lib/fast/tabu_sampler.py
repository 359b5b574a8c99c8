"""The sampler ``"tabu"``, with which older records were made. Its results must never change.

A short tabu search descends the quadratic from an earlier point, and takes the lowest tender not
yet sampled, which is often not the optimum. When it finds none, CBC looks for one, or proves that
none is left. The search adds in a fixed order, and whatever a solver supplies is rounded.
"""

import math

import numpy as np

from .._types import Bits, Floats
from ..model.form import Form
from ..model.numerics import on_grid
from ..neural.quadratic_program import constraints
from ..neural.unsampled import UnsampledTenders
from .tabu_search import Landscape, tabu_search

#: The search keeps a dense copy of the constraints; larger problems are sampled by CBC alone.
MAX_DENSE_ENTRIES = 500_000
STEPS_PER_BIT = 2
#: Fruitless searches in a row before CBC is asked.
PATIENCE = 100
#: The spread of the random cost on a repeated search; Q and h are of size 1.
DETOUR = 3.0


class SamplingProgram:
    """Hands out each tender of the relaxation at most once."""

    def __init__(self, form: Form, rng: np.random.Generator, deadline: float = math.inf):
        self.form, self._rng = form, rng
        self._unsampled = UnsampledTenders(form, deadline)
        #: How many times the search or CBC was asked for a point.
        self.tries = 0
        self._points: list[Floats] = []
        self._keys = rng.integers(0, 2**63, form.n)
        self._seen = np.zeros(0, dtype=np.int64)
        self._fruitful_searches = 0
        self._f_ub = math.nan

    @property
    def exhausted(self) -> bool:
        """Whether it is proved that no new tender meets the last ``f_ub``."""
        return self._unsampled.exhausted

    def minimise(self, q: Floats, h: Floats, f_ub: float, only_new: bool) -> Bits | None:
        """Its tenders are new, whether or not that is asked for."""
        return self.new_tender(q, h, f_ub)

    def new_tender(self, q: Floats, h: Floats, f_ub: float) -> Bits | None:
        """A tender not returned before, low in ``xᵀQx + hᵀx``; None if none was found.

        ``f_ub`` may fall from call to call, but not rise.
        """
        if f_ub != self._f_ub:
            self._restrict(f_ub)
        point = self._search(q, h)
        if point is None:
            self.tries += 1
            sampled = np.reshape(self._points, (len(self._points), len(self.form.cost)))
            point = self._unsampled.find(self._rows, sampled[:, self.form.x], q, h)
            if point is not None:
                point = np.clip(on_grid(point), self.form.lower, self.form.upper)
        if point is None:
            return None
        x = point[self.form.x].astype(np.uint8)
        self._points.append(point)
        self._starts.append(point)
        key = self._key(x)
        self._seen = np.insert(self._seen, np.searchsorted(self._seen, key), key)
        return x

    def _key(self, x: Bits) -> int:
        return int(np.bitwise_xor.reduce(self._keys[x > 0.5]))

    def _restrict(self, f_ub: float) -> None:
        form = self.form
        self._f_ub = f_ub
        self._rows = constraints(form, f_ub)
        limit = self._rows.upper[-1]
        self._starts = [v for v in self._points if form.cost @ v <= limit] or self._points[-1:]
        fits = form.n > 0 and math.prod(self._rows.matrix.shape) <= MAX_DENSE_ENTRIES
        self._landscape = Landscape.of(form, self._rows) if fits else None

    def _search(self, q: Floats, h: Floats) -> Floats | None:
        if self._landscape is None:
            return None
        form = self.form
        starts = self._starts or [np.clip(0.0, form.lower, form.upper)]
        best, detour = np.zeros((2, len(form.cost)))
        steps = 20 + STEPS_PER_BIT * form.n
        # Patience is earned: single moves get nowhere on some problems, as with equations.
        for _ in range(min(PATIENCE, 3 + 3 * self._fruitful_searches)):
            self.tries += 1
            v = starts[self._rng.integers(len(starts))].copy()
            x = v[form.x]
            sampled = self._keys, self._key(x), self._seen
            if tabu_search(self._landscape, q, 2 * q @ x + h, detour, v, *sampled, steps, best):
                self._fruitful_searches += 1
                return best
            # The low ground is all sampled, so the next search goes somewhere else.
            detour[form.x] = on_grid(self._rng.normal(0, DETOUR, form.n))
        return None
