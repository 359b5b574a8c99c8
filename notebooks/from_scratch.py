# %% [markdown]
# # The method from scratch
#
# In this chapter we build the whole method: sample, train, embed and check. We use NumPy, PyTorch
# and python-mip, and the book's library only to print and draw. The problem has a million tenders.
# We shall solve the follower at 500 of them, and the network will lead us to a tender that is
# better than all 500.
#
# **We picked this problem to show the method at its best.** Its value function has a simple shape,
# which a small network can learn.

# %% [markdown]
# **What you will learn.**
#
# - How to turn solves of the follower into training data.
# - How to fit a small network in PyTorch.
# - How one binary variable and three constraints put a ReLU into a mixed-integer program.
# - Why the result can beat every sample, and what that depends on.

# %%
from functools import cache

import matplotlib.pyplot as plt
import mip
import numpy as np
import torch
from torch import nn

from bilevel_lib.booktools import COLORS, number, say, show

torch.set_default_dtype(torch.float64)  # the same precision as NumPy and the solver
torch.set_num_threads(1)  # more threads only slow down so small a network

# %% [markdown] label="sec-smuggler"
# ## The customs office and the smuggler
#
# A smuggler brings crates of three goods across the sea and then over land. Each crate takes up
# room on both legs of the journey, and each leg has room for 100 units. The customs office can take
# any of 20 measures. The first ten, such as patrol boats, cut the capacity at sea. The other ten,
# such as road blocks, cut it on land. Measure $i$ costs $c_i$, and the capacity that it removes is
# in column $i$ of a matrix $A$.
#
# The smuggler is the follower. It sees the measures $x \in \{0,1\}^{20}$ and chooses whole numbers
# of crates:
#
# $$
# \begin{aligned}
# \varphi(x) = \max_{y \in \mathbb Z_+^3} \quad & 5y_1 + 8y_2 + 6y_3 && \text{(profit } d^\top y) \\
# \text{s.t.} \quad & 2y_1 + 3y_2 + 3y_3 \le 100 - (Ax)_1 && \text{(sea)} \\
# & 3y_1 + 3y_2 + 2y_3 \le 100 - (Ax)_2 && \text{(land).}
# \end{aligned}
# $$
#
# The office is the leader. It pays for its measures, and it loses in unpaid duty whatever the
# smuggler earns, so it minimises $f(x, y) = c^\top x + d^\top y$. As in
# [the paper's instances](#sec-instances), the true objective of a tender is
# $F(x) = c^\top x + \varphi(x)$.

# %%
n = 20
c = np.array([9, 7, 6, 10, 8, 12, 3, 11, 5, 7, 8, 9, 7, 6, 9, 12, 3, 6, 13, 5])
A = np.zeros((2, n), dtype=int)
A[0, :10] = [9, 5, 8, 6, 10, 7, 4, 9, 6, 8]  # capacity removed at sea
A[1, 10:] = [7, 10, 5, 8, 6, 9, 4, 7, 9, 6]  # and on land
d = np.array([5, 8, 6])
B = np.array([[2, 3, 3], [3, 3, 2]])

# %% [markdown]
# We shall need the smuggler's variables and constraints twice: once with $x$ as data, to find
# $\varphi(x)$, and later with $x$ as variables. One function serves for both.


# %%
def new_model():
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    return model


def dot(numbers, variables):
    return mip.xsum(float(a) * v for a, v in zip(numbers, variables, strict=True))


def add_smuggler(model, x):
    """Add y and its constraints to the model, and return the smuggler's profit."""
    y = [model.add_var(var_type=mip.INTEGER) for _ in d]
    for leg in range(2):
        model += dot(B[leg], y) + dot(A[leg], x) <= 100
    return dot(d, y)


def phi(x):
    model = new_model()
    model.objective = mip.maximize(add_smuggler(model, x.tolist()))
    model.optimize()
    return round(model.objective_value)


for name, x in {"no measure": np.zeros(n, int), "every measure": np.ones(n, int)}.items():
    print(f"{name}: cost {c @ x} + smuggler's profit {phi(x)} = {c @ x + phi(x)}")

# %% [markdown]
# Doing nothing is expensive, and so is doing everything. The
# [high-point relaxation](#def-high-point) is no help: an office that could choose $y$ would tell
# the smuggler to stay at home, and take no measure at all.
#
# ## Step 1: sample
#
# We toss a coin for each bit, 500 times over, and solve the smuggler's problem at each of those
# tenders. A tender with its value is a **sample**, and the value $\varphi(x)$ is the sample's
# **label**.

# %%
rng = np.random.default_rng(0)
tenders = rng.integers(0, 2, size=(500, n))
labels = np.array([phi(x) for x in tenders])

objectives = tenders @ c + labels
print("best sample:", objectives.min(), " average sample:", round(objectives.mean()))

# %% [markdown]
# Those are true objectives $F(x)$, the cost of the measures plus the label. Each sample also gives
# a bilevel feasible point, so the best of them is an answer already. It is the answer to beat: a
# network that cannot lead us to a better one has been of no use.
#
# ## Step 2: train
#
# Our [network](#def-network) has one hidden layer of eight neurons, and a passthrough:
#
# $$
# z = \sigma(W_1 \tilde x + b_1), \qquad \tilde\varphi = W_2 z + D_2 \tilde x + b_2.
# $$
#
# In PyTorch an affine map is an `nn.Linear`, which starts with random weights. Training goes better
# on inputs that are centred on zero, so we feed the network $\tilde x = 2x - 1$, in which each bit
# is $-1$ or $1$.


# %%
class Net(nn.Module):
    def __init__(self, neurons):
        super().__init__()
        self.hidden = nn.Linear(n, neurons)  # W₁ and b₁
        self.output = nn.Linear(neurons, 1)  # W₂ and b₂
        self.passthrough = nn.Linear(n, 1, bias=False)  # D₂

    def forward(self, x):
        inputs = 2 * x - 1
        z = torch.relu(self.hidden(inputs))
        return (self.output(z) + self.passthrough(inputs)).squeeze(-1)


# %% [markdown]
# To *train* it is to adjust its weights until its outputs are close to the labels. The **loss**
# measures how far off they are, as the mean of the squared errors. PyTorch computes the gradient of
# the loss with respect to every weight, and an optimiser called Adam takes a small step downhill.
# We repeat that 1,000 times.
#
# Training also goes better on small labels. So we scale them to lie between 0 and 1, and undo that
# in the last layer afterwards.


# %%
def fit(tenders, labels, neurons=8, seed=0):
    torch.manual_seed(seed)
    net = Net(neurons)
    low, span = labels.min(), labels.max() - labels.min()
    inputs, targets = torch.tensor(tenders).double(), torch.tensor((labels - low) / span)

    optimiser = torch.optim.Adam(net.parameters(), lr=0.01)
    for _ in range(1000):
        loss = ((net(inputs) - targets) ** 2).mean()
        optimiser.zero_grad()  # forget the last gradient
        loss.backward()  # compute the new one
        optimiser.step()  # move the weights

    net.requires_grad_(False)  # training is over; go back to the labels' units
    net.output.weight *= span
    net.passthrough.weight *= span
    net.output.bias.copy_(span * net.output.bias + low)
    return net


def predict(net, x):
    return net(torch.tensor(x).double()).numpy()


net = fit(tenders, labels)

# %% [markdown]
# Has it learned $\varphi$, or only those 500 labels? We try it on 100 new tenders.

# %%
new_tenders = rng.integers(0, 2, size=(100, n))
new_labels = np.array([phi(x) for x in new_tenders])
errors = predict(net, new_tenders) - new_labels

# %% tags=["hide-input"]
guess_error = np.abs(new_labels - labels.mean()).mean()
assert np.abs(errors).mean() < guess_error / 4
assert 0.2 < (errors > 0).mean() < 0.8
fig, ax = plt.subplots(figsize=(4.4, 3.6))
ax.axline((labels.mean(),) * 2, slope=1, color=COLORS["black"], lw=0.8, label="a perfect fit")
ax.plot(new_labels, new_labels + errors, "o", color=COLORS["gnn"], ms=4, label="a new tender")
ax.set(xlabel=r"true value $\varphi(x)$", ylabel=r"network's value $\tilde\varphi(x)$")
ax.legend(frameon=True)  # or its dot looks like an outlier
show(
    fig,
    label="fig-scratch-fit",
    caption="The network against the truth, at tenders that it was not trained on.",
    alt="A scatter plot whose points lie close to the diagonal, on both sides of it.",
)

# %%
say(f"""
The points of [Figure](#fig-scratch-fit) hug the diagonal. The network is off by
{number(np.abs(errors).mean(), ".1f")} on average, where always guessing the mean label would be off
by {number(guess_error, ".1f")}. It is not exact, and it errs in both directions.
""")

# %% [markdown] label="sec-scratch-embed"
# ## Step 3: embed and solve
#
# We now have a cheap formula for $\varphi$, and want the tender that it makes look best. To *embed*
# the network is to write it as linear constraints, so that a solver can search for that tender.
# Everything in it is linear already except the ReLU.
#
# Take one neuron, $z = \max\{t, 0\}$, where $t$ is an affine function of $x$. It has two cases, so
# we give it a binary variable $\delta$ that says whether it is active. Let $M$ be a number with
# $|t| \le M$ at every tender, and ask for $z \ge 0$ and
#
# $$
# z \ge t, \qquad z \le t + M(1 - \delta), \qquad z \le M\delta.
# $$
#
# - If $\delta = 1$, the first two constraints say that $z = t$. As $z \ge 0$, this is possible only
#   if $t \ge 0$.
# - If $\delta = 0$, the last says that $z = 0$. By the first, this is possible only if $t \le 0$.
#
# In each case the remaining constraint does no harm, because $M$ is large enough. Either way
# $z = \max\{t, 0\}$. A valid $M$ is easy to find: every input is $\pm 1$, so $|t|$ is at most the
# sum of the sizes of the neuron's weights and its bias.


# %%
def add_network(model, net, x):
    """Add the network's neurons to the model, and return its output."""
    inputs = [2 * bit - 1 for bit in x]
    neurons = []
    W1, b1 = net.hidden.weight.numpy(), net.hidden.bias.tolist()
    for weights, bias in zip(W1, b1, strict=True):
        t = dot(weights, inputs) + bias
        M = float(np.abs(weights).sum() + abs(bias))
        z = model.add_var(lb=0)
        active = model.add_var(var_type=mip.BINARY)  # δ
        model += z >= t
        model += z <= t + M * (1 - active)
        model += z <= M * active
        neurons.append(z)
    W2, D2, b2 = net.output.weight[0], net.passthrough.weight[0], net.output.bias.item()
    return dot(W2, neurons) + dot(D2, inputs) + b2


# %% [markdown]
# The single-level program is the relaxation with one more constraint, the cut
# $d^\top y \ge \tilde\varphi(x)$. The office still picks $y$, but it can no longer tell the
# smuggler to stay at home.


# %%
def propose(net):
    model = new_model()
    x = [model.add_var(var_type=mip.BINARY) for _ in range(n)]
    profit = add_smuggler(model, x)
    model += profit >= add_network(model, net, x)  # the learned optimality cut
    model.objective = mip.minimize(dot(c, x) + profit)
    model.optimize()
    return np.array([round(bit.x) for bit in x]), model.objective_value


proposal, claimed = propose(net)
print("at sea: ", proposal[:10])
print("on land:", proposal[10:])

# %% [markdown]
# A 1 is a measure taken, so the proposal puts nearly all its effort on one leg. We shall see why.
#
# ## Step 4: check
#
# The program's objective rests on the network, so it is only a claim. One more solve of the
# follower tells us what the proposal is really worth.

# %%
true = c @ proposal + phi(proposal)
print(f"claimed: {claimed:.0f}   true: {true}   best sample: {objectives.min()}")
assert true < objectives.min()  # the network has beaten all of its training data

# %% [markdown]
# ## How good is the answer, and why?
#
# The method itself cannot say how far it is from the optimum. Here we can find out by a short cut
# that it knew nothing about: the smuggler's profit depends only on the two capacities that are
# left. A recursion over those gives $\varphi$ for all $2^{20}$ tenders at once.


# %%
@cache
def best_profit(sea, land):
    """Take one more crate of some good that fits, or stop."""
    fits = [j for j in range(3) if B[0, j] <= sea and B[1, j] <= land]
    options = [d[j] + best_profit(sea - B[0, j], land - B[1, j]) for j in fits]
    return max(options, default=0)


profits = np.array([[best_profit(sea, land) for land in range(101)] for sea in range(101)])


def fast_phi(x):
    left = 100 - x @ A.T
    return profits[left[..., 0], left[..., 1]]


assert np.array_equal(fast_phi(tenders), labels)  # the recursion agrees with the solver

every_tender = np.indices([2] * n, dtype=np.int8).reshape(n, -1).T
every_objective = every_tender @ c + fast_phi(every_tender)
optimum = every_objective.min()

# %% tags=["hide-input"]
left, proposal_left = 100 - tenders @ A.T, 100 - A @ proposal
assert true <= optimum + (objectives.min() - optimum) / 2
assert min(proposal[:10].sum(), proposal[10:].sum()) <= 1 and proposal.sum() >= 7
assert np.linalg.norm(left - proposal_left, axis=1).min() > 5
fig, ax = plt.subplots(figsize=(5.6, 4.6))
span = np.arange(20, 101)
shades = ax.contourf(span, span, profits[20:, 20:].T, levels=10, cmap="Blues", alpha=0.75)
ax.plot(*left.T, ".", color=COLORS["black"], ms=3, label="samples")
marks = {"mec": "black", "linestyle": "", "clip_on": False, "zorder": 3}
ax.plot(*left[objectives.argmin()], "s", color="white", ms=8, label="best sample", **marks)
ax.plot(*proposal_left, "*", color=COLORS["orange"], ms=17, label="proposal", **marks)
ax.set(xlabel="capacity left at sea", ylabel="capacity left on land", aspect="equal")
ax.grid(False)
fig.colorbar(shades, ax=ax, label=r"smuggler's profit $\varphi$", shrink=0.85)
fig.legend(loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-scratch-map",
    caption="The value function, the samples and the proposal, by the capacities that they leave.",
    alt="""A contour plot with L-shaped contours that bend along the diagonal. The samples form a cloud in
    the middle. The proposal is outside the cloud, in a corner where one capacity is small and the other
    is nearly whole.""",
)

# %% tags=["remove-input"]
verdict = (
    "the proposal is optimal" if true == optimum else f"the proposal is {true - optimum} above it"
)
say(f"""
The optimum is {optimum}, so {verdict}. The best sample is {objectives.min() - optimum} above the
optimum.

[Figure](#fig-scratch-map) shows what the network had to learn. The contours are bent like an L,
because the smuggler is held back by the *tighter* leg. Once the sea is the bottleneck, road blocks
are money wasted, and the other way round. So a good tender puts nearly all its effort on one leg.
Coin tosses hardly ever do that, and the samples huddle in the middle.

But the samples do lie on both sides of the bend, and a bend between two linear pieces is just what
a ReLU is. The network learned the two slopes where it had data. The solver then followed one of them
out to a corner where it had none.
""")

# %% [markdown]
# The samples and the starting weights are random, so one run shows little. We repeat the experiment
# with ten seeds, and use the fast labels to save time.
# with ten seeds, and use the fast labels to save time.


# %%
def experiment(seed, count=500, neurons=8):
    """The best sample's objective and the proposal's."""
    tenders = np.random.default_rng(seed).integers(0, 2, size=(count, n))
    labels = fast_phi(tenders)
    x, _ = propose(fit(tenders, labels, neurons, seed))
    return (tenders @ c + labels).min(), c @ x + fast_phi(x)


runs = np.array([experiment(seed) for seed in range(10)])
wins = (runs[:, 1] < runs[:, 0]).sum()
assert wins >= 8  # the proposal nearly always beats the best sample

# %%
say(f"""
The proposal beats the best sample in {"all ten" if wins == 10 else f"{wins} of the ten"} runs, so our
result was not luck.
""")

# %% [markdown]
# The problem was kind, however. Its value function had one main bend, eight neurons were enough, and
# every tender was feasible. The next part of the book does without these advantages.
#
# ## Summary
#
# - The method has four steps: label some tenders, train a network on them, solve the single-level
#   program, and check its proposal with the real follower.
# - A ReLU becomes linear constraints with one binary variable and a bound $M$ on its input.
# - Every sample is a feasible answer, so the best sample is what the network has to beat.
# - The network can beat it when the samples reveal a pattern that still holds where there are no
#   samples.
#
# ## Further reading
#
# @fischetti2018deep write ReLU networks as mixed-integer programs in this way. Putting a trained
# model inside an optimisation problem is called *constraint learning*, and @FAJEMISIN2023 survey
# it. A game in which the leader pays to hinder the follower is an *interdiction* problem
# [@smith2020survey]. @paszke2019pytorch describe PyTorch.
#
# ## Exercises

# %% [markdown] label="ex-scratch-few"
# **Exercise (Fewer samples).** *Difficulty: easy.* Does the method still work with 50 samples? With
# 150? Guess first, then run five seeds of each.
#
# ```python
# for count in (50, 150):
#     results = np.array([experiment(seed, count) for seed in range(5)])
#     ...
# ```

# %% [markdown]
# **Hint.** Count the weights and biases of the network. What can it do with fewer labels than that?

# %% [markdown]
# **Solution.** The network has $8 \cdot 21 + 9 + 20 = 197$ weights and biases. With fewer labels
# than that, many different networks fit the samples, and nothing makes training choose the one with
# the right bend.

# %%
results = {count: np.array([experiment(seed, count) for seed in range(5)]) for count in (50, 150)}
results[500] = runs[:5]
# With a tenth of the samples, the proposals are far worse.
assert results[50][:, 1].mean() > results[500][:, 1].mean() + 15

# %% tags=["remove-input"]
gains = {count: (pairs[:, 0] - pairs[:, 1]).mean() for count, pairs in results.items()}
versus = {
    count: f"{number(abs(gain), '.1f')} {'better' if gain > 0 else 'worse'}"
    for count, gain in gains.items()
}
say(f"""
With 50 samples the proposal is on average {versus[50]} than the best sample. With 150 it is
{versus[150]}, and with 500 it is {versus[500]}.
""")

# %% [markdown] label="ex-scratch-plane"
# **Exercise (Is the bend needed?).** *Difficulty: medium.* Replace the network by the affine
# function that fits the same samples best, and solve the single-level program with that. Does its
# proposal beat the best sample? Explain the result with [Figure](#fig-scratch-map).
#
# ```python
# with_ones = np.column_stack([tenders, np.ones(len(tenders))])
# *slopes, constant = np.linalg.lstsq(with_ones, labels)[0]
# model = new_model()
# ...  # as in propose, with dot(slopes, x) + constant in the cut
# ```

# %% [markdown]
# **Hint.** An affine function credits a road block with the same effect whichever leg is the
# bottleneck. Is it too high or too low at the top left and the bottom right of the figure, and what
# does the cut do there?

# %% [markdown]
# **Solution.** It does not. Each measure works in about half of the samples, so the affine function
# credits it with half of its effect everywhere. At the optimum, where every measure taken has its
# full effect, the function is far too high, and the cut removes that tender.

# %%
with_ones = np.column_stack([tenders, np.ones(len(tenders))])
*slopes, constant = np.linalg.lstsq(with_ones, labels)[0]
model = new_model()
x = [model.add_var(var_type=mip.BINARY) for _ in range(n)]
profit = add_smuggler(model, x)
model += profit >= dot(slopes, x) + constant
model.objective = mip.minimize(dot(c, x) + profit)
model.optimize()
flat = np.array([round(bit.x) for bit in x])
print("the affine function's proposal:", c @ flat + phi(flat), " best sample:", objectives.min())

best = every_tender[every_objective.argmin()]
assert c @ flat + phi(flat) > objectives.min()  # worse than the best sample
assert best @ slopes + constant > phi(best) + 20  # and far too high at the optimum

# %% [markdown] label="ex-scratch-by-hand"
# **Exercise (One neuron by hand).** *Difficulty: medium.* Suppose that only the second good exists,
# and that crates may be split. Write $\varphi$ exactly as a network with one neuron and a
# passthrough.

# %% [markdown]
# **Hint.** For any two numbers, $\min\{p, q\} = p - \sigma(p - q)$.

# %% [markdown]
# **Solution.** A crate needs 3 units on each leg and earns 8, so $\varphi$ is $8/3$ times the
# smaller capacity:
#
# $$
# \varphi(x) = \tfrac83 \big(100 - (Ax)_1\big) - \tfrac83\, \sigma\big((Ax)_2 - (Ax)_1\big).
# $$
#
# The first term is the passthrough, and the neuron is active when the land is the bottleneck. The
# real smuggler's value function is close to this one, which is why it was easy to learn.

# %%
sea, land = A @ tenders.T
one_neuron = 8 / 3 * (100 - sea) - 8 / 3 * np.maximum(land - sea, 0)
assert np.allclose(one_neuron, 8 / 3 * np.minimum(100 - sea, 100 - land))  # exact
assert np.corrcoef(one_neuron, labels)[0, 1] > 0.95  # and close to the real labels
