"""Find a tender that has not been sampled yet with CBC, or prove that none is left.

One row per sample would exclude them all, but CBC would then repeat an ever longer search for
each point. So the cube is cut into faces that hold few samples each, and a face that CBC has
found empty is never looked at again.
"""

import numpy as np

from .._types import Bits, Floats
from ..engines import Program
from ..model.form import Form
from ..model.result import Status
from ..model.rows import Rows
from .quadratic_program import differing_from

SAMPLES_PER_FACE = 24
#: CBC's budget for one face.
MAX_NODES = 2000
#: A face is a vector with 0 or 1 where the bit is fixed, and this where it is free.
FREE = 0.5


class UnsampledTenders:
    """The faces of the cube that may still hold a new tender. Later rows may only be tighter."""

    def __init__(self, form: Form, deadline: float) -> None:
        self._form, self._deadline = form, deadline
        self._faces = [np.full(form.n, FREE)]

    @property
    def exhausted(self) -> bool:
        """Whether CBC has proved that no new tender is left."""
        return not self._faces

    def find(self, rows: Rows, sampled: Bits, q: Floats, h: Floats) -> Floats | None:
        """A point of ``rows`` with a new tender; None if none exists or CBC's budget ran out.

        The quadratic picks the face, and its tangent plane there is CBC's objective.
        """
        while self._faces:
            centres = np.array(self._faces)
            index = int(((centres @ q + h) * centres).sum(axis=1).argmin())
            face = self._faces[index]
            inside = sampled[((sampled == face) | (face == FREE)).all(axis=1)]
            if len(inside) > SAMPLES_PER_FACE:
                halves = np.array([face, face])
                halves[:, np.abs(inside.mean(axis=0) - 0.5).argmin()] = 0, 1
                self._faces[index : index + 1] = halves
                continue
            program = self._program(rows, face, inside, 2 * q @ face + h)
            solution = program.solve(max_nodes=MAX_NODES, first=True, deadline=self._deadline)
            if solution.status is not Status.INFEASIBLE:
                return solution.values
            del self._faces[index]
        return None

    def _program(self, rows: Rows, face: Floats, excluded: Bits, slope: Floats) -> Program:
        form = self._form
        cost, lower, upper = np.zeros(len(form.cost)), form.lower.copy(), form.upper.copy()
        cost[form.x], lower[form.x], upper[form.x] = slope, np.floor(face), np.ceil(face)
        rows += differing_from(excluded, len(cost))
        program = Program(cost, rows, lower, upper, form.integer)
        program.model.cuts = 0
        return program
