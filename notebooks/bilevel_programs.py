# %% [markdown]
# # Bilevel programs
#
# A town wants more jobs at its timber works. It cannot tell the works what to make. It can only
# build things, a power line or a better road, and then watch the works do whatever earns it most.
# To choose well, the town has to solve the works' problem inside its own.
#
# That is a *bilevel program*: an optimisation problem with another one among its constraints. This
# chapter solves the town's problem in several ways, one of them instructively wrong, and arrives
# at the one inequality on which the rest of the book is built. You need a first course in linear
# programming.

# %% [markdown]
# **What you will learn.**
#
# - What the leader, the follower and the tender are, and why the follower's ties need a rule.
# - Why ignoring the follower's objective gives a bound and not an answer.
# - How the follower's value function turns two levels into one.
# - What the random problems look like on which the rest of the book is tested.

# %% [markdown]
# Every chapter is a notebook that you can download and run. The book's library is `bilevel_lib`.
# Its part `booktools` only draws figures and prints tables, and code of that kind is folded away.
# So are most of the checks that test the text's claims whenever the book is built.

# %%
from itertools import product

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib import BilevelModel, from_matrices, generate, relax, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, explorer, number, say, show, table
from bilevel_lib.neural import sample

# %% [markdown]
# ## The town and the timber works
#
# Each day the works makes $y_1$ batches of furniture and $y_2$ batches of sawn boards, both whole
# numbers. Boards earn more but need much power, and furniture is bulky to haul. The town may build
# a power line ($x_1 = 1$), widen the road ($x_2 = 1$), do both or do neither. Once it has decided,
# the works solves
#
# $$
# \begin{aligned}
# \max_{y \in \mathbb Z_+^2} \quad & 2y_1 + 6y_2 && \text{(profit)} \\
# \text{s.t.} \quad & y_1 + 5y_2 \le 12 + 4x_1 && \text{(power)} \\
# & 2y_1 + y_2 \le 5 + 5x_2 && \text{(road).}
# \end{aligned}
# $$
#
# The town sees things differently. Each project costs it 3. A batch of furniture brings jobs that
# are worth 5 to it, and a batch of boards brings noise that costs it 2. So it wants to minimise
#
# $$
# f(x, y) = 3x_1 + 3x_2 - 5y_1 + 2y_2.
# $$
#
# The numbers are small enough to try everything. For each of the town's four choices, we list the
# plans that are open to the works and pick out those that earn most.

# %%
usage = np.array([[1, 5], [2, 1]])
profit = np.array([2, 6])
tenders = list(product((0, 1), repeat=2))  # the town's four choices


def capacity(x):
    return np.array([12 + 4 * x[0], 5 + 5 * x[1]])


def f(x, y):
    return 3 * x[0] + 3 * x[1] - 5 * y[0] + 2 * y[1]


def plans(x):
    """Everything that the works can do."""
    return [y for y in product(range(13), repeat=2) if (usage @ y <= capacity(x)).all()]


def phi(x):
    """The most that the works can earn."""
    return max(profit @ y for y in plans(x))


def responses(x):
    """The plans that earn it."""
    return [y for y in plans(x) if profit @ y == phi(x)]


def favourite(x, among):
    """The plan in among(x) that the town likes best."""
    return min(among(x), key=lambda y: f(x, y))


# %% [markdown]
# Now be the town. On the book's site, [Figure](#fig-town) has a switch for each project. Try all
# four choices, watch the works answer, and decide what you would build. (In print and in a
# notebook, such a figure stands still. This one then shows the four choices side by side.)

# %% tags=["hide-input"]
assert all(favourite(x, plans) not in responses(x) for x in tenders)
assert responses((0, 0)) == [(1, 2)] and responses((1, 0)) == [(1, 3)]  # more power, more boards
fig, axes = plt.subplots(2, 2, figsize=(WIDTH, 5.4), sharex=True, sharey=True)
projects = ["nothing", "road", "power line", "both"]
y1 = np.linspace(0, 5.5, 551)
for ax, x, name in zip(axes.flat, tenders, projects, strict=True):
    room = ((capacity(x) - np.outer(y1, usage[:, 0])) / usage[:, 1]).min(axis=1)
    ax.fill_between(y1, room, where=room >= 0, color=COLORS["light"])
    ax.plot(*np.transpose(plans(x)), ".", color=COLORS["grey"], label="possible plan")
    line = (phi(x) - profit[0] * y1) / profit[1]
    ax.plot(y1, line, "--", color=COLORS["blue"], lw=1, label="equal profit")
    ax.plot(*np.transpose(responses(x)), "o", color=COLORS["blue"], ms=9, label="works' best")
    ax.plot(*favourite(x, plans), "s", color=COLORS["orange"], ms=8, label="town's wish")
    ax.set(title=f"$x = {x}$: {name}", xlabel="furniture $y_1$", ylabel="boards $y_2$")
    ax.set(xlim=(-0.3, 5.5), ylim=(-0.3, 3.6), yticks=range(4))
    ax.label_outer()
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
works = {"d2": profit, "A2": -np.diag([4, 5]), "B2": usage, "b2": capacity((0, 0))}
explorer(
    fig,
    "leader",
    {"problem": from_matrices(c=[3, 3], d1=[-5, 2], **works, y_integer=True)},
    label="fig-town",
    caption="How the works answers each of the town's four choices.",
    alt="""Four polygons with the integer points inside them. In each, the works' best plans are near
    the top, with many boards, and the town's wish is at the bottom right, with only furniture. With
    both projects built, two plans lie on the line of best profit.""",
)

# %% [markdown]
# Whatever the town builds, the works pushes the dashed line of equal profit as high as it can, and
# ends at a blue dot. The town would like the orange square: much furniture and no boards. The two
# never coincide. The power line alone even leaves the town worse off than doing nothing, because
# the works spends the power on boards. The town shapes the feasible set, but the works picks the
# point.
#
# ## Leader, follower and tender
#
# The town is the **leader**, because it moves first and knows how the other side will react. The
# works is the **follower**. It sees the leader's choice as plain data, and solves an ordinary
# optimisation problem.

# %% [markdown] label="def-value-function"
# **Definition (Value function).** Let the follower maximise $g(y)$ over a set $Y(x)$ that depends
# on the leader's choice $x$. Its *value function* and its set of *optimal responses* are
#
# $$
# \begin{aligned}
# \varphi(x) &= \max\{\, g(y) : y \in Y(x) \,\}, \\
# R(x) &= \{\, y \in Y(x) : g(y) = \varphi(x) \,\}.
# \end{aligned}
# $$
#
# A pair $(x, y)$ is *bilevel feasible* if $x$ lies in the leader's own set $X$ and $y \in R(x)$.

# %% [markdown]
# For the town, $g$ is the works' profit and $X$ holds all four choices. In our code $Y$ is `plans`,
# $\varphi$ is `phi` and $R$ is `responses`. If the follower has no optimum at $x$, then $R(x)$ is
# empty and the leader may not choose $x$.
#
# A real leader has many more variables, such as staffing and borrowing, that the follower never
# feels. The ones that do appear in the follower's problem are the **tender**: what the leader puts
# on the table. This book is about *binary* tender, $x \in \{0,1\}^n$: build or do not, open or
# close, protect or leave. We call one such vector "a tender", and its entries *bits*. The other
# variables of both levels may be continuous or integer.
#
# To keep formulas short we write as if the tender were all of $x$, and as if $X$ did not depend on
# $y$. The library needs neither assumption ([Exercise](#ex-town-coupling)).
#
# ## Ties
#
# Look again at [Figure](#fig-town). With both projects built, two plans earn the works
# the same profit, and the town is far from indifferent between them. "Minimise $f$" means nothing
# until we say which one happens.

# %% [markdown] label="def-optimistic"
# **Definition (Optimistic and pessimistic).** In the *optimistic* bilevel program, the follower
# breaks ties in the leader's favour:
#
# $$
# f^* = \min_{x \in X} F(x), \qquad F(x) = \min_{y \in R(x)} f(x, y). \tag{BP}
# $$
#
# We call $F(x)$ the *true objective* of the tender $x$. In the *pessimistic* program, the follower
# breaks ties against the leader: the $\min$ over $y$ becomes a $\max$.

# %% [markdown]
# We compute the town's cost under both rules. For comparison we add the cost if the town could pick
# the works' plan itself.

# %%
optimistic = {x: min(f(x, y) for y in responses(x)) for x in tenders}
pessimistic = {x: max(f(x, y) for y in responses(x)) for x in tenders}
wishful = {x: min(f(x, y) for y in plans(x)) for x in tenders}

best = min(tenders, key=optimistic.get)
cautious = min(tenders, key=pessimistic.get)

# %% tags=["hide-input"]
assert (best, cautious) == ((1, 1), (0, 1)) and len(responses(best)) == 2
assert pessimistic[best] == max(pessimistic.values())
table(
    {
        "$x$": tenders,
        r"$\varphi(x)$": map(phi, tenders),
        "$R(x)$": [", ".join(map(str, responses(x))) for x in tenders],
        "optimistic": optimistic.values(),
        "pessimistic": pessimistic.values(),
        "town picks $y$": wishful.values(),
    },
    label="tab-town",
    caption="The works' profit and best plans, and the town's cost $f$ under three assumptions.",
)

# %%
say(f"""
An optimistic town builds both projects and expects {number(optimistic[best])}. If the works takes
its other best plan, the cost is {number(pessimistic[best])}, the highest in
[Table](#tab-town). A pessimistic town chooses $x = {cautious}$, the road alone, and is sure of
{number(pessimistic[cautious])}.

From here on the follower is optimistic, as in most of the literature. That suits a leader who can
offer a small reward for the right choice ([Exercise](#ex-town-bonus)). It is still an assumption
about the world, and worth checking whenever the answer sits on a tie.
""")

# %% [markdown]
# ## A relaxation, and why it is only a bound
#
# The awkward part of (BP) is the condition $y \in R(x)$, which says that $y$ is optimal. What if we
# ask only that it be feasible, $y \in Y(x)$?

# %% [markdown] label="def-high-point"
# **Definition (High-point relaxation).** The *high-point relaxation* keeps the constraints of both
# levels and drops the follower's objective:
#
# $$
# \underline f = \min \{\, f(x, y) : x \in X,\; y \in Y(x) \,\}. \tag{HPR}
# $$

# %% [markdown]
# This is an ordinary mixed-integer program, in which the town runs the works. One solve of it, and
# one of the follower, trap the optimum from both sides.

# %% [markdown] label="prop-two-bounds"
# **Proposition (Two bounds).** Let $\hat x \in X$ be any tender and $\hat y \in R(\hat x)$. Then
#
# $$
# \underline f \le f^* \le f(\hat x, \hat y).
# $$

# %% [markdown]
# **Proof.** Since $R(x) \subseteq Y(x)$, (HPR) minimises the same function as (BP) over a larger
# set. The pair $(\hat x, \hat y)$ is one of those over which (BP) minimises.

# %% [markdown]
# For the town, the relaxation's optimum is the least entry in the last column of
# [Table](#tab-town).

# %%
hopeful = min(tenders, key=wishful.get)
# The lower bound, the optimum and the upper bound are three different numbers.
assert wishful[hopeful] < optimistic[best] < optimistic[hopeful]

# %%
say(f"""
Both inequalities can be strict. The relaxation chooses $x = {hopeful}$ and
$y = {favourite(hopeful, plans)}$, and promises {number(wishful[hopeful])}. Given that tender, the
works makes $y = {favourite(hopeful, responses)}$ instead, and the town gets
{number(optimistic[hopeful])}. The optimum, {number(optimistic[best])}, lies between the two, at a
different tender. So the relaxation is wrong about the decision as well as about its value.
""")

# %% [markdown]
# ## The value-function reformulation
#
# The relaxation forgot that the works wants profit. One inequality reminds it.

# %% [markdown] label="prop-value-function"
# **Proposition (Value-function reformulation).** The optimistic program (BP) has the same feasible
# pairs, and so the same optimum, as
#
# $$
# \begin{aligned}
# \min_{x, y} \quad & f(x, y) \\
# \text{s.t.} \quad & x \in X, \quad y \in Y(x), \\
# & g(y) \ge \varphi(x).
# \end{aligned} \tag{VF}
# $$

# %% [markdown]
# **Proof.** Every $y \in Y(x)$ has $g(y) \le \varphi(x)$, because $\varphi(x)$ is the maximum. So
# the last constraint holds exactly when $g(y) = \varphi(x)$, that is, when $y \in R(x)$. Minimising
# over $x$ and $y$ together lets the leader choose within $R(x)$, which is the optimistic rule.

# %% [markdown]
# Here are the points of the town's relaxation that pass the new constraint, each with its cost.

# %%
survivors = {(x, y): f(x, y) for x in tenders for y in plans(x) if profit @ y >= phi(x)}
survivors

# %% tags=["hide-cell"]
assert list(survivors) == [(x, y) for x in tenders for y in responses(x)]
assert min(survivors.values()) == optimistic[best]

# %%
say(rf"""
We call $g(y) \ge \varphi(x)$ the **optimality cut**. Of the relaxation's
{sum(len(plans(x)) for x in tenders)} points it leaves these {len(survivors)}, which are the blue
dots of [Figure](#fig-town). The cheapest of them is the optimistic optimum.

The program now has one level, but the difficulty has only moved into $\varphi$. We have no formula
for it. Each of its values costs a solve of the follower, and there are $2^n$ of them: four for the
town, and more than $10^{{18}}$ at $n = 60$.
""")

# %% [markdown]
# ## The same with the library
#
# Trying everything stops working long before problems get interesting. In `bilevel_lib` we write
# the model once, much as in [python-mip](https://www.python-mip.com), and say to which level each
# variable, constraint and objective belongs.


# %%
def town():
    model = BilevelModel("town")
    x = model.leader.add_var_tensor(2, "x", var_type=mip.BINARY)
    y = model.follower.add_var_tensor(2, "y", var_type=mip.INTEGER)
    model.leader.minimize(f(x, y))
    model.follower.maximize(2 * y[0] + 6 * y[1])
    model.follower.add_constr(y[0] + 5 * y[1] <= 12 + 4 * x[0], "power")
    model.follower.add_constr(2 * y[0] + y[1] <= 5 + 5 * x[1], "road")
    return model, x, y


model, x, y = town()
problem = model.problem()

# %% [markdown]
# Three calls will be with us through the book. `relax` solves (HPR), `respond` finds the optimistic
# response to one tender, and `solve` solves (BP).

# %%
relaxed = relax(problem)
reply = respond(problem, relaxed.x)
result = solve(problem)
print("lower bound:", relaxed.objective, "at x =", relaxed.x)
print("upper bound:", reply.objective, "at x =", reply.x)
print("optimum:    ", result.objective, "at", result.values)

# %% tags=["hide-cell"]
assert result.status == "optimal" and np.isclose(result.objective, optimistic[best])
assert np.isclose(relaxed.objective, wishful[hopeful])
for x in tenders:
    reply = respond(problem, x)
    assert np.allclose([reply.follower_objective, reply.objective], [phi(x), optimistic[x]])

# %% [markdown]
# Those are the three numbers that we found by trying everything. (The code counts from zero, so its
# `x_0` is our $x_1$.)

# %% [markdown] label="sec-instances"
# ## Larger problems: the paper's random instances
#
# This book follows one paper, by @zhou2024learning, which we call simply "the paper". It tests its
# method on random problems, and so shall we. The leader picks $n$ bits, and the follower has
# $m = 20$ variables between 0 and 1:
#
# $$
# \begin{aligned}
# \min_{x \in \{0,1\}^n,\ y} \quad & c^\top x + d^\top y \\
# \text{s.t.} \quad & A_1 x \le \beta_1, \\
# & y \in \arg\max_{0 \le y \le 1} \{\, d^\top y : A_2 x + B_2 y \le \beta_2 \,\}.
# \end{aligned}
# $$
#
# Each level has as many constraints as variables. With an *LP follower* $y$ is continuous, and with
# a *MILP follower* (for mixed-integer linear program) it is binary. Unlike the town, this leader
# pays exactly what the follower earns. So the follower's ties do not matter, and
#
# $$
# F(x) = c^\top x + \varphi(x).
# $$
#
# Every coefficient is drawn uniformly from its range, with the scale $\kappa = 200/(m+n)$:
#
# | | $c$, $d$ | $A_1$ | $A_2$ | $B_2$ | $\beta_1$ | $\beta_2$ |
# |---|---|---|---|---|---|---|
# | Range | $\pm 50$ | $\pm 2\kappa$ | $\pm 10\kappa$ | $\pm\kappa$ | $[10, 110]$ | $[30, 130]$ |
#
# Notice that $A_2$ is ten times as large as $B_2$. One bit of the leader can move a constraint as
# far as ten of the follower's variables can move it back.
#
# `generate` draws such an instance. At $n = 16$ we can still try every tender: `sample` with
# `method="enumerate"` lists all the feasible ones in `.x`, with $\varphi$ in `.phi` and $F$ in
# `.objective`.

# %%
instance = generate(16, follower="lp", seed=0)
everything = sample(instance, None, method="enumerate", progress=False)
relaxed = relax(instance)
reply = respond(instance, relaxed.x)

# %% tags=["hide-input"]
optimum = everything.objective.min()
beaten_by = (everything.objective < reply.objective).sum()
assert relaxed.objective < optimum - 100 and len(everything) < 0.05 * 2**16 and beaten_by > 100
fig, ax = plt.subplots(figsize=(WIDTH, 2.9))
ax.hist(everything.objective, bins=40, color=COLORS["grey"], alpha=0.6)
top = 1.25 * ax.get_ylim()[1]
for value, name, colour, style in [
    (relaxed.objective, "relaxation's\nlower bound", "orange", ":"),
    (optimum, "optimum", "black", "-"),
    (reply.objective, "relaxation's\ntender", "blue", "--"),
]:
    ax.axvline(value, color=COLORS[colour], linestyle=style)
    ax.text(value + 6, top, name, va="top")
ax.set(xlabel="leader's true objective $F(x)$", ylabel="feasible tenders", ylim=(0, top))
show(
    fig,
    label="fig-instance",
    caption="All feasible tenders of a random instance with 16 bits. Further left is better.",
    alt="""A bell-shaped histogram. The optimum is at its left end, the relaxation's lower bound is far
    to the left of that, and the relaxation's tender is well inside the bell.""",
)

# %%
say(f"""
Two things make these instances hard. First, few tenders are feasible: here
{number(len(everything))} of {number(2**16)}. The others break a constraint of the leader, or leave
the follower no feasible $y$. Second, the relaxation is a poor guide ([Figure](#fig-instance)). It
lets the leader *minimise* the very thing that the follower will maximise. Its bound is
{number(relaxed.objective, ".0f")} where the optimum is {number(optimum, ".0f")}, and the tender
that it picks is really worth {number(reply.objective, ".0f")}. There are {beaten_by} better ones.
""")

# %% [markdown]
# **Note.** The paper writes $\delta$ for $\kappa$ and $b_1, b_2$ for $\beta_1, \beta_2$, and prints
# the ranges of those two the other way round. The instances that its authors released follow the
# table above, so that is our default. `generate(..., ranges="printed")` gives the other.

# %% [markdown]
# ## The paper's idea
#
# We have an exact reformulation, (VF), which lacks only a formula for $\varphi$. The paper proposes
# to *learn* one:
#
# 1. **Sample.** Solve the follower at some tenders, and note $\varphi$ at each.
# 2. **Train** a neural network $\tilde\varphi$ to reproduce those values.
# 3. **Embed** the network in (VF), in the place of $\varphi$, and solve that with an ordinary
#    solver.
# 4. **Check** the tender that comes out, by solving the follower once more.
#
# The value is a better thing to learn than the response: it is one number, and ties do not make it
# ambiguous. The network will be wrong in places, so the method is a *heuristic*: it gives a
# feasible answer and no proof that it is the best. But the last step makes that answer an honest
# upper bound, by [Proposition](#prop-two-bounds).
#
# First, [the next chapter](#linear) shows the classical route, which needs no $\varphi$ but takes only a
# linear follower. Then we see [what such a network is](#example), on two bits, and
# [build all four steps](#from-scratch), on twenty.
#
# ## Summary
#
# - In a bilevel program the leader chooses $x$, and the follower answers with an optimum of its own
#   problem. The tender is the part of $x$ that the follower sees.
# - Ties need a rule, and the rule can change the decision. Ours is optimistic.
# - The high-point relaxation gives a lower bound. Any tender with its response gives an upper
#   bound.
# - The relaxation plus the cut $g(y) \ge \varphi(x)$ is exact for any follower.
# - In the paper's random instances $F(x) = c^\top x + \varphi(x)$, few tenders are feasible, and
#   the relaxation is weak.
# - The paper replaces the unknown $\varphi$ with a trained network.
#
# ## Further reading
#
# @colson2005bilevel give an overview of bilevel optimisation, and @Bard98 is a textbook.
# @moore1990mixed show by small examples what goes wrong with integer followers. @kleinert2021survey
# survey the methods that use integer programming, and a [later chapter](#field) places the paper
# among them.
#
# Binary tender turns up wherever a planner makes yes-or-no decisions and others adapt: expanding a
# power network [@KabirifarFotuhi-Firuzabad-3072], placing charging stations [@li2022public],
# opening shops against a rival [@qi2021sequential], or blocking an adversary's routes
# [@smith2020survey].
#
# ## Exercises

# %% [markdown] label="ex-town-bonus"
# **Exercise (Buying optimism).** *Difficulty: easy.* The town builds both projects, and offers the
# works a bonus $\gamma > 0$ for each batch of furniture. Show that for a small $\gamma$ the tie
# disappears. What does the town then pay for the certainty?

# %% [markdown]
# **Hint.** Compare the furniture in the two tied plans of [Table](#tab-town). Then ask how far
# behind any other plan must be, given that every profit is an even number.

# %% [markdown]
# **Solution.** The two tied plans hold different amounts of furniture, so any bonus makes the one
# with more furniture strictly better, and that is the one that the town prefers. All profits are
# even numbers and $y_1 \le 5$, so for $\gamma < 2/5$ no other plan can catch up. The town pays
# $\gamma y_1$ on top of the optimistic optimum, which is as little as it likes.

# %%
bonus = 0.1
earnings = {y: profit @ y + bonus * y[0] for y in plans(best)}
winners = [y for y in earnings if earnings[y] == max(earnings.values())]
assert winners == [favourite(best, responses)]  # only the town's favourite is left

# %% [markdown] label="ex-town-coupling"
# **Exercise (Whose constraint is it?).** *Difficulty: easy.* The town wants at most one batch of
# boards a day. Add $y_2 \le 1$ first as a constraint of the follower, then as one of the leader.
# Predict from [Table](#tab-town) which of the two helps the town, then solve both.
#
# ```python
# model, x, y = town()
# model.follower.add_constr(...)  # the second time, model.leader
# result = solve(model.problem())
# print(result.status, result.objective)
# ```

# %% [markdown]
# **Hint.** The follower does not see the leader's constraints. If the constraint is the leader's,
# can the column $R(x)$ of the table change?

# %% [markdown]
# **Solution.** As a constraint of the follower it is a law: the works obeys it and optimises within
# it. As a constraint of the leader it is only a wish: the works does not see it, and the town must
# find a tender whose response happens to satisfy it. Every response in the table has two or more
# batches of boards, so there is none.

# %%
model, x, y = town()
model.follower.add_constr(y[1] <= 1)
law = solve(model.problem())

model, x, y = town()
model.leader.add_constr(y[1] <= 1)
wish = solve(model.problem())

print(f"as a law: {law.status}, {law.objective:g}; as a wish: {wish.status}")
assert law.objective < optimistic[best] and wish.status == "infeasible"  # only the law helps

# %% [markdown] label="ex-town-ties"
# **Exercise (When ties are harmless).** *Difficulty: medium.* Suppose that
# $f(x, y) = c^\top x + \omega\, g(y)$ for some number $\omega$. Show that the optimistic and
# pessimistic programs agree. For which sign of $\omega$ is the high-point relaxation always exact?

# %% [markdown]
# **Hint.** What is $g(y)$ for $y \in R(x)$? For the second part, fix $x$ and ask which $y$ the
# leader would pick.

# %% [markdown]
# **Solution.** On $R(x)$ we have $f = c^\top x + \omega\,\varphi(x)$, whichever response is taken.
# If $\omega \le 0$, a leader who controlled $y$ could do no better than to maximise $g$, so the
# relaxation has the right value. If $\omega > 0$, it would *minimise* $g$, and the bound can be
# very weak. The paper's random instances have $\omega = 1$.

# %%
for omega in (-1, 1):
    true = min(3 * sum(x) + omega * phi(x) for x in tenders)
    bound = min(3 * sum(x) + omega * profit @ y for x in tenders for y in plans(x))
    assert (bound == true) == (omega < 0)  # exact only when the two levels want the same
