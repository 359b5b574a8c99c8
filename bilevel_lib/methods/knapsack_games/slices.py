"""Call a kernel for one short slice of work at a time, whether or not it is compiled yet."""

import math
from collections.abc import Callable
from typing import Any

from ...fast.jit import Kernel
from .packing import SECOND

#: Nominal seconds in a slice.
SLICE = 0.02
#: Under a deadline, a slice that is interpreted does this share of that.
INTERPRETED_SHARE = 0.005


class Slices:
    """Calls of ``kernel`` that end soon under a deadline, and always do the same without one."""

    #: The seconds that a call may take before it gives up on a kernel that is not compiled.
    WAIT = 0.1

    def __init__(self, kernel: Kernel, deadline: float) -> None:
        self._kernel, self._deadline = kernel, deadline

    def call(self, arguments: Callable[[float], tuple[Any, ...]]) -> Any:
        """The kernel's result, or None. ``arguments`` takes the budget of work."""
        chosen = arguments(SLICE * SECOND)
        if self._deadline < math.inf and not self._kernel.is_compiled(chosen):
            chosen = arguments(INTERPRETED_SHARE * SLICE * SECOND)
        return self._kernel.attempt(chosen, self._deadline, self.WAIT)
