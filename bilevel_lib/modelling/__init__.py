"""Write a bilevel program in python-mip's style, with products, squares and duals."""

from .builder import BilevelModel
from .level import Level

__all__ = ["BilevelModel", "Level"]
