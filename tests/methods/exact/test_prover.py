import csv
import math

import numpy as np
import pytest

from bilevel_lib import Problem
from bilevel_lib.errors import OutOfTime
from bilevel_lib.fast import select
from bilevel_lib.fast.jit import compiled_only
from bilevel_lib.follower import Response, make_follower
from bilevel_lib.follower.run import Run
from bilevel_lib.formats import generate, read_problem
from bilevel_lib.methods.enumeration import enumerate_tenders
from bilevel_lib.methods.exact import Prover, compiled, prove, prover, sieve
from bilevel_lib.methods.exact.interdiction import detect
from bilevel_lib.methods.exact.node import Node
from bilevel_lib.model.form import normal_form
from tests.support import assert_solved, brute_force, random_problem
from tests.support.kernels import never_compile


def solved(problem, method=prove):
    run = Run(normal_form(problem))
    method(run)
    return run.result("exact")


def assert_matches_enumeration(problem):
    got, expected = solved(problem), solved(problem, enumerate_tenders)
    assert got.status == expected.status, problem.name
    assert got.objective == pytest.approx(expected.objective, abs=2e-6), problem.name
    if got.status == "optimal":
        assert all(bound <= expected.objective + 1e-6 for _, bound in got.bounds)
    return got


def whole_numbers(seed, n=12, m=6):
    """Opposed objectives on small integers, with ties, ranged rows and a leader's row on y."""
    rng = np.random.default_rng(seed)
    is_y = np.arange(n + m) >= n
    gain = rng.integers(-5, 6, n + m) * is_y
    cost = np.where(is_y, gain + seed % 2 * rng.integers(-1, 2, n + m), rng.integers(-4, 5, n + m))
    return Problem(
        matrix=rng.integers(-3, 4, (6, n + m)),
        row_lower=np.where(rng.random(6) < 0.3, -3.0, -np.inf),
        row_upper=rng.integers(0, 5, 6),
        leader_objective=cost,
        follower_objective=gain,
        follower_variables=is_y,
        follower_rows=np.arange(6) > 0,
        lower=-1.0 * is_y,
        upper=1.0,
        integer=~is_y | (rng.random(n + m) < seed % 3 / 2),
        constant=3.5,
        name=f"whole-{seed}",
    )


def game(seed, n=9, *, covering=False):
    """Two knapsacks. The seed picks zero-sum or not, LP or MILP, and blocking by 1 or by 0."""
    rng = np.random.default_rng(seed)
    zero_sum, integer, by_one = seed & 1, seed & 2, seed & 4
    gain, cap, zeros = rng.integers(-3, 30, n), rng.integers(1, 3, n), np.zeros(n)
    sign = 1 if by_one else -1
    weights = rng.integers(1, 20, (2, n))
    matrix = np.block(
        [[sign * np.ones(n), zeros], [np.zeros((2, n)), weights], [sign * np.diag(cap), np.eye(n)]]
    )
    cost = np.append(zeros, gain) + (0 if zero_sum else rng.integers(-4, 5, 2 * n))
    return Problem(
        matrix=matrix,
        row_lower=np.r_[-np.inf, 3 if covering else -np.inf, np.full(n + 1, -np.inf)],
        row_upper=np.r_[3 if by_one else 3 - n, weights.sum(axis=1) // 2, cap if by_one else zeros],
        leader_objective=cost,
        follower_objective=np.append(zeros, gain),
        follower_variables=np.arange(2 * n) >= n,
        follower_rows=np.arange(n + 3) > 0,
        upper=np.append(np.ones(n), np.full(n, np.inf)),
        integer=(np.arange(2 * n) < n) | bool(integer),
        name=f"game-{seed}",
    )


@pytest.fixture
def short_slices(monkeypatch):
    monkeypatch.setattr(compiled, "DIVE", 2e4)
    monkeypatch.setattr(prover, "SLICE", 1e-9)


def test_solves_the_whole_class(monkeypatch):
    monkeypatch.setattr(select, "TINY_TENDER", -9)
    for seed in range(1000, 1030):
        problem = random_problem(seed)
        assert_solved(problem, solved(problem), brute_force(problem))


@pytest.mark.parametrize(
    ("w_upper", "y_floor", "status", "objective"),
    [(5, 0, "optimal", -5), (np.inf, 0, "unbounded", None), (np.inf, 9, "infeasible", None)],
)
def test_an_unbounded_relaxation(w_upper, y_floor, status, objective):
    """The follower takes y = Σx, though the leader, who pays 2Σx - w - y, wants it endless."""
    problem = Problem(
        matrix=[[-1] * 8 + [0, 1], [0] * 9 + [1]],
        row_lower=[0, y_floor],
        leader_objective=[2] * 8 + [-1, -1],
        follower_objective=[0] * 9 + [-1],
        follower_variables=[0] * 9 + [1],
        follower_rows=[1, 0],
        upper=[1] * 8 + [w_upper, np.inf],
        integer=[1] * 8 + [0, 0],
    )
    result = solved(problem)
    assert (result.status, result.objective) == (status, objective)


@pytest.mark.parametrize("sieved", [False, True], ids=["tree", "sieve"])
@pytest.mark.parametrize("seed", range(6))
def test_matches_enumeration(monkeypatch, short_slices, seed, sieved):
    made = []
    monkeypatch.setattr(compiled.CompiledSearch, "is_listing", sieved)
    monkeypatch.setattr(
        compiled, "make_sieve", lambda *a: made.append(sieve.make_sieve(*a)) or made[-1]
    )
    assert_matches_enumeration(generate(13, follower=("lp", "milp")[seed % 2], seed=seed))
    assert_matches_enumeration(whole_numbers(seed))
    assert sum(one is not None for one in made) == 2 * sieved


@pytest.mark.parametrize(
    "problem",
    [generate(12, seed=1), generate(12, follower="milp"), *map(whole_numbers, range(3))],
    ids=lambda problem: problem.name,
)
def test_no_tender_below_the_cutoff_is_lost(short_slices, problem):
    """Stronger than finding the optimum: with the cutoff held high, all of them must come out."""
    form = normal_form(problem)
    follower = make_follower(form)
    tenders = (np.arange(2**form.n)[:, None] >> np.arange(form.n) & 1).astype(np.uint8)
    objectives = np.array([follower.respond(x).objective for x in tenders]) - form.constant
    cutoff = np.quantile(objectives[np.isfinite(objectives)], 0.3) + 1e-3
    plain = compiled.CompiledSearch.build(follower)
    for search in (plain, plain.with_sieve()):
        nodes, found = [Node.root(form.n)], []
        while nodes:
            outcome = search.explore(nodes.pop(), cutoff)
            nodes += outcome.nodes
            found += [] if outcome.tender is None else [outcome.tender.tobytes()]
        assert sorted(found) == sorted(x.tobytes() for x in tenders[objectives < cutoff])
    assert search.sieve.stored[0] > 0


@pytest.mark.parametrize("seed", range(16))
def test_interdiction_cuts_keep_the_optimum(seed):
    assert detect(normal_form(game(seed))) is not None
    assert assert_matches_enumeration(game(seed)).status == "optimal"


def test_a_follower_that_is_not_down_monotone_gets_no_cuts():
    assert detect(normal_form(generate(8))) is None
    assert detect(normal_form(game(7, covering=True))) is None
    assert_matches_enumeration(game(7, covering=True))


def test_cuts_prove_a_game_far_too_large_to_list():
    run = Run(normal_form(game(7, n=40)))
    proof = Prover(run)
    assert sum(proof.step() for _ in range(50)) < 1
    assert run.settled


def test_the_bound_is_valid_after_every_slice_and_after_an_interruption(monkeypatch, short_slices):
    monkeypatch.setattr(prover, "MAX_OPEN", 5)
    problem = generate(14, seed=3)
    optimum = solved(problem, enumerate_tenders).objective
    run = Run(normal_form(problem))
    proof, offer, calls = Prover(run), run.offer, []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) % 2:
            raise KeyboardInterrupt
        return offer(*arguments)

    run.offer = flaky
    while not run.settled:
        try:
            proof.step()
        except KeyboardInterrupt:
            assert not run.settled
        assert run.bound <= optimum + 1e-6
    assert run.objective == pytest.approx(optimum)
    assert len(calls) > 2 and len(run.result("exact").bounds) > 2


def test_a_false_incumbent_prunes_nothing(monkeypatch):
    problem = generate(10, seed=4)
    optimum = solved(problem, enumerate_tenders).objective
    monkeypatch.setattr(compiled.CompiledFollower, "respond", lambda *_: Response(0.0, -1e4))
    assert solved(problem).objective == pytest.approx(optimum)


def test_under_a_time_limit_the_proof_does_not_wait_for_the_compiler(monkeypatch):
    never_compile(monkeypatch)
    run = Run(normal_form(generate(40)), time_limit=600)
    proof = Prover(run)
    for _ in range(3):
        proof.step()
    assert math.isfinite(run.bound)
    run.deadline = 0.0
    with pytest.raises(OutOfTime):
        proof.step()


def test_proves_the_reference_values(external):
    with (external / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["proven"] == "yes"]
    assert rows
    for row in rows:
        result = solved(read_problem(external / row["file"]))
        assert result.status == "optimal", row["file"]
        assert result.objective == pytest.approx(float(row["objective"]), abs=1e-5), row["file"]


@pytest.mark.parametrize(
    ("problem", "sieved"),
    [
        (generate(12, m=4, seed=1), False),
        (generate(12, m=4, follower="milp", seed=2), True),
        (whole_numbers(1), False),
        (game(3), False),
        (game(6), False),
    ],
    ids=["lp", "sieve", "ties", "zero-sum game", "game"],
)
def test_the_interpreter_takes_the_same_steps_to_the_last_bit(monkeypatch, problem, sieved):
    monkeypatch.setattr(compiled, "DIVE", 2e4)

    def trace():
        search = compiled.CompiledSearch.build(make_follower(normal_form(problem)))
        search, nodes, steps = search.with_sieve() if sieved else search, [], []
        for _ in range(20):
            outcome = search.explore(nodes.pop() if nodes else Node.root(search.form.n), 1e3)
            nodes += outcome.nodes
            tables = search.tree.lp, search.programs.own, search.programs.tied
            state = [*(lp.table for lp in tables), search.tree.tender, search.tree.notes]
            steps.append([outcome.effort, *(array.tolist() for array in state)])
        assert search.tree.counts[0] >= 20 and (not sieved or search.tree.counts[1])
        return steps

    with compiled_only():
        expected = trace()
    never_compile(monkeypatch)
    assert trace() == expected
