"""Small random problems that a rewrite fits or just misses, each typed in a random way."""

import mip
import numpy as np

from bilevel_lib import BilevelModel, Problem

BITS = 3


def disguised(problem, random):
    """The same problem with other senses, signs, scales and order, and its equalities split."""
    matrix, low, high = problem.matrix.toarray(), problem.row_lower, problem.row_upper
    twice = np.flatnonzero((low == high) & (random.random(len(low)) < 0.3))
    rows = np.append(np.arange(len(low)), twice)
    low, high = np.append(low, low[twice]), np.append(high, np.full(len(twice), np.inf))
    low[twice] = -np.inf
    scale, order = random.choice([1, -1, 2, -0.5, 3], len(rows)), random.permutation(len(rows))
    ends = np.sort([low * scale, high * scale], axis=0)[:, order]
    columns, flips = random.permutation(matrix.shape[1]), random.choice([1, -1], 2)
    senses = [
        sense if flip > 0 else {"min": "max", "max": "min"}[sense]
        for sense, flip in zip((problem.leader_sense, problem.follower_sense), flips, strict=True)
    ]
    return Problem(
        matrix=(matrix[rows] * scale[:, None])[order][:, columns],
        row_lower=ends[0],
        row_upper=ends[1],
        follower_rows=problem.follower_rows[rows][order],
        leader_objective=flips[0] * problem.leader_objective[columns],
        follower_objective=flips[1]
        * random.choice([5, 3000])
        * problem.follower_objective[columns],
        leader_sense=senses[0],
        follower_sense=senses[1],
        **{k: getattr(problem, k)[columns] for k in ("lower", "upper", "integer")},
        follower_variables=problem.follower_variables[columns],
        names=[problem.names[j] for j in columns],
    )


def start(random):
    model = BilevelModel()
    x = [model.leader.add_var(f"x{k}", var_type=mip.BINARY) for k in range(BITS)]

    def switch():
        bit = x[random.integers(BITS)]
        return bit + 0 if random.random() < 0.5 else 1 - bit

    return model, x, switch, lambda low, high: int(random.integers(low, high + 1))


def finish(model, random, x, y, gain, earned=0):
    """Give the leader the opposite objective or its own, and perhaps a coupling constraint."""
    own = sum(int(random.integers(-4, 5)) * v for v in y) - earned
    cost = 2 * gain if random.random() < 0.4 else own
    model.leader.minimize(cost + sum(int(random.integers(-3, 4)) * v for v in x))
    model.follower.maximize(gain)
    if random.random() < 0.25:
        model.leader += y[0] + y[-1] <= 1 + x[0]
    return model.problem()


def arcs_of(model, random, nodes, amount, **options):
    """A flow from the first node to the last. Now and then an arc loses half of what enters it."""
    ends = [(v, v + 1) for v in range(nodes - 1)] + [(0, nodes - 1)]
    ends += [tuple(random.choice(nodes, 2, replace=False)) for _ in range(4)]
    y = [model.follower.add_var(**options) for _ in ends]
    arrives = random.choice([1, 0.5], len(y), p=[0.97, 0.03])
    for v in range(nodes):
        net = sum(
            ((a == v) - k * (b == v)) * f for (a, b), f, k in zip(ends, y, arrives, strict=True)
        )
        if v < nodes - 1 or random.random() < 0.5:
            model.follower += net == amount * ((v == 0) - (v == nodes - 1))
    return y


def network(random):
    model, x, switch, draw = start(random)
    y = arcs_of(model, random, 4, draw(0, 2), ub=draw(2, 4), var_type=random.choice(["C", "I"]))
    for flow in y:
        if random.random() < 0.4:
            model.follower += flow <= draw(0, 1) + draw(1, 5) * switch()
        elif random.random() < 0.1:
            model.follower += flow >= switch()
    gain = sum(draw(-6, 2) * f + draw(-3, 3) * (random.random() < 0.3) * switch() * f for f in y)
    return finish(model, random, x, y, gain)


def packing(random):
    """Mostly packing constraints, with some negative coefficients, equalities and several bits."""
    model, x, switch, draw = start(random)
    level = model.leader.add_var("level", lb=1, ub=3, var_type=mip.INTEGER)
    lows, highs = random.choice([0, 0, 0, 0, -1, 1, -np.inf], 4), random.choice([3, np.inf], 4)
    y = [model.follower.add_var(lb=low, ub=high) for low, high in zip(lows, highs, strict=True)]
    for _ in range(3):
        used = sum(draw(-1, 3) * v for v in y[1:]) + y[0]
        room = draw(-1, 5) + draw(0, 4) * switch()
        room += (random.random() < 0.3) * (draw(-2, 2) * level + draw(1, 3) * switch())
        model.follower += used == room if random.random() < 0.2 else used <= room
    model.follower += y[1] <= draw(1, 4) * switch()
    if random.random() < 0.3:
        model.follower += y[2] >= switch() - 1
    return finish(model, random, x, y, sum(draw(-2, 6) * v for v in y))


def lists(random):
    model, x, switch, draw = start(random)
    kind, everyone, gain = random.choice(["B", "C"]), [], 0
    sites = [switch() for _ in range(3)] + [1]
    is_lumped = random.random() < 0.3
    for _ in range(3):
        demand = 1 if kind == "B" or is_lumped else draw(1, 3)
        y = [model.follower.add_var(var_type=kind) for _ in sites[: draw(3, 4)]]
        worth = [draw(-3, 3) - 4 * (len(everyone) == 0) for _ in y]
        taken = sum(y)
        model.follower += [taken <= demand, taken == demand, taken >= demand][draw(0, 2)]
        if not is_lumped:
            model.follower += [v <= draw(demand, 3) * on for v, on in zip(y, sites, strict=False)]
        if random.random() < 0.4:  # Valid if it names the better options, and else perhaps not.
            better = [v for v, w in zip(y, worth, strict=True) if w >= worth[0] + draw(0, 3) // 3]
            model.follower += sum(better, 0 * y[0]) >= demand * sites[0]
        gain += sum(w * v for w, v in zip(worth, y, strict=True))
        everyone.append(y)
    for k in range(3 * is_lumped):
        model.follower += sum(y[k] for y in everyone) <= draw(2, 5) * sites[k]
    return finish(model, random, x, [v for y in everyone for v in y], gain)


def prices(random, kind=mip.INTEGER):
    model, _, _, draw = start(random)
    x = [model.leader.add_var(f"p{k}", lb=k, ub=draw(2, 3), var_type=kind) for k in range(2)]
    amount = draw(1, 2)
    if random.random() < 0.5:
        y = arcs_of(model, random, 4, amount, ub=amount + draw(0, 1))
    else:
        y = [model.follower.add_var(lb=draw(0, 3) // 3, ub=draw(1, 4)) for _ in range(4)]
        model.follower += sum(y) == 4 if random.random() < 0.5 else sum(y) >= 3
    bills = [x[0] * y[0], x[1] * y[2], x[0] * y[3]]
    gain = sum(draw(-4, 1) * v for v in y) - sum(bills)
    earned = sum(bills) + (random.random() < 0.3) * bills[1]
    return finish(model, random, x, y, gain, 3 * earned)


def by_hand(random):
    """Products written as constraints. Some lack a side that matters, or have too small a bound."""
    model, x, switch, draw = start(random)
    y = arcs_of(model, random, 3, 2, ub=2)
    gain, helpers = sum(draw(-5, 0) * v for v in y), []
    for flow in y[:3]:
        z, on, big = model.follower.add_var(), switch(), random.choice([1, 2, 2, 2, 7])
        sides = [z <= big * on, z <= flow, z >= flow - big * (1 - on)]
        model.follower += [side for side in sides if random.random() < 0.8] + [z <= 9]
        gain += draw(-4, 4) * z
        helpers.append(z)
    return finish(model, random, x, y + helpers, gain)


def continuous_prices(random):
    return prices(random, mip.CONTINUOUS)


def market(random):
    """The leader's objective holds duals, one of them of a constraint that the tender moves."""
    model, x, switch, draw = start(random)
    y = [model.follower.add_var(ub=draw(2, 5)) for _ in range(4)]
    model.follower += sum(y) == draw(3, 6) + switch(), "balance"
    model.follower += -y[0] - y[1] >= -draw(1, 3) - 2 * switch(), "line"
    model.follower += y[2] <= draw(1, 4) * switch()
    cost, sign = sum(draw(1, 9) * v for v in y), int(random.choice([1, -1]))
    (model.follower.minimize if sign > 0 else model.follower.maximize)(sign * cost)
    duals = [sign * model.follower.dual(name) for name in ("balance", "line")]
    model.leader += duals[0] <= 20
    model.leader += duals[0] >= -20
    model.leader.minimize(sum(draw(-3, 3) * v for v in [*x, *y, duals[0]]) + draw(0, 2) * duals[1])
    return model.problem()


KINDS = (network, packing, lists, prices, by_hand)
