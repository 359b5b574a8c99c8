import numpy as np
import pytest
import torch

from bilevel_lib.fast.authors_training import (
    EPSILON,
    batch_size,
    descend,
    initial_weights,
    train_as_authors,
)


@pytest.mark.parametrize("lowest", [-np.inf, 0.0])
def test_the_compiled_loop_is_adam_with_autograd(lowest):
    rng = np.random.default_rng(0)
    data = np.column_stack([rng.integers(0, 2, (22, 5)), np.ones(22)])
    labels, orders = rng.random(22), np.array([rng.permutation(22) for _ in range(10)])
    weights, links = initial_weights(5, 3, rng)
    least = np.where(np.arange(12) == 5, -np.inf, lowest)

    w, mask = torch.tensor(weights, requires_grad=True), torch.tensor(links)
    adam = torch.optim.Adam([w])
    for step, batch in enumerate(b for order in orders for b in np.split(order, [8, 16])):
        # Keras adds its epsilon before it corrects for the bias, and torch afterwards.
        adam.param_groups[0]["eps"] = EPSILON / (1 - 0.999 ** (step + 1)) ** 0.5
        adam.param_groups[0]["lr"] = 1e-3 / (1 + 1e-3 * step)
        z, a = torch.tensor(data[batch]), w * mask
        z = torch.hstack([z, (z @ a[:3, :6].T).relu()])
        z = torch.hstack([z, (z @ a[3:6, :9].T).relu()])
        adam.zero_grad()
        (z @ a[6] - torch.tensor(labels[batch])).square().mean().backward()
        adam.step()
        w.data.clamp_(min=torch.tensor(least))

    descend(weights, least, data, labels, orders, 8)
    assert weights == pytest.approx(w.detach().numpy(), abs=1e-9)


@pytest.mark.parametrize("kind", ["gnn", "isnn"])
def test_it_fits_and_never_predicts_less_than_the_least_label(kind):
    x = np.random.default_rng(0).integers(0, 2, (200, 6))
    labels = 50 + x @ np.arange(6.0)
    network = train_as_authors(x, labels, kind, seed=0)
    assert network.widths[0] == network.widths[1]
    assert np.std(network(x) - labels) < 0.1 * np.std(labels)
    assert network(np.random.default_rng(1).normal(0, 10, (200, 6))).min() >= labels.min()


def test_the_batch_sizes_of_the_three_iterations():
    assert [batch_size(count) for count in (1, 1000, 2000, 3000)] == [1, 16, 32, 64]
