"""What the surrogate search promises: its budget, its constraints, and that it learns."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint
from tqdm import tqdm

from bilevel_lib import InputError, SolverError
from bilevel_lib.learning.surrogate import gaussian_process, region, search
from bilevel_lib.model.cube import cube
from bilevel_lib.neural import surrogate_search

WEIGHTS = np.random.default_rng(0).normal(size=60)


def plane(x):
    return WEIGHTS[: len(x)] @ x


def optimum(n):
    return np.minimum(WEIGHTS[:n], 0).sum()


def run(evaluate, n, **options):
    """A search, with the promises that every search keeps checked from outside."""
    asked = []

    def counted(x):
        asked.append(tuple(x))
        return evaluate(x)

    result = surrogate_search(counted, n, **options)
    assert len(set(asked)) == len(asked) == result.calls <= options["budget"]
    assert sorted(asked) == sorted(map(tuple, result.tenders))
    assert result.objective == result.values.min()
    assert result.x is None or evaluate(result.x.copy()) == result.objective
    return result


@pytest.mark.parametrize("budget", [1, 7, 13])
def test_it_spends_exactly_the_budget(budget):
    result = run(plane, 30, budget=budget)
    assert result.calls == budget and not result.exhausted


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_it_learns_a_plane_at_any_scale(scale):
    # The best of as many random tenders reaches about two thirds of the optimum.
    assert run(lambda x: scale * plane(x), 24, budget=70).objective < 0.95 * scale * optimum(24)


@pytest.mark.parametrize("penalty", [math.inf, 1e9, sys.float_info.max])
def test_it_learns_beside_a_hidden_limit(penalty):
    result = run(lambda x: plane(x) if x.sum() <= 6 else penalty, 24, budget=120)
    assert result.objective < 0.85 * np.sort(WEIGHTS[:24])[:6].sum()


def test_a_known_cost_needs_no_learning():
    told = run(plane, 60, budget=50, cost=WEIGHTS).objective
    assert told < 0.97 * optimum(60) < run(plane, 60, budget=50).objective


def test_features_help():
    told = run(plane, 60, budget=50, features=lambda x: [plane(x), 7]).objective
    assert told < 0.95 * optimum(60) < run(plane, 60, budget=50).objective


def test_a_long_search_fits_only_the_nearest_calls(monkeypatch):
    monkeypatch.setattr(gaussian_process, "MOST_CALLS", 30)
    result = run(lambda x: plane(x) if x[0] == 0 else math.inf, 16, budget=90)
    assert result.objective < 0.9 * np.minimum(WEIGHTS[1:16], 0).sum()


@pytest.mark.parametrize("value", [math.inf, 3])
def test_every_call_gives_the_same(value):
    result = run(lambda x: value, 40, budget=30)
    assert result.calls == 30 and (result.x is None) == (value == math.inf)


@pytest.mark.parametrize("n", [1, 5])
def test_a_small_cube_runs_out(n):
    result = run(plane, n, budget=100)
    assert result.calls == 2**n and result.exhausted
    assert result.objective == pytest.approx(optimum(n))


@pytest.mark.parametrize(("n", "ones"), [(8, 2), (40, 1), (40, 40)])
def test_fewer_tenders_than_the_budget(n, ones):
    result = run(plane, n, budget=60, constraints=(np.ones(n), ones, ones))
    assert result.calls == math.comb(n, ones) and result.exhausted


def test_an_equality_that_only_the_solver_meets(monkeypatch):
    monkeypatch.setattr(region, "LISTED_BITS", 0)
    monkeypatch.setattr(region.Region, "repaired", lambda self, points, *rest, **steps: points[:0])
    weights = np.random.default_rng(1).integers(10, 90, 10)
    total = weights[::2].sum()
    result = run(plane, 10, budget=50, constraints=(weights, total, total))
    assert result.exhausted and result.calls == (cube(10) @ weights == total).sum()


def test_an_equality_with_large_weights_needs_no_solver(monkeypatch):
    monkeypatch.delattr(region, "Program")
    weights = np.random.default_rng(1).integers(1000, 9000, 50)
    total = weights[::2].sum()
    result = run(plane, 50, budget=30, constraints=(weights, total, total))
    assert result.calls == 30 and (result.tenders @ weights == total).all()


def test_constraints_that_no_flip_or_swap_keeps():
    matrix = np.vstack([np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))])
    result = run(plane, 36, budget=40, constraints=LinearConstraint(sparse.csr_array(matrix), 1, 1))
    assert result.calls == 40 and (result.tenders @ matrix.T == 1).all()


@pytest.mark.parametrize(
    ("weights", "limits", "count"),
    [([0.1, 0.2, 0.3], (0.3, 0.3), 2), ([1e-9] * 3, (None, 1e-9), 4), ([1e9, 1, 0], (1e9, 1e9), 2)],
)
def test_constraints_allow_for_rounding_and_no_more(weights, limits, count):
    assert run(plane, 3, budget=8, constraints=(weights, *limits)).calls == count


@pytest.mark.parametrize("n", [6, 30])
@pytest.mark.parametrize(("weight", "low", "high"), [(1, 31, None), (0, 1, 2), (1, 2, 1)])
def test_constraints_that_nothing_meets(n, weight, low, high):
    with pytest.raises(InputError, match="no tender meets"):
        surrogate_search(pytest.fail, n, budget=5, constraints=(np.full(n, weight), low, high))


def test_a_solver_that_gives_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(region, "MAX_NODES", 1)
    matrix = np.random.default_rng(0).integers(100, size=(5, 40))
    x = np.arange(40) % 2
    constraints = matrix, matrix @ x, matrix @ x
    with pytest.raises(SolverError, match="start"):
        surrogate_search(plane, 40, budget=5, constraints=constraints)
    with pytest.warns(UserWarning, match="stopped after 1 calls"):
        assert not run(plane, 40, budget=5, constraints=constraints, start=x).exhausted


def test_starting_tenders_come_first_and_once():
    start = np.eye(20, dtype=int)[[3, 3, 5]]
    assert np.array_equal(run(plane, 20, budget=9, start=start).tenders[:2], start[1:])


def test_the_seed_alone_decides_the_calls():
    def meddling(x):
        value = plane(x)
        x[:] = 1 - 2 * x
        return value

    plain = run(plane, 20, budget=30, features=plane).tenders
    with ThreadPoolExecutor(3) as pool:
        for options in ({}, {"executor": pool}):
            assert (
                run(meddling, 20, budget=30, features=meddling, **options).tenders == plain
            ).all()
    assert (run(plane, 20, budget=30, features=plane, seed=1).tenders != plain).any()


@pytest.mark.parametrize("answer", [np.float32(2), np.array(2.0), 2, Fraction(2), Decimal(2)])
def test_any_kind_of_number_will_do(answer):
    assert surrogate_search(lambda x: answer, 4, budget=1).objective == 2


@pytest.mark.parametrize("answer", [math.nan, -math.inf, None, "3", [1.0], 1j, np.ones(2), 10**400])
def test_an_answer_that_is_no_number(answer):
    with pytest.raises(InputError, match=r"evaluate returned .* for the tender [01]{4};"):
        surrogate_search(lambda x: answer, 4, budget=3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"evaluate": 3}, "evaluate must"),
        ({"n": 0}, "n must"),
        ({"budget": 2.5}, "budget must"),
        ({"budget": True}, "budget must"),
        ({"batch": 0}, "batch must"),
        ({"seed": -1}, "seed must"),
        ({"cost": [1, 2]}, "cost must be 4"),
        ({"cost": "dear"}, "cost must hold numbers"),
        ({"constraints": (np.ones(4), 2)}, r"\(matrix, lower, upper\)"),
        ({"constraints": (np.ones(3), 0, 2)}, "each of the 4 bits"),
        ({"constraints": ([1, 1, 1, math.nan], 0, 2)}, "finite"),
        ({"constraints": (np.ones(4), 0, [1, 2])}, "upper limits"),
        ({"start": [0, 1, 2, 0]}, "zeros and ones"),
        ({"start": [1, 1, 1, 0], "constraints": (np.ones(4), 0, 2)}, "1110 breaks"),
        ({"features": np.ones(4)}, "features must be a function"),
        ({"features": lambda x: [math.nan]}, "features must return finite"),
        ({"features": np.flatnonzero, "batch": 8}, "features returned"),
        ({"executor": ThreadPoolExecutor}, "executor must"),
        ({"log": 3}, "log must"),
    ],
)
def test_a_bad_argument_costs_no_call(options, cause):
    with pytest.raises(InputError, match=cause):
        surrogate_search(**{"evaluate": pytest.fail, "n": 4, "budget": 5} | options)


@pytest.mark.parametrize("progress", [True, False])
def test_progress(progress, capsys, monkeypatch):
    def at_once(*, disable=False, **options):
        return tqdm(**options | {"delay": 0, "disable": disable})

    monkeypatch.setattr(search, "tqdm", at_once)
    surrogate_search(lambda x: 1.5, 9, budget=6, progress=progress)
    out, err = capsys.readouterr()
    assert not out and (("6/6" in err and "best 1.5" in err) if progress else not err)
