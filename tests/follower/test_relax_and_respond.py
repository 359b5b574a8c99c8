import mip
import numpy as np
import pytest

from benchmarks.soundness.networks import draw_route
from bilevel_lib import (
    BilevelModel,
    InputError,
    Problem,
    Status,
    UnsupportedProblemError,
    relax,
    respond,
)
from bilevel_lib.follower import relax_and_respond


def make(**changes):
    """Leader: max x0 + 2 y + 10. Follower: min y, with 1 + x0 + 3 x1 <= y <= 3."""
    return Problem(
        **{
            "matrix": [[-1, -3, 1], [0, 0, 1]],
            "row_lower": [1, 0],
            "leader_objective": [1, 0, 2],
            "constant": 10,
            "leader_sense": "max",
            "follower_objective": [0, 0, 1],
            "follower_sense": "min",
            "follower_variables": [0, 0, 1],
            "follower_rows": [1, 0],
            "upper": [1, 1, 3],
            "integer": [1, 1, 0],
        }
        | changes
    )


def test_relaxation_and_response_speak_in_the_users_senses():
    relaxed = relax(make())
    assert (relaxed.objective, relaxed.follower_objective, relaxed.x.tolist()) == (17, 3, [1, 0])
    true = respond(make(), relaxed.x)
    assert (true.objective, true.follower_objective) == (15, 2)
    assert true.values == {"x0": 1, "x1": 0, "y0": 2}


def test_the_two_ways_of_being_infeasible():
    no_optimum = respond(make(), [0, 1])
    assert (no_optimum.status, no_optimum.follower_objective) == (Status.INFEASIBLE, None)
    leader_row = respond(make(row_lower=[1, 2]), [0, 0])
    assert (leader_row.status, leader_row.follower_objective) == (Status.INFEASIBLE, 1)


def test_an_unbounded_relaxation():
    assert relax(make(upper=[1, 1, float("inf")])).status is Status.UNBOUNDED


@pytest.mark.parametrize("x", [[1], [0, 2], [0.5, 0]])
def test_a_tender_must_be_bits(x):
    with pytest.raises(InputError, match="2 zeros and ones"):
        respond(make(), x)


def test_calls_on_one_problem_share_its_form_until_it_changes(monkeypatch):
    made, tender_form = [], relax_and_respond.tender_form
    monkeypatch.setattr(
        relax_and_respond, "tender_form", lambda p: made.append(p) or tender_form(p)
    )
    problem = make()
    tenders = [[0, 0], {"x0": 1, "x1": 0}, [1, 0], {"x0": 0, "x1": 0}]
    assert [respond(problem, x).objective for x in tenders] == [12, 15, 15, 12]
    assert len(made) == 1
    problem.constant = 0.0
    assert respond(problem, [0, 0]).objective == 2


@pytest.mark.parametrize("seed", [203, 204, 210, 213])
def test_the_worst_of_the_shortest_paths(seed):
    route = draw_route(seed, side=6)
    route.arcs = [(tail, head, 1 + length % 2) for tail, head, length in route.arcs]
    problem, worst = route.problem(), route.objectives(pessimistic=True)
    for x in list(worst)[:6]:
        found = respond(problem, x, pessimistic=True).objective
        assert (np.inf if found is None else found) == worst[x]


def indifferent():
    """The follower shares ``x`` units between a and b, and does not care how."""
    model = BilevelModel()
    x = model.leader.add_var("x", lb=1, ub=5, var_type=mip.INTEGER)
    a, b = model.follower.add_var("a"), model.follower.add_var("b")
    model.follower += a + b <= x
    model.follower.maximize(a + b)
    return model, x, a, b


def test_a_constraint_must_hold_for_every_optimal_response():
    model, _, a, b = indifferent()
    model.leader += a <= 2
    model.leader.maximize(3 * a + b)
    problem = model.problem()
    assert [respond(problem, {"x": x}).objective for x in (2, 3)] == [6, 7]
    assert respond(problem, {"x": 2}, pessimistic=True).values == {"x": 2, "a": 0, "b": 2}
    assert respond(problem, {"x": 3}, pessimistic=True).status == "infeasible"


def test_the_leaders_other_variables_are_chosen_before_the_response():
    model, _, a, b = indifferent()
    for_a, for_b = model.leader.add_var("for_a"), model.leader.add_var("for_b")
    model.leader += [for_a >= a, for_b >= b]
    model.leader.minimize(for_a + 2 * for_b)
    assert respond(model.problem(), {"x": 4}).objective == 4
    assert respond(model.problem(), {"x": 4}, pessimistic=True).objective == 12


def test_a_product_in_the_leaders_objective_moves_with_the_worst_response():
    model, x, a, b = indifferent()
    fee = model.leader.add_var("fee", var_type=mip.BINARY)
    model.leader.minimize(x * a + 2 * b + 3 * fee * b)
    problem = model.problem()
    plans = [{"x": 3, "fee": 0}, {"x": 3, "fee": 1}, {"x": 1, "fee": 0}]
    assert [respond(problem, plan, pessimistic=True).objective for plan in plans] == [9, 15, 2]
    with pytest.raises(UnsupportedProblemError, match="depends on fee"):
        respond(problem, {"x": 3}, pessimistic=True)
    model.leader.minimize(x * a + 2 * b)
    assert respond(model.problem(), {"x": 3}, pessimistic=True).objective == 9


def test_a_worst_case_without_end():
    model, *_ = indifferent()
    model.leader.minimize(model.follower.add_var("waste"))
    assert respond(model.problem(), {"x": 1}).objective == 0
    assert respond(model.problem(), {"x": 1}, pessimistic=True).status == "unbounded"
