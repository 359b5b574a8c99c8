"""The follower solved by HiGHS, CBC or SCIP, in floating point and so within tolerances."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._types import Bits, Floats
from ..engines.faces import Models, Optimum, linear_face
from ..engines.interface import Arrays
from ..errors import SolverError
from ..model.form import Form
from ..model.result import Status
from ..model.rows import Rows

if TYPE_CHECKING:
    from ..engines.blocks import BlockSolver

#: With this many integer variables, SCIP's presolving and cuts make it faster than CBC.
SCIP_INTEGERS = 40


class FloatingFollower:
    """Solves the follower of ``form``. It does not break ties.

    Its methods raise ``OutOfTime`` once ``time.perf_counter`` passes ``deadline``.
    """

    def __init__(self, form: Form, deadline: float = math.inf) -> None:
        self.form, self.solver = form, Solver(deadline)
        self._matrix = form.follower.matrix[:, form.y]
        self._last: tuple[bytes, Arrays, Optimum] | None = None

    def optimum(self, x: Bits) -> tuple[float, Floats | None]:
        """φ(x), and one y that attains it if φ(x) is finite."""
        own = self.solve(x)[1]
        if own.status is not Status.OPTIMAL or own.point is None:
            return (math.inf if own.status is Status.UNBOUNDED else -math.inf), None
        return float(self.form.gain @ own.point) + 0.0, own.point.copy()

    def solve(self, x: Bits) -> tuple[Arrays, Optimum]:
        """The follower's program at ``x``, and its optimum."""
        form, key = self.form, np.asarray(x, dtype=np.uint8).tobytes()
        if self._last is None or self._last[0] != key:
            rows = Rows(self._matrix, *self.limits(form.follower, x))
            y = form.y
            arrays = Arrays(-form.gain, rows, form.lower[y], form.upper[y], form.integer[y])
            own = self.solver.solve(arrays)
            if own.status is Status.UNKNOWN:
                raise SolverError(f"CBC could not solve the follower's problem; {advice(form)}")
            self._last = key, arrays, own
        return self._last[1:]

    def limits(self, rows: Rows, x: Bits) -> tuple[Floats, Floats]:
        """The limits that the tender leaves to the other variables."""
        shift = rows.matrix @ np.append(x, np.zeros(len(self.form.cost) - len(x)))
        return rows.lower - shift, rows.upper - shift


class Solver:
    """Gives an LP to HiGHS, and loads the search only for what is left."""

    def __init__(self, deadline: float) -> None:
        self._deadline, self._last = deadline, Models()

    def solve(self, arrays: Arrays) -> Optimum:
        if not arrays.integer.any():
            found = linear_face(arrays, self._deadline, self._last)
            if found.status is not Status.UNKNOWN:
                return found
        return self._search.solve(arrays)

    @cached_property
    def _search(self) -> "BlockSolver":
        from ..engines.blocks import BlockSolver

        return BlockSolver(self._deadline, SCIP_INTEGERS)


def advice(form: Form) -> str:
    loose = form.integer & (np.isinf(form.lower) | np.isinf(form.upper))
    names = [form.problem.names[j] for j in np.flatnonzero(form.expansion @ loose)[:5]]
    bounds = f"give bounds to its integer variables, such as {', '.join(names)}, and "
    hardest = max(form.leader.precision, form.follower.precision, form.gain_precision).name
    return (bounds if names else "") + (
        f"bring the coefficients of {hardest} closer together: "
        "a ratio over a million, as from a large big-M, is too much"
    )
