"""Say whether a solution is bilevel feasible (exit status 0), and if not, why not (status 1)."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from ..follower.checking import check
from ..formats._paths import as_path
from ..formats.solution import read_solution
from ._shared import add_input, add_json, print_json, print_table, read_input

SHOWN_REASONS = 20


def configure(parser: ArgumentParser) -> None:
    add_input(parser)
    add = parser.add_argument
    add(
        "solution", metavar="SOLUTION", help="JSON, ours or BOBILib's, or a name and a value a line"
    )
    add("--missing-zero", action="store_true", help="take variables that are not listed as zero")
    add(
        "--tolerance",
        metavar="T",
        type=float,
        default=1e-6,
        help="for bounds, constraints and integrality (default: 1e-6)",
    )
    add("--pessimistic", action="store_true", help="also require that no response is worse")
    add_json(parser)


def _compared(stated: float | None, found: float | None, arguments: Namespace) -> str | None:
    """The objective that the solution file states, and whether its point bears that out."""
    if stated is None or found is None:
        return None
    agrees = abs(stated - found) <= arguments.tolerance * max(1.0, abs(found))
    return f"{stated:.10g}" + ("" if agrees else ", which is not the objective of this point")


def run(arguments: Namespace) -> int:
    problem = read_input(arguments).problem
    solution = read_solution(as_path(arguments.solution), problem, arguments.missing_zero)
    cautious = arguments.pessimistic or solution.pessimistic
    verdict = check(problem, solution.values, tolerance=arguments.tolerance, pessimistic=cautious)
    stated = {} if solution.objective is None else {"stated_objective": solution.objective}
    if arguments.json:
        print_json(feasible=verdict.feasible, **asdict(verdict), **stated)
    else:
        hidden = len(verdict.reasons) - SHOWN_REASONS
        print_table(
            [
                ("bilevel feasible", "yes" if verdict else "no"),
                ("objective", verdict.objective),
                ("stated objective", _compared(solution.objective, verdict.objective, arguments)),
                ("follower objective", verdict.follower_objective),
                ("follower optimum", verdict.follower_optimum),
                *(("reason", reason) for reason in verdict.reasons[:SHOWN_REASONS]),
                ("", f"and {hidden} more; --json lists them all" if hidden > 0 else None),
            ]
        )
    return 0 if verdict else 1
