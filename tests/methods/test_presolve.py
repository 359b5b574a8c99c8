"""Presolving, and the smaller problem that is made of it, keep the optimum."""

import numpy as np
import pytest

from bilevel_lib import Problem, generate
from bilevel_lib.follower.run import Run
from bilevel_lib.follower.structure import is_dense
from bilevel_lib.methods import reduced
from bilevel_lib.methods.enumeration import enumerate_tenders
from bilevel_lib.methods.presolve import Presolved
from bilevel_lib.model.form import normal_form
from tests.support import assert_solved, brute_force, random_problem
from tests.support.integer_problems import Points, interdiction_game, sparse_problem


def best_by_tender(points, objective, n):
    """The least of ``objective`` among the points of each tender."""
    best = {}
    for point, value in zip(points.tolist(), (points @ objective).tolist(), strict=True):
        best[tuple(point[:n])] = min(value, best.get(tuple(point[:n]), np.inf))
    return best


def within(points, lower, upper):
    return points[((lower <= points) & (points <= upper)).all(axis=1)]


def test_every_tender_keeps_its_optimistic_response_and_the_followers_value():
    known = tightened = 0
    for problem in map(sparse_problem, range(80)):
        presolved, points = Presolved.of(normal_form(problem)), Points(problem)
        cost, n = presolved.cost, presolved.n
        kept = within(points.feasible, presolved.lower, presolved.upper)
        assert best_by_tender(kept, cost, n) == best_by_tender(points.feasible, cost, n)
        own = best_by_tender(within(points.responses, *presolved.own_bounds()), -presolved.gain, n)
        assert own.items() <= best_by_tender(points.responses, -presolved.gain, n).items()
        known += presolved.is_known.sum()
        tightened += ((presolved.upper < presolved.free_upper) & ~presolved.is_known).sum()
    assert known > 25 and tightened > 25


def test_bits_and_integers_are_the_same_tender():
    problem = sparse_problem(1, n=5, m=2)
    form = normal_form(problem)
    presolved = Presolved.of(form)
    assert presolved.n == 5 < form.n
    for point in Points(problem).feasible:
        bits = presolved.bits(point)
        assert (presolved.from_bits(bits) == point[:5]).all()
        assert (bits == form.encode(point + problem.lower * ~problem.follower_variables)).all()


def test_the_smaller_problem_has_the_same_optimum(monkeypatch):
    monkeypatch.setattr(reduced, "WORTHWHILE", 1.0)
    shrunk = 0
    for problem in map(random_problem, range(3000, 3060)):
        run = Run(normal_form(problem))
        smaller = reduced.reduced(run)
        if len(smaller.form.cost) < len(run.form.cost):
            shrunk += 1
            enumerate_tenders(smaller)
            assert smaller.objective == pytest.approx(run.objective)
            assert_solved(problem, run.result("enumerate"), brute_force(problem))
    assert shrunk > 10


def test_the_smaller_follower_still_ignores_the_leaders_constraints():
    """The leader needs y <= 1, but the follower takes y = 3 - x whatever the leader needs."""
    problem = Problem(
        matrix=[[1, 1, 0, 0], [0, 1, 0, 0]],
        row_upper=[3, 1],
        leader_objective=[1, 0, 0, 0],
        follower_objective=[0, 1, 1, 1],
        follower_variables=[0, 1, 1, 1],
        follower_rows=[1, 0],
        upper=3,
        integer=True,
    )
    run = Run(normal_form(problem))
    smaller = reduced.reduced(run)
    assert smaller.form.m == 1
    responses = [smaller.checker.respond(np.array(x)) for x in ([0, 0], [0, 1])]
    assert [response.objective for response in responses] == [np.inf, 2]


def test_a_problem_that_hardly_shrinks_is_left_alone():
    run = Run(normal_form(generate(15)))
    assert reduced.reduced(run) is run


def test_a_tender_is_dense_if_it_meets_most_linking_constraints():
    assert is_dense(normal_form(generate(15)))
    assert not is_dense(normal_form(interdiction_game(0, n=15)))


@pytest.mark.parametrize("side", [1, -1])
def test_a_variable_that_the_follower_ignores_stays_free_for_the_leaders_constraints(side):
    """The leader would like side * y low, but needs it to be at least x."""
    problem = Problem(
        matrix=[[1, 0, 1], [1, -side, 0]],
        row_upper=[1, 0],
        leader_objective=[-5, side, 0],
        follower_objective=[0, 0, 1],
        follower_variables=[0, 1, 1],
        follower_rows=[1, 0],
        lower=[0, -1, 0],
        upper=1,
        integer=True,
    )
    presolved = Presolved.of(normal_form(problem))
    assert len(within(np.array([[1, side, 0]]), presolved.lower, presolved.upper))
