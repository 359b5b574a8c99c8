"""Make a revenue linear or concave: a price or a dual, times a quantity.

Wherever the KKT conditions hold, so do two kinds of quadratic equation: a variable times its
stationarity condition, and a constraint's complementarity. Their sum is strong duality. Adding
multiples of them to the leader's objective changes no value, and the right multiples cancel its
products. A small LP finds those, so this covers what is done by hand for tolls and nodal prices.
Where products remain, as in quantity competition, a multiple of the sum may make them convex.
"""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from ...engines.interface import Arrays
from ...engines.quadratic import QuadraticProgram
from ...engines.quadratic_function import MAX_GROUP, Pair, Quadratic, combination, product, total
from ...model.fractions import ZERO, Exact, exact
from ...model.numerics import KERNEL_BOUND, SOLVE_ERROR
from ...model.problem import from_terms
from ...model.quadratic import follower_parts
from ...model.rows import Rows
from .conditions import Conditions
from .program import net_multipliers

#: How much the LP minds a product that is left over: of an unbounded variable, of a variable of
#: each level, or of any other two. Last comes its dislike of using an equation at all.
UNBOUNDED, BETWEEN_LEVELS, WITHIN_LEVEL, USE = 1e3, 1.0, 1e-3, 1e-6
#: The multiples of a duality gap that are tried.
MULTIPLES = np.array([0.0, *2.0 ** np.arange(-12, 13)])


def with_strong_duality(c: Conditions, kkt: QuadraticProgram, deadline: float) -> QuadraticProgram:
    """An equivalent program with a tighter relaxation, and with fewer products if that can be."""
    program = kkt.fixing({})
    # A huge bound is better left out than made a coefficient, and leaving it out only relaxes.
    program.bounds = [
        (low if low >= -KERNEL_BOUND else -math.inf, high if high <= KERNEL_BOUND else math.inf)
        for low, high in kkt.bounds
    ]
    equations = _equations(c)
    labels = np.concatenate(follower_parts(c.problem))
    parts: dict[int, list[tuple[Exact, Quadratic]]] = {}
    for position, equation in equations.items():
        parts.setdefault(labels[position], []).append((1, equation))
    envelopes: dict[Pair, int] = {}
    gaps = list(map(combination, parts.values()))
    for gap in gaps:
        _require_relaxed(program, gap, envelopes)
    if program.objective.is_convex:
        return program
    rewritten = _fewest_products(c, program, list(equations.values()), deadline)
    before, after = (_unbounded_products(program, f) for f in (program.objective, rewritten))
    if rewritten.is_convex or after < before:
        program.objective = rewritten
    if not program.objective.is_convex:
        program.objective = _convexified(program.objective, gaps)
    return program


def _convexified(objective: Quadratic, gaps: list[Quadratic]) -> Quadratic:
    """The objective, plus a multiple of the duality gaps wherever one makes it convex."""
    links = {pair: 1 for function in (objective, *gaps) for pair in function.products}
    groups = Quadratic(products=links).groups()
    place = {j: k for k, group in enumerate(groups) for j in group}
    near: dict[int, list[tuple[Exact, Quadratic]]] = {}
    for gap in gaps:
        if len(homes := {place[j] for j in gap.hessian}) == 1:
            near.setdefault(homes.pop(), []).append((1, gap))
    added = []
    for group, gap in ((groups[k], combination(part)) for k, part in near.items()):
        if len(group) <= MAX_GROUP:
            own, bend = objective.dense_hessian(group), gap.dense_hessian(group)
            values = np.linalg.eigvalsh(own + MULTIPLES[:, None, None] * bend)
            enough = MULTIPLES[values[:, 0] >= -SOLVE_ERROR * values[:, -1]]
            if len(enough) and enough[0]:
                # A larger multiple gives a tighter relaxation, but harder arithmetic.
                added.append((exact(min(enough[-1], 16 * enough[0])), gap))
    return combination([(1, objective), *added]) if added else objective


def _equations(c: Conditions) -> dict[int, Quadratic]:
    """By position, a function that is zero wherever the KKT conditions hold."""
    net, hessian = net_multipliers(c), Quadratic.of_follower(c.problem).hessian
    # At a bound or limit, a multiplier times its expression is the multiplier times that end.
    at_ends = {
        position: Quadratic({k: sign * c.sides[k - c.columns].end for k, sign in terms.items()})
        for position, terms in net.items()
    }
    # The leader's objective speaks of duals, so the equations must too.
    sign = 1 if c.problem.follower_sense == "min" else -1
    net |= {c.columns + row: {column: ZERO + sign} for column, row in c.problem.duals.items()}
    nothing, equations = Quadratic(), {}
    for j, terms in c.stationarity.items():
        rows = {c.sides[k].position for k in terms} - {j}
        slope = total([(1, hessian.get(j, {})), *((-c.terms(i)[j], net[i]) for i in rows)])
        parts = [(c.follower_cost[j], Quadratic({j: ZERO + 1})), (1, product({j: ZERO + 1}, slope))]
        equations[j] = combination([*parts, (-1, at_ends.get(j, nothing))])
    for i in (position for position in at_ends if position >= c.columns):
        equations[i] = combination([(1, product(net[i], c.terms(i))), (-1, at_ends[i])])
    return equations


def _fewest_products(
    c: Conditions, program: QuadraticProgram, equations: list[Quadratic], deadline: float
) -> Quadratic:
    """The objective plus the multiples of ``equations`` that leave the least of its products."""
    from ...engines.highs import linear_optimum  # SciPy's solvers are slow to load.

    objective, own = program.objective, c.problem.follower_variables
    pairs = list(dict.fromkeys(p for f in (objective, *equations) for p in f.products))
    number = {pair: k for k, pair in enumerate(pairs)}
    columns = [{number[pair]: w for pair, w in f.products.items()} for f in equations]
    block = sparse.hstack([from_terms(columns, len(pairs)).T, sparse.eye_array(len(pairs))])

    def dislike(i: int, j: int) -> float:
        if j >= c.columns or i in c.problem.duals or j in c.problem.duals:
            return UNBOUNDED
        return BETWEEN_LEVELS if own[i] != own[j] else WITHIN_LEVEL

    # Each multiple and each remainder is the difference of two variables that are not negative.
    cost = np.tile([USE] * len(equations) + list(itertools.starmap(dislike, pairs)), 2)
    wanted = np.array([-float(objective.products.get(pair, 0)) for pair in pairs])
    rows = Rows(sparse.csr_array(sparse.hstack([block, -block])), wanted, wanted)
    box = np.zeros(len(cost)), np.full(len(cost), np.inf)
    found = linear_optimum(Arrays(cost, rows, *box, np.zeros(len(cost), dtype=bool)), deadline)
    if found is None:
        return objective
    multiples = map(_simple, np.subtract(*found.point.reshape(2, -1)).tolist())
    used = [(m, equation) for m, equation in zip(multiples, equations, strict=False) if m]
    rewritten = combination([(1, objective), *used])
    # Rounded data cancel only to the last digits.
    noise = SOLVE_ERROR * np.abs(wanted).max()
    kept = {pair: w for pair, w in rewritten.products.items() if abs(w) > noise}
    return Quadratic(rewritten.linear, kept, rewritten.constant)


def _simple(value: float) -> Exact:
    """Any multiple is valid, but only the one that was meant cancels a product exactly."""
    near = Fraction(value).limit_denominator(10**6)
    is_meant = math.isclose(near, value, rel_tol=100 * SOLVE_ERROR, abs_tol=SOLVE_ERROR)
    return (ZERO + near.numerator) / near.denominator if is_meant else exact(value)


def _unbounded_products(program: QuadraticProgram, function: Quadratic) -> int:
    bounds = program.bounds
    return sum(math.inf in map(abs, bounds[i] + bounds[j]) for i, j in function.products)


def _require_relaxed(
    program: QuadraticProgram, zero: Quadratic, envelopes: dict[Pair, int]
) -> None:
    """Require ``zero == 0``, with each product kept only within McCormick's inequalities."""
    for i, j in sorted(zero.products.keys() - envelopes.keys()):
        envelopes[i, j] = z = program.variable(-math.inf)
        for (k, a), (m, b) in itertools.product(
            *map(enumerate, (program.bounds[i], program.bounds[j]))
        ):
            if abs(a) < math.inf and abs(b) < math.inf:
                # (v[i] - a)(v[j] - b) has a known sign, which is plus for two like bounds.
                ends = (-a * b, math.inf) if k == m else (-math.inf, -a * b)
                program.require(total([(1, {z: 1}), (-b, {i: 1}), (-a, {j: 1})]), *ends)
    relaxed = {envelopes[pair]: weight for pair, weight in zero.products.items()}
    program.require(zero.linear | relaxed, ZERO, ZERO)
