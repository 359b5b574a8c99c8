"""A researcher's own method and files go through the sweep, its figures and its comparison."""

import pytest

from bilevel_lib import BilevelModel, InputError, generate, write_problem
from bilevel_lib.experiments import figures, own
from bilevel_lib.experiments.__main__ import main
from bilevel_lib.experiments.records import all_runs, final

METHODS = """
from dataclasses import replace
from bilevel_lib import relax, solve

def best(problem, seed):
    return solve(problem, "enumerate")

def relaxed(problem, seed):
    return relax(problem).x

def boastful(problem, seed):
    return replace(best(problem, seed), objective=-1e9)
"""


def test_two_methods_on_a_file_whose_leader_maximises(tmp_path, capsys):
    model = BilevelModel()
    x, y = model.leader.add_var("x", var_type="B"), model.follower.add_var("y", ub=4)
    model.leader.maximize(10 + x - 2 * y)
    model.follower.maximize(y)
    model.follower += y <= 1 + 3 * x
    problem = model.problem()
    write_problem(problem, tmp_path / "mine.mps")
    (tmp_path / "m.py").write_text(METHODS)
    out = str(tmp_path / "out")
    command = ["run", "quick", "--suite", "own", "--instances", str(tmp_path), "--results", out]
    for name in ("best", "relaxed"):
        assert main([*command, "--workers", "1", "--method", f"{tmp_path / 'm.py'}:{name}"]) == 0

    runs = all_runs(out)
    last = final(runs).groupby("method")
    assert set(runs.file) == {"mine.mps"}
    assert last.objective.mean()["best"] == 8
    assert last.vs_best.max()["best"] == 0 < last.vs_best.min()["relaxed"]
    legend = figures.differences(runs, "vs_best").legends[0]
    assert [text.get_text() for text in legend.texts] == ["best", "relaxed"]
    assert main(["compare", "--results", out, "--against", out, "--pair", "best", "relaxed"]) == 0
    assert "best: 2 of 2 runs differ" in capsys.readouterr().out

    (tmp_path / "m.py").write_text(METHODS + "# edited")
    assert main([*command, "--method", f"{tmp_path / 'm.py'}:best"]) == 2
    assert "another file for best" in capsys.readouterr().err


def test_a_result_that_is_not_true_is_not_recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / own.method_file("boastful")).write_text(METHODS)
    with pytest.raises(InputError, match="does not pass the check"):
        own.run_method(generate(7, m=4, seed=4), "boastful", 0)
