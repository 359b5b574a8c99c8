"""The follower solved by the compiled kernel, with CBC behind it."""

import math
import time
from functools import cached_property
from typing import Any

import numpy as np

from .._types import Bits, Floats
from ..errors import OutOfTime
from ..follower.reference import ReferenceFollower, Response
from ..model.form import Form
from ..model.numerics import snapped
from . import kernel
from .branch_and_bound import DOUBT, INFEASIBLE, OPTIMAL
from .jit import Kernel
from .tableau import DenseTableau
from .tableaus import own_program, tied_program

#: Under a deadline, a kernel that is interpreted for this many seconds has lost to CBC.
PATIENCE = 0.004


class CompiledFollower(ReferenceFollower):
    """Gives the results of the reference follower, and turns to it when the kernel is in doubt.

    Under a deadline it also does so while the kernel is being compiled, unless interpreting the
    kernel is as quick. Use one per thread.
    """

    def __init__(self, form: Form, own: DenseTableau, deadline: float = math.inf) -> None:
        super().__init__(form, deadline)
        self.own = own
        #: How many solves went to CBC.
        self.fallbacks = 0
        self._patience = PATIENCE

    @classmethod
    def build(cls, form: Form, deadline: float = math.inf) -> "CompiledFollower | None":
        """The compiled follower of ``form``; None if it is large, badly scaled or unbounded."""
        own = own_program(form)
        return None if own is None else cls(form, own, deadline)

    @cached_property
    def tied(self) -> DenseTableau | None:
        """The program that breaks the follower's ties, if the kernel can be trusted with it."""
        return tied_program(self.form)

    def optimum(self, x: Bits) -> tuple[float, Floats | None]:
        status, phi = self._ask(kernel.follow, self.own, self._bits(x), math.inf)
        if status != DOUBT:
            return phi, self.own.best.copy() if status == OPTIMAL else None
        self.fallbacks += 1
        return super().optimum(x)

    def break_ties(self, x: Bits, phi: float) -> Response:
        if self.tied is not None:
            status, _ = self._ask(kernel.break_ties, self.tied, self._bits(x), float(phi), math.inf)
            if status == INFEASIBLE:
                return Response(phi)
            if status == OPTIMAL:
                point = np.concatenate([x, snapped(self.tied.best)])
                return Response(phi, self.form.objective(point), point)
        self.fallbacks += 1
        return super().break_ties(x, phi)

    def _bits(self, x: Bits) -> Bits:
        """A fresh copy, since the kernel checks no index and compiles anew for each array type."""
        bits = np.array(x, dtype=np.uint8)
        return bits if bits.shape == (self.form.n,) else self.form.bits(x)

    def _ask(self, solve: Kernel, *arguments: Any) -> tuple[int, float]:
        """The kernel's status and value; ``DOUBT`` if it is not to be had in time."""
        if time.perf_counter() >= self.deadline:
            raise OutOfTime
        answer: tuple[int, float] | None = solve.attempt(arguments, self.deadline, self._patience)
        if answer is None:
            self._patience = 0.0
            return DOUBT, math.nan
        return answer
