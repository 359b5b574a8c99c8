"""Call the black box on a batch of tenders, and keep every answer whatever else goes wrong."""

import pickle
import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import suppress
from typing import Any

from ..._types import Bits
from ...errors import InputError
from .arguments import value_of

Evaluate = Callable[[Bits], Any]


def check_executor(executor: Any, evaluate: Evaluate) -> None:
    """Refuse an executor that cannot run ``evaluate``, before it breaks with an obscure error."""
    if not hasattr(executor, "submit") or isinstance(executor, type):
        raise InputError(f"executor must be such as ThreadPoolExecutor(4), not {executor!r}")
    if type(executor) is not ProcessPoolExecutor:
        return
    advice = "define it at the top level of a .py file and import it, or use a ThreadPoolExecutor"
    try:
        is_in_main = b"__main__" in pickle.dumps(evaluate)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"evaluate cannot be sent to a process ({error}); {advice}") from error
    context = getattr(executor, "_mp_context", None)
    is_spawned = context is not None and context.get_start_method() != "fork"
    if is_in_main and is_spawned and getattr(sys.modules["__main__"], "__file__", "<")[0] == "<":
        raise InputError(f"a new process cannot see a function of a notebook or prompt; {advice}")


def call_all(
    evaluate: Evaluate,
    batch: dict[int, Bits],
    executor: Executor | None,
    keep: Callable[[int, Bits, float], None],
) -> None:
    """Pass each position, tender and value to ``keep`` as soon as the value is known.

    ``evaluate`` gets a copy of its own, in signed integers so that ``2 * x - 1`` does not wrap.
    """
    if executor is None:
        for position, x in batch.items():
            keep(position, x, value_of(evaluate(x.astype(int)), x))
        return
    waiting: dict[Future[Any], int] = {}

    def collect(future: Future[Any]) -> None:
        x = batch[waiting[future]]
        keep(waiting[future], x, value_of(future.result(), x))
        del waiting[future]

    try:
        for position, x in batch.items():
            waiting[executor.submit(evaluate, x.astype(int))] = position
        for future in as_completed(list(waiting)):
            collect(future)
    except BaseException:
        # Calls that have started are paid for, so wait for them. A second Ctrl-C ends the wait.
        for future in as_completed([future for future in waiting if not future.cancel()]):
            if future.exception() is None:
                with suppress(Exception):  # The first failure is the one to report.
                    collect(future)
        raise
