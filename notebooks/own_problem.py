# %% [markdown]
# # Solve your own problem
#
# The paper's experiments use one family of random problems, each with a binary tender. Your problem
# will look different. It may have equalities, integer or continuous decisions, a leader that
# maximises, or a price that the leader sets and the follower pays. This chapter shows how to write
# such a problem as you think of it, what the library then does with it, and how far you can trust
# the answer. The five case studies that follow use the same tools on larger models.

# %% [markdown]
# **What you will learn.**
#
# - How to state a bilevel program, and what a result claims.
# - Why it matters which level a constraint belongs to.
# - How a product such as a toll times a flow becomes linear.
# - How the library rewrites two levels as one, and how to take that program elsewhere.
# - What to do when the tender is continuous.
# - How to bring a model from another tool, and which problems the library refuses.

# %% [markdown]
# ## A textbook problem in ten lines
#
# This example of @moore1990mixed has one integer variable at each level, and both levels minimise:
#
# $$
# \begin{aligned}
# \min_{x \in \mathbb Z_+} \quad & -x - 10y, \quad \text{where } y \text{ solves} \\
# \min_{y \in \mathbb Z_+} \quad & y \\
# \text{s.t.} \quad & -25x + 20y \le 30, \quad x + 2y \le 10, \\
# & 2x - y \le 15, \quad 2x + 10y \ge 15.
# \end{aligned}
# $$
#
# A [`BilevelModel`](#bilevel_lib.BilevelModel) has a `leader` and a `follower`. You give each its
# variables, its objective and its constraints, in the style of python-mip. A variable is
# non-negative unless you give it another lower bound. We put the model into a function, because we
# will vary it later.

# %%
import mip

from bilevel_lib import BilevelModel, solve


def moore_bard(x_type=mip.INTEGER, y_type=mip.INTEGER):
    model = BilevelModel("Moore and Bard")
    x = model.leader.add_var("x", var_type=x_type)
    y = model.follower.add_var("y", var_type=y_type)
    model.leader.minimize(-x - 10 * y)
    model.follower.minimize(y)
    model.follower += [-25 * x + 20 * y <= 30, x + 2 * y <= 10]
    model.follower += [2 * x - y <= 15, 2 * x + 10 * y >= 15]
    return model, x, y


model, x, y = moore_bard()
problem = model.problem()
problem

# %% [markdown]
# Read this display before you solve anything, since it is what the library understood. It has named
# the follower's constraints `l0` to `l3`; to choose a name, write
# `model.follower += x + 2 * y <= 10, "space"`. It has also found the tender, which is the set of the
# leader's variables on which the follower's problem depends. Now we solve.

# %%
result = solve(problem)
result

# %% [markdown]
# That is all you need for a solve. The rest of the chapter uses more of the library, and draws its
# figures with matplotlib, which the `experiments` extra installs.

# %%
import contextlib
import json
import math
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from bilevel_lib import (
    UnsupportedProblemError,
    check,
    from_matrices,
    read_problem,
    relax,
    respond,
    single_level,
    write_problem,
)
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table
from bilevel_lib.cli import main

# %% [markdown]
# The problem is small enough to draw. For comparison, [`relax`](#bilevel_lib.relax) solves the
# high-point relaxation, in which the leader chooses $y$ as well.

# %%
relaxed = relax(problem)
relaxed.values

# %% tags=["hide-input"]
points = np.array([(i, j) for i in range(11) for j in range(6)])
activity = points @ problem.matrix.toarray().T
points = points[((problem.row_lower <= activity) & (activity <= problem.row_upper)).all(axis=1)]
responses = np.array([(i, points[points[:, 0] == i, 1].min()) for i in np.unique(points[:, 0])])
# The solver agrees with a look at every point.
assert result.objective == min(responses @ [-1, -10]) == -22

along = np.linspace(0, 8, 801)
bottom = np.maximum(2 * along - 15, (15 - 2 * along) / 10)
top = np.minimum((30 + 25 * along) / 20, (10 - along) / 2)
fig, ax = plt.subplots()
ax.fill_between(along, bottom, top, color=COLORS["light"])
ax.plot(*points.T, ".", color=COLORS["grey"], label="satisfies the constraints")
ax.plot(*responses.T, "o", color=COLORS["blue"], label="follower's response")
ax.plot(*relaxed.values.values(), "s", color=COLORS["orange"], ms=9, label="relaxation")
ax.plot(*result.values.values(), "*", color=COLORS["red"], ms=17, label="optimum")
ax.set(xlabel="leader's $x$", ylabel="follower's $y$", yticks=range(5))
ax.legend(frameon=True, framealpha=1, labelspacing=0.8)
show(
    fig,
    label="fig-moore-bard",
    caption="Moore and Bard's problem. The shaded polygon satisfies the four constraints.",
    alt="""A polygon with integer points inside. The lowest point of each column is marked. The
    relaxation's point is the top corner, and the optimum is the lowest point below that corner.""",
)

# %% [markdown]
# In each column of [Figure](#fig-moore-bard) the follower takes the lowest point. The leader would
# like to be at the top of the polygon, but it can only choose among the follower's points, and the
# best of them lies strictly inside.
#
# ## What a result claims
#
# `result.values` holds the point by name. `result.objective` is the leader's objective there, and no
# bilevel feasible point is better than `result.bound`. The `status` says what was proved.
#
# | Status | Meaning |
# |---|---|
# | `optimal` | There is a point, and a proof that none is better by more than about $10^{-6}$. |
# | `feasible` | There is a point, without that proof. If there is a bound, `result.gap` gives the relative distance to it. |
# | `infeasible` | It is proved that no point is bilevel feasible. |
# | `unbounded` | It is proved that the leader can do arbitrarily well. |
# | `unknown` | There is no point and no proof, usually because time ran out. |
#
# Whatever the method, a reported point has been checked by solving the follower's problem again.
# [`check`](#bilevel_lib.check) does that for any point, such as one from another solver. It should
# accept the optimum and reject the relaxation's point.

# %%
for point in (result, relaxed):
    verdict = check(problem, point.values)
    print(point.values, verdict.feasible, *verdict.reasons)

# %% tags=["hide-cell"]
assert check(problem, result.values) and not check(problem, relaxed.values)

# %% [markdown]
# ## Whose constraint is it?
#
# The easiest mistake in a bilevel model is to give a constraint to the wrong level. The follower
# obeys its own constraints and is blind to the leader's. A constraint of the leader may still hold
# variables of the follower, and is then called a *coupling constraint*. It means that the leader may
# only choose an $x$ to which the follower responds, of its own accord, within that constraint.
#
# Suppose that the leader needs $y \ge 3$. We add this to each level in turn.

# %%
ordered, x, y = moore_bard()
ordered.follower += y >= 3
hoped, x, y = moore_bard()
hoped.leader += y >= 3

by_order, by_hope = solve(ordered.problem()), solve(hoped.problem())

# %% tags=["hide-cell"]
assert by_order.status == "optimal" and by_order.objective < result.objective
assert by_hope.status == "infeasible" and responses[:, 1].max() < 3

# %%
say(f"""As a constraint of the follower it is an order. The follower complies, and the leader's
objective improves from {number(result.objective)} to {number(by_order.objective)}. As a constraint of
the leader it is only a hope. No response in [Figure](#fig-moore-bard) is that high, so the problem is
{by_hope.status}.""")

# %% [markdown]
# Ask of every constraint whether the follower would change its plan to satisfy it. If not, it is the
# leader's. The bounds of a follower's variable always count as the follower's.
#
# Two more rules complete the picture. If the follower has several optima, the leader gets the one
# that it likes best ([Definition](#def-optimistic)), or with `solve(problem, pessimistic=True)` the
# one that it likes least. If the follower has none, because its problem is infeasible or unbounded,
# the leader may not choose that $x$.

# %% [markdown]
# **Warning.** Write a range as `model.follower.add_constr(x + y, lb=1, ub=3)`. Python would keep only
# the last comparison of `1 <= x + y <= 3`, so the library refuses such a chain. It cannot notice one
# around python-mip's own `mip.xsum(...)`.

# %% [markdown] label="sec-own-bounds"
# ## Bounds may stand in constraints
#
# Most methods of this book need a binary tender, but our $x$ is an integer. The library therefore
# writes it in binary digits, $x = x_0 + 2x_1 + 4x_2 + \dots$, and translates back at the end. That
# takes an upper bound on $x$, and we never declared one.
#
# The library finds it in the constraints. It first looks at one constraint at a time, which is called
# *bound propagation*: $x + 2y \le 10$ and $y \ge 0$ give $x \le 10$. It then maximises $x$ over all the
# constraints together, which is an LP. That gives $x \le 8$, the right-hand corner of the polygon, so
# four bits are enough. It does the same when the declared bound is a huge stand-in for "no limit".

# %%
model, x, y = moore_bard()
x.ub = 1e9
relax(model.problem()).x  # the bits of x = 2, lowest first

# %% tags=["hide-cell"]
assert relax(model.problem()).x.tolist() == relaxed.x.tolist() == [0, 1, 0, 0]

# %% [markdown] label="sec-own-products"
# ## Products: the tender in the follower's objective
#
# A leader often acts on the follower through prices. Suppose that 30 cars and 30 lorries cross a
# river each hour. The bridge costs a driver 3 euros in fuel and time, plus the toll. A detour costs a
# car 6.50 euros and a lorry 10.50. The owner of the bridge sets a toll in whole euros, at most 10,
# and wants the largest revenue.
#
# Both objectives now hold the toll *times* the traffic, and we write them just so.
# `add_var_tensor` makes an array of variables, which works with NumPy's `@`, `sum` and comparisons.

# %%
vehicles, detour_cost = np.array([30, 30]), np.array([6.5, 10.5])

bridge = BilevelModel("bridge")
toll = bridge.leader.add_var("toll", ub=10, var_type=mip.INTEGER)
crossing = bridge.follower.add_var_tensor(2, "crossing")
bridge.follower += crossing <= vehicles
bridge.follower.minimize((3 + toll) * crossing.sum() + detour_cost @ (vehicles - crossing))
bridge.leader.maximize(toll * crossing.sum())

tolled = solve(bridge.problem())
tolled

# %% [markdown]
# No car crosses (`crossing_0`), and every lorry does (`crossing_1`). To see why this toll is best, ask
# [`respond`](#bilevel_lib.respond) what the drivers do at each toll.

# %%
tolls = range(11)
revenue = [respond(bridge.problem(), {"toll": value}).objective for value in tolls]

# %% tags=["hide-input"]
by_hand = [value * vehicles[3 + value < detour_cost].sum() for value in tolls]
assert np.allclose(revenue, by_hand) and tolled.values["toll"] == np.argmax(by_hand) == 7

fig, ax = plt.subplots(figsize=(WIDTH, 2.8))
ax.bar(tolls, revenue, color=[COLORS["red" if r == max(revenue) else "blue"] for r in revenue])
for centre, who in [(1.5, "all cross"), (5.5, "only lorries cross"), (9, "nobody crosses")]:
    ax.text(centre, 228, who, ha="center")
for edge in detour_cost - 3:
    ax.axvline(edge, color=COLORS["grey"], ls=":")
ax.set(xlabel="toll (euros)", ylabel="revenue (euros an hour)", xticks=tolls, ylim=(0, 255))
ax.grid(False)
show(
    fig,
    label="fig-own-toll",
    caption="The owner's revenue at each toll, once the drivers have responded.",
    alt="""Bars that rise up to a toll of 3, drop, rise again to their highest at a toll of 7, and
    are zero from 8 on.""",
)

# %% [markdown]
# The revenue in [Figure](#fig-own-toll) grows with the toll until a group of drivers leaves the
# bridge, and then it drops. The owner does best to give up the cars and charge the lorries as much
# as they will bear.
#
# The solvers underneath know only linear constraints. They can handle this model because a product
# with a *bit* has an exact linear description [@mccormick1976computability].

# %% [markdown] label="prop-own-product"
# **Proposition (A bit times a bounded variable).** Let $x \in \{0, 1\}$ and $\underline y \le y \le \overline y$. Then
# $p = xy$ if and only if
#
# $$
# \begin{gathered}
# \underline y\, x \le p \le \overline y\, x, \\
# y - \overline y\,(1 - x) \le p \le y - \underline y\,(1 - x).
# \end{gathered}
# $$

# %% [markdown]
# **Proof.** If $x = 0$, the first pair says that $p = 0$, and the second then says that
# $\underline y \le y \le \overline y$, which is true. If $x = 1$, the second pair says that $p = y$, and the first then
# says that $\underline y \le y \le \overline y$.

# %% [markdown]
# The library writes the toll in bits, and adds a helper variable $p$ with these four constraints for
# each bit and each kind of vehicle. It found $\overline y = 30$ in the constraint `crossing <= vehicles`. If
# the follower's problem holds the product, the helper and its constraints go to the follower, who
# must see its bill rise when it crosses. You never see the helpers in a result.
#
# In a constraint, one factor must be such a bounded integer of the leader, and the other must be
# bounded. If a bound or a type is missing, the library says which, and does not guess. An objective
# may hold more: a continuous price, a square, or [a dual of the follower](#api-quadratic).

# %% [markdown] label="sec-own-single-level"
# ## Two levels as one
#
# An expert would not search through the tolls. The drivers solve an LP, so conditions from LP duality
# can take their place, and what is left is an ordinary mixed-integer program. `solve` makes such
# rewrites itself, unless the problem is tiny. It splits the follower into independent parts, and
# recognises each by its structure, however you typed it.
#
# | The part of the follower | What takes its place |
# |---|---|
# | takes its best of a list, as a customer picks among open sites | *Closest-assignment constraints*: for each open option, it takes one that is at least as good. |
# | solves an LP, and the leader wants just the opposite | Its dual LP, which optimises in the leader's direction. [A case study](#case-paths) derives it. |
# | solves an LP, and pays prices that the leader earns | Its dual, and binary variables that say which arcs are used or which constraints are tight. |
# | solves any other LP | *Strong duality*: the response is feasible, and is worth as much as a feasible dual solution. |
#
# Whole flows through a network count as an LP. Where the tender moves a constraint, the rewrite needs
# a bound on its dual. The library derives one from the data if it can. If not, it uses an *indicator
# constraint*, on which the solver branches, and which makes the proof slower. It never guesses a big-M.
#
# [`single_level`](#bilevel_lib.single_level) hands you the program as a python-mip model. Here are
# its constraints on the lorries, and its optimum.

# %%
single = single_level(bridge.problem())
print(*(row for row in single.constrs if "crossing_1" in row.name), sep="\n")
single.optimize()
single.objective_value, single.var_by_name("toll").x

# %% tags=["hide-cell"]
assert math.isclose(single.objective_value, tolled.objective)

# %% [markdown]
# The variables keep their names, and each dual is named after its constraint or bound. For your own
# solver, `single_level(problem, "bridge.mps")` writes a file, as does `bilevel convert --single-level`.
# A program with indicator constraints comes only as a file, which SCIP can solve and HiGHS cannot.

# %% [markdown] label="sec-own-kkt"
# ## A continuous tender with a continuous follower
#
# A continuous variable cannot be written in bits. But if the follower's problem is an LP, no bits are
# needed, because [its KKT conditions](#sec-kkt) say exactly when a response is optimal. They give
# each inequality of the follower a price $\lambda_i$, also called its *multiplier*. They are linear
# except for *complementarity*: each inequality either holds with equality or has a multiplier of zero.
#
# The method `"kkt"` treats each such either–or as branch and bound treats a binary variable, by
# trying both cases. It therefore needs no big-M for the multipliers. `solve` picks this method by
# itself when the tender is continuous. Here is Moore and Bard's problem with nothing integer.

# %%
continuous = moore_bard(mip.CONTINUOUS, mip.CONTINUOUS)[0].problem()
by_kkt = solve(continuous)
by_kkt

# %% tags=["hide-cell"]
assert (by_kkt.status, by_kkt.method) == ("optimal", "kkt")
assert by_kkt.values == {"x": 8, "y": 1}
assert np.isclose(by_kkt.objective, min(-along - 10 * bottom))
assert by_kkt.objective > result.objective

# %% [markdown]
# The follower now answers with the lower edge of the polygon in [Figure](#fig-moore-bard), and the
# leader's best point on that edge is the right-hand corner. Notice that the leader is *worse* off than
# in the integer problem. In ordinary optimisation, dropping integrality can only help. Here it also
# gives the follower more freedom, so it yields no bound.
#
# The method takes any tender, so on a binary one it gives a second proof, independent of the default
# method's. Its work can double with each inequality of the follower. It solves a small problem in exact
# fractions, and passes a large one to the solver SCIP [@achterberg2009scip].

# %% [markdown] label="sec-own-grid"
# ## A continuous tender with an integer follower
#
# With an integer follower the KKT conditions no longer describe the optimal responses, and there may
# be no optimum to find. The library refuses such a problem, and says what you can do.

# %%
mixed = moore_bard(mip.CONTINUOUS, mip.INTEGER)[0].problem()
try:
    solve(mixed)
except UnsupportedProblemError as error:
    print(error)

# %% [markdown]
# A *grid* keeps $x$ to its lower bound plus the multiples of a step that you choose. The number of
# steps is an integer and can be written in bits, so every method applies. This is how the paper's
# method reaches a continuous tender.

# %%
steps = (1, 0.25, 0.1)
on_grid = [solve(mixed, grid=step, progress=False) for step in steps]
on_grid[-1]

# %% [markdown]
# The point is bilevel feasible for the original problem, and it is the best on its grid. Yet the
# status is only `feasible`, and there is no bound. The leader's objective as a function of $x$ shows
# why.

# %% tags=["hide-input"]
for step, found in zip(steps, on_grid, strict=True):
    # Each is the last point of its grid before 2.5.
    assert 2.5 - step - 1e-9 <= found.values["x"] < 2.5 and check(mixed, found.values)
    assert (found.status, found.bound) == ("feasible", None)
assert respond(mixed, {"x": 2.5}).objective == -12.5
assert respond(mixed, {"x": 7.5}).objective == -7.5  # the one x that allows y = 0

fig, ax = plt.subplots(figsize=(WIDTH, 3.2))
for ends, response in [([0.4, 2.5], 2), ([2.5, 8], 1)]:
    heights = [-end - 10 * response for end in ends]
    assert np.isclose(respond(mixed, {"x": ends[0]}).objective, heights[0])
    ax.plot(ends, heights, color=COLORS["blue"])
    ax.text(np.mean(ends), np.mean(heights) + 0.8, f"$y = {response}$", color=COLORS["blue"])
ax.plot([2.5, 7.5], [-12.5, -7.5], "o", color=COLORS["blue"])
ax.text(7.3, -7.5, "$y = 0$", color=COLORS["blue"], ha="right", va="center")
ax.plot([2.5, 7.5], [-22.5, -17.5], "o", color=COLORS["blue"], mfc="white", zorder=3)
for step, found, marker, color in zip(
    steps, on_grid, "s^x", ("orange", "green", "red"), strict=True
):
    place = found.values["x"], found.objective
    ax.plot(*place, marker, color=COLORS[color], label=f"best with step {step}")
ax.set(xlabel="leader's $x$", ylabel="leader's objective")
ax.legend(loc="upper left")
show(
    fig,
    label="fig-own-grid",
    caption="""The leader's objective when $x$ is continuous and $y$ is an integer. The hollow points
    are not part of the graph. Only $x = 7.5$ allows $y = 0$.""",
    alt="""Two falling line segments. The left one ends in a hollow point at x = 2.5, where the graph
    jumps up by ten. The best points of three ever finer grids approach that hollow point. At
    x = 7.5 a single point lies ten above the right segment.""",
)

# %% [markdown]
# The constraint $2x + 10y \ge 15$ forces $y \ge 2$ only while $x < 2.5$. The leader's objective in
# [Figure](#fig-own-grid) falls towards $-22.5$ as $x$ approaches $2.5$, but at $2.5$ itself the
# follower drops to $y = 1$. Every point can be improved on, so no solver could return an optimum.
# Choose a step that means something in your problem, such as one cent. Each halving of the step
# costs one more bit for each variable.
#
# ## Matrices and files
#
# If your data are matrices already, dense or sparse, [`from_matrices`](#bilevel_lib.from_matrices)
# takes them in the paper's notation:
#
# $$
# \begin{aligned}
# \text{leader:} \quad & \min\ c^\top x + d_1^\top y && \text{s.t. } A_1 x + B_1 y \le \beta_1, \\
# \text{follower:} \quad & \max\ d_2^\top y && \text{s.t. } A_2 x + B_2 y \le \beta_2.
# \end{aligned}
# $$
#
# The right-hand sides are called `b1` and `b2` in the code. By default $x$ is binary and $y \ge 0$ is
# continuous. Options change the senses, bounds and types.
# This is Moore and Bard's problem once more.

# %%
as_matrices = from_matrices(
    c=[-1],
    d1=[-10],
    d2=[1],
    follower_sense="min",
    A2=[[-25], [1], [2], [-2]],
    B2=[[20], [2], [-1], [-10]],
    b2=[30, 10, 15, -15],
    x_upper=math.inf,
    y_integer=True,
)
solve(as_matrices).objective

# %% [markdown]
# Any problem can be saved in the [file formats](#formats) that other bilevel solvers read, and then
# solved from the [command line](#command). A problem with products is saved in its linear form,
# helper variables included, and has the same optimum.

# %%
with tempfile.TemporaryDirectory() as folder:
    write_problem(bridge.problem(), Path(folder) / "bridge.mps")
    from_file = solve(read_problem(Path(folder) / "bridge.mps"))
from_file.objective

# %% tags=["hide-cell"]
assert solve(as_matrices).objective == result.objective
assert math.isclose(from_file.objective, tolled.objective)

# %% [markdown]
# You can also bring a model from another tool. Export it as an MPS or LP file, the two usual text
# formats for integer programs, with the leader's objective and the constraints of both levels. Then add a small *auxiliary file* that says
# which parts are the follower's.
#
# In the MPS file below, the leader maximises $3x + 2y$ subject to $x \le 4$, and the follower must keep
# $x + y \le 5$. The format calls a constraint a *row* and a variable a *column*. Tools differ in how
# they write it, and the file shows two such habits. Only a comment says that the objective is
# maximised, as in files from the modelling tool PuLP. And one line holds three coefficients, where the
# standard allows two.
#
# The auxiliary file gives the follower one column (`N`) and one row (`M`), names them by their
# positions from 0 (`LC`, `LR`), and gives it the objective $-y$ (`LO`). No line states the follower's
# sense, so it minimises.

# %%
mps = """*SENSE:Maximize
NAME shop
ROWS
 N profit
 L space
 L stock
COLUMNS
 x profit 3 space 1 stock 1
 y profit 2 space 1
RHS
 rhs space 5 stock 4
ENDATA
"""
auxiliary = "N 1\nM 1\nLC 1\nLR 0\nLO -1\n"

# %% [markdown]
# We solve it with the `bilevel` command, which `main` runs from within Python. The option
# `--solution` saves the point in the format of the instance library BOBILib [@thuerauf2024bobilib],
# and `bilevel check` judges any point in that format, including the published ones.

# %%
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    Path("shop.mps").write_text(mps)
    Path("shop.aux").write_text(auxiliary)
    main(["solve", "shop.mps", "--solution", "shop.json"])
    print()
    status = main(["check", "shop.mps", "shop.json"])
    saved = json.loads(Path("shop.json").read_text())

# %% tags=["hide-cell"]
assert status == 0 and saved["objective_value"] == 3 * 4 + 2 * 1
assert (saved["upper_level_decisions"], saved["lower_level_decisions"]) == ({"x": 4}, {"y": 1})

# %% [markdown]
# The leader takes all that its own constraint allows, and the follower fills the space that is left.
# The check agrees, since the follower's objective at the point equals its optimum.
#
# ## Choosing a method
#
# Start with the default, and give it a `time_limit` in seconds if the problem is large. It solves a
# small problem exactly, and on a large one it returns its best point and a gap. Ctrl-C, or a
# notebook's stop button, also returns the best point so far. To name a method, write for instance
# `solve(problem, "isnn")`. We try each on the bridge.

# %% tags=["hide-input"]
uses = {
    "auto": "the default: search and proof together",
    "exact": "a proof, however long it takes",
    "search": "good points for a large tender",
    "enumerate": "a simple second opinion, up to 24 bits",
    "kkt": "any tender, if the follower is continuous",
    "gnn": "the paper's method with a GNN",
    "isnn": "the paper's method with an ISNN",
}
runs = {method: solve(bridge.problem(), method, progress=False) for method in uses}
assert all(math.isclose(run.objective, tolled.objective) for run in runs.values())
table(
    [
        {"method": f"`{m}`", "use it for": uses[m], "revenue": r.objective, "status": r.status}
        for m, r in runs.items()
    ],
    label="tab-own-methods",
    caption="The methods, and what each finds on the bridge.",
)

# %% [markdown]
# All the methods in [Table](#tab-own-methods) find the same revenue. With only eleven tolls even a
# heuristic can run out of tenders to try, which is a proof, so the table says nothing about which is
# best. For large problems, see [when to prove, when to search and when to learn](#which-method).
#
# ## The limits
#
# Constraints are linear, but for products with an integer of the leader, and objectives are at most
# quadratic. The follower's objective must be convex in its own variables, or concave if it maximises.
# There may be [several followers](#api-quadratic), so long as none depends on another's variables.
# Anything else is refused with a message. If you can solve such a follower by other means,
# [`surrogate_search`](#sec-surrogate-search) looks for a good tender with no model, and no proof.

# %%
try:
    crossing[0] / toll
except UnsupportedProblemError as error:
    print(error)

# %% [markdown]
# Large problems are solved in floating point, with a tolerance of about $10^{-6}$. So choose units
# that keep your coefficients within a few powers of ten of each other, and make every big-M as small
# as you can justify. Where the numbers are too far apart for floating point, the library works in
# exact fractions, which is slow. If that takes too long, it claims no proof and says why.
#
# ## Summary
#
# - Say which level each variable, constraint and objective belongs to. The library finds the tender,
#   and any bounds that the constraints imply.
# - A constraint of the follower is an order. A coupling constraint only rules out tenders.
# - An integer variable of the leader times a bounded variable is linearised exactly.
# - A follower that solves an LP or picks from a list is rewritten away, and `single_level` shows how.
# - A continuous tender is solved exactly if the follower is continuous. If not, you choose a grid.
# - `optimal` and `infeasible` are proofs, and `feasible` is a checked point.
#
# ## Further reading
#
# @moore1990mixed use their example to show which rules of ordinary branch and bound fail for bilevel
# programs. @Bard98 treats linear bilevel programs and branching on complementarity at length.
# @labbe1998bilevel set tolls on a whole road network. @kleinert2021survey survey the exact methods,
# and explain why a big-M for the multipliers is hard to choose. BilevelJuMP [@garcia2023bileveljump]
# offers several forms of the KKT conditions in Julia, also for nonlinear followers.
#
# ## Exercises

# %% [markdown] label="ex-own-ally"
# **Exercise (An ally).** *Difficulty: easy.* Let Moore and Bard's follower maximise $y$. Predict the
# optimum from [Figure](#fig-moore-bard), then solve.
#
# ```python
# allied, x, y = moore_bard()
# ...  # replace the follower's objective
# solve(allied.problem())
# ```

# %% [markdown]
# **Hint.** Which point of each column does the follower take now? A second call to `minimize` or
# `maximize` replaces the first.

# %% [markdown]
# **Solution.** At every $x$ both players now want the highest point, so the follower does what the
# leader would have told it to. The optimum is the relaxation's point.

# %%
allied, x, y = moore_bard()
allied.follower.maximize(y)
assert solve(allied.problem()).values == relaxed.values  # the relaxation is exact

# %% [markdown] label="ex-own-unbounded"
# **Exercise (Three verdicts).** *Difficulty: medium.* The leader minimises $x - y$ with $x$ binary.
# The follower has $y \ge 0$ and the one constraint $y \ge 3x$. What is the status if the follower
# minimises $y$, if it maximises $y$, and if it is indifferent? Decide before you run it.
#
# ```python
# blocks = {"c": [1], "d1": [-1], "A2": [[3]], "B2": [[-1]], "b2": [0]}
# solve(from_matrices(d2=[...], **blocks)).status  # the follower maximises d2 * y
# ```

# %% [markdown]
# **Hint.** In each case, write down the set of the follower's optimal responses. It may be empty.

# %% [markdown]
# **Solution.** A minimising follower answers $y = 3x$, so the problem has an optimum although its
# relaxation is unbounded. A maximising follower has no optimum at any $x$, so no point is bilevel
# feasible. An indifferent one lets the leader choose $y$, as large as it likes.

# %%
blocks = {"c": [1], "d1": [-1], "A2": [[3]], "B2": [[-1]], "b2": [0]}
statuses = [solve(from_matrices(d2=[d2], **blocks)).status for d2 in (-1, 1, 0)]
assert statuses == ["optimal", "infeasible", "unbounded"]  # as argued above

# %% [markdown] label="ex-own-ties"
# **Exercise (Living on a tie).** *Difficulty: medium.* Let the toll on the bridge be any multiple of
# 50 cents. What is the best toll now? Would the owner be wise to charge it? Solve again with drivers
# who, all else being equal, take the way that the owner likes least.
#
# ```python
# halves = BilevelModel()
# price = 0.5 * halves.leader.add_var("steps", ub=20, var_type=mip.INTEGER)
# ...  # as for the bridge
# ```

# %% [markdown]
# **Hint.** What does a lorry driver gain by crossing at the best toll? Try `pessimistic=True`.

# %% [markdown]
# **Solution.** At 7.50 euros the bridge and the detour cost a lorry the same. An optimistic follower
# takes the bridge, which earns the owner 225 euros, but real drivers might not. Against a pessimistic
# follower the best toll is 7 euros again. If the two optima differ, your answer rests on a tie.

# %%
halves = BilevelModel()
price = 0.5 * halves.leader.add_var("steps", ub=20, var_type=mip.INTEGER)
over = halves.follower.add_var_tensor(2, "crossing", ub=vehicles)
halves.follower.minimize((3 + price) * over.sum() + detour_cost @ (vehicles - over))
halves.leader.maximize(price * over.sum())

assert solve(halves.problem()).objective == 7.5 * 30  # the lorries are indifferent, and cross
assert solve(halves.problem(), pessimistic=True).objective == 7 * 30  # at 7.50 they stay away

# %% [markdown] label="ex-own-helper"
# **Exercise (Whose helper is it?).** *Difficulty: hard.* Let $x$ be a bit of the leader, and let the
# follower choose $0 \le y \le 1$ to maximise $(1 - 2x)\,y$. The leader maximises $2x + y$. Linearise the
# product by hand with [Proposition](#prop-own-product), with the helper $p$ as a variable of the
# follower. Give its constraints first to the follower and then to the leader. Which optimum is right,
# and what goes wrong in the other?
#
# ```python
# def by_hand(owner):
#     model = BilevelModel()
#     x = model.leader.add_var("x", var_type=mip.BINARY)
#     y, p = model.follower.add_var("y", ub=1), model.follower.add_var("p")
#     ...  # the objectives, and getattr(model, owner).add_constr([...])
#     return solve(model.problem())
# ```

# %% [markdown]
# **Hint.** The follower maximises $y - 2p$. What does it do with $p$ if no constraint of its own ties
# $p$ to $y$?

# %% [markdown]
# **Solution.** The true follower answers $x = 0$ with $y = 1$ and $x = 1$ with $y = 0$, so the optimum
# is 2, at $x = 1$. If the constraints are the leader's, the follower always takes $y = 1$ and
# $p = 0$, as if it could have the good without the bill. At $x = 1$ that breaks the leader's constraint
# $p \ge x + y - 1$, so the best tender is wrongly ruled out and the reported optimum is 1.


# %%
def by_hand(owner):
    model = BilevelModel()
    x = model.leader.add_var("x", var_type=mip.BINARY)
    y, p = model.follower.add_var("y", ub=1), model.follower.add_var("p")
    model.leader.maximize(2 * x + y)
    model.follower.maximize(y - 2 * p)
    getattr(model, owner).add_constr([p <= x, p <= y, p >= x + y - 1])
    return solve(model.problem())


assert by_hand("follower").objective == 2  # the true optimum
assert by_hand("leader").objective == 1  # the tender x = 1 is lost
