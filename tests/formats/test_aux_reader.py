import re

import pytest

from bilevel_lib import InputError
from tests.formats.samples import INDEX_AUX, NAME_AUX, assert_same, depot, edited, read_pair

LEGACY_NAMES = "N 2\nM 2\nLC ship\nLC keep\nLR need\nLR flow\nLO 2\nLO 0.5\nOS -1\n"


@pytest.mark.parametrize(
    "aux",
    [
        INDEX_AUX,
        INDEX_AUX.lower(),
        INDEX_AUX.replace(" ", "\n"),
        "# a comment\nOS -1.0 # maximise\nM 2\nN 2\nLC 2\nLO 0.5\nLC 1\nLO 2\nLR 2\nLR 1",
        LEGACY_NAMES,
        NAME_AUX,
        NAME_AUX.lower(),
        NAME_AUX.upper(),
        NAME_AUX.replace("\n2\n", " 2\n") + "@NAME\ndepot\n@MPS\nrenamed since.mps",
        NAME_AUX.replace("CONSTRS", "CONSTR"),
        NAME_AUX.replace("CONSTRSB", "CONSTSB").replace("OBJSENSE", "OBJESENSE"),
        "N 2\nM 2\nOS -1\n@VARSBEGIN\nship 2\nkeep 0.5\n@CONSTSBEGIN\nneed\nflow\n",
        "N 2\nM 2\n@VARSBEGIN\nship 2\nkeep 0.5\n@CONSTSBEGIN\nneed\nflow\nOS -1\n",
    ],
)
def test_every_dialect_and_spelling(tmp_path, aux):
    assert_same(read_pair(tmp_path, aux=aux), depot())


def test_the_name_dialect_minimises_by_default_and_may_name_the_problem(tmp_path):
    aux = edited(NAME_AUX, "@OBJSENSE\nMAX", "@NAME\nSecond depot")
    assert_same(read_pair(tmp_path, aux=aux), depot(follower_sense="min", name="Second depot"))


@pytest.mark.parametrize(
    ("aux", "old", "new", "message"),
    [
        (INDEX_AUX, "LR 1", "LX 1", "line 5: unknown keyword 'LX'"),
        (
            INDEX_AUX,
            "N 2",
            "N 3",
            "line 1: the count is 3, but the file lists 2 follower variables",
        ),
        (INDEX_AUX, "M 2", "M 1", "line 2: the count is 1, but the file lists 2 follower rows"),
        (INDEX_AUX, "LO 2\n", "", "line 1: the count is 2, but the file lists 1 objective coeff"),
        (INDEX_AUX, "N 2", "N two", "line 1: 'two' is not a number of variables"),
        (INDEX_AUX, "M 2", "M 2\nM 2", "line 3: M appears a second time"),
        (INDEX_AUX, "N 2\n", "", "without N or @NUMVARS"),
        (INDEX_AUX, "LC 2", "LC 3", "line 4: LC 3 is out of range: the model has 3 variables"),
        (INDEX_AUX, "LC 2", "LC -1", "line 4: LC -1 is out of range"),
        (INDEX_AUX, "LR 2", "LR 3", "line 6: LR 3 is out of range: the model has 3 rows besides"),
        (INDEX_AUX, "LC 2", "LC 1", "line 4: the variable '1' is already listed on line 3"),
        (INDEX_AUX, "LC 2", "LC 1.5", "line 4: '1.5' is not an index"),
        (INDEX_AUX, "LO 2", "LO nan", "line 7: 'nan' is not a number"),
        (INDEX_AUX, "LO 2", "LO", "line 7: LO has no value"),
        (INDEX_AUX, "OS -1", "OS 0", "line 9: the sense is 1, -1, MIN or MAX, not '0'"),
        (INDEX_AUX, "OS -1", "OS", "line 9: OS has no value"),
        (f"# bilevel_lib format 1\n{INDEX_AUX}", "OS -1", "", "line 9: the file ends without OS"),
        (INDEX_AUX, "OS -1", "OS -1\nN 1", "line 10: 'N' seems to open another follower"),
        (INDEX_AUX, "N 2", "@NUMFOLLOWERS 2", "line 1: '@NUMFOLLOWERS' seems to open another"),
        (NAME_AUX, "@CONSTRSEND", "@CONSTRSEND\n@VARSBEGIN", "line 15: '@VARSBEGIN' seems to"),
        (NAME_AUX, "@OBJSENSE", "@PESSIMISTIC", "line 5: an auxiliary file cannot say"),
        (NAME_AUX, "@OBJSENSE", "@TYPE pessimistic", "solve with --pessimistic"),
        (LEGACY_NAMES, "LC keep", "LC kept", "line 4: the model has no variable named 'kept'"),
        (NAME_AUX, "flow", "cost", "line 13: the model has no row named 'cost'"),
        (NAME_AUX, "keep 0.5", "keep", "line 9: expected a variable and its objective coefficient"),
        (NAME_AUX, "keep 0.5\n", "", "line 2: the count is 2, but the file lists 1 follower var"),
        (NAME_AUX, "@OBJSENSE", "@SENSE", "line 5: unknown keyword '@SENSE'"),
        (NAME_AUX, "MAX\n", "", "line 5: @OBJSENSE has no value"),
        (NAME_AUX, "@VARSEND", "@CONSTRSEND", "line 10: @CONSTRSEND closes a section that is not"),
        (NAME_AUX, "@CONSTRSEND", "", "line 13: the file ends without @CONSTRSEND"),
    ],
)
def test_errors_name_file_line_and_cause(tmp_path, aux, old, new, message):
    with pytest.raises(InputError, match=rf"depot\.aux.*{re.escape(message)}"):
        read_pair(tmp_path, aux=edited(aux, old, new))
