"""Run the library on one problem, and hold each of its statements against the judge."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import Any

from bilevel_lib import InputError, Problem, Result, SolverError, check
from bilevel_lib.fast.jit import compiled_only
from bilevel_lib.fast.select import always_kernels

from .entries import Reached, counted_solve, one_entry
from .judge import Outcome, outcomes
from .problems import Case, draw
from .structures import STRUCTURES, draw_structure

RIGHT, REFUSED, WRONG = "right", "refused", "wrong"
#: The paper's method trains a network, so it gets only one problem in this many. It need not
#: settle the problem, as the other methods must, but it may claim nothing false.
NEURAL_EVERY = 23
#: ``check`` must reject a vertex that is this far, in some variable, from every optimal vertex.
CLEARLY_APART = 0.05
#: A method with this ending is made to use the compiled kernels, however short the tender.
COMPILED = ", compiled"
#: Half of the solves have this limit, in seconds. Hardly any should reach it.
TIME_LIMIT = 60.0
#: A structured problem of up to this many variables also goes to one entry of the table alone.
ONE_ENTRY_SIZE = 80
#: One structured problem in this many is also solved with a pessimistic follower.
PESSIMISTIC_EVERY = 3
Mark = tuple[str, str, str]
Outcomes = dict[tuple[int, ...], Outcome]


def trial(seed: int, reached: Reached | None = None) -> Iterator[Mark]:
    """For each method that runs on this small problem: its name, its mark, and what went wrong."""
    case, reached = draw(seed), Reached() if reached is None else reached
    problem, truth = case.problem(), outcomes(case)
    # The methods take turns by the seed's remainders, so the limit goes by a quotient.
    limit = TIME_LIMIT if seed // 42 % 2 else None
    for method in _methods(case, seed):
        name, settings = method.removesuffix(COMPILED), {"iterations": 1, "time_limit": limit}
        with always_kernels() if method.endswith(COMPILED) else nullcontext():
            run = partial(counted_solve, reached, problem, name, **settings)
            yield method, *_mark(run, problem, truth, must_settle=name not in ("gnn", "isnn"))
    yield from _try_check(problem, truth)


def structured_trial(number: int, reached: Reached) -> Iterator[Mark]:
    """The same for a problem that has a known structure, or just misses one."""
    case, turn = draw_structure(number), number // len(STRUCTURES)
    problem, truth = case.problem(), _as_outcomes(case.objectives())
    run = partial(counted_solve, reached, problem, "auto")
    for limit in (None, TIME_LIMIT):
        yield "auto", *_mark(partial(run, time_limit=limit), problem, truth)
        if len(problem.names) <= ONE_ENTRY_SIZE:
            with one_entry(turn):
                mark = _mark(partial(run, time_limit=limit), problem, truth, must_settle=False)
            if mark[0] != REFUSED:  # Most entries take only some problems.
                yield "auto, one entry", *mark
    if turn % PESSIMISTIC_EVERY == 0:
        worst = _as_outcomes(case.objectives(pessimistic=True))
        run = partial(run, pessimistic=True, time_limit=TIME_LIMIT if turn % 2 else None)
        yield "pessimistic", *_mark(run, problem, worst)


def _as_outcomes(objectives: dict[tuple[int, ...], float]) -> Outcomes:
    return {x: Outcome(v if v < math.inf else None, None, []) for x, v in objectives.items()}


def _mark(
    run: Callable[[], Result], problem: Problem, truth: Outcomes, must_settle: bool = True
) -> tuple[str, str]:
    try:
        with warnings.catch_warnings(action="ignore"), compiled_only():
            result = run()
            fault = fault_in(result, truth)
            if not fault and result.values and not (verdict := check(problem, result.values)):
                fault = f"check rejects the answer: {verdict.reasons[0]}"
    except (InputError, SolverError) as error:
        return REFUSED, str(error)
    if fault:
        return WRONG, fault
    if result.status in ("optimal", "infeasible") or (result.plan.tasks and not must_settle):
        return RIGHT, ""
    return REFUSED, f"the status is {result.status}"


def _methods(case: Case, seed: int) -> list[str]:
    methods = ["enumerate", ("exact", "auto", "search")[seed % 3]]
    methods.append(("exact", "enumerate")[seed % 2] + COMPILED)
    if not any(case.integer):
        methods.append("kkt")
    if seed % NEURAL_EVERY == 0:
        methods.append(("gnn", "isnn")[seed % 2])
    return methods


def fault_in(result: Result, truth: Outcomes) -> str:
    """What is false in ``result``; empty if nothing is."""
    best = min((o.objective for o in truth.values() if o.objective is not None), default=math.inf)
    if result.status == "unbounded" or (result.status == "infeasible" and best < math.inf):
        return f"said {result.status}, but the optimum is {float(best)}"
    if result.bound is not None and result.bound > best and not _close(result.bound, best):
        return f"the bound {result.bound} is above the optimum {float(best)}"
    if result.objective is None:
        return ""
    x = tuple(round(result.values[f"x{j}"]) for j in range(len(next(iter(truth)))))
    if x not in truth:
        return f"reported {x}, which the leader may not choose"
    if truth[x].objective is None or not _close(result.objective, truth[x].objective):
        return f"reported {result.objective} at {x}, where the objective is {truth[x].objective}"
    if result.status == "optimal" and not _close(result.objective, best):
        return f"called {result.objective} optimal, but the optimum is {float(best)}"
    return ""


def _try_check(problem: Problem, truth: Outcomes) -> Iterator[tuple[str, str, str]]:
    """Show ``check`` the follower's second-best vertex, at the first tender with a clear one."""
    for x, outcome in truth.items():
        y = outcome.runner_up
        if y is not None and len(outcome.optima) and _apart(y, outcome.optima):
            values = dict(zip(problem.names, map(float, (*x, *y)), strict=True))
            try:
                passed = bool(check(problem, values))
            except SolverError as error:
                yield "check", REFUSED, str(error)
            else:
                yield ("check", WRONG, f"accepted {values}") if passed else ("check", RIGHT, "")
            return


def _apart(y: Any, optima: list[Any]) -> bool:
    """Whether some variable of ``y`` is clearly outside its range over the optimal face."""
    return any(
        not min(values) - CLEARLY_APART < v < max(values) + CLEARLY_APART
        for v, values in zip(y, zip(*optima, strict=True), strict=True)
    )


def _close(a: float, b: Any) -> bool:
    return math.isclose(a, float(b), rel_tol=1e-12, abs_tol=2e-6)
