"""Whatever stops a search, its log keeps each call, and a rerun pays for none of them again."""

import math
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from bilevel_lib import InputError
from bilevel_lib.learning.surrogate import calling
from bilevel_lib.learning.surrogate.call_log import CallLog
from bilevel_lib.neural import surrogate_search

N, BUDGET = 16, 26
WEIGHTS = np.random.default_rng(0).normal(size=N)
HEADER = b'{"format": "bilevel-calls", "format_version": 1, "n": 16}\n'
CALL = b'{"round": 0, "position": 0, "x": "0000000000000001", "value": -1.5e-07}'


def objective(x):
    return math.inf if x[:3].all() else WEIGHTS @ x + x[3] * x[4]


def search(log, evaluate=objective, budget=BUDGET, **options):
    return surrogate_search(evaluate, N, budget=budget, log=log, **options)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "calls.jsonl"


@pytest.fixture(scope="module")
def unbroken():
    return search(None)


def assert_resumes(log, unbroken, kept):
    paid = []
    result = search(log, lambda x: paid.append(x) or objective(x))
    assert len(paid) == result.calls == BUDGET - kept
    assert np.array_equal(result.tenders, unbroken.tenders)
    assert np.array_equal(search(log, pytest.fail).values, unbroken.values)


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt, InputError])
@pytest.mark.parametrize("kept", [0, 18])
def test_a_failure_loses_no_call(log, unbroken, failure, kept):
    calls = count()

    def failing(x):
        made = next(calls)
        assert log.read_text().count("\n") == 1 + made  # so a killed process loses none either
        if made < kept:
            return objective(x)
        if failure is InputError:
            return math.nan
        raise failure

    with pytest.raises(failure):
        search(log, failing)
    assert_resumes(log, unbroken, kept)


def test_one_failure_in_a_parallel_batch_loses_no_other_call(log, unbroken):
    together, failed = threading.Barrier(4), threading.Event()

    def failing(x):
        together.wait(60)
        if np.array_equal(x, unbroken.tenders[17]):
            failed.set()
            raise OSError("the simulator broke")
        if (x == unbroken.tenders[16:20]).all(axis=1).any():
            failed.wait(60)
        return objective(x)

    with ThreadPoolExecutor(4) as pool, pytest.raises(OSError, match="simulator"):
        search(log, failing, executor=pool)
    assert_resumes(log, unbroken, 19)


def test_ctrl_c_waits_for_the_running_calls(log, unbroken, monkeypatch):
    together, real = threading.Barrier(5), calling.as_completed

    def interrupted(futures):
        monkeypatch.setattr(calling, "as_completed", real)
        together.wait(60)
        raise KeyboardInterrupt

    def slow(x):
        together.wait(60)
        return objective(x)

    monkeypatch.setattr(calling, "as_completed", interrupted)
    with ThreadPoolExecutor(4) as pool, pytest.raises(KeyboardInterrupt):
        search(log, slow, executor=pool)
    assert_resumes(log, unbroken, 4)


@pytest.mark.parametrize(("cut", "kept"), [(0, 14), (1, 14), (2, 13), (30, 13)])
def test_a_half_written_last_line(log, unbroken, cut, kept):
    search(log, budget=14)
    log.write_bytes(log.read_bytes()[: -cut or None])
    assert_resumes(log, unbroken, kept)


@pytest.mark.parametrize("call", [CALL, CALL.replace(b"-1.5e-07", b"null")])
def test_a_call_may_be_cut_off_anywhere(log, call):
    whole = HEADER + CALL + b"\r\n"
    for length in range(len(call)):
        log.write_bytes(whole + call[:length] + b"\0" * (length % 2))
        assert len(CallLog(log, N).calls) == 1 and log.read_bytes() == whole


@pytest.mark.parametrize("length", [0, 20, len(HEADER) - 1])
def test_a_half_written_header(log, unbroken, length):
    log.write_bytes(HEADER[:length])
    assert_resumes(log, unbroken, 0)


def test_other_settings_still_use_the_log(log):
    first = search(log, budget=14)
    assert len(search(log, pytest.fail, budget=3).values) == 14
    bit = np.eye(N)[5], 1 - first.x[5], 1 - first.x[5]
    second = search(log, seed=5, batch=3, constraints=bit)
    assert second.calls == BUDGET - 14 and len(np.unique(second.tenders, axis=0)) == BUDGET
    assert second.x[5] != first.x[5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"my notes", "not a log"),
        (b"\xff\xfe\x00\x01\n", "not a log"),
        (HEADER + CALL + b"\r" + CALL + b"\r", "end in CR"),
        (HEADER[:-1] + b"\r" + CALL, "end in CR"),
        (HEADER.decode().encode("utf-16"), "UTF-8"),
        (HEADER + CALL + CALL, "line 2"),
        (HEADER + CALL + b" " + CALL[:20], "line 2"),
        (HEADER + CALL.replace(b"1.5", b"1,5"), "line 2"),
        (HEADER + CALL.replace(b"0001", b"1")[:-1], "line 2"),
        (HEADER + CALL + b"\nmy notes", "line 3"),
        (b'{"n": 16}\n', "not a log"),
        (HEADER.replace(b"16", b"15") + b'{"rou', "for 15 bits"),
        (HEADER.replace(b"1,", b"2,"), "version 2"),
        (HEADER + b"broken\n" + b'{"rou', "line 2"),
        (HEADER + b'{"round": 0, "position": 0, "x": "01", "value": 1}\n', "line 2"),
        (HEADER + b'{"round": 0, "position": 0, "x": "%s", "value": NaN}\n' % (b"0" * N), "line 2"),
    ],
)
def test_a_refused_file_is_left_as_it_was(log, content, cause):
    log.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        search(log, pytest.fail)
    assert log.read_bytes() == content


@pytest.mark.parametrize(("name", "cause"), [("", "ordinary file"), ("no/calls", "cannot write")])
def test_a_log_that_cannot_be_kept_costs_no_call(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        search(tmp_path / name, pytest.fail)


def test_a_log_of_version_1_still_opens(log):
    shutil.copy(Path(__file__).with_name("calls-version1.jsonl"), log)
    result = surrogate_search(pytest.fail, 5, budget=3, log=log)
    assert result.x.tolist() == [0, 1, 0, 0, 1]
    assert result.values.tolist() == [-2.5, math.inf, 0]
