"""Does a network help? Seven methods, each with the same number of follower solves.

Each method runs once on each of 15 independent instances of the generated suite: five draws of
three sizes, with an LP and a MILP follower in turn. Nothing here is timed, so it can share the
machine. It takes about five minutes on one core, and resumes if it is stopped.

The methods, by the keys of a row's ``methods``:

- ``gnn``, ``isnn``: the paper's Algorithm 2, with each single-level program stopped at
  ``max_nodes`` nodes. ``single_level`` lists how those programs ended.
- ``samples``: the same sampling and the same updates of f_ub, with no network.
- ``local``: the library's local search.
- ``rows``, ``bits``: sample near the best tenders, and solve the follower where a network expects
  the least objective. The network reads how tight the follower's constraints are (``rows``),
  or the tender itself (``bits``).
- ``control``: the same, but a candidate is expected to have the φ of the tender it came from.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np

from bilevel_lib import Problem, generate, solve
from bilevel_lib._types import Bits, Floats
from bilevel_lib.follower import ReferenceFollower, Response, make_follower
from bilevel_lib.follower.run import Run
from bilevel_lib.follower.tender_filter import TenderFilter
from bilevel_lib.formats.generator import FollowerKind
from bilevel_lib.methods.search.local import incumbent, local_search
from bilevel_lib.model.form import Form, normal_form
from bilevel_lib.networks import train
from bilevel_lib.neural.algorithm import RELAXATION_NODES
from bilevel_lib.neural.sampling import Pool, enhanced_sampling
from bilevel_lib.neural.single_level import MAX_NODES

from .suites import Case, measure_all

SETTINGS: dict[str, Any] = {
    "solves": 900,
    "iterations": 3,
    "max_nodes": MAX_NODES,
    "first_samples": 60,
    "batch": 60,
    "parents": 20,
    "candidates": 20_000,
    "training": {"widths": [32, 16], "epochs": 100, "rate": 0.01},
}
SIZES, DRAWS = (30, 40, 60), 5
FOLLOWERS: tuple[FollowerKind, ...] = ("lp", "milp")


class Ledger(ReferenceFollower):
    """A follower that remembers each tender it was asked about, and the leader's objective."""

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._fast = make_follower(form)
        self.x: list[Bits] = []
        self.objective: list[float] = []

    def respond(self, x: Bits) -> Response:
        response = self._fast.respond(x)
        self.x.append(x.astype(np.uint8))
        self.objective.append(response.objective)
        return response


def _pool(ledger: Ledger, seed: int) -> Pool:
    """Algorithm 1's sampler, after the relaxation has given Algorithm 2 its first incumbent."""
    pool = Pool(Run(ledger.form), np.random.default_rng(seed), "tabu")
    pool.follower = ledger
    pool.run.relax(RELAXATION_NODES)
    if pool.run.history:
        ledger.respond(incumbent(pool.run))
    return pool


def best_sample(ledger: Ledger, seed: int, solves: int) -> Run:
    pool = _pool(ledger, seed)
    for _ in range(SETTINGS["iterations"]):
        count = min(solves // SETTINGS["iterations"], solves - len(ledger.x))
        enhanced_sampling(pool, count, min(ledger.objective, default=math.inf))
    return pool.run


def local(ledger: Ledger, seed: int, solves: int) -> Run:
    run = Run(ledger.form)
    for _ in local_search(run, np.random.default_rng(seed), ledger):
        if len(ledger.x) >= solves or run.settled:
            break
    return run


def tightness(tender_filter: TenderFilter, x: Bits) -> Floats:
    """For each follower constraint: 0 where no y can break it, 1 where y can only just meet it."""
    rows = slice(tender_filter.seen)
    activity = (tender_filter.tender[rows] @ x.T).T
    return np.clip(
        (activity - tender_filter.easy[rows]) / (tender_filter.hard - tender_filter.easy)[rows],
        0,
        1,
    )


def ranked(ledger: Ledger, seed: int, solves: int, reads: str | None) -> Run:
    """Solve the follower at the most promising neighbours of the best tenders, batch by batch."""
    form, tender_filter, pool = ledger.form, TenderFilter.of(ledger.form), _pool(ledger, seed)
    enhanced_sampling(pool, SETTINGS["first_samples"], pool.run.objective)
    cost = form.cost[form.x]
    while (left := solves - len(ledger.x)) > 0:
        x, objective = np.array(ledger.x), np.array(ledger.objective)
        # The two levels share their coefficients on y, so the rest of the objective is φ.
        phi, feasible = objective - x @ cost, np.isfinite(objective)
        candidates, parents = _near_the_best(tender_filter, x, objective, pool.rng)
        if not len(candidates):
            break
        if reads is None:
            guess = phi[parents]
        else:
            old, new = (
                tightness(tender_filter, v) if reads == "rows" else v for v in (x, candidates)
            )
            guess = train(old[feasible], phi[feasible], "gnn", seed=seed, **SETTINGS["training"])(
                new
            )
        for i in np.argsort(candidates @ cost + guess)[: min(left, SETTINGS["batch"])]:
            ledger.respond(candidates[i])
    return pool.run


def _near_the_best(
    tender_filter: TenderFilter, x: Bits, objective: Floats, random: np.random.Generator
) -> tuple[Bits, Bits]:
    """New tenders within three flips of the best, that pass the filter, and their parents."""
    count = SETTINGS["candidates"]
    parents = random.choice(np.argsort(objective, kind="stable")[: SETTINGS["parents"]], count)
    points, flips = x[parents], random.integers(1, 4, count)
    for k in range(3):
        points[np.arange(count), random.integers(x.shape[1], size=count)] ^= flips > k
    seen, kept = set(map(bytes, x)), []
    for i in np.flatnonzero(tender_filter.passes(points)):
        if (key := bytes(points[i])) not in seen:
            seen.add(key)
            kept.append(i)
    return points[kept], parents[kept]


METHODS: dict[str, Callable[[Ledger, int, int], Run]] = {
    "samples": best_sample,
    "local": local,
    "control": partial(ranked, reads=None),
    "bits": partial(ranked, reads="bits"),
    "rows": partial(ranked, reads="rows"),
}


def attempt(problem: Problem, method: str, seed: int, solves: int) -> dict[str, Any]:
    """One method's checked objective, and ``[solves so far, objective]`` at each improvement."""
    endings = {}
    if method in METHODS:
        ledger = Ledger(normal_form(problem))
        run = METHODS[method](ledger, seed, solves)
        run.offer(ledger.x[int(np.argmin(ledger.objective))], "sample")
        result, used = run.result(method), len(ledger.x)
        values, firsts = np.unique(np.minimum.accumulate(ledger.objective), return_index=True)
        steps = [[int(k) + 1, v] for k, v in zip(firsts, values, strict=True) if v < math.inf][::-1]
    else:
        passes = SETTINGS["iterations"]
        options = {"samples": solves // passes, "iterations": passes, "seed": seed}
        result = solve(problem, method, progress=False, max_nodes=SETTINGS["max_nodes"], **options)
        endings["single_level"] = [str(i.single_level) for i in result.iterations if i.single_level]
        used = result.iterations[-1].samples
        steps = [[i.samples, i.incumbent.objective] for i in result.iterations if i.incumbent]
    best = result.history[-1]
    return {
        "objective": best.objective,
        "x": best.tender,
        "source": best.source,
        "solves": used,
        "steps": steps,
        **endings,
    }


def measure(case: Case) -> dict[str, Any]:
    seed, names = case.keys["seed"], ("gnn", "isnn", *METHODS)
    return {"methods": {m: attempt(case.problem, m, seed, SETTINGS["solves"]) for m in names}}


def cases() -> Iterator[Case]:
    """One follower for each draw, since an LP and a MILP follower share their coefficients."""
    for (draw, n), kind in zip(product(range(DRAWS), SIZES), cycle(FOLLOWERS)):
        problem = generate(n, follower=kind, seed=n + 1000 * draw)
        keys = {"suite": "generated", "name": problem.name, "n": n, "follower": kind}
        yield Case(problem, keys | {"draw": draw, "seed": draw})


if __name__ == "__main__":
    measure_all("learning", SETTINGS, cases(), measure)
