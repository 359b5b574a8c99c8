"""Every method against the brute force, on random problems that mix the whole problem class."""

import math
from collections import Counter
from contextlib import nullcontext
from functools import cache

import numpy as np
import pytest

from bilevel_lib import relax, solve
from bilevel_lib.fast.select import always_kernels
from tests.support import assert_solved, assert_sound, brute_force, random_problem
from tests.support.brute_force import close, minimum, outcome, sign, tender_of

SEEDS = range(160)
#: Larger tenders, which are sent through the compiled kernels.
WIDE_SEEDS = range(5000, 5016)
EXACT = ("enumerate", "auto", "exact")
HEURISTIC = ("search", "gnn", "isnn")


@cache
def case(seed):
    size = {"min_bits": 7, "max_tenders": 128} if seed in WIDE_SEEDS else {}
    problem = random_problem(seed, **size)
    return problem, brute_force(problem)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", [*SEEDS, *WIDE_SEEDS])
def test_an_exact_method_settles_the_problem(seed, method):
    problem, truth = case(seed)
    with always_kernels() if seed in WIDE_SEEDS else nullcontext():
        assert_solved(problem, solve(problem, method), truth)


@pytest.mark.parametrize("method", HEURISTIC)
@pytest.mark.parametrize("seed", [*SEEDS[:80], *WIDE_SEEDS[:6]])
def test_a_heuristic_claims_nothing_false(seed, method):
    problem, truth = case(seed)
    # With so few samples the network has to guess, and is often wrong.
    result = solve(problem, method, seed=seed, samples=3, iterations=2)
    assert_sound(problem, result, truth)


@pytest.mark.parametrize("method", HEURISTIC)
@pytest.mark.parametrize("seed", SEEDS[80:120])
def test_a_heuristic_with_its_full_budget_finds_a_tiny_optimum(seed, method):
    problem, truth = case(seed)
    result = solve(problem, method)
    assert_sound(problem, result, truth)
    if truth.status == "optimal":
        assert close(result.objective, truth.objective)


def features(problem, truth):
    """Which features of the problem class ``problem`` has."""
    tender, matrix = tender_of(problem), problem.matrix.toarray()
    follower, own = problem.follower_variables, problem.follower_rows
    outside = ~follower & ~np.isin(np.arange(len(follower)), tender)
    low, high = problem.row_lower, problem.row_upper
    up, down = sign(problem.leader_sense), sign(problem.follower_sense)
    losses = np.array([down * phi for phi, _ in truth.outcomes.values()])
    costs = np.array([up * value for _, value in truth.outcomes.values()])
    bounds = problem.lower, problem.upper, problem.integer
    relaxed = minimum(up * problem.leader_objective, matrix, low, high, *bounds)
    solved = truth.status == "optimal"
    found = {
        truth.status: True,
        f"leader {problem.leader_sense}, follower {problem.follower_sense}": True,
        "constant": problem.constant != 0,
        "equality": (low == high).any(),
        "range": (np.isfinite(high - low) & (low < high)).any(),
        "free variable": (np.isinf(problem.lower) & np.isinf(problem.upper)).any(),
        "negative bound": (np.isfinite(problem.lower) & (problem.lower < 0)).any(),
        "continuous outside the tender": (outside & ~problem.integer).any(),
        "integer outside the tender": (outside & problem.integer).any(),
        "integer tender": ((problem.upper - problem.lower)[tender] >= 2).any(),
        "mixed follower": len(set(problem.integer[follower])) == 2,
        "follower sometimes infeasible": solved and (losses == math.inf).any(),
        "follower unbounded": (losses == -math.inf).any(),
        "leader row on the follower": matrix[~own][:, follower].any(),
        "optimum ruled out by a leader row": (np.isfinite(losses) & (costs == math.inf)).any(),
        "no leader rows": own.all(),
        "empty tender": len(tender) == 0,
        "constant phi": len(losses) > 1 and np.isfinite(losses).all() and np.ptp(losses) == 0,
        "unbounded relaxation of a bounded problem": solved and relaxed == -math.inf,
        "relaxation with a gap": solved and relaxed + up * problem.constant < costs.min() - 0.01,
        "tie": solved and not outside.any() and has_tie(problem, truth),
    }
    return {name for name, present in found.items() if present}


def has_tie(problem, truth):
    """Whether, at the best tender, some other optimum of the follower is worse for the leader."""
    best = next(x for x, (_, value) in truth.outcomes.items() if value == truth.objective)
    flipped = "max" if problem.leader_sense == "min" else "min"
    contrary = type(problem)(**vars(problem) | {"leader_sense": flipped})
    return not close(outcome(contrary, best)[1], truth.objective)


def test_the_seeds_cover_every_feature_and_status():
    counts = Counter(name for seed in SEEDS for name in features(*case(seed)))
    assert len(counts) == 19 + 4 + 3, counts  # the features, the pairs of senses, the statuses
    assert min(counts.values()) >= 3, counts


def test_the_judge_rejects_the_answer_of_the_relaxation():
    """The commonest wrong answer: a point that the follower would not choose."""
    rejected = 0
    for seed in SEEDS[:30]:
        problem, truth = case(seed)
        relaxed = relax(problem)
        if truth.status == relaxed.status == "optimal" and not close(
            relaxed.objective, truth.objective
        ):
            result = solve(problem, "enumerate")
            result.values.update(relaxed.values)
            with pytest.raises(AssertionError):
                assert_sound(problem, result, truth)
            rejected += 1
    assert rejected >= 3
