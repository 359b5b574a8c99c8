"""``python -m benchmarks.soundness.quadratic [COUNT]``: judge quadratic objectives and duals.

It exits with 1 if any answer was wrong.
"""

import argparse
import sys
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np

from bilevel_lib import Status, check, relax, respond, solve
from bilevel_lib.engines import quadratic_search
from bilevel_lib.engines.quadratic import Answer

from ..record import save
from .quadratic_judge import KINDS, Case, draw, optimum

RIGHT, UNPROVED, WRONG = "right", "unproved", "wrong"


def trial(seed: int) -> tuple[str, str]:
    """The mark of one problem. Fractions would settle most, so half are left to SCIP."""
    gives_up = Answer(Status.UNKNOWN, objective=-np.inf)
    on_scip = patch.object(quadratic_search, "branch_and_bound", return_value=gives_up)
    with on_scip if seed // len(KINDS) % 2 else nullcontext():
        return _mark(draw(seed))


def _mark(case: Case) -> tuple[str, str]:
    """The mark of ``solve``, ``respond``, ``relax`` and ``check`` together, and its reason."""
    problem, truth, sign = case.problem(), optimum(case), case.signs[0]

    def cost(objective: float | None) -> float:
        return np.inf if objective is None else sign * objective

    def agree(found: float, expected: float) -> bool:
        return bool(np.isclose(found, expected, rtol=1e-6, atol=1e-6))

    x = np.floor(case.upper[:2] / 2)
    reply, there = respond(problem, {"x0": x[0], "x1": x[1]}), optimum(case.at(x))
    if not agree(cost(reply.objective), there):
        return WRONG, f"respond gives {cost(reply.objective)}, and the judge {there}"
    if reply.values and not check(problem, reply.values):
        return WRONG, "check refuses a true response"
    relaxed = relax(problem)
    if relaxed.status in ("optimal", "infeasible") and cost(relaxed.objective) > truth + 1e-6:
        return WRONG, f"the relaxation's {cost(relaxed.objective)} is above the optimum {truth}"
    if relaxed.values and cost(relaxed.objective) < truth - 1e-3 and check(problem, relaxed.values):
        return WRONG, "check accepts a point that is better than the optimum"
    result = solve(problem, progress=False)
    found, bound = cost(result.objective), -np.inf if result.bound is None else sign * result.bound
    if result.values and not agree(found, optimum(case.at(np.array([result["x0"], result["x1"]])))):
        is_short = result.status != "optimal" and found > truth
        return UNPROVED if is_short else WRONG, f"{found} is not the value of its tender"
    if result.status in ("feasible", "unknown"):
        return WRONG if bound > truth + 1e-6 else UNPROVED, f"bound {bound}, optimum {truth}"
    if result.status == "unbounded" or not agree(found, truth):
        return WRONG, f"{result.status} at {found}, but the optimum is {truth}"
    return RIGHT, ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=2000, help="(default: 2000)")
    count = parser.parse_args().count
    rows: dict[str, Any] = {k: {"kind": k, RIGHT: 0, UNPROVED: [], WRONG: []} for k in KINDS}
    for seed in range(count):
        case = draw(seed)
        mark, reason = trial(seed)
        rows[case.kind][mark] += 1 if mark == RIGHT else [seed]
        if mark != RIGHT:
            print(f"problem {seed} ({case.kind}): {mark}: {reason}", flush=True)
    save("soundness_quadratic", {"problems": count}, list(rows.values()))
    wrong, unproved = (sum(len(row[mark]) for row in rows.values()) for mark in (WRONG, UNPROVED))
    print(f"{count:,} problems: {wrong} with a wrong answer, {unproved} without a proof")
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
