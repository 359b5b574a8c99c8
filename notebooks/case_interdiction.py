# %% [markdown]
# # Case study: the weakest pipes
#
# A water company supplies a town from one reservoir, through twelve pipes. It has always ranked
# its pipes by what the loss of each one would cost, and looked after the top of the list. Now the
# regulator asks a harder question: what is the worst that *two* failures at once can do?
#
# The control room would not stand still. After any failure it reroutes the water to deliver as much
# as it can. So we invent an adversary who breaks pipes knowing that this will happen. That is
# *network interdiction*, one of the applications that the paper names. We model it, compare the
# answer with the company's ranking, see what proves it, and try the paper's method.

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
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show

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
worst.plan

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
worst pair, {one} and {other}, leaves only {number(worst.objective)}, and {first} is not in it.""")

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
# [Figure](#fig-pipes) shows the reason: either of the two wide pipes out of the reservoir can carry
# most of what the junctions behind them pass on.
#
# ## Where a proof comes from
#
# An exact method needs a lower bound on the leader's objective, and the usual one comes from the
# high-point relaxation. There the leader chooses the flow too, and it simply sends no water, so the bound
# is 0. That is typical of interdiction games. Fortunately each flow that we have seen tells us something
# about $\varphi$ at *every* tender.

# %% tags=["hide-cell"]
assert relax(outage(2)).objective == 0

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
# Each response thus gives a *linear* lower bound on $\varphi$, called an *interdiction cut*. It is exact
# at the tender that prompted it, since that response puts no flow on a broken pipe. An exact method moves
# to the tender at which the largest cut is least, adds the cut of its response, and stops when that least
# value reaches the least supply seen. [A later case](#case-competition) carries out such rounds. Since
# this follower solves an LP, `solve` can also [put its dual in its place](#sec-own-single-level).
#
# ## The paper's method
#
# The paper replaces $\varphi$ by a neural network $\tilde\varphi$ fitted to samples. With opposed objectives,
# its single-level program then comes down to finding the tender with the least $\tilde\varphi$. It
# works if $\tilde\varphi$ has learned which pipes back each other up. We allow it two iterations of
# ten samples, since with many more it would simply see every pair, and we run it with four seeds.

# %%
learned = [
    solve(outage(2), kind, samples=10, iterations=2, seed=seed, progress=False)
    for kind in ("gnn", "isnn")
    for seed in range(4)
]
hits = [run.history[-1].source for run in learned if run.objective < worst.objective + 1e-6]
neurons = max(run.iterations[-1].neurons for run in learned)

# %%
say(f"""The method finds the worst pair in {len(hits) or "none"} of its {len(learned)} runs, and the
network is the first to propose it in {hits.count("network") or "none"} of them. For so few samples the
paper's size rule gives at most {neurons} neurons. Such a small network is close to an affine function,
which can only rank pipes one at a time.""")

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
# program by LP duality. @fischetti2019interdiction build a branch-and-cut method on interdiction cuts.
# @smith2020survey survey network interdiction.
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
