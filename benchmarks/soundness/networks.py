"""Followers that take a shortest path through a grid, judged in whole numbers.

The judge is a dynamic program over the grid, and none of the library's code runs in it.
"""

import math
import random
from dataclasses import dataclass
from itertools import combinations

from mip import xsum

from bilevel_lib import BilevelModel, Problem

#: The leader puts tolls on arcs, delays them to lengthen the path, or closes them to lower a risk.
ROUTES = ("tolls", "delays", "closures")
#: The nodes along one side of the grid. The last gives 3,120 arcs.
SIDES = (4, 6, 9, 12, 18, 25, 33, 40)


@dataclass
class Route:
    """The follower goes from the first node to the last, and the leader picks a few arcs.

    Attributes:
        arcs: Each arc's tail, head and length, ordered by tail.
        risks: What the leader pays for each arc of the path.
        choices: By arc: what the leader's pick adds to its length and to its risk, and its price.
        budget: The most arcs that the leader may pick.
        whole: Whether the flows are declared integer.
    """

    kind: str
    arcs: list[tuple[int, int, int]]
    risks: list[int]
    choices: dict[int, tuple[int, int, int]]
    budget: int
    whole: bool

    def problem(self) -> Problem:
        """The problem as a user would type it."""
        model = BilevelModel()
        leader, follower = model.leader, model.follower
        x = {a: leader.add_var(f"x{j}", var_type="B") for j, a in enumerate(self.choices)}
        kind = "B" if self.whole else "C"
        y = [follower.add_var(f"y{a}", ub=1, var_type=kind) for a in range(len(self.arcs))]
        last = self.arcs[-1][1]
        flows: list[list[object]] = [[] for _ in range(last + 1)]
        for (tail, head, _), flow in zip(self.arcs, y, strict=True):
            flows[tail].append(flow)
            flows[head].append(-1 * flow)
        for node, terms in enumerate(flows):
            follower.add_constr(xsum(terms) == (node == 0) - (node == last))
        lengths = [length * flow for (*_, length), flow in zip(self.arcs, y, strict=True)]
        risks = [risk * flow for risk, flow in zip(self.risks, y, strict=True) if risk]
        for a, (longer, riskier, price) in self.choices.items():
            risks.append(price * x[a])
            if self.kind == "closures":
                follower.add_constr(y[a] + x[a] <= 1)
            else:
                lengths.append(longer * x[a] * y[a])
                risks.append(riskier * x[a] * y[a])
        leader.add_constr(xsum(x.values()) <= self.budget)
        follower.minimize(xsum(lengths))
        leader.minimize(xsum(risks))
        return model.problem()

    def objectives(self, pessimistic: bool = False) -> dict[tuple[int, ...], float]:
        """The leader's objective at each tender within the budget; ``inf`` if no path is left."""
        picks = (c for k in range(self.budget + 1) for c in combinations(self.choices, k))
        return {
            tuple(int(a in picked) for a in self.choices): self._objective(picked, pessimistic)
            for picked in picks
        }

    def _objective(self, picked: tuple[int, ...], pessimistic: bool) -> float:
        sign = -1 if pessimistic else 1
        best: dict[int, tuple[int, int]] = {0: (0, 0)}
        for a, (tail, head, length) in enumerate(self.arcs):
            if tail in best and not (a in picked and self.kind == "closures"):
                longer, riskier, _ = self.choices[a] if a in picked else (0, 0, 0)
                so_far, risk = best[tail]
                here = so_far + length + longer, risk + sign * (self.risks[a] + riskier)
                best[head] = min(here, best.get(head, here))
        if (end := best.get(self.arcs[-1][1])) is None:
            return math.inf
        return sign * end[1] + sum(self.choices[a][2] for a in picked)


def draw_route(seed: int, side: int | None = None, kind: str | None = None) -> Route:
    """The network with this number. Short lengths give many ties, and long ones give noise."""
    rng, kind = random.Random(seed), kind or ROUTES[seed % len(ROUTES)]
    side, longest = side or rng.choice(SIDES), rng.choice([3, 20, 1000, 1000, 100_000])
    unit, last = rng.choice([1, 1000, 1000]), side * side - 1
    heads = [(v, v + 1) for v in range(last) if (v + 1) % side]
    heads += [(v, v + side) for v in range(last + 1 - side)]
    arcs = [(tail, head, rng.randint(1, longest)) for tail, head in sorted(heads)]
    risks = {
        "tolls": [0] * len(arcs),
        "delays": [-length for *_, length in arcs],
        "closures": [unit * rng.randint(0, 1000) for _ in arcs],
    }[kind]
    # An arc far from the diagonal is seldom used, so that picking it would change nothing.
    central = [a for a, (v, *_) in enumerate(arcs) if abs(v // side - v % side) <= 2]
    choices = {}
    for a in rng.sample(central, rng.choice([5, 8, 8, 10, 14])):
        longer = rng.randint(1, longest)
        riskier = {"tolls": -unit * rng.randint(1, 1000), "delays": -longer, "closures": 0}[kind]
        choices[a] = longer, riskier, rng.choice([0, 0, 1, 7])
    return Route(kind, arcs, risks, choices, rng.randint(1, 2), rng.random() < 0.25)
