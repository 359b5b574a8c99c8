"""The paper's method: time per sample, training against batch size 16, and a whole solve.

It uses the authors' instances if a folder of outside instances is named, else the project's.
About two minutes on one core. This needs Linux or macOS.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bilevel_lib import Problem, relax, respond
from bilevel_lib.experiments.measure import warm_up
from bilevel_lib.experiments.plan import CHECKOUT, PROFILES, load_instance
from bilevel_lib.follower.run import Run
from bilevel_lib.model.form import normal_form
from bilevel_lib.networks import train
from bilevel_lib.neural import sample
from bilevel_lib.neural.fast_sampler import FastSampler
from bilevel_lib.neural.quadratic_program import random_quadratic

from .memory import peak_at_exit
from .record import external_instances, save

SAMPLES = 1000
Row = dict[str, Any]


def first_cutoff(problem: Problem) -> float:
    """The f_ub with which Algorithm 2 starts."""
    tender = relax(problem).x
    cutoff = None if tender is None else respond(problem, tender).objective
    return np.inf if cutoff is None else cutoff


def sampling(problem: Problem) -> Row:
    """Drawing Q and h and solving the sampling program, the follower's solve aside."""
    rng, f_ub = np.random.default_rng(0), first_cutoff(problem)
    program = FastSampler(Run(normal_form(problem)))
    start = time.perf_counter()
    found = [program.minimise(*random_quadratic(60, rng), f_ub, False) for _ in range(SAMPLES)]
    count = sum(x is not None for x in found)
    return {"samples": count, "ms_per_sample": 1000 * (time.perf_counter() - start) / count}


def training(problem: Problem) -> Iterator[Row]:
    """The default batches against batches of 16, on the same samples and from the same start."""
    found = sample(problem, SAMPLES, cutoff=first_cutoff(problem), progress=False)
    for kind in ("gnn", "isnn"):
        row: Row = {"network": kind, "samples": len(found), "label_deviation": found.phi.std()}
        for suffix, batch_size in (("", None), ("_batch_16", 16)):
            start = time.perf_counter()
            network = train(found.x, found.phi, kind, batch_size=batch_size)
            row["seconds" + suffix] = time.perf_counter() - start
            row["rmse" + suffix] = float(np.sqrt(np.mean((network(found.x) - found.phi) ** 2)))
        yield row


def whole_solve(arguments: list[str], kind: str) -> Row:
    """The command, from the start of its process to the end."""
    command = [sys.executable, "-m", "bilevel_lib", "solve", *arguments, "--method", kind, "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        answer = json.loads(process.stdout.read())
        peak = peak_at_exit(process.pid)
    return {
        "network": kind,
        "status": answer["status"],
        "objective": answer["objective"],
        "seconds": time.perf_counter() - start,
        "peak_mb": peak / 2**20,
    }


def measurements(suite: str, folder: Path | None) -> Iterator[Row]:
    # The commands come first: a child's peak memory includes its parent's at the fork.
    for follower in PROFILES["paper"].followers:
        arguments = [str(CHECKOUT / "data" / "instances" / f"n60-{follower}.mps")]
        if folder is not None:
            arguments = [str(folder / "InstanceLP_x60y20.xlsx"), "--follower", follower]
        for kind in ("gnn", "isnn"):
            yield {"what": "solve", "n": 60, "follower": follower} | whole_solve(arguments, kind)
    warm_up()
    for follower in PROFILES["paper"].followers:
        problem = load_instance(suite, 60, follower, folder)
        yield {"what": "sampling", "n": 60, "follower": follower} | sampling(problem)
    for n in (20, 30, 40, 60):
        for row in training(load_instance(suite, n, "milp", folder)):
            yield {"what": "training", "n": n, "follower": "milp"} | row


if __name__ == "__main__":
    outside = external_instances()
    name = "authors" if outside else "generated"
    rows = []
    for measured in measurements(name, outside and outside / "authors"):
        rows.append({"suite": name} | measured)
        save("neural", {"samples": SAMPLES, "iterations": 3}, rows)
        print(measured, flush=True)
