"""A loss that the user gives, whose derivative cannot be written out by hand."""

from collections.abc import Callable

import torch
from torch import Tensor

from ..errors import InputError


def loss_slope(
    loss: Callable[[Tensor, Tensor], Tensor], predictions: Tensor, labels: Tensor
) -> Tensor:
    """The derivative of a user's loss by each prediction, from autograd."""
    with torch.inference_mode(False), torch.enable_grad():
        predictions = predictions.clone().requires_grad_()
        value = loss(predictions, labels.clone())
        if not (isinstance(value, Tensor) and value.numel() == 1 and value.requires_grad):
            raise InputError("a loss returns one torch number, computed from the predictions")
        slope = torch.autograd.grad(value, predictions)[0]
    if not slope.isfinite().all():
        raise InputError("the derivative of the loss is not finite at some prediction")
    return slope
