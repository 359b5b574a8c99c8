# %% [markdown]
# # Case study: the weakest pipes
#
# A water company supplies a town from one reservoir, through twelve pipes. It has always ranked
# its pipes by what the loss of each one would cost, and looked after the top of the list. Now the
# regulator asks a harder question: what is the worst that *two* failures at once can do?
#
# The control room would not stand still. After any failure it reroutes the water to deliver as much
# as it can. So we invent an adversary who breaks pipes knowing that this will happen. That is
# *network interdiction*, one of the applications that the paper names. We first model it and compare
# the answer with the company's ranking. We then build a small exact algorithm by hand, and finally
# try the paper's method.

# %% [markdown]
# **What you will learn.**
#
# - How to model an interdiction game, in which the two objectives are exactly opposed.
# - Why ranking parts one at a time misses the worst combination.
# - Why the relaxation says nothing here, and what takes its place.

# %%
from itertools import combinations

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, relax, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table

# %% [markdown]
# ## The model
#
# Water flows from the reservoir R through the junctions A to F to the town T. The pipe `"AD"` runs
# from A to D. The capacity $u_a$ of pipe $a$ is in megalitres a day. We made the numbers up, and chose
# them so that the ranking fails. For each place, `net_inflow` has $+1$ for a pipe that enters it and
# $-1$ for a pipe that leaves it.

# %%
pipes = {"RA": 16, "RB": 15, "RC": 9, "AD": 7, "AE": 7, "BE": 7}
pipes |= {"BF": 7, "DE": 3, "DT": 6, "ET": 6, "FT": 6, "CT": 9}
capacity = np.array(list(pipes.values()))
net_inflow = {
    node: np.array([(head == node) - (tail == node) for tail, head in pipes]) for node in "ABCDEFT"
}

# %% [markdown]
# The leader is the adversary: $x_a = 1$ breaks pipe $a$, and it may break $k$ of them. The follower
# is the control room, which sends a flow $y_a$ through each pipe:
#
# $$
# \begin{aligned}
# \varphi(x) = \max_{y \ge 0} \quad & \text{flow into T} \\
# \text{s.t.} \quad & \text{inflow} = \text{outflow at each junction}, \\
# & y_a \le u_a (1 - x_a) \quad \text{for each pipe } a.
# \end{aligned}
# $$
#
# The leader minimises the very quantity that the follower maximises, so the whole problem is
# $\min \{\varphi(x) : \sum_a x_a \le k\}$. The code follows the formulas line by line. An exercise
# will use the argument `protected`, which lists pipes that cannot break.


# %%
def outage(k, protected=()):
    model = BilevelModel(f"{k} failures")
    x = model.leader.add_var_tensor(len(pipes), "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(len(pipes), "y", ub=capacity)
    supply = net_inflow["T"] @ y
    model.leader.minimize(supply)
    model.leader += x.sum() <= k, "failures"
    model.leader += [x[a] == 0 for a, pipe in enumerate(pipes) if pipe in protected]
    model.follower.maximize(supply)
    model.follower += y <= capacity * (1 - x), "pipe"
    for junction in "ABCDEF":
        model.follower += net_inflow[junction] @ y == 0, junction
    return model.problem()


def broken(point):
    return [pipe for a, pipe in enumerate(pipes) if point.values[f"x_{a}"]]


worst = solve(outage(2), progress=False)
print(worst.status, "supply", worst.objective, "after the failure of", *broken(worst))

# %% [markdown]
# ## One pipe at a time
#
# Compare this with the company's habit: take the worst single failure, then the worst one to add.
# [`respond`](#bilevel_lib.respond) gives the follower's answer to any tender that we name, so we
# use it on a model that allows any number of failures.

# %%
any_outage = outage(len(pipes))


def after(failed):
    return respond(any_outage, [pipe in failed for pipe in pipes])


def supply(failed):
    return after(failed).objective


first = min(pipes, key=lambda pipe: supply([pipe]))
greedy = min(([first, pipe] for pipe in pipes), key=supply)
one, other = broken(worst)

# The solver's pair is the worst of all pairs.
assert worst.status == "optimal" and worst.objective == min(map(supply, combinations(pipes, 2)))
# The ranking misses it, and its first pipe is not even part of it.
assert worst.objective < supply(greedy) and first not in broken(worst)

# %%
say(f"""The intact network delivers {number(supply([]))}. The worst single failure is {first}, which
leaves {number(supply([first]))}, and the worst addition to it leaves {number(supply(greedy))}. But the
worst pair, {one} and {other}, leaves only {number(worst.objective)}, and {first} is not in it. Alone,
{one} costs {number(supply([]) - supply([one]))} and {other} costs
{number(supply([]) - supply([other]))}, because each covers for the other. Together they cost
{number(supply([]) - worst.objective)}.""")

# %% tags=["hide-input"]
places = {"R": (0, 0), "A": (1.1, 1.3), "B": (1.1, 0), "C": (1.7, -1.5)}
places |= {"D": (2.4, 1.9), "E": (2.4, 0.6), "F": (2.4, -0.6), "T": (3.6, 0)}
cases = {"intact": [], "one at a time": greedy, "worst pair": broken(worst)}
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 3.1))
for ax, (title, failed) in zip(axes, cases.items(), strict=True):
    point = after(failed)
    for a, pipe in enumerate(pipes):
        ends, flow = np.array([places[node] for node in pipe]), point.values[f"y_{a}"]
        ax.plot(*ends.T, color=COLORS["light"], lw=pipes[pipe] / 1.6, solid_capstyle="butt")
        ax.plot(*ends.T, color=COLORS["blue"], lw=flow / 1.6, solid_capstyle="butt", zorder=2.5)
        if pipe in failed:
            ax.plot(*ends.mean(axis=0), "X", color=COLORS["red"], ms=13, mec="white", zorder=3)
    for node, place in places.items():
        ring = {"boxstyle": "circle,pad=0.25", "fc": "white", "ec": COLORS["black"]}
        ax.text(*place, node, ha="center", va="center", bbox=ring, fontsize=9)
    ax.set(title=f"{title}\nsupply {point.objective:g}", xlim=(-0.3, 3.9), ylim=(-1.8, 2.2))
    ax.axis("off")
show(
    fig,
    label="fig-pipes",
    caption="""The network and the control room's best flow. Grey width is capacity, blue width is
    flow, and a cross is a failure.""",
    alt="""Three copies of a network from R to T. In the first, water leaves R by all three pipes. In
    the second, the lowest route and one upper main are crossed out. In the third, both upper mains
    are crossed out and only the lowest route carries water.""",
)

# %% [markdown]
# [Figure](#fig-pipes) shows the reason. The two upper pipes out of the reservoir are wide, and either
# can carry most of what the junctions behind them can pass on. Neither looks critical until both are
# gone.
#
# ## Why the relaxation is useless
#
# An exact method needs a lower bound on the leader's objective, and the usual one comes from the
# high-point relaxation. There the leader chooses the flow too, and it simply sends no water.

# %%
relax(outage(2)).objective

# %% tags=["hide-cell"]
assert relax(outage(2)).objective == 0

# %% [markdown]
# That is typical of interdiction games. All that matters is in the constraint $g(y) \ge \varphi(x)$,
# which says that the follower does its best, and the relaxation drops it. Fortunately each flow that
# we have seen tells us something about $\varphi$ at *every* tender.

# %% [markdown] label="prop-surviving-flow"
# **Proposition (What survives of a flow).** Let $\hat y$ be any feasible flow in the intact network,
# of value $g(\hat y)$. Then for every $x$,
#
# $$
# \varphi(x) \ge g(\hat y) - \sum_a \hat y_a x_a.
# $$

# %% [markdown] tags=["fold"]
# **Proof.** Split $\hat y$ into flows along paths from R to T. Those that avoid every broken pipe
# still form a feasible flow. The others pass through a broken pipe each, so together they carry at
# most $\sum_a \hat y_a x_a$.

# %% [markdown]
# Each response of the follower thus gives a *linear* lower bound on $\varphi$. The bound is exact at
# the tender that prompted it, since that response puts no flow on a broken pipe. This suggests an
# algorithm, which starts from the intact network.
#
# 1. Ask the follower for its flow at the present tender, and add the bound that this flow gives.
# 2. Move to the tender at which the largest of the bounds so far is least. That least value is a
#    lower bound on the optimum.
# 3. Stop if it has reached the least supply seen. Otherwise go back to step 1.

# %%
tenders = np.array([np.isin(list(pipes), pair) for pair in combinations(pipes, 2)])
bounds = np.zeros(len(tenders))  # for each pair, the best lower bound on its supply
tender, least_seen, rounds = np.zeros(len(pipes)), np.inf, []
while bounds.min() < least_seen - 1e-9:
    point = respond(any_outage, tender)
    flow = np.array([point.values[f"y_{a}"] for a in range(len(pipes))])
    bounds = np.maximum(bounds, point.objective - tenders @ flow)
    tender, least_seen = tenders[bounds.argmin()], min(least_seen, point.objective)
    rounds.append((", ".join(broken(point)) or "none", least_seen, bounds.min()))

assert least_seen == worst.objective  # the same optimum as the library's

# %% tags=["hide-input"]
table(
    [
        dict(zip(("failures tried", "least supply seen", "lower bound"), entry, strict=True))
        for entry in rounds
    ],
    label="tab-pipe-cuts",
    caption="The rounds of the algorithm. Each solves the follower's problem once.",
)

# %%
say(f"""Down [Table](#tab-pipe-cuts), the least supply seen never rises and the lower bound never
falls. They meet after {len(rounds)} rounds, which settles all {len(tenders)} pairs.""")

# %% [markdown]
# We did step 2 by looking at every pair. For a larger problem that step is a small integer program.
# Bounds of this kind are called *interdiction cuts*.
#
# ## The paper's method
#
# The paper replaces $\varphi$ by a neural network $\tilde\varphi$ fitted to samples. With opposed objectives,
# its single-level program then comes down to finding the tender with the least $\tilde\varphi$. It
# works if $\tilde\varphi$ has learned which pipes back each other up. We allow it two iterations of
# ten samples, since with many more it would simply see every pair, and we run it with four seeds.

# %%
learned = {
    kind: [
        solve(outage(2), kind, samples=10, iterations=2, seed=seed, progress=False)
        for seed in range(4)
    ]
    for kind in ("gnn", "isnn")
}
every = learned["gnn"] + learned["isnn"]

# %% tags=["hide-input"]
assert all(run.objective >= worst.objective - 1e-6 for run in every)
hits = [run for run in every if run.objective < worst.objective + 1e-6]
by_network = sum(run.history[-1].source == "network" for run in hits)
credit = "The neural network is never the first to propose it, so it takes a lucky sample."
if by_network:
    credit = f"The neural network, and not a lucky sample, proposes it in {by_network} of them."
neurons = max(run.iterations[-1].neurons for run in every)
table(
    [
        {"network": kind.upper()}
        | {
            f"seed {s}": f"{number(r.objective)} ({r.history[-1].source})"
            for s, r in enumerate(runs)
        }
        for kind, runs in learned.items()
    ],
    label="tab-pipes-learned",
    caption="The least supply that the paper's method found, and what proposed that tender.",
)

# %%
say(f"""In [Table](#tab-pipes-learned) the method finds the worst pair in {len(hits) or "none"} of its
{len(every)} runs. {credit} For so few samples the paper's size rule gives at most {neurons} neurons. Such a small network is close to an
affine function, and an affine function can only rank pipes one at a time.""")

# %% [markdown]
# A miss matters more here than in most problems. A heuristic adversary can only *understate* the
# damage, so it cannot certify that the supply is safe. For that the regulator needs the `bound` of a
# result, or the status `optimal`.
#
# ## Summary
#
# - An interdiction game is $\min_x \varphi(x)$, where $x_a = 1$ takes a resource from the follower.
# - Parts that back each other up look harmless one at a time. The worst pair need not contain the
#   worst single failure.
# - The relaxation gives no bound worth having. Each response gives a linear bound on $\varphi$ instead.
# - A claim of safety needs a bound, not just a good attack.
#
# ## Further reading
#
# @wood1993deterministic shows that this problem is NP-hard, and turns it into a single integer
# program by LP duality, as [`solve` does](#sec-own-single-level) above.
# [The last case study](#case-paths) derives such a program for shortest paths.
# @fischetti2019interdiction build a branch-and-cut method on interdiction cuts, for followers such as
# the knapsack of [Exercise](#ex-pipes-knapsack). @smith2020survey survey network interdiction.
#
# ## Exercises

# %% [markdown] label="ex-pipes-budget"
# **Exercise (Cut off).** *Difficulty: easy.* How many failures does it take to cut the town off
# altogether? Argue from [Figure](#fig-pipes) first, then solve for $k = 0, 1, 2, 3$.
#
# ```python
# least = [... for k in range(4)]
# ```

# %% [markdown]
# **Hint.** Look for routes from R to T that share no pipe. Each needs a failure of its own.

# %% [markdown]
# **Solution.** Three pipes leave the reservoir, so three are enough. Two are not, because the routes
# R–A–D–T, R–B–F–T and R–C–T share no pipe.

# %%
least = [solve(outage(k), progress=False).objective for k in range(4)]
assert least[2] > least[3] == 0  # two failures leave some water, and three leave none
least

# %% [markdown] label="ex-pipes-protect"
# **Exercise (Protect one pipe).** *Difficulty: medium.* The company can make one pipe unbreakable.
# Which should it be, if two others may fail? Why is it enough to try the pipes of the worst pair?
#
# ```python
# guaranteed = {pipe: solve(outage(2, protected=...)).objective for pipe in ...}
# ```

# %% [markdown]
# **Hint.** What does the adversary do if neither pipe of the worst pair is protected?

# %% [markdown]
# **Solution.** If the company protects any other pipe, the worst pair can still fail and nothing is
# won. This is a problem with three levels, and we solve the top one by trying both candidates.

# %%
guaranteed = {pipe: solve(outage(2, [pipe]), progress=False).objective for pipe in broken(worst)}
# Protecting a pipe of the pair helps. Protecting the top of the company's ranking does not.
assert max(guaranteed.values()) > worst.objective == solve(outage(2, [first])).objective
assert guaranteed[one] == guaranteed[other]  # either pipe of the pair will do
guaranteed

# %% [markdown] label="ex-pipes-series"
# **Exercise (Series and parallel).** *Difficulty: medium.* For two pipes $a$ and $b$, compute
# $\varphi(\{a, b\}) - \varphi(\{a\}) - \varphi(\{b\}) + \varphi(\emptyset)$, where the sets are the
# broken pipes. Try RA with RB, and RC with CT. Is $\varphi$ [supermodular](#def-supermodular)?
#
# ```python
# differences = [... for a, b in [("RA", "RB"), ("RC", "CT")]]
# ```

# %% [markdown]
# **Hint.** The function `supply` takes a list of broken pipes. For a supermodular function this
# difference is never negative.

# %% [markdown]
# **Solution.** For the parallel pipes the difference is negative: the second failure hurts more than
# it would alone. For the two pipes in series it is positive: the second failure adds nothing. Both
# signs occur, so neither $\varphi$ nor $-\varphi$ is supermodular.

# %%
differences = [
    supply([a, b]) - supply([a]) - supply([b]) + supply([]) for a, b in [("RA", "RB"), ("RC", "CT")]
]
assert differences[0] < 0 < differences[1]  # both signs occur
differences

# %% [markdown] label="ex-pipes-knapsack"
# **Exercise (Knapsack interdiction).** *Difficulty: medium.* A repair van carries 10 kg. Six spare
# parts weigh 6, 5, 5, 4, 2 and 1 kg, and would avert losses of 12, 9, 9, 6, 3 and 1. Two parts turn out
# to be out of stock, and the crew loads the best of the rest. Which two are the worst to be without?
# Check your model by trying every case.
#
# ```python
# weight, worth = np.array([6, 5, 5, 4, 2, 1]), np.array([12, 9, 9, 6, 3, 1])
# van = BilevelModel()
# missing = van.leader.add_var_tensor(6, "missing", var_type=mip.BINARY)
# loaded = van.follower.add_var_tensor(6, "loaded", var_type=mip.BINARY)
# ...
# ```

# %% [markdown]
# **Hint.** The model has the shape of `outage`, with every capacity equal to 1 and a limit on the
# weight in place of the junctions.

# %% [markdown]
# **Solution.** The follower's constraint `loaded <= 1 - missing` blocks what is out of stock. It would
# also be right to leave that out and let both levels use the objective
# `worth @ ((1 - missing) * loaded)`, in which a missing part is worth nothing.

# %%
weight, worth = np.array([6, 5, 5, 4, 2, 1]), np.array([12, 9, 9, 6, 3, 1])


def shortage(with_product):
    van = BilevelModel()
    missing = van.leader.add_var_tensor(6, "missing", var_type=mip.BINARY)
    loaded = van.follower.add_var_tensor(6, "loaded", var_type=mip.BINARY)
    averted = worth @ ((1 - missing) * loaded if with_product else loaded)
    van.leader.minimize(averted)
    van.leader += missing.sum() <= 2
    van.follower.maximize(averted)
    van.follower += weight @ loaded <= 10
    if not with_product:
        van.follower += loaded <= 1 - missing
    return solve(van.problem(), progress=False)


loads = [list(c) for r in range(7) for c in combinations(range(6), r) if sum(weight[[*c]]) <= 10]
by_hand = min(
    max(sum(worth[load]) for load in loads if not set(load) & set(pair))
    for pair in combinations(range(6), 2)
)
assert shortage(False).objective == shortage(True).objective == by_hand  # all three agree
out_of_stock = [j for j in range(6) if shortage(False).values[f"missing_{j}"]]

# %%
say(f"""It is worst to lack the part of {weight[out_of_stock[0]]} kg together with one of
{weight[out_of_stock[1]]} kg. The crew can then avert losses of only {number(by_hand)}.""")
