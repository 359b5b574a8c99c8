"""Any ReLU network as constraints of a python-mip model, by binary variables and big-M."""

import math
from collections.abc import Sequence

import mip

from ..engines import optimize
from ..errors import InputError
from ..model.result import Status
from ..networks.network import Network, NetworkLike
from .embeddings import affine, checked_network

#: Bounds from an LP are widened by this share, so that its tolerances cut off no point.
SAFETY = 1e-6
#: They are then rounded outwards to this many binary digits of the neuron's range. The last digits
#: of an LP's optimum differ between processors, and would send the search different ways.
BOUND_DIGITS = 10


def embed_big_m(
    model: mip.Model,
    network: NetworkLike,
    x: Sequence[mip.Var],
    *,
    tighten: bool = True,
    big_m: float | None = None,
) -> mip.Var:
    """Add a variable equal to ``network(x)``, with one binary for each undecided ReLU.

    Each neuron's M comes from interval arithmetic on the bounds of ``x``, and then from two
    LPs over the model as it stands. So do not loosen the model's constraints or bounds afterwards.

    Args:
        model: Any python-mip model. Its objective is left as it was.
        network: A GNN, an ISNN, or a ``torch.nn.Sequential`` of linear and ReLU layers.
        x: The model's variables for the network's input, with finite bounds.
        tighten: Whether to solve those LPs.
        big_m: One fixed M for every neuron instead. Too small a value silently cuts off
            points; it is here to show that.
    """
    network = checked_network(model, network, x)
    if big_m is not None and not 0 < big_m < math.inf:
        raise InputError(f"big_m must be a positive number, not {big_m!r}")
    if big_m is None and any(max(-v.lb, v.ub) >= 1e30 for v in x):
        raise InputError("big-M needs finite bounds on every input of the network")
    z: list[mip.Var] = []
    for layer in network.layers[:-1]:
        values = affine(network, layer, z, x)
        if big_m is None:
            z = exact_relus(model, values, tighten)
        else:
            z = [_relu(model, value, -big_m, big_m) for value in values]
    return _output(model, network, z, x)


def exact_relus(model: mip.Model, values: list[mip.LinExpr], tighten: bool = True) -> list[mip.Var]:
    """For each value a variable equal to its ReLU, with computed bounds."""
    ranges = [_interval(value) for value in values]
    if tighten:
        ranges = _tightened(model, values, ranges)
    return [_relu(model, value, *limits) for value, limits in zip(values, ranges, strict=True)]


def _interval(value: mip.LinExpr) -> tuple[float, float]:
    ends = [sorted((weight * v.lb, weight * v.ub)) for v, weight in value.expr.items()]
    low, high = (math.fsum([value.const, *(end[k] for end in ends)]) for k in (0, 1))
    return low, high


def _tightened(
    model: mip.Model, values: list[mip.LinExpr], ranges: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    def least(value: mip.LinExpr, step: float) -> float:
        model.objective = mip.minimize(value.copy())
        if optimize(model, relax=True) is not Status.OPTIMAL:
            return -math.inf
        safe = model.objective_value - SAFETY * (1 + abs(model.objective_value))
        return step * math.floor(safe / step)

    def tighten(value: mip.LinExpr, low: float, high: float) -> tuple[float, float]:
        if not value.expr:
            return low, high
        step = math.ldexp(1.0, math.frexp(high - low)[1] - BOUND_DIGITS)
        return max(low, least(value, step)), min(high, -least(-1 * value, step))

    objective, sense = model.objective, model.sense
    try:
        return [tighten(value, *limits) for value, limits in zip(values, ranges, strict=True)]
    finally:
        model.objective, model.sense = objective, sense


def _relu(model: mip.Model, value: mip.LinExpr, low: float, high: float) -> mip.Var:
    """A variable equal to ``max(value, 0)``, given that ``low <= value <= high``."""
    z = model.add_var(lb=max(low, 0.0), ub=max(high, 0.0))
    if low >= 0:
        model.add_constr(z == value)
    elif high > 0:
        active = model.add_var(var_type=mip.BINARY)
        model.add_constr(z >= value)
        model.add_constr(z <= high * active)
        model.add_constr(z <= value - low * (1 - active))
    return z


def _output(
    model: mip.Model, network: Network, z: Sequence[mip.Var], x: Sequence[mip.Var]
) -> mip.Var:
    output = model.add_var(lb=-math.inf)
    model.add_constr(output == affine(network, network.layers[-1], z, x)[0])
    return output
