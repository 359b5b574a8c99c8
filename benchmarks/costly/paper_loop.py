"""The paper's loop on a black box: three rounds of wide sampling, each with one proposal.

The follower is nonlinear, so neither the paper's sampler nor a MIP applies. The samples are random
tenders, and a local search stands in for the solver of the single-level program.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bilevel_lib._types import Bits
from bilevel_lib.learning.surrogate.arguments import cost_of

from .searches import Meter, local
from .surrogates import Predict, network

ROUNDS = 3
#: The tenders that the local search tries in one single-level program. They cost no call.
TRIES = 1500
#: The price of one unit by which the follower's objective falls short of the prediction.
PENALTY = 2.0

Use = Literal["cut", "slack", "objective"]


@dataclass
class SingleLevel:
    """The leader's objective if the network were right, after the leader has chosen the reply.

    ``cut`` and ``slack`` need the follower's objective under each reply, which a market has.
    """

    box: Any
    predict: Predict
    use: Use

    def __post_init__(self) -> None:
        self.n, self.constraints = self.box.n, self.box.constraints
        self.cost = cost_of(self.box.cost, self.n)

    def __call__(self, x: Bits) -> float:
        guess = float(self.predict(x[None].astype(float))[0])
        if self.use != "objective":
            # The network has learned φ less the whole demand, so the sales are shifted alike.
            sales = self.box.rival_sales(x) - self.box.demand.sum()
            short = np.maximum(guess - sales, 0)
            price = PENALTY * short if self.use == "slack" else np.where(short > 0, math.inf, 0)
            guess = float((sales + price).min())
        return float(self.cost @ x) + guess


def paper_loop(meter: Meter, use: Use) -> None:
    cost = cost_of(meter.box.cost, meter.box.n)
    for k in range(1, ROUNDS + 1):
        while len(meter.values) < k * meter.budget // ROUNDS - 1:
            for tender in meter.region.scattered(1, meter.rng):
                meter(tender)
        x = np.array(meter.x)
        program = SingleLevel(meter.box, network(x, meter.values - x @ cost), use)
        meter(Meter(program, TRIES, seed=k).run(local).best)
