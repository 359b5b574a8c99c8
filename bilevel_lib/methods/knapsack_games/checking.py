"""The check of a tender in a knapsack game, which takes a MILP solver seconds on a large one.

It shares no code with the compiled follower, and needs no compiler. The leader's cost decides only
between packings of equal gain. So where it matters, gains must be whole numbers, which tie exactly.
"""

import math
import time

import numpy as np

from ..._types import Bits, Floats, Ints, Mask
from ...errors import OutOfTime
from ...follower import ReferenceFollower
from ...follower.response import Response
from ...follower.run import Run
from ...model.form import Form
from ...model.numerics import SOLVE_ERROR
from .game import KnapsackGame

#: The dynamic program gives up once it has stored this many packings.
MAX_STORED = 20_000_000
#: Nominal seconds for one check by dynamic programming, and for one by a solver.
CHECK_WORK, SOLVER_WORK, SOLVER_WORK_PER_ENTRY = 0.003, 0.02, 3e-5


def best_packing(items: Floats, room: float, lead: float, deadline: float) -> Mask | None:
    """Which items give the most gain, and then the least cost; None if that takes too much memory.

    The columns of ``items`` are the weight, the gain and the cost. A packing is of interest only
    if its gain can exceed the best so far by ``lead``.
    """
    weight, gain = items[:, 0], items[:, 1]
    efficiency = np.divide(gain, weight, out=np.full(len(gain), np.inf), where=weight > 0)
    order = np.argsort(-efficiency, kind="stable")
    items, efficiency = items[order], efficiency[order]
    taken = np.cumsum(items[:, 0]) <= room
    split, end = int(taken.sum()), len(items)
    if split == end:
        return taken
    packings = items[taken].sum(axis=0, keepdims=True)
    best, where, stored = packings[0], (0, 0), 0
    ceiling = best[1] + (room - best[0]) * efficiency[split]
    losses = np.abs(items[:, 1] - efficiency[split] * items[:, 0])
    # Bounds are rounded, so a packing is dropped only if its bound is clearly too low.
    margin = lead - SOLVE_ERROR * gain.sum()
    left, right = split - 1, split
    #: For each item considered: the packings before it, as positions in the list before those.
    trail: list[tuple[int, Ints]] = []
    origins: Ints = np.zeros(1, dtype=np.intp)
    for k in np.argsort(np.abs(np.arange(end) - split + 0.25)).tolist():
        left, right = min(left, k - 1), max(right, k + 1)
        if ceiling - losses[k] < best[1] + margin:
            continue
        if time.perf_counter() >= deadline:
            raise OutOfTime
        trail.append((k, origins))
        packings = np.vstack([packings, packings + (items[k] if k >= split else -items[k])])
        origins = np.lexsort((packings[:, 0], packings[:, 2], -packings[:, 1]))
        # From the best packing down, one is worth keeping only if it is the lightest so far.
        lightest = np.minimum.accumulate(packings[origins, 0])
        origins = origins[np.append(True, lightest[1:] < lightest[:-1])]
        packings = packings[origins]
        spare = room - packings[:, 0]
        first = int((spare >= 0).argmax())
        if spare[first] >= 0 and (packings[first, 1], -packings[first, 2]) > (best[1], -best[2]):
            best, where = packings[first], (len(trail), int(origins[first]))
        rise = efficiency[right] if right < end else 0.0
        fall = efficiency[left] if left >= 0 else np.inf
        alive = packings[:, 1] + spare * np.where(spare >= 0, rise, fall) >= best[1] + margin
        packings, origins = packings[alive], origins[alive]
        stored += len(origins)
        if stored > MAX_STORED or len(origins) > MAX_STORED // 20:
            return None
        if not len(origins):
            break
    depth, position = where
    for k, origins in reversed(trail[:depth]):
        changed, before = divmod(position, len(origins))
        taken[k] ^= bool(changed)
        position = int(origins[before])
    return taken[np.argsort(order)]


class KnapsackFollower(ReferenceFollower):
    """The reference follower, by dynamic programming wherever that settles the matter."""

    def __init__(self, form: Form, game: KnapsackGame, deadline: float = math.inf) -> None:
        super().__init__(form, deadline)
        self.game = game

    def respond(self, x: Bits) -> Response:
        point = self._point(x)
        if point is None or not self.form.follower.hold(point):
            return super().respond(x)
        phi = math.fsum(self.form.gain * point[self.form.y])
        if not self.form.leader.hold(point):
            return Response(phi)
        return Response(phi, self.form.objective(point), point)

    def _point(self, x: Bits) -> Floats | None:
        """``(x, w, y)`` with the optimistic response, provided that the follower has a response."""
        game, items, bits = self.game, self.game.items, np.append(x, 0).astype(np.intp)
        room = game.capacity - float(game.load @ x)
        if room < 0:
            return None
        offered = np.flatnonzero(bits[items.bit] == items.state)
        table = np.column_stack([items.weight, items.gain, items.cost])[offered]
        lead = float(game.whole_gains and not math.isnan(game.ratio))
        taken = best_packing(table, room, lead, self.deadline)
        if taken is None:
            return None
        bit, columns = game.blocks
        choice = game.unpacked[np.arange(len(bit)), bits[bit]]
        choice[game.block[offered[taken]]] = game.packed[offered[taken]]
        point = np.append(x, np.zeros(len(self.form.cost) - len(x) + 1))
        point[columns] = choice[:, None] >> np.arange(columns.shape[1]) & 1
        point = point[:-1]
        return point if ((self.form.lower <= point) & (point <= self.form.upper)).all() else None


def checker_of(form: Form, game: KnapsackGame, deadline: float = math.inf) -> ReferenceFollower:
    """The follower that checks by dynamic programming if that is exact, and else the usual one."""
    if math.isnan(game.ratio) and not game.whole_gains:
        return ReferenceFollower(form, deadline)
    return KnapsackFollower(form, game, deadline)


def speed_up_checks(run: Run, game: KnapsackGame) -> float:
    """Have ``run`` check by ``checker_of``, and give the nominal seconds of one check."""
    run.checker = checker_of(run.form, game, run.checker.deadline)
    if isinstance(run.checker, KnapsackFollower):
        return CHECK_WORK
    return SOLVER_WORK + SOLVER_WORK_PER_ENTRY * run.form.follower.matrix.nnz
