"""The authors' protocol: its runs, their order, and the verdicts that its records will give."""

import itertools
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from bilevel_lib import generate, respond
from bilevel_lib.experiments import protocol
from bilevel_lib.experiments.findings import findings
from bilevel_lib.experiments.plan import FIXED, PROFILES, RECORDED, SETTINGS, make_jobs
from bilevel_lib.experiments.records import headline, read_table
from bilevel_lib.experiments.store import Store
from bilevel_lib.experiments.verdicts import judge


def invent(folder, replications=3, exact_seconds=2.0, exact_engine="scip"):
    """Records in which the ISNN is 20 points better than the GNN, and an hour helps MibS."""
    Store(folder, "protocol", SETTINGS["protocol"] | {"exact_engine": exact_engine}).save_metadata()
    runs = read_table(RECORDED, "runs").table.query("suite == 'authors' and method == 'isnn'")
    known = pd.read_csv(RECORDED / "instances.csv")[["suite", "follower", "n", "draw", "best"]]
    runs = runs[runs.replication < replications].merge(known)
    above = {"gnn": 22, "isnn": 2, "isnn+ours": 10}
    parts = [
        runs.assign(method=method, objective=runs.best * (1 - (p + runs.replication / 100) / 100))
        for method, p in above.items()
    ]
    parts[1] = parts[1].assign(exact_samples=20, exact_seconds=exact_seconds)
    first = runs.query("replication == 0 and iteration == 1")
    parts.append(first.assign(method="mibs", objective=first.best * 0.999, solving_seconds=3600))
    pd.concat(parts).drop(columns="best").to_csv(folder / "protocol.csv", index=False)
    return folder


def test_a_run_follows_the_authors_and_times_the_exact_sampler(monkeypatch):
    monkeypatch.setattr(protocol, "TIMED_SAMPLES", 1)
    problem = generate(20, m=4)
    rows = protocol.protocol_rows(problem, "isnn", 0, 20, 2, 10_000, "cbc", "fast", "scip")
    assert [(row["samples"], row["exact_samples"]) for row in rows] == [(20, 1), (40, 1)]
    assert {row["single_level"] for row in rows} <= {"optimal", "infeasible"}
    x = [int(bit) for bit in rows[-1]["x"]]
    assert rows[-1]["objective"] == pytest.approx(respond(problem, x).objective)


def test_every_instance_has_its_turn_before_the_next_replication():
    jobs = make_jobs(PROFILES["protocol"], "generated", SETTINGS["protocol"])
    tasks = [(seed, job.n, job.follower, method) for job in jobs for method, seed in job.tasks]
    assert len(set(tasks)) == len(tasks) == 10 * 12 * 3
    assert all(a[0] <= b[0] for a, b in itertools.pairwise(tasks))


def test_the_protocol_takes_over_the_verdicts_and_the_front_page(tmp_path):
    judgements = judge(invent(tmp_path))
    assert all(j.by_protocol for j in judgements[:7])
    assert [judgements[k - 1].verdict for k in (4, 6, 7)] == ["reproduced", "reproduced", "partly"]
    assert judgements[4].finding.parts == (True, True)
    runs = headline(tmp_path).table
    assert runs.query("method == 'isnn'").vs_mibs.mean() == pytest.approx(1.91, abs=0.01)
    page = " ".join(findings(tmp_path))
    assert "by 20 percentage points" in page
    assert "the fast sampler, the authors' training" in page


@pytest.mark.parametrize(
    ("engine", "verdict"), [("scip", "undecided"), ("gurobi", "not reproduced")]
)
def test_a_slow_exact_sampler_refutes_the_claim_on_speed_only_with_gurobi(
    tmp_path, engine, verdict
):
    assert judge(invent(tmp_path, exact_seconds=100.0, exact_engine=engine))[5].verdict == verdict


def test_a_replication_counts_only_once_it_is_complete(tmp_path):
    rows = read_table(invent(tmp_path), "protocol").table
    rows.query("not (replication == 2 and n == 10)").to_csv(tmp_path / "protocol.csv", index=False)
    assert set(headline(tmp_path).table.replication) == {0, 1}


@pytest.mark.parametrize("table", ["runs", "controls", "sampling"])
def test_version_2_opens_whole_and_can_be_added_to(tmp_path, table):
    folder = shutil.copytree(Path(__file__).with_name("version2"), tmp_path / "old")
    records, stored = read_table(folder, table), json.loads((folder / f"{table}.json").read_text())
    pd.testing.assert_frame_equal(
        records.table, pd.read_csv(folder / f"{table}.csv", dtype={"x": str})
    )
    assert records.metadata["settings"] == stored["settings"] | SETTINGS[table] | FIXED[table]
    assert "tabu" in records.set_up
    Store(folder, table, SETTINGS[table]).save_metadata()
    assert read_table(folder, table).metadata == records.metadata
