"""The default method on the field's instances: ``python -m benchmarks.field``.

Run it on two free cores, on Linux or macOS. It takes about half an hour, and
resumes if it is stopped.
"""

import warnings
from collections.abc import Iterator
from typing import Any

from bilevel_lib import Result, solve
from bilevel_lib.formats import read_problem

from ..memory import childrens_peak, own_peak
from ..suites import Case, measure_all, outcome, thinned, warm_up
from .instances import listed
from .points import keep_point

SETTINGS: dict[str, Any] = {"time_limit": 60.0, "short_limit": 10.0, "seed": 0}
#: If the first point takes more seconds than this, the solve is repeated with the short limit.
SLOW_START = 3.0


def cases() -> Iterator[Case]:
    for path, keys in listed():
        problem = read_problem(path)
        yield Case(problem, keys | {"sense": problem.leader_sense, "n": len(problem.tender)})


def solved(case: Case, limit: float) -> Result:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return solve(case.problem, time_limit=limit, seed=SETTINGS["seed"], progress=False)


def peak_megabytes() -> int:
    """The most that this process has ever held, plus the most that any worker has."""
    return (own_peak() + childrens_peak()) // 2**20


def measure(case: Case) -> dict[str, Any]:
    limit = SETTINGS["short_limit" if case.keys["family"] == "neur2bilo" else "time_limit"]
    result = solved(case, limit)
    row = outcome(result) | {"limit": limit}
    del row["x"]
    row["history"] = thinned(row["history"])
    if case.keys["family"] == "miplib" and not case.keys["reference_proven"]:
        keep_point(case.keys["name"], case.problem, result)
    if not result.history or result.history[0].seconds > SLOW_START:
        short = solved(case, SETTINGS["short_limit"])
        row["short"] = {"objective": short.objective, "seconds": round(short.seconds, 3)}
    return row | {"megabytes": peak_megabytes()}


if __name__ == "__main__":
    warm_up()
    measure_all("field", SETTINGS, cases(), measure)
