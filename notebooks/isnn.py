# %% [markdown]
# # Supermodularity and the ISNN
#
# A [GNN](#gnn) can represent any value function, but the solver pays for that freedom with a binary
# variable for every neuron. The second network of @zhou2024learning is designed with the solver in
# mind. The *input supermodular neural network*, or ISNN, differs from a GNN in two ways: most of its
# weights must be non-negative, and it reads each bit twice, once as it is and once flipped.
#
# The first change lets [a later chapter](#embedding) do without the binary variables. The second makes
# sure that the network can still represent every function of bits.

# %% [markdown]
# **What you will learn.**
#
# - What supermodularity means, and how to test a table of values for it.
# - Which weights must be non-negative to make a network supermodular, and why.
# - How reading both $x$ and $\mathbf 1 - x$ lets such a network represent any function of bits.
# - That an ISNN is also convex in $x$.
# - How the paper chooses its size.

# %%
from itertools import pairwise, product

import matplotlib.pyplot as plt
import numpy as np

from bilevel_lib.booktools import COLORS, WIDTH, explorer, show
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import (
    Layer,
    Network,
    PassthroughModule,
    exact_isnn,
    is_supermodular,
    neuron_bound,
    paper_widths,
    parameter_count,
    second_differences,
)

rng = np.random.default_rng(0)

# %% [markdown] label="sec-supermodularity"
# ## Shoes and umbrellas
#
# Suppose that a left shoe alone is worth 1 to you, a right shoe alone 1, and the pair 5. The left
# shoe adds 1 if you have nothing, and 4 if you have the right one. What an item adds is called its
# *marginal value*, and for shoes it grows with what you already own.
#
# Umbrellas are the opposite. If one is worth 3 and two are worth 4, the marginal value falls from 3
# to 1. Coins lie in between: a coin adds the same whatever else is in your pocket. Each of these is
# a function $\psi$ of two bits, where $x_i = 1$ means that you own item $i$.

# %% tags=["hide-input"]
squares = {
    "shoes: supermodular": [0, 1, 1, 5],
    "coins: modular": [0, 1, 2, 3],
    "umbrellas: submodular": [0, 3, 3, 4],
}
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.9), sharey=True)
for ax, (title, values) in zip(axes, squares.items(), strict=True):
    ax.plot([0, 1], [0, 1], color=COLORS["blue"])
    ax.plot([0, 1], [1, 0], color=COLORS["red"], linestyle="--")
    for corner, value in zip(cube(2), values, strict=True):
        circle = {"boxstyle": "circle", "facecolor": "white", "edgecolor": COLORS["black"]}
        ax.text(*corner, value, ha="center", va="center", bbox=circle)
    sums = f"solid {values[0] + values[3]}, dashed {values[1] + values[2]}"
    ax.set(title=f"{title}\n{sums}", xlabel="$x_1$", xticks=[0, 1], yticks=[0, 1])
    ax.set(xlim=(-0.25, 1.25), ylim=(-0.25, 1.25), aspect="equal")
axes[0].set_ylabel("$x_2$")
show(
    fig,
    label="fig-supermodular",
    caption="Three functions of two bits, with their values in the circles. Above each are the sums "
    "of the values at the ends of its two diagonals.",
    alt="Three squares with a value at each corner and both diagonals drawn. The rising diagonal "
    "has the larger sum in the first, an equal sum in the second and a smaller sum in the third.",
)

# %% [markdown]
# [Figure](#fig-supermodular) shows a quick way to tell the three apart. "The marginal value grows"
# means $\psi(1,1) - \psi(0,1) \ge \psi(1,0) - \psi(0,0)$. Rearranged, this says that the solid
# diagonal, "both and neither", adds up to at least as much as the dashed one, "one and the other".
#
# The general definition compares the same two diagonals for any two vectors $u$ and $v$. The part
# of "both" is played by their entrywise maximum $u \vee v$, and that of "neither" by their entrywise
# minimum $u \wedge v$. For $u = 110$ and $v = 011$, these are $111$ and $010$.

# %% [markdown] label="def-supermodular"
# **Definition (Supermodular).** A *lattice* is a set of vectors that contains $u \vee v$ and
# $u \wedge v$ whenever it contains $u$ and $v$; examples are $\{0,1\}^n$ and $\mathbb R^n$. A
# function $\psi$ on a lattice is **supermodular** if
#
# $$
# \psi(u) + \psi(v) \le \psi(u \vee v) + \psi(u \wedge v)
# $$
#
# for all $u$ and $v$. It is *submodular* if $-\psi$ is supermodular, and *modular* if it is both. This
# is the paper's Definition 2.

# %% [markdown]
# With many bits there are many pairs $u, v$. Fortunately it is enough to look at squares like those in
# the figure: choose two bits, and hold all the others fixed. Such a square is a *face* of the cube.
# Write $e_i$ for the vector with a 1 in position $i$ and 0 elsewhere. The marginal value of bit $i$,
# at a point $x$ with $x_i = 0$, is then $\psi(x + e_i) - \psi(x)$.

# %% [markdown] label="lem-gains"
# **Lemma (Marginal values grow).** For $\psi : \{0,1\}^n \to \mathbb R$ these are equivalent.
#
# 1. $\psi$ is supermodular.
# 2. On every square face of the cube, the *second difference*
#    $\psi(x + e_i + e_j) - \psi(x + e_i) - \psi(x + e_j) + \psi(x)$ is not negative.
# 3. If $x \le x'$ and $x'_i = 0$, the marginal value of bit $i$ at $x'$ is at least that at $x$.

# %% [markdown] tags=["fold"]
# **Proof.** We show that 1 ⇒ 2 ⇒ 3 ⇒ 1. For 1 ⇒ 2, take $u = x + e_i$ and $v = x + e_j$.
#
# Statement 2 says that switching on one bit $j$ does not lower the marginal value of $i$. Going from
# $x$ to $x'$ one bit at a time gives 3.
#
# For 3 ⇒ 1, switch on the bits that $u$ has and $v$ lacks, one at a time. Starting from $u \wedge v$
# this leads to $u$, and starting from $v$ it leads to $u \vee v$. The second path lies above the
# first, so each of its steps adds at least as much:
# $\psi(u) - \psi(u \wedge v) \le \psi(u \vee v) - \psi(v)$.

# %% [markdown]
# The second difference is the solid diagonal minus the dashed one: $+3$ for the shoes and $-2$ for
# the umbrellas. Let us try the test on [the hiker](#sec-hiker) of the last chapter, whose table of
# values we list in counting order. With three bits the cube has six faces.

# %%
hiker_values = np.array([9, 6, 6, 6, 9, 5, 4, 0])
phi = hiker_values.reshape(2, 2, 2)  # phi[x1, x2, x3]
for i, j in [(0, 1), (0, 2), (1, 2)]:
    faces = np.diff(np.diff(phi, axis=i), axis=j).ravel()
    print(f"bits {i + 1} and {j + 1}, with the other bit off and on: {faces}")

# %% [markdown]
# Both signs appear, so the hiker's value function is neither supermodular nor submodular. The
# library's `is_supermodular` makes this test for any table of values.


# %% tags=["hide-cell"]
def worst_violation(values):
    """The most by which ψ(u) + ψ(v) exceeds ψ(u ∨ v) + ψ(u ∧ v), over all pairs."""
    psi = np.asarray(values)
    u, v = np.indices((len(psi), len(psi)))  # in counting order, | and & are ∨ and ∧
    return (psi[u] + psi[v] - psi[u | v] - psi[u & v]).max()


# The lemma: faces and the definition agree, on every function from three bits to {0, 1, 2}.
for values in product(range(3), repeat=8):
    assert is_supermodular(values) == (worst_violation(values) == 0)
# The hiker's second differences have both signs.
assert second_differences(hiker_values).min() < 0 < second_differences(hiker_values).max()

# %% [markdown] label="sec-sign-rules"
# ## The sign rules
#
# Which networks are supermodular? Start with one neuron on two bits,
# $\psi(x) = w_3\,\sigma(w_1 x_1 + w_2 x_2 + b)$.
# [Figure](#fig-one-neuron) shows one that behaves like the shoes, and two that a negative weight has
# spoiled. On the site it has a slider for each of the four numbers.


# %% tags=["hide-input"]
def one_neuron(w1, w2, b, w3):
    return Network("gnn", (Layer(D=[w1, w2], b=b), Layer(W=w3, D=[0, 0], b=0)))


examples = {
    r"$\sigma(x_1 + x_2 - 1)$": (1, 1, -1, 1),
    r"$\sigma(x_1 - x_2)$": (1, -1, 0, 1),
    r"$-\sigma(x_1 + x_2 - 1)$": (1, 1, -1, -1),
}
verdicts = [is_supermodular(one_neuron(*weights)(cube(2))) for weights in examples.values()]
assert verdicts == [True, False, False]
assert is_supermodular(one_neuron(-1, -1, 1, 1)(cube(2)))  # two negative weights can cancel
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 3), sharey=True)
for ax, (name, (w1, w2, b, w3)), good in zip(axes, examples.items(), verdicts, strict=True):
    points = np.column_stack([cube(2) @ [w1, w2] + b, one_neuron(w1, w2, b, w3)(cube(2))])
    ax.plot([-1.5, 0, 1.5], [0, 0, 1.5 * w3], color=COLORS["grey"], lw=1)
    for ends, style, colour, size, meaning in [
        ([0, 3], "o-", "blue", 7, "both and neither"),
        ([1, 2], "o--", "red", 5, "one and the other"),
    ]:
        ax.plot(*points[ends].T, style, color=COLORS[colour], ms=size, label=meaning)
        ax.plot(*points[ends].mean(axis=0), "D", color=COLORS[colour], ms=size)
    ax.set(title=f"{name}\n{'' if good else 'not '}supermodular", xlabel="$w_1 x_1 + w_2 x_2 + b$")
axes[0].set_ylabel(r"output $\psi$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
explorer(
    fig,
    "neuron",
    {"network": one_neuron(1, 1, -1, 1)},
    label="fig-one-neuron",
    caption="""The square's four corners, placed on the graph of a neuron. Its two diagonals become
    two chords, and the diamonds mark their midpoints.""",
    alt="""Three graphs of a ReLU, each with a solid and a dashed chord. In the first, the midpoint of
    the solid chord lies above that of the dashed one. In the other two it lies below.""",
)

# %% [markdown]
# The neuron is supermodular when the solid chord's midpoint is not the lower one. With
# $w_1, w_2 \ge 0$ the solid chord is the outer one, and with $w_3 \ge 0$ the graph bends upward, so
# that chord passes above the other, whatever the bias.
#
# So we forbid negative weights. A network is built from sums and ReLUs, and a sum of supermodular
# functions with non-negative weights is supermodular, as you can see by adding their inequalities. For
# the ReLU we need one more property. Call $\psi$ *increasing* if $u \le v$ implies
# $\psi(u) \le \psi(v)$. The function $\sigma$ that a neuron applies is called its *activation*. Ours,
# the ReLU, is increasing and convex.

# %% [markdown] label="lem-composition"
# **Lemma (Through an activation).** If $\psi$ is increasing and supermodular, and
# $\sigma : \mathbb R \to \mathbb R$ is increasing and convex, then $\sigma(\psi(\cdot))$ is increasing
# and supermodular.

# %% [markdown] tags=["fold"]
# **Proof.** An increasing function of an increasing function is increasing. For supermodularity, let
# $t_\wedge, t_u, t_v, t_\vee$ be the values of $\psi$ at $u \wedge v$, $u$, $v$ and $u \vee v$. Then
# $t_\wedge \le t_u$ and $t_\wedge \le t_v$ because $\psi$ is increasing, and
# $t_v + (t_u - t_\wedge) \le t_\vee$ because it is supermodular. A convex function rises at least as
# much over an interval when the interval is moved to the right. Move $[t_\wedge, t_u]$ so that it
# starts at $t_v$:
#
# $$
# \begin{aligned}
# \sigma(t_u) - \sigma(t_\wedge) &\le \sigma(t_v + t_u - t_\wedge) - \sigma(t_v) \\
# &\le \sigma(t_\vee) - \sigma(t_v).
# \end{aligned}
# $$

# %% [markdown]
# The lemma hands back the two properties that it asks for, so we can apply it layer after layer.

# %% [markdown] label="prop-sign-rules"
# **Proposition (Sign rules).** Let a [network with passthrough](#def-network) have
# $W_1, \dots, W_{K+1} \ge 0$ and $D_2, \dots, D_K \ge 0$. Then its output is supermodular in its
# input $\tilde x$. The biases and the last passthrough $D_{K+1}$ may have any sign. This is the
# paper's Proposition 3, and it holds for any increasing convex activation.

# %% [markdown]
# **Proof.** Each entry of $W_1 \tilde x + b_1$ is increasing and modular, so by
# [Lemma](#lem-composition) each entry of $z_1$ is increasing and supermodular. If that is true of
# $z_{k-1}$, it is true of $W_k z_{k-1} + D_k \tilde x + b_k$, and so, by the lemma, also of $z_k$.
# The output passes through no activation, so it need not be increasing, and $D_{K+1}$ is free.

# %% [markdown] label="sec-doubled-input"
# ## Reading each bit twice
#
# We now have a recipe for supermodular networks, and a value function, the hiker's, that is not
# supermodular. The paper's way out is to change the input. Beside each bit $x_i$, "item $i$ is
# removed", the network also gets $1 - x_i$, "item $i$ is still there".

# %% [markdown] label="def-isnn"
# **Definition (ISNN).** An **ISNN** is a network with passthrough that obeys the sign rules and
# reads the *doubled input* $\tilde x = (x, \mathbf 1 - x) \in \{0,1\}^{2n}$, where $\mathbf 1$ is the
# vector of ones. We write $\tilde\varphi(x)$ for its output at that $\tilde x$.

# %% [markdown] label="sec-hiker-isnn"
# ### The hiker in one neuron
#
# The hiker has two sensible plans: take item 1, worth 6, or take items 2 and 3, worth 5 and 4. Each
# plan yields whatever is left of it, and the hiker picks the better. Since
# $\max\{a, a'\} = a + \sigma(a' - a)$ for any two numbers,
#
# $$
# \begin{aligned}
# \varphi(x) &= \max\{6(1 - x_1),\ 5(1 - x_2) + 4(1 - x_3)\} \\
# &= 6(1 - x_1) + \sigma(3 + 6x_1 - 5x_2 - 4x_3).
# \end{aligned}
# $$
#
# This neuron has two negative weights. But $-5x_2 = 5(1 - x_2) - 5$: a negative weight on a bit is a
# positive weight on the flipped bit, with a change of bias. Doing the same for $x_3$ turns the neuron
# into $\sigma\big(6x_1 + 5(1 - x_2) + 4(1 - x_3) - 6\big)$, which obeys the sign rules.

# %%
# Each D lists the weights on x1, x2, x3, and then those on 1 − x1, 1 − x2, 1 − x3.
hidden = Layer(D=[6, 0, 0, 0, 5, 4], b=-6)
output = Layer(W=1, D=[0, 0, 0, 6, 0, 0], b=0)
hiker = Network("isnn", (hidden, output))

assert np.array_equal(hiker(cube(3)), hiker_values)  # exact at all eight tenders
hiker(cube(3))

# %% [markdown]
# ### Any function at all
#
# That took some insight into the hiker. There is also a construction that needs none. With both
# copies of each bit, a neuron can recognise a single tender. To recognise $101$, count the places in
# which $x$ agrees with it: $x_1 + (1 - x_2) + x_3$. The count is 3 at $101$ and at most 2 elsewhere,
# so subtracting 2 and applying the ReLU gives 1 at $101$ and 0 at every other tender. For a general
# tender $v$, we call this neuron the *spike* at $v$:
#
# $$
# s_v(x) = \sigma\big(v^\top x + (\mathbf 1 - v)^\top (\mathbf 1 - x) - n + 1\big).
# $$

# %% [markdown]
# A network of spikes is a look-up table: give each spike the value that you want at its tender. The
# only care needed is that these output weights must not be negative.

# %% [markdown] label="prop-isnn-exact"
# **Proposition (An ISNN can be any function of bits).** For every
# $\varphi : \{0,1\}^n \to \mathbb R$, supermodular or not, there is an ISNN with one hidden layer
# of $2^n$ neurons that equals $\varphi$ at every tender. This is the paper's Proposition 4(i).

# %% [markdown]
# **Proof.** Let $\varphi_{\min}$ be the least value of $\varphi$, and use it as the output's bias. Then
# $\varphi(x) = \varphi_{\min} + \sum_v (\varphi(v) - \varphi_{\min})\, s_v(x)$, and all the weights in
# this expression are non-negative.

# %% tags=["hide-cell"]
umbrellas = exact_isnn([0, 3, 3, 4])
# Supermodular in the doubled input, and not in the tender.
assert is_supermodular(umbrellas.forward(cube(4))) and not is_supermodular(umbrellas(cube(2)))
# The library's construction is exact on random tables of up to ten bits.
for n in range(1, 11):
    values = rng.integers(-50, 50, 2**n)
    network = exact_isnn(values)
    assert network.widths == (2**n,) and np.array_equal(network(cube(n)), values)

# %% [markdown]
# ### Is that not a contradiction?
#
# Every ISNN is supermodular, and yet an ISNN can equal the umbrellas. The two statements are about
# different functions, one of the doubled input and one of the tender. Take the tenders $01$ and $10$,
# whose doubled inputs are $(01, 10)$ and $(10, 01)$. Their maximum is $(11, 11)$ and their minimum is
# $(00, 00)$, and neither comes from a tender. The network is free to be large at such inputs, and so
# meets the inequality whatever it does at the tenders.
#
# So choosing an ISNN does not express a belief that $\varphi$ is supermodular. The property is there
# for the solver, which will get [valid inequalities](#sec-supermodular-cuts) from it.

# %% [markdown] label="sec-convexity"
# ## An ISNN is convex
#
# For the hiker we traded negative weights for positive weights on flipped bits. That trade is always
# possible. If a neuron has the weights $w^+ \ge 0$ on $x$ and $w^- \ge 0$ on $\mathbf 1 - x$, it
# receives
#
# $$
# (w^+)^\top x + (w^-)^\top(\mathbf 1 - x) = (w^+ - w^-)^\top x + \mathbf 1^\top w^-,
# $$
#
# and $w^+ - w^-$ can be any vector. So the rules for the weights on the *input* restrict nothing. What
# remains is the rule for the weights *between* layers, and it has a familiar consequence.

# %% [markdown] label="prop-isnn-convex"
# **Proposition (An ISNN is an input convex network).** As functions of $x \in \mathbb R^n$, the
# ISNNs of given widths are exactly the GNNs of those widths with $W_2, \dots, W_{K+1} \ge 0$. Each
# of them is convex in $x$.

# %% [markdown]
# **Proof.** The identity above turns an ISNN into such a GNN. Conversely, split a GNN's input
# weights $w$ into $w^+ = \max\{w, 0\}$ and $w^- = \max\{-w, 0\}$, and subtract $\mathbf 1^\top w^-$
# from the bias. For convexity, go layer by layer: a non-negative combination of convex functions plus
# an affine one is convex, and so is its maximum with zero.

# %% [markdown]
# Networks of this kind are the *input convex neural networks* of @amos2017input. No corner of a cube
# lies between other corners, so a convex function can take any values there: it sags between them,
# like a cloth held up at its corners. That is why [Proposition](#prop-isnn-exact) can hold. The
# sagging takes neurons, though, and [some functions](#ex-bounds-parity) need more of them in an ISNN than in
# a GNN.


# %% tags=["hide-cell"]
def random_isnn(n, widths):
    """Non-negative weights, and biases that switch each neuron on for about half of the tenders."""
    doubled = np.hstack([cube(n), 1 - cube(n)])
    z, layers = doubled[:, :0], []
    for before, width in pairwise((0, *widths, 1)):
        W, D = rng.random((width, before)) / max(before, 1), rng.random((width, 2 * n))
        total = z @ W.T + doubled @ D.T
        b = rng.normal(0, 0.05, width) - total.mean(axis=0)
        z = np.maximum(total + b, 0)
        layers.append(Layer(W=W, D=D, b=b))
    return Network("isnn", tuple(layers))


# Deeper random ISNNs are supermodular in the doubled input, at every pair of points.
for widths in [(5,), (4, 4), (3, 3, 3)] * 10:
    assert worst_violation(random_isnn(3, widths).forward(cube(6))) < 1e-12
# No midpoint lies above its chord.
isnn = random_isnn(6, (5, 5))
u, v = rng.random((2, 10_000, 6))
assert (isnn((u + v) / 2) <= (isnn(u) + isnn(v)) / 2 + 1e-12).all()

# %% [markdown] label="sec-isnn-count"
# ## How large should an ISNN be?
#
# As [for the GNN](#sec-gnn-sizing), the paper asks for as many parameters as samples, but it counts
# them differently. In an ISNN the weight on a neuron's output is not negative, and such a factor can
# be moved inside the ReLU: $3\,\sigma(t) = \sigma(3t)$. The paper therefore leaves the weights
# between layers out of its count. What remains is $2n$ input weights and one bias for each of the
# $N_{nr}$ neurons and for the output, or $(N_{nr} + 1)(2n + 1)$ in all, however the neurons are
# arranged. This is its Proposition 4(ii). That count reaches the number $N_s$ of samples when
#
# $$
# N_{nr} \ge \frac{N_s}{2n+1} - 1. \tag{IS}
# $$
#
# With 20 bits and 1,000 samples the right side is $1000/41 - 1 \approx 23.4$, so the rule asks for 24
# neurons. The paper puts them in two layers, like the GNN's.

# %% tags=["hide-cell"]
# The example in the text, and the GNN's larger size.
assert paper_widths("isnn", 20, 1000) == (12, 12) and sum(paper_widths("gnn", 20, 1000)) > 24
# The library's size is the least that satisfies (IS).
for n, samples in product((1, 2, 10, 60), range(1, 1500)):
    neurons = neuron_bound("isnn", n, samples)
    assert neurons * (2 * n + 1) < samples <= (neurons + 1) * (2 * n + 1)
# A real ISNN keeps its weights between layers, so it stores what a GNN on 2n inputs stores.
for n, widths in product((1, 5, 30), [(), (7,), (3, 4), (2, 5, 1)]):
    stored = sum(p.numel() for p in PassthroughModule("isnn", n, widths).parameters())
    assert stored == parameter_count("isnn", n, widths) == parameter_count("gnn", 2 * n, widths)

# %% [markdown]
# We use this rule as the paper does, and [test it later](#bounds).
#
# ## Summary
#
# - A function of bits is supermodular when marginal values grow. It is enough to check the second
#   difference on each square face.
# - A network is supermodular in its input if its weights are non-negative, apart from the biases and
#   the last passthrough.
# - An ISNN obeys these sign rules and reads $(x, \mathbf 1 - x)$. It is supermodular in that doubled
#   input. As a function of the tender it can be anything, given enough neurons.
# - As a function of $x$, an ISNN is a GNN with non-negative weights between layers, and it is convex.
# - The paper sizes it by (IS).
#
# ## Further reading
#
# @topkis1998supermodularity is the standard book on supermodular functions, and @bach2013learning
# introduces submodular ones from the side of machine learning. Some value functions really are
# supermodular: @ChenLong-5298 and @LongQi-5297 give conditions.
#
# ## Exercises

# %% [markdown] label="ex-isnn-by-hand"
# **Exercise (An ISNN by hand).** *Difficulty: easy.* Write the umbrellas, with values $0, 3, 3, 4$,
# as an ISNN with one neuron.
#
# ```python
# hidden = Layer(D=[..., ..., ..., ...], b=...)  # weights on x1, x2, 1 − x1, 1 − x2
# output = Layer(W=..., D=[..., ..., ..., ...], b=...)
# Network("isnn", (hidden, output))(cube(2))
# ```

# %% [markdown]
# **Hint.** Find an affine function that is right at three tenders and too *low* at the fourth. Then
# repair the fourth with a spike.

# %% [markdown]
# **Solution.** The function $x_1 + 3x_2$ gives $0, 3, 1, 4$, which is too low by 2 at the tender $10$.
# Add twice the spike $\sigma\big(x_1 + (1 - x_2) - 1\big)$.

# %%
spike = Layer(D=[1, 0, 0, 1], b=-1)
small = Network("isnn", (spike, Layer(W=2, D=[1, 3, 0, 0], b=0)))
assert small(cube(2)).tolist() == [0, 3, 3, 4]  # the umbrellas, with one neuron in place of four

# %% [markdown] label="ex-isnn-quadratic"
# **Exercise (Quadratics).** *Difficulty: easy.* When is
# $\psi(x) = \sum_{i<j} Q_{ij} x_i x_j + h^\top x$ supermodular on $\{0,1\}^n$? Use your answer to
# give a function that is convex on $\mathbb R^2$ and not supermodular, and one that is supermodular
# and not convex.

# %% [markdown]
# **Hint.** Work out the second difference for the bits $i$ and $j$. Every term that lacks one of them
# cancels.

# %% [markdown]
# **Solution.** The second difference for the pair $i, j$ is $Q_{ij}$ on every face, so by
# [Lemma](#lem-gains) the condition is $Q_{ij} \ge 0$. The convex function $(x_1 - x_2)^2$ has
# $Q_{12} = -2$, and its squares count as linear terms, since $x_i^2 = x_i$ for a bit. The supermodular
# function $x_1 x_2$ is strictly concave along the line $x_1 + x_2 = 1$. Neither property implies the other.

# %%
x1, x2 = cube(2).astype(int).T
assert second_differences((x1 - x2) ** 2).item() == -2  # convex, and not supermodular
assert second_differences(x1 * x2).item() == 1  # supermodular, and not convex

# %% [markdown] label="ex-isnn-undoubled"
# **Exercise (Without the doubling).** *Difficulty: hard.* Suppose that a network obeys the sign rules
# but reads only $x$. Show that its largest error on the umbrellas is at least $\tfrac12$, however
# many neurons it has, and find a network that attains this.

# %% [markdown]
# **Hint.** Compare the network's second difference with that of the umbrellas. The best network has
# no neurons.

# %% [markdown]
# **Solution.** The network's second difference is at least 0, and that of the umbrellas is $-2$. The
# difference between the two is a signed sum of four errors, so one of them is at least $2/4$ in size.
# The affine function $\tfrac12 + 2x_1 + 2x_2$, which needs no neuron, is off by exactly $\tfrac12$ at
# each corner.

# %%
errors = 0.5 + cube(2) @ [2, 2] - [0, 3, 3, 4]
assert second_differences([0, 3, 3, 4]).item() == -2  # so some error is at least 1/2
assert (np.abs(errors) == 0.5).all()  # and none need be larger
