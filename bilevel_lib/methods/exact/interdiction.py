"""Interdiction games with a down-monotone follower, and their cuts.

If the tender only switches follower variables off, and switching one off never breaks a
constraint, then any response ŷ stays feasible once its blocked entries are zeroed. So for
every tender φ is at least ``Σ profit[j] ŷ[j] (1 - blocked[j])``, a cut that is linear in x.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._types import Bits, Floats, Ints
from ...fast.branch_and_bound import minimise, place
from ...fast.jit import inlined
from ...fast.tableau import DenseTableau, lay_out
from ...model.form import Form
from ...model.numerics import ROW_TOLERANCE, SOLVE_ERROR
from ...model.rows import Rows

#: Multiply-adds for finding one cut. Any response gives a valid cut, so stopping early is safe.
PRICING_WORK = 1e6
#: A cut is worth adding only if it raises the LP's value of φ by this share.
LEAST_VIOLATION = 1e-3


class Game(NamedTuple):
    """What the search for cuts needs."""

    links: Ints  #: Rows of (tender bit, follower variable, the value of the bit that blocks it).
    free: DenseTableau  #: The follower with nothing blocked. Its cost is rewritten for each cut.
    profit: Floats  #: The follower's objective, scaled as in ``free``.
    slots: int  #: How many of the relaxation's rows, just before its last, hold cuts.


def detect(form: Form) -> Game | None:
    """The game that ``form`` is, or None if it is not one."""
    rows = form.follower
    on_x, on_y = rows.matrix[:, form.x].toarray(), rows.matrix[:, form.y].toarray()
    linking = on_x.any(axis=1)
    lower, upper = form.lower[form.y], form.upper[form.y].copy()
    links = []
    for i in np.flatnonzero(linking):
        bit, item = np.flatnonzero(on_x[i]), np.flatnonzero(on_y[i])
        if len(bit) != 1 or len(item) != 1:
            return None
        j, k = bit[0], item[0]
        least, most = sorted([rows.lower[i] / on_y[i, k], rows.upper[i] / on_y[i, k]])
        caps = [most, most - on_x[i, j] / on_y[i, k]]
        if least > -math.inf or min(caps) != 0 or lower[k] != 0:
            return None
        upper[k] = min(upper[k], max(caps))
        links.append((j, k, np.argmin(caps)))
    if not links:
        return None
    own = Rows(sparse.csr_array(on_y[~linking]), rows.lower[~linking], rows.upper[~linking])
    items = on_y[~linking][:, [k for _, k, _ in links]]
    needed = (items > 0) & np.isfinite(own.lower)[:, None]
    needed |= (items < 0) & np.isfinite(own.upper)[:, None]
    may_idle = (own.violation(np.zeros(form.m)) <= 0).all() and (lower <= 0).all()
    if needed.any() or not may_idle or (upper < 0).any():
        return None
    integer = form.integer[form.y]
    free = lay_out(-form.gain, own, lower, np.where(integer, np.floor(upper), upper), integer)
    if free is None:
        return None
    return Game(np.array(links, np.int64), free._replace(step=0.0), -free.matrix[-1], form.n + 10)


@inlined
def _write_row(lp: DenseTableau, p: int, least: float) -> None:
    """Bring the rewritten row of basic ``p`` into the tableau, with the lower limit ``least``."""
    width, height = len(lp.nonbasic), len(lp.basic)
    variable = lp.basic[p]
    i, size = variable - width, 0.0
    for j in range(width):
        size += abs(lp.matrix[i, j]) * max(abs(lp.box[0, j]), abs(lp.box[1, j]))
    lp.size[i], lp.limits[0, i] = size, least
    lp.box[0, variable], lp.box[1, variable] = -size, size
    lp.lower[variable], lp.upper[variable] = least, size + 1
    for k in range(width):
        lp.table[k, p] = lp.matrix[i, lp.nonbasic[k]] if lp.nonbasic[k] < width else 0.0
    for other in range(height):
        if lp.basic[other] < width:
            for k in range(width):
                lp.table[k, p] += lp.matrix[i, lp.basic[other]] * lp.table[k, other]
    lp.work[0] += width * height


@inlined
def separate(lp: DenseTableau, game: Game, nothing: Bits) -> bool:
    """Cut off the relaxation's point, in place of the slackest cut; False if no cut is found."""
    width, height = len(lp.nonbasic), len(lp.basic)
    free, links, cost = game.free, game.links, game.free.matrix[len(game.free.basic)]
    for k in range(len(cost)):
        cost[k] = -game.profit[k]
    for link in range(len(links)):
        j, k = links[link, 0], links[link, 1]
        blocked = lp.point[j] if links[link, 2] else 1.0 - lp.point[j]
        # A blocked item keeps a trace of its worth, so the response takes it if there is room.
        cost[k] += 0.9999 * blocked * max(game.profit[k], 0.0)
    # The last row of the relaxation is the follower's objective, on a scale of its own.
    ratio = lp.scale[height - 1] / free.scale[len(free.basic)]
    claimed = lp.point[width + height - 1] / ratio
    place(free, nothing, nothing)
    before = free.work[0]
    wanted = claimed + LEAST_VIOLATION * abs(claimed) + ROW_TOLERANCE
    value = minimise(free, -wanted, -math.inf, PRICING_WORK)[1]
    lp.work[0] += free.work[0] - before
    p, slackest = -1, 0.0
    for i in range(height):
        variable = lp.basic[i]
        if 0 < width + height - 1 - variable <= game.slots:
            slack = lp.point[variable] - lp.limits[0, variable - width]
            if slack >= slackest:
                p, slackest = i, slack
    if value == math.inf or p < 0:
        return False
    cut, least, magnitude = lp.matrix[lp.basic[p] - width], 0.0, 0.0
    for j in range(width):
        cut[j] = lp.matrix[height - 1, j] / ratio
    for k in range(len(cost)):
        least += game.profit[k] * free.best[k]
        magnitude += abs(game.profit[k] * free.best[k])
    for link in range(len(links)):
        j, k = links[link, 0], links[link, 1]
        loss = max(game.profit[k], 0.0) * free.best[k]
        cut[j] += loss if links[link, 2] else -loss
        least -= 0.0 if links[link, 2] else loss
    _write_row(lp, p, least - SOLVE_ERROR * magnitude)
    return True
