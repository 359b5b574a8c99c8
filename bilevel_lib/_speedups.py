"""The one way from the core to the parts that need numba, SCIP or gmpy2. It can do without."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any


@cache
def installed(package: str) -> bool:
    """Whether ``package`` is there to be imported. This does not import it."""
    try:
        return find_spec(package) is not None
    except ImportError:
        return False


def compiled(module: str, name: str) -> Any:
    """``name`` from ``bilevel_lib.fast.<module>``, or None where numba is not installed."""
    if not installed("numba"):
        return None
    return getattr(import_module(f".fast.{module}", __package__), name)
