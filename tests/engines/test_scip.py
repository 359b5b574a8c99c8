"""SCIP as a series of solves, and as a tree whose caller adds the constraints."""

import itertools
import math
import signal

import numpy as np
import pytest
from scipy import sparse

from bilevel_lib.engines.arrays import arrays_of
from bilevel_lib.engines.interface import Arrays, Limits
from bilevel_lib.engines.scip import ScipProgram
from bilevel_lib.engines.scip_series import ScipSeries
from bilevel_lib.engines.scip_tree import Constraint, LazyTree
from bilevel_lib.engines.stopping import Watch, holding_back_ctrl_c
from bilevel_lib.model.rows import Rows
from tests.support.programs import INF, draws, market_split


def arrays(cost, matrix, low, high, upper=1):
    matrix = np.array(matrix, dtype=float, ndmin=2)
    m, n = matrix.shape
    rows = Rows(sparse.csr_array(matrix), np.full(m, low, float), np.full(m, high, float))
    bounds = np.zeros(n), np.full(n, upper, float)
    return Arrays(np.array(cost, float), rows, *bounds, np.ones(n, dtype=bool))


class Secret:
    """Accepts the binary points that satisfy a knapsack which the tree is not shown."""

    def __init__(self, cost, weights, capacity, cuts=True):
        self.cost, self.weights, self.capacity, self.cuts = cost, weights, capacity, cuts
        self.best = self.cutoff = math.inf

    def separate(self, point, whole):
        if not whole:
            return []
        x = np.rint(point)
        if self.weights @ x <= self.capacity:
            self.best = min(self.best, self.cost @ x)
            self.cutoff = self.best - 5e-7
        return [Constraint(np.arange(len(x)), 1 - 2 * x, 1 - x.sum())] if self.cuts else []


@pytest.mark.parametrize("cuts", [True, False], ids=["cuts", "branching"])
@pytest.mark.parametrize(
    ("unit", "noise"), [(1, 0), (1, 1e-5), (1000, 0), (0.1, 0)], ids=["1", "near", "1000", "0.1"]
)
def test_the_tree_loses_no_point_below_the_cutoff(cuts, unit, noise):
    """SCIP rounds the cutoff if it takes the objective for a multiple of some unit."""
    corners = np.array(list(itertools.product([0, 1], repeat=6)))
    for seed in range(4):
        rng = np.random.default_rng(seed)
        cost = unit * rng.integers(-4, 0, 6) + noise * rng.integers(-3, 4, 6)
        shown, hidden = rng.integers(1, 9, (2, 6))
        optimum = (corners @ cost)[(corners @ shown <= 18) & (corners @ hidden <= 12)].min()
        secret = Secret(cost, hidden, 12, cuts)
        tree = LazyTree(arrays(cost, shown, -INF, 18), 6, secret)
        while not tree.is_exhausted:
            assert not tree.is_abandoned and min(tree.bound, secret.best) <= optimum + 1e-6
            tree.advance(Limits(tree.nodes + 1))
        assert secret.best == pytest.approx(optimum, abs=1e-6)
        tree.close()


def test_the_caller_sees_a_point_that_presolving_has_fixed():
    secret = Secret(np.ones(2), np.ones(2), 2)
    tree = LazyTree(arrays([1, 1], [1, 1], 2, INF), 2, secret)
    tree.advance(Limits())
    assert tree.is_exhausted and secret.best == 2


@pytest.mark.parametrize("fails", [False, True], ids=["gives up", "raises"])
def test_a_tree_that_its_caller_ends_has_no_bound(fails):
    secret = Secret(np.ones(4), np.ones(4), 2)
    secret.separate = lambda *_: 1 / 0 if fails else None
    tree = LazyTree(arrays([-1, -2, -3, -4], [2, 3, 4, 5], -INF, 8), 4, secret)
    if fails:
        with pytest.raises(ZeroDivisionError):
            tree.advance(Limits())
    tree.advance(Limits())
    assert (tree.is_abandoned, tree.is_exhausted, tree.bound) == (True, False, -math.inf)


def test_a_series_agrees_with_enumeration():
    statuses = set()
    for seed in range(12):
        cost, matrix, cases = draws(seed)
        series = ScipSeries(arrays(-cost, matrix, *cases[0][:2], upper=2))
        series.solve(*cases[0][:2], Limits())
        series.set_cost(cost * 1e-7)
        for low, high, optimum in cases:
            found = series.solve(low, high, Limits())
            assert (found.bound * 1e7, found.objective * 1e7) == pytest.approx((optimum,) * 2)
            statuses.add(found.status)
    assert statuses == {"optimal", "infeasible"}


def test_a_series_stops_at_a_point_that_is_good_enough_and_then_forgets_that():
    rng = np.random.default_rng(0)
    packing = arrays(-rng.integers(50, 99, 14), rng.integers(50, 99, (3, 14)), -INF, 500)
    series, limits = ScipSeries(packing), (packing.rows.lower, packing.rows.upper, Limits())
    early, full = series.solve(*limits, enough=-1.0), series.solve(*limits)
    assert (early.status, full.status) == ("feasible", "optimal")
    assert early.bound <= full.objective <= early.objective <= -1


def test_ctrl_c_stops_a_nested_solve_that_begins_after_it():
    outer, program = Watch(None), ScipProgram(arrays_of(market_split().model))
    with holding_back_ctrl_c(outer):
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(KeyboardInterrupt):
            program.solve(Limits(max_nodes=2000))
    assert program.solution.status == "unknown"


def test_ctrl_c_during_a_nested_solve_stops_that_one():
    outer, program = Watch(None), ScipProgram(arrays_of(market_split().model))
    with holding_back_ctrl_c(outer), pytest.raises(KeyboardInterrupt):
        program.solve(Limits(2000, tick=lambda: signal.raise_signal(signal.SIGINT)))
    assert outer.error is None
