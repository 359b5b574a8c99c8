"""What the book advises for a pool of processes works where they are spawned, as on Windows."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

from bilevel_lib import InputError
from bilevel_lib.neural import surrogate_search

#: Like a notebook, a program given by `-c` has no file that a new process could import.
NOTEBOOK = """
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from bilevel_lib import InputError
from bilevel_lib.neural import surrogate_search
from simulator import evaluate

def typed_here(x):
    return x.sum()

with ProcessPoolExecutor(1, get_context("spawn")) as pool:
    for function in (typed_here, partial(typed_here), evaluate):
        try:
            print("found", surrogate_search(function, 3, budget=8, executor=pool).objective)
        except InputError as error:
            print(error)
"""


def test_a_notebooks_function_is_refused_and_an_imported_one_runs(tmp_path):
    (tmp_path / "simulator.py").write_text("def evaluate(x):\n    return -x.sum()\n")
    output = subprocess.check_output([sys.executable, "-c", NOTEBOOK], cwd=tmp_path, text=True)
    assert output.count("cannot see a function of a notebook") == 2
    assert "found -3.0" in output


def test_a_function_that_cannot_be_pickled_is_refused():
    with ProcessPoolExecutor(1) as pool, pytest.raises(InputError, match=r"top level of a \.py"):
        surrogate_search(lambda x: 0, 3, budget=8, executor=pool)
