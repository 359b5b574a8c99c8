# %% [markdown] chapters=["linear", "branch_and_cut"]
# # Lab 6: Prices and cuts
#
# Solve a bilevel program exactly, twice: by the KKT conditions when the follower is linear, and by
# value-function cuts when it is integer.

# %% [markdown]
# ## The story
#
# A harbour master may impose quiet rules, such as no cranes at night. Rule $j$ costs $c_j$ to enforce,
# and takes away $A_{ij}$ hours of resource $i$ from a shipping line. The line then chooses how many
# ships $y$ of each kind to send:
#
# $$
# \max_{y \ge 0} \{\, d^\top y : Ax + By \le \beta \,\}.
# $$
#
# Each ship makes noise and pays dues, and $e$ is what is left of the harm once the dues are counted. So
# the harbour master minimises $c^\top x + e^\top y$, and is optimistic about ties. All data are whole
# numbers. $A$ is non-negative, $B$ and $d$ are positive, and sending no ship is always possible.
#
# In the first half, $y$ is continuous and each rule can be imposed in part, $0 \le x \le 1$. In the
# second, $y$ is integer and $x$ is binary. You may use SciPy's `linprog` and python-mip, but not the
# library's `solve` or `respond`.

# %%
from itertools import product
from types import SimpleNamespace

import mip
import numpy as np
from scipy.optimize import linprog

from bilevel_lib.engines import new_model, optimize

port = SimpleNamespace(
    c=np.array([3, 2, 4]),
    e=np.array([5, -1]),
    d=np.array([4, 2]),
    A=np.array([[3, 0, 2], [0, 4, 3]]),
    B=np.array([[2, 1], [3, 1]]),
    beta=np.array([9, 13]),
)


def optimistic_response(port, x, worst=False):
    """The integer response that the harbour master likes best, by trying every plan."""
    room = port.beta - port.A @ x
    plans = np.array(list(product(*(range(k + 1) for k in (room[:, None] // port.B).min(axis=0)))))
    plans = plans[(plans @ port.B.T <= room).all(axis=1)]
    best = plans[plans @ port.d == (plans @ port.d).max()]
    return best[np.argmax(best @ port.e) if worst else np.argmin(best @ port.e)]


print("with no rule, the line sends", optimistic_response(port, np.zeros(3, dtype=int)))

# %% role="support"
from itertools import product
from types import SimpleNamespace

import mip
import numpy as np
from otter.test_files import test_case
from scipy.optimize import linprog

from bilevel_lib import from_matrices, solve
from bilevel_lib.engines import new_model, optimize
from book.tools.labs.own_work import answer, own


def jetty():
    """One rule and one kind of ship: max y with 2y <= 8 - 4x and y <= 3."""
    numbers = {"c": [1], "e": [2], "d": [1], "A": [[4], [0]], "B": [[2], [1]], "beta": [8, 3]}
    return SimpleNamespace(**{name: np.array(value) for name, value in numbers.items()})


def master_of(port):
    model = new_model()
    x = np.array([model.add_var(var_type=mip.BINARY) for _ in port.c])
    y = np.array([model.add_var(var_type=mip.INTEGER) for _ in port.d])
    for row, ships, limit in zip(port.A, port.B, port.beta, strict=True):
        model += mip.xsum(row * x) + mip.xsum(ships * y) <= limit
    return model, x, y


def least_earnings(add_cut, port, y_hat, tender):
    """The least that the master lets the line earn at a tender, after one cut."""
    model, x, y = master_of(port)
    own(add_cut)(model, x, y, port, np.array(y_hat))
    for bit, value in zip(x, tender, strict=True):
        model += bit == value
    model.objective = mip.minimize(mip.xsum(port.d * y))
    assert optimize(model) == "optimal", f"your cut removes the tender {tender} altogether"
    return round(model.objective_value)


# %% role="secret"
def random_port(seed, rules=4, kinds=2, resources=3):
    rng = np.random.default_rng(seed)
    A, B = rng.integers(0, 4, (resources, rules)), rng.integers(1, 4, (resources, kinds))
    return SimpleNamespace(
        c=rng.integers(1, 4, rules),
        e=rng.integers(-3, 9, kinds),
        d=rng.integers(1, 3, kinds),
        A=A,
        B=B,
        beta=A.sum(axis=1) + rng.integers(1, 7, resources),
    )


def optimum(port, integer):
    problem = from_matrices(
        c=port.c, d1=port.e, d2=port.d, A2=port.A, B2=port.B, b2=port.beta, y_integer=integer
    )
    if not integer:
        fields = ("matrix", "leader_objective", "follower_objective", "follower_variables")
        fields += ("follower_rows", "row_upper", "upper")
        problem = type(problem)(**{name: getattr(problem, name) for name in fields})
    return solve(problem, "enumerate" if integer else "kkt", progress=False).objective


# %% [markdown] question="prices"
# ## The line's prices
#
# Write `prices_at(port, x)`, which returns optimal prices $\lambda \ge 0$ of the resources for the
# continuous follower. You can solve the dual, $\min\{(\beta - Ax)^\top \lambda : B^\top \lambda \ge d\}$,
# or read `ineqlin.marginals` from `linprog`'s answer. Mind that `linprog` minimises.


# %%
def prices_at(port, x):
    """An array with one optimal price for each resource."""
    # BEGIN SOLUTION
    lp = linprog(-port.d, port.B, port.beta - port.A @ x)
    return -lp.ineqlin.marginals
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def one_scarce_resource(prices_at):
    for x, wanted in (([0], [0, 1]), ([1], [0.5, 0])):
        found = answer(prices_at, jetty(), np.array(x))
        assert np.allclose(found, wanted), f"at x = {x} the prices are {wanted}, not {found}"


# %% role="marks"
@test_case(points=2, hidden=True)
def no_duality_gap(prices_at):
    for seed in range(6):
        port, x = random_port(seed), np.random.default_rng(seed).random(4)
        room, prices = port.beta - port.A @ x, np.array(answer(prices_at, port, x))
        assert min(*prices, *(prices @ port.B - port.d)) > -1e-6, "the prices are not feasible"
        assert np.isclose(prices @ room, -linprog(-port.d, port.B, room).fun), (
            "they are not optimal"
        )


# %% [markdown] question="conditions"
# ## Check a certificate
#
# Write `is_certificate(port, x, y, prices)`, which says whether the prices prove that $y$ is an optimal
# response, without solving anything. Here the bounds $y \ge 0$ have no prices of their own, so there are
# two kinds of complementarity. A resource has no slack or no price. And a kind of ship is not sent, or
# has no *reduced cost* $B^\top \lambda - d$. Allow an error of $10^{-6}$ everywhere.


# %%
def is_certificate(port, x, y, prices):
    """Whether y and the prices meet the KKT conditions at x."""
    # BEGIN SOLUTION
    slack, reduced = port.beta - port.A @ x - port.B @ y, prices @ port.B - port.d
    conditions = [
        min(*y, *slack, *prices, *reduced) >= -1e-6,
        np.abs(prices * slack).max() <= 1e-6,
        np.abs(y * reduced).max() <= 1e-6,
    ]
    return all(conditions)
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def three_certificates(is_certificate):
    for y, prices, wanted in (([3], [0, 1], True), ([2], [0, 1], False), ([3], [0, 2], False)):
        found = answer(is_certificate, jetty(), *map(np.array, ([0], y, prices)))
        assert bool(found) == wanted, f"at x = 0, y = {y} with the prices {prices} gives {wanted}"


# %% role="marks"
@test_case(points=3, hidden=True)
def each_condition_counts(is_certificate):
    port = SimpleNamespace(
        d=np.array([2, 1]), A=np.ones((2, 1)), B=np.array([[1, 1], [1, 2]]), beta=np.array([4, 7])
    )
    cases = [
        ([3, 0], [2, 0], True),
        ([3 + 1e-8, 0], [2, -1e-8], True),
        ([2, 0], [2, 0], False),  # a price on a resource with slack
        ([2, 1], [2, 0], False),  # a ship with a reduced cost
        ([0, 3], [1, 0], False),  # prices that do not cover the first ship
        ([0, 3], [3, -1], False),  # a negative price
        ([6, 0], [0, 2], False),  # a plan that does not fit
    ]
    for y, prices, wanted in cases:
        found = answer(is_certificate, port, np.array([1]), np.array(y), np.array(prices))
        assert bool(found) == wanted, "one of the conditions is missing, or too strict"


# %% [markdown] question="branching"
# ## Branch on complementarity
#
# `kkt_system` below gives all the conditions but complementarity, as equations in non-negative
# variables, and the pairs of which one must be zero. Write `solve_linear(port)`, which returns the
# optimum for continuous $x$ and $y$. Use no big-M: the hidden tests have prices in the tens of thousands.


# %%
def kkt_system(port):
    """Equations, sides, costs, upper bounds and pairs, for x, y, slacks, prices, reduced costs."""
    (m, n), k = port.A.shape, len(port.d)
    plan = np.hstack([port.A, port.B, np.eye(m), np.zeros((m, m + k))])
    cover = np.hstack([np.zeros((k, n + k + m)), port.B.T, -np.eye(k)])
    pairs = [(n + k + i, n + k + m + i) for i in range(m)]
    pairs += [(n + j, n + k + 2 * m + j) for j in range(k)]
    costs, upper = [*port.c, *port.e] + [0] * (2 * m + k), [1] * n + [None] * (2 * m + 2 * k)
    return np.vstack([plan, cover]), [*port.beta, *port.d], costs, upper, pairs


def solve_linear(port):
    """The optimistic optimum with a continuous tender and a continuous follower."""
    # BEGIN SOLUTION
    equations, sides, costs, upper, pairs = kkt_system(port)

    def branch(zeros, best):
        bounds = [(0, 0 if j in zeros else limit) for j, limit in enumerate(upper)]
        lp = linprog(costs, A_eq=equations, b_eq=sides, bounds=bounds)
        if not lp.success or lp.fun >= best:
            return best
        broken = [pair for pair in pairs if min(lp.x[list(pair)]) > 1e-7]
        if not broken:
            return lp.fun
        for j in broken[0]:
            best = branch({*zeros, j}, best)
        return best

    return branch(set(), np.inf)
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def past_a_local_optimum(solve_linear):
    found = answer(solve_linear, jetty())
    assert np.isclose(found, 5), f"x = 1 costs 1 + 2 * 2 = 5, and x = 0 costs 6; you give {found}"


# %% role="marks"
@test_case(points=4, hidden=True)
def any_size_of_price(solve_linear):
    for seed in range(10, 18):
        port = random_port(seed)
        wanted = optimum(port, integer=False)
        port.d = port.d * 10 ** (seed % 6)  # This changes the prices, and no response.
        assert np.isclose(answer(solve_linear, port), wanted, atol=1e-5), "not the optimum"


# %% [markdown] question="blocking"
# ## Who blocks a response?
#
# From here on $x$ is binary and $y$ is integer, so there are no prices. A tender *blocks* a plan
# $\hat y$ if it leaves too little of some resource for it. Write `thresholds(port, y_hat)`, which returns
# the least $(Ax)_i$ that blocks $\hat y$ in each resource $i$.


# %%
def thresholds(port, y_hat):
    """An array with one whole number for each resource."""
    # BEGIN SOLUTION
    return port.beta - port.B @ y_hat + 1
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def three_ships(thresholds):
    found = list(answer(thresholds, jetty(), np.array([3])))
    assert found == [3, 1], f"three ships leave 2 and 0, so 3 and 1 block them; you give {found}"


# %% role="marks"
@test_case(points=2, hidden=True)
def just_enough_to_block(thresholds):
    for seed in range(20, 25):
        port, y_hat = random_port(seed), np.array([seed % 3, 1])
        used = np.array(answer(thresholds, port, y_hat)) + port.B @ y_hat
        assert (used - 1 == port.beta).all(), "a threshold is too high or too low"


# %% [markdown] question="cut"
# ## The value-function cut
#
# Write `add_cut(model, x, y, port, y_hat)`. The python-mip model holds the high-point relaxation, and
# `x` and `y` are arrays of its variables. Add binary variables and constraints that force
# $d^\top y \ge d^\top \hat y$ at each tender that does not block $\hat y$, and force nothing at the others.


# %%
def add_cut(model, x, y, port, y_hat):
    """Add the cut of y_hat to the model."""
    # BEGIN SOLUTION
    deltas = [model.add_var(var_type=mip.BINARY) for _ in port.beta]
    for row, tau, delta in zip(port.A, thresholds(port, y_hat), deltas, strict=True):
        model += mip.xsum(row * x) >= int(tau) * delta
    model += mip.xsum(port.d * y) >= int(port.d @ y_hat) * (1 - mip.xsum(deltas))
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def on_and_off(add_cut):
    found = [least_earnings(add_cut, jetty(), [3], tender) for tender in ([0], [1])]
    assert found == [3, 0], f"it should demand 3 at x = 0, and nothing at x = 1; yours: {found}"


# %% role="marks"
@test_case(points=4, hidden=True)
def at_every_tender(add_cut):
    for seed in range(30, 34):
        port = random_port(seed, rules=3)
        y_hat = np.array([(port.beta // port.B[:, 0]).min() - 1, 0])
        for tender in product((0, 1), repeat=3):
            fits = (port.A @ tender + port.B @ y_hat <= port.beta).all()
            demanded = least_earnings(add_cut, port, y_hat, tender)
            assert demanded >= port.d @ y_hat if fits else demanded == 0, "a wrong demand"


# %% [markdown] question="proof"
# ## The loop to a proof
#
# Write `solve_integer(port)`, which returns the optimum and an optimal tender. Build the master problem
# with `new_model()`, and solve it with `optimize(model)`. In each round, stop if its value has reached
# your best objective. Otherwise answer its tender with `optimistic_response`, and add that response's cut.
# The hidden tests include a port with 24 rules, so trying every tender will not do.


# %%
def solve_integer(port):
    """The optimistic optimum, and a tender that reaches it."""
    # BEGIN SOLUTION
    model = new_model()
    rules = np.array([model.add_var(var_type=mip.BINARY) for _ in port.c])
    ships = np.array([model.add_var(var_type=mip.INTEGER) for _ in port.d])
    for taken, used, limit in zip(port.A, port.B, port.beta, strict=True):
        model += mip.xsum(taken * rules) + mip.xsum(used * ships) <= limit
    model.objective = mip.minimize(mip.xsum(port.c * rules) + mip.xsum(port.e * ships))
    f_ub, best, tried = np.inf, None, set()
    while optimize(model) == "optimal" and model.objective_value < f_ub - 1e-6:
        x = np.array([round(bit.x) for bit in rules])
        if tuple(x) in tried:  # With the optimistic response, no tender comes back.
            break
        tried.add(tuple(x))
        y = optimistic_response(port, x)
        if port.c @ x + port.e @ y < f_ub:
            f_ub, best = port.c @ x + port.e @ y, x
        add_cut(model, rules, ships, port, y)
    return f_ub, best
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def one_rule(solve_integer):
    value, x = answer(solve_integer, jetty())
    assert (value, list(x)) == (5, [1]), f"the rule is worth imposing, at 5; you give {value}, {x}"


# %% role="marks"
@test_case(points=3, hidden=True)
def ports_with_ties(solve_integer):
    for seed in range(40, 48):
        port = random_port(seed)
        assert np.isclose(answer(solve_integer, port)[0], optimum(port, True)), "not the optimum"


@test_case(points=2, hidden=True)
def a_large_port(solve_integer):
    port = random_port(48)
    wanted = optimum(port, True)
    # Twenty more rules cost something and take nothing away, so they change no optimum.
    port.c, port.A = np.r_[np.ones(20, int), port.c], np.c_[np.zeros((3, 20), int), port.A]
    value, x = answer(solve_integer, port)
    assert np.isclose(value, wanted) and not np.any(x[:20]), "not the optimum"


# %% [markdown]
# **Think.** The next cell solves the harbour both ways. Is the first number a bound on the second? And
# what would your loop do if `optimistic_response` returned just any optimal response?

# %%
print("continuous:", solve_linear(port), " integer:", solve_integer(port))

# %% [markdown] role="answer"
# **Answer.** It is no bound in general. Letting $x$ be fractional can only help the leader, but letting
# $y$ be fractional gives the *follower* more freedom, which may help or harm the leader. With just any
# response, the master would go on choosing the best tie for the leader, while the upper bound counted a
# worse one. The bounds would never meet, and the same tender would come back for ever.
