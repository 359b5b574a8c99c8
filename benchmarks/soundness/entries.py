"""See which entries of the plan's table a solve reaches, and send a solve to one of them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

from bilevel_lib import Problem, Result, solve
from bilevel_lib.solver import table
from bilevel_lib.solver.planning import Planner

WITHOUT, WITH = "without a time limit", "with a time limit"
#: How often each entry's module was reached, with and without a time limit.
Reached = Counter[tuple[str, str]]


def counted_solve(reached: Reached, problem: Problem, method: str, **settings: Any) -> Result:
    """Solve, and count each entry that has a task in the result's plan."""
    tasks: dict[str, set[str]] = {}
    methods = Planner.methods

    def noted(planner: Planner) -> Iterator[Any]:
        for entry, given in methods(planner):
            tasks[entry.module] = {task.name for task in given}
            yield entry, given

    with patch.object(Planner, "methods", noted):
        result = solve(problem, method, progress=False, **settings)
    limit = WITHOUT if settings.get("time_limit") is None else WITH
    reached.update((module, limit) for module in tasks if tasks[module] & set(result.plan.tasks))
    return result


def one_entry(turn: int) -> AbstractContextManager[Any]:
    """Inside, the table has one entry of ``auto``, so that no earlier one takes its work."""
    # The KKT method gets the small problems. On these it would use up its whole budget.
    entries = [e for e in table.TABLE if "auto" in e.chosen_by and "kkt" not in e.chosen_by]
    entries = [e for e in entries if "pessimistic" not in e.takes]
    return patch.object(table, "TABLE", (entries[turn % len(entries)],))
