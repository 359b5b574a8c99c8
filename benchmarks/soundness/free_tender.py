"""``python -m benchmarks.soundness.free_tender [COUNT]``: tenders that only the objective bounds.

Each of two integer variables of the follower must reach several affine functions of the tender, and
is as small as it can be. So the response has a formula, and the judge needs no solver. The command
exits with 1 if any answer was wrong or unproved.
"""

import argparse
import math
import sys
from itertools import product

import numpy as np

from bilevel_lib import BilevelModel, solve

#: The leader's cost grows by at least 1 for each step of the tender away from a centre. The judge
#: tries every tender within this distance of it, and makes sure that this was far enough.
RADIUS = 150


def trial(seed: int) -> str:
    """What is wrong with the answer to one problem; empty if nothing is."""
    rng = np.random.default_rng(seed)
    centre, cost = rng.integers(-(10**4), 10**4, 2), rng.integers(-2, 3, 2)
    weight, least = abs(cost) + rng.integers(1, 3, 2), rng.choice([0, 0, 5])
    # Each 2y is at least these multiples of the step from the centre, plus a constant.
    slopes = [np.vstack([2 * unit, -2 * unit, rng.integers(-5, 6, (2, 2))]) for unit in np.eye(2)]
    constants = [np.append([0, 0], rng.integers(-9, 16, 2)) for _ in range(2)]

    steps = np.array(list(product(range(-RADIUS, RADIUS + 1), repeat=2)))
    needs = [(steps @ a.T + b).max(axis=1) for a, b in zip(slopes, constants, strict=True)]
    responses = np.ceil(np.transpose(needs) / 2)
    excess = (steps @ cost + responses @ weight)[responses[:, 0] >= least].min()
    assert excess < RADIUS
    optimum = cost @ centre + excess

    model = BilevelModel()
    x = model.leader.add_var_tensor(2, "x", lb=-math.inf, var_type="I")
    y = model.follower.add_var_tensor(2, "y", var_type="I")
    for own, rows, limits in zip(y, slopes, constants, strict=True):
        for row, limit in zip(rows, limits, strict=True):
            model.follower.add_constr(2 * own >= row @ x - row @ centre + limit)
    model.follower.minimize(y.sum())
    model.leader.minimize(cost @ x + weight @ y)
    model.leader.add_constr(y[0] >= least)
    result = solve(model.problem(), "exact", pessimistic=seed % 4 == 3, progress=False)
    if result.status == "optimal" and abs((result.objective or 0) - optimum) < 1e-6:
        return ""
    return f"{result.status} at {result.objective}, but the optimum is {optimum}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=500, help="(default: 500)")
    count = parser.parse_args().count
    faults = [f"problem {seed}: {fault}" for seed in range(count) if (fault := trial(seed))]
    print(*faults, f"{count:,} problems: {len(faults)} wrong or unproved", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
