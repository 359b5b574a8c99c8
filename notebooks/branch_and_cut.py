# %% [markdown]
# # Branch and cut
#
# The tree of [the last chapter](#how-far) had a weak bound, because its relaxation never learned
# what the follower wants. This chapter teaches it. We take the [response cut](#prop-two-cuts), which
# so far we have only tried on a list of all tenders, and write it as constraints that a solver can
# use. We set it beside the paper's learned cut, build two other valid cuts, and put cuts inside the
# tree. All of this happens on a problem that is small enough to check by hand. Then we see how the
# library puts the pieces together.

# %% [markdown]
# **What you will learn.**
#
# - How binary variables say "unless the tender blocks this response".
# - Why a valid cut is local, and a learned cut is global but proves nothing.
# - How to cut without solving the follower at all.
# - Why cuts belong inside one tree.
# - How `solve` chooses its method.

# %%
from functools import cache
from itertools import product

import matplotlib.pyplot as plt
import mip
import numpy as np
from scipy.optimize import linprog

from bilevel_lib import from_matrices, solve
from bilevel_lib.booktools import COLORS, WIDTH, say, show, table
from bilevel_lib.networks import train

# %% [markdown] label="sec-small-smuggler"
# ## A smuggler with sixteen tenders
#
# We shrink [the smuggler's problem](#sec-smuggler) to two goods and four measures. The first two
# measures take away capacity at sea, and the other two on land. The smuggler sees them, and chooses
# whole numbers of crates:
#
# $$
# \begin{aligned}
# \varphi(x) = \max_{y \in \mathbb Z_+^2} \quad & 3y_1 + 5y_2 \\
# \text{s.t.} \quad & y_1 + 3y_2 \le 12 - 2x_1 - 4x_2 && \text{(sea)} \\
# & 2y_1 + y_2 \le 10 - 2x_3 - 4x_4 && \text{(land).}
# \end{aligned}
# $$
#
# In matrices, it maximises $g(y) = d^\top y$ subject to $Ax + By \le \beta$. The customs office
# minimises $c^\top x + d^\top y$, the cost of its measures plus the smuggler's profit. So few loads
# are possible that we can solve the follower by trying them all.

# %%
c, d = np.array([4, 3, 3, 5]), np.array([3, 5])
A = np.array([[2, 4, 0, 0], [0, 0, 2, 4]])
B = np.array([[1, 3], [2, 1]])
beta = np.array([12, 10])

loads = np.array(list(product(range(6), range(5))))  # more of either good never fits


def fitting(x):
    return loads[(A @ x + loads @ B.T <= beta).all(axis=1)]


def response(x):
    """The optimistic response. Here all optimal loads cost the office the same."""
    return max(fitting(x), key=lambda y: d @ y)


# %% [markdown]
# We also list all the tenders. The list is for drawing and checking, and the loops below do not
# look at it.

# %%
tenders = np.array([bits[::-1] for bits in product((0, 1), repeat=4)])
phi = np.array([d @ response(x) for x in tenders])
objectives = tenders @ c + phi
optimum = objectives.min()
print(f"the optimum is {optimum}, at x = {tenders[objectives.argmin()]}")

# %% tags=["hide-cell"]
problem = from_matrices(c=c, d1=d, d2=d, A2=A, B2=B, b2=beta, y_integer=True)
assert np.isclose(solve(problem, "enumerate", progress=False).objective, optimum)
assert (objectives == optimum).sum() == 1

# %% [markdown] label="sec-value-function-cut"
# ## The value-function cut
#
# ### A response, and the tenders that block it
#
# Take the tender $\hat x = (0, 1, 0, 1)$, and solve the follower there. Its response $\hat y$ needs
# the capacity $B \hat y$. A tender **blocks** $\hat y$ if it leaves less than that in some
# constraint. All our data are whole numbers, so to block $\hat y$ in constraint $i$ a tender must
# take away at least the *threshold*
#
# $$
# \tau_i = \beta_i - (B \hat y)_i + 1 .
# $$

# %%
x_hat = np.array([0, 1, 0, 1])
y_hat = response(x_hat)
thresholds = beta - B @ y_hat + 1
blocked = (tenders @ A.T >= thresholds).any(axis=1)
print(f"ŷ = {y_hat} earns {d @ y_hat}, and the thresholds are {thresholds}")

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(0.62 * WIDTH, 3.4))
for x, value, is_blocked in zip(tenders, phi, blocked, strict=True):
    sea, land = A @ x
    face = {"fc": "white", "hatch": "//"} if is_blocked else {"fc": COLORS["sky"]}
    ax.add_patch(plt.Rectangle((sea - 1, land - 1), 2, 2, ec=COLORS["light"], **face))
    plate = {"fc": face["fc"], "ec": "none", "pad": 2}
    ax.text(sea, land, value, ha="center", va="center", bbox=plate)
ax.add_patch(plt.Rectangle(A @ x_hat - 1, 2, 2, fill=False, ec=COLORS["black"], lw=2))
ax.set(xlim=(-1, 7), ylim=(-1, 7), xticks=range(0, 7, 2), yticks=range(0, 7, 2), aspect="equal")
ax.set(xlabel="capacity taken at sea", ylabel="capacity taken on land")
ax.grid(False)
show(
    fig,
    label="fig-blocking",
    caption=r"""The sixteen tenders, each with its $\varphi(x)$. The framed one is $\hat x$. The hatched
    ones block its response, and the blue ones do not.""",
    alt="A grid of four by four numbers. The top row and the right column are hatched.",
)
assert (phi[~blocked] >= d @ y_hat).all() and (phi[blocked] < d @ y_hat).any()

# %%
say(rf"""
    At the {(~blocked).sum()} blue tenders of [Figure](#fig-blocking) the smuggler could still choose
    $\hat y$, so it earns at least {d @ y_hat}. One solve has told us something about all of them. About
    the other {blocked.sum()} it tells us nothing, and at some of them the smuggler does earn less.
""")

# %% [markdown]
# ### The cut as linear constraints
#
# We want to say: "the follower earns at least $g(\hat y)$, unless the tender blocks $\hat y$". For
# each constraint we bring in a binary **blocking variable** $\delta_i$, which may be 1 only if the
# tender reaches the threshold. Any such variable that is 1 switches the demand off.


# %% [markdown] label="prop-value-function-cut"
# **Proposition (The value-function cut).** Let $A$, $B$ and $\beta$ be whole numbers, with
# $A \ge 0$, and let $g(y) \ge 0$ for every feasible $y$. Take a response $\hat y$ in whole numbers,
# and its thresholds $\tau$. For every bilevel feasible $(x, y)$ there are binary $\delta_i$ with
#
# $$
# (Ax)_i \ge \tau_i \, \delta_i \quad \text{for all } i, \qquad
# g(y) \ge g(\hat y) \Big( 1 - \sum_i \delta_i \Big). \tag{VC}
# $$
#
# At a tender that does not block $\hat y$, these constraints force $g(y) \ge g(\hat y)$.

# %% [markdown]
# **Proof.** If $x$ blocks $\hat y$ in constraint $i$, set that $\delta_i$ to 1 and the others to 0.
# The last constraint then asks only for $g(y) \ge 0$. If $x$ does not block $\hat y$, every
# $\delta_i$ must be 0. The follower could choose $\hat y$, so its optimal $y$ earns at least as much.

# %% [markdown]
# This is the cut of @lozano2017value. With negative data it needs lower bounds on $Ax$ and $g(y)$
# in place of the two zeros, and nothing else changes.
#
# The high-point relaxation together with the cuts so far is called the **master problem**. A
# blocking variable depends only on its constraint and its threshold, and not on the response. So
# cuts can share them, which `cache` arranges below: asked twice for the same variable, it returns
# the first one again.


# %%
class Master:
    def __init__(self):
        self.model = model = mip.Model(solver_name=mip.CBC)
        model.verbose = 0
        self.x = model.add_var_tensor((4,), "x", var_type=mip.BINARY)
        self.y = model.add_var_tensor((2,), "y", var_type=mip.INTEGER)
        model += A @ self.x + B @ self.y <= beta
        model.objective = c @ self.x + d @ self.y
        self.blocker = cache(lambda i, tau: self.only_if(A[i] @ self.x, tau))

    def only_if(self, amount, threshold):
        """A bit that may be 1 only if `amount` (≥ 0) reaches the threshold."""
        delta = self.model.add_var(var_type=mip.BINARY)
        self.model += amount >= int(threshold) * delta
        return delta

    def solve(self):
        """The lower bound, and the tender at which it is reached."""
        self.model.optimize()
        tender = np.array([round(bit.x) for bit in self.x])
        return round(self.model.objective_value), tender


def value_function_cut(master, x_hat, y_hat):
    deltas = [master.blocker(i, tau) for i, tau in enumerate(beta - B @ y_hat + 1)]
    master.model += d @ master.y >= int(d @ y_hat) * (1 - mip.xsum(deltas))


# %% [markdown]
# ### The loop to a proof
#
# The rest is [Algorithm](#alg-cutting-planes). The master proposes a tender and gives a lower
# bound. The follower's response gives an upper bound, and the next cut. It must be the *optimistic*
# response, or the two bounds may never meet. Our office pays just what the smuggler earns, so any
# optimal load will do. For [the town](#fig-town), `response` would have to break ties in its favour.


# %%
def prove(master, cut):
    f_ub, rounds = np.inf, []
    while True:
        bound, x = master.solve()
        if bound >= f_ub:
            return f_ub, rounds
        y = response(x)
        f_ub = min(f_ub, c @ x + d @ y)
        rounds.append({"bound": bound, "x": x, "y": y, "best": f_ub})
        cut(master, x, y)


master = Master()
proved, rounds = prove(master, value_function_cut)
assert proved == optimum  # the same as by trying every tender

# %% tags=["hide-input"]
table(
    {
        "round": range(1, len(rounds) + 1),
        "lower bound": [r["bound"] for r in rounds],
        r"tender $\hat x$": [str(tuple(r["x"].tolist())) for r in rounds],
        r"response $\hat y$": [str(tuple(r["y"].tolist())) for r in rounds],
        "$f_{ub}$": [r["best"] for r in rounds],
    },
    label="tab-value-cut-rounds",
    caption="The rounds of the loop. After the last cut, the master's bound reaches $f_{ub}$.",
)
assert rounds[0]["bound"] == 0 and not rounds[0]["x"].any() and len(rounds) < len(tenders)

# %%
say(f"""
    At first the master takes no measure and has the smuggler stay at home
    ([Table](#tab-value-cut-rounds)). After each cut it looks for the cheapest way out, which is often to block
    every response that it has seen. That gets dearer, until no way out beats the best point. The proof
    takes {len(rounds)} solves of the follower for {len(tenders)} tenders. Its cuts ask for
    {2 * len(rounds)} blocking variables, and by sharing they need only
    {master.blocker.cache_info().currsize}.
""")

# %% [markdown] label="sec-valid-or-learned"
# ## Valid and local, or approximate and global
#
# The paper's cut, $g(y) \ge \tilde\varphi(x)$, has the same form as ours. Each puts a stand-in for
# $\varphi$ on the right-hand side. To compare them, we give both the same data, which are the
# follower's answers at the eight tenders with an odd number of measures. One side makes eight
# value-function cuts of them, and the other trains a network.

# %%
sampled = tenders.sum(axis=1) % 2 == 1


def demanded(y_hat):
    """What the value-function cut of this response demands of g(y), at each tender."""
    return np.where((tenders @ A.T + B @ y_hat <= beta).all(axis=1), d @ y_hat, 0)


by_cuts = np.max([demanded(response(x)) for x in tenders[sampled]], axis=0)
by_network = train(tenders[sampled], phi[sampled], "gnn")(tenders)
assert (by_cuts <= phi).all()  # valid cuts never ask for more than the follower earns

# %% tags=["hide-input"]
order = np.argsort(phi, kind="stable")
place = np.argsort(order) + 1
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.6), sharey=True)
for ax, title, values in zip(
    axes, ["eight value-function cuts", "the learned cut"], [by_cuts, by_network], strict=True
):
    too_high = values > phi + 1e-6
    ax.step(
        np.sort(place), phi[order], where="mid", color=COLORS["black"], lw=1, label=r"$\varphi$"
    )
    for chosen, marker, colour, name in [
        (sampled & ~too_high, "s", "grey", "sampled"),
        (~sampled & ~too_high, "o", "blue", "not sampled"),
        (too_high, "X", "red", "too high"),
    ]:
        ax.plot(place[chosen], values[chosen], marker, color=COLORS[colour], label=name)
    ax.axvline(place[objectives.argmin()], color=COLORS["orange"], ls=":", label="the optimum")
    ax.set(title=title, xlabel=r"tenders, in order of $\varphi$", xticks=[1, 4, 8, 12, 16])
axes[0].set(ylabel="least $g(y)$ that is allowed")
axes[1].legend(loc="lower right")
show(
    fig,
    label="fig-valid-learned",
    caption=r"""Two uses of the same eight solves. The value-function cuts never pass $\varphi$, but are
    silent where all eight responses are blocked. The network is near $\varphi$ everywhere, on either side.""",
    alt="""Two panels with the same rising staircase. On the left all marks lie on or below it, and one
    at zero. On the right all marks lie near it, and some above.""",
)
silent, over = (by_cuts == 0).sum(), by_network > phi + 1e-6
misses = [np.abs(values - phi)[~sampled].mean() for values in (by_cuts, by_network)]
assert silent > 0 and over.any() and misses[1] < misses[0]
fate = "The optimum happens to be spared."
if over[objectives.argmin()]:
    fate = f"The optimum is one of them, so the learned cut leaves {objectives[~over].min()} as the best cost, in place of {optimum}."

# %%
say(rf"""
    At the {(~sampled).sum()} tenders that were not sampled, the network misses $\varphi$ by
    {misses[1]:.1f} on average, and the cuts by {misses[0]:.1f} ([Figure](#fig-valid-learned)). So the network
    is the better guess. But it is too high at {over.sum()} of all {len(tenders)} tenders, and even the least [overestimate removes the
    tender](#prop-overestimate). {fate} The cuts remove no tender. Their fault
    is to be *local*: each speaks only where its response fits, and at {silent} of the tenders none of them
    says anything.
""")

# %% [markdown]
# The two faults differ in what happens next. A tender at which the cuts are too low looks cheap, so
# the master proposes it, and the next cut repairs the error. A tender at which the network is too
# high is never proposed, so the single-level program cannot bring that error to light.
#
# | | The value-function cut | The learned cut |
# |:--|:--|:--|
# | It is made from | a response $\hat y$ | many values $\varphi(\hat x)$ |
# | It speaks about | the tenders that do not block $\hat y$ | all tenders |
# | It can be | too low | too low or too high |
# | Its binary variables say | which constraint blocks | which neurons are active |
# | The program's value is | a lower bound | an estimate |

# %% [markdown] label="sec-lagrangian-cut"
# ## The Lagrangian cut
#
# Can a valid cut speak about all tenders, and do without new variables? [The distance
# cut](#prop-two-cuts) does, by charging the same $M$ for each bit that differs from $\hat x$.
# @zhou2025bilevel call that a *penalty* cut. Their **Lagrangian cut** has a charge for each bit and
# each direction of its flip. The name comes from seeing the charges as the prices, or Lagrange
# multipliers, of the constraint that the follower's copy of the tender equals $x$.

# %% [markdown] label="prop-lagrangian-cut"
# **Proposition (The Lagrangian cut).** Let the follower be feasible at every tender. Suppose that,
# whatever the other bits are, $\varphi$ falls by at most $M_i^+$ when bit $i$ goes from 0 to 1, and by
# at most $M_i^-$ when it goes from 1 to 0. Then every bilevel feasible $(x, y)$ satisfies
#
# $$
# g(y) \ge \varphi(\hat x) - \sum_{i \,:\, \hat x_i = 0} M_i^+ x_i
# - \sum_{i \,:\, \hat x_i = 1} M_i^- (1 - x_i). \tag{LC}
# $$

# %% [markdown]
# **Proof.** Go from $\hat x$ to $x$ by flipping one bit at a time, and add up the falls.

# %% [markdown]
# Dropping a measure never hurts our smuggler, so we may take $M_i^- = 0$. For $M_i^+$ we cheat, and
# read the least valid charges from the list of all tenders.


# %%
def fall(x, i):
    return d @ response(x) - d @ response(x + np.eye(4, dtype=int)[i])


charges = np.array([max(fall(x, i) for x in tenders if x[i] == 0) for i in range(4)])


def lagrangian_cut(master, x_hat, y_hat):
    master.model += d @ master.y >= int(d @ y_hat) - (charges * (1 - x_hat)) @ master.x


proved, lagrangian_rounds = prove(Master(), lagrangian_cut)
assert proved == optimum  # another valid cut, so the same optimum

# %% tags=["hide-cell"]
for x, value in zip(tenders, phi, strict=True):
    assert (value - tenders @ (charges * (1 - x)) <= phi).all()

# %%
say(f"""
    The charges are {", ".join(map(str, charges[:-1]))} and {charges[-1]}, and the proof takes
    {len(lagrangian_rounds)} solves of the follower, against {len(rounds)} with the value-function cut. The
    master stays small, too. The catch is the cheating. To find the least valid charge of one bit is
    itself a bilevel program, so in practice we must use a larger one, and the cut gets weaker
    ([Exercise](#ex-safe-charges)).
""")

# %% [markdown] label="sec-improving-directions"
# ## A cut from an improving direction
#
# Both cuts so far compare $y$ with a fixed response. We can also compare $y$ with its own
# neighbours. A smuggler who has room for one more crate has not done its best, and we know that
# without solving anything. An **improving direction** is a step $u$ with $d^\top u > 0$, in whole
# numbers wherever $y$ must be whole.

# %% [markdown] label="prop-direction-cut"
# **Proposition (An improving step must be blocked).** Let $u$ be an improving direction. At every
# bilevel feasible $(x, y)$, the point $y + u$ breaks a bound on the follower's variables or one of
# its constraints.

# %% [markdown]
# **Proof.** Otherwise the follower could choose $y + u$, and earn more than at its optimum.

# %% [markdown]
# This is again an "either, or", and we write it with the same kind of binary variable. Our two
# simplest directions are "one more crate of good $j$". They break no bound, so one of the
# constraints must have less room left than the step needs, which is $(Bu)_i$:
#
# $$
# (Ax + By)_i \ge \beta_i - (Bu)_i + 1 \quad \text{for some } i. \tag{DC}
# $$


# %%
def direction_cut(master, u):
    """For a step that lowers no variable, and so breaks no bound."""
    used = A @ master.x + B @ master.y
    deltas = [master.only_if(used[i], tau) for i, tau in enumerate(beta - B @ u + 1)]
    master.model += mip.xsum(deltas) >= 1


directed = Master()
for u in np.eye(2, dtype=int):
    direction_cut(directed, u)
proved, directed_rounds = prove(directed, value_function_cut)
assert proved == optimum  # the directions have cut off nothing that matters

# %% tags=["hide-input"]
no_measure = tenders[0]
choices = fitting(no_measure)
room = beta - choices @ B.T
can_add = np.any([(room >= needed).all(axis=1) for needed in B.T], axis=0)
fig, ax = plt.subplots(figsize=(WIDTH, 3.2))
y1 = np.array([-0.5, 6])
for (a, b), limit, name, style in zip(B, beta, ["sea", "land"], ["-", "--"], strict=True):
    ax.plot(y1, (limit - a * y1) / b, style, color=COLORS["black"], lw=1, label=f"limit: {name}")
ax.plot(*choices[can_add].T, "x", color=COLORS["grey"], label="cut off: one more crate fits")
ax.plot(*choices[~can_add].T, "o", color=COLORS["blue"], label="left by the two cuts")
ring = {"ms": 13, "mfc": "none", "mew": 1.5, "color": COLORS["orange"]}
ax.plot(*response(no_measure), "o", label="the response", **ring)
ax.set(xlabel="crates $y_1$", ylabel="crates $y_2$", xlim=(-0.5, 5.8), ylim=(-0.5, 4.7))
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
show(
    fig,
    label="fig-directions",
    caption="The smuggler's loads when no measure is taken. Two improving directions leave only the full ones.",
    alt="A lattice of points under two lines. Most are crossed out, and a few along the lines remain.",
)
assert directed_rounds[0]["bound"] > optimum / 2 and len(directed_rounds) < len(rounds)

# %%
say(f"""
    With no measure taken, the two cuts leave {(~can_add).sum()} of the {len(choices)} loads
    ([Figure](#fig-directions)), and they thin out the loads of every other tender too. Before a single
    solve of the follower, the lower bound has risen from {rounds[0]["bound"]} to
    {directed_rounds[0]["bound"]}, where the optimum is {optimum}. The proof then takes
    {len(directed_rounds)} solves in place of {len(rounds)}. We still need those, since a load can be full
    and yet not the best.
""")

# %% [markdown]
# Two well-known devices come from the same proposition.
#
# - **Fixing a variable.** Suppose that raising $y_j$ earns the follower something, and uses up
#   nothing in any constraint. Then only its upper bound can block the step, so $y_j$ is at that bound
#   in every response. The "either, or" has one case left, and needs no binary variable.
# - **Intersection cuts.** The points $(x, y)$ at which nothing blocks $u$ form a polyhedron with no
#   bilevel feasible point in it. @wang2017watermelon branch on the ways to be outside it.
#   @fischetti2017new stay with one LP. If its optimal vertex lies inside the polyhedron, they follow each
#   of the vertex's edges until it leaves, and cut along the plane through those exits. They do the same with
#   the points that (VC) forbids.

# %% [markdown] label="sec-one-tree"
# ## One tree
#
# Our loop hides a waste. Each call of `master.solve` runs a whole branch and bound, and the next
# call starts again from nothing, although only one cut is new. But a cut can only raise a node's
# bound. So a node that was discarded stays discarded, and the old tree is still good.
#
# **Branch and cut** keeps it. Whenever a node's LP ends at a tender of zeros and ones, we solve the
# follower there, add the cut, and go on with the nodes that are waiting. A constraint that is added
# only once a point breaks it is called *lazy*. Here is the method with the Lagrangian cut, which
# adds only a row to the LP. It always takes the node with the least bound, so with `restart` it
# solves each master to the end and then throws the tree away, as our loop did.


# %%
def branch_and_cut(charges, restart=False):
    """The optimum, and the number of LPs that it took."""
    rows, limits = np.hstack([A, B]).tolist(), beta.tolist()
    root = {"bound": -np.inf, "box": [(0, 1)] * 4 + [(0, None)] * 2, "rows": 0}
    nodes, f_ub, lps = [root], np.inf, 0
    while nodes:
        nodes.sort(key=lambda node: node["bound"])
        node = nodes.pop(0)
        if node["bound"] >= f_ub - 1e-6:  # discard it
            continue
        if node["rows"] < len(rows):  # its LP is unsolved, or lacks the newest cuts
            lp = linprog([*c, *d], rows, limits, bounds=node["box"])
            node = node | {"bound": lp.fun, "x": lp.x[:4].round(6), "rows": len(rows)}
            nodes.append(node)
            lps += 1
        elif (node["x"] % 1).any():  # branch on the first fractional bit
            j = np.flatnonzero(node["x"] % 1)[0]
            for value in (0, 1):
                box = node["box"].copy()
                box[j] = (value, value)
                nodes.append(node | {"box": box, "rows": 0})
        else:  # a tender: solve the follower, and cut
            x, earned = node["x"], d @ response(node["x"])
            f_ub = min(f_ub, c @ x + earned)
            rows.append([*(-charges * (1 - x)), *-d])
            limits.append(-earned)
            nodes = [root] if restart else [*nodes, node]
    return f_ub, lps


# %% [markdown]
# We never branch on $y$: at a tender, the cut alone lifts the node's bound to the true objective. We
# count the LPs with our charges, and with three times those. That cut is valid too, but it is weaker,
# and needs more rounds.

# %%
lps = {}
for factor, restart in product((1, 3), (False, True)):
    proved, lps[factor, restart] = branch_and_cut(factor * charges, restart)
    assert proved == optimum  # each of the four is a proof
saved = {factor: lps[factor, True] - lps[factor, False] for factor in (1, 3)}
assert 0 <= saved[1] < saved[3]  # the more rounds, the more one tree saves

# %%
say(f"""
    With the strong cut, one tree takes {lps[1, False]} LPs and starting anew takes {lps[1, True]}. With the
    weak cut it is {lps[3, False]} against {lps[3, True]}. The loop pays for a whole tree in each round, and a
    hard problem needs hundreds of rounds, on a master that grows with every one.
""")

# %% [markdown]
# One tree has a second merit. It can try every tender that it meets on the way, where the loop learns
# only about the master's optimum, so good points come early. The price is that we need a solver that
# lets us into its search, and that does not simplify the problem as if it knew all the constraints.
# SCIP [@achterberg2009scip] is built for that.

# %% [markdown] label="sec-library-branch-and-cut"
# ## The library's branch and cut
#
# `solve` uses these ideas when a problem is large or sparse. It runs one tree in SCIP, with three
# kinds of lazy constraint.
#
# - **Value-function cuts**, with shared blocking variables. Sometimes the follower can always mend a
#   blocked constraint by dropping a few variables. The cut then gives up only their worth, and not
#   the whole of $g(\hat y)$. In an interdiction game this is the interdiction cut.
# - **Cuts from improving directions.** Those of single variables are added before the search. Longer
#   ones are found by taking apart the difference between the LP's $y$ and the true response. We write
#   them with blocking variables, which stay valid in the whole tree, and make no intersection cuts.
# - **No-good cuts**, each of which excludes one tender that has been tried. They are the last resort,
#   and they guarantee that the search ends.
#
# A tender variable with a range stays one integer here, and is not written in bits. Blocking variables
# come from a stock of spare ones, and the tree starts again only when that runs out.

# %% [markdown] label="sec-good-points"
# ### Good points
#
# A tree discards a node only against a good point, and on a hard problem the point is all that we get.
# So several searches work beside the tree, on a second core if there is a time limit. Each gets time in
# line with its success.
#
# - A **greedy start** charges the leader for each constraint that it leaves to the follower. Such a
#   tender is seldom the best, but its follower is usually quick to solve.
# - **Prices.** The multipliers of the follower's LP say how $\varphi$ changes with the tender. We add
#   them to the tender's cost, and solve the relaxation again.
# - **Neighbourhood search** holds most variables at the best point's values, and runs the same branch
#   and cut on the rest. Plain flips and swaps run beside it.
#
# Most tenders are bad, and that is cheap to show. As soon as some response makes a tender worse than
# the best one, we stop solving its follower. Only a promising tender gets the full check.
#
# ### Choosing by structure
#
# One method does not win everywhere, so `auto` reads the problem's structure and
# [makes a plan](#command-auto), which `result.plan` shows. The reasons for its choices are these.
#
# | What it finds | What it does | Why |
# |:--|:--|:--|
# | The follower packs one knapsack. | It solves the follower by dynamic programming, and anneals. | A response takes microseconds. |
# | It is knapsack interdiction, too. | It also branches on the items, with the bound of @weninger2025fast. | That bound is nearly exact. |
# | The follower is a linear program, and each constraint holds little of the tender. | It first rewrites the problem as one MILP. | Duality then describes every response at once. |
# | The tender is short, or most of it is in most of the follower's constraints. | It runs [the compiled tree and walks](#how-far). | There are few tenders, or any flip can block a response. Fast nodes win. |
# | Anything else | It runs the branch and cut. | Few constraints can block, so cuts are short. |
#
# The knapsack bound comes from an easier game, in which the players take turns item by item. There the
# follower must pack without knowing what will be blocked later, so it gains no more than in the real
# game. The value of that easier game is again a dynamic program.
#
# [Performance](#sec-field-results) has the results on the problems by which bilevel solvers are judged.

# %% [markdown]
# ## Summary
#
# - A response gives a valid cut at every tender that does not block it. Binary variables say which
#   constraint blocks, and cuts can share them.
# - Such cuts are local, and too low where they are wrong, which the next round repairs. A learned cut
#   is global, but where it is too high it removes a tender unseen.
# - A Lagrangian cut is linear and global, and only as good as its charges.
# - Every improving direction must be blocked. That cuts without a solve of the follower.
# - Cuts only raise bounds, so one tree can serve for all of them.
# - What pays depends on the structure: short cuts on sparse problems, fast nodes on dense ones, and
#   dynamic programming on knapsacks. Fixing variables pays wherever it applies.
#
# ## Further reading
#
# @lozano2017value give the value-function cut for general integer programs, and @fischetti2017new the
# fixing of variables and the intersection cuts. @battista2025improving build a whole method on
# improving directions, and @lozano2026network on decision diagrams. For interdiction, @fischetti2019interdiction derive linear cuts that need no
# blocking variables, and @weninger2025fast solve the knapsack case with no integer programming solver
# at all.
#
# ## Exercises

# %% [markdown] label="ex-who-blocks"
# **Exercise (Who blocks it?).** *Difficulty: easy.* The load $\hat y = (1, 2)$ is the response to one
# tender. Work out its thresholds by hand, and count the tenders of [Figure](#fig-blocking) at which its
# cut demands something. Why does it reach more of them than the cut in the figure, and what is the
# price?

# %% [markdown]
# **Hint.** Find the capacity that the load needs at sea and on land, and what it earns.

# %% [markdown]
# **Solution.** It needs 7 at sea and 4 on land, so the thresholds are $12 - 7 + 1 = 6$ and
# $10 - 4 + 1 = 7$. No tender takes 7 on land, and only the right column takes 6 at sea. That leaves
# twelve tenders. A smaller load is harder to block, but it earns only 13, so its cut demands less.

# %%
smaller = demanded(np.array([1, 2]))
assert (smaller > 0).sum() == 12 and smaller.max() == 13  # as worked out by hand

# %% [markdown] label="ex-safe-charges"
# **Exercise (Charges without cheating).** *Difficulty: medium.* The smuggler never earns less than
# zero. Show that the Lagrangian cut stays valid if every $M_i^+$ is replaced by $\varphi(\hat x)$, which
# needs no list of tenders. How many solves does the proof take then? Compare the tenders at which
# this cut demands something with those of the value-function cut.
#
# ```python
# def safe_cut(master, x_hat, y_hat):
#     master.model += d @ master.y >= ...
#
#
# proved, safe_rounds = prove(Master(), safe_cut)
# ```

# %% [markdown]
# **Hint.** What is left of the right-hand side once a single measure is added to those of $\hat x$?

# %% [markdown]
# **Solution.** With any new measure the right-hand side is at most zero, which is valid. With none,
# the tender takes no more capacity than $\hat x$, so $\hat y$ still fits. The cut thus speaks only
# about tenders whose measures are among those of $\hat x$. None of them blocks $\hat y$, so the
# value-function cut demands as much at all of them, and it reaches others too.


# %%
def safe_cut(master, x_hat, y_hat):
    master.model += d @ master.y >= int(d @ y_hat) * (1 - (1 - x_hat) @ master.x)


proved, safe_rounds = prove(Master(), safe_cut)
assert proved == optimum and len(safe_rounds) > len(rounds)  # valid, but weaker

# %%
say(f"The proof solves the follower at {len(safe_rounds)} of the {len(tenders)} tenders.")

# %% [markdown] label="ex-swap-direction"
# **Exercise (Swap a crate).** *Difficulty: medium.* The step $u = (-1, 1)$ swaps a crate of the first
# good for one of the second. Check that it is improving. What can block it? Add its cut to the two of
# the text, and see how far the first bound rises.
#
# ```python
# swapped = Master()
# for u in np.eye(2, dtype=int):
#     direction_cut(swapped, u)
# at_sea = swapped.only_if(A[0] @ swapped.x + B[0] @ swapped.y, ...)
# at_bound = swapped.only_if(5 - swapped.y[0], ...)
# ```

# %% [markdown]
# **Hint.** Compute $Bu$. A constraint that the step relieves cannot block it, but this step can break
# a bound. No load has more than five crates of the first good.

# %% [markdown]
# **Solution.** The step earns $5 - 3 = 2$, and $Bu = (2, -1)$. So either the sea has less than 2 to
# spare, which means that at least 11 is used, or $y_1 = 0$ and there is no crate to swap.

# %%
swapped = Master()
for u in np.eye(2, dtype=int):
    direction_cut(swapped, u)
at_sea = swapped.only_if(A[0] @ swapped.x + B[0] @ swapped.y, 11)
at_bound = swapped.only_if(5 - swapped.y[0], 5)
swapped.model += at_sea + at_bound >= 1
first_bound, _ = swapped.solve()
assert directed_rounds[0]["bound"] < first_bound <= optimum  # stronger, and valid

# %%
say(f"The first bound rises from {directed_rounds[0]['bound']} to {first_bound}.")

# %% [markdown] label="ex-continuous-blocking"
# **Exercise (Where the 1 came from).** *Difficulty: hard.* Let the smuggler carry parts of crates, so
# that $\hat y$ need not be whole, while $A$ and $\beta$ stay whole. Show that the thresholds
# $\tau_i = \beta_i - (B \hat y)_i + 1$ can now make (VC) invalid, and repair them. Why can (DC) not be
# repaired in the same way?

# %% [markdown]
# **Hint.** The tender blocks $\hat y$ when $(Ax)_i > \beta_i - (B \hat y)_i$. Which side of that is still
# a whole number?

# %% [markdown]
# **Solution.** Suppose that $\hat y$ leaves a room of $1.5$. A tender that takes 2 blocks it, but does not
# reach the threshold $2.5$. So the cut would demand $g(\hat y)$ of a follower who may not be able to earn
# it. Since $(Ax)_i$ is whole, the right threshold is $\lfloor \beta_i - (B \hat y)_i \rfloor + 1$. In (DC)
# the left-hand side holds $By$ too, which can now pass a limit by as little as it likes. We can only
# drop the 1. That is valid, but it keeps the points at which the step fits exactly.
