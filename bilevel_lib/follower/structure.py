"""What kind of problem this is. Methods and reformulations say which kinds they accept."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..errors import UnsupportedProblemError
from ..model.display import count_text
from ..model.form import Form
from ..model.numerics import SUM_ERROR
from ..model.problem import Problem
from .roles import integer_follower
from .tender import tender_form

#: A tender of at most this many bits is always solved to the end, and without a search.
SMALL_TENDER = 12
#: A tender is *dense* if this share of its coefficients in the follower's constraints is not zero.
DENSE = 0.5
#: What only some methods can take, in plain words.
EXTRAS = {"quadratic": "quadratic terms or duals", "pessimistic": "a pessimistic follower"}


class Structure:
    """The facts about ``problem`` from which a plan is made. Each is worked out when first asked.

    Attributes:
        extras: Those of ``EXTRAS`` that the problem or the request has.
        refusal: Why the tender has no bits, once ``form`` has been found to be None.
    """

    def __init__(self, problem: Problem, extras: Iterable[str] = ()) -> None:
        self.problem = problem
        self.extras = frozenset(extras) | (set() if problem.is_linear else {"quadratic"})
        self.refusal: UnsupportedProblemError | None = None
        self._notes: list[str] = []

    @cached_property
    def form(self) -> Form | None:
        """The normal form; None if the tender cannot be written in bits."""
        advice = "A pessimistic follower needs bits, so declare tighter bounds"
        try:
            return tender_form(self.problem, advice=advice if "pessimistic" in self.extras else "")
        except UnsupportedProblemError as error:
            self.refusal = error
            return None

    @property
    def bits(self) -> int | None:
        return None if self.form is None else self.form.n

    @property
    def is_small(self) -> bool:
        """Whether there are so few tenders that all can be tried."""
        return self.bits is not None and self.bits <= SMALL_TENDER

    @cached_property
    def integer_follower(self) -> bool:
        """Whether the follower has an integer variable that is not fixed."""
        return bool(integer_follower(self.problem).any())

    @cached_property
    def min_max(self) -> bool:
        """Whether a response costs the leader a multiple of what the follower gains by it."""
        problem, own = self.problem, self.problem.follower_variables
        cost = problem.leader_objective[own] * (1 if problem.leader_sense == "min" else -1)
        gain = problem.follower_objective[own] * (1 if problem.follower_sense == "max" else -1)
        if not (problem.is_linear and cost @ gain > 0):
            return False
        return bool(np.allclose(cost, cost @ gain / (gain @ gain) * gain, rtol=SUM_ERROR, atol=0))

    def note(self, fact: str) -> None:
        """Add a fact that a method or a reformulation has recognised."""
        self._notes.append(fact)

    def words(self) -> tuple[str, ...]:
        """What was recognised, in plain words."""
        bits, variables = self.bits, count_text(len(self.problem.tender_names()), "variable")
        size = "without bits" if bits is None else f"of {count_text(bits, 'bit')}"
        return (
            f"a tender {size if self.problem.is_linear else f'of {variables}'}",
            "an integer follower" if self.integer_follower else "a continuous follower",
            *(["opposed objectives (min-max)"] if self.min_max else []),
            *(EXTRAS.get(extra, extra) for extra in sorted(self.extras)),
            *dict.fromkeys(self._notes),
        )


def is_dense(form: Form) -> bool:
    """Whether most of the tender is in most of the constraints that it shares with the follower.

    Almost any change of such a tender can block a response, so cuts from responses are weak.
    """
    of_x, of_y = (form.follower.matrix[:, part] for part in (form.x, form.y))
    linking = of_x[(np.diff(of_x.indptr) > 0) & (np.diff(of_y.indptr) > 0)]
    return bool(linking.nnz > DENSE * linking.shape[0] * form.n)
