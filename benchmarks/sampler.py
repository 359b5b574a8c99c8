"""The fast and the tabu sampler against the exact one, on the same sampling programs.

It uses the authors' instances if a folder of outside instances is named, else the generated suite.
Neither was used to tune the fast sampler. Times are CPU times, without the follower's solve.
With gurobipy it takes about five minutes, and resumes if it is stopped. Without, the exact sampler
runs on CBC, and the sizes end at 30 bits.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from bilevel_lib._speedups import installed
from bilevel_lib.experiments.plan import load_instance
from bilevel_lib.fast.jit import compiled_only
from bilevel_lib.follower.run import Run
from bilevel_lib.model.form import normal_form
from bilevel_lib.neural.algorithm import RELAXATION_NODES
from bilevel_lib.neural.quadratic_program import random_quadratic
from bilevel_lib.neural.sampling import Pool

from .record import commit, external_instances
from .suites import Case, measure_all

#: For each number of bits, the programs for each follower, with the first cutoff and with none.
SETTINGS: dict[str, Any] = {
    "programs": [[10, 100], [20, 100], [30, 100], [40, 100], [50, 40], [60, 30]],
    "engine": "gurobi" if installed("gurobipy") else "cbc",
}


def cases() -> Iterator[Case]:
    outside = external_instances()
    suite = "authors" if outside else "generated"
    for n, programs in SETTINGS["programs"][: 3 if SETTINGS["engine"] == "cbc" else None]:
        for follower in ("lp", "milp"):
            problem = load_instance(suite, n, follower, outside and outside / "authors")
            keys = {"suite": suite, "name": f"n{n}-{follower}", "n": n, "follower": follower}
            for cutoff in (False, True):
                yield Case(problem, keys | {"cutoff": cutoff, "programs": programs})


def measure(case: Case) -> dict[str, Any]:
    """For each sampler: programs solved to their optimum, φ against the exact φ, and the time."""
    run, keys = Run(normal_form(case.problem)), case.keys
    run.relax(RELAXATION_NODES)
    f_ub = run.objective if keys["cutoff"] else math.inf
    rng = np.random.default_rng([keys["n"], keys["follower"] == "milp", keys["cutoff"]])
    programs = [random_quadratic(keys["n"], rng) for _ in range(keys["programs"])]
    row: dict[str, Any] = {"commit": commit()}
    x, phi = {}, {}
    for name in ("exact", "fast", "tabu"):
        with compiled_only():  # The first pool only loads the compiled code.
            first, pool = (Pool(run, rng, name, SETTINGS["engine"]) for _ in range(2))
            if name != "exact":
                first.program.minimise(*programs[0], f_ub, False)
        start = time.process_time()
        found = [pool.program.minimise(q, h, f_ub, False) for q, h in programs]
        seconds = time.process_time() - start
        # The tabu sampler never repeats a tender, so it can run out.
        x[name] = [None if tender is None else tender.tolist() for tender in found]
        phi[name] = [pool.follower.respond(tender).phi for tender in found if tender is not None]
        row[name] = {
            "optimal": sum(a == b for a, b in zip(x[name], x["exact"], strict=True)),
            "mean_phi": float(np.mean(phi[name])),
            # The two sets share their programs, which makes this test lenient.
            "ks_p_value": float(stats.ks_2samp(phi[name], phi["exact"], method="asymp").pvalue),
            "cpu_ms": round(1000 * seconds / len(programs), 2),
        }
    return row


if __name__ == "__main__":
    measure_all("sampler", SETTINGS, cases(), measure)
