"""The README's results are those of the records. A failure prints the true sentence."""

import math
import re

import pandas as pd
import pytest

from benchmarks.suites import published
from bilevel_lib.experiments import effects
from bilevel_lib.experiments.findings import claims_that, tally
from bilevel_lib.experiments.plan import CHECKOUT, RECORDED
from bilevel_lib.experiments.records import baselines, final, headline

README = (CHECKOUT / "README.md").read_text("utf-8")
RESULTS = " ".join(README.partition("## Results")[2].partition("\n## ")[0].replace("*", "").split())


def on_the_authors_instances(benchmark):
    rows = pd.DataFrame(published(benchmark)).query("suite == 'authors'")
    return rows.merge(baselines()[["suite", "follower", "n", "best", "mibs_finished"]])


@pytest.fixture(scope="module")
def controls():
    return effects.paired_controls(RECORDED)


@pytest.fixture(scope="module")
def sentences(controls):
    runs = final(headline(RECORDED).table.query("n >= 20"))
    means = runs.groupby(["follower", "n", "method"]).vs_best.mean()
    theirs, ours = (
        effects.network_gap(controls, "authors", c) for c in ("vs_best", "vs_best_baseline")
    )
    search = on_the_authors_instances("search")
    reached = [
        min(t for t, value, _ in row.history if value <= row.best + 1e-6)
        for row in search.itertuples()
    ]
    exact = on_the_authors_instances("exact").query("status == 'optimal'").groupby("n").seconds
    assert exact.size()[[30, 40]].tolist() == [2, 2]
    miplib = [row for row in published("field") if row["family"] == "miplib"]
    proved = sum(row["status"] == "optimal" for row in miplib)
    by_mixpp = sum(row["published"]["mixpp_seconds"] is not None for row in miplib)
    beaten = [bool(row["accepted"]) for row in published("records")]
    return [
        f"proves {proved} of the {len(miplib)} bilevel MIPLIB problems "
        f"in {miplib[0]['limit']:g} s, where the published MIX++ proves {by_mixpp} in an hour "
        f"and all published methods together {sum(row['reference_proven'] for row in miplib)}",
        f"beats the best published value on {sum(beaten)} of the {len(beaten)} open ones",
        f"Of the paper's nine experimental claims, {tally(RECORDED)}.",
        f"We confirm {claims_that(RECORDED, 'reproduced')}.",
        f"ISNN minus GNN is {theirs:+.0f} points with the authors' training and Gurobi, "
        f"and {ours:+.0f} with ours and CBC",
        f"ends {means.min():.0f}% to {means.max():.0f}% above the best known value on the "
        "authors' instances from 20 bits up, as the mean of ten runs with "
        + headline(RECORDED).set_up.partition(",")[0],
        f"reaches all {len(search)} best known values within {math.ceil(max(reached))} s",
        f"proves 30 bits within {math.ceil(exact.max()[30])} s, "
        f"and 40 bits within {math.ceil(exact.max()[40])} s",
        "MibS closes neither size in 300 s",
    ]


def test_every_figure_is_the_recorded_one(sentences):
    assert [sentence for sentence in sentences if sentence not in RESULTS] == []


def test_no_figure_goes_unchecked(sentences):
    rest = RESULTS
    for sentence in sentences:
        rest = rest.replace(sentence, "")
    assert re.findall(r"\d+", rest) == []


def test_what_is_said_in_words_holds(controls):
    assert not on_the_authors_instances("search").query("n in (30, 40)").mibs_finished.any()
    assert "a plain local search does better" in RESULTS
    methods = pd.DataFrame(row["methods"] for row in published("learning"))
    means = methods[["local", "gnn", "isnn"]].map(lambda run: run["objective"]).mean()
    assert means.idxmin() == "local"
    assert "A least-squares plane does about as well as their ISNN" in RESULTS
    difference = effects.contrast(controls, "plane", "authors", "isnn")
    assert abs(difference.mean) + difference.margin < 3
