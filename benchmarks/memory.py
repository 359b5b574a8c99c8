"""The most memory that a process has held, as Unix counts it."""

import os
import sys

try:
    import resource
except ImportError:
    raise SystemExit(
        "error: this benchmark measures memory, which needs Linux or macOS; on Windows, use WSL"
    ) from None

#: The bytes in one unit of ``ru_maxrss``.
_UNIT = 1 if sys.platform == "darwin" else 1024


def own_peak() -> int:
    """The peak of this process, in bytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _UNIT


def childrens_peak() -> int:
    """The largest peak of any child that has ended, in bytes."""
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * _UNIT


def peak_at_exit(child: int) -> int:
    """Wait for the child with this process number, and give its peak in bytes."""
    return os.wait4(child, 0)[2].ru_maxrss * _UNIT
