import mip
import numpy as np
import pytest

from bilevel_lib import BilevelModel, InputError, UnsupportedProblemError, solve
from tests.support import market_models as models

ROWS = {
    "upper": lambda y, b: y <= b,
    "lower": lambda y, b: y >= b,
    "equal": lambda y, b: y == b,
    "negated": lambda y, b: -2 * y <= b - 9,
    "variables on the right": lambda y, b: 6 + 0 * y >= y + b,
    "xsum on the left": lambda y, b: mip.xsum([y]) >= b,
}


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("alone", [True, False])
def test_a_dual_is_the_rate_of_the_followers_own_value(row, sense, alone):
    sign = 1 if sense == "minimize" else -1
    target = 1 if row in ("lower", "negated", "xsum on the left") else 7

    def solved(constant):
        model = BilevelModel()
        if not alone:
            model.follower.maximize(model.follower.add_var(ub=1))
        level = model.add_follower("firm")
        y = level.add_var("y")
        getattr(level, sense)(sign * (y - target) ** 2)
        level += ROWS[row](y, constant), "row"
        model.leader.minimize(level.dual("row"))
        result = solve(model.problem())
        return sign * (result.values["y"] - target) ** 2, result.duals["row"]

    assert solved(3)[1] == (solved(3.5)[0] - solved(2.5)[0]) != 0


@pytest.mark.parametrize(
    "written", [lambda y, x: mip.xsum([y]) <= x, lambda y, x: y <= mip.xsum([x])]
)
def test_beside_xsum_the_leaders_side_is_the_right_one(written):
    model = BilevelModel()
    x, y = model.leader.add_var("x", lb=1, ub=2), model.follower.add_var("y")
    model.follower.maximize(3 * y)
    model.follower += written(y, x), "cap"
    model.leader.minimize(x + model.follower.dual("cap"))
    assert solve(model.problem()).duals == {"cap": 3}


def test_an_array_of_duals_and_a_range():
    model = BilevelModel()
    y = model.follower.add_var_tensor(2, "y")
    model.follower.add_constr(y, "band", lb=1, ub=2)
    model.follower.minimize(np.array([4, -5]) @ y)
    model.leader.maximize(model.follower.dual("band").sum())
    assert solve(model.problem()).duals == {"band_0": 4, "band_1": -5}


def test_a_bound_derived_for_a_product_takes_no_share_of_a_dual():
    model = BilevelModel()
    x = model.leader.add_var("x", var_type=mip.BINARY)
    y, z = model.follower.add_var("y"), model.follower.add_var("z")
    model.follower += y <= 4, "cap"
    model.follower += z <= x * y
    model.follower.maximize(2 * y + z)
    model.leader.minimize(model.follower.dual("cap") - 2 * x)
    assert solve(model.problem()).values == {"x": 1, "y": 4, "z": 4, "dual(cap)": 3}


def test_linear_followers_of_both_senses_make_a_linear_problem():
    model = BilevelModel()
    x = model.leader.add_var("x", var_type=mip.BINARY)
    buyer, seller = model.add_follower("buyer"), model.add_follower("seller")
    a, b = buyer.add_var("a", var_type=mip.INTEGER), seller.add_var("b")
    buyer += a <= 2 + x
    seller += b >= 5 - 3 * x
    buyer.maximize(a + b)  # b is a constant to the buyer.
    seller.minimize(b)
    model.leader.maximize(b - a)
    assert model.problem().is_linear
    assert solve(model.problem()).values == {"x": 0, "a": 2, "b": 5}


def two_followers():
    model = BilevelModel()
    model.x, model.other = model.leader.add_var("x", ub=1), model.add_follower("other")
    model.y, model.z = model.follower.add_var("y", ub=1), model.follower.add_var("z", ub=1)
    model.w = model.other.add_var("w", ub=3, var_type=mip.INTEGER)
    model.follower += model.y + model.z <= 1, "share"
    model.follower += mip.xsum([model.y]) >= model.z, "either way"
    model.other += model.w <= 2, "whole"
    for level, variable in (
        (model.leader, model.x),
        (model.follower, model.y),
        (model.other, model.w),
    ):
        level.minimize(variable)
    return model


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.follower.minimize(m.z**2 - 2 * m.y**2), r"not convex.* 2 y\*y"),
        (lambda m: m.follower.maximize(m.y**2), r"not convex.* y\*y"),
        (lambda m: m.follower.minimize(m.y**2 + m.z**2 + 3 * m.y * m.z), r"not convex.* 3 y\*z"),
        (lambda m: m.follower.minimize(1e9 * m.y**2 + 1e-9 * m.y * m.z), r"not convex.* y\*z"),
        (lambda m: m.other.minimize(m.w * m.y), "follower other depends on the follower, whose"),
        (lambda m: m.follower.add_constr(m.y <= m.w), "variable w stands in its constraint l2"),
        (lambda m: m.other.dual("whole"), "whole has no dual, because .* w is integer"),
    ],
)
def test_a_model_outside_the_class_is_refused_with_the_reason(change, message):
    model = two_followers()
    change(model)
    with pytest.raises(UnsupportedProblemError, match=message):
        model.problem()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: m.follower.dual("whole"), "follower has no constraint named 'whole'"),
        (lambda m: m.leader.dual("share"), "only the constraints of a follower"),
        (lambda m: m.follower.dual("either way"), "use Python's sum"),
        (lambda m: m.other.minimize(m.follower.dual("share") * m.w), "only in the leader's"),
        (lambda m: m.add_follower("other"), "text that no other has"),
        (lambda m: setattr(m, "max_mip_gap", 0.1), "pass gap= to solve"),
        (lambda m: setattr(m, "start", [(m.x, 1)]), "pass start= to solve"),
        (lambda m: setattr(m, "max_gap", 0.1), "has no attribute max_gap"),
        (lambda m: setattr(m.leader, "objective", m.x), "call minimize or maximize"),
    ],
)
def test_a_mistake_is_named_at_once(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(two_followers())


def test_a_variable_knows_its_value_after_a_solve():
    model = models.quantity_competition()
    q, r = model._variables.values()
    assert q.x is None
    solve(model.problem())
    assert (q.x, (q * r + 1).x) == (11, 61.5)
    with pytest.raises(AttributeError, match=r"call solve\(model.problem\(\)\)"):
        model.optimize()
