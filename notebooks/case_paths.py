# %% [markdown]
# # Case study: slowing a smuggler
#
# A smuggler drives from a harbour to a city by the fastest route. Customs can put checkpoints on four
# roads. A checkpoint does not close its road, but it takes hours to slip past. The smuggler learns
# where the checkpoints are before setting out. Where should they go, to make the fastest route as
# slow as possible?
#
# This is *shortest-path interdiction* [@israeli2002shortest]. Every route stays open and the leader
# changes what it costs, so the tender stands in the follower's *objective*.

# %% [markdown]
# **What you will learn.**
#
# - How to write a shortest path as an LP, with a tender in its objective.
# - Why placing one checkpoint at a time fails.
# - How LP duality turns this game into one ordinary integer program.

# %%
import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show

# %% [markdown]
# ## The model
#
# The smuggler starts at S and ends at T. The road `"AC"` runs one way, from A to C. Road $a$ takes
# $\ell_a$ hours, and a checkpoint on it adds $d_a$ more. We made the numbers up so that checkpoints are
# weak on the busy roads near S and T, and strong in the hills between.

# %%
roads = ["SA", "SB", "AB", "AC", "BC", "AD", "BE", "CD", "CE", "CT", "DT", "ET"]
hours = np.array([2, 3, 2, 2, 2, 5, 5, 2, 3, 7, 3, 3])
delay = np.array([2, 2, 5, 7, 7, 8, 8, 5, 5, 8, 2, 2])

places = "SABCDET"
# For each place, +1 for a road that leaves it and -1 for a road that enters it.
leaving = np.array([[(tail == v) - (head == v) for tail, head in roads] for v in places])
trip = np.array([(v == "S") - (v == "T") for v in places])

# %% [markdown]
# Let $x_a = 1$ if road $a$ has a checkpoint, and $y_a = 1$ if the smuggler takes it. A route leaves S
# once, enters T once, and leaves every other place as often as it enters it. The smuggler's time is
#
# $$
# \begin{aligned}
# \tau(x) = \min_{0 \le y \le 1} \quad & \sum_a (\ell_a + d_a x_a)\, y_a \\
# \text{s.t.} \quad & y \text{ is a route from S to T},
# \end{aligned}
# $$
#
# and customs solves $\max \{\tau(x) : \sum_a x_a \le k\}$ with $k = 4$. We need not ask for $y$ to be
# integer. A fractional $y$ is a mixture of routes, and no mixture is faster than its fastest route.
#
# The model holds the products $x_a y_a$, and we write them as they stand. The library
# [makes them linear](#sec-own-products), for which it needs the bound $y_a \le 1$.


# %%
def checkpoints(k):
    model = BilevelModel(f"{k} checkpoints")
    x = model.leader.add_var_tensor(len(roads), "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(len(roads), "y", ub=1)
    time = (hours + delay * x) @ y
    model.leader.maximize(time)
    model.leader += x.sum() <= k
    model.follower.minimize(time)
    model.follower += leaving @ y == trip
    return model.problem()


def chosen(point, name):
    return [road for a, road in enumerate(roads) if point.values[f"{name}_{a}"] > 0.5]


problem = checkpoints(4)
best = solve(problem, progress=False)
print(best.status, best.objective, "hours, with checkpoints on", *chosen(best, "x"))

# %% [markdown]
# ## One checkpoint at a time
#
# A natural plan is *greedy*: put each checkpoint where it adds most to the fastest time, given the
# checkpoints so far. If several roads are equally good, we take the first in the list.
# [`respond`](#bilevel_lib.respond) gives the smuggler's route under any plan.


# %%
def fastest(checked):
    return round(respond(problem, np.isin(roads, checked)).objective)


greedy = []
for _ in range(4):
    free = [road for road in roads if road not in greedy]
    greedy.append(max(free, key=lambda road: fastest([*greedy, road])))

# %% tags=["hide-input"]
position = {"S": (0, 0), "A": (1, 1), "B": (1, -1), "C": (2, 0)}
position |= {"D": (3, 1), "E": (3, -1), "T": (4, 0)}
plans = {"no checkpoint": [], "greedy": greedy, "optimal": chosen(best, "x")}
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.5))
for ax, (title, checked) in zip(axes, plans.items(), strict=True):
    point = respond(problem, np.isin(roads, checked))
    for road, time in zip(roads, hours + delay * np.isin(roads, checked), strict=True):
        ends, used = np.array([position[v] for v in road]), road in chosen(point, "y")
        ax.plot(*ends.T, color=COLORS["blue" if used else "light"], lw=4 if used else 2)
        box = {"boxstyle": "square,pad=0.15", "fc": "white", "ec": "none"}
        style = {"color": COLORS["black"], "bbox": box}
        if road in checked:
            style = {"color": "white", "weight": "bold", "bbox": box | {"fc": COLORS["red"]}}
        ax.text(*ends.mean(axis=0), time, ha="center", va="center", fontsize=8, **style)
    for place, at in position.items():
        ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": COLORS["black"]}
        ax.text(*at, place, ha="center", va="center", bbox=ring, fontsize=8)
    ax.set(title=f"{title}\n{point.objective:g} hours", xlim=(-0.3, 4.3), ylim=(-1.3, 1.3))
    ax.axis("off")
show(
    fig,
    label="fig-paths",
    caption="""The roads, with the hours that each takes. A number on a filled square includes a
    checkpoint's delay, and the thick line is a fastest route. Roads run from left to right, and from
    A to B.""",
    alt="""Three copies of a road network from S to T. In the second, three of the four checkpoints
    are on roads next to S or T. In the third, they are on the four roads that lead out of A and B
    towards T, so that every route meets one.""",
)

# %% tags=["hide-cell"]
assert best.status == "optimal" and fastest(greedy) < best.objective
assert chosen(best, "x") == ["AC", "BC", "AD", "BE"]

# %%
say(f"""Without checkpoints the trip takes {number(fastest([]))} hours. The greedy plan raises that to
{number(fastest(greedy))}, and the optimal plan to {number(best.objective)}. In
[Figure](#fig-paths) the optimal checkpoints form a wall across the hills, which every route must
pass. A wall with a gap is worth little, so the greedy plan never builds it.""")

# %% [markdown]
# ## One level instead of two
#
# When the objectives are exactly opposed and the follower solves an LP, there is a classical shortcut.
# The dual of the shortest-path LP has a variable $\pi_v$ for each place $v$, which we can read as the
# earliest time of arrival there.

# %% [markdown] label="prop-paths-dual"
# **Proposition (The fastest time is a maximum).** For each $x$, the time $\tau(x)$ is the largest
# $\pi_T$ for which there are numbers $\pi_v$ with $\pi_S = 0$ and
#
# $$
# \pi_w - \pi_v \le \ell_a + d_a x_a \quad \text{for each road } a \text{ from } v \text{ to } w.
# $$

# %% [markdown]
# **Proof.** Add these inequalities along a fastest route. The left sides add up to $\pi_T$ and the
# right sides to $\tau(x)$, so $\pi_T \le \tau(x)$. Equality holds if each $\pi_v$ is the earliest time
# of arrival at $v$. These times satisfy the inequalities, since one way to reach $w$ is through $v$.

# %% [markdown]
# Customs maximises over $x$ a quantity that is itself a maximum over $\pi$. It can do both at once,
# and the products have gone, because $x$ now stands on the right of a constraint. The result is an
# ordinary integer program. `solve` [found it by itself](#sec-own-single-level), and calls the step
# "dualise and combine".

# %%
best.plan

# %% [markdown]
# This shortcut needs the leader to care about the follower's optimal *value* alone, and to oppose it.
# Once customs cares which route is taken, as in [Exercise](#ex-paths-village), the program must hold
# the route as well as the dual.
#
# The value function $\varphi = -\tau$ is a maximum of affine functions, one for each route, so it is
# convex, [like an ISNN](#prop-isnn-convex).
#
# ## Summary
#
# - A tender in the follower's costs gives products, which you can write directly.
# - Checkpoints work together, so the greedy plan can be far from the best.
# - If the objectives are opposed and the follower solves an LP, duality gives a single-level program.
#
# ## Further reading
#
# @israeli2002shortest derive the single-level program, and a decomposition for large networks.
# @smith2020survey survey the variants. @labbe1998bilevel let the leader set tolls for revenue.
#
# ## Exercises

# %% [markdown] label="ex-paths-budget"
# **Exercise (Returns to scale).** *Difficulty: easy.* How many hours does each further checkpoint
# add, from the first to the fifth? Do the returns diminish?
#
# ```python
# times = [... for k in range(6)]
# np.diff(times)
# ```

# %% [markdown]
# **Hint.** Solve `checkpoints(k)` afresh for each $k$. The best plan for $k + 1$ need not contain the
# best plan for $k$.

# %% [markdown]
# **Solution.** They do not. The fourth checkpoint is worth the most, since four is the smallest budget
# that pays for the wall.

# %%
times = [solve(checkpoints(k), progress=False).objective for k in range(6)]
assert np.diff(times).argmax() == 3  # the step from three checkpoints to four
np.diff(times)

# %% [markdown] label="ex-paths-village"
# **Exercise (Spare the village).** *Difficulty: medium.* There is a school at C. Customs now wants
# the smuggler's fastest route to avoid C, with as few checkpoints as possible. Model this, and say
# whether the answer depends on how the smuggler breaks ties.
#
# ```python
# model = BilevelModel()
# x = model.leader.add_var_tensor(len(roads), "x", var_type=mip.BINARY)
# y = model.follower.add_var_tensor(len(roads), "y", ub=1)
# into_village = np.array([head == "C" for tail, head in roads])
# ...
# ```

# %% [markdown]
# **Hint.** The smuggler does not care about the school. Whose constraint is "no traffic into C"? For
# the ties, compare the fastest route through C with the fastest that avoids it.

# %% [markdown]
# **Solution.** It is a coupling constraint of the leader. One checkpoint is enough for an optimistic
# leader, but only through a tie: a route through C is then just as fast. Adding a few minutes' worth
# of attraction to C breaks the tie against customs, and then two checkpoints are needed.

# %%
into_village = np.array([head == "C" for tail, head in roads])


def spare_village(attraction):
    model = BilevelModel()
    x = model.leader.add_var_tensor(len(roads), "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(len(roads), "y", ub=1)
    model.leader.minimize(x.sum())
    model.leader += into_village @ y == 0
    model.follower.minimize((hours - attraction * into_village + delay * x) @ y)
    model.follower += leaving @ y == trip
    return chosen(solve(model.problem(), progress=False), "x")


hopeful, careful = spare_village(0), spare_village(0.1)
assert (len(hopeful), len(careful)) == (1, 2)  # the tie saves one checkpoint
hopeful, careful
