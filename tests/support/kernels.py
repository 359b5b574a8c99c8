"""Put the library's kernels in the state of a first run."""

import math

from bilevel_lib.fast import jit


def never_compile(monkeypatch):
    """As if the cache were empty, the head start over, and the compiler never done."""
    monkeypatch.setattr(jit.Kernel, "is_compiled", lambda *_: False)
    monkeypatch.setattr(jit.Kernel, "_poll", lambda *_: False)
    monkeypatch.setattr(jit, "HEAD_START", 0.0)
    monkeypatch.setattr(jit, "MAX_INTERPRETED", math.inf)
