import numpy as np
import pytest
import torch

from bilevel_lib import InputError
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import PassthroughModule, adam, train, training

X = cube(4)
LABELS = 100 + 30 * np.abs(X @ [1.0, -2.0, 1.5, -1.0])


@pytest.mark.parametrize("kind", ["gnn", "isnn"])
@pytest.mark.parametrize("widths", [(), (5,), (5, 4, 3)])
def test_written_out_steps_equal_autograd_with_torch_adam(kind, widths):
    torch.manual_seed(1)
    module = PassthroughModule(kind, 4, widths).double()
    x, labels = torch.rand(32, 4).double(), torch.rand(32).double()
    inputs = x if kind == "gnn" else torch.cat([x, 1 - x], dim=1)
    rows = torch.cat([inputs, torch.ones(32, 1)], dim=1)

    def flat():
        direct = [torch.cat([p.weight, p.bias[:, None]], dim=1) for p in module.from_input]
        return torch.cat([m.flatten() for m in direct + [p.weight for p in module.from_before]])

    weights, floor = training._initial_weights(kind, rows, labels, widths, torch.Generator())
    weights.flat.copy_(flat().detach())
    gradient = weights.zeros_like()
    batch = adam.Batch(rows, labels, weights, gradient)
    ours = adam.Adam(weights.flat, floor.flat, rate=0.01, decay=0.1)
    theirs = torch.optim.Adam(module.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.LambdaLR(theirs, lambda step: 1 / (1 + 0.1 * step))
    for _ in range(25):
        batch.backpropagate()
        ours.step(gradient.flat)
        theirs.zero_grad()
        torch.nn.functional.mse_loss(module(x), labels).backward()
        theirs.step()
        schedule.step()
        module.project()
    assert weights.flat.numpy() == pytest.approx(flat().detach().numpy(), abs=1e-9)


@pytest.mark.parametrize("kind", ["gnn", "isnn"])
def test_training_fits_what_no_affine_map_can(kind):
    network = train(X, LABELS, kind, widths=(12, 12), epochs=400, rate=0.01)
    ones = np.column_stack([X, np.ones(len(X))])
    affine = ones @ np.linalg.lstsq(ones, LABELS)[0]
    assert np.std(network(X) - LABELS) < 0.1 * np.std(affine - LABELS)
    assert np.mean(network(X)) == pytest.approx(LABELS.mean(), abs=1)


def test_isnn_signs_hold_after_every_step(monkeypatch):
    lowest, step = [], adam.Adam.step

    def watched(self, gradient):
        step(self, gradient)
        weights = adam.Weights(8, (4, 4))
        weights.flat.copy_(torch.tensor(self._weights))
        lowest.append(min(float(m.min()) for m in (weights.direct[:-1, :-1], *weights.between)))

    monkeypatch.setattr(adam.Adam, "step", watched)
    train(X, -LABELS, "isnn", widths=(4, 4), epochs=20, rate=0.1, batch_size=4)
    assert len(lowest) == 80
    assert min(lowest) == 0  # the rule was binding, and never broken


def test_one_seed_gives_one_network():
    first, again, other = (train(X, LABELS, "gnn", epochs=5, seed=s)(X) for s in (3, 3, 4))
    assert (first == again).all()
    assert (first != other).any()


def test_constant_labels_and_an_empty_tender():
    assert train(X, np.full(16, 7.0), "isnn", epochs=5)(X) == pytest.approx(7.0)
    assert train(np.zeros((1, 0)), [2.0], "gnn", epochs=5)([]) == pytest.approx(2.0)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X, LABELS[1:], "gnn"), {}, "one label for each row"),
        ((X, np.r_[-np.inf, LABELS[1:]], "gnn"), {}, "sample 0"),
        ((X, LABELS, "cnn"), {}, "'gnn' or an 'isnn'"),
        ((X, LABELS, "gnn"), {"widths": (3, 0)}, "a width"),
        ((X, LABELS, "gnn"), {"rate": 0}, "rate"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(InputError, match=message):
        train(*arguments, **options)
