"""The proof's open nodes, and the loop that works them off one short slice at a time."""

import heapq
import math
from collections.abc import Iterator

from ..._types import Bits
from ...fast.tableau import objective_step
from ...follower import make_follower
from ...follower.floating import SCIP_INTEGERS
from ...follower.run import Run
from ...model.numerics import optimality_tolerance
from ..task import IDLE, Steps
from .compiled import SHORT_TENDER, CompiledSearch
from .node import Node, solver_effort

#: With this many open nodes the search turns depth first, so that memory stays bounded.
MAX_OPEN = 200_000
#: Nominal seconds in a slice, and for the compiled follower's response to one tender.
SLICE, KERNEL_CALL = 0.02, 2e-4
#: How closely the reference follower must agree on an objective: well within a proof's tolerance.
CONFIRMED = optimality_tolerance(0.0) / 4


class Prover:
    """Branch and bound on the tender of ``run``, in slices of some tens of milliseconds.

    A slice dives below the open node with the least bound and hands back what it did not reach.
    The cutoff is read from ``run`` each time, so an incumbent from any source speeds the proof.
    Where the compiled search cannot serve, or is still being compiled, the branch and cut works.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self._heap = [Node.root(run.form.n)]
        self._stack: list[Node] = []
        self._step = objective_step(run.form.cost, run.form.integer)
        self._follower = make_follower(run.form, run.deadline)
        self._check = solver_effort(run.form.follower.matrix.nnz)
        self._may_sieve = self._trusting = True
        self._compiled = CompiledSearch.build(self._follower)
        self._sieving: CompiledSearch | None = None
        self._cutting: Iterator[float] = iter(())

    @classmethod
    def compiled_steps(cls, run: Run) -> Steps:
        """The slices of the compiled search alone; none if it cannot take the problem."""
        prover = cls(run)
        while prover._compiled is not None:
            yield prover.step() if prover._compiled.load(run.deadline) else IDLE

    @property
    def has_kernel(self) -> bool:
        """Whether the compiled search takes the problem."""
        return self._compiled is not None

    @property
    def suits_sparse(self) -> bool:
        """Whether it has cuts for the problem, or few tenders to try with a small follower."""
        form = self.run.form
        is_small = form.n <= SHORT_TENDER and form.integer[form.y].sum() < SCIP_INTEGERS
        return self._compiled is not None and (is_small or self._compiled.game is not None)

    def steps(self) -> Iterator[float]:
        """Slices until the run is settled."""
        while not self.run.settled:
            yield self.step()

    def step(self) -> float:
        """Do one slice, and pass its tender and bound to the run.

        Returns:
            The work done, in nominal seconds, which do not depend on the machine.
        """
        run = self.run
        if run.settled:
            return 0.0
        run.tick(f"{len(self._heap) + len(self._stack)} open nodes")
        self._consider_sieve()
        # The node stays open until its slice is checked, so an interruption loses no tender.
        first = self._stack[-1] if self._stack else self._heap[0]
        nodes, tender, claimed, effort = self._slice(first)
        if nodes == [first] and tender is None and not effort:
            return self._branch_and_cut()
        if tender is not None:
            run.offer(tender, "exact")
            effort += self._check
        if run.objective > claimed + CONFIRMED:
            # The reference follower does not confirm what the slice pruned by. From now on it
            # judges every tender.
            self._trusting = False
            return effort
        if self._stack:
            self._stack[-1:] = nodes
        else:
            heapq.heappop(self._heap)
            if len(self._heap) >= MAX_OPEN:
                self._stack = nodes
            else:
                for node in nodes:
                    heapq.heappush(self._heap, node)
        bound = min((node.bound for node in self._heap[:1] + self._stack), default=math.inf)
        closed = bound >= self._cutoff(run.objective)
        run.raise_bound(math.inf if closed else bound + run.form.constant)
        return effort

    def _slice(self, node: Node) -> tuple[list[Node], Bits | None, float, float]:
        """The nodes left, a better tender if any, the best objective, and the work done."""
        nodes, tender, best, effort = [node], None, self.run.objective, 0.0
        # Under a deadline the clock ends a slice too, because an interpreted kernel is slow.
        elapsed = self.run.clock.stopwatch()
        while self._compiled is not None and nodes and effort < SLICE and best > -math.inf:
            outcome = self._compiled.explore(nodes[-1], self._cutoff(best))
            if outcome is None:
                break
            nodes[-1:] = outcome.nodes
            effort += outcome.effort
            if outcome.tender is not None:
                objective, work = self._judge(outcome.tender)
                effort += work
                if objective < best:
                    tender, best = outcome.tender, objective
            if elapsed(0.0) >= 5 * SLICE:
                break
        return nodes, tender, best, effort

    def _judge(self, tender: Bits) -> tuple[float, float]:
        """The tender's objective, and the work of finding it."""
        if not self._trusting:
            return self.run.offer(tender, "exact").objective, self._check
        before = getattr(self._follower, "fallbacks", None)
        objective = self._follower.respond(tender).objective
        by_kernel = before == getattr(self._follower, "fallbacks", -1)
        return objective, KERNEL_CALL if by_kernel else self._check

    def _cutoff(self, best: float) -> float:
        """Only a tender below this can beat ``best``. Like the bounds, it omits the constant."""
        if math.isinf(best):
            return best
        slack = optimality_tolerance(best) / 2
        return best - self.run.form.constant - max(slack, self._step - 2 * slack)

    def _consider_sieve(self) -> None:
        """Change to the sieve once the tree does little but list tenders."""
        if self._compiled is None:
            return
        if self._may_sieve and self._compiled.is_listing:
            self._may_sieve, self._sieving = False, self._compiled.with_sieve()
        if self._sieving is not None and self._sieving.load(self.run.deadline):
            # The sieve needs a tree that never branches on its bits, so the proof starts again.
            self._compiled, self._sieving = self._sieving, None
            self._heap, self._stack = [Node.root(self.run.form.n)], []

    def _branch_and_cut(self) -> float:
        """Do one slice of the branch and cut. If an exception has ended it, it starts again."""
        from ..branch_and_cut.tree import proof_steps  # SCIP is slow to load.

        if (work := next(self._cutting, None)) is None:
            self._cutting = proof_steps(self.run)
            work = next(self._cutting, 0.0)
        return work


def proof_steps(run: Run) -> Iterator[float]:
    """The slices of a proof, which is set up in the first of them."""
    yield from Prover(run).steps()


def prove(run: Run) -> None:
    """Solve ``run`` to the end. Its bound is valid whenever a time limit or Ctrl-C stops this."""
    with run.phase("proof"):
        prover = Prover(run)
        while not run.settled:
            prover.step()
