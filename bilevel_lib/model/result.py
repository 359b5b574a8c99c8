"""The one result type. Every number is in the problem's own sense."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from .._types import Bits, Floats

if TYPE_CHECKING:
    from .display import Summary


class Status(StrEnum):
    """What is known about a problem. Each member equals its lower-case name."""

    #: A checked point, and a bound or complete enumeration that proves none is better.
    OPTIMAL = "optimal"
    #: A checked point, without a proof that it is the best.
    FEASIBLE = "feasible"
    #: Proved to have no feasible point.
    INFEASIBLE = "infeasible"
    #: Proved to have feasible points of arbitrarily good objective.
    UNBOUNDED = "unbounded"
    #: No point and no proof.
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Incumbent:
    """A checked point that was the best when it was found.

    Attributes:
        seconds: Time since the solve began.
        objective: The leader's objective.
        source: What proposed it, such as ``"relaxation"``, ``"sample"`` or ``"network"``.
        tender: The tender, as a string of bits. The KKT method leaves it empty unless every
            variable of the tender is binary.
    """

    seconds: float
    objective: float
    source: str
    tender: str


@dataclass(frozen=True)
class Iteration:
    """One pass of the paper's Algorithm 2.

    Attributes:
        incumbent: The best point after this pass, if there is one.
        samples: How many samples the network was trained on.
        neurons: The size of the network.
        training_error: Its root mean squared error on those samples.
        single_level: How the single-level program ended. ``feasible`` and ``unknown`` mean
            that its budget ran out, with and without a point. None if it was not reached.
        proposal: The true objective at the tender that the network proposed, if feasible.
        seconds: Time in this pass for ``"sampling"``, ``"training"`` and ``"solving"``.
        x: The samples so far, one tender to a row, in the order found.
        phi: φ at each of them. The follower is taken to maximise.
        network: The :class:`~bilevel_lib.networks.Network` that was trained on them, or None.
    """

    incumbent: Incumbent | None
    samples: int
    neurons: int
    training_error: float | None
    single_level: Status | None
    proposal: float | None
    seconds: dict[str, float]
    x: Bits | None = field(default=None, repr=False, compare=False)
    phi: Floats | None = field(default=None, repr=False, compare=False)
    network: Any = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Plan:
    """How a problem is solved, in plain words.

    Attributes:
        recognised: What was done to the problem, and what was found out about it.
        tasks: What ran, in the order in which it began.
        point_by: The task that found the point, if there is one.
        bound_by: The task that last raised the bound, if any did.
    """

    recognised: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()
    point_by: str | None = None
    bound_by: str | None = None

    def __str__(self) -> str:
        return _summary(self).text()

    def _repr_html_(self) -> str:
        return _summary(self).html()


@dataclass(frozen=True)
class Result:
    """The outcome of a solve. Its point was checked by solving the follower again.

    ``result[x]`` is the value of a variable, a name or an expression. For an array, a list or a
    dict of them, it gives the values in the same shape.

    Attributes:
        status: What was found and what was proved.
        objective: The leader's objective at the point, or None without one.
        bound: A value that no feasible point can beat, or None if none is known.
        values: The point, by variable name; empty without one.
        method: The method that ran.
        seconds: Wall-clock time in all.
        phases: Seconds by phase of the method.
        history: Every incumbent, oldest first.
        bounds: ``(seconds, bound)`` each time the bound improved.
        iterations: The passes of Algorithm 2; empty for other methods.
        stopped: ``"time limit"``, ``"gap"``, ``"interrupted"`` or ``"solver error"`` if it was cut
            short.
        note: A sentence on why the problem is infeasible, or on why no more is claimed, as after a
            solve on a grid; otherwise None.
        plan: What was recognised, what ran, and what found the point and the bound.
        follower_objective: The follower's objective at the point, or None without one.
        slacks: For each constraint by name, how far the point is from its nearer limit.
        duals: Each dual that the model asks for, by its constraint's name; empty without a point.
    """

    status: Status
    objective: float | None
    bound: float | None
    values: dict[str, float] = field(repr=False)
    method: str
    seconds: float
    phases: dict[str, float] = field(repr=False)
    history: tuple[Incumbent, ...] = field(repr=False)
    bounds: tuple[tuple[float, float], ...] = field(repr=False)
    iterations: tuple[Iteration, ...] = field(repr=False)
    stopped: str | None
    note: str | None = field(default=None, repr=False)
    plan: Plan = field(default=Plan(), repr=False)
    follower_objective: float | None = field(default=None, repr=False)
    slacks: dict[str, float] = field(default_factory=dict, repr=False)
    duals: dict[str, float] = field(default_factory=dict, repr=False)

    #: With ``__getitem__`` alone, Python would take a result for a sequence.
    __iter__ = None

    def __getitem__(self, key: Any) -> Any:
        from .lookup import value_of

        return value_of(key, self.values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"slacks": {}, "duals": {}} | state)  # An older pickle has neither.

    @property
    def gap(self) -> float | None:
        """``|objective - bound| / max(|objective|, 1)``, or None without both."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), 1.0)

    def __str__(self) -> str:
        return _summary(self).text()

    def _repr_html_(self) -> str:
        return _summary(self).html()


def _summary(thing: Result | Plan) -> "Summary":
    from .printing import plan_summary, result_summary  # Only printing needs them.

    return plan_summary(thing) if isinstance(thing, Plan) else result_summary(thing)
