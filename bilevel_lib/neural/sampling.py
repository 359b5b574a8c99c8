"""Sample-label pairs by Algorithm 1, and the function that offers every way of sampling."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._speedups import compiled
from .._types import Bits, Floats
from ..engines import Engine
from ..errors import InputError, OutOfTime
from ..follower import make_follower
from ..follower.run import Run
from ..model.form import Form, normal_form
from ..model.problem import Problem
from .fast_sampler import FastSampler
from .quadratic_program import ProgramSolver, random_quadratic

Sampler = Literal["enhanced", "uniform", "lhs", "enumerate"]
#: A user's solver of the sampling program: from Q, h and the cutoff or None, to a tender or None.
OwnSampler = Callable[[Floats, Floats, float | None], ArrayLike | None]
SamplerChoice = Literal["fast", "exact", "tabu"] | OwnSampler
#: The authors' code gives up after so many programs for each sample, or so many repeats in a row.
TRIES_PER_SAMPLE, MAX_REPEATS = 10, 1000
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


class Pool:
    """The paper's Ω: the samples of one run so far, labelled in the normal form."""

    def __init__(
        self,
        run: Run,
        rng: np.random.Generator,
        sampler: SamplerChoice = "fast",
        engine: Engine = "cbc",
    ) -> None:
        self.run, self.rng = run, rng
        self.program = _solver(sampler, run, rng, engine)
        self.follower = make_follower(run.form, run.deadline)
        self.x: list[Bits] = []
        self.phi: list[float] = []
        self.objective: list[float] = []

    def __len__(self) -> int:
        return len(self.x)

    def add(self, x: Bits, only_if_feasible: bool = False) -> float:
        """Solve the follower at ``x``, keep the pair, and return the leader's objective."""
        self.run.tick(f"sample {len(self) + 1}")
        response = self.follower.respond(x)
        if response.phi == math.inf:
            # The follower's ray does not depend on x, so no tender has an optimal response.
            self.run.raise_bound(math.inf)
        if math.isfinite(response.phi) and not (only_if_feasible and response.point is None):
            self.x.append(x)
            self.phi.append(response.phi)
            self.objective.append(response.objective)
        return response.objective


def enhanced_sampling(
    pool: Pool, count: int, f_ub: float, max_updates: int = 0, top_up: bool = True
) -> float:
    """Algorithm 1: add up to ``count`` new samples to ``pool``. Returns the last ``f_ub``.

    A repeated tender is discarded. Where repeats abound, the authors' code gives up. With
    ``top_up``, ten in a row make the next program leave out the earlier tenders instead.
    """
    wanted, updates, repeats = len(pool) + count, 0, 0
    tries_left = math.inf if top_up else TRIES_PER_SAMPLE * count
    seen = {x.tobytes() for x in pool.x}
    while len(pool) < wanted and tries_left and repeats < MAX_REPEATS and not pool.run.settled:
        q, h = random_quadratic(pool.run.form.n, pool.rng)
        x = pool.program.minimise(q, h, f_ub, only_new=top_up and repeats >= TRIES_PER_SAMPLE)
        if x is None:  # no point is left
            break
        tries_left, size = tries_left - 1, len(pool)
        if x.tobytes() in seen:
            pool.run.tick(f"sample {size + 1}")
        else:
            seen.add(x.tobytes())
            objective = pool.add(x)
            if updates < max_updates and -math.inf < objective < f_ub:
                f_ub, updates = objective, updates + 1
        repeats = 0 if len(pool) > size else repeats + 1
    return f_ub


def check_sampler(sampler: SamplerChoice) -> None:
    """Raise ``InputError`` unless ``sampler`` is a known name or a function."""
    if not (
        callable(sampler) or (isinstance(sampler, str) and sampler in ("fast", "exact", "tabu"))
    ):
        raise InputError(
            f"unknown sampler {sampler!r}; choose fast, exact or tabu, or give a function"
        )


def _solver(
    sampler: SamplerChoice, run: Run, rng: np.random.Generator, engine: Engine
) -> ProgramSolver:
    check_sampler(sampler)
    if callable(sampler):
        return _Own(sampler, run.form)
    if sampler == "exact":
        from .exact_sampler import ExactSampler

        return ExactSampler(run, engine)
    if sampler == "fast":
        return FastSampler(run)
    if (tabu := compiled("tabu_sampler", "SamplingProgram")) is None:
        raise InputError("the sampler 'tabu' needs numba; install it, or choose fast or exact")
    return tabu(run.form, rng, run.deadline)


@dataclass
class _Own:
    """A user's function as a solver. Its None proves nothing, so it never counts as exhausted."""

    function: OwnSampler
    form: Form
    tries: int = 0
    exhausted: bool = False

    def minimise(self, q: Floats, h: Floats, f_ub: float, only_new: bool) -> Bits | None:
        self.tries += 1
        x = self.function(q, h, None if f_ub == math.inf else self.form.sign * f_ub)
        return None if x is None else self.form.bits(x)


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
            ``"tabu"`` is a shorter search that seldom does; older records were made with it.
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
    pool = Pool(
        run, np.random.default_rng(seed), sampler if method == "enhanced" else "fast", engine
    )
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
