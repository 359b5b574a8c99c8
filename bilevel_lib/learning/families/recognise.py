"""Find the knapsack game in a problem, however its products of variables were linearised.

Without the two knapsack constraints, the problem falls apart into one small block of variables
for each item. Trying every setting of a block gives that item's payoffs.
"""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._types import Bits, Ints, Mask
from ...errors import InputError, SolverError, UnsupportedProblemError
from ...model.numerics import ROW_TOLERANCE
from ...model.problem import Problem
from .game import Game, whole_numbers

#: The most variables in one item's block: its two decisions, and four for their products.
BLOCK = 6
#: The largest capacity, in whole steps, for which the follower's dynamic program keeps a table.
CAPACITY = 10**6
#: The most entries in that table, which has a row for each item.
TABLE = 10**9


@dataclass(frozen=True, eq=False)
class RecognisedGame(Game):
    """A problem's game, with the way back from its decisions to the problem's variables.

    Attributes:
        item: The item of each variable.
        place: The bit of each variable in a setting of its block.
        setting: The block's best setting, by the follower's decision, the leader's, and the item.
    """

    problem: Problem
    item: Ints
    place: Ints
    setting: Ints

    def checked(self, x: Bits) -> tuple[float, dict[str, float]]:
        """The objective and the variables at ``x`` and its optimistic response, in the problem.

        The point is held against the problem's own constraints and objective. The general follower
        is not asked, since on a large game it takes far longer than finding the tender does.
        """
        problem, taken = self.problem, self.response(x).astype(int)
        settings = self.setting[taken, x.astype(int), np.arange(self.n)]
        point = ((settings[self.item] >> self.place) & 1).astype(float)
        activity = problem.matrix @ point
        outside = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
        for i in np.flatnonzero(outside > ROW_TOLERANCE)[:1]:
            raise SolverError(f"{problem.name}: the point breaks {problem.row_names[i]}")
        objective = float(problem.leader_objective @ point + problem.constant)
        expected = self.objectives(x[None])[0] * (1 if problem.leader_sense == "min" else -1)
        if not np.isclose(objective, expected, rtol=1e-9):
            raise SolverError(f"{problem.name}: its objective is {objective}, not {expected}")
        return objective, problem.named(point)


def recognise(problem: Problem) -> RecognisedGame:
    """The game whose items are the leader's variables, in their order.

    Raises:
        UnsupportedProblemError: If the problem is not a knapsack game. The message says why.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"a game must be a Problem, not a {type(problem).__name__}")
    for j in np.flatnonzero(~problem.integer | (problem.lower != 0) | (problem.upper != 1))[:1]:
        _refuse(problem, f"{problem.names[j]} is not binary")
    own = np.flatnonzero(~problem.follower_rows)
    if len(own) != 1:
        _refuse(problem, f"the leader has {len(own)} constraints, where it needs one budget")
    matrix, leaders = problem.matrix, np.flatnonzero(~problem.follower_variables)
    lengths = np.diff(matrix.indptr) * problem.follower_rows
    unlinked = np.flatnonzero(lengths * (abs(matrix) @ ~problem.follower_variables == 0))
    if not len(unlinked):
        _refuse(problem, "the follower has no capacity constraint on its own variables alone")
    knapsack = int(unlinked[lengths[unlinked].argmax()])
    price, budget = _knapsack(problem, int(own[0]))
    weight, capacity = _knapsack(problem, knapsack)
    if price[problem.follower_variables].any():
        _refuse(problem, "the leader's budget holds a variable of the follower")
    if capacity > min(CAPACITY, TABLE // max(len(leaders), 1)):
        _refuse(problem, f"a capacity of {capacity} steps is too large for dynamic programming")

    links = np.setdiff1d(np.flatnonzero(problem.follower_rows), [knapsack])
    item, place = _blocks(problem, matrix[links], weight > 0)
    # Bit 0 of a setting is the leader's decision and bit 1 the follower's.
    settings = np.arange(2 ** (place.max() + 1))
    values = ((settings >> place[:, None]) & 1).astype(float)
    members = sparse.csr_array((np.ones(len(item)), (item, np.arange(len(item)))))
    activity = matrix[links] @ values
    broken = (activity < problem.row_lower[links, None] - ROW_TOLERANCE) | (
        activity > problem.row_upper[links, None] + ROW_TOLERANCE
    )
    for i in np.flatnonzero(broken.all(axis=1))[:1]:
        _refuse(problem, f"the constraint {problem.row_names[links[i]]} can never hold")
    allowed = members @ abs(matrix[links]).T @ broken == 0
    sign = 1.0 if problem.leader_sense == "min" else -1.0
    own_sign = 1.0 if problem.follower_sense == "max" else -1.0
    costs = members @ (sign * problem.leader_objective[:, None] * values)
    gains = members @ (own_sign * problem.follower_objective[:, None] * values)

    # From here the axes are the follower's decision, the leader's, the item, and the helpers.
    gains, costs = (
        table.reshape(len(leaders), -1, 2, 2).transpose(2, 3, 0, 1)
        for table in (np.where(allowed, gains, -np.inf), costs)
    )
    gain = gains.max(axis=3)
    costs = np.where(gains >= gain[..., None] - 1e-9, costs, np.inf)
    cost = costs.min(axis=3)
    for i in np.flatnonzero(np.isinf(gain[0]).any(axis=0))[:1]:
        _refuse(problem, f"the follower cannot always leave {problem.names[leaders[i]]}'s item")
    banned = np.isinf(gain[1])
    return RecognisedGame(
        price=price[leaders],
        budget=budget,
        weight=np.rint(members @ weight).astype(np.int64),
        capacity=capacity,
        upkeep=cost[0, 1] - cost[0, 0],
        gain=np.where(banned, 0.0, gain[1] - gain[0]),
        loss=np.where(banned, 0.0, cost[1] - cost[0]),
        constant=sign * problem.constant + float(cost[0, 0].sum()),
        problem=problem,
        item=item,
        place=place,
        setting=4 * costs.argmin(axis=3) + np.arange(4).reshape(2, 2, 1),
    )


def _refuse(problem: Problem, reason: str) -> NoReturn:
    raise UnsupportedProblemError(
        f"{problem.name} is not a knapsack game: {reason}; use bilevel_lib.solve"
    )


def _knapsack(problem: Problem, row: int) -> tuple[Ints, int]:
    """A constraint as ``sizes @ v <= limit``, in whole numbers without a common factor."""
    sizes, name = problem.matrix[[row]].toarray()[0], problem.row_names[row]
    lower, upper = problem.row_lower[row], problem.row_upper[row]
    if sizes.max() <= 0:
        sizes, lower, upper = -sizes, -upper, -lower
    if sizes.min() < 0 or not sizes.any() or lower > 0 or upper < 0:
        _refuse(problem, f"{name} is not an upper limit on a sum of positive weights")
    whole, scale = whole_numbers(f"the coefficients of {name}", sizes)
    factor = int(np.gcd.reduce(whole))
    return whole // factor, int(min(upper * scale + ROW_TOLERANCE, whole.sum())) // factor


def _blocks(problem: Problem, links: sparse.csr_array, weighs: Mask) -> tuple[Ints, Ints]:
    """The item of each variable, and its place in the block: the leader's, then the one weighed."""
    leads = ~problem.follower_variables
    count, block = connected_components(abs(links).T @ abs(links), directed=False)
    sizes = np.bincount(block)
    odd = sizes > BLOCK
    for chosen in (leads, weighs):
        odd |= np.bincount(block[chosen], minlength=count) != 1
    for j in np.flatnonzero(odd[block])[:1]:
        _refuse(
            problem,
            f"{problem.names[j]} does not belong to one item, which has one variable of the "
            f"leader, one in the follower's capacity and at most {BLOCK - 2} others",
        )
    item = np.argsort(block[leads])[block]
    order = np.lexsort((~weighs, ~leads, item))
    place = np.empty_like(item)
    place[order] = np.arange(len(item)) - np.searchsorted(item[order], item[order])
    return item, place
