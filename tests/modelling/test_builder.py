import math

import mip
import numpy as np
import pytest

from bilevel_lib import InputError, solve
from bilevel_lib.modelling import BilevelModel


@pytest.fixture
def model():
    model = BilevelModel()
    model.x = model.leader.add_var("x", var_type=mip.BINARY)
    model.y = model.follower.add_var("y", ub=4)
    model.leader.minimize(model.x + model.y)
    model.follower.maximize(model.y)
    return model


def test_every_part_reaches_the_problem():
    model = BilevelModel("all")
    y = model.follower.add_var(lb=-math.inf)
    x = model.leader.add_var(lb=-2, ub=3, var_type=mip.INTEGER)
    w = model.leader.add_var("w", var_type=mip.BINARY)
    model.leader.maximize(2 * x - y + 7)
    model.follower += mip.minimize(3 * y + 5 * x + 1)
    model.follower += y + 1 >= 2 * x, "floor"
    model.leader += x + x == w
    model.leader.add_constr(y - w + 1, lb=0, ub=4)
    model.follower.add_constr(y + 0 * w, ub=9)
    problem = model.problem()
    assert (problem.name, problem.names) == ("all", ("y0", "x0", "w"))
    assert problem.row_names == ("floor", "u0", "u1", "l1")
    assert problem.matrix.toarray().tolist() == [[1, -2, 0], [0, 2, -1], [1, 0, -1], [1, 0, 0]]
    assert problem.row_lower.tolist() == [-1, 0, -1, -math.inf]
    assert problem.row_upper.tolist() == [math.inf, 0, 3, 9]
    assert problem.follower_rows.tolist() == [True, False, False, True]
    assert problem.follower_variables.tolist() == [True, False, False]
    assert problem.lower.tolist() == [-math.inf, -2, 0]
    assert problem.upper.tolist() == [math.inf, 3, 1]
    assert problem.integer.tolist() == [False, True, True]
    assert (problem.leader_sense, problem.follower_sense, problem.constant) == ("max", "min", 7)
    assert problem.leader_objective.tolist() == [-1, 2, 0]
    assert problem.follower_objective.tolist() == [3, 0, 0]
    assert problem.tender.tolist() == [1]


def test_arrays_of_variables_and_rows():
    model = BilevelModel()
    x = model.leader.add_var_tensor(2, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor((2, 2), "y", ub=[1, 5])
    model.leader.minimize(np.array([1, 2]) @ x + y.sum())
    model.follower.maximize((np.array([[1, 2], [3, 4]]) * y).sum())
    model.leader += x.sum() <= 1
    model.follower.add_constr(y.sum(axis=1) <= 4 - 4 * x, "cap")
    model.follower.add_constr([y[0, 0] <= 1, y[1, 1] >= 0])
    problem = model.problem()
    assert problem.names == ("x_0", "x_1", "y_0_0", "y_0_1", "y_1_0", "y_1_1")
    assert problem.row_names == ("u0", "cap_0", "cap_1", "l2", "l3")
    assert problem.upper.tolist() == [1, 1, 1, 5, 1, 5]
    result = solve(problem, "enumerate")
    assert (result.objective, result.values[x[0].name]) == (5, 1)


def test_a_problem_is_a_snapshot_and_bounds_can_change(model):
    before = model.problem()
    model.y.ub = 2
    model.follower += model.y <= 3 * model.x
    assert (before.upper[1], before.matrix.shape) == (4, (0, 2))
    assert (model.problem().upper[1], model.problem().matrix.shape) == (2, (1, 2))


def test_a_long_name_is_kept_whole(model):
    variable = model.leader.add_var("é" * 600)
    assert model.problem().names[-1] == variable.name == "é" * 600


def foreign():
    return BilevelModel().leader.add_var("z")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: m.leader.add_constr(m.x + foreign() <= 1), "z, a variable of another model"),
        (
            lambda m: m.leader.minimize(mip.Model(solver_name=mip.CBC).add_var("v") + m.x),
            "v, a variable of another",
        ),
        (lambda m: m.leader.add_constr(sum([]) <= 1), "constraint u0 is just True"),
        (lambda m: m.follower.add_constr(m.x != 1), "neither true nor false"),
        (lambda m: m.follower.add_constr(1 <= m.x + 1 <= 3), r"add_constr\(x \+ y, lb=1, ub=3"),
        (lambda m: m.follower.minimize(2 if m.x == 1 else m.x), "neither true nor false"),
        (lambda m: m.follower.minimize(np.maximum([m.x], 0)), "neither true nor false"),
        (lambda m: m.follower.add_constr(np.ones(2) <= mip.xsum([m.x])), "l0 is just True"),
        (
            lambda m: m.leader.add_constr([m.x <= 1, None]),
            "constraint u1 must be an expression",
        ),
        (lambda m: m.leader.add_constr(m.x + m.y), "has no <=, >= or =="),
        (lambda m: m.leader.add_constr(m.x <= 1, lb=0), "comparison already"),
        (lambda m: m.leader.add_constr(m.x, lb=2, ub=1), "lb 2 above ub 1"),
        (lambda m: m.leader.add_constr(math.nan * m.x <= 1), "coefficient nan on x"),
        (lambda m: m.leader.add_constr(m.x <= math.nan), "constant nan"),
        (lambda m: m.leader.maximize(m.x <= 1), "objective is a comparison"),
        (lambda m: m.follower.maximize("y"), "not a str"),
        (lambda m: m.follower.add_var("x"), "name 'x' is repeated"),
        (lambda m: m.follower.add_var(3), "must be text"),
        (lambda m: m.follower.add_var("z", ub=None), "ub of z must be a number"),
        (lambda m: m.follower.add_var("z", var_type="binary"), "var_type of z"),
        (lambda m: m.follower.add_var("z", ub=2, var_type=mip.BINARY), "z is binary"),
        (lambda m: m.follower.add_var_tensor(2, "z", ub=[1, 2, 3]), "do not fit"),
        (lambda m: m.follower.add_var_tensor(2, "z", ub=[1, math.nan]), "ub of z_1"),
        (lambda m: m.follower.add_var_tensor(2.5, "z"), "whole numbers"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(model, mistake, message):
    before = str(model.problem())
    with pytest.raises(InputError, match=message):
        mistake(model)
    assert str(model.problem()) == before


def test_a_repeated_row_name(model):
    model.leader += model.x <= 1, "limit"
    with pytest.raises(InputError, match="constraint name 'limit' is repeated"):
        model.follower += model.y <= 1, "limit"


def test_an_unfinished_model_says_what_is_missing():
    model = BilevelModel()
    with pytest.raises(InputError, match="no variables"):
        model.problem()
    x = model.leader.add_var()
    with pytest.raises(InputError, match="leader has no objective"):
        model.problem()
    model.leader.minimize(x)
    with pytest.raises(InputError, match="follower has no objective"):
        model.problem()


def test_a_cost_set_on_the_variable_is_not_dropped_silently(model):
    model.y.obj = 3
    with pytest.raises(InputError, match=r"y\.obj"):
        model.problem()


def test_numpy_may_stand_on_either_side_of_a_variable():
    model, demand = BilevelModel(), np.array([2.0, 3.0])
    x, y = model.leader.add_var("x", ub=9), model.follower.add_var_tensor(2, "y")
    model.follower += demand[0] <= y[0]
    model.follower += demand * x <= 12
    model.follower += demand[1] * x == +y[1]
    model.leader.maximize(np.sum(x))
    model.follower.minimize(y.sum())
    assert solve(model.problem()).values == {"x": 4, "y_0": 2, "y_1": 12}


def test_a_variable_is_found_in_a_list():
    level = BilevelModel().leader
    x, y, z = (level.add_var() for _ in range(3))
    assert [x, y].index(y) == 1 and z not in [x, y] and z
