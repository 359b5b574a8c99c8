"""The compiled branch and bound on the tender: one depth-first dive below a node."""

import math
from typing import NamedTuple

from ..._types import Bits, Floats, Ints, Mask
from ...fast.branch_and_bound import minimise, place
from ...fast.jit import inlined, jit
from ...fast.simplex import relax
from ...fast.tableau import DenseTableau
from ...model.numerics import ROW_TOLERANCE, SOLVE_ERROR
from .interdiction import Game, separate
from .leaf import PROMISING, FollowerPrograms, room_left, verdict
from .node import BOUND, BRANCH, DISTANCE, LEAST_PHI, RESUME
from .sieve import Sieve, sift

#: How often a node's LP is tightened and solved again.
CUT_ROUNDS = 4
#: These three only guide the choice of a bit to branch on. A bit this far from 0 and 1 is
#: fractional; a branch promises at least this rise; and a whole bit's score is scaled to come last.
FRACTIONAL, LEAST_RISE, WHOLE_BIT_SCORE = 1e-6, 1e-6, 1e-18


class Tree(NamedTuple):
    """The relaxation, and the stack of open nodes."""

    lp: DenseTableau  #: Its first columns are the tender, its last row the follower's objective.
    low: Bits
    high: Bits
    notes: Floats
    branchable: Mask
    #: For each bit and direction, the sum and number of the bound's rises per unit of change.
    rises: Floats
    tender: Bits  #: Where a dive leaves a promising tender.
    counts: Ints  #: Nodes and leaves so far.


@inlined
def _bound_phi(lp: DenseTableau, own: DenseTableau, low: Bits, high: Bits, note: Floats) -> bool:
    """Look for a response that suits every tender of the node and beats the LP's y.

    The follower does at least that well throughout the node, which bounds φ from below.
    """
    if not place(own, low, high):
        return False
    scale, row = own.scale[len(own.basic)], len(lp.basic) - 1
    claimed = lp.point[len(lp.nonbasic) + row] / lp.scale[row] * scale
    value = minimise(own, -claimed - ROW_TOLERANCE, -math.inf, 20.0 * (lp.table.size + 500))[1]
    if value == math.inf:
        return False
    note[LEAST_PHI] = -(value + SOLVE_ERROR * own.size[len(own.basic)]) / scale
    return True


@inlined
def _choose(tree: Tree, low: Bits, high: Bits) -> int:
    """The free bit whose two branches promise the largest rises; -1 if none is left."""
    chosen, best = -1, -1.0
    for j in range(len(low)):
        if low[j] < high[j] and tree.branchable[j]:
            value, rises = tree.lp.point[j], tree.rises
            down = value * rises[2 * j, 0] / rises[2 * j, 1]
            up = (1 - value) * rises[2 * j + 1, 0] / rises[2 * j + 1, 1]
            score = max(down, LEAST_RISE) * max(up, LEAST_RISE)
            if not FRACTIONAL < value < 1 - FRACTIONAL:
                score = WHOLE_BIT_SCORE * abs(tree.lp.reduced[j])
            if score > best:
                chosen, best = j, score
    return chosen


@inlined
def _branch(tree: Tree, depth: int, j: int) -> None:
    """Replace the node at ``depth`` by its two children, with the LP's favourite on top."""
    for k in range(tree.low.shape[1]):
        tree.low[depth + 1, k], tree.high[depth + 1, k] = tree.low[depth, k], tree.high[depth, k]
    for k in range(tree.notes.shape[1]):
        tree.notes[depth + 1, k] = tree.notes[depth, k]
    value = tree.lp.point[j]
    for bit in range(2):
        child = depth + ((value > 0.5) == (bit == 1))
        tree.low[child, j] = tree.high[child, j] = bit
        tree.notes[child, BRANCH], tree.notes[child, DISTANCE] = 2 * j + bit, abs(value - bit)


@jit
def dive(
    tree: Tree,
    programs: FollowerPrograms,
    game: Game | None,
    sieve: Sieve | None,
    cutoff: float,
    budget: float,
) -> tuple[int, bool]:
    """Search below the first node of the stack until the budget is spent or a tender is found.

    Returns:
        How many nodes are left on the stack, and whether ``tree.tender`` may beat ``cutoff``.
        Every other tender of the node is in one of those, or is proved not to beat it.
    """
    lp, nothing = tree.lp, tree.tender[:0]
    n, row = len(tree.tender), len(lp.basic) - 1
    scale, phi = lp.scale[row + 1], len(lp.nonbasic) + row
    last = lp.work[0] + programs.own.work[0] + programs.tied.work[0] + budget
    depth = 1 if place(lp, nothing, nothing) else 0
    while depth > 0 and lp.work[0] + programs.own.work[0] + programs.tied.work[0] < last:
        depth -= 1
        low, high, note = tree.low[depth], tree.high[depth], tree.notes[depth]
        if note[BOUND] >= cutoff:
            continue
        tree.counts[0] += 1
        for j in range(n):
            lp.lower[j], lp.upper[j] = low[j], high[j]
        solved, bound = False, -math.inf
        for attempt in range(CUT_ROUNDS + 1):
            lp.lower[phi] = max(note[LEAST_PHI] * lp.scale[row], lp.box[0, phi] - 1)
            solved, bound = relax(lp, cutoff * scale)
            if not solved or attempt == CUT_ROUNDS:
                break
            if game is not None:
                if not separate(lp, game, nothing):
                    break
            elif attempt > 0 or not _bound_phi(lp, programs.own, low, high, note):
                break
        rise = min(bound / scale, cutoff) - note[BOUND]
        if note[DISTANCE] > FRACTIONAL and 0 <= rise < math.inf:
            tree.rises[int(note[BRANCH]), 0] += rise / note[DISTANCE]
            tree.rises[int(note[BRANCH]), 1] += 1
        note[BOUND], note[DISTANCE] = max(note[BOUND], bound / scale), 0.0
        if note[BOUND] >= cutoff:
            continue
        for j in range(n):
            if solved and low[j] < high[j] and bound + abs(lp.reduced[j]) >= cutoff * scale:
                low[j] = high[j] = lp.reduced[j] < 0
        chosen = _choose(tree, low, high)
        if chosen >= 0:
            _branch(tree, depth, chosen)
            depth += 2
            continue
        tree.counts[1] += 1
        x = tree.tender
        for j in range(n):
            x[j] = low[j]
        if sieve is not None:
            resume, found = sift(sieve, programs, x, int(note[RESUME]), cutoff, budget)
            if resume >= 0:
                note[RESUME] = resume
                return depth + 1, found
        elif verdict(programs, x, room_left(programs.cost, x, cutoff)) == PROMISING:
            return depth, True
    return depth, False
