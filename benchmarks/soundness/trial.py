"""Run the library on one problem, and hold each of its statements against the judge."""

import math
import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from bilevel_lib import InputError, Problem, Result, SolverError, check, solve
from bilevel_lib.fast.jit import compiled_only
from bilevel_lib.fast.select import always_kernels

from .judge import Outcome, outcomes
from .problems import Case, draw

RIGHT, REFUSED, WRONG = "right", "refused", "wrong"
#: The paper's method trains a network, so it gets only one problem in this many. It need not
#: settle the problem, as the other methods must, but it may claim nothing false.
NEURAL_EVERY = 23
#: ``check`` must reject a vertex that is this far, in some variable, from every optimal vertex.
CLEARLY_APART = 0.05
#: A method with this ending is made to use the compiled kernels, however short the tender.
COMPILED = ", compiled"
Outcomes = dict[tuple[int, ...], Outcome]


def trial(seed: int) -> Iterator[tuple[str, str, str]]:
    """For each method that runs on this problem: its name, its mark, and what went wrong."""
    case = draw(seed)
    problem, truth = case.problem(), outcomes(case)
    for method in _methods(case, seed):
        try:
            with warnings.catch_warnings(action="ignore"):
                result = _solve(problem, method)
                fault = fault_in(result, case, truth)
                if not fault and result.values and not (verdict := check(problem, result.values)):
                    fault = f"check rejects the answer: {verdict.reasons[0]}"
        except (InputError, SolverError) as error:
            yield method, REFUSED, str(error)
            continue
        if fault:
            yield method, WRONG, fault
        elif result.status in ("optimal", "infeasible") or method in ("gnn", "isnn"):
            yield method, RIGHT, ""
        else:
            yield method, REFUSED, f"the status is {result.status}"
    yield from _try_check(problem, truth)


def _methods(case: Case, seed: int) -> list[str]:
    methods = ["enumerate", ("exact", "auto", "search")[seed % 3]]
    methods.append(("exact", "enumerate")[seed % 2] + COMPILED)
    if not any(case.integer):
        methods.append("kkt")
    if seed % NEURAL_EVERY == 0:
        methods.append(("gnn", "isnn")[seed % 2])
    return methods


def _solve(problem: Problem, method: str) -> Result:
    with compiled_only(), always_kernels() if method.endswith(COMPILED) else nullcontext():
        return solve(problem, method.removesuffix(COMPILED), iterations=1, progress=False)


def fault_in(result: Result, case: Case, truth: Outcomes) -> str:
    """What is false in ``result``; empty if nothing is."""
    best = min((o.objective for o in truth.values() if o.objective is not None), default=math.inf)
    if result.status == "unbounded" or (result.status == "infeasible" and best < math.inf):
        return f"said {result.status}, but the optimum is {float(best)}"
    if result.bound is not None and result.bound > best and not _close(result.bound, best):
        return f"the bound {result.bound} is above the optimum {float(best)}"
    if result.objective is None:
        return ""
    x = tuple(round(result.values[f"x{j}"]) for j in range(case.n))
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
