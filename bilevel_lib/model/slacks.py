"""What a result reports of its point, beyond the values of the variables."""

from collections.abc import Mapping

import numpy as np

from .problem import Problem


def at_point(problem: Problem, values: Mapping[str, float]) -> tuple[float, dict[str, float]]:
    """The follower's objective, and each written constraint's distance from its nearer limit."""
    written, count = problem._as_written()
    own = [values[name] for name in written.names[:count]]
    point = np.array(own + [own[i] * own[j] for i, j in getattr(problem, "_factors", ())])
    activity = written.matrix @ point
    slacks = np.minimum(activity - written.row_lower, written.row_upper - activity)
    # The point has been checked, so anything below zero is rounding.
    named = zip(written.row_names, np.maximum(slacks, 0.0).tolist(), strict=True)
    return written.follower_value(point), dict(named)
