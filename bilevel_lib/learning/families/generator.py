"""Random instances of two families, from the distributions on which Neur2BiLO was tested."""

import math
from numbers import Integral
from typing import Literal

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...model.problem import Problem

Family = Literal["interdiction", "critical-node"]
FAMILIES: tuple[Family, ...] = ("interdiction", "critical-node")


def generate_game(family: Family, n: int, *, seed: int = 0) -> Problem:
    """A random knapsack game. Its variables are x0, x1, … and y0, y1, …, one of each to an item.

    Args:
        family: In ``"interdiction"`` the leader removes a quarter, a half or three quarters of the
            items, to minimise the profit that the follower can pack (Tang, Richard and Smith,
            2016). In ``"critical-node"`` the leader defends nodes and the follower attacks them,
            and each maximises a payoff of its own (Dragotto, Boukhtouta, Lodi and Taobane, 2023).
            There z0, z1, … are the products of x and y.
        n: The number of items or nodes.
        seed: Seed of every random choice, the two budgets among them.
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    for label, count, least in (("n", n, 2), ("seed", seed, 0)):
        if not isinstance(count, Integral) or count < least:
            raise InputError(f"{label} must be a whole number, {least} or more, not {count!r}")
    draw = _interdiction if family == "interdiction" else _critical_node
    return draw(n, np.random.default_rng([seed, n]), f"{family}-{n}-{seed}")


def _matrix(price: np.ndarray, weight: np.ndarray, block: list[list[int]]) -> sparse.coo_array:
    """The budget, the capacity, and then the constraints of ``block`` for each item."""
    n = len(price)
    knapsacks = np.zeros((2, n * len(block[0])))
    knapsacks[0, :n], knapsacks[1, n : 2 * n] = price, weight
    return sparse.vstack([sparse.coo_array(knapsacks), sparse.kron(block, sparse.eye(n), "coo")])


def _interdiction(n: int, random: np.random.Generator, name: str) -> Problem:
    removed = math.ceil(n * random.choice([0.25, 0.5, 0.75]))
    weight, profit = random.integers(1, 101, size=(2, n))
    # About half of the weight that the leader leaves, and enough for any one item.
    capacity = max(math.ceil((n - removed) * weight.sum() / (2 * n)), weight.max())
    objective = np.concatenate([np.zeros(n), profit])
    return Problem(
        matrix=_matrix(np.ones(n), weight, [[1, 1]]),
        row_upper=np.concatenate([[removed, capacity], np.ones(n)]),
        leader_objective=objective,
        follower_objective=objective,
        follower_variables=np.arange(2 * n) >= n,
        follower_rows=np.arange(n + 2) > 0,
        upper=1,
        integer=True,
        name=name,
    )


def _critical_node(n: int, random: np.random.Generator, name: str) -> Problem:
    # In hundredths: the share of its worth that a node keeps if it is defended and attacked, only
    # defended, or only attacked; and what the attacker regrets of an open node that it leaves.
    both, regret = random.choice([60, 80]), random.choice([0, 10])
    defended, attacked = both * 5 // 4, both * 4 // 5
    price, weight = random.integers(1, 25, size=(2, n))
    worth, prize = random.integers(1, 25, size=(2, 2, n)).sum(axis=0)
    budget = price.sum() * random.choice([30, 75]) // 100
    capacity = weight.sum() * random.choice([3, 10, 30]) // 100
    leader = [defended - 100, attacked - 100, both - defended - attacked + 100]
    follower = [0, 100 + regret, -both - regret]
    return Problem(
        matrix=_matrix(price, weight, [[-1, 0, 1], [0, -1, 1], [1, 1, -1]]),
        row_upper=np.concatenate([[budget, capacity], np.zeros(2 * n), np.ones(n)]),
        leader_objective=np.outer(leader, worth).ravel() / 100,
        constant=worth.sum(),
        leader_sense="max",
        follower_objective=np.outer(follower, prize).ravel() / 100,
        follower_variables=np.arange(3 * n) >= n,
        follower_rows=np.arange(3 * n + 2) > 0,
        upper=1,
        integer=True,
        names=[f"{letter}{i}" for letter in "xyz" for i in range(n)],
        name=name,
    )
