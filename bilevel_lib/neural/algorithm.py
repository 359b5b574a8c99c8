"""Algorithm 2: sample, train, solve, and repeat."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import networks
from ..engines import Engine, load_engine
from ..errors import InputError
from ..follower.run import Run
from ..model.numerics import IMPROVEMENT
from ..model.problem import Problem
from ..model.result import Iteration, Status
from ..networks.network import Kind, Network, as_network
from .sampling import Pool, SamplerChoice, check_sampler, enhanced_sampling
from .single_level import MAX_NODES, Proposal, single_level

#: The budget for the high-point relaxation, which only supplies the first incumbent.
RELAXATION_NODES = 10_000
PHASES = ("sampling", "training", "solving")


@dataclass(frozen=True, kw_only=True)
class Steps:
    """Your own steps for Algorithm 2: ``solve(problem, "gnn", steps=Steps(...))``.

    A step that you leave out is the library's. Whatever yours return, every tender is labelled
    and checked by solving the follower. A time limit is tested between calls of your functions.

    Attributes:
        sampler: What solves Algorithm 1's program, as in :func:`sample`: ``"fast"``, ``"exact"``,
            ``"tabu"``, or a function of Q, h and the cutoff that returns the bits of a tender.
        train: Called as ``train(x, phi, kind, seed=seed)``, like
            :func:`~bilevel_lib.networks.train`. It returns a ``Network``, or a
            ``torch.nn.Sequential`` of linear and ReLU layers that predicts ``phi`` from ``x``.
        propose: Called as ``propose(problem, network)``, like :func:`propose`. It returns a
            ``Proposal``, the bits of a tender, or None. ``engine`` and ``max_nodes`` do not
            reach it.
    """

    sampler: SamplerChoice = "fast"
    train: Callable[..., Any] | None = None
    propose: Callable[[Problem, Network], Proposal | ArrayLike | None] | None = None

    def __post_init__(self) -> None:
        check_sampler(self.sampler)
        for name in ("train", "propose"):
            if (step := getattr(self, name)) is not None and not callable(step):
                raise InputError(f"{name} must be a function or None, not {step!r}")


def neural_bilevel(
    run: Run,
    kind: Kind,
    samples: int,
    iterations: int,
    seed: int,
    max_nodes: int | None = MAX_NODES,
    engine: Engine = "cbc",
    steps: Steps | None = None,
    algorithm_1: Callable[[Pool, int, float], object] = enhanced_sampling,
) -> None:
    """Algorithm 2. ``run.objective`` is the paper's f_ub, and ``run.offer`` updates it."""
    steps = _checked(steps, engine)
    train = steps.train or partial(_train, run)
    propose = steps.propose or partial(_propose, run, max_nodes, engine)
    pool = Pool(run, np.random.default_rng(seed), steps.sampler, engine)

    with run.phase("relaxation"):
        run.relax(RELAXATION_NODES)
    for iteration in range(iterations):
        if run.settled:  # a proof is in hand
            break
        with _recorded(run, pool) as step:
            with run.phase("sampling"), _keeping_best_sample(run, pool):
                algorithm_1(pool, samples, run.objective)
            if not pool:
                break
            with run.phase("training"):
                fitted = train(*_pairs(pool), kind, seed=_training_seed(seed, iteration))
                step.network = as_network(fitted, run.form.n)
            with run.phase("solving"):
                step.status, x = _status_and_tender(propose(run.form.problem, step.network))
                if x is not None:
                    step.proposal = run.offer(x, "network").objective


def _checked(steps: Steps | None, engine: Engine) -> Steps:
    load_engine(engine)
    if steps is not None and not isinstance(steps, Steps):
        raise InputError(f"steps must be a bilevel_lib.neural.Steps, not a {type(steps).__name__}")
    return steps or Steps()


def _train(run: Run, x: ArrayLike, phi: ArrayLike, kind: Kind, seed: int) -> Network:
    return networks.train(
        x, phi, kind, seed=seed, on_epoch=lambda epoch: run.tick(f"training, epoch {epoch}")
    )


def _propose(
    run: Run, max_nodes: int | None, engine: Engine, _: Problem, network: Network
) -> Proposal:
    tick = partial(run.tick, "single-level program")
    solution = single_level(run.form, network, None, max_nodes, run.deadline, tick, engine)
    return Proposal.of(run.form, solution)


def _pairs(pool: Pool) -> tuple[Any, Any]:
    """Copies of the sampled tenders, one to a row, and of their labels."""
    x = np.array(pool.x, dtype=float).reshape(len(pool), pool.run.form.n)
    return x, np.array(pool.phi)


def _status_and_tender(answer: Any) -> tuple[Status, Any]:
    if isinstance(answer, Proposal):
        return answer.status, answer.x
    return Status.UNKNOWN if answer is None else Status.FEASIBLE, answer


def _training_seed(seed: int, iteration: int) -> int:
    return int(np.random.SeedSequence([seed, iteration]).generate_state(1)[0])


@contextmanager
def _keeping_best_sample(run: Run, pool: Pool) -> Iterator[None]:
    """Offer the best sample afterwards, even if sampling was cut short."""
    try:
        yield
    finally:
        for i in np.argsort(pool.objective, kind="stable"):
            if pool.objective[i] >= run.objective - IMPROVEMENT:
                break
            run.offer(pool.x[i], "sample")
    if pool.program.exhausted:
        # Every tender that could beat f_ub has been sampled.
        run.raise_bound(math.inf)


@dataclass
class _Outcome:
    network: Network | None = None
    status: Status | None = None
    proposal: float = math.inf


@contextmanager
def _recorded(run: Run, pool: Pool) -> Iterator[_Outcome]:
    """Append what happens inside to ``run.iterations``, however it ends."""
    before, step = dict(run.phases), _Outcome()
    try:
        yield step
    finally:
        (x, phi), network = _pairs(pool), step.network
        run.iterations.append(
            Iteration(
                incumbent=run.history[-1] if run.history else None,
                samples=len(pool),
                neurons=sum(network.widths) if network else 0,
                training_error=math.sqrt(np.mean((network(x) - phi) ** 2)) if network else None,
                single_level=step.status,
                proposal=run.form.sign * step.proposal if math.isfinite(step.proposal) else None,
                seconds={p: run.phases.get(p, 0.0) - before.get(p, 0.0) for p in PHASES},
                x=x.astype(np.uint8),
                phi=phi,
                network=network,
            )
        )
