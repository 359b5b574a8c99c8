# %% [markdown]
# # The field around the paper
#
# We have built one method and tested it. This chapter is a short tour of what else there is: why
# bilevel programs are harder than integer programs, how exact methods solve them all the same, and
# what others have done with learning.

# %% [markdown]
# **What you will learn.**
#
# - What "$\Sigma_2^p$-hard" means, and why it speaks against a small exact reformulation.
# - The one loop behind most exact methods, and how the choice of cut decides its speed.
# - What else a network can be asked to learn, as in Neur2BiLO.
# - How an inequality can come from learning and still be valid.

# %%
import matplotlib.pyplot as plt
import numpy as np

from bilevel_lib import from_matrices, generate, respond
from bilevel_lib.booktools import COLORS, WIDTH, number, say, show
from bilevel_lib.neural import sample

# %% [markdown] label="sec-complexity"
# ## Harder than integer programming
#
# Suppose that a colleague claims that an integer program has a point with objective at most 100.
# Finding one may take her years, but she can convince you in a moment: she shows you the point, and
# you put it into the constraints. Questions of the form "*is there* an $x$ that passes this quick
# test?" make up the class **NP**. Here "quick" means in a time that grows only as a polynomial in
# the size of the data.
#
# Now she makes the same claim for a bilevel program, and shows you $\hat x$ and $\hat y$. You check
# the constraints and the objective, and you are still not convinced, because $\hat y$ may not be
# the follower's best. What she is really claiming is this:
#
# > *There is* a feasible pair $(\hat x, \hat y)$ with $f(\hat x, \hat y) \le 100$ such that,
# > *for all* $y \in Y(\hat x)$, we have $g(y) \le g(\hat y)$.
#
# Questions of the form "is there an $x$ such that, for all $y$, this quick test is passed?" make up
# the class $\Sigma_2^p$, read "sigma-two-p" [@stockmeyer1976polynomial]. The $\Sigma$ says that the
# question opens with "there is", the 2 counts the *quantifiers* "there is" and "for all", and the
# $p$ stands for polynomial. A problem is **$\Sigma_2^p$-hard** if every question in the class can be quickly rewritten as an
# instance of it, and *NP-hard* is defined in the same way.
#
# The standard example is a game of logic. A *clause* is a list of bits, some of them negated,
# joined by "or". The leader sets the bits $x$. The follower then sets the bits $y$, and wins if all
# the clauses are true. Can the leader stop it? Try these four clauses, in which $\neg$ means "not":
#
# $$
# x_1 \text{ or } y_1, \qquad \neg x_1 \text{ or } y_2, \qquad
# \neg x_2 \text{ or } \neg y_1, \qquad x_2 \text{ or } y_1 \text{ or } \neg y_2.
# $$
#
# The leader has one winning move. With $x = (0, 1)$ the first clause demands $y_1 = 1$ and the
# third forbids it. With many bits and clauses, deciding who wins is $\Sigma_2^p$-hard
# [@stockmeyer1976polynomial]. And the game is a bilevel program in disguise.

# %% [markdown] label="prop-sigma-two"
# **Proposition (Binary tender is hard).** Bilevel programs with binary tender and a binary follower
# are $\Sigma_2^p$-hard, even if the leader has no constraints and minimises just what the follower
# maximises.

# %% [markdown]
# **Proof.** Give the follower the bits $y$, and one more binary variable for each clause, which may
# not exceed the number of true terms in that clause. That is a linear constraint. Let the follower
# maximise the sum of these variables. Then $\varphi(x)$ is the largest number of clauses that can
# be true together. The leader wins the game exactly when $\min_x \varphi(x)$ is less than the
# number of clauses.

# %% [markdown]
# It is widely believed, though not proved, that $\Sigma_2^p$ is larger than NP. If so, then **no quick
# recipe turns every such bilevel program into one integer program of modest size**. So a small network
# that is found quickly must sometimes be wrong. A linear follower is easier, because
# [its prices](#sec-kkt) prove a response optimal. That brings the question back into NP, where it is
# still hard [@jeroslow1985polynomial].

# %% [markdown] label="sec-exact-methods"
# ## The exact methods
#
# Nearly all exact methods start from the [high-point relaxation](#def-high-point), which forgets
# that the follower optimises, and remind it a little at a time. A **cut** is a constraint that is
# added for this purpose. It is **valid** if no bilevel feasible point breaks it.

# %% [markdown] label="alg-cutting-planes"
# **Algorithm (Cutting planes).** Start with no cuts and $f_{ub} = \infty$, and repeat:
#
# 1. Solve the relaxation with the cuts so far. Its value is a lower bound on $f^*$. Stop if that
#    has reached $f_{ub}$.
# 2. Solve the follower's problem at the relaxation's tender $\hat x$. Of its optimal responses take
#    $\hat y$, the best for the leader, which gives a bilevel feasible point. Lower $f_{ub}$ if that point is better.
# 3. Add a valid cut that forces $g(y) \ge \varphi(\hat x)$ at $x = \hat x$.

# %% [markdown]
# After its cut, the relaxation values $\hat x$ at $F(\hat x)$, and so does step 2. So no tender needs a
# second round, and the loop ends. That is why step 2 must take the *optimistic* response: with another
# one, at a tie like [the town's](#fig-town), the two bounds would never meet. Unlike a network, these
# cuts never overestimate $\varphi$, and so step 1 gives a bound.
#
# The art is to find a cut that also says something about *other* tenders. Here are two. The first
# uses $\lVert x - \hat x \rVert^2$, the number of bits in which two tenders differ. For a fixed
# $\hat x$ this is linear in $x$: add up $x_i$ where $\hat x_i = 0$, and $1 - x_i$ where
# $\hat x_i = 1$.

# %% [markdown] label="prop-two-cuts"
# **Proposition (Two valid cuts).** Let $\hat y$ be a response to $\hat x$. Every bilevel feasible
# $(x, y)$ satisfies the *distance cut*
#
# $$
# g(y) \ge \varphi(\hat x) - M \lVert x - \hat x \rVert^2,
# $$
#
# provided that $\varphi$ falls by at most $M$ for each differing bit between any two feasible
# tenders. It also satisfies the *response cut*
#
# $$
# g(y) \ge g(\hat y) \quad \text{if } \hat y \in Y(x).
# $$

# %% [markdown]
# **Proof.** A bilevel feasible point has $g(y) = \varphi(x)$. The first claim is then the
# assumption on $M$. For the second, a follower who could choose $\hat y$ does at least as well as
# $\hat y$.

# %% [markdown]
# The distance cut is one linear constraint, but needs an $M$. The response cut needs no $M$ for
# $\varphi$, but its "if" takes binary variables that say which constraint shuts $\hat y$ out.
#
# We try both on [the paper's instances](#sec-instances) with 12 bits and an LP follower. The folded
# class `Listed` lists all feasible tenders, so step 1 is an `argmin`. A tender's `cost` is $c^\top x$,
# and the array `low` holds the least $g(y)$ that the relaxation still allows there. Each cut raises it.


# %% tags=["hide-input"]
class Listed:
    """An instance with all its feasible tenders."""

    def __init__(self, seed, n=12):
        self.problem = generate(n, follower="lp", seed=seed)
        A, b = self.problem.matrix.toarray(), self.problem.row_upper
        c, d = np.split(self.problem.leader_objective, [n])
        self.d, self.A2, self.B2, self.b2 = d, A[n:, :n], A[n:, n:], b[n:]
        constraints = {"A1": A[:n, :n], "b1": b[:n], "A2": self.A2, "B2": self.B2, "b2": self.b2}
        helpful = from_matrices(c=c, d1=d, d2=-d, y_upper=1, **constraints)  # minimises g
        truth, relaxed = (
            sample(p, None, method="enumerate", progress=False) for p in (self.problem, helpful)
        )
        assert (truth.x == relaxed.x).all()  # both lists are in the same order
        self.x, self.phi, self.objective = truth.x, truth.phi, truth.objective
        self.cost = truth.x @ c
        self.least_g = relaxed.objective - self.cost
        self.distance = (self.x[:, None] != self.x[None]).sum(axis=2)


# %%
def cutting_planes(listed, cut):
    """The lower bound in each round. `cut(listed, i)` is the cut of tender i, at every tender."""
    low, f_ub, bounds = listed.least_g, np.inf, []
    while True:
        i = (listed.cost + low).argmin()
        bounds.append(listed.cost[i] + low[i])
        if bounds[-1] >= f_ub - 1e-6:
            return bounds
        f_ub = min(f_ub, listed.objective[i])
        low = np.maximum(low, cut(listed, i))


# %% [markdown]
# We give the distance cut two values of $M$. Since $0 \le y \le 1$, the objective $d^\top y$ cannot
# change by more than $\sum_j |d_j|$, so that is a safe value. The least valid $M$ is known only to
# someone who has listed all tenders, and shows the best that this cut can do.


# %%
def safe_distance_cut(listed, i):
    M = np.abs(listed.d).sum()
    return listed.phi[i] - M * listed.distance[i]


def best_distance_cut(listed, i):
    M = ((listed.phi[:, None] - listed.phi) / np.maximum(listed.distance, 1)).max()
    return listed.phi[i] - M * listed.distance[i]


def response_cut(listed, i):
    values = respond(listed.problem, listed.x[i]).values
    y_hat = [value for name, value in values.items() if name.startswith("y")]
    still_feasible = (listed.x @ listed.A2.T + listed.B2 @ y_hat <= listed.b2 + 1e-6).all(axis=1)
    return np.where(still_feasible, listed.phi[i], -np.inf)


cuts = {
    "distance cut, safe M": safe_distance_cut,
    "distance cut, least valid M": best_distance_cut,
    "response cut": response_cut,
}
instances = [Listed(seed) for seed in range(8)]
runs = {name: [cutting_planes(listed, cut) for listed in instances] for name, cut in cuts.items()}

optima = [listed.objective.min() for listed in instances]
# Whichever cut is used, the lower bound ends at the true optimum.
assert all(np.allclose([bounds[-1] for bounds in runs[name]], optima) for name in cuts)

# %% tags=["hide-input"]
sizes = np.array([len(listed.x) for listed in instances])
solves = {name: np.array([len(bounds) - 1 for bounds in runs[name]]) for name in cuts}
shares = {name: 100 * solves[name] / sizes for name in cuts}
fig, ax = plt.subplots(figsize=(WIDTH, 2.5))
for k, share in enumerate(shares.values()):
    ax.plot(share, np.full(len(share), k + 0.22), "|", color=COLORS["grey"], ms=8)
    error = share.std(ddof=1) / np.sqrt(len(share))
    ax.errorbar(share.mean(), k, xerr=error, fmt="o", color=COLORS["blue"], capsize=3)
ax.set_yticks(range(len(cuts)), [name.replace(" M", " $M$") for name in cuts])
ax.set(xlabel="follower solves, as a share of the feasible tenders (%)")
ax.set(xlim=(0, 102), ylim=(2.6, -0.5))
show(
    fig,
    label="fig-cut-strength",
    caption=f"""The work that each cut needs to prove the optimum. Dots are means over
    {len(instances)} instances, with one standard error. The grey ticks are the single instances.""",
    alt="""Three dots with error bars. The distance cut with the safe M needs nearly all tenders.
    The other two cuts need far fewer, but still a large share.""",
)
safe, least, by_response = (share.mean() for share in shares.values())
# The reading below, sentence by sentence.
assert safe > 75 and safe - 15 > least > by_response > 25

# %%
say(f"""
    All three prove the optimum ([Figure](#fig-cut-strength)). With the safe $M$, the loop solves the
    follower at {safe:.0f}% of the feasible tenders. The least valid $M$ brings that only to {least:.0f}%,
    because it must allow for [the steepest step](#fig-steps) of $\\varphi$ everywhere. The response cut
    needs {by_response:.0f}%, since it reaches every tender that leaves room for $\\hat y$, however many bits away.
""")

# %% [markdown]
# Most solvers do not solve the relaxation afresh in each round. They add their cuts inside one tree
# of branch and bound, which is called **branch and cut**. [A later chapter](#branch-and-cut) builds
# one. For an integer follower, the main families are these.
#
# | Family | The idea | Where to read |
# |:--|:--|:--|
# | Branch and cut | Cut off points of the LP relaxation at which the follower could do better. The solver MibS, the paper's baseline, is of this kind. | @fischetti2017new; @tahernejad2020branch |
# | Collecting responses | Keep a growing list of responses, with a response cut for each. | @zeng2014solving; @lozano2017value |
# | Interdiction cuts | If the tender only takes items away, what is left of $\hat y$ is still feasible, which gives a linear cut with no "if". [A case study](#case-interdiction) builds this. | @fischetti2019interdiction |
# | Decision diagrams | Store a binary follower's choices, or its values, as paths in a layered graph, and write the graph as linear constraints. | @lozano2024network; @vasquez2025single |

# %% [markdown] label="sec-learning-field"
# ## Learning for bilevel programs
#
# The paper learns $\varphi$, from nothing, for each new problem. **Neur2BiLO**
# [@dumouchelle2024neur2bilo] is meant for someone who solves similar problems again and again. Its
# network reads the problem's data as well as the tender, so it is trained once, on many problems. It
# comes in two versions.
#
# - The *upper-level* version learns the leader's true objective $F(x)$ and minimises the
#   prediction, without the follower's variables. [A later chapter](#many-instances) does the same.
# - The *lower-level* version learns $\varphi$, as the paper does, but softens the cut to
#   $g(y) \ge \tilde\varphi(x) - \xi$. The slack $\xi \ge 0$ is charged for in the objective. An
#   [overestimate](#prop-overestimate) then makes a tender dearer, where the paper's cut would
#   delete it.
#
# A third choice is to learn the response itself, from a follower's past reactions [@molan2022using].
# None of these methods proves that its answer is optimal.

# %% [markdown] label="sec-follow-up"
# ## The authors' next step
#
# A year later the paper's authors returned to the same problem with an exact method
# [@zhou2025bilevel], which closes in on $\varphi$ with valid cuts. Their
# [Lagrangian cuts](#sec-lagrangian-cut) refine the distance cut with a separate charge for each bit,
# and are quick to compute if $\varphi$ or its negative is [supermodular](#def-supermodular). They also
# get cuts from a *decision rule*, a formula that suggests a $y$ for each $x$ and may be learned from
# data.
#
# Why can a learned rule give a valid cut, when a learned value cannot? The proof of the response cut
# never used that $\hat y$ is optimal, only that it is feasible. So wherever a rule suggests a feasible
# $y$, the true follower earns at least as much. A poor rule gives a weak cut, but not a wrong one.
#
# ## Summary
#
# - With an integer follower, even checking an answer is an integer program. The problem is
#   $\Sigma_2^p$-hard, so a small, quickly built and exact single-level program is not to be
#   expected.
# - Exact methods add valid cuts to the high-point relaxation. Their speed depends on how much one
#   follower solve says about other tenders.
# - A network can learn the follower's value, the leader's objective or the response. Neur2BiLO
#   spreads the cost of training over many similar problems.
# - A predicted value may be too high, and then cuts off good points. The value of a feasible $y$
#   never is.
#
# ## Further reading
#
# Start with the survey of @kleinert2021survey, which covers most of the exact methods above.
# @caprara2014study show that even bilevel knapsack problems can be $\Sigma_2^p$-hard. The smooth
# bilevel problems *inside* machine learning are another subject, which @chen2022gradient survey.
#
# ## Exercises

# %% [markdown] label="ex-field-quantifiers"
# **Exercise (Count the quantifiers).** *Difficulty: easy.* Write each question with "there is" and
# "for all". Which are plainly in NP?
#
# 1. Does the high-point relaxation have a point with objective at most 100?
# 2. Is $\varphi(\hat x) \ge 50$, for a given $\hat x$ and an integer follower?
# 3. Is there a tender with $\varphi(x) \ge 50$?
# 4. Is there a tender with $\varphi(x) < 50$?

# %% [markdown]
# **Hint.** A maximum is at least 50 if *some* value is, and below 50 if *all* values are.

# %% [markdown]
# **Solution.** The first asks whether there is a feasible pair $(x, y)$ with $f \le 100$, and the
# second whether there is a $y \in Y(\hat x)$ with $g(y) \ge 50$. The third asks whether there is an
# $x$ and there is a $y$, and two such quantifiers merge into one. All three are in NP. The fourth
# asks whether there is an $x$ such that all $y \in Y(x)$ have $g(y) < 50$, which is the form of
# $\Sigma_2^p$. A leader who helps the follower has an ordinary integer program, and one who opposes
# it does not.

# %% [markdown] label="ex-field-small-m"
# **Exercise (A cut that is not valid).** *Difficulty: easy.* Run the loop with the distance cut and
# $M = 5$ on all the instances. Does it notice that $M$ is too small? Compare its last "lower bound"
# with the optimum.
#
# ```python
# def bold_cut(listed, i):
#     return ...
#
#
# ends = [cutting_planes(listed, bold_cut) for listed in instances]
# ```

# %% [markdown]
# **Hint.** Copy `safe_distance_cut`. The true optima are in `optima`.

# %% [markdown]
# **Solution.** It notices nothing. The cuts overestimate $\varphi$ at some tenders, as a network
# may, so the loop stops early and its "bound" can lie above the optimum.


# %%
def bold_cut(listed, i):
    return listed.phi[i] - 5 * listed.distance[i]


ends = [cutting_planes(listed, bold_cut) for listed in instances]
false_bounds = sum(bounds[-1] > best + 1e-6 for bounds, best in zip(ends, optima, strict=True))
assert false_bounds > 0  # a valid lower bound can never exceed the optimum

# %%
say(f"""
    The loop stops after {number(np.mean([len(bounds) - 1 for bounds in ends]), ".0f")} solves on
    average. Its bound is false on {"all" if false_bounds == len(ends) else f"{false_bounds} of the"}
    {len(ends)} instances.
""")

# %% [markdown] label="ex-field-binary"
# **Exercise (Why binary?).** *Difficulty: hard.* Show that with a valid $M$, the largest of all the
# distance cuts equals $\varphi$ at every feasible tender. Then let $x$ be a single integer from
# $\{0, 1, 2\}$, with $\varphi = 0, 1, 0$. Show that no collection of valid cuts $g(y) \ge \ell(x)$
# with affine $\ell$ describes this $\varphi$. How would you get round that?

# %% [markdown]
# **Hint.** For the first part, look at the cut of $x$ itself. For the second, an affine function at
# 1 is the average of its values at 0 and 2.

# %% [markdown]
# **Solution.** No valid cut exceeds $\varphi(x)$, and the cut with $\hat x = x$ attains it. In the
# example, $\ell(0) \le 0$ and $\ell(2) \le 0$ force $\ell(1) \le 0$, so no cut reaches
# $\varphi(1) = 1$. The trouble is that 1 lies between two other points. No corner of a cube lies
# between others, so writing the integer in bits cures it. The library does that for the methods that
# need bits. The response cut is not affine, so it works on the integer as it is.
