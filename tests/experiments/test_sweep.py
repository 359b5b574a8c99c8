import csv
import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from filelock import FileLock

from bilevel_lib import InputError, generate
from bilevel_lib.experiments.__main__ import main
from bilevel_lib.experiments.backends import Local
from bilevel_lib.experiments.plan import CHECKOUT, PROFILES, Job, fingerprint, make_jobs, spread
from bilevel_lib.experiments.store import Store
from bilevel_lib.experiments.sweep import sweep
from bilevel_lib.experiments.worker import without_paths

# A stand-in notebook that logs each run it starts. A task's method says how it misbehaves.
NOTEBOOK = """
# %% tags=["parameters"]
tasks = spool = log = None

# %%
import os, pathlib, time
from bilevel_lib.experiments.measure import attempt

def measure(method, seed):
    with open(log, "a") as file:
        print(method, file=file)
    starts = pathlib.Path(log).read_text().split().count(method)
    if method == "raises":
        raise RuntimeError("no luck")
    if method == "crashes":
        os._exit(1)
    if method == "hangs" and starts == 1:
        time.sleep(600)
    return [{"objective": seed}]

for method, seed in tasks:
    attempt(method, seed, spool, lambda: measure(method, seed))
"""
TINY = ["run", "quick", "--sizes", "20", "--replications", "1", "--samples", "30"]
TINY += ["--iterations", "2", "--max-nodes", "50"]


def stand_in(tmp_path, *methods):
    tasks = tuple((method, seed) for seed, method in enumerate(methods))
    settings = {"log": str(tmp_path / "log")}
    return Job(PROFILES["quick"], "authors", "lp", 3, {0: generate(3)}, tasks, settings, NOTEBOOK)


def run(job, folder):
    with closing(Local(1)) as backend:
        return sweep([job], folder, backend, "test")


def rows(folder):
    with (folder / "runs.csv").open() as file:
        return list(csv.DictReader(file))


def untimed(folder):
    return [{k: v for k, v in row.items() if "seconds" not in k} for row in rows(folder)]


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError


@pytest.mark.parametrize("victim", ["papermill", "ipykernel_launcher"])
def test_a_killed_worker_loses_nothing_and_repeats_nothing(tmp_path, victim):
    def kill():
        wait_for(lambda: (tmp_path / "log").exists() and "hangs" in (tmp_path / "log").read_text())
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if victim in child.cmdline():
                    child.kill()

    threading.Thread(target=kill, daemon=True).start()
    assert not run(stand_in(tmp_path, "a", "hangs", "b"), tmp_path / "out")
    assert [row["method"] for row in rows(tmp_path / "out")] == ["a", "b", "hangs"]
    assert (tmp_path / "log").read_text().split() == ["a", "hangs", "hangs", "b"]
    assert len(list((tmp_path / "out" / "notebooks").iterdir())) == 2


def test_failed_runs_do_not_sink_the_others(tmp_path):
    failed = run(stand_in(tmp_path, "raises", "a", "crashes", "b"), tmp_path / "out")
    assert {key[3] for key in failed} == {"raises", "crashes"}
    assert [row["method"] for row in rows(tmp_path / "out")] == ["a", "b"]
    failures = json.loads((tmp_path / "out" / "runs.json").read_text())["failures"]
    assert failures["authors lp 3 raises 0"] == "RuntimeError: no luck"
    assert "Kernel died" in failures["authors lp 3 crashes 2"]


def test_a_run_reported_twice_counts_once(tmp_path):
    report = {"suite": "s", "follower": "lp", "n": 3, "method": "gnn", "replication": 0}
    for objective in (1, 2):
        Store(tmp_path, "runs", {}).add(
            {**report, "draw": 0, "rows": [{"objective": objective}], "environment": {}}
        )
    assert [row["objective"] for row in rows(tmp_path)] == ["1"]


def test_settings_instances_and_sweeps_never_mix(tmp_path):
    job = stand_in(tmp_path, "a")
    store = Store(tmp_path, "runs", job.settings)
    store.admit(job)
    store.save_metadata()
    with pytest.raises(InputError, match="made with log = "):
        run(replace(job, settings={"log": "elsewhere"}), tmp_path)
    with pytest.raises(InputError, match="another instance"):
        run(replace(job, problems={0: generate(3, seed=1)}), tmp_path)
    with FileLock(tmp_path / ".lock"), pytest.raises(InputError, match="another sweep"):
        run(job, tmp_path)
    (tmp_path / "runs.json").write_text('{"format_version": 4}')
    with pytest.raises(InputError, match="newer"):
        run(job, tmp_path)


def test_a_kept_notebook_names_no_folder_of_this_machine(tmp_path):
    paths = [tmp_path / "a.py", Path(sys.prefix) / "lib" / "b.py", CHECKOUT / "c.py"]
    kept = json.loads(without_paths(json.dumps(list(map(str, paths))).encode(), tmp_path))
    assert [text.partition("/")[0] for text in kept] == ["<scratch>", "<environment>", "<checkout>"]


def test_replications_go_round_the_draws_of_the_generated_suite_only():
    profile = replace(PROFILES["paper"], sizes=(10,), followers=("lp",))
    (job,) = make_jobs(profile, "generated", {})
    assert [job.draw(r) for r in range(12)] == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 0, 0]
    assert len({fingerprint(problem) for problem in job.problems.values()}) == 5
    assert {profile.draw("authors", r) for r in range(10)} == {0}


def test_few_jobs_are_split_over_many_workers(tmp_path):
    pieces = spread([stand_in(tmp_path, *"abcde")], workers=3)
    assert len(pieces) == 3
    assert sorted(method for piece in pieces for method, _ in piece.tasks) == list("abcde")


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    """A real sweep on one worker, stopped by Ctrl-C after its first run and then resumed."""
    folder = tmp_path_factory.mktemp("results")
    arguments = [*TINY, "--workers", "1", "--results", str(folder)]
    # Windows cannot send Ctrl-C to one process. It can send Ctrl-Break to a group of its own.
    windows = sys.platform == "win32"
    process = subprocess.Popen(
        [sys.executable, "-m", "bilevel_lib.experiments", *arguments],
        creationflags=subprocess.CREATE_NEW_PROCESS_GROUP if windows else 0,
    )
    wait_for(lambda: (folder / "runs.csv").exists() or process.poll() is not None)
    process.send_signal(signal.CTRL_BREAK_EVENT if windows else signal.SIGINT)
    assert process.wait() == 130
    kept = rows(folder)
    assert 0 < len(kept) < 8
    assert main(arguments) == 0
    assert all(row in rows(folder) for row in kept)
    return folder


def test_ctrl_c_resumes_to_one_row_per_run_and_iteration(resumed):
    keys = [(row["follower"], row["method"], row["iteration"]) for row in rows(resumed)]
    assert len(keys) == len(set(keys)) == 8
    sittings = json.loads((resumed / "runs.json").read_text())["sittings"]
    assert sum(sitting["runs"] for sitting in sittings) == 4


def test_a_cluster_of_two_gives_the_same_rows_as_one_worker(resumed, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        options = ["--scheduler", cluster.scheduler_address, "--results", str(tmp_path)]
        assert main([*TINY, *options]) == 0
    assert untimed(tmp_path) == untimed(resumed)
    assert len(list((tmp_path / "notebooks").iterdir())) == 2
    assert main(["compare", "--results", str(tmp_path), "--against", str(resumed)]) == 0
    printed = capsys.readouterr().out
    assert "8 of 8 rows have the recorded objective" in printed
    assert "4 of 4 first sample sets" in printed
    assert printed.endswith("Verdict: identical.\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quick", "--suite", "authors"], "needs --instances"),
        (["run", "quick", "--sizes", "25"], "not 25"),
        (["run", "sampling", "--samples", "5"], "--samples does not apply"),
        (["run", "large", "--suite", "authors", "--instances", "."], "no instance with n = 120"),
        (["run", "quick", "--controls", "plane"], "--controls does not apply"),
        (["run", "controls", "--controls", "exact", "--sizes", "30"], "leave no run"),
        (["run", "quick", "--instances", "."], "generated suite reads no --instances"),
        (["run", "quick", "--suite", "own"], "needs --instances"),
        (
            ["run", "quick", "--suite", "own", "--instances", str(CHECKOUT / "scripts")],
            "no instance",
        ),
        (["run", "quick", "--suite", "own", "--instances", "absent.mps"], "absent.mps"),
        (["run", "quick", "--method", "absent.py:mine"], "cannot be loaded"),
        (["run", "quick", "--method", "mine.py"], "FILE.py:FUNCTION"),
        (["run", "quick", "--method", "mine.py:isnn"], "another name"),
        (["run", "protocol", "--method", "mine.py:mine"], "--method applies only"),
        (["compare"], "no table of results in common"),
    ],
)
def test_bad_requests_exit_2_with_the_cause(arguments, message, tmp_path, capsys):
    assert main([*arguments, "--results", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
