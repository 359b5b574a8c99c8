from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import torch
from torch import nn

from bilevel_lib import InputError, generate, respond, solve
from bilevel_lib.engines import new_model, optimize
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import PassthroughModule, train
from bilevel_lib.networks.network import as_network
from bilevel_lib.neural import Steps, embed_big_m, embed_convex, propose, sample

PROBLEM = generate(9, m=4, seed=4)
brief = partial(train, epochs=5)
run = partial(solve, PROBLEM, "gnn", samples=10, iterations=2)


def stack(*widths):
    torch.manual_seed(0)
    layers = [(nn.Linear(a, b), nn.ReLU()) for a, b in pairwise(widths)]
    return nn.Sequential(*[part for layer in layers for part in layer][:-1])


@pytest.mark.parametrize(
    "model",
    [
        stack(3, 1),
        stack(3, 5, 4, 1),
        nn.Sequential(nn.ReLU(), stack(3, 4, 2), nn.Dropout(), nn.Linear(2, 1, False), nn.ReLU()),
        nn.Sequential(stack(3, 4, 1), nn.Flatten(0)),
        PassthroughModule("isnn", 3, (2, 2)),
    ],
)
def test_a_torch_model_keeps_its_values(model):
    x = torch.randn(50, 3, generator=torch.Generator().manual_seed(0))
    expected = model.eval()(x).detach().numpy().ravel()
    assert as_network(model, 3)(x.numpy()) == pytest.approx(expected, abs=1e-5)


def test_a_sequential_is_embedded_exactly():
    network, model = stack(4, 6, 5, 1), new_model()
    x = [model.add_var(var_type="B") for _ in range(4)]
    model.objective = embed_big_m(model, network, x)
    optimize(model)
    least = network(torch.tensor(cube(4)).float()).min().item()
    assert model.objective_value == pytest.approx(least, abs=1e-5)
    with pytest.raises(InputError, match="only for an ISNN"):
        embed_convex(model, network, x)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (nn.Sequential(nn.Linear(9, 2), nn.Tanh(), nn.Linear(2, 1)), "a Tanh cannot"),
        (nn.Sequential(nn.Linear(9, 2), nn.Linear(3, 1)), "follows a layer with 2"),
        (type("Skip", (nn.Sequential,), {"forward": lambda *_: 0})(stack(9, 1)), "a Skip cannot"),
        (stack(9, 2), "one output"),
        (stack(8, 1), "reads 8 variables"),
        (nn.Sequential(), "no Linear"),
        (sum, "not a builtin"),
    ],
)
def test_a_model_that_cannot_be_embedded_is_refused_with_the_cause(model, message):
    with pytest.raises(InputError, match=message):
        propose(PROBLEM, model)


def test_a_loss_of_ones_own_steers_the_training():
    x = cube(4)
    labels = np.abs(x @ [1.0, -2.0, 1.5, -1.0])
    fit = partial(train, x, labels, "gnn", widths=(), epochs=100, rate=0.02)
    assert fit(loss=nn.MSELoss())(x) == pytest.approx(fit()(x), abs=1e-4)
    low = fit(loss=lambda p, t: (50 * (p - t).relu() + (t - p).relu()).mean())
    assert (low(x) > labels + 0.05).mean() < 0.2 < (fit()(x) > labels + 0.05).mean()
    with pytest.raises(InputError, match="one torch number"):
        fit(loss=lambda p, t: p - t)


def test_each_iteration_keeps_its_samples_and_its_network():
    problem, steps = generate(24, m=8), Steps(train=brief)
    first, second = solve(problem, "gnn", samples=10, iterations=2, steps=steps).iterations
    assert (first.x.shape, second.x.shape) == ((10, 24), (20, 24))
    assert (second.x[:10] == first.x).all()
    assert second.phi[-1] == pytest.approx(respond(problem, second.x[-1]).follower_objective)
    error = np.sqrt(np.mean((first.network(first.x) - first.phi) ** 2))
    assert first.training_error == pytest.approx(error)


def test_ones_own_network_and_proposal_are_used_and_checked():
    every = sample(PROBLEM, None, method="enumerate")
    best = every.x[np.nanargmin(every.objective)]
    result = run(steps=Steps(train=lambda *_, seed: stack(9, 3, 1), propose=lambda *_: best))
    assert result.iterations[0].network.widths == (3,)
    assert result.iterations[0].proposal == pytest.approx(np.nanmin(every.objective))
    nothing = run(steps=Steps(train=brief, propose=lambda *_: None)).iterations[0]
    assert (nothing.single_level, nothing.proposal) == ("unknown", None)


def test_steps_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="train must be a function"):
        Steps(train="adam")
    with pytest.raises(InputError, match="not a dict"):
        run(steps={"train": brief})
    with pytest.raises(InputError, match="applies only"):
        solve(PROBLEM, "exact", steps=Steps())
    with pytest.raises(InputError, match="9"):
        run(steps=Steps(train=brief, propose=lambda *_: [0, 1]))
