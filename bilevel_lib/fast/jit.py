"""Kernels: numerical functions that run as plain Python until their machine code is there.

A kernel's arithmetic is that of IEEE 754, step by step, so the interpreter and the machine code
give the same bits, and the clock may choose between them. An easy problem is solved before numba
is even imported. After that, a kernel is loaded from numba's cache, or compiled by another
process. Plain ``njit`` would compile in this one, for many seconds that no time limit can stop.

A kernel reads and writes the arrays that it is given, and allocates none. It must not return None,
or call a function such as ``exp`` whose rounding differs between libraries.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from .._speedups import installed

#: Without numba, every kernel is interpreted.
CAN_COMPILE = installed("numba") and os.environ.get("NUMBA_DISABLE_JIT", "0") == "0"
#: A process interprets for so many seconds before it loads numba, and for so many in all.
HEAD_START, MAX_INTERPRETED = 0.25, 3.0
#: A call is interpreted only if its arrays, which must be copied first, are at most this large.
MAX_COPIED_BYTES = 4_000_000
#: If no other process can compile, this one does, unless fewer seconds than this are left.
COMPILE_SECONDS = 30.0

Arguments = tuple[Any, ...]
_should_stop: ContextVar[Callable[[], bool] | None] = ContextVar("should_stop", default=None)
_compiled_only: ContextVar[bool] = ContextVar("compiled_only", default=False)


class _Abandoned(Exception):
    """The interpreter leaves a call half done."""


class Kernel:
    """A function with a compiled twin for each list of argument types. ``options`` are numba's."""

    #: The seconds that this process has spent interpreting.
    interpreted = 0.0

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options
        self._twins: dict[tuple[type, ...], Callable[..., Any]] = {}
        self._loaders: dict[tuple[type, ...], threading.Thread] = {}

    def __call__(self, *arguments: Any) -> Any:
        """The function's result, by whichever way gives it sooner."""
        should_stop = _should_stop.get()
        if should_stop is None:
            return self.attempt(arguments, math.inf)
        if should_stop():
            raise _Abandoned
        return self.function(*arguments)

    def attempt(self, arguments: Arguments, deadline: float, patience: float = math.inf) -> Any:
        """The function's result, or None, with the arrays unchanged, if it could not be had.

        Args:
            arguments: The function's arguments.
            deadline: A reading of ``time.perf_counter``. If it is infinite, there is a result.
            patience: For a caller that has another way: under a deadline, the seconds after
                which to give up on a kernel that is still being compiled.
        """
        if not self.is_compiled(arguments):
            give_up = deadline if deadline == math.inf else time.perf_counter() + patience
            result = self._interpret(arguments, deadline, give_up)
            if result is not None or not self.load(arguments, deadline, give_up):
                return result
        return self._twins[tuple(map(type, arguments))](*arguments)

    def is_compiled(self, arguments: Arguments) -> bool:
        """Whether the machine code for arguments of these types is loaded."""
        return tuple(map(type, arguments)) in self._twins

    def load(self, arguments: Arguments, deadline: float, give_up: float = 0.0) -> bool:
        """Get that machine code. Under a deadline, wait for the compiler only until ``give_up``."""
        end = deadline if deadline == math.inf else min(deadline, give_up)
        while CAN_COMPILE and not self._poll(arguments, deadline) and time.perf_counter() < end:
            time.sleep(0.01)
        return self.is_compiled(arguments)

    def _poll(self, arguments: Arguments, deadline: float) -> bool:
        """Whether the machine code is loaded. If not, it is on its way."""
        types, left = tuple(map(type, arguments)), deadline - time.perf_counter()

        def fetch(looked: threading.Event) -> None:
            with suppress(Exception):  # A full disk, a damaged file, no way to start a process...
                from .compiler import through_cache  # This imports numba.

                self._twins[types] = through_cache(self, arguments, on_miss=looked.set)
                Kernel.interpreted = max(Kernel.interpreted, HEAD_START)
            looked.set()

        if types not in self._loaders and left > 0:
            # Importing numba could overrun a short limit, so a thread does it.
            thread = threading.Thread(target=fetch, args=[looked := threading.Event()])
            thread.start()
            self._loaders[types] = thread
            looked.wait(min(left / 2, threading.TIMEOUT_MAX))
        if left > COMPILE_SECONDS and not (self._loaders[types].is_alive() or types in self._twins):
            from .compiler import in_place

            self._twins[types] = in_place(self, arguments)
        return types in self._twins

    def _interpret(self, arguments: Arguments, deadline: float, give_up: float) -> Any:
        """The result by plain Python. A call that is not finished is undone, and gives None."""
        start, before = time.perf_counter(), Kernel.interpreted

        def should_stop() -> bool:
            now = time.perf_counter()
            spent = before + now - start
            if not CAN_COMPILE or spent < min(HEAD_START, (deadline - now) / 2):
                return now >= deadline
            is_late = now >= min(deadline, give_up) or spent > MAX_INTERPRETED
            return self._poll(arguments, deadline) or is_late

        arrays = [array for array in _arrays(arguments) if array.flags.writeable]
        is_large = sum(array.nbytes for array in arrays) > MAX_COPIED_BYTES
        must_wait = is_large or _compiled_only.get() or "fastmath" in self.options
        if (CAN_COMPILE and must_wait) or should_stop():
            return None
        copies, outer = [array.copy() for array in arrays], _should_stop.set(should_stop)
        try:
            with np.errstate(all="ignore"):
                return _plain(self.function(*arguments))
        except BaseException as error:
            for array, copy in zip(arrays, copies, strict=True):
                array[...] = copy
            if not isinstance(error, _Abandoned):
                raise
            return None
        finally:
            _should_stop.reset(outer)
            Kernel.interpreted += time.perf_counter() - start


#: For a kernel that Python calls.
jit = Kernel
#: For one that only other kernels call, which compiles sooner.
inner = partial(Kernel, no_cpython_wrapper=True)
#: For a step that is compiled as a part of its caller, which is sooner still if it has only one.
inlined = partial(Kernel, inline="always")
#: For a kernel that may reorder its sums to be faster. It is interpreted only without numba.
reordering = partial(Kernel, fastmath={"contract", "reassoc", "nsz"})


@contextmanager
def compiled_only() -> Iterator[None]:
    """Inside, this thread interprets no kernel, but waits for the machine code of each."""
    outer = _compiled_only.set(True)
    try:
        yield
    finally:
        _compiled_only.reset(outer)


def _arrays(values: Arguments) -> Iterator[np.ndarray[Any, Any]]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays(value)


def _plain(result: Any) -> Any:
    """NumPy's scalars as Python's, which is how machine code returns them."""
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result
