"""Files as other tools write them. `exports/export.py` states the model and wrote the files."""

import gzip
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from bilevel_lib import InputError, read_problem, solve
from bilevel_lib.cli import main
from bilevel_lib.formats.reading import read_source
from bilevel_lib.formats.solution import read_solution
from tests.formats.exports.export import CONSTANT, CONSTRAINTS, TOOLS, VARIABLES
from tests.formats.samples import INDEX_AUX, LP, MPS, assert_same, depot, edited, save_pair

EXPORTS = Path(__file__).parent / "exports"
FILES = [f"{tool}.{kind}" for tool in TOOLS for kind in ("mps", "lp")]
FILES[FILES.index("mip.mps")] = "mip.mps.mps.gz"


def auxiliary(folder, *constraints):
    """The follower chooses `sell`, `keep` and `shift`, and sells as much as it can."""
    listed = "".join(f"LR {name}\n" for name in constraints)
    text = f"N 3\nM {len(constraints)}\nLC sell\nLC keep\nLC shift\n{listed}LO -1\nLO 0\nLO 0\n"
    (folder / "mip.aux").write_text(text)
    return folder / "mip.aux"


def read_export(name, folder):
    """The export with all its constraints handed to the follower, whatever it calls them."""
    names = read_source(EXPORTS / name, aux=auxiliary(folder)).problem.row_names
    own = [name for name in names if re.search("capacity|balance|spread", name)]
    return read_source(EXPORTS / name, aux=auxiliary(folder, *own))


def halves(lower, terms, upper):
    """A constraint as its one or two inequalities of the form `terms <= limit`."""
    for sign, limit in ((1, upper), (-1, -lower)):
        if limit < np.inf:
            yield frozenset((name, sign * value) for name, value in terms.items() if value), limit


@pytest.mark.parametrize("name", FILES)
def test_each_export_has_the_variables_and_constraints_of_the_model(name, tmp_path):
    p = read_export(name, tmp_path).problem
    found = {v: (p.lower[j], p.upper[j], p.integer[j]) for j, v in enumerate(p.names)}
    assert set(found) - {"ONE_VAR_CONSTANT"} == set(VARIABLES)
    assert all(found[variable] == meant[:3] for variable, meant in VARIABLES.items())
    read = {
        half
        for i, row in enumerate(p.matrix.toarray())
        if "ONE_VAR" not in p.row_names[i]
        for half in halves(p.row_lower[i], dict(zip(p.names, row, strict=True)), p.row_upper[i])
    }
    assert read == {half for constraint in CONSTRAINTS.values() for half in halves(*constraint)}


# With one depot and two trucks 7.5 units can be sold, with keep = -1 and shift = -0.5. A third
# truck lifts that to the 9 that the spread allows, with keep = -1 and shift = -2. So the optimum
# is 5·9 - 3 - 2·3 + 0.5·(-2) - 0.25·(-1) = 35.25, plus the constant.
@pytest.mark.parametrize("name", sorted(set(FILES) - {"mip.mps.mps.gz"}))
def test_each_export_solves_to_the_models_optimum(name, tmp_path):
    # PuLP and python-mip leave the constant out, and python-mip's LP minimises the negative.
    optimum = {"pulp.mps": 35.25, "pulp.lp": 35.25, "mip.lp": -35.25}.get(name, 35.25 + CONSTANT)
    result = solve(read_export(name, tmp_path).problem, progress=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert [result.values[name] for name in ("open", "trucks", "sell")] == pytest.approx([1, 3, 9])


def test_python_mips_mps_has_no_sense_and_another_name_and_we_say_so(tmp_path):
    source = read_export("mip.mps.mps.gz", tmp_path)
    costs = dict(zip(source.problem.names, source.problem.leader_objective, strict=True))
    assert costs == {name: meant[3] for name, meant in VARIABLES.items()}
    assert source.problem.leader_sense == "min" and "add OBJSENSE MAX" in source.notes[0]
    file = shutil.copy(EXPORTS / "mip.mps.mps.gz", tmp_path)
    assert read_source(file).files[1].name == "mip.aux"
    with pytest.raises(InputError, match=r"there is a mip\.mps\.mps\.gz"):
        read_problem(tmp_path / "mip.mps")
    with pytest.warns(UserWarning, match="write no sense in MPS"):
        read_problem(file)


@pytest.mark.parametrize(("head", "warned"), [("", True), ("OBJSENSE MAX\n", False)])
def test_the_command_warns_until_python_mips_mps_is_given_a_sense(head, warned, tmp_path, capfd):
    text = gzip.decompress((EXPORTS / "mip.mps.mps.gz").read_bytes()).decode()
    (tmp_path / "mip.mps").write_text(edited(text, "ROWS\n", f"{head}ROWS\n"))
    auxiliary(tmp_path, "capacity", "balance", "spread_low", "spread_high")
    assert main(["solve", str(tmp_path / "mip.mps"), "--quiet"]) == 0
    shown = capfd.readouterr()
    assert ("write no sense in MPS" in shown.err) == warned
    assert ("objective  35.25\n" in shown.out) != warned


@pytest.mark.parametrize(
    ("name", "asked", "hint"),
    [
        ("pyomo.lp", "capacity", "'c_u_capacity_'"),
        ("pyomo.mps", "spread", "'r_l_spread_', 'r_u_spread_'"),
        ("highs.lp", "spread", "'spreadlo', 'spreadup'"),
        ("scip.lp", "spread", "'spread_lhs', 'spread_rhs'"),
    ],
)
def test_a_constraint_that_the_writer_renamed_is_pointed_out(name, asked, hint, tmp_path):
    with pytest.raises(InputError, match=f"no row named '{asked}'; it has {hint}$"):
        read_problem(EXPORTS / name, aux=auxiliary(tmp_path, asked))


@pytest.mark.parametrize(
    ("head", "sense", "note"),
    [
        ("*SENSE:Maximize\n", "max", "as the *SENSE comment says"),
        ("* sense : MAX \n", "max", "as the *SENSE comment says"),
        ("*SENSE:Minimize\n", "min", None),
        ("* SENSE:Maximize was the old model\n", "min", None),
        ("OBJSENSE\n MAX\n*SENSE:Maximize\n", "max", None),
        ("*SENSE:Maximize\nOBJSENSE\n MIN\n", "min", "contradicts"),
    ],
)
def test_the_sense_in_pulps_comment(tmp_path, head, sense, note):
    source = read_source(save_pair(tmp_path, head + MPS))
    assert_same(source.problem, depot(leader_sense=sense))
    assert [note in text for text in source.notes] == ([True] if note else [])


@pytest.mark.parametrize("rhs", ["rhs", ""])
def test_a_line_may_hold_any_number_of_pairs(tmp_path, rhs):
    text = edited(MPS, "\n    open      need", " need")
    text = edited(text, "\n    ship      flow", " flow")
    text = edited(text, "\n    rhs       flow", " flow").replace("rhs", rhs)
    assert_same(read_problem(save_pair(tmp_path, text)), depot())
    with pytest.raises(InputError, match="line 9: expected a column, a row and a number"):
        read_problem(save_pair(tmp_path, edited(text, "need                 4", "need")))


def test_without_os_the_follower_minimises(tmp_path):
    source = read_source(save_pair(tmp_path, aux=edited(INDEX_AUX, "OS -1\n", "")))
    assert_same(source.problem, depot(follower_sense="min"))
    assert "no OS line" in source.notes[0]


@pytest.mark.parametrize("tool", TOOLS)
def test_a_program_may_list_a_variable_that_it_never_used(tmp_path, tool):
    signature = (EXPORTS / f"{tool}.lp").read_text(encoding="utf-8").partition("\n")[0]
    text = edited(LP, "Bounds\n", "Bounds\n idle <= 2\n")
    problem = read_problem(save_pair(tmp_path, f"{signature}\n{text}", name="a.lp"))
    assert (problem.names[-1], problem.upper[-1]) == ("idle", 2)
    with pytest.raises(InputError, match="unknown variable 'idle'"):
        read_problem(save_pair(tmp_path, text, name="a.lp"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.mps", edited(MPS, "ENDATA", "QSECTION need\n open ship 1\nENDATA")),
        ("a.mps", edited(MPS, "ENDATA", "QCMATRIX need\n open ship 1\nENDATA")),
        ("a.lp", edited(LP, "4 open", "4 open + [ 2 open * ship ]")),
        ("a.lp", edited(LP, "4 open", "4 open * ship")),
        ("a.lp", edited(LP, "4 open", "4 open^2")),
    ],
    ids=range(5),
)
def test_a_product_in_a_row_is_refused_with_a_way_out(tmp_path, name, text):
    with pytest.raises(
        InputError, match=r"line \d+: quadratic terms are supported only .* BilevelModel"
    ):
        read_problem(save_pair(tmp_path, text, name=name))


def test_a_stochastic_program_is_named(tmp_path):
    for ending in ("mps", "sto", "tim"):
        (tmp_path / f"a.{ending}").write_text(MPS)
    with pytest.raises(InputError, match=r"SMPS format.*add_follower"):
        read_problem(tmp_path / "a.mps")


def test_a_terminals_colours_are_no_part_of_a_name(tmp_path):
    text = edited(LP, "2 ship", "2 \x1b[32mship\x1b[0m")
    assert_same(read_problem(save_pair(tmp_path, text, name="a.lp")), depot())


def test_other_auxiliary_files_are_offered_but_not_chosen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hard").mkdir()
    for name in ("a1.mps", "a1_low.aux", "a1.txt.1", "a10.aux", "hard/a1.aux"):
        Path(name).write_text(MPS if name == "a1.mps" else INDEX_AUX)
    with pytest.raises(InputError, match=r"--aux.*\(perhaps a1_low.aux, a1.txt.1, hard.a1.aux\)$"):
        read_problem("a1.mps")


@pytest.mark.parametrize("head", ["```json", "// exported"])
def test_json_below_another_line_is_refused_as_json(tmp_path, head):
    (tmp_path / "a.json").write_text(f'{head}\n{{\n "open": 1\n}}\n')
    with pytest.raises(InputError, match="line 1: this is not valid JSON"):
        read_solution(tmp_path / "a.json", depot(), missing_zero=True)
