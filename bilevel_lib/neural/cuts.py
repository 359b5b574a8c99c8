"""An ISNN as the supermodular cuts of the paper's appendix, added as they are needed."""

from collections.abc import Sequence

import mip
import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from ..engines.cut_loop import CutFamily, CutLoop
from ..errors import InputError
from ..networks.network import Network, NetworkLike, features
from .embeddings import checked_network, linear, on_tender


def supermodular_cut(network: Network, tender: ArrayLike) -> tuple[Floats, float]:
    """The cut ``φ̃(x) >= slope @ x + constant`` for the set S(x̃) of one binary ``tender``.

    It holds at every binary x and is tight at ``tender``. It is Nemhauser and Wolsey's
    inequality: an element that leaves S costs at most its gain on top of all the others,
    and one that joins S brings at least its gain on top of S.
    """
    inside = features("isnn", np.asarray(tender, dtype=float))
    identity, everything = np.eye(len(inside)), np.ones(len(inside))
    value = network.forward(inside)
    last_gain = network.forward(everything) - network.forward(everything - identity)
    next_gain = network.forward(np.maximum(inside, identity)) - value
    slope, constant = on_tender(network, np.where(inside == 1, last_gain, next_gain))
    return slope, float(value - last_gain @ inside + constant)


def embed_cuts(model: mip.Model, network: NetworkLike, x: Sequence[mip.Var]) -> mip.Var:
    """Add a variable that can take any value from ``network(x)`` upwards, and nothing else.

    Only two cuts are added now. ``model.optimize`` is replaced by a loop that solves the model,
    adds the cut of the answer's tender if that is violated, and solves again. No cut is added
    twice and the tenders are finitely many, so the loop ends. To save rounds, it also collects
    cuts by a short branch and bound on ``x`` before each one. The cuts stay in the model.

    ``max_seconds`` covers all rounds, and a node limit each one. When a limit is reached, the
    answer is the best point found that violates no cut. Several networks may share one model, and
    a ``lazy_constrs_generator`` of your own keeps running.

    Args:
        model: Any python-mip model.
        network: An ISNN.
        x: The model's binary variables for the network's input.
    """
    isnn = checked_network(model, network, x, needs_isnn="a supermodular cut")
    for v in x:
        if v.var_type == mip.CONTINUOUS or v.lb < 0 or v.ub > 1:
            raise InputError(f"supermodular cuts need binary inputs, and {v.name} is not")
    output = model.add_var(lb=-mip.INF)
    family = CutFamily(
        x=list(x),
        output=output,
        value=lambda tender: float(isnn(tender)),
        cut=lambda tender: linear(x, *supermodular_cut(isnn, tender)),
    )
    for corner in (np.zeros(isnn.n), np.ones(isnn.n)):
        family.add_cut(corner)
    CutLoop.of(model).families.append(family)
    return output
