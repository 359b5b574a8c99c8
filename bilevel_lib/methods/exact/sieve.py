"""Try all settings of the last few bits at once, 64 to a machine word.

Where the two objectives are opposed the relaxation is far too hopeful, and the tree decays into
listing tenders. The *sieve* lists them without an LP, for the last bits, which are its *tail*.
Tables of bit sets strike out the settings that break a constraint or cost too much. Each one left
is looked up in a pool of earlier responses, since a feasible response that is good enough for the
follower refutes it. Only the rest reach the simplex.
Every table rounds in the direction that keeps a tender.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._types import Bits, Floats, Ints
from ...fast.branch_and_bound import place
from ...fast.jit import inlined, inner
from ...fast.simplex import relax
from ...fast.tableau import DenseTableau, lay_out
from ...model.form import Form
from ...model.numerics import KERNEL_CONTRADICTION
from ...model.rows import Rows
from .leaf import ANSWERED, PROMISING, FollowerPrograms, room_left, verdict

MAX_TAIL = 16
#: Each row's range is cut into this many levels.
LEVELS = 64
POOL_WORDS = 16
FRACTION_BITS = 8
#: With this many rows, the tables take about 130 MB.
MAX_ROWS = 250
#: The place of a word's only one, by the word's remainder modulo 67, which differs for each.
PLACES = np.zeros(67, dtype=np.int64)
PLACES[[2**k % 67 for k in range(64)]] = range(64)


class Room(NamedTuple):
    """The room left in some rows, in levels: ``limit + per_cutoff * cutoff - x @ weights``."""

    weights: Floats
    limit: Floats
    per_cutoff: Floats
    left: Floats  #: Workspace.


class Sieve(NamedTuple):
    """The tables for one problem, and from ``pool`` on the workspace."""

    tail: Ints  #: The bits that the sieve sets; the tree sets the others.
    settings: Ints  #: Every setting of the tail as an integer, cheapest first.
    passing: NDArray[np.uint64]  #: By row and level, the settings that may fit in that room.
    affordable: Ints  #: By level of the cost's row, how many words hold any such setting.
    halves: Ints  #: What each byte of a setting takes from the rows in ``fine``, in fixed point.
    usage: Floats  #: What y takes from those rows, less the last column.
    coarse: Room  #: The cost, every row, and sums of the two, with (w, y) at their best.
    fine: Room  #: The follower's rows, and last the follower's value that refutes a tender.
    rest: DenseTableau  #: The relaxation at one tender.
    pool: NDArray[np.uint64]  #: By word, row and level, the responses that surely fit.
    stored: Ints  #: How many responses have entered the pool.
    alive: NDArray[np.uint64]
    whole: Ints  #: ``fine.left`` in fixed point.


def _binary(count: int, width: int) -> Floats:
    return (np.arange(count)[:, None] >> np.arange(width) & 1).astype(float)


def _coarse_rows(form: Form, box: Floats) -> tuple[Floats, Floats, Floats]:
    """Rows ``matrix @ x <= limit + per_cutoff * cutoff`` that an improving tender satisfies."""
    n, (block, limit) = form.n, (form.leader + form.follower).at_most()
    matrix = block.toarray()
    rows = [(form.cost, 0.0, 1.0), *((a, b, 0.0) for a, b in zip(matrix, limit, strict=True))]
    for a, b in zip(matrix, limit, strict=True):
        # The best (w, y) for the cost plus a multiple of this row changes at these multiples.
        opposed = a[n:] * form.cost[n:] < 0
        if opposed.any():
            multiples = np.quantile(-form.cost[n:][opposed] / a[n:][opposed], [0.3, 0.6, 0.85])
            rows += [(form.cost + t * a, t * b, 1.0) for t in multiples]
    matrix, limit, per_cutoff = (np.array(part) for part in zip(*rows[:MAX_ROWS], strict=True))
    ends = matrix[:, None, n:] * box
    sizes = np.abs(matrix[:, :n]).sum(axis=1) + np.abs(ends).sum(axis=(1, 2))
    margin = KERNEL_CONTRADICTION * (sizes + 1)
    return matrix[:, :n], limit - ends.min(axis=1).sum(axis=1) + margin, per_cutoff


def make_sieve(form: Form, programs: FollowerPrograms) -> Sieve | None:
    """The sieve for ``form``, or None where it would not pay."""
    n, k = form.n, min(MAX_TAIL, form.n // 2)
    rows = form.leader + form.follower
    held = np.flatnonzero(np.diff(rows.matrix[:, n:].indptr))
    rows = Rows(rows.matrix[held], rows.lower[held], rows.upper[held])
    rest = lay_out(form.cost, rows, form.lower, form.upper, form.integer, n)
    if rest is None or k < 6 or programs.slope == 0 or len(held) > MAX_ROWS // 4:
        return None
    tail = np.argsort(np.abs(programs.cost), kind="stable")[:k]
    bits = _binary(2**k, k)
    settings = np.argsort(bits @ programs.cost[tail], kind="stable")
    bits = bits[settings]

    matrix, limit, per_cutoff = _coarse_rows(form, rest.box[:, : len(rest.best)])
    least = np.minimum(matrix[:, tail], 0).sum(axis=1)
    unit = np.abs(matrix[:, tail]).sum(axis=1) / (LEVELS - 0.5)
    unit[unit == 0] = 1.0
    passing = np.empty((len(limit), LEVELS, 2**k // 64), dtype=np.uint64)
    for i in range(len(limit)):
        level = ((bits @ matrix[i, tail] - least[i]) / unit[i]).astype(np.uint8)
        fits = level <= np.arange(LEVELS, dtype=np.uint8)[:, None]
        passing[i] = np.packbits(fits, axis=1, bitorder="little").view("<u8")
    coarse = _room(matrix, limit - least, per_cutoff, unit)

    block, limit = form.follower.at_most()
    matrix = block.toarray()
    on_y = np.vstack([matrix[:, form.y], -programs.slope * form.gain])
    ends = on_y[:, None] * programs.own.box[:, : form.m]
    least, most = ends.min(axis=1).sum(axis=1), ends.max(axis=1).sum(axis=1)
    # A power of two, so that whole numbers fall exactly on levels.
    unit = 2.0 ** np.frexp((most - least) / (2 * LEVELS - 2))[1]
    matrix, limit = np.vstack([matrix[:, :n], -programs.cost]), np.append(limit, programs.offset)
    fine = _room(matrix, limit - least, np.append(np.zeros(len(limit) - 1), -1.0), unit)
    if np.abs(fine.weights).max() > 1e9:  # Too wide for fixed point.
        return None
    halves = np.array(
        [_binary(256, len(part)) @ fine.weights[part] for part in np.split(tail, [8])]
    )
    return Sieve(
        tail=tail,
        settings=settings.astype(np.int32),
        passing=passing,
        affordable=np.array([np.flatnonzero(words).max() + 1 for words in passing[0]]),
        halves=np.ceil(halves * 2**FRACTION_BITS).astype(np.int64),
        usage=np.column_stack([on_y, least]) / unit[:, None],
        coarse=coarse,
        fine=fine,
        rest=rest,
        pool=np.zeros((POOL_WORDS, len(limit), 2 * LEVELS + 1), dtype=np.uint64),
        stored=np.zeros(1, dtype=np.int64),
        alive=np.zeros(passing.shape[2], dtype=np.uint64),
        whole=np.zeros(len(limit), dtype=np.int64),
    )


def _room(matrix: Floats, limit: Floats, per_cutoff: Floats, unit: Floats) -> Room:
    return Room((matrix.T / unit).copy(), limit / unit, per_cutoff / unit, np.zeros(len(unit)))


@inner
def _measure(room: Room, x: Bits, cutoff: float) -> None:
    for i in range(len(room.left)):
        room.left[i] = room.limit[i] + room.per_cutoff[i] * min(cutoff, 1e100)
    for j in range(len(x)):
        if x[j]:
            for i in range(len(room.left)):
                room.left[i] -= room.weights[j, i]


@inlined
def _store(sieve: Sieve, y: Floats) -> None:
    """Put the response ``y`` in the pool, in place of the oldest."""
    slot = sieve.stored[0] % (64 * POOL_WORDS)
    sieve.stored[0] += 1
    word, bit = sieve.pool[slot // 64], np.uint64(1) << np.uint64(slot % 64)
    for i in range(len(word)):
        used = -sieve.usage[i, len(y)]
        for j in range(len(y)):
            used += sieve.usage[i, j] * y[j]
        # Index 0 stands for no room at all, so level l has index l + 1.
        first = math.ceil(used) + 1
        for index in range(word.shape[1]):
            word[i, index] = word[i, index] | bit if index >= first else word[i, index] & ~bit


@inlined
def _answered(whole: Ints, halves: Ints, pool: NDArray[Any], setting: int) -> bool:
    """Whether a response in the pool refutes the tender with this setting of the tail."""
    one, two = setting & 255, setting >> 8 & 255
    for word in range(POOL_WORDS):
        fitting = ~np.uint64(0)
        for i in range(len(whole)):
            room = (whole[i] - halves[0, one, i] - halves[1, two, i]) >> FRACTION_BITS
            fitting &= pool[word, i, min(max(room, 0), 2 * LEVELS)]
        if fitting:
            return True
    return False


@inlined
def sift(
    sieve: Sieve, programs: FollowerPrograms, x: Bits, start: int, cutoff: float, budget: float
) -> tuple[int, bool]:
    """Go through the settings of the tail of ``x``, from number ``start``.

    Returns:
        Where to resume, or -1 if none is left; and whether ``x`` now holds a promising tender.
    """
    alive, rest, work = sieve.alive, sieve.rest, programs.own.work
    last = work[0] + programs.tied.work[0] + budget
    for j in sieve.tail:
        x[j] = 0
    _measure(sieve.coarse, x, cutoff)
    _measure(sieve.fine, x, cutoff)
    words = sieve.affordable[int(min(max(sieve.coarse.left[0], 0.0), LEVELS - 1.0))]
    for word in range(words):
        alive[word] = ~np.uint64(0)
    for i in range(len(sieve.passing)):
        if sieve.coarse.left[i] < 0:
            return -1, False
        if sieve.coarse.left[i] < LEVELS - 1:
            passing = sieve.passing[i, int(sieve.coarse.left[i])]
            for word in range(words):
                alive[word] &= passing[word]
            work[0] += words
    for i in range(len(sieve.whole)):
        sieve.whole[i] = math.floor(
            min(max(sieve.fine.left[i] + 1, -1e15), 1e15) * 2**FRACTION_BITS
        )
    for word in range(start // 64, words):
        remaining = alive[word]
        while remaining:
            lowest = remaining & ~(remaining - np.uint64(1))
            number = 64 * word + PLACES[lowest % np.uint64(67)]
            remaining ^= lowest
            setting = sieve.settings[number]
            work[0] += 5 * len(sieve.whole)
            if number < start or _answered(sieve.whole, sieve.halves, sieve.pool, setting):
                continue
            for place_value in range(len(sieve.tail)):
                x[sieve.tail[place_value]] = setting >> place_value & 1
            room = room_left(programs.cost, x, cutoff)
            limit = room * rest.scale[len(rest.basic)]
            rest.work[0] = 0
            hopeful = place(rest, x, x) and relax(rest, limit)[1] < limit
            work[0] += rest.work[0]
            if hopeful:
                found = verdict(programs, x, room)
                if found == ANSWERED:
                    _store(sieve, programs.own.best)
                if found == PROMISING or work[0] + programs.tied.work[0] > last:
                    return number + 1, found == PROMISING
    return -1, False
