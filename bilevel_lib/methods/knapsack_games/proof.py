"""The proof for knapsack interdiction: one search of the tree, with ever finer tables of bounds."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Bits
from ...follower.run import Run
from ...model.numerics import optimality_tolerance
from .alternating import (
    ENTRIES_PER_SECOND,
    empty_table,
    fill,
    is_exact,
    marginal_values,
    root_bound,
)
from .checking import speed_up_checks
from .game import KnapsackGame
from .greedy import Greedy
from .interdiction import Interdiction, as_interdiction
from .packing import SECOND, SLICE, WAIT, pack, packing_lists
from .tree import FINISHED, LEAF, dive, root_path

#: The entries of each table in turn. The last takes 400 MB.
TABLES = (20_000, 1_600_000, 6_400_000, 25_000_000, 100_000_000)
#: The search changes to the next table once it has worked this share of the time to fill it.
PATIENCE = 0.5
#: Nominal seconds that Python spends on a leaf.
LEAF_WORK = 5e-5
#: Where gains are whole numbers, a bound that falls short of one by at most this reaches it.
WHOLE_SLACK = 0.75


def proof_steps(run: Run, game: KnapsackGame) -> Iterator[float] | None:
    """Slices of a proof, each as its nominal seconds; None unless the game is interdiction.

    The iterator ends once the run is settled. It ends sooner only if the run's check refuses a
    tender that meets the budget to within rounding.
    """
    problem = as_interdiction(game)
    return None if problem is None else Proof(run, game, problem).steps()


class Proof:
    """The tree, its current table, and the translation between gains and the run's objective."""

    def __init__(self, run: Run, game: KnapsackGame, problem: Interdiction) -> None:
        self._run, self._game, self._problem = run, game, problem
        self._check, self._lists = speed_up_checks(run, game), packing_lists(game.items)
        self._depth, self._is_stuck = 0, False

    def steps(self) -> Iterator[float]:
        run, game, problem = self._run, self._game, self._problem
        if problem.budget < 0 or problem.capacity < 0:
            run.raise_bound(math.inf)
            return
        for x in Greedy(game).tenders():
            run.tick("greedy tenders")
            yield self._try(np.append(x, np.uint8(0)))[1]
        self._path, slopes = root_path(problem), marginal_values(problem)
        for entries, following in zip(TABLES, (*TABLES[1:], math.inf), strict=True):
            if run.settled or self._is_stuck:
                return
            # The memory of the new table is not touched until the old one is freed.
            self._table, work = empty_table(game, problem, entries, slopes), 0.0
            for layer in fill(problem, self._table):
                run.tick("bounding")
                work += layer
                if work >= SLICE:
                    yield work
                    work = 0.0
            self._raise_bound(root_bound(problem, self._table))
            yield work
            allowance = PATIENCE * following / ENTRIES_PER_SECOND
            allowance = math.inf if is_exact(game, problem, self._table) else allowance
            while allowance > 0 and not run.settled and not self._is_stuck:
                run.tick("branching on items")
                done = self._slice()
                allowance -= done or 0.0
                yield WAIT if done is None else done

    def _slice(self) -> float | None:
        """Dive, and give the nominal seconds of that; None if the kernel is not to be had."""
        place = self._problem, self._table, self._path, self._depth
        answer = dive.attempt((*place, self._cutoff(), SLICE * SECOND), self._run.deadline, WAIT)
        if answer is None:
            return None
        ending, depth, steps = answer
        self._depth, path, work = depth, self._path, float(steps / SECOND)
        if ending == FINISHED:
            self._run.raise_bound(math.inf)
            return work
        if ending == LEAF:
            work += self._close_leaf()
        if not self._is_stuck:
            self._raise_bound(float(path.other[:depth].min(initial=path.bound[depth])))
        return work

    def _close_leaf(self) -> float:
        """Try the tender of the current leaf, and give the nominal seconds of that."""
        x, items = self._problem.thrifty.copy(), self._game.items
        x[items.bit] = items.state ^ self._path.blocked[:-1]
        self._is_stuck, work = self._try(x)
        self._path.bound[self._depth] = math.inf
        return work

    def _try(self, x: Bits) -> tuple[bool, float]:
        """Offer ``x``, which ends with the spare bit, unless a packing shows it to be no better.

        Returns whether the run refused it as infeasible, and the nominal seconds.
        """
        run, game = self._run, self._game
        enough = game.ratio * self._cutoff()
        arguments = game.items, x, game.capacity, enough, self._lists
        # The check decides anyway, so the compiled follower is not worth waiting for.
        answer = pack.attempt(arguments, run.deadline, 0.0) if enough < math.inf else None
        cost, steps = answer or (-math.inf, 0)
        work = float(LEAF_WORK + steps / SECOND)
        if cost >= enough:
            return False, work
        return run.offer(x[:-1], "exact").objective == math.inf, work + self._check

    def _cutoff(self) -> float:
        """Only a tender at which the follower gains less than this can beat the incumbent."""
        best, game = self._run.objective, self._game
        if best == math.inf:
            return best
        slack = max(optimality_tolerance(best) / 2 / game.ratio, WHOLE_SLACK * game.whole_gains)
        return (best - game.constant) / game.ratio - slack

    def _raise_bound(self, gain: float) -> None:
        if self._game.whole_gains and gain < math.inf:
            gain = math.ceil(gain - (1 - WHOLE_SLACK))
        self._run.raise_bound(self._game.constant + self._game.ratio * gain)
