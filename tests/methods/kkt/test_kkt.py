import math
import signal
from dataclasses import replace

import numpy as np
import pytest

from bilevel_lib import UnsupportedProblemError, check, from_matrices, generate, solve
from bilevel_lib.engines.complementarity import ComplementarityProgram
from bilevel_lib.engines.scip import _Heartbeat
from bilevel_lib.errors import OutOfTime
from bilevel_lib.follower.roles import integer_follower
from bilevel_lib.methods.kkt import schedule
from bilevel_lib.methods.kkt.conditions import Conditions
from bilevel_lib.methods.kkt.floating import reason_to_distrust
from tests.support.random_problems import random_problem
from tests.support.vertices import KINDS, optimum_by_vertices, small_lp_problem


def assert_solved(problem, result, expected):
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == pytest.approx(expected, abs=1e-6)
    assert expected is None or check(problem, result.values)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_against_every_vertex(kind, seed):
    problem = small_lp_problem(seed, kind)
    assert_solved(problem, solve(problem, "kkt"), optimum_by_vertices(problem))


def test_against_every_tender():
    statuses = set()
    for problem in map(random_problem, range(200)):
        if not integer_follower(problem).any():
            result, expected = solve(problem, "kkt"), solve(problem, "enumerate")
            assert result.status == expected.status, problem.name
            assert result.objective == pytest.approx(expected.objective, abs=1e-6), problem.name
            statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_a_second_proof_on_the_papers_instances():
    problem = generate(5, m=4, seed=1)
    result, expected = solve(problem, "kkt"), solve(problem, "enumerate")
    assert_solved(problem, result, expected.objective)
    assert result.history[-1].tender == expected.history[-1].tender


def unlimited(**changes):
    """The follower has y >= 3x, with nothing bounded above."""
    blocks = {"c": [1], "d1": [-1], "d2": [-1], "A2": [[3]], "B2": [[-1]], "b2": [0]}
    return from_matrices(**blocks | {"x_integer": False, "x_upper": math.inf} | changes)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "unbounded"),
        ({"x_integer": True}, "unbounded"),
        ({"c": [4]}, "optimal"),
        ({"d2": [1]}, "infeasible"),
        ({"c": [4], "d2": [0]}, "unbounded"),
        ({"c": [4], "A1": [[-3]], "B1": [[1]], "b1_lower": [1]}, "infeasible"),
    ],
)
def test_an_unbounded_relaxation_can_end_in_any_verdict(changes, status):
    result = solve(unlimited(**changes))
    assert (result.status, result.method) == (status, "kkt")


def test_no_big_m_is_guessed():
    """Each constraint multiplies the one before by 100, so the multipliers reach 1e12."""
    chain = 100 * np.eye(7, k=-1) - np.eye(7)
    blocks = {"A2": np.eye(7, 1), "B2": chain, "b2": 0, "x_integer": False}
    problem = from_matrices(c=[0], d1=-np.eye(7)[0], d2=-np.eye(7)[6], **blocks)
    result = solve(problem)
    assert (result.status, result.objective, result.values["y6"]) == ("optimal", -1, 1e12)


def test_an_integer_follower_is_refused():
    with pytest.raises(UnsupportedProblemError, match="y0 is integer"):
        solve(generate(3, follower="milp"), "kkt")


@pytest.mark.parametrize("method", ["search", "enumerate", "gnn", "isnn", "mibs"])
def test_a_method_that_needs_bits_points_to_this_one(method):
    with pytest.raises(UnsupportedProblemError, match=r"x0 is continuous.*kkt"):
        solve(unlimited(), method)


@pytest.fixture
def scip_first(monkeypatch):
    """Leave no work for fractions before SCIP runs or after it, as on a large problem."""
    monkeypatch.setattr(schedule, "MEDIUM_WORK", 0)


@pytest.mark.parametrize("seed", range(12, 18))
@pytest.mark.parametrize("kind", KINDS)
def test_scip_against_every_vertex(scip_first, kind, seed):
    problem = small_lp_problem(seed, kind)
    result = solve(problem, "kkt")
    assert_solved(problem, result, optimum_by_vertices(problem))
    assert "SCIP" in result.phases
    assert (reason_to_distrust(Conditions(problem)) is None) == (kind == "plain")


def test_a_stand_in_for_no_bound_does_not_cost_scip_its_trust():
    blocks = {"c": [1], "d1": [1], "d2": [1], "A2": [[1]], "B2": [[1]], "b2": [5]}
    assert not reason_to_distrust(Conditions(from_matrices(**blocks, x_upper=1e9, y_upper=1e9)))


def test_badly_scaled_data_get_no_proof_from_scip(scip_first, monkeypatch):
    monkeypatch.setattr(schedule, "AUTO_EXACT_WORK", 0)
    result = solve(small_lp_problem(0, "large budgets"))
    assert (result.status, result.bound) == ("feasible", None)
    assert "the constraint " in result.note


@pytest.mark.parametrize("seed", range(3))
def test_scip_alone_proves_a_binary_tender_by_strong_duality(scip_first, seed):
    problem = generate(5, m=8, seed=seed)
    result = solve(problem, "kkt")
    assert_solved(problem, result, solve(problem, "enumerate").objective)


def test_a_false_bound_from_scip_is_refuted(scip_first, monkeypatch):
    true = ComplementarityProgram.read
    monkeypatch.setattr(ComplementarityProgram, "read", lambda p: replace(true(p), bound=1e3))
    problem = small_lp_problem(0)
    result = solve(problem, "kkt")
    assert_solved(problem, result, optimum_by_vertices(problem))
    assert all(bound <= result.objective for _, bound in result.bounds)


def test_an_equality_that_holds_only_up_to_rounding():
    """Three shares and their total are all fixed, but in the last digits they do not add up."""
    shares = np.sqrt([2, 3, 7])
    limits = [*shares, np.nextafter(shares.sum(), 10)]
    blocks = {"A2": [[-1], [1], [0], [0]], "B2": np.vstack([np.eye(3), np.ones(3)])}
    problem = from_matrices(
        c=[-1], d1=[0, 0, 0], d2=[1, 0, 0], b2=limits, b2_lower=limits, x_integer=False, **blocks
    )
    assert_solved(problem, solve(problem), -1)


def hard_problem():
    problem = generate(20, seed=0)
    problem.integer = np.zeros(40, dtype=bool)
    return problem


@pytest.mark.parametrize("stop", ["interrupted", "time limit"])
def test_a_stopped_solve_keeps_scips_point(monkeypatch, stop):
    beat = _Heartbeat.eventexec

    def stop_after_a_point(self, event):
        if self.model.getNSols() and stop == "interrupted":
            signal.raise_signal(signal.SIGINT)
        elif self.model.getNSols():
            self.watch.error = OutOfTime()
        beat(self, event)

    monkeypatch.setattr(_Heartbeat, "eventexec", stop_after_a_point)
    problem = hard_problem()
    result = solve(problem, "kkt", progress=False)
    assert (result.status, result.stopped) == ("feasible", stop)
    assert result.bound < result.objective and check(problem, result.values)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_default_method_has_a_budget(monkeypatch):
    monkeypatch.setattr(schedule, "AUTO_SCIP_WORK", 0)
    result = solve(hard_problem(), progress=False)
    assert result.status in ("feasible", "unknown") and result.stopped is None
