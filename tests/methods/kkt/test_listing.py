import numpy as np
import pytest

from bilevel_lib import BilevelModel, solve
from bilevel_lib.methods.kkt import quadratic


def market(seed):
    """Some tenders leave the demand unmet, and for some seeds all do."""
    rng, model = np.random.default_rng(seed), BilevelModel()
    x = model.leader.add_var_tensor(2, "x", lb=-1, ub=1, var_type="I")
    w, y = model.leader.add_var("w", ub=3), model.follower.add_var_tensor(2, "y")
    model.follower.minimize(rng.integers(1, 6, 2) @ y + int(rng.integers(2)) * y[0] ** 2)
    model.follower += y <= rng.integers(1, 4, 2) * x + 2
    model.follower += y.sum() >= int(rng.integers(1, 11)), "demand"
    model.leader += model.follower.dual("demand") <= 9 + w
    cost = rng.integers(-3, 4, 2) @ x + (w - y[1]) ** 2
    model.leader.minimize(cost + int(rng.integers(-1, 3)) * model.follower.dual("demand"))
    return model.problem()


@pytest.mark.parametrize("seed", range(12))
def test_trying_every_tender_agrees_with_branching(seed, monkeypatch):
    problem, tasks = market(seed), quadratic.tasks
    truth = solve(problem, "kkt")
    monkeypatch.setattr(quadratic, "tasks", lambda *arguments: tasks(*arguments)[1:])
    result = solve(problem)
    assert result.plan.tasks == ("enumeration",)
    assert (result.status, result.objective) == (truth.status, truth.objective)
