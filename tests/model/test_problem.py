import pickle

import numpy as np
import pytest
from scipy import sparse

from bilevel_lib import InputError, Problem, generate

PARTS = {
    "matrix": [[1, 0, 2], [0, 3, 4]],
    "leader_objective": [1, 2, 3],
    "follower_objective": [0, 0, 1],
    "follower_variables": [False, False, True],
    "follower_rows": [False, True],
}


def test_the_tender_is_what_the_follower_rows_hold():
    assert Problem(**PARTS).tender.tolist() == [1]
    cancelling = sparse.coo_array(([1, -1, 1], ([1, 1, 1], [0, 0, 2])), shape=(2, 3))
    assert Problem(**PARTS | {"matrix": cancelling}).tender.tolist() == []


def test_a_problem_keeps_its_own_read_only_copy():
    matrix, cost = sparse.csr_array(np.ones((2, 3))), np.ones(3)
    problem = Problem(**PARTS | {"matrix": matrix, "leader_objective": cost})
    matrix.data[0] = cost[0] = 9
    assert problem.matrix[0, 0] == problem.leader_objective[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.upper[0] = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix": [[1, 2, 3], [1]]}, "matrix is not a regular array"),
        ({"matrix": [1, 2, 3]}, "two dimensions"),
        ({"matrix": np.ones((2, 3)) * 1j}, "complex"),
        ({"matrix": sparse.csr_array(np.ones((2, 3)) * 1j)}, "real numbers"),
        ({"matrix": np.zeros((2, 0))}, "no variables"),
        ({"matrix": [[1, 0, 2], [0, np.inf, 4]]}, "inf at row l0, x1"),
        ({"leader_objective": [1, 2]}, r"shape \(2,\), but should have shape \(3,\)"),
        ({"leader_objective": [1, None, 3]}, "nan for x1"),
        ({"follower_objective": [1, 0, 1]}, "leader's variable x0"),
        ({"follower_variables": [0, 1, 2]}, "not indices"),
        ({"lower": np.inf}, "lower holds inf for x0"),
        ({"row_upper": "ten"}, "row_upper is not"),
        ({"constant": np.nan}, "constant holds nan"),
        ({"names": ["a", "b", "a"]}, "'a' is repeated"),
        ({"row_names": ["a"]}, "1 row names were given for 2 rows"),
        ({"leader_sense": "minimise"}, "'min' or 'max'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**PARTS | change)


def test_a_problem_pickled_before_quadratic_terms_opens():
    old = generate(3, seed=0)
    for name in ("leader_quadratic", "follower_quadratic", "follower_constant", "duals"):
        delattr(old, name)
    opened = pickle.loads(pickle.dumps(old))
    assert opened.is_linear and str(opened) == str(generate(3, seed=0))
