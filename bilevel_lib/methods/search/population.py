"""Rounds of independent walks, whose settings evolve towards those that find the best tenders."""

import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._types import Bits, Floats
from ...fast.compiled import CompiledFollower
from ...follower import ReferenceFollower
from ...follower.tender_filter import TenderFilter
from ...model.form import Form
from .metropolis import SearchSpace, Walker, metropolis_walk
from .settings import Settings, breed, first_settings

#: Multiply-adds in a nominal second.
WORK_RATE = 1.7e9
#: A round has this many walks from random tenders, and this many from the incumbent.
FRESH_WALKS, LOCAL_WALKS = 12, 4
#: The nominal seconds of one walk in the first round, and their growth from round to round.
FIRST_WALK, GROWTH = 2e-3, 1.15
STORED_RESPONSES = 256
STORED_TENDERS = 2**15
#: The most entries in the dense copy of the rows that hold the tender.
MAX_ENTRIES = 4_000_000


@dataclass(frozen=True)
class Find:
    """The best tender of one walk. Its objective is ``inf`` if the walk found none."""

    objective: float
    x: Bits
    key: int
    moves: int
    work: float


class WalkPopulation:
    """Runs walks in worker threads.

    A walk depends only on its settings and seed, so the number of threads changes no result.
    """

    def __init__(self, form: Form, random: np.random.Generator, threads: int) -> None:
        self._form, self._random = form, random
        self._space, self._span = _lay_out(form, random)
        self._settings = first_settings(form, FRESH_WALKS, random)
        self._pool, self._per_thread = ThreadPoolExecutor(threads), threading.local()
        self._seconds = FIRST_WALK

    @classmethod
    def build(
        cls, form: Form, random: np.random.Generator, threads: int
    ) -> "WalkPopulation | None":
        """The walks for ``form``, or None if its follower cannot be compiled."""
        follower = CompiledFollower.build(form)
        rows = len(form.leader.lower) + len(form.follower.lower)
        if follower is None or rows * form.n > MAX_ENTRIES:
            return None
        return (
            None if follower.ties_matter and follower.tied is None else cls(form, random, threads)
        )

    def load(self, deadline: float) -> bool:
        """Get the machine code. If it must be compiled, this waits only without a deadline."""
        return metropolis_walk.load(self._example, deadline)

    @cached_property
    def _example(self) -> tuple[Any, ...]:
        return self._arguments(self._settings[0], np.zeros(self._form.n, np.uint8), 0, 0.0)

    @property
    def round_work(self) -> float:
        """The nominal seconds of the next round."""
        return self._seconds * (FRESH_WALKS + LOCAL_WALKS)

    def start_round(self, incumbent: Bits | None) -> list[Future[Find]]:
        random, count = self._random, FRESH_WALKS + LOCAL_WALKS
        # Each start has its own density of ones, since feasible tenders may be sparse.
        starts = random.random((count, self._form.n)) < random.random((count, 1))
        if incumbent is not None:
            starts[FRESH_WALKS:] = incumbent
        settings = self._settings + self._settings[:LOCAL_WALKS]
        seeds = random.integers(2**62, size=count).tolist()
        jobs = zip(settings, starts, seeds, strict=True)
        return [self._pool.submit(self.run_one, *job, self._seconds) for job in jobs]

    def end_round(self, finds: list[Find]) -> None:
        """Breed the next settings. Only a fresh start says how good its settings are."""
        scores = [find.objective for find in finds[:FRESH_WALKS]]
        self._settings = breed(self._form, self._settings, scores, self._random)
        # A walk overruns if its last solve is long.
        self._seconds = GROWTH * float(np.median([find.work for find in finds]))
        # Otherwise the settings that keep finding the incumbent would win, and find nothing new.
        for find in finds:
            self._space.found[(find.key >> 8) % STORED_TENDERS] = find.key

    def close(self) -> None:
        """Stop at once. Each walk that has begun still reports the best tender it has seen."""
        self._space.halt[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def run_one(self, settings: Settings, start: Bits, seed: int, seconds: float) -> Find:
        """One walk, on the calling thread."""
        arguments = self._arguments(settings, start, seed, seconds)
        objective, key, moves, work = metropolis_walk(*arguments)
        best = arguments[1].best
        return Find(objective + self._form.constant, best, key, moves, work / WORK_RATE)

    def _arguments(
        self, settings: Settings, start: Bits, seed: int, seconds: float
    ) -> tuple[Any, ...]:
        if not hasattr(self._per_thread, "follower"):
            self._per_thread.follower = CompiledFollower.build(self._form)
        follower, space = self._per_thread.follower, self._space
        x = np.append(start, 0).astype(np.uint8)
        walker = Walker(
            temperature=settings.temperature,
            share=settings.share,
            soft=np.where(self._span > 0, space.hard - settings.margin * self._span, np.inf),
            soft_penalty=settings.soft_penalty,
            hard_penalty=settings.hard_penalty,
            x=x,
            best=x[:-1].copy(),
            activity=space.columns[x == 1].sum(axis=0),
            trial=np.zeros(len(space.hard)),
            seen=np.zeros(STORED_TENDERS, dtype=np.int64),
            prices=np.empty((STORED_TENDERS, 2)),
            room=np.full((STORED_RESPONSES, _padded(len(space.limit))), np.inf),
            worth=np.zeros(STORED_RESPONSES),
            order=np.arange(STORED_RESPONSES),
            stored=np.zeros(1, dtype=np.int64),
        )
        tied = follower.tied if follower.ties_matter else follower.own
        return space, walker, follower.own, tied, seconds * WORK_RATE, seed


def _padded(rows: int) -> int:
    """Loops over rows run fastest on whole vector registers."""
    return rows + -rows % 16


def _lay_out(form: Form, random: np.random.Generator) -> tuple[SearchSpace, Floats]:
    """The search space, and for each row how far (w, y) can move it."""
    tender_filter = TenderFilter.of(form)
    padding = (0, _padded(len(tender_filter.hard)) - len(tender_filter.hard))
    span = tender_filter.hard - tender_filter.easy
    span[np.isinf(span) | (np.diff(tender_filter.rest.indptr) == 0)] = 0.0
    cost, gain = form.cost[form.y], form.gain
    ratio = float(cost @ gain / (gain @ gain)) if gain.any() else 0.0
    space = SearchSpace(
        cost=np.append(form.cost[form.x], 0.0),
        columns=np.pad(tender_filter.tender.T.toarray(order="C"), ((0, 1), padding)).copy(),
        hard=np.pad(tender_filter.hard, padding, constant_values=np.inf),
        response=tender_filter.rest[: tender_filter.seen, form.y.start - form.n :].toarray(
            order="C"
        ),
        limit=tender_filter.limit[: tender_filter.seen].copy(),
        least_price=tender_filter.least_cost,
        ratio=math.nan if ReferenceFollower(form).ties_matter else ratio,
        keys=np.append(2 * random.integers(2**62, size=form.n), 0),
        found=np.zeros(STORED_TENDERS, dtype=np.int64),
        noise=random.exponential(size=4096),
        halt=np.zeros(1, dtype=np.int64),
    )
    return space, np.pad(span, padding)
