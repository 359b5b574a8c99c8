"""A row with two limits, as two rows in an LP file.

Solvers have no common way to spell such a row there, and some misread ``2 <= x + y <= 6`` without
an error. So the upper limit moves to a twin row at the end, which keeps every other row's index.
A comment names each pair, and lets our reader join it again.
"""

import copy
import re

import numpy as np

from .._types import Ints
from ..model.problem import Problem
from ._model import unused

#: The name of a row, and that of its twin.
Pair = tuple[str, str]


def comment(pair: Pair) -> str:
    return f"\\ Range: {pair[0]} {pair[1]}"


def commented_pairs(text: str) -> list[Pair]:
    return re.findall(r"(?m)^\\ Range: (\S+) (\S+)[ \t]*$", text)


def split(problem: Problem) -> tuple[Problem, list[Pair]]:
    """The same problem without ranged rows, and the pairs that stand for them."""
    lower, upper, count = problem.row_lower, problem.row_upper, len(problem.row_names)
    ranged = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & (lower != upper))
    taken, pairs = set(problem.row_names), []
    for i in ranged:
        pairs.append((problem.row_names[i], unused(f"{problem.row_names[i]}_upper", taken)))
        taken.add(pairs[-1][1])
    parted = _with_rows(problem, np.concatenate([np.arange(count), ranged]))
    parted.row_names = (*problem.row_names, *(twin for _, twin in pairs))
    parted.row_upper[ranged], parted.row_lower[count:] = np.inf, -np.inf
    return parted, pairs


def join(problem: Problem, pairs: list[Pair]) -> Problem:
    """Undo ``split``. A pair that has since been edited apart stays two rows."""
    place = {name: i for i, name in enumerate(problem.row_names)}
    upper, kept = problem.row_upper.copy(), np.ones(len(place), dtype=bool)
    for name, twin in pairs:
        i, k = place.pop(name, None), place.pop(twin, None)
        if i is not None and k is not None and _are_twins(problem, i, k):
            upper[i], kept[k] = upper[k], False
    if kept.all():
        return problem
    joined = _with_rows(problem, np.flatnonzero(kept))
    joined.row_upper = upper[kept]
    joined.duals = {j: int(kept[:i].sum()) for j, i in problem.duals.items()}
    for array in (joined.row_lower, joined.row_upper, joined.follower_rows, joined.matrix.data):
        array.flags.writeable = False
    return joined


def _are_twins(problem: Problem, i: int, k: int) -> bool:
    matrix = problem.matrix
    first, second = (slice(*matrix.indptr[row : row + 2]) for row in (i, k))
    return (
        (problem.row_upper[i], problem.row_lower[k]) == (np.inf, -np.inf)
        and k not in problem.duals.values()
        and problem.follower_rows[i] == problem.follower_rows[k]
        and np.array_equal(matrix.indices[first], matrix.indices[second])
        and np.array_equal(matrix.data[first], matrix.data[second])
    )


def _with_rows(problem: Problem, rows: Ints) -> Problem:
    changed = copy.copy(problem)
    changed.matrix, changed.follower_rows = problem.matrix[rows], problem.follower_rows[rows]
    changed.row_lower, changed.row_upper = problem.row_lower[rows], problem.row_upper[rows]
    changed.row_names = tuple(problem.row_names[i] for i in rows)
    return changed
