"""Run Gurobi, for a reader who has it. Nothing else in the library needs it."""

import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import mip
import numpy as np

from .._types import Floats
from ..errors import InputError, SolverError
from ..model.numerics import INFINITE, SOLVER_GAP
from ..model.result import Status
from .arrays import arrays_of
from .interface import Arrays, Limits, Solution, wants_log
from .stopping import Watch, holding_back_ctrl_c

_INSTEAD = "or choose the engine cbc or scip"
#: Gurobi refuses a tolerance below this.
_LEAST_TOLERANCE = 1e-9
#: Cuts, heuristics and linearising the objective only slow down the small sampling programs.
_SAMPLING = {"Cuts": 0, "Heuristics": 0, "PreQLinearize": 0}


def check_licence() -> None:
    """Raise ``InputError`` unless Gurobi is installed and starts."""
    with _started():
        pass


@contextmanager
def _started() -> Iterator[tuple[Any, Any]]:
    """The module gurobipy, and a silent environment that holds the licence while inside."""
    try:
        import gurobipy
    except ImportError as error:
        raise InputError(
            f"Gurobi is not installed ({error}); run `pip install gurobipy`, {_INSTEAD}"
        ) from error
    try:
        environment = gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise InputError(
            f"Gurobi has no usable licence ({error}); set one up, {_INSTEAD}"
        ) from error
    with environment:
        yield gurobipy, environment


def solve(
    model: mip.Model, limits: Limits, quadratic: tuple[Floats, Floats] | None = None
) -> Solution:
    """Minimise a copy of ``model``; given ``quadratic``, xᵀQx + hᵀx of its first variables instead.

    Raises:
        InputError: If Gurobi is not installed, or has no licence.
        SolverError: If it fails, as when the model is too large for the licence.
    """
    with _started() as (gurobipy, environment), gurobipy.Model(env=environment) as copy:
        try:
            _fill(gurobipy, copy, arrays_of(model))
            parameters = _parameters(model, limits)
            if quadratic is not None:
                copy.update()
                x = copy.getVars()[: len(quadratic[1])]
                copy.setMObjective(*quadratic, 0.0, x, x, x)
                parameters |= _SAMPLING
            for name, value in parameters.items():
                copy.setParam(name, value)
            _run(gurobipy.GRB, copy, Watch(limits.tick))
            if copy.Status == gurobipy.GRB.INF_OR_UNBD:
                # Presolve could not tell which of the two it is. Without these reductions it can.
                copy.setParam("DualReductions", 0)
                copy.setParam("TimeLimit", limits.seconds_left())
                _run(gurobipy.GRB, copy, Watch(limits.tick))
            return _read(gurobipy.GRB, copy)
        except gurobipy.GurobiError as error:
            if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(f"Gurobi failed: {error}") from error
            raise SolverError(
                f"a program of {model.num_cols:,} variables and {model.num_rows:,} constraints is "
                f"too large for this size-limited Gurobi licence; get a full one, {_INSTEAD}"
            ) from error


def _fill(gurobipy: Any, copy: Any, arrays: Arrays) -> None:
    kinds = np.where(arrays.integer, "I", "C")
    v = copy.addMVar(len(kinds), lb=arrays.lower, ub=arrays.upper, obj=arrays.cost, vtype=kinds)
    variables = v.tolist()
    for indices, weights, low, high in arrays.constraints():
        body = gurobipy.LinExpr(weights, [variables[j] for j in indices])
        for limit, sense in [(high, "=")] if low == high else [(low, ">"), (high, "<")]:
            if math.isfinite(limit):
                copy.addLConstr(body, sense, limit)


def _parameters(model: mip.Model, limits: Limits) -> dict[str, float]:
    tolerance = max(model.infeas_tol, _LEAST_TOLERANCE)
    parameters = {
        "Threads": 1,
        "Seed": 0,
        "MIPGap": 0.0,
        "MIPGapAbs": SOLVER_GAP,
        "FeasibilityTol": tolerance,
        "IntFeasTol": tolerance,
        "TimeLimit": limits.seconds_left(),
        "NodeLimit": math.inf if limits.max_nodes is None else limits.max_nodes,
    }
    parameters |= {"SolutionLimit": 1} if limits.first else {}
    parameters |= {"Cuts": 0} if model.cuts == 0 else {}
    return parameters | ({"LogToConsole": 0, "OutputFlag": 1} if wants_log() else {})


def _run(codes: Any, copy: Any, watch: Watch) -> None:
    begun = False

    def heartbeat(_: Any, where: int) -> None:
        nonlocal begun
        if not begun:
            # Gurobi has taken over Ctrl-C: it would print, and end Python at a second press.
            begun = True
            stack.enter_context(holding_back_ctrl_c(watch))
        if where == codes.Callback.MESSAGE and wants_log():
            watch.guarded(sys.stderr.write, copy.cbGet(codes.Callback.MSG_STRING))
        if watch.should_stop():
            copy.terminate()

    with ExitStack() as stack:
        copy.optimize(heartbeat)
    if watch.error is not None:
        raise watch.error
    if copy.Status == codes.INTERRUPTED:
        raise KeyboardInterrupt  # It came before the first heartbeat.


def _read(codes: Any, copy: Any) -> Solution:
    status = copy.Status
    if status == codes.INFEASIBLE:
        return Solution(Status.INFEASIBLE, bound=math.inf)
    limited = copy.IsMIP and status in (codes.NODE_LIMIT, codes.TIME_LIMIT, codes.SOLUTION_LIMIT)
    bound = copy.ObjBound if limited and abs(copy.ObjBound) < INFINITE else -math.inf
    if not copy.SolCount:
        return Solution(Status.UNKNOWN, bound=bound)
    values = np.array(copy.getAttr("X", copy.getVars()))
    if status == codes.OPTIMAL:
        return Solution(Status.OPTIMAL, values, copy.ObjVal, copy.ObjVal)
    return Solution(Status.FEASIBLE, values, copy.ObjVal, bound)
