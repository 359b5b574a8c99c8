"""The follower in floating point, held against exact fractions and whole numbers."""

from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from benchmarks.soundness.networks import draw_route
from bilevel_lib import check, from_matrices, respond, solve
from bilevel_lib.engines import blocks
from bilevel_lib.fast.compiled import CompiledFollower
from bilevel_lib.follower.exact import ExactFollower
from bilevel_lib.follower.floating import FloatingFollower
from bilevel_lib.follower.run import Run
from bilevel_lib.follower.tie_break import TieBreaker
from bilevel_lib.methods.branch_and_cut.tree import proof_steps
from bilevel_lib.model.cube import cube
from bilevel_lib.model.form import normal_form


def weighted(seed, weight, integer_share=1.0, parts=1, size=7):
    """A follower with many ties and goals of two ranks, in independent parts."""
    rng = np.random.default_rng(seed)
    m = parts * size
    own = sparse.block_diag([rng.integers(1, 6, (2, size)) for _ in range(parts)])
    gain = rng.integers(0, 4, m) * np.where(rng.random(m) < 0.4, weight, 1)
    return from_matrices(
        c=rng.integers(-3, 4, 2),
        d1=rng.integers(-9, 10, m),
        d2=gain,
        A2=rng.integers(1, 3, (2 * parts, 2)) * (np.arange(2 * parts) < 2)[:, None],
        B2=own,
        b2=rng.integers(size, 2 * size, 2 * parts),
        y_upper=2,
        y_integer=rng.random(m) < integer_share,
    )


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_shortest_path_gives_the_leader_its_exact_value(seed):
    route = draw_route(seed, side=12)
    problem = route.problem()
    compiled = CompiledFollower.build(normal_form(problem))
    for x, objective in list(route.objectives().items())[:4]:
        assert respond(problem, x).objective == objective
        assert compiled.respond(np.array(x)).objective == objective


def test_a_long_route_is_proved():
    route = draw_route(111, side=25)
    result = solve(route.problem(), "enumerate")
    assert (result.status, result.objective) == ("optimal", min(route.objectives().values()))


@pytest.mark.parametrize("weight", [1, 7_000_000, 123_456_789])
@pytest.mark.parametrize(("integer_share", "parts"), [(1, 1), (1, 2), (0.6, 1), (0, 2)])
def test_widely_weighted_costs_agree_with_fractions(weight, integer_share, parts, monkeypatch):
    if parts == 1:
        monkeypatch.setattr(blocks, "MAX_LISTING", 1)
    form = normal_form(weighted(0, weight, integer_share, parts))
    floating, exact = TieBreaker(FloatingFollower(form)), ExactFollower(form)
    for x in cube(form.n):
        (response, doubt), truth = floating.break_ties(x), exact.respond(x, 1e7)
        assert doubt is None
        assert response.phi == pytest.approx(truth.phi, rel=1e-13)
        assert response.objective == pytest.approx(truth.objective, abs=1e-9)


def test_costs_beyond_every_solver_are_settled_in_fractions_block_by_block():
    """Any weight above the most that the small costs can add up to gives the same responses."""
    results = [solve(weighted(2, weight, parts=25), "enumerate") for weight in (100, 10**13)]
    assert [result.status for result in results] == ["optimal", "optimal"]
    assert results[0].objective == results[1].objective


def test_only_the_block_that_the_tender_changes_is_searched_again(monkeypatch):
    sizes, search = [], blocks._Model.solve

    def counted(model, *arguments):
        sizes.append(len(model._arrays.cost))
        return search(model, *arguments)

    monkeypatch.setattr(blocks._Model, "solve", counted)
    follower = FloatingFollower(normal_form(weighted(1, 1, parts=30)))
    follower.optimum(np.zeros(2))
    assert set(sizes) == {7} and len(sizes) > 10
    sizes.clear()
    follower.optimum(np.ones(2))
    assert len(sizes) <= 1


@pytest.mark.parametrize("integer", [False, True])
def test_check_tells_close_prices_apart_in_a_large_follower(integer):
    pairs = 2000
    problem = from_matrices(
        c=[0],
        d1=0,
        d2=np.tile([-100_000.02, -100_000.03], pairs),
        B2=sparse.kron(sparse.eye(pairs), [[1, 1]]),
        b2_lower=1,
        y_integer=integer,
    )
    best = dict(zip(problem.names, [0] + [1, 0] * pairs, strict=True))
    assert check(problem, best)
    assert "not optimal" in check(problem, best | {"y0": 0, "y1": 1}).reasons[0]


@pytest.mark.parametrize("rate", [10, 1000])
def test_a_proof_does_not_stall_on_the_slack_of_a_value_cut(rate):
    """Forty bits change nothing, so the proof cannot end by excluding one tender after another."""
    problem = from_matrices(
        c=np.zeros(40),
        d1=[rate, 0],
        d2=[1, -1],
        A2=[np.zeros(40), -np.ones(40)],
        B2=[[3, 0], [0, 1]],
        b2=[10, 0],
    )
    run = Run(normal_form(problem))
    for _ in islice(proof_steps(run), 12):
        pass
    assert run.settled and run.objective == pytest.approx(rate * 10 / 3)


def test_a_large_penalty_on_continuous_variables_beside_integers():
    """Four depots may open for 25 customers. Any large penalty on unmet demand has one effect."""
    rng, each, depots = np.random.default_rng(0), sparse.eye(25), sparse.eye(4)
    served = [None, sparse.hstack([each] * 4), each]
    stocked = [-30 * depots, sparse.kron(depots, np.ones((1, 25))), None]
    demand, costs = rng.integers(3, 12, 25), rng.integers(1, 4, 104)
    blocks = {
        "c": np.zeros(4),
        "d1": rng.integers(-500, 500, 129),
        "A2": sparse.vstack([sparse.csr_array((29, 4)), depots]),
        "B2": sparse.block_array([served, stocked, [depots, None, None]]),
        "b2": np.r_[demand, np.zeros(4), np.ones(4)],
        "b2_lower": np.r_[demand, np.full(8, -np.inf)],
        "y_integer": np.arange(129) < 4,
    }
    answers = []
    for penalty in (100, 7e6):
        form = normal_form(from_matrices(d2=-np.r_[costs, np.full(25, penalty)], **blocks))
        response, doubt = TieBreaker(FloatingFollower(form)).break_ties(np.array([0, 1, 0, 0]))
        answers.append((response.objective, doubt))
    assert answers == [(pytest.approx(answers[0][0], abs=1e-9), None)] * 2
