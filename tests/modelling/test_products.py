import itertools
import math

import mip
import numpy as np
import pytest

from bilevel_lib import (
    BilevelModel,
    InputError,
    Level,
    Problem,
    UnsupportedProblemError,
    check,
    read_problem,
    relax,
    respond,
    solve,
    write_problem,
)
from tests.support.vertices import optimum_by_vertices


def bridge(cost=lambda toll, flow: (3 + 2 * toll) * flow, **toll):
    """Ten lorries take a bridge or a detour that costs 8. The best toll is 2 steps of 2."""
    model = BilevelModel("bridge")
    model.toll = model.leader.add_var("toll", **{"ub": 4, "var_type": mip.INTEGER} | toll)
    model.flow, model.detour = model.follower.add_var("flow"), model.follower.add_var("detour")
    model.follower += model.flow + model.detour == 10, "demand"
    model.follower.minimize(cost(model.toll, model.flow) + 8 * model.detour)
    model.leader.maximize(2 * model.toll * model.flow)
    return model


@pytest.mark.parametrize(
    "cost",
    [
        lambda t, f: (3 + 2 * t) * f,
        lambda t, f: f * (t * 2 + 3),
        lambda t, f: mip.xsum([3, t, t]) * f,
        lambda t, f: f * mip.xsum([3, t, t]),
        lambda t, f: mip.xsum([f]) * mip.xsum([3, t, t]),
        lambda t, f: mip.xsum([f]) * (3 + 2 * t),
        lambda t, f: (3 + mip.xsum([2 * t])) * f,
        lambda t, f: mip.xsum([3 * f, t * f, f * t]),
        lambda t, f: sum([3, t, t]) * sum([f]),
        lambda t, f: (np.float64(6) + np.int64(4) * t) * f / 2,
        lambda t, f: np.array([3, 2 * t]) @ np.array([f, f]),
        lambda t, f: (f * np.array([3, 2 * t])).sum(),
        lambda t, f: -(-3 - t - t) * (f + 1) + t**2,
    ],
)
def test_every_way_to_write_a_product_means_the_same(cost):
    result = solve(bridge(cost).problem())
    assert (result.status, result.objective) == ("optimal", 40)
    assert result.values == {"toll": 2, "flow": 10, "detour": 0}


def test_tensors_multiply_entry_by_entry():
    model = BilevelModel()
    x = model.leader.add_var_tensor(3, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(3, "y")
    length = (np.array([1, 2, 4]) + 5 * x) @ y
    model.leader += mip.maximize(length)
    model.leader += x.sum() <= 2
    model.follower.minimize((y * (np.array([1, 2, 4]) + 5 * x)).sum())
    model.follower += y.sum() == 1
    assert solve(model.problem()).objective == 4


def test_python_mip_is_left_as_it_was():
    model, plain = bridge(), mip.Model(solver_name=mip.CBC)
    assert isinstance(model.toll, mip.Var) and isinstance(2 * model.toll, mip.LinExpr)
    with pytest.raises(TypeError):
        plain.add_var() * plain.add_var()
    model.leader += mip.xsum([model.flow]) <= 20 - model.toll
    assert "u0  toll + flow <= 20" in str(model.problem())


@pytest.mark.parametrize("method", ["exact", "enumerate", "search", "kkt"])
def test_no_helper_shows(method):
    problem, names = bridge().problem(), ["toll", "flow", "detour"]
    result = solve(problem, method)
    assert (result.objective, list(result.values)) == (40, names)
    assert check(problem, result.values).follower_objective == 70
    assert list(relax(problem).values) == names and relax(problem).follower_objective == 110
    verdict = check(problem, {"toll": 4, "flow": 12, "detour": 0})
    assert verdict.objective == 96
    assert not any("times" in text or "bit" in text for text in (*verdict.reasons, str(problem)))
    assert "minimise  3 flow + 8 detour + 2 toll*flow" in str(problem)
    assert "tender  toll" in str(problem) and "with 2 variables and 1 constraints" in repr(problem)


def test_the_bits_of_an_integer_factor_are_the_tenders_own():
    model = bridge(lb=1)
    late = model.leader.add_var("late", var_type=mip.BINARY)
    model.follower += model.flow <= 12 - model.toll - 5 * late
    by_bits, by_name = (respond(model.problem(), x) for x in ([1, 0, 1], {"toll": 2, "late": 1}))
    assert by_bits.values == by_name.values == {"toll": 2, "flow": 5, "detour": 5, "late": 1}


@pytest.mark.parametrize("name", ["bridge.mps", "bridge.lp"])
def test_a_written_file_solves_to_the_same_value(tmp_path, name):
    model = bridge(lb=-1)
    model.leader.add_var("toll_bit0_times_flow", ub=1)
    write_problem(model.problem(), tmp_path / name)
    assert solve(read_problem(tmp_path / name)).objective == 40


def test_a_product_of_the_leaders_alone_leaves_the_follower_alone():
    problem = bridge(lambda toll, flow: 3 * flow).problem()
    assert (len(problem.tender), problem.follower_variables.sum()) == (0, 2)
    assert solve(problem).objective == 80


@pytest.mark.parametrize("declared", [math.inf, 1e9])
def test_bounds_come_from_constraints(declared):
    model = BilevelModel()
    x, w = (model.leader.add_var(ub=declared, var_type=mip.INTEGER) for _ in range(2))
    y, z = (model.follower.add_var(ub=declared) for _ in range(2))
    # No single constraint bounds anything.
    model.leader += [2 * x - w <= 3, 2 * w - x <= 3]
    model.follower += [2 * y - z <= 5, 2 * z - y <= 5]
    model.follower.maximize((2.5 - x) * y)
    model.leader.maximize(x * y)
    problem = model.problem()
    assert abs(problem.matrix).max() == 5
    assert solve(problem).objective == 10


def test_a_bound_may_stand_in_a_constraint_with_the_product_itself():
    model = BilevelModel()
    x, y = model.leader.add_var(var_type=mip.BINARY), model.follower.add_var()
    model.follower += (4 - 2 * x) * y <= 12
    model.follower.maximize(y)
    model.leader.maximize(y)
    assert solve(model.problem()).objective == 6


def test_a_constraint_of_the_leader_never_binds_the_follower():
    def capped(ub):
        model = BilevelModel()
        x, y = model.leader.add_var("x", var_type=mip.BINARY), model.follower.add_var("y", ub=ub)
        model.product = x * y
        model.leader += y <= 3
        model.leader.maximize(y)
        model.follower.maximize((1 - 2 * x) * y)
        return model

    # With the leader's limit in its own problem, the follower would stop at 3.
    assert solve(capped(1e5).problem()).values == {"x": 1, "y": 0}
    model = capped(math.inf)
    assert solve(model.problem()).values == {"x": 1, "y": 0}
    model.follower += model.product <= 9
    with pytest.raises(UnsupportedProblemError, match="y has no upper bound, and the follower's"):
        model.problem()


def test_constraints_without_a_solution_need_no_bounds():
    model = bridge(ub=math.inf)
    model.leader += model.flow + model.detour >= 11
    assert solve(model.problem()).status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "enumerate", "kkt"])
@pytest.mark.parametrize("ub", [1e3, 1e9])
def test_a_tie_in_decimals_and_a_huge_bound(method, ub):
    """At x = 1 the price 0.3 - 0.1 - 0.2 is zero, so the follower goes as far as it is asked."""
    model = BilevelModel()
    x, y = model.leader.add_var("x", var_type=mip.BINARY), model.follower.add_var("y", ub=ub)
    model.follower.minimize((0.3 - 0.1 * x) * y - 0.2 * x * y)
    model.leader += y <= 7
    model.leader.maximize(y - x)
    problem = model.problem()
    result = solve(problem, method)
    assert (result.status, result.values) == ("optimal", {"x": 1, "y": 7})
    assert check(problem, result.values) and not check(problem, {"x": 0, "y": 7})


def with_term(term, **toll):
    model = bridge(**toll)
    model.free = model.follower.add_var("free", lb=-math.inf, ub=0)
    model.follower += term(model) <= 50, "limit"
    return model.problem()


@pytest.mark.parametrize(
    ("term", "toll", "message"),
    [
        (lambda m: m.toll * m.flow, {"var_type": mip.CONTINUOUS}, "only an objective may hold"),
        (lambda m: m.toll * m.flow, {"ub": math.inf}, r"toll\*flow .* toll has no upper bound"),
        (lambda m: m.toll * m.flow, {"ub": 1e9}, "toll takes more than 1,048,576 values"),
        (lambda m: m.toll * m.free, {}, "free has no lower bound"),
        (lambda m: m.flow * m.detour, {}, r"limit holds flow\*detour, but only an objective"),
        (lambda m: m.flow**2, {}, "one factor must be a binary"),
        (lambda m: m.toll * m.toll * m.flow, {}, "more than two variables"),
        (lambda m: m.flow**0.5, {}, "the power 0.5"),
        (lambda m: 2**m.toll, {}, "in an exponent"),
        (lambda m: m.flow / m.toll, {}, "division by a variable"),
        (lambda m: 1 / (1 + m.toll), {}, "division by a variable"),
        (lambda m: abs(m.flow - 1), {}, "absolute value"),
        (lambda m: np.maximum(m.flow, m.detour), {}, "NumPy's maximum of a variable"),
        (lambda m: np.sqrt(m.flow + 1), {}, "NumPy's sqrt of a variable"),
        (lambda m: m.toll % 2, {}, "rounding of a variable"),
        (lambda m: round(m.flow), {}, "rounding of a variable"),
        (lambda m: Level(m, "other", "zc").add_var(), {}, "third level"),
    ],
)
def test_what_cannot_be_made_exact_is_named(term, toll, message):
    with pytest.raises(UnsupportedProblemError, match=message):
        with_term(term, **toll)


def test_other_mistakes_with_products():
    with pytest.raises(InputError, match="different models"):
        bridge().toll * bridge().flow
    with pytest.raises(InputError, match="comparison cannot be multiplied"):
        with_term(lambda m: (m.toll <= 1) * m.flow)
    with pytest.raises(TypeError, match="the only nonlinear term allowed"):
        math.sqrt(bridge().flow)
    with pytest.raises(TypeError, match="Constrain with <= or >="):
        max(bridge().flow, 3)


def random_formulas(rng):
    """Two objectives and three constraints, as weights on (1, x0, x1) times (1, x0, x1, y0, y1)."""
    weights = rng.integers(-4, 5, (5, 3, 5)) * (rng.random((5, 3, 5)) < [[0.8], [0.3], [0.3]])
    lower = rng.integers(-2, 2, 4)
    return weights, lower, lower + rng.integers(1, [3, 4, 5, 5]), [rng.random() < 0.6, True, True]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("integer", [False, True])
def test_random_products_against_enumeration(seed, integer):
    weights, lower, upper, own_rows = random_formulas(np.random.default_rng(seed))
    model = BilevelModel()
    x = model.leader.add_var_tensor(2, "x", lb=lower[:2], ub=upper[:2], var_type=mip.INTEGER)
    kind = mip.INTEGER if integer else mip.CONTINUOUS
    y = model.follower.add_var_tensor(2, "y", lb=lower[2:], ub=upper[2:], var_type=kind)
    cost, loss, *rows = (np.array([1, *x]) @ w @ np.array([1, *x, *y]) for w in weights)
    model.leader.minimize(cost)
    model.follower.minimize(loss)
    for row, own in zip(rows, own_rows, strict=True):
        (model.follower if own else model.leader).add_constr(row <= 4)
    problem, optima = model.problem(), []
    for fixed in itertools.product(*map(range, lower[:2], upper[:2] + 1)):
        linear = np.array([1, *fixed]) @ weights
        constants, on_y = linear[:, :3] @ [1, *fixed], linear[:, 3:]
        if integer:
            points = np.array(list(itertools.product(*map(range, lower[2:], upper[2:] + 1))))
            values = constants + points @ on_y.T
            values = values[(values[:, 2:][:, own_rows] <= 4).all(axis=1)]
            best = values[:, 1] == values[:, 1].min(initial=10**6)
            optima += values[best & (values[:, 2:] <= 4).all(axis=1), 0].tolist()
        else:
            at_tender = Problem(
                matrix=on_y[2:],
                row_upper=4 - constants[2:],
                follower_rows=own_rows,
                leader_objective=on_y[0],
                constant=constants[0],
                follower_objective=on_y[1],
                follower_sense="min",
                follower_variables=True,
                lower=lower[2:],
                upper=upper[2:],
            )
            optima.append(optimum_by_vertices(at_tender))
    expected = min((value for value in optima if value is not None), default=None)
    for method in ("auto",) if integer else ("auto", "kkt"):
        result = solve(problem, method)
        assert result.status == ("infeasible" if expected is None else "optimal")
        assert result.objective == pytest.approx(expected, abs=1e-6)
        assert expected is None or check(problem, result.values)


def test_a_bare_xsum_can_be_squared_but_only_with_our_variables():
    model = BilevelModel()
    x, y = model.leader.add_var("x", ub=4), model.follower.add_var("y")
    model.leader.minimize(mip.xsum([x, -1]) ** 2 + y)
    model.follower.minimize((mip.xsum([x, y]) - 3) ** 2)
    problem = model.problem()
    assert solve(problem)[[x, y]].tolist() == [1.5, 1.5]
    assert respond(problem, {"x": 1})[y] == 2
    plain = mip.xsum([mip.Model(solver_name=mip.CBC).add_var()])
    for product in (lambda: plain**2, lambda: plain * plain):
        with pytest.raises(TypeError):
            product()
