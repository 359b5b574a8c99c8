"""What starting costs: the command in a new process, with an empty cache of kernels and a full one.

The reference is a process that only imports python-mip and SciPy's sparse matrices. Each time is
the median of several runs, from the start of the process to its end. Problem files named on the
command line are measured in place of the usual cases.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from filelock import FileLock

from bilevel_lib import Problem, from_matrices, generate, read_problem, write_problem
from bilevel_lib.model.form import normal_form

from .record import save

IMPORTS = "import mip, scipy.sparse"
#: Runs of a case that needs no compiler. One that does is run once with an empty cache.
REPEATS = 7


def knapsack_game(n: int) -> Problem:
    """The leader pays to take items away, and the follower packs the best of the others."""
    random, eye = np.random.default_rng(n), np.eye(n)
    price, weight, profit = random.integers(1, 10, (3, n))
    return from_matrices(
        c=price,
        d1=profit,
        d2=profit,
        A2=np.vstack([eye, np.zeros(n)]),
        B2=np.vstack([eye, weight]),
        b2=np.append(np.ones(n), weight.sum() // 2),
        y_upper=1,
        y_integer=True,
    )


def usual_cases(folder: Path) -> list[tuple[str, Path, float | None]]:
    """Each case's name, file and time limit."""
    problems = [
        ("knapsack game", knapsack_game(7), None),
        ("knapsack game", knapsack_game(7), 2.0),
        ("knapsack game", knapsack_game(12), None),
        ("generated", generate(5, seed=5), None),
        ("generated", generate(20, seed=20), None),
        ("generated", generate(20, seed=20), 2.0),
    ]
    cases = []
    for k, (name, problem, limit) in enumerate(problems):
        write_problem(problem, folder / f"{k}.mps")
        cases.append((name, folder / f"{k}.mps", limit))
    return cases


def timed(arguments: list[str], cache: str = "") -> tuple[float, bytes]:
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, *arguments], env=os.environ | {"NUMBA_CACHE_DIR": cache}
    )
    return time.perf_counter() - start, output


def measure(file: Path, limit: float | None, cache: str) -> dict[str, Any]:
    """One run. Afterwards the compiling process, if there is one, is left to finish."""
    command = ["-m", "bilevel_lib", "solve", str(file), "--json", "--quiet"]
    seconds, output = timed(command + ([] if limit is None else [f"--time-limit={limit}"]), cache)
    if any(Path(cache).glob("*/*.lock")):
        time.sleep(3)  # A compiling process takes its kernel's lock once it has imported numba.
    for lock in Path(cache).glob("*/*.lock"):
        with FileLock(lock):
            pass
    answer = json.loads(output)
    return {key: answer[key] for key in ("status", "objective", "seconds")} | {
        "process_seconds": seconds,
        "import_seconds": timed(["-c", IMPORTS])[0],
        "uses_kernels": any(Path(cache).glob("*/*.nbi")),
    }


def summary(runs: list[dict[str, Any]]) -> dict[str, Any]:
    times = ("seconds", "process_seconds", "import_seconds")
    return runs[0] | {key: median(run[key] for run in runs) for key in times} | {"runs": len(runs)}


def main(files: list[str]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        named = [(Path(file).name, Path(file), None) for file in files]
        for name, file, limit in named or usual_cases(Path(folder)):
            case = {"case": name, "n": normal_form(read_problem(file)).n, "time_limit": limit}
            cache = tempfile.mkdtemp(dir=folder)
            cold = [measure(file, limit, cache)]
            while len(cold) < REPEATS and not cold[-1]["uses_kernels"]:
                cache = tempfile.mkdtemp(dir=folder)
                cold.append(measure(file, limit, cache))
            warm = [measure(file, limit, cache) for _ in range(max(len(cold), 3))]
            for first, runs in ((True, cold), (False, warm)):
                rows.append(case | {"first": first} | summary(runs))
                print(rows[-1], flush=True)
            save("startup", {"method": "auto", "imports": IMPORTS}, rows)


if __name__ == "__main__":
    main(sys.argv[1:])
