import mip
import pytest

from bilevel_lib import BilevelModel, from_matrices, solve
from bilevel_lib.follower.infeasibility import endless_variables, why_infeasible


def plant():
    """A feasible model with many constraints that are no part of any conflict."""
    model = BilevelModel()
    x = [model.leader.add_var(f"x{j}", var_type=mip.BINARY) for j in range(3)]
    y = [model.follower.add_var(f"y{j}", ub=9) for j in range(30)]
    for j in range(30):
        model.follower.add_constr(y[j] <= 4 + x[j % 3], name=f"room{j}")
        model.leader.add_constr(y[j] <= 8, name=f"loose{j}")
    model.leader.minimize(mip.xsum(x))
    model.follower.maximize(mip.xsum(y))
    return model, x, y


def test_the_leaders_constraints_conflict_only_in_whole_numbers():
    model, x, _ = plant()
    model.leader.add_constr(x[0] + x[1] == 1, name="one")
    model.leader.add_constr(x[0] == x[1], name="both")
    assert why_infeasible(model.problem()).startswith(
        "the leader has no feasible choice: the leader's constraints one, both cannot hold"
    )


def test_the_follower_cannot_meet_its_demand():
    model, _, y = plant()
    model.follower.add_constr(y[3] + y[17] >= 11, name="demand")
    model.follower.add_constr(y[17] <= 1, name="limit")
    text = why_infeasible(model.problem())
    assert text.startswith("the follower has no feasible response, whatever the leader chooses")
    assert "demand" in text and "loose" not in text and text.count("room") <= 2


def test_the_levels_conflict_and_no_helper_of_a_product_is_named():
    model, x, y = plant()
    model.leader.add_constr(x[0] + x[1] <= 1, name="budget")
    model.follower.add_constr(x[0] * y[5] + x[1] * y[6] >= 7, name="demand")
    text = why_infeasible(model.problem())
    assert "constraint budget and the follower's constraint" in text and "demand" in text
    assert "times" not in text


def test_only_the_followers_optimality_breaks_the_leaders_constraint():
    model, _, y = plant()
    model.leader.add_constr(y[7] <= 3, name="quota")
    assert why_infeasible(model.problem()).endswith(
        "each of its optimal responses breaks the leader's constraint quota"
    )


def test_a_pessimist_is_not_told_that_every_response_fails():
    problem = from_matrices(c=[0], d1=[0], d2=[0], y_upper=2, B1=[[1]], b1=1)
    assert "or one that breaks" in why_infeasible(problem, pessimistic=True)


def test_bounds_without_a_whole_number():
    problem = from_matrices(c=[0], d1=[0], d2=[1], y_lower=0.2, y_upper=0.8, y_integer=True)
    assert "follower's variable y0" in why_infeasible(problem)


@pytest.mark.parametrize(
    ("gain", "endless"), [([2, -1], ["y0", "y1"]), ([1, -1], []), ([1, -2], [])]
)
def test_a_direction_must_gain_to_be_endless(gain, endless):
    problem = from_matrices(c=[0], d1=0, d2=gain, A2=[[1]], B2=[[1, -1]], b2=3, y_integer=True)
    assert endless_variables(problem) == endless


@pytest.mark.parametrize("method", ["auto", "exact", "search", "enumerate", "kkt"])
def test_a_follower_that_is_unbounded_at_every_tender(method):
    problem = from_matrices(c=[0] * 25, d1=[1], d2=[1], A2=[[1] * 25], B2=[[-1]], b2=0)
    result = solve(problem, method)
    assert (result.status, result.bound) == ("infeasible", None)
    assert "improves without end along y0" in result.note
