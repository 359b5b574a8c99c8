"""What a kernel is made from. The interpreter in ``jit`` and the compiler both start here."""

from collections.abc import Callable
from typing import Any

import numpy as np


class KernelSource:
    """A Python function, and numba's options for compiling it."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function, self.options = function, options


def trailing_zeros(word: np.uint64) -> int:
    """The place of the lowest one in ``word``. In a compiled kernel this is one instruction."""
    return (int(word) & -int(word)).bit_length() - 1
