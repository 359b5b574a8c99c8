"""A folder that release 0.1 wrote still opens. The sample is an excerpt of its records."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from bilevel_lib.experiments.__main__ import main
from bilevel_lib.experiments.records import load, read_table
from bilevel_lib.experiments.verdicts import judge


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("version1"), tmp_path / "old")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[rs]*.*")}


@pytest.mark.parametrize("table", ["runs", "sampling"])
def test_every_value_is_kept_and_what_was_implied_is_added(folder, table):
    stored, records = (
        pd.read_csv(folder / f"{table}.csv", dtype={"x": str}),
        read_table(folder, table),
    )
    pd.testing.assert_frame_equal(records.table[stored.columns], stored)
    assert (records.table.draw == 0).all()
    assert records.metadata["format_version"] == 3
    assert records.metadata["settings"].items() >= {"revision": 1, "sampler": "tabu"}.items()


def test_its_runs_are_judged_against_the_first_draw_whatever_their_seed(folder):
    runs = load(folder, "paper").table
    assert set(runs.replication) == {0, 1, 2}
    assert (runs[runs.n == 10].vs_best == 0).all()
    assert runs.vs_mibs.notna().all()
    assert judge(folder)[0].generated.evidence.startswith("After one iteration, all 12 runs")


def test_it_can_be_compared_with_the_records_and_with_itself(folder, capsys):
    before = contents(folder)
    assert main(["compare", "--results", str(folder)]) == 0
    printed = capsys.readouterr().out
    assert "revision is 1 in the rerun" in printed
    assert "of 48 rows" in printed  # its third seed ran on another draw than the record's
    assert main(["compare", "--results", str(folder), "--against", str(folder)]) == 0
    assert capsys.readouterr().out.endswith("Verdict: identical.\n")
    assert contents(folder) == before


def test_a_finished_sweep_stays_finished_and_new_runs_never_join_it(folder, capsys):
    before, command = contents(folder), ["run", "quick", "--results", str(folder)]
    assert main([*command, "--sizes", "10", "20"]) == 0
    assert main(command) == 2
    assert "name another folder" in capsys.readouterr().err
    assert contents(folder) == before
