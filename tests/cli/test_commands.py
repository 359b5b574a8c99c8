import json
import os
import signal
import subprocess
import sys

import pytest

from bilevel_lib import SolverError, generate
from bilevel_lib.cli import main
from bilevel_lib.cli import solve as solve_command
from bilevel_lib.cli.entry import COMMANDS
from bilevel_lib.engines.interface import LOG_VARIABLE
from bilevel_lib.formats import read_problem, write_problem
from tests.formats.samples import INDEX_AUX, MPS, assert_same, depot, save_pair, save_workbook

COMMAND = [sys.executable, "-m", "bilevel_lib"]


@pytest.fixture
def bilevel(tmp_path, monkeypatch, capfd):
    """Run the command in a folder that holds depot.mps. Returns status, stdout and stderr."""
    save_pair(tmp_path)
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capfd.readouterr())


def test_solve_prints_one_object(bilevel):
    status, out, _ = bilevel("solve depot.mps --json")
    answer = json.loads(out)
    assert status == 0 and answer.pop("seconds") > 0
    assert answer.pop("plan")["bound_by"] and answer.pop("slacks")
    assert answer.pop("follower_objective") == pytest.approx(9.75)
    assert answer == {
        "format_version": 1,
        "status": "optimal",
        "objective": pytest.approx(-6),
        "bound": pytest.approx(-6),
        "gap": pytest.approx(0, abs=1e-6),
        "method": "auto",
        "stopped": None,
        "values": pytest.approx({"open": 1, "ship": 4.5, "keep": 1.5}),
    }


def test_solve_reports_in_the_files_own_sense(bilevel):
    write_problem(depot(leader_sense="max", constant=10), "max.lp")
    status, out, _ = bilevel("solve max.lp --method enumerate")
    lines = [line.split() for line in out.splitlines()]
    assert status == 0 and lines[:2] == [["status", "optimal"], ["objective", "9"]]
    assert lines[-2:] == [["ship", "0.5"], ["keep", "5.5"]]


def test_an_infeasible_problem_is_a_solve_that_ran(bilevel, tmp_path):
    write_problem(depot(upper=[1, 1, 1]), "none.mps")
    status, out, _ = bilevel("solve none.mps --json")
    answer = json.loads(out)
    assert (status, answer["status"], answer["values"]) == (0, "infeasible", {})
    assert answer["objective"] is None and answer["bound"] is None
    (tmp_path / "none.json").write_text(out)
    assert "holds no point" in bilevel("check none.mps none.json")[2]


def test_a_workbook_takes_the_follower_option(bilevel, tmp_path):
    save_workbook(tmp_path / "a.xlsx")
    assert json.loads(bilevel("info a.xlsx --json")[1])["follower"]["continuous"] == 3
    answer = json.loads(bilevel("solve a.xlsx --follower milp --json")[1])
    assert answer["values"] == {"x0": 0, "x1": 1, "y0": 1, "y1": 1, "y2": 0}


def test_the_solver_log_shows_only_on_request(bilevel):
    bilevel("generate a.mps --n 3 --follower milp")  # The depot is solved in fractions, not by CBC.
    assert bilevel("solve a.mps --method enumerate --quiet")[2] == ""
    _, out, err = bilevel("solve a.mps --method enumerate --quiet --solver-log --json")
    assert json.loads(out)["status"] == "optimal" and err
    assert LOG_VARIABLE not in os.environ


def test_the_time_limit_counts_from_the_start(bilevel, monkeypatch):
    limits, solve = [], solve_command.solve

    def record(*arguments, time_limit, **options):
        limits.append(time_limit)
        return solve(*arguments, **options)

    monkeypatch.setattr(solve_command, "solve", record)
    monkeypatch.setattr("time.process_time", lambda: 400.0)
    for limit in ("1000", "100"):
        monkeypatch.setattr("sys.argv", ["bilevel", "solve", "depot.mps", "--time-limit", limit])
        assert main() == 0
    assert 500 < limits[0] < 600 and limits[1] == solve_command.LEAST_SECONDS


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_returns_the_best_checked_point(tmp_path, capfd):
    path, _ = write_problem(generate(60, follower="milp"), tmp_path / "a.mps")
    command = [*COMMAND, "solve", path, "--method", "exact", "--json", "--time-limit", "300"]
    environment = {k: v for k, v in os.environ.items() if k != "TQDM_DISABLE"}
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        progress = b""
        while b"best" not in progress and (more := process.stderr.read1()):
            progress += more
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 0 and b"Traceback" not in err
    assert (json.loads(out)["status"], json.loads(out)["stopped"]) == ("feasible", "interrupted")
    (tmp_path / "a.json").write_bytes(out)
    assert main(["check", str(path), str(tmp_path / "a.json")]) == 0


def test_generate(bilevel):
    status, out, _ = bilevel("generate g.lp --n 4 --m 3 --follower milp --seed 5 --ranges printed")
    assert (status, out) == (0, "wrote g.lp and g.aux\n")
    assert_same(read_problem("g.lp"), generate(4, m=3, follower="milp", seed=5, ranges="printed"))


def test_convert_leaves_its_input_alone(bilevel, tmp_path):
    assert bilevel("convert depot.mps depot.lp")[1] == "wrote depot.lp and depot.lp.aux\n"
    assert bilevel("convert depot.lp b.mps.gz --dialect index --fixed")[0] == 0
    assert_same(read_problem("b.mps.gz"), depot())
    for line in ("depot.mps depot.mps", "depot.mps c.lp --output-aux depot.aux"):
        assert "this is an input file" in bilevel(f"convert {line}")[2]
    assert bilevel("convert depot.mps b.mps.gz --aux b.aux")[0] == 2
    assert (tmp_path / "depot.aux").read_text() == INDEX_AUX
    assert (tmp_path / "depot.mps").read_text() == MPS


def test_info(bilevel, tmp_path):
    save_pair(tmp_path, MPS.replace(" UP bnd       open                 1\n", ""))
    answer = json.loads(bilevel("info depot.mps --json")[1])
    assert (answer["tender"], answer["tender_bits"], answer["supported"]) == (["open"], 1, True)
    assert (answer["nonzeros"], answer["coupling_rows"], answer["follower"]["rows"]) == (5, 0, 2)
    assert answer["notes"] == ["integer columns without bounds are binary: 'open'"]
    assert "minimises; 1 variable (1 binary); 1 row" in bilevel("info depot.mps")[1]


def test_an_unsupported_problem_is_described_but_not_solved(bilevel):
    write_problem(depot(integer=[False, True, False]), "soft.mps")
    status, out, _ = bilevel("info soft.mps")
    assert status == 0 and "open is continuous" in out
    status, out, err = bilevel("solve soft.mps --json")
    assert (status, out) == (2, "") and "soft.mps" in err and "open is continuous" in err


def test_a_name_cannot_steer_the_terminal(bilevel, tmp_path):
    save_pair(tmp_path, MPS.replace("open", "\x1b[2J"))
    out = bilevel("info depot.mps")[1]
    assert "\x1b" not in out and "\\x1b[2J" in out


@pytest.mark.parametrize(
    "text",
    [
        '{"format_version": 1, "values": {"open": 1, "ship": 4.5, "keep": 1.5}}',
        '{"open": 1, "ship": 4.5, "keep": 1.5}',
        "# a point\nopen 1\nship = 4.5\n\nKEEP\t1.5\n",
        'sep=,\r\nMy plan\r\nname,value\r\n"open",1\r\nship,4.5\r\nkeep,1.5,\r\n',
    ],
)
def test_check_accepts(bilevel, tmp_path, text):
    (tmp_path / "point").write_text(text, encoding="utf-16")
    status, out, _ = bilevel("check depot.mps point --json")
    assert (status, json.loads(out)["feasible"], json.loads(out)["objective"]) == (0, True, -6)


def test_check_says_why_not(bilevel, tmp_path):
    (tmp_path / "point").write_text("keep 6\n")
    status, out, _ = bilevel("check depot.mps point --missing-zero")
    assert status == 1 and "the follower is not optimal" in out and "better by 0.75" in out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("keep 6", "no value is given for 'open', 'ship'"),
        ("open 1\nshop 2", "line 2: the problem has no variable named 'shop'"),
        ("open 1\nopen 0", "line 2: 'open' is given twice"),
        ("open nan", "line 1: the value of 'open': 'nan' is not a number"),
        ("open;1\nship;4,5", "line 2: use a decimal point"),
        ("open", "line 1: expected a name and a value"),
        ('{"open": 1,\n"ship"', "line 2: this is not valid JSON"),
        ('{"open": null}', "'null' is not a number"),
        ('{"open": NaN}', "'NaN' is not a number"),
        ('{"open": 1, "open": 0}', "given twice"),
        ("[1, 4.5, 1.5]", "expected a JSON object"),
        ('{"format_version": 2, "values": {}}', "format '2'"),
    ],
)
def test_check_refuses(bilevel, tmp_path, text, message):
    (tmp_path / "point").write_text(text)
    status, out, err = bilevel("check depot.mps point")
    assert (status, out) == (2, "") and "point" in err and message in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("optimise", "invalid choice"),
        ("solve absent.mps --json", "absent.mps: cannot read"),
        ("solve depot.mps --aux depot.mps", "line 1: unknown keyword 'NAME'"),
        ("solve depot.mps --method magic", "invalid choice"),
        ("solve depot.mps --follower milp", "is for workbooks"),
        ("solve depot.mps --samples 0", "samples must be"),
        ("solve depot.mps --seed -1", "seed must be"),
        ("solve depot.mps --time-limit nan", "positive number of seconds"),
        ("solve depot.mps --time-limit 0", "positive number of seconds"),
        ("generate g.mps --n 0", "n must be"),
        ("convert depot.mps absent/a.lp", "cannot write"),
    ],
)
def test_bad_input_exits_with_2(bilevel, line, message):
    status, out, err = bilevel(line)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    ("failure", "expected"),
    [(SolverError("no answer"), 3), (ZeroDivisionError(), 3), (KeyboardInterrupt(), 130)],
)
def test_other_failures_print_one_line(bilevel, monkeypatch, failure, expected):
    def fail(arguments):
        raise failure

    monkeypatch.setattr(solve_command, "read_input", fail)
    status, out, err = bilevel("solve depot.mps")
    assert (status, out, err.count("\n")) == (expected, "", 1)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(bilevel, name):
    status, out, _ = bilevel(f"{name} --help")
    assert status == 0 and out.startswith(f"usage: bilevel {name}")


def test_the_first_help_loads_no_solver():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "convert" in done.stdout and "argparse" in loaded
    assert not loaded & {"mip", "numba", "openpyxl", "scipy", "torch"}
