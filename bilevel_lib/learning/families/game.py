"""A knapsack game as arrays, and its follower solved exactly by dynamic programming."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import Bits, Floats, Ints, Mask
from ...errors import UnsupportedProblemError

#: Weights and payoffs must be whole numbers after the decimal point moves at most this far.
DECIMALS = 6


def whole_numbers(label: str, values: Floats) -> tuple[Ints, int]:
    """``values * scale`` as integers, and the least power of ten that serves as that scale."""
    for scale in (10**k for k in range(DECIMALS + 1)):
        scaled = values * scale
        size = np.abs(scaled).max(initial=1.0)
        if size < 1e11 and np.abs(scaled - np.rint(scaled)).max() <= 1e-13 * size:
            return np.rint(scaled).astype(np.int64), scale
    raise UnsupportedProblemError(
        f"{label} have more than {DECIMALS} decimal places or 11 digits, so the follower cannot "
        "be solved exactly by dynamic programming; round them"
    )


@dataclass(frozen=True, eq=False)
class Game:
    """The leader protects items within a budget, then the follower takes items within a capacity.

    The leader minimises ``constant + upkeep @ x`` plus its loss on each item that is taken.

    Attributes:
        price: What protecting each item takes from the ``budget``.
        weight: What taking each item takes from the ``capacity``.
        upkeep: What protecting each item adds to the leader's objective.
        gain: The follower's gain from each item: a row if it is open, and a row if it is protected.
        loss: The leader's loss if the item is taken, in the same two rows. The follower never
            takes an item on which both are zero, which is how a ban is written.
    """

    price: Ints
    budget: int
    weight: Ints
    capacity: int
    upkeep: Floats
    gain: Floats
    loss: Floats
    constant: float

    @property
    def n(self) -> int:
        return len(self.price)

    @cached_property
    def _merged(self) -> tuple[Ints, int, int]:
        """Each item's ``gain * shift - loss`` in whole numbers, the shift, and the loss's scale.

        The shift exceeds any difference between total losses. So the largest sum belongs to an
        optimal response, and among those to the one that is best for the leader.
        """
        gain, _ = whole_numbers("the follower's payoffs", self.gain)
        loss, scale = whole_numbers("the leader's payoffs", self.loss)
        shift = 2 * int(np.abs(loss).sum()) + 2
        if (int(np.abs(gain).sum()) + 1) * shift >= 2**63:
            raise UnsupportedProblemError("the payoffs have too many digits in all; round them")
        return gain * shift - loss, shift, scale

    def objectives(self, tenders: Bits) -> Floats:
        """The leader's objective at each row of ``tenders``, with an optimistic follower."""
        merged, shift, scale = self._merged
        worth = np.where(tenders, merged[1], merged[0])
        # The most that each tender leaves to be had within each capacity, from the items so far.
        best = np.zeros((len(tenders), self.capacity + 1), dtype=np.int64)
        for i in np.flatnonzero((self.weight <= self.capacity) & (worth > 0).any(axis=0)):
            heavier = best[:, self.weight[i] :]
            np.maximum(heavier, best[:, : heavier.shape[1]] + worth[:, i, None], out=heavier)
        loss = shift // 2 - (best[:, -1] + shift // 2) % shift
        return self.constant + tenders @ self.upkeep + loss / scale

    def response(self, x: Bits) -> Mask:
        """The items that the optimistic follower takes at one tender."""
        merged = self._merged[0]
        worth = np.where(x, merged[1], merged[0])
        best = np.zeros(self.capacity + 1, dtype=np.int64)
        helps = np.zeros((self.n, self.capacity + 1), dtype=bool)
        for i in np.flatnonzero(self.weight <= self.capacity):
            heavier = best[self.weight[i] :]
            with_item = best[: len(heavier)] + worth[i]
            helps[i, self.weight[i] :] = with_item > heavier
            np.maximum(heavier, with_item, out=heavier)
        taken, room = np.zeros(self.n, dtype=bool), self.capacity
        for last in reversed(range(self.n)):
            taken[last] = helps[last, room]
            room -= int(self.weight[last] * taken[last])
        return taken

    def fill(self, benefit: Floats, budget: Floats | None = None) -> Bits:
        """A tender for each row of ``benefit``: the items by benefit per price, while they fit.

        An item without a positive benefit stays open. ``budget`` may give each row a smaller one.
        """
        order = np.argsort(-benefit / np.maximum(self.price, 0.5), axis=1, kind="stable")
        wanted = np.take_along_axis(benefit, order, axis=1) > 0
        price = self.price[order]
        left = np.full(len(benefit), self.budget) if budget is None else np.floor(budget)
        chosen = np.zeros_like(wanted)
        # Each pass takes the items up to the first that does not fit, and the next goes on after.
        while (wanted := wanted & ~chosen & (price <= left[:, None])).any():
            fits = wanted & (np.cumsum(price * wanted, axis=1) <= left[:, None])
            chosen |= fits
            left = left - (price * fits).sum(axis=1)
        tenders = np.zeros(benefit.shape, dtype=np.uint8)
        np.put_along_axis(tenders, order, chosen, axis=1)
        return tenders
