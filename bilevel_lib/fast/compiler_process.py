"""Compile kernels in a process of their own, so that no solve and no exit has to wait for that.

A solve that misses a kernel leaves an *order*, a small file beside numba's cache, and starts the
compiling process unless one is running. That process holds a lock, so there is one at a time.
It works off the orders, deletes each, and ends. It outlives a short solve, prints nothing,
and is ended by a timer if a kernel should take too long.
"""

import atexit
import hashlib
import os
import pickle
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from .._environment import python_command
from .._files import atomic_write

#: One kernel takes some seconds. After this many, the process ends and nobody waits for it.
MAX_SECONDS = 300
#: How often one order may start the process, which may have been killed or be unable to run.
MAX_STARTS = 3

_process: "subprocess.Popen[bytes] | None" = None
_starting = threading.Lock()


class CachePlace(NamedTuple):
    """Where machine code and orders are kept."""

    root: str  #: numba's setting ``NUMBA_CACHE_DIR``; empty for its default.
    folder: Path  #: Holds the orders and the lock.
    is_temporary: bool  #: Whether it is deleted when this process ends.


def process_lock(folder: Path, versions: str) -> FileLock:
    """The lock that the compiling process holds while it works."""
    return FileLock(folder / f"compiler-{versions}.lock", timeout=0)


class Order:
    """Asks for ``job``: a kernel's module, its name, and numba's types of its arguments."""

    def __init__(self, place: CachePlace, versions: str, digest: str, job: tuple[Any, ...]) -> None:
        key = hashlib.sha256(repr((digest, job)).encode()).hexdigest()[:16]
        self._place, self._versions = place, versions
        self._file = place.folder / f"{key}-{versions}.order"
        self._starts, self._give_up = 0, time.perf_counter() + 2 * MAX_SECONDS
        with atomic_write(self._file) as file:
            pickle.dump(job, file)
        self.is_pending()

    def is_pending(self) -> bool:
        """Whether the order is still to be done. If so, a process is at work on return.

        Raises:
            OSError: If it is not going to be done.
        """
        if not self._file.exists():
            return False
        if time.perf_counter() > self._give_up:
            raise TimeoutError("the compiling process does not finish")
        with _starting, suppress(Timeout):
            if _process is None or _process.poll() is not None:
                with process_lock(self._place.folder, self._versions):
                    self._starts += 1
                if self._starts > MAX_STARTS:
                    raise ChildProcessError("the compiling process keeps ending early")
                _start(self._place)
        return True


def _start(place: CachePlace) -> None:
    global _process
    command, environment = python_command(f"from {__package__}.compiler_worker import work; work()")
    # It shares no pipe or working folder with the host, and does not get its Ctrl-C.
    _process = process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=place.folder.anchor,
        env=environment | {"NUMBA_CACHE_DIR": place.root and os.path.abspath(place.root)},
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    threading.Thread(target=process.wait, name="compiling process", daemon=True).start()
    if place.is_temporary:
        # These run in reverse order, and before the folder is deleted.
        atexit.register(process.wait)
        atexit.register(process.kill)
