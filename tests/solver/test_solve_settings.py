import math
import sys

import pytest

from bilevel_lib import InputError, SolverError, generate, solve


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "anneal"}, "unknown method 'anneal'"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"time_limit": "5"}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"samples": 2.5}, "samples"),
        ({"iterations": 0}, "iterations"),
        ({"method": "gnn", "engine": "cplex"}, "unknown engine"),
        ({"method": "gnn", "max_nodes": -1}, "max_nodes must"),
        ({"method": "gnn", "max_nodes": 2.5}, "max_nodes must"),
    ],
)
def test_a_bad_setting_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(generate(3), **options)


def test_a_file_name_is_not_a_problem():
    with pytest.raises(InputError, match="takes a Problem, not a str"):
        solve("problem.mps")


@pytest.mark.parametrize("method", ["auto", "exact", "search", "enumerate", "kkt"])
def test_a_time_limit_that_has_passed_claims_nothing(method):
    result = solve(generate(15), method, time_limit=1e-9)
    assert (result.status, result.stopped, result.method) == ("unknown", "time limit", method)


def test_a_solver_error_does_not_lose_the_incumbent(monkeypatch):
    def fail_late(planner):
        planner.run.offer([0, 0, 0], "test")
        raise SolverError("no verdict")

    monkeypatch.setattr("bilevel_lib.solver.scheduler.carry_out", fail_late)
    with pytest.warns(RuntimeWarning, match="no verdict"):
        result = solve(generate(3))
    assert (result.status, result.stopped) == ("feasible", "solver error")


@pytest.mark.parametrize("setting", [{"engine": "cbc"}, {"max_nodes": None}])
def test_an_engine_setting_is_refused_where_it_would_do_nothing(setting):
    with pytest.raises(InputError, match=f"{next(iter(setting))} applies only to the methods gnn"):
        solve(generate(3), "kkt", **setting)


def test_a_missing_engine_is_refused_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.setattr("bilevel_lib.solver._learn", lambda *_: pytest.fail("work began"))
    with pytest.raises(InputError, match="Gurobi is not installed"):
        solve(generate(3), "gnn", engine="gurobi")
