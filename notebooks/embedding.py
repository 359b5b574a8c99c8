# %% [markdown]
# # From network to MIP
#
# Training leaves us with a network $\tilde\varphi$, and we want to add the cut
# $g(y) \ge \tilde\varphi(x)$ to the [high-point relaxation](#def-high-point). But a solver for
# mixed-integer programs (MIPs) reads only linear constraints, and $\tilde\varphi$ is full of ReLUs.
# To *embed* a network is to rewrite it as linear constraints, with extra variables if need be.
#
# You have done this once, [from scratch](#from-scratch), with a binary variable and a number $M$ for
# each neuron. Here we see how that can fail, and meet two embeddings of the ISNN that need no $M$.

# %% [markdown]
# **What you will learn.**
#
# - How one binary variable models one ReLU.
# - How too small an $M$ makes the solver report a wrong optimum, and how to compute a safe one.
# - How convexity embeds an ISNN with no binary variables at all.
# - How supermodularity replaces an ISNN by cuts, added one at a time.

# %%
from functools import partial

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import from_matrices
from bilevel_lib.booktools import COLORS, WIDTH, explorer, number, say, show, table
from bilevel_lib.engines import new_model, optimize
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import Layer, Network, exact_isnn
from bilevel_lib.neural import embed_big_m, embed_convex, embed_cuts
from bilevel_lib.neural.cuts import supermodular_cut

# %% [markdown] label="sec-embed-example"
# ## A problem with a known answer
#
# Recall [the hiker](#sec-hiker), who packs the most valuable load of weight at most 4 from three
# items, worth 6, 5 and 4 and weighing 3, 2 and 2. The leader is a rival, who first removes items:
# $x_i = 1$ removes item $i$. Now we give the rival a problem of its own. It may remove at most two
# items, at costs of 1, 1 and 2, and it minimises that cost plus the value of the hiker's load.
#
# We [found](#sec-hiker-isnn) that one neuron gives the hiker's optimal value exactly:
#
# $$
# \begin{aligned}
# \tilde\varphi(x) &= 6 - 6x_1 + \sigma(t), \\
# t &= 3 + 6x_1 - 5x_2 - 4x_3.
# \end{aligned}
# $$
#
# The number $t$ that enters a neuron's ReLU is called its *pre-activation*. Because this network
# makes no error, any wrong answer below will be the fault of the embedding. There are only seven
# tenders, so we can list the rival's objective at each.

# %%
profit, weight, cost = np.array([6, 5, 4]), np.array([3, 2, 2]), np.array([1, 1, 2])
hidden = Layer(D=[6, 0, 0, 0, 5, 4], b=-6)  # weights on (x, 1 − x)
hiker = Network("isnn", (hidden, Layer(W=1, D=[0, 0, 0, 6, 0, 0], b=0)))

tenders = cube(3).astype(int)
tenders = tenders[tenders.sum(axis=1) <= 2]
t_values = 3 + tenders @ [6, -5, -4]
objectives = tenders @ cost + hiker(tenders)


# %% tags=["hide-input"]
def bits(tender):
    return "".join(str(round(bit)) for bit in tender)


# The formula in the text is this network, and the text names the only optimal tender.
assert np.array_equal(hiker(tenders), 6 - 6 * tenders[:, 0] + np.maximum(t_values, 0))
assert [bits(x) for x in tenders[objectives <= 6]] == ["110"] and objectives.min() == 6
table(
    {
        "tender $x$": [bits(x) for x in tenders],
        "pre-activation $t$": t_values,
        r"hiker's value $\varphi(x)$": hiker(tenders),
        "rival's objective": objectives,
    },
    label="tab-rival",
    caption="The rival's problem, solved by trying every tender.",
)

# %% [markdown]
# The best line of [Table](#tab-rival) is $x = 110$: remove the first two items, for an objective
# of 6. Notice also that $t$ ranges from $-6$ to $9$, and is 4 at the optimum.
#
# Here is the single-level program in python-mip. It uses two small helpers from the library:
# `new_model()` returns a `mip.Model` that solves with CBC, and `optimize(model)` solves it without
# printing a log. The argument `embed` is the part that this chapter is about. It is a function that
# adds the network to the model and returns the network's output $\eta$, as a variable or a linear
# expression. The last constraint then reads $g(y) \ge \eta$.


# %%
def solve_rival(embed):
    """The solver's verdict, its tender and its objective."""
    model = new_model()
    x = np.array([model.add_var(var_type=mip.BINARY) for _ in range(3)])  # removed
    y = np.array([model.add_var(var_type=mip.BINARY) for _ in range(3)])  # packed
    model += mip.xsum(x) <= 2
    model += mip.xsum(weight * y) <= 4
    for i in range(3):
        model += y[i] <= 1 - x[i]
    eta = embed(model, x)
    model += mip.xsum(profit * y) >= eta
    model.objective = mip.minimize(mip.xsum(cost * x) + mip.xsum(profit * y))
    status = optimize(model)
    if status != "optimal":
        return str(status), None, None
    return str(status), [round(v.x) for v in x], round(model.objective_value, 6)


# %% [markdown] label="sec-one-relu"
# ## One ReLU, one binary variable
#
# Write $z = \sigma(t)$ for a neuron's output. The neuron is either *inactive*, with $t \le 0$ and
# $z = 0$, or *active*, with $t \ge 0$ and $z = t$. A binary variable $\delta$ chooses between these
# states, given a lower bound $\underline t$ and an upper bound $\overline t$ on the pre-activation.

# %% [markdown] label="prop-big-m"
# **Proposition (Big-M).** Let $\underline t \le 0 \le \overline t$. There is a
# $\delta \in \{0, 1\}$ with
#
# $$
# \begin{aligned}
# z &\ge 0, & z &\le \overline t\,\delta, \\
# z &\ge t, & z &\le t - \underline t\,(1 - \delta)
# \end{aligned} \tag{BM}
# $$
#
# if and only if $z = \sigma(t)$ and $\underline t \le t \le \overline t$.

# %% [markdown]
# **Proof.** Try both values of $\delta$. With $\delta = 0$ the constraints say that $z = 0$ and
# $\underline t \le t \le 0$. With $\delta = 1$ they say that $z = t$ and $0 \le t \le \overline t$.
# These are the two straight pieces of the ReLU's graph.

# %% [markdown]
# The name comes from the habit of taking one "sufficiently large" number $M$ and setting
# $\overline t = M$ and $\underline t = -M$, as @zhou2024learning do. Let us first embed the hiker's
# neuron with its true bounds.


# %%
def by_big_m(model, x, low, high):
    t = 3 + 6 * x[0] - 5 * x[1] - 4 * x[2]
    z = model.add_var(lb=0)
    delta = model.add_var(var_type=mip.BINARY)
    model += z >= t
    model += z <= high * delta
    model += z <= t - low * (1 - delta)
    return 6 - 6 * x[0] + z


solve_rival(partial(by_big_m, low=-6, high=9))

# %% tags=["hide-cell"]
# With true bounds the embedding must find the optimum that enumeration found.
RIGHT = ("optimal", [1, 1, 0], 6)
assert solve_rival(partial(by_big_m, low=-6, high=9)) == RIGHT

# %% [markdown] label="sec-bad-m"
# ## What a bad M does
#
# That was the right answer. But the constraints of [Proposition](#prop-big-m) say $z = \sigma(t)$
# *and* $\underline t \le t \le \overline t$. If the bounds are not true, the solver makes them true,
# by avoiding every tender that breaks them. With $M = 3$, for instance, it can no longer choose
# $x = 110$, where $t = 4$.

# %%
answer = solve_rival(partial(by_big_m, low=-3, high=3))
assert answer == ("optimal", [0, 1, 0], 7)  # the optimum is 6
answer

# %% [markdown]
# **The solver says "optimal", and the answer is wrong**, just as with the guessed $M$ of
# [the linear case](#linear).
#
# Why not take a huge $M$ and be safe? Branch and bound gets its bounds from the *LP relaxation*, in
# which $\delta$ may lie anywhere between 0 and 1. With $t = 0$ and $\delta = \tfrac12$, the
# constraints (BM) allow $z = M/2$, although $\sigma(0) = 0$. The next figure shows every point that
# the relaxation allows.

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 3), sharey=True)
cases = {"$M = 3$: too small": (-3, 3), "true bounds": (-6, 9), "$M = 25$: too large": (-25, 25)}
for ax, (title, (low, high)) in zip(axes, cases.items(), strict=True):
    t = np.linspace(max(low, -6), min(high, 9), 151)
    top = high * (t - low) / (high - low)
    ax.fill_between(t, np.maximum(t, 0), top, color=COLORS["sky"], alpha=0.5, label="LP relaxation")
    ax.plot([-6, 0, 9], [0, 0, 9], ":", color=COLORS["red"], label="lost")
    ax.plot(t, np.maximum(t, 0), color=COLORS["black"], linewidth=2.5, label="allowed by (BM)")
    ax.set(title=title, xlabel="pre-activation $t$", xticks=range(-6, 10, 3))
axes[0].set_ylabel("neuron's output $z$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-one-relu",
    caption="The hiker's neuron, whose pre-activation ranges from $-6$ to $9$, under three choices "
    "of bounds.",
    alt="Three plots of a ReLU. The first has a tiny shaded triangle, and both ends of the ReLU are "
    "dotted. The second has a triangle over the whole ReLU, and the third a much taller region.",
)

# %% [markdown]
# On the left of [Figure](#fig-one-relu), the dotted ends of the graph are lost. In the middle
# nothing is lost, and the shaded triangle is the smallest convex set around the graph, so no linear
# constraints in $t$ and $z$ could do better. On the right the relaxation has little to do with the
# neuron, and weak relaxations tend to mean long searches.
#
# [Figure](#fig-slide-m) shows both effects, and on the site it has a slider for $M$.

# %% tags=["hide-input"]
Ms = np.arange(0.5, 20.01, 0.01).round(2)
reported = [min(objectives[np.abs(t_values) <= M], default=np.nan) for M in Ms]
# The reading below: wrong under 4, and every tender kept from 9 on.
assert Ms[np.equal(reported, 6)].min() == 4 and np.abs(t_values).max() == 9
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3))
axes[0].plot(Ms, Ms / 2, color=COLORS["blue"])
axes[0].set(title="What the relaxation allows", ylabel="largest $z$ at $t = 0$")
axes[1].plot(Ms, reported, color=COLORS["red"])
axes[1].set(title="What the solver calls optimal", ylabel="rival's objective", yticks=[6, 7, 8])
for ax in axes:
    ax.axvspan(0, 9, color=COLORS["light"], alpha=0.6, label="some tenders are lost")
    ax.set(xlabel="$M$", xlim=(0, 20), xticks=[0, 4, 9, 15, 20])
fig.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center")
limits = {"A1": [[1, 1, 1]], "b1": [2], "b2": [1, 1, 1, 4], "y_upper": 1, "y_integer": True}
packing = {"A2": np.eye(4, 3), "B2": np.vstack([np.eye(3), weight])}
rival = from_matrices(c=cost, d1=profit, d2=profit, **packing, **limits)
explorer(
    fig,
    "big-m",
    {"problem": rival, "network": hiker, "tenders": tenders, "objectives": objectives},
    label="fig-slide-m",
    caption="How the relaxation of the hiker's neuron, and the solver's answer, depend on $M$.",
    alt="""Two plots against M. The largest output that the relaxation allows rises steadily. The
    solver's objective steps down from 8 to 7, and reaches the optimum, 6, at M = 4.""",
)

# %% [markdown]
# Every rise in $M$ loosens the relaxation, but below $M = 9$ tenders go missing, and below $M = 4$ the
# best is among them. We want the smallest $M$ that is still a true bound.

# %% [markdown] label="sec-big-m"
# ## Computing the bounds
#
# There is no need to guess. To make $t = 3 + 6x_1 - 5x_2 - 4x_3$ as large as possible, set each
# variable with a positive weight to its upper bound and each other variable to its lower bound:
# $\overline t = 3 + 6 = 9$. The opposite choice gives $\underline t = 3 - 5 - 4 = -6$. This is
# *interval arithmetic*. It carries on through a deep network, because a neuron's output lies between
# $\sigma(\underline t)$ and $\sigma(\overline t)$, and those are the bounds that the next layer needs.


# %%
def interval(weights, bias, lower, upper):
    """The range of weights @ v + bias when lower ≤ v ≤ upper."""
    plus, minus = np.maximum(weights, 0), np.minimum(weights, 0)
    return plus @ lower + minus @ upper + bias, plus @ upper + minus @ lower + bias


low, high = interval([6, -5, -4], 3, lower=np.zeros(3), upper=np.ones(3))
print(f"t lies between {low} and {high}")

# %% [markdown]
# Interval arithmetic ignores the problem's constraints. If the rival could remove only one item,
# $t$ could not fall below $-2$. We find such bounds by minimising and maximising $t$ over the LP
# relaxation of the model, at the price of two LPs for each neuron. The paper too suggests
# strengthening $M$ from relaxations, after @qiu2014covering. If a neuron turns out to have
# $\underline t \ge 0$ or $\overline t \le 0$, its state is known and it needs no binary variable.
#
# The library's `embed_big_m` does all this, layer by layer.

# %% [markdown] label="sec-convex-form"
# ## The convex form
#
# Big-M works for every network. For an ISNN we can do better. In (BM), the two constraints on the
# left stop $z$ from falling below $\sigma(t)$. The two on the right, and with them $\delta$ and the
# bounds, only stop it from rising above. Would the solver ever *want* it to rise? The hiker's
# constraint is $g(y) \ge 6 - 6x_1 + z$, and a larger $z$ only makes that harder to satisfy. So we
# can drop the right half.


# %%
def by_convexity(model, x):
    z = model.add_var(lb=0)
    model += z >= 3 + 6 * x[0] - 5 * x[1] - 4 * x[2]
    return 6 - 6 * x[0] + z


solve_rival(by_convexity)

# %% [markdown]
# The answer is right, with no $\delta$ and no $M$. What made this work is that $z$ enters the output
# with a non-negative weight. The [sign rules](#prop-sign-rules) of an ISNN guarantee that for every
# neuron, at every depth.

# %% [markdown] label="prop-convex-form"
# **Proposition (Convex form).** For an ISNN and any $x \in \mathbb R^n$, we have
# $\eta \ge \tilde\varphi(x)$ if and only if there are vectors $z_1, \dots, z_K \ge 0$ with
#
# $$
# \begin{aligned}
# z_1 &\ge W_1 \tilde x + b_1, \\
# z_k &\ge W_k z_{k-1} + D_k \tilde x + b_k, \quad k = 2, \dots, K, \\
# \eta &\ge W_{K+1} z_K + D_{K+1} \tilde x + b_{K+1}.
# \end{aligned}
# $$

# %% [markdown]
# **Proof.** Write $z^*_k$ for the true output of layer $k$ at $x$. If $\eta \ge \tilde\varphi(x)$,
# the vectors $z^*_k$ satisfy the constraints. Conversely, let $z$ satisfy them. We show that it can
# only be too large. First, $z_1 \ge z^*_1$. If $z_{k-1} \ge z^*_{k-1}$, then $W_k \ge 0$ gives
# $z_k \ge z^*_k$. In the same way $W_{K+1} \ge 0$ gives $\eta \ge \tilde\varphi(x)$.

# %% [markdown]
# This is how @amos2017input minimise a convex network by linear programming. The paper does not use
# it. In the library it is `embed_convex`, and it is the default for an ISNN. Its LP relaxation is no
# weaker than that of big-M, because any point that it allows also satisfies (BM) with the neurons' true
# outputs, as long as the bounds hold at fractional points too.

# %% [markdown] label="sec-supermodular-cuts"
# ## Supermodular cuts
#
# The paper's appendix gives an embedding of the ISNN that has no variables for the neurons at all. It describes the
# network from below, by linear inequalities $\eta \ge \ell(x)$ called *cuts*. A cut must be *valid*,
# which means that $\ell \le \tilde\varphi$ at every tender. We also want it to be *tight* at a tender
# of our choice, which means that $\ell = \tilde\varphi$ there.
#
# For the hiker such a cut is easy to see. With nothing removed the best load is items 2 and 3, worth
# 9. Whatever the rival removes, the hiker can still pack what is left of that load, so
#
# $$
# \eta \ge 9 - 5x_2 - 4x_3
# $$
#
# is valid, and tight at $x = 000$. It has the form "the value here, plus a cautious estimate of what
# each change does". Supermodularity provides such estimates for any ISNN.
#
# Think of the doubled input $\tilde x$ as the set $S$ of positions at which it has a one. This is a
# subset of $U = \{1, \dots, 2n\}$; the tender $000$, for example, is $S = \{4, 5, 6\}$. Write
# $\psi(S)$ for the network's output, and
#
# $$
# \rho(S, i) = \psi(S \cup \{i\}) - \psi(S)
# $$
#
# for the marginal value of a position $i \notin S$. [Marginal values grow](#lem-gains) with the set.
# So adding $i$ to a set that contains $S$ brings *at least* $\rho(S, i)$, and taking $i$ out of any
# set loses *at most* $\rho(U \setminus \{i\}, i)$, its marginal value when everything else is there.

# %% [markdown] label="prop-cuts"
# **Proposition (Supermodular cuts).** For $S \subseteq U$ define the affine function
#
# $$
# \begin{aligned}
# \ell_S(\tilde x) = \psi(S) &+ \sum_{i \notin S} \rho(S, i)\, \tilde x_i \\
# &- \sum_{i \in S} \rho(U \setminus \{i\}, i)\,(1 - \tilde x_i).
# \end{aligned}
# $$
#
# At every binary $\tilde x$ we have $\ell_S(\tilde x) \le \psi(\tilde x)$, with equality if $S$ is the
# set of ones of $\tilde x$. So $\eta \ge \psi(\tilde x)$ holds exactly when
# $\eta \ge \ell_S(\tilde x)$ for all $S$. This is the paper's Proposition 7, after
# @nemhauser1981maximizing.

# %% [markdown] tags=["fold"]
# **Proof.** Let $S'$ be the set of ones of $\tilde x$, and walk from $S$ to $S'$ one element at a
# time. First add the elements of $S' \setminus S$. Each joins a superset of $S$, so by
# [Lemma](#lem-gains) it brings at least $\rho(S, i)$. Then remove the elements of $S \setminus S'$.
# Each leaves behind a subset of $U \setminus \{i\}$, so it loses at most
# $\rho(U \setminus \{i\}, i)$. Adding up gives $\psi(S') \ge \ell_S(\tilde x)$. If $S' = S$ both
# sums are zero.

# %% [markdown]
# In code a set is its vector of zeros and ones, and `network.forward` is $\psi$: it evaluates the
# network at any doubled input, whether or not that comes from a tender. At the end we substitute
# $\tilde x = (x, \mathbf 1 - x)$, to get the cut in terms of $x$.


# %%
def cut_for(network, S):
    """The slope and the constant of ℓ_S as a function of x."""
    psi, unit, U = network.forward, np.eye(len(S)), np.ones(len(S))
    adding = psi(np.maximum(S, unit)) - psi(S)  # ρ(S, i), for i outside S
    removing = psi(U) - psi(U - unit)  # ρ(U∖{i}, i)
    on_x, on_flipped = np.split(np.where(S == 1, removing, adding), 2)
    return on_x - on_flipped, psi(S) - removing @ S + on_flipped.sum()


slope, constant = cut_for(hiker, np.array([0, 0, 0, 1, 1, 1]))
print(f"slope {slope}, constant {constant}")

# %% tags=["hide-cell"]
# The cut at 000 is the one found by hand.
assert slope.tolist() == [0, -5, -4] and constant == 9
# On an ISNN with random values, all 64 cuts are valid at all tenders ...
irregular = exact_isnn(np.random.default_rng(0).integers(0, 10, 8))
for S in cube(6).astype(float):
    slope, constant = cut_for(irregular, S)
    assert (cube(3) @ slope + constant <= irregular(cube(3))).all()
# ... and each tender's own cut is tight there, and is the library's.
for tender in cube(3).astype(float):
    slope, constant = cut_for(irregular, np.r_[tender, 1 - tender])
    assert tender @ slope + constant == irregular(tender)
    assert np.allclose(np.append(*supermodular_cut(irregular, tender)), np.append(slope, constant))

# %% [markdown]
# This is the cut that we found by hand. There are $4^n$ sets $S$, far too many to write down, but we
# need only those that the solver would otherwise break. So we start with no cuts and repeat three
# steps.
#
# 1. Solve the program with the cuts found so far. Call its tender $\hat x$.
# 2. If the solution has $g(y) \ge \tilde\varphi(\hat x)$, stop. It is optimal for a relaxation and
#    feasible for the full program, so it is optimal.
# 3. Otherwise add the cut that is tight at $\hat x$.
#
# Once a tender has its cut, the test in step 2 cannot fail there again. There are finitely many
# tenders, so the loop ends. For the hiker, $g(y)$ is the objective less the cost of the removals.

# %%
cuts, rounds = [], []


def by_cuts(model, x):
    eta = model.add_var(lb=0)  # no load is worth less than nothing
    for slope, constant in cuts:
        model += eta >= mip.xsum(slope * x) + constant
    return eta


while True:
    _, tender, value = solve_rival(by_cuts)
    tender = np.array(tender)
    load = value - cost @ tender
    rounds.append((tender, value, load, hiker(tender)))
    if load >= hiker(tender):
        break
    cuts.append(cut_for(hiker, np.r_[tender, 1 - tender]))


# %% tags=["hide-input"]
def written(slope, constant):
    terms = "".join(f" {a:+g}x_{i + 1}" for i, a in enumerate(slope) if a)
    return rf"$\eta \ge {constant:g}{terms}$".replace("1x", "x")


# The loop ends at the optimum, its bound never falls, and most tenders never get a cut.
assert (tender.tolist(), value) == RIGHT[1:] and len(cuts) < len(tenders) / 2
assert (np.diff([value for _, value, *_ in rounds]) >= 0).all()
table(
    [
        {
            "round": k + 1,
            r"$\hat x$": bits(tender),
            "objective": value,
            "$g(y)$": load,
            r"$\tilde\varphi(\hat x)$": predicted,
            "cut added": written(*cuts[k]) if k < len(cuts) else "none: stop",
        }
        for k, (tender, value, load, predicted) in enumerate(rounds)
    ],
    label="tab-cut-rounds",
    caption="The cutting loop on the rival's problem.",
)

# %% [markdown]
# In the first round of [Table](#tab-cut-rounds) nothing ties the hiker down, so the solver removes
# nothing and has the hiker pack nothing. Each cut closes one such loophole. The objective is a lower
# bound that climbs to 6, and most tenders never need a cut of their own.
#
# The library's `embed_cuts` runs this loop around the solver, where the paper suggests adding the cuts
# during the solver's search. A single cut says little about other tenders, because half of its
# coefficients are marginal values at $U$, where they are at their largest. So the convex form, which
# needs no loop, is the better choice.

# %% tags=["hide-cell"]
# Every embedding, by hand or from the library, must give the answer found by enumeration.
assert (low, high) == (-6, 9) and solve_rival(by_convexity) == RIGHT
for embed in (embed_big_m, embed_convex, embed_cuts):
    assert solve_rival(lambda model, x, embed=embed: embed(model, hiker, list(x))) == RIGHT

# %% [markdown] label="sec-fractional"
# ### Cuts at fractional points
#
# The paper says that the cut broken by the most at $\hat x$ is the one for the set of ones of
# $(\hat x, \mathbf 1 - \hat x)$. At a tender that is what we proved. But in the middle of branch and
# bound $\hat x$ is fractional, and has to be rounded. The folded cell takes an ISNN on three bits with
# random values, and compares the rounded point's cut with all 64.

# %% tags=["hide-input"]
irregular = exact_isnn(np.random.default_rng(0).integers(0, 10, 8))
every_cut = [cut_for(irregular, S) for S in cube(6).astype(float)]
beaten = []
for point in np.random.default_rng(1).random((1000, 3)):
    slope, constant = cut_for(irregular, np.rint(np.r_[point, 1 - point]))
    best = max(point @ a + c for a, c in every_cut)
    beaten.append(best > point @ slope + constant + 1e-9)
assert any(beaten)  # one such point shows that rounding is not always best

# %%
say(f"""
    Another set gives a stronger cut at {number(np.mean(beaten), ".0%")} of 1,000 random points. So at
    fractional points rounding is only a heuristic. The embedding stays exact, because the loop above
    asks for cuts at tenders alone.
""")

# %% [markdown]
# ## Summary
#
# - One binary variable and four constraints model a ReLU exactly, but only between the bounds that
#   those constraints assume.
# - Too small an $M$ removes tenders, and the solver may then report a wrong answer as optimal. Too
#   large an $M$ weakens the relaxation. Compute the bounds instead.
# - In an ISNN a larger $z$ never helps the solver, so $z \ge t$ and $z \ge 0$ are enough. This
#   convex form has no binary variables and no $M$, and its LP bound is that of big-M.
# - An ISNN can also be replaced by supermodular cuts, added in a loop until none is broken.
# - Use the convex form for an ISNN, and big-M with computed bounds for a GNN. These are the
#   library's defaults.
#
# ## Further reading
#
# @fischetti2018deep and @tjeng2019evaluating model ReLU networks as MIPs, and both show how much
# tight bounds matter. @anderson2020strong give a formulation of a neuron that is stronger than
# big-M, because it looks at the neuron's separate inputs and not only at their weighted sum $t$.
# For cuts like those of this chapter at work in facility location, see @ljubic2018outer and
# @qi2021sequential.
#
# ## Exercises

# %% [markdown] label="ex-embed-rescale"
# **Exercise (No M is safe for every network).** *Difficulty: easy.* The authors' released code uses
# $M = 10$, which is large enough for the hiker's neuron. Write down a network that computes exactly
# the same function, but for which $M = 10$ gives the wrong answer 7. The argument `big_m` of `embed_big_m`
# imposes one fixed $M$.
#
# ```python
# rescaled = Network("isnn", (Layer(D=..., b=...), Layer(W=..., D=[0, 0, 0, 6, 0, 0], b=0)))
# solve_rival(lambda model, x: embed_big_m(model, rescaled, list(x), big_m=10))
# ```

# %% [markdown]
# **Hint.** Since $\sigma(3t) = 3\,\sigma(t)$, you can scale a neuron up and its output weight down.
# Which value of $M$ gave the answer 7 above?

# %% [markdown]
# **Solution.** Multiply the neuron's weights and bias by 3, and divide its output weight by 3. Now
# $|3t| \le 10$ keeps the same tenders as $M = 3$ did before. Training does not control this scale, so
# an $M$ that suited one trained network may fail for the next.

# %%
tripled = Layer(D=3 * hidden.D, b=3 * hidden.b)
rescaled = Network("isnn", (tripled, Layer(W=1 / 3, D=[0, 0, 0, 6, 0, 0], b=0)))
answer = solve_rival(lambda model, x: embed_big_m(model, rescaled, list(x), big_m=10))
assert np.allclose(rescaled(tenders), hiker(tenders))  # the same function
assert answer == ("optimal", [0, 1, 0], 7)  # and a wrong answer, called optimal
answer

# %% [markdown] label="ex-embed-triangle"
# **Exercise (The triangle).** *Difficulty: medium.* Let $\delta$ range over $[0, 1]$ in (BM), with
# $\underline t < 0 < \overline t$. Find the equation of the upper edge of the shaded region in
# [Figure](#fig-one-relu). Where is it furthest above $\sigma(t)$, and by how much?

# %% [markdown]
# **Hint.** One constraint bounds $\delta$ from below and another from above. A suitable $\delta$
# exists only if the first bound does not exceed the second.

# %% [markdown]
# **Solution.** The constraints on the right of (BM) say
# $z/\overline t \le \delta \le (t - \underline t - z)/(-\underline t)$. Such a $\delta$ exists when
# $z \le \overline t\,(t - \underline t)/(\overline t - \underline t)$, which is the line from
# $(\underline t, 0)$ to $(\overline t, \overline t)$. The gap is largest at the kink $t = 0$, where
# it is $-\underline t\,\overline t/(\overline t - \underline t)$. With the bounds $\pm M$ that is
# $M/2$. An LP confirms the line for the hiker's bounds.

# %%
for t in (-3.0, 0.0, 4.0):
    model = new_model()
    z, delta = model.add_var(lb=0), model.add_var(lb=0, ub=1)
    model += z >= t
    model += z <= 9 * delta
    model += z <= t + 6 * (1 - delta)
    model.objective = mip.maximize(1 * z)
    optimize(model)
    assert np.isclose(z.x, 9 * (t + 6) / 15)  # the largest z lies on the line

# %% [markdown] label="ex-embed-wrong-sign"
# **Exercise (The convex form on a GNN).** *Difficulty: easy.* The GNN
# $x_1 + x_2 - 2\sigma(x_1 + x_2 - 1)$ computes exclusive or. It breaks the sign rules, but write its
# convex form anyway. What becomes of the constraint $\eta \ge \tilde\varphi(x)$? Which half of (BM)
# does this neuron need?

# %% [markdown]
# **Hint.** Fix $x = (1, 0)$, and ask how low $\eta$ can go when the solver chooses $z$.

# %% [markdown]
# **Solution.** The constraints are $z \ge 0$, $z \ge x_1 + x_2 - 1$ and $\eta \ge x_1 + x_2 - 2z$. A
# large $z$ satisfies them for any $\eta$, so they demand nothing. A neuron with a negative output
# weight needs the *right* half of (BM), the one with the binary variable. This is why `embed_convex`
# refuses a GNN.

# %%
model = new_model()
z, eta = model.add_var(lb=0), model.add_var(lb=-100)
model += z >= 1 + 0 - 1  # at x = (1, 0), where the network's value is 1
model += eta >= 1 + 0 - 2 * z
model.objective = mip.minimize(1 * eta)
optimize(model)
assert np.isclose(eta.x, -100)  # nothing stops η before its own lower bound
