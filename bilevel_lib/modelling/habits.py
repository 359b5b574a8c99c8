"""python-mip keeps its settings on the model. Here they would be ignored, so they are refused."""

from numbers import Number
from typing import TYPE_CHECKING, NoReturn

import mip

from ..errors import InputError

_INSTEAD = {
    "max_mip_gap": "pass gap= to solve",
    "threads": "pass threads= to solve",
    "start": "pass start= to solve, with values by name",
    "max_seconds": "pass time_limit= to solve",
    "seed": "pass seed= to solve",
    "verbose": "pass progress= to solve",
    "write": "call write_problem(model.problem(), path)",
    "optimize": "call solve(model.problem())",
    **dict.fromkeys(("objective", "sense"), "call minimize or maximize on a level"),
    **dict.fromkeys(("add_var", "add_var_tensor", "add_constr"), "call it on a level"),
    **dict.fromkeys(
        ("status", "objective_value", "objective_bound", "gap"), "read the result of solve"
    ),
}


class RefusesSettings:
    """Variables and other parts of a model may be kept as attributes, but no settings."""

    def __setattr__(self, name: str, value: object) -> None:
        # A user's subclass may have numbers of its own.
        is_ours = type(self).__module__.startswith(f"{__package__}.")
        looks_like_one = hasattr(mip.Model, name) or isinstance(value, Number | str | None)
        if name in _INSTEAD or (is_ours and looks_like_one and name[0] != "_" and name != "name"):
            raise InputError(self._refusal(name))
        super().__setattr__(name, value)

    def _refusal(self, name: str) -> str:
        instead = _INSTEAD.get(name, "the settings of a solve are arguments of solve")
        return f"a {type(self).__name__} has no attribute {name}; {instead}"

    if not TYPE_CHECKING:  # Type checkers would take any name for an attribute.

        def __getattr__(self, name: str) -> NoReturn:
            raise AttributeError(self._refusal(name))
