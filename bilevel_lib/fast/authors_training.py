"""Training with the choices that the authors' released code makes.

They differ from :func:`train` in the initial weights, in leaving the inputs uncentred, in the
batch size, and in a ReLU that is put on the output once training is over. Their batches are so
small that the loop is compiled. A test holds it to ``torch.optim.Adam`` with autograd. Unlike
those of :func:`train`, its weights can depend on the processor.

All weights stand in one matrix, with a line for each neuron and one for the output. Its columns
are the input x̃, the constant 1 that the biases multiply, and then the hidden neurons.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from .._types import Floats, Ints
from ..networks.adam import adam, step_size
from ..networks.network import Kind, Layer, Network, features
from ..networks.sizing import paper_widths

RATE, DECAY = 1e-3, 1e-3
#: The default of Keras's Adam.
EPSILON = 1e-7
#: The standard deviation of a standard normal variable that is cut off at ±2.
TRUNCATED_DEVIATION = 0.87962566
_adam, _step_size = njit(inline="always")(adam), njit(inline="always")(step_size)


def train_as_authors(
    x: ArrayLike, labels: ArrayLike, kind: Kind, seed: int, epochs: int = 1000
) -> Network:
    """A network with two equal hidden layers, and a third of one neuron: the output's ReLU."""
    points, targets = np.asarray(x, dtype=float), np.asarray(labels, dtype=float)
    inputs, low, span = features(kind, points), float(targets.min()), float(np.ptp(targets))
    width = max(paper_widths(kind, points.shape[1], len(points)), default=1)
    rng = np.random.default_rng(seed)
    weights, _ = initial_weights(inputs.shape[1], width, rng)
    least = np.full(weights.shape[1], 0.0 if kind == "isnn" else -math.inf)
    least[inputs.shape[1]] = -math.inf  # the biases are free
    orders = np.array([rng.permutation(len(points)) for _ in range(epochs)])
    data = np.column_stack([inputs, np.ones(len(inputs))])
    scaled = (targets - low) / (span or 1.0)
    descend(weights, least, data, scaled, orders, batch_size(len(points)))
    output = Layer(W=[[span]], D=np.zeros((1, inputs.shape[1])), b=[low])
    return Network(kind, (*_layers(weights, inputs.shape[1], width), output))


def batch_size(samples: int) -> int:
    """The power of two that makes about 64 batches."""
    return 2 ** max(0, round(math.log2(samples)) - 6)


def initial_weights(inputs: int, width: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Glorot's normal weights in the hidden layers, ones in the output layer, and zero biases.

    The second matrix has a 1 for each weight that the architecture has.
    """
    links = np.zeros((2 * width + 1, inputs + 1 + 2 * width))
    links[:, : inputs + 1] = 1
    links[width:-1, inputs + 1 : -width] = 1
    links[-1, -width:] = 1
    weights = rng.standard_normal(links.shape)
    while (far := np.abs(weights) > 2).any():
        weights[far] = rng.standard_normal(far.sum())
    fan_in = links.sum(axis=1, keepdims=True) - 1
    weights *= np.sqrt(2 / (fan_in + width)) / TRUNCATED_DEVIATION
    weights[-1], weights[:, inputs] = 1, 0
    return weights * links, links


def _layers(weights: Floats, inputs: int, width: int) -> list[Layer]:
    first, second, last = np.split(weights, [width, 2 * width])
    between = None, second[:, inputs + 1 : -width], last[:, -width:]
    return [
        Layer(W=w, D=part[:, :inputs], b=part[:, inputs])
        for w, part in zip(between, (first, second, last), strict=True)
    ]


@njit(cache=True, error_model="numpy")
def descend(
    weights: Floats, least: Floats, data: Floats, labels: Floats, orders: Ints, batch: int
) -> None:
    """Adam on the mean squared error: one epoch for each order of the samples."""
    width, given = len(weights) // 2, data.shape[1]
    mean, square = np.zeros_like(weights), np.zeros_like(weights)
    gradient, steps = np.zeros_like(weights), 0
    # One column for each sample of a batch, so that the lines of one layer lie together.
    values, errors = np.zeros((weights.shape[1], batch)), np.zeros((len(weights), batch))
    for order in orders:
        for start in range(0, len(order), batch):
            chosen = order[start : start + batch]
            _backpropagate(weights, data, labels, chosen, values, errors, gradient)
            size, steps = _step_size(RATE, DECAY, steps)[0], steps + 1
            for j in range(len(weights)):
                w, g, m, v = weights[j], gradient[j], mean[j], square[j]
                for i in range(given + width * (j // width)):
                    moved, m[i], v[i] = _adam(w[i], g[i], m[i], v[i], size, EPSILON)
                    w[i] = max(moved, least[i])
            # The output reads the second layer only.
            weights[-1, given : given + width] = 0.0
        # A dead neuron's mean would decay into subnormal numbers, which are slow.
        mean *= np.abs(mean) > 1e-100


@njit(cache=True, error_model="numpy")
def _backpropagate(
    weights: Floats,
    data: Floats,
    labels: Floats,
    batch: Ints,
    values: Floats,
    errors: Floats,
    gradient: Floats,
) -> None:
    """Write the gradient of a batch's error, with an entry also where there is no link."""
    width, given = len(weights) // 2, data.shape[1]
    for k, sample in enumerate(batch):
        for i in range(given):
            values[i, k] = data[sample, i]
    for first in (0, width):
        layer, known = weights[first : first + width, : given + first].copy(), given + first
        z = np.dot(layer, values[:known], values[known : known + width]).reshape(-1)
        for i in range(len(z)):
            z[i] = max(z[i], 0.0)
    predictions = weights[-1] @ values
    errors[-1] = 0.0
    for k, sample in enumerate(batch):
        errors[-1, k] = 2 * (predictions[k] - labels[sample]) / len(batch)
    for first, readers in ((width, 1), (0, width)):
        own, later = slice(given + first, given + first + width), first + width
        outgoing = weights[later : later + readers, own].copy()
        delta = np.dot(outgoing.T, errors[later : later + readers], errors[first:later]).reshape(-1)
        z = values[own].reshape(-1)
        for i in range(len(z)):
            delta[i] = delta[i] if z[i] > 0 else 0.0
    np.dot(errors, values.T, gradient)
