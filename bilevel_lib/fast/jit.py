"""Kernels: numerical functions that run as plain Python until compiling them pays.

A kernel's arithmetic is that of IEEE 754, step by step, so the interpreter and the machine code
give the same bits on every processor. It therefore does not matter to a result which of the two
runs, and the choice is made by the clock:

1. A process interprets its kernels for the first ``HEAD_START`` seconds. An easy problem is solved
   by then, and numba is never imported.
2. After that, each kernel is loaded from numba's cache.
3. One that is not in the cache is compiled by another process, and interpreted meanwhile.

A kernel reads and writes the arrays that it is given, and allocates none. It must not return None,
overflow an integer, or call a function such as ``exp`` whose rounding differs between libraries.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, update_wrapper
from typing import TYPE_CHECKING, Any

import numpy as np

from .._environment import usable_cores
from .kernel_source import KernelSource

if TYPE_CHECKING:
    from .compiler import Loader

#: Seconds of interpreting before numba is loaded, which is about what loading it takes.
#: A short time limit cuts this down to a third of the time.
HEAD_START = 0.25
#: On one core, interpreting slows the compiler down, so it ends after this many seconds.
ONE_CORE_SECONDS = 2.0
#: Seconds between two looks at the clock while interpreting, and for the compiler's result.
CHECK_SECONDS, POLL_SECONDS = 0.002, 0.1
#: A call is interpreted only if its arrays, which must be copied first, are at most this large.
MAX_COPIED_BYTES = 4_000_000
#: If no other process can compile, this one does, unless fewer seconds than this are left.
COMPILE_SECONDS = 30.0

_interpreted_seconds = 0.0
_interpreting: ContextVar["_Interpretation | None"] = ContextVar("interpreting", default=None)
_compiled_only: ContextVar[bool] = ContextVar("compiled_only", default=False)


class Kernel(KernelSource):
    """A function with a compiled twin. ``options`` are numba's."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        super().__init__(function, **options)
        self._variants: dict[tuple[type, ...], _Variant] = {}

    def __call__(self, *arguments: Any) -> Any:
        """The function's result, by whichever way gives it sooner."""
        caller = _interpreting.get()
        if caller is None:
            return self.attempt(arguments, math.inf)
        caller.check()
        return self.function(*arguments)

    def attempt(
        self, arguments: tuple[Any, ...], deadline: float, patience: float = math.inf
    ) -> Any:
        """The function's result, or None, with the arrays unchanged, if it could not be had.

        Args:
            arguments: The function's arguments.
            deadline: A reading of ``time.perf_counter`` at which to give up interpreting and
                waiting. If it is infinite, there is always a result.
            patience: For a caller that has another way: under a deadline, the seconds after
                which to give up on a kernel that is still being compiled.
        """
        variant = self._variant(arguments)
        if variant.compiled is None:
            give_up = math.inf if deadline == math.inf else time.perf_counter() + patience
            interpretation = _Interpretation(variant, deadline, give_up)
            result = interpretation.run(arguments)
            if result is not None or not variant.wait(deadline, give_up):
                return result
        assert variant.compiled is not None
        return variant.compiled(*arguments)

    def is_compiled(self, arguments: tuple[Any, ...]) -> bool:
        """Whether the machine code for arguments of these types is loaded."""
        return self._variant(arguments).compiled is not None

    def load(self, arguments: tuple[Any, ...], deadline: float) -> bool:
        """Get that machine code. If it must be compiled, this waits only without a deadline."""
        return self._variant(arguments).wait(deadline, math.inf if deadline == math.inf else 0.0)

    def _variant(self, arguments: tuple[Any, ...]) -> "_Variant":
        types = tuple(map(type, arguments))
        return self._variants.get(types) or self._variants.setdefault(
            types, _Variant(self, arguments)
        )


#: For a kernel that Python calls.
jit = Kernel
#: For one that only other kernels call, which compiles sooner.
inner = partial(Kernel, no_cpython_wrapper=True)
#: For a step that is compiled as a part of its caller, which is sooner still if it has only one.
inlined = partial(Kernel, inline="always")
#: For a kernel that may reorder its sums to be faster. It is never interpreted.
reordering = partial(Kernel, fastmath={"contract", "reassoc", "nsz"})


@contextmanager
def compiled_only() -> Iterator[None]:
    """Inside, this thread interprets no kernel, but waits for the machine code of each."""
    outer = _compiled_only.set(True)
    try:
        yield
    finally:
        _compiled_only.reset(outer)


class _Variant:
    """The machine code of one kernel for one combination of argument types, once it is there."""

    def __init__(self, kernel: Kernel, example: tuple[Any, ...]) -> None:
        self.kernel, self._example = kernel, example
        self.compiled: Callable[..., Any] | None = None
        self._loader: Loader | None = None
        self._busy, self._next_poll = threading.Lock(), 0.0

    def poll(self, deadline: float) -> bool:
        """Load the code if it is in the cache, and otherwise see to it that it gets there."""
        left = deadline - time.perf_counter()
        if self.compiled is None and time.perf_counter() >= self._next_poll:
            if left == math.inf:
                self._advance(may_compile=True)
            elif not self._busy.locked():
                # Loading numba could overrun a short limit. If the solve ends first, the thread
                # still finishes its moment of work, so that short solves fill the cache too.
                thread = threading.Thread(target=self._advance, args=[left > COMPILE_SECONDS])
                thread.start()
                thread.join(min(max(left / 2, 0.0), threading.TIMEOUT_MAX))
        return self.compiled is not None

    def wait(self, deadline: float, give_up: float) -> bool:
        """Poll until the code is loaded or either time has come."""
        while time.perf_counter() < deadline and not self.poll(deadline):
            left = min(deadline, give_up) - time.perf_counter()
            if left <= 0:
                break
            time.sleep(min(left, POLL_SECONDS))
        return self.compiled is not None

    def _advance(self, may_compile: bool) -> None:
        with self._busy:
            if self._loader is None:
                from .compiler import Loader  # This imports numba.

                self._loader, self._example = Loader(self.kernel, self._example), ()
            self.compiled = self.compiled or self._loader.poll(may_compile)
            self._next_poll = time.perf_counter() + POLL_SECONDS
            if self.compiled is not None:
                _end_head_start()


def _end_head_start() -> None:
    """Once numba is loaded, each further kernel loads in no time."""
    global _interpreted_seconds
    _interpreted_seconds = max(_interpreted_seconds, HEAD_START)


class _Abandoned(Exception):
    """The interpreter leaves a call half done."""


class _Interpretation:
    """One call of a kernel as plain Python, which is undone if it is not finished."""

    def __init__(self, variant: _Variant, deadline: float, give_up: float) -> None:
        self._variant, self._deadline, self._give_up = variant, deadline, give_up
        self._last_check = time.perf_counter()

    def run(self, arguments: tuple[Any, ...]) -> Any:
        """The kernel's result; None if the machine code has arrived or the time is up."""
        kernel = self._variant.kernel
        if _compiled_only.get() or "fastmath" in kernel.options or self._should_stop():
            return None
        arrays = [array for array in _arrays(arguments) if array.flags.writeable]
        if sum(array.nbytes for array in arrays) > MAX_COPIED_BYTES:
            return None
        copies, outer = [array.copy() for array in arrays], _interpreting.set(self)
        try:
            with np.errstate(all="ignore"):
                return _plain(kernel.function(*arguments))
        except BaseException as error:
            for array, copy in zip(arrays, copies, strict=True):
                array[...] = copy
            if not isinstance(error, _Abandoned):
                raise
            return None
        finally:
            _interpreting.reset(outer)
            self._count_time()

    def check(self) -> None:
        """Called whenever one kernel calls another."""
        if time.perf_counter() - self._last_check > CHECK_SECONDS and self._should_stop():
            raise _Abandoned

    def _should_stop(self) -> bool:
        self._count_time()
        if self._last_check >= self._deadline:
            return True
        if _interpreted_seconds < min(HEAD_START, (self._deadline - self._last_check) / 2):
            return False
        if self._variant.poll(self._deadline):
            return True
        polling = time.perf_counter() - self._last_check
        self._last_check, self._give_up = self._last_check + polling, self._give_up + polling
        hinders = _interpreted_seconds > ONE_CORE_SECONDS and usable_cores() == 1
        return hinders or self._last_check >= self._give_up

    def _count_time(self) -> None:
        global _interpreted_seconds
        before, self._last_check = self._last_check, time.perf_counter()
        _interpreted_seconds += self._last_check - before


def _arrays(values: tuple[Any, ...]) -> Iterator[np.ndarray[Any, Any]]:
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
