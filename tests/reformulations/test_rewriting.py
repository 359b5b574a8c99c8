"""At every tender, the single-level program has the value that solving the follower gives."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from bilevel_lib import UnsupportedProblemError
from bilevel_lib.engines.interface import Limits
from bilevel_lib.engines.sliced import SlicedSearch
from bilevel_lib.follower.reference import ReferenceFollower
from bilevel_lib.follower.tender import tender_form
from bilevel_lib.reformulations.rewriting import rewrite
from tests.support import rewritable


def values_at_each_tender(problem, program):
    form, (arrays, pairs) = tender_form(problem), program.arrays()
    follower, columns = ReferenceFollower(form), np.array(program.columns)
    for bits in itertools.product((0, 1), repeat=form.n):
        response = follower.respond(form.bits(bits))
        point = form.expansion[:, form.x] @ np.array(bits) + form.offset
        fixed = set(problem.tender) & set(columns)
        for _, integer, least, weights in program._unspelt:
            point[integer] = least + sum(w * point[j] for j, w in weights.items())
            fixed.add(integer)
        held = np.isin(columns, list(fixed))
        lower, upper = arrays.lower.copy(), arrays.upper.copy()
        lower[held] = np.maximum(lower[held], point[columns[held]])
        upper[held] = np.minimum(upper[held], point[columns[held]])
        value = math.inf
        if (lower <= upper).all():
            search = SlicedSearch(replace(arrays, lower=lower, upper=upper), pairs, Limits())
            list(search.slices())
            value = search.known.bound
        if value > -math.inf or response.objective < math.inf:
            yield value, response.objective * abs(form.sign)


def compare(kind, seed):
    random = np.random.default_rng(seed)
    problem = rewritable.disguised(kind(random), random)
    try:
        program = rewrite(problem)
    except UnsupportedProblemError:
        return ["refused"]
    for value, truth in values_at_each_tender(problem, program):
        assert value == pytest.approx(truth, abs=1e-5), (kind.__name__, seed)
    return {*program.rewrites, *["pairs"] * bool(program.pairs)}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (rewritable.network, {"dualising and combining", "strong duality"}),
        (rewritable.packing, {"dualising and combining", "strong duality", "pairs"}),
        (rewritable.lists, {"closest assignment", "strong duality"}),
        (rewritable.prices, {"linear bills", "dualising and combining"}),
        (rewritable.by_hand, {"dualising and combining", "strong duality"}),
    ],
)
def test_random_problems_and_near_misses(kind, expected):
    used = Counter(name for seed in range(12) for name in compare(kind, seed))
    assert expected <= used.keys()
