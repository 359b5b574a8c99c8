import threading
from itertools import islice

import numpy as np
import pytest

from bilevel_lib import Problem, generate, solve
from bilevel_lib.follower.run import Run
from bilevel_lib.methods.search.local import local_search
from bilevel_lib.methods.search.population import WalkPopulation
from bilevel_lib.model.form import normal_form
from bilevel_lib.solver.scheduler import BUDGETS
from tests.support import assert_sound, brute_force, random_problem


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setitem(BUDGETS, "search", 0.3)


def steps(result):
    return [(step.objective, step.source, step.tender) for step in result.history]


def rescaled(problem, factor):
    """The same problem, with the leader's objective in other units."""
    fields = {k: v for k, v in vars(problem).items() if k != "leader_objective"}
    return Problem(**fields, leader_objective=factor * problem.leader_objective)


def assignment(size, seed):
    """The leader matches rows to columns, so every flip and every swap is infeasible."""
    random, n = np.random.default_rng(seed), size * size
    matching = np.vstack([np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)])
    weights = random.integers(1, 20, n)
    return Problem(
        matrix=np.block([[matching, np.zeros((2 * size, 1))], [-weights, 1]]),
        row_lower=[1] * (2 * size) + [-np.inf],
        row_upper=[1] * (2 * size) + [0],
        leader_objective=[*random.integers(1, 20, n), 1],
        follower_objective=[0] * n + [1],
        follower_variables=[False] * n + [True],
        follower_rows=[False] * (2 * size) + [True],
        upper=[1] * n + [np.inf],
        integer=[True] * n + [False],
    )


@pytest.mark.parametrize("follower", ["lp", "milp"])
@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_it_finds_the_optimum_in_any_units(follower, factor):
    problem = rescaled(generate(18, follower=follower, seed=2), factor)
    result = solve(problem, "search")
    assert result.objective == pytest.approx(solve(problem, "exact").objective)
    assert result.status == "feasible"
    assert result.bound < result.objective


def test_one_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    problem, results = generate(70, follower="milp", seed=1), []
    for cores, seed in ((1, 0), (3, 0), (3, 1)):
        monkeypatch.setattr("bilevel_lib._environment.usable_cores", lambda cores=cores: cores)
        results.append(steps(solve(problem, "search", seed=seed)))
    assert results[0] == results[1] != results[2]


@pytest.mark.parametrize("compiled", [True, False])
def test_it_crosses_equality_rows(monkeypatch, compiled):
    if not compiled:
        monkeypatch.setattr(WalkPopulation, "build", lambda *_: None)
        monkeypatch.setitem(BUDGETS, "search", 2.0)
    problem = assignment(4, seed=0)
    assert solve(problem, "search").objective == pytest.approx(solve(problem, "exact").objective)


def test_local_search_alone_solves_small_problems_of_every_kind():
    statuses = set()
    for seed in range(12):
        problem = random_problem(seed, max_tenders=8, min_bits=2)
        truth, run = brute_force(problem), Run(normal_form(problem))
        for _ in islice(local_search(run, np.random.default_rng(seed)), 30):
            if run.settled:
                break
        result = run.result("search")
        assert_sound(problem, result, truth)
        if truth.status == "optimal":
            assert result.objective == pytest.approx(truth.objective, abs=1e-4), seed
        statuses.add(truth.status)
    assert {"optimal", "infeasible"} <= statuses


def test_a_time_limit_ends_it_and_leaves_no_thread():
    WalkPopulation.build(normal_form(generate(12)), np.random.default_rng(0), 1).load(np.inf)
    before = set(threading.enumerate())
    result = solve(generate(40, seed=1), "search", time_limit=1.5, progress=False)
    assert result.stopped == "time limit"
    assert set(threading.enumerate()) <= before


def test_ctrl_c_stops_long_walks_and_keeps_their_best(monkeypatch):
    monkeypatch.setattr("bilevel_lib.methods.search.population.FIRST_WALK", 1e4)
    ticks, tick = [], Run.tick

    def interrupt(run, activity):
        ticks.append(activity)
        if ticks.count("random walks") == 40:
            raise KeyboardInterrupt
        tick(run, activity)

    monkeypatch.setattr(Run, "tick", interrupt)
    result = solve(generate(12, seed=1), "search", progress=False)
    assert (result.stopped, result.status) == ("interrupted", "feasible")
    assert result.history[-1].source == "walk"
