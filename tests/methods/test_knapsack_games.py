import csv
import itertools
import math
import os
import time

import numpy as np
import pytest

from bilevel_lib import BilevelModel, check, generate, read_problem
from bilevel_lib.errors import OutOfTime
from bilevel_lib.fast import jit
from bilevel_lib.follower import ReferenceFollower
from bilevel_lib.follower.run import Run
from bilevel_lib.methods.knapsack_games import (
    alternating,
    checking,
    detect,
    proof,
    proof_steps,
    search,
    search_steps,
    tree,
)
from bilevel_lib.methods.knapsack_games.interdiction import as_interdiction
from bilevel_lib.methods.knapsack_games.packing import pack, packing_lists
from bilevel_lib.model.form import normal_form
from tests.support.kernels import never_compile
from tests.support.knapsack_games import (
    disguised,
    interdiction,
    listed,
    problem_of,
    random_game,
    random_interdiction,
)


def set_slice(monkeypatch, seconds):
    for module in (proof, search):
        monkeypatch.setattr(module, "SLICE", seconds)


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    set_slice(monkeypatch, 0.001)


SEEDS = range(int(os.environ.get("KNAPSACK_SEEDS", 25)))
SMALL = interdiction([6, 5, 4, 3], [4, 3, 3, 2], [2, 2, 1, 1], capacity=7, budget=2)


def same(a, b):
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-6)


def optimum(outcomes):
    return min(objective for _, objective in outcomes.values())


def drawn(make, seed, n):
    random = np.random.default_rng(seed)
    return normal_form(disguised(make(random, n), random))


def medium(seed, n=40):
    gain, weight, price = np.random.default_rng(seed).integers(1, 100, (3, n))
    return interdiction(gain, weight, price, weight.sum() // 3, price.sum() // 3)


def searched(form, count, seed=0):
    run = Run(form)
    steps = search_steps(run, detect(form), np.random.default_rng(seed))
    assert all(work >= 0 for work in itertools.islice(steps, count))
    steps.close()
    return run


def assert_followers_agree(form, game, outcomes):
    assert game.whole_gains or not math.isnan(game.ratio)
    checker, lists = checking.KnapsackFollower(form, game), packing_lists(game.items)
    for tender, (phi, objective) in outcomes.items():
        x = np.array(tender, np.uint8)
        assert (game.rows @ x <= game.limits + 1e-9).all() == (objective < math.inf)
        if objective < math.inf:
            bits, room = np.append(x, np.uint8(0)), game.capacity - game.load @ x
            price = pack(game.items, bits, room, math.inf, lists)[0]
            assert same(game.constant + game.cost @ x + price, objective)
        if phi > -math.inf or not x.any():
            response = checker.respond(x)
            assert same(response.phi, phi) and same(response.objective, objective)


@pytest.mark.parametrize("make", [random_game, random_interdiction])
def test_both_followers_and_the_search_agree_with_brute_force(make):
    feasible = 0
    for seed in SEEDS:
        form = drawn(make, seed, 5)
        game, outcomes = detect(form), listed(form)
        assert_followers_agree(form, game, outcomes)
        run = searched(form, 60)
        assert same(run.objective, optimum(outcomes)) and run.bound == -math.inf
        feasible += run.objective < math.inf
    assert len(SEEDS) / 3 < feasible < len(SEEDS)


@pytest.mark.parametrize("coarse", [False, True])
def test_every_bound_is_valid_and_the_proof_ends_at_the_optimum(monkeypatch, coarse):
    set_slice(monkeypatch, 1e-12)  # One node in each slice.
    if coarse:
        monkeypatch.setattr(proof.Greedy, "tenders", lambda _: ())
        monkeypatch.setattr(proof, "TABLES", (1, 40, 400))
        monkeypatch.setattr(tree, "NODE_PACKINGS", 3)
    for seed in SEEDS:
        form = drawn(random_interdiction, seed, 2 + seed % 7)
        best, run, claims = optimum(listed(form)), Run(form), []

        def raise_bound(bound, run=run, claims=claims):
            claims.append(min(bound, run.objective))
            Run.raise_bound(run, bound)

        run.raise_bound = raise_bound
        assert all(work >= 0 for work in proof_steps(run, detect(form)))
        assert run.settled and same(run.objective, best)
        assert max(claims) <= best or same(max(claims), best)


@pytest.mark.parametrize("entries", [1, 100, 1000, 10**6])
def test_no_plane_lifts_a_table_above_the_game_of_turns(entries):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        gain, weight, price = random.integers(1, 20, (3, 8))
        game = detect(normal_form(problem_of(interdiction(gain, weight, price, 40, 25))))
        problem = as_interdiction(game)
        table = alternating.empty_table(game, problem, entries, tuple(random.uniform(0, 3, 2)))
        list(alternating.fill(problem, table))
        b, c = np.ogrid[: int(problem.budget) + 1, : int(problem.capacity) + 1]
        exact = 0.0 * b * c
        for i in reversed(range(8)):
            w, a = int(problem.weight[i]), int(problem.price[i])
            packed = np.where(c >= w, problem.gain[i] + np.roll(exact, w, axis=1), 0)
            blocked = np.where(b >= a, np.roll(exact, a, axis=0), np.inf)
            exact = np.minimum(blocked, np.maximum(exact, packed))
            cells = table.values[i, b // int(table.price_unit), c // int(table.weight_unit)]
            claimed = table.gain_unit * cells + table.by_capacity * c - table.by_budget * b
            assert (claimed <= exact + 1e-9).all()
            assert entries < 10**6 or (claimed == exact).all()


def test_the_two_followers_agree_with_the_reference_on_a_larger_game_with_many_ties():
    random = np.random.default_rng(0)
    gain, weight = random.integers(1, 6, (2, 30))
    parts = interdiction(gain * (1 - 0.8), weight, np.ones(30), 25, 30)
    form = normal_form(problem_of(parts, d1=random.integers(-9, 9, 30)))
    game, reference = detect(form), ReferenceFollower(form)
    assert game.whole_gains and math.isnan(game.ratio)
    tenders = (random.random((5, 30)) < 0.3).astype(np.uint8)
    responses = {tuple(x): reference.respond(x) for x in tenders}
    assert_followers_agree(form, game, {x: (r.phi, r.objective) for x, r in responses.items()})


def test_ties_between_rounded_gains_are_left_to_the_reference_follower():
    form = normal_form(problem_of(SMALL, d2=SMALL["d2"] * math.pi, d1=[1, 2, 3, -4]))
    run = searched(form, 60)
    assert type(run.checker) is ReferenceFollower
    assert same(run.objective, optimum(listed(form)))


def test_the_check_falls_back_on_a_solver_when_its_lists_grow_too_long(monkeypatch):
    form, x = normal_form(problem_of(SMALL, b2=[1, 1, 1, 1, 8])), np.zeros(4, np.uint8)
    follower = checking.KnapsackFollower(form, detect(form))
    expected = follower.respond(x).objective
    monkeypatch.setattr(checking, "MAX_STORED", -1)
    assert follower._point(x) is None and follower.respond(x).objective == expected


@pytest.mark.parametrize("seen_by_follower", [False, True])
def test_products_of_the_modelling_layer_are_recognised(seen_by_follower):
    model = BilevelModel()
    x = [model.leader.add_var(f"x{j}", var_type="B") for j in range(4)]
    y = [model.follower.add_var(f"y{j}", var_type="B") for j in range(4)]
    harm = sum((3 + j) * y[j] - 2 * x[j] * y[j] for j in range(4))
    model.leader.add_constr(sum(x) <= 2)
    model.follower.add_constr(sum((2 + j % 3) * y[j] for j in range(4)) <= 6)
    if not seen_by_follower:
        for link in (y[0] >= x[0], y[1] <= x[1], y[2] <= 1 - x[2], y[3] <= 1 - x[3]):
            model.follower.add_constr(link)
    model.leader.minimize(harm)
    model.follower.maximize(harm if seen_by_follower else sum(y))
    form = normal_form(model.problem())
    assert form.n == 4 and (form.m == 8) == seen_by_follower
    game = detect(form)
    assert_followers_agree(form, game, listed(form))


def changed(name, index, value):
    array = SMALL[name].copy()
    array[index] = value
    return {name: array}


def with_row(on_x, on_y, limit):
    rows = {"A2": on_x, "B2": on_y, "b2": limit}
    return {name: np.concatenate([SMALL[name], [row]]) for name, row in rows.items()}


NEAR_MISSES = {
    "a continuous item": {"y_integer": [False, True, True, True]},
    "an item that can be packed twice": {"y_upper": 2} | changed("b2", 0, 2),
    "a bit in the knapsack": changed("A2", (4, 0), 1),
    "two bits in a block": changed("A2", (0, 1), 1),
    "two bits in two rows of a block": with_row([0, 1, 0, 0], [1, 0, 0, 0], 1),
    "two items in a block": with_row([0, 0, 0, 0], [1, 1, 0, 0], 1),
    "a second knapsack": with_row([0, 0, 0, 0], [1, 2, 3, 4], 5),
    "a least weight": {"b2_lower": [-np.inf] * 4 + [3]},
    "a coupling constraint": {"B1": [[1, 0, 0, 0]]},
    "a leader who forbids an item": {"A1": [[0, 0, 0, 0]], "B1": [[1, 0, 0, 0]], "b1": [0]},
    "a row too close to call": changed("b2", 0, 2 - 1e-7),
}


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_is_refused(name):
    assert detect(normal_form(problem_of(SMALL))) is not None
    assert detect(normal_form(problem_of(SMALL, **NEAR_MISSES[name]))) is None


@pytest.mark.parametrize("follower", ["lp", "milp"])
def test_the_papers_problems_are_refused(follower):
    assert detect(normal_form(generate(10, follower=follower))) is None


@pytest.mark.parametrize(
    "changes",
    [
        {"c": [1, 0, 0, 0]},
        {"c": [0, 1, 0, 0], "d1": [1e15, 5, 4, 3], "d2": [1e15, 5, 4, 3]},
        {"d1": [6, 5, 4, 4]},
        {"d1": -SMALL["d1"]},
        {"A1": [[2, 2, 1, 1], [1, 0, 1, 1]], "b1": [2, 1]},
        {"b1_lower": [2]},
        with_row([-1, 0, 0, 0], [-1, 0, 0, 0], -1),
    ],
)
def test_other_games_are_searched_but_not_proved(changes):
    form = normal_form(problem_of(SMALL, **changes))
    assert proof_steps(Run(form), detect(form)) is None
    assert searched(form, 60).objective == optimum(listed(form))


def test_search_and_proof_agree_and_one_seed_gives_one_result():
    problem = problem_of(medium(1))
    form = normal_form(problem)
    first, second, run = searched(form, 40), searched(form, 40), Run(form)
    assert [found.tender for found in first.history] == [found.tender for found in second.history]
    list(proof_steps(run, detect(form)))
    assert run.settled and run.objective == first.objective
    assert check(problem, run.result("exact").values)


def test_the_interpreter_does_what_the_machine_code_does(monkeypatch):
    set_slice(monkeypatch, 1e-5)

    def trace():
        form = normal_form(problem_of(medium(2, n=14)))
        run, game = Run(form), detect(form)
        steps = search_steps(run, game, np.random.default_rng(0))
        return [*itertools.islice(steps, 20), *proof_steps(Run(form), game), run.objective]

    with jit.compiled_only():
        compiled = trace()
    never_compile(monkeypatch)
    assert trace() == compiled


def test_without_machine_code_the_time_limit_ends_both_and_there_is_a_point(monkeypatch):
    never_compile(monkeypatch)
    form = normal_form(problem_of(medium(3, n=300)))
    run, game = Run(form, time_limit=1000), detect(form)
    both = search_steps(run, game, np.random.default_rng(0)), proof_steps(run, game)
    for steps in both:
        assert len(list(itertools.islice(steps, 3))) == 3
    assert run.bound < run.objective < math.inf
    run.deadline = time.perf_counter()
    for steps in both:
        with pytest.raises(OutOfTime):
            list(itertools.islice(steps, 3))


def test_published_values(external):
    with (external / "field" / "reference.csv").open() as file:
        known = {row["file"]: row["best_known"] for row in csv.DictReader(file)}
    name = "knapsack/K5050W08.KNP.mps.gz"
    run = Run(normal_form(read_problem(external / "field" / name)))
    list(proof_steps(run, detect(run.form)))
    assert run.settled and run.objective == float(known[name])
    name = "neur2bilo/cng-100-0.mps.gz"
    problem = read_problem(external / "field" / name)
    result = searched(normal_form(problem), 40).result("search")
    assert result.objective >= float(known[name]) and check(problem, result.values)
