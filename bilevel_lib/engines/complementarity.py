"""Solve a program with complementary pairs, and perhaps quadratic terms, on SCIP.

Each pair is a special ordered set of type 1 (SOS1). SCIP branches on it, so no big-M is needed.
"""

import math
from dataclasses import replace

import numpy as np
import pyscipopt as scip

from ..model.problem import from_terms
from ..model.result import Status
from ..model.rows import Rows
from ..model.scaling import magnification
from .interface import Arrays, Limits, Solution
from .quadratic import QuadraticProgram
from .quadratic_function import Quadratic, combination
from .scip import ScipProgram

#: Branching on a continuous variable never closes a gap, so it stops at this relative one.
QUADRATIC_GAP = 1e-8


class ComplementarityProgram(ScipProgram):
    """``program`` in SCIP, whose solution holds the objective with its constant.

    With a ``floor``, SCIP minimises the larger of the objective and the floor. Each of its LPs then
    has a solution on which to branch, and a minimum above the floor is the program's own.
    """

    def __init__(self, program: QuadraticProgram, floor: float = -math.inf) -> None:
        sizes = [*program.objective.linear.values(), *program.objective.products.values()]
        self._scale = float(magnification(np.array(float(max(map(abs, sizes), default=1)))))
        objective = combination([(self._scale, program.objective)])
        count, self._constant = len(program.bounds), float(objective.constant)
        limits = np.array([row[1:] for row in program.constraints], dtype=float).reshape(-1, 2)
        rows = Rows(from_terms([row[0] for row in program.constraints], count), *limits.T)
        cost = from_terms([objective.linear], count).toarray()[0]
        lower, upper = np.array(program.bounds, dtype=float).T
        super().__init__(Arrays(cost, rows, lower, upper, np.array(program.integer)))
        model = self.model
        model.addObjoffset(self._constant)
        if objective.products or floor > -math.inf:
            rest = model.addVar(lb=None if objective.products else 0.0, obj=1.0)
            if objective.products:
                model.addCons(self._expression(Quadratic(products=objective.products)) <= rest)
            if floor > -math.inf:
                linear = self._expression(replace(objective, products={}))
                model.addCons(linear + rest >= self._scale * floor)
                # Otherwise presolving takes this constraint out of the LP.
                model.setParam("constraints/linear/detectlowerbound", False)
        for ceiling in program.ceilings:
            model.addCons(self._expression(ceiling) <= 0)
        for pair in program.pairs:
            model.addConsSOS1([self.variables[j] for j in pair])
        model.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
        if objective.products or program.ceilings:
            model.setParams({"limits/gap": QUADRATIC_GAP, "limits/absgap": 10 * QUADRATIC_GAP})
            # Beale's method does the job of SCIP's local solver.
            model.setParam("nlp/disable", True)
        elif program.pairs:
            # With unbounded multipliers, cutting planes cost much and gain little.
            model.setSeparating(scip.SCIP_PARAMSETTING.OFF)

    def _expression(self, function: Quadratic) -> scip.Expr:
        term, v = scip.scip.Term, self.variables
        terms = {term(v[j]): float(weight) for j, weight in function.linear.items()}
        terms |= {term(v[i], v[j]): float(weight) for (i, j), weight in function.products.items()}
        return scip.Expr(terms | {term(): float(function.constant)})

    def read(self) -> Solution:
        found = super().read()
        status = Status.OPTIMAL if self.model.getStatus() == "gaplimit" else found.status
        objective, bound = found.objective / self._scale, found.bound / self._scale
        return Solution(status, found.values, objective, bound)

    def go_on(self, limits: Limits) -> Solution:
        """Solve, or take up a solve that its limits have paused. See ``raise_error``."""
        return self.read() if self.run(limits) else Solution(Status.UNKNOWN)
