"""The single-level program of a quadratic follower. Its cut is quadratic, so SCIP solves it."""

from dataclasses import replace

import mip

from ..engines import Program, Solution
from ..engines.arrays import arrays_of
from ..engines.complementarity import ComplementarityProgram
from ..engines.interface import Limits
from ..engines.quadratic import QuadraticProgram
from ..engines.quadratic_function import Quadratic, combination
from ..engines.rational import exact_intervals, exact_rows, exact_terms
from ..model.form import Form
from ..model.fractions import ZERO


def solve_with_cut(form: Form, relaxation: Program, phi: mip.LinExpr, limits: Limits) -> Solution:
    """Solve ``relaxation``, which holds the network's output ``phi``, with g(x, y) ≥ phi."""
    model = relaxation.model
    output = model.add_var(lb=-mip.INF)
    model.add_constr(output >= phi)
    # The follower's objective is written in the problem's own variables, which come last.
    first = model.num_cols
    for weights, offset in zip(exact_rows(form.expansion), form.offset.tolist(), strict=True):
        spelt = mip.xsum(float(weight) * relaxation.variables[j] for j, weight in weights.items())
        model.add_constr(model.add_var(lb=-mip.INF) == spelt + offset)
    loss = Quadratic.of_follower(form.problem)
    moved = Quadratic(
        {first + j: weight for j, weight in loss.linear.items()},
        {(first + i, first + j): weight for (i, j), weight in loss.products.items()},
        loss.constant,
    )
    arrays = arrays_of(model)
    rows = zip(exact_rows(arrays.rows.matrix), arrays.rows.lower, arrays.rows.upper, strict=True)
    program = QuadraticProgram(
        Quadratic(exact_terms(form.cost)),
        exact_intervals(arrays.lower, arrays.upper),
        arrays.integer.tolist(),
        list(rows),
        ceilings=[combination([(1, moved), (1, Quadratic({output.idx: ZERO + 1}))])],
    )
    found = ComplementarityProgram(program).solve(limits)
    if found.values is None:
        return found
    values = found.values[: len(form.cost)]
    values[form.integer] = values[form.integer].round()
    return replace(found, values=values)
