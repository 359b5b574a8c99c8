"""Two models of a power grid, in the DC approximation. Flows follow the differences of angles."""

from typing import Any, NamedTuple

import mip
import numpy as np

from bilevel_lib import BilevelModel

from .case import Arc, Case, binaries, dot, outflows


class Grid(NamedTuple):
    """A ring of buses with some chords, and a generator at every third bus."""

    lines: list[Arc]
    susceptance: list[int]
    rating: list[int]
    demand: list[int]
    capacity: list[int]

    @classmethod
    def draw(cls, random: np.random.Generator, buses: int, chords: int) -> "Grid":
        lines = [(v, (v + 1) % buses) for v in range(buses)]
        starts, spans = random.integers(buses, size=chords), random.integers(2, buses - 1, chords)
        lines += zip(starts.tolist(), ((starts + spans) % buses).tolist(), strict=True)
        susceptance, rating = random.integers([[1], [40]], [[6], [100]], (2, len(lines))).tolist()
        capacity = random.integers(100, 180, buses) * (np.arange(buses) % 3 == 0)
        demand = random.integers(10, 50, buses)
        return cls(lines, susceptance, rating, demand.tolist(), capacity.tolist())

    def flows(self, level: Any, is_on: list[Any]) -> list[Any]:
        """Give ``level`` the flow of each line, which is off where ``is_on`` is zero."""
        # An island's angles can be shifted to start at zero, and then none exceeds this.
        widest = sum(-(-f // b) for f, b in zip(self.rating, self.susceptance, strict=True))
        angle = [level.add_var(lb=-mip.INF) for _ in self.demand]
        flow = [level.add_var(lb=-mip.INF) for _ in self.lines]
        for k, ((tail, head), on) in enumerate(zip(self.lines, is_on, strict=True)):
            gap = flow[k] - self.susceptance[k] * (angle[tail] - angle[head])
            for sign in (1, -1):
                level.add_constr(sign * gap <= self.susceptance[k] * widest * (1 - on))
                level.add_constr(sign * flow[k] <= self.rating[k] * on)
        return flow

    def dual(self, hand: mip.Model, is_on: list[Any], spread: float) -> tuple[list[Any], Any]:
        """The prices at the buses and the rent of the lines, in the dual of ``flows``.

        No two prices may need to differ by more than ``spread``.
        """
        price = [hand.add_var(lb=-mip.INF) for _ in self.demand]
        loop = [hand.add_var(lb=-mip.INF) for _ in self.lines]
        rent = 0
        for k, ((tail, head), on) in enumerate(zip(self.lines, is_on, strict=True)):
            congestion = hand.add_var()
            for sign in (1, -1):
                hand += sign * (price[head] - price[tail] - loop[k]) <= congestion + spread * (
                    1 - on
                )
                hand += sign * loop[k] <= 2 * spread * on
            rent += self.rating[k] * congestion
        weighted = [b * dual for b, dual in zip(self.susceptance, loop, strict=True)]
        for net in outflows(self.lines, weighted, len(price)):
            hand += net == 0
        return price, rent


def grid_attack(random: np.random.Generator, buses: int, budget: int) -> Case:
    """Cut lines so that the operator must shed the most load. By hand it is the dual.

    The lines' rent is at most the whole demand, so their congestion prices add up to at most that
    demand over the least rating. The prices in an island differ by no more than this sum.
    """
    grid = Grid.draw(random, buses, buses // 2)

    model = BilevelModel("attack on a grid")
    cut = binaries(model.leader, len(grid.lines))
    made = [model.follower.add_var(ub=most) for most in grid.capacity]
    shed = [model.follower.add_var(ub=most) for most in grid.demand]
    flow = grid.flows(model.follower, [1 - x for x in cut])
    for v, net in enumerate(outflows(grid.lines, flow, buses)):
        model.follower.add_constr(made[v] + shed[v] - net == grid.demand[v])
    model.leader.maximize(mip.xsum(shed))
    model.leader.add_constr(mip.xsum(cut) <= budget)
    model.follower.minimize(mip.xsum(shed))

    hand = mip.Model()
    cut = binaries(hand, len(grid.lines))
    price, rent = grid.dual(hand, [1 - x for x in cut], 1 + sum(grid.demand) / min(grid.rating))
    scarcity, excess = ([hand.add_var() for _ in price] for _ in range(2))
    for v in range(buses):
        hand += scarcity[v] >= price[v]
        hand += excess[v] >= price[v] - 1
    hand += mip.xsum(cut) <= budget
    value = dot(grid.demand, price) - dot(grid.capacity, scarcity) - dot(grid.demand, excess)
    hand.objective = mip.maximize(value - rent)
    return Case(model, hand)


def line_expansion(random: np.random.Generator, buses: int, candidates: int) -> Case:
    """Build lines to lower what consumers pay at nodal prices. By hand it is strong duality.

    The bound on the prices' spread is derived as for the attack, with each unit shed at its cost.
    """
    grid, shedding = Grid.draw(random, buses, buses // 4 + candidates), 100
    grid = grid._replace(rating=[rating // 2 for rating in grid.rating])
    bid = random.integers(10, 60, buses).tolist()
    outlay = random.integers(200, 800, candidates)

    def market(level: Any, built: list[Any]) -> tuple[list[Any], Any]:
        is_on = [1] * (len(grid.lines) - candidates) + built
        made = [level.add_var(ub=most) for most in grid.capacity]
        shed = [level.add_var(ub=most) for most in grid.demand]
        for v, net in enumerate(outflows(grid.lines, grid.flows(level, is_on), buses)):
            level.add_constr(made[v] + shed[v] - net == grid.demand[v], f"balance_{v}")
        return is_on, dot(bid, made) + shedding * mip.xsum(shed)

    model = BilevelModel("line expansion")
    built = binaries(model.leader, candidates)
    model.follower.minimize(market(model.follower, built)[1])
    price = [model.follower.dual(f"balance_{v}") for v in range(buses)]
    model.leader.minimize(dot(outlay, built) + dot(grid.demand, price))

    hand = mip.Model()
    built = binaries(hand, candidates)
    is_on, cost = market(hand, built)
    price, rent = grid.dual(hand, is_on, shedding * sum(grid.demand) / min(grid.rating))
    scarcity, excess = ([hand.add_var() for _ in price] for _ in range(2))
    for v in range(buses):
        hand += scarcity[v] >= price[v] - bid[v]
        hand += excess[v] >= price[v] - shedding
    paid = dot(grid.demand, price)
    hand += cost <= paid - dot(grid.capacity, scarcity) - dot(grid.demand, excess) - rent
    hand.objective = mip.minimize(dot(outlay, built) + paid)
    return Case(model, hand)
