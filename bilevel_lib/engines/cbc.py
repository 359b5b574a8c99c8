"""Run CBC quietly, to a zero gap, and read its verdict with care."""

import math
import signal
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import mip
import numpy as np
from mip.cbc import cbc_set_parameter, cbclib

from ..model.numerics import INFINITE, SOLVER_GAP, SOLVER_TOLERANCE
from ..model.result import Status
from .c_output import diverted_c_output
from .interface import Limits, Solution, wants_log
from .stopping import watched

#: CBC's clock is set this many seconds past the deadline, so that it never runs out before ours.
CLOCK_MARGIN = 0.02

_NEVER = 2**31 - 1
_UNFINISHED = (mip.OptimizationStatus.NO_SOLUTION_FOUND, mip.OptimizationStatus.TRUNCATED)
# CBC keeps some state for the whole process, so one thread solves at a time.
_LOCK = threading.RLock()
# cffi takes a lock to look up a C function for the first time, and holds the same lock while it
# parses a type. If the garbage collector frees the process's first model just then, the thread
# waits for itself for ever. So the function that frees a model is looked up now.
_DESTRUCTOR = cbclib.Cbc_deleteModel


def new_model() -> mip.Model:
    """An empty python-mip model that minimises with CBC, on one thread, to a zero gap."""
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = int(wants_log())
    model.max_mip_gap = 0.0
    model.max_mip_gap_abs = SOLVER_GAP
    model.infeas_tol = model.integer_tol = model.opt_tol = SOLVER_TOLERANCE
    model.preprocess = 0
    # With general integers, CBC's bound propagation calls some feasible programs infeasible.
    for propagation in ("boundPropLevel", "nodeBoundProp"):
        cbc_set_parameter(model.solver, propagation, "off")
    return model


def set_numerics(model: mip.Model, *, scaling: bool, tolerance: float) -> None:
    """Say whether CBC may scale rows and columns, and by how much it may miss them."""
    cbc_set_parameter(model.solver, "scaling", "automatic" if scaling else "off")
    model.infeas_tol = model.integer_tol = tolerance


def optimize(
    model: mip.Model,
    *,
    relax: bool = False,
    max_nodes: int | None = None,
    first: bool = False,
    deadline: float = math.inf,
    tick: Callable[[], None] | None = None,
) -> Status:
    """Solve a python-mip model without printing. Ctrl-C stops it and is raised as usual.

    Args:
        model: Any python-mip model.
        relax: Solve the LP relaxation only.
        max_nodes: Stop after this many branch-and-bound nodes.
        first: Stop at the first feasible point.
        deadline: Stop at this reading of ``time.perf_counter``.
        tick: Called several times a second during a long search. What it raises stops CBC.

    Returns:
        ``feasible`` or ``unknown`` if a limit stopped CBC, with or without a point.
        ``unbounded`` says only that the LP relaxation is.
    """
    left = deadline - time.perf_counter()
    if left <= 0:
        return Status.UNKNOWN
    # A limit stays on the model once set, so each one is set on every call.
    processor_limit = time.process_time() + left
    minimising: AbstractContextManager[None] = nullcontext()
    if model.sense != mip.MINIMIZE:
        from .maximising import as_minimisation

        minimising = as_minimisation(model, relax)
    with (
        _LOCK,
        watched(model, tick) as watch,
        diverted_c_output(to_stderr=wants_log()),
        minimising,
    ):
        verdict = model.optimize(
            max_seconds=min(left + CLOCK_MARGIN, _NEVER),
            max_nodes=_NEVER if max_nodes is None else min(max_nodes, _NEVER),
            max_solutions=1 if first else _NEVER,
            relax=relax,
        )
    status = {
        mip.OptimizationStatus.OPTIMAL: Status.OPTIMAL,
        mip.OptimizationStatus.FEASIBLE: Status.FEASIBLE,
        mip.OptimizationStatus.INFEASIBLE: Status.INFEASIBLE,
        mip.OptimizationStatus.INT_INFEASIBLE: Status.INFEASIBLE,
        mip.OptimizationStatus.UNBOUNDED: Status.UNBOUNDED,
    }.get(verdict, Status.UNKNOWN)
    # During the first LP, CBC catches Ctrl-C itself and just stops. Nothing else stops that LP
    # before its clock, which counts the processor time of all threads, has run out.
    cut_short = verdict in _UNFINISHED and watch.in_first_lp and _lp_unsolved(model)
    if cut_short and time.perf_counter() < deadline and time.process_time() < processor_limit:
        signal.raise_signal(signal.SIGINT)
    # CBC can take an LP that the clock cut short for infeasible, so a late proof is none.
    if time.perf_counter() >= deadline and status is not Status.FEASIBLE:
        return Status.FEASIBLE if status is Status.OPTIMAL else Status.UNKNOWN
    return status


def solve(model: mip.Model, limits: Limits) -> Solution:
    """Minimise ``model`` itself, which keeps its basis and best point for the next solve."""
    given = {name: value for name, value in vars(limits).items() if name != "max_work"}
    status = optimize(model, **given)
    if status is Status.INFEASIBLE:
        return Solution(status, bound=math.inf)
    # Stopped by the clock, CBC may drop its open nodes and give its best point as the bound.
    at_node_limit = not limits.first and limits.seconds_left() > 0
    bound = _open_bound(model) if at_node_limit else -math.inf
    if status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Solution(Status.UNKNOWN, bound=bound)
    values, objective = np.array([v.x for v in model.vars], dtype=float), model.objective_value
    return Solution(status, values, objective, objective if status is Status.OPTIMAL else bound)


def _open_bound(model: mip.Model) -> float:
    """The bound of a search that its node limit stopped."""
    stopped = (mip.OptimizationStatus.FEASIBLE, mip.OptimizationStatus.NO_SOLUTION_FOUND)
    bound = model.objective_bound if model.status in stopped else None
    return -math.inf if bound is None or abs(bound) >= INFINITE else bound


def _lp_unsolved(model: mip.Model) -> bool:
    """Whether the first LP gave no bound, which no limit on nodes or solutions can explain."""
    if model.max_iter < _NEVER:
        return False
    truncated = model.status == mip.OptimizationStatus.TRUNCATED
    return truncated or model.objective_bound is None or abs(model.objective_bound) > 1e300
