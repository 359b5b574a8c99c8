"""The branch and cut as a whole, forced on problems that are small enough for a judge."""

import csv
import itertools
import math
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.soundness.judge import outcomes
from benchmarks.soundness.problems import draw
from benchmarks.soundness.trial import fault_in
from bilevel_lib import Problem, SolverError, check, read_problem, solve
from bilevel_lib.engines.scip import ScipProgram, Stoppable
from bilevel_lib.fast.select import always_kernels
from bilevel_lib.follower import ReferenceFollower
from bilevel_lib.follower.run import Run
from bilevel_lib.methods.branch_and_cut import tree
from bilevel_lib.methods.branch_and_cut.relaxation import relaxation_steps
from bilevel_lib.methods.branch_and_cut.trials import Trials
from bilevel_lib.methods.exact import Prover
from bilevel_lib.methods.presolve import Presolved
from bilevel_lib.model.form import normal_form
from bilevel_lib.solver import scheduler
from tests.support import assert_solved, brute_force, random_problem
from tests.support.integer_problems import Points, interdiction_game, set_packing, sparse_problem
from tests.support.jobs import only


def finish(problem, steps=tree.proof_steps, optimum=math.inf):
    """The run after all slices. None of them may leave a bound above ``optimum``."""
    run = Run(normal_form(problem))
    for count, _ in enumerate(steps(run)):
        assert run.bound <= optimum + 1e-6 and count < 2000, problem.name
    return run


def assert_proves(problem):
    optimum = Points(problem).optimum
    run = finish(problem, optimum=optimum)
    assert run.settled and run.objective == pytest.approx(optimum), problem.name
    return run


def by_branch_and_cut(monkeypatch):
    """Make ``solve`` use the tree alone."""
    monkeypatch.setattr(scheduler, "carry_out", lambda plan: [*tree.proof_steps(plan.run)])


@pytest.fixture
def one_node_slices(monkeypatch):
    monkeypatch.setattr(tree, "SLICE_NODES", 1)


@pytest.mark.parametrize("family", [sparse_problem, interdiction_game, set_packing])
def test_it_proves_the_optimum_and_the_bound_is_valid_after_every_slice(one_node_slices, family):
    runs = [assert_proves(family(seed)) for seed in range(16)]
    assert any(len(run.history) > 1 for run in runs)


def test_it_solves_the_whole_class():
    statuses = set()
    for problem in map(random_problem, range(2000, 2024)):
        result = finish(problem).result("exact")
        assert_solved(problem, result, brute_force(problem))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_the_compiled_follower_gives_the_same_optima():
    with always_kernels():
        assert tree.quick_follower(Run(normal_form(sparse_problem(0)))) is not None
        for seed in range(8):
            assert_proves(sparse_problem(seed))


def test_awkward_numbers_do_not_fool_it():
    for case in map(draw, range(80_000, 80_035)):
        result = finish(case.problem()).result("exact")
        assert result.status in ("optimal", "infeasible")
        assert fault_in(result, outcomes(case)) == ""


def test_it_starts_again_when_the_spare_binaries_run_out(monkeypatch):
    trees, new_tree = [], tree.LazyTree
    monkeypatch.setattr(tree, "SPARE", 1)
    monkeypatch.setattr(tree, "LazyTree", lambda *a: trees.append(a) or new_tree(*a))
    for seed in range(8):
        assert_proves(sparse_problem(seed, n=4))
    assert len(trees) > 8


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("weight", [1.0, 1.000000123456])
def test_a_tender_too_wide_for_scips_tolerance_is_still_cut_off(side, weight):
    """The leader pays |x - 5| + 10y, and the follower takes y up to 3 - side * (x - 5)."""
    problem = Problem(
        matrix=[[side, weight, 0], [1, 0, -1], [-1, 0, -1]],
        row_upper=[5 * side + 3, 5, -5],
        leader_objective=[0, 10, 1],
        follower_objective=[0, 1, 0],
        follower_variables=[0, 1, 0],
        follower_rows=[1, 0, 0],
        upper=[2**20 - 1, 3, np.inf],
        integer=[1, 0, 0],
    )
    assert finish(problem, optimum=3).result("exact").objective == pytest.approx(3)


def test_a_failure_of_scip_proves_nothing(monkeypatch):
    monkeypatch.setattr(Stoppable, "run", lambda *_: False)
    run = Run(normal_form(set_packing(0)))
    with pytest.raises(SolverError, match="could not search the master"):
        list(tree.proof_steps(run))
    assert run.bound == -math.inf


def test_the_proof_goes_on_after_an_exception():
    problem, calls = set_packing(3), itertools.count()
    run, optimum = Run(normal_form(problem)), Points(problem).optimum
    prover, offer, interruptions = Prover(run), run.offer, 0
    run.offer = lambda *arguments: 1 / 0 if next(calls) < 2 else offer(*arguments)
    for _ in range(50):
        try:
            prover.step()
        except ZeroDivisionError:
            interruptions += 1
        assert run.bound <= optimum + 1e-6
    assert (interruptions, run.settled, run.objective) == (2, True, optimum)


@pytest.mark.parametrize(
    ("owner", "name"),
    [(Trials, "attempt"), (ReferenceFollower, "respond"), (ScipProgram, "run")],
    ids=["in a callback", "in the checker", "in a nested SCIP"],
)
def test_ctrl_c_returns_the_best_point(monkeypatch, owner, name):
    by_branch_and_cut(monkeypatch)
    problem, handler, runs = interdiction_game(7, n=14), signal.getsignal(signal.SIGINT), []
    keep, pressed = Run.keep, []
    monkeypatch.setattr(Run, "keep", lambda run, *a: runs.append(run) or keep(run, *a))
    monkeypatch.setattr(tree, "quick_follower", lambda _: None)
    original = getattr(owner, name)

    def press(*arguments):
        if runs and runs[0].history and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(owner, name, press)
    result = solve(problem, progress=False)
    assert (result.status, result.stopped) == ("feasible", "interrupted")
    assert result.objective == runs[0].objective and check(problem, result.values)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("family", [sparse_problem, interdiction_game, set_packing])
def test_a_tender_is_dismissed_only_if_it_cannot_beat_the_incumbent(family):
    dismissed = 0
    for seed in range(3, 6):
        run = Run(normal_form(family(seed)))
        problem, offers, offer = Presolved.of(run.form), [], run.offer
        trials = Trials(run, problem, "test")
        run.offer = lambda *a, offers=offers, offer=offer: offers.append(a) or offer(*a)
        for x in np.random.default_rng(seed).integers(2, size=(12, run.form.n), dtype=np.uint8):
            if (problem.bits(problem.from_bits(x)) == x).all():
                offers.clear()
                assert trials.attempt(x).is_settled
                assert run.checker.respond(x).objective >= run.objective
                dismissed += not offers
    assert dismissed


def test_the_plain_relaxation_ends_with_a_valid_bound():
    """In some of these SCIP finds a point while it presolves, and must get past it."""
    for seed in range(8):
        problem = sparse_problem(seed)
        assert finish(problem, relaxation_steps, Points(problem).optimum).bound > -math.inf
    assert finish(draw(7).problem(), relaxation_steps).bound > -math.inf


def test_the_whole_schedule_proves_the_optimum(monkeypatch):
    only(monkeypatch, "methods.branch_and_cut.schedule")
    monkeypatch.setattr(scheduler, "LATE_START", 0.0)
    for problem in [*map(sparse_problem, range(4)), *map(interdiction_game, range(4))]:
        result, optimum = solve(problem, "exact"), Points(problem).optimum
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_without_a_time_limit_no_core_count_changes_the_result(monkeypatch):
    only(monkeypatch, "methods.branch_and_cut.schedule")
    monkeypatch.setattr("bilevel_lib.solver.workers.workers", lambda *_: pytest.fail("a worker"))
    monkeypatch.setattr(Prover, "compiled_steps", lambda _: iter(()))
    monkeypatch.setattr(scheduler, "LATE_START", 0.0)
    monkeypatch.setitem(scheduler.BUDGETS, "auto", 0.2)
    found = []
    for cores in (1, 4):
        monkeypatch.setattr("bilevel_lib._environment.usable_cores", lambda cores=cores: cores)
        result = solve(interdiction_game(7, n=40), seed=3)
        assert result.status == "feasible"
        found.append((result.bound, [(step.tender, step.source) for step in result.history]))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    "file",
    [
        "denegre/miblp_20_20_50_0110_10_5.mps.gz",
        "miplib/p0033-0.900000.mps.gz",
        "miplib/stein27-0.900000.mps.gz",
        "xu-wang/bmilplib_10_5.mps.gz",
    ],
)
def test_it_proves_the_optima_of_the_field(external, file):
    folder = external / "field"
    with (folder / "reference.csv").open() as listing:
        optimum = next(float(r["best_known"]) for r in csv.DictReader(listing) if r["file"] == file)
    result = finish(read_problem(folder / file), optimum=optimum + 1e-5).result("exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


def test_python_ends_cleanly_while_a_tree_is_open():
    script = """
from tests.methods.branch_and_cut.test_tree import Run, interdiction_game, normal_form, tree
steps = tree.proof_steps(Run(normal_form(interdiction_game(7, n=70))))
next(steps)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[3])
    assert done.returncode == 0
