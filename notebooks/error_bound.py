# %% [markdown]
# # The approximation error bound
#
# The network sees $\varphi$ at a few samples, and the solver then trusts it everywhere. How wrong can
# it be at a tender that it has never seen?
#
# Without some assumption, as wrong as you like. But suppose that flipping one bit changes $\varphi$ by
# at most 5, and changes the network by at most 3. If the network is off by 1 at a sample, then one flip
# away it is off by at most $1 + 5 + 3 = 9$: at worst, the two functions move apart at full speed.
# Proposition 6 of @zhou2024learning is this argument in general form. We prove it, compute every term
# on instances small enough to enumerate, and ask what the result is good for.

# %% [markdown]
# **What you will learn.**
#
# - What a Lipschitz constant is, and how to get one for a network from its weights.
# - A bound on the network's error at every tender.
# - How loose that bound is, and why.

# %%
from itertools import product
from math import comb

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist, pdist

from bilevel_lib import from_matrices, generate, respond
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table
from bilevel_lib.networks import Layer, Network, train
from bilevel_lib.neural import sample

# %% [markdown] label="sec-lipschitz"
# ## Slopes and distances
#
# The argument has three ingredients: the error at the samples, the distance to the nearest sample, and
# a limit on how fast each function can change. We measure distance in the usual Euclidean way, so two
# tenders that differ in $k$ bits are $\sqrt k$ apart. In this chapter $X$ holds only those of the
# leader's tenders at which the follower has an optimum, so that $\varphi$ is finite on $X$. The samples
# are a non-empty subset $\Omega$ of $X$.

# %% [markdown] label="def-error-terms"
# **Definition (The terms of the bound).** A function $\psi$ has the *Lipschitz constant* $L$ on $X$ if
# $|\psi(x) - \psi(x')| \le L \|x - x'\|$ for all $x, x' \in X$. Further,
#
# $$
# \begin{aligned}
# E &= \max_{x \in X} |\varphi(x) - \tilde\varphi(x)| && \text{(true error)}, \\
# \varepsilon &= \max_{v \in \Omega} |\varphi(v) - \tilde\varphi(v)| && \text{(largest training error)}, \\
# r &= \max_{x \in X} \min_{v \in \Omega} \|x - v\| && \text{(covering radius)}.
# \end{aligned}
# $$

# %% [markdown]
# In words, a Lipschitz constant is a limit on the slope between any two points, and the covering radius
# is the distance from the loneliest tender to its nearest sample. On a small $X$ we can compute both by
# trying all pairs. SciPy's `pdist` lists the distances within one set of points, and `cdist` those
# between two sets.


# %%
def least_lipschitz(x, values):
    """The steepest slope between any two of the points."""
    return (pdist(values[:, None]) / pdist(x)).max()


def covering_radius(x, samples):
    return cdist(x, samples).min(axis=1).max()


# %% [markdown] label="sec-error-bound"
# ## The bound
#
# With these terms, the argument at the top of the chapter becomes a theorem.

# %% [markdown] label="thm-error-bound"
# **Theorem (Approximation error).** If $\varphi$ and $\tilde\varphi$ have Lipschitz constants
# $L_\varphi$ and $L$ on $X$, then
#
# $$
# E \le \varepsilon + (L_\varphi + L)\, r.
# $$

# %% [markdown]
# **Proof.** Take any $x \in X$ and a nearest sample $v$, so that $\|x - v\| \le r$. Instead of
# comparing the two functions at $x$, make a detour through $v$:
#
# $$
# \begin{aligned}
# |\varphi(x) - \tilde\varphi(x)| \le{} & |\varphi(x) - \varphi(v)| + |\varphi(v) - \tilde\varphi(v)| \\
# & + |\tilde\varphi(v) - \tilde\varphi(x)|.
# \end{aligned}
# $$
#
# The three steps are at most $L_\varphi r$, $\varepsilon$ and $Lr$.

# %% [markdown]
# To use the theorem on a large problem, we need the two Lipschitz constants without trying all pairs.
#
# For the network, we can read one off the weights. The function $2\sigma(3x_1 - 1) + x_1$ has slope at
# most $2 \times 3 + 1$: slopes multiply from layer to layer, a ReLU never steepens anything, and the
# passthrough adds its own slope. For a matrix $W$, the role of the slope is played by its norm $\|W\|$,
# the largest factor by which it can stretch a vector. This is its largest singular value.

# %% [markdown] label="lem-network-lipschitz"
# **Lemma (Slope of a network).** Let $L_1 = \|W_1\|$ and $L_k = \|W_k\| L_{k-1} + \|D_k\|$ for
# $k = 2, \dots, K+1$. As a function of $x$, a GNN has the Lipschitz constant $L = L_{K+1}$, and an
# ISNN has $L = \sqrt2\, L_{K+1}$.

# %% [markdown] tags=["fold"]
# **Proof.** A ReLU never increases the distance between two vectors. So if the input moves from
# $\tilde x$ to $\tilde x'$, then $z_1$ moves by at most $L_1 \|\tilde x - \tilde x'\|$, and by
# induction $z_k$ moves by at most $(\|W_k\| L_{k-1} + \|D_k\|)\, \|\tilde x - \tilde x'\|$. For a GNN,
# $\tilde x = x$. An ISNN reads $(x, \mathbf 1 - x)$, in which every change appears twice, so
# $\|\tilde x - \tilde x'\| = \sqrt2\, \|x - x'\|$.


# %% tags=["hide-cell"]
def network_lipschitz(network):
    first, *others = network.layers
    L = np.linalg.norm(first.D, 2)  # the first layer's D is W₁
    for layer in others:
        L = np.linalg.norm(layer.W, 2) * L + np.linalg.norm(layer.D, 2)
    return L * (np.sqrt(2) if network.kind == "isnn" else 1)


example = Network("gnn", (Layer(D=3, b=-1), Layer(W=2, D=1, b=0)))

# %% [markdown]
# For $\varphi$ there is no such handy formula. The paper takes a follower of the form
# $\max\{d^\top y : Gy = Tx + \beta,\ y \ge 0\}$, with matrices $G$ and $T$ and with some of the
# $y$ integer. Theorems of
# @cook1986sensitivity say that the optimal value of such a program changes at a limited rate with the
# right-hand side, and so $L_\varphi = C\|d\|$ for some constant $C$. No practical way to compute $C$
# is given. In our experiments we therefore use the least Lipschitz constant, found by trying all pairs.
# No valid constant is smaller, so this shows the bound at its best.

# %% [markdown] label="sec-error-details"
# ## The paper's version
#
# In our symbols, the paper states that $E \le (C\|d\| + L)\, r$. It says that $C$ depends only on $n$
# and $G$, and that $L$ depends only on the network's weights $W_k$ and $D_k$. The statement needs two
# amendments, and its proof a third. One bit is enough to see each of them. Let the follower maximise
# $y$ subject to $y = Tx$ and $y \ge 0$, so that $\varphi(x) = Tx$ and $d = G = 1$. We sample only
# $x = 0$, so $r = 1$.
#
# **The statement needs the training error.** The paper's proof uses $\tilde\varphi = \varphi$ on the
# samples. Its statement does not assume that, and training [does not deliver it](#sec-real-fit). A
# constant network has no weights but its bias, so $L = 0$ whatever its value, and yet it can be as
# wrong as we like. That is why our bound has the term $\varepsilon$.
#
# **The constant $C$ depends on $T$.** The theorems of Cook and his co-authors measure the change in the
# right-hand side, which is $T(x - x')$ and not $x - x'$. In our example the zero network fits the one
# sample exactly, and its error at $x = 1$ is $T$. We can make that as large as we like while $n$, $G$
# and $d$ stay the same.
#
# **For an ISNN, the proof needs a factor $\sqrt2$.** The proof gives a formula for $L$, which is our
# $L_{K+1}$ for both networks. But the ISNN $x - (1 - x)$ has $L_{K+1} = \|(1, -1)\| = \sqrt2$, and its
# slope is 2. This slip does not touch the statement, which says only that some constant $L$ depends on
# the weights alone. That is just as true of $\sqrt2\, L_{K+1}$.


# %% tags=["hide-cell"]
def one_bit_phi(T):
    problem = from_matrices(c=[0], d1=[0], d2=[1], A2=[[-T]], B2=[[1]], b2=[0], b2_lower=[0])
    return np.array([respond(problem, [bit]).follower_objective for bit in (0, 1)])


both = np.array([[0], [1]])
assert network_lipschitz(example) == 7  # the slope worked out by hand above
# A constant network breaks the bound that lacks the training error (here r = 1).
phi, constant = one_bit_phi(T=1), Network("gnn", (Layer(D=0, b=100),))
assert np.abs(phi - constant(both)).max() > least_lipschitz(both, phi) + network_lipschitz(constant)
# The follower's slope is T, although n, G and d do not change.
for T in (1, 100, 10_000):
    phi = one_bit_phi(T)
    assert np.allclose(phi, [0, T]) and np.isclose(least_lipschitz(both, phi), T)
# This ISNN is steeper than the paper's formula allows, and exactly as steep as the lemma allows.
steep = Network("isnn", (Layer(D=[1, -1], b=0),))
assert least_lipschitz(both, steep(both)) == 2 > np.linalg.norm(steep.layers[0].D)
assert np.isclose(network_lipschitz(steep), 2)

# %% [markdown] label="sec-error-loose"
# ## How loose is it?
#
# We take an instance from [the paper's generator](#sec-instances) with 16 bits, once with each kind of
# follower, and label every tender of $X$.

# %%
problems = {kind: generate(16, follower=kind, seed=0) for kind in ("lp", "milp")}
everything = {
    kind: sample(problem, None, method="enumerate", progress=False)
    for kind, problem in problems.items()
}

# %%
say(f"""
    The set $X$ has {number(len(everything["lp"]))} tenders with the LP follower and
    {number(len(everything["milp"]))} with the MILP follower. We train both networks on a growing random
    share of them, and compute the bound twice. The first version takes $L$ from
    [Lemma](#lem-network-lipschitz). The second takes the network's least Lipschitz constant on $X$,
    which shows how much the lemma gives away.
""")


# %%
def bound_and_truth(x, phi, sampled, network):
    errors = np.abs(network(x) - phi)
    E, eps, r = errors.max(), errors[sampled].max(), covering_radius(x, x[sampled])
    L_phi = least_lipschitz(x, phi)
    L, least_L = network_lipschitz(network), least_lipschitz(x, network(x))
    bound, best = eps + (L_phi + L) * r, eps + (L_phi + least_L) * r
    assert least_L <= L and best >= E  # the lemma and the theorem hold
    slopes = {"L_phi": L_phi, "L": L, "least_L": least_L}
    return slopes | {"eps": eps, "r": r, "bound": bound, "best": best, "E": E}


records = []
for follower, data in everything.items():
    x, phi = data.x.astype(float), data.phi
    order = np.random.default_rng(0).permutation(len(x))
    for kind, share in product(("gnn", "isnn"), (0.1, 0.3, 0.6, 0.9)):
        sampled = order[: round(share * len(x))]
        network = train(x[sampled], phi[sampled], kind)
        case = {"follower": follower, "kind": kind, "share": share}
        records.append(case | bound_and_truth(x, phi, sampled, network))
terms = pd.DataFrame(records)

# %% [markdown]
# To judge the bound's size we need a scale. The next figure uses the *range* of $\varphi$, from its
# least value to its greatest. A constant in the middle of that range is never wrong by more than half
# of it, so an error bound above one half tells us nothing that a constant could not promise.

# %% tags=["hide-input"]
assert all(data.exhausted for data in everything.values())  # every tender has been labelled
spread = terms.follower.map({kind: np.ptp(data.phi) for kind, data in everything.items()})
curves = {
    "bound": ("s--", "purple", "bound"),
    "best": ("^:", "green", "bound with least $L$"),
    "E": ("o-", "black", "true error"),
}
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.6), sharey=True)
for ax, kind in zip(axes, ("gnn", "isnn"), strict=True):
    for column, (style, colour, label) in curves.items():
        mean = (terms[column] / spread)[terms.kind == kind].groupby(terms.share).mean()
        ax.plot(100 * mean.index, mean, style, color=COLORS[colour], label=label)
    ax.axhline(0.5, color=COLORS["grey"], linewidth=1, label="a constant")
    ax.set(title=kind.upper(), yscale="log", xlabel="share of $X$ sampled (%)")
axes[0].set_ylabel("largest error ÷ range of $\\varphi$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
show(
    fig,
    label="fig-error-bound",
    caption="The bound and the true error, as multiples of the range of $\\varphi$, on a logarithmic "
    "scale. Each point is the mean over the two kinds of follower.",
    alt="Two panels. In each, two curves for the bound lie far above a horizontal line at one half, "
    "and the curve of the true error lies just above that line.",
)

ratio, best_ratio = terms.bound / terms.E, terms.best / terms.E
# The reading below: both versions of the bound exceed the whole range, in every case.
assert (terms.E / spread > 1 / 3).all()  # and every network has a large error somewhere
assert (terms.best > spread).all() and (terms.bound >= terms.best).all()

# %%
say(rf"""
    In [Figure](#fig-error-bound) the bound is {ratio.min():.0f} to {ratio.max():.0f} times the true
    error, and in every case it exceeds the whole range of $\varphi$. Better Lipschitz constants cannot
    rescue it, since it exceeds the range even with the least possible ones.

    The true error is not small either. It lies between {(terms.E / spread).min():.0%} and
    {(terms.E / spread).max():.0%} of the range, against 50% for the constant. So each of these
    networks is badly wrong at some tender. No bound, however clever, could certify them as accurate.
""")

# %% [markdown]
# Why is the bound so loose? One reason is that a Lipschitz constant charges every step at the rate of
# the steepest. Here are the steps that $\varphi$ really takes when one bit flips.

# %% tags=["hide-input"]
data = everything["lp"]
steps = pdist(data.phi[:, None])[pdist(data.x.astype(float)) == 1]
L_phi = least_lipschitz(data.x.astype(float), data.phi)
assert np.median(steps) < L_phi / 4  # the typical step is far below the steepest
fig, ax = plt.subplots(figsize=(WIDTH, 2.9))
ax.hist(steps, bins=40, color=COLORS["blue"])
ax.axvline(L_phi, color=COLORS["black"], linestyle="--", label="$L_\\varphi$")
ax.set(xlabel="change in $\\varphi$ when one bit flips", ylabel="pairs of tenders")
ax.legend(loc="upper center")
show(
    fig,
    label="fig-steps",
    caption="Steps of $\\varphi$ between neighbouring tenders, with the LP follower.",
    alt="A histogram with a tall bar near zero and a long thin tail that ends near a dashed line.",
)

# %%
say(f"""
    Half of the steps in [Figure](#fig-steps) are below {number(np.median(steps), ".0f")}, but a few
    cliffs make the bound charge {number(L_phi, ".0f")} for each.
""")

# %% [markdown]
# The other reason is the cube itself. On a continuous domain, $r$ shrinks to zero as samples are added.
# But two different tenders are at least 1 apart. So $r \ge 1$, and the bound is at least
# $L_\varphi + L$, until the very last tender has been sampled. With many bits $r$ is much larger than
# 1, as [Exercise](#ex-error-covering) shows.
#
# A useful bound would be worth having. A network that is lowered by a bound on its error is nowhere too
# high, so the single-level program would then give a lower bound on the optimum
# ([Exercise](#ex-error-regret)). Without a useful bound, the paper's method is a heuristic: it reports a checked
# point, and makes no claim about the gap.
#
# ## Summary
#
# - The error is at most $\varepsilon + (L_\varphi + L)\,r$: the training error, plus both slopes times
#   the distance to the nearest sample.
# - The paper's statement needs the training error, and a constant that depends on $T$. Only its proof
#   needs the factor $\sqrt2$ for the ISNN.
# - The bound gives sound advice: fit well, keep the weights small, and leave no tender far from a
#   sample. As a number it was of no use on our instances.
#
# ## Further reading
#
# Multiplying the norms of the layers is the simplest way to bound a network's slope.
# @virmaux2018lipschitz show that finding the least Lipschitz constant of a network is NP-hard, and
# @fazlyab2019efficient get much tighter bounds than ours from a semidefinite program.
#
# ## Exercises

# %% [markdown] label="ex-error-tight"
# **Exercise (The bound can be attained).** *Difficulty: easy.* With one bit and $\Omega = \{0\}$,
# choose $\varphi$ and a GNN for which $\varepsilon$, $L_\varphi$ and $L$ are all positive and
# [Theorem](#thm-error-bound) holds with equality.

# %% [markdown]
# **Hint.** All three steps of the proof must go in the same direction. Affine functions are enough.

# %% [markdown]
# **Solution.** Let the two functions start apart and move in opposite directions:
# $\varphi(x) = 3x$ and $\tilde\varphi(x) = -1 - 2x$. Then $E = 6 = 1 + (3 + 2) \cdot 1$. So none of the
# three terms can be given a smaller factor in general.

# %%
away = Network("gnn", (Layer(D=-2, b=-1),))
found = bound_and_truth(np.array([[0.0], [1.0]]), np.array([0, 3]), [0], away)
assert found["E"] == found["bound"] == 6  # the bound is attained

# %% [markdown] label="ex-error-covering"
# **Exercise (How far is the nearest sample?).** *Difficulty: medium.* Let $X = \{0,1\}^n$. Count the
# tenders within $k$ flips of one sample, and deduce a lower bound on $r$ that holds for any 1,000
# samples. Evaluate it for $n = 10, 20, \dots, 60$.
#
# ```python
# def fewest_flips(n):
#     k = 0
#     while 1000 * ... < 2**n:  # comb(n, j) is "n choose j"
#         k += 1
#     return k
# ```

# %% [markdown]
# **Hint.** If every tender is within $k$ flips of a sample, the 1,000 neighbourhoods must hold all
# $2^n$ tenders between them.

# %% [markdown]
# **Solution.** One sample covers $\sum_{j \le k} \binom nj$ tenders, and $k$ flips are a distance of
# $\sqrt k$. So $r \ge \sqrt k$ for the least $k$ at which 1,000 such neighbourhoods could hold all
# $2^n$ tenders, however cleverly the samples are placed. With 60 bits, some tender differs from every
# sample in more than a quarter of them.


# %%
def fewest_flips(n):
    k = 0
    while 1000 * sum(comb(n, j) for j in range(k + 1)) < 2**n:
        k += 1
    return k


flips = {n: fewest_flips(n) for n in range(10, 61, 10)}
assert flips[10] == 1 and flips[60] > 60 / 4  # from one flip to over a quarter of the bits
table(
    {"$n$": flips.keys(), "flips": flips.values(), "$r$ at least": np.sqrt([*flips.values()])},
    formats={"$r$ at least": ".2f"},
    caption="The covering radius of 1,000 samples in the whole cube.",
)

# %% [markdown] label="ex-error-regret"
# **Exercise (A lowered network).** *Difficulty: hard.* Replace the cut of the single-level program by
# $g(y) \ge \tilde\varphi(x) - E$, and let $(\hat x, \hat y)$ be its solution. Prove that
# $f(\hat x, \hat y)$ is a lower bound on the bilevel optimum. Then let $f(x, y) = c^\top x + g(y)$, as in
# the paper's instances, and prove that $\hat x$ is within $2E$ of optimal.

# %% [markdown]
# **Hint.** Can the new cut remove a bilevel feasible point? How far below $\varphi(\hat x)$ can
# $g(\hat y)$ be?

# %% [markdown]
# **Solution.** A bilevel feasible point has $g(y) = \varphi(x) \ge \tilde\varphi(x) - E$, so the program
# is a relaxation. Further, $g(\hat y) \ge \tilde\varphi(\hat x) - E \ge \varphi(\hat x) - 2E$. The true
# objective $c^\top \hat x + \varphi(\hat x)$ is therefore at most $f(\hat x, \hat y) + 2E$.
