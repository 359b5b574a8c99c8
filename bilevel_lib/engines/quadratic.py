"""A program with a quadratic objective, integer variables and complementary pairs.

SCIP finds where the minimum lies, to its tolerances. With the integer variables and one variable of
each pair fixed as they are there, Beale's method then finds that minimum in exact fractions.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..errors import OutOfTime
from ..model.fractions import ZERO, Exact, exact
from ..model.result import Status
from .beale import Beale
from .quadratic_function import Pair, Quadratic
from .rational import LONG_WORK, Interval, OutOfWork, Terms

#: Terms, and their lower and upper limit.
Constraint = tuple[Terms, Exact, Exact]
#: Rounded data may contradict each other in the last digits. Each limit then yields by this share.
ROUNDING_ROOM = exact(1e-11)
#: SCIP's point and its bound are each true to its tolerances. A finished search proves an exact
#: point optimal if their objectives differ by no more than this share.
PROOF_GAP = 1e-6


class Answer(NamedTuple):
    """A status and the best point, which is feasible in exact fractions if ``is_exact``."""

    status: Status
    values: Sequence[Exact] = ()
    objective: Exact = math.inf
    is_exact: bool = True
    #: The operations on fractions that a descent took.
    work: float = 0.0


@dataclass
class QuadraticProgram:
    """Minimise ``objective``. Variables are numbered as in ``bounds``.

    Attributes:
        pairs: Two variables of which one must be zero.
        ceilings: Functions that must not be above zero.
        rounded: Whether some of the data have too many digits to be meant exactly.
    """

    objective: Quadratic
    bounds: list[Interval]
    integer: list[bool]
    constraints: list[Constraint]
    pairs: list[Pair] = field(default_factory=list)
    ceilings: list[Quadratic] = field(default_factory=list)
    rounded: bool = False

    def variable(self, lower: Exact = ZERO, upper: Exact = math.inf, integer: bool = False) -> int:
        self.bounds.append((lower, upper))
        self.integer.append(integer)
        return len(self.bounds) - 1

    def require(self, terms: Terms, lower: Exact = -math.inf, upper: Exact = math.inf) -> None:
        self.constraints.append(({j: ZERO + w for j, w in terms.items() if w}, lower, upper))

    def fixing(self, values: Mapping[int, Exact]) -> "QuadraticProgram":
        """A copy in which these variables have these values, whatever their bounds were."""
        bounds = [(values[j],) * 2 if j in values else ends for j, ends in enumerate(self.bounds)]
        integer, rows, ceilings = self.integer.copy(), self.constraints.copy(), self.ceilings.copy()
        return replace(self, bounds=bounds, integer=integer, constraints=rows, ceilings=ceilings)

    def simplified(self) -> "QuadraticProgram":
        """The same program, in whose terms no fixed variable is left."""
        fixed = {j: low for j, (low, high) in enumerate(self.bounds) if low == high}
        ceilings = [ceiling.given(fixed) for ceiling in self.ceilings]
        linear = [(c.linear, -math.inf, -c.constant) for c in ceilings if not c.products]
        constraints = []
        for terms, low, high in self.constraints + linear:
            rest = Quadratic(terms).given(fixed)
            constraints.append((rest.linear, *shifted((low, high), -rest.constant)))
        return replace(
            self,
            objective=self.objective.given(fixed),
            integer=[whole and j not in fixed for j, whole in enumerate(self.integer)],
            constraints=constraints,
            ceilings=[ceiling for ceiling in ceilings if ceiling.products],
        )

    def descend(
        self, start: Sequence[Exact], work: float, deadline: float, literally: bool = True
    ) -> Answer:
        """Beale's method from ``start``. It heeds only the bounds and the linear constraints.

        Rounded data are first taken ``literally``, and get room if that leaves no point.

        Raises:
            OutOfWork: After ``work`` operations.
        """
        plain = self.simplified()
        rows = [terms for terms, _, _ in plain.constraints]
        # Setting up is work too.
        spent = 5.0 * (len(self.bounds) + sum(map(len, rows)) + len(self.objective.products))
        for room in (ZERO, ROUNDING_ROOM)[not literally : 1 + self.rounded]:
            limits = [loosened(low, high, room) for _, low, high in plain.constraints]
            method = Beale(plain.objective, rows, self.bounds + limits)
            method.work_left, method.deadline = (allowed := min(work - spent, 2.0**52)), deadline
            status = method.descend(start)
            spent += allowed - method.work_left
            if status is not Status.INFEASIBLE:
                values = method.values[: len(self.bounds)]
                least = self.objective.at(values) if status is Status.OPTIMAL else -math.inf
                return Answer(status, values, least, work=spent)
        return Answer(Status.INFEASIBLE, work=spent)

    def polish(self, guess: Iterable[Exact], deadline: float, work: float = LONG_WORK) -> Answer:
        """The exact minimum near a solver's point, or that point itself if there is none."""
        start = [
            exact(round(float(value))) if whole else exact(value)
            for value, whole in zip(guess, self.integer, strict=False)
        ]
        fixed = {j: start[j] for j, whole in enumerate(self.integer) if whole}
        fixed |= {min(pair, key=lambda j: abs(start[j])): ZERO for pair in self.pairs}
        piece = self.fixing(fixed)
        with suppress(OutOfWork, OutOfTime):
            if not piece.simplified().ceilings:
                short = [exact(float(f"{float(value):.9g}")) for value in start]
                answer, claimed = piece.descend(short, work, deadline), self.objective.at(start)
                # Rounded data may also break a tie in the last digits.
                if (
                    self.rounded
                    and answer.values
                    and answer.objective > claimed + allowance(claimed)
                ):
                    answer = piece.descend(short, work, deadline, literally=False)
                if answer.values:
                    return answer
        inside = [min(max(v, low), high) for v, (low, high) in zip(start, self.bounds, strict=True)]
        return Answer(Status.FEASIBLE, inside, self.objective.at(inside), is_exact=False)


def allowance(objective: Exact) -> float:
    """By how much SCIP's objective may differ from the exact one."""
    return PROOF_GAP * max(1.0, abs(float(objective)))


def shifted(ends: Interval, step: Exact) -> Interval:
    low, high = (end if abs(end) == math.inf else end + step for end in ends)
    return low, high


def loosened(low: Exact, high: Exact, room: Exact) -> Interval:
    lower, upper = (
        end if isinstance(end, float) else end + side * room * (1 + abs(end))
        for side, end in ((-1, low), (1, high))
    )
    return lower, upper
