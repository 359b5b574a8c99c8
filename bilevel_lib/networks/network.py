"""A trained network as plain data: NumPy arrays that can be evaluated, embedded and stored."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from ..errors import InputError

Kind = Literal["gnn", "isnn"]


def check_kind(kind: str) -> None:
    if kind not in ("gnn", "isnn"):
        raise InputError(f"a network is a 'gnn' or an 'isnn', not {kind!r}")


def features(kind: Kind, x: Floats) -> Floats:
    """The network's input x̃: x itself for a GNN, and (x, 1 − x) for an ISNN."""
    return x if kind == "gnn" else np.concatenate([x, 1 - x], axis=-1)


@dataclass(frozen=True, eq=False, init=False)
class Layer:
    """The affine map ``W @ z + D @ x̃ + b`` of the layer before, z, and the input, x̃.

    The first layer has no layer before it: give it no ``W``. Its ``D`` is the paper's W₁.

    Attributes:
        W: One row per neuron, one column per neuron of the layer before.
        D: One row per neuron, one column per entry of x̃: the passthrough.
        b: One bias per neuron.
    """

    W: Floats
    D: Floats
    b: Floats

    def __init__(self, *, D: ArrayLike, b: ArrayLike, W: ArrayLike | None = None) -> None:
        bias = _frozen("b", b, 1)
        object.__setattr__(self, "b", bias)
        for name, value in (("D", D), ("W", np.zeros((len(bias), 0)) if W is None else W)):
            matrix = _frozen(name, value, 2)
            if len(matrix) != len(bias):
                raise InputError(f"{name} has {len(matrix)} rows, but b has {len(bias)} entries")
            object.__setattr__(self, name, matrix)


def _frozen(name: str, value: ArrayLike, dimensions: Any) -> Floats:
    try:
        array = np.array(value, dtype=float, ndmin=dimensions)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from error
    if array.ndim != dimensions or not np.isfinite(array).all():
        raise InputError(f"{name} must be a {dimensions}-dimensional array of finite numbers")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A ReLU network with passthrough, φ̃. Call it on one tender or on one per row.

    Attributes:
        kind: ``"gnn"``, or ``"isnn"``, which reads (x, 1 − x) and obeys the sign rules:
            every ``W``, and every ``D`` but the last, is non-negative.
        layers: The hidden layers, then the output layer, which has one row and no ReLU.

    Raises:
        InputError: If the shapes do not chain, or an ISNN breaks a sign rule.
    """

    kind: Kind
    layers: tuple[Layer, ...]

    def __post_init__(self) -> None:
        check_kind(self.kind)
        object.__setattr__(self, "layers", tuple(self.layers))
        if not self.layers or len(self.layers[-1].b) != 1:
            raise InputError("a network ends in an output layer with one row")
        inputs = self.n if self.kind == "gnn" else 2 * self.n
        before = (0, *self.widths)
        for k, (layer, width) in enumerate(zip(self.layers, before, strict=True), start=1):
            if (layer.W.shape[1], layer.D.shape[1]) != (width, inputs):
                raise InputError(
                    f"layer {k} needs {width} columns in W and {inputs} in D, "
                    f"not {layer.W.shape[1]} and {layer.D.shape[1]}"
                )
            negative = (layer.W < 0).any() or (k < len(self.layers) and (layer.D < 0).any())
            if self.kind == "isnn" and negative:
                raise InputError(f"layer {k} has a negative weight, which an ISNN may not")

    @property
    def n(self) -> int:
        """The length of the tender."""
        return self.layers[0].D.shape[1] // (1 if self.kind == "gnn" else 2)

    @property
    def widths(self) -> tuple[int, ...]:
        """Neurons in each hidden layer."""
        return tuple(len(layer.b) for layer in self.layers[:-1])

    def __repr__(self) -> str:
        return f"<Network: {self.kind} on {self.n} bits, hidden layers {self.widths}>"

    def __call__(self, x: ArrayLike) -> Floats:
        points = np.asarray(x, dtype=float)
        if points.shape[-1:] != (self.n,):
            raise InputError(f"the network reads {self.n} numbers, not shape {points.shape}")
        return self.forward(features(self.kind, points))

    def forward(self, inputs: ArrayLike) -> Floats:
        """φ̃ as a function of x̃, which for an ISNN need not have the form (x, 1 − x)."""
        inputs = np.asarray(inputs, dtype=float)
        z = inputs[..., :0]
        for layer in self.layers:
            before_relu = z @ layer.W.T + inputs @ layer.D.T + layer.b
            z = np.maximum(before_relu, 0.0)
        return before_relu[..., 0][()]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the weights to a NumPy ``.npz`` archive, which holds no pickle."""
        _part("storage").save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Network":
        """Read what :meth:`save` wrote. No code in the file is run."""
        network: Network = _part("storage").load(path)
        return network


def _part(name: str) -> Any:
    """A module that builds on this one, and that most solves do not need."""
    return import_module(f".{name}", __package__)


#: A ``Network``, a ``PassthroughModule``, or a ``torch.nn.Sequential`` of linear and ReLU layers.
NetworkLike = Network | Callable[..., Any]


def as_network(model: NetworkLike, n: int) -> Network:
    """``model`` as a ``Network``, which must read ``n`` numbers."""
    torch = sys.modules.get("torch")  # Whoever has a torch model has loaded it.
    if torch is not None and isinstance(model, torch.nn.Module):
        model = _part("from_torch").from_torch(model)
    if not isinstance(model, Network):
        raise InputError(
            "a network is a bilevel_lib.networks.Network, or a torch.nn.Sequential of Linear "
            f"and ReLU layers, not a {type(model).__name__}"
        )
    if model.n != n:
        raise InputError(f"the network reads {model.n} variables, but {n} were given")
    return model
