"""The public face of a trained family: train, save, load and solve."""

import math
import os
import time
import warnings
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np

from ..._types import Floats
from ...errors import InputError
from ...model.problem import Problem
from ...model.result import Incumbent, Result, Status
from ...networks import Network
from ..set_network import SetNetwork
from . import storage
from .features import Description, describe
from .game import Game, recognise
from .learning import folded, learn
from .program import minimise

#: The share of the time limit after which the MILP stops, to leave time for the check.
MILP_SHARE = 0.8


class FamilySolver:
    """A set network that has been trained on knapsack games. Get one by ``train`` or ``load``.

    It answers games with any number of items. It warns of one that is unlike those it has seen.
    """

    _network: SetNetwork
    #: The least and the greatest mean of each feature among the training games.
    _usual: Floats

    def __init__(self) -> None:
        raise InputError("get a FamilySolver from FamilySolver.train or FamilySolver.load")

    @classmethod
    def _of(cls, network: SetNetwork, usual: Floats) -> "FamilySolver":
        solver = cls.__new__(cls)
        solver._network, solver._usual = network, usual
        return solver

    @classmethod
    def train(
        cls, problems: Iterable[Problem], *, steps: int = 1000, seed: int = 0, progress: bool = True
    ) -> "FamilySolver":
        """Label tenders of each problem, and fit one network to them all, in three rounds.

        Args:
            problems: Knapsack games, of any sizes. A few hundred with 100 items each serve well.
            steps: Steps of Adam in each round.
            seed: Seed of every random choice. Other processors may round to other weights.
            progress: Report on stderr once training has taken two seconds.

        Raises:
            InputError: If there is no problem, or a setting is out of range.
            UnsupportedProblemError: If a problem is not a knapsack game. The message says why.
        """
        for label, count, least in (("steps", steps, 1), ("seed", seed, 0)):
            if not isinstance(count, Integral) or count < least:
                raise InputError(f"{label} must be a whole number, {least} or more, not {count!r}")
        if not isinstance(problems, Iterable):
            raise InputError(f"train takes many problems, not one {type(problems).__name__}")
        seen = [describe(recognise(problem)) for problem in problems]
        if not seen:
            raise InputError("train needs at least one problem")
        means = [one.features.mean(axis=0) for one in seen]
        return cls._of(learn(seen, steps, seed, progress), np.quantile(means, [0, 1], axis=0))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the solver to a NumPy ``.npz`` archive, which holds no pickle."""
        storage.write(path, self._network, self._usual)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "FamilySolver":
        """Read what :meth:`save` wrote. No code in the file is run, and torch is not needed."""
        return cls._of(*storage.read(path))

    def network(self, problem: Problem) -> Network:
        """The GNN that predicts the leader's objective in this problem, in its own sense.

        It reads the leader's variables in their order, and is meant for good tenders only.
        """
        seen = self._describe(recognise(problem))
        return folded(self._network, seen, seen.game.form.sign)

    def solve(self, problem: Problem, *, time_limit: float = 1.0) -> Result:
        """Optimise the prediction within the budget, and solve the follower at that tender.

        The follower is solved exactly, by dynamic programming, and the point is checked against
        the problem. The result is ``feasible`` and has no bound.

        Args:
            problem: A knapsack game.
            time_limit: Seconds. If the MILP finds no tender in time, a greedy rule supplies one.
                The check is never cut short.

        Raises:
            UnsupportedProblemError: If the problem is not a knapsack game. The message says why.
        """
        if not (isinstance(time_limit, Real) and 0 < time_limit <= math.inf):
            raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
        started = time.perf_counter()
        game = recognise(problem)
        seen = self._describe(game)
        deadline = started + MILP_SHARE * time_limit
        proposed = minimise(game, folded(self._network, seen), deadline)
        x, source = (seen.greedy, "greedy") if proposed is None else (proposed, "network")
        chosen = time.perf_counter()
        objective, values = game.checked(x)
        seconds = time.perf_counter() - started
        return Result(
            status=Status.FEASIBLE,
            objective=objective,
            bound=None,
            values=values,
            method="family",
            seconds=seconds,
            phases={"proposing": chosen - started, "checking": started + seconds - chosen},
            history=(Incumbent(seconds, objective, source, "".join(map(str, x))),),
            bounds=(),
            iterations=(),
            stopped="time limit" if chosen >= deadline else None,
        )

    def _describe(self, game: Game) -> Description:
        seen = describe(game)
        low, high = self._usual
        # A mean may lie outside the training range by half of that range's width.
        if (np.abs(seen.features.mean(axis=0) - (low + high) / 2) > high - low + 1e-6).any():
            warnings.warn(
                f"{game.form.problem.name} is unlike the games on which the network was trained, "
                "so the answer may be poor",
                RuntimeWarning,
                stacklevel=3,
            )
        return seen
