"""Presolving: fix follower variables whose optimal value is known, and tighten all bounds.

If a variable's cost to the follower and all its coefficients favour the same bound, every optimal
response has it there (Fischetti, Ljubić, Monaci and Sinnl). The constraints then imply tighter
bounds on the other variables.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._types import Bits, Floats, Ints, Mask
from ..model.form import Form
from ..model.propagation import tightened_bounds
from ..model.rows import Rows


@dataclass(frozen=True)
class Presolved:
    """The variables ``v = (x, w, y)`` of the normal form, with one integer for each run of bits.

    Attributes:
        n: How many variables the tender has.
        gain: The follower's objective over all of ``v``.
        lower: With ``upper``, bounds within which every tender keeps its optimistic response.
        is_known: The follower's variables that were fixed because their optimal value is known.
        free_lower: With ``free_upper``, the bounds that the follower itself must respect.
        owner: For each bit of the normal form, its variable here; ``place`` is its place value.
    """

    form: Form
    n: int
    cost: Floats
    gain: Floats
    integer: Mask
    leader: Rows
    follower: Rows
    lower: Floats
    upper: Floats
    is_known: Mask
    free_lower: Floats
    free_upper: Floats
    owner: Ints
    place: Ints

    @classmethod
    def of(cls, form: Form) -> Self:
        block = form.expansion[:, form.x].tocsc()
        place = block.data.astype(np.int64)
        first, owner = np.flatnonzero(place == 1), np.cumsum(place == 1) - 1
        kept, n = np.r_[first, form.n : len(form.cost)], len(first)
        lower, upper, integer = form.lower[kept], form.upper[kept], form.integer[kept]
        upper[:n] = np.bincount(owner, place, n)
        cost, gain = form.cost[kept], np.append(np.zeros(len(kept) - form.m), form.gain)
        leader, follower = (
            replace(rows, matrix=rows.matrix[:, kept]) for rows in (form.leader, form.follower)
        )
        theirs = np.arange(len(kept)) >= len(kept) - form.m
        falls, rises = _free_moves(follower)
        leader_falls, leader_rises = _free_moves(leader)
        # Where the follower does not care, it does what suits the leader.
        falls &= (gain < 0) | ((gain == 0) & (cost >= 0) & leader_falls)
        rises &= (gain > 0) | ((gain == 0) & (cost <= 0) & leader_rises)
        falls &= theirs & np.isfinite(lower)
        rises &= theirs & np.isfinite(upper) & ~falls
        fixed = np.where(rises, upper, lower), np.where(falls, lower, upper)
        tight = tightened_bounds(leader + follower, *fixed, integer=integer)
        bounds = (*tight, falls | rises, lower, upper)
        return cls(form, n, cost, gain, integer, leader, follower, *bounds, owner, place)

    @property
    def y(self) -> slice:
        return slice(len(self.cost) - self.form.m, len(self.cost))

    def own_bounds(self) -> tuple[Floats, Floats]:
        """The same bounds, less those on ``y`` that only the leader's constraints imply.

        The follower ignores those, so these are the ones within which it may be solved.
        """
        loose = (np.arange(len(self.cost)) >= self.y.start) & ~self.is_known
        lower = np.where(loose, self.free_lower, self.lower)
        upper = np.where(loose, self.free_upper, self.upper)
        tight = tightened_bounds(self.follower, lower, upper, integer=self.integer)
        return np.where(loose, tight[0], lower), np.where(loose, tight[1], upper)

    def restricted(self, point: Floats, free: Mask) -> Self:
        """The problem in which all but the ``free`` variables keep their values in ``point``."""
        bounds = (np.where(free, bound, point) for bound in (self.lower, self.upper))
        lower, upper = tightened_bounds(self.leader + self.follower, *bounds, integer=self.integer)
        return replace(self, lower=lower, upper=upper)

    def bits(self, point: Floats) -> Bits:
        """The tender of a point, rounded, in the bits of the normal form."""
        x = np.clip(np.rint(point[: self.n]), self.lower[: self.n], self.upper[: self.n])
        return (x.astype(np.int64)[self.owner] // self.place % 2).astype(np.uint8)

    def from_bits(self, point: Floats | Bits) -> Floats:
        """A point of the normal form, or its tender alone, in the variables here."""
        bits = len(self.owner)
        return np.append(np.bincount(self.owner, self.place * point[:bits], self.n), point[bits:])


def _free_moves(rows: Rows) -> tuple[Mask, Mask]:
    """The variables that can always fall without breaking a constraint, and those that can rise."""
    matrix = rows.at_most()[0]
    return (matrix < 0).sum(axis=0) == 0, (matrix > 0).sum(axis=0) == 0
