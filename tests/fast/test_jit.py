import math
import os
import subprocess
import sys
import time

import numpy as np
import pytest

from bilevel_lib.fast import compiler, jit
from tests.support.kernels import never_compile
from tests.support.output import without_notice

CALLER = """
from bilevel_lib.fast.jit import jit
from callee import g

@jit
def f():
    return g()
"""
CALLEE = """
from bilevel_lib.fast.jit import inner
from constants import VALUE

@inner
def g():
    return VALUE
"""
#: Prints the kernel's value, and whether its code came through the cache.
LOAD = """
import math
from bilevel_lib.fast import compiler
from caller import f
f.load((), math.inf)
print(f(), bool(compiler.dispatcher(f, False).signatures) and "here" or "cached")
"""
NO_CACHE = """
from numba.core import caching
def refuse(self, usual=caching._CacheLocator.ensure_cache_path):
    if "bilevel-kernels-" not in self.get_cache_path():
        raise PermissionError
    usual(self)
caching._CacheLocator.ensure_cache_path = refuse
"""


@pytest.fixture
def run(tmp_path):
    """Runs a program beside two small kernels, with a cache that is empty at first."""
    for name, text in {"caller": CALLER, "callee": CALLEE, "constants": "VALUE = 1"}.items():
        (tmp_path / f"{name}.py").write_text(text)
    (tmp_path / "temporary").mkdir()
    settings = {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "TMPDIR": str(tmp_path / "temporary"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }

    def run(code):
        command, env = [sys.executable, "-W", "error::ResourceWarning", "-c", code], os.environ
        done = subprocess.run(
            command, cwd=tmp_path, env=env | settings, text=True, capture_output=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        return without_notice(done.stdout).split()

    return run


def test_a_host_that_leaves_at_once_still_fills_the_cache(run, tmp_path):
    leave = "import time; from caller import f; print(f.load((), time.perf_counter() + 0.05))"
    assert run(leave) == ["False"]
    while not any(tmp_path.glob("cache/*/caller*.nbc")):
        time.sleep(0.1)
    assert run("import sys; sys.executable = ''" + LOAD) == ["1", "cached"]
    # The cache notices a change to a constant of a callee, two files away.
    (tmp_path / "constants.py").write_text("VALUE = 22")
    assert run("import sys; sys.executable = ''" + LOAD) == ["22", "here"]


def test_without_a_writable_cache_a_temporary_one_serves_and_is_removed(run, tmp_path):
    assert run(NO_CACHE + LOAD) == ["1", "cached"]
    assert not any((tmp_path / "temporary").iterdir())


def test_with_nowhere_to_write_the_kernel_is_compiled_in_place(run):
    assert run(NO_CACHE + "import tempfile; tempfile.tempdir = 'missing'" + LOAD) == ["1", "here"]


def test_a_compiling_process_that_dies_is_given_up(run):
    dies = "import os; os.environ['PYTHONHASHSEED'] = 'invalid'"
    assert run(dies + LOAD) == ["1", "here"]


def test_without_numba_a_kernel_is_plain_python(run):
    hidden = "import math, sys; sys.modules['numba'] = None; from caller import f; "
    assert run(hidden + "print(f.load((), math.inf), f())") == ["False", "1"]


@jit.inner
def step(total):
    total[0] += 1


@jit.jit
def count(total, steps):
    for _ in range(steps):
        step(total)
    return total[0]


def test_a_call_that_runs_out_of_time_is_undone(monkeypatch):
    never_compile(monkeypatch)
    total = np.zeros(1)
    assert count(total, 3) == 3
    assert count.attempt((total, 10**12), time.perf_counter() + 0.05) is None
    assert total[0] == 3


def test_a_call_starts_again_when_the_machine_code_arrives(monkeypatch):
    def arrive(kernel, arguments, deadline):
        if total[0] > 0:
            kernel._twins = {(np.ndarray, int): lambda total, steps: total[0] + steps}
        return total[0] > 0 or bool(kernel._twins)

    monkeypatch.setattr(jit.Kernel, "_poll", arrive)
    monkeypatch.setattr(jit, "HEAD_START", 0.0)
    monkeypatch.setattr(jit, "MAX_INTERPRETED", math.inf)
    monkeypatch.setattr(count, "_twins", {})
    total = np.zeros(1)
    assert count(total, 10**12) == 10**12


@jit.jit
def rounded(value):
    return (value + 1e17) - 1e17


@jit.reordering
def hasty(value):
    return rounded(value)


def test_a_kernel_stays_exact_although_its_first_caller_may_reorder_sums():
    compiler.dispatcher(hasty, False)(1.0)
    assert compiler.dispatcher(rounded, False)(1.0) == rounded.function(1.0) == 0.0
