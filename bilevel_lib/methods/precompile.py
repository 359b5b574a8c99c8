"""Compile every kernel now, for measurements and for images that are built once and run often."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..fast.jit import compiled_only
from ..follower import make_follower
from ..follower.run import Run
from ..formats import generate
from ..model.form import normal_form
from ..model.matrices import from_matrices
from ..neural import sample
from .exact.compiled import CompiledSearch
from .knapsack_games import detect, proof_steps, search_steps
from .search.population import WalkPopulation


def compile_kernels() -> Iterator[str]:
    """Fill numba's cache, or load from it, and name each kernel once it is ready."""
    n = 12
    problem = generate(n, follower="milp")
    form = normal_form(problem)
    with compiled_only():
        sample(problem, 2, progress=False)
        make_follower(form).break_ties(np.zeros(n, np.uint8), 0.0)
    yield "follower and sampler"
    walks = WalkPopulation.build(form, np.random.default_rng(0), threads=1)
    assert walks is not None
    walks.load(math.inf)
    weights, blocking = np.arange(2, n + 2), np.eye(n + 1, n)
    packing = np.vstack([blocking[:n], weights])
    limits: dict[str, Any] = {
        "A1": [[1] * n],
        "b1": [3],
        "b2": [1] * n + [n + 2],
        "y_upper": 1,
        "y_integer": True,
    }
    played = normal_form(
        from_matrices(c=0 * weights, d1=weights, d2=weights, A2=blocking, B2=packing, **limits)
    )
    game = detect(played)
    assert game is not None
    with compiled_only():
        list(islice(search_steps(Run(played), game, np.random.default_rng(0)), 2))
        list(proof_steps(Run(played), game) or ())
    yield "search"
    # The branch and bound is compiled once for each combination of its parts.
    plain, with_cuts = (CompiledSearch.build(make_follower(one)) for one in (form, played))
    searches = {"branch and bound": plain, "sieve": plain and plain.with_sieve()}
    for name, search in (searches | {"interdiction cuts": with_cuts}).items():
        assert search is not None
        search.load(math.inf)
        yield name
