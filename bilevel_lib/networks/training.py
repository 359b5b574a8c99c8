"""Fit a network to sample-label pairs, with the paper's settings by default."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral

import numpy as np
import torch
from numpy.typing import ArrayLike

from .._types import Floats
from ..errors import InputError
from ..model.numerics import GRID, on_grid
from .adam import Adam, Batch, Loss, Weights
from .network import Kind, Layer, Network, check_kind, features
from .sizing import paper_widths

#: Few large batches fit as well as many small ones, in a tenth of the time.
BATCHES_PER_EPOCH = 4


def train(
    x: ArrayLike,
    labels: ArrayLike,
    kind: Kind,
    *,
    widths: Sequence[int] | None = None,
    epochs: int = 1000,
    rate: float = 1e-3,
    decay: float = 1e-3,
    batch_size: int | None = None,
    loss: Loss | None = None,
    seed: int = 0,
    on_epoch: Callable[[int], None] | None = None,
) -> Network:
    """Train a network by Adam, on the mean squared error or on a loss of your own.

    Labels are scaled to [0, 1] and inputs are centred while training; both are folded back
    into the weights. An ISNN is projected on to its sign rules after every step. Training is in
    double precision and the weights are then rounded to about six digits, so that a seed gives
    the same network on processors that round differently.

    Args:
        x: One tender per row.
        labels: φ at each row.
        kind: ``"gnn"`` or ``"isnn"``.
        widths: Neurons in each hidden layer, of any depth; by default the paper's sizing.
        epochs: Passes over the data.
        rate: The learning rate at the start.
        decay: The rate at step t is ``rate / (1 + decay * t)``.
        batch_size: Samples per step; by default a quarter of them.
        loss: ``loss(predictions, labels)`` takes two torch vectors for one batch, on the scale
            on which the labels run from 0 to 1, and returns one torch number.
        seed: Seed of the initial weights and the shuffling.
        on_epoch: Called with the number of each epoch before it starts.
    """
    check_kind(kind)
    points, targets = _checked_data(x, labels)
    if widths is None:
        widths = paper_widths(kind, points.shape[1], len(points))
    if batch_size is None:
        batch_size = math.ceil(len(points) / BATCHES_PER_EPOCH)
    for name, count in (
        ("epochs", epochs),
        ("batch_size", batch_size),
        *(("a width", w) for w in widths),
    ):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number, 1 or more, not {count!r}")
    if not (0 < rate < math.inf and decay >= 0):
        raise InputError(f"rate must be positive and decay not negative, not {rate} and {decay}")
    if loss is not None and not callable(loss):
        raise InputError(f"loss must be a function of predictions and labels, not {loss!r}")

    inputs = features(kind, points)
    centre, low, span = inputs.mean(axis=0), float(targets.min()), float(np.ptp(targets))
    rows = torch.tensor(np.column_stack([inputs - centre, np.ones(len(inputs))]))
    scaled = torch.tensor((targets - low) / (span or 1.0))
    random = torch.Generator().manual_seed(int(seed))
    with _one_fast_thread():
        weights, floor = _initial_weights(kind, rows, scaled, widths, random)
        gradient, adam = weights.zeros_like(), Adam(weights.flat, floor.flat, rate, decay)
        shuffled_rows, shuffled_labels = rows.clone(), scaled.clone()
        windows = shuffled_rows.split(batch_size), shuffled_labels.split(batch_size)
        batches = [Batch(r, t, weights, gradient) for r, t in zip(*windows, strict=True)]
        for epoch in range(epochs):
            if on_epoch is not None:
                on_epoch(epoch)
            order = torch.randperm(len(rows), generator=random)
            torch.index_select(rows, 0, order, out=shuffled_rows)
            torch.index_select(scaled, 0, order, out=shuffled_labels)
            for batch in batches:
                batch.backpropagate(loss)
                adam.step(gradient.flat)
    return _in_original_units(kind, weights, centre, low, span)


def _checked_data(x: ArrayLike, labels: ArrayLike) -> tuple[Floats, Floats]:
    points, targets = np.asarray(x, dtype=float), np.asarray(labels, dtype=float)
    if points.ndim != 2 or targets.shape != points.shape[:1] or not len(points):
        raise InputError(
            f"training needs one label for each row of x, and at least one: "
            f"x has shape {points.shape} and the labels {targets.shape}"
        )
    for i in np.flatnonzero(~(np.isfinite(points).all(axis=1) & np.isfinite(targets)))[:1]:
        raise InputError(f"sample {i}, with label {targets[i]}, is not finite; leave it out")
    return points, targets


@contextmanager
def _one_fast_thread() -> Iterator[None]:
    """More threads only slow down such small products, and would change their rounding."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.inference_mode():
            yield
    finally:
        torch.set_num_threads(threads)


def _initial_weights(
    kind: Kind,
    rows: torch.Tensor,
    labels: torch.Tensor,
    widths: Sequence[int],
    random: torch.Generator,
) -> tuple[Weights, Weights]:
    """Random weights, and the least value that each may take.

    Each bias starts where its neuron is active on half of the samples. Left at zero, an ISNN's
    non-negative weights would keep its neurons always active, and the network affine.
    """
    weights = Weights(rows.shape[1] - 1, widths)
    floor = weights.zeros_like()
    floor.flat.fill_(-math.inf)
    if kind == "isnn":
        for matrix in (floor.direct[:-1, :-1], *floor.between):
            matrix.zero_()
    least = -1 if kind == "gnn" else 0

    def draw(matrix: torch.Tensor, divisor: float) -> None:
        matrix.copy_(torch.empty(matrix.shape).uniform_(least, 1, generator=random)).div_(divisor)

    draw(weights.direct[:-1, :-1], weights.inputs**0.5)
    for matrix in weights.between:
        # Terms of one sign add up, where terms of both signs mostly cancel.
        draw(matrix, matrix.shape[1] ** (0.5 if kind == "gnn" else 1.0))
    z = None
    for k, direct in enumerate(weights.direct.split(weights.sizes)):
        value = rows @ direct.T if z is None else rows @ direct.T + z @ weights.between[k - 1].T
        direct[:, -1] = -value.mean(dim=0)
        z = (value + direct[:, -1]).relu()
    weights.direct[-1, -1] += labels.mean()
    return weights, floor


def _in_original_units(
    kind: Kind, weights: Weights, centre: Floats, low: float, span: float
) -> Network:
    layers = []
    for k, part in enumerate(weights.direct.split(weights.sizes)):
        scale, shift = (span, low) if k == len(weights.widths) else (1.0, 0.0)
        step = GRID * 2.0 ** round(math.log2(scale or 1.0))
        direct = scale * part.numpy()
        w = on_grid(scale * weights.between[k - 1].numpy(), step) if k else None
        d = on_grid(direct[:, :-1], step)
        layers.append(Layer(W=w, D=d, b=on_grid(direct[:, -1] - d @ centre + shift, step)))
    return Network(kind, tuple(layers))
