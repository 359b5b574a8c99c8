"""Algorithm 1: sample-label pairs from random quadratic programs."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._lazy import lazy_names
from .._speedups import compiled
from .._types import Bits, Floats
from ..engines import Engine
from ..errors import InputError
from ..follower import make_follower
from ..follower.run import Run
from .fast_sampler import FastSampler
from .quadratic_program import ProgramSolver, random_quadratic

#: A user's solver of the sampling program: from Q, h and the cutoff or None, to a tender or None.
OwnSampler = Callable[[Floats, Floats, float | None], ArrayLike | None]
SamplerChoice = Literal["fast", "exact", "tabu"] | OwnSampler
#: The authors' code gives up after so many programs for each sample, or so many repeats in a row.
TRIES_PER_SAMPLE, MAX_REPEATS = 10, 1000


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
        from .own_sampler import FunctionSampler

        return FunctionSampler(sampler, run.form)
    if sampler == "exact":
        from .exact_sampler import ExactSampler

        return ExactSampler(run, engine)
    if sampler == "fast":
        return FastSampler(run)
    if (tabu := compiled("tabu_sampler", "SamplingProgram")) is None:
        raise InputError("the sampler 'tabu' needs numba; install it, or choose fast or exact")
    return tabu(run.form, rng, run.deadline)


# A release had them here.
__getattr__ = lazy_names(__package__, {".samples": ["Samples", "sample"]})
