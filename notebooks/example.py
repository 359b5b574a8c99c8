# %% [markdown]
# # A network as the value function
#
# The [first chapter](#bilevel-programs) ended with a plan: put a neural network $\tilde\varphi$ in
# the place of the value function $\varphi$. This chapter shows what that network is and what it
# does once it is there. We use the example of @zhou2024learning, which has two bits. It is small
# enough to solve by hand and to draw, and its networks can be written down without any training.

# %% [markdown]
# **What you will learn.**
#
# - What a ReLU network with passthrough is.
# - Why very different networks give the same optimality cut.
# - How to type a bilevel program, and hand it to a solver together with a network.
# - What happens when the network is too low, and what happens when it is too high.

# %%
from itertools import product

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, from_matrices, relax, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, explorer, number, say, show, table
from bilevel_lib.booktools.diagrams import arrow, box, canvas
from bilevel_lib.networks import Layer, Network, exact_gnn
from bilevel_lib.neural import propose

# %% [markdown]
# ## The problem, by hand
#
# The leader chooses $x \in \{0,1\}^2$ to minimise $f(x, y) = 2x_1 + x_2 - 3y$. The follower then
# chooses $y$:
#
# $$
# \max_y \; g(y) = -(y-2)^2 \quad \text{subject to} \quad 0 \le y \le 1 + 2\,|x_1 - x_2|.
# $$
#
# The leader would like $y$ to be large. The follower wants $y = 2$, and takes the nearest value
# that it is allowed. So its response and its value are
#
# $$
# y^*(x) = \min\{1 + 2\,|x_1 - x_2|,\; 2\}, \qquad \varphi(x) = -(y^*(x) - 2)^2.
# $$
#
# We tabulate them at the four tenders, the corners of the unit square. Each function takes one
# tender or a whole array of them.


# %%
def largest_y(x):
    return 1 + 2 * np.abs(x[..., 0] - x[..., 1])


def response(x):
    return np.minimum(largest_y(x), 2)


def phi(x):
    return -((response(x) - 2) ** 2)


corners = np.array(list(product((0, 1), repeat=2)))
costs = corners @ [2, 1] - 3 * response(corners)


# %% tags=["hide-input"]
def pair(x):
    return "none" if x is None else f"({x[0]}, {x[1]})"


best = corners[costs.argmin()]
assert (list(best), response(best), costs.min()) == ([0, 1], 2, -5)
table(
    {
        "$x$": map(pair, corners),
        "largest $y$": largest_y(corners),
        "$y^*(x)$": response(corners),
        r"$\varphi(x)$": phi(corners),
        "$F(x)$": costs,
    },
    label="tab-example-by-hand",
    caption="The four tenders, the follower's response and value, and the leader's true objective.",
)

# %%
say(rf"""
The optimum is $x = {pair(best)}$ and $y = {response(best)}$, with objective {number(costs.min())}.
Now look at the column $\varphi$ of [Table](#tab-example-by-hand). It is $0$ when the bits differ
and $-1$ when they agree. No *affine* function, a weighted sum of the bits plus a constant, can do
that ([Exercise](#ex-example-affine)). We need something that bends.
""")

# %% [markdown] label="sec-architecture"
# ## ReLU networks with passthrough
#
# The simplest thing that bends is the **ReLU**, short for rectified linear unit:
#
# $$
# \sigma(t) = \max\{t, 0\}.
# $$
#
# A **neuron** is a ReLU applied to an affine function of its inputs. It is *active* where that
# function is positive, and elsewhere it gives 0. For example, the neuron $\sigma(x_1 + x_2 - 1)$ is
# 1 when both bits are set and 0 at the other three tenders.
#
# That one neuron is all that we lack. The affine function $x_1 + x_2 - 1$ equals $\varphi$ at three
# tenders, and is too high by 2 at $(1, 1)$. So we subtract the neuron twice, and get what the
# paper calls a general neural network, or GNN:
#
# $$
# \tilde\varphi_{\text{GNN}}(x) = x_1 + x_2 - 1 - 2\,\sigma(x_1 + x_2 - 1).
# $$

# %%
t = corners @ [1, 1] - 1  # what goes into the neuron
z = np.maximum(t, 0)  # what comes out
-2 * z + corners @ [1, 1] - 1

# %% [markdown]
# These are the four values of $\varphi$, and we have built our first network. A larger one has many
# neurons side by side in a *layer*, and several layers, each of which reads the one before.

# %% [markdown] label="def-network"
# **Definition (Network with passthrough).** A network with input $\tilde x$ and $K$ *hidden layers*
# of *widths* $n_1, \dots, n_K$ computes
#
# $$
# \begin{aligned}
# z_1 &= \sigma(W_1 \tilde x + b_1), \\
# z_k &= \sigma(W_k z_{k-1} + D_k \tilde x + b_k), \quad k = 2, \dots, K, \\
# \tilde\varphi &= W_{K+1} z_K + D_{K+1} \tilde x + b_{K+1},
# \end{aligned}
# $$
#
# where $z_k \in \mathbb{R}^{n_k}$ and $\sigma$ acts on each entry. The matrices $W_k$ and $D_k$ are
# its *weights*, and the vectors $b_k$ its *biases*. It has $N_{nr} = n_1 + \dots + n_K$ neurons.

# %% tags=["hide-input"]
fig, ax = canvas(2.2)
inputs = box(ax, 0.5, 2.4, "input\n$\\tilde x$")
first = box(ax, 3.3, 2.4, "hidden layer 1\n$z_1 = \\sigma(\\,\\cdot + b_1)$", "blue")
second = box(ax, 6.3, 2.4, "hidden layer 2\n$z_2 = \\sigma(\\,\\cdot + b_2)$", "blue")
output = box(ax, 9.2, 2.4, "output\n$\\tilde\\varphi = \\cdot + b_3$")
for k, ends in enumerate([(inputs, first), (first, second), (second, output)], start=1):
    arrow(ax, *ends, f"$W_{k}$")
for target, left, depth, name in [(second, 0.7, 1.05, "$D_2$"), (output, 0.3, 0.3, "$D_3$")]:
    right, green = target.get_position()[0], COLORS["green"]
    ax.plot([left, left, right, right], [1.9, depth, depth, 1.75], "--", color=green, lw=1.4)
    ax.plot(right, 1.78, "^", color=green)
    ax.text(3.3, depth + 0.22, f"passthrough {name}", ha="center", va="center", color=green)
show(
    fig,
    label="fig-architecture",
    caption="""A network with two hidden layers, our counterpart of the paper's Figure 2. Each arrow
    multiplies by its matrix, and the dot stands for the sum of what the arrows bring in.""",
    alt="""Four boxes in a line: input, two hidden layers and output, joined by arrows W1, W2 and W3.
    Two dashed arrows, D2 and D3, run from the input directly to the second layer and the output.""",
)

# %% [markdown]
# The solid arrows of [Figure](#fig-architecture) are the usual feed-forward network. The dashed
# ones are the **passthrough**: every layer also sees the input directly. So the affine part of a
# function costs no neurons. In our network it was $x_1 + x_2 - 1$.
#
# The paper uses this architecture in two ways, which get a chapter each.
#
# - The [general neural network](#gnn), or **GNN**, reads $\tilde x = x$ and may have any weights.
#   (It has nothing to do with graphs.) Our network is a GNN.
# - The [input supermodular neural network](#isnn), or **ISNN**, reads each bit and its opposite,
#   $\tilde x = (x_1, x_2, 1 - x_1, 1 - x_2)$. The weights into and out of its neurons may not be
#   negative. That will make it easier for a solver to handle, and its chapter explains the name.
#
# The paper's ISNN for this example also has one neuron:
#
# $$
# \tilde\varphi_{\text{ISNN}}(x) = x_1 + (1 - x_2) - 2 + 2\,\sigma\big((1 - x_1) + x_2 - 1\big).
# $$
#
# In the library a `Network` is a sequence of `Layer`s, the output last. In each, `D` multiplies the
# input, `W` multiplies the layer before and `b` is the bias. So the first layer's `D` is the
# definition's $W_1$.

# %%
gnn = Network("gnn", [Layer(D=[1, 1], b=-1), Layer(W=-2, D=[1, 1], b=-1)])
isnn = Network("isnn", [Layer(D=[0, 1, 1, 0], b=-1), Layer(W=2, D=[1, 0, 0, 1], b=-2)])

# Both networks equal φ at all four tenders.
assert np.array_equal(gnn(corners), phi(corners))
assert np.array_equal(isnn(corners), phi(corners))

# %% [markdown]
# The formulas also make sense for fractional $x$, so we can draw them on the whole square.

# %% tags=["hide-input"]
functions = {"exact": phi, "gnn": gnn, "isnn": isnn}
titles = {"exact": r"Exact $\varphi$", "gnn": "GNN", "isnn": "ISNN"}
square = np.stack(np.meshgrid(*[np.linspace(0, 1, 101)] * 2), axis=-1)
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.6), sharey=True)
for ax, (name, function) in zip(axes, functions.items(), strict=True):
    shades = ax.contourf(*square.T, function(square).T, levels=np.linspace(-1, 0, 11))
    for x in corners:
        box = {"boxstyle": "round", "facecolor": "white"}
        ax.text(*x, number(function(x)), ha="center", va="center", size=8, bbox=box)
    ax.set(title=titles[name], xlabel="$x_1$", xticks=[0, 1], yticks=[0, 1], aspect="equal")
    ax.set(xlim=(-0.15, 1.15), ylim=(-0.15, 1.15))
axes[0].set_ylabel("$x_2$")
fig.colorbar(shades, ax=axes, label="value", ticks=[-1, -0.5, 0], shrink=0.8)
show(
    fig,
    label="fig-example-values",
    caption="The value function and the two networks on the unit square.",
    alt="""Three shaded squares with the same corner values: minus one where the two bits agree and
    zero where they differ. The exact function and the ISNN are lowest along the main diagonal. The
    GNN is highest along the other diagonal.""",
)

# %% [markdown]
# The three functions of [Figure](#fig-example-values) agree at the corners. In between they have
# little in common: the GNN has a ridge along one diagonal, and the other two have a valley along
# the other. Does that matter?
#
# ## The network as a cut
#
# Put a network into the [value-function reformulation](#prop-value-function), and we have what the
# book calls the **single-level program**:
#
# $$
# \min_{x, y} \{\, f(x, y) : x \in X,\; y \in Y(x),\; g(y) \ge \tilde\varphi(x) \,\}. \tag{SL}
# $$
#
# Here the cut reads $-(y-2)^2 \ge \tilde\varphi(x)$, so it keeps $y$ within
# $\sqrt{-\tilde\varphi(x)}$ of $2$. [Figure](#fig-example-cuts) draws that band along the two
# diagonals of the square, which between them visit all four tenders.

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 3, figsize=(WIDTH, 4.8), sharey=True)
steps = np.linspace(0, 1, 401)
for row, ends in zip(axes, (corners[[0, 3]], corners[[1, 2]]), strict=True):
    path = ends[0] + np.outer(steps, ends[1] - ends[0])
    for ax, (name, function) in zip(row, functions.items(), strict=True):
        reach = np.sqrt(np.abs(function(path)))
        ax.fill_between(steps, largest_y(path), color=COLORS["light"], label="constraints allow")
        style = {"facecolor": "none", "edgecolor": COLORS[name], "hatch": "///", "linewidth": 1.5}
        ax.fill_between(steps, 2 - reach, 2 + reach, **style, label="cut allows")
        marks = {"color": COLORS["orange"], "mec": "black", "label": "both allow, at a tender"}
        ax.plot([0, 1], response(ends), "o", **marks)
        ax.set_xticks([0, 1], map(pair, ends))
        ax.set(xlabel="$x$", xlim=(-0.12, 1.12), ylim=(0, 3.2), title=titles[name])
    row[0].set_ylabel("$y$")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-example-cuts",
    caption="""The three optimality cuts, along one diagonal of the square (top) and the other
    (bottom).""",
    alt="""Six plots of y against a path between two tenders. In each, a grey region of feasible y
    and a hatched band allowed by the cut meet in a single point at both ends: y = 1 when the bits
    agree and y = 2 when they differ.""",
)

# %% [markdown]
# Look at the two ends of each panel. There the hatched band of the cut and the grey region of the
# follower's constraints share a single point, the follower's true response. Between the ends, the
# GNN's cut can leave no $y$ at all and the ISNN's can leave many. Neither matters, because $x$ is
# binary. **A network has to be right only at the tenders.**
#
# ## Handing it to a solver
#
# The library takes the example as it is printed. The [next chapter](#from-scratch) shows how a
# network becomes linear constraints; for now the library will do that for us.


# %%
def example(c=(2, 1)):
    model = BilevelModel("example")
    x1 = model.leader.add_var("x1", var_type=mip.BINARY)
    x2 = model.leader.add_var("x2", var_type=mip.BINARY)
    y = model.follower.add_var("y")
    model.leader.minimize(c[0] * x1 + c[1] * x2 - 3 * y)
    model.follower.maximize(-((y - 2) ** 2))
    model.follower.add_constr(y <= 1 + 2 * abs(x1 - x2))
    return model.problem()


problem = example()
for x in corners:
    reply = respond(problem, x)
    # The library's follower agrees with our table.
    assert (reply.values["y"], reply.follower_objective) == (response(x), phi(x))

solve(problem, "isnn").values

# %% [markdown]
# That call ran the paper's whole method, which the coming chapters take apart, and it found our
# optimum. The absolute value is no obstacle, because for two bits
# $|x_1 - x_2| = x_1 + x_2 - 2 x_1 x_2$, and four linear constraints can stand for such a product.
# The follower's objective stays a parabola, so the cut is a quadratic constraint. It allows a
# convex set of $y$, and the solver SCIP can handle that.
#
# ### Propose, then check
#
# `propose` solves the single-level program (SL) for a given network. We call the tender in its
# answer the **proposal**. The rest of the answer is only as good as the network, so we throw it
# away and ask the real follower, with `respond`.

# %%
proposal = propose(problem, gnn)
checked = respond(problem, proposal.x)
print(f"x = {proposal.x}, claimed {proposal.objective:.2f}, true {checked.objective:.2f}")

# %% [markdown]
# The network has led the solver to the optimum.
#
# ## When the network is wrong
#
# A trained network is never exact. To see what errors do, we spoil the GNN on purpose. A constant
# in the output's bias moves it at every tender. A second neuron, $\sigma(x_2 - x_1)$, moves it at
# the optimal tender $(0, 1)$ alone.


# %%
def spoiled(everywhere=0.0, at_optimum=0.0):
    hidden = Layer(D=[[1, 1], [-1, 1]], b=[-1, 0])
    output = Layer(W=[-2, at_optimum], D=[1, 1], b=-1 + everywhere)
    return Network("gnn", [hidden, output])


networks = {
    "exact GNN": gnn,
    "exact ISNN": isnn,
    "0.25 too low everywhere": spoiled(everywhere=-0.25),
    "0.01 too high at (0, 1)": spoiled(at_optimum=0.01),
    "0.01 too high everywhere": spoiled(everywhere=0.01),
}
proposals = {name: propose(problem, network) for name, network in networks.items()}

# %% tags=["hide-input"]
answers = {"none (the relaxation)": relax(problem)} | proposals
outcomes = [
    {
        "network": name,
        "proposal": pair(answer.x),
        "claimed $y$": answer.values.get("y"),
        "claimed $f$": answer.objective,
        "true $F$": None if answer.x is None else respond(problem, answer.x).objective,
    }
    for name, answer in answers.items()
]
assert [row["proposal"] for row in outcomes] == [*["(0, 1)"] * 4, "(1, 0)", "none"]
assert np.allclose([row["claimed $f$"] for row in outcomes[:5]], [-8, -5, -5, -6.5, -4], atol=0.005)
assert np.allclose([row["true $F$"] for row in outcomes[:5]], [-5, -5, -5, -5, -4], atol=1e-4)
assert proposals["0.01 too high everywhere"].status == "infeasible"
table(
    outcomes,
    label="tab-example-routes",
    caption="What each single-level program claims, and what its proposal is really worth.",
    formats=".2f",
)

# %% [markdown]
# The last three lines of [Table](#tab-example-routes) hold a lesson that will come back throughout
# the book. The two directions of error are not alike.
#
# - Where the network is **too low**, the cut is loose. The leader can move $y$ a little its own
#   way, so the tender looks better than it is. The check exposes the false claim.
# - Where the network is **too high**, even slightly, the cut asks for more than the follower can
#   achieve. The tender is *removed* from the program. No check can bring it back, because it is
#   never proposed. If that happens at every tender, the program is infeasible.
#
# The first line deserves a second look too. The relaxation's value is wrong, but its tender is
# already the optimal one. So this example shows how the method works, but it is no evidence that a
# network helps. For that we need a problem with too many tenders to try, and the
# [next chapter](#from-scratch) has one.
#
# ### Move the cut yourself
#
# The removed points are easiest to see where they can be counted, so we return to
# [the town](#bilevel-programs), whose optimum is to build both projects, at a cost of $-10$. There
# the cut $g(y) \ge \tilde\varphi(x)$ is a line of equal profit, and it removes the plans below
# it. On the site, [Figure](#fig-town-cut) has a slider for the error
# $\tilde\varphi(x) - \varphi(x)$ at each tender. Raise the error at $(1, 1)$ by one notch. Then
# put it back, and see how far you must lower another tender's before the solver is misled.

# %% tags=["hide-input"]
works = {"d2": [2, 6], "A2": [[-4, 0], [0, -5]], "B2": [[1, 5], [2, 1]], "b2": [12, 5]}
town = from_matrices(c=[3, 3], d1=[-5, 2], **works, y_integer=True)
profits = np.array([respond(town, x).follower_objective for x in corners])


def town_proposal(errors):
    return propose(town, exact_gnn(profits + errors))  # a network with just these four values


# The errors that the reading below quotes, and what each does.
assert np.isclose(town_proposal([0, 0, 0, 0]).objective, -10)
assert np.isclose(respond(town, town_proposal([0, 0, 0, 0.5]).x).objective, -3)
assert pair(town_proposal([-4, 0, 0, 0]).x) == "(1, 1)"
lured = town_proposal([0, -2, 0, 0])
assert pair(lured.x) == "(0, 1)" and np.isclose(lured.objective, -15)
assert np.isclose(respond(town, lured.x).objective, -3)

errors = [-4, -2, 0, 0.5]
fig, axes = plt.subplots(1, 4, figsize=(WIDTH, 2.7), sharey=True)
lattice = np.array(list(product(range(6), range(4))))
for ax, x, value, error in zip(axes, corners, profits, errors, strict=True):
    plans = lattice[(lattice @ np.transpose(works["B2"]) + works["A2"] @ x <= works["b2"]).all(1)]
    kept = plans @ works["d2"] >= value + error
    ends = np.array([-1, 6])
    ax.plot(ends, (value + error - 2 * ends) / 6, "--", color=COLORS["blue"], lw=1, label="the cut")
    ax.plot(*plans[kept].T, "o", color=COLORS["blue"], ms=5, label="kept")
    ax.plot(*plans[~kept].T, "x", color=COLORS["grey"], ms=4, label="removed")
    ax.set(title=f"$x$ = {pair(x)}\nerror {number(error)}", xlabel="furniture $y_1$")
    ax.set(xlim=(-0.5, 5.6), ylim=(-0.5, 3.8), xticks=range(6), yticks=range(4))
chosen = list(town_proposal(errors).values.values())
ring = {"color": COLORS["red"], "ms": 12, "mfc": "none", "mew": 1.8, "label": "solver's choice"}
axes[1].plot(*chosen[2:], "o", **ring)
assert np.allclose(chosen[:2], [0, 1])
axes[0].set_ylabel("boards $y_2$")
fig.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
explorer(
    fig,
    "cut",
    {"problem": town},
    label="fig-town-cut",
    caption="""The works' plans at each of the town's tenders, and the cut that a network with the
    given errors makes. The solver takes the kept plan that costs the town least.""",
    alt="""Four grids of plans, each crossed by a dashed line. With no error, one plan is kept. With a
    negative error several are kept, and the solver chooses one of them. With an error of one half,
    none is kept.""",
)

# %% [markdown]
# With no error, the cut keeps just the works' best plans. An error of $+0.5$ at $(1, 1)$ removes
# that tender altogether, and the town settles for $-3$. An error downward does harm only if it
# lets an attractive plan through. An error of $-4$ at $(0, 0)$ leaves the proposal as it was. But
# an error of $-2$ at $(0, 1)$ admits a plan that the works would never make. The solver goes for it
# and claims $-15$, and the check finds $-3$.
#
# ## Summary
#
# - A ReLU network is built from affine functions and the bend $\sigma(t) = \max\{t, 0\}$. The
#   passthrough gives it the affine part of a function for free.
# - The single-level program is the relaxation plus the cut $g(y) \ge \tilde\varphi(x)$. It depends
#   only on the network's values at binary points.
# - An underestimate loosens the cut, so a proposal is always checked by solving the follower again.
#   An overestimate removes the tender.
#
# ## Further reading
#
# The example and its two networks are from the section on experiments of @zhou2024learning. Chapter
# 6 of @goodfellow2016deep introduces ReLU networks with the same function of two bits, there called
# XOR. @amos2017input use a passthrough together with non-negative weights, as the ISNN does.
#
# ## Exercises

# %% [markdown] label="ex-example-affine"
# **Exercise (No affine fit).** *Difficulty: easy.* Show that every affine function of $x$ misses
# $\varphi$ by at least $1/2$ at some tender, and find one that misses by no more. Would it help to
# read $(x, 1 - x)$, as an ISNN does?

# %% [markdown]
# **Hint.** For an affine $\ell$, work out $\ell(0,0) + \ell(1,1) - \ell(0,1) - \ell(1,0)$. Do the
# same for $\varphi$.

# %% [markdown]
# **Solution.** The sum in the hint is $0$ for every affine function, and $-2$ for $\varphi$. Four
# errors, with signs, therefore add up to $2$, and one of them is at least $1/2$ in size. The
# constant $-1/2$ attains this. An affine function of $(x, 1-x)$ is an affine function of $x$, so it
# does no better.

# %%
assert phi(corners) @ [1, -1, -1, 1] == -2  # the sum in the hint
assert np.abs(phi(corners) + 0.5).max() == 0.5  # the constant's largest error

# %% [markdown] label="ex-example-mislead"
# **Exercise (Mislead the relaxation).** *Difficulty: easy.* Change the leader's objective to
# $c\,(x_1 + x_2) - 3y$. For which $c > 0$ is the relaxation's tender not optimal? Does the GNN need
# to change?
#
# ```python
# harder = example(c=(..., ...))
# print(relax(harder).x, propose(harder, gnn).x)
# ```

# %% [markdown]
# **Hint.** In the relaxation the leader takes the largest $y$ of [Table](#tab-example-by-hand), and
# in truth it gets $y^*$. Compare $(0, 0)$ with $(0, 1)$ in both.

# %% [markdown]
# **Solution.** The tender $(0,0)$ gives $-3$, in the relaxation and in truth. A tender with one bit
# set gives $c - 9$ in the relaxation but $c - 6$ in truth, and $(1,1)$ is always worse than
# $(0,0)$. So the relaxation is misled for $3 < c < 6$. The network stays as it is, because
# $\varphi$ does not depend on the leader's objective.

# %%
harder = example(c=(4, 4))
# The relaxation's tender is worth c − 6, and the network finds the optimum, −3.
assert np.isclose(respond(harder, relax(harder).x).objective, -2, atol=1e-4)
assert np.isclose(respond(harder, propose(harder, gnn).x).objective, -3, atol=1e-4)

# %% [markdown] label="ex-example-shift"
# **Exercise (Too low at the wrong tender).** *Difficulty: medium.* An underestimate can mislead
# too. Lower the GNN by $\Delta$ at the tender $(1, 0)$ alone. From which $\Delta$ on is that tender
# proposed? Reason first, then try a $\Delta$ well on each side.
#
# ```python
# def lowered(amount):
#     hidden = Layer(D=[[1, 1], [..., ...]], b=[-1, ...])
#     return Network("gnn", [hidden, Layer(W=[-2, -amount], D=[1, 1], b=-1)])
# ```

# %% [markdown]
# **Hint.** At $(1, 0)$ the cut becomes $(y - 2)^2 \le \Delta$. Which $y$ does the leader take, and
# when is that better than $-5$?

# %% [markdown]
# **Solution.** The neuron $\sigma(x_1 - x_2)$ is 1 at $(1, 0)$ alone. There the leader takes
# $y = 2 + \sqrt\Delta$ and claims $-4 - 3\sqrt\Delta$, which beats $-5$ once $\Delta > 1/9$. The
# check then reveals that the proposal is worth only $-4$, but it does not tell us which tender is
# better.


# %%
def lowered(amount):
    hidden = Layer(D=[[1, 1], [1, -1]], b=[-1, 0])
    return Network("gnn", [hidden, Layer(W=[-2, -amount], D=[1, 1], b=-1)])


assert list(propose(problem, lowered(0.02)).x) == [0, 1]  # below 1/9: still the optimum
assert list(propose(problem, lowered(0.25)).x) == [1, 0]  # above it: misled
