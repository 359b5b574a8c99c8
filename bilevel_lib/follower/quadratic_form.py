"""A quadratic follower for the paper's method, which speaks in the bits of the normal form."""

import math

import numpy as np

from .._types import Bits
from ..model.form import Form
from ..model.fractions import exact
from ..model.result import Status
from .quadratic import QuadraticFollower
from .reference import ReferenceFollower
from .response import Response


class QuadraticReference(ReferenceFollower):
    """Gives φ(x) and the response exactly. φ is ``-inf`` wherever the follower has no optimum."""

    def __init__(self, form: Form, deadline: float = math.inf) -> None:
        super().__init__(form, deadline)
        self._quadratic = QuadraticFollower(form.problem, deadline)

    def respond(self, x: Bits) -> Response:
        form, tender = self.form, self.form.problem.tender
        spelt = (form.expansion[:, form.x] @ x + form.offset)[tender]
        given = dict(zip(tender.tolist(), map(exact, spelt), strict=True))
        optimum, best = self._quadratic.respond(given)
        phi = 0.0 - float(optimum.objective) if optimum.status is Status.OPTIMAL else -math.inf
        if not best.values:
            return Response(phi)
        point = np.array(best.values[: len(form.offset)], dtype=float) @ form.expansion
        point[form.x] = x
        return Response(phi, float(best.objective) / abs(form.sign), point)
