# %% [markdown]
# # Does learning help?
#
# The paper's method does two things: it samples tenders, and it fits a network to them. When it
# ends on a good answer, which of the two deserves the credit? And would the same follower solves
# have been better spent in another way? The way to find out is a *control*: the same method, with
# only the network taken out. This chapter runs that experiment, and then tries to put a network to
# better use.

# %% [markdown]
# **What you will learn.**
#
# - Why $\varphi$ is hard to learn from the bits, and what makes it easier.
# - How to compare methods at an equal cost, with a control for each network.
# - What a network adds to the paper's method, and to a search.

# %%
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from bilevel_lib import generate
from bilevel_lib.booktools import (
    COLORS,
    WIDTH,
    benchmarks_folder,
    data_folder,
    number,
    say,
    show,
)
from bilevel_lib.networks import train
from bilevel_lib.neural import sample

# %% [markdown] label="sec-tightness"
# ## What a network can learn here
#
# [An earlier chapter](#sec-real-fit) found that the paper's networks predict $\varphi$ no better
# than a constant does. Is the network too small, badly trained, or fed the wrong thing?
#
# The last of these needs a word. The network reads the bits, and must discover for itself how they
# act on the follower. But we know how. The tender only changes the room $\beta_2 - A_2 x$ in the
# constraints $B_2 y \le \beta_2 - A_2 x$, and a constraint with plenty of room does not matter.
# Suppose that the left-hand side of one constraint can be anything from $-10$ to $30$. With a room
# of 30 or more it forbids nothing. With a room of 20 it forbids the top quarter of that range, and
# we say that its tightness is $\tfrac14$.

# %% [markdown] label="def-tightness"
# **Definition (Tightness).** Let $\underline a_i$ and $\overline a_i$ be the least and greatest
# values of $(B_2 y)_i$ for $0 \le y \le \mathbf 1$. The *tightness* of the follower's constraint
# $i$ is
#
# $$
# \mu_i(x) = \frac{\max\{0,\ \overline a_i - (\beta_2 - A_2 x)_i\}}{\overline a_i - \underline a_i}.
# $$
#
# It is zero if no $y$ can break the constraint, and above one if no $y$ can satisfy it.

# %% [markdown] label="prop-tightness"
# **Proposition (Tightness decides the value).** If $\mu(x) = \mu(x')$ then
# $\varphi(x) = \varphi(x')$. If $\mu(x) \le \mu(x')$ then $\varphi(x) \ge \varphi(x')$.

# %% [markdown] tags=["fold"]
# **Proof.** For $0 \le y \le \mathbf 1$, constraint $i$ says that
# $(B_2 y)_i \le \overline a_i - (\overline a_i - \underline a_i)\, \mu_i(x)$. When $\mu_i > 0$
# this is the constraint rearranged, and when $\mu_i = 0$ both always hold. So the follower's
# feasible set depends on $x$ only through $\mu(x)$, and shrinks as $\mu$ grows.

# %% [markdown]
# So a network loses nothing by reading the tightnesses, one for each of the follower's 20
# constraints, in place of the bits. We draw 1,300 samples on each of five instances with 40 bits, and [hold out](#sec-held-out) 400 of them.


# %%
def tightness(problem, x):
    A2, B2 = np.hsplit(problem.matrix.toarray()[problem.follower_rows], [x.shape[1]])
    room = problem.row_upper[problem.follower_rows] - x @ A2.T
    least, greatest = np.minimum(B2, 0).sum(axis=1), np.maximum(B2, 0).sum(axis=1)
    return np.maximum(greatest - room, 0) / (greatest - least)


datasets = []
for seed in range(1, 6):
    problem = generate(40, follower="lp", seed=seed)
    found = sample(problem, 1300, progress=False)
    order = np.random.default_rng(0).permutation(len(found))
    x, phi = found.x[order], found.phi[order]
    datasets.append({"bits": x, "tightness": tightness(problem, x), "phi": phi})
seen, held_out = slice(900), slice(900, None)

# %% tags=["hide-cell"]
# The proposition, on every pair of samples of the last instance.
tight = datasets[-1]["tightness"]
looser = (tight[:, None] <= tight[None]).all(axis=2)
assert (phi[:, None] >= phi[None] - 1e-6)[looser].all()
assert looser.sum() > len(phi)  # there are more such pairs than each tender with itself

# %% [markdown]
# Now we test the three suspects, changing **one thing at a time**. We start from the paper's GNN.
# We first change only its training, to 100 epochs at a higher learning rate. Then we also widen it, and last
# we also change its input. The score is the held-out error divided by that of predicting the mean,
# so a network that has learned nothing scores 1.


# %%
def score(prediction, phi):
    errors = prediction - phi[held_out], phi[seen].mean() - phi[held_out]
    return np.linalg.norm(errors[0]) / np.linalg.norm(errors[1])


def predict(data, reads, **options):
    network = train(data[reads][seen], data["phi"][seen], "gnn", **options)
    return network(data[reads][held_out])


short = {"epochs": 100, "rate": 0.01}
wide = short | {"widths": [32, 16]}
changes = {
    "the paper's GNN": ("bits", {}),
    "+ shorter training": ("bits", short),
    "+ wider layers": ("bits", wide),
    "+ reads the tightness": ("tightness", wide),
}
scores = {
    name: np.array([score(predict(data, reads, **options), data["phi"]) for data in datasets])
    for name, (reads, options) in changes.items()
}

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(WIDTH, 2.7))
for k, values in enumerate(scores.values()):
    ax.plot(values, np.full(len(values), k + 0.25), "|", color=COLORS["grey"], ms=8)
    ax.errorbar(values.mean(), k, xerr=stats.sem(values), fmt="o", color=COLORS["blue"], capsize=3)
ax.axvline(1, color=COLORS["black"], lw=1, linestyle=":")
ax.set_yticks(range(len(scores)), list(scores))
ax.set(xlabel="held-out error, relative to predicting the mean", xlim=(0, None), ylim=(3.6, -0.5))
show(
    fig,
    label="fig-unseen",
    caption="""Changing the input helps far more than changing the network. Dots are means over five instances, with one
    standard error, and the grey ticks are the single instances.""",
    alt="""Four dots with error bars. The three networks that read bits lie right of the line for a
    constant. The one that reads the tightness lies far to the left of it.""",
)
paper, retrained, widened, informed = scores.values()
assert (informed < np.minimum.reduce([paper, retrained, widened])).all()
assert min(paper.mean(), retrained.mean()) > 1 and retrained.mean() > widened.mean() > 1
assert informed.mean() < 0.5

# %%
say(f"""
    The paper's GNN scores {paper.mean():.2f} ([Figure](#fig-unseen)), and with the shorter training
    {retrained.mean():.2f}. Wider layers, with that same training, help a little and give
    {widened.mean():.2f}. All three are worse than predicting the mean. The same wide network on the tightness scores {informed.mean():.2f}, and is the best of
    the four on every instance. What we know about the problem is worth more here than either of the other changes.
""")

# %% [markdown] label="sec-fair-comparison"
# ## A fair comparison
#
# Learning is meant for followers that are expensive to solve. So we give each method the same
# number of follower solves, and do not charge it for its other work. A solve counts even if it
# finds the follower infeasible. Every method starts from the tender of the high-point relaxation.
#
# - **GNN** and **ISNN** are [the paper's algorithm](#alg-neural-bilevel), with
#   [the tabu sampler](#sec-fast-sampler) and [a limit on the nodes](#sec-node-limit) of each
#   single-level program. The few solves at their proposals and at the first tender are not counted.
# - **Samples only** is their control: the same sampler and cutoff, and no network. It returns its best
#   sample.
# - **Local search** is [the library's](#sec-search), without the random walks.
#
# Three more methods give a network an easier job. It only has to put the neighbours of the best tenders
# in a sensible order.

# %% [markdown] label="alg-ranked-search"
# **Algorithm (Ranked search).** Start from a few samples of the paper's sampler. Then repeat, until
# the solves are spent:
#
# 1. Fit $\tilde\varphi$ to the feasible tenders so far.
# 2. Make many new candidates by flipping up to three bits of the best tenders. Discard a candidate
#    if one constraint fails whatever the follower does.
# 3. Solve the follower at the few candidates with the least $c^\top x + \tilde\varphi(x)$.

# %% [markdown]
# - **Ranked, bits** and **ranked, tightness** use the wide network of the last section, on either
#   input.
# - **Ranked, no network** is their control. It simply expects a candidate to have the same
#   $\varphi$ as the tender from which it came.
#
# Keep one imbalance in mind. We designed ranked search on other instances from this same generator,
# and did not tune the paper's method in that way.

# %% tags=["hide-input"]
NAMES = {
    "samples": "samples only",
    "gnn": "GNN",
    "isnn": "ISNN",
    "local": "local search",
    "control": "ranked, no network",
    "bits": "ranked, bits",
    "rows": "ranked, tightness",
}


def record(name):
    """A benchmark's record, or the book's own where the reader's folder has none."""
    paths = [
        folder / f"{name}.json" for folder in (benchmarks_folder(), data_folder() / "benchmarks")
    ]
    return json.loads(next(path for path in paths if path.exists()).read_text())


learning = record("learning")
settings = learning["settings"]
# The prose states its conclusions for the book's record, and they are checked against that one alone.
is_the_books = learning == json.loads((data_folder() / "benchmarks" / "learning.json").read_text())
runs = pd.DataFrame(
    {key: entry[key] for key in ("name", "n", "seed")} | {"method": method} | outcome
    for entry in learning["rows"]
    for method, outcome in entry["methods"].items()
)
longer_runs = pd.DataFrame(
    [r for name in ("auto", "search", "draws") for r in record(name)["rows"]]
)
runs["best"] = runs.name.map(pd.concat([runs, longer_runs]).groupby("name").objective.min())
runs["excess"] = 100 * (runs.objective - runs.best) / runs.best.abs()
# Runs on the same coefficients are not independent, so they are averaged into one observation.
runs["draw"] = runs.name.str.replace(r"-(lp|milp)-", "-", regex=True)
excess = runs.pivot_table(index=["n", "draw"], columns="method", values="excess")[list(NAMES)]
assert (runs.solves <= settings["solves"]).all()


def half_width(values):
    """Half the 95% confidence interval of a mean, by Student's t."""
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values) if len(values) > 1 else np.nan


# %%
say(f"""
    We read the record of `python -m benchmarks.learning`. It gives each method {settings["solves"]} solves, which
    is a smaller run than [the paper's own](#results). All methods run on the same {len(excess)} independent draws
    from the generator, with {runs.n.min()} to {runs.n.max()} bits and followers of both kinds. We measure each
    answer's [excess](#sec-what-is-known) over the best known value.
""")

# %% [markdown]
# ## The result
#
# First we look at where each method ends.

# %% tags=["hide-input"]
mean = excess.mean()
fig, ax = plt.subplots(figsize=(WIDTH, 3.2))
for k, method in enumerate(NAMES):
    learns = method in ("gnn", "isnn", "bits", "rows")
    style = {"fmt": "o" if learns else "s", "color": COLORS["blue" if learns else "black"]}
    label = {0: "without a network", 1: "with a network"}.get(k)
    ax.errorbar(mean[method], k, xerr=half_width(excess[method]), capsize=3, label=label, **style)
ax.set_yticks(range(len(NAMES)), list(NAMES.values()))
ax.set(xlabel="excess over the best known value (%)", xlim=(0, None), ylim=(6.6, -0.6))
ax.legend(loc="lower right", frameon=True, framealpha=1)
show(
    fig,
    label="fig-equal-solves",
    caption=f"""At equal follower solves, where a method looks matters more than whether it learns. Means over
    {len(excess)} draws, with 95% confidence intervals.""",
    alt="""Seven marks with error bars. Samples only, GNN and ISNN lie far to the right, at a large excess. Local
    search is closer to zero, and the three ranked searches are closest.""",
)

# %%
say(f"""
    In [Figure](#fig-equal-solves) the paper's method ends {mean["gnn"]:.0f}% above the best known value with a GNN,
    and {mean["isnn"]:.0f}% with an ISNN. Its samples alone end {mean["samples"]:.0f}% above. With the same solves and
    no learning, local search gets to {mean["local"]:.0f}%, and ranked search to {mean["control"]:.0f}%. The paper's
    sampler spreads its solves over everything that the relaxation allows, which is a great deal. The searches spend
    theirs next to the best tenders so far.
""")

# %% [markdown]
# Overlapping bars in that figure do not mean that two methods are alike, because some draws are
# hard for all methods. To judge a network we make a *paired* comparison. On each draw we subtract
# its excess from that of its own control, and call the difference the *improvement*.

# %% tags=["hide-input"]
CONTROLS = {"gnn": "samples", "isnn": "samples", "bits": "control", "rows": "control"}
improvement = pd.DataFrame({m: excess[control] - excess[m] for m, control in CONTROLS.items()})
middle, reach = improvement.mean(), improvement.apply(half_width)
fig, ax = plt.subplots(figsize=(WIDTH, 2.9))
for k, method in enumerate(CONTROLS):
    ax.plot(improvement[method], np.full(len(excess), k + 0.27), "|", color=COLORS["grey"], ms=8)
    ax.errorbar(middle[method], k, xerr=reach[method], fmt="o", color=COLORS["blue"], capsize=3)
ax.axvline(0, color=COLORS["black"], lw=1, linestyle=":")
ax.set_yticks(range(len(CONTROLS)), [NAMES[method] for method in CONTROLS])
ax.set(xlabel="improvement over the control (percentage points)", ylim=(3.6, -0.5))
show(
    fig,
    label="fig-learning-pairs",
    caption="""What each network adds to the same method without it. Dots are means with 95% confidence intervals,
    and the grey ticks are the single draws, of which the ties coincide at zero. Right of the dotted line, the network helps.""",
    alt="Four dots with error bars, each above a line of widely scattered ticks, beside a dotted line at zero.",
)


def verdict(method):
    low, high = middle[method] - reach[method], middle[method] + reach[method]
    finding = "helps" if low > 0 else "does harm" if high < 0 else "has no clear effect"
    if min(abs(low), abs(high)) < reach[method] / 10 and low * high > 0:
        finding += ", but only just clears zero"
    ends = f"{number(low, '.1f')} to {number(high, '.1f')}"
    return f"{finding}: the improvement is {number(middle[method], '.1f')} points, with an interval from {ends}"


# %%
say(f"""
    Read each line of [Figure](#fig-learning-pairs) by whether its bar clears zero. In the paper's method the GNN
    {verdict("gnn")}. The ISNN {verdict("isnn")}.

    In ranked search, the network on the bits {verdict("bits")}. The one on the tightness {verdict("rows")}. There is
    less left to improve here, since the control is already good.
""")

# %% tags=["hide-cell"]
budgets = np.arange(settings["first_samples"], settings["solves"] + 1, settings["batch"])


def progress(run):
    """The excess of the best solved tender after each budget."""
    solves, objective = np.transpose(run.steps)
    reached = np.r_[np.nan, objective][np.searchsorted(solves, budgets, side="right")]
    return pd.Series(100 * (reached - run.best) / abs(run.best), budgets)


curves = {
    method: own.apply(progress, axis=1).groupby(own.draw).mean()
    for method, own in runs[runs.method.isin(["control", "rows"])].groupby("method")
}
third = budgets[np.searchsorted(budgets, settings["solves"] // 3)]
early = curves["control"][third] - curves["rows"][third]
if is_the_books:  # what the captions and the summary say
    where_to_look = min(mean["gnn"], mean["isnn"]) - mean["local"]
    assert (middle > 0).all() and middle[["gnn", "isnn"]].min() > 3
    assert where_to_look > 3 * middle.max() and mean["local"] > mean["control"]
    assert early.mean() > max(2 * middle["rows"], half_width(early))

# %%
say(f"""
    A network does more good when solves are few. After {third} of them, the one on the tightness is ahead of its
    control by {number(early.mean(), ".1f")} ± {half_width(early):.1f} points. But one in twenty such intervals misses
    the truth, so treat any that barely clears zero as a lead and not as a fact.
""")

# %% [markdown]
# ## What this does not show
#
# These instances are a hard case for learning. Their coefficients are independent random numbers,
# so $\varphi$ has no pattern beyond its constraints. And the optimum is an outlier, which a fit to
# the average tends to miss. The follower is also cheap to solve, so a solve that is saved is worth
# little, and nothing that is learned is ever used again.
#
# The next two chapters change that, with [a costly follower](#costly-follower) and with
# [one network for many instances](#many-instances).
#
# ## Summary
#
# - A network's worth is its improvement over the same method without it, at the same cost and on
#   the same instances.
# - On the paper's instances, $\varphi$ is hard to predict from the bits. It depends only on how
#   tight the follower's constraints are, and is much easier to predict from that.
# - At equal follower solves, searching near the best tenders beats sampling widely and fitting.
# - In our record each network improves on its control on average, by several points in the paper's
#   method. That is much less than the choice of where to look is worth, and it varies widely from
#   one instance to the next.
#
# ## Further reading
#
# @hooker1995testing argues that races between algorithms teach little, and that controlled
# experiments should replace them. @henderson2018deep show how easily seeds and tuning produce false
# differences between learning methods. @smith2006optimizer explain why the option that looks best
# tends to disappoint, which is the subject of [Exercise](#ex-winners-curse).
#
# ## Exercises

# %% [markdown] label="ex-linear-baseline"
# **Exercise (A plainer model).** *Difficulty: easy.* Fit $\varphi$ by a least-squares plane, once
# on the bits and once on the tightness. How much of the best network's score is due to its input,
# and how much to its neurons?
#
# ```python
# def plane(data, reads):
#     design = np.column_stack([data[reads], np.ones(len(data["phi"]))])
#     weights = ...
#     return design[held_out] @ weights
# ```

# %% [markdown]
# **Hint.** `np.linalg.lstsq` finds the weights. Fit them on `seen`, and pass the prediction to
# `score`.

# %% [markdown]
# **Solution.** It takes both. On the bits, a plane beats the wide network, whose neurons mostly fit
# noise. The tightness is itself a layer of ReLUs, with weights copied from the model and not
# learned. It helps even a plane, and on top of it the neurons find how the constraints act
# together.


# %%
def plane(data, reads):
    design = np.column_stack([data[reads], np.ones(len(data["phi"]))])
    weights = np.linalg.lstsq(design[seen], data["phi"][seen])[0]
    return design[held_out] @ weights


on_bits, on_tightness = (
    np.mean([score(plane(data, reads), data["phi"]) for data in datasets])
    for reads in ("bits", "tightness")
)
assert informed.mean() < on_tightness < on_bits < widened.mean()  # the order claimed above

# %%
say(f"""
    The plane scores {on_bits:.2f} on the bits and {on_tightness:.2f} on the tightness. The wide network scored
    {widened.mean():.2f} and {informed.mean():.2f}.
""")

# %% [markdown] label="ex-winners-curse"
# **Exercise (The optimiser's curse).** *Difficulty: medium.* Among the held-out tenders, take the
# twenty for which the wide network on the bits predicts the least $\varphi$. Compare its mean error
# there with its mean error over all. What does that mean for a method that minimises over a
# network?
#
# ```python
# data = datasets[0]
# guess = predict(data, "bits", **wide)
# error = guess - data["phi"][held_out]
# chosen = ...
# ```

# %% [markdown]
# **Hint.** `np.argsort(guess)` puts the least predictions first. Keep the sign of the errors.

# %% [markdown]
# **Solution.** Over all tenders the errors nearly cancel, but among those that look best the
# network is much too hopeful. Picking the least predictions picks the most negative errors. A
# solver that minimises over all $2^n$ tenders is an even better picker, which is why each proposal
# must be checked by a true solve.

# %%
overall, chosen = [], []
for data in datasets:
    guess = predict(data, "bits", **wide)
    error = (guess - data["phi"][held_out]) / data["phi"].std()
    overall.append(error.mean())
    chosen.append(error[np.argsort(guess)[:20]].mean())
assert abs(np.mean(overall)) < 0.2 and np.mean(chosen) < -0.5  # near zero, and far below it

# %%
say(f"""
    In standard deviations of $\\varphi$, the mean error is {number(np.mean(overall), ".2f")} over all tenders, and
    {number(np.mean(chosen), ".2f")} over the chosen ones.
""")

# %% [markdown] label="ex-tightness-convex"
# **Exercise (The right shape).** *Difficulty: hard.* Show that for an LP follower $\varphi$ is a
# concave function of the tightness. An ISNN is [convex in its input](#prop-isnn-convex). What does
# that suggest?

# %% [markdown]
# **Hint.** Take optimal responses at two values of $\mu$. Is their average feasible at the average
# of the two?

# %% [markdown]
# **Solution.** By the proof of [Proposition](#prop-tightness), the right-hand sides are affine in
# $\mu$. So any weighted average of the two responses is feasible at the same average of the
# tightnesses, and the optimum there is at least the average of the two optima. A convex network is
# the wrong shape for that. On bits it can still match any values, but it may need very many
# neurons. A convex network for $-\varphi$ has the right shape, but then the cut
# $g(y) \ge \tilde\varphi(x)$ needs binary variables again.
