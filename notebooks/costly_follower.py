# %% [markdown]
# # A follower that is costly or nonlinear
#
# So far the follower has been a linear or mixed-integer program, which we can read and can solve
# quickly. Many followers are not like that. Customers divide their spending by a nonlinear rule,
# drivers settle into a traffic jam, and a simulator may run for an hour. All that we can do with
# such a *black box* is to *call* it: hand it a tender, and wait for the leader's objective $F(x)$.
# When we can afford only a few hundred calls, it pays to think hard before each one. This chapter
# builds a search that does so by learning from its calls, and tests it against searches that do not.

# %% [markdown]
# **What you will learn.**
#
# - How a model that predicts $F$, and knows how unsure it is, chooses the next call.
# - How to run `surrogate_search` on a function of your own, and lose nothing in a crash.
# - Where learning beats the best search without it, and where it does not.

# %%
import json
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from bilevel_lib.booktools import (
    COLORS,
    WIDTH,
    benchmarks_folder,
    data_folder,
    number,
    say,
    show,
    table,
)
from bilevel_lib.booktools.facilities import Market
from bilevel_lib.booktools.traffic import City
from bilevel_lib.experiments.intervals import Interval
from bilevel_lib.networks import is_supermodular
from bilevel_lib.neural import surrogate_search

# %% [markdown] label="sec-two-followers"
# ## Two nonlinear followers
#
# **A market.** *Competitive facility location* is one of the problems that motivate the paper
# [@qi2021sequential]. A chain opens stores at some of $n$ sites, and pays a rent $c_j$ for each.
# A rival, which has a few stores already, then opens three more. Customers do not simply go to the
# nearest store. Each zone of the town divides its demand among all stores in proportion to their
# *attraction*, which grows with a store's size and fades with its distance [@huff1964defining].
#
# For this example, let $h_i$ be the demand of zone $i$, and $a_{ij}$ the attraction of site $j$
# for it. Let $v_i(y) > 0$ be the attraction of all the rival's stores if it replies with $y$. The
# rival maximises its sales,
#
# $$
# \varphi(x) = \max_y \sum_i h_i\, \frac{v_i(y)}{v_i(y) + \sum_j a_{ij} x_j},
# $$
#
# and the leader sells the rest. The leader may use a quarter of the sites at most, and minimises
# its rent less its sales, $F(x) = c^\top x + \varphi(x) - \sum_i h_i$.
#
# **A city.** In *network design* a city builds some of $n$ possible roads, on a budget
# [@leblanc1975algorithm]. The more drivers use a road, the slower it gets. Each driver takes the
# route that is fastest for them, so the traffic settles where nobody can gain by changing route.
# That state is the *traffic equilibrium* [@wardrop1952some], and it is the follower's response.
# The leader minimises the mean time of a trip.
#
# We make one of each at random. Each is a function from a tender to $F(x)$, so we can ask what
# happens if the leader builds nothing, or only the first five.

# %%
market, city = Market(40, seed=0), City(40, seed=0)
nothing, five = np.zeros(40, dtype=int), (np.arange(40) < 5).astype(int)

print(f"market: {market(nothing):.2f} and {market(five):.2f}")
print(f"city:   {city(nothing):.2f} and {city(five):.2f}")

# %% [markdown]
# Five stores earn more than their rent, and five roads shorten the trips. Behind each number is a
# solve: the market tries every reply of the rival, and the city reroutes its drivers until they
# settle. We keep both small, so that a call takes milliseconds and we can run many experiments.
# But we will count calls as if each took an hour.

# %% [markdown] label="sec-surrogate"
# ## Learning from the calls
#
# A *surrogate* is a cheap model that stands in for a costly function. The paper's network is a
# surrogate for $\varphi$. With only a few dozen calls to learn from, a simpler idea serves well:
# tenders that differ in few bits should have similar values. We write that down as a *kernel*, a
# measure of likeness that is 1 for equal tenders and falls with the share of bits that differ:
#
# $$
# \operatorname{like}(x, x') = \exp\Big(-\frac{\lVert x - x' \rVert^2}{0.6\, n}\Big).
# $$
#
# The number 0.6 says how far the likeness reaches. A *Gaussian process* takes the values of $F$ to
# be jointly normal, with the kernel as their correlation. Once some values are known, the others
# are still normal, and linear algebra gives their means and standard deviations.

# %% [markdown] label="def-gaussian-process"
# **Definition (Prediction of a Gaussian process).** Let $u$ hold the values of the calls so far,
# less their mean $\bar F$. Let the matrix $C$ hold the likeness of each called tender to each
# other, and the vector $w$ that of a new tender $x$ to each called one. The prediction at $x$ and
# its standard deviation are
#
# $$
# \tilde F(x) = \bar F + w^\top C^{-1} u, \qquad s(x) = s_0 \sqrt{1 - w^\top C^{-1} w},
# $$
#
# where $s_0^2$ is $u^\top C^{-1} u$ divided by the number of calls.

# %% [markdown]
# At a called tender the prediction is the true value, and $s = 0$ ([Exercise](#ex-interpolates)).
# Far from all calls $w$ is small, so the prediction returns to the mean and $s$ grows. There is
# nothing to train, and the code is the definition.


# %%
def likeness(a, b):
    return np.exp(-cdist(a, b, "hamming") / 0.6)


def predict(called, values, candidates):
    inverse = np.linalg.inv(likeness(called, called))
    u, w = values - values.mean(), likeness(candidates, called)
    unexplained = np.maximum(1 - (w @ inverse * w).sum(axis=1), 0)
    deviation = np.sqrt(u @ inverse @ u / len(u) * unexplained)
    return values.mean() + w @ inverse @ u, deviation


# %% [markdown]
# Now we put it into a search. The candidates are the neighbours of the best tender: those that
# flip one bit, or swap a one with a zero. We call the four with the least $\tilde F(x) - s(x)$.
# Subtracting $s$ gives an unfamiliar tender the benefit of the doubt. With `learn=False` the same
# search calls four neighbours at random, which makes it the control.


# %%
def neighbours(x, most):
    flips = np.eye(len(x), dtype=int)
    swaps = (flips[x == 1][:, None] + flips[x == 0]).reshape(-1, len(x))
    near = x ^ np.vstack([flips, swaps])
    return near[near.sum(axis=1) <= most]


def small_search(market, budget, learn=True, doubt=1.0):
    rng, most = np.random.default_rng(0), market.n // 4
    called = np.array([rng.permutation(market.n) < most for _ in range(8)], dtype=int)
    values = np.array([market(x) for x in called])
    while len(values) < budget:
        near = neighbours(called[values.argmin()], most)
        near = near[cdist(near, called, "hamming").min(axis=1) > 0]  # never pay twice
        if not len(near):  # no neighbour is better
            break
        guess, deviation = predict(called, values, near)
        score = guess - doubt * deviation if learn else rng.random(len(near))
        batch = near[np.argsort(score)[:4]]
        called = np.vstack([called, batch])
        values = np.append(values, [market(x) for x in batch])
    return values.min()


# %% [markdown]
# We give both versions 80 calls on each of eight markets.

# %%
markets = [Market(40, seed) for seed in range(8)]
learned = np.array([small_search(m, 80) for m in markets])
blind = np.array([small_search(m, 80, learn=False) for m in markets])

assert learned.mean() < blind.mean()  # less is better

# %%
say(f"""
    The search that learns ends at a mean objective of {number(learned.mean(), ".1f")}, and its control at
    {number(blind.mean(), ".1f")}. It is ahead on {(learned < blind).sum()} of the {len(markets)} markets. The control
    learns one thing from a call, namely whether to move there. The surrogate also learns something about each of the
    hundreds of neighbours that share a flip with it.
""")

# %% [markdown] label="sec-surrogate-search"
# ## The library's search
#
# [`surrogate_search`](#bilevel_lib.neural.surrogate_search) is the same idea, made ready for
# functions that we have never seen.

# %% [markdown] label="alg-surrogate-search"
# **Algorithm (Surrogate search).** Call a few random tenders. Then repeat, until the calls are
# spent:
#
# 1. Fit a Gaussian process to the calls so far.
# 2. Make about a thousand new candidates within the leader's constraints, by a few flips and swaps
#    of the best tenders.
# 3. Call the four with the greatest *expected improvement*: the mean amount, according to the
#    surrogate, by which a candidate beats the best value so far, with a miss counted as zero.

# %% [markdown]
# Like $\tilde F - s$, the expected improvement favours both a low prediction and a large doubt.
# The library adds some safeguards. It chooses the kernel's reach from the calls, and adds a linear
# trend. It presses the worst values together, so that one huge penalty cannot hide all other
# differences. If some calls return `inf`, a second model learns to avoid them. And when the search
# stalls, it also tries plain flips of the best tender, in case the surrogate is wrong about one.
#
# It needs only the function, the number of bits and the budget. Here we also pass the linear
# constraints, as a matrix with lower and upper limits, and the rents, which need not be learned.

# %%
at_most_ten = (np.ones(40), None, 10)
stores = surrogate_search(
    market, 40, budget=200, constraints=at_most_ten, cost=market.cost, progress=False
)
affordable = (city.price, None, city.price.sum() / 4)
roads = surrogate_search(city, 40, budget=200, constraints=affordable, progress=False)

print(f"market: {stores.objective:.2f} with the sites {np.flatnonzero(stores.x)}")
print(f"city:   {roads.objective:.2f} with the roads {np.flatnonzero(roads.x)}")

# %% [markdown]
# Each objective is the value of a true call, never a prediction. [Figure](#fig-two-followers)
# draws the two answers, with the follower's response to each.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 4.5))
reply = market.replies[market.rival_sales(stores.x).argmax()]
left.scatter(*market.zones.T, s=14 * market.demand, color=COLORS["light"], label="demand")
for points, marker, colour, face, label in [
    (market.sites[stores.x == 0], "s", "grey", "none", "unused site"),
    (market.sites[stores.x == 1], "s", "blue", COLORS["blue"], "leader's store"),
    (market.old_stores, "^", "red", "none", "rival's old store"),
    (market.rival_sites[reply], "^", "red", COLORS["red"], "rival's reply"),
]:
    size = 12 if colour == "grey" else 45
    left.scatter(*points.T, s=size, c=face, marker=marker, edgecolors=COLORS[colour], label=label)
traffic = city.flows(roads.x).reshape(2, -1).sum(axis=0)
for k, (ends, flow) in enumerate(zip([*city.streets, *city.roads], traffic, strict=True)):
    if k < len(city.streets):
        right.plot(*city.places[ends].T, color=COLORS["grey"], lw=0.4 + 0.6 * flow)
    elif roads.x[k - len(city.streets)]:
        right.plot(*city.places[ends].T, color=COLORS["blue"], lw=0.4 + 0.6 * flow, zorder=3)
right.plot([], color=COLORS["grey"], label="old street")
right.plot([], color=COLORS["blue"], label="new road")
right.scatter(*city.places.T, s=12, c=COLORS["black"], zorder=4)
for ax, title in ((left, "the market"), (right, "the city")):
    ax.set(title=title, xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, columnspacing=0.8)
show(
    fig,
    label="fig-two-followers",
    caption="""What the search builds, and how the follower responds. Left: the leader's stores and the rival's best
    reply. Right: the new roads, with each line as thick as its traffic at the equilibrium.""",
    alt="""Two maps. On the left, square stores are spread over a town, with the rival's triangles between them. On
    the right, diagonal roads cross a grid of streets.""",
)

# %% [markdown]
# ### When a call takes an hour
#
# Then no call may be lost. With `log=`, each call is written to [a file](#formats-calls) as soon
# as it ends. Below, the simulator breaks down after 30 calls. We run the search again with the
# same file, and it goes on from there.

# %%
answered = []


def fragile(x):
    if len(answered) == 30:
        raise RuntimeError("the simulator broke down")
    answered.append(x)
    return market(x)


options = {"budget": 50, "constraints": at_most_ten, "progress": False}
with TemporaryDirectory() as folder:
    log = Path(folder, "calls.jsonl")
    try:
        surrogate_search(fragile, 40, log=log, **options)
    except RuntimeError as error:
        print(error)
    resumed = surrogate_search(market, 40, log=log, **options)
print(f"{len(resumed.values)} calls in all, of which {resumed.calls} are new")

# The crash has changed nothing: an unbroken search makes the same calls.
assert np.array_equal(resumed.tenders, surrogate_search(market, 40, **options).tenders)

# %% [markdown]
# The same file lets you raise the budget later. These are the other options.
#
# | If you have | Pass |
# |:--|:--|
# | a tender that turns out to be infeasible | nothing; let the function return `inf` |
# | a design that is known to work | `start=x`, which is called first |
# | cheap numbers that hint at the objective | `features=`, a function from a tender to those numbers |
# | eight cores, and a function that runs another program | `executor=ThreadPoolExecutor(8), batch=8` |
# | eight cores, and a function that computes in Python | `executor=ProcessPoolExecutor(8), batch=8` |
#
# Both executors are in Python's `concurrent.futures`, and neither changes the result. For the second,
# save your function in a file such as `simulator.py` beside the notebook, and write
# `from simulator import evaluate`. On Windows and macOS each process starts afresh, so it cannot see
# what a notebook has defined. In a script, put the search under `if __name__ == "__main__":`.

# %% [markdown] label="sec-costly-result"
# ## Does it beat a search that does not learn?
#
# Beating its own control is not enough. We want to beat the best that can be done without
# learning, so we try five such searches. All of them know the constraints, and none pays twice for
# one tender.
#
# - **Random** calls random tenders.
# - **Local search** takes the first flip or swap that improves, and jumps when there is none.
# - **Annealing** also takes some moves that make things worse, ever fewer as its calls run out.
# - **Evolution** mixes the bits of two of the best tenders, and then makes a move.
# - **Greedy** starts from nothing, and adds the store that gains most, or the road that gains most
#   for its price. To save calls, it measures a gain again only when its old value is the largest.
#   It spends what is left on local search.
#
# Two more rivals do learn. **Regression** is our search with a simpler surrogate: a ridge
# regression on the bits and their products in pairs. **Optuna** is a widely used optimiser for
# black boxes [@akiba2019optuna], with its default sampler. That sampler does not keep to linear
# constraints, so we repair its tenders, and tell it the repaired ones.

# %% tags=["hide-input"]
paths = [folder / "costly.json" for folder in (benchmarks_folder(), data_folder() / "benchmarks")]
record = json.loads(next(path for path in paths if path.exists()).read_text())
# The prose states its conclusions for the book's record, and they are checked against that one alone.
is_the_books = record == json.loads(paths[-1].read_text())
settings = record["settings"]
runs = pd.DataFrame(
    {"family": row["family"], "name": row["name"], "n": row["n"], "method": method}
    | {"calls": calls, "seconds": run["seconds"]}
    | {"excess": np.nan if least is None else 100 * (least - row["best"]) / abs(row["best"])}
    for row in record["rows"]
    for method, run in row["methods"].items()
    for calls, least in zip(settings["checkpoints"], run["least"], strict=True)
)
final = runs[runs.calls == settings["budget"]]
excess = {
    family: own.pivot(index="name", columns="method", values="excess")
    for family, own in final.groupby("family")
}
MAIN = ("market", "city")
PLAIN = {
    "random": "random",
    "local": "local search",
    "annealing": "annealing",
    "evolution": "evolution",
    "greedy": "greedy",
}
NAMES = PLAIN | {"optuna": "Optuna", "regression": "regression", "default": "surrogate search"}


def mean(values):
    """A mean with its 95% confidence interval, as text."""
    return format(Interval.of(values), ".2f")


def best_plain(family):
    return excess[family].filter(list(PLAIN)).mean().idxmin()


def effect(family, before, after):
    """The paired improvement from one method to another."""
    return Interval.of(excess[family][before] - excess[family][after])


say(f"""
    We read the record of `python -m benchmarks.costly`. Each method gets {settings["budget"]} calls on each of
    {len(excess["market"])} markets and {len(excess["city"])} cities, with {runs.n.min()} to {runs.n.max()} bits. We chose
    all settings on other instances, those of annealing and evolution too, and then ran these once. Our own
    search got more of that care than its rivals did. The *excess* is the
    distance above the best known value, in percent of it. That value is the best of all methods and of two searches with
    {number(settings["long_calls"])} calls each. It is not a proven optimum, so every excess may be somewhat too small.
""")
table(
    [{"method": name} | {f: mean(excess[f][m]) for f in MAIN} for m, name in NAMES.items()],
    label="tab-costly",
    caption=f"The excess in percent after {settings['budget']} calls: means with 95% confidence intervals.",
)

# %% [markdown]
# Does it halve the excess of the best search without learning? We test that in pairs, as in [the last chapter](#sec-fair-comparison). On each instance we
# subtract half of that search's excess from ours, and ask whether the interval lies below zero.

# %% tags=["hide-input"]


def against_half(family):
    rival = best_plain(family)
    ours, theirs = excess[family]["default"], excess[family][rival]
    margin = Interval.of(ours - theirs / 2)
    finding = {
        True: "it does",
        False: "it does not",
        None: f"it does{'' if margin.mean < 0 else ' not'} on average, but the interval allows either",
    }[margin.below(0)]
    return (
        f"the best search without learning is {NAMES[rival]}, at {theirs.mean():.2f}%, and the "
        f"surrogate search ends at {ours.mean():.2f}%; the paired difference from half is {margin:.2f} points, so {finding}."
    )


say(f"""
    Take the market first: {against_half("market")}
    Now the city: {against_half("city")}
""")

# %% [markdown]
# The budget was our choice, and yours may be smaller. So we also look at the way there.

# %% tags=["hide-input"]
LOOKS = {
    "local": ("grey", "v:"),
    "annealing": ("sky", "^:"),
    "evolution": ("green", "D:"),
    "greedy": ("black", "s--"),
    "optuna": ("purple", "x-."),
    "default": ("orange", "o-"),
}
curves = runs.pivot_table(index="calls", columns=["family", "method"], values="excess")
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.6), sharey=True)
for ax, family in zip(axes, MAIN, strict=True):
    for method, (colour, style) in LOOKS.items():
        ax.plot(curves[family][method], style, color=COLORS[colour], ms=4, label=NAMES[method])
    ax.set(title=f"the {family}", xlabel="calls", yscale="log")
axes[0].set_ylabel("mean excess (%)")
axes[0].yaxis.set_major_formatter("{x:g}")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-costly-curves",
    caption="The mean excess as the calls are spent, on a logarithmic scale. Read across to compare the calls that one excess takes.",
    alt="Two panels of six falling curves. In both, the curve of the surrogate search is the lowest for most of the way.",
)


def catches_up(family):
    reached = curves[family]["default"] <= curves[family][best_plain(family)].iloc[-1]
    return f"after {reached.idxmax()} calls" if reached.any() else "at no point"


seconds = final[final.family == "market"].groupby("method").seconds.mean()

# %%
say(f"""
    In [Figure](#fig-costly-curves), the surrogate search has passed the *final* excess of the best search without
    learning {catches_up("market")} in the market, and {catches_up("city")} in the city. Its thinking is not free: a run on a
    market takes {seconds["default"]:.1f} seconds of one core, against {seconds["local"]:.2f} for local search. That is about
    {1000 * (seconds["default"] - seconds["local"]) / settings["budget"]:.0f} milliseconds for each call. If your calls are
    much quicker than that, simply make more of them.
""")

# %% [markdown] label="sec-costly-limits"
# ### Why it works, and where it does not
#
# [The paper's loop](#alg-neural-bilevel) also learns a surrogate. The record goes from that loop to our
# search one change at a time, and the largest gain comes from calling small batches near the best tenders.
# The Gaussian process adds to that. A network in its place loses to greedy in the market.
#
# Two families are a narrow base for advice, so the record has four more. On one of them, choosing eight
# sites near to the customers, learning makes no clear difference. A swap pays there only if the two sites
# are close, and the bits do not say which sites are. So one call tells little about any other. The search
# also never knows how far from the optimum it has ended. Run a greedy or local search beside it once.

# %% tags=["hide-cell"]
if is_the_books:  # what the text and the summary say
    for family in MAIN:
        average = excess[family].mean()
        assert best_plain(family) == "greedy" and average["default"] < average["greedy"] / 2
        rivals = ("optuna", "regression", "network")
        assert all(effect(family, m, "default").above(0) for m in rivals)
        assert effect(family, "objective", "network").mean > average["objective"] / 2
    assert effect("market", "network", "greedy").above(0)
    assert effect("medians", best_plain("medians"), "default").above(0) is None
    assert effect("still_market", "free", "supermodular").above(0) is None

# %% [markdown] label="sec-costly-supermodular"
# ## Where φ really is supermodular
#
# The paper's ISNN is built for a [supermodular](#def-supermodular) $\varphi$. In a market that
# shape is natural: the more stores the leader has, the less one more can take from the rival.

# %% [markdown] label="prop-market-supermodular"
# **Proposition (A rival that stands still).** If the rival has only one possible reply, then
# $\varphi$ is supermodular.

# %% [markdown] tags=["fold"]
# **Proof.** Each zone contributes $h_i v_i / (v_i + t)$, where $t = \sum_j a_{ij} x_j$. This is a
# convex function of $t \ge 0$, so its change over a step of length $a_{ij} \ge 0$ is larger if the
# step starts at a larger $t$. Opening other stores only raises $t$. So the marginal value of each
# bit grows with the other bits, which by [Lemma](#lem-gains) is supermodularity. A sum of
# supermodular functions is supermodular.

# %% [markdown]
# A rival that replies takes the largest of many such functions, and a maximum need not keep the
# property. We check both cases by brute force, at all tenders of a market with ten sites.

# %%
tenders = (np.arange(2**10)[:, None] >> np.arange(10)) & 1
still, replying = (
    [small.rival_sales(x).max() for x in tenders]
    for small in (Market(10, seed=0, replies=0), Market(10, seed=0))
)

assert is_supermodular(still) and not is_supermodular(replying)  # the reply spoils it

# %% [markdown]
# The first is supermodular, and the second is not. But the right shape need not help. On markets whose
# rival stands still, the record finds no clear difference between a network that obeys
# [the sign rules](#prop-sign-rules) and one with free signs.

# %% [markdown]
# ## Summary
#
# - When calls are few and costly, learning pays. On both families the surrogate search ends, on
#   average, at less than half the excess of the best search without learning, which is greedy.
#   In the market greedy is nearly as good by the end, and the halving is not certain.
# - The largest step from the paper's loop is to call small batches near the best tenders.
# - With a few hundred calls, a Gaussian process that uses its doubt beats a small network, a
#   regression and Optuna. In the market, a network on the bits even loses to greedy.
# - The search proves nothing, and may gain nothing where a call says little about other tenders.
#
# All this learning starts from nothing on each new instance. If you solve many instances of one
# family, [the next chapter](#many-instances) shows how to learn once for all of them.
#
# ## Further reading
#
# Search with a Gaussian process is called *Bayesian optimisation*, and @jones1998efficient made
# the expected improvement popular. For bits, @baptista2018bayesian use a regression on pairs with
# a model of its doubt. @wan2021think combine a kernel like ours with a search near the best point.
# If you do have the market's formulas, you need no black box: @qi2021sequential solve such markets
# exactly, by branch and cut.
#
# ## Exercises

# %% [markdown] label="ex-costly-constraints"
# **Exercise (Rules of the chain).** *Difficulty: easy.* The chain wants exactly six stores, and no
# two of them less than 0.2 apart. Find a good plan for `market` in 100 calls.
#
# ```python
# too_near = [
#     pair for pair in combinations(range(40), 2)
#     if np.linalg.norm(market.sites[pair[0]] - market.sites[pair[1]]) < 0.2
# ]
# matrix, lower, upper = ...
# ```

# %% [markdown]
# **Hint.** Write one row for the count, with equal limits, and one row $x_i + x_j \le 1$ for each
# pair.

# %% [markdown]
# **Solution.** We could also return `inf` for a plan that breaks a rule. But the search would then
# have to spend calls on learning rules that we already know.

# %%
apart = cdist(market.sites, market.sites)
too_near = [pair for pair in combinations(range(40), 2) if apart[pair] < 0.2]
matrix = np.vstack([np.ones(40), np.eye(40)[too_near].sum(axis=1)])
lower, upper = [6] + [0] * len(too_near), [6] + [1] * len(too_near)
rules = matrix, lower, upper
plan = surrogate_search(market, 40, budget=100, constraints=rules, progress=False)

chosen = np.flatnonzero(plan.x)
# The plan keeps both rules.
assert len(chosen) == 6 and min(apart[p] for p in combinations(chosen, 2)) >= 0.2
print(f"{plan.objective:.2f} with the sites {chosen}")

# %% [markdown] label="ex-interpolates"
# **Exercise (No doubt at a call).** *Difficulty: medium.* Show from
# [Definition](#def-gaussian-process) that at a tender which has been called, $\tilde F$ is the true
# value and $s$ is zero. Why does that make the model a poor one for a simulator whose answers are
# noisy?

# %% [markdown]
# **Hint.** At the $k$-th called tender, $w$ is a column of $C$.

# %% [markdown]
# **Solution.** There $w = C e_k$, so $w^\top C^{-1} u = u_k$ and $w^\top C^{-1} w = C_{kk} = 1$. The
# model therefore takes one lucky answer for the truth. The cure is to add the noise's share of the
# variance to the diagonal of $C$. The library does that, but it still never calls a tender twice,
# and returns the least answer that it saw. With a noisy simulator, fix its random seed during the
# search, and check the winner with fresh seeds.

# %% [markdown] label="ex-costly-doubt"
# **Exercise (How much doubt?).** *Difficulty: medium.* Run `small_search` on the eight markets with
# `doubt` at 0, 1 and 20. What does the search do at each extreme? Which differences are clear?
#
# ```python
# found = {doubt: ... for doubt in (0, 1, 20)}
# ```

# %% [markdown]
# **Hint.** The markets differ more than the settings do, so compare in pairs, with `Interval.of`.

# %% [markdown]
# **Solution.** At 0 the search trusts its prediction, and can keep calling variations of what it
# already knows. At 20 it nearly ignores the prediction, and calls the neighbours about which it
# knows least. Below, a positive number means that a setting is worse than 1, and an interval that
# holds zero settles nothing.

# %%
for doubt in (0, 20):
    found = np.array([small_search(m, 80, doubt=doubt) for m in markets])
    print(f"doubt {doubt}: {Interval.of(found - learned):.2f}")

# %% [markdown] label="ex-costly-advertising"
# **Exercise (A rival that advertises).** *Difficulty: hard.* Suppose that the rival opens no stores,
# but buys any attraction $v_i \ge 0$ in each zone, at a price $p > 0$ for each unit. It maximises
# its sales less this spending. The leader has some attraction in every zone. Show that $\varphi$
# is supermodular, although this rival does reply.

# %% [markdown]
# **Hint.** The zones do not affect each other. In one zone, what kind of function of the leader's
# attraction $t$ is the rival's profit at a fixed $v_i$?

# %% [markdown]
# **Solution.** At a fixed $v_i$ the profit $h_i v_i / (v_i + t) - p v_i$ is convex in $t$, and a
# maximum of convex functions is convex. The proof of [Proposition](#prop-market-supermodular)
# needs no more than that. The argument fails for stores because one store serves many zones. The
# maximum is then taken over a sum, and no longer zone by zone.
