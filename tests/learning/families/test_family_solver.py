"""The set network folds and embeds exactly, learns, and is stored; its answers are checked."""

import itertools
import json
import warnings
from pathlib import Path

import mip
import numpy as np
import pytest

from benchmarks.families.controls import _least_squares, threshold_rule
from bilevel_lib import InputError, UnsupportedProblemError, check, generate, respond
from bilevel_lib.engines import new_model, optimize
from bilevel_lib.learning.families import FamilySolver, generate_game, program
from bilevel_lib.learning.families.features import FEATURES, describe, greedy
from bilevel_lib.learning.families.game import recognise
from bilevel_lib.learning.families.generator import FAMILIES
from bilevel_lib.learning.families.learning import folded
from bilevel_lib.learning.set_network import encode, predict
from bilevel_lib.learning.set_training import untrained
from bilevel_lib.networks import Layer, Network
from bilevel_lib.neural import embed_big_m

HERE = Path(__file__).parent
RECORDS = HERE.parents[2] / "data" / "benchmarks"
SAMPLE = HERE / "version1.npz"
EVERY = np.array(list(itertools.product((0, 1), repeat=10)), dtype=np.uint8)


def random_network(family):
    seen = describe(recognise(generate_game(family, 10, seed=3)))
    return untrained(seen.features, 8, 4, np.random.default_rng(1)), seen


def shipped(family):
    return FamilySolver.load(RECORDS / f"families_{family}.npz")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_folded_network_is_the_set_network(family):
    network, seen = random_network(family)
    moves = np.vstack([seen.greedy, EVERY]).astype(float) - seen.greedy
    raw = predict(network.weights, seen.features, np.ones((10, 1)), moves)
    assert folded(network, seen)(EVERY) == pytest.approx(
        seen.objective + seen.unit * (raw[1:] - raw[0])
    )


def test_the_order_of_the_items_and_padding_change_nothing():
    network, seen = random_network("critical-node")
    slopes, biases = encode(network.weights, seen.features, np.ones((10, 1)))
    order = np.random.default_rng(0).permutation(10)
    padded = np.vstack([seen.features[order], np.zeros((3, FEATURES))])
    again = encode(network.weights, padded, 1.0 * (np.arange(13) < 10)[:, None])
    assert again[0][:10] == pytest.approx(slopes[order]) and again[1] == pytest.approx(biases)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_embedding_reproduces_the_network(family, monkeypatch):
    network, seen = random_network(family)
    network, game = folded(network, seen), seen.game
    active = EVERY @ network.layers[0].D.T + network.layers[0].b > 0
    assert (active.any(axis=0) & ~active.all(axis=0)).any()  # some neuron does switch
    for tender, sense in itertools.product(EVERY[::300], (mip.minimize, mip.maximize)):
        model = new_model()
        x = [model.add_var(var_type=mip.BINARY) for _ in tender]
        model.objective = sense(embed_big_m(model, network, x, tighten=False))
        for variable, bit in zip(x, tender.tolist(), strict=True):
            model += variable == bit
        optimize(model)
        assert model.objective_value == pytest.approx(network(tender), abs=1e-5)
    monkeypatch.setattr(program, "NODES", None)
    best = program.minimise(game, network)
    assert best @ game.price <= game.budget
    assert network(best) == pytest.approx(network(EVERY[EVERY @ game.price <= game.budget]).min())


def test_training_on_mixed_sizes_beats_the_greedy_rule_on_new_games(tmp_path):
    games = (generate_game("interdiction", 30 + seed % 11, seed=seed) for seed in range(40))
    solver = FamilySolver.train(games, steps=100, progress=False)
    solver.save(tmp_path / "solver.npz")
    loaded, ratios = FamilySolver.load(tmp_path / "solver.npz"), []
    for seed in range(100, 112):
        game = recognise(problem := generate_game("interdiction", 50, seed=seed))
        x, value = greedy(game)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            network = loaded.network(problem)
            assert network(1 - x) == solver.network(problem)(1 - x)
        ratios.append(game.objectives(program.minimise(game, network)[None])[0] / value)
    assert np.mean(ratios) < 0.98


@pytest.mark.parametrize("family", FAMILIES)
def test_an_answer_is_checked_and_claims_no_proof(family):
    problem, solver = generate_game(family, 60, seed=7), shipped(family)
    result = solver.solve(problem, time_limit=np.inf)
    assert (result.status, result.bound, result.stopped) == ("feasible", None, None)
    assert result.history[-1].source == "network"
    verdict = check(problem, result.values)
    assert verdict and verdict.objective == pytest.approx(result.objective)
    x = greedy(recognise(problem))[0]
    assert solver.network(problem)(x) == pytest.approx(respond(problem, x).objective)


def test_without_time_the_greedy_rule_answers():
    problem = generate_game("interdiction", 60, seed=7)
    result = shipped("interdiction").solve(problem, time_limit=1e-9)
    assert (result.stopped, result.history[-1].source) == ("time limit", "greedy")
    assert result.objective == greedy(recognise(problem))[1]


@pytest.mark.parametrize(("trained", "asked"), [FAMILIES, FAMILIES[::-1]])
def test_a_game_of_another_family_gets_a_warning(trained, asked):
    with pytest.warns(RuntimeWarning, match="unlike the games"):
        shipped(trained).network(generate_game(asked, 100))
    with warnings.catch_warnings(action="error"):
        shipped(trained).network(generate_game(trained, 100))


def test_a_file_of_version_1_still_predicts_the_same():
    """Never write the sample anew: this also holds the features to what the format means."""
    stored = json.loads((HERE / "version1.json").read_text(encoding="utf-8"))
    problem = generate_game("critical-node", stored["n"], seed=stored["seed"])
    assert FamilySolver.load(SAMPLE).network(problem)(stored["tenders"]) == pytest.approx(
        stored["predictions"]
    )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format_version": 2}, "needs a newer bilevel_lib"),
        ({"usual": None}, "'usual' is missing"),
        ({"first": None}, "first or last layer is missing"),
        ({"second": np.zeros((2, 3))}, "second must be an array"),
        ({"centre": np.full(FEATURES, np.nan)}, "centre must be an array of finite"),
        ({"spread": np.zeros(FEATURES)}, "spread must be positive"),
        ({"usual": np.zeros(3)}, "does not read 21 features"),
        ({"output": np.array([{}], dtype=object)}, "cannot load"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, reason):
    with np.load(SAMPLE) as stored:
        arrays = {
            name: array for name, array in (dict(stored) | change).items() if array is not None
        }
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(InputError, match=reason):
        FamilySolver.load(tmp_path / "bad.npz")


def test_other_files_are_refused(tmp_path):
    Network("gnn", (Layer(D=[1.0], b=0.0),)).save(tmp_path / "plain.npz")
    (tmp_path / "cut.npz").write_bytes(SAMPLE.read_bytes()[:500])
    reasons = {"plain": "not written by FamilySolver", "cut": "not a whole", "absent": "absent.npz"}
    for name, reason in reasons.items():
        with pytest.raises(InputError, match=reason):
            FamilySolver.load(tmp_path / f"{name}.npz")


GAME = generate_game("interdiction", 5)


@pytest.mark.parametrize(
    ("call", "error", "reason"),
    [
        (lambda: FamilySolver(), InputError, "FamilySolver.train or"),
        (lambda: FamilySolver.train([]), InputError, "at least one problem"),
        (lambda: FamilySolver.train(GAME), InputError, "many problems, not one Problem"),
        (lambda: FamilySolver.train(["game.mps"]), InputError, "must be a Problem, not a str"),
        (lambda: FamilySolver.train([GAME], steps=0), InputError, "steps must"),
        (lambda: FamilySolver.train([GAME], seed=0.5), InputError, "seed must"),
        (lambda: FamilySolver.load(SAMPLE).solve(GAME, time_limit=0), InputError, "time_limit"),
        (lambda: FamilySolver.load(SAMPLE).solve(generate(5)), UnsupportedProblemError, "not a kn"),
    ],
)
def test_bad_input_is_named(call, error, reason):
    with pytest.raises(error, match=reason):
        call()


def test_the_linear_control_recovers_a_linear_law():
    random = np.random.default_rng(0)
    law, features = random.normal(size=FEATURES), list(random.normal(size=(8, 10, FEATURES)))
    moves = list(random.integers(-1, 2, (8, 12, 10)).astype(float))
    labels = np.array([m @ (f @ law + 2) for f, m in zip(features, moves, strict=True)])
    fitted = _least_squares(features, moves, labels + random.normal(size=(8, 1)))
    assert predict(fitted.weights, features[0], np.ones((10, 1)), moves[0]) == pytest.approx(
        labels[0]
    )


def test_the_threshold_rule_is_near_the_optimum_of_small_games():
    excess = []
    for seed in range(10):
        game = recognise(generate_game("interdiction", 10, seed=seed))
        best = game.objectives(EVERY[EVERY @ game.price <= game.budget]).min()
        excess.append(game.objectives(threshold_rule(game)[None])[0] / best - 1)
    assert min(excess) == 0 == np.median(excess)
