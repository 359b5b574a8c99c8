"""Write a MibS auxiliary file in each dialect."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._types import Floats, Sense
from ..model.problem import Problem
from ..model.quadratic import products
from ._text import QUADRATIC_STAMP, STAMP, Malformed, spell
from .aux_reader import NEGATED, is_index


def name_fault(name: str) -> str | None:
    """Why an auxiliary file cannot list ``name``, if it cannot."""
    if " " in name:
        return "it holds a space"
    return f"it begins with {name[0]}" if name.startswith(("#", "@")) else None


def name_lines(problem: Problem, model_file: str, is_lp: bool) -> Iterator[str]:
    """The dialect that MibS recommends, in the spelling that it reads."""
    columns, rows = map(np.flatnonzero, (problem.follower_variables, problem.follower_rows))
    # The sign of a dual depends on the sense, so beside our own sections that is stated openly.
    ours = list(own_sections(problem))
    sign = -1.0 if problem.follower_sense == "max" and not ours else 1.0
    yield f"# {QUADRATIC_STAMP if ours else STAMP}"
    if sign < 0:
        yield NEGATED
    if ours:
        yield f"@OBJSENSE {problem.follower_sense.upper()}"
    yield from ("@NUMVARS", str(len(columns)), "@NUMCONSTRS", str(len(rows)), "@VARSBEGIN")
    yield from (
        f"{problem.names[j]} {spell(sign * problem.follower_objective[j])}" for j in columns
    )
    yield from ("@VARSEND", *ours, "@CONSTRSBEGIN")
    yield from (problem.row_names[i] for i in rows)
    yield "@CONSTRSEND"
    # MibS reads word by word, and would take the M of "plan M 2.mps" for a keyword.
    if model_file.isprintable() and not name_fault(model_file):
        yield from ("@LP" if is_lp else "@MPS", model_file)


def own_sections(problem: Problem) -> Iterator[str]:
    """The follower's quadratic terms and the duals, for which MibS has no keywords."""
    names = problem.names
    if terms := products(problem.follower_quadratic):
        yield "@QUADBEGIN"
        yield from (f"{names[i]} {names[j]} {spell(weight)}" for (i, j), weight in terms.items())
        yield from ("@QUADEND", f"@CONSTANT {spell(problem.follower_constant)}")
    if problem.duals:
        yield "@DUALSBEGIN"
        yield from (f"{names[j]} {problem.row_names[i]}" for j, i in problem.duals.items())
        yield "@DUALSEND"


def legacy_lines(problem: Problem, by_name: bool) -> Iterator[str]:
    """``LC`` and ``LR`` lines, with indices or with names."""
    columns, rows = map(np.flatnonzero, (problem.follower_variables, problem.follower_rows))
    variables = [problem.names[j] if by_name else str(j) for j in columns]
    row_names = [problem.row_names[i] if by_name else str(i) for i in rows]
    if by_name and variables + row_names and all(map(is_index, variables + row_names)):
        raise Malformed("the follower's names are all numbers, which LC and LR read as indices")
    objective = problem.follower_objective[columns]
    return keyword_lines(variables, row_names, objective, problem.follower_sense)


def keyword_lines(
    variables: list[str], rows: list[str], objective: Floats, sense: Sense, more: Iterable[str] = ()
) -> Iterator[str]:
    yield from (f"# {STAMP}", f"N {len(variables)}", f"M {len(rows)}")
    yield from (f"LC {variable}" for variable in variables)
    yield from (f"LR {row}" for row in rows)
    yield from (f"LO {spell(value)}" for value in objective)
    yield from more
    # The sense comes last because the reader insists on it, so any truncation shows.
    yield f"OS {1 if sense == 'min' else -1}"
