"""Join independent followers into one, whose objective is the sum of theirs."""

from collections.abc import Iterable, Mapping

from .._types import Sense
from ..errors import InputError, UnsupportedProblemError
from .expressions import Product, Variable, factors
from .level import Constraint, Level, Terms


def objective_of(level: Level) -> tuple[Sense, Terms, float]:
    if level._objective is None:
        raise InputError(f"the {level._role} has no objective; call its minimize or maximize")
    return level._objective


def joint_objective(
    followers: list[Level], rows: Mapping[str, Constraint]
) -> tuple[Sense, Terms, dict[Level, int]]:
    """The first follower's sense, the sum of the objectives, and the sign of each in that sum.

    A term that a follower cannot change is left out of its objective.

    Raises:
        UnsupportedProblemError: If what is best for one follower depends on another.
    """
    sense, total, signs = objective_of(followers[0])[0], Terms(), {}
    for follower in followers:
        own_sense, terms, _ = objective_of(follower)
        signs[follower] = 1 if own_sense == sense else -1
        moved = [t for t, c in terms.items() if c and any(v.level is follower for v in factors(t))]
        _refuse_dependence(follower, "objective", moved)
        total |= {term: signs[follower] * terms[term] for term in moved}
    for name, row in rows.items():
        if row.level in signs and len(signs) > 1:
            _refuse_dependence(row.level, f"constraint {name}", filter(row.terms.get, row.terms))
    return sense, total, signs


def _refuse_dependence(follower: Level, place: str, terms: Iterable[Variable | Product]) -> None:
    for variable in (v for term in terms for v in factors(term)):
        other = variable.level
        if isinstance(other, Level) and other is not follower and other._role != "leader":
            raise UnsupportedProblemError(
                f"the {follower._role} depends on the {other._role}, whose variable "
                f"{variable.name} stands in its {place}. Followers must be independent: those that "
                "react to each other play a game, whose equilibria the sum of their objectives "
                "does not describe"
            )
