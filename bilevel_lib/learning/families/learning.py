"""Label tenders of many games and fit one network to them, in rounds."""

from collections.abc import Callable, Sequence

import numpy as np
from tqdm import tqdm

from ..._types import Bits, Floats
from ...networks import Network
from ..set_network import SetNetwork
from .features import Description, greedy_benefit
from .game import Game

#: The first round labels tenders near the greedy one, and each later round near the network's.
ROUNDS = 3
#: New tenders for each game in each round.
TENDERS = 16
#: The width of the encoder, and the number of ReLUs that the solver has to hold.
WIDTH, NEURONS = 48, 4

#: From each game's features, moves and labels so far to a network that fits them.
Refit = Callable[[list[Floats], list[Floats], Floats], SetNetwork]


def folded(network: SetNetwork, seen: Description, sign: float = 1.0) -> Network:
    """The GNN that predicts ``sign`` times the objective of the game that ``seen`` describes."""
    return network.fold(seen.features, seen.greedy, sign * seen.objective, sign * seen.unit)


def learn(
    seen: Sequence[Description], steps: int, seed: int, progress: bool, neurons: int = NEURONS
) -> SetNetwork:
    """A network for games like these, from ``steps`` steps of Adam in each round."""
    from ..set_training import fit, untrained  # torch is slow to load.

    random = np.random.default_rng(seed)
    network = untrained(np.vstack([one.features for one in seen]), WIDTH, neurons, random)

    def refit(features: list[Floats], moves: list[Floats], labels: Floats) -> SetNetwork:
        nonlocal network
        network = fit(network, features, moves, labels, steps, random, bar.update)
        return network

    hidden = {} if progress else {"disable": True}
    with tqdm(total=ROUNDS * (len(seen) + steps), desc="training", delay=2, **hidden) as bar:
        return in_rounds(seen, refit, random, bar.update)


def in_rounds(
    seen: Sequence[Description],
    refit: Refit,
    random: np.random.Generator,
    on_game: Callable[[], object] = lambda: None,
) -> SetNetwork:
    """Label and fit by turns. A move is a tender less the greedy one, and a label its effect."""
    moves: list[Floats] = [np.zeros((1, one.game.n)) for one in seen]
    labels: list[Floats] = [np.zeros(1) for _ in seen]

    def after_round(propose: Callable[[Description], Bits]) -> SetNetwork:
        for k, one in enumerate(seen):
            tenders = propose(one)
            moves[k] = np.vstack([moves[k], tenders.astype(float) - one.greedy])
            changes = one.game.objectives(tenders) - one.objective
            labels[k] = np.append(labels[k], changes / one.unit)
            on_game()
        return refit([one.features for one in seen], moves, np.array(labels))

    def near_network(one: Description) -> Bits:
        return _near_network(one.game, folded(network, one), random)

    network = after_round(lambda one: _near_greedy(one.game, one.greedy, random))
    for _ in range(ROUNDS - 1):
        network = after_round(near_network)
    return network


def _near_greedy(game: Game, greedy: Bits, random: np.random.Generator) -> Bits:
    """The greedy rule with noise, little or much, on its order and on the budget that it spends."""
    noise = random.normal(size=(TENDERS, game.n)) * random.uniform(0.1, 1.0, (TENDERS, 1))
    spent = greedy @ game.price + game.budget * random.normal(0.1, 0.15, TENDERS)
    return game.fill(greedy_benefit(game) * np.exp(noise), spent.clip(0, game.budget))


def _near_network(game: Game, network: Network, random: np.random.Generator) -> Bits:
    """Tenders that the network likes, found without a solver.

    With each neuron held on, off or in between, the network is linear, and filling the budget
    nearly minimises it. We try many such guesses, and add noise to the best.
    """
    hidden, last = network.layers
    active = random.uniform(-0.5, 1.5, (2 * TENDERS, len(hidden.b))).clip(0, 1)
    benefit = -(last.D + (active * last.W) @ hidden.D)
    best = benefit[np.argsort(network(game.fill(benefit)), kind="stable")[: TENDERS // 4]]
    size = np.abs(best).mean() * np.geomspace(0.02, 0.6, TENDERS)[:, None]
    return game.fill(np.tile(best, (4, 1)) + size * random.normal(size=(TENDERS, game.n)))
