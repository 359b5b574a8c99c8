"""Fit a set network to labelled tenders of many games."""

from collections.abc import Callable, Sequence

import numpy as np
import torch

from .._types import Floats
from .set_network import SetNetwork, predict, shapes

GAMES_PER_STEP = 8
#: The learning rate falls from this to zero.
RATE = 5e-3
#: A tender this many units above its game's best counts half as much as the best does.
FOCUS = 1.0
#: The loss grows as the square of an error below this size, and in proportion to one above it.
SMALL_ERROR = 0.1


def untrained(
    features: Floats, width: int, neurons: int, random: np.random.Generator
) -> SetNetwork:
    """Random weights, for inputs like the rows of ``features``."""
    weights = {
        name: random.uniform(-1, 1, shape) / np.sqrt(shape[0])
        for name, shape in shapes(features.shape[1], width, neurons).items()
    }
    # A feature that is constant in training is left unscaled, whatever rounding made of it.
    spread = np.where(features.std(axis=0) > 1e-6, features.std(axis=0), 1.0)
    signs = 0.5 * (-1.0) ** np.arange(1, neurons + 1)
    return SetNetwork(
        weights | {"centre": features.mean(axis=0), "spread": spread, "output": signs}
    )


def _padded(tables: Sequence[Floats]) -> torch.Tensor:
    """The tables in one tensor, each filled up with zeros to the size of the largest."""
    padded = np.zeros((len(tables), *np.max([table.shape for table in tables], axis=0)), np.float32)
    for slot, table in zip(padded, tables, strict=True):
        slot[: table.shape[0], : table.shape[1]] = table
    return torch.from_numpy(padded)


def fit(
    start: SetNetwork,
    features: Sequence[Floats],
    moves: Sequence[Floats],
    labels: Floats,
    steps: int,
    random: np.random.Generator,
    on_step: Callable[[], object],
) -> SetNetwork:
    """Go on training ``start`` by Adam. The three inputs have one entry for each game.

    A constant added to all of a game's predictions changes no decision, so the loss ignores it.
    """
    items, changes = _padded(features), _padded(moves)
    present = _padded([np.ones((len(table), 1)) for table in features])
    targets = torch.tensor(labels, dtype=torch.float32)
    shares = 1 / (FOCUS + targets - targets.amin(dim=1, keepdim=True))
    shares /= shares.sum(dim=1, keepdim=True)
    weights = {k: torch.tensor(v, dtype=torch.float32) for k, v in start.weights.items()}
    free = [v.requires_grad_() for k, v in weights.items() if k not in ("centre", "spread")]
    adam = torch.optim.Adam(free, fused=True)
    batches = random.integers(len(labels), size=(steps, GAMES_PER_STEP))
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # More only slow down such small products.
    try:
        for step, games in enumerate(torch.from_numpy(batches)):
            errors = predict(weights, items[games], present[games], changes[games]) - targets[games]
            errors = errors - (shares[games] * errors).sum(dim=1, keepdim=True)
            adam.param_groups[0]["lr"] = RATE * (1 - step / steps)
            adam.zero_grad()
            (shares[games] * (errors**2 + SMALL_ERROR**2).sqrt()).sum().backward()
            adam.step()
            on_step()
    finally:
        torch.set_num_threads(threads)
    return SetNetwork({k: v.detach().numpy().astype(float) for k, v in weights.items()})
