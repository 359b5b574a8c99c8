"""Choose how to solve a follower."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..follower.reference import ReferenceFollower
from ..model.form import Form
from .compiled import CompiledFollower

#: CBC answers every tender of this many bits sooner than numba loads. Exact fractions, where they
#: serve, are faster and manage two bits more.
TINY_TENDER = 6
_always_kernels: ContextVar[bool] = ContextVar("always_kernels", default=False)


def make_follower(form: Form, deadline: float = math.inf) -> ReferenceFollower:
    """The fastest follower that can be trusted with ``form``."""
    reference = ReferenceFollower(form, deadline)
    if form.n <= TINY_TENDER + 2 * reference.exact_is_cheap and not _always_kernels.get():
        return reference
    return CompiledFollower.build(form, deadline) or reference


@contextmanager
def always_kernels() -> Iterator[None]:
    """Inside, this thread sends even a tiny tender through the kernels, so that they are tested."""
    outer = _always_kernels.set(True)
    try:
        yield
    finally:
        _always_kernels.reset(outer)
