"""The controls: searches that learn nothing, and Optuna. A repeated tender costs them no call."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from bilevel_lib._types import Bits
from bilevel_lib.learning.surrogate.arguments import region_of
from bilevel_lib.learning.surrogate.candidates import FIRST_CALLS


class BlackBox(Protocol):
    n: int
    cost: Any
    constraints: Any

    def __call__(self, x: Bits) -> float: ...


class Spent(Exception):
    """The budget has been used up."""


class Meter:
    """Calls a black box, remembers its answers, and ends the search at the budget."""

    def __init__(self, box: BlackBox, budget: int, seed: int) -> None:
        self.box, self.budget, self.rng = box, budget, np.random.default_rng(seed)
        self.region = region_of(box.constraints, box.n)
        self.known: dict[bytes, float] = {}
        self.x: list[Bits] = []
        self.values: list[float] = []

    def __call__(self, x: Bits) -> float:
        x = x.astype(np.uint8)
        if (key := x.tobytes()) not in self.known:
            if len(self.values) == self.budget:
                raise Spent
            if not self.region.holds(x[None])[0]:
                raise ValueError("a search has asked for a tender that breaks the constraints")
            self.known[key] = self.box(x)
            self.x.append(x)
            self.values.append(self.known[key])
        return self.known[key]

    def run(self, search: Callable[["Meter"], object]) -> "Meter":
        with suppress(Spent):
            search(self)
        return self

    def start(self) -> Bits:
        """The best of a few random tenders, one of them feasible, as in the surrogate search."""
        while min(self.values, default=math.inf) == math.inf:
            for x in self.region.scattered(FIRST_CALLS, self.rng):
                self(x)
        return self.best

    @property
    def best(self) -> Bits:
        return self.x[int(np.argmin(self.values))]

    def move(self, x: Bits) -> Bits:
        """A random flip or swap, as the surrogate search makes them."""
        while not len(moved := self.region.moved(x[None], self.rng)):
            pass
        return moved[0]


def random(meter: Meter) -> None:
    while True:
        for x in meter.region.scattered(50, meter.rng):
            meter(x)


def descend(meter: Meter, x: Bits) -> Bits:
    """Take the first flip that improves, or else the first swap, until there is none."""
    flips = np.eye(len(x), dtype=np.uint8)
    order = meter.rng.permutation(len(x))
    while True:
        before = meter(x)
        for flip in flips[order]:
            if meter.region.holds((y := x ^ flip)[None])[0] and meter(y) < meter(x):
                x = y
        if meter(x) < before:
            continue
        swaps = (x ^ flips[x == 1][:, None] ^ flips[x == 0]).reshape(-1, len(x))
        swaps = meter.rng.permutation(swaps[meter.region.holds(swaps)])
        if (better := next((y for y in swaps if meter(y) < before), None)) is None:
            return x
        x = better


def local(meter: Meter, x: Bits | None = None) -> None:
    """Descend, and then again from three moves away from the best tender."""
    x = meter.start() if x is None else x
    while True:
        descend(meter, x)
        x = meter.move(meter.move(meter.move(meter.best)))


def greedy(meter: Meter) -> None:
    """From no ones, add the best bit for its weight while that helps; then search locally.

    It is the lazy kind: a bit's gain is measured again only when its old gain is the largest.
    """
    n = meter.box.n
    weight = meter.box.constraints[0][0] if meter.box.constraints else np.ones(n)
    x, flips = np.zeros(n, dtype=np.uint8), np.eye(n, dtype=np.uint8)
    gain = np.full(n, math.inf)
    while gain[j := int(gain.argmax())] > 0:
        fits = meter.region.holds((y := x | flips[j])[None])[0]
        gain[j] = (meter(x) - meter(y)) / weight[j] if fits else 0
        if gain[j] > 0 and gain[j] >= gain.max():
            x, gain[j] = y, 0
    local(meter, x)


def annealing(meter: Meter, heat: float = 0.02) -> None:
    """The temperature starts at ``heat`` times a typical loss, and falls to zero at the budget."""
    x, losses, idle = meter.start(), [], 0
    typical = 0.0
    while True:
        calls, y = len(meter.values), meter.move(x)
        loss = meter(y) - meter(x) if meter(x) < math.inf else 0.0
        if 0 < loss < math.inf:
            losses.append(loss)
            typical = float(np.median(losses[-50:]))
        idle = idle + 1 if len(meter.values) == calls else 0
        temperature = heat * typical * (1 - calls / meter.budget)
        if loss <= temperature * meter.rng.exponential() or idle > 100:
            x = y


def evolution(meter: Meter, size: int = 4) -> None:
    """Cross two of the best ``size`` tenders bit by bit, and then make a move or more."""
    meter.start()
    rng = meter.rng
    while True:
        best = np.argsort(meter.values, kind="stable")[:size]
        a, b = (meter.x[i] for i in rng.choice(best, 2))
        child = np.where(rng.random(len(a)) < 0.5, a, b)
        for x in meter.region.repaired(child[None], rng, len(a)):
            while x.tobytes() in meter.known:
                x = meter.move(x)
            meter(x)


def optuna_tpe(meter: Meter) -> None:
    """Optuna's default sampler, with one choice for each bit.

    It knows no linear constraints, so its tenders are repaired, and it is told the repaired ones.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=int(meter.rng.integers(2**31)))
    study = optuna.create_study(sampler=sampler)
    bit = optuna.distributions.CategoricalDistribution([0, 1])
    space: dict[str, Any] = {f"x{j}": bit for j in range(meter.box.n)}
    while True:
        trial = study.ask(space)
        asked = np.array([[trial.params[name] for name in space]], dtype=np.uint8)
        study.tell(trial, state=optuna.trial.TrialState.FAIL)
        for x in meter.region.repaired(asked, meter.rng, meter.box.n):
            while x.tobytes() in meter.known:
                x = meter.move(x)
            told = dict(zip(space, x.tolist(), strict=True))
            study.add_trial(optuna.create_trial(params=told, distributions=space, value=meter(x)))
