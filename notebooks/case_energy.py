# %% [markdown]
# # Case study: which power lines to build
#
# A region has cheap coal power in the west, and most of its people in the east. The lines between
# them are full, so the east runs dear plants of its own and pays several times the western price. A
# regulator may order up to six new lines. Which of them would lower the consumers' bill by more than
# they cost?
#
# The regulator sets no price and runs no plant. A market does both, once the lines are there.
# Expansion planning of this kind [@KabirifarFotuhi-Firuzabad-3072] is among the applications that the
# paper names. Our grid is small, and we made up its numbers to show the effects.

# %% [markdown]
# **What you will learn.**
#
# - How a power market is an LP, whose duals are its prices.
# - How to write a leader who cares about those prices.
# - Why the paper's method cannot take that model, and what it can take.

# %%
from itertools import combinations

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, relax, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show, table

# %% [markdown]
# ## The market
#
# The nodes of a grid are called *buses*, and ours are A to F. Bus $b$ needs $q_b$ megawatts (MW). Its
# plant, if it has one, offers power at $c_b$ euros a megawatt-hour, up to its size. The line `"AB"` joins
# A and B, and carries at most $u_{AB}$ MW either way. We spread the cost of a new line over its life, so
# that all sums are in euros an hour.

# %%
demand = {"A": 0, "B": 40, "C": 30, "D": 110, "E": 150, "F": 90}
offer = {"A": 10, "B": 25, "D": 50, "E": 80, "F": 60}
size = {"A": 330, "B": 130, "D": 120, "E": 200, "F": 100}
old = {"AB": 110, "AC": 90, "BC": 60, "BD": 90, "CE": 80, "DE": 50, "DF": 50, "EF": 50}
new = {"AD": 100, "AE": 100, "BE": 80, "BF": 60, "CD": 80, "CF": 80}
line_cost = {"AD": 3100, "AE": 3300, "BE": 2500, "BF": 1800, "CD": 1300, "CF": 2600}
capacity = old | new

# %% [markdown]
# Unlike [water](#case-interdiction), power cannot be routed. It spreads over all lines by the laws of
# physics. Their usual linear approximation, the *DC power flow*, gives each bus an *angle* $\theta_b$,
# and makes the flow on a line proportional to the difference between the angles at its ends. We give
# every line the factor 1. Let $x_{ab} = 1$ if the line from $a$ to $b$ exists. The market chooses the
# plants' outputs $p_b$ that meet the demand at the least cost:
#
# $$
# \begin{aligned}
# \min_{p,\, v,\, \theta} \quad & \sum_b c_b\, p_b \\
# \text{s.t.} \quad & p_b + \text{net flow into } b = q_b && \text{for each bus}, \\
# & v_{ab} = x_{ab}\, (\theta_a - \theta_b), \quad |v_{ab}| \le u_{ab} && \text{for each line},
# \end{aligned}
# $$
#
# where $v_{ab}$ is the flow, and each output lies between 0 and its plant's size. The first constraint is
# the bus's *balance*. Its [dual](#sec-kkt) $\lambda_b$ is what one more megawatt at that bus would add to
# the least cost. That is the **nodal price**, which everyone at the bus pays or is paid.
#
# The [products](#sec-own-products) $x_{ab}\theta_a$ need bounds on the angles, and we can derive them.
# Only differences matter, so we fix $\theta_A = 0$. A path of old lines leads from A to each bus, and
# along a line the angle changes by at most its capacity. So no angle reaches the sum of the old
# capacities.


# %%
def market():
    model, reach = BilevelModel("grid"), sum(old.values())
    x = {line: model.leader.add_var(line, var_type=mip.BINARY) for line in new}
    add_var = model.follower.add_var
    output = {b: add_var(f"output_{b}", ub=size[b]) for b in size}
    angle = {b: add_var(f"angle_{b}", lb=-reach, ub=reach) for b in demand}
    flow = {line: add_var(f"flow_{line}", lb=-u, ub=u) for line, u in capacity.items()}
    model.follower.minimize(sum(offer[b] * output[b] for b in size))
    model.follower += angle["A"] == 0
    for a, b in capacity:
        model.follower += flow[a + b] == x.get(a + b, 1) * (angle[a] - angle[b])
    for bus in demand:
        inflow = sum(((b == bus) - (a == bus)) * flow[a + b] for a, b in capacity)
        model.follower += output.get(bus, 0) + inflow == demand[bus], bus
    return model, sum(line_cost[line] * x[line] for line in new), output


# %% [markdown]
# ## A leader who pays the prices
#
# The consumers pay for their power and for the new lines. With $k_{ab}$ for the cost of a line, the
# regulator minimises their *bill*,
#
# $$
# \sum_b q_b\, \lambda_b + \sum_{ab \text{ new}} k_{ab}\, x_{ab}.
# $$
#
# We gave each balance the name of its bus, and [`dual`](#bilevel_lib.Level.dual) finds it by that name.

# %%
model, building, output = market()
model.leader.minimize(sum(demand[b] * model.follower.dual(b) for b in demand) + building)
least_bill = model.problem()
best = solve(least_bill, progress=False)


def built(point):
    return [line for line in new if point.values[line] > 0.5]


print(best.status, "bill", round(best.objective), "with the lines", *built(best))
best.plan

# %% [markdown]
# The result's `plan` says how the optimum was proved. The library wrote the market's dual program beside the
# market, and tied the two together by [strong duality](#sec-strong-duality). The prices are variables of
# that single-level program, so the leader's objective can use them. Where the market has several sets
# of optimal prices, the leader gets the best, as an [optimistic](#def-optimistic) leader does.
#
# Six candidates give only 64 plans, so we can check the proof by trying them all.


# %%
def clear(problem, lines):
    return respond(problem, {line: int(line in lines) for line in new})


plans = [lines for count in range(7) for lines in combinations(new, count)]
bill = {lines: clear(least_bill, lines).objective for lines in plans}
assert best.status == "optimal" and np.isclose(best.objective, min(bill.values()))  # none is better

# %% tags=["hide-cell"]
assert len(built(best)) == 4 and np.allclose(list(best.duals.values()), offer["B"])
assert all(bill[()] + 1 < bill[lines] for lines in plans if len(lines) in (1, 2))
assert bill["AD",] - line_cost["AD"] > bill[()] + 1

# %%
say(f"""Today the bill is {number(bill[()], ",.0f")}. No single line lowers it, and no pair of lines
does, so a regulator who judges one project at a time builds nothing. But the four lines
{", ".join(built(best))} together lower it to {number(best.objective, ",.0f")}.""")

# %% tags=["hide-input"]
corners = np.pi * np.array([3, 2, 4, 1, 5, 0]) / 3
places = dict(zip(demand, np.column_stack([np.cos(corners), np.sin(corners)]), strict=True))
cases = {"today": (), "with AD": ("AD",), "least bill": tuple(built(best))}
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.9))
for ax, (title, lines) in zip(axes, cases.items(), strict=True):
    values = clear(least_bill, lines).values
    for line in [*old, *lines]:
        full = abs(values[f"flow_{line}"]) > capacity[line] - 1e-6
        style = (
            {"color": COLORS["red"], "lw": 3.5} if full else {"color": COLORS["grey"], "lw": 1.2}
        )
        ax.plot(*np.transpose([places[b] for b in line]), ls="-" if line in old else "--", **style)
    for bus, place in places.items():
        ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": COLORS["black"]}
        text = f"{bus}\n{values[f'dual({bus})']:.0f}"
        ax.text(*place, text, ha="center", va="center", bbox=ring, fontsize=8.5, linespacing=1)
    ax.set(title=f"{title}\nbill {bill[lines]:,.0f}", xlim=(-1.25, 1.25), ylim=(-1.15, 1.15))
    ax.axis("off")
show(
    fig,
    label="fig-grid-prices",
    caption="""The grid under three plans, with the nodal price at each bus in euros a megawatt-hour.
    Dashed lines are new, and thick lines are full.""",
    alt="""Three copies of a grid of six buses. In the first two, some lines are full and prices rise
    from 10 in the west to about 70 in the east. In the third, with four new lines, every price is 25.""",
)

# %% [markdown]
# [Figure](#fig-grid-prices) shows why. A price is set by the *last* megawatt. The line AD brings much
# cheap power east, but some lines are still full, and the last megawatt there still comes from a dear
# plant. The prices hardly move, and the consumers pay for the line on top. With four new lines the dear
# plants are not needed at all, and the plant at B sets one price everywhere.
#
# ## The paper's method
#
# The paper's method cannot take this model. It describes the follower's optimum by
# $g(y) \ge \varphi(x)$, and that constraint holds no duals for the leader to use. The library refuses
# the call.
#
# The method can take a leader who cares about the plants' *outputs*. The nearest such aim is the least
# cost of plants and lines together. But then both levels want the same, and the high-point relaxation
# already solves the problem. So we add a cost that the market does not see: each megawatt-hour from the
# coal plant at A does 20 euros of harm to the climate.


# %%
def least_cost(harm):
    model, building, output = market()
    running = sum(offer[b] * output[b] for b in size)
    model.leader.minimize(running + harm * output["A"] + building)
    return model.problem()


aims = {"bill": least_bill, "cost": least_cost(0), "cost and harm": least_cost(20)}
optima = {aim: solve(problem, progress=False) for aim, problem in aims.items()}

# %% tags=["hide-input"]
assert all(result.status == "optimal" for result in optima.values())
assert len({tuple(built(result)) for result in optima.values()}) == 3
assert np.isclose(relax(aims["cost"]).objective, optima["cost"].objective)
assert relax(aims["cost and harm"]).objective < optima["cost and harm"].objective - 1
scores = {
    aim: {name: clear(problem, built(result)).objective for name, problem in aims.items()}
    for aim, result in optima.items()
}
assert max(scores, key=lambda aim: scores[aim]["cost and harm"]) == "bill"
table(
    [{"aim": aim, "new lines": ", ".join(built(optima[aim]))} | scores[aim] for aim in aims],
    formats=dict.fromkeys(aims, ",.0f"),
    label="tab-grid-aims",
    caption="The proved best plan for each aim, judged by all three, in euros an hour.",
)

# %% [markdown]
# In [Table](#tab-grid-aims) the three aims lead to three different grids. The consumers' grid is the
# dearest to society: they gain at the expense of those who earned the high prices. So changing the
# objective to suit a method changes the question.
#
# We run the paper's method on the last aim, with two iterations of five samples and three seeds for each
# kind of network.

# %%
runs = [
    solve(aims["cost and harm"], kind, samples=5, iterations=2, seed=seed, progress=False)
    for kind in ("gnn", "isnn")
    for seed in range(3)
]

# %% tags=["hide-cell"]
optimum = optima["cost and harm"].objective
assert all(run.objective > optimum - 1e-3 for run in runs)
hits = [run.history[-1].source for run in runs if run.objective < optimum + 1e-3]

# %%
say(f"""The paper's method finds the optimum in {len(hits) or "none"} of its {len(runs)} runs, and the
network is the first to propose it in {hits.count("network") or "none"} of them.
[The sampler](#sampling) draws only plans whose relaxation could beat the best plan so far. Here the two
levels nearly agree, so few such plans exist, and little is left to learn.""")

# %% [markdown]
# ## Summary
#
# - A nodal price is the dual of a bus's balance. Full lines make the prices differ.
# - Lines can pay together although none pays alone.
# - KKT conditions and strong duality give the leader the follower's prices. A value function does not.
# - The least bill and the least cost are different aims.
#
# ## Exercises

# %% [markdown] label="ex-grid-price"
# **Exercise (One more megawatt).** *Difficulty: easy.* In today's grid, the price at E is no plant's
# offer. Raise the demand there by 1 MW, and check that the market's cost rises by that price. Which
# plants change their output?
#
# ```python
# before = clear(least_bill, [])
# demand["E"] += 1
# after = ...
# demand["E"] -= 1
# ```

# %% [markdown]
# **Hint.** Build a new problem after changing the demand, and compare `follower_objective`.

# %% [markdown]
# **Solution.** The plant at F makes more than one extra megawatt, and the plant at B makes less than
# before. Some of the power from F spreads onto a full line, and the cut at B cancels that flow. The price
# is the net cost of both changes, which is less than the offer of E's own plant.

# %%
before = clear(least_bill, [])
demand["E"] += 1
after = clear(least_cost(0), [])
demand["E"] -= 1
rise = after.follower_objective - before.follower_objective
assert np.isclose(rise, before.values["dual(E)"])  # the dual is the cost of one more megawatt
change = {b: round(after.values[f"output_{b}"] - before.values[f"output_{b}"], 3) for b in size}
assert change["F"] > 1 and change["B"] < 0  # one plant rises, and another falls
change

# %% [markdown] label="ex-grid-cap"
# **Exercise (A ceiling on prices).** *Difficulty: medium.* Find the cheapest set of new lines under
# which no nodal price is above 45. Whose constraint is that?
#
# ```python
# model, building, output = market()
# model.leader.minimize(building)
# ...
# ```

# %% [markdown]
# **Hint.** A dual may stand in a constraint as well as in an objective.

# %% [markdown]
# **Solution.** It is a coupling constraint of the leader. The market knows of no ceiling, so the
# regulator must build a grid in which the prices stay below it of their own accord.

# %%
model, building, output = market()
model.leader.minimize(building)
model.leader += [model.follower.dual(b) <= 45 for b in demand]
capped = solve(model.problem(), progress=False)
assert capped.status == "optimal" and max(capped.duals.values()) < 45 + 1e-6  # the ceiling holds
built(capped), capped.objective

# %% [markdown] label="ex-grid-rent"
# **Exercise (Give back the rent).** *Difficulty: hard.* Where prices differ, the consumers pay more than
# the plants receive. The difference is the *congestion rent*. Suppose that it is handed back to the
# consumers. Write their new bill, and minimise it. Do the four lines still pay?
#
# ```python
# model, building, output = market()
# model.leader.minimize(... + building)
# ```

# %% [markdown]
# **Hint.** The consumers now pay just what the plants receive. You may multiply a dual by a variable.

# %% [markdown]
# **Solution.** The bill is $\sum_b \lambda_b p_b$ plus the cost of the lines. The four lines no longer
# pay. Much of what they saved was rent, which the consumers now get back without building anything.

# %%
model, building, output = market()
model.leader.minimize(sum(model.follower.dual(b) * output[b] for b in size) + building)
refunded = solve(model.problem(), progress=False)
four, none = (clear(model.problem(), lines).objective for lines in (built(best), []))
assert refunded.status == "optimal" and none < four  # building nothing now beats the four lines
built(refunded), round(refunded.objective)
