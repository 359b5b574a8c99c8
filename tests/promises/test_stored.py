"""What the released version stored, in `version1/`, still opens whole. Never write it anew."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks import record
from bilevel_lib import check, read_problem
from bilevel_lib.cli import main
from bilevel_lib.networks import Network
from tests.promises import model

STORED = Path(__file__).parent / "version1"
FIELDS = (
    *("leader_objective", "leader_sense", "constant", "follower_objective", "follower_sense"),
    *("lower", "upper", "integer", "row_lower", "row_upper", "follower_variables", "follower_rows"),
)


def stored(name):
    return json.loads((STORED / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["name.mps", "index.mps", "fixed.mps", "text.lp", "zip.mps.gz"])
def test_a_written_problem(name):
    found, meant = read_problem(STORED / name), model.problem()
    assert list(found.names) == list(meant.names)
    assert np.array_equal(found.matrix.toarray(), meant.matrix.toarray())
    for field in FIELDS:
        assert np.array_equal(getattr(found, field), getattr(meant, field)), field


@pytest.mark.parametrize("name", ["market.mps", "text.lp"])
def test_a_problem_with_quadratic_terms_and_a_dual(name):
    problem = read_problem(STORED.with_name("version2") / name)
    verdict = check(problem, {"q": 12, "g0": 12, "g1": 20, "g2": 28, "dual(balance)": -30})
    assert (verdict.reasons, verdict.objective, verdict.follower_optimum) == ((), 144, -1221)


@pytest.mark.parametrize("kind", ["gnn", "isnn"])
def test_a_saved_network(kind):
    found, meant = Network.load(STORED / f"{kind}.npz"), model.network(kind)
    assert found.kind == kind
    for one, other in zip(found.layers, meant.layers, strict=True):
        assert all(np.array_equal(getattr(one, part), getattr(other, part)) for part in "WDb")


@pytest.mark.parametrize("command", ["solve", "info", "check"])
def test_the_commands_json_keeps_its_keys_and_its_solution_is_read(command, capfd, monkeypatch):
    monkeypatch.chdir(STORED)
    assert main([command, "name.mps", *["solve.json"] * (command == "check"), "--json"]) == 0
    now = json.loads(capfd.readouterr().out)
    for key, value in stored(f"{command}.json").items():
        if key in ("seconds", "method"):  # Which method is quickest is no promise.
            assert type(now[key]) is type(value)
        elif key in ("leader", "follower"):
            assert value.items() <= now[key].items()
        else:
            assert now[key] == (value if isinstance(value, list) else pytest.approx(value)), key


def test_a_benchmark_record_is_laid_out_as_todays(tmp_path, monkeypatch):
    old = stored("benchmark.json")
    monkeypatch.setenv("BILEVEL_BENCHMARKS", str(tmp_path))
    record.save("again", old["settings"], old["rows"])
    new = json.loads((tmp_path / "again.json").read_text(encoding="utf-8"))
    assert old.keys() <= new.keys() and old["environment"].keys() <= new["environment"].keys()
    assert all(new[key] == old[key] for key in ("format_version", "settings", "rows"))
