"""Stop a running engine on Ctrl-C or on request. Python alone would wait for it to finish."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any

import mip
from mip import cbc

#: Seconds between CBC's calls to us when it has no news.
HEARTBEAT = "0.1"

_ProgressCallback = ctypes.CFUNCTYPE(ctypes.c_int, *3 * [ctypes.c_void_p])


class Watch:
    """Keeps what ``tick`` or the Ctrl-C handler raises during a solve, to raise it afterwards."""

    def __init__(self, tick: Callable[[], None] | None) -> None:
        self._tick = tick
        self.error: BaseException | None = None
        #: Whether CBC is known not to have got past its first LP.
        self.in_first_lp = False

    def guarded(self, function: Any, *arguments: Any) -> None:
        try:
            function(*arguments)
        except BaseException as error:
            self.error = self.error or error

    def should_stop(self) -> bool:
        self.in_first_lp = False
        if self._tick is not None and self.error is None:
            self.guarded(self._tick)
        return self.error is not None


@dataclass(frozen=True)
class _Held:
    """The handler of Ctrl-C while an engine runs."""

    watch: Watch
    original: Callable[..., Any]

    def __call__(self, *arguments: Any) -> None:
        self.watch.guarded(self.original, *arguments)


@contextmanager
def holding_back_ctrl_c(watch: Watch) -> Iterator[None]:
    """An exception cannot pass through an engine: its callback drops it. So ``watch`` keeps it."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    original = handler
    if isinstance(handler, _Held):
        # An engine that runs within another's callback is the one to stop first, even if the
        # other has been told to stop already.
        original, watch.error = handler.original, watch.error or handler.watch.error
    signal.signal(signal.SIGINT, _Held(watch, original))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


current_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@cache
def _callback_setter() -> Any:
    """``Cbc_setProgressCallback``, which python-mip does not declare; None if CBC lacks it."""
    try:
        setter = ctypes.CDLL(cbc.libfile)["Cbc_setProgressCallback"]
    except (OSError, AttributeError):
        return None
    setter.argtypes, setter.restype = 3 * [ctypes.c_void_p], None
    return setter


@contextmanager
def watched(model: mip.Model, tick: Callable[[], None] | None) -> Iterator[Watch]:
    """While CBC solves ``model`` inside, call ``tick`` and heed Ctrl-C several times a second."""
    watch = Watch(tick)
    on_progress = _ProgressCallback(lambda *_: watch.should_stop())
    set_callback = _callback_setter() if isinstance(model.solver, cbc.SolverCbc) else None
    address = set_callback and int(cbc.ffi.cast("uintptr_t", model.solver._model))
    outer = current_watch.set(watch)
    try:
        if set_callback is not None:
            cbc.cbc_set_parameter(model.solver, "progressInterval", HEARTBEAT)
            set_callback(address, on_progress, None)
            watch.in_first_lp = True
        with holding_back_ctrl_c(watch):
            yield watch
    finally:
        current_watch.reset(outer)
        if set_callback is not None:
            set_callback(address, None, None)
    if watch.error is not None:
        raise watch.error
