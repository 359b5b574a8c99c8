"""Which tenders to call next: those near the best ones that a surrogate finds most promising."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..._types import Bits, Floats
from .region import Region, unseen

#: The calls that are made at random, before any surrogate is fitted.
FIRST_CALLS = 8
#: How many of the best tenders, and then of the most promising candidates, are moved from.
PARENTS = 8
#: The moves that are tried in each generation. A candidate is at most one move further each time.
GENERATIONS = (600, 300, 300)
#: After this many calls without a better tender, some rounds call plain flips of the best.
PATIENCE = 12


class Surrogate(Protocol):
    """A model that has been fitted to the calls so far."""

    def score(self, points: Bits) -> Floats:
        """One number for each tender; the least is the most promising."""

    def pick(self, points: Bits, count: int) -> Bits:
        """A batch out of ``points``, which come with the most promising first."""


Fit = Callable[[Bits, Floats], Surrogate]


def next_batch(
    region: Region, fit: Fit, x: Bits, values: Floats, count: int, rng: np.random.Generator
) -> Bits:
    """Up to ``count`` new tenders of the region; none only if no more can be found."""
    seen = dict.fromkeys(map(np.ndarray.tobytes, x))
    usable = np.isfinite(values) & region.holds(x)
    batch = x[:0]
    # While all calls have given one value, they say nothing of where to look.
    if len(x) >= FIRST_CALLS and usable.any() and values.min() < values.max():
        # Ties go to the later call, so that the search can drift across a plateau.
        ranked = x[usable][::-1][np.argsort(values[usable][::-1], kind="stable")]
        stalled = len(x) - 1 - np.where(usable, values, np.inf).argmin()
        surrogate = fit(x, values)
        if stalled >= PATIENCE and rng.random() < 0.5:
            # The surrogate may be wrong about the very flip that helps, so each gets its turn.
            flips = ranked[0] ^ np.eye(region.n, dtype=np.uint8)
            flips = unseen(flips[region.holds(flips)], seen)
            if len(flips):
                batch = flips[np.argsort(surrogate.score(flips), kind="stable")[:count]]
        if len(batch) < count:
            found = _promising(region, surrogate, ranked[:PARENTS], dict(seen), count, rng)
            batch = unseen(np.vstack([batch, found]), seen)[:count]
    if len(batch) < count:
        batch = unseen(np.vstack([batch, region.scattered(8 * count, rng)]), seen)[:count]
    return batch if len(batch) else region.remaining(count, seen, rng)


def _promising(
    region: Region,
    surrogate: Surrogate,
    parents: Bits,
    seen: dict[bytes, None],
    count: int,
    rng: np.random.Generator,
) -> Bits:
    """A short evolutionary search on the surrogate, which costs no call."""
    points, scores = parents[:0], np.zeros(0)
    for moves in GENERATIONS:
        # The first parent gets about a third of the moves, and later ones ever fewer.
        chosen = (len(parents) * rng.random(max(moves, 2 * count)) ** 2).astype(int)
        new = unseen(region.moved(parents[chosen], rng), seen)
        if len(new):
            seen.update(dict.fromkeys(map(np.ndarray.tobytes, new)))
            points, scores = np.vstack([points, new]), np.append(scores, surrogate.score(new))
            order = np.argsort(scores, kind="stable")
            points, scores = points[order], scores[order]
            parents = points[:PARENTS]
    return surrogate.pick(points, count) if len(points) else points
