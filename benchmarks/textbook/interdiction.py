"""An attacker against a flow, a route, or the depots that supply some customers."""

import mip
import numpy as np

from bilevel_lib import BilevelModel

from .case import Case, binaries, distances, dot, grid_arcs, outflows


def maximum_flow(random: np.random.Generator, side: int, budget: int) -> Case:
    """Cut arcs to lower the flow across a grid. By hand it is Wood's minimum cut."""
    nodes, inner = side * side, grid_arcs(side)
    source, sink = nodes, nodes + 1
    arcs = inner + [(source, v) for v in range(side)] + [(nodes - 1 - v, sink) for v in range(side)]
    capacity = np.append(random.integers(10, 50, len(inner)), [50 * side] * 2 * side).tolist()
    effort = random.integers(1, 4, len(inner))

    model = BilevelModel("maximum-flow interdiction")
    cut = binaries(model.leader, len(inner))
    flow = [model.follower.add_var(ub=limit) for limit in capacity]
    net = outflows(arcs, flow, nodes + 2)
    model.leader.minimize(net[source])
    model.leader.add_constr(dot(effort, cut) <= budget)
    model.follower.maximize(net[source])
    model.follower.add_constr([net[v] == 0 for v in range(nodes)])
    model.follower.add_constr([flow[a] <= capacity[a] * (1 - x) for a, x in enumerate(cut)])

    hand = mip.Model()
    cut, beyond, paid = (binaries(hand, count) for count in (len(inner), nodes, len(arcs)))
    beyond += [0, 1]
    for a, (tail, head) in enumerate(arcs):
        hand += beyond[head] - beyond[tail] <= paid[a] + (cut[a] if a < len(inner) else 0)
    hand += dot(effort, cut) <= budget
    hand.objective = mip.minimize(dot(capacity, paid))
    return Case(model, hand)


def shortest_path(random: np.random.Generator, side: int, budget: int) -> Case:
    """Delay arcs to lengthen the way across a grid. By hand it is Israeli and Wood's dual."""
    nodes, arcs = side * side, grid_arcs(side)
    length, delay = random.integers(1, 11, (2, len(arcs))).tolist()

    model = BilevelModel("shortest-path interdiction")
    slowed = binaries(model.leader, len(arcs))
    used = [model.follower.add_var(ub=1) for _ in arcs]
    time = mip.xsum(length[a] * y for a, y in enumerate(used))
    time += sum(delay[a] * slowed[a] * y for a, y in enumerate(used))
    model.leader.maximize(time)
    model.leader.add_constr(mip.xsum(slowed) <= budget)
    model.follower.minimize(time)
    for v, net in enumerate(outflows(arcs, used, nodes)):
        model.follower.add_constr(net == (v == 0) - (v == nodes - 1))

    hand = mip.Model()
    slowed = binaries(hand, len(arcs))
    arrival = [hand.add_var(ub=mip.INF if v else 0) for v in range(nodes)]
    for a, (tail, head) in enumerate(arcs):
        hand += arrival[head] - arrival[tail] <= length[a] + delay[a] * slowed[a]
    hand += mip.xsum(slowed) <= budget
    hand.objective = mip.maximize(arrival[-1] + 0)
    return Case(model, hand)


def depots(random: np.random.Generator, count: int, customers: int, budget: int) -> Case:
    """Close depots of limited capacity. Demand that is not met costs a penalty.

    By hand it is the dual of the transport problem. A depot's price is at most the penalty less
    the distance to its nearest customer.
    """
    distance, penalty = distances(random, customers, count), 150
    demand = random.integers(5, 30, customers)
    capacity = np.ceil(random.uniform(0.8, 1.8, count) * demand.sum() / count)

    model = BilevelModel("depot interdiction")
    closed = binaries(model.leader, count)
    sent = model.follower.add_var_tensor(distance.shape, "sent")
    unmet = model.follower.add_var_tensor(customers, "unmet")
    cost = dot(distance.flat, sent.flat) + penalty * mip.xsum(unmet)
    model.leader.maximize(cost)
    model.leader.add_constr(mip.xsum(closed) <= budget)
    model.follower.minimize(cost)
    model.follower.add_constr(sent.sum(axis=1) + unmet == demand)
    for j, x in enumerate(closed):
        model.follower.add_constr(mip.xsum(sent[:, j]) <= float(capacity[j]) * (1 - x))

    hand = mip.Model()
    closed, worth = binaries(hand, count), [hand.add_var(ub=penalty) for _ in demand]
    price, waived = ([hand.add_var() for _ in capacity] for _ in range(2))
    for j, x in enumerate(closed):
        hand += waived[j] <= float(penalty - distance[:, j].min()) * x
        for i in range(customers):
            hand += worth[i] - price[j] - waived[j] <= float(distance[i, j])
    hand += mip.xsum(closed) <= budget
    hand.objective = mip.maximize(dot(demand, worth) - dot(capacity, price))
    return Case(model, hand)
