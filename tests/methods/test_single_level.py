"""The rewrites as a method of ``auto``, on textbook models beside their rewrites by hand."""

import signal
import threading

import mip
import numpy as np
import pytest

from benchmarks.textbook import interdiction, power, pricing
from benchmarks.textbook.__main__ import solve_by_hand
from bilevel_lib import BilevelModel, UnsupportedProblemError, check, generate, solve
from bilevel_lib.engines import sliced
from bilevel_lib.follower.run import Run
from bilevel_lib.follower.structure import Structure
from bilevel_lib.methods import single_level
from tests.support import rewritable

SMALL = [
    (pricing.tolls, 4, 2, True),
    (pricing.tolls, 4, 2, False),
    (pricing.tariffs, 6, 2, True),
    (pricing.tariffs, 12, 2, False),
    (pricing.siting, 10, 20),
    (interdiction.maximum_flow, 4, 3),
    (interdiction.shortest_path, 4, 2),
    (interdiction.depots, 8, 10, 2),
    (power.grid_attack, 10, 2),
    (power.line_expansion, 6, 4),
]


def assert_proved(problem, optimum):
    result = solve(problem, progress=False)
    assert (result.status, result.plan.tasks) == ("optimal", (single_level.NAME,))
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert check(problem, result.values)


@pytest.mark.parametrize("recipe", SMALL, ids=lambda recipe: recipe[0].__name__)
def test_textbook_models_are_proved(recipe):
    random = np.random.default_rng(0)
    case = recipe[0](random, *recipe[1:])
    problem, optimum = case.typed.problem(), solve_by_hand(case.by_hand, 100)[0]
    assert_proved(problem, optimum)
    if problem.is_linear:
        other = rewritable.disguised(problem, random)
        assert_proved(other, optimum * (1 if other.leader_sense == problem.leader_sense else -1))


@pytest.mark.parametrize(
    "kind", [*rewritable.KINDS, rewritable.continuous_prices, rewritable.market]
)
def test_it_agrees_with_other_methods(kind, monkeypatch, seeds=range(5)):
    monkeypatch.setattr(single_level, "TINY_TENDER", -1)
    monkeypatch.setattr(single_level, "TINY_FOLLOWER", 0)
    proofs = 0
    for seed in seeds:
        problem = kind(np.random.default_rng(seed))
        truth = solve(problem, "enumerate" if problem.is_linear else "kkt", progress=False)
        result = solve(problem, progress=False)
        assert result.status == truth.status, seed
        assert result.objective == pytest.approx(truth.objective, abs=1e-5), seed
        proofs += result.plan.bound_by == single_level.NAME
    assert proofs or kind is rewritable.packing  # Indicators are no use on so few tenders.


def test_scip_serves_where_highs_cannot_be_stopped(monkeypatch):
    monkeypatch.setattr(sliced, "_highs_core", lambda: None)
    case = pricing.siting(np.random.default_rng(1), 10, 20)
    assert_proved(case.typed.problem(), solve_by_hand(case.by_hand, 100)[0])


@pytest.mark.parametrize("owner", [None, "leader", "follower"])
def test_valid_constraints_of_the_user_do_no_harm(owner):
    random = np.random.default_rng(2)
    distance, profit = random.integers(1, 30, (2, 25, 8))
    model = BilevelModel()
    built = model.leader.add_var_tensor(8, "built", var_type=mip.BINARY)
    goes = model.follower.add_var_tensor((25, 8), "goes", var_type=mip.BINARY)
    model.leader.maximize((profit * goes).sum())
    model.leader += built.sum() == 2
    model.follower.minimize((distance * goes).sum())
    model.follower += goes.sum(axis=1) == 1
    model.follower += goes.sum(axis=0) <= 25 * built
    for (i, j), far in np.ndenumerate(distance) if owner else ():
        getattr(model, owner).add_constr(goes[i, distance[i] <= far].sum() >= built[j])
    # A customer takes the nearer site, and of two that are equally near the more profitable.
    rank = profit - 100 * distance
    best = max(
        np.where(rank[:, j] > rank[:, k], profit[:, j], profit[:, k]).sum()
        for j in range(8)
        for k in range(j)
    )
    assert_proved(model.problem(), best)


def test_a_continuous_delay_against_a_route_is_one_lp():
    model = BilevelModel()
    delay = model.leader.add_var_tensor(30, "delay", ub=5)
    road = model.follower.add_var_tensor(30, "road")
    time = (np.arange(30) + delay) @ road
    model.leader.maximize(time)
    model.leader += delay.sum() <= 6
    model.follower.minimize(time)
    model.follower += road.sum() == 1
    assert_proved(model.problem(), 3)  # The delays 3, 2 and 1 level the first four roads.


def test_dense_problems_are_left_to_other_methods():
    assert not single_level.accepts(Structure(generate(20, follower="lp")))


def test_numbers_beyond_the_engine_give_no_bound():
    case = interdiction.maximum_flow(np.random.default_rng(0), 4, 3)
    problem = case.typed.problem()
    weights = np.where(np.arange(len(problem.names)) == 0, 1e-11, 0) + problem.leader_objective
    structure = Structure(problem.replaced(leader_objective=weights))
    run = Run(structure.form)
    [task] = single_level.tasks(structure, run, None)
    list(task.steps)
    assert not task.proves and run.history and run.bound == -np.inf


def test_ctrl_c_stops_highs_and_keeps_its_point(monkeypatch):
    if sliced._highs_core() is None:
        pytest.skip("needs SciPy's binding of HiGHS")
    called, sent = sliced._HighsThread._called, []

    def interrupting(self, *arguments):
        called(self, *arguments)
        if self._search.known.values is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))
            self._resume.acquire()  # HiGHS waits here until it is told to stop.
            self._resume.release()

    monkeypatch.setattr(sliced._HighsThread, "_called", interrupting)
    problem = interdiction.shortest_path(np.random.default_rng(0), 8, 5).typed.problem()
    result = solve(problem, progress=False)
    assert (result.status, result.stopped) == ("feasible", "interrupted")
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join()


def test_a_large_integer_follower_with_a_continuous_limit_is_refused():
    model = BilevelModel()
    x, y = model.leader.add_var("x", ub=1), model.follower.add_var_tensor(30, "y", var_type="B")
    model.leader.maximize(x * y[0])
    model.follower.maximize(y.sum())
    model.follower += y.sum() <= 9 * x
    with pytest.raises(UnsupportedProblemError, match="grid"):
        solve(model.problem())
