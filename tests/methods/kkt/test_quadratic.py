import math

import mip
import pytest

from bilevel_lib import BilevelModel, UnsupportedProblemError, check, relax, respond, solve
from bilevel_lib.networks import Layer, Network
from bilevel_lib.neural import propose, sample
from tests.support import market_models as models


@pytest.mark.parametrize("name", models.OPTIMA)
def test_each_model_gives_its_optimum_in_clean_numbers(name):
    build, optimum, values = models.OPTIMA[name]
    problem = build().problem()
    result = solve(problem)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert values.items() <= result.values.items()
    assert check(problem, result.values).objective == pytest.approx(optimum)
    tender = {key: result.values[key] for key in problem.tender_names()}
    assert respond(problem, tender).objective == optimum


@pytest.mark.parametrize("name", ["price", "dual", "congestion", "cournot"])
def test_a_revenue_is_simplified(name):
    plan = solve(models.OPTIMA[name][0]().problem()).plan
    assert any("strong duality" in fact for fact in plan.recognised)


@pytest.mark.parametrize("size", [1e-3, 1, 1e6])
def test_many_markets_are_proved_at_any_scale(size):
    model, profits = BilevelModel(), []
    for a in range(20, 45):
        rival = model.add_follower()
        q, r = model.leader.add_var(), rival.add_var()
        rival.maximize((a * size - q - r) * r)
        profits.append((a * size - q - r) * q)
    model.leader.maximize(sum(profits))
    result, optimum = solve(model.problem()), sum(a * a for a in range(20, 45)) * size**2 / 8
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))


def test_rounding_does_not_end_a_tie():
    """The follower cares only for one weighted sum, although its matrix is regular in fractions."""
    model, u, v = BilevelModel(), math.sqrt(2), math.sqrt(3)
    x = model.leader.add_var("x", lb=1, ub=2)
    a, b = (model.follower.add_var(name, ub=9) for name in "ab")
    model.follower.minimize((u * a + v * b - x) ** 2)
    for wanted, weight in ((a, u), (b, v)):
        model.leader.maximize(wanted)
        result = solve(model.problem())
        assert (result.status, result.objective) == ("optimal", pytest.approx(2 / weight))
        assert respond(model.problem(), {"x": 1}).objective == pytest.approx(1 / weight)


def test_check_names_what_is_wrong():
    cournot, market = models.quantity_competition().problem(), models.dual_as_price().problem()
    assert check(cournot, {"q": 11, "r": 5.500001})
    # The follower loses only a millionth here.
    verdict = check(cournot, {"q": 11, "r": 5.501})
    assert "not optimal" in verdict.reasons[0] and verdict.follower_optimum == 30.25
    point = {"q": 40, "g0": 40, "g1": 20, "g2": 0}
    assert check(market, point).objective == 960
    assert check(market, point | {"dual(balance)": 20}).objective == 560
    assert "gives it 13 to 30" in check(market, point | {"dual(balance)": 31}).reasons[0]
    assert "objective 280" in check(market, point, pessimistic=True).reasons[0]
    assert not check(market, point | {"g1": 19, "g2": 1})


def test_relax_and_respond():
    paper = models.papers_example().problem()
    relaxed, reply = relax(paper), respond(paper, [1, 1])
    assert (relaxed.objective, list(relaxed.x), relaxed.follower_objective) == (-8, [0, 1], -1)
    assert (reply.objective, reply.follower_objective, reply.values["y"]) == (0, -1, 1)
    assert relax(models.quantity_competition().problem()).objective == 121
    assert relax(models.dual_as_price().problem()).status == "unbounded"
    assert respond(models.dual_as_price().problem(), {"q": 45}).values["dual(balance)"] == 13
    assert respond(models.dual_as_price().problem(), {"q": 40}, pessimistic=True).objective == 280
    with pytest.raises(UnsupportedProblemError, match="give its values by name"):
        respond(models.congestion().problem(), [1])


def test_a_price_without_a_rival_is_unbounded_and_one_out_of_reach_infeasible():
    model = BilevelModel()
    price, bought = model.leader.add_var("price"), model.follower.add_var("bought")
    model.follower += bought >= 2, "need"
    model.follower.minimize(price * bought)
    model.leader.maximize(price * bought)
    assert solve(model.problem()).status == "unbounded"
    model.leader += model.follower.dual("need") <= 5e7 / 100
    assert solve(model.problem()).objective == 1e6
    model.leader += [bought >= 3, price >= 1]
    assert solve(model.problem()).status == "infeasible"


def test_an_integer_follower_whose_choices_the_tender_limits():
    model = BilevelModel()
    x = model.leader.add_var("x", ub=6, var_type=mip.INTEGER)
    y = model.follower.add_var("y", var_type=mip.INTEGER)
    z = model.follower.add_var("z", lb=-math.inf)
    model.follower += 2 * y <= x + 1
    model.follower.minimize((y - 2.6) ** 2 + (z - y / 2) ** 2)
    model.leader.minimize((x - 6) ** 2 + 3 * y + z**2)
    assert solve(model.problem()).values == {"x": 4, "y": 2, "z": 1}


@pytest.mark.parametrize("method", ["search", "enumerate", "mibs", "isnn"])
def test_other_methods_refuse_and_name_one_that_works(method):
    problem = models.quadratic_leader(mip.INTEGER).problem()
    with pytest.raises(UnsupportedProblemError, match=r"term x\*x of the leader.* auto can"):
        solve(problem, method)


@pytest.mark.parametrize("method", ["auto", "kkt", "enumerate"])
def test_a_continuous_limit_on_an_integer_follower_needs_a_grid(method):
    model = models.quadratic_leader(y_type=mip.INTEGER)
    model._variables["x"].lb = 0.25
    with pytest.raises(UnsupportedProblemError, match=r"grid=0\.25.* with the method auto"):
        solve(model.problem(), method)
    result = solve(model.problem(), grid=0.5)
    assert (result.status, result.objective, result.values["x"]) == ("feasible", 5.5625, 2.75)


@pytest.mark.parametrize("method", ["gnn", "isnn"])
def test_the_papers_method_on_its_own_example(method):
    result = solve(models.papers_example().problem(), method, iterations=1)
    assert (result.objective, result.values) == (-5, {"x1": 0, "x2": 1, "y": 2})


def test_the_learned_cut_is_quadratic():
    problem = models.papers_example().problem()
    samples = sample(problem, None, method="enumerate")
    assert list(samples.phi) == [-1, 0, 0, -1]
    too_low = Network("gnn", [Layer(D=[1, 1], b=-1), Layer(W=-2, D=[1, 1], b=-1.25)])
    assert propose(problem, too_low).values["y"] == pytest.approx(2.5, abs=1e-4)
