"""Solve each textbook model as it is typed, and its reformulation by hand on HiGHS.

The target is twice the time by hand, plus a second. Neither time includes building the model.
The run takes a few minutes, and resumes if it is stopped.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import mip
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from bilevel_lib import solve
from bilevel_lib.engines.arrays import arrays_of

from .. import suites
from . import interdiction, power, pricing
from .case import Case

#: The library was tuned on seeds below 10, and never on these.
SETTINGS: dict[str, Any] = {"seeds": [101, 102], "time_limit": 20.0}
TOLLS, TARIFFS = [(5, 5), (6, 8), (6, 14)], [(12, 2), (24, 2), (24, 3)]
#: Each family, with the two or three numbers that give each of its sizes.
FAMILIES: dict[str, tuple[Callable[..., Case], list[Any]]] = {
    "tolls, whole": (partial(pricing.tolls, is_whole=True), TOLLS),
    "tolls, continuous": (partial(pricing.tolls, is_whole=False), TOLLS),
    "tariff, whole": (partial(pricing.tariffs, is_whole=True), TARIFFS),
    "tariff, continuous": (partial(pricing.tariffs, is_whole=False), TARIFFS),
    "maximum-flow interdiction": (interdiction.maximum_flow, [(8, 6), (16, 14), (30, 25)]),
    "shortest-path interdiction": (interdiction.shortest_path, [(6, 4), (8, 5), (11, 6)]),
    "attack on a grid": (power.grid_attack, [(14, 2), (25, 2), (20, 3)]),
    "depot interdiction": (interdiction.depots, [(10, 40, 3), (15, 60, 3), (20, 100, 4)]),
    "line expansion": (power.line_expansion, [(8, 6), (14, 9), (24, 12)]),
    "siting": (pricing.siting, [(15, 100), (25, 250), (40, 400)]),
}


def draw(name: str, size: int, seed: int) -> Case:
    family, sizes = FAMILIES[name]
    return family(np.random.default_rng([seed, size]), *sizes[size])


def cases(seeds: Iterable[int]) -> Iterator[suites.Case]:
    for seed in seeds:
        for name in FAMILIES:
            for size in range(3):
                keys = {"name": name, "size": size, "seed": seed}
                yield suites.Case(draw(name, size, seed).typed.problem(), keys)


def solve_by_hand(model: mip.Model, time_limit: float) -> tuple[float | None, float, float]:
    """The optimum if HiGHS proves one, and the seconds of the clock and of the processor."""
    arrays, sign = arrays_of(model), 1 if model.sense == mip.MINIMIZE else -1
    start, processor = time.perf_counter(), time.process_time()
    found = milp(
        sign * arrays.cost,
        constraints=LinearConstraint(arrays.rows.matrix, arrays.rows.lower, arrays.rows.upper),
        integrality=arrays.integer,
        bounds=Bounds(arrays.lower, arrays.upper),
        options={"mip_rel_gap": 0, "time_limit": time_limit},
    )
    optimum = sign * found.fun + model.objective_const if found.success else None
    return optimum, time.perf_counter() - start, time.process_time() - processor


def measure(case: suites.Case, time_limit: float = SETTINGS["time_limit"]) -> dict[str, Any]:
    optimum, seconds, processor = solve_by_hand(draw(**case.keys).by_hand, time_limit)
    start = time.process_time()
    result = solve(case.problem, time_limit=time_limit, progress=False)
    both = optimum is not None and result.status == "optimal"
    return {
        "variables": len(case.problem.named(case.problem.lower)),
        "status": str(result.status),
        "objective": result.objective,
        "reference": optimum,
        # By hand, HiGHS keeps its default tolerance of a millionth on each constraint.
        "agrees": math.isclose(result.objective or 0, optimum or 0, rel_tol=1e-5) if both else None,
        "seconds": round(result.seconds, 3),
        "processor_seconds": round(time.process_time() - start, 3),
        "hand_seconds": round(seconds, 3),
        "hand_processor_seconds": round(processor, 3),
    }


if __name__ == "__main__":
    for warming in ("siting", "line expansion"):  # This loads HiGHS and SCIP.
        solve(draw(warming, 0, 0).typed.problem(), progress=False)
    suites.measure_all("textbook", SETTINGS, cases(SETTINGS["seeds"]), measure)
