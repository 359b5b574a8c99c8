"""The leader's problem alone, with a network in place of the follower."""

import math

import mip
import numpy as np

from ..._types import Bits
from ...engines import new_model, optimize
from ...model.result import Status
from ...networks import Network
from ...neural.big_m import embed_big_m
from ...neural.embeddings import linear
from .game import Game

#: Good tenders come early. Proving one best for the network is not worth more nodes than this.
NODES = 100


def minimise(game: Game, network: Network, deadline: float = math.inf) -> Bits | None:
    """The tender within the budget that the network likes best; None if time ran out before any."""
    model = new_model()
    x = [model.add_var(var_type=mip.BINARY) for _ in range(game.n)]
    model.add_constr(linear(x, game.price, 0.0) <= game.budget)
    model.objective = mip.minimize(embed_big_m(model, network, x, tighten=False))
    model.cuts = 0
    if optimize(model, max_nodes=NODES, deadline=deadline) not in (Status.OPTIMAL, Status.FEASIBLE):
        return None
    tender = np.rint([bit.x for bit in x]).astype(np.uint8)
    return tender if tender @ game.price <= game.budget else None
