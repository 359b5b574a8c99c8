"""The loop of the surrogate search: fit, choose a batch, call, and keep the answers."""

import math
import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from ..._types import Bits, Floats
from ...errors import InputError, SolverError
from .arguments import FeatureTable, check_whole, cost_of, region_of, start_of
from .call_log import Call, CallLog
from .calling import call_all, check_executor
from .candidates import next_batch
from .gaussian_process import Learner
from .region import unseen


@dataclass(frozen=True, eq=False)
class SurrogateResult:
    """The best tender that a surrogate search has called, and all its calls.

    Attributes:
        x: The best tender; None if every call returned ``inf``.
        objective: What ``evaluate`` returned for it, never a prediction; ``inf`` without one.
        tenders: Each tender that was called, one per row, with those of the log first.
        values: What ``evaluate`` returned for each.
        calls: How many calls this run made, which leaves out those read from the log.
        exhausted: Whether it is proved that every tender within the constraints has been called.
            Only then is ``x`` known to be optimal.
    """

    x: Bits | None
    objective: float
    tenders: Bits = field(repr=False)
    values: Floats = field(repr=False)
    calls: int
    exhausted: bool


def surrogate_search(
    evaluate: Callable[[Bits], float],
    n: int,
    *,
    budget: int,
    seed: int = 0,
    constraints: tuple[ArrayLike, ArrayLike | None, ArrayLike | None] | None = None,
    cost: ArrayLike | None = None,
    features: Callable[[Bits], ArrayLike] | None = None,
    start: ArrayLike | None = None,
    batch: int = 4,
    executor: Executor | None = None,
    log: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> SurrogateResult:
    """Minimise a costly function of ``n`` bits in few calls.

    After a few random tenders, each round fits a Gaussian process to the calls so far, and calls
    the neighbours of the best tenders that promise the most improvement. No tender is called
    twice, so ``evaluate`` should give one answer for one tender. The search proves nothing unless
    it runs out of tenders.

    Args:
        evaluate: From a tender, an integer array of zeros and ones, to the leader's objective;
            ``inf`` if the tender is infeasible. An exception that it raises ends the search.
        n: The number of bits.
        budget: The most calls, those in the log included.
        seed: Seed of every random choice.
        constraints: ``(matrix, lower, upper)`` for ``lower <= matrix @ x <= upper``, or SciPy's
            ``LinearConstraint``. A limit is one number or one per row; equal limits make an
            equality, and None is no limit. A tender that breaks them is never called.
        cost: The part ``cost @ x`` of the objective that is known, so that only the rest is
            learned. ``evaluate`` still returns the whole objective.
        features: From a tender to a few numbers that help to predict its objective. It must be
            cheap, since it is called on about a thousand tenders in each round, and finite even
            where ``evaluate`` is not.
        start: A tender, or one per row, to call first. Give one if feasible tenders are rare.
        batch: The calls in each round, which is the most that can run at once.
        executor: A ``concurrent.futures`` executor for the calls of a round. The result is the
            same without it. After a failure or Ctrl-C, running calls are awaited and logged.
            A ``ThreadPoolExecutor`` suits a function that waits for another program. For a
            ``ProcessPoolExecutor``, import ``evaluate`` from a ``.py`` file, since a new process
            cannot see a notebook; in a script, search under ``if __name__ == "__main__":``.
        log: A file to which each call is added as it ends. If it exists, the search goes on from
            its calls. Nothing can check that they came from this ``evaluate``, so keep one file
            for each function, and use it in one search at a time.
        progress: Report on stderr once the search has taken two seconds.

    Raises:
        InputError: If an argument or the log is malformed, if no tender meets the constraints, or
            if ``evaluate`` returns NaN, ``-inf`` or anything but a number.
        SolverError: If the constraints are too hard to find any tender that meets them.
    """
    for name, number, least in (
        ("n", n, 1),
        ("budget", budget, 1),
        ("batch", batch, 1),
        ("seed", seed, 0),
    ):
        check_whole(name, number, least)
    if not callable(evaluate):
        raise InputError(f"evaluate must be a function of a tender, not {evaluate!r}")
    if not (features is None or callable(features)):
        raise InputError("features must be a function of a tender, or None")
    if executor is not None:
        check_executor(executor, evaluate)
    if not (log is None or isinstance(log, str | os.PathLike)):
        raise InputError(f"log must be the path of a file, not {log!r}")
    region = region_of(constraints, n := int(n))
    first = start_of(start, region)
    table = None if features is None else FeatureTable(features)
    learner = Learner(cost_of(cost, n), table)
    file = None if log is None else CallLog(log, n)
    calls = {call.x.tobytes(): call for call in (file.calls if file else [])}
    logged = len(calls)

    def history(before: float = math.inf) -> tuple[Bits, Floats]:
        made = [call for call in calls.values() if call.round < before]
        made.sort(key=lambda call: (call.round, call.position))
        x = np.array([call.x for call in made], dtype=np.uint8).reshape(-1, n)
        return x, np.array([call.value for call in made])

    x, values = history()
    least_value = values[region.holds(x)].min(initial=math.inf)

    def keep(number: int, position: int, x: Bits, value: float) -> None:
        nonlocal least_value
        if x.tobytes() not in calls:
            call = Call(number, position, x, value)
            if file:
                file.add(call)
            calls[x.tobytes()] = call
            least_value = min(least_value, value)
            bar.set_postfix_str(f"best {least_value:.6g}", refresh=False)
            bar.update()

    # A round depends only on the seed and on the rounds before it. So a search resumes by choosing
    # its last round again, and making those of its calls that are missing.
    number = max((call.round for call in calls.values()), default=0)
    # Without an explicit `disable`, tqdm obeys the TQDM_DISABLE environment variable.
    hidden: dict[str, Any] = {} if progress else {"disable": True}
    with tqdm(total=budget, initial=logged, unit="call", delay=2, **hidden) as bar:
        while len(calls) < budget:
            x, values = history(before=number)
            chosen = unseen(first, set(map(np.ndarray.tobytes, x)))
            if not len(chosen):
                rng = np.random.default_rng([int(seed), number])
                chosen = next_batch(region, learner, x, values, int(batch), rng)
            if not len(chosen):
                break
            if table and len(calls) == logged:
                table(chosen)  # A fault in the features shows before any call is paid for.
            new = [(i, x) for i, x in enumerate(chosen) if x.tobytes() not in calls]
            call_all(evaluate, dict(new[: budget - len(calls)]), executor, partial(keep, number))
            number += 1

    x, values = history()
    inside = region.holds(x)
    if region.exhausted and not inside.any():
        raise InputError("no tender meets the constraints")
    if len(calls) < budget and not region.exhausted:
        if not inside.any():
            raise SolverError("found no tender that meets the constraints; give one as `start`")
        message = f"stopped after {len(calls)} calls: found no other tender within the constraints"
        warnings.warn(message, stacklevel=2)
    best = int(np.where(inside, values, math.inf).argmin())
    found = bool(inside[best] and values[best] < math.inf)
    return SurrogateResult(
        x=x[best].astype(int) if found else None,
        objective=float(values[best]) if found else math.inf,
        tenders=x.astype(int),
        values=values,
        calls=len(calls) - logged,
        exhausted=region.exhausted or len(calls) == 2**n,
    )
