# %% [markdown]
# # Case study: a rival moves in
#
# A grocery chain is about to open three stores in a valley that has none. It knows that a rival will
# follow with two, and that the rival will see its stores before choosing. People shop at the closest
# store, whoever owns it. Where should the chain go, to keep as much of the trade as it can?
#
# This is *competitive facility location* [@qi2021sequential], another application that the paper names.
# In [the chapter on a costly follower](#sec-two-followers), customers divide their spending among all
# stores. That model is not linear, and we could only search it. With the closest-store rule we can
# write a linear one, and prove its optimum.

# %% [markdown]
# **What you will learn.**
#
# - How to write "the closest store wins" with linear constraints.
# - Why the plan that is best for the customers need not be the easiest to defend.
# - How a few of the rival's replies prove that no plan does better.

# %%
from itertools import combinations

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table

# %% [markdown]
# ## The model
#
# The valley has fourteen towns, A to N, whose numbers we made up. Town $i$ spends $q_i$ thousand euros
# a week, and is $d_{ij}$ kilometres from town $j$. Either firm may open a store in any town. If both are
# equally close, people stay with the chain, which came first. So the rival gains nothing by opening next
# door to it.

# %%
east = [1, 3, 2, 5, 7, 8, 9, 10, 11, 13, 15, 17, 16, 18]
north = [2, 1, 8, 6, 10, 5, 2, 7, 4, 9, 6, 9, 1, 3]
spending = np.array([40, 30, 50, 30, 40, 90, 40, 70, 60, 30, 40, 50, 30, 40])
towns, letters, n = np.column_stack([east, north]), np.array(list("ABCDEFGHIJKLMN")), len(spending)
distance = np.sqrt(((towns[:, None] - towns) ** 2).sum(axis=2))

# %% [markdown]
# Let $x_j = 1$ if the chain opens a store in town $j$, and $y_k = 1$ if the rival opens one in town $k$.
# The customers seem to be a third level, but their rule is simple enough to write as constraints. Let
# $z_i$ be the share of town $i$ that the rival wins. With $r$ stores, the rival solves
#
# $$
# \begin{aligned}
# \varphi(x) = \max_{y,\, z} \quad & \sum_i q_i z_i \\
# \text{s.t.} \quad & z_i \le 1 - x_j + \sum_{k \,:\, d_{ik} < d_{ij}} y_k \quad \text{for all } i, j, \\
# & \sum_k y_k \le r, \quad y \text{ binary}, \quad 0 \le z \le 1.
# \end{aligned}
# $$
#
# In words: to win a town, the rival must beat each of the chain's stores with a closer one.

# %% [markdown] label="prop-closest-store"
# **Proposition (The closest store wins).** Let $x$ and $y$ be binary, with $x \ne 0$. The largest feasible
# $z_i$ is 1 if the rival has a store that is closer to town $i$ than every store of the chain, and 0
# otherwise.

# %% [markdown] tags=["fold"]
# **Proof.** If $x_j = 0$, the constraint for $j$ allows $z_i = 1$. Among the chain's stores, let $j$ be
# the closest to town $i$. If the rival has none that is closer, the constraint for $j$ reads $z_i \le 0$.
# If it has one, that store counts in the sum for every store of the chain, so each constraint allows
# $z_i = 1$.

# %% [markdown]
# The rival wants each $z_i$ large, so we need not declare it binary. The chain keeps what the rival does
# not win, and maximises $\sum_i q_i (1 - z_i)$.


# %%
def market(stores=3, rivals=2):
    model = BilevelModel("valley")
    x = model.leader.add_var_tensor(n, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(n, "y", var_type=mip.BINARY)
    z = model.follower.add_var_tensor(n, "z", ub=1)
    model.leader.maximize(spending @ (1 - z))
    model.leader += x.sum() == stores
    model.follower.maximize(spending @ z)
    model.follower += y.sum() <= rivals
    for i, j in np.ndindex(n, n):
        closer = distance[i] < distance[i, j]
        model.follower += z[i] <= 1 - x[j] + closer @ y
    return model.problem()


def ones(point, name):
    return np.array([point.values[f"{name}_{j}"] > 0.5 for j in range(n)])


problem = market()
best = solve(problem, progress=False)
print(best.status, "sales", round(best.objective), "with stores in", *letters[ones(best, "x")])
best.plan

# %% [markdown]
# The objectives are opposed, as for [the smuggler](#case-paths). But the rival solves an integer
# program, so no dual can take its place. The proof above comes from a search tree.
#
# ## Two plans that ignore the rival
#
# A chain that does not think of the rival might take the three largest towns. Or it might make its
# customers' trips as short as possible, weighted by their spending, which is called the *median* plan.
# [`respond`](#bilevel_lib.respond) gives the rival's reply to each.

# %%
plans = np.array(list(combinations(range(n), 3)))
nearest = distance[plans].min(axis=1)  # for each plan, from each town to the chain
tenders = {
    "largest towns": np.isin(range(n), spending.argsort()[-3:]),
    "median": np.isin(range(n), plans[(nearest @ spending).argmin()]),
    "bilevel": ones(best, "x"),
}
outcomes = {name: respond(problem, tender) for name, tender in tenders.items()}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.5), sharey=True)
for ax, (title, point) in zip(axes, outcomes.items(), strict=True):
    lost = ones(point, "z")
    firms = [("chain", "x", ~lost, "s", "sky"), ("rival", "y", lost, "D", "orange")]
    for firm, name, served, marker, color in firms:
        stores = np.flatnonzero(ones(point, name))
        for i in np.flatnonzero(served):
            store = stores[distance[i, stores].argmin()]
            ax.plot(*towns[[i, store]].T, color=COLORS[color], lw=1.5, zorder=1)
        ax.scatter(
            *towns[stores].T, s=130, marker=marker, color=COLORS[color], label=firm, zorder=3
        )
    ax.scatter(*towns.T, s=2.2 * spending + 30, color=COLORS["light"], label="town", zorder=2)
    for letter, place in zip(letters, towns, strict=True):
        ax.text(*place, letter, ha="center", va="center", fontsize=7.5)
    ax.set(title=f"{title}\nsales {point.objective:.0f}", xlabel="km east")
    ax.set(xlim=(-0.5, 19.5), ylim=(-0.5, 11.5), aspect="equal")
    ax.grid(False)
axes[0].set(ylabel="km north")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-rival-maps",
    caption="""Three plans of the chain, each with a best reply of the rival. A line joins each town to
    the store at which it shops, and a larger circle spends more.""",
    alt="""Three maps of fourteen towns. In the first, the chain's stores are together in the middle, and
    the rival takes both ends of the valley. In the other two they are spread out, and it takes less.""",
)

# %% tags=["hide-cell"]
sales = {name: round(point.objective) for name, point in outcomes.items()}
assert sales["largest towns"] < sales["median"] < sales["bilevel"] == round(best.objective)
largest = spending.argmax()
assert tenders["median"][largest] and not tenders["bilevel"][largest]

# %%
say(f"""The valley spends {spending.sum()} in all. The three largest towns lie together, so in
[Figure](#fig-rival-maps) the rival takes both ends and leaves the chain {sales["largest towns"]}. The
median plan keeps {sales["median"]}, and the bilevel plan {sales["bilevel"]}. The bilevel plan has no store
in the largest town, {letters[largest]}. What counts is not how close the customers are, but how many of
them two new stores can take away.""")

# %% [markdown]
# ## A proof that you can check
#
# The rival's stores need no permission from the chain, so any reply is feasible against *every* plan.
# Each reply thus puts an upper bound on the sales of all plans at once. We make a table with a row for
# each plan and a column for each reply, from the distances alone. The optimum is the largest of the rows'
# minima.

# %%
replies = np.array(list(combinations(range(n), 2)))
kept = (nearest[:, None] <= distance[replies].min(axis=1)) @ spending
# The table, which uses neither the constraints nor a solver, has the same optimum.
assert best.status == "optimal" and np.isclose(kept.min(axis=1).max(), best.objective)

# %% [markdown]
# A proof needs only a few of the columns. We take the plan with the highest bound, add the rival's best
# reply to it, and repeat until that plan really earns its bound.

# %%
bounds, rounds = np.full(len(plans), spending.sum()), []
while kept[bounds.argmax()].min() < bounds.max():
    reply = kept[bounds.argmax()].argmin()
    bounds = np.minimum(bounds, kept[:, reply])
    rounds.append((reply, bounds.max(), (bounds > sales["bilevel"]).sum()))
assert bounds.max() == sales["bilevel"]  # these replies hold every plan to the optimum

# %% tags=["hide-input"]
table(
    [
        {
            "reply added": ", ".join(letters[replies[k]]),
            "bound": top,
            "plans above the optimum": left,
        }
        for k, top, left in rounds
    ],
    label="tab-rival-replies",
    caption="Each reply lowers the bounds of many plans. The last column counts those still too high.",
)

# %%
say(f"""The {len(rounds)} replies in [Table](#tab-rival-replies), out of {len(replies)}, settle all
{len(plans)} plans. Whatever the chain does, one of them holds it to {sales["bilevel"]} or less.""")

# %% [markdown]
# With hundreds of towns, no such table could be written down. One then finds the next plan and the next
# reply by an integer program each, or adds the bounds as cuts in [one search tree](#branch-and-cut).
#
# ## The paper's method
#
# This is the paper's own setting: a binary tender, and a follower whose value function has no short
# description. We allow the method two iterations of twenty samples, and run it with three seeds.

# %%
learned = {
    kind: [
        solve(problem, kind, samples=20, iterations=2, seed=seed, progress=False)
        for seed in range(3)
    ]
    for kind in ("gnn", "isnn")
}

# %% tags=["hide-input"]
found = np.round([[run.objective for run in runs] for runs in learned.values()]).astype(int)
assert found.max() <= sales["bilevel"]
table(
    {"seed": range(3)} | dict(zip(("GNN", "ISNN"), found, strict=True)),
    label="tab-rival-learned",
    caption="The chain's sales under the plan that the paper's method found.",
)
# The best of 40 plans drawn at random, in each of 2,000 trials.
blind = np.random.default_rng(0).choice(kept.min(axis=1), (2000, 40)).max(axis=1)

# %%
say(f"""In [Table](#tab-rival-learned) the method reaches the optimum of {sales["bilevel"]} in
{(found == sales["bilevel"]).sum() or "none"} of its {found.size} runs, and its mean is
{number(found.mean(), ".0f")}. For comparison, the best of forty plans drawn at random earns
{number(blind.mean(), ".0f")} on average. So few runs cannot rank the two, and neither gives a proof.""")

# %% [markdown]
# ## Summary
#
# - A simple rule of the customers can become constraints of the follower, which saves a third level.
# - A plan must be judged after the rival's best reply to it.
# - A reply that is feasible against every plan bounds them all, and a few replies can be a proof.
#
# ## Exercises

# %% [markdown] label="ex-rival-strength"
# **Exercise (How strong is the rival?).** *Difficulty: easy.* The chain is not sure that the rival will
# open two stores. How much does its plan lose, against the best one, if the rival opens one, or three?
#
# ```python
# regret = {r: solve(market(rivals=r)).objective - ... for r in (1, 3)}
# ```

# %% [markdown]
# **Hint.** Use `respond` with `tenders["bilevel"]` on the changed problem.

# %% [markdown]
# **Solution.** Against three stores the plan is still optimal. Against one, another plan does better.

# %%
regret = {}
for r in (1, 3):
    changed = market(rivals=r)
    optimum = solve(changed, progress=False).objective
    regret[r] = round(optimum - respond(changed, tenders["bilevel"]).objective)
assert regret[1] > 0 == regret[3]  # only a weaker rival calls for another plan
regret

# %% [markdown] label="ex-rival-first"
# **Exercise (Is it good to be first?).** *Difficulty: medium.* Give each firm one store. Does the chain
# keep half of the trade? Then suppose that a tie goes to the rival. What does the chain keep now, with
# any number of stores, if the rival has as many?
#
# ```python
# share = solve(market(...)).objective / spending.sum()
# ```

# %% [markdown]
# **Hint.** The second question needs no solver. Where would you open, as the rival?

# %% [markdown]
# **Solution.** In this valley the chain keeps more than half. If ties go to the rival, it copies the
# chain's plan, and the chain keeps nothing. The rule for ties is a part of the model that matters.

# %%
share = solve(market(1, 1), progress=False).objective / spending.sum()
assert share > 0.5  # the first mover keeps the larger part
round(share, 3)

# %% [markdown] label="ex-rival-cut"
# **Exercise (A reply as a linear cut).** *Difficulty: hard.* Fix a reply $\hat y$. Write linear
# constraints on $x$, on a number $t$ and on further continuous variables, under which the largest $t$ is
# the chain's sales against $\hat y$. Add them for each reply in [Table](#tab-rival-replies), and maximise
# $t$.
#
# ```python
# master = mip.Model(solver_name=mip.CBC)
# x = master.add_var_tensor((n,), "x", var_type=mip.BINARY)
# t = master.add_var()
# for reply, *_ in rounds:
#     ...
# ```

# %% [markdown]
# **Hint.** The chain keeps town $i$ if it has a store at least as close as the closest of $\hat y$.

# %% [markdown]
# **Solution.** Let $\hat d_i$ be the distance from town $i$ to the closest store of $\hat y$. Take
# $0 \le w_i \le 1$ with $w_i \le \sum_{j : d_{ij} \le \hat d_i} x_j$, and require $t \le \sum_i q_i w_i$.
# Each reply needs variables $w$ of its own. This program finds the plan with the highest bound, without
# a list of the plans.

# %%
master = mip.Model(solver_name=mip.CBC)
master.verbose = 0
x = master.add_var_tensor((n,), "x", var_type=mip.BINARY)
t = master.add_var()
master += x.sum() == 3
for reply, *_ in rounds:
    w = master.add_var_tensor((n,), f"w{reply}", ub=1)
    for i, reach in enumerate(distance[replies[reply]].min(axis=0)):
        master += w[i] <= mip.xsum(x[distance[i] <= reach])
    master += t <= mip.xsum(spending * w)
master.objective = mip.maximize(t)
master.optimize()
assert np.isclose(master.objective_value, best.objective)  # the same bound as the table's
