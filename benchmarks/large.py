"""The first point, the overrun of the time limit and peak memory, as a sparse follower grows.

It takes about two minutes. In each of four families the leader blocks a few of the follower's
options, and blocking none is feasible. Every size runs in a process of its own. This needs Linux or
macOS.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy import sparse

from bilevel_lib import Problem, respond, solve

from .memory import own_peak
from .record import save
from .suites import warm_up

SETTINGS: dict[str, Any] = {"time_limit": 10.0, "seed": 0}
FAMILIES, SIZES = ("knapsack", "flow", "packing", "integer flow"), (5_000, 50_000)


def blocking_game(family: str, m: int) -> Problem:
    """The follower has ``m`` variables. The leader may block a tenth of those that it can reach."""
    random = np.random.default_rng(SETTINGS["seed"])
    gain, n = random.integers(1, 100, m), m if family == "knapsack" else m // 10
    if family == "knapsack":
        own = sparse.csr_array(random.integers(1, 100, (1, m)))
        lower, upper = np.array([-np.inf]), own.sum(axis=1) // 2
    else:
        # Each variable joins two nearby constraints: an arc, or an item with two resources.
        is_flow = family.endswith("flow")
        count, first = m // 4, random.integers(m // 4, size=m)
        rows = np.append(first, (first + random.choice([-9, -3, -1, 2, 5, 7], m)) % count)
        weights = np.repeat([1, -1], m) if is_flow else random.integers(1, 10, 2 * m)
        own = sparse.csr_array((weights, (rows, np.tile(np.arange(m), 2))), shape=(count, m))
        lower = np.full(count, 0.0 if is_flow else -np.inf)
        upper = np.full(count, 0.0 if is_flow else 20.0)
    blocks = [[np.ones((1, n)), None], [sparse.eye_array(n), sparse.eye_array(n, m)], [None, own]]
    return Problem(
        matrix=sparse.block_array(blocks),
        leader_objective=np.append(np.zeros(n), gain),
        follower_objective=np.append(np.zeros(n), gain),
        follower_variables=np.arange(n + m) >= n,
        follower_rows=np.arange(1 + n + len(upper)) > 0,
        row_lower=np.append(np.full(1 + n, -np.inf), lower),
        row_upper=np.concatenate([[n // 10], np.ones(n), upper]),
        upper=1,
        integer=(np.arange(n + m) < n) | (family in ("knapsack", "integer flow")),
    )


def measure(family: str, m: int) -> dict[str, Any]:
    problem = blocking_game(family, m)
    result = solve(problem, time_limit=SETTINGS["time_limit"], progress=False)
    row = {"family": family, "m": m, "peak_mb": own_peak() / 1e6, "seconds": result.seconds}
    row |= {"status": str(result.status), "gap": result.gap, "follower_seconds": None}
    if result.history:
        start = time.perf_counter()
        respond(problem, list(map(int, result.history[0].tender)))
        row["follower_seconds"] = time.perf_counter() - start
    return row | {"first_point_seconds": result.history[0].seconds if result.history else None}


if __name__ == "__main__":
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(warm_up).result()
        for family in FAMILIES:
            for m in SIZES:
                rows.append(pool.submit(measure, family, m).result())
                print(rows[-1], flush=True)
                save("large", SETTINGS, rows)
