# %% [markdown] chapters=["from_scratch", "training", "algorithm"]
# # Lab 5: Rangers and poachers
#
# Put the whole method together, and beat a baseline. You may ask the follower only so many times, and
# must find a far better tender than any that has been tried.

# %% [markdown]
# ## The story
#
# A national park has $n$ watch posts and only $k$ rangers. The tender has $x_i = 1$ if post $i$ is
# staffed, which costs $c_i$, and every ranger must be used:
#
# $$
# X = \{x \in \{0,1\}^n : x_1 + \dots + x_n = k\}.
# $$
#
# The poachers see the posts, and take the trail on which they expect the largest catch, $\varphi(x)$.
# The park minimises $F(x) = c^\top x + \varphi(x)$.
#
# The park does not know the trails. It learns $\varphi(x)$ only by staffing the posts for a week and
# counting the snares. In this lab that is the call `ask(x)`, and those calls are rationed. With
# $n = 30$ and $k = 10$ there are 30 million tenders, and a few hundred weeks are all there is.
#
# As in the paper's instances, the follower's objective is part of the leader's. We do not know the
# follower's constraints, so our single-level program keeps only the learned cut. With a variable
# $\eta$ for the catch, it is
#
# $$
# \min\ c^\top x + \eta \quad \text{s.t.} \quad x \in X,\ \ \eta \ge \tilde\varphi(x).
# $$
#
# In this lab you **may** use the library's `train`, `embed_convex` and `embed_big_m`, or your own
# versions from Labs 2 and 3. The function `make_park` shows how the parks are made. The hidden tests
# use others of the same kind, and do not show your code the trails.

# %%
from math import comb

import matplotlib.pyplot as plt
import mip
import numpy as np

from bilevel_lib.engines import new_model, optimize
from bilevel_lib.networks import train
from bilevel_lib.neural import embed_convex


def make_park(seed, n=30, trails=3):
    """The function ask, and the cost of each post."""
    rng = np.random.default_rng(seed)
    # A post deters poachers on one trail, and a little on the others.
    deters = rng.integers(0, 4, (trails, n))
    deters[rng.permutation(n) % trails, range(n)] = rng.integers(5, 30, n)
    catch, cost = rng.integers(150, 180, trails), rng.integers(1, 10, n)
    return lambda x: float((catch - deters @ x).max()), cost


ask, cost = make_park(0)
first_ten = (np.arange(30) < 10).astype(int)
print("with the first ten posts staffed, F =", cost @ first_ten + ask(first_ten))

# %% role="support"
from itertools import combinations

import numpy as np
from otter.test_files import test_case
from scipy.optimize import milp

from bilevel_lib.networks import Layer, Network
from book.tools.labs.own_work import answer, own

ALLOWED = ("train", "embed_convex", "embed_big_m")


def staffings(n, k):
    posts = np.array(list(combinations(range(n), k)))
    x = np.zeros((len(posts), n), dtype=int)
    np.put_along_axis(x, posts, 1, axis=1)
    return x


def key(x, k=None):
    assert np.isin(x, (0, 1)).all(), f"{x} is not made of zeros and ones; round the solver's values"
    assert k is None or np.sum(x) == k, f"{x} does not staff exactly {k} posts"
    return tuple(int(bit) for bit in x)


def rationed(phi, k, budget):
    """ask, and the list of the tenders that it is called with."""
    asked = []

    def ask(x):
        asked.append(key(x, k))
        assert len(asked) <= budget, f"ask is called more than {budget} times"
        return float(phi(np.array(x)))

    return ask, asked


def small_park():
    """An exact ISNN for max(9 - 6 x1 - 2 x2, 8 - 5 x3 - x4), and the costs."""
    hidden = Layer(D=[0, 0, 5, 1, 6, 2, 0, 0], b=-7)
    last = Layer(W=1, D=[0, 0, -5, -1, 0, 0, 0, 0], b=8)
    return Network("isnn", [hidden, last]), np.array([2, 1, 2, 0])


def gap_closed(compete, seed):
    """The share of the way from the archive's best tender to the optimum."""
    rng = np.random.default_rng(seed)
    deters = rng.integers(0, 4, (3, 30))
    deters[rng.permutation(30) % 3, range(30)] = rng.integers(5, 30, 30)
    catch, cost = rng.integers(150, 180, 3), rng.integers(1, 10, 30)
    ask, asked = rationed(lambda x: (catch - deters @ x).max(), 10, 5)
    archive = rng.permuted(np.tile(np.arange(30) < 10, (300, 1)), axis=1).astype(int)
    labels = (catch - archive @ deters.T).max(axis=1).astype(float)
    baseline = (archive @ cost + labels).min()
    x = key(answer(compete, ask, cost.copy(), 10, archive, labels, allowed=ALLOWED), 10)
    assert len(asked) <= 5, "ask is called more than 5 times"
    # The optimum, from the trails that your code is not shown.
    limits = (
        np.c_[np.vstack([deters, np.ones(30)]), [1, 1, 1, 0]],
        [*catch, 10],
        [np.inf] * 3 + [10],
    )
    bounds = (0, [1] * 30 + [np.inf])
    optimum = milp([*cost, 1], constraints=limits, bounds=bounds, integrality=1).fun
    return (baseline - cost @ x - (catch - deters @ x).max()) / (baseline - optimum)


# %% role="secret"
def random_isnn(n, seed):
    rng = np.random.default_rng(seed)
    D = rng.integers(0, 6, (4, 2 * n))
    last = Layer(W=rng.integers(1, 4, 4), D=rng.integers(-6, 3, 2 * n), b=-20)
    return Network("isnn", [Layer(D=D, b=-(D.sum(axis=1) // 2)), last]), rng.integers(0, 9, n)


# %% [markdown] question="records"
# ## Keep the records
#
# A week is too dear to repeat. Complete the class `Records`, through which all your questions will go.
#
# - `label(x)` returns $\varphi(x)$. It calls `ask` only if it has not seen this tender before.
# - `incumbent()` returns the labelled tender with the least $F(x)$, as an array, and that value.
#
# An array cannot be a dictionary's key, and its owner may change it later. A tuple of `int` is safe.


# %%
class Records:
    def __init__(self, ask, cost):
        self.ask, self.cost = ask, cost
        self.phi = {}  # the label of each tender so far

    def label(self, x):
        """φ(x), asked for at most once."""
        # BEGIN SOLUTION
        tender = tuple(int(bit) for bit in x)
        if tender not in self.phi:
            self.phi[tender] = self.ask(np.array(tender))
        return self.phi[tender]
        # END SOLUTION

    def incumbent(self):
        """The best tender so far, and its objective."""
        # BEGIN SOLUTION
        best = min(self.phi, key=lambda x: self.cost @ x + self.phi[x])
        return np.array(best), self.cost @ best + self.phi[best]
        # END SOLUTION

    def samples(self):
        """The tenders and their labels, as two arrays."""
        return np.array(list(self.phi)), np.array(list(self.phi.values()))


# %% role="check"
@test_case(points=0)
def two_tenders(Records):
    ask, asked = rationed(lambda x: 5 if x[0] else 7, 1, 100)
    records = own(Records)(ask, np.array([4, 1]))
    labels = [answer(records.label, np.array(x)) for x in ([1, 0], [0, 1], [1, 0])]
    assert labels == [5, 7, 5], f"the labels are 5, 7 and 5, not {labels}"
    assert len(asked) == 2, f"two different tenders need two calls of ask, not {len(asked)}"
    x, value = answer(records.incumbent)
    assert (key(x), value) == ((0, 1), 8), f"with its cost, 01 is best, at 8; you give {x}, {value}"


# %% role="marks"
@test_case(points=3, hidden=True)
def a_long_season(Records):
    network, cost = random_isnn(6, 50)
    ask, asked = rationed(lambda x: network(x) - network(np.arange(6) < 3), 3, 1000)
    other, _ = rationed(lambda x: network(x) - network(np.arange(6) < 3), 3, 10**6)
    records, x, seen = own(Records)(ask, cost), np.zeros(6, dtype=int), set()
    for j in [0, 0, *np.random.default_rng(50).integers(0, 20, 40)]:
        x[:] = staffings(6, 3)[j]  # the same array each time
        seen.add(key(x))
        assert answer(records.label, x) == other(x), "a wrong label"
        best, value = answer(records.incumbent)
        least = min(cost @ old + other(old) for old in seen)
        assert value == least == cost @ best + other(best), "a wrong incumbent"
    assert sorted(asked) == sorted(seen), "a tender is asked for twice"


# %% [markdown] question="sample"
# ## Sample
#
# Tossing coins would staff exactly 10 of 30 posts in only 3% of the draws. Write
# `random_tenders(n, k, count, rng)`, which returns `count` **different** tenders of $X$, chosen
# uniformly with the NumPy generator `rng`. If $X$ has fewer, it returns them all. It must cope with
# $n = 60$.
#
# `rng.choice(n, k, replace=False)` picks $k$ different posts, and `comb(n, k)` is the size of $X$.


# %%
def random_tenders(n, k, count, rng):
    """A list of different random tenders with exactly k ones."""
    # BEGIN SOLUTION
    found = {}
    while len(found) < min(count, comb(n, k)):
        x = rng.permutation(np.arange(n) < k).astype(int)
        found[tuple(x)] = x
    return list(found.values())
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def nine_of_ten(random_tenders):
    found = [key(x, 2) for x in answer(random_tenders, 5, 2, 9, np.random.default_rng(0))]
    assert len(found) == len(set(found)) == 9, f"{len(set(found))} different tenders, and not 9"


@test_case(points=0)
def more_than_there_are(random_tenders):
    found = answer(random_tenders, 4, 2, 50, np.random.default_rng(0))
    assert len(found) == 6, f"there are 6 ways to staff 2 of 4 posts; you return {len(found)}"


# %% role="marks"
@test_case(points=2, hidden=True)
def different_and_feasible(random_tenders):
    for n, k, count, wanted in ((7, 3, 30, 30), (6, 1, 6, 6), (6, 4, 99, 15), (3, 3, 2, 1)):
        found = [key(x, k) for x in answer(random_tenders, n, k, count, np.random.default_rng(n))]
        assert len(found) == len(set(found)) == wanted, "a repeat, or the wrong number of tenders"


@test_case(points=1, hidden=True)
def uniform(random_tenders):
    found = [key(x, 20) for x in answer(random_tenders, 60, 20, 2000, np.random.default_rng(51))]
    # A share has the standard deviation 0.011, so this allows more than seven of those.
    assert np.abs(np.mean(found, axis=0) - 1 / 3).max() < 0.08, "some posts are favoured"


# %% [markdown] question="propose"
# ## Embed and solve
#
# Write `propose(network, cost, k, seen)`, which solves the single-level program for an ISNN. A tender
# that is labelled already teaches us nothing, so leave out those in `seen`, an array with one tender on
# each line. Return an optimal tender as an array of whole numbers, or `None` if none is left.
#
# - `new_model()` makes a python-mip model. `optimize(model)` solves it, and returns `"optimal"` or
#   `"infeasible"`.
# - `embed_convex(model, network, x)` takes a list of variables, and returns $\eta$.
# - All tenders have $k$ ones. How many of them can a *different* tender share with an old one?


# %%
def propose(network, cost, k, seen):
    """The new tender that the network makes look best, or None."""
    # BEGIN SOLUTION
    model = new_model()
    x = [model.add_var(var_type=mip.BINARY) for _ in cost]
    model += mip.xsum(x) == k
    for old in seen:
        model += mip.xsum(x[i] for i in np.flatnonzero(old)) <= k - 1
    eta = embed_convex(model, network, x)
    model.objective = mip.minimize(mip.xsum(cost * np.array(x)) + eta)
    if optimize(model) == "infeasible":
        return None
    return np.array([round(bit.x) for bit in x])
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def best_and_second_best(propose):
    network, cost = small_park()
    found = key(answer(propose, network, cost, 2, np.zeros((0, 4), int), allowed=ALLOWED), 2)
    assert found == (1, 0, 1, 0), f"1010 costs 4 and leaves a catch of 3, which is best: {found}"
    found = key(answer(propose, network, cost, 2, np.array([found]), allowed=ALLOWED), 2)
    assert found == (0, 1, 0, 1), f"once 1010 is seen, 0101 is best, at 1 + 7; you give {found}"


@test_case(points=0)
def nothing_left(propose):
    found = own(propose, ALLOWED)(*small_park(), 2, staffings(4, 2))
    assert found is None, "when every tender has been seen, return None"


# %% role="marks"
@test_case(points=4, hidden=True)
def the_best_new_tender(propose):
    for n, k in ((5, 2), (9, 4), (12, 3)):
        network, cost = random_isnn(n, 52 + n)
        x = staffings(n, k)
        x = x[np.argsort(x @ cost + network(x))]
        for old in (0, 1, 6, 9):
            found = key(answer(propose, network, cost, k, x[:old].copy(), allowed=ALLOWED), k)
            assert found not in map(key, x[:old]), "it proposes a tender that has been seen"
            assert cost @ found + network(found) <= cost @ x[old] + network(x[old]), "not optimal"
    assert own(propose, ALLOWED)(*random_isnn(5, 53), 4, staffings(5, 4)) is None, "none is left"


# %% [markdown] question="loop"
# ## The loop
#
# Write `learn_to_solve(ask, cost, k, samples, iterations, fit, rng)`. It follows the paper's
# Algorithm 2, except that after the first samples it labels only its own proposals.
#
# 1. Label `samples` random tenders.
# 2. Repeat `iterations` times:
#    1. Call `fit(tenders, labels)` with **all** the samples so far, for an ISNN.
#    2. Solve the single-level program for a new tender, and stop if there is none.
#    3. Label that tender.
# 3. Return the incumbent and its objective.
#
# The network may be badly wrong. Nothing that it says may reach your answer unchecked.


# %%
def learn_to_solve(ask, cost, k, samples, iterations, fit, rng):
    """The best tender found, and its true objective."""
    # BEGIN SOLUTION
    records = Records(ask, cost)
    for x in random_tenders(len(cost), k, samples, rng):
        records.label(x)
    for _ in range(iterations):
        tenders, labels = records.samples()
        x = propose(fit(tenders, labels), cost, k, tenders)
        if x is None:
            break
        records.label(x)
    return records.incumbent()
    # END SOLUTION


# %% role="check"
def run_small(learn_to_solve, samples, iterations, network):
    truth, cost = small_park()
    ask, asked = rationed(truth, 2, samples + iterations)
    arguments = samples, iterations, lambda x, labels: network, np.random.default_rng(0)
    x, value = answer(learn_to_solve, ask, cost, 2, *arguments, allowed=ALLOWED)
    return key(x), value, asked


@test_case(points=0)
def with_an_exact_network(learn_to_solve):
    x, value, _ = run_small(learn_to_solve, 1, 1, small_park()[0])
    assert (x, value) == ((1, 0, 1, 0), 7), f"one proposal finds 1010, at 7; you give {x}, {value}"


@test_case(points=0)
def with_a_useless_network(learn_to_solve):
    flat = Network("isnn", [Layer(D=np.zeros(8), b=0), Layer(W=0, D=np.zeros(8), b=-50)])
    _, value, asked = run_small(learn_to_solve, 2, 10, flat)
    assert len(asked) == len(set(asked)) == 6, "it should label all 6 tenders once, and then stop"
    assert value == 7, f"the best labelled tender has the true objective 7; you report {value}"


# %% role="marks"
def watch_loop(learn_to_solve, n, k, samples, iterations, seed):
    truth, cost = random_isnn(n, seed)
    every, fitted = staffings(n, k), []
    ask, asked = rationed(truth, k, samples + iterations)

    def fit(x, labels):
        assert sorted(map(key, x)) == sorted(asked), "fit does not get all the samples so far"
        assert np.allclose(labels, truth(x)), "fit gets wrong labels"
        fitted.append(random_isnn(n, seed + 1 + len(fitted))[0])
        return fitted[-1]

    arguments = samples, iterations, fit, np.random.default_rng(seed)
    x, value = answer(learn_to_solve, ask, cost, k, *arguments, allowed=ALLOWED)
    wanted = min(samples + iterations, len(every))
    assert len(asked) == len(set(asked)) == wanted, "the wrong number of labels, or a repeat"
    assert len(fitted) >= wanted - samples, "the network is not fitted in each iteration"
    for j, network in zip(range(samples, wanted), fitted, strict=False):
        left = np.array([new for new in every if key(new) not in asked[:j]])
        least = (left @ cost + network(left)).min()
        assert cost @ asked[j] + network(asked[j]) <= least, "a proposal is not the network's"
    least = min(cost @ old + truth(old) for old in asked)
    assert value == least == cost @ x + truth(x), "the answer is not the best labelled tender"


@test_case(points=3, hidden=True)
def misleading_networks(learn_to_solve):
    for seed, (samples, iterations) in enumerate(((12, 3), (2, 6), (20, 0), (30, 2))):
        watch_loop(learn_to_solve, 8, 3, samples, iterations, 60 + 10 * seed)


@test_case(points=1, hidden=True)
def running_out(learn_to_solve):
    watch_loop(learn_to_solve, 5, 2, 7, 9, 54)


# %% [markdown] question="contest"
# ## Beat the archive
#
# The park has an archive of 300 past weeks, each with a random tender and its label. You get only five
# weeks more, which is too few to search by trial and error. Let $F_{\text{archive}}$ be the best
# objective in the archive, and $f^*$ the optimum. A tender $x$ closes this share of the gap:
#
# $$
# \frac{F_{\text{archive}} - F(x)}{F_{\text{archive}} - f^*}.
# $$
#
# Write `compete(ask, cost, k, tenders, labels)`, which gets the archive as two arrays, calls `ask` at
# most five times and returns a tender. The hidden tests run it on five parks with $n = 30$ and $k = 10$,
# and take the **median** of the five shares. A median of 35% earns 2 marks, and one of 55% earns all 6.
#
# Use your `Records` and `propose`. You choose what network to train:
# `train(tenders, labels, "isnn", widths=(neurons,), epochs=steps, rate=rate, batch_size=len(labels))`
# takes so many steps of Adam on one hidden layer. How many neurons do three trails need? Try rates near
# 0.01 and a few hundred steps. Fix your seeds, and keep one park under 10 seconds.


# %%
def compete(ask, cost, k, tenders, labels):
    """The best tender that you can find from the archive and five calls of ask."""
    # BEGIN SOLUTION
    records = Records(ask, cost)
    records.phi.update(zip(map(tuple, tenders.tolist()), labels, strict=True))
    for week in range(5):
        tenders, labels = records.samples()
        settings = {"widths": (4,), "epochs": 400, "rate": 0.02, "batch_size": len(labels)}
        network = train(tenders, labels, "isnn", seed=week, **settings)
        records.label(propose(network, cost, k, tenders))
    best, _ = records.incumbent()
    return best
    # END SOLUTION


# %% role="check"
@test_case(points=0)
def three_parks(compete):
    shares = np.array([gap_closed(compete, seed) for seed in range(3)])
    assert np.median(shares) >= 0.55, (
        f"you close {shares.round(2)} of the gaps, and full marks need a median of 0.55; "
        "try more steps of training, or another number of neurons"
    )


# %% role="marks"
SHARES = []


def median_reaches(compete, level):
    """Play only as many of the five parks as it takes to decide."""
    while max(sum(s >= level for s in SHARES), sum(s < level for s in SHARES)) < 3:
        SHARES.append(gap_closed(compete, 5501 + len(SHARES)))
    assert sum(s >= level for s in SHARES) >= 3, f"the median share is below {level:.0%}"


@test_case(points=2, hidden=True)
def beats_the_baseline(compete):
    median_reaches(compete, 0.35)


@test_case(points=4, hidden=True)
def closes_most_of_the_gap(compete):
    median_reaches(compete, 0.55)


# %% [markdown]
# **Think.** The next cell sets your tender beside a control that uses no network. That one starts from
# the archive's best tender, moves a ranger at a time, and keeps each move that helps. How many weeks does
# it need to catch up with you? What does the comparison allow you to claim, and what would you need
# before you claimed more?

# %%
rng = np.random.default_rng(0)
tenders = np.array(random_tenders(30, 10, 300, rng))
labels = np.array([ask(x) for x in tenders])
yours = compete(ask, cost, 10, tenders, labels)

x = tenders[(tenders @ cost + labels).argmin()]
values = [cost @ x + ask(x)]
for _ in range(300):
    new = x.copy()
    new[[rng.choice(np.flatnonzero(x)), rng.choice(np.flatnonzero(1 - x))]] = 0, 1
    if (tried := cost @ new + ask(new)) <= values[-1]:
        x = new
    values.append(min(tried, values[-1]))

plt.axhline(cost @ yours + ask(yours), label="your method, after 5 weeks")
plt.plot(values, "--", color="black", label="moving one ranger at a time")
plt.gca().set(xlabel="weeks after the archive", ylabel="best objective so far")
plt.legend()
plt.show()

# %% [markdown] role="answer"
# **Answer.** The control uses one line of the archive, and the network all of it, so the control needs
# many more weeks. But the archive was free. Had the control been given those 300 weeks to spend as it
# liked, it might well have won. One park and one seed cannot rank the two: that takes many of each, with
# error bars. These parks also suit an ISNN, because $\varphi$ is a maximum of three affine functions.
