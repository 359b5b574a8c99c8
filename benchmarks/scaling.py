"""Time and peak memory as the tender and the follower each grow tenfold.

Every size runs in a process of its own. It first times the follower on tenders with three bits
set, then gives the default method a few seconds. Memory is the peak of the whole process, Python
and the libraries included. This needs Linux or macOS.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from typing import Any

import numpy as np

from bilevel_lib import Problem, generate, solve
from bilevel_lib.errors import OutOfTime
from bilevel_lib.follower import make_follower
from bilevel_lib.model.form import normal_form

from .memory import own_peak
from .suites import Case, measure_all, warm_up

SETTINGS: dict[str, Any] = {"time_limit": 5.0, "follower_seconds": 1.0, "seed": 0}
SIZES = [(20, 20), (200, 20), (20, 200), (200, 200)]


def follower_seconds(problem: Problem) -> float | None:
    """The mean time of a solve; None if not one ends in the time allowed."""
    form, rng = normal_form(problem), np.random.default_rng(SETTINGS["seed"])
    tenders = (rng.random((2000, form.n)).argsort(axis=1) < 3).astype(np.uint8)
    follower, ends = make_follower(form), []
    follower.optimum(np.zeros(form.n))
    start = time.perf_counter()
    follower.deadline = start + SETTINGS["follower_seconds"]
    with suppress(OutOfTime):
        for x in tenders:
            follower.optimum(x)
            ends.append(time.perf_counter())
    return (ends[-1] - start) / len(ends) if ends else None


def measure_here(problem: Problem) -> dict[str, Any]:
    row: dict[str, Any] = {"follower_seconds": follower_seconds(problem)}
    result = solve(problem, time_limit=SETTINGS["time_limit"], progress=False)
    return row | {
        "nonzeros": int(problem.matrix.nnz),
        "status": str(result.status),
        "objective": result.objective,
        "gap": result.gap,
        "first_point_seconds": result.history[0].seconds if result.history else None,
        "seconds": result.seconds,
        "peak_mb": own_peak() / 1e6,
    }


if __name__ == "__main__":
    cases = (
        Case(generate(n, m=m, follower=kind, seed=n), {"n": n, "m": m, "follower": kind})
        for kind in ("lp", "milp")
        for n, m in SIZES
    )
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(warm_up).result()
        measure_all(
            "scaling", SETTINGS, cases, lambda c: pool.submit(measure_here, c.problem).result()
        )
