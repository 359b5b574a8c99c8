# %% [markdown]
# # Many instances of one family
#
# The paper trains a network for one problem and throws it away. But many problems come back with new
# numbers, and for such a *family* of instances we can train once. This chapter builds a network that
# reads an instance as well as a tender, in the spirit of [Neur2BiLO](#sec-learning-field). Then it asks
# whether the training ever pays for itself.

# %% [markdown]
# **What you will learn.**
#
# - How one network can serve instances with any number of items.
# - Why most of that network never enters the mixed-integer program.
# - How to train, save and use such a network with the library.
# - What it gains over simple rules and over a solver, and after how many instances.

# %%
import json
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import torch
from scipy import stats
from torch import nn

from bilevel_lib import check, respond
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
from bilevel_lib.learning.families import FamilySolver, generate_game

torch.set_num_threads(1)  # more threads only slow down so small a network

# %% [markdown] label="sec-knapsack-games"
# ## Two families of games
#
# In **knapsack interdiction** a smuggler packs a van. Item $i$ has a profit $p_i$ and a weight
# $a_i$, and the van has a capacity $\beta$. Customs move first, and seize $k$ of the $n$ items so as
# to leave the smuggler as little profit as possible:
#
# $$
# \min_{x \in \{0,1\}^n,\ \mathbf 1^\top x \le k} \;\;
# \max_{y \in \{0,1\}^n} \{\, p^\top y : a^\top y \le \beta,\ y \le \mathbf 1 - x \,\}.
# $$
#
# In the **critical node game** of @dragotto2023critical, an operator defends some nodes of a
# computer network, and an attacker then attacks some. Each has a budget, and each puts its own value
# on every node. Here one player's gain is not the other's loss, but the two games have one shape.

# %% [markdown] label="def-knapsack-game"
# **Definition (Knapsack game).** The leader *protects* items within a budget, and the follower then
# *takes* items within a capacity. Each player's objective is a sum over the items, in which the term
# of item $i$ depends only on $x_i$ and $y_i$.

# %% [markdown]
# The library draws instances of both families from the distributions that Neur2BiLO uses, which
# for interdiction are those of @tang2016class. We start with interdiction, and read the numbers of
# one game out of its problem.


# %%
def numbers(problem):
    n = len(problem.tender)
    weight = problem.matrix[[1]].toarray()[0, n:].astype(int)
    k, capacity = problem.row_upper[:2].astype(int)
    return problem.follower_objective[n:], weight, capacity, k


problem = generate_game("interdiction", 100, seed=1)
game = profit, weight, capacity, k = numbers(problem)
print(f"seize {k} of {len(profit)} items; the van holds {capacity} of a weight of {weight.sum()}")

# %% [markdown]
# Training needs many labels, so the follower must be cheap. This one is a knapsack problem, which
# *dynamic programming* solves exactly: take the items in turn, and keep the best profit so far for
# each capacity. We also need a rule to beat. The smuggler likes items with much profit for their
# weight, so the *greedy rule* seizes those.


# %%
def smuggled(game, x):
    profit, weight, capacity, _ = game
    best = np.zeros(capacity + 1)
    for p, a in zip(profit[x == 0], weight[x == 0], strict=True):
        best[a:] = np.maximum(best[a:], best[:-a] + p)
    return best[-1]


def seize(game, score):
    """The tender that seizes the k items with the highest scores."""
    x = np.zeros(len(score), dtype=int)
    x[np.argsort(-score, kind="stable")[: game[3]]] = 1
    return x


def greedy(game):
    return seize(game, game[0] / game[1])


assert smuggled(game, greedy(game)) == respond(problem, greedy(game)).objective  # both are exact

# %%
say(f"""
    With nothing seized the smuggler makes {number(smuggled(game, np.zeros(len(profit))))}, and the greedy rule brings that down to
    {number(smuggled(game, greedy(game)))}. It is a sensible rule, but it has a flaw. To seize a light item with a small
    profit uses up one of the {k} seizures, and hardly hurts the smuggler. Can a network find a better rule by itself?
""")

# %% [markdown] label="sec-set-network"
# ## A network on a set
#
# The paper's network has one coefficient for bit 7 in each neuron. That is of no use for a family, since
# item 7 of one game has nothing to do with item 7 of the next. What matters is what the item is
# *like*. So we describe item $i$ by a few numbers $u_i$, its *features*, and let a small network
# $s_\theta$, the *encoder*, compute the item's coefficient from them:
#
# $$
# \tilde F(x) = \text{constant} + \sum_{i=1}^n s_\theta(u_i)\, x_i .
# $$
#
# All items of all games share the one encoder. The sum does not depend on the order of the items,
# and takes any number of them. A network that is built on such a sum is called a *set network*
# [@zaheer2017deep]. Ours predicts the leader's objective $F(x)$ itself, so we will need neither the
# follower's variables nor an optimality cut.
#
# For data we draw 90 small games, with 40 items each. In each we label 24 tenders, which come from
# the greedy rule with noise. An item's features are its profit, its weight and the share of the
# items that may be seized.


# %%
def features(game):
    profit, weight, _, k = game
    share = np.full(len(profit), k / len(profit))
    columns = [profit / 50 - 1, weight / 50 - 1, 4 * share - 2]  # from -1 to 1
    return torch.tensor(np.column_stack(columns), dtype=torch.float32)


random = np.random.default_rng(0)
small, tenders, labels = [], [], []
for seed in range(90):
    g = numbers(generate_game("interdiction", 40, seed=seed))
    scores = g[0] / g[1] * random.lognormal(0, 0.6, size=(24, 40))
    small.append(g)
    tenders.append([seize(g, score) for score in scores])
    labels.append([smuggled(g, x) / 50 for x in tenders[-1]])
tenders = np.array(tenders)

# %% [markdown]
# We only want to compare tenders within one game, so the constant does not matter. The loss
# therefore is the variance of the errors within each game.


# %%
def fit(items, tenders, labels):
    encoder = nn.Sequential(
        nn.Linear(3, 32), nn.ReLU(), nn.Linear(32, 32), nn.ReLU(), nn.Linear(32, 1)
    )
    adam = torch.optim.Adam(encoder.parameters(), lr=0.01)
    for _ in range(200):
        predictions = (tenders @ encoder(items))[..., 0]
        adam.zero_grad()
        (predictions - labels).var(dim=1).mean().backward()
        adam.step()
    return encoder.requires_grad_(False)


torch.manual_seed(0)
items = torch.stack([features(g) for g in small])
encoder = fit(items, torch.tensor(tenders).float(), torch.tensor(labels).float())

# %% [markdown]
# In a new game the features are known numbers, and so the prediction is linear in $x$. Its minimum
# seizes the $k$ items with the lowest coefficients $s_\theta(u_i)$. We try that on 30 new games, which
# have 100 items where the network has only seen 40.


# %%
def learned(game):
    return seize(game, -encoder(features(game))[:, 0].numpy())


new = [numbers(generate_game("interdiction", 100, seed=1000 + i)) for i in range(30)]
by_greedy, by_network = (
    np.array([smuggled(g, rule(g)) for g in new]) for rule in (greedy, learned)
)
saved = 1 - by_network / by_greedy
assert saved.mean() > 0.02  # the network's tenders leave the smuggler clearly less

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.3), sharey=True)
for ax, title, rule in zip(
    axes, ("The greedy rule", "The network"), (greedy, learned), strict=True
):
    x = rule(game) == 1
    ax.plot(weight[x], profit[x], "x", color=COLORS["red"], ms=5, label="seized")
    ax.plot(weight[~x], profit[~x], "o", color=COLORS["blue"], ms=4, label="left")
    ax.set(title=f"{title} leaves {number(smuggled(game, x))}", xlabel="weight $a_i$")
axes[0].set(ylabel="profit $p_i$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
show(
    fig,
    label="fig-seized",
    caption="""The items of one game. The greedy rule seizes all that lie above a line through the origin. The
    network's border is raised and flatter, so it leaves the light items of small profit alone.""",
    alt="""Two scatter plots of profit against weight, with the seized items in the upper left. In the second
    plot, the items near the origin are no longer seized.""",
)

# %%
say(f"""
    The network beats the greedy rule in {(saved > 0).sum()} of the {len(new)} new games, and on average leaves the smuggler
    {saved.mean():.1%} less. [Figure](#fig-seized) shows what it has learned. Nobody told it about the flaw of the greedy rule, and it
    solved no follower in these games before it chose. [Exercise](#ex-threshold-rule) derives the same kind of border by hand.
""")

# %% [markdown] label="sec-family-solver"
# ## The library's version
#
# A linear prediction says that an item's effect is the same whatever else is protected. To let items
# act together, the library's encoder gives each item several coefficients. One goes straight to the
# output, as before, and each of the others goes to a neuron:
#
# $$
# \tilde F(x) = \text{constant} + \sum_i s_{\theta,0}(u_i)\, x_i
# + \sum_{j=1}^{4} w_j\, \sigma\Big(b_j + \sum_i s_{\theta,j}(u_i)\, x_i\Big). \tag{SN}
# $$
#
# The encoder never sees $x$, so in a given game all these coefficients are plain numbers. Then (SN) is
# a GNN with four neurons, and [its embedding](#prop-big-m) adds at most four binary variables, however
# large the encoder is.
#
# The library takes any knapsack game, and its features include what the greedy rule does with the item.
# It also learns in rounds. A solver [seeks out a network's errors](#ex-winners-curse), so after a first
# fit the library labels the tenders that the network itself likes, and fits again.
#
# Here is the whole cycle for the critical node game, with a short training.

# %%
games = [generate_game("critical-node", 100, seed=seed) for seed in range(60)]
solver = FamilySolver.train(games, steps=150, progress=False)

with tempfile.TemporaryDirectory() as folder:
    solver.save(Path(folder) / "defence.npz")
    solver = FamilySolver.load(Path(folder) / "defence.npz")

tomorrow = generate_game("critical-node", 300, seed=1000)
result = solver.solve(tomorrow, time_limit=10)
assert check(tomorrow, result.values)  # the attacker's response is optimal
print(solver.network(tomorrow))
print(result.status, round(result.objective, 2), "with the bound", result.bound)

# %% [markdown]
# The objective is no prediction. The library solves the follower exactly at the tender that the MILP
# chose, so a poor network can give a poor answer, but never a wrong value. There is no bound,
# however. Nothing tells us how far this answer is from the optimum, and so we have to measure that
# on the family.

# %% [markdown] label="sec-family-race"
# ## How good are the answers?
#
# We set the network beside three rivals that need no training: the greedy rule, the library's default
# method `auto`, and the **threshold rule**, which is what an expert might write. That rule guesses
# what a unit of capacity is worth to the follower, and then judges each item by itself. It tries many
# guesses, and keeps the best tender.

# %% tags=["hide-input"]
NAMES = {
    "greedy": "greedy rule",
    "linear": "linear model",
    "no neurons": "encoder alone",
    "network": "set network",
    "threshold": "threshold rule",
    "auto": "auto",
}
RIVALS = ["greedy", "network", "threshold", "auto"]


def record(name):
    """A benchmark's record, or the book's own where the reader's folder has none."""
    paths = [f / f"{name}.json" for f in (benchmarks_folder(), data_folder() / "benchmarks")]
    return json.loads(next(path for path in paths if path.exists()).read_text())


def interval(values, spec=".2f"):
    """A mean, with its 95% confidence interval by Student's t."""
    return f"{number(np.mean(values), spec)}\u00a0±\u00a0{half_width(values):{spec}}"


def half_width(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def listed(words):
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


stored = record("families")
settings = stored["settings"]
training = pd.DataFrame(record("families_training")["rows"]).query("learner == 'network'")
cases = pd.DataFrame(stored["rows"]).set_index("name")
auto = pd.DataFrame(record("families_auto")["rows"]).set_index("name").reindex(cases.index)
cases["sign"] = cases.sense.map({"min": 1, "max": -1})
cases["group"] = cases.family.str.replace("-", " ") + ", " + cases.n.astype(str)
answers = pd.concat(
    [
        pd.DataFrame(
            {"name": name} | answer for name, of in cases.answers.items() for answer in of
        ),
        auto[["objective", "seconds", "cpu_seconds"]].assign(method="auto", seed=0).reset_index(),
    ],
    ignore_index=True,
)
# From here on every value is signed so that less is better.
answers["value"] = answers.objective.astype(float) * answers.name.map(cases.sign)
cases["published"] = cases.get("reference", np.nan) * cases.sign
cases["best"] = np.fmin(answers.groupby("name").value.min(), cases.published)
# A bound that was proved, or an optimum that was published, is never beaten.
assert not (cases.best < auto.bound.astype(float) * cases.sign - 1e-4).any()
proven = cases.get("reference_proven", pd.Series(False, cases.index)).eq(True)
assert np.allclose(cases.best[proven], cases.published[proven])


def excess_over(best, value):
    return 100 * (value - best) / best.abs()


answers["excess"] = excess_over(answers.name.map(cases.best), answers.value)
# The seeds of one game are not independent, so they are averaged into one observation.
value, excess, seconds = (
    answers.pivot_table(index="name", columns="method", values=column, dropna=False).loc[
        cases.index
    ]
    for column in ("value", "excess", "cpu_seconds")
)
fresh = cases[cases.suite == "fresh"]
groups = {group: rows.index for group, rows in fresh.groupby("group", sort=False)}

# %%
say(f"""
    We read the records of `python -m benchmarks.families` and `python -m benchmarks.families.auto`. For each family
    we trained {settings["seeds"]} networks, each on its own {settings["games"]} games of {settings["items"]} items, and then
    ran them on {len(fresh)} new games. The network's MILP had a limit of {settings["nodes"]} nodes, and `auto` one of
    {record("families_auto")["settings"]["time_limit"]:g} s. The excess is measured from the best value that any method found.
""")

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, len(groups), figsize=(WIDTH, 2.7), sharey=True)
for ax, (group, names) in zip(axes, groups.items(), strict=True):
    for row, method in enumerate(RIVALS):
        found = excess.loc[names, method].dropna()
        look = {"fmt": "o", "color": COLORS["blue"]} if method == "network" else {"fmt": "ks"}
        ax.plot(found, np.full(len(found), row + 0.3), "|", color=COLORS["grey"], ms=6)
        ax.errorbar(found.mean(), row, xerr=half_width(found), capsize=3, ms=4, **look)
    ax.set(title=group, xlabel="excess (%)", ylim=(len(RIVALS) - 0.4, -0.5))
axes[0].set_yticks(range(len(RIVALS)), [NAMES[method] for method in RIVALS])
show(
    fig,
    label="fig-family-excess",
    caption="""New games, by family and number of items. Marks are means with 95% confidence intervals, and the
    grey ticks are the single games. Each panel has its own scale.""",
    alt="Three panels, each with the excess of four methods. In each, the set network is nearer to zero than the greedy rule.",
)
assert all(excess.network[names].mean() < excess.greedy[names].mean() for names in groups.values())
assert excess.network[fresh.index].mean() < excess.greedy[fresh.index].mean() / 2


def against(rival):
    """Where the network is ahead of a rival or behind it, by paired 95% intervals."""
    places = {"is better than the network": [], "is worse than the network": []}
    places["cannot be told apart from the network"] = []
    for group, names in groups.items():
        lead = (excess.network - excess[rival])[names].dropna()
        kind = 2 if not abs(lead.mean()) > half_width(lead) else int(lead.mean() < 0)
        list(places.values())[kind].append("{} with{} items".format(*group.split(",")))
    return "; it ".join(
        f"{verdict} " + ("in every group" if len(where) == len(groups) else f"on {listed(where)}")
        for verdict, where in places.items()
        if where
    )


of_network = answers[(answers.method == "network") & answers.name.isin(fresh.index)]
proved = (auto.status[fresh.index] == "optimal").sum()
empty = auto.objective[fresh.index].isna().sum()

# %%
say(f"""
    Over all these games the network's excess is {interval(excess.network[fresh.index])}%, and that of the greedy rule
    {interval(excess.greedy[fresh.index])}% ([Figure](#fig-family-excess)).

    We judge the other rivals by paired 95% intervals. The threshold rule {against("threshold")}. The method `auto`
    {against("auto")}. Within its limit `auto` proved {proved} of the {len(fresh)} games optimal, which no other method here can
    do{f", and found no point in {empty}, which its means leave out" if empty else ""}. Where there is no proof, the true excess of every
    method may be larger than we show.
""")

# %% tags=["hide-cell"]
whole_gain = (excess.greedy - excess.network)[fresh.index].mean()
linear_gain = (excess.greedy - excess.linear)[fresh.index].mean()
neurons_gain = (excess["no neurons"] - excess.network)[fresh.index].mean()
assert abs(neurons_gain) < 0.1 * whole_gain  # what the reading below says of the neurons

# %% tags=["remove-input"]
say(f"""
    Two [controls](#sec-fair-comparison) show where the gain over the greedy rule comes from. A linear function of
    the same features, in place of the encoder, already gets {linear_gain / whole_gain:.0%} of it, and the four neurons
    add next to nothing. [Exercise](#ex-threshold-bound) shows why a linear prediction can be enough for these games.
""")
outside = cases.index[cases.suite == "published"]
if len(outside):
    say(f"""
        On {len(outside)} published instances from Neur2BiLO's repository, the same networks have an excess of
        {interval(excess.network[outside])}%, and the threshold rule one of {interval(excess.threshold[outside])}%.
    """)

# %% [markdown] label="sec-break-even"
# ## When has the training paid for itself?
#
# Training is paid for once, and each later instance may save a little time. The two balance after
#
# $$
# \text{instances to break even} =
# \frac{\text{time for data and training}}{\text{rival's time for one} - \text{network's time for one}} .
# $$
#
# It would be unfair to charge `auto` for its whole second if it had as good an answer sooner. So we
# stop its clock when it first matches the network's answer. If it never does, we charge only the
# time that it ran, which errs in its favour.


# %% tags=["hide-input"]
def time_to_match(answer):
    run, sign = auto.loc[answer["name"]], cases.sign[answer["name"]]
    matches = [when for when, objective in run.history if sign * objective <= answer.value + 1e-6]
    # The history is in wall-clock time. All other times here are the processor's.
    return min(matches, default=run.seconds) * run.cpu_seconds / run.seconds, bool(matches)


matched = pd.DataFrame(
    [time_to_match(answer) for _, answer in of_network.iterrows()],
    columns=["seconds", "matched"],
    index=of_network.name,
)
matched = matched.groupby("name").mean()
cost = training.groupby("family").cpu_seconds.mean()


def break_even(names, rival_seconds):
    """The number of instances, and its range from the 95% interval of the time saved."""
    saving, once = (rival_seconds - seconds.network)[names], cost[cases.family[names[0]]]
    ends = saving.mean() + half_width(saving) * np.array([0, 1, -1])
    middle, soon, late = (number(float(f"{once / s:.2g}")) if s > 0 else "never" for s in ends)
    return middle if soon == "never" else f"{middle} ({soon} to {late})"


columns = {
    group: {
        "training (s)": f"{cost[cases.family[names[0]]]:.0f}",
        "set network (s)": f"{seconds.network[names].mean():.2f}",
        "threshold rule (s)": f"{seconds.threshold[names].mean():.2f}",
        "`auto`, until it matches (s)": f"{matched.seconds[names].mean():.2f}",
        "answers that `auto` matches": f"{matched.matched[names].mean():.0%}",
        "break-even against `auto`": break_even(names, matched.seconds),
    }
    for group, names in groups.items()
}
table(
    columns,
    label="tab-break-even",
    caption="""Mean processor times on the new games, each with the check of its answer, and the number of instances
    after which the training is repaid. The range comes from the 95% confidence interval of the time saved.""",
)


def repayment(group):
    count, where = (
        columns[group]["break-even against `auto`"],
        "{} with{} items".format(*group.split(",")),
    )
    if count.startswith("never"):
        return f"On {where} it never is."
    if "never" in count:
        return f"On {where} the time saved cannot be told from zero, so it may never be."
    return f"On {where} it is, after about {count.split()[0]} games."


rule_lead = (excess.network - excess.threshold)[fresh.index]
rule_saving = (seconds.network - seconds.threshold)[fresh.index]
if benchmarks_folder() == data_folder() / "benchmarks":  # what the prose says of the book's record
    assert rule_lead.mean() > 0 and rule_saving.mean() > 0

# %%
say(f"""
    Is the training repaid against `auto` ([Table](#tab-break-even))? {" ".join(map(repayment, groups))} Against the threshold
    rule it never is. The network takes {interval(1000 * rule_saving, ".0f")} ms longer on a game than that rule, and its excess is
    {interval(rule_lead)} points higher.
""")

# %% [markdown]
# The table leaves out one cost, which is yours. The threshold rule took an insight into the
# follower, and the network needed only labels and some features. Learning is therefore worth a try
# when instances are many, each must be answered at once, and nobody knows a good rule. Once the
# network works, look at what it does, as we did in [Figure](#fig-seized). It may show you the rule.
#
# ## Summary
#
# - A set network computes each item's coefficients from the item's features. One network therefore serves
#   a whole family, at any size.
# - The encoder does not read the tender, so it stays outside the MILP and may be large.
# - The answer is checked by a true solve of the follower, but it comes with no bound.
# - On two families of knapsack games, the network removes most of the greedy rule's excess. But a
#   linear model of the same features does much of that, and a rule made by hand does better.
# - Training pays only if it saves time at an equal quality, and then only after enough instances.
#
# ## Further reading
#
# @dumouchelle2024neur2bilo treat four families, and also learn the follower's value in place of the
# leader's. @zaheer2017deep study which functions of a set can be written with a sum over its
# members. @caprara2016bilevel solve knapsack interdiction exactly, and @bengio2021machine survey
# learning across instances in combinatorial optimisation.
#
# ## Exercises

# %% [markdown] label="ex-wrong-family"
# **Exercise (The wrong family).** *Difficulty: easy.* You give an interdiction game to a network that
# was trained on the critical node game. What can go wrong with the answer, and what cannot?

# %% [markdown]
# **Hint.** Where does the reported objective come from?

# %% [markdown]
# **Solution.** The answer is feasible and its objective is true, since both come from the follower and
# not from the network. Only the quality is at risk. The library warns when the mean of some feature lies
# far outside the range that it saw in training.

# %% [markdown] label="ex-threshold-rule"
# **Exercise (A rule by hand).** *Difficulty: medium.* Suppose that a unit of the van's capacity is
# worth $\lambda$ to the smuggler. What does it then lose if item $i$ is seized? Turn that into a rule
# that tries several values of $\lambda$, and compare it with our first network on the games in `new`.
#
# ```python
# def by_threshold(game):
#     profit, weight, _, _ = game
#     tenders = [seize(game, ...) for price in np.linspace(0, 2, 21)]
#     return min(smuggled(game, x) for x in tenders)
# ```

# %% [markdown]
# **Hint.** The smuggler loses the item's profit, but gets its room back for other items.

# %% [markdown]
# **Solution.** It loses $p_i - \lambda a_i$, if that is positive. So we seize the $k$ items for which
# this is largest. They lie above a line of slope $\lambda$ that need not pass through the origin,
# which is the kind of border that the network found. This is the threshold rule for interdiction.


# %%
def by_threshold(game):
    profit, weight, _, _ = game
    tenders = [seize(game, profit - price * weight) for price in np.linspace(0, 2, 21)]
    return min(smuggled(game, x) for x in tenders)


by_hand = np.array([by_threshold(g) for g in new])

# %%
say(f"""
    The rule leaves the smuggler {np.mean(1 - by_hand / by_greedy):.1%} less than the greedy rule does, where our first network left
    {saved.mean():.1%} less. It pays for that with 21 solves of the follower in each game.
""")

# %% [markdown] label="ex-threshold-bound"
# **Exercise (Why linear is enough).** *Difficulty: hard.* Let the smuggler take fractions of items.
# Show that its profit is then
#
# $$
# \min_{\lambda \ge 0} \Big\{ \lambda \beta + \sum_i (1 - x_i) \max\{p_i - \lambda a_i,\ 0\} \Big\}.
# $$
#
# Conclude that, in this relaxed game, some linear function of $x$ has only optimal tenders as its
# minimisers. How far can the true profit be from the relaxed one?

# %% [markdown]
# **Hint.** Use LP duality, with the multiplier $\lambda$ on the capacity. Then swap the two
# minimisations.

# %% [markdown]
# **Solution.** With a multiplier $\lambda$ on the capacity, the smuggler maximises
# $\lambda \beta + \sum_i (p_i - \lambda a_i)\, y_i$ over $0 \le y \le \mathbf 1 - x$. That gives the
# expression in braces, and by LP duality its least value is the optimum. Now let $x^*$ and $\lambda^*$
# minimise the expression together. At $\lambda^*$ it is linear in $x$, is nowhere below the relaxed
# profit, and equals the least relaxed profit at $x^*$. So each of its minimisers within the budget is
# optimal. The encoder only has to guess $\lambda^*$ from the features.
#
# Some optimum of the relaxed knapsack has at most one fractional item. Leaving that item out shows
# that the true profit is less than the relaxed one by at most $\max_i p_i$. That share of the whole
# shrinks as the game grows.
