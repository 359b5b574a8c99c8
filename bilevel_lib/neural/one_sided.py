"""The authors' single-level program, written so that an open solver can finish it.

The cut g(y) ≥ φ̃(x) holds the network's output from above only. So a neuron that can only raise
the output needs no binary variable, whether or not the whole network is an ISNN. The authors
start the output's weights at 1, and that is then true of their GNN's second layer.
"""

from collections.abc import Sequence
from itertools import compress

import mip
import numpy as np

from .._types import Bits, Mask
from ..engines import Engine, Solution, relaxation_program
from ..model.form import Form
from ..networks.network import Network, features
from .big_m import exact_relus
from .embeddings import affine
from .single_level import single_level


def single_level_with_m(
    form: Form, network: Network, big_m: float, max_nodes: int | None, engine: Engine
) -> Solution:
    """The optimum of the program that has one fixed M for every neuron.

    That M removes the tenders at which some neuron's value lies beyond ±M, and does nothing else.
    So the program is solved without it, and again as written only if it removes the answer.
    """
    program = relaxation_program(form)
    phi = embed_from_above(program.model, network, program.variables[form.x])
    program.model.add_constr(program.dot(form.gain, form.y) >= phi)
    program.model.cuts = 0
    solution = program.solve(max_nodes=max_nodes, engine=engine)
    if solution.values is None or _largest_value(network, solution.values[form.x]) <= big_m:
        return solution
    return single_level(form, network, max_nodes=max_nodes, engine=engine, big_m=big_m)


def embed_from_above(model: mip.Model, network: Network, x: Sequence[mip.Var]) -> mip.LinExpr:
    """An expression that can take any value from ``network(x)`` upwards, and no lower one."""
    z: list[mip.Var] = []
    for layer, raises in zip(network.layers[:-1], _only_raising(network), strict=True):
        values = affine(network, layer, z, x)
        exact = iter(exact_relus(model, list(compress(values, ~raises))))
        z = [model.add_var(lb=0.0) if one_sided else next(exact) for one_sided in raises]
        for neuron, value in compress(zip(z, values, strict=True), raises):
            model.add_constr(neuron >= value)
    return affine(network, network.layers[-1], z, x)[0]


def _only_raising(network: Network) -> list[Mask]:
    """For each hidden layer, the neurons from which no path to the output has a negative weight."""
    masks = [np.array([True])]
    for layer in reversed(network.layers[1:]):
        harmless = (layer.W == 0) | ((layer.W > 0) & masks[0][:, None])
        masks.insert(0, np.asarray(harmless.all(axis=0)))
    return masks[:-1]


def _largest_value(network: Network, x: Bits) -> float:
    """The largest size of a hidden neuron's value at ``x``, before its ReLU."""
    inputs, z, largest = features(network.kind, x.astype(float)), np.zeros(0), 0.0
    for layer in network.layers[:-1]:
        values = layer.W @ z + layer.D @ inputs + layer.b
        z, largest = np.maximum(values, 0.0), max(largest, np.abs(values).max())
    return largest
