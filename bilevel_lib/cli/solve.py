"""Solve a problem. A time limit or Ctrl-C ends the solve with the best checked point."""

import math
import os
import time
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from ..engines.choice import ENGINES, MAX_NODES
from ..engines.interface import LOG_VARIABLE
from ..errors import InputError, UnsupportedProblemError
from ..formats._paths import as_path
from ..formats.solution import read_solution, write_solution
from ..model.printing import plan_lines
from ..model.result import Result
from ..solver import METHODS, NEURAL, solve
from ._shared import add_input, add_json, print_json, print_table, read_input, solution_target

#: If starting and reading took all the time, the solve still gets this many seconds.
LEAST_SECONDS = 0.3


def configure(parser: ArgumentParser) -> None:
    add_input(parser)
    add = parser.add_argument
    add("--method", choices=METHODS, default="auto", type=str.lower, help="(default: auto)")
    add("--samples", metavar="N", type=int, help="new samples in each iteration of gnn and isnn")
    add("--iterations", metavar="N", type=int, help="iterations of gnn and isnn")
    add(
        "--engine",
        choices=ENGINES,
        type=str.lower,
        help="solves the single-level programs of gnn and isnn (default: cbc)",
    )
    add(
        "--max-nodes",
        metavar="N",
        type=_nodes,
        default=SUPPRESS,
        help=f"nodes for each of those programs, or 'none' for no limit (default: {MAX_NODES})",
    )
    add("--time-limit", metavar="S", type=_seconds, help="seconds, from the start of the command")
    add("--gap", metavar="G", type=float, help="stop at this relative gap, such as 0.01")
    add("--start", metavar="FILE", help="a solution file whose tender is tried first")
    add("--threads", metavar="N", type=int, help="the most cores to use (default: all)")
    add("--seed", metavar="N", type=int, help="of every random choice (default: 0)")
    add(
        "--grid",
        metavar="[NAME=]STEP",
        type=_step,
        action="append",
        help="keep a continuous tender to a grid: one step for all, or one for each variable",
    )
    add("--pessimistic", action="store_true", help="let the follower break ties against the leader")
    add_json(parser)
    add("--solution", metavar="FILE", help="also write the result in the JSON format of BOBILib")
    add("--quiet", action="store_true", help="show no progress on stderr")
    add("--solver-log", action="store_true", help="show the engine's own log on stderr")


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return seconds


def _nodes(text: str) -> int | None:
    if text.lower() == "none":
        return None
    if not text.isdecimal():
        raise ArgumentTypeError(f"expected a whole number of nodes or 'none', not {text!r}")
    return int(text)


def _engine_settings(arguments: Namespace) -> dict[str, Any]:
    """The engine and its node limit, for the methods that have them."""
    given = {"--engine": arguments.engine is not None, "--max-nodes": "max_nodes" in arguments}
    if arguments.method in NEURAL:
        nodes = getattr(arguments, "max_nodes", MAX_NODES)
        return {"engine": arguments.engine or "cbc", "max_nodes": nodes}
    if misplaced := [option for option, is_given in given.items() if is_given]:
        raise InputError(f"{misplaced[0]} applies only to --method gnn and --method isnn")
    return {}


def _step(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    numerator, slash, denominator = number.partition("/")
    try:
        step = float(numerator) / (float(denominator) if slash else 1.0)
    except (ValueError, ZeroDivisionError):
        step = math.nan
    if not 0 < step < math.inf:
        raise ArgumentTypeError(f"expected a positive step such as 0.25 or 1/3, not {text!r}")
    return name, step


def _grid(given: list[tuple[str, float]] | None) -> float | dict[str, float] | None:
    if given is None:
        return None
    steps = dict(given)
    if len(steps) < len(given) or ("" in steps and len(steps) > 1):
        raise InputError("give --grid STEP once, or --grid NAME=STEP once for each variable")
    return steps.get("", steps)


def run(arguments: Namespace) -> int:
    engine = _engine_settings(arguments)
    source = read_input(arguments)
    problem = source.problem
    target = None if arguments.solution is None else solution_target(arguments.solution, source)
    names = ("samples", "iterations", "seed", "gap", "threads", "pessimistic")
    given = {name: getattr(arguments, name) for name in names} | {"grid": _grid(arguments.grid)}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    options |= engine
    if arguments.start is not None:
        options["start"] = read_solution(
            as_path(arguments.start), problem, missing_zero=True
        ).values
    if arguments.time_limit is not None:
        left = arguments.started + arguments.time_limit - time.perf_counter()
        options["time_limit"] = max(left, min(arguments.time_limit, LEAST_SECONDS))
    try:
        with _solver_log(arguments.solver_log):
            result = solve(problem, arguments.method, progress=not arguments.quiet, **options)
    except UnsupportedProblemError as error:
        raise UnsupportedProblemError(f"{arguments.file}: {error}") from error
    seconds = time.perf_counter() - arguments.started
    if arguments.json:
        keys = ("status", "objective", "bound", "gap", "follower_objective", "method", "stopped")
        summary = {key: getattr(result, key) for key in keys}
        summary |= {"note": result.note} if result.note else {}
        summary |= {"duals": result.duals} if result.duals else {}
        summary |= {"plan": asdict(result.plan), "seconds": seconds, "values": result.values}
        # A constraint without limits has no slack that JSON could hold.
        slacks = {name: slack for name, slack in result.slacks.items() if slack < math.inf}
        print_json(**summary, **engine, slacks=slacks)
    else:
        _describe(result, engine.get("engine"), seconds)
    if target:
        write_solution(target, problem, result, arguments.pessimistic)
    return 0


@contextmanager
def _solver_log(wanted: bool) -> Iterator[None]:
    before = os.environ.get(LOG_VARIABLE)
    if wanted:
        os.environ[LOG_VARIABLE] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(LOG_VARIABLE, None)
        else:
            os.environ[LOG_VARIABLE] = before


def _describe(result: Result, engine: str | None, seconds: float) -> None:
    print_table(
        [
            ("status", f"{result.status} ({result.stopped})" if result.stopped else result.status),
            ("objective", result.objective),
            ("bound", result.bound),
            ("gap", None if result.gap is None else f"{result.gap:.2%}"),
            ("follower", result.follower_objective),
            ("method", result.method),
            *plan_lines(result.plan),
            ("engine", engine),
            ("seconds", f"{seconds:.2f}"),
            ("note", result.note),
        ]
    )
    if result.values:
        nonzero = [(name, value) for name, value in result.values.items() if value]
        print(f"\n{len(nonzero)} of {len(result.values)} variables are not zero")
        print_table(nonzero)
    if result.duals:
        print("\nduals of the follower's constraints")
        print_table(list(result.duals.items()))
