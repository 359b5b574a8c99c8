# %% [markdown]
# # How far from optimal?
#
# [The results](#results) were measured against the *best known value* of each instance. How sure are
# we of those values? In this chapter a random search finds good tenders, and branch and bound proves
# lower bounds. Together they are what `solve` does on these instances when you name no method.

# %% [markdown]
# **What you will learn.**
#
# - Where the optima of the paper's instances lie, and why they are easy to miss.
# - How a random walk finds them while rarely solving the follower's problem.
# - How branch and bound proves a bound that a solver's rounding errors cannot spoil.
# - Which of the best known values are proved, and what remains unknown.

# %%
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import linprog

from bilevel_lib import generate, solve
from bilevel_lib.booktools import (
    COLORS,
    WIDTH,
    benchmarks_folder,
    data_folder,
    number,
    say,
    show,
)
from bilevel_lib.model.cube import cube
from bilevel_lib.neural import sample

# %% [markdown]
# ## Where the optima lie
#
# In [the paper's instances](#sec-instances) the leader pays exactly what the follower earns:
#
# $$
# \begin{aligned}
# F(x) &= c^\top x + \varphi(x), \\
# \varphi(x) &= \max \{\, d^\top y : B_2 y \le \beta_2 - A_2 x,\ 0 \le y \le \mathbf 1 \,\}.
# \end{aligned}
# $$
#
# We return to the instance with 16 bits, where we can list all tenders and so know the truth. We
# also unpack its data. The constraints of both levels together are $A x + B y \le \beta$, with the
# leader's first.

# %%
n = 16
problem = generate(n, follower="lp", seed=0)
truth = sample(problem, None, method="enumerate", progress=False)
optimum = truth.objective.min()

A, B = np.hsplit(problem.matrix.toarray(), [n])
c, d = np.split(problem.leader_objective, [n])
beta = problem.row_upper

# %% [markdown]
# The right-hand side $\beta_2 - A_2 x$ is the room that a tender leaves the follower. We call its
# smallest entry the *least room*. When that is negative, even doing nothing, $y = 0$, is forbidden.


# %% tags=["hide-input"]
def least_room(instance, tenders):
    return (instance.row_upper[n:] - tenders @ instance.matrix.toarray()[n:, :n].T).min(axis=1)


room, ten_best = least_room(problem, truth.x), np.argsort(truth.objective)[:10]
fig, ax = plt.subplots(figsize=(WIDTH, 3.3))
ax.plot(room, truth.objective, ".", color=COLORS["grey"], ms=3, label="feasible tender")
ax.plot(
    room[ten_best], truth.objective[ten_best], "o", color=COLORS["orange"], label="the ten best"
)
ax.axvline(0, color=COLORS["black"], lw=1, linestyle=":")
ax.set(xlabel="least room left to the follower", ylabel="leader's objective $F(x)$")
ax.legend(loc="lower right")
show(
    fig,
    label="fig-edge",
    caption="All feasible tenders of one instance. The best ones leave the follower little room.",
    alt="A cloud of dots. The ten lowest are all on its left side, where the room is negative.",
)
assert room[ten_best].max() < 0 and np.mean(room < 0) > 0.5
at_optimum = truth.phi[ten_best[0]]
neighbours = truth.x[ten_best[0]] ^ np.eye(n, dtype=np.uint8)
feasible_neighbours = len(set(map(bytes, neighbours)) & set(map(bytes, truth.x)))
assert at_optimum < np.quantile(truth.phi, 0.1) and feasible_neighbours < n / 2

# %%
say(rf"""
    The ten best tenders in [Figure](#fig-edge) all leave the follower little room. The leader wins by
    cornering the follower: the median of $\varphi$ is {number(np.median(truth.phi), ".0f")}, but at the
    optimum it is {number(at_optimum, ".0f")}. Of the {n} tenders that differ from the optimum in one bit,
    {n - feasible_neighbours} are infeasible. So a search has to work along the edge of the feasible set, and
    be willing to step outside it.
""")

# %% [markdown]
# ## Solving the follower less often
#
# A search looks at very many tenders, and the dear part of each look is the follower's problem. Two
# cheap tests let us skip most of those solves.
#
# The first is a *feasibility test*. Discard a tender if one constraint fails whatever the follower
# does. Since $0 \le y \le \mathbf 1$, the most that $y$ can do for a constraint is the sum of its
# negative coefficients.

# %%
limits = beta - np.minimum(B, 0).sum(axis=1)


def may_be_feasible(x):
    return (x @ A.T <= limits).all(axis=-1)


assert may_be_feasible(truth.x).all()  # the test never discards a feasible tender
passed = may_be_feasible(cube(n)).sum()
assert passed - len(truth) < 0.02 * (2**n - len(truth))  # and lets few infeasible ones through
print(f"of {2**n:,} tenders, {passed:,} pass the test and {len(truth):,} are feasible")

# %% [markdown]
# So the test catches nearly all infeasible tenders, at the cost of one matrix product.
#
# The second test discards tenders that are feasible but poor. It is
# [the response cut](#prop-two-cuts) of the last chapter, used on one tender at a time.

# %% [markdown] label="prop-refutation"
# **Proposition (An old response can rule a tender out).** Let $F(x) = c^\top x + \varphi(x)$. If
# $\hat y \in Y(x)$ and $c^\top x + d^\top \hat y \ge f_{ub}$, then $F(x) \ge f_{ub}$.

# %% [markdown]
# **Proof.** The follower maximises over a set that holds $\hat y$, so
# $\varphi(x) \ge d^\top \hat y$.

# %% [markdown]
# The class below puts both tests in front of the follower's LP. It remembers the best objective so
# far, and each response that it has seen.


# %%
class Evaluator:
    def __init__(self):
        self.f_ub, self.solved = np.inf, set()
        self.used, self.earned = np.empty((0, len(beta))), np.empty(0)  # B ŷ and dᵀŷ, for each ŷ

    def consider(self, x):
        if not may_be_feasible(x) or bytes(x) in self.solved:
            return
        still_allowed = (A @ x + self.used <= beta).all(axis=1)
        if (c @ x + self.earned[still_allowed] >= self.f_ub).any():
            return
        self.solved.add(bytes(x))
        lp = linprog(-d, A_ub=B, b_ub=beta - A @ x, bounds=(0, 1))
        if lp.success:
            self.f_ub = min(self.f_ub, c @ x + d @ lp.x)
            self.used = np.vstack([self.used, B @ lp.x])
            self.earned = np.append(self.earned, d @ lp.x)


# %% [markdown] label="sec-search"
# ## Finding good tenders: a random walk
#
# Which tenders should the evaluator see? We wander through them, flipping a bit or two at each move. A
# rough score, called the *energy*, keeps the walk in promising places. A move that lowers the
# energy is always kept. A move that raises it is kept only if the rise is less than a random
# allowance, whose mean is called the *temperature*. This is the **Metropolis** rule, and the
# occasional step uphill is what lets the walk leave a dead end.
#
# Our energy needs no solver. It is the tender's own cost $c^\top x$, plus a penalty for each unit
# by which a constraint is broken at $y = 0$. Cheap tenders pull the walk outwards and the penalty
# pushes it back, so it stays near the edge. We take both settings from the size of the data: the
# temperature is the typical cost of a bit, and a bit's worth of violation is penalised by as much.

# %%
typical_cost = np.abs(c).mean()
penalty = typical_cost / A[n:].std()


def walk(temperature, seed, moves=3000):
    """The best objective after each move, and the number of follower solves."""
    rng, evaluator = np.random.default_rng(seed), Evaluator()
    x, energy, progress = np.zeros(n, dtype=np.uint8), np.inf, []
    for _ in range(moves):
        trial = x.copy()
        trial[rng.integers(n, size=rng.integers(1, 3))] ^= 1
        evaluator.consider(trial)
        progress.append(evaluator.f_ub)
        trial_energy = c @ trial + penalty * np.maximum(A @ trial - beta, 0).sum()
        if trial_energy <= energy + temperature * rng.exponential():
            x, energy = trial, trial_energy
    return progress, len(evaluator.solved)


# %% [markdown]
# To see what the energy is worth, we compare with a walk at infinite temperature, which keeps every
# move and so wanders blindly.

# %%
guided = [walk(typical_cost, seed) for seed in range(10)]
blind = [walk(np.inf, seed) for seed in range(10)]


# %% tags=["hide-input"]
def standard_error(values):
    return np.std(values, axis=0, ddof=1) / np.sqrt(len(values))


marks = np.arange(250, 3001, 250)
fig, ax = plt.subplots(figsize=(WIDTH, 3.2))
ends = {}
for name, walks, colour, style in [
    ("blind walk", blind, "grey", "s--"),
    ("guided by the energy", guided, "search", "o-"),
]:
    values = np.array([progress for progress, _ in walks])[:, marks - 1]
    ends[colour] = values[:, -1]
    mean, error = values.mean(axis=0), standard_error(values)
    ax.errorbar(marks, mean, error, fmt=style, color=COLORS[colour], capsize=3, label=name)
ax.axhline(optimum, color=COLORS["black"], lw=1, linestyle=":", label="the optimum")
ax.set(xlabel="moves", ylabel="best objective so far")
ax.legend()
show(
    fig,
    label="fig-walks",
    caption="The energy leads the walk to better tenders. Means of ten walks, with one standard error.",
    alt="Two falling curves. That of the guided walk is much the lower, and nears the optimum.",
)
hits = {colour: np.isclose(values, optimum).sum() for colour, values in ends.items()}
solves = np.mean([count for _, count in guided])
assert min(values.min() for values in ends.values()) > optimum - 1e-6  # nothing beats the truth
assert ends["search"].mean() < ends["grey"].mean() - 30
assert hits["search"] > hits["grey"] and solves < passed / 5

# %%
say(f"""
    The guided walk ends at the optimum in {"all" if hits["search"] == 10 else hits["search"]} of its
    ten runs, and the blind one in {hits["grey"] or "none"} ([Figure](#fig-walks)). In 3,000 moves a guided
    walk solves the follower only {solves:.0f} times on average. Listing all tenders that pass the
    feasibility test takes {number(passed)} solves. A single walk can miss, so it pays to run many.
""")

# %% [markdown]
# The library's method `search` is this walk, compiled and run on all cores, with settings that tune
# themselves. Beside it runs a **local search**, which takes any flip of one bit, or swap of two, that
# improves the objective.
#
# A search may hold the optimum, but it cannot know that. The **gap** is the distance from its objective
# down to the best lower bound, as a share of the objective's size.

# %% [markdown] label="sec-proof"
# ## Proving a bound: branch and bound
#
# To close the gap we must account for *every* tender. Branch and bound does so in groups. A *node*
# is a group of tenders in which some bits are fixed and the others are free. For each node we solve
# the LP of the high-point relaxation, with the free bits anywhere between 0 and 1. If even that
# cannot beat $f_{ub}$, no tender of the node can, and we discard them all. Otherwise we split the
# node on one free bit.
#
# A proof should not rest on the last digits of a solver's arithmetic. So we follow
# @neumaier2004safe: we take from the solver only the LP's *multipliers*, which are
# [the prices](#sec-kkt) $\lambda$ of its constraints, and work the bound out again from the data.
# Write $v = (x, y)$ for all variables, and let the LP minimise $q^\top v$ subject to
# $G v \le \beta$ and $\underline v \le v \le \overline v$.

# %% [markdown] label="prop-safe-bound"
# **Proposition (Any multipliers give a bound).** Take any $\lambda \ge 0$, and let
# $u = q + G^\top \lambda$. Every feasible $v$ satisfies
#
# $$
# q^\top v \;\ge\; \sum_j \min \{ u_j \underline v_j,\ u_j \overline v_j \} - \lambda^\top \beta .
# $$

# %% [markdown]
# **Proof.** Since $\lambda^\top (G v - \beta) \le 0$, we have
# $q^\top v \ge u^\top v - \lambda^\top \beta$. Each term $u_j v_j$ is least at one end of its
# range.

# %% [markdown]
# With the optimal multipliers the right-hand side equals the LP's value, by duality. Wrong ones can
# only make it smaller, so they cost time but not correctness. Here is the whole method, on a
# smaller instance because each node calls SciPy.

# %%
bits = 11
small = generate(bits, follower="lp", seed=0)
q, G, rhs = small.leader_objective, small.matrix.toarray(), small.row_upper


def safe_bound(multipliers, low, high):
    u = q + G.T @ multipliers
    return np.minimum(u * low, u * high).sum() - multipliers @ rhs


def branch_and_bound(f_ub=np.inf):
    """The optimum, and how each node ended."""
    stack, endings = [(np.zeros(len(q)), np.ones(len(q)))], []
    while stack:
        low, high = stack.pop()
        lp = linprog(q, A_ub=G, b_ub=rhs, bounds=np.column_stack([low, high]))
        free = np.flatnonzero(low[:bits] < high[:bits])
        if lp.status == 2:
            endings.append("infeasible")
        elif safe_bound(np.maximum(-lp.ineqlin.marginals, 0), low, high) >= f_ub:
            endings.append("too dear")
        elif len(free) == 0:  # one tender is left, so let the follower maximise
            reply = linprog(-q, A_ub=G, b_ub=rhs, bounds=np.column_stack([low, high]))
            f_ub = min(f_ub, q @ reply.x)
            endings.append("solved")
        else:  # split on the bit that the LP is least sure of
            j = free[np.abs(lp.x[free] - 0.5).round(6).argmin()]
            for value in (0, 1):
                stack.append((low.copy(), high.copy()))
                stack[-1][0][j] = stack[-1][1][j] = value
            endings.append("split")
    return f_ub, endings


proved, endings = branch_and_bound()
listed = sample(small, None, method="enumerate", progress=False)
assert np.isclose(proved, listed.objective.min())  # the same optimum as by trying every tender

# %% tags=["hide-cell"]
root = linprog(q, A_ub=G, b_ub=rhs, bounds=(0, 1))
assert root.fun < proved - 100 and endings.count("solved") > len(listed) / 2

# %%
say(f"""
    The proof takes {len(endings)} nodes for {number(2**bits)} tenders. But it still solves the follower at
    {endings.count("solved")} of the {len(listed)} feasible ones. The bound is too weak to do better: at the
    first node it is {number(root.fun, ".0f")}, where the optimum is {number(proved, ".0f")}. The relaxation
    lets the leader pick the $y$ that is *worst* for the follower, and fixing bits of $x$ does not take that
    freedom away.
""")

# %% [markdown]
# The library's method `exact` is this tree, compiled. It strengthens the bound with the cut
# $g(y) \ge g(\hat y)$ at each node whose tenders all allow one $\hat y$. The default method, `auto`, runs
# the search and the proof side by side, and each better tender lets the proof discard more nodes. If
# time runs out, the least bound among the waiting nodes is still valid. On problems that are
# unlike these, both [choose other methods](#command-auto).

# %%
result = solve(problem, progress=False)
assert np.isclose(result.objective, optimum) and result.status == "optimal"  # now with a proof
result

# %% [markdown] label="sec-what-is-known"
# ## What is known about the larger instances
#
# Much past 20 bits the runs are too long for a notebook, so we read the records of
# `python -m benchmarks.search` and `python -m benchmarks.auto`. The *excess* of an answer is its distance
# above the best known value, as a share of that value's size.


# %% tags=["hide-input"]
def record(name):
    """A benchmark's record, or the book's own where the reader's folder has none."""
    paths = [f / f"{name}.json" for f in (benchmarks_folder(), data_folder() / "benchmarks")]
    return json.loads(next(path for path in paths if path.exists()).read_text())


stored = {name: record(name) for name in ("search", "auto")}
search, auto = (pd.DataFrame(r["rows"]).set_index("name") for r in stored.values())
ours = auto[auto.suite.isin(["authors", "generated"]) & auto.index.isin(search.index)]
search = search.loc[ours.index]
known = pd.concat([search.objective, ours.objective, ours.get("reference")], axis=1).min(axis=1)
assert (ours.bound <= known + 1e-6).all()  # no proved bound is beaten by any known point
short = stored["search"]["settings"]["time_limits"][0]
limit = stored["auto"]["settings"]["time_limit"]
machine = stored["auto"]["environment"]


def excess_at(name, seconds):
    """In per cent, or NaN before the search has a point."""
    value = min((v for s, v, _ in search.history[name] if s <= seconds), default=np.nan)
    return 100 * (value - known[name]) / abs(known[name])


large = ours.index[ours.n >= 40]
after_one, at_end = (np.mean([excess_at(name, s) for name in large]) for s in (1, short))

# %%
say(f"""
    Each method ran once on {len(ours)} instances of the paper's kind, on {machine["usable_cores"]} cores
    ({machine["processor"]}). With 40 bits or more, the search's mean excess is {after_one:.1f}% after one
    second and {at_end:.1f}% after {short:g} seconds. But the best known values come mostly from these same
    two methods. To know that nothing better exists, we need the proof.
""")

# %% tags=["hide-input"]
gaps = 100 * (ours.objective - ours.bound) / ours.objective.abs()
by_size = gaps.groupby(ours.n).agg(["mean", "min", "max"])
is_proved = ours.status == "optimal"
fig, ax = plt.subplots(figsize=(WIDTH, 3.2))
reach = np.abs([by_size["mean"] - by_size["min"], by_size["max"] - by_size["mean"]])
ax.errorbar(by_size.index, by_size["mean"], reach, fmt="o", color=COLORS["exact"], capsize=3)
for size, group in is_proved.groupby(ours.n):
    place = {"textcoords": "offset points", "xytext": (0, 7), "ha": "center", "fontsize": "small"}
    ax.annotate(f"{group.sum()}/{len(group)}", (size, by_size["max"][size]), **place)
ax.set(xlabel="bits in the tender $n$", ylabel="gap (%)", xticks=by_size.index)
ax.margins(y=0.15)
show(
    fig,
    label="fig-closing-gaps",
    caption=f"""The gap that `auto` leaves after {limit:g} seconds: the mean and the range over the instances
    of each size. The labels count the proved instances, out of all of that size.""",
    alt="Gaps by size. They are zero for the small sizes, and mostly far from zero for the large ones.",
)
unproved = ours[~is_proved]
apart = (search.objective - ours.objective).abs()[~is_proved] / known.abs()[~is_proved]

# %%
say(f"""
    `auto` proves the optimum of every instance with fewer than {unproved.n.min()} bits, and of
    {is_proved.sum()} instances in all ([Figure](#fig-closing-gaps)). On the other {len(unproved)}, gaps of
    {gaps[~is_proved].min():.0f}% to {gaps[~is_proved].max():.0f}% remain, and the best known value is evidence and no
    more. The two independent runs differ there by at most {apart.max():.1%}, which suggests that most of the gap
    is the fault of the bound. But an isolated tender could still beat both, and then every method is further
    from the optimum than this book reports.
""")

# %% tags=["remove-input"]
others = auto[~auto.suite.isin(["generated", "authors"])]
if len(others):
    worse = (others.objective - others.reference) * others.sense.map({"min": 1, "max": -1})
    say(f"""
        Both methods were designed with the paper's generator in view, so `auto` also ran on {len(others)} small
        published instances of other kinds. It reaches the best value of other solvers on {(worse < 1e-4).sum()}
        of them, and proves {(others.status == "optimal").sum()} optimal.
    """)

# %% [markdown]
# ## Summary
#
# - The optima of the paper's instances lie at the edge of the feasible set, where the follower has
#   little room and $\varphi$ falls steeply.
# - A Metropolis walk on cost and penalties stays near that edge. A feasibility test and old
#   responses spare it most follower solves.
# - Branch and bound on the tender gives a valid bound whenever it stops, and any multipliers make
#   that bound safe.
# - Finding is far easier than proving. With opposed objectives the relaxation is weak, and on the
#   paper's instances the proofs give out at a few dozen bits. So report the bound beside the answer.
#
# ## Further reading
#
# @kirkpatrick1983optimization brought the Metropolis rule to optimisation. Their *simulated
# annealing* lowers the temperature as the walk goes on. @neumaier2004safe show how rounding
# misleads integer programming solvers, and how cheaply it can be guarded against.
# @achterberg2009scip describes what a full branch-and-bound solver adds to ours.
#
# ## Exercises

# %% [markdown] label="ex-walk-temperature"
# **Exercise (Too cold).** *Difficulty: easy.* The blind walk of [Figure](#fig-walks) is too hot.
# Now run one at a twentieth of our temperature. Predict first: will it solve the follower more
# often or less, and will it end better or worse?
#
# ```python
# cold = [walk(..., seed) for seed in range(10)]
# np.mean([progress[-1] for progress, solves in cold])
# ```

# %% [markdown]
# **Hint.** What does a walk do at a tender whose neighbours all have a higher energy?

# %% [markdown]
# **Solution.** It settles in the first hollow of the energy, and sees the same few neighbours again
# and again. So it solves the follower less often, and ends worse.

# %%
cold = [walk(typical_cost / 20, seed) for seed in range(10)]
cold_end, warm_end = (np.mean([progress[-1] for progress, _ in w]) for w in (cold, guided))
cold_solves, warm_solves = (np.mean([count for _, count in w]) for w in (cold, guided))
assert cold_end > warm_end and cold_solves < warm_solves  # both predictions

# %%
say(f"""
    The cold walks end at {number(cold_end, ".0f")} after {cold_solves:.0f} solves on average, against
    {number(warm_end, ".0f")} after {warm_solves:.0f}.
""")

# %% [markdown] label="ex-noisy-multipliers"
# **Exercise (Spoil the multipliers).** *Difficulty: medium.* Add noise of growing size to the
# multipliers of the first node. Check that the bound of [Proposition](#prop-safe-bound) never rises
# above the LP's value. How much of it is lost?
#
# ```python
# lp, rng = linprog(q, A_ub=G, b_ub=rhs, bounds=(0, 1)), np.random.default_rng(0)
# noisy = -lp.ineqlin.marginals + 1e-3 * rng.normal(size=len(rhs))
# loss = lp.fun - safe_bound(..., 0, 1)
# ```

# %% [markdown]
# **Hint.** The proposition asks one thing of $\lambda$, and noise can break it.

# %% [markdown]
# **Solution.** Set negative multipliers to zero first. The bound then only gets weaker, and in
# proportion to the noise. So a solver's usual errors, of about $10^{-6}$, cost next to nothing.

# %%
lp, rng = linprog(q, A_ub=G, b_ub=rhs, bounds=(0, 1)), np.random.default_rng(0)
for size in (1e-9, 1e-6, 1e-3):
    noisy = -lp.ineqlin.marginals + size * rng.normal(size=(100, len(rhs)))
    loss = np.array([lp.fun - safe_bound(np.maximum(draw, 0), 0, 1) for draw in noisy])
    assert loss.min() > -1e-10 and loss.mean() < 5000 * size  # never invalid, and little is lost
    print(f"noise {size:.0e}: mean loss {loss.mean():.0e}")

# %% [markdown] label="ex-refutation-aligned"
# **Exercise (When the levels agree).** *Difficulty: medium.* Suppose that the leader's objective is
# $c^\top x - \varphi(x)$, so that it wants the follower to earn much. Can an old response still
# rule a tender out? What becomes easy instead?

# %% [markdown]
# **Hint.** A feasible $\hat y$ still gives $\varphi(x) \ge d^\top \hat y$. In which direction does
# that bound $F$?

# %% [markdown]
# **Solution.** It gives $F(x) \le c^\top x - d^\top \hat y$, an upper bound, so it can never rule a
# tender out. But now the leader wants the same $y$ as the follower. The optimum of the high-point
# relaxation is bilevel feasible, and one mixed-integer program solves the problem.
