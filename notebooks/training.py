# %% [markdown]
# # Training
#
# The last two chapters wrote down networks that equal $\varphi$, but they needed its value at every
# tender. In practice we have a few hundred samples, and must find the weights from those. That is
# *training*. We did it once [from scratch](#from-scratch), quickly. This chapter does it with care,
# for both of the paper's networks, and asks the question that matters most: is the network any good
# at tenders that it has not seen?

# %% [markdown]
# **What you will learn.**
#
# - How to write the paper's architecture and its training loop in ordinary PyTorch.
# - How to judge a network: by its error on held-out samples, against predicting the mean.
# - Why the labels are scaled, and how an ISNN keeps its signs.
# - What overfitting looks like, and how severe it can be on the paper's instances.

# %%
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from bilevel_lib import generate
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table
from bilevel_lib.networks import train
from bilevel_lib.neural import sample

torch.set_num_threads(1)  # more threads only slow down so small a network

# %% [markdown] label="sec-held-out"
# ## Data, and a score to beat
#
# We return to [the smuggler](#sec-smuggler), whose profit depends on the capacities that 20
# measures leave at sea and on land. We label 1,000 random tenders and split them in two. The
# network will learn from the **training set**. The other half is **held out**: training never sees
# it, so it shows how the network does on new tenders.

# %%
A = np.zeros((2, 20), dtype=int)
A[0, :10] = [9, 5, 8, 6, 10, 7, 4, 9, 6, 8]
A[1, 10:] = [7, 10, 5, 8, 6, 9, 4, 7, 9, 6]
goods = [(5, 2, 3), (8, 3, 3), (6, 3, 2)]  # profit, room at sea, room on land


@cache
def best_profit(sea, land):
    fits = [(d, sea - a, land - b) for d, a, b in goods if a <= sea and b <= land]
    return max((d + best_profit(*left) for d, *left in fits), default=0)


rng = np.random.default_rng(0)
tenders = rng.integers(0, 2, size=(1000, 20)).astype(float)
labels = np.array([best_profit(*(100 - A @ x)) for x in tenders], dtype=float)
training, held_out = (tenders[:500], labels[:500]), (tenders[500:], labels[500:])

# %% [markdown]
# We measure the error on a set $\Omega$ of samples by the **root mean squared error**, which is in
# the same units as $\varphi$:
#
# $$
# \text{RMSE} = \sqrt{\frac{1}{|\Omega|} \sum_{x \in \Omega} \big(\tilde\varphi(x) - \varphi(x)\big)^2}.
# $$
#
# An RMSE means nothing until we compare it with something. The laziest predictor ignores the tender
# and always answers with the mean of the training labels. A network that cannot beat **predicting
# the mean** on held-out samples is of no use as a predictor. The next laziest is the affine
# function of least squared error, which we call the **plane**. A network that cannot beat the plane
# has not earned its neurons.


# %%
def rmse(predict, data):
    x, phi = data
    return float(np.sqrt(np.mean((predict(x) - phi) ** 2)))


def fit_mean(x, phi):
    return lambda new: np.full(len(new), phi.mean())


def fit_plane(x, phi):
    weights = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), phi)[0]
    return lambda new: new @ weights[:-1] + weights[-1]


mean_error = rmse(fit_mean(*training), held_out)
plane_error = rmse(fit_plane(*training), held_out)
print(f"held-out RMSE of the mean: {mean_error:.1f}, of the plane: {plane_error:.1f}")

# %% [markdown]
# ## The network as a PyTorch module
#
# Here is the [architecture](#def-network) with two hidden layers, as the paper uses it. Each
# `nn.Linear` holds one weight matrix, and the three called `W` hold the biases too. Two details are
# not in the definition. We subtract $1/2$ from the inputs, to centre them on zero. And we stretch
# the output by the *span* of the labels, the largest less the smallest, so that the layers have to
# produce only numbers between 0 and 1. With this **label scaling**, one learning rate suits any
# problem, whether its profits are counted in pence or in millions.


# %%
class Net(nn.Module):
    def __init__(self, kind, data, widths=(8, 8), seed=0):
        super().__init__()
        torch.manual_seed(seed)  # the layers start with random weights
        x, phi = data
        self.kind, self.centre = kind, 0.5
        self.low, self.span = phi.min(), phi.max() - phi.min()
        inputs = x.shape[1] if kind == "gnn" else 2 * x.shape[1]
        self.W1 = nn.Linear(inputs, widths[0])
        self.W2 = nn.Linear(widths[0], widths[1])
        self.D2 = nn.Linear(inputs, widths[1], bias=False)
        self.W3 = nn.Linear(widths[1], 1)
        self.D3 = nn.Linear(inputs, 1, bias=False)
        self.double()

    def forward(self, x):
        if self.kind == "isnn":
            x = torch.cat([x, 1 - x], dim=1)
        x = x - self.centre
        z1 = torch.relu(self.W1(x))
        z2 = torch.relu(self.W2(z1) + self.D2(x))
        return self.low + self.span * (self.W3(z2) + self.D3(x)).squeeze(1)

    def predict(self, x):
        """The same for a NumPy array, without tracking gradients."""
        with torch.no_grad():
            return self(torch.tensor(x)).numpy()


# %% [markdown] label="sec-training-loop"
# ## The training loop
#
# Write $\theta$ for all the weights and biases together. The **loss** $\mathcal L(\theta)$ is the
# mean squared error, with errors measured as shares of the labels' span. *Gradient descent* lowers
# it by repeating the step
#
# $$
# \theta \leftarrow \theta - \text{rate} \cdot \nabla \mathcal L(\theta),
# $$
#
# in which the **learning rate** is a small positive number. Two refinements are standard.
#
# - Each step computes the gradient on a random part of the training set, a **batch**. That is
#   cheaper, and nearly as good a direction. One pass through all the batches is an **epoch**.
# - **Adam** [@kingma2014adam] averages each weight's recent gradients and divides by their typical
#   size. So in one step a weight rarely moves by more than the learning rate, however steep or flat
#   the loss is.
#
# After every epoch our loop records the RMSE on the training set and on the held-out set. The
# held-out samples are only looked at, and never enter a gradient.


# %%
def fit(net, training, held_out, epochs=300, rate=0.01, batches=4, after_step=None):
    """Train net, and return its training and held-out RMSE after each epoch."""
    x, phi = map(torch.tensor, training)
    optimiser = torch.optim.Adam(net.parameters(), lr=rate)
    history = []
    for _ in range(epochs):
        for batch in torch.randperm(len(x)).chunk(batches):
            loss = (((net(x[batch]) - phi[batch]) / net.span) ** 2).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            if after_step:
                after_step(net)
        history.append([rmse(net.predict, training), rmse(net.predict, held_out)])
    return np.array(history)


gnn = Net("gnn", training)
gnn_history = fit(gnn, training, held_out)


# %% tags=["hide-input"]
def draw_curves(ax, history, training, held_out, colour="gnn", plane=True):
    """Both errors against the epoch, with the held-out errors of the simple predictors."""
    epochs = np.arange(1, len(history) + 1)
    ax.plot(epochs, history[:, 0], "--", color=COLORS[colour], lw=1.3, label="training error")
    ax.plot(epochs, history[:, 1], color=COLORS[colour], label="held-out error")
    ax.axhline(rmse(fit_mean(*training), held_out), color=COLORS["black"], lw=1, label="the mean")
    if plane:
        level = rmse(fit_plane(*training), held_out)
        ax.axhline(level, color=COLORS["black"], linestyle=":", lw=1.3, label="the plane")
    ax.set(xlabel="epoch (logarithmic scale)", xscale="log", ylim=(0, None))
    ax.xaxis.set_major_formatter("{x:g}")


assert gnn_history[-1, 0] < gnn_history[-1, 1] < 0.7 * plane_error < mean_error / 2
fig, ax = plt.subplots(figsize=(WIDTH, 3.3))
draw_curves(ax, gnn_history, training, held_out)
ax.set_ylabel("RMSE")
ax.legend(loc="upper right")
show(
    fig,
    label="fig-loss-curves",
    caption="""Loss curves of a GNN on 500 samples of the smuggler. The horizontal lines are the held-out
    errors of the two simple predictors.""",
    alt="""Two falling curves. Both start above the line of the mean, pass the line of the plane,
    and end far below it, with the training error the lower.""",
)

# %%
say(f"""
[Figure](#fig-loss-curves) is what healthy training looks like. Both errors fall together. The
network passes the plane after {np.argmax(gnn_history[:, 1] < plane_error) + 1} epochs, and from
then on its neurons are doing something that no affine function can. It ends with an RMSE of
{number(gnn_history[-1, 0], ".1f")} on the training set and {number(gnn_history[-1, 1], ".1f")} on
the held-out set. The second number is the honest one.
""")

# %% [markdown] label="sec-keeping-signs"
# ## Keeping an ISNN's signs
#
# An [ISNN](#def-isnn) needs $W_1$, $W_2$, $W_3$ and $D_2$ to be non-negative. Its biases and its
# last passthrough, $D_3$, are free. Adam knows nothing of these rules. So after every step we
# **project** the weights back: any that has become negative is set to zero, which gives the nearest
# weights that obey the rules. For comparison we also train without doing so.


# %%
def signed_weights(net):
    return [net.W1.weight, net.W2.weight, net.W3.weight, net.D2.weight]


def project(net):
    with torch.no_grad():  # this change is not part of any gradient
        for weights in signed_weights(net):
            weights.clamp_(min=0)


isnn, lawless = Net("isnn", training), Net("isnn", training)
isnn_history = fit(isnn, training, held_out, after_step=project)
lawless_history = fit(lawless, training, held_out)

# %% tags=["hide-input"]
signs = [
    {
        "network": name,
        "negative weights": sum(int((weights < 0).sum()) for weights in signed_weights(net)),
        "training RMSE": history[-1, 0],
        "held-out RMSE": history[-1, 1],
    }
    for name, net, history in [
        ("with projection: an ISNN", isnn, isnn_history),
        ("without projection", lawless, lawless_history),
    ]
]
assert signs[0]["negative weights"] == 0 and signs[1]["negative weights"] > 100
assert lawless_history[-1, 1] < 0.6 * plane_error and plane_error < isnn_history[-1, 1] < mean_error
table(
    signs,
    label="tab-projection",
    formats={"training RMSE": ".1f", "held-out RMSE": ".1f"},
    caption=f"""Training on the input $(x, 1 - x)$. The second column counts the weights that break a sign rule.
    The plane's held-out RMSE is {plane_error:.1f}.""",
)

# %% [markdown]
# Projection does its job, and [Table](#tab-projection) also shows its price. On held-out samples
# this ISNN is worse than the plane. Only the sign rules differ between the two lines, so they are
# the cause.
#
# The reason is the shape of the function. An ISNN is [convex](#prop-isnn-convex), so it can bend
# only upwards. The smuggler's profit is roughly the *smaller* of two affine functions, and bends
# downwards. An ISNN can still match any values at the corners of the cube
# ([Proposition](#prop-isnn-exact)), but it does so corner by corner, which tells it little about
# the corners that it has not seen. To be able to *represent* a function is not the same as to be
# able to *learn* it. [Exercise](#ex-training-convex) turns the function over, and the ISNN then
# does well.

# %% [markdown] label="sec-overfitting"
# ## Overfitting
#
# A network with many weights can fit its training set by memorising it, without finding the pattern
# behind it. That is **overfitting**, and its mark is a held-out error that stalls or rises far above
# a training error that keeps falling.
# We provoke it in two ways. First we give the smuggler's GNN only 100 samples. Then we turn to one
# of [the paper's instances](#sec-instances), train on 300 of its feasible tenders, and hold out all
# the others.

# %%
few = tenders[:100], labels[:100]
few_history = fit(Net("gnn", few), few, held_out)

instance = generate(16, follower="lp", seed=0)
everything = sample(instance, None, method="enumerate", progress=False)
seen, unseen = np.split(rng.permutation(len(everything)), [300])
rough = everything.x[seen].astype(float), everything.phi[seen]
rough_held_out = everything.x[unseen].astype(float), everything.phi[unseen]
rough_history = fit(Net("gnn", rough), rough, rough_held_out)

# %% tags=["hide-input"]
rough_mean = rmse(fit_mean(*rough), rough_held_out)
rough_plane = rmse(fit_plane(*rough), rough_held_out)
assert few_history[-1, 0] < 1 and few_history[-1, 1] > 2 * gnn_history[-1, 1]
assert rough_history[-1, 0] < 0.7 * rough_mean and rough_history[-1, 1] > 1.05 * rough_mean
assert rough_history[:, 1].min() > 0.8 * rough_mean and rough_plane > 0.9 * rough_mean
assert rough_history[-1, 1] > 1.1 * rough_history[:, 1].min()
fig, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.4))
draw_curves(left, few_history, few, held_out, plane=False)
draw_curves(right, rough_history, rough, rough_held_out, plane=False)
left.set(title="The smuggler, 100 samples", ylabel="RMSE")
right.set(title="A random instance, 300 samples")
fig.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-overfitting",
    caption="Two cases of overfitting, with the same GNN and the same training as before.",
    alt="""Two plots of error against epoch. On the left the training error falls to zero while the held-out error stalls a little below the line of the mean. On the right the training error falls while the held-out error turns upwards and
    ends above the line of the mean.""",
)

# %%
say(f"""
On the left of [Figure](#fig-overfitting) the training error all but vanishes, and the held-out
error stalls at {number(few_history[-1, 1], ".1f")}. The network has
{sum(p.numel() for p in gnn.parameters())} weights and biases for 100 labels. More samples cure
this, as we saw with 500.

On the right it is worse. While the training error falls to {number(rough_history[-1, 0], ".0f")},
the held-out error turns round and *rises* to {number(rough_history[-1, 1], ".0f")}. Predicting the
mean scores {number(rough_mean, ".0f")}, so **the trained network is worse than no network at all**.
The plane scores {number(rough_plane, ".0f")}, so there is little trend to find either. In these
instances one flipped bit shifts all twenty of the follower's constraints, each by a large random
amount. The value function is rough, and a sample says little about its neighbours.
""")

# %% [markdown]
# The paper [sizes its networks](#sec-gnn-sizing) to have as many parameters as samples, which is an
# invitation to memorise. A small training error is no evidence that a network knows $\varphi$.

# %% [markdown] label="sec-library-trainer"
# ## The same with the library
#
# The library's `train(x, phi, kind)` does all of the above in one call, and we use it from here on. By
# default it follows the paper, with 1,000 epochs and two hidden layers that are sized by the rule for a
# [GNN](#sec-gnn-sizing) or an [ISNN](#sec-isnn-count).

# %%
network = train(*training, "gnn")
print(network, f"has a held-out RMSE of {rmse(network, held_out):.1f}")
assert rmse(network, held_out) < plane_error  # like our own GNN, it beats the plane

# %% [markdown]
# ## Summary
#
# - Training lowers the mean squared error on the samples by small gradient steps.
# - Judge a network by its held-out error, and compare that with the mean's and the plane's.
# - Scale the labels to $[0, 1]$, so that one learning rate serves every problem.
# - An ISNN keeps its signs by projection after each step. It is convex, and learns a concave
#   pattern badly.
# - On the paper's kind of instance, a network can fit its samples and still be worse than the mean
#   elsewhere.
#
# ## Further reading
#
# Chapters 5, 7 and 8 of @goodfellow2016deep cover overfitting, its remedies, and optimisers such as
# Adam. Chapter 7 of @hastie2009elements explains how to estimate a model's error on new data.
#
# ## Exercises

# %% [markdown] label="ex-training-rate"
# **Exercise (The learning rate).** *Difficulty: easy.* Train the smuggler's GNN for 100 epochs at
# the rates 0.0001, 0.01 and 1. Which is best, and what goes wrong with each of the others?
#
# ```python
# for rate in (0.0001, 0.01, 1):
#     history = fit(Net("gnn", training), training, held_out, epochs=100, rate=rate)
#     ...
# ```

# %% [markdown]
# **Hint.** There are 400 steps, and the weights start at sizes of about 0.1. How far can a weight
# travel in all, and how far in one step?

# %% [markdown]
# **Solution.** At 0.0001 a weight can travel only about 0.04 in all, so training has hardly begun.
# At 1 a single step is ten times the size of a weight, and wrecks whatever the neurons have
# learned. The rate in between is best.

# %%
errors = {}
for rate in (0.0001, 0.01, 1):
    errors[rate] = fit(Net("gnn", training), training, held_out, epochs=100, rate=rate)[-1, 1]
    print(f"rate {rate}: held-out RMSE {errors[rate]:.1f}")
assert errors[0.01] < min(errors[0.0001], errors[1]) / 1.5  # the middle rate wins clearly

# %% [markdown] label="ex-training-convex"
# **Exercise (Turn the function over).** *Difficulty: easy.* Train an ISNN on the labels $-\varphi$.
# Predict first whether it will beat the plane.
#
# ```python
# flipped = training[0], -training[1]
# flipped_held_out = ...
# ```

# %% [markdown]
# **Hint.** What is $-\min\{p, q\}$, written as a maximum? Does the plane's error change?

# %% [markdown]
# **Solution.** Now the function is roughly the *larger* of two affine functions, which is convex,
# and one neuron with a positive output weight can express that. The plane's error is the same as
# before, and the ISNN is well below it.

# %%
flipped, flipped_held_out = (training[0], -training[1]), (held_out[0], -held_out[1])
history = fit(Net("isnn", flipped), flipped, flipped_held_out, after_step=project)
print(f"ISNN: {history[-1, 1]:.1f}, plane: {plane_error:.1f}")
assert history[-1, 1] < plane_error / 2  # a convex pattern suits an ISNN

# %% [markdown] label="ex-training-early"
# **Exercise (Early stopping).** *Difficulty: medium.* A common remedy for overfitting is to stop at
# the epoch with the least held-out error. How much does that gain on the random instance? Why is
# the error that you read off a little too flattering, and how would you get a fair one?
#
# ```python
# epoch = rough_history[:, 1].argmin()
# ```

# %% [markdown]
# **Hint.** Compare with `rough_mean`, the held-out RMSE of predicting the mean. Once the held-out
# set has chosen the epoch, is it still unseen?

# %% [markdown]
# **Solution.** Stopping early avoids the damage, but leaves the network not far from the mean. The
# error is flattering because we picked the least of 300 noisy numbers. A fair estimate needs three
# sets: one to train on, one to choose the epoch, and one that is used only for the final score.

# %%
epoch = rough_history[:, 1].argmin()
print(f"epoch {epoch + 1}: {rough_history[epoch, 1]:.1f}, the mean: {rough_mean:.1f}")
assert 0.8 * rough_mean < rough_history[epoch, 1] < 1.02 * rough_mean  # a modest gain at best
