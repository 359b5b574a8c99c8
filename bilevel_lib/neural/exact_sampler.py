"""Solve every sampling program to optimality with an engine, as the paper's authors do."""

from functools import partial

import numpy as np
from scipy import sparse

from .._types import Bits, Floats
from ..engines import Engine, Program, Solution, load_engine
from ..engines.interface import Limits
from ..follower.run import Run
from ..model.form import Form
from ..model.result import Status
from ..model.rows import Rows
from .quadratic_program import constraints, differing_from


class ExactSampler:
    """Gurobi takes the quadratic as it is; CBC and SCIP get a variable for each product."""

    def __init__(self, run: Run, engine: Engine) -> None:
        load_engine(engine)
        self._run, self._engine = run, engine
        self._tick = partial(run.tick, "sampling program")
        self._returned: dict[bytes, Bits] = {}
        self.tries, self.exhausted = 0, False

    def minimise(self, q: Floats, h: Floats, f_ub: float, only_new: bool) -> Bits | None:
        """The optimal tender; None if there is none, or time ran out first."""
        form = self._run.form
        rows = constraints(form, f_ub)
        if only_new and self._returned:
            rows += differing_from(np.array([*self._returned.values()], float), len(form.cost))
        self.tries += 1
        solution = self._solve(rows, q, h)
        self.exhausted = solution.status is Status.INFEASIBLE
        if solution.values is None:
            return None
        x = np.rint(solution.values[form.x]).astype(np.uint8)
        return self._returned.setdefault(x.tobytes(), x)

    def _solve(self, rows: Rows, q: Floats, h: Floats) -> Solution:
        form, deadline = self._run.form, self._run.deadline
        if self._engine == "gurobi":
            from ..engines import gurobi

            program = Program(0 * form.cost, rows, form.lower, form.upper, form.integer)
            solution = gurobi.solve(
                program.model, Limits(None, False, deadline, self._tick), (q, h)
            )
            if solution.values is not None:
                return solution
            # Only `Program.solve` knows whether the engine's "infeasible" can be trusted.
        else:
            program = linearised(form, rows, q, h)
            program.model.cuts = 0
        return program.solve(deadline=deadline, tick=self._tick, engine=self._engine)


def linearised(form: Form, rows: Rows, q: Floats, h: Floats) -> Program:
    """The sampling program with a further variable w in [0, 1] for each product of two bits.

    The objective pushes each w one way, so it needs only the constraints that stop it there.
    """
    i, j = np.triu_indices(form.n, 1)
    columns, pairs = len(form.cost), len(i)
    cost = np.concatenate([q.diagonal() + h, np.zeros(columns - form.n), 2 * q[i, j]])
    variables = sparse.eye_array(columns + pairs, format="csr")
    first, second, w = variables[i], variables[j], variables[columns:]
    down = q[i, j] > 0
    # w ≥ x_i + x_j − 1 where it is pushed down; w ≤ x_i and w ≤ x_j elsewhere.
    links = sparse.vstack([(first + second - w)[down], (w - first)[~down], (w - second)[~down]])
    sides = np.concatenate([np.ones(down.sum()), np.zeros(2 * (~down).sum())])
    widened = Rows(rows.matrix @ variables[:columns], rows.lower, rows.upper, rows.precision)
    return Program(
        cost,
        widened + Rows(sparse.csr_array(links), np.full(len(sides), -np.inf), sides),
        np.append(form.lower, np.zeros(pairs)),
        np.append(form.upper, np.ones(pairs)),
        np.append(form.integer, np.zeros(pairs, dtype=bool)),
    )
