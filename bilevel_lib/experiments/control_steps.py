"""The steps that a control puts in place of Algorithm 2's own."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..engines import Engine
from ..errors import InputError
from ..follower.tender_filter import TenderFilter
from ..model.form import normal_form
from ..model.numerics import on_grid
from ..model.problem import Problem
from ..networks import Layer, Network
from ..networks.network import Kind
from ..neural import Proposal, Steps
from ..neural.blind_sampling import BLOCK
from ..neural.sampling import Pool, enhanced_sampling
from ..neural.single_level import single_level
from .controls import BIG_M, Control
from .exact_samples import read_set, set_name

#: Uniform sampling gives up after this many draws for each sample asked for.
DRAWS_PER_SAMPLE = 10_000


def steps_of(control: Control, max_nodes: int, engine: Engine) -> Steps:
    """Algorithm 2's steps under a control."""
    steps = Steps(sampler="exact" if control.sampler == "exact" else "tabu")
    if control.model == "plane":
        return replace(steps, train=lambda x, phi, kind, seed: fit_plane(x, phi))
    if control.model == "released":
        propose = partial(_with_fixed_m, max_nodes, engine)
        return replace(steps, train=train_as_authors, propose=propose)
    return steps


def sampling_of(control: Control, seed: int) -> Callable[[Pool, int, float], object]:
    """Algorithm 1 under a control. Stored exact samples are read from the working directory."""
    if control.sampler == "uniform":
        return _uniform_samples
    if control.sampler == "exact" and Path(set_name(seed)).exists():
        return partial(_stored_samples, Path(set_name(seed)))
    return partial(enhanced_sampling, max_updates=control.max_updates)


def _uniform_samples(pool: Pool, count: int, _: float) -> None:
    """Draw tenders blindly, with no regard to f_ub, and keep those that are feasible."""
    form, wanted = pool.run.form, len(pool) + count
    tender_filter, seen = TenderFilter.of(form), {x.tobytes() for x in pool.x}
    for _ in range(math.ceil(DRAWS_PER_SAMPLE * count / BLOCK)):
        block = pool.rng.integers(0, 2, (BLOCK, form.n), dtype=np.uint8)
        for x in block[tender_filter.passes(block)]:
            if x.tobytes() not in seen:
                seen.add(x.tobytes())
                pool.add(x.copy(), only_if_feasible=True)
            if len(pool) == wanted:
                return


def _stored_samples(path: Path, pool: Pool, count: int, f_ub: float) -> None:
    """Label the tenders of a stored set."""
    drawn = read_set(path)
    if not math.isclose(math.inf if drawn["f_ub"] is None else drawn["f_ub"], f_ub, abs_tol=1e-6):
        raise InputError(f"{path} was drawn under f_ub = {drawn['f_ub']}, and this run has {f_ub}")
    for x in drawn["tenders"][:count]:
        pool.add(x)


def train_as_authors(x: ArrayLike, phi: ArrayLike, kind: Kind, seed: int) -> Network:
    """The authors' training, loaded on first use because numba is slow to load."""
    from ..fast import authors_training

    return authors_training.train_as_authors(x, phi, kind, seed)


def _with_fixed_m(nodes: int, engine: Engine, problem: Problem, network: Network) -> Proposal:
    form = normal_form(problem)
    solution = single_level(form, network, max_nodes=nodes, engine=engine, big_m=BIG_M)
    return Proposal.of(form, solution)


def fit_plane(x: ArrayLike, labels: ArrayLike) -> Network:
    """The least-squares plane, as a network without a hidden layer."""
    points = np.asarray(x, dtype=float)
    columns = np.column_stack([points, np.ones(len(points))])
    # The last digits depend on the processor, and could steer the solver's search.
    weights = on_grid(np.linalg.lstsq(columns, np.asarray(labels, dtype=float), rcond=None)[0])
    return Network("gnn", (Layer(D=weights[:-1], b=weights[-1]),))


def plane_error(x: ArrayLike, values: ArrayLike) -> float:
    """The root mean squared error of the least-squares plane through these values."""
    return float(np.sqrt(np.mean((fit_plane(x, values)(x) - np.asarray(values)) ** 2)))
