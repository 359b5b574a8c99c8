"""What the set network is compared with: a rule made by thinking, and a plainer model."""

from collections.abc import Sequence

import numpy as np

from bilevel_lib._types import Bits, Floats
from bilevel_lib.learning.families.features import FEATURES, Description
from bilevel_lib.learning.families.game import Game
from bilevel_lib.learning.families.learning import in_rounds
from bilevel_lib.learning.set_network import SetNetwork, shapes
from bilevel_lib.learning.set_training import FOCUS

#: How many thresholds the rule tries, and the values of a unit of capacity to try with each.
THRESHOLDS, FACTORS = 32, (0.5, 1.0, 1.5)


def threshold_rule(game: Game) -> Bits:
    """Guess the gain per weight above which the follower takes an item, and answer that guess.

    An item that is taken costs the leader its loss, less the loss that the same capacity would
    have caused elsewhere. Each guess gives one greedy tender, and the best of them is kept.
    """
    ratio = game.gain / game.weight
    loss_per_gain = game.loss[0].sum() / game.gain[0].sum()
    benefits = []
    for threshold in np.quantile(ratio[ratio > 0], np.linspace(0, 1, THRESHOLDS + 2)[1:-1]):
        for factor in FACTORS:
            elsewhere = factor * loss_per_gain * threshold * game.weight
            cost = (ratio > threshold) * (game.loss - elsewhere)
            benefits.append(cost[0] - cost[1] - game.upkeep)
    tenders = np.unique(game.fill(np.array(benefits)), axis=0)
    return tenders[game.objectives(tenders).argmin()]


def learn_linear(seen: Sequence[Description], seed: int) -> SetNetwork:
    """An item's slope as a linear function of the network's features, from the same rounds."""
    return in_rounds(seen, _least_squares, np.random.default_rng(seed))


def _least_squares(features: list[Floats], moves: list[Floats], labels: Floats) -> SetNetwork:
    """With the network's weights on the samples, and like it up to a constant for each game."""
    pairs = zip(features, moves, strict=True)
    data = np.array([move @ np.column_stack([table, np.ones(len(table))]) for table, move in pairs])
    data = np.concatenate([data, labels[..., None]], axis=2)
    shares = 1 / (FOCUS + labels - labels.min(axis=1, keepdims=True))
    shares = (shares / shares.sum(axis=1, keepdims=True))[..., None]
    data = np.sqrt(shares) * (data - (shares * data).sum(axis=1, keepdims=True))
    rows = data.reshape(-1, FEATURES + 2)
    fitted = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-8)[0]
    # As a set network of width two, since t = relu(t) - relu(-t).
    both = np.array([1.0, -1.0])
    weights = {name: np.zeros(shape) for name, shape in shapes(FEATURES, 2, 0).items()}
    weights |= {"spread": np.ones(FEATURES), "second": np.eye(2), "slopes": both[:, None]}
    weights |= {"first": np.outer(fitted[:-1], both), "first_bias": fitted[-1] * both}
    return SetNetwork(weights)
