"""Solve a problem through the follower's KKT conditions."""

from .run import PointRun
from .schedule import solve_by_kkt

__all__ = ["PointRun", "solve_by_kkt"]
