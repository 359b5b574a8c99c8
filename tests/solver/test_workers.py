"""Workers pass on points and bounds, end with the solve, and are never needed."""

import io
import math
import pickle
import sys
import threading
import time
from functools import partial

import pytest

from bilevel_lib import generate, solve
from bilevel_lib.errors import OutOfTime
from bilevel_lib.follower.run import Run
from bilevel_lib.model.form import normal_form
from bilevel_lib.solver import workers as module
from bilevel_lib.solver.workers import workers
from tests.support import jobs
from tests.support.integer_problems import Points, sparse_problem
from tests.support.jobs import only

#: A time limit that no test comes near.
AMPLE = 240


@pytest.fixture
def run():
    return Run(normal_form(generate(3)), AMPLE)


@pytest.fixture
def processes(monkeypatch):
    """The processes that the test starts."""
    started, start = [], module._start
    monkeypatch.setattr(module, "_start", lambda: started.append(start()) or started[-1])
    return started


def wait(run, done=lambda: False):
    while not done():
        run.tick("waiting")
        time.sleep(0.01)


def test_a_workers_proof_ends_the_solve(run, processes):
    with pytest.raises(OutOfTime), workers(run, [jobs.prove]) as started:
        wait(run, lambda: not started[0]())
        run.tick("its last word")
    result, expected = run.result("auto"), solve(run.form.problem, "enumerate")
    assert (len(started), result.status, result.values) == (1, "optimal", expected.values)
    assert processes[0].returncode is not None and run.on_tick is None


def test_a_worker_gets_the_hosts_point_and_is_killed_by_ctrl_c(run, processes):
    run.offer([0, 0, 0], "test")
    with pytest.raises(KeyboardInterrupt), workers(run, [partial(jobs.answer, below=7)]):
        wait(run, lambda: run.bound > -math.inf)
        raise KeyboardInterrupt
    assert run.bound == run.objective - 7
    assert processes[0].returncode not in (None, 0)


def test_a_worker_ends_by_itself_once_its_host_is_gone(run):
    with module._start() as process:
        process.stdin.write(pickle.dumps((run.form, jobs.answer, time.time(), math.inf)))
        process.stdin.close()
        assert process.wait(AMPLE) == 0


def test_a_worker_in_doubt_gives_its_point_and_no_proof(run, processes):
    with workers(run, [jobs.doubt]):
        wait(run, lambda: processes[0].poll() is not None)
    with pytest.warns(RuntimeWarning, match="the worker is unsure"):
        result = run.result("auto")
    assert (result.status, result.bound) == ("feasible", None)


def test_a_message_is_sent_as_it_was_when_it_was_handed_over(run):
    written, ready = [], threading.Event()

    class SlowPipe(io.BytesIO):
        def write(self, data):
            ready.wait()
            written.append(pickle.loads(data))

    link, message = module._Link(run, io.BytesIO(), SlowPipe()), [1, 2]
    for each in ("first", message, None):
        link.send(each)
    message.reverse()
    ready.set()
    link.writer.join()
    assert written == ["first", [1, 2]]


@pytest.mark.parametrize("fate", ["cannot start", "killed"])
def test_the_solve_does_without_them(monkeypatch, fate):
    start = module._start

    def killed():
        process = start()
        process.kill()
        return process

    if fate == "killed":
        monkeypatch.setattr(module, "_start", killed)
    else:
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    problem = sparse_problem(1)
    only(monkeypatch, "methods.branch_and_cut.schedule")
    result = solve(problem, time_limit=AMPLE)
    assert (result.status, result.objective) == ("optimal", Points(problem).optimum)
