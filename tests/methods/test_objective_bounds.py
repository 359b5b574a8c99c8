"""An integer tender that no constraint bounds."""

import math

import numpy as np
import pytest

from benchmarks.soundness import free_tender
from bilevel_lib import BilevelModel, InputError, check, solve


def distances(targets, slopes, weight=5, least=None, sense="minimize"):
    """The follower's y is the distance of a free integer x from its target."""
    model, terms = BilevelModel(), []
    for k, (target, slope) in enumerate(zip(targets, slopes, strict=True)):
        x = model.leader.add_var(f"x{k}", lb=-math.inf, var_type="I")
        y = model.follower.add_var(f"y{k}", var_type="I")
        model.follower += [y >= x - target, y >= target - x]
        if least:
            model.leader += y >= least
        terms.append((y, weight * y + slope * x))
    model.follower.minimize(sum(y for y, _ in terms))
    sign = 1 if sense == "minimize" else -1
    getattr(model.leader, sense)(sign * sum(cost for _, cost in terms))
    return model.problem()


@pytest.mark.parametrize("method", ["auto", "exact", "enumerate"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_objective_bounds_the_tender(method, sense):
    result = solve(distances([4], [-3], sense=sense), method)
    wanted = -12 if sense == "minimize" else 12
    assert (result.status, result.objective, result["x0"]) == ("optimal", wanted, 4)


@pytest.mark.parametrize("pessimistic", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_relaxations_tender_need_not_be_feasible(seed, pessimistic):
    """The leader wants a distance of 9 or more, which the relaxation can only pretend to have."""
    rng = np.random.default_rng(seed)
    targets, slopes = rng.integers(-(10**5), 10**5, 2), rng.integers(0, 2, 2)
    problem = distances(targets, slopes, least=9)
    result = solve(problem, pessimistic=pessimistic, progress=False)
    assert result.status == "optimal" and check(problem, result.values)
    assert result.objective == pytest.approx(slopes @ (targets - 9) + 2 * 5 * 9)


@pytest.mark.parametrize("seed", range(8))
def test_the_judge_agrees(seed):
    assert free_tender.trial(seed) == ""


def test_an_objective_that_bounds_nothing_is_still_refused():
    with pytest.raises(InputError, match=r"x0 is unbounded.*declare"):
        solve(distances([4], [-5]))
