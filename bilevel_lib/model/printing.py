"""A problem, a result or a plan as a short text."""

from typing import TYPE_CHECKING

import numpy as np

from .display import (
    MAX_LINES,
    MAX_TERMS,
    Lines,
    Summary,
    abridged,
    abridged_lines,
    count_text,
    expression_text,
    name_text,
    number_text,
    range_text,
)
from .quadratic import product_name, products

if TYPE_CHECKING:
    from .problem import Problem
    from .result import Plan, Result


def summary(problem: "Problem") -> Summary:
    names = abridged(problem.tender_names(), name_text, MAX_TERMS)
    levels = [_level(*problem._as_written(), follower) for follower in (False, True)]
    sections = [*levels, ("", [("tender", ", ".join(names) or "none")])]
    return Summary(f"Problem: {name_text(problem.name)}", sections)


def _level(problem: "Problem", count: int, follower: bool) -> tuple[str, Lines]:
    variables = np.flatnonzero(problem.follower_variables[:count] == follower)
    rows = np.flatnonzero(problem.follower_rows == follower)
    sense = problem.follower_sense if follower else problem.leader_sense
    objective = problem.follower_objective if follower else problem.leader_objective
    quadratic = problem.follower_quadratic if follower else problem.leader_quadratic
    terms = [(problem.names[j], objective[j]) for j in np.flatnonzero(objective)]
    terms += [(product_name(problem, *pair), w) for pair, w in products(quadratic).items()]
    names, weights = [name for name, _ in terms], [weight for _, weight in terms]
    constant = problem.follower_constant if follower else problem.constant
    formula = expression_text(names, range(len(terms)), weights, constant)

    def row(i: int) -> tuple[str, str]:
        span = slice(*problem.matrix.indptr[i : i + 2])
        body = expression_text(
            problem.names, problem.matrix.indices[span], problem.matrix.data[span]
        )
        return name_text(problem.row_names[i]), range_text(
            body, problem.row_lower[i], problem.row_upper[i]
        )

    domains: dict[tuple[bool, float, float], list[int]] = {}
    for j in variables.tolist():
        domains.setdefault((problem.integer[j], problem.lower[j], problem.upper[j]), []).append(j)

    def domain(key: tuple[bool, float, float]) -> tuple[str, str]:
        names = ", ".join(abridged(domains[key], lambda j: name_text(problem.names[j]), MAX_TERMS))
        if key == (True, 0, 1):
            return "binary", names
        return "integer" if key[0] else "continuous", range_text(names, *key[1:])

    counts = f"{count_text(len(variables), 'variable')}, {count_text(len(rows), 'constraint')}"
    lines = [
        (f"{sense}imise", formula),
        *abridged_lines(rows, row),
        *abridged_lines(list(domains), domain),
    ]
    return f"{'Follower' if follower else 'Leader'}: {counts}", lines


def plan_summary(plan: "Plan") -> Summary:
    return Summary("Plan", [("", plan_lines(plan))])


def result_summary(result: "Result") -> Summary:
    facts = {"objective": result.objective, "bound": result.bound}
    lines = [(label, number_text(value)) for label, value in facts.items() if value is not None]
    if result.gap is not None and result.status != "optimal":
        lines.append(("gap", f"{result.gap:.2%}"))
    stopped = f" ({result.stopped})" if result.stopped else ""
    lines.append(("method", f"{result.method}, {result.seconds:.2f} s{stopped}"))
    if result.note:
        lines.append(("note", result.note))
    sections = [("", lines)]
    if result.values:
        shown, heading = list(result.values.items()), "Values"
        if len(shown) > MAX_LINES:
            shown = [(name, value) for name, value in shown if abs(value) > 1e-9]
            heading = f"Values: {len(shown):,} of {len(result.values):,} are not zero"
        sections.append(
            (
                heading,
                abridged_lines(shown, lambda item: (name_text(item[0]), number_text(item[1]))),
            )
        )
    return Summary(f"Result: {result.status}", sections)


def plan_lines(plan: "Plan") -> list[tuple[str, str]]:
    """Each thing that there is to say, with its label."""
    facts = {"structure": "; ".join(plan.recognised), "tasks": ", ".join(plan.tasks)}
    found = {"point by": plan.point_by, "bound by": plan.bound_by}
    return [(label, text) for label, text in (facts | found).items() if text]
