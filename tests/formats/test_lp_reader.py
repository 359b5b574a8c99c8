import re

import mip
import numpy as np
import pytest

from bilevel_lib import InputError
from bilevel_lib.engines import new_model
from bilevel_lib.formats import read_problem
from tests.formats.samples import LP, NAME_AUX, assert_same, depot, edited, read_pair

INF = np.inf


def read_lp(folder, old, new, **options):
    return read_pair(folder, edited(LP, old, new), name="depot.lp", **options)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("End", "END \\ done"),
        ("Minimize\n cost:", "min"),
        ("Subject To\n", "s.t. "),
        ("Subject To", "  such  that:"),
        ("3 open - 2 ship", "3open-2e0ship"),
        ("3 open - 2 ship", "open + - 2\n ship\n + 2 open"),
        ("4 open - ship >= -0.5", "0.5 + 4 open\n - ship\n => 0"),
        ("4 open - ship >= -0.5", "-0.5 <= 4 open − ship ≤ +inf"),
        ("open <= 1\n need", "open < 1 need"),
        ("ship <= 5", "5 >= ship >= 0 keep <= Infinity"),
        ("Binary\n open", "bin open\ngen\nsemi\nsos"),
        ("Binary\n open", " 0 <= open <= 1\nGenerals\n open"),
        ("Binary", " open <= 7\nBinaries"),
    ],
)
def test_spellings_of_one_model(tmp_path, old, new):
    assert_same(read_lp(tmp_path, old, new), depot())


def test_a_constant_may_end_the_objective(tmp_path):
    assert_same(read_lp(tmp_path, "2 ship\n", "2 ship + 5\n"), depot(constant=5))


def test_indices_count_variables_as_they_first_appear(tmp_path):
    problem = read_lp(tmp_path, "3 open - 2 ship", "0 keep + 3 open - 2 ship")
    assert problem.names == ("keep", "open", "ship")
    assert problem.follower_variables.tolist() == [False, True, True]


def test_rows_without_names_or_variables(tmp_path):
    rows = "flow: ship + keep = 6\n - ship >= -9\n 0 <= 5\n c4: >= -1"
    problem = read_lp(tmp_path, "flow: ship + keep = 6", rows)
    assert problem.row_names[3:] == ("c4_", "c5", "c4")
    assert problem.row_lower[2:].tolist() == [6, -9, -INF, -1]
    assert problem.matrix.toarray()[3:].tolist() == [[0, -1, 0], [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("word", ["bin", "max", "gen", "end", "st"])
def test_a_variable_may_be_spelt_like_a_keyword(tmp_path, word):
    text = edited(LP, "Binary", " keep free\nBinary").replace("keep", word)
    expected = depot(names=["open", "ship", word], lower=[0, 0, -INF])
    assert_same(read_pair(tmp_path, text, name="depot.lp"), expected)


def test_a_file_that_cbc_wrote(tmp_path):
    model = new_model()
    x, y = model.add_var("open", var_type=mip.BINARY), model.add_var("ship", ub=5)
    z = model.add_var("keep")
    model.objective = 3 * x - 2 * y
    for name, row in {"budget": x <= 1, "need": 4 * x - y >= -0.5, "flow": y + z == 6}.items():
        model.add_constr(row, name)
    (tmp_path / "depot.aux").write_text(NAME_AUX)
    model.write(str(tmp_path / "depot.lp"))
    assert_same(read_problem(tmp_path / "depot.lp"), depot(), but=["name"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Minimize\n cost:", "min:", "line 2: expected Minimize or Maximize"),
        ("Subject To", "Subjekt To", "line 4: expected +, - or Subject To, but found 'Subjekt To'"),
        ("- 2 ship", "- 2 ship + [ ship ^ 2 ]", "line 4: quadratic terms"),
        ("3 open", "3 * open", "line 3: expected +, - or Subject To, but found '* open"),
        ("3 open", "3,5open", "line 3: expected"),
        ("3 open", "3(open + keep)", "line 3: expected"),
        ("4 open", "nan open", "line 6: 'nan' is not a number"),
        ("4 open", "1e999 open", "line 6: '1e999' stands for infinity"),
        ("4 open - ship", "4 open ship", "line 6: expected +, -, or a relation"),
        ("4 open - ship", "4 open - ", "line 6: expected a number or a variable after the sign"),
        (">= -0.5", ">= NaN", "line 6: 'NaN' is not a number"),
        (">= -0.5", ">= 2 keep", "line 6: expected the row to end after one number"),
        (">= -0.5", "= 1 -> keep <= 3", "line 6: indicator rows"),
        (">= -0.5", ">= inf", "line 6: the row 'need' is required to reach infinity"),
        ("4 open", "1 <= 4 open", "line 6: the two relations of a range"),
        ("flow:", "need:", "line 7: the row 'need' is declared twice"),
        ("ship <= 5", "shop <= 5", "line 9: unknown variable 'shop'"),
        ("ship <= 5", "ship <= -5", "line 9: a negative upper bound needs a lower bound"),
        ("ship <= 5", "ship <= 5\n ship <= 4", "line 10: 'ship' has two upper bounds"),
        ("ship <= 5", "ship 5", "line 9: expected free, or a relation"),
        ("Binary\n open", "Binary\n opne", "line 11: unknown variable 'opne'"),
        ("End", "Semi-Continuous\n ship\nEnd", "line 13: semi continuous variables are not"),
        ("End", "SOS\n s: S1:: ship:1 keep:2\nEnd", "line 13: special ordered sets are not"),
        ("End", "Maximize\n ship\nEnd", "line 13: a second objective"),
        ("End", "End\nmore", "line 13: expected nothing after End"),
        ("End\n", "", "line 11: expected a variable, but the file ends (the file has no End"),
        (LP, "Minimize\nEnd\n", "the model has no variables"),
    ],
)
def test_errors_name_file_line_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"depot\.lp.*{re.escape(message)}"):
        read_lp(tmp_path, old, new)
