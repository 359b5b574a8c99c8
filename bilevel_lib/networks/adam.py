"""Adam, with the backward pass written out.

The networks are so small that autograd's bookkeeping costs several times the arithmetic. Here
all weights live in one flat tensor and a step is some twenty torch calls on buffers made once.
A test holds it to ``torch.optim.Adam`` with autograd.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor

BETA1, BETA2, EPSILON = 0.9, 0.999, 1e-8
#: From a batch's predictions and labels to the one number that training lowers.
Loss = Callable[[Tensor, Tensor], Tensor]


class Weights:
    """One flat tensor, seen as the matrices of a network.

    ``direct`` has a row for every neuron and for the output: its row of D, then its bias.
    ``between`` holds W₂, W₃ and so on.
    """

    def __init__(self, inputs: int, widths: Sequence[int]) -> None:
        self.inputs, self.widths = inputs, tuple(widths)
        self.sizes = [*widths, 1]
        shapes = [(sum(self.sizes), inputs + 1), *((b, a) for a, b in pairwise(self.sizes))]
        lengths = [math.prod(shape) for shape in shapes]
        self.flat = torch.zeros(sum(lengths), dtype=torch.float64)
        parts = self.flat.split(lengths)
        self.direct, *self.between = (p.view(s) for p, s in zip(parts, shapes, strict=True))

    def zeros_like(self) -> "Weights":
        return Weights(self.inputs, self.widths)


class Batch:
    """A fixed window on the data, whose rows end in a 1 for the biases, and its work space."""

    def __init__(self, rows: Tensor, labels: Tensor, weights: Weights, gradient: Weights):
        self._rows, self._columns, self._labels = rows, rows.T, labels.view(1, -1)
        self._weights, self._gradient = weights, gradient
        self._values, self._errors = rows.new_empty(2, sum(weights.sizes), len(rows))
        self._z, self._delta = self._values.split(weights.sizes), self._errors.split(weights.sizes)
        self._z_transposed = [z.T for z in self._z]
        self._w_transposed = [w.T for w in weights.between]

    def backpropagate(self, loss: Loss | None = None) -> None:
        """Write the gradient of this batch's loss, by default the mean squared error."""
        z, delta, between = self._z, self._delta, self._weights.between
        torch.mm(self._weights.direct, self._columns, out=self._values)
        for k, w in enumerate(between):
            z[k + 1].addmm_(w, z[k].relu_())
        if loss is None:
            torch.sub(z[-1], self._labels, out=delta[-1]).mul_(2 / self._rows.shape[0])
        else:
            from .own_loss import loss_slope

            delta[-1].copy_(loss_slope(loss, z[-1][0], self._labels[0]))
        for k in reversed(range(len(between))):
            torch.mm(delta[k + 1], self._z_transposed[k], out=self._gradient.between[k])
            # After the ReLU, the sign of z is the ReLU's slope.
            torch.mm(self._w_transposed[k], delta[k + 1], out=delta[k]).mul_(z[k].sign_())
        torch.mm(self._errors, self._rows, out=self._gradient.direct)


def step_size(rate: float, decay: float, step: int) -> tuple[float, float]:
    """Adam's step size and the correction of its second moment, at step 0, 1, 2 and so on."""
    correction = math.sqrt(1 - BETA2 ** (step + 1.0))
    return rate / (1 + decay * step) * correction / (1 - BETA1 ** (step + 1.0)), correction


def adam(weight: Any, gradient: Any, mean: Any, square: Any, size: float, epsilon: float) -> Any:
    """The weight and its two running moments after one step. They may be numbers or arrays."""
    mean = mean + (1 - BETA1) * (gradient - mean)
    square = square + (1 - BETA2) * (gradient * gradient - square)
    return weight - size * mean / (np.sqrt(square) + epsilon), mean, square


class Adam:
    """Adam at the rate ``rate / (1 + decay * step)``, with weights kept at or above ``floor``."""

    def __init__(self, weights: Tensor, floor: Tensor, rate: float, decay: float) -> None:
        self._weights, self._floor = weights.numpy(), floor.numpy()
        self._rate, self._decay, self._steps = rate, decay, 0
        self._moments = list(np.zeros((2, len(weights))))

    def step(self, gradient: Tensor) -> None:
        size, correction = step_size(self._rate, self._decay, self._steps)
        self._steps += 1
        mean, square = self._moments
        moved, *self._moments = adam(
            self._weights, gradient.numpy(), mean, square, size, EPSILON * correction
        )
        np.maximum(moved, self._floor, out=self._weights)
