"""Train once on many knapsack games of one family, then answer each new one with a small MILP.

In a *knapsack game* the leader protects items within a budget, and the follower then takes items
within a capacity. Each side's payoff is a sum over the items, and an item's part depends only on
the two decisions about it. As a :class:`~bilevel_lib.Problem`, it has binary variables only, one
constraint of the leader, the follower's capacity, and any constraints within one item.
"""

from .generator import generate_game
from .solver import FamilySolver

__all__ = ["FamilySolver", "generate_game"]
