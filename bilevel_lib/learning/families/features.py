"""The greedy rule, and what the network is told about each item."""

from dataclasses import dataclass

import numpy as np

from ..._types import Bits, Floats
from .game import Game

#: The greedy rule tries each of these shares of the budget, since protection may do harm.
SHARES = np.linspace(0, 1, 9)
#: The columns that `describe` makes. A change to them is a change to the stored format.
FEATURES = 21


@dataclass(frozen=True, eq=False)
class Description:
    """A game as the network sees it. No feature depends on the units or on the items' order.

    Attributes:
        features: One row for each item.
        greedy: The greedy rule's tender, from which the network measures.
        objective: The leader's objective at that tender.
        unit: The unit in which the network predicts a change in that objective.
    """

    game: Game
    features: Floats
    greedy: Bits
    objective: float
    unit: float


def greedy_benefit(game: Game) -> Floats:
    """The leader's loss on each open item, for each unit of capacity that the follower spends."""
    return game.loss[0] / np.maximum(game.weight, 0.5)


def greedy(game: Game) -> tuple[Bits, float]:
    """Protect the items in the order of that benefit per price. Gives a tender and its value."""
    # In pure interdiction, more protection never does harm.
    bans = not (game.upkeep.any() or game.gain[1].any() or game.loss[1].any())
    shares = SHARES[-1:] if bans and np.allclose(game.gain, game.loss, 1e-12, 0) else SHARES
    tenders = game.fill(np.tile(greedy_benefit(game), (len(shares), 1)), shares * game.budget)
    objectives = game.objectives(tenders).round(9)
    return tenders[objectives.argmin()], float(objectives.min())


def threshold(game: Game, x: Bits) -> float:
    """The gain per weight of the first item that a greedy follower has no room for, or zero."""
    ratio = np.where(x, game.gain[1], game.gain[0]) / game.weight
    order = np.argsort(-ratio)
    return float(ratio[order][np.cumsum(game.weight[order]) > game.capacity].max(initial=0.0))


def describe(game: Game) -> Description:
    """Each item's data, and how it stands to the follower's threshold at the greedy tender."""
    x, objective = greedy(game)
    unit, gain_unit = (float(np.abs(table[0]).mean()) or 1.0 for table in (game.loss, game.gain))
    gain, weight = np.maximum(game.gain, 0) / gain_unit, game.weight / game.weight.mean()
    to_ratio = game.weight.mean() / gain_unit
    ratio = max(threshold(game, x) * to_ratio, 1e-3)
    open_ratio = max(threshold(game, np.zeros_like(x)) * to_ratio, 1e-3)
    # From -1 to 1, and positive where a greedy follower takes the item.
    lead = (gain - ratio * weight) / (gain + ratio * weight)
    columns = [
        x,
        weight,
        game.price / game.price.mean(),
        game.upkeep / unit,
        *game.loss / unit,
        *gain,
        *lead,
        *np.tanh(10 * lead),
        *np.maximum(gain - ratio * weight, 0),
        *(lead > 1e-9) * game.loss / unit,  # One item lies on the threshold itself.
        (gain[0] - open_ratio * weight) / (gain[0] + open_ratio * weight),
        ratio * weight,
        np.log(ratio),
        game.budget / game.price.sum(),
        game.capacity / game.weight.sum(),
    ]
    return Description(game, np.column_stack(np.broadcast_arrays(*columns)), x, objective, unit)
