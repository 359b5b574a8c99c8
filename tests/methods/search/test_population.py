import math

import numpy as np
import pytest

from bilevel_lib import generate
from bilevel_lib.follower import ReferenceFollower, make_follower
from bilevel_lib.follower.tender_filter import TenderFilter
from bilevel_lib.methods.search.population import WalkPopulation
from bilevel_lib.model.cube import cube
from bilevel_lib.model.form import normal_form
from tests.support import random_problem


def objectives(form):
    follower = make_follower(form)
    return np.array([follower.respond(x).objective for x in cube(form.n)])


def one_round(walks):
    finds = [future.result() for future in walks.start_round(None)]
    walks.end_round(finds)
    return finds


def test_walks_price_tenders_as_cbc_does_and_find_the_optimum():
    walked = 0
    for seed in range(60):
        form = normal_form(random_problem(seed, max_tenders=32, min_bits=3))
        walks = WalkPopulation.build(form, np.random.default_rng(seed), threads=1)
        if walks is None:
            continue
        finds = one_round(walks)
        walks.close()
        values = dict(zip(map(bytes, cube(form.n)), objectives(form), strict=True))
        for find in finds:
            assert find.objective == math.inf or find.objective == pytest.approx(
                values[bytes(find.x)], abs=1e-5
            ), seed
        best = min(values.values())
        assert min(find.objective for find in finds) == pytest.approx(best, abs=1e-5), seed
        walked += math.isfinite(best)
    assert walked >= 15


@pytest.mark.parametrize("follower", ["lp", "milp"])
def test_later_rounds_report_the_next_best_tenders(follower):
    """Stored responses refute most tenders here, and must not refute a good one."""
    form = normal_form(generate(11, follower=follower, seed=1))
    walks = WalkPopulation.build(form, np.random.default_rng(0), threads=2)
    bests = [min(find.objective for find in one_round(walks)) for _ in range(8)]
    walks.close()
    assert bests[0] == pytest.approx(objectives(form).min())
    assert bests == sorted(set(bests))


def test_the_screen_passes_every_feasible_tender():
    rejected = 0
    for seed in range(20):
        form = normal_form(random_problem(seed, min_bits=2))
        tender_filter, follower = TenderFilter.of(form), ReferenceFollower(form)
        for x, passes in zip(cube(form.n), tender_filter.passes(cube(form.n)), strict=True):
            response = follower.respond(x)
            rejected += not passes
            if response.objective < math.inf:
                assert passes
                assert form.cost[form.x] @ x + tender_filter.least_cost + form.constant <= (
                    response.objective + 1e-9
                )
    assert rejected > 10
