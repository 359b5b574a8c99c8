"""Bilevel programs with binary tender."""

from typing import TYPE_CHECKING

from ._lazy import keep_old_paths, lazy_names
from .errors import InputError, SolverError, UnsupportedProblemError

if TYPE_CHECKING:
    from .follower.checking import Verdict, check
    from .follower.relax_and_respond import Point, relax, respond
    from .formats import generate, read_problem, write_problem
    from .model.matrices import from_matrices
    from .model.problem import Problem
    from .model.result import Incumbent, Iteration, Plan, Result, Status
    from .modelling import BilevelModel, Level
    from .solver import solve
    from .solver.export import single_level

__version__ = "0.1.0"

__all__ = [
    "BilevelModel",
    "Incumbent",
    "InputError",
    "Iteration",
    "Level",
    "Plan",
    "Point",
    "Problem",
    "Result",
    "SolverError",
    "Status",
    "UnsupportedProblemError",
    "Verdict",
    "check",
    "from_matrices",
    "generate",
    "read_problem",
    "relax",
    "respond",
    "single_level",
    "solve",
    "write_problem",
]

# SciPy and CBC take a moment to load, and the command should start at once.
__getattr__ = lazy_names(
    __name__,
    {
        ".follower.checking": ["Verdict", "check"],
        ".formats": ["generate", "read_problem", "write_problem"],
        ".follower.relax_and_respond": ["Point", "relax", "respond"],
        ".model.matrices": ["from_matrices"],
        ".modelling": ["BilevelModel", "Level"],
        ".model.problem": ["Problem"],
        ".model.result": ["Incumbent", "Iteration", "Plan", "Result", "Status"],
        ".solver": ["solve"],
        ".solver.export": ["single_level"],
    },
)
keep_old_paths()


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
