"""The quadratic terms and the duals of a problem, and what is required of them."""

from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._types import Floats, Ints, Mask
from ..errors import InputError, UnsupportedProblemError
from .numerics import SOLVE_ERROR

if TYPE_CHECKING:
    from .problem import Problem

#: The coefficient of each product of two variables, by their columns in rising order.
Products = dict[tuple[int, int], float]


def products(quadratic: sparse.csr_array) -> Products:
    """The terms of ``v @ quadratic @ v / 2``, for a symmetric matrix."""
    entries = quadratic.tocoo()
    listed = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return {(i, j): weight / 2 if i == j else weight for i, j, weight in sorted(listed) if i <= j}


def from_products(terms: Mapping[tuple[int, int], float], size: int) -> sparse.csr_array:
    """The symmetric matrix Q for which ``v @ Q @ v / 2`` has these terms."""
    first, second = np.array(list(terms), dtype=int).reshape(-1, 2).T
    weights = np.array([float(weight) for weight in terms.values()])
    half = sparse.csr_array((weights, (first, second)), shape=(size, size))
    return sparse.csr_array(half + half.T)


def product_name(problem: "Problem", i: int, j: int) -> str:
    return f"{problem.names[i]}*{problem.names[j]}"


def _what_is_not_linear(problem: "Problem") -> str:
    """The first quadratic term or dual, as the words after "it cannot take"."""
    objectives = {"leader": problem.leader_quadratic, "follower": problem.follower_quadratic}
    for row in problem.duals.values():
        return f"the dual of the constraint {problem.row_names[row]}"
    level, quadratic = next(item for item in objectives.items() if item[1].nnz)
    return f"the term {product_name(problem, *min(products(quadratic)))} of the {level}'s objective"


def why_no_optimum(problem: "Problem") -> str | None:
    """Why no method takes the problem, if a continuous variable limits an integer follower."""
    columns, rows = follower_parts(problem)
    limiting = problem.matrix[np.flatnonzero(np.isin(rows, columns[free_integers(problem)]))]
    loose = ~problem.follower_variables & ~problem.integer & (problem.lower < problem.upper)
    for j in np.intersect1d(limiting.indices, np.flatnonzero(loose))[:1]:
        return (
            f"{problem.names[j]} is continuous, and stands in a constraint of an integer follower. "
            "Such a problem may have no optimum, so choose a step for a grid, as in "
            "solve(problem, grid=0.25) or --grid 0.25"
        )
    return None


def refusal(problem: "Problem", quadratic_follower: bool) -> UnsupportedProblemError | None:
    """The answer of a method that takes linear problems, and perhaps a ``quadratic_follower``."""
    if quadratic_follower and not (problem.duals or problem.leader_quadratic.nnz):
        return None
    if reason := why_no_optimum(problem):
        return UnsupportedProblemError(f"{reason}, with the method auto")
    what = _what_is_not_linear(problem)
    return UnsupportedProblemError(f"this method cannot take {what}; the method auto can")


def concave_direction(quadratic: sparse.csr_array) -> Floats | None:
    """None if ``v @ quadratic @ v`` is convex; else weights on the variables that spoil that."""
    used = np.flatnonzero(np.diff(quadratic.indptr))
    labels = connected_components(quadratic, directed=False)[1]
    sizes, direction = np.bincount(labels), np.zeros(len(labels))
    diagonal = quadratic.diagonal()
    for j in np.flatnonzero(diagonal < 0)[:1]:
        direction[j] = 1.0
        return direction
    for label in np.unique(labels[used][sizes[labels[used]] > 1]):
        part = np.flatnonzero(labels == label)
        block = quadratic[part][:, part].toarray()
        for k in np.flatnonzero(diagonal[part] == 0)[:1]:
            direction[part[[k, np.abs(block[k]).argmax()]]] = 1.0
            return direction
        # With ones on the diagonal, the units of the variables cannot hide a small eigenvalue.
        unit = np.sqrt(diagonal[part])
        values, vectors = np.linalg.eigh(block / np.outer(unit, unit))
        if values[0] < -SOLVE_ERROR * len(part):
            direction[part] = vectors[:, 0] / unit
            return direction
    return None


def follower_parts(problem: "Problem") -> tuple[Ints, Ints]:
    """A label for each column and each row. Parts of the follower with two labels are independent.

    What is the leader's has the label -1.
    """
    own, size = problem.follower_variables, len(problem.names)
    keep = sparse.diags_array(own.astype(float))
    rows = sparse.diags_array(problem.follower_rows.astype(float)) @ problem.matrix @ keep
    graph = sparse.block_array(
        [[keep @ problem.follower_quadratic @ keep, rows.T], [rows, None]], format="csr"
    )
    graph.eliminate_zeros()
    labels = connected_components(graph, directed=False)[1]
    return np.where(own, labels[:size], -1), np.where(problem.follower_rows, labels[size:], -1)


def free_integers(problem: "Problem") -> Mask:
    """The follower's integer variables that are not fixed."""
    return problem.follower_variables & problem.integer & (problem.lower < problem.upper)


def check_terms(problem: "Problem") -> None:
    """Refuse a follower that is not convex, and a dual that does not exist."""
    own, terms = problem.follower_variables, products(problem.follower_quadratic)
    if problem.follower_constant and not terms:
        raise InputError("only a quadratic objective of the follower takes a constant")
    for i, j in terms:
        if not (own[i] or own[j]):
            raise InputError(
                f"follower_quadratic holds {product_name(problem, i, j)}, whose factors are the "
                "leader's; that term is a constant to the follower, so leave it out"
            )
    sign = 1.0 if problem.follower_sense == "min" else -1.0
    inner = {(i, j): sign * weight for (i, j), weight in terms.items() if own[i] and own[j]}
    if (step := concave_direction(from_products(inner, len(own)))) is not None:
        pair = min(inner, key=lambda pair: _bend(inner, pair, step))
        raise UnsupportedProblemError(
            f"the follower's problem is not convex, because of the term {abs(terms[pair]):g} "
            f"{product_name(problem, *pair)} in its objective. In its own variables, a follower "
            "must minimise a convex function or maximise a concave one"
        )
    if problem.duals:
        _check_duals(problem)


def _bend(terms: Products, pair: tuple[int, int], step: Floats) -> float:
    """How much one term bends the objective along ``step``, a product with either sign."""
    bend = float(terms[pair] * step[pair[0]] * step[pair[1]])
    return bend if pair[0] == pair[1] else -abs(bend)


def _check_duals(problem: "Problem") -> None:
    (columns, rows), tender = follower_parts(problem), set(problem.tender.tolist())
    integers = {columns[j]: j for j in np.flatnonzero(free_integers(problem))}
    for j, i in problem.duals.items():
        pairs = (j, len(columns)), (i, len(rows))
        if not all(isinstance(k, Integral) and 0 <= k < size for k, size in pairs):
            raise InputError(f"duals maps columns to rows, but holds {j!r}: {i!r}")
        name, row = problem.names[j], problem.row_names[i]
        if rows[i] < 0:
            raise InputError(f"{name} is the dual of {row}, which is not the follower's constraint")
        if columns[j] >= 0 or j in tender or problem.integer[j]:
            raise InputError(
                f"{name} is a dual, so it is continuous, and may stand only in the leader's "
                "objective and constraints"
            )
        if rows[i] in integers:
            raise UnsupportedProblemError(
                f"the constraint {row} has no dual, because the follower's variable "
                f"{problem.names[integers[rows[i]]]} is integer"
            )
