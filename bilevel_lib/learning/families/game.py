"""A knapsack game as the network reads it: one item for each of the leader's variables."""

import math
from dataclasses import dataclass

import numpy as np

from ..._types import Bits, Floats
from ...errors import InputError, SolverError, UnsupportedProblemError
from ...methods.knapsack_games import KnapsackGame
from ...methods.knapsack_games.checking import checker_of
from ...methods.knapsack_games.detection import game_of, knapsack_of, parts_of
from ...methods.knapsack_games.packing import pack, packing_lists
from ...model.form import Form, normal_form
from ...model.problem import Problem


@dataclass(frozen=True, eq=False)
class Game:
    """The leader protects items within a budget, then the follower takes items within a capacity.

    Attributes:
        price: What protecting each item takes from the ``budget``.
        weight: What taking each item takes from the ``capacity``.
        upkeep: What protecting each item adds to the leader's objective.
        gain: The follower's gain from each item: a row if it is open, and a row if it is protected.
        loss: The leader's loss if the item is taken, in the same two rows. The follower never
            takes an item on which both are zero, which is how a ban is written.
        reduced: The same game as the follower's dynamic programs take it.
    """

    price: Floats
    budget: float
    weight: Floats
    capacity: float
    upkeep: Floats
    gain: Floats
    loss: Floats
    form: Form
    reduced: KnapsackGame

    @property
    def n(self) -> int:
        return len(self.price)

    def objectives(self, tenders: Bits) -> Floats:
        """The leader's objective at each row of ``tenders``, with an optimistic follower."""
        game, lists = self.reduced, packing_lists(self.reduced.items)
        spared = np.ascontiguousarray(np.pad(tenders, ((0, 0), (0, 1))), dtype=np.uint8)
        losses = [pack(game.items, x, game.capacity, math.inf, lists)[0] for x in spared]
        return game.constant + tenders @ game.cost + np.array(losses)

    def checked(self, x: Bits) -> tuple[float, dict[str, float]]:
        """The objective and the variables at ``x``, held against the problem's own constraints."""
        response = checker_of(self.form, self.reduced).respond(x)
        if response.point is None:
            raise SolverError(f"{self.form.problem.name}: the tender breaks a constraint")
        return self.form.sign * response.objective + 0.0, self.form.values(response.point)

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


def recognise(problem: Problem) -> Game:
    """The game whose items are the leader's variables, in their order.

    Raises:
        UnsupportedProblemError: If the problem is not a knapsack game. The message says why.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"a game must be a Problem, not a {type(problem).__name__}")
    try:
        return _game(normal_form(problem))
    except UnsupportedProblemError as reason:
        message = f"{problem.name} is not a knapsack game: {reason}; use bilevel_lib.solve"
        raise UnsupportedProblemError(message) from None


def _game(form: Form) -> Game:
    parts, problem = parts_of(form), form.problem
    if (problem.lower != 0)[problem.tender].any() or (problem.upper != 1)[problem.tender].any():
        raise UnsupportedProblemError("a variable of the leader is not binary")
    if (count := len(parts.on_tender.lower)) != 1:
        raise UnsupportedProblemError(f"the leader has {count} budgets, where it needs one")
    price, budget, whole_prices = knapsack_of(parts.on_tender)
    if price.min() < 0 or not price.any() or min(budget, parts.capacity) < 0:
        raise UnsupportedProblemError("the budget and the capacity must limit positive weights")
    if not (whole_prices and parts.whole_weights):
        raise UnsupportedProblemError("the prices or weights have too many digits; round them")
    order = np.argsort(parts.blocks.bit)
    if not (np.array_equal(parts.blocks.bit[order], range(form.n)) and parts.weight.all()):
        raise UnsupportedProblemError("each item needs a weight and one variable of the leader")
    # The axes are the follower's decision, the leader's, and the item.
    gain, cost = parts.tables.gain[order].T * (parts.step or 1.0), parts.tables.cost[order].T
    if np.isinf(gain[0]).any():
        raise UnsupportedProblemError("the follower cannot always leave an item")
    reduced = game_of(form, parts)
    gain, loss = (np.where(np.isinf(gain[1]), 0.0, table[1] - table[0]) for table in (gain, cost))
    weight, upkeep = parts.weight[order], reduced.cost
    return Game(price[: form.n], budget, weight, parts.capacity, upkeep, gain, loss, form, reduced)
