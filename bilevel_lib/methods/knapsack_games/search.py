"""The search for good tenders in a knapsack game: greedy starts, and then ever longer coolings."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from ..._types import Bits, Ints
from ...follower.run import Run
from ...model.numerics import ROW_TOLERANCE, SEARCH_IMPROVEMENT, on_grid
from .annealing import ENERGY, MAX_FLIPS, MODULUS, RECORD, Annealer, Leader, anneal
from .checking import speed_up_checks
from .game import KnapsackGame
from .greedy import BISECTIONS, Greedy, budget_shares
from .packing import SECOND, SLICE, WAIT, packing_lists

#: The first cooling makes this many moves for each bit, and each one after it a quarter more,
#: up to the second number.
FIRST_COOLING, LONGEST_COOLING = 10, 5000
#: A cooling starts at one of these shares of the typical cost of an item.
HEATS = (0.03, 0.1, 0.3, 2.0)
#: So many luring tenders are tried at first, and so many near the best before each later cooling.
FIRST_LURES, LURES = 20, 4


class Annealing:
    """The arrays of the compiled annealing, and the cooling that is under way."""

    def __init__(self, game: KnapsackGame, random: np.random.Generator) -> None:
        self._game, columns = game, game.rows.tocsc()
        ends, rows = columns.indptr.astype(np.int64), columns.indices.astype(np.int64)
        thrifty = (budget_shares(game) < 0).astype(np.uint8)
        self._leader = Leader(
            game.cost, game.load, ends, rows, columns.data, thrifty, game.ratio > 0
        )
        self.state = Annealer(
            x=np.zeros(game.n + 1, dtype=np.uint8),
            best=thrifty.copy(),
            slack=np.zeros(len(game.limits)),
            totals=np.full(RECORD + 1, np.inf),
            flipped=np.zeros(MAX_FLIPS, dtype=np.int64),
            noise=on_grid(random.standard_exponential(4093)),
            lists=packing_lists(game.items),
        )
        self._seed = int(random.integers(1, MODULUS))
        self._heat, self._length, self.left = 0.0, 1, 0

    @property
    def record(self) -> float:
        """The objective at ``state.best``."""
        return float(self.state.totals[RECORD])

    def start(self, x: Bits, heat: float, length: int) -> None:
        """Begin a cooling at ``x``. Its first move only evaluates ``x``."""
        game, state = self._game, self.state
        state.x[:-1], state.slack[:] = x, game.limits + ROW_TOLERANCE / 2 - game.rows @ x
        cost, load = math.fsum(game.cost * x), math.fsum(game.load * x)
        broken = (state.slack < 0).sum()
        state.totals[:RECORD] = game.constant + cost, game.capacity - load, broken, math.inf
        self._heat, self._length, self.left = heat, length, length

    def advance(self, deadline: float) -> float | None:
        """Cool for one slice, and give its nominal seconds; None if the kernel is not to be had."""
        cooling = self._heat, self._length, self.left, self._seed, SLICE * SECOND
        arguments = self._game.items, self._leader, self.state, *cooling
        answer = anneal.attempt(arguments, deadline, WAIT)
        if answer is None:
            return None
        self.left, self._seed, work = answer
        return float(work / SECOND)


class _Search:
    """Rounds of some greedy tenders and one cooling."""

    def __init__(self, run: Run, game: KnapsackGame, random: np.random.Generator) -> None:
        self._run, self._game, self._random = run, game, random
        self._annealing, self._greedy = Annealing(game, random), Greedy(game)
        self._check, self._offered = speed_up_checks(run, game), math.inf
        #: The least objective of a luring tender, and its split item.
        self._lure = math.inf, 0

    def steps(self) -> Iterator[float]:
        game, random, count = self._game, self._random, len(self._game.items.weight)
        for x in self._greedy.tenders():
            yield self._greedy.work + self._evaluate(x)[1]
        costs = np.abs(np.append(game.items.cost, game.cost))
        typical = math.fsum(costs) / max(int(np.count_nonzero(costs)), 1)
        moves, splits = FIRST_COOLING, np.arange(1, FIRST_LURES + 1) * count // FIRST_LURES
        while True:
            start = None if game.ratio > 0 else (yield from self._best_lure(splits))
            if start is None or random.random() < 0.5:
                start = self._incumbent()
            yield from self._cool(start, typical * HEATS[random.integers(len(HEATS))], moves)
            moves, reach = min(moves + moves // 4, LONGEST_COOLING), count // FIRST_LURES + 1
            splits = np.clip(self._lure[1] + random.integers(-reach, reach + 1, LURES), 0, count)

    def _best_lure(self, splits: Ints) -> Generator[float, None, Bits | None]:
        """Try the luring tender of each of these split items, and return the best of them."""
        best, least = None, math.inf
        for split in np.unique(splits).tolist():
            x = self._greedy.luring(split)
            objective, work = self._evaluate(x)
            self._lure = min(self._lure, (objective, split))
            if objective < least:
                best, least = x, objective
            yield work + (BISECTIONS + 1) * self._greedy.work
        return best

    def _evaluate(self, x: Bits) -> tuple[float, float]:
        """The objective at ``x``, and the nominal seconds of finding and reporting it."""
        self._run.tick("searching")
        self._annealing.start(x, 0.0, 1)
        # The first point does not wait for a kernel to load, and neither do the others for long.
        work = self._annealing.advance(self._run.deadline) if self._run.history else None
        if work is None:
            return self._run.offer(x, "greedy").objective, self._check
        return float(self._annealing.state.totals[ENERGY]), work + self._report("greedy")

    def _report(self, source: str) -> float:
        """Offer the annealing's record if it is news, and give the nominal seconds of that."""
        record = self._annealing.record
        if record >= min(self._offered, self._run.objective) - SEARCH_IMPROVEMENT:
            return 0.0
        self._run.offer(self._annealing.state.best, source)
        self._offered = record
        return self._check

    def _incumbent(self) -> Bits:
        """The best tender so far, whichever method found it."""
        run = self._run
        if run.best.point is not None and run.objective < self._annealing.record:
            return run.best.point[run.form.x].astype(np.uint8)
        return self._annealing.state.best

    def _cool(self, x: Bits, heat: float, moves: int) -> Iterator[float]:
        self._annealing.start(x, heat, moves * self._game.n)
        while self._annealing.left:
            self._run.tick("searching")
            work = self._annealing.advance(self._run.deadline)
            yield WAIT if work is None else work + self._report("annealing")


def search_steps(run: Run, game: KnapsackGame, random: np.random.Generator) -> Iterator[float]:
    """Search without end, and yield the nominal seconds of each slice."""
    yield from _Search(run, game, random).steps()
