"""The front door: one function that runs any method on any problem."""

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from ..engines import Engine, load_engine
from ..engines.choice import MAX_NODES, check_node_limit
from ..errors import InputError, OutOfTime, SolverError, UnsupportedProblemError
from ..follower.run import Run
from ..follower.tender import may_be_unbounded, tender_form
from ..model.problem import Problem
from ..model.result import Result
from ..model.slacks import at_point

if TYPE_CHECKING:
    from ..neural import Steps
    from .table import Reformulation

METHODS = ("auto", "exact", "search", "enumerate", "kkt", "gnn", "isnn", "mibs")
#: The paper's method, with each of its two networks.
NEURAL = ("gnn", "isnn")
#: The methods that take a pessimistic follower.
PESSIMISTIC = ("auto", "exact", "enumerate")


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    start: Mapping[Any, float] | None = None,
    threads: int | None = None,
    seed: int = 0,
    samples: int = 1000,
    iterations: int = 3,
    engine: Engine | None = None,
    max_nodes: int | None = MAX_NODES,
    steps: "Steps | None" = None,
    grid: float | Mapping[str, float] | None = None,
    pessimistic: bool = False,
    progress: bool = True,
) -> Result:
    """Solve a bilevel program.

    A time limit or Ctrl-C ends the solve early and returns the best checked point.

    Args:
        problem: The problem.
        method: ``"auto"`` searches and proves side by side, and reports the gap that is left.
            It chooses its tasks by the problem's structure, as ``result.plan`` then tells.
            ``"exact"`` chooses alike, and without a time limit runs until it has a proof.
            ``"search"`` looks for good points on all cores. ``"enumerate"`` tries every tender.
            ``"kkt"`` branches on the optimality conditions of a continuous follower, and takes
            any tender; ``"auto"`` and ``"exact"`` turn to it if the tender has no bits.
            ``"gnn"`` and ``"isnn"`` are the paper's method. ``"mibs"`` runs the MibS solver,
            which must be installed apart; it has no point to give if it is interrupted.
        time_limit: Seconds. It changes when the solve stops, and not what runs. Without it,
            work is counted in operations, so one seed gives one result: ``"auto"`` stops after
            about a minute's worth, and ``"search"`` after twenty seconds' on one core.
        gap: Stop once ``result.gap`` is at most this. The status is then ``feasible``.
        start: A value for each variable of the tender, by name or by variable. Other values are
            ignored, so ``result.values`` will do. An infeasible start gives a warning.
        threads: The most cores to use; by default all. Under a time limit, ``"auto"`` and
            ``"exact"`` may start up to five worker processes on them, which end with the solve.
        seed: Seed of every random choice.
        samples: New samples in each iteration of the paper's method.
        iterations: Iterations of the paper's method.
        engine: What solves the single-level programs of the paper's method: ``"cbc"``, which is
            the default, ``"scip"``, or ``"gurobi"`` if you have it. No other method takes one.
        max_nodes: The branch-and-bound nodes that each of those programs may take. With None
            they are solved to the end, as in the paper.
        steps: Your own sampler, training or single-level step for the paper's method, as
            :class:`~bilevel_lib.neural.Steps`.
        grid: A step, or a step for each variable by name. Each continuous variable of the tender
            is then kept to its lower bound, or zero without one, plus a multiple of its step.
            The result has no bound, and is never called ``optimal`` or ``infeasible``.
        pessimistic: Of several optimal responses, the follower takes the worst for the leader, and
            not the best. The leader's constraints must then hold for all of them. It needs a linear
            problem with an integer tender or a grid, and the method auto, exact or enumerate.
        progress: Report on stderr once the solve has taken two seconds.

    Raises:
        InputError: If a setting is out of range, or MibS or Gurobi is asked for and missing.
        SolverError: If a solver gives no usable answer before any point is found.
            After that, the solve warns and returns its best checked point.
        UnsupportedProblemError: If the method cannot take the problem, as when the tender is
            continuous and the follower is not. The message says what to do.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, not a {type(problem).__name__}")
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit <= math.inf):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    counts = (("seed", seed, 0), ("samples", samples, 1), ("iterations", iterations, 1))
    if isinstance(gap, bool) or not (isinstance(gap, Real) and 0 <= gap < math.inf):
        raise InputError(f"gap must be zero or a positive number such as 0.01, not {gap!r}")
    for label, count, least in (*counts, ("threads", 1 if threads is None else threads, 1)):
        if not isinstance(count, Integral) or count < least:
            raise InputError(f"{label} must be a whole number, {least} or more, not {count!r}")
    _check_engine(method, engine, max_nodes)
    if steps is not None and method not in NEURAL:
        raise InputError(f"steps applies only to the methods gnn and isnn, not to {method}")
    if pessimistic and method not in PESSIMISTIC:
        raise UnsupportedProblemError(
            f"a pessimistic follower needs the method auto, exact or enumerate, not {method}"
        )
    started = time.perf_counter()
    deadline = started + (time_limit or math.inf)
    done: list[Reformulation] = []
    if pessimistic:
        from ..follower.pessimistic import with_factors_in_tender

        problem = with_factors_in_tender(problem)
    if start is not None:
        from .start import offer_start, read_start

        values = read_start(problem, start)
    # The paper's method stands alone, and loads nothing of the table unless it needs a grid.
    if method not in NEURAL or grid is not None:
        from .planning import Planner, make_request, reformulate
        from .scheduler import carry_out

        request = make_request(method, seed, threads, pessimistic, grid=grid, deadline=deadline)
        structure, done = reformulate(problem, request)
    solved = done[-1].problem if done else problem
    try:
        if method in NEURAL:
            form = tender_form(solved, quadratic_follower=True)
            run = Run(form, deadline - time.perf_counter(), progress)
            neural = {"samples": samples, "iterations": iterations, "max_nodes": max_nodes}
            work = partial(
                _learn, run, method, seed=seed, engine=engine or "cbc", steps=steps, **neural
            )
        else:
            planner = Planner(structure, request, deadline, progress)
            run, work = planner.run, partial(carry_out, planner)
    except UnsupportedProblemError as error:
        for step in reversed(done):
            error = step.explain(error)
        raise error from None
    run.gap, run.shows_bound, jobs = float(gap), all(step.keeps_bound for step in done), [work]
    if start is not None:
        for step in done:
            values = step.forward(values)
        jobs.insert(0, partial(offer_start, run, solved, values))
    stopped = _attempt(problem, run, jobs)
    run.recognised = (*(step.words for step in done), *run.recognised)
    result = run.result(method, stopped)
    for step in reversed(done):
        result = step.invert(result)
    if result.values:
        own, slacks = at_point(problem, result.values)
        duals = {problem.row_names[i]: result[problem.names[j]] for j, i in problem.duals.items()}
        result = replace(result, follower_objective=own, slacks=slacks, duals=duals)
    if result.status == "infeasible":
        from ..follower.infeasibility import why_infeasible

        result = replace(result, note=why_infeasible(problem, deadline, pessimistic))
    problem.remember(result.values)
    return replace(result, seconds=time.perf_counter() - started)


def _check_engine(method: str, engine: str | None, max_nodes: int | None) -> None:
    """Refuse now what would otherwise be ignored, or fail after sampling and training."""
    check_node_limit(max_nodes)
    if method not in NEURAL and (engine is not None or max_nodes != MAX_NODES):
        setting = "max_nodes" if engine is None else "engine"
        raise InputError(f"{setting} applies only to the methods gnn and isnn, not to {method}")
    if engine is not None:
        load_engine(engine)


def _learn(run: Run, method: str, **settings: Any) -> None:
    from ..neural.algorithm import neural_bilevel

    run.recognised = (f"a tender of {run.form.n} bit{'s' * (run.form.n != 1)}",)
    run.ran[f"Algorithm 2 with the {method.upper()}"] = None
    neural_bilevel(run, "gnn" if method == "gnn" else "isnn", **settings)


def _attempt(problem: Problem, run: Run, jobs: Sequence[Callable[[], None]]) -> str | None:
    """Do the jobs, and say what cut them short, if anything did."""
    try:
        if may_be_unbounded(run.form):
            from ..follower.infeasibility import endless_variables

            if endless_variables(problem, run.deadline):
                run.recognised += ("a follower that is unbounded wherever it is feasible",)
                run.raise_bound(math.inf)
                return None
        for job in jobs:
            job()
    except OutOfTime:
        return "time limit"
    except KeyboardInterrupt:
        return "interrupted"
    except SolverError as error:
        if not run.history:
            raise
        warnings.warn(f"the solve stopped early: {error}", RuntimeWarning, stacklevel=3)
        return "solver error"
    return None
