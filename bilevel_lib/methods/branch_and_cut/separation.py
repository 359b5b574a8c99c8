"""What happens at a point of the tree: try its tender, and cut the point off."""

import math
from collections.abc import Sequence

import numpy as np

from ..._types import Bits, Floats
from ...engines.scip_tree import Constraint
from ...follower.clock import Clock
from ...model.numerics import ROW_TOLERANCE
from .directions import DirectionCuts
from .master import Master
from .trials import Trial, Trials
from .value_cuts import ValueCuts

#: Rounded tenders are tried while this work is less than the given share of the tree's.
ROUNDING_SHARE = 0.15
#: Past this share, the follower is solved only at points that no short step cuts off.
FOLLOWER_SHARE = 0.5
#: The same for the cuts of an interdiction game at fractional points, on which its bound rests.
PRICING_SHARE = 0.7
#: Such a cut is added only if it raises the LP's value of φ by this share.
LEAST_VIOLATION = 1e-3
#: The nominal seconds of making the cuts at one point.
CUTTING = 2e-3


class Separation:
    """Makes the cuts of one master.

    Args:
        master: The master.
        trials: Tries the tenders that the tree meets.
        clock: Counts the work.
        only_no_goods: Make no cut that depends on the problem's numbers.
        margin: By how much the master's objective may be wrong.
    """

    def __init__(
        self,
        master: Master,
        trials: Trials,
        clock: Clock,
        only_no_goods: bool = False,
        margin: float = 0.0,
    ) -> None:
        self.master, self._problem, self._trials = master, master.problem, trials
        self._clock, self.margin = clock, margin
        self._values = None if only_no_goods else ValueCuts(master)
        self._directions = None if only_no_goods else DirectionCuts.of(master)
        self._tried, self._settled, self._excluded = set[bytes](), set[bytes](), set[bytes]()
        #: The work done here, and in the whole tree.
        self.spent = self.total = 0.0

    @property
    def cutoff(self) -> float:
        """Points of the master at or above this cannot beat the incumbent."""
        cutoff = self._trials.cutoff
        return cutoff if cutoff == -math.inf else cutoff + self.margin

    def separate(self, point: Floats, whole: bool) -> Sequence[Constraint] | None:
        """The new constraints of the master; None if they need more binaries than the tree has."""
        master, counted = self.master, self._clock.stopwatch()
        before, point = len(master.constraints), point[: len(self._problem.cost)]
        rounded, n = np.where(master.integer, np.rint(point), point), self._problem.n
        if whole or (np.abs(point - rounded)[:n] <= ROW_TOLERANCE).all():
            work = self._at_tender(rounded, whole)
        else:
            work = self._price(point) + self._round(rounded)
        self.spent += counted(work)
        return None if master.width > master.capacity else master.constraints[before:]

    def _at_tender(self, point: Floats, whole: bool) -> float:
        """Cut off a point with an integer tender. If ``whole``, that must be done at any cost."""
        constraints, x, work = self.master.constraints, self._problem.bits(point), CUTTING
        before, key = len(constraints), _key(x)
        is_behind = self.spent > FOLLOWER_SHARE * self.total and math.isfinite(self.cutoff)
        if key not in self._settled and self._directions and (is_behind or key in self._tried):
            self._directions.separate(point)
        if len(constraints) == before and key not in self._tried:
            work += self._learn(x, point, self._trials.attempt(x))
        if len(constraints) == before and whole and key not in self._settled:
            work += self._learn(x, point, self._trials.settle(x))
        if len(constraints) == before and key in self._settled and key not in self._excluded:
            self._excluded.add(key)
            self.master.exclude(point[: self._problem.n])
        return work

    def _price(self, point: Floats) -> float:
        """In an interdiction game, add the cut that the fractional point breaks most."""
        values = self._values
        if values is None or not values.is_interdiction or self.spent > PRICING_SHARE * self.total:
            return 0.0
        if (responses := self._trials.responses) is None:
            return 0.0
        gain, before = values.discounted_gain(point[: self._problem.n]), responses.spent
        y = responses.unblocked(gain, self._trials.limits()).values
        claimed = self._problem.gain @ point
        if y is not None and gain @ y > claimed + LEAST_VIOLATION * abs(claimed) + ROW_TOLERANCE:
            values.add(y)
        return responses.spent - before + CUTTING

    def _round(self, point: Floats) -> float:
        if self._values is None or self.spent > ROUNDING_SHARE * self.total:
            return 0.0
        x = self._problem.bits(point)
        return 0.0 if _key(x) in self._tried else self._learn(x, point, self._trials.attempt(x))

    def _learn(self, x: Bits, point: Floats, trial: Trial) -> float:
        """Note the trial of ``x``, and make cuts of its response if that beats the point's."""
        self._tried.add(_key(x))
        if trial.is_settled:
            self._settled.add(_key(x))
        y, gain = self._problem.y, self._problem.gain
        if trial.y is not None and gain[y] @ (trial.y - point[y]) > ROW_TOLERANCE:
            if self._directions is not None:
                self._directions.separate(point, trial.y)
            if self._values is not None:
                self._values.add(trial.y)
        return trial.work + CUTTING


def _key(x: Bits) -> bytes:
    return np.packbits(x).tobytes()
