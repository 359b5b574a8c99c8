# %% [markdown]
# # What a GNN represents
#
# This part of the book goes through the method's steps with more care, and it starts with the network.
# *Can* a network equal the follower's value function $\varphi$? And how many neurons should we give
# it, when each becomes a binary variable for the solver? This chapter answers both questions for the
# first network of @zhou2024learning, the GNN. The letters stand for *general* neural network; no
# graphs are involved.

# %% [markdown]
# **What you will learn.**
#
# - How to write down, with no training, a network that equals any function of $n$ bits.
# - How to count a network's parameters.
# - Why two hidden layers give the most parameters for a given number of neurons.
# - How the paper chooses the size of its GNN.

# %%
import math
from itertools import combinations, pairwise

import numpy as np

from bilevel_lib.booktools import number, say, table
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import (
    Layer,
    Network,
    PassthroughModule,
    exact_gnn,
    neuron_bound,
    paper_widths,
    parameter_count,
)

# %% [markdown] label="sec-hiker"
# ## The hiker
#
# We need a value function small enough to hold in our heads. A hiker packs the most valuable load
# that weighs at most 4, from these items.
#
# | Item | Value | Weight |
# |--:|--:|--:|
# | 1 | 6 | 3 |
# | 2 | 5 | 2 |
# | 3 | 4 | 2 |
#
# Beforehand a rival may take items away: $x_i = 1$ removes item $i$. The rival is the leader, the
# hiker is the follower, and $\varphi(x)$ is the value of the best load that is left. With nothing
# removed, the hiker takes items 2 and 3, so $\varphi(0, 0, 0) = 9$. Without item 2, the best is item 1
# alone, so $\varphi(0, 1, 0) = 6$.
#
# The next cell finds all eight values by trying every load. The tenders are the corners of a cube,
# and `cube(n)` lists them in *counting order*: 000, 001, 010 and so on, like binary numbers.


# %%
def knapsack_values(profit, weight, capacity):
    """φ at every tender: the best load that uses no removed item."""
    corners = cube(len(profit)).astype(int)
    loads = corners[corners @ weight <= capacity]
    return np.array([(loads[loads @ x == 0] @ profit).max() for x in corners])


tenders = cube(3).astype(int)
phi = knapsack_values(profit=[6, 5, 4], weight=[3, 2, 2], capacity=4)

# %% tags=["hide-input"]
assert phi.tolist() == [9, 6, 6, 6, 9, 5, 4, 0]  # the text works with these numbers
table(
    [
        {"$x$": r"$\varphi(x)$"}
        | {"".join(map(str, x)): v for x, v in zip(tenders, phi, strict=True)}
    ],
    label="tab-hiker",
    caption="The hiker's value function.",
)

# %% [markdown]
# [Table](#tab-hiker) shows that the items interact. Removing item 1 alone costs the hiker nothing,
# but once item 2 is gone it costs 2. An affine function charges a fixed amount for each bit, so it
# cannot be $\varphi$. We need neurons.
#
# A **GNN** is a [network with passthrough](#def-network) that reads the tender as it is,
# $\tilde x = x$, and may have any weights. With one hidden layer it computes
#
# $$
# \tilde\varphi(x) = W_2\, \sigma(W_1 x + b_1) + D_2 x + b_2.
# $$
#
# The passthrough $D_2 x + b_2$ supplies an affine function for free, so the neurons are needed only
# for the interactions.

# %% [markdown] label="sec-exact-gnn"
# ## From a table to a network
#
# We first write the table as a polynomial, which we build outwards from $x = 000$, correcting it at
# one tender after another.
#
# - At $000$ the value is 9, so we start with the constant $9$.
# - At $100$ the value is still 9, and at $010$ and $001$ it is 6. So we add $0x_1 - 3x_2 - 3x_3$.
# - At $110$ our polynomial now gives $9 - 3 = 6$, but the table says 4. We add $-2x_1x_2$. This
#   product is zero at every tender that we have already dealt with, so it spoils nothing.
#
# And so on, up to $111$. In general, for a set $S$ of positions let $x_S = \prod_{i \in S} x_i$, with
# $x_\emptyset = 1$, and let $\mathbf 1_S$ be the tender whose ones are in $S$. We want coefficients
# $\alpha_S$ with $\varphi(x) = \sum_S \alpha_S\, x_S$. At $x = \mathbf 1_S$ only the products over
# subsets of $S$ are non-zero, so each coefficient is the value there minus what the smaller sets have
# already supplied:
#
# $$
# \alpha_S = \varphi(\mathbf 1_S) - \sum_{S' \subsetneq S} \alpha_{S'}. \tag{CO}
# $$
#
# Counting order meets every subset of $S$ before $S$ itself, so one pass through the table is enough.

# %%
alpha = {}
for x, value in zip(tenders, phi, strict=True):
    S = frozenset(np.flatnonzero(x).tolist())
    alpha[S] = value - sum(a for smaller, a in alpha.items() if smaller < S)

# %% tags=["remove-input"]
terms = [
    f"{alpha[S]:+d}" + "".join(f"x_{i + 1}" for i in sorted(S))
    for S in sorted(alpha, key=lambda S: (len(S), sorted(S)))
    if alpha[S]
]
polynomial = " ".join(terms).removeprefix("+").replace("-1x", "-x").replace("+1x", "+x")
say(rf"For the hiker this gives $\varphi(x) = {polynomial}$.")

# %% [markdown]
# ### A product of bits is one neuron
#
# The product $x_1 x_2$ is 1 when both bits are on, and 0 otherwise. So is $\sigma(x_1 + x_2 - 1)$,
# since the sum inside is 1 when both are on, and 0 or $-1$ otherwise. Longer products work in the
# same way. The sum $\sum_{i \in S} x_i$ reaches $|S|$ only when all those bits are 1, so at every tender
#
# $$
# x_S = \sigma\Big(\sum_{i \in S} x_i - |S| + 1\Big). \tag{PR}
# $$
#
# The hiker's polynomial has four products, so it gets four neurons. Its constant and linear terms go
# into the passthrough. In the library a `Layer` holds the weights `D` on the input, the weights `W` on
# the layer before, and the biases `b`.

# %%
products = Layer(
    D=[[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]],  # x1 x2, x1 x3, x2 x3 and x1 x2 x3
    b=[-1, -1, -1, -2],
)
output = Layer(W=[-2, -1, 3, -3], D=[0, -3, -3], b=9)
network = Network("gnn", (products, output))

assert np.array_equal(network(tenders), phi)  # the network is exact at all eight tenders
network(tenders)

# %% [markdown]
# Nothing in these two steps depended on the hiker.

# %% [markdown] label="prop-gnn-exact"
# **Proposition (A GNN can be any function of bits).** For every
# $\varphi : \{0,1\}^n \to \mathbb R$ there is a GNN with one hidden layer of $2^n - n - 1$ neurons
# that equals $\varphi$ at every point of $\{0,1\}^n$. This is the paper's Proposition 1(i).

# %% [markdown]
# **Proof.** Define $\alpha_S$ by (CO). Then $\sum_S \alpha_S x_S$ agrees with $\varphi$ at each
# $\mathbf 1_S$, that is, everywhere. It remains to place the $2^n$ terms. The empty set gives the
# bias $b_2$, and the $n$ sets of one element give the passthrough $D_2$. Each of the other
# $2^n - n - 1$ sets gets the neuron (PR), with output weight $\alpha_S$.

# %% tags=["hide-cell"]
# On random knapsacks of up to ten items, the network has the promised size and is exact.
rng = np.random.default_rng(0)
for n in range(1, 11):
    profit, weight = rng.integers(1, 20, (2, n))
    values = knapsack_values(profit, weight, capacity=weight.sum() // 2)
    network = exact_gnn(values)
    assert sum(network.widths) == 2**n - n - 1 and np.array_equal(network(cube(n)), values)

# %% [markdown]
# So a network can equal $\varphi$, however awkward the follower's problem may be, and the library's
# `exact_gnn` builds it from a table of values. But ten bits already take over a thousand neurons, and
# the construction needs all $2^n$ values of $\varphi$. Whoever has those has no need of a network.
#
# In practice we have $N_s$ samples, far fewer than $2^n$, and we train a much smaller network on
# them. How small? The paper reasons as one does for linear equations. Each sample is an equation,
# $\tilde\varphi(x) = \varphi(x)$, and each *parameter*, that is, each weight or bias, is an unknown.
# So the network should have **as many parameters as there are samples**.

# %% [markdown] label="sec-gnn-count"
# ## Counting parameters
#
# We call a weight from one layer to the next a *link*.

# %% [markdown] label="prop-gnn-count"
# **Proposition (Parameters of a GNN).** A GNN on $n$ bits with $N_{nr}$ neurons, in layers of widths
# $n_1, \dots, n_K$, has
#
# $$
# P = (n+1)(N_{nr}+1) + \underbrace{n_1 n_2 + \dots + n_{K-1} n_K + n_K}_{\text{links}}
# $$
#
# weights and biases.

# %% [markdown]
# **Proof.** Because of the passthrough, each neuron, and the output, has $n$ weights on the input and
# one bias. The remaining weights link each layer to the next, and the last layer to the output.


# %% tags=["hide-cell"]
def links(widths):
    return sum(a * b for a, b in pairwise((*widths, 1)))


def parameters(n, widths):
    return (n + 1) * (sum(widths) + 1) + links(widths)


# The formula agrees with the library's, and with the entries that PyTorch stores for a real network.
assert parameters(3, (4,)) == 24
for n in (1, 5, 30):
    for widths in [(), (7,), (3, 4), (4, 3), (2, 5, 1), (6, 6, 6, 6)]:
        stored = sum(p.numel() for p in PassthroughModule("gnn", n, widths).parameters())
        assert stored == parameters(n, widths) == parameter_count("gnn", n, widths)

# %% [markdown] label="sec-split"
# ## Wide or deep?
#
# The solver pays for neurons, not for parameters. So we want to arrange a given number of neurons to
# get as many parameters as we can. Only the links depend on the arrangement. Four neurons in one
# layer have 4 links, and so do four layers of one neuron. Two layers of two have
# $2 \times 2 + 2 = 6$. Two layers are in fact always best. Only *neighbouring* layers are linked, so
# in a deeper network most pairs of neurons never meet.

# %% [markdown] label="lem-split"
# **Lemma (Splitting neurons).** If $n_1, \dots, n_K \ge 0$ add up to $N_{nr} \ge 1$, then
#
# $$
# n_1 n_2 + \dots + n_{K-1} n_K + n_K \le \frac{(N_{nr}+1)^2}{4},
# $$
#
# with equality for two layers of widths $(N_{nr}-1)/2$ and $(N_{nr}+1)/2$. Among whole numbers the
# maximum is $\lfloor (N_{nr}+1)^2/4 \rfloor$, attained by two layers of widths
# $\lfloor N_{nr}/2 \rfloor$ and $\lceil N_{nr}/2 \rceil$. This is the paper's Lemma 5 and
# Proposition 1(ii).

# %% [markdown] tags=["fold"]
# **Proof.** The idea is that every link joins an odd-numbered layer to an even-numbered one. Treat the
# output as one more layer, of width $n_{K+1} = 1$. Let $n_{\text{odd}}$ be the total width of the
# odd-numbered layers and $n_{\text{even}}$ that of the others, so that they add up to $N_{nr} + 1$.
#
# Each term $n_k n_{k+1}$ appears when $n_{\text{odd}}\, n_{\text{even}}$ is multiplied out, and the
# other terms of that product are not negative. So the links number at most
# $n_{\text{odd}}\, n_{\text{even}}$. A product of two numbers with a fixed sum is largest when they are
# equal, which gives $(N_{nr}+1)^2/4$. For whole widths the number of links is whole, so the bound may
# be rounded down. Two layers have $(n_1 + 1)\, n_2$ links, and the stated widths attain the bounds.


# %% tags=["hide-cell"]
def splits(neurons):
    """Every way to deal the neurons into non-empty layers."""
    for count in range(neurons):
        for ends in combinations(range(1, neurons), count):
            yield tuple(b - a for a, b in pairwise((0, *ends, neurons)))


# The lemma, against every split of up to 16 neurons. Each gap between two neurons either starts a
# new layer or does not, which gives the number of splits.
for neurons in range(1, 17):
    counts = [links(widths) for widths in splits(neurons)]
    assert len(counts) == 2 ** (neurons - 1)
    assert max(counts) == (neurons + 1) ** 2 // 4 == links((neurons // 2, -(-neurons // 2)))

# %% [markdown] label="sec-gnn-sizing"
# ## The paper's size
#
# The paper therefore uses two layers of equal width, and widens them until the parameters are as many
# as the samples.

# %% [markdown] label="prop-gnn-sizing"
# **Proposition (Size at which parameters match samples).** Let $N_{nr}$ be even. A GNN with two layers
# of $N_{nr}/2$ neurons has at least $N_s$ parameters if and only if
#
# $$
# N_{nr} \ge \sqrt{(2n+2)^2 + 4N_s + 1} - (2n+3). \tag{GS}
# $$

# %% [markdown]
# **Proof.** By [Proposition](#prop-gnn-count) the network has
# $P = (n+1)(N_{nr}+1) + (N_{nr}^2 + 2N_{nr})/4$ parameters. Completing the square gives
# $4P = (N_{nr} + 2n + 3)^2 - (2n+2)^2 - 1$. Solve $4P \ge 4N_s$ for $N_{nr}$.

# %% [markdown]
# The paper takes the smallest even $N_{nr}$ that satisfies (GS), and the library's `paper_widths`
# returns its two layers. Here they are for 1,000 samples.

# %%
{n: paper_widths("gnn", n, samples=1000) for n in (20, 40, 60)}

# %% tags=["hide-cell"]
# The library agrees with the formula, and with the plain search above.
for n in (1, 2, 3, 10, 20, 60):
    for samples in range(1, 1500):
        root = math.sqrt((2 * n + 2) ** 2 + 4 * samples + 1)
        assert neuron_bound("gnn", n, samples) == max(0, math.ceil(root - (2 * n + 3)))
        half = 0
        while parameters(n, (half, half)) < samples:
            half += 1
        assert sum(paper_widths("gnn", n, samples)) == 2 * half

# %% [markdown]
# These networks have only tens of neurons. A *longer* tender gets a *smaller* network, because each
# neuron then brings more parameters. But we have only matched two counts. Whether a network of this
# size can really fit its samples is a question for [a later chapter](#bounds).

# %% [markdown]
# ## Summary
#
# - Any function of $n$ bits is a polynomial, and each product of bits is one neuron. So
#   $2^n - n - 1$ neurons can represent any value function exactly.
# - For a given number of neurons, two layers of nearly equal width have the most parameters.
# - The paper uses two equal layers, just wide enough to have as many parameters as samples. That size
#   is given by (GS).
#
# ## Further reading
#
# Real-valued functions of bits are called *pseudo-Boolean* functions. @boros2002pseudo survey their
# polynomials and how to optimise them, and @odonnell2014analysis develops the same expansion as a
# Fourier series.
#
# ## Exercises

# %% [markdown] label="ex-gnn-xor"
# **Exercise (Exclusive or).** *Difficulty: easy.* By hand, find the polynomial and the exact GNN of
# the function that is 1 when $x_1 \ne x_2$ and 0 otherwise. What do the polynomial and the network
# give at $x = (\tfrac12, \tfrac12)$? Does the difference matter to a bilevel program with binary
# tender?

# %% [markdown]
# **Hint.** Use (CO) at $00$, then at $10$ and $01$, then at $11$. For the last question, think of
# where branch and bound evaluates the network's constraints.

# %% [markdown]
# **Solution.** By (CO), $\alpha_\emptyset = 0$, $\alpha_{\{1\}} = \alpha_{\{2\}} = 1$ and
# $\alpha_{\{1,2\}} = 0 - 2 = -2$. The polynomial is $x_1 + x_2 - 2x_1x_2$, and the network is
# $x_1 + x_2 - 2\sigma(x_1 + x_2 - 1)$. At the centre they give $\tfrac12$ and $1$, because (PR) holds
# only for bits. The optimum cannot depend on values between the corners. The solver's effort can,
# because its LP relaxations visit such points.

# %%
xor = exact_gnn([0, 1, 1, 0])
# The library finds the same output weight, passthrough and value at the centre.
assert xor.layers[1].W.tolist() == [[-2]] and xor.layers[1].D.tolist() == [[1, 1]]
assert xor([0.5, 0.5]) == 1

# %% [markdown] label="ex-gnn-symmetric"
# **Exercise (Structure saves neurons).** *Difficulty: medium.* Suppose that $\varphi(x)$ depends only
# on the number of ones in $x$, and is $a_j$ when there are $j$ of them. Build a GNN with $n - 1$
# neurons that equals it. Test it on the *parity* of ten bits, which is 1 for an odd number of ones
# and 0 otherwise. How many non-zero output weights does `exact_gnn` use for that function?
#
# ```python
# n = 10
# a = np.arange(n + 1) % 2
# kinks = Layer(D=np.ones((n - 1, n)), b=...)
# small = Network("gnn", (kinks, Layer(W=..., D=..., b=...)))
# parity = a[cube(n).sum(axis=1)]
# ```

# %% [markdown]
# **Hint.** Join the points $(j, a_j)$ by straight lines. A ReLU $\sigma(\sum_i x_i - j)$ changes the
# slope at $j$ and does nothing to the left of it.

# %% [markdown]
# **Solution.** The passthrough gives the first segment. At each $j = 1, \dots, n-1$ the slope changes
# by $a_{j+1} - 2a_j + a_{j-1}$, which is the output weight of the neuron $\sigma(\sum_i x_i - j)$.

# %%
n = 10
a = np.arange(n + 1) % 2
kinks = Layer(D=np.ones((n - 1, n)), b=-np.arange(1, n))
small = Network("gnn", (kinks, Layer(W=np.diff(a, 2), D=np.full(n, a[1] - a[0]), b=a[0])))
parity = a[cube(n).sum(axis=1)]
assert np.array_equal(small(cube(n)), parity)  # exact at all 1,024 tenders
used = np.count_nonzero(exact_gnn(parity).layers[1].W)

# %%
say(f"This network has {sum(small.widths)} neurons. The general construction uses {number(used)}.")
