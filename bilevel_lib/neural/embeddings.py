"""A network as constraints of a python-mip model: the ISNN's convex form, and the common parts.

Each embedding returns a variable that stands for φ̃(x). Add ``g >= output`` to get the
paper's optimality cut.
"""

import math
from collections.abc import Sequence

import mip
import numpy as np

from .._lazy import lazy_names
from .._types import Floats
from ..errors import InputError
from ..networks.network import Layer, Network, NetworkLike, as_network


def embed_convex(model: mip.Model, network: NetworkLike, x: Sequence[mip.Var]) -> mip.Var:
    """Add a variable that can take any value from ``network(x)`` upwards, with no binaries.

    Each ReLU becomes ``z >= value`` and ``z >= 0``. An ISNN's weights between layers are not
    negative, so a z above its ReLU can only raise the output.

    Args:
        model: Any python-mip model.
        network: An ISNN.
        x: The model's variables for the network's input.
    """
    network = checked_network(model, network, x, needs_isnn="the convex form")
    z: list[mip.Var] = []
    for layer in network.layers[:-1]:
        values = affine(network, layer, z, x)
        z = [model.add_var(lb=0.0) for _ in values]
        for neuron, value in zip(z, values, strict=True):
            model.add_constr(neuron >= value)
    output = model.add_var(lb=-math.inf)
    model.add_constr(output >= affine(network, network.layers[-1], z, x)[0])
    return output


def checked_network(
    model: mip.Model, network: NetworkLike, x: Sequence[mip.Var], needs_isnn: str = ""
) -> Network:
    network = as_network(network, len(x))
    if needs_isnn and network.kind != "isnn":
        raise InputError(f"{needs_isnn} is exact only for an ISNN; embed other networks by big-M")
    if not all(isinstance(v, mip.Var) and v.model is model for v in x):
        raise InputError("each input of the network must be a variable of this model")
    return network


def on_tender(network: Network, weights: Floats) -> tuple[Floats, Floats]:
    """Rewrite ``weights @ x̃`` as ``slope @ x + constant``."""
    if network.kind == "gnn":
        return weights, np.zeros(weights.shape[:-1])
    plain, complement = weights[..., : network.n], weights[..., network.n :]
    return plain - complement, complement.sum(axis=-1)


def linear(variables: Sequence[mip.Var], weights: Floats, constant: float) -> mip.LinExpr:
    """``weights @ variables + constant``; a variable may come more than once."""
    expression = mip.LinExpr(const=float(constant))
    for variable, weight in zip(variables, weights.tolist(), strict=True):
        if weight:
            expression.add_var(variable, weight)
    return expression


def affine(
    network: Network, layer: Layer, z: Sequence[mip.Var], x: Sequence[mip.Var]
) -> list[mip.LinExpr]:
    """``W z + D x̃ + b``, one expression per neuron."""
    slopes, constants = on_tender(network, layer.D)
    rows = zip(np.hstack([layer.W, slopes]), layer.b + constants, strict=True)
    return [linear([*z, *x], weights, constant) for weights, constant in rows]


# A release had it here.
__getattr__ = lazy_names(__package__, {".big_m": ["embed_big_m"]})
