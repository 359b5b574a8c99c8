"""Set up the compiled search, and run it one dive at a time."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ...fast.compiled import CompiledFollower
from ...fast.tableau import DenseTableau, lay_out
from ...fast.tableaus import gain_row
from ...follower import ReferenceFollower
from ...model.form import Form
from ...model.numerics import KERNEL_TOLERANCE
from ...model.rows import Rows
from .interdiction import Game, detect
from .leaf import FollowerPrograms, follower_programs
from .node import Node, Outcome
from .sieve import Sieve, make_sieve
from .tree import Tree, dive

#: Multiply-adds in one dive, and in one nominal second.
DIVE, SECOND = 6e7, 3e9
#: Under a deadline, the first dive without machine code may take this many seconds.
PATIENCE = 0.25
#: The stack of a dive takes the square of this many bytes.
MAX_TENDER = 2000
#: A longer tender cannot be listed even by the sieve, and free branching gives it better bounds.
MAX_SIEVED = 64
#: The tree gets this many nodes before the sieve is considered.
SIEVE_NODES = 20_000
#: With at most this many bits, the tree alone is nearly always done in a moment. So it gets ten
#: times as long before the sieve or the search, each of which may need compiling, is called in.
SHORT_TENDER = 20


def _relaxation(form: Form, programs: FollowerPrograms, game: Game | None) -> DenseTableau | None:
    """The high-point relaxation, then empty rows for a game's cuts, then the follower's value."""
    cost, lower, upper, integer = form.cost, form.lower, form.upper, form.integer
    rows, gain = form.leader + form.follower, gain_row(form)
    if game is None:
        return lay_out(cost, rows + gain, lower, upper, integer)
    if not form.leader.matrix[:, form.y].nnz and (cost[form.y] == programs.slope * form.gain).all():
        # The leader cares for nothing of y but the follower's value, so one column stands for y.
        kept, unit = slice(form.y.start), 1 / game.free.scale[-1]
        ends = (game.profit * game.free.box[:, : form.m]).T
        cost, integer = (
            np.append(cost[kept], programs.slope * unit),
            np.append(integer[kept], False),
        )
        lower = np.append(lower[kept], ends.min(axis=1).sum() - KERNEL_TOLERANCE)
        upper = np.append(upper[kept], ends.max(axis=1).sum() + 1)
        rows = Rows(form.leader.matrix[:, : len(cost)], form.leader.lower, form.leader.upper)
        gain = Rows.single(np.append(np.zeros(len(cost) - 1), unit))
    endless = np.full(game.slots, np.inf)
    slots = Rows(sparse.csr_array((game.slots, len(cost))), -endless, endless)
    return lay_out(cost, rows + slots + gain, lower, upper, integer)


class CompiledSearch:
    """The relaxation and the follower in the compiled simplex, with cuts or a sieve."""

    def __init__(
        self,
        form: Form,
        lp: DenseTableau,
        programs: FollowerPrograms,
        game: Game | None,
        sieve: Sieve | None,
        deadline: float,
    ) -> None:
        self.form, self.programs, self.game, self.sieve = form, programs, game, sieve
        self.deadline, self._patience = deadline, PATIENCE
        n = form.n
        self.tree = Tree(
            lp=lp,
            low=np.zeros((n + 2, n), dtype=np.uint8),
            high=np.zeros((n + 2, n), dtype=np.uint8),
            notes=np.zeros((n + 2, len(Node.root(n).notes))),
            branchable=~np.isin(np.arange(n), [] if sieve is None else sieve.tail),
            rises=np.tile([0.1 / lp.scale[-1], 1.0], (2 * n, 1)),
            tender=np.zeros(n, dtype=np.uint8),
            counts=np.zeros(2, dtype=np.int64),
        )

    @classmethod
    def build(cls, follower: ReferenceFollower) -> "CompiledSearch | None":
        """The search on the follower's problem; None if it is large, badly scaled or unbounded."""
        if not isinstance(follower, CompiledFollower):
            return None
        form = follower.form
        programs = follower_programs(follower) if form.n <= MAX_TENDER else None
        if programs is None:
            return None
        game = detect(form)
        lp = _relaxation(form, programs, game)
        return None if lp is None else cls(form, lp, programs, game, None, follower.deadline)

    def load(self, deadline: float) -> bool:
        """Get the machine code. If it must be compiled, this waits only without a deadline."""
        return dive.load(self._arguments(math.inf), deadline)

    @property
    def is_listing(self) -> bool:
        """Whether the tree has decayed into listing tenders that the relaxation cannot refute."""
        nodes, leaves = self.tree.counts
        enough = SIEVE_NODES * (10 if self.form.n <= SHORT_TENDER else 1)
        return self.game is None and self.sieve is None and nodes > enough and leaves > nodes / 500

    def with_sieve(self) -> "CompiledSearch | None":
        """A search that leaves the last bits to the sieve, if that suits the problem."""
        sieve = make_sieve(self.form, self.programs) if self.form.n <= MAX_SIEVED else None
        if sieve is None:
            return None
        return CompiledSearch(self.form, self.tree.lp, self.programs, None, sieve, self.deadline)

    def explore(self, node: Node, cutoff: float) -> Outcome | None:
        """Dive below ``node`` for a while, in search of an objective below ``cutoff``.

        Under a deadline this gives None if the kernel is still being compiled, and too slow
        without that.
        """
        tree, before = self.tree, self._work()
        tree.low[0], tree.high[0], tree.notes[0] = node.low, node.high, node.notes
        answer = dive.attempt(self._arguments(cutoff), self.deadline, self._patience)
        if answer is None:
            self._patience = 0.0
            return None
        depth, found = answer
        stack = zip(tree.low[:depth], tree.high[:depth], tree.notes[:depth], strict=True)
        nodes = [Node(low.copy(), high.copy(), notes.copy()) for low, high, notes in stack]
        tender = tree.tender.copy() if found else None
        return Outcome(nodes, tender, (self._work() - before) / SECOND)

    def _arguments(self, cutoff: float) -> tuple[Any, ...]:
        return self.tree, self.programs, self.game, self.sieve, float(cutoff), DIVE

    def _work(self) -> int:
        return int(self.tree.lp.work[0] + self.programs.own.work[0] + self.programs.tied.work[0])
