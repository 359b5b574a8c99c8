import inspect
import json

import pyscipopt
import pytest
from scipy import sparse

from bilevel_lib import InputError, Problem, read_problem, write_problem
from bilevel_lib.cli import main
from tests.formats.samples import LP, MPS, edited, save_pair
from tests.support import market_models as models


def contents(problem):
    fields = (getattr(problem, key) for key in inspect.signature(Problem).parameters)
    dense = (field.toarray() if sparse.issparse(field) else field for field in fields)
    return [field.tolist() if hasattr(field, "tolist") else field for field in dense]


@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
@pytest.mark.parametrize("kind", ["paper", "price", "leader", "dual", "markets", "line"])
def test_a_problem_reads_back_whole(tmp_path, kind, name):
    problem = models.OPTIMA[kind][0]().problem()
    write_problem(problem, tmp_path / name)
    assert contents(read_problem(tmp_path / name)) == contents(problem)


@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
def test_scip_reads_the_same_objective(tmp_path, name):
    model = models.quadratic_leader()
    x, y = model._variables.values()
    model.leader.minimize((x - 4) ** 2 + (y - 1) ** 2 + x * y)
    write_problem(model.problem(), tmp_path / name, dialect="index")
    other = pyscipopt.Model()
    other.hideOutput()
    other.readProblem(str(tmp_path / name))
    other.optimize()
    assert other.getObjVal() == pytest.approx(17 - 25 / 3, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "new"),
    [
        ("a.mps", "QUADOBJ\n ship ship 4\n open ship -3\nENDATA"),
        ("a.mps", "QMATRIX\n ship ship 4 open -3\n open ship -3\nENDATA"),
        ("a.lp", "2 ship + [ 4 ship ^ 2 - 6 open * ship ] / 2"),
        ("a.lp", "1 ship -[6ship*open\n-4ship*ship]/2 - ship"),
        ("a.lp", "2 ship + [ +4 ship^2 ]/2 + [ -6 open * ship]/2.0"),
    ],
    ids=range(5),
)
def test_each_spelling_gives_the_same_terms(tmp_path, name, new):
    text = edited(MPS, "ENDATA", new) if name == "a.mps" else edited(LP, "2 ship", new)
    problem = read_problem(save_pair(tmp_path, text, name=name))
    assert problem.leader_quadratic.toarray()[:2, :2].tolist() == [[0, -3], [-3, 4]]
    assert problem.leader_objective[1] == -2


@pytest.mark.parametrize(
    ("name", "new", "message"),
    [
        ("a.mps", "QUADOBJ\n ship open 1\n open ship 1\nENDATA", "a second entry"),
        ("a.mps", "QMATRIX\n ship open 1\nENDATA", "not symmetric"),
        ("a.mps", "QUADOBJ\n ship sail 1\nENDATA", "unknown variable 'sail'"),
        ("a.lp", "2 ship * open", "stand in brackets"),
        ("a.lp", "2 ship + [ ship ^ 3 ] / 2", "stand in brackets"),
        ("a.lp", "2 ship + [ ship ^ 2 ] / 20", "are halved"),
    ],
)
def test_an_unclear_objective_is_refused(tmp_path, name, new, message):
    text = edited(MPS, "ENDATA", new) if name == "a.mps" else edited(LP, "2 ship", new)
    with pytest.raises(InputError, match=message):
        read_problem(save_pair(tmp_path, text, name=name))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("r r -1", "r r 1", r"a\.aux: the follower's problem is not convex"),
        ("r r -1", "r q -1", "repeats an earlier entry"),
        ("r r -1", "r s -1", "no variable named 's'"),
        ("r r -1", "r -1", "expected two variables"),
        ("@QUADEND\n", "", "without @QUADEND"),
    ],
)
def test_a_damaged_auxiliary_file(tmp_path, old, new, message):
    _, aux = write_problem(models.quantity_competition().problem(), tmp_path / "a.mps")
    aux.write_text(edited(aux.read_text(), old, new))
    with pytest.raises(InputError, match=message):
        read_problem(aux)


@pytest.mark.parametrize("dialect", ["index", "legacy-name", "interdiction"])
@pytest.mark.parametrize("kind", ["cournot", "line"])
def test_a_dialect_without_room_refuses(tmp_path, kind, dialect):
    with pytest.raises(InputError, match="write the name dialect"):
        write_problem(models.OPTIMA[kind][0]().problem(), tmp_path / "a.mps", dialect=dialect)
    assert not list(tmp_path.iterdir())


def test_the_commands_solve_and_check_with_duals(tmp_path, capfd):
    file, point = str(tmp_path / "a.lp"), str(tmp_path / "point.json")
    write_problem(models.dual_as_price().problem(), file)
    assert main(["solve", file, "--json", "--solution", point]) == 0
    assert json.loads(capfd.readouterr().out)["duals"] == {"balance": 30}
    assert main(["check", file, point]) == main(["info", file]) == 0
    assert "quadratic terms or duals" in capfd.readouterr().out
