"""Games are read rightly from problems, and their dynamic program is the optimistic follower."""

import itertools
from dataclasses import replace

import mip
import numpy as np
import pytest

from benchmarks.families.judge import bilevel_value
from bilevel_lib import (
    BilevelModel,
    InputError,
    Problem,
    SolverError,
    UnsupportedProblemError,
    check,
    generate,
    read_problem,
    respond,
    write_problem,
)
from bilevel_lib.learning.families import generate_game
from bilevel_lib.learning.families.features import FEATURES, describe
from bilevel_lib.learning.families.game import recognise
from bilevel_lib.learning.families.generator import FAMILIES

FIELDS = (
    *("matrix", "leader_objective", "follower_objective", "follower_variables", "follower_rows"),
    *("row_lower", "row_upper", "lower", "upper", "integer", "leader_sense", "follower_sense"),
    "constant",
)


def cube(n):
    return np.array(list(itertools.product((0, 1), repeat=n)), dtype=np.uint8)


def changed(problem, **fields):
    return Problem(**{name: getattr(problem, name) for name in FIELDS} | fields)


def agree(problem, tenders):
    sign = 1 if problem.leader_sense == "min" else -1
    true = [respond(problem, x).objective for x in tenders]
    game = recognise(problem)
    assert sign * game.objectives(tenders) == pytest.approx(true, abs=1e-7)
    assert [game.checked(x)[0] for x in tenders] == pytest.approx(true, abs=1e-7)
    assert check(problem, game.checked(tenders[-1])[1])
    assert bilevel_value(problem, tenders[-1]) == pytest.approx(true[-1])


def some_tenders(problem, count):
    game = recognise(problem)
    return game.fill(np.random.default_rng(0).normal(size=(count, game.n)))


@pytest.mark.parametrize("family", FAMILIES)
def test_it_agrees_with_the_librarys_follower(family):
    small = generate_game(family, 5, seed=2)
    game = recognise(small)
    agree(small, cube(5)[cube(5) @ game.price <= game.budget])
    for seed in range(3):
        problem = generate_game(family, 30, seed=seed)
        agree(problem, some_tenders(problem, 2))


def test_order_senses_and_signs_do_not_hide_a_game(tmp_path):
    problem, random = generate_game("critical-node", 12, seed=4), np.random.default_rng(0)
    columns, rows = map(random.permutation, problem.matrix.shape[::-1])
    disguised = changed(
        problem,
        matrix=-0.5 * problem.matrix[rows][:, columns],
        row_lower=-0.5 * problem.row_upper[rows],
        row_upper=np.inf,
        follower_rows=problem.follower_rows[rows],
        follower_variables=problem.follower_variables[columns],
        leader_objective=problem.leader_objective[columns],
        follower_objective=-problem.follower_objective[columns],
        follower_sense="min",
    )
    write_problem(disguised, tmp_path / "game.mps")
    again = read_problem(tmp_path / "game.mps")
    agree(again, some_tenders(again, 4))
    assert recognise(again).gain.sum() == pytest.approx(recognise(problem).gain.sum())


@pytest.mark.parametrize("seed", range(3))
def test_the_critical_node_game_has_the_published_payoffs(seed):
    """Written outcome by outcome with products, it is the game that the generator linearises."""
    problem = generate_game("critical-node", 8, seed=seed)
    game = recognise(problem)
    both = 0.6 if game.upkeep.any() else 0.8
    regret = (1 - both) * game.gain[0, 0] / game.gain[1, 0] - 1
    worth, prize = game.loss[0] / (1 - 0.8 * both), game.gain[1] / (1 - both)
    assert round(regret, 9) in (0, 0.1) and worth == pytest.approx(worth.round())
    model = BilevelModel()
    x = model.leader.add_var_tensor(8, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(8, "y", var_type=mip.BINARY)
    quiet, defended, attacked, fought = (1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y
    model.leader.maximize(worth @ (quiet + both * (1.25 * defended + 0.8 * attacked + fought)))
    model.follower.maximize(prize @ (attacked + (1 - both) * fought - regret * quiet))
    model.leader += game.price @ x <= game.budget
    model.follower += game.weight @ y <= game.capacity
    written = recognise(model.problem())
    assert written.objectives(cube(8)) == pytest.approx(game.objectives(cube(8)))
    assert check(model.problem(), written.checked(some_tenders(problem, 1)[0])[1])


@pytest.mark.parametrize("name", ["kp-n18-k5", "cng-v10"])
def test_neur2bilos_files(external, name):
    problem = read_problem(external / "neur2bilo" / f"{name}.mps")
    agree(problem, some_tenders(problem, 3))


def test_the_check_notices_a_broken_constraint():
    with pytest.raises(SolverError, match="breaks a constraint"):
        recognise(generate_game("interdiction", 6)).checked(np.ones(6, dtype=np.uint8))


def test_filling_skips_what_does_not_fit_or_does_not_help():
    game = replace(recognise(generate_game("interdiction", 5)), price=np.array([3, 4, 2, 1, 0]))
    benefit = np.array([[9, 8, 2, -1, 1]] * 2, dtype=float)
    assert game.fill(benefit, np.array([6, 2.5])).tolist() == [[1, 0, 1, 0, 1], [0, 0, 1, 0, 1]]


@pytest.mark.parametrize("family", FAMILIES)
def test_features_ignore_the_units(family):
    problem = generate_game(family, 20, seed=1)
    other = changed(
        problem,
        leader_objective=3 * problem.leader_objective,
        follower_objective=3 * problem.follower_objective,
    )
    features = describe(recognise(problem)).features
    assert features.shape == (20, FEATURES)
    assert describe(recognise(other)).features == pytest.approx(features)


def with_entry(row, column, value):
    problem = generate_game("interdiction", 4)
    matrix = problem.matrix.toarray()
    matrix[row, column] = value
    return changed(problem, matrix=matrix)


GAME = generate_game("interdiction", 4)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (generate(5, follower="lp"), "no capacity"),
        (changed(GAME, upper=[1] * 7 + [2]), "between 0 and 1"),
        (changed(GAME, follower_rows=[0, 0, 1, 1, 1, 1]), "no capacity"),
        (with_entry(0, 5, 1), "ties items together"),
        (with_entry(0, 0, -1), "must limit positive weights"),
        (with_entry(2, 1, 1), "ties items together"),
        (with_entry(1, 4, np.pi), "too many digits"),
        (with_entry(1, 4, 0), "each item needs a weight"),
        (changed(GAME, row_lower=[-np.inf] * 5 + [1]), "cannot always leave"),
        (changed(GAME, row_upper=[1, 100, 1, 1, 1, -1]), "cannot always leave"),
    ],
)
def test_another_problem_is_refused_with_the_reason(problem, reason):
    with pytest.raises(UnsupportedProblemError, match=reason):
        describe(recognise(problem))


@pytest.mark.parametrize(
    ("family", "n", "seed", "reason"),
    [
        ("chess", 5, 0, "unknown family"),
        (FAMILIES[0], 1, 0, "n must"),
        (FAMILIES[0], 5, -1, "seed"),
    ],
)
def test_the_generator_refuses_bad_settings(family, n, seed, reason):
    with pytest.raises(InputError, match=reason):
        generate_game(family, n, seed=seed)
