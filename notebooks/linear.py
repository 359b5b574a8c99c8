# %% [markdown]
# # Linear bilevel programs
#
# The simplest follower is a linear program, and for that one there is a classical way to say "$y$ is
# optimal" without a table of $\varphi$. It turns two levels into one program that a solver accepts.
# This chapter builds that program in three forms, and shows the mistake that is most often made with
# it. The leader may be continuous here. You need the duality of linear programming, which we recall
# where it is used.

# %% [markdown]
# **What you will learn.**
#
# - What the inducible region is, and why two linear programs make a hard problem.
# - How the KKT conditions replace the follower, and how to branch on complementarity.
# - How a guessed big-M cuts off the optimum without a warning.
# - How strong duality does the same job for a binary tender, and why no such route takes an integer
#   follower.
# - What changes with a pessimistic follower, with several followers, and with uncertain data.

# %%
from itertools import product

import matplotlib.pyplot as plt
import mip
import numpy as np
import pyscipopt
from scipy.optimize import linprog

from bilevel_lib import BilevelModel, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table

# %% [markdown] label="sec-inducible-region"
# ## The inducible region
#
# A river authority lets $x$ units of water out of its reservoir each day, at most 7. A gravel works
# downstream then washes as many loads $y$ as it can. It needs water, and its staff can handle six
# loads. Its lorries must also cross a ford, which high water closes for part of the day:
#
# $$
# \begin{aligned}
# \max_y \quad & y \\
# \text{s.t.} \quad & y \le 2 + 2x && \text{(water)} \\
# & y \le 6 && \text{(staff)} \\
# & 0.05\,y \le 0.8 - 0.1\,x && \text{(ford, in days)} \\
# & y \ge 0.
# \end{aligned}
# $$
#
# Water is good for the river, and the silt from washing is bad. So the authority minimises
# $f(x, y) = 2y - x$. Economists call such a pair a **Stackelberg game**, after a study of two firms of
# which one moves first. In matrices, with every bound written as a constraint, the follower is
#
# $$
# \max_y \{\, d^\top y : Ax + By \le \beta \,\}.
# $$

# %%
A = np.array([[-2], [0], [0.1], [0]])
B = np.array([[1], [1], [0.05], [-1]])
beta, d = np.array([2, 6, 0.8, 0]), np.array([1])


def response(x):
    return linprog(-d, B, beta - A @ [x], bounds=(None, None)).x[0]


releases = np.linspace(0, 7, 29)
loads = np.array([response(x) for x in releases])
costs = 2 * loads - releases

# %% [markdown]
# The set of all bilevel feasible points is called the **inducible region**, since these are the points
# that the leader can bring about. [Figure](#fig-inducible) draws it.

# %% tags=["hide-input"]
assert np.allclose([costs[0], costs.max(), costs[-1], costs.min()], [4, 10, -3, -3])
fig, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3))
left.fill_between(releases, loads, color=COLORS["light"])
left.plot(releases, loads, color=COLORS["blue"], lw=3)
for x, y, name in [(0.1, 5, "water"), (3.1, 6.3, "staff"), (6, 5, "ford")]:
    left.text(x, y, name)
left.text(3.5, 2.5, "relaxation", ha="center")
left.set(xlabel="water $x$", ylabel="loads $y$", ylim=(0, 7.2))
right.plot(releases, costs, color=COLORS["blue"], lw=3)
right.plot(0, costs[0], "s", color=COLORS["orange"], ms=9, label="local optimum")
right.plot(7, costs[-1], "*", color=COLORS["black"], ms=14, label="optimum")
right.set(xlabel="water $x$", ylabel="true objective $F(x)$")
right.legend(loc="lower center", frameon=True)
show(
    fig,
    label="fig-inducible",
    caption="""Left: the inducible region is the thick line, on top of the grey polygon that the
    high-point relaxation allows. Right: the authority's cost along that line.""",
    alt="""On the left, a line rises, runs level and falls, along the top of a polygon. On the right, the
    cost starts at 4, climbs to 10 and falls to minus 3.""",
)

# %% [markdown]
# Everything in the model is linear, yet the region is **not convex**: it holds $(0, 2)$ and $(7, 2)$,
# but not the line between them. So there are local optima. An authority that keeps the sluice shut pays 4,
# and every small change makes things worse. Only a large one, which floods the ford, brings the cost
# down to $-3$.
#
# The region is made of edges of the polygon. In general it is a union of *faces* of the relaxation's
# polyhedron, the parts on which some constraints hold with equality, as the next section shows. A
# linear objective is least on a face at one of its vertices, so if the polyhedron is bounded, some
# vertex is optimal. The trouble is to find the face. There can be exponentially many, and linear bilevel
# programs are as hard as integer programs [@hansen1992new]. [Exercise](#ex-linear-binary) hides a binary
# variable in one.

# %% [markdown] label="sec-kkt"
# ## The KKT conditions
#
# Give each of the follower's constraints a *price* $\lambda_i \ge 0$, also called its dual variable.
# If $B^\top \lambda = d$, then every feasible $y$ earns
#
# $$
# d^\top y = \lambda^\top By = \lambda^\top (\beta - Ax) - \lambda^\top s,
# $$
#
# where $s = \beta - Ax - By \ge 0$ holds the *slack* that each constraint has left. So
# $\lambda^\top (\beta - Ax)$ is an upper bound on the follower's profit, and $y$ reaches it exactly when
# $\lambda^\top s = 0$. The duality theorem of linear programming adds that an optimal $y$ always has
# such prices. We have proved the following.

# %% [markdown] label="prop-complementarity"
# **Proposition (The KKT conditions).** The point $y$ is an optimal response to $x$ if and only if there
# are $s$ and $\lambda$ with
#
# $$
# \begin{aligned}
# Ax + By + s &= \beta, \quad s \ge 0, && \text{(the plan is feasible)} \\
# B^\top \lambda &= d, \quad \lambda \ge 0, && \text{(the prices are feasible)} \\
# \lambda_i s_i &= 0 \quad \text{for all } i. && \text{(complementarity)}
# \end{aligned} \tag{KKT}
# $$

# %% [markdown]
# The letters stand for Karush, Kuhn and Tucker. **Complementarity** says that only a constraint that
# is used up can have a price. If we minimise $f$ over $x$, $y$, $s$ and $\lambda$ subject to (KKT), we
# have one level, and the optimistic optimum. Such a program is called an **MPEC**, a mathematical
# program with equilibrium constraints.
#
# All of it is linear but complementarity, which is a choice for each $i$: either $s_i = 0$ or
# $\lambda_i = 0$. Once those choices are made, a linear program is left, and its points $(x, y)$ form one
# of our faces. The next function solves that program when the variables in `zeros` are held at zero. Its
# variables are $x$, $y$, the four slacks and the four prices, in that order.

# %%
equations = np.block([[A, B, np.eye(4), np.zeros((4, 4))], [np.zeros((1, 6)), B.T]])
sides, objective = [*beta, *d], [-1, 2] + [0] * 8
limits = [(0, 7), (None, None)] + [(0, None)] * 8
pairs = [(2 + i, 6 + i) for i in range(4)]  # each slack with its price


def solve_with(zeros):
    bounds = [(0, 0) if j in zeros else limit for j, limit in enumerate(limits)]
    return linprog(objective, A_eq=equations, b_eq=sides, bounds=bounds)


# %% [markdown]
# ### Branching on complementarity
#
# We need not try all $2^4$ choices. Leave complementarity out, and solve. If some pair is positive on
# both sides, split the problem in two: one with $s_i = 0$, and one with $\lambda_i = 0$. A part whose
# linear program is no better than the best point so far can be dropped. This is branch and bound, with
# pairs in the place of fractional variables.


# %%
def branch(zeros=(), best=np.inf):
    lp = solve_with(zeros)
    if not lp.success or lp.fun >= best:  # infeasible, or no better
        return best
    broken = [pair for pair in pairs if min(lp.x[list(pair)]) > 1e-9]
    if not broken:  # a bilevel feasible point
        return lp.fun
    for j in broken[0]:
        best = branch((*zeros, j), best)
    return best


print(f"without complementarity: {solve_with(()).fun:g}; with it: {branch():g}")
assert np.isclose(branch(), costs.min())  # the optimum of the figure

# %% [markdown]
# Without complementarity the prices say nothing about $y$, and we get the high-point relaxation's bound.
# With it we get the optimum.
#
# Good solvers do this branching for us. A **special ordered set of type 1**, or SOS1, is a set of
# variables of which at most one may be other than zero. Here is the same program in the open-source
# solver SCIP, with one such set for each pair.

# %%
scip = pyscipopt.Model()
scip.hideOutput()
v = np.array([scip.addVar(lb=lower, ub=upper) for lower, upper in limits])
for row, side in zip(equations, sides, strict=True):
    scip.addCons(row @ v == side)
for slack, price in pairs:
    scip.addConsSOS1([v[slack], v[price]])
scip.setObjective(v @ objective)
scip.optimize()
print(f"x = {scip.getVal(v[0]):g} costs {scip.getObjVal():g}")
assert np.isclose(scip.getObjVal(), costs.min())  # the same optimum

# %% [markdown] label="sec-guessed-m"
# ## A guessed big-M
#
# The form that is seen most often uses a binary variable $z_i$ for each choice [@Fortuny81]:
#
# $$
# s_i \le M_s \, z_i, \qquad \lambda_i \le M \, (1 - z_i). \tag{FA}
# $$
#
# With $z_i = 0$ the slack must be zero, and with $z_i = 1$ the price. The constants, each called a
# **big-M**, must be so large that the other inequality of the two restricts nothing. For the slacks
# that is easy: $x$ and $y$ are bounded, and no slack can pass 16. But the model says nothing of how large
# a price can be, so people guess. A load earns the works 1, so $M = 10$ looks generous.
#
# We write this program in [python-mip](https://www.python-mip.com), which passes it to the open-source
# solver CBC. Variables are non-negative by default, `+=` adds a constraint, and after the solve a
# variable's `.x` is its value.


# %%
def with_big_m(M):
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    x, y = model.add_var(ub=7), model.add_var()
    prices = [model.add_var() for _ in beta]
    model += mip.xsum(B[:, 0] * prices) == d[0]
    for slack, price in zip(beta - A @ [x] - B @ [y], prices, strict=True):
        z = model.add_var(var_type=mip.BINARY)
        model += slack >= 0
        model += slack <= 16 * z
        model += price <= M * (1 - z)
    model.objective = mip.minimize(2 * y - x)
    status = model.optimize().name.lower()
    return status, x.x, model.objective_value, max(price.x for price in prices)


guesses = {M: with_big_m(M) for M in (2, 10, 100)}

# %% tags=["hide-input"]
assert np.allclose([row[1:] for row in guesses.values()], [(0, 4, 1), (0, 4, 1), (7, -3, 20)])
table(
    [
        dict(zip(["$M$", "CBC says", "$x$", "cost", "largest price"], (M, *row), strict=True))
        for M, row in guesses.items()
    ],
    label="tab-guessed-m",
    caption="The authority's problem with three guesses of the bound on the prices.",
    formats=".3g",
)

# %% [markdown]
# With $M = 10$ the solver calls the local optimum optimal ([Table](#tab-guessed-m)). The ford's constraint
# is measured in days, and a day of open ford is worth 20 loads. So its price is 20, and the guess has
# deleted the whole edge on which the optimum lies.
#
# Nothing warns us. No price is near $M$, and the answer did not change when we raised $M$ from 2 to 10.
# Both are common tests, and both pass. Nor is a huge $M$ safe. A solver takes $z_i = 0.999999$ for 1, and
# with $M = 10^7$ that lets a price be 10 where it should be zero. To decide whether a given $M$ is
# large enough is in general as hard as the bilevel program itself [@kleinert2020free].

# %% [markdown]
# **Warning.** Use a big-M only if you can derive it from the model. Otherwise use SOS1, which needs
# none.

# %% [markdown]
# The library keeps to that rule. It takes the model as it stands, and finds the conditions itself.

# %%
river = BilevelModel("river")
x, y = river.leader.add_var("x", ub=7), river.follower.add_var("y")
river.leader.minimize(2 * y - x)
river.follower.maximize(y)
river.follower += [y <= 2 + 2 * x, y <= 6, 0.05 * y <= 0.8 - 0.1 * x]
result = solve(river.problem())
print(result.status, result.objective, result.values)
assert result.status == "optimal" and np.isclose(result.objective, costs.min())  # as drawn

# %% [markdown] label="sec-strong-duality"
# ## Strong duality, for a binary tender
#
# All the terms $\lambda_i s_i$ are non-negative, so we may ask instead that their sum be zero. That says
# that the follower's profit reaches the bound which its prices give:
#
# $$
# d^\top y \ge \lambda^\top (\beta - Ax). \tag{SD}
# $$
#
# This is **strong duality**. One inequality replaces all the pairs, but it holds the products
# $\lambda_i x_j$. With a continuous tender those are as hard as complementarity. With a binary tender
# they can be made linear, and no new binary variable is needed [@zare2019note].
#
# Return to [the town](#bilevel-programs), and let its timber works make fractions of a batch. The works
# maximises $2y_1 + 6y_2$, with $y_1 + 5y_2 \le 12 + 4x_1$ for power and $2y_1 + y_2 \le 5 + 5x_2$ for the
# road. So (SD) reads
#
# $$
# 2y_1 + 6y_2 \ge 12\lambda_1 + 5\lambda_2 + 4x_1\lambda_1 + 5x_2\lambda_2.
# $$
#
# We replace $x_i\lambda_i$ by a variable $w_i \ge 0$ with $w_i \ge \lambda_i - M(1 - x_i)$. The least such
# $w_i$ is $\lambda_i$ if $x_i = 1$ and 0 if $x_i = 0$, and a larger one would only make (SD) harder to
# meet. This time we can derive $M$. No product earns more than 6 for a unit of either resource, so a
# price of 6 covers both products by itself, and a higher one would only raise the bound.

# %%
usage, profit = np.array([[1, 5], [2, 1]]), np.array([2, 6])


def capacity(x):
    return np.array([12 + 4 * x[0], 5 + 5 * x[1]])


def f(x, y):
    return 3 * x[0] + 3 * x[1] - 5 * y[0] + 2 * y[1]


def by_duality(batches, M=6):
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    x = [model.add_var(var_type=mip.BINARY) for _ in range(2)]
    y = [model.add_var(var_type=batches) for _ in range(2)]
    price = [model.add_var(ub=M) for _ in range(2)]
    w = [model.add_var() for _ in range(2)]
    model += y[0] + 5 * y[1] <= 12 + 4 * x[0]  # the plan is feasible
    model += 2 * y[0] + y[1] <= 5 + 5 * x[1]
    model += price[0] + 2 * price[1] >= 2  # the prices cover each product
    model += 5 * price[0] + price[1] >= 6
    bound = 12 * price[0] + 5 * price[1] + 4 * w[0] + 5 * w[1]
    model += 2 * y[0] + 6 * y[1] >= bound  # strong duality
    for i in range(2):
        model += w[i] >= price[i] - M * (1 - x[i])
    model.objective = mip.minimize(f(x, y))
    model.optimize()
    return tuple(round(bit.x) for bit in x), round(model.objective_value, 6)


by_duality(mip.CONTINUOUS)

# %% [markdown]
# That is a tender and its cost, from one mixed-integer program. (The prices' conditions are
# inequalities here, because we gave the bounds $y \ge 0$ no prices of their own.)
#
# ### No prices for an integer follower
#
# The real works makes whole batches, and an integer optimum has no such prices in general. There are two
# tempting ways to use them all the same. We can **drop integrality**, and act on the answer that we
# have just found. Or we can **keep both** integrality and the conditions, which takes one changed word.

# %%
by_duality(mip.INTEGER)

# %% [markdown]
# The solver reports an optimum without complaint, and it is not the town's. The next result says what
# went wrong.

# %% [markdown] label="prop-kkt"
# **Proposition (KKT with an integer follower).** Let $\varphi_{\text{LP}}(x)$ be the follower's
# value without integrality. An integer $y \in Y(x)$ satisfies (KKT) for some $\lambda$ if and only
# if $y \in R(x)$ and $\varphi(x) = \varphi_{\text{LP}}(x)$.

# %% [markdown] tags=["fold"]
# **Proof.** (KKT) has a solution $\lambda$ exactly when $d^\top y = \varphi_{\text{LP}}(x)$. An integer
# feasible $y$ always has $d^\top y \le \varphi(x) \le \varphi_{\text{LP}}(x)$. So the two ends are equal
# exactly when both inequalities are tight.

# %% [markdown]
# In other words, keeping both silently deletes every tender at which the follower has an
# *integrality gap*, that is, would earn more with fractions. [Table](#tab-town-kkt) follows both
# ideas through all four tenders.


# %% tags=["hide-input"]
def town(batches):
    model = BilevelModel("town")
    x = model.leader.add_var_tensor(2, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(2, "y", var_type=batches)
    model.leader.minimize(f(x, y))
    model.follower.maximize(profit @ y)
    model.follower += [row @ y <= room for row, room in zip(usage, capacity(x), strict=True)]
    return model.problem()


tenders = list(product((0, 1), repeat=2))
whole, parts = (
    {x: respond(town(kind), x) for x in tenders} for kind in (mip.INTEGER, mip.CONTINUOUS)
)
true_cost = {x: whole[x].objective for x in tenders}
kept = [x for x in tenders if np.isclose(whole[x].follower_objective, parts[x].follower_objective)]
(drop_choice, promised), (keep_choice, _) = by_duality(mip.CONTINUOUS), by_duality(mip.INTEGER)
assert np.isclose(min(point.objective for point in parts.values()), promised)
assert min(tenders, key=true_cost.get) not in (drop_choice, keep_choice)
assert kept == [keep_choice] == [max(tenders, key=true_cost.get)]
table(
    {
        "$x$": tenders,
        r"$\varphi(x)$": [whole[x].follower_objective for x in tenders],
        r"$\varphi_{\text{LP}}(x)$": [parts[x].follower_objective for x in tenders],
        "$F(x)$": true_cost.values(),
        "drop integrality": [parts[x].objective for x in tenders],
        "keep both": [true_cost[x] if x in kept else None for x in tenders],
    },
    label="tab-town-kkt",
    caption="""The works' profit with and without integrality, the town's true cost, and its cost
    under two misuses of the KKT conditions. A dash means infeasible.""",
    formats=".3g",
)

# %%
say(rf"""
Dropping integrality picks $x = {drop_choice}$ and promises {number(promised)}, where the
truth is {number(true_cost[drop_choice])}. That promise is not even a bound in general
([Exercise](#ex-town-no-bound)). Keeping both leaves only $x = {keep_choice}$, the one tender with
$\varphi = \varphi_{{\text{{LP}}}}$, and that happens to be the town's worst choice.

The optimality cut $g(y) \ge \varphi(x)$ has neither fault, because it never asks *why* a response is
optimal, only how much it earns. That is the reason to work with $\varphi$, hard as it is to come by.
One can [learn it](#example), as the paper does, or [close in on it with cuts](#sec-exact-methods), one
solve of the follower at a time, in the manner of Benders decomposition.
""")

# %% [markdown] label="sec-linear-variants"
# ## Three variations
#
# ### A pessimistic follower
#
# Every program above minimises over $y$, so each is [optimistic](#def-optimistic). A pessimistic leader
# must guard against the worst optimal response, which is a third level of optimisation. With a
# continuous tender, its optimum may not even exist.
#
# A ferry charges a fare $x$, and one traveller takes either the ferry or a bridge that costs 9. Below 9
# the ferry earns $x$, and above 9 nothing. At 9 the traveller is indifferent. An optimistic ferry
# charges 9 and earns 9. A pessimistic one earns nothing at 9, so it charges a little less, and whatever
# fare it picks, a higher one is better. It can come as near to 9 as it likes, but has no best fare. If
# fares must be whole numbers, there are finitely many tenders, and a best one exists again.

# %%
ferry = BilevelModel("ferry")
fare = ferry.leader.add_var("fare", ub=12, var_type=mip.INTEGER)
rides = ferry.follower.add_var("rides", ub=1)
ferry.leader.maximize(fare * rides)
ferry.follower.minimize(fare * rides + 9 * (1 - rides))
hopeful, cautious = solve(ferry.problem()), solve(ferry.problem(), pessimistic=True)
print(f"optimistic: fare {hopeful[fare]:g}; pessimistic: fare {cautious[fare]:g}")
assert np.allclose([hopeful.objective, cautious.objective], [9, 8])  # one unit buys certainty

# %% [markdown]
# ### Several followers
#
# Followers that all see the tender, but not each other, are no harder in principle than one. Each gets
# its own KKT conditions. Equivalently, one follower optimises the sum of their objectives, since a sum of
# independent parts is best when each part is. If followers do affect each other, as drivers on one road
# do, their response is a *Nash equilibrium*: a choice for each from which none wants to deviate alone.
# Their KKT conditions side by side still describe it, which is where the E of MPEC comes from. The
# library takes only the independent kind, as in the next section.

# %% [markdown] label="sec-uncertainty"
# ### Uncertain data
#
# A leader seldom knows the follower's data. Suppose that the bridge's cost to our traveller, in money and
# time, is 4, 7 or 13, each as likely as the others. The traveller knows which, and the ferry must fix
# its fare first. Each such *scenario* is then a follower of its own, and the leader decides what to make
# of their answers.
#
# - A **stochastic** leader maximises the mean over the scenarios.
# - A **robust** leader maximises what it earns in the worst one.


# %%
def best_fare(bridges, robust=False):
    model = BilevelModel()
    fare = model.leader.add_var("fare", ub=12, var_type=mip.INTEGER)
    takings = []
    for k, bridge in enumerate(bridges):
        traveller = model.add_follower(f"scenario_{k}")
        rides = traveller.add_var(f"rides_{k}", ub=1)
        traveller.minimize(fare * rides + bridge * (1 - rides))
        takings.append(fare * rides)
    if robust:
        worst = model.leader.add_var("worst")
        model.leader += [worst <= amount for amount in takings]
    model.leader.maximize(worst if robust else sum(takings) / len(takings))
    return round(solve(model.problem())[fare])


bridges = np.array([4, 7, 13])
fares = {
    "the mean scenario alone": best_fare([bridges.mean()]),
    "stochastic": best_fare(bridges),
    "robust": best_fare(bridges, robust=True),
}

# %% tags=["hide-input"]
takings = {name: fare * (fare <= bridges) for name, fare in fares.items()}
assert list(fares.values()) == [8, 7, 4]
table(
    {
        "The leader plans for": ["the mean cost", "the mean takings", "the worst takings"],
        "fare": fares.values(),
        "mean takings": [amounts.mean() for amounts in takings.values()],
        "worst takings": [amounts.min() for amounts in takings.values()],
    },
    label="tab-uncertain-fare",
    caption="Three ways to set one fare for three scenarios, and what each really earns.",
    formats=".3g",
)

# %% [markdown]
# Planning for the mean cost does worst on both counts ([Table](#tab-uncertain-fare)). An optimistic
# leader pushes the follower to the very edge of indifference, so the least error in the data can tip the
# response. That makes bilevel optima more fragile than those of one level. The follower may be uncertain
# too, or only nearly optimal; @beck2023survey survey these models.
#
# ## Summary
#
# - The inducible region of a linear bilevel program is a union of faces. It is not convex, and has local
#   optima.
# - The KKT conditions replace a linear follower exactly. All their difficulty is in complementarity, on
#   which a solver can branch as SOS1.
# - A guessed big-M can delete the optimum and pass the usual tests.
# - With a binary tender, strong duality gives a mixed-integer program with no new binary variables.
# - None of this holds for an integer follower, for which we need the value function.
#
# ## Further reading
#
# The lecture notes of @beck2021gentle cover this chapter's theory with proofs, and @kleinert2021survey
# survey the algorithms. @dempe2002foundations treats nonlinear followers, and @garcia2023bileveljump
# describe a Julia package that writes all three of our forms from one model.
#
# ## Exercises

# %% [markdown] label="ex-linear-prices"
# **Exercise (Prices by hand).** *Difficulty: easy.* Find the works' prices at $x = 1$, $x = 3$ and
# $x = 6$. Which are possible at $x = 5$? What is the least $M$ for which (FA) loses no point of the
# inducible region?

# %% [markdown]
# **Hint.** Only a constraint without slack has a price, and
# $\lambda_1 + \lambda_2 + 0.05\lambda_3 - \lambda_4 = 1$.

# %% [markdown]
# **Solution.** One constraint is tight at each of the three points, so $\lambda_1 = 1$ at the first,
# $\lambda_2 = 1$ at the second and $\lambda_3 = 20$ at the third. At $x = 5$ the staff and the ford are
# both tight, and any mixture of the last two will do. The edge beyond needs $M \ge 20$.

# %%
assert np.allclose([with_big_m(M)[2] for M in (19.9, 20.1)], [4, -3])  # the answer flips at 20

# %% [markdown] label="ex-linear-pieces"
# **Exercise (A region in pieces).** *Difficulty: medium.* The authority adds $y \le 4$ as a constraint
# of its own, which the works does not see. Draw the inducible region. Then let the authority want
# $x$ as near to 3 as possible. Where is its optimum, and where would it be if the works had to obey
# $y \le 4$?

# %% [markdown]
# **Hint.** The works answers as in [Figure](#fig-inducible). The authority may only choose an $x$ whose
# answer it accepts.

# %% [markdown]
# **Solution.** What is left is $0 \le x \le 1$ on the first edge and $6 \le x \le 7$ on the last. So a
# leader's constraint on $y$ can break the region into pieces. The nearest point is $x = 1$. As a
# constraint of the follower, $y \le 4$ would only lower the level edge, and $x = 3$ would be allowed.

# %%
allowed = releases[loads <= 4 + 1e-9]
assert allowed[np.abs(allowed - 3).argmin()] == 1 and 6 in allowed  # two pieces

# %% [markdown] label="ex-linear-binary"
# **Exercise (A hidden binary variable).** *Difficulty: medium.* The leader picks $0 \le x \le 1$, and the
# follower maximises $y$ subject to $y \le x$ and $y \le 1 - x$. The leader demands $y = 0$. Which $x$ are
# left? Conclude that linear bilevel programs are at least as hard as binary linear programs.

# %% [markdown]
# **Hint.** Write the response as a formula in $x$.

# %% [markdown]
# **Solution.** The response is $\min\{x, 1 - x\}$, which is zero only at $x = 0$ and $x = 1$. With one
# such $y$ for each variable, and their sum as the follower's objective, any binary program becomes a
# linear bilevel program of twice the size.

# %% [markdown] label="ex-town-no-bound"
# **Exercise (Not a relaxation).** *Difficulty: hard.* In a single-level minimisation, dropping
# integrality gives a lower bound. Find a bilevel program in which dropping the follower's
# integrality *raises* the optimum.

# %% [markdown]
# **Hint.** One follower variable is enough. Let the two levels want opposite things, and give the
# follower a fractional upper limit.

# %% [markdown]
# **Solution.** Let the follower maximise $y$ subject to $2y \le 1 + 2x$, and let the leader
# minimise $y$. The leader takes $x = 0$. An integer follower answers $0$, and a continuous one
# answers $1/2$. Relaxing gives the *follower* more freedom, and it may use that against the leader.

# %%
for kind, expected in ((mip.INTEGER, 0), (mip.CONTINUOUS, 0.5)):
    model = BilevelModel()
    x, y = model.leader.add_var(var_type=mip.BINARY), model.follower.add_var(var_type=kind)
    model.leader.minimize(y)
    model.follower.maximize(y)
    model.follower.add_constr(2 * y <= 1 + 2 * x)
    assert np.isclose(solve(model.problem()).objective, expected)  # as worked out above
