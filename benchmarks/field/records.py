"""Search the open MIPLIB problems for points that beat the published ones, and check such points.

``python -m benchmarks.field.records check`` checks the book's points, with the follower solved by
CBC and not by SCIP, which found them. ``... search`` gives each open problem some more seconds on
one core, from its best point so far, and ``... check --new`` checks and records what it found.
"""

import argparse
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from bilevel_lib import check
from bilevel_lib.errors import OutOfTime
from bilevel_lib.follower.run import Run
from bilevel_lib.follower.tender import tender_form
from bilevel_lib.formats import read_problem
from bilevel_lib.methods.task import Request
from bilevel_lib.solver.scheduler import work_as_core

from ..record import save
from ..suites import recorded
from .instances import listed
from .points import PUBLISHED, keep_point, point_file, read_point


def search(seconds: float, names: list[str]) -> None:
    """Each search is a row of the record, and its number among them is its seed."""
    rows = recorded("record_searches")
    for path, keys in listed("miplib"):
        name = keys["name"]
        if keys["reference_proven"] or (names and name not in names):
            continue
        problem = read_problem(path)
        run, seed = Run(tender_form(problem), seconds), len(rows)
        with suppress(OutOfTime):
            if point_file(name).exists():
                values = read_point(point_file(name), problem)[0]
                run.offer(run.form.encode(np.array(list(map(values.get, problem.names)))), "file")
            work_as_core(["methods.branch_and_cut.schedule"], Request(seed=seed), 1, run)
        result = run.result("search")
        keep_point(name, problem, result)
        rows.append({"name": name, "seed": seed, "seconds": seconds, "objective": result.objective})
        save("record_searches", {"cores": 1}, rows)
        print(name, result.objective, "published:", keys["reference"], flush=True)


def check_points(new: bool) -> bool:
    """Whether each point that claims to beat the published value is bilevel feasible."""
    rows: list[dict[str, Any]] = []
    for path, keys in listed("miplib"):
        name = keys["name"]
        file = point_file(name) if new else PUBLISHED / f"{name}.sol"
        if not file.exists():
            continue
        problem = read_problem(path)
        values, objective = read_point(file, problem)
        accepted = None
        if objective < keys["reference"] or not new:
            verdict = check(problem, values)
            accepted = verdict.feasible and objective < keys["reference"]
            said = "accepted" if accepted else "; ".join(verdict.reasons) or "it is no better"
            print(f"{name}: {objective:.12g} against {keys['reference']:.12g}: {said}", flush=True)
        rows.append(keys | {"objective": objective, "accepted": accepted})
    if new:
        save("records", {}, rows)
    return all(row["accepted"] is not False for row in rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.field.records", description=__doc__)
    parser.add_argument("action", choices=["check", "search"])
    parser.add_argument("names", nargs="*", help="search only these problems, such as mitre-0.1")
    parser.add_argument("--seconds", type=float, default=120.0, help="for each problem")
    parser.add_argument("--new", action="store_true", help="check your own points")
    arguments = parser.parse_args()
    if arguments.action == "search":
        search(arguments.seconds, arguments.names)
    else:
        sys.exit(not check_points(arguments.new))
