"""Solve a program with complementary pairs, and perhaps quadratic terms, on SCIP.

Each pair is a special ordered set of type 1 (SOS1). SCIP branches on it, so no big-M is needed.
"""

import math
from dataclasses import replace

import numpy as np
import pyscipopt as scip

from ..model.numerics import SOLVE_ERROR
from ..model.problem import from_terms
from ..model.result import Status
from ..model.rows import Rows
from ..model.scaling import magnification
from .interface import Arrays, Limits, Solution
from .quadratic import QuadraticProgram
from .quadratic_function import MAX_GROUP, Quadratic, combination
from .scip import ScipProgram, linear

#: Branching on a continuous variable never closes a gap, so it stops at this relative one.
QUADRATIC_GAP = 1e-7


class ComplementarityProgram(ScipProgram):
    """``program`` in SCIP, whose solution holds the objective with its constant.

    With a ``floor``, SCIP minimises the larger of the objective and the floor. Each of its LPs then
    has a solution on which to branch, and a minimum above the floor is the program's own.
    The products are measured in a unit that suits an objective of about this ``size``.
    """

    def __init__(
        self, program: QuadraticProgram, floor: float = -math.inf, size: float = 1.0
    ) -> None:
        sizes = [*program.objective.linear.values(), *program.objective.products.values()]
        self._scale = float(magnification(np.array(float(max(map(abs, sizes), default=1)))))
        objective = combination([(self._scale, program.objective)])
        self._has_products = bool(objective.products)
        self._unit = unit = self._unit_for(size)
        count, constant = len(program.bounds), float(objective.constant)
        limits = np.array([row[1:] for row in program.constraints], dtype=float).reshape(-1, 2)
        rows = Rows(from_terms([row[0] for row in program.constraints], count), *limits.T)
        cost = from_terms([objective.linear], count).toarray()[0]
        lower, upper = np.array(program.bounds, dtype=float).T
        super().__init__(Arrays(cost, rows, lower, upper, np.array(program.integer)))
        model = self.model
        model.addObjoffset(constant)
        if objective.products or floor > -math.inf:
            rest = model.addVar(lb=None if objective.products else 0.0, obj=unit)
            if objective.products:
                model.addCons(self._in_squares(combination([(1 / unit, objective)])) <= rest)
            if floor > -math.inf:
                plain = self._expression(replace(objective, products={}))
                model.addCons(plain + unit * rest >= self._scale * floor)
                # Otherwise presolving takes this constraint out of the LP.
                model.setParam("constraints/linear/detectlowerbound", False)
        for ceiling in program.ceilings:
            model.addCons(self._expression(ceiling) <= 0)
        for pair in program.pairs:
            model.addConsSOS1([self.variables[j] for j in pair])
        model.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
        if objective.products or program.ceilings:
            model.setParams({"limits/gap": QUADRATIC_GAP, "limits/absgap": QUADRATIC_GAP})
            # Beale's method does the job of SCIP's local solver.
            model.setParams({"nlp/disable": True, "constraints/nonlinear/tightenlpfeastol": False})
        elif program.pairs:
            # With unbounded multipliers, cutting planes cost much and gain little.
            model.setSeparating(scip.SCIP_PARAMSETTING.OFF)

    def _unit_for(self, size: float) -> float:
        """SCIP's tolerance on a quadratic constraint is absolute, so large values must shrink."""
        size = abs(size) * self._scale if self._has_products and math.isfinite(size) else 1.0
        return 2.0 ** max(math.frexp(size)[1] - 5, 0)

    def suits(self, size: float) -> bool:
        return abs(math.log2(self._unit_for(size) / self._unit)) <= 4

    def _expression(self, function: Quadratic) -> scip.Expr:
        term, v = scip.scip.Term, self.variables
        terms = {term(v[j]): float(weight) for j, weight in function.linear.items()}
        terms |= {term(v[i], v[j]): float(weight) for (i, j), weight in function.products.items()}
        return scip.Expr(terms | {term(): float(function.constant)})

    def _in_squares(self, function: Quadratic) -> scip.Expr:
        """Its products, with each convex group as a sum of squares. Tangents fit those sooner."""
        squares, done = [], set()
        for group in (g for g in function.groups() if len(g) <= MAX_GROUP):
            sizes, axes = np.linalg.eigh(function.dense_hessian(group) / 2)
            if sizes[0] >= -(noise := SOLVE_ERROR * sizes[-1]):
                done.update(group)
                for size, axis in zip(sizes[sizes > noise], axes.T[sizes > noise], strict=True):
                    z, factors = self.model.addVar(lb=None), [self.variables[j] for j in group]
                    self.model.addCons(
                        linear([z, *factors], [-1.0, *(np.sqrt(size) * axis)], 0.0, 0.0)
                    )
                    squares.append(z * z)
        others = {pair: weight for pair, weight in function.products.items() if pair[0] not in done}
        return scip.quicksum(squares) + self._expression(Quadratic(products=others))

    def read(self) -> Solution:
        found = super().read()
        status = Status.OPTIMAL if self.model.getStatus() == "gaplimit" else found.status
        objective, bound = found.objective / self._scale, found.bound / self._scale
        return Solution(status, found.values, objective, bound)

    def go_on(self, limits: Limits) -> Solution:
        """Solve, or take up a solve that its limits have paused. See ``raise_error``."""
        return self.read() if self.run(limits) else Solution(Status.UNKNOWN)
