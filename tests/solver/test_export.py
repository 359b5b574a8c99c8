"""The exported program is solved by other solvers, which must find the bilevel optimum."""

import gzip

import mip
import numpy as np
import pyscipopt
import pytest

from bilevel_lib import (
    BilevelModel,
    InputError,
    UnsupportedProblemError,
    generate,
    single_level,
    solve,
    write_problem,
)
from bilevel_lib.cli import main
from bilevel_lib.engines import new_model
from tests.support import rewritable


def by_cbc(model):
    assert model.optimize() == mip.OptimizationStatus.OPTIMAL
    return model.objective_value


def by_highs(path):
    core = pytest.importorskip("scipy.optimize._highspy._core", reason="needs SciPy 1.15")
    highs = core._Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != core.HighsStatus.kError
    highs.run()
    return highs.getInfo().objective_function_value


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


def bridge(kind=mip.INTEGER, toll_name="toll"):
    """Only the 30 lorries cross at the best toll, which is 7, or 7.50 if it need not be whole."""
    model = BilevelModel("bridge")
    toll = model.leader.add_var(toll_name, ub=10, var_type=kind)
    cars, lorries = (model.follower.add_var(name, ub=30) for name in ("cars", "lorries"))
    model.follower += cars + lorries <= 50, "lanes"
    model.follower.minimize((toll - 3.5) * cars + (toll - 7.5) * lorries)
    model.leader.maximize(toll * cars + toll * lorries + 5)
    return model.problem()


@pytest.mark.parametrize("kind", rewritable.KINDS)
def test_other_solvers_find_the_optimum(kind, tmp_path):
    solved = 0
    for seed in range(8):
        random, path = np.random.default_rng(seed), tmp_path / "single.mps"
        problem = rewritable.disguised(kind(random), random)
        truth = solve(problem, "enumerate", progress=False)
        try:
            single_level(problem, path)
        except UnsupportedProblemError:
            continue
        if truth.status != "optimal":
            continue
        found = [by_scip(path)]
        if "INDICATORS" in path.read_text():
            with pytest.raises(UnsupportedProblemError, match=r"no valid big-M.*Give a path"):
                single_level(problem)
        else:
            found += [by_cbc(single_level(problem)), by_highs(path)]
        assert found == pytest.approx([truth.objective] * len(found), abs=1e-4)
        solved += 1
    assert solved >= 2


@pytest.mark.parametrize(("kind", "toll"), [(mip.INTEGER, 7), (mip.CONTINUOUS, 7.5)])
def test_names_sense_and_constant_are_kept(kind, toll, tmp_path):
    model, from_file = single_level(bridge(kind)), new_model()
    assert by_cbc(model) == pytest.approx(30 * toll + 5)
    assert model.var_by_name("toll").x == pytest.approx(toll)
    assert model.var_by_name("dual_lanes") is not None
    path = single_level(bridge(kind), tmp_path / "bridge.mps")
    from_file.read(str(path))
    by_cbc(from_file)  # python-mip leaves out the constant of a file's objective.
    assert from_file.var_by_name("toll").x == pytest.approx(toll)
    assert by_highs(path) == pytest.approx(30 * toll + 5)


def test_a_continuous_tender_gets_the_kkt_conditions(tmp_path):
    model = BilevelModel()
    x, y = model.leader.add_var("x", ub=5), model.follower.add_var("y", ub=5)
    model.follower += y >= x, "floor"
    model.follower.minimize(y)
    model.leader.minimize(x - 2 * y + 0.5 * x * x)
    path = single_level(model.problem(), tmp_path / "kkt.mps")
    assert by_scip(path) == pytest.approx(-0.5, abs=1e-5)
    assert "slack_floor" in path.read_text()
    with pytest.raises(UnsupportedProblemError, match="objective is quadratic"):
        single_level(model.problem())


def test_an_integer_follower_is_refused_by_name(tmp_path):
    with pytest.raises(UnsupportedProblemError, match=r"variable y\d+ is integer"):
        single_level(generate(4, follower="milp"), tmp_path / "none.mps")
    assert not list(tmp_path.iterdir())


def test_awkward_names_and_paths(tmp_path):
    path = single_level(bridge(toll_name="the toll"), tmp_path / "bridge.mps.gz")
    assert b" _the_toll " in gzip.decompress(path.read_bytes())
    for name in ("bridge.lp", "missing/bridge.mps"):
        with pytest.raises(InputError):
            single_level(bridge(), tmp_path / name)


def test_the_command(tmp_path, capsys):
    source = str(write_problem(bridge(), tmp_path / "bridge.mps")[0])
    command = ["convert", source, str(tmp_path / "single.mps"), "--single-level"]
    assert main(command) == 0
    assert by_highs(tmp_path / "single.mps") == pytest.approx(215)
    assert not (tmp_path / "single.aux").exists()
    assert main([*command, "--fixed"]) != 0
    assert main(["convert", source, source, "--single-level"]) != 0
    assert "this is an input file" in capsys.readouterr().err
