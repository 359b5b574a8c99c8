"""Solve a python-mip model that has one cut for each binary vector, adding only those it needs.

CBC's callback for lazy constraints is not used, because CBC may ignore a cut from it, or ask for
the same cut for ever. Here cuts are ordinary constraints, added between two solves.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import mip
import numpy as np
from mip import OptimizationStatus
from mip.cbc import SolverCbc, cbc_set_parameter

from .._types import Floats
from ..errors import OutOfTime
from ..model.numerics import ROW_TOLERANCE, optimality_tolerance
from .maximising import as_minimisation
from .stopping import current_watch

#: Nodes of the search for cuts before the first round. Each later round gets twice as many.
FIRST_NODES = 1000
#: Solving the model with its binaries fixed counts as this many nodes.
LEAF_NODES = 10

_NEVER = 2**31 - 1
_HAS_POINT = (OptimizationStatus.OPTIMAL, OptimizationStatus.FEASIBLE)
_LIMITED = (OptimizationStatus.FEASIBLE, OptimizationStatus.NO_SOLUTION_FOUND)
#: The values that some binary variables are fixed to, by column.
_Fixings = dict[int, float]


@dataclass(eq=False)
class CutFamily:
    """The cuts ``output >= cut(t)``. Each holds at all binary x, and equals ``value(t)`` at t."""

    x: list[mip.Var]
    output: mip.Var
    value: Callable[[Floats], float]
    cut: Callable[[Floats], mip.LinExpr]
    _added: set[tuple[float, ...]] = field(default_factory=set)

    def add_cut(self, tender: Floats) -> None:
        """Add the cut of ``tender``, unless the model has it."""
        if tuple(tender) not in self._added:
            self._added.add(tuple(tender))
            self.output.model.add_constr(self.output >= self.cut(tender))

    def is_violated(self) -> bool:
        """Whether the model's solution violates the cut of its tender, and that cut is new."""
        tender = np.rint([v.x for v in self.x])
        if tuple(tender) in self._added:
            return False
        value = self.value(tender)
        return bool(self.output.x < value - ROW_TOLERANCE * max(1.0, abs(value)))


class CutLoop:
    """Stands in for the ``optimize`` method of a model with families of cuts."""

    def __init__(self, model: mip.Model) -> None:
        self.model, self.plain_optimize = model, model.optimize
        self.families: list[CutFamily] = []

    @classmethod
    def of(cls, model: mip.Model) -> "CutLoop":
        """The loop of ``model``, which is put in place on the first call."""
        if not isinstance(model.optimize, cls):
            model.optimize = cls(model)
        loop: CutLoop = model.optimize
        return loop

    def __call__(
        self,
        max_seconds: float = mip.INF,
        max_nodes: int = mip.INT_MAX,
        max_solutions: int = mip.INT_MAX,
        max_seconds_same_incumbent: float = mip.INF,
        max_nodes_same_incumbent: int = mip.INT_MAX,
        relax: bool = False,
        **options: Any,
    ) -> OptimizationStatus:
        """``Model.optimize``, as if the model held every cut. A relaxation adds none."""
        model = self.model
        vars(model.solver).pop("get_objective_bound", None)
        options |= {
            "max_nodes": max_nodes,
            "max_solutions": max_solutions,
            "max_seconds_same_incumbent": max_seconds_same_incumbent,
            "max_nodes_same_incumbent": max_nodes_same_incumbent,
        }
        if relax:
            return self.plain_optimize(max_seconds, relax=True, **options)
        if model.lazy_constrs_generator is not None and isinstance(model.solver, SolverCbc):
            # CBC's fast search of small subtrees would never ask the caller's own generator.
            cbc_set_parameter(model.solver, "depthMiniBab", "-999")
        # As in python-mip, a limit that is not given is the one that the model was last given.
        seconds = model.max_seconds if max_seconds == mip.INF else max_seconds
        nodes = model.max_nodes if max_nodes == mip.INT_MAX else max_nodes
        try:
            with as_minimisation(model):
                model._status = _Solve(self, seconds, options).run(nodes)
        finally:
            model.max_seconds = seconds
        return model.status


class _Solve:
    """One call of ``optimize``. Objectives and bounds are negated if the model maximises."""

    def __init__(self, loop: CutLoop, seconds: float, options: dict[str, Any]) -> None:
        self.model, self.families = loop.model, loop.families
        self.optimize, self.options = loop.plain_optimize, options
        self.deadline = time.perf_counter() + seconds
        self.sign = -1.0 if self.model.sense == mip.MAXIMIZE else 1.0
        self.binaries = {v.idx: v for family in self.families for v in family.x}
        self.open_nodes: list[_Fixings] = [{}]
        self.tried: set[tuple[float, ...]] = set()
        #: The best tender so far, its objective, and the seconds kept back to solve for it again.
        self.best: _Fixings = {}
        self.objective, self.reserve = math.inf, 0.0
        self.bound = -math.inf

    def run(self, max_nodes: int) -> OptimizationStatus:
        """The outer loop. Every round but the last adds the cut of a new tender, so it ends."""
        nodes = FIRST_NODES
        with suppress(OutOfTime):
            while True:
                self._collect_cuts(min(nodes, max_nodes))
                status = self._solve()
                if status not in _HAS_POINT and status not in _LIMITED:
                    return status
                self._note_bound()
                if status is OptimizationStatus.NO_SOLUTION_FOUND:
                    break
                if any(family.is_violated() for family in self.families):
                    self._try(self._tender())
                elif status is OptimizationStatus.OPTIMAL or self._value() <= self.objective:
                    return status
                if status is not OptimizationStatus.OPTIMAL:
                    break
                nodes *= 2
        return self._load_best()

    def _collect_cuts(self, nodes: int) -> None:
        """Go on with a depth-first branch and bound on the binaries, adding the cuts it meets.

        These are the cuts that the next rounds would find one by one. It proves nothing.
        """
        while self.open_nodes and nodes > 0:
            fixings = self.open_nodes.pop()
            nodes -= 1
            with self._fixed(fixings):
                if self._solve(relax=True) is not OptimizationStatus.OPTIMAL:
                    continue
                bound, tender = self._value(), self._tender()
                free = {j: abs(v.x - tender[j]) for j, v in self.binaries.items() if v.lb < v.ub}
                is_binary = max(free.values(), default=0.0) <= ROW_TOLERANCE
                violated = is_binary and any(family.is_violated() for family in self.families)
            if not fixings:
                self.bound = max(self.bound, bound)
            if bound + optimality_tolerance(bound) >= self.objective:
                continue
            if violated:
                self._add_cuts(tender)
                self.open_nodes.append(fixings)
                continue
            if is_binary and self._try(tender):
                nodes -= LEAF_NODES
            if free:
                j = max(free, key=free.__getitem__)
                self.open_nodes += [fixings | {j: 1 - tender[j]}, fixings | {j: tender[j]}]

    def _try(self, tender: _Fixings) -> bool:
        """Add the cuts of ``tender``, and keep it if it is the best. False if it is not new."""
        if tuple(tender.values()) in self.tried:
            return False
        self.tried.add(tuple(tender.values()))
        self._add_cuts(tender)
        start = time.perf_counter()
        with self._fixed(tender):
            if self._solve() in _HAS_POINT and self._value() < self.objective:
                self.best, self.objective = tender, self._value()
                self.reserve = 0.05 + 2 * (time.perf_counter() - start)
        return True

    def _load_best(self) -> OptimizationStatus:
        """After a limit, leave the best tender's solution in the model, with a valid bound."""
        model, status = self.model, OptimizationStatus.NO_SOLUTION_FOUND
        if self.objective < math.inf and not _stop_requested():
            with self._fixed(self.best):
                if self.optimize(self.reserve, **self.options) in _HAS_POINT:
                    status = OptimizationStatus.FEASIBLE
        # python-mip would report the bound and gap of the last solve, which had x fixed.
        bound = min(self.bound, self.objective)
        if isinstance(model.solver, SolverCbc):
            model.solver._SolverCbc__obj_bound = self.sign * bound
        else:
            model.solver.get_objective_bound = lambda: self.sign * bound
        has_gap = status is OptimizationStatus.FEASIBLE and self.objective != 0
        model._Model__gap = (self.objective - bound) / abs(self.objective) if has_gap else mip.INF
        return status

    def _solve(self, relax: bool = False) -> OptimizationStatus:
        left = self.deadline - self.reserve - time.perf_counter()
        if left <= 0 or _stop_requested():
            raise OutOfTime
        status = self.optimize(min(left, _NEVER), relax=relax, **self.options)
        # CBC can take an LP that the clock cut short for infeasible, so a late proof is none.
        if status not in _HAS_POINT and time.perf_counter() >= self.deadline - self.reserve:
            raise OutOfTime
        if status is OptimizationStatus.TRUNCATED:
            self.objective = math.inf  # CBC caught a Ctrl-C, or met a limit on its iterations.
            raise OutOfTime
        return status

    def _note_bound(self) -> None:
        """A round's bound is valid, unless the clock stopped it: then CBC may drop open nodes."""
        bound = self.model.objective_bound
        in_time = time.perf_counter() < self.deadline - self.reserve
        if in_time and bound is not None and abs(bound) < 1e300:
            self.bound = max(self.bound, self.sign * bound)

    def _value(self) -> float:
        return float(self.sign * self.model.objective_value)

    def _tender(self) -> _Fixings:
        return {j: float(round(v.x)) for j, v in self.binaries.items()}

    def _add_cuts(self, tender: _Fixings) -> None:
        for family in self.families:
            family.add_cut(np.array([tender[v.idx] for v in family.x]))

    @contextmanager
    def _fixed(self, fixings: _Fixings) -> Iterator[None]:
        before = [(v, v.lb, v.ub) for v in map(self.binaries.__getitem__, fixings)]
        try:
            for v, _, _ in before:
                v.lb = v.ub = fixings[v.idx]
            yield
        finally:
            for v, lower, upper in before:
                v.lb, v.ub = lower, upper


def _stop_requested() -> bool:
    """For Python code that calls CBC many times within one ``optimize``: whether to give up."""
    watch = current_watch.get()
    if watch is None:
        return False
    stop = watch.should_stop()
    watch.in_first_lp = True  # The next call to CBC begins with an LP.
    return stop
