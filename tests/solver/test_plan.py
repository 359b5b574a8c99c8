import csv
import math

import pytest

from benchmarks.large import blocking_game
from bilevel_lib import generate, solve
from bilevel_lib.follower.structure import SMALL_TENDER
from bilevel_lib.formats import read_problem
from bilevel_lib.methods import first_point
from bilevel_lib.methods.exact import schedule
from bilevel_lib.solver import planning, scheduler
from tests.support.integer_problems import set_packing
from tests.support.jobs import only
from tests.support.knapsack_games import interdiction, problem_of


def test_a_small_tender_is_proved_whatever_the_budget(monkeypatch):
    monkeypatch.setitem(scheduler.BUDGETS, "auto", 0.0)
    problem = generate(SMALL_TENDER, follower="milp", seed=1)
    result = solve(problem)
    assert (result.method, result.status) == ("auto", "optimal")
    assert result.objective == pytest.approx(solve(problem, "enumerate").objective)


def test_without_a_time_limit_it_stops_with_a_gap_that_no_core_count_changes(monkeypatch):
    monkeypatch.setitem(scheduler.BUDGETS, "auto", 0.8)
    outcomes = []
    for cores in (1, 4):
        monkeypatch.setattr("bilevel_lib._environment.usable_cores", lambda cores=cores: cores)
        result = solve(generate(60, seed=1), progress=False)
        assert (result.status, result.stopped) == ("feasible", None)
        assert result.gap > 0
        assert "walk" in {step.source for step in result.history}
        outcomes.append((result.bound, result.values))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(("method", "limit"), [("auto", None), ("auto", 600), ("exact", None)])
def test_the_proof_ends_the_search(monkeypatch, method, limit):
    monkeypatch.setattr(schedule, "LONG_OPENING", 0.0)
    problem = generate(14, seed=3)
    result = solve(problem, method, time_limit=limit, progress=False)
    assert (result.status, result.stopped) == ("optimal", None)
    assert result.objective == pytest.approx(solve(problem, "enumerate").objective)


@pytest.mark.parametrize(
    "file", ["interdiction/K5050W02.KNP.mps", "miplib/p0033-0.500000.mps", "neur2bilo/cng-v10.mps"]
)
def test_it_reaches_published_optima(external, file):
    with (external / "reference.csv").open() as listing:
        known = {row["file"]: float(row["objective"]) for row in csv.DictReader(listing)}
    result = solve(read_problem(external / file), progress=False)
    assert result.objective == pytest.approx(known[file])


@pytest.mark.parametrize(
    ("problem", "task"),
    [
        (generate(30), "random walks"),
        (problem_of(interdiction(*[range(1, 31)] * 3, 100, 100)), "dynamic programming"),
        (set_packing(0, n=30, m=30), "branch and cut"),
    ],
    ids=["dense", "one knapsack", "sparse"],
)
def test_the_tasks_follow_from_the_structure_and_not_from_the_time_limit(problem, task):
    plans = [planning.preview(problem, deadline) for deadline in (math.inf, 1e12)]
    assert plans[0] == plans[1]
    assert {task} == {"random walks", "dynamic programming", "branch and cut"} & {*plans[0].tasks}


@pytest.mark.parametrize("family", ["flow", "integer flow"])
def test_a_large_problem_has_a_point_before_any_tree_is_built(monkeypatch, capfd, family):
    monkeypatch.setattr(first_point, "LARGE", 200)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    only(monkeypatch, "methods.first_point")
    result = solve(blocking_game(family, 200))
    assert (result.status, result.plan.point_by) == ("feasible", "the zero tender")
    assert "] the zero tender" in capfd.readouterr().err
