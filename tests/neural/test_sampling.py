import hashlib

import numpy as np
import pytest

from bilevel_lib import InputError, Problem, generate, respond
from bilevel_lib.follower.run import Run
from bilevel_lib.model.cube import cube
from bilevel_lib.model.form import normal_form
from bilevel_lib.neural import fast_sampler, sample
from bilevel_lib.neural.quadratic_program import random_quadratic
from bilevel_lib.neural.sampling import Pool, enhanced_sampling

SMALL = generate(7, follower="milp", m=4, seed=4)


def as_set(points):
    return {tuple(x) for x in points.tolist()}


@pytest.fixture(scope="module")
def truth():
    answers = {tuple(x.tolist()): respond(SMALL, x) for x in cube(7)}
    feasible = {x: a for x, a in answers.items() if a.objective is not None}
    assert 10 < len(feasible) < 128
    return feasible


@pytest.mark.parametrize("method", ["enhanced", "uniform", "lhs", "enumerate"])
def test_every_sampler_finds_all_points_with_true_labels_and_stops(truth, method):
    found = sample(SMALL, 200, method=method)
    assert len(found) == len(truth)
    assert as_set(found.x) == set(truth)
    assert found.exhausted or method in ("uniform", "lhs")
    answers = [truth[tuple(x)] for x in found.x.tolist()]
    assert found.phi == pytest.approx([a.follower_objective for a in answers])
    assert found.objective == pytest.approx([a.objective for a in answers])


def test_cbc_alone_finds_all_points_too(truth, monkeypatch):
    monkeypatch.setattr(fast_sampler, "MAX_DENSE_ENTRIES", 0)
    found = sample(SMALL, None)
    assert found.exhausted
    assert as_set(found.x) == set(truth)


@pytest.mark.parametrize("sampler", ["fast", "exact", "tabu"])
def test_equality_rows_do_not_stop_the_sampler(sampler):
    problem = Problem(
        matrix=[[1, 2, 3, 4, 5, 0], [1, 1, 1, 1, 1, 1]],
        row_lower=[7, -np.inf],
        row_upper=[7, 4],
        leader_objective=1,
        follower_objective=[0, 0, 0, 0, 0, 1],
        follower_variables=[0, 0, 0, 0, 0, 1],
        follower_rows=[0, 1],
        upper=1,
        integer=True,
    )
    found = sample(problem, sampler=sampler)
    assert found.exhausted
    assert as_set(found.x) == as_set(cube(5)[cube(5) @ [1, 2, 3, 4, 5] == 7])


def test_cutoff_keeps_every_better_tender_and_drops_some_others(truth):
    cutoff = np.quantile([a.objective for a in truth.values()], 0.1)
    found = as_set(sample(SMALL, None, cutoff=cutoff).x)
    assert {x for x, a in truth.items() if a.objective <= cutoff} <= found < set(truth)


def test_updates_of_the_cutoff_narrow_the_search_without_losing_the_optimum(truth):
    once, often = (sample(SMALL, None, max_updates=k) for k in (1, 100))
    assert len(often) <= len(once) <= len(truth)
    assert len(often) < len(truth)
    assert often.objective.min() == pytest.approx(min(a.objective for a in truth.values()))


def argmin_over(tenders):
    """A sampler that reads the optimum off a list of the feasible tenders."""
    return lambda q, h, cutoff: tenders[((tenders @ q + h) * tenders).sum(axis=1).argmin()]


@pytest.mark.parametrize("follower", ["lp", "milp"])
@pytest.mark.parametrize("with_cutoff", [False, True])
def test_the_samplers_find_the_optimum_of_each_program(follower, with_cutoff):
    problem = generate(11, follower=follower, seed=3)
    helpful = problem.replaced(follower_sense="min")
    listed = sample(helpful, None, method="enumerate")
    f_ub = np.quantile(listed.objective, 0.3) + 1e-3 if with_cutoff else np.inf
    optimum = argmin_over(listed.x[listed.objective <= f_ub])
    run, rng = Run(normal_form(problem)), np.random.default_rng(0)
    for sampler, engine, count in [("fast", "cbc", 50), ("exact", "cbc", 3), ("exact", "scip", 3)]:
        solver = Pool(run, rng, sampler, engine).program
        for _ in range(count):
            q, h = random_quadratic(11, rng)
            assert (solver.minimise(q, h, f_ub, only_new=False) == optimum(q, h, None)).all()


def test_a_function_of_ones_own_can_solve_the_program(truth):
    own = sample(SMALL, 5, sampler=argmin_over(np.array([*truth])))
    assert (own.x == sample(SMALL, 5).x).all()


def test_gurobi_finds_the_same_optima_and_proves_the_end():
    pytest.importorskip("gurobipy")
    problem = generate(4, seed=1)
    found = sample(problem, None, sampler="exact", engine="gurobi")
    assert found.exhausted
    assert (found.x == sample(problem, None).x).all()


@pytest.mark.parametrize("follower", ["lp", "milp"])
def test_without_numba_the_samples_are_the_same(follower, monkeypatch):
    problem = generate(24, follower=follower, seed=1)
    compiled = sample(problem, 8, cutoff=-150).x
    monkeypatch.setattr(fast_sampler, "compiled", lambda module, name: None)
    assert len(compiled) == 8
    assert (sample(problem, 8, cutoff=-150).x == compiled).all()


def test_fixed_bits_stay_fixed():
    lower, upper = SMALL.lower.copy(), SMALL.upper.copy()
    lower[0], upper[1] = 1, 0
    problem = SMALL.replaced(lower=lower, upper=upper)
    found = sample(problem, None)
    assert found.exhausted
    assert as_set(found.x) == as_set(sample(problem, None, method="enumerate").x) != set()


def test_the_tabu_sampler_gives_the_samples_of_the_older_records():
    found = sample(generate(12, seed=3), 60, sampler="tabu", max_updates=2)
    assert hashlib.sha256(found.x.tobytes()).hexdigest().startswith("2036196bf81733b2")


def test_without_topping_up_sampling_stops_where_the_authors_code_does(truth):
    pool = Pool(Run(normal_form(SMALL)), np.random.default_rng(0), "fast")
    enhanced_sampling(pool, len(truth), np.inf, top_up=False)
    assert pool.program.tries == 10 * len(truth)
    assert len(pool) < len(truth)
    assert not pool.program.exhausted


def test_a_sampler_that_stops_or_repeats_itself_proves_nothing(truth):
    x = next(iter(truth))
    for answer, count in ((None, 0), (x, 1)):
        found = sample(SMALL, 5, sampler=lambda q, h, cutoff, answer=answer: answer)
        assert (len(found), found.exhausted) == (count, False)


def test_q_is_positive_semidefinite():
    assert np.linalg.eigvalsh(random_quadratic(12, np.random.default_rng(0))[0]).min() > -1e-12


@pytest.mark.parametrize("method", ["enhanced", "uniform", "lhs"])
def test_one_seed_gives_one_sample(method):
    problem = generate(12, seed=3)
    first, again, other = (sample(problem, 20, method=method, seed=s).x for s in (5, 5, 6))
    assert len(as_set(first)) == 20
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sobol"}, "unknown sampler"),
        ({"sampler": "uniform"}, "choose fast, exact or tabu"),
        ({"sampler": lambda q, h, cutoff: [0.5] * 7}, "7 zeros and ones"),
        ({"sampler": "exact", "method": "lhs"}, "belongs to enhanced"),
        ({"engine": "scip"}, "only the exact sampler"),
        ({"count": 0}, "count"),
        ({"method": "lhs", "cutoff": 1.0}, "belong to enhanced"),
        ({"method": "uniform", "count": None}, "count or a time limit"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        sample(SMALL, **options)
