"""The authors' protocol: their training, their M, and single-level programs solved to the end.

Its table holds four methods. ``gnn`` and ``isnn`` follow the authors. ``isnn+ours`` is plain
``solve(problem, "isnn")``, with our training and embedding. ``mibs`` has the paper's hour.
"""

import time
from functools import partial

from ..engines import Engine
from ..follower.run import Run
from ..model.form import normal_form
from ..model.problem import Problem
from ..model.result import Result
from ..networks.network import Kind, Network
from ..neural import Proposal, Steps, sample
from ..neural.algorithm import neural_bilevel
from ..neural.one_sided import single_level_with_m
from ..neural.sampling import SamplerChoice, enhanced_sampling
from ..solver import solve
from .control_steps import train_as_authors
from .controls import BIG_M, MIBS_SECONDS, OURS
from .measure import Row, result_rows

#: The exact sampler is timed beside the ISNN's first few replications, on this many samples or
#: for this many seconds in each iteration.
TIMED_REPLICATIONS, TIMED_SAMPLES, TIMED_SECONDS = 5, 20, 30.0


def protocol_rows(
    problem: Problem,
    method: str,
    seed: int,
    samples: int,
    iterations: int,
    max_nodes: int,
    engine: Engine,
    sampler: SamplerChoice,
    exact_engine: Engine,
) -> list[Row]:
    """Make one run, and return one row per iteration."""
    if method == "mibs":
        return result_rows(solve(problem, "mibs", time_limit=MIBS_SECONDS, progress=False), 1)
    run = Run(normal_form(problem))
    if method == OURS:
        neural_bilevel(run, "isnn", samples, iterations, seed, steps=Steps(sampler=sampler))
        return result_rows(run.result(method), iterations)
    kind: Kind = "isnn" if method == "isnn" else "gnn"
    steps = Steps(
        sampler=sampler, train=train_as_authors, propose=partial(_propose, max_nodes, engine)
    )
    # The authors' code gives up after many repeated tenders, where the library's goes on.
    algorithm_1 = partial(enhanced_sampling, top_up=False)
    neural_bilevel(run, kind, samples, iterations, seed, max_nodes, engine, steps, algorithm_1)
    result = run.result(method)
    rows = result_rows(result, iterations)
    if method == "isnn" and seed < TIMED_REPLICATIONS and run.form.n >= 20:
        for row, cutoff in zip(rows, _cutoffs(result), strict=False):
            row |= _time_exact_sampler(problem, cutoff, seed, exact_engine)
    return rows


def _propose(max_nodes: int, engine: Engine, problem: Problem, network: Network) -> Proposal:
    form = normal_form(problem)
    return Proposal.of(form, single_level_with_m(form, network, BIG_M, max_nodes, engine))


def _cutoffs(result: Result) -> list[float | None]:
    """The f_ub under which each iteration drew its samples."""
    first = next((found for found in result.history if found.source == "relaxation"), None)
    before = [first, *(step.incumbent for step in result.iterations)]
    return [found.objective if found else None for found in before[:-1]]


def _time_exact_sampler(problem: Problem, cutoff: float | None, seed: int, engine: Engine) -> Row:
    start = time.perf_counter()
    found = sample(
        problem,
        TIMED_SAMPLES,
        sampler="exact",
        engine=engine,
        seed=seed,
        cutoff=cutoff,
        time_limit=TIMED_SECONDS,
        progress=False,
    )
    return {"exact_samples": len(found), "exact_seconds": round(time.perf_counter() - start, 3)}
