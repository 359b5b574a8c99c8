"""Algorithm 1 with every quadratic program solved to optimality, as the authors run it.

It needs Gurobi, and is far slower than the library's sampler. A set of tenders is
therefore drawn once and kept in a file, from which both networks learn.
"""

import json
import math
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._files import atomic_write
from .._types import Floats
from ..errors import InputError
from ..follower.run import Run
from ..model.form import normal_form
from ..model.problem import Problem
from ..neural.algorithm import RELAXATION_NODES
from ..neural.exact_sampler import ExactSampler
from .controls import split
from .plan import Job, fingerprint

FORMAT_VERSION = 1
#: Where a folder of results keeps the sets.
FOLDER = "exact-samples"
#: The authors' code gives up after this many programs for each sample asked for.
TRIES_PER_SAMPLE = 10


def draw_exactly(problem: Problem, count: int, seed: int) -> dict[str, Any]:
    """The first iteration's tenders, under the bound f_ub that the relaxation's tender gives."""
    run = Run(normal_form(problem))
    run.relax(RELAXATION_NODES)
    rng, start = np.random.default_rng(seed), time.perf_counter()
    found: dict[str, None] = {}
    tries = 0
    minimise = ExactSampler(run, "gurobi").minimise
    while len(found) < count and tries < TRIES_PER_SAMPLE * count:
        tries += 1
        if (x := minimise(*_random_quadratic(run.form.n, rng), run.objective, False)) is None:
            break
        found["".join(map(str, x))] = None
    return {
        "f_ub": run.objective if math.isfinite(run.objective) else None,
        "tries": tries,
        "seconds": round(time.perf_counter() - start, 2),
        "tenders": list(found),
    }


def with_exact_samples(job: Job, folder: Path) -> Job:
    """The job with the sets that its runs need. Those that ``folder`` lacks are drawn into it."""
    files, count = {}, job.settings.get("samples", 0)
    tasks = job.tasks if job.table == "controls" else ()
    for seed in sorted({seed for method, seed in tasks if split(method)[1].sampler == "exact"}):
        problem = job.problems[job.draw(seed)]
        asked = {"format_version": FORMAT_VERSION, "instance": fingerprint(problem), "count": count}
        path = folder / FOLDER / f"{job.instance()}-{seed}.json"
        if not path.exists():
            print(f"Drawing {path} with Gurobi", file=sys.stderr)
            _write(path, asked | draw_exactly(problem, count, seed))
        if not read_set(path).items() >= asked.items():
            raise InputError(f"{path} was drawn with other settings, so name another folder")
        files[set_name(seed)] = path.read_bytes()
    return replace(job, files=files)


def set_name(seed: int) -> str:
    """The file in which a job's notebook finds a set."""
    return f"exact-{seed}.json"


def read_set(path: Path) -> dict[str, Any]:
    """A set as it was drawn, with its ``tenders`` as the rows of an array."""
    try:
        drawn = json.loads(path.read_text(encoding="utf-8"))
        bits = [[int(bit, 2) for bit in x] for x in drawn["tenders"]]
        return drawn | {"tenders": np.array(bits, dtype=np.uint8)}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a set of samples: {error}") from error


def _write(path: Path, drawn: dict[str, Any]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot keep results there: {error.strerror}") from error
    with atomic_write(path) as file:
        file.write(json.dumps(drawn).encode() + b"\n")


def _random_quadratic(n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Q = UᵀDU and h, with the authors' U: the left singular vectors of a uniform matrix."""
    u = np.linalg.svd(rng.random((n, n)))[0]
    return (u.T * rng.random(n)) @ u, rng.uniform(-1, 1, n)
