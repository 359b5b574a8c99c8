import re

import numpy as np
import pytest

from bilevel_lib import InputError
from tests.formats.samples import MPS, assert_same, depot, edited, read_pair

INF = np.inf
SHIP_BOUND = " UP bnd       ship                 5\n"


@pytest.mark.parametrize(
    "text",
    [
        MPS,
        re.sub(" +", " ", MPS),
        re.sub("(?m)^ +", "", MPS),
        re.sub("(?m)^", "  ", MPS),
        MPS.lower(),
        MPS.replace("rhs  ", "     ").replace("bnd", "   "),
        MPS.replace("RHS\n", "* a comment\nRHS\n").replace("  6\n", "  6 $ six\n"),
        MPS.replace("NAME          depot", "NAME: depot FREE\nOBJSENSE MIN"),
        MPS.replace("   6\n", "0.6D1\n").replace(" -2 ", " −2 "),
        MPS.replace("ENDATA", "SOS\nENDATA"),
        MPS.replace("    ship      flow                 1\n", "").replace(
            "RHS\n", "    ship      flow                 1\nRHS\n"
        ),
    ],
)
def test_spellings_of_one_model(tmp_path, text):
    assert_same(read_pair(tmp_path, text), depot())


def test_fixed_names_may_hold_spaces(tmp_path):
    text = MPS.replace("ship  ", "sh ip ").replace("need\n", "ne ed\n").replace("need ", "ne ed")
    expected = depot(names=["open", "sh ip", "keep"], row_names=["budget", "ne ed", "flow"])
    assert_same(read_pair(tmp_path, text), expected)
    with pytest.raises(InputError, match="line 20: 'five' is not a number"):
        read_pair(tmp_path, edited(text, "   5\n", "five\n"))


@pytest.mark.parametrize(
    ("lines", "lower", "upper", "integer"),
    [
        ("", 0, INF, False),
        ("UP bnd ship -2", -INF, -2, False),
        ("UP bnd ship -2\n LO bnd ship 0", 0, -2, False),
        ("UP bnd ship 0", 0, 0, False),
        ("LO bnd ship -1e30\n UP bnd ship 1e+30", -INF, INF, False),
        ("UP bnd ship Inf", 0, INF, False),
        ("FX bnd ship 2", 2, 2, False),
        ("FR bnd ship", -INF, INF, False),
        ("MI bnd ship", -INF, INF, False),
        ("MI bnd ship\n UP bnd ship 3", -INF, 3, False),
        ("PL bnd ship", 0, INF, False),
        ("BV bnd ship 1.", 0, 1, True),
        ("BV ship", 0, 1, True),
        ("BV ship 1", 0, 1, True),
        ("LI bnd ship -1", -1, INF, True),
        ("UI bnd ship 1e30", 0, INF, True),
    ],
)
def test_bounds(tmp_path, lines, lower, upper, integer):
    problem = read_pair(tmp_path, edited(MPS, SHIP_BOUND, f" {lines}\n"))
    assert (problem.lower[1], problem.upper[1], problem.integer[1]) == (lower, upper, integer)


@pytest.mark.parametrize(("line", "upper"), [("", 1), ("LO bnd open 0", INF), ("PL bnd open", INF)])
def test_a_marked_integer_is_binary_only_without_any_bound(tmp_path, line, upper):
    text = edited(MPS, "UP bnd       open                 1", line)
    assert read_pair(tmp_path, text).upper[0] == upper


@pytest.mark.parametrize(
    ("row", "width", "limits"),
    [
        ("budget", "0.9", (0.1, 1)),
        ("budget", "-0.9", (0.1, 1)),
        ("need", "-2", (-0.5, 1.5)),
        ("flow", "2", (6, 8)),
        ("flow", "-2", (4, 6)),
        ("flow", "0", (6, 6)),
        ("flow", "1e30", (6, INF)),
    ],
)
def test_ranges(tmp_path, row, width, limits):
    problem = read_pair(tmp_path, edited(MPS, "BOUNDS", f"RANGES\n r {row} {width}\nBOUNDS"))
    i = problem.row_names.index(row)
    assert (problem.row_lower[i], problem.row_upper[i]) == limits


@pytest.mark.parametrize("header", ["OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "objsense\nmax"])
def test_sense_and_constant(tmp_path, header):
    text = edited(edited(MPS, "ROWS", f"{header}\nROWS"), "BOUNDS", " rhs cost 7\nBOUNDS")
    assert_same(read_pair(tmp_path, text), depot(leader_sense="max", constant=-7))


def test_further_n_rows_do_not_shift_indices(tmp_path):
    text = edited(
        edited(MPS, " L  budget", " N  spare\n L  budget"), "RHS\n", " keep spare 9\nRHS\n"
    )
    assert_same(read_pair(tmp_path, text), depot())
    chosen = read_pair(tmp_path, edited(text, "ROWS", "OBJNAME\n spare\nROWS"))
    assert_same(chosen, depot(leader_objective=[0, 0, 9]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ROWS", "ROWZ", "line 2: unknown section or incomplete line 'ROWZ'"),
        ("NAME ", "Hello ", "line 1: expected an MPS section"),
        ("ROWS", "OBJSENSE\n BEST\nROWS", "line 3: OBJSENSE takes one MIN or MAX"),
        ("ROWS", "OBJSENSE\nROWS", "line 3: OBJSENSE must be followed"),
        ("ROWS", "OBJNAME gain\nROWS", "no objective: an N row named 'gain'"),
        (" N  cost", " L  cost", "no objective"),
        (" G  need", " X  need", "line 5: expected N, L, G or E"),
        (" G  need", " G  budget", "line 5: the row 'budget' is declared twice"),
        ("keep      flow", "keep      flaw", "line 14: unknown row 'flaw'"),
        ("need                 4", "need", "line 10: expected a column, a row and a number"),
        ("   4\n", " NaN\n", "line 10: 'NaN' is not a number"),
        ("   4\n", " 4,5\n", "line 10: '4,5' is not a number; use a decimal point"),
        ("   4\n", " 4_0\n", "line 10: '4_0' is not a number"),
        ("   4\n", "1e30\n", "line 10: '1e30' stands for infinity"),
        ("RHS\n", " ship need 0\nRHS\n", "line 15: 'ship' has a second entry in the row 'need'"),
        ("RHS\n", " ship cost 1\nRHS\n", "line 15: 'ship' has a second entry in the objective"),
        ("RHS\n", " open flow 1\nRHS\n", "line 15: 'open' is both inside and outside"),
        ("'INTEND'", "'INTORG'", "line 11: expected the marker 'INTEND'"),
        ("RHS\n", " M 'MARKER' 'INTORG'\nRHS\n", "line 16: a block of integer columns has no"),
        ("RHS\n", " S1 M 'MARKER' 'SOSORG'\nRHS\n", "line 15: special ordered sets"),
        ("rhs       flow", "two       flow", "line 17: RHS holds two sets, 'rhs', 'two'"),
        ("rhs       flow", "rhs       need", "line 17: the row 'need' has a second entry in RHS"),
        ("   6\n", "1e30\n", "line 17: the row 'flow' is required to reach infinity"),
        ("BOUNDS", "RANGES\n r cost 1\nBOUNDS", "line 19: 'cost' is an N row"),
        ("BOUNDS", "RHS", "line 18: a second RHS section"),
        (SHIP_BOUND, " UP bnd shop 5\n", "line 20: unknown variable 'shop'"),
        (SHIP_BOUND, " FR bnd shop\n", "line 20: unknown variable 'shop'"),
        (SHIP_BOUND, " UP bnd ship\n", "line 20: the UP bound of 'ship' has no number"),
        (SHIP_BOUND, " XX bnd ship 5\n", "line 20: unknown bound type 'XX'"),
        (SHIP_BOUND, " SC bnd ship 5\n", "line 20: semi-continuous"),
        (SHIP_BOUND, " UP bnd open 2\n", "line 20: 'open' has two upper bounds, 1 and 2"),
        (SHIP_BOUND, " LO bnd ship 1e30\n", "line 20: the lower bound of 'ship' cannot be inf"),
        ("ENDATA", "QUADOBJ\n ship 2\nENDATA", "line 22: expected two columns"),
        ("ENDATA", "QCMATRIX need\nENDATA", "line 21: quadratic terms"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 22: special ordered sets"),
        ("ENDATA", "INDICATORS\n IF need open 1\nENDATA", "line 22: indicator rows"),
        ("ENDATA", "ENDATA\nNAME again", "line 22: 'NAME again' follows ENDATA"),
        ("ENDATA\n", "", "line 20: the file ends without ENDATA; is it truncated"),
        (MPS, "ROWS\n N cost\nENDATA\n", "the model has no variables"),
    ],
)
def test_errors_name_file_line_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"depot\.mps.*{re.escape(message)}"):
        read_pair(tmp_path, edited(MPS, old, new))
