import math

import numpy as np
import pytest

from bilevel_lib import SolverError, solve
from bilevel_lib.errors import OutOfTime
from bilevel_lib.follower import ReferenceFollower, reference
from bilevel_lib.model.cube import cube
from bilevel_lib.model.form import normal_form
from bilevel_lib.model.matrices import from_matrices
from tests.support import brute_force, random_problem
from tests.support.brute_force import close, sign

ZERO = np.zeros(1, dtype=np.uint8)


@pytest.fixture(params=["fractions", "cbc"])
def either_solver(request, monkeypatch):
    if request.param == "cbc":
        monkeypatch.setattr(reference, "SHORT_WORK", 0)


@pytest.fixture
def no_fractions(monkeypatch):
    monkeypatch.setattr(reference, "SHORT_WORK", 0)
    monkeypatch.setattr(reference, "LONG_WORK", 0)


def sharing(**changes):
    """The follower shares one unit between two variables; the leader prefers the second."""
    blocks = {"c": [0], "d1": [1, 0], "d2": [1, 1], "A2": [[1]], "B2": [[1, 1]], "b2": 1}
    return ReferenceFollower(normal_form(from_matrices(**blocks | changes)))


@pytest.mark.parametrize("seed", range(1000, 1020))
def test_every_tender_agrees_with_the_brute_force(seed, either_solver):
    problem = random_problem(seed)
    form, truth = normal_form(problem), brute_force(problem)
    follower = ReferenceFollower(form)
    for x in cube(form.n):
        values = (form.expansion[:, form.x] @ x + form.offset)[problem.tender]
        response = follower.respond(x)
        if tuple(values) in truth.outcomes:
            phi, objective = truth.outcomes[tuple(values)]
            assert close(-sign(problem.follower_sense) * response.phi, phi)
            assert close(form.sign * response.objective, objective)
        else:
            assert response.objective == math.inf


def test_a_tie_goes_to_the_leader(either_solver):
    assert sharing().respond(ZERO).point.tolist() == [0, 0, 1]
    assert sharing(d1=[0, 1]).respond(ZERO).point.tolist() == [0, 1, 0]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("gain", [[2e-9, 1e-9], [1e-8, 0], [1.0001e9, 1e9]])
def test_a_preference_is_no_tie_at_any_scale(gain, integer, either_solver):
    assert sharing(d2=gain, y_integer=integer).respond(ZERO).objective == pytest.approx(1)


def test_a_small_term_beside_a_large_one_still_counts(either_solver):
    follower = sharing(d2=[1e-8, 1], B2=[[1, 0]], y_upper=1, y_integer=True)
    assert follower.respond(ZERO).point.tolist() == [0, 1, 1]


def test_a_leader_row_that_every_optimum_breaks(either_solver):
    response = sharing(B1=[[1, 1]], b1=0.5).respond(ZERO)
    assert (response.phi, response.objective, response.point) == (1, math.inf, None)


def beyond_cbc(d2=(1, 3)):
    return sharing(B2=[[1, 1e9]], b2=5e8, y_integer=True, y_upper=[1e9, 1], d2=d2)


def test_coefficients_beyond_cbc_are_solved_in_fractions():
    assert beyond_cbc().respond(ZERO).point.tolist() == [0, 5e8, 0]


def test_without_fractions_they_are_an_error_and_not_a_guess(no_fractions):
    with pytest.raises(SolverError, match="the constraint l0 closer together"):
        beyond_cbc(d2=[0, 1]).respond(ZERO)


def test_an_answer_that_cannot_be_settled_is_not_called_optimal(no_fractions):
    problem = sharing(B2=[[7_000_001, 3_000_002]], b2=9_000_000, y_integer=True).form.problem
    with pytest.warns(RuntimeWarning, match="nothing is proved: the constraint l0 needs"):
        result = solve(problem, "enumerate")
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize("price", [100_000.02, 100_000 + math.pi / 100])
@pytest.mark.parametrize("amount", [2, math.e])
def test_close_prices_are_no_tie(price, amount, either_solver):
    prices = {"d2": [-price, -price - 0.01], "b2": amount, "b2_lower": amount, "A2": [[1]]}
    assert sharing(**prices).respond(ZERO).point.tolist() == pytest.approx([0, amount, 0])


@pytest.mark.parametrize("integer", [False, True])
def test_rounded_thirds_add_up_to_one_beside_a_big_m(integer):
    rows = {"A2": [[0], [-1e9]], "B2": [[0.33333333] * 3, [1, 0, 0]], "b2_lower": [1, -np.inf]}
    follower = sharing(d1=0, d2=[1, 1, 1], y_upper=1, y_integer=integer, b2=[1, 0], **rows)
    assert follower._exact.respond(ZERO + 1, 1e6).point.tolist() == pytest.approx([1, 1, 1, 1])
    assert follower._exact.respond(ZERO, 1e6).point is None


def test_a_search_without_end_names_the_unbounded_integers(monkeypatch, no_fractions):
    monkeypatch.setattr("bilevel_lib.engines.program.PATIENCE", 50)
    rows = {"A2": [[1], [1]], "B2": [[1, -2, 0], [1, 0, -2]], "b2": [0, 1], "b2_lower": [0, 1]}
    with pytest.raises(SolverError, match="bounds to its integer variables, such as y0, y1, y2"):
        sharing(d1=0, d2=[0, 0, 0], y_integer=True, y_lower=-np.inf, **rows).respond(ZERO)


def test_a_passed_deadline():
    with pytest.raises(OutOfTime):
        ReferenceFollower(sharing().form, deadline=0).respond(ZERO)
