"""The settings of a walk, drawn from the scale of the data and improved by selection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.form import Form


class Settings(NamedTuple):
    """How one walk moves. The first three are in the units of the leader's objective.

    Attributes:
        temperature: The typical rise in energy that a move may cause.
        soft_penalty: The price of one bit's worth of activity inside a constraint's margin.
        hard_penalty: The further price where no (w, y) can satisfy the constraint.
        margin: The part of the reach of (w, y) in a constraint that the soft penalty covers.
        share: How much of the response's cost counts in the energy, 0 to 1.
    """

    temperature: float
    soft_penalty: float
    hard_penalty: float
    margin: float
    share: float


def first_settings(form: Form, count: int, random: np.random.Generator) -> list[Settings]:
    """Settings over the whole range that the costs suggest. Half of them ignore the response."""
    reach = np.minimum(form.upper - form.lower, 1e3)
    parts = np.abs(form.cost[form.x]), np.abs(form.cost * reach)[form.n :]
    sizes = [float(part[part > 0].mean()) for part in parts if part.any()] or [1.0]
    settings = []
    for _ in range(count):
        temperature = float(np.exp(random.uniform(np.log(min(sizes) / 20), np.log(max(sizes)))))
        soft, hard = (temperature * 10 ** random.uniform(-0.5, 1, 2)).tolist()
        share = float(random.choice([0.0, 1.0]))
        settings.append(Settings(temperature, soft, hard, random.random(), share))
    return settings


def breed(
    form: Form, settings: list[Settings], scores: Sequence[float], random: np.random.Generator
) -> list[Settings]:
    """The third with the lowest scores, then mutants of those, then one newcomer."""
    order = np.lexsort(np.array([random.random(len(scores)), scores]))
    parents = [settings[i] for i in order[: len(order) // 3] if scores[i] < np.inf]
    if not parents:
        return first_settings(form, len(settings), random)
    mutants = []
    for k in range(len(settings) - len(parents) - 1):
        genes = np.array(parents[k % len(parents)])
        genes[:3] *= np.exp(random.normal(0, (0.2, 0.4, 0.4)))
        genes[3:] = np.clip(genes[3:] + random.normal(0, 0.1, 2), 0, 1)
        mutants.append(Settings(*genes.tolist()))
    return parents + mutants + first_settings(form, 1, random)
