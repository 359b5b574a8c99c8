"""Tasks get their shares of the work, methods take over from each other, and all are closed."""

import math
from types import SimpleNamespace

import pytest

from bilevel_lib import generate, solve
from bilevel_lib.follower import clock
from bilevel_lib.follower.run import Run
from bilevel_lib.methods.task import SPARE, Request, Task
from bilevel_lib.model.form import normal_form
from bilevel_lib.solver import scheduler, table
from bilevel_lib.solver.scheduler import Scheduler


@pytest.fixture
def log():
    return []


@pytest.fixture
def task(log):
    def slices(name, work, count):
        try:
            for _ in range(count):
                log.append(name)
                yield work
        finally:
            log.append(f"{name} closed")

    return lambda name, work=1.0, count=999, **more: Task(name, slices(name, work, count), **more)


@pytest.fixture
def solved(monkeypatch):
    """Solves with a table whose lines have these tasks, or functions of the run that give them."""

    def solve_with(*methods, method="auto", beside=False):
        modules = {
            str(k): SimpleNamespace(
                accepts=lambda _: True,
                tasks=lambda _, run, __, tasks=tasks: tasks(run) if callable(tasks) else tasks,
            )
            for k, tasks in enumerate(methods)
        }
        monkeypatch.setattr(table, "REFORMULATIONS", ())
        monkeypatch.setattr(table, "load", modules.get)
        lines = [table.Entry(name, table.AUTO, beside=beside) for name in modules]
        monkeypatch.setattr(table, "TABLE", lines)
        return solve(generate(13), method)

    monkeypatch.setitem(scheduler.BUDGETS, "auto", 40.0)
    return solve_with


def test_work_follows_the_shares_and_ends_with_the_budget(solved, task, log):
    solved([task("a", share=3.0), task("b", 2.0, share=lambda: 1.0)])
    assert (log.count("a"), log.count("b")) == (30, 5)


def test_without_workers_each_core_gets_an_equal_part(solved, task, log):
    solved([task("a"), task("b", core=1), task("c", core=1), task("d", core=SPARE)])
    assert [log.count(name) for name in "abcd"] == [21, 10, 9, 0]


def test_an_opening_comes_before_the_rest_of_the_table_is_read(solved, task, log):
    def later(run):
        log.append("read")
        return [task("b", count=1, proves=True)]

    result = solved([task("a", opening=2.0, share=0.0)], later)
    assert log[:4] == ["a", "a", "read", "b"]
    assert result.plan.tasks == ("a", "b")


@pytest.mark.parametrize(("beside", "order"), [(False, "aab"), (True, "aba")])
def test_the_next_method_takes_over_or_runs_beside(solved, task, log, beside, order):
    solved([task("a", count=2, proves=True)], [task("b", proves=True)], beside=beside)
    assert [name for name in log if len(name) == 1][:3] == list(order)


def test_the_exact_method_has_no_budget_and_a_short_search(solved, task, log):
    solved([task("search", 0.5), task("proof", count=99, proves=True)], method="exact")
    assert (log.count("search"), log.count("proof")) == (2, 99)


def test_a_proof_ends_every_task(solved, task, log):
    def tasks(run):
        proof = (run.raise_bound(bound) or 1.0 for bound in (0.0, math.inf))
        return [task("search"), Task("proof", proof)]

    assert solved(tasks).plan.bound_by == "proof"
    assert log == ["search", "search", "search closed"]


def test_an_exception_closes_every_task(solved, task, log):
    with pytest.raises(ZeroDivisionError):
        solved([task("search"), Task("fault", (1 / zero for zero in [0]))])
    assert log == ["search", "search closed"]


def test_under_a_time_limit_the_clock_counts_the_work(task, log, monkeypatch):
    run, slow = Run(normal_form(generate(3)), 1e9), task("slow", 100.0, count=3)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: len(log)))
    Scheduler(run, Request()).share([slow])
    assert slow.spent == run.clock.now == 4
