"""What users of any MILP solver expect: a gap, a start, threads, and values by variable."""

import json
import pickle

import mip
import numpy as np
import pytest

from bilevel_lib import BilevelModel, InputError, generate, respond, solve, write_problem
from bilevel_lib.cli import main
from bilevel_lib.follower.quadratic import QuadraticFollower
from tests.support import market_models
from tests.support.integer_problems import sparse_problem
from tests.support.jobs import only


def tolls(var_type=mip.INTEGER):
    """The leader sets a toll, which stands in products. The follower splits 6 units."""
    model = BilevelModel()
    toll = model.leader.add_var("toll", ub=5, var_type=var_type)
    flow = model.follower.add_var_tensor((1, 2), "flow", ub=6)
    paid, free = flow[0]
    model.follower.add_constr(paid + free == 6, "demand")
    if var_type == mip.INTEGER:
        model.leader.maximize(toll * paid)
        model.follower.minimize((1 + toll) * paid + 4.5 * free)
        model.leader.add_constr(toll * paid <= 20, "cap")
    else:
        model.leader.maximize(toll + 2 * paid)
        model.follower.minimize(free)
        model.follower.add_constr(paid + toll <= 8, "room")
    model.leader.add_constr(toll, "range", lb=1, ub=4)
    return model.problem(), toll, flow


def test_values_and_slacks_are_those_of_the_model_as_it_was_written():
    problem, toll, flow = tolls()
    result = pickle.loads(pickle.dumps(solve(problem)))
    assert result[toll] == result["toll"] == 3
    assert result[flow].tolist() == [[6, 0]] and result[["toll", toll]].tolist() == [3, 3]
    assert result[{"a": toll}] == {"a": 3} and result[2 * toll * flow[0, 0] + 1] == 37
    assert result.follower_objective == 24
    assert result.slacks == {"demand": 0, "cap": 2, "range": 1}
    with pytest.raises(KeyError, match="no such variable"):
        result["tol"]


@pytest.mark.parametrize(
    ("var_type", "options", "value"),
    [
        (mip.INTEGER, {}, 12),
        (mip.INTEGER, {"method": "enumerate"}, 12),
        (mip.CONTINUOUS, {}, 13),
        (mip.CONTINUOUS, {"grid": 0.5}, 13),
    ],
)
def test_a_start_is_the_first_point_and_does_not_hide_the_optimum(var_type, options, value):
    problem, toll, _ = tolls(var_type)
    given = {toll: 2 if var_type == mip.INTEGER else 3, "flow_0_0": -99}
    result = solve(problem, start=given, **options)
    assert (result.history[0].source, result.history[0].objective) == ("the given start", value)
    assert result.objective == solve(problem, **options).objective > value


def test_an_optimal_start_gets_the_credit():
    problem = generate(6)
    result = solve(problem, start=solve(problem).values)
    assert (result.status, result.plan.point_by) == ("optimal", "the given start")


@pytest.mark.parametrize("var_type", [mip.INTEGER, mip.CONTINUOUS])
def test_an_infeasible_start_gives_a_warning(var_type):
    with pytest.warns(RuntimeWarning, match="the start is not used"):
        assert solve(tolls(var_type)[0], start={"toll": 5}).status == "optimal"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": {"tol": 1}}, "no variable named 'tol'"),
        ({"start": {}}, "no value is given for toll"),
        ({"start": {"toll": 1.5}}, "toll must be a whole number"),
        ({"start": np.ones(3)}, "values by name"),
        ({"gap": -0.1}, "gap must"),
        ({"gap": "1%"}, "gap must"),
        ({"threads": 0}, "threads must"),
    ],
)
def test_a_bad_setting_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(tolls()[0], **options)


def test_a_gap_stops_the_solve_without_claiming_a_proof():
    problem = generate(40, seed=1)
    result = solve(problem, "search", gap=1e6, progress=False)
    assert (result.status, result.stopped) == ("feasible", "gap") and 0 < result.gap <= 1e6
    tender = {name: result[name] for name in problem.tender_names()}
    assert result.follower_objective == pytest.approx(respond(problem, tender).follower_objective)


def test_one_thread_starts_no_worker(monkeypatch):
    only(monkeypatch, "methods.branch_and_cut.schedule")
    monkeypatch.setattr("bilevel_lib.solver.workers.workers", lambda *_: pytest.fail("a worker"))
    result = solve(sparse_problem(1), time_limit=600, threads=1)
    assert (result.status, result.plan.bound_by) == ("optimal", "branch and cut")


def test_the_command_takes_them_too(tmp_path, capfd):
    file, point = str(tmp_path / "p.mps"), str(tmp_path / "point.json")
    write_problem(generate(5), file)
    assert main(["solve", file, "--solution", point]) == 0
    capfd.readouterr()
    assert main(["solve", file, "--start", point, "--gap", "0", "--threads", "1", "--json"]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert printed["plan"]["point_by"] == "the given start"
    assert min(printed["slacks"].values()) >= 0


def test_a_quadratic_start_is_solved_under_the_time_limit(monkeypatch):
    deadlines, begin = [], QuadraticFollower.__init__

    def noting(self, problem, *deadline):
        deadlines.append(deadline)
        begin(self, problem, *deadline)

    problem = market_models.dual_as_price().problem()
    best = solve(problem)
    monkeypatch.setattr(QuadraticFollower, "__init__", noting)
    result = solve(problem, start=best.values, time_limit=600)
    assert (result.history[0].source, result.objective) == ("the given start", best.objective)
    assert deadlines[0] and deadlines[0][0] < float("inf")
