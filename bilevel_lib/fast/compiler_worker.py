"""The program that the compiling process runs. ``compiler_process`` starts it."""

import faulthandler
import os
import pickle
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from filelock import Timeout

from .compiler import VERSIONS, cache_place, dispatcher
from .compiler_process import MAX_SECONDS, process_lock

#: A solve often orders several kernels in a row, so the process waits this long for another.
LINGER_SECONDS = 0.5


def work() -> None:
    """Fill orders until none is left."""
    folder = cache_place().folder

    def orders() -> list[Path]:
        return sorted(folder.glob(f"*-{VERSIONS}.order"), key=os.path.getmtime)

    # An order may come just before the lock is released, so they are counted again after that.
    with suppress(Timeout):
        while orders():
            with process_lock(folder, VERSIONS):
                while waiting := orders():
                    faulthandler.dump_traceback_later(MAX_SECONDS, exit=True)
                    _fill(waiting[0])
                    if not orders():
                        time.sleep(LINGER_SECONDS)


def _fill(order: Path) -> None:
    # Whoever waits for a kernel that fails here compiles it, and sees the error if there is one.
    with suppress(Exception):
        module, name, signature = pickle.loads(order.read_bytes())
        dispatcher(getattr(import_module(module), name), True).compile(signature)
    order.unlink()
