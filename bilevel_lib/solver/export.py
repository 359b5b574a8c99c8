"""Let the single-level program out, for another solver or for reading."""

import math
import os
from pathlib import Path
from typing import overload

import mip
import numpy as np

from ..engines import new_model
from ..engines.interface import Arrays
from ..errors import InputError, UnsupportedProblemError
from ..follower.roles import integer_follower
from ..formats._model import Model, slices, unused
from ..formats.single_level import Pairs, distinct, write_single_level
from ..methods.kkt.conditions import Conditions
from ..methods.kkt.program import kkt_program
from ..methods.kkt.revenue import with_strong_duality
from ..model.problem import Problem, from_terms
from ..model.quadratic import from_products
from ..model.rows import Rows
from ..reformulations.rewriting import rewrite


@overload
def single_level(problem: Problem) -> mip.Model: ...
@overload
def single_level(problem: Problem, path: str | os.PathLike[str]) -> Path: ...
def single_level(problem: Problem, path: str | os.PathLike[str] | None = None) -> mip.Model | Path:
    """The problem as an ordinary one, with the same optimal value and the same optimal tenders.

    Each independent part of the follower gets the rewrite that suits it: closest-assignment
    constraints, its dual in place of itself, strong duality, or else its KKT conditions. Variables
    keep their names, and a dual is named after its constraint, as in ``dual_capacity``. A follower
    that was replaced by its dual has no response in the result; :func:`respond` gives one.

    Every big-M is derived from the data. Where none can be, an indicator or SOS1 constraint says
    that one of two variables is zero. SCIP takes those from a file, but CBC and HiGHS do not.

    Args:
        problem: The problem. Its follower must be continuous, or choose from lists, or send whole
            flows through a network.
        path: A file to write, ending in ``.mps`` or ``.mps.gz``. A name that MPS cannot hold is
            written with underscores.

    Returns:
        A python-mip model that is ready to ``optimize``; or the path, if one is given.

    Raises:
        UnsupportedProblemError: If no rewrite fits the follower; or, without a path, if the result
            needs such constraints or a quadratic objective.
        InputError: If the file cannot be written.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"single_level takes a Problem, not a {type(problem).__name__}")
    try:
        program = rewrite(problem)
    except UnsupportedProblemError as error:
        if integer_follower(problem).any():
            raise UnsupportedProblemError(
                f"no single-level program is known for this problem: {error}"
            ) from None
        model, pairs = _by_kkt(problem)
    else:
        arrays, pairs = program.arrays()
        names = [program.names[j] for j in program.columns]
        model = _named(problem, arrays, names, program.row_names, program.sign * problem.constant)
    return _for_mip(model, pairs) if path is None else write_single_level(model, pairs, path)


def _named(
    problem: Problem,
    arrays: Arrays,
    names: list[str],
    row_names: list[str],
    constant: float,
    products: dict[tuple[int, int], float] | None = None,
) -> Model:
    """A program that minimises, in the leader's own sense."""
    sign, rows = 1.0 if problem.leader_sense == "min" else -1.0, arrays.rows
    return Model(
        name=problem.name,
        names=names,
        row_names=row_names,
        matrix=rows.matrix,
        leader_objective=sign * arrays.cost + 0.0,
        leader_sense=problem.leader_sense,
        constant=sign * constant + 0.0,
        lower=arrays.lower,
        upper=arrays.upper,
        integer=arrays.integer,
        row_lower=rows.lower,
        row_upper=rows.upper,
        leader_quadratic=sign * from_products(products, len(names)) if products else None,
    )


def _by_kkt(problem: Problem) -> tuple[Model, Pairs]:
    conditions = Conditions(problem)
    program = kkt_program(conditions)
    if program.objective.products:
        program = with_strong_duality(conditions, program, math.inf)
    count, typed = len(program.bounds), [*problem.names, *problem.row_names]
    words = {(1, False): "_lower", (-1, False): "_upper", (1, True): ""}
    duals = [f"dual_{typed[s.position]}{words[s.sign, s.equality]}" for s in conditions.sides]
    added = duals + [f"helper_{k}" for k in range(count - len(problem.names) - len(duals))]
    for dual, slack in np.subtract(program.pairs, len(problem.names)).tolist():
        if 0 <= dual < len(duals):
            added[slack] = f"slack{duals[dual].removeprefix('dual')}"
    rows = [f"stationarity_{problem.names[j]}" for j in conditions.stationarity]
    others = len(program.constraints) - len(problem.row_names) - len(rows)
    rows += [f"condition_{k}" for k in range(others)]
    limits = np.array([row[1:] for row in program.constraints], dtype=float).reshape(-1, 2).T
    matrix, objective = (
        from_terms([row[0] for row in program.constraints], count),
        program.objective,
    )
    lower, upper = np.array(program.bounds, dtype=float).T
    cost = from_terms([objective.linear], count).toarray()[0]
    arrays = Arrays(cost, Rows(matrix, *limits), lower, upper, np.array(program.integer))
    products = {pair: float(weight) for pair, weight in objective.products.items()}
    names = distinct([*problem.names, *added]), distinct([*problem.row_names, *rows])
    return _named(problem, arrays, *names, float(objective.constant), products), program.pairs


def _for_mip(model: Model, pairs: Pairs) -> mip.Model:
    instead = "Give a path to write an MPS file, which a solver such as SCIP can take"
    if model.products:
        raise UnsupportedProblemError(
            f"the single-level objective is quadratic, which python-mip cannot hold. {instead}"
        )
    if pairs:
        raise UnsupportedProblemError(
            f"no valid big-M is known for {model.names[pairs[0][0]]}, and python-mip's CBC is not "
            f"reliable with the SOS1 or indicator constraint that takes its place. {instead}"
        )
    result = new_model()
    result.name = model.name
    columns = zip(model.names, model.lower, model.upper, model.integer, strict=True)
    variables = [
        result.add_var(name, low, high, var_type=mip.INTEGER if is_whole else mip.CONTINUOUS)
        for name, low, high, is_whole in columns
    ]
    taken = set(model.row_names)
    for i, entries in enumerate(slices(model.matrix)):
        name, low, high = model.row_names[i], model.row_lower[i], model.row_upper[i]
        terms = [variables[j] for j, _ in entries], [weight for _, weight in entries]
        for limit, sense in [(high, "=")] if low == high else [(low, ">"), (high, "<")]:
            if math.isfinite(limit):
                result.add_constr(mip.LinExpr(*terms, -limit, sense), name)
                name = unused(f"{name}_upper", taken)
    objective = mip.LinExpr(variables, model.leader_objective.tolist(), model.constant)
    result.objective = (mip.minimize if model.leader_sense == "min" else mip.maximize)(objective)
    return result
