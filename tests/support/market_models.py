"""Small models with quadratic objectives or duals, each with an optimum worked out on paper."""

import mip

from bilevel_lib import BilevelModel


def papers_example():
    model = BilevelModel()
    x1, x2 = (model.leader.add_var(name, var_type=mip.BINARY) for name in ("x1", "x2"))
    y = model.follower.add_var("y")
    model.leader.minimize(2 * x1 + x2 - 3 * y)
    model.follower.maximize(-((y - 2) ** 2))
    model.follower += y <= 1 + 2 * abs(x1 - x2)
    return model


def continuous_price(kind=mip.CONTINUOUS):
    model = BilevelModel()
    p = model.leader.add_var("p", ub=12)
    a, b = (model.follower.add_var(name, ub=7, var_type=kind) for name in "ab")
    model.leader.maximize((p - 2.7) * a)
    model.follower.minimize(p * a + 9 * b)
    model.follower += a + b >= 7
    return model


def quadratic_leader(x_type=mip.CONTINUOUS, y_type=mip.CONTINUOUS):
    model = BilevelModel()
    x = model.leader.add_var("x", ub=5, var_type=x_type)
    y = model.follower.add_var("y", ub=5, var_type=y_type)
    model.leader.minimize((x - 4) ** 2 + (y - 1) ** 2)
    model.follower.minimize(y)
    model.follower += x <= y
    return model


def quantity_competition(kind=mip.CONTINUOUS):
    model = BilevelModel()
    q = model.leader.add_var("q", ub=30, var_type=kind)
    r = model.follower.add_var("r", ub=30, var_type=kind)
    model.leader.maximize((22 - q - r) * q)
    model.follower.maximize((22 - q - r) * r)
    return model


def dual_as_price():
    model = BilevelModel()
    q = model.leader.add_var("q", ub=50)
    g = [model.follower.add_var(f"g{k}", ub=ub) for k, ub in enumerate((mip.INF, 20, 100))]
    model.follower.minimize(6 * g[0] + 13 * g[1] + 30 * g[2])
    model.follower += mip.xsum(g) == 60, "balance"
    model.follower += g[0] <= q, "offer"
    model.leader.maximize((model.follower.dual("balance") - 6) * g[0])
    return model


def congestion():
    """A toll t draws the flow (8 - t) / 4 onto the road, so t = 4 earns 4."""
    model = BilevelModel()
    toll, road, other = model.leader.add_var("toll"), *map(model.follower.add_var, "ab")
    model.follower.minimize(road**2 + toll * road + other**2)
    model.follower += road + other == 4
    model.leader.maximize(toll * road)
    return model


def separate_markets():
    """Each rival sells (a - q) / 2, so the leader earns a² / 8 in each market."""
    model, profit = BilevelModel(), 0
    for k, a in enumerate((8, 12, 20)):
        rival, q = model.add_follower(f"rival{k}"), model.leader.add_var(f"q{k}")
        r = rival.add_var()
        if k == 1:
            rival.minimize((q + r - a) * r)
        else:
            rival.maximize((a - q - r) * r)
        profit += (a - q - r) * q
    model.leader.maximize(profit)
    return model


def line_expansion():
    """With the new line the town's price falls from 40 to 10, which saves 1,500 for 900."""
    model = BilevelModel()
    build = model.leader.add_var("build", var_type=mip.BINARY)
    far, near, flow = (model.follower.add_var(name, ub=100) for name in ("far", "near", "flow"))
    model.follower.minimize(10 * far + 40 * near)
    model.follower += far - flow == 0, "plant"
    model.follower += near + flow == 50, "town"
    model.follower += flow <= 30 + 40 * build, "line"
    model.leader.minimize(50 * model.follower.dual("town") + 900 * build)
    return model


#: Each model, with its optimum and some values there.
OPTIMA = {
    "paper": (papers_example, -5, {"x1": 0, "x2": 1, "y": 2}),
    "price": (continuous_price, 44.1, {"p": 9, "a": 7, "b": 0}),
    "leader": (quadratic_leader, 4.5, {"x": 2.5, "y": 2.5}),
    "cournot": (quantity_competition, 60.5, {"q": 11, "r": 5.5}),
    "dual": (dual_as_price, 960, {"q": 40, "dual(balance)": 30}),
    "congestion": (congestion, 4, {"toll": 4, "a": 1}),
    "markets": (separate_markets, 76, {"q0": 4, "rival1_y0": 3, "rival2_y0": 5}),
    "line": (line_expansion, 1400, {"build": 1, "dual(town)": 10}),
    "price, whole goods": (lambda: continuous_price(mip.INTEGER), 44.1, {"p": 9, "a": 7}),
    "whole leader": (lambda: quadratic_leader(mip.INTEGER, mip.INTEGER), 5, {}),
    "whole cournot": (lambda: quantity_competition(mip.INTEGER), 66, {"q": 11, "r": 5}),
}
