"""A mixed-integer linear program given as arrays, held in one reusable python-mip model."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import mip
import numpy as np

from .._types import Floats, Mask
from ..errors import OutOfTime, SolverError
from ..model.form import Form
from ..model.fractions import MEDIUM_WORK, OutOfWork
from ..model.numerics import (
    LARGE_COEFFICIENT,
    ROW_TOLERANCE,
    SOLVER_GAP,
    SOLVER_OBJECTIVE_RATIO,
    SOLVER_RATIO,
    SOLVER_TOLERANCE,
    snapped,
)
from ..model.precision import precision_ratio, precision_ratios
from ..model.result import Status
from ..model.rows import Rows
from .cbc import new_model, set_numerics
from .choice import Engine, load_engine
from .interface import Limits, Solution

#: A search among unbounded integers is given up after this many nodes if it may have no end.
PATIENCE = 20_000


class Program:
    """``min cost @ v`` subject to rows, bounds and integrality.

    Callers may add variables and rows to ``model``, so long as these cannot make the objective
    unbounded; solutions report the original ``variables`` only.
    """

    def __init__(self, cost: Floats, rows: Rows, lower: Floats, upper: Floats, integer: Mask):
        self.model = new_model()
        self._rows, self._lower, self._upper, self._integer = rows, lower, upper, integer
        self.variables = [
            self.model.add_var(lb=lb, ub=ub, var_type=mip.INTEGER if whole else mip.CONTINUOUS)
            for lb, ub, whole in zip(lower.tolist(), upper.tolist(), integer, strict=True)
        ]
        self._empty = np.diff(rows.matrix.indptr) == 0
        #: Each CBC row with the row it came from, and whether it holds the upper limit.
        self._sides: list[tuple[mip.Constr, int, bool]] = []
        for i in np.flatnonzero(~self._empty).tolist():
            span = slice(rows.matrix.indptr[i], rows.matrix.indptr[i + 1])
            terms = [self.variables[j] for j in rows.matrix.indices[span]]
            weights = rows.matrix.data[span].tolist()
            low, high = float(rows.lower[i]), float(rows.upper[i])
            for limit, sense in [(high, "=")] if low == high else [(low, ">"), (high, "<")]:
                if math.isfinite(limit):
                    row = self.model.add_constr(mip.LinExpr(terms, weights, -limit, sense))
                    self._sides.append((row, i, sense != ">"))
        self._open_ended = integer & (np.isinf(lower) | np.isinf(upper))
        self._delicate = np.abs(rows.matrix.data).max(initial=0.0) > LARGE_COEFFICIENT
        self._usable = True
        self._skips_a_row: Callable[[Rows], bool] = lambda _: False
        if self._delicate or self._open_ended.any():
            from .integers import row_steps, skips_a_row, within_precision

            steps = row_steps(rows.matrix, integer, self._open_ended)
            self._skips_a_row = partial(skips_a_row, steps=steps)
            self._usable = not self._delicate or within_precision(rows.matrix, integer)
        ratios = precision_ratios(rows.matrix, rows.lower, rows.upper)
        self._too_precise = ratios.max(initial=rows.precision.ratio) >= SOLVER_RATIO
        self._size = self.model.num_cols, self.model.num_rows
        self._may_be_exact = rows.matrix.nnz < MEDIUM_WORK // 10
        if self._delicate:
            set_numerics(self.model, scaling=False, tolerance=SOLVER_TOLERANCE)
        self.set_cost(cost)

    @property
    def has_ray(self) -> bool:
        """Whether the objective is unbounded, provided that there is a feasible point."""
        return self._unbounded_if_feasible

    def dot(self, weights: Floats, columns: slice = slice(None)) -> mip.LinExpr:
        """``weights @ v[columns]`` as a python-mip expression."""
        return mip.LinExpr(self.variables[columns], np.asarray(weights, float).tolist())

    def set_cost(self, cost: Floats) -> None:
        self._cost = cost
        # CBC ignores improvements below an absolute threshold, so small objectives are scaled up.
        largest = float(np.abs(cost).max(initial=0.0))
        self._trusted = not self._too_precise and (
            largest < LARGE_COEFFICIENT or precision_ratio(cost) < SOLVER_OBJECTIVE_RATIO
        )
        self._scale = 2.0 ** max(0, 10 - math.frexp(largest)[1])
        self._unbounded_if_feasible = self._has_ray(cost, self._rows)
        scaled = cost * (0.0 if self._unbounded_if_feasible else self._scale)
        for variable, coefficient in zip(self.variables, scaled.tolist(), strict=True):
            variable.obj = coefficient

    def set_limits(self, lower: Floats, upper: Floats) -> None:
        """Move the rows' limits. Infinite ones must stay infinite, and equalities equal."""
        self._rows = replace(self._rows, lower=lower, upper=upper)
        for row, i, is_upper in self._sides:
            row.rhs = upper[i] if is_upper else lower[i]

    def duals(self) -> Floats:
        """After CBC has solved an LP, the rate at which each row's limits move its value."""
        duals = np.zeros(len(self._empty))
        for row, i, _ in self._sides:
            duals[i] += (row.pi or 0.0) / self._scale
        return duals

    def solve(
        self,
        *,
        max_nodes: int | None = None,
        first: bool = False,
        deadline: float = math.inf,
        tick: Callable[[], None] | None = None,
        engine: Engine = "cbc",
    ) -> Solution:
        """Minimise, within the given :class:`Limits`. A point that is returned is feasible.

        ``unbounded`` is exact here, and comes with a feasible point. ``feasible`` and ``unknown``
        can occur without a limit: if the search may never end, or if the numbers are beyond the
        engine and the program is too large for exact fractions.
        """
        load_engine(engine)
        if not self._trusted and (settled := self._exactly(deadline)) is not None:
            return settled
        solution = self.solve_in_floats(
            max_nodes=max_nodes, first=first, deadline=deadline, tick=tick, engine=engine
        )
        return solution if self._trusted else _without_proof(solution)

    def _exactly(self, deadline: float) -> Solution | None:
        """The solution in exact fractions; None if that is slow, or a caller has added to it."""
        if self._may_be_exact and self._size == (self.model.num_cols, self.model.num_rows):
            from .rational_floats import solve_exactly  # Most programs never need it.

            arrays = self._cost, self._rows, self._lower, self._upper, self._integer
            try:
                status, values, objective = solve_exactly(*arrays, MEDIUM_WORK, deadline)
                return Solution(status, values, objective, objective)
            except (OutOfWork, OutOfTime):
                self._may_be_exact = False
        return None

    def solve_in_floats(
        self,
        *,
        max_nodes: int | None = None,
        first: bool = False,
        deadline: float = math.inf,
        tick: Callable[[], None] | None = None,
        engine: Engine = "cbc",
    ) -> Solution:
        """The engine's own verdict, which is no proof if the numbers need more precision."""
        if self._plainly_infeasible():
            return Solution(Status.INFEASIBLE, bound=math.inf)
        if not self.model.num_cols:
            return Solution(Status.OPTIMAL, np.zeros(0), 0.0, 0.0)
        limits = Limits(max_nodes, first, deadline, tick)
        if max_nodes is None and not first and self._open_ended.any():
            solution = self._checked(engine, replace(limits, max_nodes=PATIENCE))
            finished = solution.status not in (Status.FEASIBLE, Status.UNKNOWN)
            if finished or not limits.seconds_left() or self._endless(solution):
                return solution
        return self._checked(engine, limits)

    def _checked(self, engine: Engine, limits: Limits) -> Solution:
        """Ask the engine, and again with other numerics if there is reason to doubt it."""
        answers = [self._ask(engine, limits)]
        if self._delicate or not self._holds(answers[0]):
            set_numerics(self.model, scaling=self._delicate, tolerance=SOLVER_TOLERANCE / 100)
            try:
                answers.append(self._ask(engine, limits))
            finally:
                set_numerics(self.model, scaling=not self._delicate, tolerance=SOLVER_TOLERANCE)
        # A point that satisfies the rows refutes any worse verdict.
        sound = [answer for answer in answers if self._holds(answer)]
        best = min(sound, key=lambda answer: answer.objective, default=Solution(Status.UNKNOWN))
        return best if self._usable else _without_proof(best)

    def _holds(self, answer: Solution) -> bool:
        return answer.values is None or self._rows.hold(answer.values)

    def _ask(self, engine: Engine, limits: Limits) -> Solution:
        """The engine's answer, in the program's own variables and units."""
        answer = load_engine(engine)(self.model, limits)
        status = answer.status
        if status is Status.INFEASIBLE:
            return answer
        bound = -math.inf if self._unbounded_if_feasible else answer.bound / self._scale
        if answer.values is None:
            return Solution(Status.UNKNOWN, bound=bound)
        values = answer.values[: len(self.variables)]
        values = np.where(self._integer, np.rint(values), snapped(values))
        values = np.clip(values, self._lower, self._upper)
        if self._unbounded_if_feasible:
            return Solution(Status.UNBOUNDED, values, -math.inf)
        objective = float(self._cost @ values)
        bound = objective if status is Status.OPTIMAL else min(objective, bound)
        return Solution(status, values, objective, bound)

    def _plainly_infeasible(self) -> bool:
        rows = self._rows
        broken = (rows.lower > ROW_TOLERANCE) | (rows.upper < -ROW_TOLERANCE)
        crossed = (self._lower > self._upper).any() or (rows.lower > rows.upper).any()
        return bool(crossed or broken[self._empty].any()) or self._skips_a_row(rows)

    def _endless(self, best: Solution) -> bool:
        """Whether some integer can grow for ever among the LP's points that could beat ``best``."""
        rows = self._rows
        if best.values is not None:
            rows += Rows.single(self._cost, upper=0.0)
        columns = np.arange(len(self._cost))
        return any(
            self._has_ray(direction * (columns == j), rows)
            for j in np.flatnonzero(self._open_ended)
            for direction in (1.0, -1.0)
        )

    def _has_ray(self, cost: Floats, rows: Rows) -> bool:
        """Whether some direction within ``rows`` lowers ``cost`` for ever.

        CBC confuses unbounded with infeasible. With rational data, a program with such a ray is
        unbounded exactly when it is feasible, and the ray does not depend on the rows' limits.
        """
        down, up = np.isinf(self._lower), np.isinf(self._upper)
        if not ((down & (cost > 0)) | (up & (cost < 0))).any():
            return False
        cone = Rows(
            rows.matrix,
            np.where(np.isfinite(rows.lower), 0.0, -np.inf),
            np.where(np.isfinite(rows.upper), 0.0, np.inf),
        )
        cost = np.where(down | up, cost, 0.0)
        ray = Program(cost, cone, -1.0 * down, 1.0 * up, np.zeros_like(up)).solve()
        if ray.values is None:
            raise SolverError("CBC could not tell whether a program is bounded; check its scaling")
        # A true ray reaches the edge of the box, and gains more than rounding could.
        size = np.abs(ray.values)
        return bool(size.max() > 0.5 and ray.objective < -SOLVER_GAP * (np.abs(cost) @ size))


def _without_proof(solution: Solution) -> Solution:
    if solution.status is Status.UNBOUNDED:
        return solution
    status = Status.UNKNOWN if solution.values is None else Status.FEASIBLE
    return Solution(status, solution.values, solution.objective)


def relaxation_program(form: Form) -> Program:
    """The high-point relaxation: the leader chooses y too. Its cost omits ``form.constant``."""
    return Program(form.cost, form.leader + form.follower, form.lower, form.upper, form.integer)
