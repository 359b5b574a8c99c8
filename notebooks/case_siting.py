# %% [markdown]
# # Case study: where to put the chargers
#
# A city is building charging stations for electric cars. It wants what its drivers want, a charger
# close to home. It also pays two bills that they never see: one for building each station, and one
# for the strain that each charge puts on the electricity grid. Plots in the centre are cheap, because
# the city owns them, but the grid there is old.
#
# The city chooses the sites, and the drivers choose among them. Nobody is anybody's enemy, and yet a
# plan that ignores the drivers' choice goes wrong. Charging stations [@li2022public] and facility
# location [@qi2021sequential] are among the applications that the paper names; our model is a much
# simpler one, with numbers that we made up to show the effect. After solving it, we let the city set
# a price as well, and then try the paper's method.

# %% [markdown]
# **What you will learn.**
#
# - How to model a siting problem in which the two objectives mostly agree.
# - Why opening a station can make the city worse off even if it is free.
# - How a fee that the leader chooses can bring the two levels together.
# - Why substitutes make a value function submodular, and why the ISNN does not care.

# %%
import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, relax, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show
from bilevel_lib.networks import is_supermodular

# %% [markdown]
# ## The model
#
# District $i$ needs $q_i$ charges a day. A charge at site $j$ is worth $u_{ij}$ to its driver: 4, less
# the distance in kilometres, and nothing beyond 4 km. Site $j$ costs the city $c_j$ a day if it is
# built, and $e_j$ for each charge. There are twelve districts and eight sites, A to H. The central
# sites C and D are cheap to build and dear to run.

# %%
districts = np.array(
    [
        [1.0, 1.2, 2.8, 3.9, 4.3, 5.0, 6.2, 6.6, 8.3, 8.8, 8.6, 4.4],  # km east
        [1.2, 4.6, 2.9, 5.2, 1.0, 3.4, 4.9, 2.2, 0.9, 3.4, 5.3, 2.6],  # km north
    ]
).T
sites = np.array(
    [[1.8, 2.3, 3.9, 5.5, 5.2, 5.9, 7.9, 8.1], [2.0, 5.2, 3.5, 2.5, 5.6, 0.5, 4.2, 1.8]]
).T
demand = np.array([20, 25, 40, 25, 30, 60, 35, 40, 20, 30, 15, 50])
building = np.array([60, 60, 20, 15, 60, 55, 60, 60])
grid_cost = np.array([0.3, 0.3, 1.5, 2.0, 0.4, 0.4, 0.5, 0.3])
utility = (4 - np.linalg.norm(districts[:, None] - sites, axis=2)).clip(min=0)
letters, n = np.array(list("ABCDEFGH")), len(sites)

# %% [markdown]
# Let $x_j = 1$ if site $j$ is built, and let $y_{ij}$ be the share of district $i$ that charges there.
# The drivers solve
#
# $$
# \begin{aligned}
# \varphi(x) = \max_{y \ge 0} \quad & \sum_{i,j} q_i u_{ij} y_{ij} \\
# \text{s.t.} \quad & y_{ij} \le x_j, \quad \sum_j y_{ij} \le 1.
# \end{aligned}
# $$
#
# Stations never fill up, so this one problem is the same as every driver choosing alone. The city
# maximises the drivers' benefit less its own two bills,
#
# $$
# \sum_{i,j} q_i (u_{ij} - e_j)\, y_{ij} - \sum_j c_j x_j.
# $$
#
# The *load* of a site is its number of charges a day.


# %%
def siting():
    model = BilevelModel("chargers")
    x = model.leader.add_var_tensor(n, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(utility.shape, "y", ub=1.0 * (utility > 0))
    benefit, load = (demand @ (utility * y)).sum(), demand @ y
    model.leader.maximize(benefit - grid_cost @ load - building @ x)
    model.follower.maximize(benefit)
    model.follower += y <= x, "built"
    model.follower += y.sum(axis=1) <= 1, "district"
    return model, benefit, load


def built(point):
    return np.array([point.values[f"x_{j}"] for j in range(n)]) == 1


problem = siting()[0].problem()
best = solve(problem, progress=False)
print(best.status, "value", round(best.objective, 1), "with the sites", *letters[built(best)])
best.plan

# %% [markdown]
# The proof needed no duals. Each district takes its best open site, which
# [closest-assignment constraints](#sec-own-single-level) can say directly.
#
# ## The planner who assigns the drivers
#
# An ordinary facility-location model chooses the sites *and* says who goes where. That is the
# high-point relaxation. Let us build its stations, and then let the drivers go where they like.

# %%
on_paper = relax(problem)
in_practice = respond(problem, on_paper.x)

# %% tags=["hide-cell"]
assert best.status == "optimal" and in_practice.objective < best.objective < on_paper.objective
(extra,) = letters[built(on_paper) & ~built(best)]
assert extra in "CD" and not built(best)[grid_cost > 1].any()

# %%
say(f"""On paper that plan is worth {number(on_paper.objective, ".0f")} a day. In practice it is worth
{number(in_practice.objective, ".0f")}. It adds the cheap central site {extra} for the few districts
that the planner means to send there, but [Figure](#fig-chargers) shows more drivers finding it the
nearest. The bilevel plan leaves it out and gets {number(best.objective, ".0f")}.""")

# %% tags=["hide-input"]
cases = {"assigned, on paper": on_paper, "assigned, in practice": in_practice, "bilevel": best}
fig, axes = plt.subplots(1, 3, figsize=(WIDTH, 3.1), sharey=True)
for ax, (title, point) in zip(axes, cases.items(), strict=True):
    for i, j in np.ndindex(utility.shape):
        if point.values[f"y_{i}_{j}"] > 0.5:
            ax.plot(*np.transpose([districts[i], sites[j]]), color=COLORS["black"], lw=1, zorder=1)
    ax.scatter(*districts.T, s=demand, color=COLORS["grey"], label="district", zorder=2)
    for old, marker, color in [(False, "s", COLORS["sky"]), (True, "D", COLORS["orange"])]:
        kind = (grid_cost > 1) == old
        label = "built, old grid" if old else "built, new grid"
        ax.scatter(*sites[kind].T, s=95, marker=marker, fc="white", ec=COLORS["light"], zorder=0.5)
        ax.scatter(*sites[kind & built(point)].T, s=95, marker=marker, color=color, label=label)
    for letter, place in zip(letters, sites, strict=True):
        ax.text(*place, letter, ha="center", va="center", fontsize=7.5)
    ax.set(title=f"{title}\nvalue {point.objective:.0f}", xlabel="km east", ylim=(-0.2, 6.3))
    ax.grid(False)
axes[0].set(ylabel="km north")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    label="fig-chargers",
    caption="""Three maps of the city. Lines join districts to the stations that they use, and hollow
    sites are not built.""",
    alt="""Three maps with twelve districts and eight sites. The first two have the same four
    stations, and more districts use the central one in the second. The third has no central
    station.""",
)

# %% [markdown]
# Compare the first two maps: the stations are the same, but once the central one exists, the city
# cannot keep drivers away from it. A planner who can assign drivers is never hurt by a free station,
# since it can leave it unused. The real city can be. Once the stations are built, the objectives
# differ only by the cost to the grid, and that is enough.
#
# ## A fee as a second decision
#
# The city cannot assign drivers, but it can charge them. Let it choose one fee for the sites on the
# old grid, a multiple of 0.5 from 0 to 1.5. The fee only moves money within the city, so the city's own
# objective stays as it was. The drivers' objective loses the fee times the load on those sites, which is
# [a product](#sec-own-products) of an integer variable of the leader with a bounded quantity.
# We give that load a variable of its own, which keeps the product small.

# %%
priced, benefit, load = siting()
fee = 0.5 * priced.leader.add_var("steps", ub=3, var_type=mip.INTEGER)
old_load = priced.follower.add_var("old_load")
priced.follower += old_load == load[grid_cost > 1].sum()
priced.follower.maximize(benefit - fee * old_load)
with_fee = solve(priced.problem(), progress=False)

# %% tags=["hide-cell"]
assert with_fee.status == "optimal" and built(with_fee)[letters == extra].all()
assert best.objective + 1 < with_fee.objective
assert np.isclose(with_fee.objective, on_paper.objective)

# %%
say(f"""The city sets a fee of {number(0.5 * with_fee.values["steps"])}, and now it does build site
{extra}. Its value rises from {number(best.objective, ".0f")} to {number(with_fee.objective, ".0f")},
which is all that the planner who assigns the drivers could promise. The fee shows the
drivers the cost that they did not see, so those with a good alternative go elsewhere.""")

# %% [markdown]
# ## The paper's method
#
# We return to the model without a fee. The paper motivates its ISNN by the many bilevel programs whose
# value function is [supermodular](#def-supermodular), which means that each bit is worth more when
# others are already on. Is ours? Each district goes to its best open site, so
# $\varphi(x) = \sum_i q_i \max_j u_{ij} x_j$. Eight bits are few enough to compute this at every
# tender, and to test both it and its negative.

# %%
tenders = np.indices((2,) * n).reshape(n, -1).T
phi = (tenders[:, None] * utility).max(axis=2) @ demand
is_supermodular(phi), is_supermodular(-phi)

# %% tags=["hide-cell"]
for k in range(0, 2**n, 37):
    assert np.isclose(phi[k], respond(problem, tenders[k]).follower_objective)
assert not is_supermodular(phi) and is_supermodular(-phi)

# %% [markdown]
# Its negative is supermodular, so $\varphi$ is *submodular*. Stations are substitutes: a new one gives
# a district only what it offers beyond the best that is open already, and that shrinks as more open.
# That is no reason to avoid the ISNN.

# %% [markdown] label="prop-relabelling"
# **Proposition (The ISNN cannot see supermodularity in $x$).** If an ISNN represents $\varphi$, then
# an ISNN of the same size represents the function obtained by replacing any $x_j$ with $1 - x_j$.

# %% [markdown] tags=["fold"]
# **Proof.** The network reads $(x, \mathbf 1 - x)$. Swap the weights of the inputs $x_j$ and $1 - x_j$
# in every layer. No weight changes its sign, so the sign rules still hold.

# %% [markdown]
# Such relabelling can destroy supermodularity, and leaves the ISNN's task as it was. The ISNN is
# supermodular in its [doubled input](#sec-doubled-input). What its sign rules impose on $x$ is
# [convexity](#prop-isnn-convex). We run both networks, with two iterations of ten samples.

# %%
learned = [
    solve(problem, kind, samples=10, iterations=2, seed=seed, progress=False)
    for kind in ("gnn", "isnn")
    for seed in range(3)
]
hits = [run.history[-1].source for run in learned if run.objective > best.objective - 1e-6]

# %%
say(f"""The method finds the best plan in {len(hits) or "none"} of its {len(learned)} runs, and the network
is the first to propose it in {hits.count("network") or "none"} of them. The two objectives nearly
agree, so [the sampler](#sampling), which the relaxation guides, has an easy task.""")

# %% [markdown]
# ## Summary
#
# - Objectives need not be opposed for the two levels to matter. One cost that the follower does not
#   see is enough.
# - The relaxation's tender, judged by the follower's real response, can be well short of the optimum.
# - Substitutes make $\varphi$ submodular. What an ISNN imposes on $x$ is convexity, not supermodularity.
#
# ## Further reading
#
# @li2022public model the siting of charging stations as a bilevel program in far more detail.
# @nemhauser1981maximizing show how a submodular function can be written with linear constraints.
#
# ## Exercises

# %% [markdown] label="ex-siting-fee"
# **Exercise (Pass on the bill).** *Difficulty: easy.* Suppose that the city charges drivers exactly
# $e_j$ at each site $j$. Predict the optimum, then solve.
#
# ```python
# model, benefit, load = siting()
# model.follower.maximize(...)
# ```

# %% [markdown]
# **Hint.** Write down the drivers' new objective, and compare it with the city's.

# %% [markdown]
# **Solution.** The drivers' objective becomes the city's, apart from the building cost, which they
# cannot affect. They now choose what the planner would have assigned, so the relaxation is exact.

# %%
model, benefit, load = siting()
model.follower.maximize(benefit - grid_cost @ load)
passed_on = solve(model.problem(), progress=False)
assert np.isclose(passed_on.objective, on_paper.objective)  # the planner's value is reached

# %% [markdown] label="ex-siting-free"
# **Exercise (A gift to refuse).** *Difficulty: medium.* Someone offers to build one more station for
# nothing, on top of the bilevel plan without a fee. At which sites should the city say no?
#
# ```python
# for j in np.flatnonzero(~built(best)):
#     with_gift = built(best) | (np.arange(n) == j)
#     ...
# ```

# %% [markdown]
# **Hint.** `respond(problem, with_gift).objective` includes the building cost of site $j$, which the
# city does not pay.

# %% [markdown]
# **Solution.** Add each site in turn, and refund its building cost. A negative change means that the
# drivers who move there cost the grid more than the move is worth to them.

# %%
change = {}
for j in np.flatnonzero(~built(best)):
    with_gift = built(best) | (np.arange(n) == j)
    change[str(letters[j])] = respond(problem, with_gift).objective + building[j] - best.objective
assert min(change.values()) < 0 < max(change.values())  # some gifts hurt, and others help
{letter: round(float(value), 1) for letter, value in change.items()}

# %% [markdown] label="ex-siting-load"
# **Exercise (A limit on the load).** *Difficulty: medium.* No station can take more than 100 charges a
# day. Model this in two ways: drivers book ahead and are turned away when a station is full, or they
# just turn up and the city must make sure that too many never do. Which is better for the city?
#
# ```python
# booking, benefit, load = siting()
# ...
# turning_up, benefit, load = siting()
# ...
# ```

# %% [markdown]
# **Hint.** The constraint is `load <= 100` both times. Only its level differs.

# %% [markdown]
# **Solution.** Booking is a constraint of the follower, if we take the booking system to maximise the
# drivers' total benefit. Turning up gives a coupling constraint of the leader. A response that meets
# the limit of its own accord is still optimal under booking, so booking is at least as good.

# %%
booking, benefit, load = siting()
booking.follower += load <= 100
turning_up, benefit, load = siting()
turning_up.leader += load <= 100
limited = [solve(model.problem(), progress=False) for model in (booking, turning_up)]
assert limited[0].objective > limited[1].objective  # here booking is strictly better
[("".join(letters[built(run)]), round(run.objective, 1)) for run in limited]
