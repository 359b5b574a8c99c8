"""Show a problem's sizes and tender, and the plan by which it would be solved."""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from ..errors import UnsupportedProblemError
from ..follower.roles import continuous_tender
from ..follower.structure import Structure
from ..model.display import count_text
from ..model.printing import plan_lines
from ..model.problem import Problem
from ..solver.planning import preview
from ._shared import add_input, add_json, print_json, print_table, read_input


def configure(parser: ArgumentParser) -> None:
    add_input(parser)
    add_json(parser)


def run(arguments: Namespace) -> int:
    source = read_input(arguments, warn=False)  # Every note is listed below.
    problem = source.problem
    plan, reason, verdict = None, None, "yes"
    try:
        plan = preview(problem)
    except UnsupportedProblemError as error:
        reason = str(error)
        verdict = f"{'only on a grid' if continuous_tender(problem).any() else 'no'}: {reason}"
    bits = Structure(problem).bits
    levels = {"leader": _level(problem, False), "follower": _level(problem, True)}
    tender = [problem.names[j] for j in problem.tender]
    leader_rows = problem.matrix[np.flatnonzero(~problem.follower_rows)]
    coupling = int(np.count_nonzero(abs(leader_rows) @ problem.follower_variables))
    files = [str(file) for file in source.files]
    if arguments.json:
        print_json(
            name=problem.name,
            files=files,
            **levels,
            coupling_rows=coupling,
            nonzeros=int(problem.matrix.nnz),
            tender=tender,
            tender_bits=bits,
            supported=reason is None,
            reason=reason,
            plan=plan and {"recognised": plan.recognised, "tasks": plan.tasks},
            notes=source.notes,
        )
        return 0
    listed = ", ".join(tender if len(tender) <= 12 else [*tender[:10], "...", tender[-1]])
    size = count_text(len(tender), "variable") + (
        "" if bits is None else f" in {count_text(bits, 'bit')}"
    )
    print_table(
        [
            ("name", problem.name),
            ("files", ", ".join(files)),
            *((label, _sentence(level)) for label, level in levels.items()),
            ("coupling", f"follower variables appear in {count_text(coupling, 'leader row')}"),
            ("nonzeros", problem.matrix.nnz),
            ("tender", f"{size}: {listed}" if tender else "empty"),
            ("supported", verdict),
            *(plan_lines(plan) if plan else ()),
            *(("note", note) for note in source.notes),
        ]
    )
    return 0


def _level(problem: Problem, follower: bool) -> dict[str, Any]:
    own = problem.follower_variables == follower
    binary = problem.integer & (problem.lower >= 0) & (problem.upper <= 1)
    masks = {
        "variables": own,
        "binary": own & binary,
        "integer": own & problem.integer & ~binary,
        "continuous": own & ~problem.integer,
        "rows": problem.follower_rows == follower,
    }
    sense = problem.follower_sense if follower else problem.leader_sense
    return {"sense": sense, **{key: int(mask.sum()) for key, mask in masks.items()}}


def _sentence(level: dict[str, Any]) -> str:
    kinds = ", ".join(f"{level[k]} {k}" for k in ("binary", "integer", "continuous") if level[k])
    variables = count_text(level["variables"], "variable") + (f" ({kinds})" if kinds else "")
    return f"{level['sense']}imises; {variables}; {count_text(level['rows'], 'row')}"
