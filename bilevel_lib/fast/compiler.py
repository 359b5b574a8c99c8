"""Turn a kernel into machine code with numba, through its cache on disk where there is one."""

import atexit
import hashlib
import inspect
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.cpython.unsafe import numbers

from .compiler_process import CachePlace, Order
from .kernel_source import KernelSource, trailing_zeros

#: Kernels release the GIL and count no references, so they cannot allocate arrays.
#: Unless fastmath is turned off by name, a kernel inherits it from the first one to call it.
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "fastmath": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
#: Machine code is of use only to the same versions of Python and numba.
VERSIONS = f"{sys.implementation.cache_tag}-{numba.__version__}"

_config: Any = numba.config


def _used(kernel: KernelSource) -> dict[str, Any]:
    """The global names that the kernel reads, with their values."""
    names, scope = kernel.function.__code__.co_names, kernel.function.__globals__
    return {name: scope[name] for name in names if name in scope}


@cache
def _digest(kernel: KernelSource) -> str:
    """Changes with the kernel's file and options, and the kernels, constants and layouts it uses.

    numba itself renews a cached function only when the function's own file changes.
    """
    options = {k: sorted(v) if isinstance(v, set) else v for k, v in kernel.options.items()}
    parts: list[Any] = [OPTIONS | options, inspect.getsource(sys.modules[kernel.__module__])]
    for value in _used(kernel).values():
        if isinstance(value, KernelSource):
            parts.append(_digest(value))
        elif isinstance(value, int | float):
            parts.append(value)
    scope = kernel.function.__globals__.values()
    parts += [vars(v)["_fields"] for v in scope if isinstance(v, type) and "_fields" in vars(v)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


@cache
def dispatcher(kernel: KernelSource, on_disk: bool) -> Any:
    """numba's version of ``kernel``, which calls numba's versions of the other kernels."""
    function = kernel.function
    scope = dict(function.__globals__)
    for name, value in _used(kernel).items():
        if isinstance(value, KernelSource):
            scope[name] = dispatcher(value, on_disk)
        elif value is trailing_zeros:
            scope[name] = numbers.trailing_zeros
    twin = FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
    # numba names the files of its cache after the function.
    twin.__qualname__ = f"{function.__qualname__}_{_digest(kernel)}"
    with _cache_root(cache_place().root) if on_disk else nullcontext():
        return numba.njit(cache=on_disk, **(OPTIONS | kernel.options))(twin)


@cache
def cache_place() -> CachePlace:
    """Where numba keeps its cache. If it can write nowhere, a folder for this process alone.

    Raises:
        OSError: If there is not even a temporary folder.
    """
    root = _config.CACHE_DIR
    with suppress(RuntimeError):
        return CachePlace(root, _folder_under(root), is_temporary=False)
    root = tempfile.mkdtemp(prefix="bilevel-kernels-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return CachePlace(root, _folder_under(root), is_temporary=True)


def _folder_under(root: str) -> Path:
    """The folder that numba chooses for the kernels of this package."""
    with _cache_root(root):
        return Path(str(numba.njit(cache=True)(trailing_zeros).stats.cache_path)).absolute()


@contextmanager
def _cache_root(root: str) -> Iterator[None]:
    """numba reads this setting when it wraps a function. The host's functions keep theirs."""
    usual, _config.CACHE_DIR = _config.CACHE_DIR, root
    try:
        yield
    finally:
        _config.CACHE_DIR = usual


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


class Loader:
    """Gets the machine code of ``kernel`` for arguments like ``example``."""

    def __init__(self, kernel: KernelSource, example: tuple[Any, ...]) -> None:
        self._kernel, self._signature = kernel, tuple(map(numba.typeof, example))
        self._order: Order | None = None
        self._cache_failed = False

    def poll(self, may_compile: bool) -> Any:
        """The compiled function, or None if it is not there yet.

        If the cache or the compiling process fails, it is compiled here if ``may_compile``.
        """
        if _config.DISABLE_JIT:
            return dispatcher(self._kernel, False)
        if not self._cache_failed:
            try:
                return self._through_cache()
            except Exception:  # A full disk, a damaged file, no way to start a process...
                self._cache_failed = True
        if not may_compile:
            return None
        with global_compiler_lock:
            function = dispatcher(self._kernel, False)
            function.compile(self._signature)
        return function

    def _through_cache(self) -> Any:
        if self._order is not None and self._order.is_pending():
            return None
        try:
            with global_compiler_lock, event.install_listener("numba:compile", _RefuseToCompile()):
                function = dispatcher(self._kernel, True)
                function.compile(self._signature)
        except _NotCached:
            if self._order is not None:
                raise
            job = (self._kernel.__module__, self._kernel.function.__name__, self._signature)
            self._order = Order(cache_place(), VERSIONS, _digest(self._kernel), job)
            return None
        return function
