"""Problems with a structure that the library recognises, and problems that just miss one.

The follower's variables are binary, and the leader may pick only two of its bits. So the judge can
list every response to every tender in whole numbers, although the library sees a long tender.
"""

import math
import random
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from bilevel_lib import Problem

from .networks import ROUTES, Route, draw_route

LISTED = ("knapsack", "nearly knapsack", "lists", "nearly lists", "dense", "sparse")
STRUCTURES = (*LISTED, *ROUTES, "nearly delays")
#: The most bits that the leader may pick.
PICKS = 2


@dataclass
class Listed:
    """The leader minimises ``cost @ (x, y)``, and the follower maximises ``prices @ y``.

    Attributes:
        rows: Each constraint's weights by column, its two limits, and whether it is the follower's.
        whole: Whether y is declared integer. Otherwise all of the follower's vertices are whole.
    """

    kind: str
    n: int
    cost: list[int]
    prices: list[int]
    rows: list[tuple[dict[int, int], float, float, bool]] = field(default_factory=list)
    whole: bool = True

    def require(self, weights: dict[int, int], most: int, of_follower: bool = True) -> None:
        self.rows.append((weights, -math.inf, most, of_follower))

    def problem(self) -> Problem:
        n, m = self.n, len(self.prices)
        rows = [*self.rows, (dict.fromkeys(range(n), 1), -math.inf, PICKS, False)]
        weights, lower, upper, of_follower = zip(*rows, strict=True)
        return Problem(
            matrix=[[row.get(j, 0) for j in range(n + m)] for row in weights],
            row_lower=lower,
            row_upper=upper,
            follower_rows=of_follower,
            leader_objective=self.cost,
            follower_objective=[0] * n + self.prices,
            follower_variables=[False] * n + [True] * m,
            follower_sense="max",
            upper=1,
            integer=[True] * n + [self.whole] * m,
        )

    def objectives(self, pessimistic: bool = False) -> dict[tuple[int, ...], float]:
        """The leader's objective at each tender that it may pick; ``inf`` if it is infeasible."""
        n, m = self.n, len(self.prices)
        weights, *ends, levels = zip(*self.rows, strict=True)
        matrix = np.array([[row.get(j, 0) for j in range(n + m)] for row in weights])
        (lower, upper), own = np.array(ends), np.array(levels)
        responses = np.arange(2**m)[:, None] >> np.arange(m) & 1
        used, alone = responses @ matrix[:, n:].T, own & ~matrix[:, :n].any(axis=1)
        possible = ((lower <= used) & (used <= upper))[:, alone].all(axis=1)
        responses, used = responses[possible], used[possible]
        gains, costs = responses @ self.prices, responses @ self.cost[n:]

        def objective(x: tuple[int, ...]) -> float:
            activity = used + matrix[:, :n] @ x
            holds = (lower <= activity) & (activity <= upper)
            feasible, allowed = holds[:, own].all(axis=1), holds.all(axis=1)
            if not feasible.any():
                return math.inf
            optimal = feasible & (gains == gains[feasible].max())
            outcomes = np.where(allowed, costs, np.inf)[optimal] + np.dot(self.cost[:n], x)
            return float(outcomes.max() if pessimistic else outcomes.min())

        picks = (picked for k in range(PICKS + 1) for picked in combinations(range(n), k))
        return {x: objective(x) for x in (tuple(int(j in p) for j in range(n)) for p in picks)}


def draw_structure(number: int) -> Listed | Route:
    """The problem with this number. The kinds take turns."""
    rng, kind = random.Random(number), STRUCTURES[number % len(STRUCTURES)]
    if kind not in LISTED:
        route = draw_route(number, kind=kind.removeprefix("nearly "))
        if kind != route.kind:  # On one arc, the leader does not want the opposite of the follower.
            route.kind = kind
            route.risks[rng.choice(list(route.choices))] *= rng.choice([-1, 0, 2])
        return route
    if kind in ("dense", "sparse"):
        return _unstructured(kind, rng)
    case = _knapsack(kind, rng) if kind.endswith("knapsack") else _lists(kind, rng)
    if kind.startswith("nearly"):
        _spoil(case, rng)
    return case


def _knapsack(kind: str, rng: random.Random) -> Listed:
    """The leader blocks items, to lower the profit of a follower that packs one knapsack."""
    n, most = 13, rng.choice([4, 30, 1000])
    profits, weights = ([rng.randint(1, most) for _ in range(n)] for _ in range(2))
    case = Listed(kind, n, [0] * n + profits, profits)
    case.require(dict(enumerate(weights, n)), sum(weights) // rng.randint(2, 4))
    for j in range(n):
        case.require({j: 1, n + j: 1}, 1)
    return case


def _lists(kind: str, rng: random.Random) -> Listed:
    """Three customers each take their favourite open site, or one that is always open."""
    n, m = 13, 16
    cost = [rng.randint(0, 5) for _ in range(n)] + [rng.randint(-20, 5) for _ in range(m)]
    case = Listed(kind, n, cost, [rng.randint(-3, 3) for _ in range(m)], whole=rng.random() < 0.5)
    for customer in range(3):
        case.rows.append((dict.fromkeys(range(n + customer, n + m, 3), 1), 1, 1, True))
    for j in range(n):
        case.require({j: -1, n + j: 1}, 0)
    return case


def _spoil(case: Listed, rng: random.Random) -> None:
    """Change one detail, on which a method for the structure may rest."""
    n, (j, k, other) = case.n, rng.sample(range(case.n), 3)
    (first, lower, upper, _), case.whole = case.rows[0], True
    match rng.randrange(8):
        case 0:
            case.cost[n + j] = -case.cost[n + j] - 1
        case 1:
            case.prices[j] = case.cost[n + j] = -abs(case.prices[j])
        case 2:
            first[rng.choice(list(first))] *= rng.choice([-1, 2])
        case 3:
            case.rows[0] = first, upper if lower == -math.inf else -math.inf, upper, True
        case 4:
            case.require({n + j: 1, n + k: 1, n + other: 1}, 1)
        case 5:
            case.require({j: 1, n + k: 1, n + other: 1}, 1)
        case 6:
            case.require({n + j: 1, n + k: 1}, rng.randint(0, 1), of_follower=False)
        case _:  # A bit forces a variable on the follower.
            case.require({j: 1, n + k: -1}, 0)


def _unstructured(kind: str, rng: random.Random) -> Listed:
    """Each bit is in every constraint, or in one. Some prices may be a million times the others."""
    n, m, height = (14, 10, 3) if kind == "dense" else (24, 10, 8)
    weight = rng.choice([1, 1, 10**6])
    prices = [rng.randint(-2, 6) * rng.choice([1, weight]) for _ in range(m)]
    case = Listed(kind, n, [rng.randint(-9, 9) for _ in range(n + m)], prices)
    for i in range(height):
        bits = range(n) if kind == "dense" else range(i, n, height)
        own = rng.sample(range(n, n + m), m if kind == "dense" else 3)
        weights = {j: rng.choice([-3, -2, -1, 1, 2, 3, 4, 5]) for j in (*bits, *own)}
        case.require(weights, rng.randint(1, 8))
    return case
