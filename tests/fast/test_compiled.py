import math
import time

import numpy as np
import pytest

from bilevel_lib import Problem
from bilevel_lib.errors import InputError, OutOfTime
from bilevel_lib.fast import branch_and_bound, compiled, kernel
from bilevel_lib.fast.compiled import CompiledFollower
from bilevel_lib.follower import ReferenceFollower, make_follower
from bilevel_lib.formats import generate
from bilevel_lib.model.bounds import implied_bounds
from bilevel_lib.model.cube import cube
from bilevel_lib.model.form import normal_form
from tests.support import random_problem
from tests.support.kernels import never_compile


def assert_agrees_with_cbc(follower, tenders):
    """Returns the follower's values."""
    form, reference, values = follower.form, ReferenceFollower(follower.form), []
    for x in tenders:
        got, expected = follower.respond(x), reference.respond(x)
        assert got.phi == pytest.approx(expected.phi, abs=1e-6), form.problem.name
        assert got.objective == pytest.approx(expected.objective, abs=1e-5), form.problem.name
        if got.point is not None:
            assert (form.leader + form.follower).hold(got.point)
            assert form.gain @ got.point[form.y] == pytest.approx(got.phi, abs=1e-6)
            assert (got.point[form.integer] % 1 == 0).all()
        values.append(got.phi)
    return np.array(values)


def follower_only(matrix, gain, n=7, **options):
    """A problem whose first ``n`` columns are binary and the leader's, with follower rows only."""
    is_y = np.arange(np.shape(matrix)[1]) >= n
    settings = {"upper": 1.0, "integer": ~is_y, "leader_objective": 1.0} | options
    problem = Problem(
        matrix=matrix,
        follower_objective=np.append(np.zeros(n), gain),
        follower_variables=is_y,
        follower_rows=True,
        **settings,
    )
    return normal_form(problem)


@pytest.mark.parametrize("kind", ["lp", "milp"])
def test_agrees_with_cbc_on_the_papers_instances(kind):
    follower = make_follower(normal_form(generate(20, follower=kind, seed=1)))
    values = assert_agrees_with_cbc(follower, np.random.default_rng(0).random((100, 20)) < 0.2)
    assert 10 < np.isfinite(values).sum() < 90
    assert follower.fallbacks == 0


def test_agrees_with_cbc_on_the_whole_class():
    solves = fallbacks = 0
    for seed in range(150):
        follower = CompiledFollower.build(normal_form(random_problem(seed, max_tenders=8)))
        if follower is not None:
            solves += len(assert_agrees_with_cbc(follower, cube(follower.form.n)))
            fallbacks += follower.fallbacks
    assert solves > 300
    assert fallbacks < solves / 10


@pytest.mark.parametrize("integer", [False, True])
def test_agrees_with_cbc_on_degenerate_followers(integer):
    """Entries of -1, 0 and 1, repeated rows, equalities and many zero gains."""
    values = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        matrix = np.tile(rng.integers(-1, 2, (6, 19)), (2, 1))
        form = follower_only(
            matrix,
            rng.integers(0, 2, 12),
            row_upper=0.0,
            row_lower=np.where(rng.random(12) < 0.3, 0.0, -np.inf),
            integer=(np.arange(19) < 7) | integer,
            leader_objective=rng.integers(-2, 3, 19),
        )
        follower = CompiledFollower.build(form)
        values += list(assert_agrees_with_cbc(follower, rng.random((8, form.n)) < 0.5))
        assert follower.fallbacks == 0
    assert 10 < np.isfinite(values).sum() < len(values) - 10


def test_stops_early_only_with_a_response_that_gains_enough():
    form = normal_form(generate(10, follower="milp", seed=2))
    follower, stopped = make_follower(form), 0
    for x in cube(10):
        phi = follower.optimum(x)[0]
        if math.isfinite(phi):
            status, gain = kernel.follow(follower.own, x, phi - 30)
            assert status == branch_and_bound.STOPPED
            assert phi - 30 <= gain <= phi + 1e-9
            assert form.follower.hold(np.append(x, follower.own.best))
            stopped += gain < phi - 1e-6
            assert kernel.follow(follower.own, x, phi + 1) == (branch_and_bound.OPTIMAL, phi)
    assert stopped


def test_a_row_broken_by_a_hair_is_not_called_infeasible():
    form = follower_only(np.ones((1, 8)), [1.0], row_upper=1 - 2e-8)
    x = np.eye(7, dtype=np.uint8)[0]
    follower = make_follower(form)
    assert kernel.follow(follower.own, x, math.inf)[0] == branch_and_bound.DOUBT
    assert follower.optimum(x)[0] == ReferenceFollower(form).optimum(x)[0]
    assert follower.fallbacks == 1


def test_a_full_trail_goes_to_cbc():
    follower = make_follower(normal_form(generate(10, follower="milp", seed=2)))
    follower.own = follower.own._replace(trail=follower.own.trail[:21].copy())
    assert np.isfinite(assert_agrees_with_cbc(follower, cube(10)[::25])).any()
    assert follower.fallbacks > 0


@pytest.mark.parametrize(
    "form",
    [
        normal_form(generate(4)),
        follower_only(np.hstack([np.ones((400, 7)), np.eye(400)]), [1] * 400, row_upper=9),
        follower_only([[1] * 7 + [1e-5, 1e5]], [1, 1], row_upper=9),
        follower_only([[1] * 7 + [1, 1]], [1e-8, 1], row_upper=9),
        follower_only(np.full((1, 9), 1e9), [1, 1], row_upper=2e9 - 1),
        follower_only([[1] * 7 + [1, -1]], [1, 1], row_upper=9, upper=[1] * 7 + [np.inf] * 2),
    ],
    ids=["tiny", "large and sparse", "wide row", "wide gain", "huge row", "unbounded"],
)
def test_cbc_keeps_the_followers_that_do_not_suit(form):
    assert type(make_follower(form)) is ReferenceFollower


def test_a_chance_tiny_coefficient_does_not_cost_the_fast_path():
    form = follower_only([[1] * 7 + [math.pi * 1e-7, math.e * 1e-4, 2]], [1, 1, 1], row_upper=3.5)
    follower = make_follower(form)
    assert_agrees_with_cbc(follower, np.tri(8, 7, -1)[[0, 1, 2, 4]])
    assert follower.fallbacks == 0


def test_rows_bound_a_free_variable():
    """-2 <= y0 - x0 <= 3 bounds y0, and then y1 <= y0 bounds y1 from above only."""
    matrix = [[-1, 1, 0], [0, -1, 1]]
    ends = {"lower": [0, -np.inf, -np.inf], "upper": [1, np.inf, np.inf]}
    form = follower_only(matrix, [1, 1], n=1, row_lower=[-2, -np.inf], row_upper=[3, 0], **ends)
    lower, upper = implied_bounds(form.follower, form.lower, form.upper)
    assert -4 <= lower[1] <= -2 and lower[2] == -np.inf
    assert (upper[1:] >= 4).all() and np.isfinite(upper).all()


def test_under_a_deadline_cbc_serves_until_the_kernel_is_compiled(monkeypatch):
    never_compile(monkeypatch)
    monkeypatch.setattr(compiled, "PATIENCE", 0.0)
    form = normal_form(generate(10))
    follower = make_follower(form, time.perf_counter() + 600)
    assert_agrees_with_cbc(follower, cube(10)[:2])
    assert follower.fallbacks == 2
    with pytest.raises(OutOfTime):
        make_follower(form, time.perf_counter()).respond(np.zeros(10))


def test_a_tender_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="10 zeros and ones"):
        make_follower(normal_form(generate(10))).optimum(np.zeros(11))
