"""Every method that can claim a proof, on awkward numbers, against the judge in fractions."""

import csv
from dataclasses import replace

import pytest

from benchmarks.soundness.entries import WITH, WITHOUT, Reached
from benchmarks.soundness.judge import outcomes
from benchmarks.soundness.problems import KINDS, draw
from benchmarks.soundness.structures import LISTED, STRUCTURES, draw_structure
from benchmarks.soundness.trial import RIGHT, fault_in, structured_trial, trial
from bilevel_lib import check, read_problem, solve
from bilevel_lib.fast.compiled import CompiledFollower
from bilevel_lib.fast.select import always_kernels, make_follower
from bilevel_lib.model.form import normal_form
from tests.support import brute_force

#: Seeds beyond those of the recorded run. Each kind gets 14 problems, and two have a long tender.
SEEDS = range(70_000, 70_098)


@pytest.mark.parametrize("kind", KINDS)
def test_no_answer_is_wrong_and_none_is_refused(kind):
    marks = [(seed, *mark) for seed in SEEDS if draw(seed).kind == kind for mark in trial(seed)]
    assert [mark for mark in marks if mark[2] != RIGHT] == []
    methods = {"enumerate", "exact", "auto", "search", "check", "exact, compiled"}
    assert methods <= {mark[1] for mark in marks}


def test_known_structures_and_their_near_misses():
    numbers = [70_000 + k for k in range(len(STRUCTURES)) if STRUCTURES[k] in LISTED]
    reached = Reached()
    marks = [(number, *mark) for number in numbers for mark in structured_trial(number, reached)]
    assert [draw_structure(number).kind for number in numbers] == list(LISTED)
    assert [mark for mark in marks if mark[2] != RIGHT] == []
    assert all(reached["methods.knapsack_games.schedule", limit] for limit in (WITH, WITHOUT))


def test_the_compiled_runs_reach_the_kernels():
    """Numbers too extreme for the kernels are kept from them, but plain ones and others are not."""
    forms = {seed: normal_form(draw(seed).problem()) for seed in SEEDS}
    with always_kernels():
        reached = {s for s, f in forms.items() if isinstance(make_follower(f), CompiledFollower)}
    assert {draw(seed).kind for seed in reached} >= {"plain", "y <= M z", "millions"}
    assert len(reached) > len(SEEDS) / 3


def test_the_judge_agrees_with_highs_on_plain_numbers():
    for seed in SEEDS[: 8 * len(KINDS) : len(KINDS)]:
        case = replace(draw(seed), hidden_bounds=False)
        expected = brute_force(case.problem()).outcomes
        for x, outcome in outcomes(case).items():
            value = float("inf") if outcome.objective is None else float(outcome.objective)
            assert value == pytest.approx(expected[x][1], abs=1e-4), (seed, x)


def test_the_judge_finds_fault_with_each_kind_of_false_claim():
    case = draw(SEEDS[0])
    truth, right = outcomes(case), solve(case.problem(), "enumerate")
    worst = max((o.objective, x) for x, o in truth.items() if o.objective is not None)
    bits = {f"x{j}": bit for j, bit in enumerate(worst[1])}
    assert fault_in(right, truth) == ""
    for changes, fault in [
        ({"status": "infeasible"}, "said infeasible"),
        ({"bound": right.bound + 1e-4}, "is above the optimum"),
        ({"objective": right.objective - 1e-4}, "where the objective is"),
        ({"objective": float(worst[0]), "values": bits}, "optimal, but"),
    ]:
        assert fault in fault_in(replace(right, **changes), truth)


def test_the_reported_cases_give_their_optima(external):
    listing = external.parent / "cases" / "expected.csv"
    if not listing.exists():
        pytest.skip("there is no folder of cases beside the outside instances")
    with listing.open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        problem = read_problem(listing.with_name(row["file"]))
        for method in {"auto", row["method"]}:
            result = solve(problem, method)
            assert result.status == "optimal", row["file"]
            assert result.objective == pytest.approx(float(row["optimum"]), abs=1e-9), row["file"]
            assert check(problem, result.values), row["file"]
