# %% [markdown]
# # Sampling
#
# A network knows only what its samples tell it. A sample is a tender $x$ together with its label
# $\varphi(x)$, and each label costs one solve of the follower's problem. We can afford a thousand or
# so, out of $2^n$ tenders. So far we have picked them at random. This chapter asks how to pick them
# when the problem is too large to list.
#
# There are two things to wish for. The samples must be *feasible*, and we should like them to be
# *good* for the leader, since the network needs to be accurate where the optimum is. The sampler of
# @zhou2024learning, called *enhanced sampling*, aims at both. We build it, and then measure how well it
# meets each wish.

# %% [markdown]
# **What you will learn.**
#
# - Why tossing coins wastes most draws, and why a Latin hypercube does not help.
# - How to get a feasible tender from every try, by minimising a random objective.
# - Why the tenders found that way need be no better for the leader than random ones.
# - What a cutoff on the leader's objective can and cannot do about that.

# %%
import json
from itertools import combinations

import matplotlib.pyplot as plt
import mip
import numpy as np
import pandas as pd

from bilevel_lib import from_matrices, generate, relax, respond
from bilevel_lib.booktools import COLORS, WIDTH, benchmarks_folder, number, say, show, table
from bilevel_lib.engines import new_model, optimize
from bilevel_lib.model.cube import cube
from bilevel_lib.neural import sample

rng = np.random.default_rng(0)

# %% [markdown] label="sec-blind"
# ## Tossing coins
#
# The simplest sampler tosses a coin for each bit. This is *uniform sampling*. A draw is of use only
# if it obeys the leader's constraints and leaves the follower a feasible choice, and that can be rare.
# Suppose that the leader may switch on at most 3 of 20 bits. Then
# $1 + 20 + 190 + 1140 = 1351$ of about a million tenders are feasible, so it takes nearly 800 draws
# to get one sample. Every further constraint makes this worse.
#
# To judge samplers we need to know the truth. So we take an instance from
# [the paper's generator](#sec-instances) with only 16 bits, and list all its feasible tenders.

# %%
problem = generate(16, follower="lp", seed=0)
truth = sample(problem, None, method="enumerate", progress=False)
optimum = truth.objective.min()

# %%
say(f"""
    Only {number(len(truth))} of the {number(2**16)} tenders are feasible, or
    {number(len(truth) / 2**16, ".1%")}. The best of them has the objective {number(optimum, ".1f")}.
""")

# %% [markdown]
# Statisticians often improve on coin tossing with a *Latin hypercube*, which spreads $k$ points more
# evenly. It cuts each axis of $[0,1]^n$ into $k$ equal intervals, and puts exactly one point in each,
# in a random order. We then round to bits. Here are six points on three bits, printed with one line
# for each bit.

# %%
k = 6
intervals = np.array([rng.permutation(k) for _ in range(3)])
hypercube = (intervals + rng.random((3, k))) / k
bits = hypercube.round().astype(int)

assert (bits.sum(axis=1) == k // 2).all()  # each bit is on in exactly half of the points
bits

# %% [markdown]
# After rounding, all that is left of the design is that each bit is on in exactly half of the draws.
# Feasibility depends on *combinations* of bits, and the design knows nothing about those.

# %% [markdown] label="prop-lhs"
# **Proposition (A Latin hypercube finds no more).** Each point of a rounded Latin hypercube is uniform
# on $\{0,1\}^n$. So the expected number of feasible draws is the same as for uniform sampling.

# %% [markdown]
# **Proof.** Look at one point alone. Each of its coordinates lies in a uniformly chosen interval, at a
# uniform place within it, and the axes are shuffled independently. So the point is uniform on
# $[0,1]^n$. Expectations add, although the points depend on each other.

# %% [markdown] label="sec-enhanced"
# ## Letting a solver find the samples
#
# Both of these samplers are blind: they draw first and look at the constraints afterwards. A solver,
# on the other hand, is good at finding points that satisfy constraints. Its fault is that it finds the
# same point every time. The paper's remedy is to give it a new, random objective for each sample. That
# objective has nothing to do with the leader's. It only pushes the solver in a fresh direction.
#
# The paper uses a quadratic, $x^\top Q x + h^\top x$, with a random vector $h$ and a random positive
# semidefinite matrix $Q$, which means that $x^\top Q x$ is never negative. With two bits, one draw
# might be
#
# $$
# Q = \begin{pmatrix} 0.6 & 0.2 \\ 0.2 & 0.4 \end{pmatrix}, \qquad
# h = \begin{pmatrix} -0.9 \\ -0.3 \end{pmatrix}.
# $$
#
# The tenders $00$, $01$, $10$ and $11$ then score $0$, $0.1$, $-0.3$ and $0.2$. The solver returns
# $10$ if that is feasible, and otherwise the feasible tender with the next lowest score.
#
# The paper does not say how to draw $Q$ and $h$, so we follow the authors' released code. The
# eigenvectors of $Q$ are random, its eigenvalues are uniform on $[0, 1]$, and each entry of $h$ is
# uniform on $[-1, 1]$. For our small instance the solver's job is a single `argmin` over the list of
# feasible tenders.


# %%
def random_objective(n):
    axes = np.linalg.qr(rng.standard_normal((n, n)))[0]  # random perpendicular directions
    return axes.T @ np.diag(rng.random(n)) @ axes, rng.uniform(-1, 1, n)


def quadratic(Q, h, x):
    """xᵀQx + hᵀx for one tender, or for each in a list."""
    return ((x @ Q + h) * x).sum(axis=-1)


winners = [quadratic(*random_objective(16), truth.x).argmin() for _ in range(1000)]

# %% tags=["hide-cell"]
# The scores of the two-bit example, and the repeats that the text goes on to mention.
scores = quadratic(np.array([[0.6, 0.2], [0.2, 0.4]]), np.array([-0.9, -0.3]), cube(2))
assert np.allclose(scores, [0, 0.1, -0.3, 0.2]) and len(set(winners)) < len(winners)

# %%
say(f"""
    All {number(len(winners))} tries give a feasible tender, against about
    {round(len(winners) * len(truth) / 2**16)} for as many uniform draws. Some tenders win again and
    again, however, so only {len(set(winners))} of the answers are different.
""")

# %% [markdown]
# That takes care of the first wish. For the second, suppose that we already know a bilevel feasible
# point, with objective $f_{ub}$; "ub" stands for upper bound. We have no interest in anything worse,
# so we add the *cutoff* $f(x, y) \le f_{ub}$. The result is the *sampling program*
#
# $$
# \begin{aligned}
# \min_{x,\,y}\quad & x^\top Q x + h^\top x \\
# \text{s.t.}\quad & x \in X,\ \ y \in Y(x),\ \ f(x, y) \le f_{ub}.
# \end{aligned} \tag{SP}
# $$
#
# Apart from the cutoff, its constraints are those of the [high-point relaxation](#def-high-point).
# Each sample comes with the follower's response, and so with a bilevel feasible point. If that point
# beats $f_{ub}$, we can lower the cutoff and narrow the search.

# %% [markdown] label="alg-sampling"
# **Algorithm (Enhanced sampling).** The paper's Algorithm 1. Given a sample size $N_s$, a cutoff
# $f_{ub}$, which may be $\infty$, and a limit $N_{ub}$ on its updates, start with an empty set $\Omega$
# of samples and repeat:
#
# 1. Draw $Q$ and $h$, and solve (SP) for a tender $\hat x$.
# 2. If $\hat x$ is new, solve the follower's problem for $\varphi(\hat x)$ and a response $\hat y$,
#    and add the sample to $\Omega$.
# 3. If $\hat x$ was new and $f(\hat x, \hat y) < f_{ub}$, lower $f_{ub}$ to that value, unless this has
#    been done $N_{ub}$ times.
#
# Stop when there are $N_s$ samples, or no new tender is left.

# %% [markdown]
# This is what the library's `sample` does unless you name another method. Its arguments `cutoff` and
# `max_updates` are $f_{ub}$ and $N_{ub}$. A repeated tender is discarded.

# %%
found = sample(problem, 5, progress=False)
for x, phi, objective in zip(found.x, found.phi, found.objective, strict=True):
    print(f"x = {''.join(map(str, x))}   φ(x) = {phi:6.1f}   leader's objective = {objective:6.1f}")

# %% [markdown]
# How much does it help with feasibility? We ask each sampler for 50 samples, on instances of growing
# size, and count its tries.

# %% tags=["hide-input"]
names = {"uniform": "uniform", "lhs": "Latin hypercube", "enhanced": "enhanced"}
lines = []
for n in (20, 30, 40, 50, 60):
    instance = generate(n, follower="lp", seed=0)
    got = {method: sample(instance, 50, method=method, progress=False) for method in names}
    # Enhanced sampling always delivers, and in fewer tries than either blind sampler.
    assert len(got["enhanced"]) == 50
    assert got["enhanced"].tries < min(got["uniform"].tries, got["lhs"].tries)
    lines.append({"$n$": n} | {names[m]: f"{len(s)} in {s.tries:,}" for m, s in got.items()})
table(
    lines,
    label="tab-yield",
    caption="Samples found, in so many tries. The blind samplers give up after 50,000.",
)

# %% [markdown]
# In [Table](#tab-yield) enhanced sampling delivers its 50 samples in few tries at every size. The
# blind samplers need far more, and how many depends on the instance in a way that we cannot know
# beforehand. But a blind try is one cheap draw, and an enhanced try is a search.
# [Figure](#fig-sampler-race) gives the samplers equal time.

# %% [markdown] label="sec-where"
# ## Are the samples any good?
#
# Now for the second wish. Recall that $F(x)$ is the leader's objective at the tender $x$ when the
# follower responds optimally. We draw 100 samples in each of six ways, and repeat this with 20
# seeds. The fourth way starts from the cutoff that the relaxation's tender gives, and may lower it
# after every sample. The fifth is told the optimum as its cutoff, which no real run could know. The
# sixth solves (SP) only roughly, with [a short search](#sec-fast-sampler).

# %%
first_cutoff = respond(problem, relax(problem).x).objective
settings = {
    "uniform": {"method": "uniform"},
    "Latin hypercube": {"method": "lhs"},
    "enhanced, no cutoff": {},
    "enhanced, with cutoff": {"cutoff": first_cutoff, "max_updates": 100},
    "enhanced, ideal cutoff": {"cutoff": optimum},
    "enhanced, short search": {"sampler": "tabu"},
}
drawn = {
    name: [sample(problem, 100, seed=seed, progress=False, **options) for seed in range(20)]
    for name, options in settings.items()
}

# %% tags=["hide-input"]
ones = {name: np.mean([s.x.sum(axis=1).mean() for s in runs]) for name, runs in drawn.items()}
means = {name: np.array([s.objective.mean() for s in runs]) for name, runs in drawn.items()}
bests = {name: np.array([s.objective.min() for s in runs]) for name, runs in drawn.items()}


def standard_error(values):
    return values.std(ddof=1) / np.sqrt(len(values))


def with_error(values):
    return f"{number(values.mean(), '.0f')} ± {standard_error(values):.0f}"


def clearly_above(first, second):
    """Whether one mean exceeds the other by more than three standard errors."""
    return first.mean() - second.mean() > 3 * np.hypot(*map(standard_error, (first, second)))


whole = truth.x.sum(axis=1).mean(), number(truth.objective.mean(), ".0f"), number(optimum, ".0f")
lines = [("all feasible tenders", *whole)]
lines += [(name, ones[name], with_error(means[name]), with_error(bests[name])) for name in drawn]
headings = "sampler", "ones in a tender", "mean of $F$", "best $F$"
# The reading below: no enhanced mean is clearly better, and the short search's is clearly worse.
assert not any(clearly_above(means["uniform"], means[name]) for name in drawn)
assert clearly_above(means["enhanced, short search"], means["enhanced, no cutoff"])
# The same comparison without a cutoff, on ten other instances.
worse_elsewhere = 0
for seed in range(1, 11):
    other = generate(16, follower="lp", seed=seed)
    blind, enhanced = (
        sample(other, 100, method=m, progress=False) for m in ("uniform", "enhanced")
    )
    worse_elsewhere += enhanced.objective.mean() > blind.objective.mean()
table(
    [dict(zip(headings, line, strict=True)) for line in lines],
    formats={"ones in a tender": ".1f"},
    label="tab-samples",
    caption="One hundred samples from each sampler: averages over 20 seeds, with their standard "
    "errors. The leader minimises, so lower is better.",
)

# %%
say(f"""
    [Table](#tab-samples) holds a surprise. **On average the enhanced samples are no better for the leader
    than uniform ones.** Their mean objective is {number(means["enhanced, no cutoff"].mean(), ".0f")},
    against {number(means["uniform"].mean(), ".0f")}, and neither cutoff lowers it. The best of the hundred
    varies more from seed to seed, and averages {number(bests["enhanced, no cutoff"].mean(), ".0f")}
    against {number(bests["uniform"].mean(), ".0f")}. We repeated the comparison on ten more instances, and
    the enhanced mean was the worse on {worse_elsewhere} of them.

    Yet they are not like uniform samples. A feasible tender has {truth.x.sum(axis=1).mean():.1f} ones on
    average, and the blind samplers reflect that. An enhanced sample has only
    {ones["enhanced, no cutoff"]:.1f}.
""")

# %% [markdown]
# The random objective is not even-handed. The term $x^\top Q x$ is zero at $x = 0$ and never negative,
# so it acts as a charge for switching bits on. You saw this in the draw with two bits: $h$ favoured both
# bits, and yet only one was switched on. Whether a liking for zeros does harm depends on the problem.
# The next figure groups the feasible tenders by their number of ones.

# %% tags=["hide-input"]
count = truth.x.sum(axis=1).astype(int)
groups = np.unique(count)
mean_by_count = np.bincount(count, truth.objective) / np.maximum(np.bincount(count), 1)
counts = {
    name: np.concatenate([s.x.sum(axis=1) for s in runs]).astype(int)
    for name, runs in drawn.items()
}
fig, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.3), sharex=True)
for name, style in {"uniform": ("o-", "black"), "enhanced, no cutoff": ("s--", "blue")}.items():
    share = [100 * np.mean(counts[name] == j) for j in groups]
    left.plot(groups, share, style[0], color=COLORS[style[1]], label=name)
left.set(xlabel="ones in the tender", ylabel="share of the samples (%)")
jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(count))
right.plot(count + jitter, truth.objective, ".", color="#BBBBBB", ms=3, label="feasible tender")
right.plot(groups, mean_by_count[groups], "D-", color=COLORS["red"], ms=4, label="group's mean")
right.set(xlabel="ones in the tender", ylabel="leader's objective $F(x)$")
fig.legend(loc="outside lower center", ncols=4)
show(
    fig,
    label="fig-samples",
    caption="Left: enhanced sampling favours tenders with few ones. Right: on this instance, those "
    "tenders are on average the worse ones for the leader.",
    alt="On the left, two humps, with that of enhanced sampling at fewer ones than that of uniform "
    "sampling. On the right, columns of grey dots, with a line of means that falls to the right.",
)

predicted = mean_by_count[counts["enhanced, no cutoff"]].mean()
# Enhanced samples have fewer ones, and are better than other tenders with as many.
assert ones["enhanced, no cutoff"] < ones["uniform"] - 1
assert predicted > max(truth.objective.mean(), means["enhanced, no cutoff"].mean())
assert np.corrcoef(count, truth.phi)[0, 1] < 0  # more ones go with a lower follower's value

# %%
say(f"""
    Put the two halves of [Figure](#fig-samples) together. If we knew nothing about the enhanced
    samples but their numbers of ones, the line of means would predict a mean objective of
    {number(predicted, ".0f")}, against {number(truth.objective.mean(), ".0f")} for all feasible
    tenders. So the liking for zeros does harm here, and something else makes up for it.
""")

# %% [markdown]
# The line of means falls for a reason. In these instances the leader's objective is
# $c^\top x + \varphi(x)$, so the leader does well by making life hard for the follower. At $x = 0$ the
# follower's constraints are roomy, and each bit that is on is one more chance to tighten them. On a
# problem whose good tenders have few ones, the same bias would help.
#
# What makes up for it is that an optimum of (SP) often lies at the edge of the feasible set, where the
# follower has little room and $\varphi$ is low. The short search misses many of those tenders, and its
# mean is the worst in the table. Neither effect looks at the leader's objective. Only the cutoff does.

# %% [markdown] label="sec-cutoff"
# ## What the cutoff changes
#
# Why did the cutoff do so little? It constrains $f(x, y)$, and the $y$ in (SP) is chosen by the solver,
# not by the follower. Think of [the hiker and the rival](#sec-embed-example), with a cutoff of 7. The
# tender $100$ really costs the rival 10. But (SP) may have the hiker pack nothing, which makes the
# objective 1, so that tender passes. In fact all seven of the rival's tenders pass.
#
# To describe this in general, let $\underline F(x)$ be the least $f(x, y)$ over all $y \in Y(x)$. It is
# what the leader would get if it could choose $y$ too.

# %% [markdown] label="prop-cutoff"
# **Proposition (The cutoff is safe).** A tender $x \in X$ is feasible in (SP) exactly when
# $\underline F(x) \le f_{ub}$. This includes every tender with $F(x) \le f_{ub}$. So if $f_{ub}$ is the
# objective of a bilevel feasible point, no optimal tender is lost, and once every tender of (SP) has
# been evaluated, the best point found is optimal.

# %% [markdown]
# **Proof.** The first claim is the definition of $\underline F$. The follower's response is one of the
# $y \in Y(x)$, so $\underline F(x) \le F(x)$. An optimal tender has $F(x) \le f_{ub}$.

# %% [markdown]
# So the cutoff never loses the optimum, but it tests $\underline F$ where we should like it to test
# $F$. How far apart are the two on our instance? Since $f = c^\top x + g(y)$, the value $\underline F$
# is what the leader would get from a helpful follower, one who *minimised* $g$. The folded code lists it.


# %% tags=["hide-input"]
def with_helpful_follower(problem):
    """A generated LP instance, with the follower's objective reversed."""
    n, A, b = len(problem.tender), problem.matrix.toarray(), problem.row_upper
    c, d = np.split(problem.leader_objective, [n])
    blocks = {"A1": A[:n, :n], "b1": b[:n], "A2": A[n:, :n], "B2": A[n:, n:], "b2": b[n:]}
    return from_matrices(c=c, d1=d, d2=-d, y_upper=1, **blocks)


def relaxed_objective(problem):
    """The least f(x, y) over y, at each feasible tender in counting order."""
    helpful = with_helpful_follower(problem)
    return sample(helpful, None, method="enumerate", progress=False).objective


relaxed, F = relaxed_objective(problem), truth.objective
# It never exceeds F, and its minimum is the value of the high-point relaxation.
assert (relaxed <= F + 1e-6).all() and np.isclose(relaxed.min(), relax(problem).objective)
runners_up = (relaxed[np.argsort(F)[:100]] <= optimum).sum()
# The ideal cutoff passes the best tenders at about the rate at which it passes any.
assert abs(runners_up / 100 - (relaxed <= optimum).mean()) < 0.15

fig, ax = plt.subplots(figsize=(WIDTH, 3.3))
share = 100 * np.arange(1, len(F) + 1) / len(F)
passing = "pass the cutoff: some $f(x, y) \\leq f_{ub}$"
ax.plot(np.sort(relaxed), share, color=COLORS["blue"], label=passing)
ax.plot(np.sort(F), share, "--", color=COLORS["black"], label="deserve to: $F(x) \\leq f_{ub}$")
ax.axvline(optimum, color=COLORS["red"], linestyle=":", label="bilevel optimum")
ax.set(xlabel="cutoff $f_{ub}$", ylabel="share of feasible tenders (%)")
fig.legend(loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-cutoff",
    caption="The tenders that pass a cutoff, and those that really are as good as it. A valid cutoff "
    "cannot lie to the left of the dotted line.",
    alt="Two rising S-shaped curves far apart. At the optimum, where the right curve only begins, the "
    "left curve is already high.",
)

# %%
say(f"""
    Follow the dotted line of [Figure](#fig-cutoff) upwards. Even the best possible cutoff, the optimum
    itself, lets {number((relaxed <= optimum).mean(), ".0%")} of the feasible tenders through. Nor does
    it pick the good ones. Of the 100 best tenders it passes {runners_up}, about as many as chance
    would. Tighter constraints lower the greatest $g$ but raise the least, so a low $F$ need not
    come with a low $\\underline F$. This is why even the ideal cutoff does so little for the mean in
    [Table](#tab-samples).
""")

# %% [markdown]
# A cutoff is only as sharp as the relaxation, and here the relaxation is weak because the follower
# wants the opposite of what the leader wants. At the other extreme, if the follower really is the
# helpful one, then $\underline F = F$. If we lower the cutoff after every sample, each is then at
# least as good as the last. The sampler soon runs out of tenders, at the optimum of this changed
# problem. Here are the objectives of all its samples.

# %%
helpful = with_helpful_follower(problem)
descent = sample(helpful, None, max_updates=len(truth), progress=False)

assert (np.diff(descent.objective) <= 1e-6).all()  # no sample is worse than the one before
assert descent.exhausted and np.isclose(descent.objective[-1], relaxed.min())  # ends at the optimum
descent.objective.round(1)

# %% [markdown] label="sec-fast-sampler"
# ## Solving the sampling program
#
# Our `argmin` needed the list of all feasible tenders, which a real problem does not offer. And CBC
# takes no quadratic objective. For bits there is an exact remedy. First, $x_i^2 = x_i$. Second, each
# product $x_i x_j$ can be replaced by a variable $w$ with $w \ge 0$, $w \ge x_i + x_j - 1$,
# $w \le x_i$ and $w \le x_j$ [@mccormick1976computability]. If either bit is 0, these force $w = 0$,
# and if both are 1 they force $w = 1$. Here is (SP) in python-mip, without a cutoff.


# %%
def solve_exactly(Q, h, cutoff):
    model, n = new_model(), len(h)
    model.cuts = 0  # CBC's general cutting planes only slow this program down
    x = np.array([model.add_var(var_type=mip.BINARY) for _ in range(n)])
    y = np.array([model.add_var(ub=1) for _ in range(len(problem.names) - n)])
    for coefficients, limit in zip(problem.matrix.toarray(), problem.row_upper, strict=True):
        model += mip.xsum(coefficients * np.r_[x, y]) <= limit
    objective = mip.xsum((Q.diagonal() + h) * x)
    for i, j in combinations(range(n), 2):
        w = model.add_var(lb=0)
        model += w >= x[i] + x[j] - 1
        model += w <= x[i]
        model += w <= x[j]
        objective += 2 * Q[i, j] * w
    model.objective = mip.minimize(objective)
    optimize(model)
    return [round(bit.x) for bit in x]


# %% [markdown]
# Algorithm 1 takes any such function as its `sampler`. The library has three of its own, by name.
#
# - `"exact"` solves each program to optimality, as the paper does. It gives CBC or SCIP a model like
#   the one above, or gives Gurobi the quadratic itself.
# - `"fast"`, the default, walks from tender to tender, one bit at a time, and avoids those that it has
#   visited. It may cross infeasible ground, at a price. When it meets a tender that would be the lowest
#   so far, it looks for a $y$ to go with it. If the LP for $y$ has no solution, its dual values give a
#   constraint on $x$ alone, a *Benders cut*, which rules out that tender and others like it.
# - `"tabu"` is a much shorter search, which starts at an earlier sample and moves $x$ and $y$ alike. It
#   returns the lowest new tender that it meets. It is kept for rerunning the records made with it.
#
# One seed gives the same $Q$ and $h$ to your function and to the first two, so we can compare them.

# %%
own, exact, fast = (
    sample(problem, 10, sampler=sampler, progress=False).x
    for sampler in (solve_exactly, "exact", "fast")
)
assert (own == exact).all() and (exact == fast).all()  # the same ten tenders, in the same order

# %% [markdown]
# The paper's text says that any feasible point of (SP) will do, though its code finds the optimum. To
# see whether that matters, `python -m benchmarks.sampler` gives all three samplers the same programs,
# on the authors' instances. These played no part in tuning the fast sampler.

# %% tags=["hide-input"]
record = pd.json_normalize(json.loads((benchmarks_folder() / "sampler.json").read_text())["rows"])
totals, averages = (record.groupby("n").agg(how, numeric_only=True) for how in ("sum", "mean"))
optimal = {name: totals[f"{name}.optimal"] / totals.programs for name in ("fast", "tabu")}
assert optimal["fast"].min() >= 0.9 > optimal["tabu"].max()  # the reading below
assert (averages["tabu.mean_phi"] > averages["exact.mean_phi"]).all()  # likewise
columns = (
    {"$n$": totals.index, "programs": totals.programs}
    | {f"optimal, {name}": share for name, share in optimal.items()}
    | {f"$\\varphi$, {name}": averages[f"{name}.mean_phi"] for name in ("exact", "fast", "tabu")}
    | {f"ms, {name}": averages[f"{name}.cpu_ms"] for name in ("exact", "fast")}
)
table(
    {heading: list(values) for heading, values in columns.items()},
    formats={f"optimal, {name}": ".1%" for name in optimal}
    | {f"$\\varphi$, {name}": ".0f" for name in ("exact", "fast", "tabu")}
    | {"ms, exact": ",.0f", "ms, fast": ".1f"},
    label="tab-fast-sampler",
    caption="The share of programs solved to optimality, the mean label, and the CPU time for one "
    "program. Both followers are pooled, with and without a cutoff. The exact sampler uses Gurobi.",
)

# %%
say(f"""
    In [Table](#tab-fast-sampler) the fast sampler finds the exact optimum of
    {totals["fast.optimal"].sum():,} of the {totals.programs.sum():,} programs. The tabu sampler finds
    {totals["tabu.optimal"].sum():,}, and its mean label is higher at every size. So a feasible point is not
    enough to reproduce the paper.
""")

# %% [markdown] label="sec-sampling-care"
# ## Two traps for the implementer
#
# [Algorithm](#alg-sampling) has two phrases that the paper's version lacks: "or no new tender is left",
# and "if $\hat x$ was new" in step 3.
#
# **Running out of tenders.** The paper's version repeats until it has $N_s$ different samples.
# If (SP) has fewer feasible tenders, it never ends. The paper asks for 1,000
# samples, and ten bits have only 1,024 tenders before any constraint is imposed. The authors' code gives
# up after $10 N_s$ programs, or 1,000 repeats in a row. After ten repeats in a row, the library instead
# asks for the lowest tender *not yet sampled*. It stops when CBC proves that there is none, and says so
# in the attribute `exhausted`.

# %%
tiny = generate(10, follower="lp", seed=0)
found = sample(tiny, 1000, progress=False)
everything = sample(tiny, None, method="enumerate", progress=False)

assert found.exhausted and len(found) == len(everything) < 1000  # it found all that exist
print(f"asked for 1000 samples, got {len(found)}; exhausted: {found.exhausted}")

# %% [markdown]
# **A repeated tender.** In the paper, the update of $f_{ub}$ happens whether or not $\hat x$ is new.
# For a repeat, the follower is not solved again, so $\hat y$ is still the response to an *earlier*
# tender. Suppose that the rival has sampled $010$, then $110$, where the hiker's load is worth 4, and
# now meets $010$ again. Adding the cost of $010$, which is 1, to the stale load gives an "upper bound"
# of 5. The true optimum is 6, so the cutoff is no longer safe. The folded code runs both readings of
# the algorithm on the ten-bit instance.

# %% tags=["hide-input"]
tiny_relaxed, tiny_F = relaxed_objective(tiny), everything.objective


def final_cutoff(as_printed, draws=60):
    f_ub, seen = np.inf, set()
    for _ in range(draws):
        scores = quadratic(*random_objective(10), everything.x)
        i = np.where(tiny_relaxed <= f_ub + 1e-9, scores, np.inf).argmin()
        is_new = i not in seen
        if is_new:
            seen.add(i)
            g_of_response = everything.phi[i]
        if is_new or as_printed:
            f_ub = min(f_ub, tiny_F[i] - everything.phi[i] + g_of_response)
    return f_ub


invalid = {
    as_printed: sum(final_cutoff(as_printed) < tiny_F.min() - 1e-6 for _ in range(200))
    for as_printed in (True, False)
}
assert invalid[True] > 0 == invalid[False]  # only the literal reading ends below the optimum

# %%
say(f"""
    Read literally, and with no limit on the updates, the algorithm ends with a cutoff below the
    optimum in {invalid[True]} of 200 runs. When it updates only from new samples, which is surely what
    is meant, that cannot happen.
""")

# %% [markdown]
# ## Summary
#
# - Blind sampling wastes most draws, and a Latin hypercube has the same expected yield.
# - Enhanced sampling gets feasible tenders by minimising a random quadratic over the high-point
#   relaxation.
# - A search that stops short of the optimum gives feasible samples too, but from another
#   distribution. Those of the tabu sampler have higher labels, and are worse for the leader.
# - The quadratic favours tenders with few ones. On our instances the samples were no better for the
#   leader, on average, than uniform ones.
# - The cutoff never loses the optimum, but it narrows the search only as far as the relaxation is
#   tight.
# - A sampler must stop when no tender is left, and update its cutoff only from a new sample.
#
# We now have all three pieces: samples, training and embedding. [The next chapter](#algorithm) puts
# them in a loop.
#
# ## Further reading
#
# @mckay1979comparison introduced the Latin hypercube, for choosing the inputs of computer
# experiments. @glover1989tabu sets out tabu search. @boros2002pseudo survey the minimisation of
# quadratic functions of bits, including the linearisation used above.
#
# ## Exercises

# %% [markdown] label="ex-sampling-draws"
# **Exercise (How many draws?).** *Difficulty: easy.* Suppose that $N_{\text{feas}}$ of the $2^n$
# tenders are feasible. Find the expected number of uniform draws needed for $N_s$ different samples.
# Check it against the runs of this chapter, with 100 samples.
#
# ```python
# expected = ...  # len(truth) tenders are feasible
# observed = np.mean([found.tries for found in drawn["uniform"]])
# ```

# %% [markdown]
# **Hint.** If a draw succeeds with probability $p$, the first success takes $1/p$ draws on average.
# What is $p$ when you already have $j$ samples?

# %% [markdown]
# **Solution.** With $j$ samples in hand, a draw succeeds with probability
# $(N_{\text{feas}} - j)/2^n$, so the next sample takes $2^n/(N_{\text{feas}} - j)$ draws on average.
# Add these up for $j = 0, \dots, N_s - 1$.

# %%
expected = sum(2**16 / (len(truth) - j) for j in range(100))
observed = np.mean([found.tries for found in drawn["uniform"]])
assert abs(observed / expected - 1) < 0.1  # over four standard deviations of a mean of 20 runs

# %%
say(
    f"We expect {number(expected, ',.0f')} draws, and the runs averaged {number(observed, ',.0f')}."
)

# %% [markdown] label="ex-sampling-psd"
# **Exercise (Is semidefiniteness a restriction?).** *Difficulty: medium.* Show that on $\{0,1\}^n$
# every quadratic equals one with a positive semidefinite matrix. Why then ask for one?

# %% [markdown]
# **Hint.** Since $x_i^2 = x_i$, you can move weight between the diagonal of $Q$ and $h$.

# %% [markdown]
# **Solution.** Adding the same number to each diagonal entry of a symmetric $Q$, and subtracting it
# from each entry of $h$, changes nothing at binary points. It raises every eigenvalue by that number,
# so a large enough one makes the matrix semidefinite. The benefit is for a quadratic solver, whose
# continuous relaxations become convex.

# %%
Q, h = rng.normal(size=(16, 16)), rng.normal(size=16)
Q += Q.T
shift = -np.linalg.eigvalsh(Q).min()
shifted = quadratic(Q + shift * np.eye(16), h - shift, truth.x)
assert shift > 0  # Q was not semidefinite
assert np.allclose(quadratic(Q, h, truth.x), shifted)  # and no tender's score has changed

# %% [markdown] label="ex-sampling-bias"
# **Exercise (Remove the bias).** *Difficulty: medium.* With no constraints at all, about what share of
# the bits of the minimiser of $x^\top Q x + h^\top x$ are ones? Change the objective so that the share
# is exactly one half in expectation, and test both with ten bits.
#
# ```python
# points = cube(10)
# best = [points[quadratic(*random_objective(10), points).argmin()] for _ in range(500)]
# np.mean(best)
# ```

# %% [markdown]
# **Hint.** The diagonal entries of $Q$ are near $\tfrac12$ and the others are small. For the cure,
# move the point at which the quadratic term is zero.

# %% [markdown]
# **Solution.** Bit $i$ is on roughly when $h_i < -\tfrac12$, which has probability $\tfrac14$. Use
# $x - \tfrac12\mathbf 1$ in place of $x$. Flipping all bits then has the same effect as negating $h$,
# and $-h$ is as likely as $h$.

# %%
points = cube(10)
plain, centred = (
    np.mean([points[quadratic(*random_objective(10), points - at).argmin()] for _ in range(500)])
    for at in (0.0, 0.5)
)
assert abs(plain - 0.25) < 0.07 and abs(centred - 0.5) < 0.04  # the predicted shares, up to noise

# %%
say(f"The shares are {number(plain, '.0%')} and {number(centred, '.0%')}.")

# %% [markdown] label="ex-sampling-proof"
# **Exercise (Sampling as a proof).** *Difficulty: hard.* On the ten-bit instance, let the cutoff fall
# after every sample, and sample until nothing is left. Prove that the best sample is optimal, and that
# every tender with $\underline F(x)$ at most the optimum gets sampled. Check both. Why is this not a
# practical exact method?
#
# ```python
# found = sample(tiny, None, max_updates=..., progress=False)
# optimum_of_tiny = everything.objective.min()
# must_visit = everything.x[relaxed_objective(tiny) <= ...]
# ```

# %% [markdown]
# **Hint.** Use [Proposition](#prop-cutoff). How low can the cutoff ever get?

# %% [markdown]
# **Solution.** [Proposition](#prop-cutoff) gives optimality. The cutoff never falls below the optimum,
# so each of those tenders stays feasible in (SP) until it is sampled. By [Figure](#fig-cutoff) they
# can be a large share of all feasible tenders, so this is little better than enumeration.

# %%
found = sample(tiny, None, max_updates=1000, progress=False)
optimum_of_tiny = everything.objective.min()
must_visit = everything.x[relaxed_objective(tiny) <= optimum_of_tiny]
assert found.exhausted and np.isclose(found.objective.min(), optimum_of_tiny)  # it is optimal
assert set(map(bytes, must_visit)) <= set(map(bytes, found.x))  # and none of those was missed

# %%
say(f"The proof took {len(found)} of the {len(everything)} feasible tenders.")
