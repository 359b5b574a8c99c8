"""Generators and file formats."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names

if TYPE_CHECKING:
    from .generator import generate
    from .reading import read_problem
    from .writing import write_problem

__all__ = ["generate", "read_problem", "write_problem"]

__getattr__ = lazy_names(
    __name__,
    {".generator": ["generate"], ".reading": ["read_problem"], ".writing": ["write_problem"]},
)
