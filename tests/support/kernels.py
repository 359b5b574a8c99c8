"""Put the library's kernels in the state of a first run."""

import math

from bilevel_lib.fast import jit
from bilevel_lib.fast.kernel import break_ties, follow
from bilevel_lib.methods.exact.tree import dive
from bilevel_lib.methods.search.metropolis import metropolis_walk


def never_compile(monkeypatch):
    """As if the cache were empty, the head start over, and the compiler never done."""
    for kernel in (follow, break_ties, dive, metropolis_walk):
        monkeypatch.setattr(kernel, "_variants", {})
    monkeypatch.setattr(jit._Variant, "poll", lambda *_: False)
    monkeypatch.setattr(jit, "HEAD_START", 0.0)
    monkeypatch.setattr(jit, "ONE_CORE_SECONDS", math.inf)
