"""One run of an experiment, as the parameterised notebooks call it."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._environment import environment
from .._files import atomic_write
from ..engines import Engine
from ..follower.run import Run
from ..formats import generate
from ..model.form import normal_form
from ..model.problem import Problem
from ..model.result import Iteration, Result
from ..networks.network import Kind
from ..neural import sample
from ..neural.algorithm import PHASES, Steps, neural_bilevel
from ..neural.sampling import Pool, SamplerChoice, enhanced_sampling
from .control_steps import plane_error, sampling_of, steps_of, train_as_authors
from .controls import GUROBI_NODES, split
from .own import digest

Row = dict[str, Any]
#: The profiles ``quick``, ``paper``, ``large`` and ``sampling`` were recorded with these.
RECORDED_STEPS = Steps(sampler="tabu")


def warm_up(sampler: SamplerChoice = "tabu", authors_training: bool = False) -> None:
    """Load torch and the compiled code, so that no run is charged for it."""
    from ..networks import train

    samples = sample(generate(20, follower="milp"), 10, sampler=sampler, progress=False)
    train(samples.x, samples.phi, "gnn", epochs=1)
    if authors_training:
        train_as_authors(samples.x, samples.phi, "gnn", 0)


def neural_rows(
    problem: Problem,
    kind: Kind,
    seed: int,
    samples: int,
    iterations: int,
    max_nodes: int,
    engine: Engine = "cbc",
    steps: Steps = RECORDED_STEPS,
    algorithm_1: Callable[[Pool, int, float], object] = enhanced_sampling,
) -> list[Row]:
    """Run Algorithm 2 and return one row per iteration."""
    run = Run(normal_form(problem))
    neural_bilevel(run, kind, samples, iterations, seed, max_nodes, engine, steps, algorithm_1)
    return result_rows(run.result(kind), iterations)


def result_rows(result: Result, iterations: int) -> list[Row]:
    """One row for each of ``iterations``, from the result of any method.

    Time outside the iterations, such as the relaxation's, counts as solving in the first. A run
    that has ended early repeats its answer in the later rows, which take no time.
    """
    rows, steps = [], result.iterations
    outside = result.seconds - sum(sum(step.seconds.values()) for step in steps)
    for k in range(max(iterations, len(steps))):
        step = steps[k] if k < len(steps) else None
        best = step.incumbent if step else next(reversed(result.history), None)
        seconds = dict(step.seconds) if step else dict.fromkeys(PHASES, 0.0)
        seconds["solving"] += outside if k == 0 else 0.0
        rows.append(
            {
                "iteration": k + 1,
                "objective": best.objective if best else None if step else result.objective,
                "x": best and best.tender,
                "source": best and best.source,
                **{f"{phase}_seconds": round(seconds[phase], 4) for phase in PHASES},
                "samples": step and step.samples,
                "neurons": step and step.neurons,
                "training_error": step and step.training_error,
                "single_level": step and step.single_level,
                "proposal": step and step.proposal,
                **_about_fit(step, is_first=k == 0),
            }
        )
    return rows


def _about_fit(step: Iteration | None, is_first: bool) -> Row:
    if step is None or step.network is None or step.x is None or step.phi is None:
        return dict.fromkeys(("plane_error", "bend", "samples_digest"))
    values = step.network(step.x)
    # A constant network is a plane too.
    bend = plane_error(step.x, values) ** 2 / values.var() if values.std() > 1e-3 else 0.0
    return {
        "plane_error": round(plane_error(step.x, step.phi), 4),
        "bend": round(float(bend), 4),
        "samples_digest": digest(step.x.tobytes()) if is_first else None,
    }


def control_rows(
    problem: Problem,
    method: str,
    seed: int,
    samples: int,
    iterations: int,
    max_nodes: int,
    engine: Engine,
) -> list[Row]:
    """:func:`neural_rows` for a method such as ``isnn+uniform``."""
    network, control = split(method)
    kind: Kind = "isnn" if network == "isnn" else "gnn"  # a plane is a GNN without neurons
    if control.to_the_end:
        max_nodes, engine = GUROBI_NODES, "gurobi"
    iterations = 1 if control.first_only else iterations
    steps = steps_of(control, max_nodes, engine), sampling_of(control, seed)
    return neural_rows(problem, kind, seed, samples, iterations, max_nodes, engine, *steps)


def sampling_rows(
    problem: Problem,
    method: Any,
    seed: int,
    seconds: float,
    sampler: SamplerChoice = "tabu",
    engine: Engine = "cbc",
) -> list[Row]:
    """Count the distinct feasible samples that ``method`` finds in ``seconds``."""
    how: dict[str, Any] = {"sampler": sampler} if method == "enhanced" else {}
    if how and sampler == "exact":
        how["engine"] = engine
    start = time.perf_counter()
    found = sample(
        problem, None, method=method, seed=seed, time_limit=seconds, progress=False, **how
    )
    elapsed = round(time.perf_counter() - start, 3)
    counts = {"samples": len(found), "tries": found.tries}
    return [{**counts, "exhausted": found.exhausted, "seconds": elapsed}]


def attempt(
    method: str, replication: int, spool: str | None, measure: Callable[[], list[Row]]
) -> list[Row]:
    """Make one run, and leave its rows or its failure in the folder ``spool`` for the sweep."""
    report: dict[str, Any] = {"method": method, "replication": replication, "rows": []}
    try:
        report["rows"] = measure()
    except Exception as error:  # one failed run must not sink the others
        report["error"] = f"{type(error).__name__}: {error}"
        print(f"{method}, replication {replication}, failed: {report['error']}")
    if spool is not None:
        with atomic_write(Path(spool) / f"{method}-{replication}.json") as file:
            file.write(json.dumps({**report, "environment": environment()}).encode())
    return [{"method": method, "replication": replication, **row} for row in report["rows"]]
