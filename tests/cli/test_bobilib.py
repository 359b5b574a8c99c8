"""Solutions in the format of BOBILib."""

import json

import pytest

from bilevel_lib import read_problem, solve
from bilevel_lib.cli import main
from bilevel_lib.formats import write_problem
from tests.formats import test_interdiction
from tests.formats.samples import depot, save_pair

PUBLISHED = {
    "name": "depot",
    "bilevel_type": "optimistic",
    "status": "optimal",
    "difficulty": None,
    "objective_value": -6,
    "upper_level_decisions": {"open": 1},
    "lower_level_decisions": {"ship": 4.5, "keep": 1.5},
}


@pytest.fixture
def check(tmp_path, monkeypatch, capfd):
    """Check the solution above with some changes. Returns status, stdout and stderr."""
    save_pair(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(*options, **changes):
        (tmp_path / "a.json").write_text(json.dumps(PUBLISHED | changes))
        return main(["check", "depot.mps", "a.json", *options]), *capfd.readouterr()

    return run


def test_a_point_is_judged(check):
    status, out, _ = check("--json", status="", difficulty="easy")
    assert (status, json.loads(out)["objective"], json.loads(out)["stated_objective"]) == (
        0,
        -6,
        -6,
    )
    status, out, _ = check(lower_level_decisions={"ship": 4, "keep": 2}, objective_value=None)
    assert status == 1 and "the follower is not optimal" in out and "stated" not in out


def test_a_wrong_objective_is_pointed_out(check):
    assert "which is not" not in check()[1]
    status, out, _ = check(objective_value=-7)
    assert status == 0 and "-7, which is not the objective of this point" in out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"upper_level_decisions": None, "lower_level_decisions": None}, "holds no point"),
        ({"upper_level_decisions": None}, "no value is given for 'open'"),
        ({"upper_level_decisions": [1]}, "upper_level_decisions must be an object"),
        ({"upper_level_decisions": {"ship": 1}}, "'ship' is the follower's, but is among the up"),
        ({"upper_level_decisions": {"open": "yes"}}, "'yes' is not a number"),
        ({"objective_value": "low"}, "objective_value: 'low' is not a number"),
        ({"format_version": 2}, "format '2' is unknown"),
    ],
)
def test_a_faulty_file_is_refused(check, changes, message):
    status, out, err = check(**changes)
    assert (status, out) == (2, "") and message in err


def test_the_leaders_of_an_interdiction_file_go_by_number(tmp_path):
    file = save_pair(tmp_path, test_interdiction.KNAPSACK, test_interdiction.AUX, "a.lp")
    best = solve(read_problem(file), progress=False).values
    point = {
        "upper_level_decisions": {"x1": best["x_b"], "x0": best["x_a"]},
        "lower_level_decisions": {"a": best["a"], "b": best["b"]},
    }
    assert best["x_a"] != best["x_b"]
    (tmp_path / "a.json").write_text(json.dumps(point))
    assert main(["check", str(file), str(tmp_path / "a.json")]) == 0


def test_solve_writes_the_format(check, tmp_path):
    assert main(["solve", "depot.mps", "--solution", "b.json"]) == 0
    written = json.loads((tmp_path / "b.json").read_text())
    assert list(written) == [*PUBLISHED, "format_version"]
    assert all(written[key] == pytest.approx(value) for key, value in PUBLISHED.items())
    assert main(["check", "depot.mps", "b.json"]) == 0
    write_problem(depot(upper=[1, 1, 1]), "none.mps")
    assert main(["solve", "none.mps", "--solution", "b.json"]) == 0
    written = json.loads((tmp_path / "b.json").read_text())
    assert (written["status"], written["upper_level_decisions"]) == ("infeasible", None)


@pytest.mark.parametrize("name", ["depot.aux", "depot.mps", "absent/a.json", "."])
def test_a_bad_place_for_the_solution_is_refused_before_solving(check, capfd, name):
    assert main(["solve", "depot.mps", "--solution", name]) == 2
    assert capfd.readouterr().out == "" and check()[0] == 0
