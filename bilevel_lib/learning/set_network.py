"""A network on a set of items, as plain data. For one instance it folds into a small GNN.

An *encoder* reads each item's features, with the mean over all items as context, and writes that
item's weights in the GNN. The encoder never sees the tender, so no solver has to hold it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Bits, Floats
from ..errors import InputError
from ..networks.network import Layer, Network

#: Each item's share of a neuron's bias is this small beside its weight, since n of them add up.
BIAS_SHARE = 0.05


def shapes(features: int, width: int, neurons: int) -> dict[str, tuple[int, ...]]:
    """The shape of each array of a set network."""
    return {
        "centre": (features,),
        "spread": (features,),
        "first": (features, width),
        "first_bias": (width,),
        "second": (width, width),
        "context": (width, width),
        "second_bias": (width,),
        "slopes": (width, 1 + neurons),
        "biases": (width, neurons),
        "output": (neurons,),
    }


def encode(weights: Mapping[str, Any], features: Any, present: Any) -> tuple[Any, Any]:
    """Each item's slopes, and the neurons' biases. It takes NumPy arrays and torch tensors alike.

    The first slope goes straight to the output, and each other to one neuron. ``present`` is a
    column that is 1 for an item and 0 for padding. Both inputs may have a leading axis of games.
    """
    scaled = (features - weights["centre"]) / weights["spread"]
    first = (scaled @ weights["first"] + weights["first_bias"]).clip(min=0)
    mean = (present.mT / present.sum(-2)[..., None]) @ first
    context = mean @ weights["context"] + weights["second_bias"]
    second = (first @ weights["second"] + context).clip(min=0)
    return second @ weights["slopes"], BIAS_SHARE * (present.mT @ second) @ weights["biases"]


def predict(weights: Mapping[str, Any], features: Any, present: Any, moves: Any) -> Any:
    """The prediction for each row of ``moves``, which is a tender less the tender of reference."""
    slopes, biases = encode(weights, features, present)
    sums = moves @ slopes
    return sums[..., 0] + (sums[..., 1:] + biases).clip(min=0) @ weights["output"]


@dataclass(frozen=True, eq=False)
class SetNetwork:
    """The arrays that :func:`shapes` lists. Their sizes do not depend on the number of items."""

    weights: Mapping[str, Floats]

    def __post_init__(self) -> None:
        if np.ndim(self.weights.get("first", 0)) != 2 or "output" not in self.weights:
            raise InputError("its first or last layer is missing")
        features, width = self.weights["first"].shape
        for name, shape in shapes(features, width, self.weights["output"].size).items():
            array = self.weights.get(name)
            if array is None or array.shape != shape or not np.isfinite(array).all():
                raise InputError(f"{name} must be an array of finite numbers with shape {shape}")
        if not (self.weights["spread"] > 0).all():
            raise InputError("spread must be positive")

    def fold(self, features: Floats, reference: Bits, value: float, unit: float) -> Network:
        """The GNN of one instance: ``value + unit * prediction`` as a function of the tender.

        The prediction is shifted so that the GNN gives ``value`` at the tender ``reference``.
        """
        slopes, (biases,) = encode(self.weights, features, np.ones((len(features), 1)))
        output, at_reference = self.weights["output"], reference @ slopes
        shift = value - unit * (at_reference[0] + np.maximum(biases, 0) @ output)
        hidden = Layer(D=slopes[:, 1:].T, b=biases - at_reference[1:])
        return Network("gnn", (hidden, Layer(W=unit * output, D=unit * slopes[:, 0], b=shift)))
