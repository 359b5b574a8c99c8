"""How work is counted. Its one unit is the second.

Under a time limit the wall clock counts the seconds. Without one they are *nominal*: estimated
from counts of operations, which are the same on every machine, so that one seed gives one result.
A method asks its run's clock, and does the same in both cases.
"""

import math
import time
from collections.abc import Callable

from ..engines.interface import Limits


class Clock:
    """The work of a solve that must end by ``deadline``, a reading of ``time.perf_counter``."""

    def __init__(self, deadline: float) -> None:
        self._deadline, self.is_timed = deadline, deadline < math.inf
        #: The work done so far, which the scheduler adds up, and the work after which it stops.
        self.now, self.budget = 0.0, math.inf

    def stopwatch(self) -> Callable[[float], float]:
        """A function that takes an estimate of the work since now, and gives what it counts as."""
        start = time.perf_counter()
        return lambda estimate: time.perf_counter() - start if self.is_timed else estimate

    def limits(
        self, seconds: float, max_nodes: int | None = None, tick: Callable[[], None] | None = None
    ) -> Limits:
        """The limits of a call to SCIP that may do this much work."""
        if not self.is_timed:
            return Limits(max_nodes, tick=tick, max_work=seconds)
        return Limits(max_nodes, False, min(time.perf_counter() + seconds, self._deadline), tick)
