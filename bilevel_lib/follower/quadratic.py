"""The follower of a problem with quadratic objectives or duals, in exact fractions.

All optima of a convex quadratic program have the same gradient. So one optimum is enough to
describe the others, and all the duals, by linear constraints. The leader chooses among those.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..engines.quadratic import ROUNDING_ROOM, Answer, QuadraticProgram, loosened
from ..engines.quadratic_function import Quadratic, combination
from ..engines.quadratic_search import minimum
from ..engines.rational import LONG_WORK, Terms, exact_intervals, exact_rows, value_of
from ..errors import SolverError, UnsupportedProblemError
from ..model.bounds import declared_bounds
from ..model.fractions import ZERO, Exact, any_rounded, exact
from ..model.numerics import SOLVE_ERROR
from ..model.problem import Problem
from ..model.quadratic import follower_parts, free_integers
from ..model.result import Status

#: A value for some of the variables, by column.
Values = Mapping[int, Exact]


class QuadraticFollower:
    """Both levels of ``problem`` as programs that minimise, over all of its columns.

    Attributes:
        relaxation: The leader's objective, and the constraints of both levels.
        own: The follower's objective and constraints.
        parts: The columns of each independent part of the follower.
    """

    def __init__(self, problem: Problem, deadline: float = math.inf) -> None:
        self.problem, self.deadline = problem, deadline
        p, limits = problem, exact_intervals(problem.row_lower, problem.row_upper)
        rows = [(terms, *ends) for terms, ends in zip(exact_rows(p.matrix), limits, strict=True)]
        data = [p.matrix.data, p.row_lower, p.row_upper, p.lower, p.upper]
        data += [p.follower_objective, p.follower_quadratic.data]
        self.relaxation = QuadraticProgram(
            Quadratic.of_leader(p),
            exact_intervals(*declared_bounds(p)),
            p.integer.tolist(),
            rows,
            rounded=any(map(any_rounded, data)),
        )
        self.own = replace(
            self.relaxation,
            objective=Quadratic.of_follower(p),
            constraints=[rows[i] for i in np.flatnonzero(p.follower_rows)],
        )
        self.integers = np.flatnonzero(free_integers(p)).tolist()
        self.labels, self.row_labels = follower_parts(p)
        self.parts: dict[int, list[int]] = {}
        for j in np.flatnonzero(p.follower_variables).tolist():
            self.parts.setdefault(int(self.labels[j]), []).append(j)

    def turn_against_leader(self) -> None:
        """From now on, ``respond`` gives the leader's worst point, with its objective negated."""
        p = self.problem
        reacts = p.follower_variables | np.isin(np.arange(len(p.names)), list(p.duals))
        left_open = ~reacts & (p.lower < p.upper)
        left_open[p.tender] = False
        if left_open.any() or (abs(p.matrix) @ reacts)[~p.follower_rows].any():
            raise UnsupportedProblemError(
                "with quadratic terms or duals, the worst response is found only if every variable "
                "of the leader is given, and no constraint of the leader depends on the response"
            )
        self.relaxation.objective = combination([(-1, self.relaxation.objective)])

    def at(self, tender: Values) -> QuadraticProgram:
        """The follower's program at this tender."""
        others = dict.fromkeys(np.flatnonzero(~self.problem.follower_variables).tolist(), ZERO)
        program = self.own.fixing({**others, **tender})
        program.rounded |= any_rounded(map(float, tender.values()))
        return program

    def respond(self, given: Values, work: float = math.inf) -> tuple[Answer, Answer]:
        """The follower's optimum, and the leader's best point, with the leader's ``given`` values.

        The second is ``unknown`` if the first could not be made exact with ``work`` operations.
        """
        follower = self.at(given)
        optimum = chosen = minimum(follower, self.deadline, work=work)
        if optimum.status is not Status.OPTIMAL:
            return optimum, Answer(Status.INFEASIBLE)
        if not optimum.is_exact:
            return optimum, Answer(Status.UNKNOWN)
        bounds = self.relaxation.bounds
        if any(not bounds[j][0] <= value <= bounds[j][1] for j, value in given.items()):
            return optimum, Answer(Status.INFEASIBLE)
        leader = replace(self.relaxation.fixing(given), rounded=follower.rounded)
        if self.integers:
            choice = minimum(self._among_optima(leader, optimum, {}), self.deadline)
            if not choice.values:
                return optimum, choice
            whole = {j: choice.values[j] for j in self.integers}
            other = minimum(follower.fixing(whole), self.deadline, choice.values, work)
            error = SOLVE_ERROR * abs(optimum.objective) * follower.rounded
            # SCIP may take a nearly optimal response for an optimal one.
            chosen = other if other.objective <= optimum.objective + exact(error) else optimum
        program = self._among_optima(leader, chosen, {j: chosen.values[j] for j in self.integers})
        return optimum, minimum(program, self.deadline, None, max(work, LONG_WORK))

    def _among_optima(
        self, leader: QuadraticProgram, optimum: Answer, whole: Values
    ) -> QuadraticProgram:
        """``leader``, kept to the follower's optima that have the integer values ``whole``."""
        program, point, cost = leader.fixing(whole), optimum.values, self.own.objective
        undecided = {self.labels[j] for j in self.integers if j not in whole}
        gradient = cost.gradient(point)
        # Rounding gives a flat direction of the objective a tiny bend, which must not end a tie.
        room = ROUNDING_ROOM if self.own.rounded and cost.products else ZERO
        for label, part in self.parts.items():
            if label not in undecided:
                slope = {j: gradient[j] for j in part if j in gradient}
                for terms in filter(None, [slope, *map(cost.hessian.get, part)]):
                    value = value_of(terms, point)
                    program.require(terms, *loosened(value, value, room))
        if undecided:
            least = Quadratic(constant=optimum.objective)
            program.ceilings.append(combination([(1, cost), (-1, least)]))
        self.add_duals(program, point)
        return program

    def add_duals(
        self,
        program: QuadraticProgram,
        optimum: Sequence[Exact] | None,
        tolerance: float = 0.0,
        error: float = 0.0,
    ) -> None:
        """Require the duals in ``program`` to be those of the follower at its ``optimum``.

        A bound or limit within ``tolerance`` of it counts as reached, and the equations of the
        multipliers may fail by the share ``error``. Without an optimum, each counts as reached.
        """
        problem, cost = self.problem, self.own.objective
        wanted = {self.row_labels[i] for i in problem.duals.values()}
        sums: dict[int, Terms] = {j: {} for label in wanted for j in self.parts.get(label, ())}
        numbered = enumerate(self.relaxation.constraints)
        rows = {i: row for i, row in numbered if self.row_labels[i] in wanted}
        bounds = [({j: ZERO + 1}, *self.own.bounds[j]) for j in sums]
        tolerance = max(tolerance, 100 * SOLVE_ERROR * program.rounded)
        multipliers = []
        for terms, low, high in [*rows.values(), *bounds]:
            at_low, at_high = low > -math.inf, high < math.inf
            if optimum is not None:
                value = value_of(terms, optimum)
                reach = exact(tolerance) * (1 + abs(value))
                at_low, at_high = value - reach <= low, value + reach >= high
            ends = -math.inf if at_high else ZERO, math.inf if at_low else ZERO
            multipliers.append(program.variable(*ends))
            for j in terms.keys() & sums.keys():
                sums[j][multipliers[-1]] = terms[j]
        gradient = cost.linear if optimum is None else cost.gradient(optimum)
        room = exact(error) * max([1, *map(abs, gradient.values())])
        for j, terms in sums.items():
            if optimum is None:
                terms |= {k: -weight for k, weight in cost.hessian.get(j, {}).items()}
            program.require(terms, gradient.get(j, ZERO) - room, gradient.get(j, ZERO) + room)
        of_row, sign = dict(zip(rows, multipliers, strict=False)), self.sign
        for column, row in problem.duals.items():
            program.require({column: 1, of_row[row]: -sign}, ZERO, ZERO)

    @property
    def sign(self) -> int:
        """The follower's objective in its own sense is this times the one that is minimised."""
        return 1 if self.problem.follower_sense == "min" else -1

    def relax(self) -> Answer:
        """The high-point relaxation. The duals are feasible in it, but need not be optimal."""
        program = self.relaxation.fixing({})
        self.add_duals(program, None)
        try:
            return minimum(program, self.deadline)
        except SolverError:
            return Answer(Status.UNKNOWN)
