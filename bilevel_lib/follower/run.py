"""The state of one solve: its clock, its checked incumbent and its bound.

A method is a function of a ``Run``. It proposes tenders with ``offer`` and proves bounds with
``raise_bound``; the status follows from those two, so no method can claim more than it showed.
Numbers here are in the normal form, where the leader minimises.
"""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from tqdm import tqdm

from .._types import Bits
from ..engines import relaxation_program
from ..errors import OutOfTime
from ..model.form import Form
from ..model.numerics import IMPROVEMENT, optimality_tolerance
from ..model.result import Incumbent, Iteration, Plan, Result, Status
from . import make_follower
from .reference import ReferenceFollower
from .response import Response

if TYPE_CHECKING:
    from .clock import Clock

#: A point found at the last moment gets this many more seconds to be checked.
CHECK_GRACE = 0.5


class Done(OutOfTime):
    """Raised by ``Run.tick`` once the gap is small enough, or another run has given a proof."""


class Run:
    """One solve of ``form``. Use it from one thread only."""

    #: The method to report, if this kind of run serves only one.
    method: str | None = None

    def __init__(self, form: Form, time_limit: float | None = None, progress: bool = False):
        self.form = form
        self.started = time.perf_counter()
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        #: The relative gap at which the user is content.
        self.gap = 0.0
        #: What was recognised in the problem, and the tasks that have worked on it.
        self.recognised: tuple[str, ...] = ()
        self.ran: dict[str, None] = {}
        #: The task at work, and those that found the incumbent and the bound.
        self.task: str | None = None
        self.point_by: str | None = None
        self.bound_by: str | None = None
        #: The work that had been done when the incumbent was found. The scheduler notes it.
        self.improved_at = 0.0
        self.best = Response(math.nan)
        self.bound = -math.inf
        self.phases: dict[str, float] = {}
        self.history: list[Incumbent] = []
        self.iterations: list[Iteration] = []
        #: False where the bound holds only for a restriction of the user's problem, such as a grid.
        self.shows_bound = True
        #: Called at each tick, as by the link to other runs of the same problem.
        self.on_tick: Callable[[], None] | None = None
        self._bounds: list[tuple[float, float]] = []
        #: The follower by which each point is checked.
        self.checker = (ReferenceFollower if form.problem.is_linear else make_follower)(
            form, self.deadline + CHECK_GRACE
        )
        # Without an explicit `disable`, tqdm obeys the TQDM_DISABLE environment variable.
        hidden = {} if progress else {"disable": True}
        self._bar = tqdm(
            bar_format="[{elapsed}] {desc}", delay=2, mininterval=1, miniters=0, **hidden
        )

    @cached_property
    def clock(self) -> "Clock":
        from .clock import Clock  # The paper's method counts no work.

        return Clock(self.deadline)

    @property
    def objective(self) -> float:
        """The incumbent's objective; ``inf`` without one."""
        return self.best.objective

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def settled(self) -> bool:
        """Whether no work is left: the bound has met the incumbent."""
        if math.isinf(self.objective):
            return self.bound >= self.objective
        return self.bound >= self.objective - optimality_tolerance(self.objective)

    @property
    def is_done(self) -> bool:
        """Whether the run is settled, or its gap is small enough."""
        return self.settled or self._is_within_gap

    @property
    def _is_within_gap(self) -> bool:
        if not self.gap or self.form.doubts or not math.isfinite(self.objective):
            return False
        size = max(abs(self.objective), 1 / abs(self.form.sign))
        return self.objective - self.bound <= self.gap * size

    def begin(self, task: str) -> None:
        """Credit what is found from now on to this task."""
        self.task, self.ran[task] = task, None

    def offer(self, x: Bits, source: str) -> Response:
        """Solve the follower at ``x`` again, and keep it if it beats the incumbent."""
        x = self.form.bits(x)
        return self.keep(x, self.checker.respond(x), source)

    def keep(self, x: Bits, response: Response, source: str) -> Response:
        """Keep the response to ``x`` if it beats the incumbent. It must come from a checker."""
        if response.objective < self.objective - IMPROVEMENT:
            below = self.bound - response.objective
            if below == math.inf or below > 100 * optimality_tolerance(response.objective):
                # A checked point outranks a bound that rounding must have spoiled.
                self.bound, self._bounds = -math.inf, []
            objective = self.form.sign * response.objective + 0.0
            found = Incumbent(self.seconds, objective, source, "".join(map(str, x)))
            self.best, self.point_by = response, self.task
            self.history.append(found)
        return response

    def raise_bound(self, bound: float) -> None:
        """Record that no tender has an objective below ``min(bound, incumbent)``.

        ``inf`` therefore says that the search is complete.
        """
        bound = min(bound, self.objective)
        if bound > self.bound:
            self.bound, self.bound_by = bound, self.task
            if math.isfinite(bound) and not self.form.doubts:
                self._bounds.append((self.seconds, self.form.sign * bound + 0.0))

    def relax(self, max_nodes: int | None = None) -> None:
        """Solve the high-point relaxation for its bound, and try its tender."""
        solution = relaxation_program(self.form).solve(
            max_nodes=max_nodes, deadline=self.deadline, tick=lambda: self._show("relaxation")
        )
        self.raise_bound(solution.bound + self.form.constant)
        if solution.values is not None:
            self.offer(solution.values[self.form.x], "relaxation")

    def tick(self, activity: str) -> None:
        """Show progress, and raise ``OutOfTime`` past the limit. Call it several times a second."""
        if self.on_tick is not None:
            self.on_tick()
        if time.perf_counter() >= self.deadline:
            raise OutOfTime
        if self._is_within_gap and not self.settled:
            raise Done
        self._show(activity)

    def show_at_once(self) -> None:
        """Show progress without the usual delay, since the next tick may be a long way off."""
        self._bar.delay = self._bar.last_print_t = 0
        self._show(self.task or "")

    def _show(self, activity: str) -> None:
        if not self._bar.disable:
            known = {"best": self.objective, "bound": self.bound if self.shows_bound else math.inf}
            parts = [f"{k} {self.form.sign * v:.6g}" for k, v in known.items() if math.isfinite(v)]
            doing = f"{self.task}: {activity}" if self.task not in (None, activity) else activity
            self._bar.set_description_str(", ".join([doing, *parts]), refresh=False)
            self._bar.update(0)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count the time spent inside towards the phase ``name``."""
        start = time.perf_counter()
        try:
            self.tick(name)
            yield
        finally:
            self.phases[name] = self.phases.get(name, 0.0) + time.perf_counter() - start

    def result(self, method: str, stopped: str | None = None) -> Result:
        """Close the run and report it in the problem's own sense and variables."""
        self._bar.close()
        point = self.best.point if math.isfinite(self.objective) else None
        proved = self.settled and not self.form.doubts
        if self.objective == -math.inf and proved:
            status = Status.UNBOUNDED
        elif point is None:
            status = Status.INFEASIBLE if proved else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if proved else Status.FEASIBLE
        bound = min(self.bound, self.objective)
        if self.form.doubts:
            warnings.warn(f"nothing is proved: {self.form.doubts[0]}", RuntimeWarning, stacklevel=3)
            # Only a bound from before the first doubt still stands.
            earlier = self._bounds[-1][1] / self.form.sign if self._bounds else -math.inf
            bound = min(earlier, self.objective)
        point_by = self.point_by or (self.history[-1].source if self.history else None)
        bound_by = self.bound_by if self.shows_bound and bound > -math.inf else None
        return Result(
            status=status,
            objective=None if point is None else self.form.sign * self.objective + 0.0,
            bound=self.form.sign * bound + 0.0 if math.isfinite(bound) else None,
            values={} if point is None else self.form.values(point),
            method=self.method or method,
            seconds=self.seconds,
            phases=dict(self.phases),
            history=tuple(self.history),
            bounds=tuple(self._bounds),
            iterations=tuple(self.iterations),
            stopped=None if self.settled else "gap" if self._is_within_gap else stopped,
            plan=Plan(self.recognised, tuple(self.ran), point_by, bound_by),
        )
