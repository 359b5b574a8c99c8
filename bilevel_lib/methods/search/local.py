"""Iterated local search, for any problem and any follower.

It descends through feasible tenders by flips and swaps. At a local optimum it jumps: it asks the
high-point relaxation for a cheap point near a perturbed copy of the incumbent. Jumps cross the
infeasible stretches that equality constraints put between one feasible tender and the next.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ..._types import Bits
from ...engines import Program, Solution, relaxation_program
from ...follower import ReferenceFollower, make_follower
from ...follower.run import Run
from ...follower.tender_filter import TenderFilter
from ...model.numerics import IMPROVEMENT
from ...model.result import Status
from ..exact.node import solver_effort

#: Neighbours that are filtered at once.
BATCH = 128
#: A neighbourhood holds every flip, and at most this many swaps for each bit.
SWAPS_PER_BIT = 32
JUMP_NODES = 20
#: One jump may take this part of a time limit.
JUMP_SHARE = 0.2


def local_search(
    run: Run, random: np.random.Generator, follower: ReferenceFollower | None = None
) -> Iterator[float]:
    """Search for ever. After each follower solve or jump, yield its work in nominal seconds."""
    form, jumps = run.form, _Jumps(run, random)
    follower = follower or make_follower(form, run.deadline)
    known: dict[bytes, float] = {}
    solve_work = solver_effort(form.follower.matrix.nnz) * (2 if follower.ties_matter else 1)

    def judge(x: Bits, current: float) -> tuple[float, float]:
        if (key := np.packbits(x).tobytes()) in known:
            return known[key], 0.0
        known[key] = follower.respond(x).objective
        if known[key] < run.objective - IMPROVEMENT:
            run.offer(x, "local search")
        return known[key], solve_work

    if not run.history:
        # Doing nothing is often feasible, and costs one solve where a jump may cost many.
        run.offer(incumbent(run), "local search")
        yield solve_work
    jumps.relax()
    yield jumps.work
    yield from descents(run, random, judge, lambda: (jumps.next_start(), jumps.work))


def descents(
    run: Run,
    random: np.random.Generator,
    judge: Callable[[Bits, float], tuple[float, float]],
    restart: Callable[[], tuple[Bits, float]],
    patience: float = math.inf,
) -> Iterator[float]:
    """Descend from each incumbent that another method finds, and otherwise from ``restart()``.

    ``judge(x, current)`` offers x if it is good, and gives its objective if that is below
    ``current``. Both functions also give their work. ``patience`` failures in a row end a descent.
    """
    tender_filter, x = TenderFilter.of(run.form), incumbent(run)
    while True:
        current, candidates, failures, best = math.inf, iter([x]), 0, run.objective
        while failures <= patience and (candidate := next(candidates, None)) is not None:
            run.tick("local search")
            objective, work = judge(candidate, current)
            failures, best = failures + 1, run.objective
            if work:
                yield work
            if run.objective < best:
                break
            # The first candidate is the start, which is taken even if it is infeasible.
            if objective < current - IMPROVEMENT or candidate is x:
                x, current, failures = candidate, objective, 0
                candidates = neighbours(run, tender_filter, x, current, random)
        x, work = (incumbent(run), 0.0) if run.objective < best else restart()
        yield work


def incumbent(run: Run) -> Bits:
    """The best tender so far; all zeros if there is none."""
    point = run.best.point
    return np.zeros(run.form.n, np.uint8) if point is None else run.form.bits(point[run.form.x])


def neighbours(
    run: Run, tender_filter: TenderFilter, x: Bits, current: float, random: np.random.Generator
) -> Iterator[Bits]:
    """The flips and then the swaps of ``x``, shuffled, less those that cannot beat ``current``."""
    form, ones, zeros = run.form, np.flatnonzero(x), np.flatnonzero(x == 0)
    flips, count = random.permutation(form.n), len(ones) * len(zeros)
    swaps = random.choice(count, min(count, SWAPS_PER_BIT * form.n), replace=False)
    first = np.concatenate([flips, ones[swaps // max(len(zeros), 1)]])
    second = np.concatenate([flips, zeros[swaps % max(len(zeros), 1)]])
    for start in range(0, len(first), BATCH):
        run.tick("local search")
        moves = first[start : start + BATCH], second[start : start + BATCH]
        points = np.tile(x, (len(moves[0]), 1))
        for bits in moves:
            points[np.arange(len(points)), bits] = 1 - x[bits]
        least = points @ form.cost[form.x] + tender_filter.least_cost + form.constant
        yield from points[(least < current) & tender_filter.passes(points)]


class _Jumps:
    """New starting points, each of which satisfies all constraints for some (w, y)."""

    def __init__(self, run: Run, random: np.random.Generator) -> None:
        self._run, self._random, self._nodes = run, random, JUMP_NODES
        #: The nominal seconds that the last jump took.
        self.work = 0.0

    @cached_property
    def _program(self) -> Program:
        return relaxation_program(self._run.form)

    def _solve(self) -> Solution:
        run = self._run
        run.tick("relaxation")
        entries = run.form.leader.matrix.nnz + run.form.follower.matrix.nnz
        self.work += 2e-3 + self._nodes * (2e-4 + 5e-7 * entries)
        share = time.perf_counter() + JUMP_SHARE * (run.deadline - run.started)
        return self._program.solve(max_nodes=self._nodes, deadline=min(share, run.deadline))

    def relax(self) -> None:
        """Solve the relaxation as it is, for its bound and its tender."""
        run, solution = self._run, self._solve()
        run.raise_bound(solution.bound + run.form.constant)
        if solution.values is not None:
            run.offer(solution.values[run.form.x], "relaxation")
        # Cutting planes serve the bound, which a jump does not need.
        self._program.model.cuts = 0

    def next_start(self) -> Bits:
        run, form, random = self._run, self._run.form, self._random
        target = incumbent(run)
        # Both the distance and the pull are drawn over their whole range of magnitudes.
        target[random.permutation(form.n)[: round(max(form.n / 2, 2) ** random.random())]] ^= 1
        size = float(np.abs(form.cost).max(initial=0.0)) or 1.0
        pull = np.zeros(len(form.cost))
        pull[form.x] = (1.0 - 2.0 * target) * random.random(form.n) * 10 ** random.uniform(-2, 1)
        self.work = 0.0
        # If the relaxation is unbounded, the pull alone must choose.
        for cost in (form.cost / size + pull, pull):
            self._program.set_cost(cost)
            solution = self._solve()
            if solution.status is not Status.UNBOUNDED:
                break
        if solution.values is not None:
            return form.bits(solution.values[form.x])
        if solution.status is Status.INFEASIBLE:
            run.raise_bound(math.inf)
        elif run.best.point is None:
            self._nodes = min(2 * self._nodes, 100 * JUMP_NODES)
        return target
