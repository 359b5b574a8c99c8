"""What we write, CBC, HiGHS and SCIP read as the same model."""

import re
from pathlib import Path

import mip
import numpy as np
import pytest

from bilevel_lib import read_problem, solve, write_problem
from tests.formats import solver_readers
from tests.formats.samples import INDEX_AUX, LP, MPS, assert_same, depot, edited

INF = np.inf
RANGED = {"row_lower": [-2, 0.25, 6], "row_upper": [1, 0.5, 6]}
MODELS = {
    "ranged rows": RANGED,
    "a twin's name is taken": RANGED | {"row_names": ["r", "r_upper", "s"]},
    "maximising, with a constant": {"leader_sense": "max", "constant": 3.5},
    "a free row": {"row_lower": -INF, "row_upper": [INF, 1, 6]},
    "open bounds": {"lower": [-INF, -INF, -3], "upper": [INF, -2, INF]},
    "integers": {"integer": True, "lower": [0, -INF, 2], "upper": [INF, 4, INF]},
    "fixed variables": {"lower": [1, 0, 0], "upper": [1, 0, 5]},
    "an empty row and column": {"matrix": [[0, 0, 0], [1, 0, 2], [1, 0, 0]]},
    "small and large costs": {"leader_objective": [1e-7, 2e15, 0]},
    "the sets' names": RANGED
    | {"names": ["bound", "e1", "obj"], "row_names": ["rhs", "range", "obj"]},
}


@pytest.mark.parametrize("reader", ["cbc", "highs", "scip"])
@pytest.mark.parametrize(("name", "fixed"), [("a.lp", False), ("a.mps", False), ("a.mps", True)])
@pytest.mark.parametrize("model", MODELS)
def test_each_solver_reads_the_model_that_was_written(tmp_path, model, name, fixed, reader):
    problem = depot(**MODELS[model])
    keyword = name == "a.lp" and "bound" in problem.names
    path, _ = write_problem(problem, tmp_path / name, fixed=fixed, rename=keyword)
    seen, meant = getattr(solver_readers, reader)(path), solver_readers.as_seen(problem)
    for part in ("cost", "lower", "upper", "integer"):
        values = [np.clip(np.array(getattr(s, part), float), -1e19, 1e19) for s in (seen, meant)]
        np.testing.assert_allclose(*values, err_msg=part)
    np.testing.assert_allclose(seen.constraints(), meant.constraints())


@pytest.mark.parametrize("dialect", ["name", "index", "legacy-name"])
def test_a_split_row_is_the_same_problem_without_its_comment(tmp_path, dialect):
    problem = depot(**RANGED)
    path, _ = write_problem(problem, tmp_path / "a.lp", dialect=dialect)
    assert_same(read_problem(path), problem)
    path.write_text(re.sub(r"\\ Range.*", "", path.read_text()))
    parted = read_problem(path)
    assert parted.follower_rows.tolist() == problem.follower_rows[[0, 1, 2, 0, 1]].tolist()
    assert solve(parted).objective == pytest.approx(solve(problem).objective)


def test_twins_that_were_edited_apart_stay_two_rows(tmp_path):
    path, _ = write_problem(depot(**RANGED), tmp_path / "a.lp")
    path.write_text(edited(path.read_text(), "budget_upper: + 1 ", "budget_upper: + 7 "))
    problem = read_problem(path)
    assert problem.row_names[3:] == ("budget_upper",)
    assert (problem.matrix[3, 0], problem.row_upper[0]) == (7, INF)


@pytest.mark.parametrize(
    ("name", "file"), [("v[1]", "a.lp"), ("inflow", "a.lp"), ("a/b", "a.lp"), ("name", "a.mps")]
)
def test_a_name_that_trips_a_solver_is_pointed_out(tmp_path, name, file):
    with pytest.warns(UserWarning, match=f"may misread or refuse '{re.escape(name)}'"):
        write_problem(depot(names=["u", name, "w"]), tmp_path / file)


@pytest.mark.parametrize("end", [";", " ;", ";\n", "\n;"])
def test_a_semicolon_may_end_an_mps_file(tmp_path, end):
    (tmp_path / "depot.mps").write_text(MPS.rstrip() + end)
    (tmp_path / "depot.aux").write_text(INDEX_AUX)
    assert_same(read_problem(tmp_path / "depot.mps"), depot())


@pytest.mark.parametrize("end", [";", " ;", ";\n", "\n;"])
def test_a_semicolon_may_end_an_lp_file(tmp_path, end):
    (tmp_path / "depot.lp").write_text(LP.rstrip() + end)
    (tmp_path / "depot.aux").write_text(INDEX_AUX)
    assert_same(read_problem(tmp_path / "depot.lp"), depot())


def test_the_pages_way_from_python_mip_loses_no_digit():
    page = (Path(__file__).parents[2] / "book" / "formats.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"(?s)```python\n(import mip\n.*?)```", page)[1], names)
    assert isinstance(names["model"], mip.Model)
    problem = names["problem"]
    assert problem.matrix.toarray().tolist() == [[-1 / 3, 1]]
    assert (problem.leader_sense, problem.constant) == ("max", 1 / 7)
    assert solve(problem).objective == pytest.approx(1 / 7 + 2 / 3 - 0.1)
