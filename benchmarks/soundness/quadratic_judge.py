"""Small random problems with quadratic objectives or duals, and a judge that tries every face.

The judge shares no code with the library. A quadratic has a minimum over a polytope at the only
stationary point of some face, and a follower's optima are those of some set of tight constraints.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import mip
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from bilevel_lib import BilevelModel, Problem

Array = NDArray[Any]
KINDS = (
    *("quadratic leader", "price", "convex follower", "dual", "dual, binary tender"),
    *("two followers", "integer follower", "mixed follower"),
)
NAMES = ("x0", "x1", "y0", "y1", "dual(r0)", "dual(r1)")
#: The data are small whole numbers, so rounding stays far below this.
SLACK = 1e-8


@dataclass(frozen=True)
class Case:
    """Over v = (x0, x1, y0, y1, two duals, 1), each level minimises ``v @ matrix @ v``.

    The follower obeys ``rows @ v <= 0`` and the leader ``coupling @ v <= 0``. Each dual here is a
    multiplier, never negative. ``signs`` only say how the model is typed: negated, or not.
    """

    kind: str
    leader: Array
    follower: Array
    rows: Array
    coupling: Array
    lower: Array
    upper: Array
    integer: tuple[int, ...]
    signs: Array

    def at(self, x: Array) -> "Case":
        return replace(self, lower=np.r_[x, self.lower[2:]], upper=np.r_[x, self.upper[2:]])

    def problem(self) -> Problem:
        model, apart = BilevelModel(), self.kind == "two followers"
        followers = [model.add_follower(), model.add_follower()] if apart else [model.follower] * 2
        v = [
            level.add_var(NAMES[j], lb=self.lower[j], ub=self.upper[j], var_type=kind)
            for j, level in enumerate([model.leader] * 2 + followers)
            for kind in [mip.INTEGER if j in self.integer else mip.CONTINUOUS]
        ]
        seen, duals = np.array([*v, 0, 0, 1]), []
        for k, level in enumerate(followers):
            sense, side = self.signs[1 + k * apart], self.signs[3 + k]
            other = np.arange(7) == 3 - k if apart else np.zeros(7, dtype=bool)
            own = np.where(other, 0, seen)
            (level.minimize if sense > 0 else level.maximize)(sense * (own @ self.follower @ own))
            body = self.rows[k] @ seen
            level += body <= 0 if side > 0 else -body >= 0, f"r{k}"
            is_used = (self.leader + self.leader.T)[4 + k].any()
            duals.append(-sense * side * level.dual(f"r{k}") if is_used else 0)
        whole, sense = np.array([*v, *duals, 1]), self.signs[0]
        cost = sense * (whole @ self.leader @ whole)
        (model.leader.minimize if sense > 0 else model.leader.maximize)(cost)
        model.leader += self.coupling @ seen <= 0
        return model.problem()


def draw(seed: int) -> Case:
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def numbers(*shape: int, most: int = 4) -> Array:
        return random.integers(-most, most + 1, shape) * (random.random(shape) < 0.7) * 1.0

    leader, follower, rows = np.zeros((7, 7)), np.zeros((7, 7)), np.zeros((2, 7))
    leader[:4, 6], follower[2:4, 6], rows[:, :4] = (
        numbers(4, most=9),
        numbers(2, most=9),
        numbers(2, 4),
    )
    if kind not in ("quadratic leader", "dual, binary tender") and random.random() < 0.8:
        follower[:2, 2:4] = numbers(2, 2)
    if kind not in ("quadratic leader", "price", "dual, binary tender") and random.random() < 0.7:
        root = numbers(int(random.integers(1, 3)), 2, most=2)
        follower[2:4, 2:4] = root.T @ root
    if kind == "price" and random.random() < 0.5:
        leader[:2, 2:4], rows[:, :2] = -follower[:2, 2:4], 0  # The revenue from tolls.
    elif kind == "quadratic leader" or random.random() < 0.6:
        leader[:4, :4] = np.triu(numbers(4, 4, most=2))
    if kind == "two followers":
        follower[2, 3] = follower[3, 2] = rows[0, 3] = rows[1, 2] = 0
    if "dual" in kind or kind == "two followers":
        leader[4:6, 6], leader[4:6, 2:4] = numbers(2), numbers(2, 2, most=1)
    follower[3, 3] += kind == "mixed follower"
    rows[[0, 1], [2, 3]] += rows[[0, 1], [2, 3]] == 0
    upper = random.integers(1, 6, 4) * 1.0
    upper[:2] = 1 if "binary" in kind else upper[:2]
    # Every tender leaves room around some response, so the duals are bounded.
    room = np.maximum(rows[:, :2], 0) @ upper[:2] * (1 - (kind in KINDS[-2:]) / 2)
    rows[:, 6] = -np.ceil(room + rows[:, 2:4] @ (upper[2:] / 2) + 0.25)
    coupling = np.r_[numbers(3), 1, 0, 0, -random.integers(0, 12)]
    integer = {"dual, binary tender": (0, 1), KINDS[-2]: (0, 1, 2, 3), KINDS[-1]: (0, 1, 2)}
    signs = random.choice([-1.0, 1.0], 5)
    parts = leader, follower, rows, coupling, np.zeros(4), upper, integer.get(kind, ())
    return Case(kind, *parts, signs)


def optimum(case: Case) -> float:
    """The least objective of the leader; ``inf`` if no point is feasible."""
    if 0 in case.integer and (case.lower < case.upper)[:2].any():
        tenders = product(*(range(int(most) + 1) for most in case.upper[:2]))
        return min(optimum(case.at(np.array(x, dtype=float))) for x in tenders)
    if 2 in case.integer:
        best = [v for v in responses(case) if case.coupling @ v <= SLACK]
        return min((float(v @ case.leader @ v) for v in best), default=np.inf)
    sides = np.vstack([case.rows, _box(case)[[2, 3, 6, 7]]])
    supports = (list(s) for size in range(3) for s in combinations(range(6), size))
    return min(_on_piece(case, sides, support) for support in supports)


def responses(case: Case) -> list[Array]:
    """The optima of an integer or mixed follower, at a fixed tender."""
    found = []
    for y0 in range(int(case.upper[2]) + 1):
        v = np.r_[case.lower[:2], y0, 0, 0, 0, 1]
        candidates = list(np.arange(case.upper[3] + 1))
        if 3 not in case.integer:
            flat = -(case.follower + case.follower.T)[3] @ v / (2 * case.follower[3, 3])
            candidates += [flat, *(-row @ v / row[3] for row in case.rows if row[3])]
        found += [v + y1 * (np.arange(7) == 3) for y1 in candidates]
    found = [v for v in found if (np.vstack([case.rows, _box(case)]) @ v <= SLACK).all()]
    least = min((v @ case.follower @ v for v in found), default=0.0)
    return [v for v in found if v @ case.follower @ v <= least + SLACK]


def _box(case: Case) -> Array:
    unit, last = np.eye(7)[:4], np.eye(7)[6]
    return np.vstack([np.outer(case.lower, last) - unit, unit - np.outer(case.upper, last)])


def _on_piece(case: Case, sides: Array, support: list[int]) -> float:
    """The minimum where only these sides have multipliers. Six variables after v are those."""
    if support and np.linalg.matrix_rank(sides[support, 2:4]) < len(support):
        return np.inf

    def padded(matrix: Array) -> Array:
        return np.hstack([matrix, np.zeros((len(matrix), 6))])

    unit = np.eye(13)
    stationarity = np.hstack([(case.follower + case.follower.T)[2:4], sides[:, 2:4].T])
    unused = [7 + k for k in range(6) if k not in support]
    equal = np.vstack([stationarity, padded(sides[support]), unit[unused], unit[4:6] - unit[7:9]])
    below = np.vstack([padded(np.vstack([case.rows, _box(case), case.coupling])), -unit[7:]])
    cost = np.zeros((13, 13))
    cost[:7, :7] = case.leader + case.leader.T
    return min((float(v @ cost @ v) / 2 for v in _stationary(cost, equal, below)), default=np.inf)


def _stationary(cost: Array, equal: Array, below: Array, first: int = 0) -> Iterator[Array]:
    """The feasible stationary point of this face, if it has one, and those of its own faces."""
    system = np.vstack([equal, np.eye(13)[6]])
    wanted = np.arange(len(system)) == len(equal)
    v = np.linalg.lstsq(system, wanted * 1.0)[0]
    if np.abs(system @ v - wanted).max() > SLACK:
        return
    free = null_space(system, SLACK)
    bend = free.T @ cost @ free
    if not free.size or np.linalg.eigvalsh(bend)[0] > SLACK:
        point = v - free @ np.linalg.solve(bend, free.T @ cost @ v)
        if (below @ point <= SLACK).all():
            yield point
            return
    for k in range(first, len(below)):
        if np.abs(below[k] @ free).max(initial=0.0) > SLACK:
            yield from _stationary(cost, np.vstack([equal, below[k]]), below, k + 1)
