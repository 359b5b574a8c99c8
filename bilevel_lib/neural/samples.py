"""Sampling on its own: one function for Algorithm 1 and for the blind methods."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal

import numpy as np

from .._types import Bits, Floats
from ..engines import Engine
from ..errors import InputError, OutOfTime
from ..follower.run import Run
from ..model.form import normal_form
from ..model.problem import Problem
from .sampling import Pool, SamplerChoice, enhanced_sampling

Sampler = Literal["enhanced", "uniform", "lhs", "enumerate"]
#: Without a time limit, blind sampling gives up after this many draws per sample asked for.
DRAWS_PER_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Samples:
    """Distinct tenders at which the leader's rows can hold and the follower has an optimum.

    Attributes:
        x: One tender per row, in the order found.
        phi: φ at each. The follower is taken to maximise, so a minimum comes negated.
        objective: The leader's objective under the optimistic response, in its own sense;
            NaN where every optimal response breaks a leader row.
        tries: Points drawn, or attempts at the sampling program, to find these.
        exhausted: Whether it is proved that no other tender qualifies.
    """

    x: Bits = field(repr=False)
    phi: Floats = field(repr=False)
    objective: Floats = field(repr=False)
    tries: int
    exhausted: bool

    def __len__(self) -> int:
        return len(self.x)


def sample(
    problem: Problem,
    count: int | None = 1000,
    *,
    method: Sampler = "enhanced",
    sampler: SamplerChoice = "fast",
    engine: Engine = "cbc",
    seed: int = 0,
    cutoff: float | None = None,
    max_updates: int = 0,
    time_limit: float | None = None,
    progress: bool = True,
) -> Samples:
    """Draw distinct tenders and label each with the follower's value.

    Fewer than ``count`` come back if no more exist, if time runs out, or, without a time
    limit, if a blind method has made 1,000 draws for each sample asked for.

    Args:
        problem: The problem.
        count: How many samples; None for as many as there are, or as time allows.
        method: ``"enhanced"`` is the paper's Algorithm 1. ``"uniform"`` and ``"lhs"`` (Latin
            hypercube) draw blindly and keep the bilevel feasible tenders.
            ``"enumerate"`` tries every tender in counting order.
        sampler: What solves Algorithm 1's quadratic program. ``"exact"`` gives it to the engine,
            as the paper does. ``"fast"`` is a search that nearly always finds the same optimum.
            ``"tabu"`` is a shorter search that often does not; older records used it.
            Or your own function of Q, h and the cutoff (None without one), which returns the
            tender's bits, or None to stop. It is dropped after 1,000 repeats in a row.
        engine: The engine of the exact sampler: ``"cbc"``, ``"scip"`` or ``"gurobi"``.
        seed: Seed of every random choice.
        cutoff: Algorithm 1's f_ub: sample only where the relaxation can do this well.
        max_updates: Algorithm 1's N_ub: how often a better sample may tighten the cutoff.
        time_limit: Seconds.
        progress: Report on stderr once sampling has taken two seconds.
    """
    if method not in ("enhanced", "uniform", "lhs", "enumerate"):
        raise InputError(f"unknown sampler {method!r}; choose enhanced, uniform, lhs or enumerate")
    if count is not None and (not isinstance(count, Integral) or count < 1):
        raise InputError(f"count must be a whole number, 1 or more, not {count!r}")
    if method != "enhanced" and (cutoff is not None or max_updates):
        raise InputError(f"cutoff and max_updates belong to enhanced sampling, not to {method!r}")
    if method != "enhanced" and sampler != "fast":
        raise InputError(f"a sampler belongs to enhanced sampling, not to {method!r}")
    if engine != "cbc" and sampler != "exact":
        raise InputError(f"only the exact sampler takes an engine, so {engine!r} would not be used")
    if cutoff is not None and not math.isfinite(cutoff):
        raise InputError(f"cutoff must be a finite number or None, not {cutoff!r}")
    if method in ("uniform", "lhs") and count is None and time_limit is None:
        raise InputError(f"{method!r} sampling needs a count or a time limit")
    form = normal_form(problem, quadratic_follower=True)
    run = Run(form, time_limit, progress)
    pool = Pool(run, np.random.default_rng(seed), sampler, engine)
    wanted = 2**form.n + 1 if count is None else count
    source: Any = pool.program
    with suppress(OutOfTime):
        if method == "enhanced":
            f_ub = math.inf if cutoff is None else cutoff / form.sign
            enhanced_sampling(pool, wanted, f_ub, max_updates)
        else:
            from .blind_sampling import BlindSampler

            source = BlindSampler(pool)
            source.fill(method, wanted, math.inf if time_limit else DRAWS_PER_SAMPLE * wanted)
    run.result(method)
    objective = np.array(pool.objective)
    return Samples(
        x=np.array(pool.x, dtype=np.uint8).reshape(len(pool), form.n),
        phi=np.array(pool.phi),
        objective=np.where(objective == math.inf, math.nan, form.sign * objective),
        tries=source.tries,
        exhausted=source.exhausted or run.settled,
    )
