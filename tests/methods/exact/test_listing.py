import numpy as np
import pytest

from bilevel_lib import from_matrices, generate
from bilevel_lib.follower import make_follower
from bilevel_lib.follower.run import Run
from bilevel_lib.methods.exact import listing
from bilevel_lib.model.cube import cube
from bilevel_lib.model.form import normal_form
from tests.support import assert_solved, brute_force, random_problem


def min_max(seed, n=9, m=5):
    """Small whole numbers, with many ties, ranged rows and equalities, and a mixed follower."""
    random = np.random.default_rng(seed)
    gain, upper = random.integers(1, 6, m) * random.choice([-1, 1], m), random.integers(0, 6, 4)
    return from_matrices(
        c=random.integers(-4, 5, n),
        d1=2 * gain,
        d2=gain,
        A2=random.integers(-3, 4, (4, n)),
        B2=random.integers(-3, 4, (4, m)),
        b2=upper,
        b2_lower=upper - random.choice([0, 4, np.inf, np.inf], 4),
        y_lower=-1,
        y_upper=2,
        y_integer=random.random(m) < seed % 3 / 2,
        constant=3.5,
    )


@pytest.mark.parametrize(
    "problem", [generate(10, seed=1), generate(10, follower="milp"), *map(min_max, range(6))]
)
def test_the_screen_keeps_every_better_tender_and_drops_most_others(problem):
    form = normal_form(problem)
    tenders, follower = cube(form.n), make_follower(form)
    objectives = np.array([follower.respond(x).objective for x in tenders])
    for best in (np.inf, np.quantile(objectives[np.isfinite(objectives)], 0.2, method="lower")):
        kept = set(map(bytes, listing.Screen(form)(tenders, best)[0]))
        assert kept >= set(map(bytes, tenders[objectives < best - 1e-6]))
    assert len(kept) < len(tenders) * 0.9


def test_it_solves_the_whole_class():
    for seed in range(1000, 1030):
        run = Run(normal_form(problem := random_problem(seed)))
        list(listing.listing_steps(run))
        assert_solved(problem, run.result("exact"), brute_force(problem))


def test_when_it_gives_up_its_bound_still_holds(monkeypatch):
    whole, cut_short = (Run(normal_form(generate(14, seed=3))) for _ in range(2))
    monkeypatch.setattr(listing, "MAX_WORK", sum(listing.listing_steps(whole)) / 2)
    list(listing.listing_steps(cut_short))
    assert whole.settled and -np.inf < cut_short.bound < whole.objective <= cut_short.objective
