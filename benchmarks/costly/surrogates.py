"""Other surrogates in the library's loop: regression, and the paper's networks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from bilevel_lib._types import Bits, Floats
from bilevel_lib.learning.surrogate.arguments import FeatureTable, cost_of
from bilevel_lib.learning.surrogate.candidates import Fit, next_batch
from bilevel_lib.learning.surrogate.gaussian_process import Learner, targets_of
from bilevel_lib.networks import train

from .searches import Meter

TRAINING: dict[str, Any] = {"widths": [32, 16], "epochs": 100, "rate": 0.01}

Predict = Callable[[Floats], Floats]
Model = Callable[[Floats, Floats], Predict]


@dataclass
class Ranking:
    """Calls the tenders with the least prediction."""

    score: Callable[[Bits], Floats]

    def pick(self, points: Bits, count: int) -> Bits:
        return points[:count]


def regression(x: Floats, labels: Floats) -> Predict:
    """Ridge regression on the bits and their products in pairs, solved in its dual form.

    The penalty and the weight of the pairs are those with the least leave-one-out error.
    """

    def products(a: Floats, pairs: float) -> Floats:
        alike = (a - centre) @ (x - centre).T * (4 / x.shape[1])
        return 1 + alike + pairs * alike**2

    centre, labels, fits = x.mean(axis=0), labels - labels.mean(), []
    for pairs, penalty in product((0.0, 0.3, 3.0), (1e-3, 3e-2)):
        inverse = np.linalg.inv(products(x, pairs) + penalty * np.eye(len(x)))
        weights = inverse @ labels
        fits.append((np.linalg.norm(weights / inverse.diagonal()), pairs, weights))
    _, pairs, weights = min(fits, key=lambda fit: fit[0])
    return lambda points: products(points, pairs) @ weights


def one_layer(x: Floats, labels: Floats, supermodular: bool) -> Predict:
    """A plane plus a sum of ReLUs, trained by Adam.

    If no ReLU has a positive weight on a bit, the sum is supermodular in the bits themselves. The
    library's ISNN is not, because it also reads their complements.
    """
    rng, width = np.random.default_rng(len(x)), 32
    centre, mean, unit = x.mean(axis=0), labels.mean(), labels.std() or 1.0
    rows, wanted = np.column_stack([x - centre, np.ones(len(x))]), (labels - mean) / unit
    # The last column is the plane, and the last row holds the biases.
    weights = rng.normal(0, 0.05, (rows.shape[1], width + 1))
    rule = weights[:-1, :-1]
    if supermodular:
        rule[:] = -np.abs(rule)
    first, second = np.zeros_like(weights), np.zeros_like(weights)
    for step in range(1, 301):
        sums = rows @ weights
        active = sums > 0
        active[:, -1] = True
        gradient = rows.T @ (active * ((sums * active).sum(axis=1) - wanted)[:, None]) / len(x)
        first += 0.1 * (gradient - first)
        second += 0.001 * (gradient**2 - second)
        weights -= 0.003 * first / (1 - 0.9**step) / (np.sqrt(second / (1 - 0.999**step)) + 1e-8)
        if supermodular:
            np.minimum(rule, 0, out=rule)

    def predict(points: Floats) -> Floats:
        sums = (points - centre) @ weights[:-1] + weights[-1]
        return mean + unit * (np.maximum(sums[:, :-1], 0).sum(axis=1) + sums[:, -1])

    return predict


def network(x: Floats, labels: Floats, members: int = 1) -> Predict:
    """The mean of networks that differ in their first weights."""
    seeds = range(len(x), len(x) + members)
    networks = [train(x, labels, "gnn", seed=seed, **TRAINING) for seed in seeds]
    return lambda points: np.mean([member(points) for member in networks], axis=0)


def ranked(
    meter: Meter, model: Model, batch: int = 4, features: bool = False, kept: float = 0.5
) -> None:
    """The library's loop, with a model of the objective less its known cost."""
    box = meter.box
    cost = cost_of(box.cost, box.n)
    table = FeatureTable(box.features) if features else None  # type: ignore[attr-defined]

    def fit(x: Bits, values: Floats) -> Ranking:
        finite = np.isfinite(values)
        labels, _, unit = targets_of(np.where(finite, values, values[finite].max()), x @ cost, kept)
        known = table(x) if table else x

        def read(points: Bits) -> Floats:
            if table is None:
                return points.astype(float)
            scaled = (table(points) - known.mean(axis=0)) / (known.std(axis=0) + 1e-9)
            return np.hstack([points, scaled])

        predict = model(read(x), labels)
        return Ranking(lambda points: points @ cost + unit * predict(read(points)))

    _loop(meter, fit, batch)


def gaussian_mean(meter: Meter, batch: int) -> None:
    """The library's Gaussian process, used as a network is: by its prediction alone."""
    learner = Learner(cost_of(meter.box.cost, meter.box.n), None)
    _loop(meter, lambda x, values: Ranking(learner(x, values).predict), batch)


def _loop(meter: Meter, fit: Fit, batch: int) -> None:
    while True:
        x = np.array(meter.x, dtype=np.uint8).reshape(-1, meter.box.n)
        for tender in next_batch(meter.region, fit, x, np.array(meter.values), batch, meter.rng):
            meter(tender)
