"""A leader who sets prices, whole or continuous, or opens sites among which customers choose."""

import mip
import numpy as np

from bilevel_lib import BilevelModel

from .case import Case, binaries, distances, dot, grid_arcs, outflows

#: The highest toll, and the highest price of electricity.
MAX_TOLL, MAX_PRICE = 15, 15


def tolls(random: np.random.Generator, side: int, groups: int, is_whole: bool) -> Case:
    """Toll a fifth of a grid's arcs. By hand it is the MILP of Labbé, Marcotte and Savard."""
    nodes, arcs, kind = side * side, grid_arcs(side), mip.INTEGER if is_whole else mip.CONTINUOUS
    tolled = sorted(random.choice(len(arcs), len(arcs) // 5, replace=False).tolist())
    length = random.integers(4, 20, len(arcs))
    length[tolled] //= 2
    trips = random.integers(side, size=(groups, 2)) + np.array([0, nodes - side])
    drivers = random.integers(1, 10, groups).tolist()

    model, revenue, spent = BilevelModel("network tolls"), 0, 0
    toll = {a: model.leader.add_var(ub=MAX_TOLL, var_type=kind) for a in tolled}
    for (start, end), count in zip(trips.tolist(), drivers, strict=True):
        used = [model.follower.add_var(ub=1) for _ in arcs]
        for v, net in enumerate(outflows(arcs, used, nodes)):
            model.follower.add_constr(net == (v == start) - (v == end))
        paid = sum(toll[a] * used[a] for a in tolled)
        revenue, spent = revenue + count * paid, spent + count * (dot(length, used) + paid)
    model.leader.maximize(revenue)
    model.follower.minimize(spent)

    hand, revenue = mip.Model(), 0
    toll = {a: hand.add_var(ub=MAX_TOLL, var_type=kind) for a in tolled}
    for (start, end), count in zip(trips.tolist(), drivers, strict=True):
        used = [hand.add_var(ub=1, var_type="B" if a in toll else "C") for a in range(len(arcs))]
        arrival = [hand.add_var(lb=-mip.INF) for _ in range(nodes)]
        charge = {a: hand.add_var() for a in tolled}
        for v, net in enumerate(outflows(arcs, used, nodes)):
            hand += net == (v == start) - (v == end)
        for a, (tail, head) in enumerate(arcs):
            hand += arrival[head] - arrival[tail] - toll.get(a, 0) <= float(length[a])
        for a in tolled:
            hand += charge[a] <= MAX_TOLL * used[a]
            hand += charge[a] <= toll[a]
            hand += charge[a] >= toll[a] - MAX_TOLL * (1 - used[a])
        hand += dot(length, used) + mip.xsum(charge.values()) == arrival[end] - arrival[start]
        revenue += count * mip.xsum(charge.values())
    hand.objective = mip.maximize(revenue)
    return Case(model, hand)


def tariffs(random: np.random.Generator, hours: int, groups: int, is_whole: bool) -> Case:
    """Price each hour, under a cap on the mean price, for consumers who can shift their load.

    By hand it is the KKT conditions with binary variables, and the bill by strong duality.
    """
    kind = mip.INTEGER if is_whole else mip.CONTINUOUS
    wholesale = random.integers(1, 9, hours).tolist()
    bother = random.integers(0, 8, (groups, hours)).tolist()
    limits = random.integers(2, 8, (groups, hours)).tolist()
    needs = [int(sum(limit) * random.uniform(0.3, 0.6)) for limit in limits]

    model, profit, spent = BilevelModel("electricity tariff"), 0, 0
    price = [model.leader.add_var(ub=MAX_PRICE, var_type=kind) for _ in range(hours)]
    model.leader.add_constr(mip.xsum(price) <= 8 * hours)
    for dislike, limit, need in zip(bother, limits, needs, strict=True):
        load = [model.follower.add_var(ub=most) for most in limit]
        model.follower.add_constr(mip.xsum(load) == need)
        bill = sum(p * y for p, y in zip(price, load, strict=True))
        profit, spent = profit + bill - dot(wholesale, load), spent + bill + dot(dislike, load)
    model.leader.maximize(profit)
    model.follower.minimize(spent)

    hand, profit = mip.Model(), 0
    price = [hand.add_var(ub=MAX_PRICE, var_type=kind) for _ in range(hours)]
    hand += mip.xsum(price) <= 8 * hours
    for dislike, limit, need in zip(bother, limits, needs, strict=True):
        dearest = MAX_PRICE + max(dislike)
        load, level = [hand.add_var(ub=most) for most in limit], hand.add_var(ub=dearest)
        saving, used, full = [hand.add_var() for _ in limit], *(binaries(hand, hours) for _ in "uf")
        hand += mip.xsum(load) == need
        for t in range(hours):
            excess = price[t] + dislike[t] + saving[t] - level
            hand += excess >= 0
            hand += excess <= dearest * (1 - used[t])
            hand += load[t] <= limit[t] * used[t]
            hand += saving[t] <= dearest * full[t]
            hand += load[t] >= limit[t] * full[t]
        profit += need * level - dot(limit, saving) - dot(dislike, load) - dot(wholesale, load)
    hand.objective = mip.maximize(profit)
    return Case(model, hand)


def siting(random: np.random.Generator, sites: int, customers: int) -> Case:
    """Open a fifth of the sites at most. Each customer goes to the open one that it likes best.

    By hand it has closest-assignment constraints.
    """
    utility = 40 + random.integers(0, 15, (customers, sites)) - distances(random, customers, sites)
    profit = np.outer(random.integers(1, 10, customers), random.integers(2, 9, sites))
    rent = random.integers(customers // 4, customers, sites)

    model = BilevelModel("siting")
    built = binaries(model.leader, sites)
    goes = model.follower.add_var_tensor(utility.shape, "goes", var_type=mip.BINARY)
    model.leader.maximize(dot(profit.flat, goes.flat) - dot(rent, built))
    model.leader.add_constr(mip.xsum(built) <= sites // 5)
    model.follower.maximize(dot(utility.flat, goes.flat))
    for row in goes:
        model.follower.add_constr(mip.xsum(row) <= 1)
        model.follower.add_constr([y <= x for y, x in zip(row, built, strict=True)])

    hand, income = mip.Model(), []
    built = binaries(hand, sites)
    hand += mip.xsum(built) <= sites // 5
    for liking, worth in zip(utility, profit.tolist(), strict=True):
        share = {j: hand.add_var() for j in range(sites) if liking[j] >= 0}
        if share:
            hand += mip.xsum(share.values()) <= 1
        for j, y in share.items():
            hand += y <= built[j]
            if liking[j] > 0:
                hand += mip.xsum(share[k] for k in share if liking[k] >= liking[j]) >= built[j]
            income.append(worth[j] * y)
    hand.objective = mip.maximize(mip.xsum(income) - dot(rent, built))
    return Case(model, hand)
