"""The pessimistic optimum, against judges that try every tender."""

import json
from itertools import product

import numpy as np
import pytest

from benchmarks.soundness.networks import draw_route
from bilevel_lib import (
    BilevelModel,
    InputError,
    check,
    from_matrices,
    read_problem,
    solve,
    write_problem,
)
from bilevel_lib.cli import main
from bilevel_lib.methods import pessimistic


def two_items(coupled=False):
    model = BilevelModel()
    x = model.leader.add_var("x", var_type="B")
    y1, y2 = (model.follower.add_var(name, var_type="B") for name in ("y1", "y2"))
    model.leader.minimize(3 * x + y1 + (0 if coupled else 10) * y2)
    model.follower.maximize(y1 + y2)
    model.follower += [y1 + y2 <= 1, y2 <= 1 - x]
    if coupled:
        model.leader += y2 <= 0
    return model.problem()


@pytest.mark.parametrize("method", ["auto", "exact", "enumerate"])
@pytest.mark.parametrize("coupled", [False, True])
def test_the_cautious_leader_pays_to_remove_the_bad_tie(method, coupled):
    problem = two_items(coupled)
    hopeful, cautious = solve(problem, method), solve(problem, method, pessimistic=True)
    assert (hopeful.objective, hopeful["x"]) == (1, 0)
    assert (cautious.status, cautious.objective, cautious["x"]) == ("optimal", 4, 1)
    assert check(problem, cautious.values, pessimistic=True)
    assert "another optimal response" in check(problem, hopeful.values, pessimistic=True).reasons[0]


@pytest.mark.parametrize("seed", range(16))
def test_the_tree_agrees_with_a_list_of_all_points(seed):
    """Small gains make many ties, and free bits that only take room are harmless."""
    rng, n, m = np.random.default_rng(seed), 7, 5
    c, cost, gain = rng.integers(-1, 3, n), rng.integers(-6, 10, m), rng.integers(0, 3, m)
    A = rng.integers(-(seed % 2), 3, (4, n)) * (rng.random((4, n)) < 0.4)
    A[0] += ~A.any(axis=0)
    B, limit = rng.integers(0, 3, (4, m)), rng.integers(3, 7, 4)
    plans, worst = np.array(list(product((0, 1), repeat=m))), []
    for x in product((0, 1), repeat=n):
        if len(fits := plans[(plans @ B.T + A @ x <= limit).all(axis=1)]):
            worst.append(c @ x + (fits[fits @ gain == (fits @ gain).max()] @ cost).max())
    problem = from_matrices(c=c, d1=cost, d2=gain, A2=A, B2=B, b2=limit, y_upper=1, y_integer=True)
    result = solve(problem, pessimistic=True, progress=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(worst)))


@pytest.mark.parametrize("seed", range(9))
def test_routes_with_products_and_continuous_flows(seed):
    route = draw_route(seed, side=4)
    result = solve(route.problem(), pessimistic=True, progress=False)
    wanted = min(route.objectives(pessimistic=True).values())
    assert (result.status, result.objective) == ("optimal", pytest.approx(wanted))


def test_bits_that_change_nothing_are_not_tried_one_by_one(monkeypatch):
    model = BilevelModel()
    x = model.leader.add_var_tensor(30, "x", var_type="B")
    y = model.follower.add_var_tensor(32, "y", var_type="B")
    model.leader.minimize(9 * y[31] + y[30])
    model.follower.maximize(y[:30].sum() + 2 * y[30] + 2 * y[31])
    model.follower += [y.sum() <= 1, *(y[j] + x[j] <= 1 for j in range(30))]
    calls, respond = [], pessimistic.PessimisticFollower.respond
    monkeypatch.setattr(
        pessimistic.PessimisticFollower, "respond", lambda *a: calls.append(1) or respond(*a)
    )
    result = solve(model.problem(), "exact", pessimistic=True, progress=False)
    assert (result.status, result.objective) == ("optimal", 9) and len(calls) < 1000


def test_a_continuous_tender_is_refused_with_advice_that_works():
    model = BilevelModel()
    x, y = model.leader.add_var("x", ub=2), model.follower.add_var("y", ub=2)
    model.leader.minimize(y + x / 4)
    model.follower.minimize(0 * y)
    model.follower += y <= 2 - x
    with pytest.raises(InputError, match=r"x is continuous.*grid"):
        solve(model.problem(), pessimistic=True)
    assert solve(model.problem(), pessimistic=True, grid=0.25).objective == 0.5


def test_the_command_writes_a_pessimistic_solution_and_checks_it_as_one(tmp_path):
    path, best = str(write_problem(two_items(), tmp_path / "a.mps")[0]), tmp_path / "best.json"
    assert main(["solve", path, "--pessimistic", "--solution", str(best)]) == 0
    assert json.loads(best.read_text())["bilevel_type"] == "pessimistic"
    assert main(["check", path, str(best)]) == 0
    assert main(["solve", path, "--solution", str(best)]) == 0
    assert (
        main(["check", path, str(best)]),
        main(["check", path, str(best), "--pessimistic"]),
    ) == (0, 1)


def taxed(seed, count, step=None):
    """The leader's integers multiply the follower's variables in the leader's objective alone."""
    rng, model = np.random.default_rng(seed), BilevelModel()
    x = model.leader.add_var("x", ub=1, var_type="C" if step else "B")
    t = model.leader.add_var_tensor(count, "t", ub=2, var_type="I")
    y = model.follower.add_var_tensor(3, "y", var_type="B")
    weights, costs = rng.integers(-4, 5, (count, 3)), rng.integers(-3, 4, 3)
    model.leader.minimize(x + t @ weights @ y + costs @ y + t.sum())
    model.follower.maximize(y.sum())
    model.follower += [y.sum() <= 1, y[0] <= 1 - x]
    taxes = map(np.array, product(range(3), repeat=count))
    best = min(k + v.sum() + (v @ weights + costs)[k:].max() for v in taxes for k in (0, 1))
    return model.problem(), best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("count", "step"), [(1, None), (3, None), (1, 1)])
def test_a_factor_that_the_follower_does_not_see(seed, count, step):
    problem, best = taxed(seed, count, step)
    result = solve(problem, pessimistic=True, grid=step)
    assert (result.status, result.objective) == ("feasible" if step else "optimal", best)
    assert check(problem, result.values, pessimistic=True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["taxed.mps", "taxed.lp"])
def test_a_product_is_still_one_after_saving(seed, name, tmp_path):
    problem, best = taxed(seed, 1)
    saved = read_problem(write_problem(problem, tmp_path / name)[0])
    result = solve(saved, pessimistic=True)
    assert (result.status, result.objective) == ("optimal", best)
    assert check(saved, result.values, pessimistic=True)
