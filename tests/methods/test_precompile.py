import subprocess
import sys

import pytest

from bilevel_lib.fast.compiler import dispatcher
from bilevel_lib.methods.exact.tree import dive
from bilevel_lib.methods.knapsack_games import annealing, packing, tree
from bilevel_lib.methods.precompile import compile_kernels

EASY = """
import sys
import numpy as np
from bilevel_lib import from_matrices, generate, solve

ones, eye, weights = np.ones(7), np.eye(7), np.array([2, 3, 3, 4, 5, 5, 6])
game = from_matrices(
    c=2 * ones, d1=weights, d2=weights + 1, A2=np.vstack([eye, 0 * ones]),
    B2=np.vstack([eye, weights]), b2=[*ones, 12], y_upper=1, y_integer=True,
)
for method in ("auto", "exact", "search", "enumerate"):
    for problem in (game, generate(4)):
        assert solve(problem, method, time_limit={limit}).status == "optimal"
assert solve(generate(16), time_limit={limit}).status == "optimal"
print(*sys.modules)
"""


def test_every_variant_of_the_kernels_is_compiled(monkeypatch):
    for_games = annealing.anneal, packing.pack, tree.dive
    for kernel in (dive, *for_games):
        monkeypatch.setattr(kernel, "_twins", {})
        monkeypatch.setattr(kernel, "_loaders", {})
    assert len(list(compile_kernels())) == 5
    assert all(kernel._twins for kernel in for_games)
    # The third and fourth arguments are the game and the sieve, either of which may be absent.
    signatures = dispatcher(dive, True).signatures
    variants = {tuple(str(part) != "none" for part in types[2:4]) for types in signatures}
    assert variants == {(False, False), (False, True), (True, False)}


@pytest.mark.parametrize("limit", [None, 600])
def test_an_easy_problem_loads_nothing_heavy(limit):
    command = [sys.executable, "-c", EASY.format(limit=limit)]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "bilevel_lib.solver" in loaded and not loaded & {"numba", "torch"}
