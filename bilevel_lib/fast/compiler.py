"""Turn a kernel of ``jit`` into machine code: from numba's cache, which another process fills.

That process prints nothing, and outlives a short solve, so neither a solve nor an exit waits.
"""

import atexit
import faulthandler
import hashlib
import inspect
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from filelock import FileLock, Timeout
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from .._environment import python_command

#: Kernels release the GIL and count no references, so they cannot allocate arrays.
#: Unless fastmath is turned off by name, a kernel inherits it from the first one to call it.
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "fastmath": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
#: One kernel takes some seconds. After this many, the compiling process ends itself.
MAX_SECONDS = 600

_config: Any = numba.config


def _used(kernel: Any) -> dict[str, Any]:
    """The global names that the kernel reads, with their values."""
    names, scope = kernel.function.__code__.co_names, kernel.function.__globals__
    return {name: scope[name] for name in names if name in scope}


@cache
def _digest(kernel: Any) -> str:
    """Changes with the kernel's file and options, and the kernels, constants and layouts it uses.

    numba itself renews a cached function only when the function's own file changes.
    """
    options = {k: sorted(v) if isinstance(v, set) else v for k, v in kernel.options.items()}
    parts: list[Any] = [OPTIONS | options, inspect.getsource(sys.modules[kernel.__module__])]
    for value in _used(kernel).values():
        if isinstance(value, type(kernel)):
            parts.append(_digest(value))
        elif isinstance(value, int | float):
            parts.append(value)
    scope = kernel.function.__globals__.values()
    parts += [vars(v)["_fields"] for v in scope if isinstance(v, type) and "_fields" in vars(v)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


@cache
def dispatcher(kernel: Any, on_disk: bool) -> Any:
    """numba's version of ``kernel``, which calls numba's versions of the other kernels."""
    function, used = kernel.function, _used(kernel)
    callees = {k: dispatcher(v, on_disk) for k, v in used.items() if isinstance(v, type(kernel))}
    twin = FunctionType(function.__code__, function.__globals__ | callees, function.__name__)
    # numba names the files of its cache after the function.
    twin.__qualname__ = f"{function.__qualname__}_{_digest(kernel)}"
    return numba.njit(cache=on_disk, **(OPTIONS | kernel.options))(twin)


def in_place(kernel: Any, arguments: tuple[Any, ...], on_disk: bool = False) -> Any:
    """The machine code for arguments of these types, made in this process."""
    with global_compiler_lock:
        function = dispatcher(kernel, on_disk)
        function.compile(tuple(map(numba.typeof, arguments)))
    return function


class _NotCached(Exception):
    """The cache lacks a kernel."""


class _RefuseToCompile(event.Listener):
    """numba announces a compilation once it has looked in its cache. This ends it there."""

    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, event: Any) -> None:
        if threading.current_thread() is self._thread:
            raise _NotCached

    def on_end(self, event: Any) -> None:
        """Nothing was begun."""


@cache
def _temporary_cache() -> str | None:
    """If numba can write nowhere, it gets a folder that lasts as long as this process."""
    with suppress(RuntimeError):
        numba.njit(cache=True)(_used)
        return None
    _config.CACHE_DIR = folder = tempfile.mkdtemp(prefix="bilevel-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _cached(kernel: Any, arguments: tuple[Any, ...]) -> Any:
    with global_compiler_lock, event.install_listener("numba:compile", _RefuseToCompile()):
        _temporary_cache()
        return in_place(kernel, arguments, on_disk=True)


def through_cache(kernel: Any, arguments: tuple[Any, ...], on_miss: Callable[[], None]) -> Any:
    """The machine code from the cache, once it is there. This raises if the program ends first."""
    with suppress(_NotCached):
        return _cached(kernel, arguments)
    on_miss()
    lock = Path(dispatcher(kernel, True).stats.cache_path, f"{kernel.__name__}.lock").absolute()
    job = kernel.__module__, kernel.__name__, tuple(map(numba.typeof, arguments)), lock
    # An earlier solve may have left a process at work on this kernel.
    while _is_held(lock) and threading.main_thread().is_alive():
        time.sleep(0.1)
    with suppress(_NotCached):
        return _cached(kernel, arguments)
    if not _is_held(lock):
        waiter = _start(pickle.dumps(job))
        while waiter.is_alive() and threading.main_thread().is_alive():
            waiter.join(0.1)
    return _cached(kernel, arguments)


def _is_held(lock: Path) -> bool:
    with suppress(Timeout), FileLock(lock, timeout=0):
        return False
    return True


def _start(job: bytes) -> threading.Thread:
    """Start the compiling process, and give a thread that ends with it."""
    command, environment = python_command(f"from {__name__} import work; work()")
    root = _config.CACHE_DIR and os.path.abspath(_config.CACHE_DIR)
    # It shares no output or working folder with the host, and does not get its Ctrl-C.
    process = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=Path(sys.executable).anchor,
        env=environment | {"NUMBA_CACHE_DIR": root},
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    if _temporary_cache():
        atexit.register(process.kill)
    assert process.stdin is not None
    with process.stdin as pipe:
        pipe.write(job)
    return waiter


def work() -> None:
    """The program of a compiling process. They take turns, since kernels share cache files."""
    faulthandler.dump_traceback_later(MAX_SECONDS, exit=True)
    module, name, signature, lock = pickle.load(sys.stdin.buffer)
    folder = numba.njit(cache=True)(_used).stats.cache_path
    with FileLock(lock), FileLock(Path(str(folder), "compiler.lock")):
        dispatcher(getattr(import_module(module), name), True).compile(signature)
