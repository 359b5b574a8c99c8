import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bilevel_lib.experiments import claims
from bilevel_lib.experiments.claims import Finding
from bilevel_lib.experiments.effects import moved_by
from bilevel_lib.experiments.intervals import Interval, interval
from bilevel_lib.experiments.verdicts import CLAIMS, Ends, Judgement

BY_INTERVAL = [
    claims.large_lp_differences,
    claims.iterations_help,
    claims.isnn_beats_gnn,
    claims.milp_is_accurate,
    claims.difference_grows,
]
TESTS = [*BY_INTERVAL, claims.optimal_at_ten, claims.time_is_linear, claims.faster_than_mibs]


def invented(as_claimed):
    """Runs that behave as the paper says, or the opposite way."""
    rows = []
    sizes = (10, 20, 30, 40, 50, 60, 80, 100, 120)
    for follower, n, method, seed, k in itertools.product(
        ("lp", "milp"), sizes, ("gnn", "isnn"), range(4), (1, 2, 3)
    ):
        noise, singled_out = 0.1 * seed * (method == "isnn"), n in (30, 50, 60)
        if as_claimed:
            lp, milp = 5 + 15 * singled_out + 12 * (method == "gnn"), -3 + 10 * (n > 80)
            fall, seconds = 20 / n / k, (8, 1, 1)
        else:
            lp, milp = 20 - 15 * singled_out + 5 * (method == "isnn"), 1 + 20 * (n < 80)
            fall, seconds = -20 / n / k, (0, 0, 900 * (k == 1))
        difference = (lp if follower == "lp" else milp) + noise + fall
        keys = {"suite": "s", "follower": follower, "n": n, "draw": 0, "method": method}
        rows.append(
            keys
            | {"replication": seed, "iteration": k, "source": "sample"}
            | {"vs_mibs": difference, "vs_best": 1 - as_claimed, "proven": False}
            | dict(zip(claims.PHASE_COLUMNS, seconds, strict=True))
            | {"seconds": 10 * k if as_claimed else 900, "mibs_seconds": 300}
        )
    return pd.DataFrame(rows)


@pytest.mark.parametrize("test", TESTS)
def test_each_claim_can_pass_fail_or_go_untested(test):
    assert test(invented(True)).verdict == "reproduced"
    assert test(invented(False)).verdict == "not reproduced"
    assert test(invented(True).query("n == 20 and iteration == 1")).verdict == "not tested"


@pytest.mark.parametrize("test", BY_INTERVAL)
@pytest.mark.parametrize("as_claimed", [True, False])
def test_the_same_means_with_a_wide_spread_are_undecided(test, as_claimed):
    runs = invented(as_claimed)
    # The seeds come in pairs that cancel, so no mean moves.
    size = (
        runs.n**2 * runs.iteration * (1 + (runs.method == "isnn")) ** (runs.n // 10 % 2 * 2 - 1.0)
    )
    runs["vs_mibs"] += np.where(runs.replication % 2, size, -size)
    assert test(runs).verdict == "undecided"


def test_runs_that_are_poor_at_every_size_do_not_reproduce_the_second_claim():
    assert claims.large_lp_differences(invented(True).assign(vs_mibs=30.0)).parts == (
        True,
        False,
        False,
    )


def test_nothing_beats_a_reference_that_is_the_proved_optimum():
    runs = invented(True)
    runs = runs.assign(proven=runs.n == 20, vs_best=runs.vs_mibs.where(runs.n == 20, 30.0))
    assert claims.milp_is_accurate(runs).parts == (True, False)
    assert claims.milp_is_accurate(runs.assign(vs_best=30.0)).parts == (True, True)


def test_a_part_is_decided_only_where_both_ends_agree():
    both = claims.at_both_ends(Finding((True, True, False)), Finding((True, False, False)))
    assert both.parts == (True, None, False)
    assert claims.at_both_ends(Finding((True,)), Finding((False,))).verdict == "undecided"


def test_a_threshold_inside_the_interval_is_undecided():
    found = Interval(5.0046, 3.3, 10)
    assert (found.above(5), found.below(5)) == (None, None)
    assert (found.above(1), found.below(1)) == (True, False)
    assert (found.above(9), found.below(9)) == (False, True)
    assert Interval.of([7.0]).above(0) is None


def test_with_several_draws_more_seeds_are_not_more_evidence():
    rows = pd.DataFrame({"draw": np.repeat([0, 1, 2], 50), "replication": range(150)})
    assert interval(rows.assign(value=rows.draw), "value") == Interval.of([0, 1, 2])


def test_sampler_claim():
    def verdict(blind, enhanced):
        yields = {"uniform": blind, "lhs": blind, "enhanced": enhanced}
        frame = pd.DataFrame(yields, pd.Index([20, 30, 40], name="n")).reset_index()
        frame = frame.melt("n", var_name="method", value_name="samples")
        runs = [frame.assign(draw=0, replication=r, samples=frame.samples + r) for r in range(3)]
        return claims.sampler_yields(pd.concat(runs)).verdict

    assert verdict([900, 3, 500], [30, 20, 10]) == "reproduced"
    assert verdict([900, 3, 500], [10, 20, 30]) == "partly"
    assert verdict([900, 800, 700], [10, 20, 30]) == "not reproduced"


def test_the_interval_is_that_of_a_paired_t_test():
    runs = claims.final(invented(True)).query("n == 40 and follower == 'lp'")
    row = claims.paired_intervals(runs, ["n"]).iloc[0]
    expected = stats.ttest_rel(*(runs[runs.method == m].vs_mibs for m in ("isnn", "gnn")))
    found = row["mean"] - row.margin, row["mean"] + row.margin
    assert found == pytest.approx(tuple(expected.confidence_interval()))


def test_a_failure_that_the_exact_sampler_could_undo_is_no_verdict():
    runs = pd.DataFrame(
        {"method": ["gnn", "isnn"], "best": -200.0, "mibs_objective": -100.0}
        | {"vs_best": 60.0, "vs_mibs": 20.0}  # an objective of -80
    )
    both = pd.DataFrame({"last": True, "control": "exact", "method": "isnn", "effect": [-5, -15]})
    moved = moved_by(runs, both, "exact")  # the ISNN's objective becomes -100
    assert moved[["vs_best", "vs_mibs"]].to_numpy().tolist() == [[60, 20], [50, 0]]

    fails, holds = (Ends(*[Finding((answer,))] * 2) for answer in (False, True))
    verdicts = [Judgement(CLAIMS[1], holds, fails, e, Finding()).verdict for e in (fails, holds)]
    assert verdicts == ["not reproduced", "undecided"]
