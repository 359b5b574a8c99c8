import math

import numpy as np
import pytest

from bilevel_lib import (
    InputError,
    UnsupportedProblemError,
    from_matrices,
    relax,
    respond,
    solve,
)
from bilevel_lib.engines import ranges
from bilevel_lib.follower.tender import tender_form


def wedge(**changes):
    """2x - y <= 3 and 2y - x <= 6 give x <= 4, though neither bounds anything alone."""
    blocks = {"c": [-1], "d1": [-2], "d2": [1], "A2": [[2], [-1]], "B2": [[-1], [2]], "b2": [3, 6]}
    return from_matrices(**blocks | {"x_upper": math.inf, "y_integer": True} | changes)


@pytest.mark.parametrize("x_upper", [math.inf, 1e9, 1e30])
@pytest.mark.parametrize("y_upper", [math.inf, 1e6])
def test_an_lp_finds_the_bound_for_every_entry_point(x_upper, y_upper):
    problem = wedge(x_upper=x_upper, y_upper=y_upper)
    assert tender_form(problem).n == 3
    assert solve(problem, "enumerate").values == {"x0": 4, "y0": 5}
    assert relax(problem).x.tolist() == [0, 0, 1]
    assert respond(problem, [0, 1, 0]).values == {"x0": 2, "y0": 4}


def test_an_lp_too_large_for_fractions_is_left_to_cbc(monkeypatch):
    monkeypatch.setattr(ranges, "LONG_WORK", 0)
    assert tender_form(wedge()).problem.upper[0] == 4


def test_a_bound_in_a_constraint_of_the_leader():
    blocks = {"A1": [[1]], "b1": [4], "A2": [[-1]], "B2": [[1]], "b2": [1]}
    problem = from_matrices(c=[-1], d1=[-2], d2=[1], x_upper=math.inf, **blocks)
    assert (solve(problem).objective, solve(problem).method) == (-14, "auto")


def test_a_range_that_fits_keeps_its_bits():
    assert tender_form(wedge(x_lower=-3, x_upper=100_000)).n == 17


def test_constraints_without_a_solution_need_no_bounds():
    problem = wedge(A2=[[1], [-1]], B2=[[-1], [1]], b2=[-1, -1], x_lower=-math.inf)
    assert solve(problem).status == "infeasible"


def test_a_tender_that_nothing_bounds():
    blocks = {"c": [3], "A2": [[-1]], "B2": [[1]], "b2": [1]}
    with pytest.raises(UnsupportedProblemError, match=r"x0 is unbounded.*so declare them"):
        solve(wedge(**blocks | {"c": [2]}))  # Every tender is optimal, so not even the objective.
    assert solve(wedge(**blocks)).objective == -2
    result = solve(wedge(**blocks, y_integer=False))
    assert (result.status, result.objective, result.method) == ("optimal", -2, "kkt")


def test_a_continuous_tender_is_relaxed_and_answered_by_name():
    problem = wedge(x_integer=False)
    assert (relax(problem).objective, relax(problem).x) == (-14, None)
    assert respond(problem, {"x0": 1.5}).values == {"x0": 1.5, "y0": 3}
    assert respond(problem, {"x0": 4.5}).status == "infeasible"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "no value is given for x0"),
        ({"x0": 1, "z": 1}, "no variable named 'z'"),
        ({"x0": 1, "y0": 1}, "y0 is the follower's"),
        ({"x0": 0.5}, "whole number from 0 to inf"),
        ({"x0": -1}, "whole number from 0 to inf"),
        ({"x0": np.nan}, "finite number"),
    ],
)
def test_a_bad_value_is_named(given, message):
    with pytest.raises(InputError, match=message):
        respond(wedge(), given)
