import gzip
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from bilevel_lib import InputError, Problem, generate, solve
from bilevel_lib.formats import read_problem, write_problem, writing
from tests.formats.samples import INDEX_AUX, assert_same, depot, save_pair
from tests.support import random_problem

INF = np.inf


def awkward_problem(seed, short):
    """Every kind of bound and row, with numbers of all sizes; ``short`` ones fit fixed MPS."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, 9), rng.integers(1, 14)

    def numbers(*shape):
        if short:
            return rng.integers(-9999, 9999, shape) / 100
        return rng.normal(size=shape) * 10.0 ** rng.integers(-12, 13, shape)

    def sparse(*shape):
        return numbers(*shape) * (rng.random(shape) < 0.5)

    def limits(size):
        lower, upper = np.sort(sparse(2, size), axis=0)
        upper = np.where(rng.random(size) < 0.15, lower, upper)
        open_below, open_above = rng.random((2, size)) < 0.3
        return np.where(open_below, -INF, lower), np.where(open_above, INF, upper)

    is_y, (lower, upper), (row_lower, row_upper) = (
        rng.random(columns) < 0.5,
        limits(columns),
        limits(rows),
    )
    words = ["obj", "rhs", "RHS", "N", "M", "LC", "e1", "E5", "v[1,2]", "a.b", "ENDATA", "MARKER"]
    pool = [*words, "V[1,2]", "range", "NAME"]
    return Problem(
        matrix=sparse(rows, columns),
        leader_objective=sparse(columns),
        follower_objective=sparse(columns) * is_y,
        follower_variables=is_y,
        follower_rows=rng.random(rows) < 0.5,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=np.where(rng.random(columns) < 0.1, -1.0, upper),
        integer=rng.random(columns) < 0.5,
        leader_sense=("min", "max")[rng.integers(2)],
        follower_sense=("min", "max")[rng.integers(2)],
        constant=sparse(1)[0],
        names=rng.permutation(pool)[:columns],
        row_names=rng.permutation(pool)[:rows],
        name=f"trial {seed}",
    )


@pytest.mark.parametrize("dialect", ["name", "index", "legacy-name"])
@pytest.mark.parametrize(
    ("name", "fixed"),
    [("a.mps", False), ("a.mps", True), ("a.MPS.gz", False), ("a b.lp", False), ("a.lp.gz", False)],
)
@pytest.mark.filterwarnings("ignore:.*other solvers may misread")
def test_round_trip_is_exact(tmp_path, name, fixed, dialect):
    problems = [awkward_problem(seed, short=fixed) for seed in range(40)]
    for problem in problems + ([] if fixed else [random_problem(seed) for seed in range(10)]):
        path, _ = write_problem(problem, tmp_path / name, dialect=dialect, fixed=fixed)
        assert_same(read_problem(path), problem)


@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
def test_long_rows_are_wrapped(tmp_path, name):
    path, _ = write_problem(generate(30), tmp_path / name)
    assert max(map(len, path.read_text().splitlines())) <= 100
    assert_same(read_problem(path), generate(30))


def test_fixed_fields_stand_in_their_columns(tmp_path):
    problem = depot(names=["op en", "ship", "keep"], upper=[1, 0.12345678901, 2e15])
    path, _ = write_problem(problem, tmp_path / "a.mps", fixed=True, dialect="index")
    lines = path.read_text().splitlines()
    assert "    op en     budget               1" in lines
    assert " UP bound     ship      .12345678901" in lines
    assert_same(read_problem(path), problem)


def test_files_carry_a_version_and_gzip_is_reproducible(tmp_path):
    for name in ("a.mps", "b.lp"):
        for path in write_problem(depot(), tmp_path / name):
            assert path.read_text()[1:].startswith(" bilevel_lib format 1\n")
    packed = write_problem(depot(), tmp_path / "c.mps.gz")[0].read_bytes()
    assert gzip.decompress(packed) == (tmp_path / "a.mps").read_bytes()
    assert packed[4:8] == bytes(4)


@pytest.mark.parametrize("dialect", ["name", "index"])
def test_no_cut_of_a_written_auxiliary_file_is_misread(tmp_path, dialect):
    path, aux = write_problem(depot(follower_rows=False), tmp_path / "a.mps", dialect=dialect)
    text = aux.read_text().partition("@MPS")[0].rstrip()
    for length in range(len(text)):
        aux.write_text(text[:length])
        with pytest.raises(InputError):
            read_problem(path)


def test_the_name_dialect_minimises_for_readers_that_skip_comments(tmp_path):
    path, aux = write_problem(depot(), tmp_path / "a.mps")
    aux.write_text(re.sub("#.*", "", aux.read_text()))
    expected = depot(follower_sense="min", follower_objective=[0, -2, -0.5])
    assert_same(read_problem(path), expected)


@pytest.mark.parametrize(
    ("changes", "name", "options", "message"),
    [
        ({"names": ["a b", "c", "d"]}, "a.mps", {}, "'a b': it holds a space"),
        ({"names": ["a\nb", "c", "d"]}, "a.mps", {}, "unprintable"),
        ({"names": ["*a", "c", "d"]}, "a.mps", {}, "begins with *"),
        ({"names": ["a", "@c", "d"]}, "a.mps", {}, "the name dialect cannot hold the name '@c'"),
        ({"names": ["ninechars", "c", "d"]}, "a.mps", {"fixed": True}, "8 ASCII characters"),
        ({"names": ["a-b", "c", "d"]}, "a.lp", {}, "an operator"),
        ({"row_names": ["a", "End", "d"]}, "a.lp", {}, "a keyword"),
        ({"names": "012", "row_names": "210"}, "a.mps", {"dialect": "legacy-name"}, "all numbers"),
    ],
)
def test_names_are_refused_or_replaced_on_request(tmp_path, changes, name, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        write_problem(depot(**changes), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
    write_problem(depot(**changes), tmp_path / name, rename=True, **options)
    assert_same(read_problem(tmp_path / name), depot(names=None, row_names=None))


@pytest.mark.parametrize(
    ("problem", "name", "options", "message"),
    [
        (depot(constant=1 / 3), "a.mps", {"fixed": True}, "does not fit the 12 characters"),
        (depot(row_lower=[2, 0, 6]), "a.mps", {}, "'budget', whose limits cross"),
        (depot(), "a.lp", {"fixed": True}, "only MPS"),
        (depot(), "a.xlsx", {}, "ends in .mps"),
        (depot(), "a.mps", {"dialect": "json"}, "unknown dialect"),
        (depot(), "absent/a.mps", {}, "cannot write"),
        ("depot", "a.mps", {}, "takes a Problem"),
    ],
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, problem, name, options, message):
    with pytest.raises(InputError, match=message):
        write_problem(problem, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_nothing_is_written_that_could_not_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MAX_LINES", 20)
    with pytest.raises(InputError, match="exceed the limits"):
        write_problem(depot(), tmp_path / "a.mps")


@pytest.mark.parametrize("failing", ["depot.mps", "depot.aux"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize("existing", [True, False])
def test_a_failed_write_leaves_the_pair_as_it_was(
    tmp_path, monkeypatch, failing, failure, existing
):
    if existing:
        save_pair(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    replace = Path.replace

    def fail(source, target):
        if target.name == failing:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_problem(generate(2), tmp_path / "depot.mps")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("first_aux", ["depot.aux", "depot.txt"])
def test_another_model_keeps_its_auxiliary_file(tmp_path, first_aux):
    first = save_pair(tmp_path)
    (tmp_path / "depot.aux").rename(tmp_path / first_aux)
    for _ in range(2):
        second, aux = write_problem(generate(2), tmp_path / "depot.lp")
        assert aux.name == "depot.lp.aux"
    assert (tmp_path / first_aux).read_text() == INDEX_AUX
    assert_same(read_problem(first), depot())
    assert_same(read_problem(second), generate(2))


def test_a_pair_is_replaced_whole_and_a_stray_file_is_spared(tmp_path):
    path = save_pair(tmp_path)
    assert write_problem(generate(2), path) == (path, tmp_path / "depot.aux")
    (tmp_path / "thesis.aux").write_text("\\relax")
    assert write_problem(depot(), tmp_path / "thesis.mps")[1].name == "thesis.mps.aux"
    with pytest.raises(InputError, match="must differ"):
        write_problem(depot(), path, aux=path)


@pytest.mark.skipif(not shutil.which("mibs"), reason="MibS is not installed")
@pytest.mark.parametrize("dialect", ["name", "index"])
def test_mibs_reaches_the_same_optimum(tmp_path, dialect):
    problem = generate(5, m=4, follower="milp", seed=1)
    write_problem(problem, tmp_path / "a.mps", dialect=dialect)
    command = ["mibs", "-Alps_instance", "a.mps", "-MibS_auxiliaryInfoFile", "a.aux"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60).stdout
    cost = float(re.search(r"Cost = (\S+)", log)[1])
    assert cost == pytest.approx(solve(problem, "enumerate").objective, rel=1e-5)
