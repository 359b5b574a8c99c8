"""One branch-and-cut tree in SCIP, whose caller adds constraints while it is being searched.

SCIP never holds a solution here. Each integer point goes to the caller, who cuts it off, and
tells the tree of good points only through the cutoff. So the search ends when no point is left.
"""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyscipopt as scip

from .._types import Floats, Ints
from ..model.numerics import INFINITE, ROW_TOLERANCE
from .arrays import without_fixed
from .interface import Arrays, Limits
from .scip import Stoppable, finite, linear, new_scip, ticking

_RESULT = scip.SCIP_RESULT
#: SCIP calls its handlers in falling order of priority, and this one comes after all its own.
LAST = -9_000_000
#: At most this many of the points that SCIP's heuristics find wait to be seen by the caller.
MAX_WAITING = 5
#: SCIP turns depth first as a tree nears this size, and gives the tree up if it gets there.
MAX_MEGABYTES = 1500.0


class Constraint(NamedTuple):
    """``lower <= weights @ v[columns] <= upper``, with no column twice."""

    columns: Ints
    weights: Floats
    lower: float
    upper: float = math.inf


class Separator(Protocol):
    """The caller's side of the tree."""

    #: Points whose objective is not below this are of no interest. It may fall at any time.
    @property
    def cutoff(self) -> float: ...

    def separate(self, point: Floats, whole: bool) -> Sequence[Constraint] | None:
        """New constraints for a point that is integer or not, or None to give up the tree.

        An integer point must be cut off by them. If it gets none, the tree drops it by branching,
        and with it every point that has the same tender.
        """


class LazyTree(Stoppable):
    """The tree of ``min cost @ v``, whose first ``n`` variables are integers and form the tender.

    Variables that their bounds fix are left out of it.
    """

    def __init__(
        self,
        arrays: Arrays,
        n: int,
        separator: Separator,
        seed: int = 0,
        tick: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(new_scip(ROW_TOLERANCE))
        model, self._separator = self.model, separator
        self._is_free = arrays.lower < arrays.upper
        self._fixed = np.where(self._is_free, 0.0, arrays.lower)
        self._free, self._place = np.flatnonzero(self._is_free), np.cumsum(self._is_free) - 1
        self._offset = float(arrays.cost @ self._fixed)
        self.variables = [
            model.addVar(
                lb=finite(arrays.lower[j]),
                ub=finite(arrays.upper[j]),
                obj=arrays.cost[j],
                vtype="I" if arrays.integer[j] else "C",
            )
            for j in ticking(self._free.tolist(), tick)
        ]
        self._tender = self.variables[: self._is_free[:n].sum()]
        rest, holds = without_fixed(arrays)
        for indices, weights, low, high in ticking(rest.constraints(), tick):
            model.addCons(linear([self.variables[j] for j in indices], weights, low, high))
        #: Whether no point is left below the cutoff.
        self.is_exhausted = not holds
        #: Whether the search cannot go on, because SCIP failed or the separator gave up.
        self.is_abandoned = False
        self._cutoff, self._waiting = math.inf, list[Floats]()
        order: dict[str, Any] = {"enfopriority": LAST, "chckpriority": LAST, "sepapriority": 1}
        model.includeConshdlr(
            _Handler(self), "caller", "", needscons=False, propfreq=1, sepafreq=1, **order
        )
        _configure(model, seed)

    @property
    def bound(self) -> float:
        """No point that is left has an objective below this, unless it is above the cutoff."""
        if self.is_exhausted:
            return math.inf
        if self.is_abandoned or self.model.getStage() != scip.SCIP_STAGE.SOLVING:
            return -math.inf
        bound = self.model.getDualbound()
        return min(bound + self._offset, self._cutoff) if abs(bound) < INFINITE else -math.inf

    def advance(self, limits: Limits) -> None:
        """Search until a limit. The limit on nodes counts those of earlier calls too."""
        if self.is_exhausted or self.is_abandoned:
            return
        self._lower_cutoff()
        worked = self.run(limits)
        status = self.model.getStatus() if worked else "failed"
        if status == "infeasible" and not self.is_abandoned:
            # If presolving fixes every variable, SCIP ends without enforcing the one point left.
            if self._waiting and not self.nodes:
                self._separator.separate(self._waiting[-1], True)
            self.is_exhausted = True
        elif status not in ("totalnodelimit", "timelimit", "userinterrupt"):
            self.is_abandoned = True
        self.raise_error()

    def _lower_cutoff(self) -> None:
        cutoff = self._separator.cutoff
        if cutoff < self._cutoff:
            self._cutoff = cutoff
            self.model.setObjlimit(max(cutoff - self._offset, -INFINITE / 10))

    def _point(self, solution: Any) -> Floats:
        point, value = self._fixed.copy(), self.model.getSolVal
        point[self._free] = [value(solution, variable) for variable in self.variables]
        return point

    def _ask(self, point: Floats, whole: bool) -> int:
        """Add the separator's constraints for the point, and say how many they were."""
        found = self._separator.separate(point, whole)
        if found is None:
            self._abandon()
            return 0
        for columns, weights, lower, upper in found:
            free, shift = self._is_free[columns], float(weights @ self._fixed[columns])
            variables = [self.variables[j] for j in self._place[columns[free]].tolist()]
            constraint = linear(variables, weights[free].tolist(), lower - shift, upper - shift)
            self.model.addCons(constraint, initial=False, removable=True)
        return len(found)

    def _abandon(self) -> None:
        self.is_abandoned = True
        self.model.interruptSolve()

    def _guarded(self, step: Any, otherwise: Any) -> dict[str, Any]:
        """An exception cannot pass through SCIP. It ends the tree, and is raised afterwards."""
        try:
            return {"result": otherwise if self.is_abandoned else step()}
        except BaseException as error:
            self.watch.error = self.watch.error or error
            self._abandon()
            return {"result": otherwise}

    def _enforce(self) -> Any:
        added = self._ask(self._point(None), True)
        self._lower_cutoff()
        if added:
            return _RESULT.CONSADDED
        if self.model.getSolObjVal(None) + self._offset >= self._cutoff:
            return _RESULT.CUTOFF
        return _RESULT.CUTOFF if self.is_abandoned else self._drop_tender()

    def _drop_tender(self) -> Any:
        """Branch until the node holds only the present tender, and then cut the node off.

        On a variable of very wide range, SCIP's tolerance can swallow a cut, but not a branching.
        """
        for variable in map(self.model.getTransformedVar, self._tender):
            if variable.getLbLocal() + 0.5 < variable.getUbLocal():
                self.model.branchVarVal(variable, round(self.model.getSolVal(None, variable)))
                return _RESULT.BRANCHED
        return _RESULT.CUTOFF

    def _separate(self) -> Any:
        added = 0
        while self._waiting and not self.is_abandoned:
            added += self._ask(self._waiting.pop(), True)
        if not self.is_abandoned:
            added += self._ask(self._point(None), False)
        self._lower_cutoff()
        return _RESULT.CONSADDED if added else _RESULT.DIDNOTFIND

    def _keep(self, solution: Any) -> Any:
        if self.model.getSolObjVal(solution) + self._offset < self._cutoff:
            self._waiting = [*self._waiting[1 - MAX_WAITING :], self._point(solution)]
        return _RESULT.INFEASIBLE


def _configure(model: scip.Model, seed: int) -> None:
    fast = scip.SCIP_PARAMSETTING.FAST
    for setting in (model.setPresolve, model.setSeparating, model.setHeuristics):
        setting(fast)
    # SCIP's own cuts pay only at the root. The caller's must enter the LP wherever they are broken.
    for name, frequency in model.getParams().items():
        if re.fullmatch(r"constraints/.*/sepafreq|separating/.*/freq", name):
            lazy = name.split("/")[1] in ("caller", "linear", "logicor")
            model.setParam(name, 1 if lazy else min(frequency, 0))
        elif name == "presolving/milp/maxrounds":
            # Some builds of SCIP have this presolver, which is not told of constraints to come.
            model.setParam(name, 0)
    model.setParams(
        {
            "separating/rapidlearning/freq": -1,
            "separating/poolfreq": 0,
            "separating/maxbounddist": 1.0,
            "randomization/randomseedshift": seed,
            "limits/memory": MAX_MEGABYTES,
            # These assume that SCIP has seen every constraint, or take away variables.
            "misc/allowstrongdualreds": False,
            "misc/usesymmetry": 0,
            "constraints/components/maxprerounds": 0,
            "presolving/donotmultaggr": True,
            "presolving/maxrestarts": 0,
            "estimation/restarts/restartpolicy": "n",
        }
    )


class _Handler(scip.Conshdlr):
    """Hands SCIP's calls to the tree."""

    def __init__(self, tree: LazyTree) -> None:
        self._tree = tree

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._tree._guarded(self._tree._enforce, _RESULT.CUTOFF)

    def consenfops(self, _: Any, __: int, is_infeasible: bool, is_too_low: bool) -> dict[str, Any]:
        # This point comes from the bounds alone, since no LP was solved. Cuts would not move it.
        if is_infeasible or is_too_low:
            return {"result": _RESULT.INFEASIBLE}
        return self._tree._guarded(self._tree._enforce, _RESULT.CUTOFF)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._tree._guarded(self._tree._separate, _RESULT.DIDNOTRUN)

    def consprop(self, *_: Any) -> dict[str, Any]:
        # Strong branching can take many seconds, in which only this call gives Ctrl-C a turn.
        if self._tree.watch.should_stop():
            self.model.interruptSolve()
        return {"result": _RESULT.DIDNOTRUN}

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        return self._tree._guarded(lambda: self._tree._keep(solution), _RESULT.INFEASIBLE)

    def conslock(self, _: Any, kind: Any, up: int, down: int) -> None:
        # A constraint that is yet to come may hold any variable, with either sign.
        for variable in self._tree.variables:
            twin = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(twin, kind, up + down, up + down)
