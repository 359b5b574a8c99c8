"""Read a user's torch model as a :class:`Network`."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import nn

from .._types import Floats
from ..errors import InputError
from .module import PassthroughModule
from .network import Layer, Network

#: When a model predicts from a row of numbers, these layers change nothing.
_NEUTRAL = (nn.Identity, nn.Dropout, nn.Flatten)


def from_torch(model: nn.Module) -> Network:
    """A copy of ``model``. A ``Sequential`` becomes a GNN whose passthrough weights are zero."""
    if isinstance(model, PassthroughModule):
        return model.to_network()
    parts = list(_flattened(model))
    n = next((part.in_features for part in parts if isinstance(part, nn.Linear)), None)
    if n is None:
        raise InputError("the torch model has no Linear layer")
    # The affine map since the last ReLU is `weights @ z + bias`.
    maps, weights, bias = [], np.eye(n), np.zeros(n)
    for part in parts:
        if not isinstance(part, nn.Linear):
            maps.append((weights, bias))
            weights, bias = np.eye(len(bias)), np.zeros(len(bias))
        elif part.in_features != len(bias):
            raise InputError(f"in the torch model, {part} follows a layer with {len(bias)} outputs")
        else:
            weights, bias = _array(part.weight) @ weights, _array(part.weight) @ bias
            bias += 0.0 if part.bias is None else _array(part.bias)
    if len(bias) != 1:
        raise InputError(f"the torch model must have one output, for φ, and it has {len(bias)}")
    (first, first_bias), *later = *maps, (weights, bias)
    layers = (Layer(W=w, D=np.zeros((len(b), n)), b=b) for w, b in later)
    return Network("gnn", (Layer(D=first, b=first_bias), *layers))


def _flattened(model: nn.Module) -> Iterator[nn.Module]:
    """The linear and ReLU layers in order. A subclass counts only if it keeps their ``forward``."""
    forward = type(model).forward
    if forward is nn.Sequential.forward and isinstance(model, nn.Sequential):
        for part in model:
            yield from _flattened(part)
    elif forward in (nn.Linear.forward, nn.ReLU.forward):
        yield model
    elif type(model) not in _NEUTRAL:
        raise InputError(
            f"a {type(model).__name__} cannot be written as linear constraints; "
            "give a torch.nn.Sequential of Linear and ReLU layers"
        )


def _array(parameter: torch.Tensor) -> Floats:
    return parameter.detach().cpu().double().numpy()
