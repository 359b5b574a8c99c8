"""Run SCIP quietly, so that Ctrl-C stops it, and read its verdict."""

import atexit
import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any, TypeVar

import mip
import numpy as np
import pyscipopt as scip

from .._types import Floats
from ..model.numerics import INFINITE, SOLVER_TOLERANCE
from ..model.result import Status
from .arrays import arrays_of
from .c_output import diverted_c_output
from .interface import Arrays, Limits, Solution, wants_log
from .stopping import Watch, holding_back_ctrl_c

#: A simplex iteration counts as this many nominal seconds, and more for each row and column.
ITERATION_SECONDS, SIZE_SECONDS = 3e-5, 6e-8

Item = TypeVar("Item")
_models: "weakref.WeakSet[scip.Model]" = weakref.WeakSet()


def _free(model: scip.Model) -> None:
    """This may be done twice. Early versions of PySCIPOpt 6 can free only the problem."""
    getattr(model, "free", model.freeProb)()


# Freeing a model calls its Python handlers, which crashes once Python is shutting down.
atexit.register(lambda: list(map(_free, list(_models))))


def solve(model: mip.Model, limits: Limits) -> Solution:
    """Minimise a copy of ``model``."""
    copy = ScipProgram(arrays_of(model), model.infeas_tol)
    if model.cuts == 0:
        copy.model.setSeparating(scip.SCIP_PARAMSETTING.OFF)
    try:
        return copy.solve(limits)
    finally:
        copy.close()


def new_scip(tolerance: float = SOLVER_TOLERANCE) -> scip.Model:
    """An empty model that prints nothing and leaves Ctrl-C to Python."""
    _models.add(model := scip.Model())
    model.hideOutput(not wants_log())
    model.setParams({"misc/catchctrlc": False, "numerics/feastol": tolerance})
    return model


def linear(
    variables: Sequence[scip.Variable], weights: Sequence[float], lower: float, upper: float
) -> scip.ExprCons:
    """The constraint ``lower <= weights @ variables <= upper``. No variable may occur twice."""
    body = scip.Expr(dict(zip(map(scip.scip.Term, variables), weights, strict=True)))
    return scip.ExprCons(body, finite(lower), finite(upper))


def ticking(items: Iterable[Item], tick: Callable[[], None] | None) -> Iterator[Item]:
    """The items, with a tick now and then. Building a large model takes seconds."""
    for k, item in enumerate(items, 1):
        if tick is not None and not k % 1000:
            tick()
        yield item


class Stoppable:
    """A model whose solves heed a clock, a ``tick`` and Ctrl-C."""

    def __init__(self, model: scip.Model) -> None:
        self.model, self._heartbeat = model, _Heartbeat()
        model.includeEventhdlr(self._heartbeat, "heartbeat", "asks whether to stop")

    @property
    def watch(self) -> Watch:
        """Keeps what was raised during the last solve."""
        return self._heartbeat.watch

    @property
    def nodes(self) -> int:
        """The nodes of the present solve."""
        return int(self.model.getNTotalNodes()) if self._is_searching else 0

    @property
    def effort(self) -> float:
        """The work of the present solve in nominal seconds, a count that no clock enters."""
        model = self.model
        iterations = model.getNLPIterations() if self._is_searching else 0
        iterations += model.getNStrongbranchLPIterations() if self._is_searching else 0
        size = model.getNVars(False) + model.getNConss(False)
        return float(
            (ITERATION_SECONDS + SIZE_SECONDS * size) * (iterations + 10 * self.nodes + 40)
        )

    @property
    def _is_searching(self) -> bool:
        return self.model.getStage() in (scip.SCIP_STAGE.SOLVING, scip.SCIP_STAGE.SOLVED)

    def run(self, limits: Limits) -> bool:
        """Solve, or go on solving. False if SCIP failed, after which nothing is known."""
        model = self.model
        self._heartbeat.watch = Watch(limits.tick)
        enough = self.effort + limits.max_work
        self._heartbeat.is_spent = lambda: enough < math.inf and self.effort >= enough
        most = -1 if limits.max_nodes is None else min(limits.max_nodes, 2**62)
        model.setParams({"limits/totalnodes": most, "limits/solutions": 1 if limits.first else -1})
        log = diverted_c_output(to_stderr=True) if wants_log() else nullcontext()
        with holding_back_ctrl_c(self.watch), log:
            used = model.getSolvingTime() if model.getStage() > scip.SCIP_STAGE.PROBLEM else 0.0
            model.setParam("limits/time", min(used + limits.seconds_left(), INFINITE))
            try:
                model.optimize()
            except Exception:  # PySCIPOpt raises a plain Exception if an LP is beyond SCIP.
                return False
            finally:
                self._heartbeat.is_spent = bool
        return True

    def close(self) -> None:
        """Free SCIP's memory now. The handlers form a cycle, which would keep it for long."""
        _free(self.model)

    def raise_error(self) -> None:
        """Raise what ``tick`` or Ctrl-C raised during the last solve, if anything."""
        if self.watch.error is not None:
            raise self.watch.error


class ScipProgram(Stoppable):
    """A program in SCIP, which may be solved again with other limits or costs.

    Attributes:
        solution: What is known, even if ``solve`` ended in an exception. It is true only to
            SCIP's tolerances, and is never ``unbounded``.
    """

    def __init__(
        self,
        arrays: Arrays,
        tolerance: float = SOLVER_TOLERANCE,
        tick: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(new_scip(tolerance))
        model = self.model
        columns = zip(arrays.lower, arrays.upper, arrays.cost.tolist(), arrays.integer, strict=True)
        self.variables = variables = [
            model.addVar(lb=finite(low), ub=finite(high), obj=c, vtype="I" if whole else "C")
            for low, high, c, whole in ticking(columns, tick)
        ]
        rows = arrays.rows
        self._limited = np.isfinite(rows.lower) | np.isfinite(rows.upper)
        self._limits = np.array([rows.lower, rows.upper])[:, self._limited]
        self._constraints = [
            model.addCons(linear([variables[j] for j in indices], weights, low, high))
            for indices, weights, low, high in ticking(arrays.constraints(), tick)
        ]
        self.solution = Solution(Status.UNKNOWN)
        #: The nominal seconds of all finished solves.
        self.spent = 0.0

    def make_brisk(self) -> None:
        """Leave out the costly presolving, cuts and heuristics, for many similar solves."""
        model, fast = self.model, scip.SCIP_PARAMSETTING.FAST
        for setting in (model.setPresolve, model.setSeparating, model.setHeuristics):
            setting(fast)
        model.setParams({"misc/usesymmetry": 0, "misc/transsolsorig": False})
        model.setParam("separating/rapidlearning/freq", -1)

    def skip_probing(self) -> None:
        """Leave out the one step of presolving that takes many seconds on a large program."""
        self.model.setParam("propagating/probing/maxprerounds", 0)

    def pause_at_next_best(self) -> None:
        """Make the next ``run`` stop as soon as it has found a better point."""
        # Points that are found during presolving count too.
        has_begun = self.model.getStage() > scip.SCIP_STAGE.PROBLEM
        found = self.model.getNBestSolsFound() if has_begun else 0
        self.model.setParam("limits/bestsol", found + 1)

    @property
    def is_paused(self) -> bool:
        """Whether the solve has stopped at a limit on nodes or points, and can go on."""
        return self.model.getStatus() in ("totalnodelimit", "bestsollimit")

    def set_limits(self, lower: Floats, upper: Floats) -> None:
        """Move the constraints' limits. Infinite ones must stay infinite."""
        limits = np.array([lower, upper])[:, self._limited]
        for i in np.flatnonzero((limits != self._limits).any(axis=0)).tolist():
            # The old lower limit may lie above the new upper one.
            self.model.chgLhs(self._constraints[i], None)
            self.model.chgRhs(self._constraints[i], finite(limits[1, i]))
            self.model.chgLhs(self._constraints[i], finite(limits[0, i]))
        self._limits = limits

    def set_cost(self, cost: Floats) -> None:
        terms = zip(map(scip.scip.Term, self.variables), cost.tolist(), strict=True)
        self.model.setObjective(scip.Expr(dict(terms)))

    def solve(self, limits: Limits) -> Solution:
        """Whatever ``limits.tick`` or Ctrl-C raises stops SCIP, and is raised afterwards."""
        self.solution = self.read() if self.run(limits) else Solution(Status.UNKNOWN)
        self.spent += self.effort
        self.model.freeTransform()
        self.raise_error()
        return self.solution

    def read(self) -> Solution:
        """What is known after ``run``."""
        model, status = self.model, self.model.getStatus()
        if status == "infeasible":
            return Solution(Status.INFEASIBLE, bound=math.inf)
        bound = model.getDualbound()
        if abs(bound) >= INFINITE or status in ("unbounded", "inforunbd"):
            bound = -math.inf
        if not model.getNSols():
            return Solution(Status.UNKNOWN, bound=bound)
        best = model.getBestSol()
        values = np.array([model.getSolVal(best, variable) for variable in self.variables])
        if not (np.abs(values) < INFINITE).all():
            return Solution(Status.UNKNOWN)
        found = Status.OPTIMAL if status == "optimal" else Status.FEASIBLE
        return Solution(found, values, model.getSolObjVal(best), bound)


class _Heartbeat(scip.Eventhdlr):
    """Gives Python a turn, and with it Ctrl-C, after each presolving round, LP and node."""

    def __init__(self) -> None:
        self.watch = Watch(None)
        self.is_spent: Callable[[], bool] = bool

    def eventinit(self) -> None:
        kind = scip.SCIP_EVENTTYPE
        for event in (kind.PRESOLVEROUND, kind.LPEVENT, kind.NODESOLVED):
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        if self.watch.should_stop() or self.is_spent():
            self.model.interruptSolve()


def finite(value: float) -> float | None:
    """A bound or limit as PySCIPOpt takes it."""
    return float(value) if abs(value) < INFINITE else None
