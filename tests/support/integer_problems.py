"""Small all-integer problems, and a list of their points that is made without any solver."""

import itertools

import numpy as np

from bilevel_lib import Problem


def sparse_problem(seed, n=3, m=4):
    """Sparse constraints of every kind, on integers whose lower bounds may be negative."""
    rng = np.random.default_rng(seed)
    is_y, rows = np.arange(n + m) >= n, 4
    lower = rng.integers(-2, 2, n + m) * (rng.random(n + m) < 0.4)
    upper = lower + rng.choice([1, 1, 2, 4], n + m)
    matrix = rng.integers(-3, 5, (rows, n + m)) * (rng.random((rows, n + m)) < 0.55)
    matrix[rng.integers(1, rows, n), np.arange(n)] = rng.choice([-2, -1, 1, 3], n)
    centre, kind = matrix @ rng.integers(lower, upper + 1), rng.random(rows)
    unit = rng.choice([1.0, 1.0, 0.1], rows)
    gain = rng.integers(-4, 7, n + m) * is_y
    return Problem(
        matrix=matrix * unit[:, None],
        row_lower=np.round(np.where(kind < 0.3, centre - 2 * (kind > 0.08), -np.inf) * unit, 6),
        row_upper=np.round((centre + rng.integers(0, 5, rows) * (kind > 0.08)) * unit, 6),
        leader_objective=gain * (seed % 2) + rng.integers(-3, 4, n + m) * (seed % 4 != 3 or ~is_y),
        follower_objective=gain,
        follower_variables=is_y,
        follower_rows=np.arange(rows) > 0,
        lower=lower,
        upper=upper,
        integer=True,
        name=f"sparse-{seed}",
    )


def interdiction_game(seed, n=4):
    """Two knapsacks. The seed picks the capacities, blocking by 1 or by 0, and zero-sum or not."""
    rng = np.random.default_rng(seed)
    cap, zeros = rng.integers(1, 2 + 2 * (seed & 1), n), np.zeros(n)
    sign, gain, weights = 1 if seed & 2 else -1, rng.integers(1, 20, n), rng.integers(1, 9, (2, n))
    # The leader takes away a whole capacity, or one unit of it at a time.
    top = cap if seed & 8 else np.ones(n)
    blocks = [[sign * np.ones(n), zeros], [np.zeros((2, n)), weights]]
    return Problem(
        matrix=np.block([*blocks, [sign * np.diag(cap / top), np.eye(n)]]),
        row_upper=np.r_[n // 2 - top.sum() * (sign < 0), weights @ cap // 2, cap * (sign > 0)],
        leader_objective=np.append(zeros, gain) + rng.integers(-3, 4, 2 * n) * bool(seed & 4),
        follower_objective=np.append(zeros, gain),
        follower_variables=np.arange(2 * n) >= n,
        follower_rows=np.arange(n + 3) > 0,
        upper=np.append(top, cap),
        integer=True,
        name=f"game-{seed}",
    )


def set_packing(seed, n=3, m=6):
    """Both players pick items, and each constraint allows one or two of its items."""
    rng = np.random.default_rng(seed)
    is_y = np.arange(n + m) >= n
    matrix = 1.0 * (rng.random((5, n + m)) < 0.4)
    matrix[rng.integers(5, size=n), np.arange(n)] = 1.0
    gain = rng.integers(1, 9, n + m) * is_y
    return Problem(
        matrix=matrix,
        row_upper=rng.choice([1, 1, 2], 5),
        leader_objective=gain + rng.integers(-2, 5, n + m),
        follower_objective=gain,
        follower_variables=is_y,
        follower_rows=np.ones(5, dtype=bool),
        upper=1.0,
        integer=True,
        name=f"packing-{seed}",
    )


class Points:
    """Every point of such a problem, with the tender counted from its lower bounds.

    Attributes:
        responses: The points that satisfy the follower's constraints.
        relaxed: Those that satisfy the leader's too.
        feasible: Those at which, moreover, the follower can do no better.
        optimum: The leader's least objective among these; ``inf`` if there are none.
    """

    def __init__(self, problem):
        ranges = map(range, problem.lower.astype(int), problem.upper.astype(int) + 1)
        points = np.array(list(itertools.product(*ranges)), dtype=float)
        activity, is_x = points @ problem.matrix.toarray().T, ~problem.follower_variables
        holds = (problem.row_lower - 1e-9 <= activity) & (activity <= problem.row_upper + 1e-9)
        kept = holds[:, problem.follower_rows].all(axis=1)
        points, allowed = points[kept], holds[kept].all(axis=1)
        tender = np.unique(points[:, is_x], axis=0, return_inverse=True)[1].ravel()
        value, phi = points @ problem.follower_objective, np.full(len(points), -np.inf)
        np.maximum.at(phi, tender, value)
        best = allowed & (value == phi[tender])
        self.optimum = (points[best] @ problem.leader_objective).min(initial=np.inf)
        self.responses = points - problem.lower * is_x
        self.relaxed, self.feasible = self.responses[allowed], self.responses[best]
