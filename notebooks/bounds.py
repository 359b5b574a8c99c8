# %% [markdown]
# # Do the bounds hold?
#
# We have built the method, and this part of the book tests it. We begin with the size of the networks.
# Propositions 1(iii) and 4(iii) of @zhou2024learning say that a network can fit any $N_s$ samples
# *exactly* once its number of neurons satisfies
#
# $$
# \begin{aligned}
# N_{nr} &\ge \sqrt{(2n+2)^2 + 4N_s + 1} - (2n+3) && \text{for a GNN}, \\
# N_{nr} &\ge N_s/(2n+1) - 1 && \text{for an ISNN}.
# \end{aligned}
# $$
#
# We derived both *sizing bounds*, for the [GNN](#sec-gnn-sizing) and the [ISNN](#sec-isnn-count), by
# asking for as many parameters as samples. But having as many unknowns as equations does not guarantee
# a solution. The equations $u + v = 0$ and $u + v = 1$ have two unknowns and no solution, because the two
# unknowns do the work of one. We shall see that the same happens to networks, find a size that really
# is enough, and end by asking whether an exact fit is something to want.

# %% [markdown]
# **What you will learn.**
#
# - Why a failed training run proves nothing, and how to prove that no fit exists.
# - That both sizing bounds have small counterexamples.
# - How to count the parameters that really matter.
# - A number of neurons that always suffices.
# - Why a network of the paper's size can predict worse than a constant.

# %%
from itertools import pairwise, product

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import linprog

from bilevel_lib import generate
from bilevel_lib.booktools import say, table
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import Layer, Network, neuron_bound, paper_widths, parameter_count, train
from bilevel_lib.neural import sample

KINDS = ("gnn", "isnn")

# %% [markdown] label="sec-three-verdicts"
# ## What would count as evidence?
#
# The obvious test is to train a network of the stated size and look at its error. If the error is
# zero, a fit exists, and the weights prove it. But [training](#training) is a local search. If it ends
# anywhere else, the right weights may still be out there, and we have learned only that the search
# missed them. So a test has one of three verdicts.
#
# | Verdict | Evidence |
# |---|---|
# | **A fit exists** | weights, checked on every sample |
# | **No fit exists** | a proof that covers all weights |
# | **Not found** | none; the question stays open |

# %% [markdown] label="sec-xor"
# ## Four samples that cannot be fitted
#
# A network on three bits with no neurons is an affine function,
# $w_1 x_1 + w_2 x_2 + w_3 x_3 + b$. It has four parameters, so by the paper's count it should fit four
# samples. Now let all four samples have $x_3 = 0$. Then $w_3$ never acts, and three parameters are left
# for four equations.

# %% [markdown] label="prop-xor"
# **Proposition (Counterexample to both bounds).** Take $n = 3$ and the four samples
# $000, 010, 100, 110$, with labels $0, 1, 1, 0$. Both bounds are satisfied by $N_{nr} = 0$. Every
# network without neurons misses one of these labels by at least $\tfrac12$.

# %% [markdown]
# **Proof.** The bounds evaluate to $\sqrt{81} - 9 = 0$ and $4/7 - 1 < 0$. A network without neurons
# is affine, so its [second difference](#lem-gains) on the face $x_3 = 0$ is zero. That of the labels
# is $0 - 1 - 1 + 0 = -2$. Four errors must make up this difference, so one is at least $2/4$.

# %% [markdown]
# The paper's own [two-bit example](#example) is a case of the same kind. Its four tenders have the
# values $-1, 0, 0, -1$, and the ISNN bound asks for no neuron. The ISNN that the paper gives for it has
# one, as it must.

# %% tags=["hide-cell"]
# In both examples the bounds ask for no neuron.
assert neuron_bound("gnn", 3, 4) == neuron_bound("isnn", 3, 4) == neuron_bound("isnn", 2, 4) == 0

# %% [markdown] label="sec-dimension"
# ## Almost all labels: counting dimensions
#
# Those labels were chosen to be awkward. Perhaps the bounds hold for typical ones? To find out, we
# must count only the parameters that do separate work.
#
# ### Parameters that matter
#
# The network $w_2\, \sigma(w_1 x + b)$ has three parameters. But doubling $w_1$ and $b$ while halving
# $w_2$ gives the very same function, so there are only two real ways to change it. Every neuron hides
# one such idle direction, which suggests that $P$ parameters and $N_{nr}$ neurons leave $P - N_{nr}$
# *effective* parameters.
#
# To make that precise, list a network's values at $N_s$ tenders, as a point of $\mathbb R^{N_s}$. As
# the weights vary, this point sweeps out the set of all label vectors that the network can fit. We ask
# for the dimension of that set, in the sense in which a curve has dimension 1 and a surface 2.

# %% [markdown] label="prop-effective"
# **Proposition (Effective parameters).** Let $P$ be the [parameter count](#prop-gnn-count) of a GNN
# on $n$ bits with $N_{nr}$ neurons. On any finite set of tenders, the values that GNNs of those widths
# can take form a set of dimension at most $P - N_{nr}$. The same holds for ISNNs. For two layers,
#
# $$
# P - N_{nr} = (n+1)(N_{nr}+1) + n_1 (n_2 - 1). \tag{EP}
# $$

# %% [markdown] tags=["fold"]
# **Proof.** By [Proposition](#prop-isnn-convex) it is enough to treat GNNs. First we use up the idle
# directions. Dividing a neuron's incoming weights and bias by a positive number, and multiplying its
# outgoing weights by that number, leaves the function unchanged. Going through the layers in order, we
# can make each neuron's incoming number of largest absolute value $\pm 1$. (If all are zero, set the bias to
# $-1$.)
#
# Then we split into cases. There are finitely many choices of where these $N_{nr}$ entries sit and of
# their signs, and finitely many patterns of which neuron is active at which tender. For each choice and
# pattern the values are polynomials in the other $P - N_{nr}$ parameters, and a polynomial map cannot
# raise dimension.

# %% [markdown]
# For an ISNN this differs from [the paper's count](#sec-isnn-count), $(N_{nr}+1)(2n+1)$, in two ways
# that pull in opposite directions.
#
# - **The paper counts the input weights twice.** Of the weights $w^+$ on $x$ and $w^-$ on
#   $\mathbf 1 - x$, [only the difference matters](#sec-convexity). So a neuron has $n + 1$ effective
#   parameters on the input, not $2n + 1$.
# - **It leaves out too many links.** A neuron can absorb one factor. If it feeds several neurons with
#   different weights, one of those weights can be made 1, and the others remain.
#
# We can measure who is right. Take a random ISNN, and differentiate its values at all tenders with
# respect to all its stored weights. The rank of this matrix of derivatives, the *Jacobian*, is the
# number of independent directions in which the values can move.


# %% tags=["hide-input"]
def random_isnn(n, widths, rng):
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


def jacobian_rank(network):
    """The rank of d(values at all tenders) / d(stored weights), for an ISNN."""
    inputs = np.hstack([cube(network.n), 1 - cube(network.n)])
    z, seen = inputs[:, :0], []
    for layer in network.layers:
        incoming = np.column_stack([z, inputs, np.ones(len(inputs))])
        z = np.maximum(z @ layer.W.T + inputs @ layer.D.T + layer.b, 0)
        seen.append((incoming, layer.W))
    slope, blocks = np.ones((len(inputs), 1)), []
    for incoming, W in reversed(seen):  # the chain rule, from the output backwards
        blocks.append((slope[:, :, None] * incoming[:, None, :]).reshape(len(inputs), -1))
        slope = (slope @ W) * (incoming[:, : W.shape[1]] > 0)
    return np.linalg.matrix_rank(np.hstack(blocks))


rng = np.random.default_rng(0)
rank_of, lines = {}, []
for widths in [(8,), (7, 1), (6, 2), (4, 4), (2, 3, 3)]:
    rank_of[widths] = max(jacobian_rank(random_isnn(10, widths, rng)) for _ in range(3))
    promised = parameter_count("gnn", 10, widths) - 8
    assert rank_of[widths] == promised < 9 * 21  # our bound is attained, and is below the paper's
    lines.append(
        {
            "widths": ", ".join(map(str, widths)),
            "stored": parameter_count("isnn", 10, widths),
            "paper's count": 9 * 21,
            "$P - N_{nr}$": promised,
            "measured rank": rank_of[widths],
        }
    )
assert rank_of[4, 4] > 9 * 11 == rank_of[7, 1]  # links add directions, unless n₂ = 1
table(
    lines,
    label="tab-isnn-rank",
    caption="Four ways to count the parameters of an ISNN with eight neurons on ten bits.",
)

# %%
say(f"""
    In every line of [Table](#tab-isnn-rank) the measured rank equals $P - N_{{nr}}$, and is well below
    the paper's count. It also depends on the widths: it is {rank_of[7, 1]} for $(7, 1)$, and
    {rank_of[4, 4]} for $(4, 4)$.
""")

# %% [markdown]
# ### Too few parameters fit almost nothing
#
# A curve in the plane has no area, so a point chosen at random will not lie on it. In the same way, a
# network with fewer effective parameters than samples will miss labels that are chosen at random.

# %% [markdown] label="thm-necessary"
# **Theorem (What is necessary).** Fix $N_s$ different tenders and the widths of a GNN or an ISNN,
# and let $P$ be the [parameter count](#prop-gnn-count) of a GNN with those widths. If
# $P - N_{nr} < N_s$, the label vectors that can be fitted exactly have zero volume in
# $\mathbb R^{N_s}$. Labels drawn from any distribution with a density can then be fitted with
# probability zero.

# %% [markdown]
# **Proof.** By [Proposition](#prop-effective) they form a set of dimension at most $P - N_{nr}$:
# finitely many polynomial images of $\mathbb R^{P-N_{nr}}$. In a space of higher dimension such a set
# has zero volume.

# %% [markdown]
# Let us apply the theorem to the paper's own experiments, which take 1,000 samples for tenders of 10 to
# 60 bits.


# %%
def effective(n, widths):
    return parameter_count("gnn", n, widths) - sum(widths)


sizes = range(10, 61, 10)
counts = {kind: [effective(n, paper_widths(kind, n, 1000)) for n in sizes] for kind in KINDS}

# %% tags=["hide-input"]
short = {kind: [n for n, c in zip(sizes, counts[kind], strict=True) if c < 1000] for kind in KINDS}
# The reading below: the ISNN is short from n = 20 up, and the GNN sometimes and only slightly.
assert short["isnn"] == [20, 30, 40, 50, 60] and counts["isnn"][-1] < 600
assert 0 < len(short["gnn"]) < len(sizes) and min(counts["gnn"]) > 950
columns = {"$n$": sizes}
for kind in KINDS:
    columns[f"{kind.upper()} widths"] = [str(paper_widths(kind, n, 1000)) for n in sizes]
    columns[f"{kind.upper()}: $P - N_{{nr}}$"] = [
        f"**{count:,}**" if count < 1000 else f"{count:,}" for count in counts[kind]
    ]
table(
    columns,
    label="tab-effective",
    caption="Effective parameters at the paper's sizes for 1,000 samples. Where the count is bold, it "
    "is below 1,000, and almost no labels can be fitted. Elsewhere the theorem says nothing.",
)

# %% [markdown]
# In [Table](#tab-effective) the GNN is at worst a little short. Its bound counts one idle parameter for
# each neuron, and rounding the size up often makes up for them. The ISNN is short from 20 bits on. Its
# bound counts every input weight twice, so for long tenders it gives little more than half of what is
# needed. A real value function is not random, and might be among the rare labels that can be fitted.
# But the paper's propositions are about arbitrary $\varphi$, and as such they are false.

# %% [markdown] label="sec-sufficient"
# ## A size that is always enough
#
# Recall the [spike](#sec-doubled-input) $s_v$, a single neuron that is 1 at the tender $v$ and 0 at all
# others. One spike for each sample fits any labels, and the passthrough can save a few of them. For the
# samples $000, 010, 100, 110$ with labels $0, 1, 1, 0$, the affine function $x_1 - x_2$ gives $0, -1, 1, 0$. It is
# right at three samples and too low at $010$, so one spike of height 2 there completes the fit.
#
# The general recipe is the same: push an affine function up from below until it touches as many samples
# as it can, and put spikes on the rest. Write $\dim \Omega$ for the dimension of the smallest affine
# space that holds the samples. It is 2 for our four samples, and usually $n$.

# %% [markdown] label="thm-sufficient"
# **Theorem (What is sufficient).** Let $\Omega$ be a set of $N_s$ different tenders. For any labels
# there is an ISNN, and hence a GNN, with one hidden layer of at most $N_s - \dim\Omega - 1$ neurons
# that fits them exactly.

# %% [markdown] tags=["fold"]
# **Proof.** On the affine space that the samples span, consider the affine functions $\ell$ with
# $\ell(v) \le \varphi(v)$ at every sample $v$. They form a non-empty polyhedron in $\dim\Omega + 1$
# dimensions. It contains no line, because an affine function that is zero at all samples is zero on
# their span. So it has a vertex, and there at least $\dim\Omega + 1$ of the inequalities are tight.
# Take that $\ell$ for the passthrough, and add $(\varphi(v) - \ell(v))\, s_v$ for each of the other
# samples. These weights are non-negative.


# %% tags=["hide-cell"]
def with_ones(x):
    """Append a 1 to each tender, so that the bias is one more weight."""
    return np.column_stack([x, np.ones(len(x))])


def interpolate(x, labels):
    inputs, n = with_ones(x), x.shape[1]
    highest = linprog(-inputs.sum(axis=0), inputs, labels, bounds=(None, None), method="highs-ds").x
    gap = labels - inputs @ highest
    v = x[gap > 1e-9]  # the samples that the affine function does not touch
    spikes = Layer(D=np.hstack([v, 1 - v]), b=np.full(len(v), 1 - n))
    output = Layer(W=gap[gap > 1e-9], D=np.r_[highest[:n], np.zeros(n)], b=highest[n])
    return Network("isnn", (spikes, output))


def random_samples(n, count, rng):
    """Different tenders, with standard normal labels."""
    codes = rng.choice(2**n, count, replace=False)
    return (codes[:, None] >> np.arange(n) & 1).astype(float), rng.normal(size=count)


# The construction is exact, and no larger than promised, here and on random labels.
face, xor = np.array([[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0]]), np.array([0, 1, 1, 0])
fitted = interpolate(face, xor)
assert fitted.widths == (1,) and np.allclose(fitted(face), xor)
for n, count in [(3, 8), (6, 64), (10, 100), (40, 300)]:
    x, labels = random_samples(n, count, np.random.default_rng(n))
    network = interpolate(x, labels)
    assert sum(network.widths) <= count - np.linalg.matrix_rank(with_ones(x))
    assert np.abs(network(x) - labels).max() < 1e-7

# %% [markdown]
# For our four samples the theorem gives one neuron, which is the true minimum. For the whole cube it
# gives $2^n - n - 1$, so an ISNN needs no more neurons than the [exact GNN](#prop-gnn-exact). But for
# 1,000 samples it asks for nearly 1,000 neurons, while [Theorem](#thm-necessary) rules out only networks
# of up to a few dozen. To see where the truth lies between the two, the folded cell fits random labels
# with networks of growing size. It uses the Levenberg–Marquardt method, which is stronger than Adam.


# %% tags=["hide-cell"]
def forward(weights, inputs):
    A1, A2, a3, W2, w3 = weights
    z1 = np.maximum(inputs @ A1.T, 0)
    z2 = np.maximum(inputs @ A2.T + z1 @ W2.T, 0)
    return z1, z2, inputs @ a3 + z2 @ w3


def jacobian(weights, inputs):
    z1, z2, _ = forward(weights, inputs)
    slope2 = (z2 > 0) * weights[4]
    slope1 = (z1 > 0) * (slope2 @ weights[3])
    A1, A2, W2 = (
        (slope[:, :, None] * incoming[:, None, :]).reshape(len(inputs), -1)
        for slope, incoming in [(slope1, inputs), (slope2, inputs), (slope2, z1)]
    )
    return np.hstack([A1, A2, inputs, W2, z2])


def to_network(kind, weights):
    """The library's network for weights that act on (2x − 1, 1)."""
    A1, A2, a3, W2, w3 = weights
    layers = []
    for W, A in [(None, A1), (W2, A2), (w3, a3[None])]:
        D, b = 2 * A[:, :-1], A[:, -1] - A[:, :-1].sum(axis=1)
        if kind == "isnn":
            D, b = np.maximum(np.hstack([D, -D]), 0), b + np.minimum(D, 0).sum(axis=1)
        layers.append(Layer(W=W, D=D, b=b))
    return Network(kind, tuple(layers))


def levenberg_marquardt(kind, x, labels, widths, rng, steps=200):
    """Fit a network with two hidden layers, from a random start.

    The step is Jᵀ(JJᵀ + damping·I)⁻¹ times the errors. An ISNN's links are clipped at zero.
    """
    (a, b), inputs, size = widths, with_ones(2.0 * x - 1), x.shape[1] + 1
    shapes = [(a, size), (b, size), (size,), (b, a), (b,)]
    ends = np.cumsum([np.prod(shape) for shape in shapes]).tolist()
    parts = list(zip([0, *ends[:-1]], ends, shapes, strict=True))

    def unpack(theta):
        return [theta[start:end].reshape(shape) for start, end, shape in parts]

    theta = np.concatenate([rng.normal(0, max(s[-1], 1) ** -0.5, s).ravel() for s in shapes])
    lower = np.full(len(theta), -np.inf)
    if kind == "isnn":
        lower[ends[2] :], theta[ends[2] :] = 0, np.abs(theta[ends[2] :])
    start = unpack(theta)  # centre the second layer, so that its neurons are not always active
    start[1][:, -1] -= (forward(start, inputs)[0] @ start[3].T).mean(axis=0)
    error, damping = labels - forward(start, inputs)[2], 100.0
    for _ in range(steps):
        J = jacobian(unpack(theta), inputs)
        J[:, (theta <= lower) & (error @ J < 0)] = 0  # weights that press against their bound
        gram = J @ J.T
        while damping < 1e6:
            factor = cho_factor(gram + damping * np.eye(len(x)), check_finite=False)
            trial = np.maximum(theta + cho_solve(factor, error) @ J, lower)
            trial_error = labels - forward(unpack(trial), inputs)[2]
            if trial_error @ trial_error < error @ error:
                theta, error, damping = trial, trial_error, max(damping / 3, 1e-8)
                break
            damping *= 4
        if damping >= 1e6 or np.abs(error).max() < 1e-9:
            break
    return to_network(kind, unpack(theta))


def verdict(kind, x, labels, neurons, rng):
    widths = neurons // 2, neurons - neurons // 2
    impossible = effective(x.shape[1], widths) < len(x)
    for _ in range(3):
        network = levenberg_marquardt(kind, x, labels, widths, rng)
        if np.abs(network(x) - labels).max() < 1e-6:
            assert not impossible  # a fit here would refute the theorem
            return "a fit exists"
    return "no fit exists" if impossible else "not found"


rng = np.random.default_rng(0)
cases, MULTIPLES = list(product((8, 12, 20), (60, 120, 240))), (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6)
records = []
for case, (n, count) in enumerate(cases):
    x, labels = random_samples(n, count, rng)
    for kind in KINDS:
        bound = neuron_bound(kind, n, count)
        for neurons in sorted({int(multiple * bound) for multiple in MULTIPLES}):
            records.append((kind, case, neurons / bound, verdict(kind, x, labels, neurons, rng)))
            if records[-1][-1] == "a fit exists":  # then it does in every wider network too
                break
fits = pd.DataFrame(records, columns=["kind", "case", "multiple", "verdict"])

at_bound = fits[fits.multiple == 1].groupby("kind").verdict.value_counts()
first_fit = fits[fits.verdict == "a fit exists"].groupby(["kind", "case"]).multiple.min()
# The ISNN's bound is always refuted, a small multiple fits most cases, and the
# ISNN needs the larger multiple.
assert at_bound["isnn", "no fit exists"] == len(cases)
assert min(len(first_fit[kind]) for kind in KINDS) > len(cases) / 2
assert first_fit["isnn"].median() > first_fit["gnn"].median()

# %%
say(f"""
    On {len(cases)} sets of random labels, it finds an exact GNN for {len(first_fit["gnn"])}, with at most
    {first_fit["gnn"].max():.2g} times the paper's number of neurons. It finds an exact ISNN for
    {len(first_fit["isnn"])}, with at most {first_fit["isnn"].max():.2g} times that number. So the bounds fail as
    theorems, but have the right order of magnitude.
""")

# %% [markdown] label="sec-real-fit"
# ## Is an exact fit what we want?
#
# The solver will evaluate the network at tenders that were never sampled, so the error that matters is
# the held-out one. We take an instance from [the paper's generator](#sec-instances) with 20 bits, draw
# 1,300 samples, and put 300 of them aside for testing. We train each network as the paper does, on 150
# of the others and then on all 1,000. Errors are measured in standard deviations of $\varphi$, so
# predicting the mean scores about 1.

# %%
problem = generate(20, follower="lp", seed=0)
data = sample(problem, 1300, progress=False)
order = np.random.default_rng(0).permutation(len(data))
x, labels = data.x[order].astype(float), data.phi[order] / data.phi.std()
held_out = slice(1000, 1300)


# %% tags=["hide-input"]
def rmse(predictions, part):
    return np.sqrt(np.mean((predictions[part] - labels[part]) ** 2))


assert len(data) == 1300  # the slices assume it
lines = []
for count in (150, 1000):
    seen = slice(0, count)
    fits = {"the mean": np.full(len(x), labels[seen].mean())}
    fits["the plane"] = with_ones(x) @ np.linalg.lstsq(with_ones(x[seen]), labels[seen])[0]
    fits |= {kind.upper(): train(x[seen], labels[seen], kind)(x) for kind in KINDS}
    lines += [(count, name, rmse(fit, seen), rmse(fit, held_out)) for name, fit in fits.items()]
real = pd.DataFrame(lines, columns=["samples", "model", "training error", "held-out error"])
fit, error = (real[column].to_numpy().reshape(2, 4) for column in real.columns[2:])
# The reading below. The first two models are the baselines, and the last two the networks.
assert fit[0, 2:].max() < fit[0, :2].min() and error[0, 2:].min() > error[0, 0]
assert (error[1, 2:] < error[0, 2:]).all() and error[1, 2:].min() > 0.8 * error[1, 1]
table(
    real,
    formats={"training error": ".2f", "held-out error": ".2f"},
    label="tab-real-fit",
    caption="Root mean squared error on the training samples and on 300 held-out ones, in standard "
    "deviations of $\\varphi$.",
)

# %% [markdown]
# With 150 samples, each network in [Table](#tab-real-fit) fits its samples better than the baselines
# do. **On the held-out tenders, both are worse than predicting the mean.** This is
# [overfitting](#sec-overfitting), and the size rule invites it. More samples help, but slowly, because
# the rule enlarges the network along with them.
#
# This is one instance, and a poor prediction need not mean a poor tender. Whether the networks earn
# their place in the method is a question for [the experiments](#claims).
#
# ## Summary
#
# - Neither sizing bound guarantees an exact fit. Four samples on a face of the cube refute both.
# - For typical labels it is *necessary* that $P - N_{nr} \ge N_s$. At 1,000 samples the paper's ISNN
#   falls short of this for each of its sizes from 20 bits up, and its GNN sometimes does.
# - It is *sufficient* to have $N_s - \dim\Omega - 1$ neurons, for either network.
# - Fitting is not predicting. With 150 samples of a real value function, both networks did worse on
#   held-out tenders than the mean.
# - The method never relies on an exact fit, because it [checks every proposal](#algorithm) against the
#   true follower.
#
# ## Further reading
#
# @yun2019small prove that two hidden layers with a width of the order of $\sqrt{N_s}$ can fit most sets
# of $N_s$ samples. @belkin2019reconciling find that the held-out error often peaks just where a model
# becomes able to fit its samples, which is the size that the paper's rule aims at.
#
# ## Exercises

# %% [markdown] label="ex-bounds-verdict"
# **Exercise (Read the evidence).** *Difficulty: easy.* A colleague trains a GNN with widths $(6, 6)$ on
# 200 samples with $n = 20$, from 50 random starts, and never gets the error below 0.01. What follows?
# What if the widths are $(3, 3)$? And what if, with $(3, 3)$, the labels are $\sigma(x_1 + x_2 - 1)$?

# %% [markdown]
# **Hint.** Work out (EP) for both widths. Does [Theorem](#thm-necessary) cover *all* labels?

# %% [markdown]
# **Solution.** With $(6, 6)$ there are more effective parameters than samples, so the verdict is
# "not found" and nothing follows. With $(3, 3)$ there are fewer, so no fit exists for almost all
# labels; we know that from [Theorem](#thm-necessary), and the 50 runs add nothing. The last labels
# are among the exceptions: one neuron fits them, and the failure is the optimiser's.

# %%
assert effective(20, (3, 3)) < 200 <= effective(20, (6, 6))  # on either side of the 200 samples
effective(20, (3, 3)), effective(20, (6, 6))

# %% [markdown] label="ex-bounds-repair"
# **Exercise (A better rule).** *Difficulty: easy.* For 1,000 samples and $n = 10, 20, \dots, 60$, find
# the least $N_{nr}$ at which two layers have $P - N_{nr} \ge N_s$. Compare it with the paper's two
# bounds. Why does one rule serve both networks?
#
# ```python
# for n in range(10, 61, 10):
#     neurons = 0
#     while ...:
#         neurons += 1
#     print(n, neurons, neuron_bound("gnn", n, 1000), neuron_bound("isnn", n, 1000))
# ```

# %% [markdown]
# **Hint.** Split the neurons as evenly as you can, and use `effective`.

# %% [markdown]
# **Solution.** In the table the GNN's bound is at or just below the necessary size, and the ISNN's
# is well below it from 20 bits on. One rule serves both because the effective count depends on the
# widths and not on the signs. The rule is only
# necessary, and the signs may make the ISNN need more, as the next exercise shows.

# %%
lines = []
for n in range(10, 61, 10):
    neurons = 0
    while effective(n, (neurons // 2, neurons - neurons // 2)) < 1000:
        neurons += 1
    bounds = {f"{kind.upper()} bound": neuron_bound(kind, n, 1000) for kind in KINDS}
    assert neurons >= bounds["GNN bound"]  # that bound counts the idle parameters too
    lines.append({"$n$": n, "necessary": neurons} | bounds)
table(lines, caption="Neurons for 1,000 samples.")

# %% [markdown] label="ex-bounds-parity"
# **Exercise (The price of the signs).** *Difficulty: hard.* The *parity* of a tender is 1 if it has an
# odd number of ones, and 0 otherwise. Show that an ISNN for the parity of $k$ bits needs $2^{k-1}$ affine
# pieces, and so at least $k - 1$ neurons. Deduce that for $k = 3$ no ISNN with two layers of one neuron
# fits, although the GNN $\sigma\big(2 - 2\sigma(j - 1)\big) + j - 2$, with $j = x_1 + x_2 + x_3$, does.

# %% [markdown]
# **Hint.** A network has one affine piece for each pattern of active neurons, and a convex network is
# the maximum of its pieces.

# %% [markdown]
# **Solution.** Let the piece $\ell$ attain the value 1 at an odd tender. Its neighbours are even, so
# flipping any bit lowers $\ell$ by at least 1, and $\ell$ is below 1 at every other tender. Hence each
# odd tender needs a piece of its own, and $N_{nr}$ neurons give at most $2^{N_{nr}}$ pieces. Two layers of
# one neuron give only three, because the first has no effect while the second is inactive.

# %%
ones, parity = np.ones(3), cube(3).sum(axis=1) % 2
layers = Layer(D=ones, b=-1), Layer(W=-2, D=0 * ones, b=2), Layer(W=1, D=ones, b=-2)
assert np.array_equal(Network("gnn", layers)(cube(3)), parity)  # the GNN fits
