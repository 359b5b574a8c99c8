"""A function of the user's in the place of the sampler."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._types import Bits, Floats
from ..model.form import Form


@dataclass
class FunctionSampler:
    """A user's function as a solver. Its None proves nothing, so it never counts as exhausted."""

    function: Callable[..., ArrayLike | None]
    form: Form
    tries: int = 0
    exhausted: bool = False

    def minimise(self, q: Floats, h: Floats, f_ub: float, only_new: bool) -> Bits | None:
        self.tries += 1
        x = self.function(q, h, None if f_ub == math.inf else self.form.sign * f_ub)
        return None if x is None else self.form.bits(x)
