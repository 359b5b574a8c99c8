# %% [markdown]
# # The whole algorithm
#
# We now have all the parts: a way to [sample](#sampling) the value function, two networks that we
# can [train](#training) on it, and ways to [embed](#embedding) a network in a mixed-integer
# program. This chapter joins them into the algorithm of @zhou2024learning. Then it asks where the
# answers come from, and how far to trust them.

# %% [markdown]
# **What you will learn.**
#
# - How sampling, training and solving form a loop.
# - How to tell whether an answer came from the network or from a sample.
# - How an overestimate of $\varphi$ hides good tenders, and an underestimate flatters bad ones.
# - What the method guarantees, however bad the network is.
# - How to run it with the library, read the record of a run, and put in steps of your own.

# %%
import matplotlib.pyplot as plt
import numpy as np

from bilevel_lib import from_matrices, generate, relax, respond, solve
from bilevel_lib.booktools import COLORS, WIDTH, explorer, number, say, show, table
from bilevel_lib.booktools.diagrams import arrow, box, canvas
from bilevel_lib.networks import Layer, Network, exact_gnn, exact_isnn, train
from bilevel_lib.neural import propose, sample

# %% [markdown] label="sec-pipeline"
# ## The loop
#
# When we built the method [from scratch](#from-scratch), we went once through four steps: sample,
# train, solve and check.
# The paper repeats them. Throughout, it keeps the best bilevel feasible point found so far, the
# **incumbent**. The incumbent's objective $f_{ub}$ is an upper bound on the optimum, and serves as
# the sampler's [cutoff](#prop-cutoff). The hope is that a better incumbent gives better samples,
# and those a better network.

# %% tags=["hide-input"]
fig, ax = canvas(3.3)
start = box(ax, 1.0, 3.7, "Relax\ndrop the follower's\nobjective", "grey")
sampler = box(ax, 4.7, 3.7, "Sample\ntenders that pass\nthe cutoff", "blue")
trainer = box(ax, 8.8, 3.7, "Train\na GNN or an ISNN\non all samples", "blue")
solver = box(ax, 8.8, 0.9, "Solve\nthe relaxation with\n$g(y) \\geq \\tilde\\varphi(x)$", "blue")
checker = box(ax, 4.7, 0.9, "Check\nsolve the follower,\nkeep the best point", "green")
answer = box(ax, 1.0, 0.9, "Return\nthe incumbent", "grey")
arrow(ax, start, sampler, "first $f_{ub}$")
arrow(ax, sampler, trainer, "$(x, \\varphi(x))$")
arrow(ax, trainer, solver, "$\\tilde\\varphi$", offset=(0.3, 0))
arrow(ax, solver, checker, "proposal $x^*$")
arrow(ax, checker, sampler, "new $f_{ub}$", offset=(0.65, 0))
arrow(ax, checker, answer, "at the end")
show(
    fig,
    label="fig-pipeline",
    caption="The method, our counterpart of the paper's Figure 1.",
    alt="""A flow chart. Relax leads into a loop of Sample, Train, Solve and Check. Check leads back to
    Sample, and at the end to Return.""",
)

# %% [markdown]
# One trip round the loop of [Figure](#fig-pipeline) is an **iteration**. The network appears only in
# the two boxes on the right, and nothing that it says reaches the answer without passing through the
# check.

# %% [markdown] label="alg-neural-bilevel"
# **Algorithm (Neural bilevel algorithm).** The paper's Algorithm 2.
#
# 1. Solve the high-point relaxation, and then the follower at its tender. This is the first
#    incumbent.
# 2. Repeat $I$ times:
#    1. Draw $N_s$ samples by [Algorithm](#alg-sampling), with the cutoff $f_{ub}$.
#    2. Train a network $\tilde\varphi$ on the samples.
#    3. Solve the single-level program, with the cut $g(y) \ge \tilde\varphi(x)$, for a proposal
#       $x^*$.
#    4. Solve the follower at $x^*$. The best of $x^*$, the samples and the old incumbent is the new
#       incumbent.
# 3. Return the incumbent.

# %% [markdown]
# Each step is one call that we have met before. We keep the samples of earlier iterations and train
# on them all, as the authors' code does. We also keep a log, to see which step deserves the credit.


# %%
def learn_to_solve(problem, kind, samples=200, iterations=3, seed=0):
    f_ub, source = respond(problem, relax(problem).x).objective, "relaxation"
    log = [{"iteration": 0, "incumbent": f_ub, "found by": source}]
    labels = {}
    for k in range(1, iterations + 1):
        new = sample(problem, samples, cutoff=f_ub, seed=seed + k, progress=False)
        labels.update(zip(map(tuple, new.x), new.phi, strict=True))
        network = train(list(labels), list(labels.values()), kind, seed=seed + k)
        x = propose(problem, network).x

        found = {"sample": new.objective.min()}
        if x is not None:  # the single-level program may have no solution
            found["proposal"] = respond(problem, x).objective
        for name, objective in found.items():
            if objective < f_ub - 1e-6:
                f_ub, source = objective, name
        log.append({"iteration": k, **found, "incumbent": f_ub, "found by": source})
        log[-1].update(samples=new, network=network, x=x)  # to draw the run afterwards
    return log


# %% [markdown] label="sec-incumbents"
# ## Where do the answers come from?
#
# We run it with a GNN on two problems that we know. One is [the smuggler](#sec-smuggler), whose
# value function a GNN learns well. The other is the [random instance](#sec-instances) on which it
# [overfitted](#sec-overfitting). `from_matrices` builds a problem from the matrices of
# [the paper's form](#sec-instances), with `b2` for $\beta_2$.

# %%
A = np.zeros((2, 20))
A[0, :10] = [9, 5, 8, 6, 10, 7, 4, 9, 6, 8]
A[1, 10:] = [7, 10, 5, 8, 6, 9, 4, 7, 9, 6]
smuggler = from_matrices(
    c=[9, 7, 6, 10, 8, 12, 3, 11, 5, 7, 8, 9, 7, 6, 9, 12, 3, 6, 13, 5],
    d1=[5, 8, 6],  # the weights on y in the leader's objective
    d2=[5, 8, 6],  # and in the follower's
    A2=A,
    B2=[[2, 3, 3], [3, 3, 2]],
    b2=[100, 100],
    y_integer=True,
)
instance = generate(16, follower="lp", seed=0)

problems = {"smuggler": smuggler, "random": instance}
logs = {name: learn_to_solve(problems[name], "gnn") for name in problems}

# %% [markdown]
# On the site, [Figure](#fig-replay) replays these two runs one step at a time. Press *Next* until the
# solver makes a proposal. Before you press it again, guess whether the proposal will be as good as
# the network says. Then do the same on the other problem.


# %% tags=["hide-input"]
def replay(problem, row):
    """One iteration of the log, with the follower's true value at the proposal."""
    x, samples = row["x"], row["samples"]
    proposal = None if x is None else {"x": x, "phi": respond(problem, x).follower_objective}
    return {"x": samples.x, "phi": samples.phi, "network": row["network"], "proposal": proposal}


runs = []
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.5))
for ax, (name, (first, *rows)) in zip(axes, logs.items(), strict=True):
    problem = problems[name]
    iterations = [replay(problem, row) for row in rows]
    runs.append(
        {"name": name, "problem": problem, "first": first["incumbent"], "iterations": iterations}
    )
    for k, row in enumerate(rows, 1):
        spread = k + np.linspace(-0.35, 0.1, len(row["samples"]))
        ax.plot(spread, row["samples"].objective, ".", color=COLORS["blue"], ms=2, label="sample")
        if row["x"] is not None:
            guess = problem.leader_objective[problem.tender] @ row["x"] + row["network"](row["x"])
            assert guess <= row["proposal"] + 1e-3  # the reading: a guess is never too high
            red = {"color": COLORS["red"], "zorder": 3}
            ax.plot([k + 0.3] * 2, [guess, row["proposal"]], lw=1, **red)
            ax.plot(k + 0.3, guess, "D", mfc="white", label="proposal, as guessed", **red)
            ax.plot(k + 0.3, row["proposal"], "D", label="proposal, checked", **red)
    stairs = [row["incumbent"] for row in (first, *rows, rows[-1])]
    ax.step([0.5, 1.5, 2.5, 3.5, 3.7], stairs, where="post", c=COLORS["green"], label="incumbent")
    ax.set(title=name, xlabel="iteration", xticks=[1, 2, 3])
axes[0].set_ylabel("objective (lower is better)")
handles = {line.get_label(): line for line in axes[0].lines if line.get_label()[0] != "_"}
fig.legend(handles=list(handles.values()), loc="outside lower center", ncols=4)
explorer(
    fig,
    "steps",
    {"runs": runs},
    label="fig-replay",
    caption=r"""Two runs of the algorithm. The network's guess at a proposal's objective is
    $c^\top x^* + \tilde\varphi(x^*)$, and the check finds the true one.""",
    alt="""For each problem, three clouds of samples, each with a proposal beside it, and a line for
    the incumbent that only steps down. The smuggler's best proposal lies below all its samples.""",
)

# %% [markdown]
# The check never brings good news: a proposal is at best as good as the network guessed, and the
# line between the two diamonds is the disappointment. We shall [see why](#sec-overestimate). The
# incumbent steps down when a sample or a checked proposal lies below it. [Table](#tab-iterations)
# says which it was.

# %% tags=["hide-input"]
truth = sample(instance, None, method="enumerate", progress=False)
optimum = truth.objective.min()
assert logs["smuggler"][-1]["found by"] == "proposal"
assert logs["smuggler"][-1]["incumbent"] < min(row["sample"] for row in logs["smuggler"][1:]) - 10
assert optimum - 1e-6 <= logs["random"][-1]["incumbent"] < logs["random"][0]["incumbent"] - 50
table(
    [
        {
            "problem": name if row["iteration"] == 0 else "",
            "iteration": row["iteration"],
            "best sample": row.get("sample"),
            "proposal": row.get("proposal"),
            "incumbent": row["incumbent"],
            "found by": row["found by"],
        }
        for name, log in logs.items()
        for row in log
    ],
    formats=dict.fromkeys(["best sample", "proposal", "incumbent"], ".0f"),
    label="tab-iterations",
    caption="""The true objective of each iteration's best sample and of its proposal, and the incumbent after it.
    Lower is better.""",
)

# %%
say(f"""
Compare the columns "best sample" and "proposal" in [Table](#tab-iterations). For the smuggler, the
network earns its keep. Its best proposal is worth
{number(logs["smuggler"][-1]["incumbent"], ".0f")}, and no sample is better than
{number(min(row["sample"] for row in logs["smuggler"][1:]), ".0f")}.

On the random instance the method also improves greatly on the relaxation's tender. It ends at
{number(logs["random"][-1]["incumbent"], ".0f")}, where the optimum is {number(optimum, ".0f")}, and
that answer was found by a {logs["random"][-1]["found by"]}. One run is an anecdote, so we make five
more on this instance, and compare each run's best proposal with its best sample.
""")

# %%
margins = []
for run in range(1, 6):
    log = learn_to_solve(instance, "gnn", seed=10 * run)[1:]
    best_sample = min(row["sample"] for row in log)
    best_proposal = min(row.get("proposal", np.inf) for row in log)
    margins.append(best_sample - best_proposal)  # positive if the network did better
print(np.round(margins))

# %% tags=["hide-cell"]
helped = sum(margin > 1e-6 for margin in margins)
assert helped < len(margins) / 2 and np.mean(margins) < 0

# %%
say(f"""
The network beats the samples in {("none", "one", "two")[helped]} of the five runs. **On this instance it is
mostly the sampler that finds the answer.** That is partly because the instance is small, so that
600 samples cover a good part of its {number(len(truth))} feasible tenders. The
[experiments](#results) count the sources on larger instances. The habit to take from here is to ask
where an answer came from before giving the network credit.
""")

# %% [markdown] label="sec-overestimate"
# ## How a wrong network misleads
#
# Why are the proposals poor on the random instance? In [the two-bit example](#example) we saw that
# the two directions of error are not alike. Here is the general statement for one of them.

# %% [markdown] label="prop-overestimate"
# **Proposition (An overestimate removes the tender).** If $\tilde\varphi(x) > \varphi(x)$, by
# however little, then the single-level program has no feasible point with the tender $x$. If this
# holds at every feasible tender, the program is infeasible.

# %% [markdown]
# **Proof.** Every $y \in Y(x)$ has $g(y) \le \varphi(x) < \tilde\varphi(x)$.

# %% [markdown]
# Training by least squares errs on both sides, so we should expect it to remove about half of the
# tenders. To see which half, we train both networks on 300 samples of the random instance, and
# compare them with the truth at every feasible tender. By default `propose` stops after a fixed
# number of branch-and-bound nodes. With `max_nodes=None` it solves the program to the end.

# %%
data = sample(instance, 300, progress=False)
networks = {kind: train(data.x, data.phi, kind) for kind in ("gnn", "isnn")}
proposals = {k: propose(instance, networks[k], max_nodes=None) for k in networks}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.7), sharey=True)
excess = {kind: network(truth.x) - truth.phi for kind, network in networks.items()}
for ax, (kind, over) in zip(axes, excess.items(), strict=True):
    marks = [
        (over <= 0, {"marker": ".", "color": COLORS["sky"], "ms": 4, "label": "available"}),
        (over > 0, {"marker": "x", "color": COLORS["grey"], "ms": 3, "label": "removed"}),
        (
            truth.objective == optimum,
            {"marker": "*", "color": COLORS["red"], "ms": 13, "label": "optimum"},
        ),
        (
            (truth.x == proposals[kind].x).all(axis=1),
            {"marker": "o", "color": COLORS["black"], "ms": 11, "mfc": "none", "label": "proposal"},
        ),
    ]
    for chosen, style in marks:
        ax.plot(truth.objective[chosen], over[chosen], linestyle="", **style)
    ax.axhline(0, color=COLORS["black"], linewidth=0.8)
    ax.set(title=kind.upper(), xlabel="true objective $F(x)$")
axes[0].set_ylabel("error $\\tilde\\varphi(x) - \\varphi(x)$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
show(
    fig,
    label="fig-overestimate",
    caption="""The error of each network at every feasible tender. The single-level program can choose only among
    the tenders below the line.""",
    alt="""Two scatter plots of error against objective. The points lie on both sides of zero, and those with the
    best objectives, at the left, lie mostly above it. The proposal is below the line.""",
)

# %% tags=["hide-cell"]
errors = {k: excess[k][(truth.x == p.x).all(axis=1)].item() for k, p in proposals.items()}
elite = np.argsort(truth.objective)[:20]
for kind, over in excess.items():
    assert 0.25 < (over > 0).mean() < 0.75
    assert (over[elite] > 0).mean() > (over > 0).mean() + 0.1
    assert errors[kind] < 0
assert truth.phi[elite].mean() < truth.phi.mean() - truth.phi.std()

# %%
say(rf"""
The GNN removes {number((excess["gnn"] > 0).mean(), ".0%")} of the feasible tenders and the ISNN
{number((excess["isnn"] > 0).mean(), ".0%")}. But look at the left end of each panel of
[Figure](#fig-overestimate). Of the 20 best tenders, the GNN removes
{(excess["gnn"][elite] > 0).sum()} and the ISNN {(excess["isnn"][elite] > 0).sum()}. In this
instance a good tender is usually one where $\varphi$ is unusually low. A network that does not know
better guesses an ordinary value there, which is too high.

Among the tenders that remain, an underestimate is an attraction, because it makes a tender look
better than it is. The errors at the two proposals are {number(errors["gnn"], ".0f")} and
{number(errors["isnn"], ".0f")}. The solver tends to seek out the network's mistakes.
[Exercise](#ex-algorithm-shift) asks whether lowering the network helps.
""")

# %% [markdown] label="sec-guarantees"
# ## What is guaranteed
#
# A bad network costs us quality, but never feasibility. And a good one need not be right
# everywhere.

# %% [markdown] label="prop-algorithm"
# **Proposition (What the algorithm returns).** Let the follower's problem be solved exactly, with
# ties broken in the leader's favour.
#
# 1. Whatever the network, any point returned is bilevel feasible. So $f_{ub}$ is an upper bound on
#    the optimum, and it never rises.
# 2. Suppose that $\tilde\varphi \le \varphi$ at some optimal tender, that the single-level program
#    is solved to optimality, and that the network is exact at its proposal:
#    $\tilde\varphi(x^*) = \varphi(x^*)$. Then $x^*$ is optimal. In particular, an exact network
#    solves the problem in one iteration.

# %% [markdown]
# **Proof.** Only points made from a tender and the follower's true response are kept, which
# gives 1. For 2, the first assumption makes a bilevel optimum feasible in the single-level program,
# so that program's solution $(x^*, y^*)$ is at least as good. The last gives
# $g(y^*) \ge \tilde\varphi(x^*) = \varphi(x^*)$, so $(x^*, y^*)$ is itself bilevel feasible.

# %% [markdown]
# By [Proposition](#prop-overestimate) the network is never too high at its own proposal, so "exact"
# there only rules out an underestimate. The check tells us whether that holds. But we cannot test
# the first assumption without knowing an optimal tender. So the method does not know how far it is
# from the optimum. The library reports `optimal` only if the incumbent reaches the relaxation's
# bound, or if sampling has [run out of tenders](#prop-cutoff).
#
# We test both propositions on a small game like [the hiker's](#sec-hiker), for which we can build
# exact networks. The leader pays to remove items, and also pays the value of the load that the
# follower then packs.

# %%
profit, weight = [6, 5, 4, 3], [3, 2, 2, 1]
game = from_matrices(
    c=[2, 2, 3, 1],
    d1=profit,
    d2=profit,
    A2=np.vstack([np.eye(4), np.zeros(4)]),  # x + y ≤ 1 for each item, then the knapsack
    B2=np.vstack([np.eye(4), weight]),
    b2=[1, 1, 1, 1, 4],
    y_integer=True,
)
game_truth = sample(game, None, method="enumerate", progress=False)

for build in (exact_gnn, exact_isnn):
    x = propose(game, build(game_truth.phi)).x
    # An exact network proposes an optimal tender at once.
    assert np.isclose(respond(game, x).objective, game_truth.objective.min())
    # One that is slightly too high everywhere leaves nothing to propose.
    assert propose(game, build(game_truth.phi + 0.01)).status == "infeasible"

# %% [markdown]
# The paper's Algorithm 2 assumes that the single-level program has a solution. When it has none,
# our loop and the library's go on with the incumbent that they have.

# %% [markdown] label="sec-algorithm-ties"
# ## When the follower has ties
#
# The paper's algorithm takes *any* optimal response of the follower. In the paper's instances that
# is safe, because both levels put the same weights on $y$, so all optimal responses are alike to
# the leader. In general they are not, and the [optimistic](#def-optimistic) one takes a second
# solve: minimise $f$ over the $y \in Y(x)$ with $g(y) \ge \varphi(x)$.
#
# Let the follower maximise $y_1 + y_2$ over bits with $y_1 + y_2 \le 1 + x$, and the leader
# minimise $x - 2y_1 + 2y_2$. At $x = 0$ the follower is indifferent between $(1, 0)$ and $(0, 1)$.


# %%
def outcomes(x):
    """The leader's objective under each optimal response."""
    feasible = [(y1, y2) for y1 in (0, 1) for y2 in (0, 1) if y1 + y2 <= 1 + x]
    phi = max(map(sum, feasible))
    return {(y1, y2): x - 2 * y1 + 2 * y2 for y1, y2 in feasible if y1 + y2 == phi}


print("x = 0:", outcomes(0), "  x = 1:", outcomes(1))

# %% [markdown]
# If the follower's solver happens to return $(0, 1)$, the tender $x = 0$ is valued at 2 and the
# algorithm prefers $x = 1$, even with an exact network. The library makes the second solve whenever
# ties can matter.

# %%
tied = from_matrices(
    c=[1], d1=[-2, 2], d2=[1, 1], A2=[[-1]], B2=[[1, 1]], b2=[1], y_upper=1, y_integer=True
)
assert solve(tied, "isnn", progress=False).objective == -2  # the optimistic value of x = 0

# %% [markdown] label="sec-library-algorithms"
# ## A run at the paper's scale
#
# `solve(problem, "gnn")` and `solve(problem, "isnn")` run the library's version of the loop. By
# default it makes three iterations of 1,000 samples, as the paper does. Unlike our loop, it never
# draws the same tender twice, even in different iterations. Like `propose`, it gives the
# single-level program a budget of branch-and-bound nodes, since a good proposal need not be proved
# optimal.
#
# Change these four settings to try another run.

# %% tags=["parameters"]
n = 25
follower = "lp"  # or "milp"
network = "isnn"  # or "gnn"
seed = 0

# %%
large = generate(n, follower=follower, seed=seed)
result = solve(large, network, seed=seed, progress=False)
print(f"{result.status}: objective {result.objective:.1f}, lower bound {result.bound:.1f}")

# %% tags=["hide-input"]
incumbents = [step.incumbent.objective for step in result.iterations]
assert incumbents == sorted(incumbents, reverse=True) and result.bound <= result.objective + 1e-6
sources = [step.incumbent.source.replace("network", "proposal") for step in result.iterations]
table(
    [
        {
            "iteration": k + 1,
            "samples": step.samples,
            "neurons": step.neurons,
            "training RMSE": step.training_error,
            "program": step.single_level,
            "proposal": step.proposal,
            "incumbent": step.incumbent.objective,
            "found by": sources[k],
        }
        for k, step in enumerate(result.iterations)
    ],
    formats=dict.fromkeys(["training RMSE", "proposal", "incumbent"], ".1f"),
    label="tab-library-run",
    caption="""The record in `result.iterations`. The single-level program ends as *optimal* if it was solved to the
    end. If its budget ran out it ends as *feasible*, or as *unknown* if it had no point yet.""",
)

# %% [markdown]
# The lower bound printed above the table is the relaxation's, and says little.
# To judge the answer we call `solve` without
# naming a method. It then uses a search and an exact method, which [a later chapter](#how-far)
# explains.

# %%
reference = solve(large, progress=False)
# No feasible point can lie below a valid lower bound.
assert reference.bound is None or reference.bound <= result.objective + 1e-6

# %% tags=["remove-input"]
finder = "the relaxation" if sources[-1] == "relaxation" else f"a {sources[-1]}"
proof = "and proves that this is optimal" if reference.status == "optimal" else "without a proof"
say(f"""
In [Table](#tab-library-run) the samples accumulate, and the size rule adds neurons to match. The
paper's method ends at {number(result.objective, ".1f")}, an answer found by {finder}. The default
method finds {number(reference.objective, ".1f")}, {proof}. One run on one instance shows little,
and the next part of the book [makes hundreds](#reproduce).
""")

# %% [markdown] label="sec-own-steps"
# ## Steps of your own
#
# Each iteration keeps its samples `x`, their labels `phi` and its trained `network`. So we can ask,
# for example, how well the first network predicts the samples that came after it.

# %%
first, last = result.iterations[0], result.iterations[-1]
for name, step in (("its own samples", first), ("all samples", last)):
    print(f"RMSE on {name}: {np.sqrt(np.mean((first.network(step.x) - step.phi) ** 2)):.1f}")

# %% [markdown]
# To try an idea, replace one step and keep the rest. [`Steps`](#bilevel_lib.neural.Steps) takes a
# `sampler`, a `train` and a `propose` function. Here is one of each, and a loss.

# %%
from functools import partial

import torch

from bilevel_lib.neural import Steps

rng = np.random.default_rng(0)


def coin_tosses(q, h, cutoff):
    """A sampler. It may ignore Algorithm 1's program; infeasible tenders are dropped."""
    return rng.integers(0, 2, len(h))


def cautious(predictions, labels):
    """A loss under which an overestimate costs ten times as much as an underestimate."""
    errors = predictions - labels
    return (torch.where(errors > 0, 10, 1) * errors**2).mean()


def one_layer(x, phi, kind, seed):
    """A network: any Sequential of linear and ReLU layers, trained as you like."""
    torch.manual_seed(seed)
    layers = torch.nn.Linear(x.shape[1], 8), torch.nn.ReLU(), torch.nn.Linear(8, 1)
    model, x, phi = torch.nn.Sequential(*layers).double(), torch.tensor(x), torch.tensor(phi)
    adam = torch.optim.Adam(model.parameters(), lr=0.1)
    for _ in range(300):
        adam.zero_grad()
        torch.nn.functional.mse_loss(model(x)[:, 0], phi).backward()
        adam.step()
    return model


def lowered(problem, network):
    """A single-level step that lowers the network by 25 first. It could return any tender."""
    *hidden, out = network.layers
    return propose(problem, Network(network.kind, (*hidden, Layer(W=out.W, D=out.D, b=out.b - 25))))


ideas = {
    "sampler": Steps(sampler=coin_tosses),
    "loss": Steps(train=partial(train, loss=cautious)),
    "network": Steps(train=one_layer),
    "single-level step": Steps(propose=lowered),
}
for name, steps in ideas.items():
    tried = solve(instance, "gnn", samples=100, iterations=1, steps=steps, progress=False)
    print(f"our own {name}: {tried.objective:.0f}")

# %% [markdown]
# Whatever a step returns, the follower checks it, so each answer is feasible. One run of each says
# nothing about which idea is good. For that, [put your method through the sweep](#sec-own-sweep).

# %% [markdown]
# ## Summary
#
# - The algorithm loops over sampling, training and solving, and checks each proposal with the true
#   follower.
# - The incumbent can come from a sample as well as from a proposal. Look at which before crediting
#   the network.
# - A tender at which the network overestimates cannot be proposed, and on our random instance the
#   best tenders were the most at risk.
# - The answer is always bilevel feasible. It is optimal if the network is exact, but the method
#   cannot tell how good it is.
# - If the follower has ties, the optimistic response needs a second solve.
#
# ## Further reading
#
# The algorithm is that of @zhou2024learning, and [a reference page](#differences) lists where the
# library departs from it. @dumouchelle2024neur2bilo also put a learned value function into a
# single-level program. They train one network for a whole family of problems, and soften the cut so
# that an overestimate cannot remove a tender. [A later chapter](#many-instances) trains a network for
# a family too.
#
# ## Exercises

# %% [markdown] label="ex-algorithm-budget"
# **Exercise (Count the cost).** *Difficulty: easy.* How many times does the algorithm solve the
# follower, with $N_s$ samples in each of $I$ iterations? For the paper's $N_s = 1000$ and $I = 3$,
# up to which $n$ is it cheaper to try every tender? What share of the tenders does it see at
# $n = 60$?

# %% [markdown]
# **Hint.** Go through [Algorithm](#alg-neural-bilevel) line by line. Each sample needs a label.

# %% [markdown]
# **Solution.** Once for the relaxation's tender, and in each iteration once for each sample and
# once for the proposal: $1 + I(N_s + 1)$ times.

# %%
solves = 1 + 3 * (1000 + 1)
largest = max(n for n in range(61) if 2**n <= solves)

# %%
say(rf"""
That is {number(solves)} solves, enough to enumerate $n = {largest}$. At $n = 60$ it is about one
tender in $10^{{{np.log10(2**60 / solves):.0f}}}$, so everything rests on where the samples fall and
on how well the network generalises.
""")

# %% [markdown] label="ex-algorithm-shift"
# **Exercise (Lower the network).** *Difficulty: medium.* Subtract a constant $\Delta$ from the
# output of the trained ISNN before solving. Tabulate the true objective of the proposal for
# $\Delta$ from 0 to 1,000. Does bringing back the removed tenders get them chosen? What does the
# program become when $\Delta$ is huge?
#
# ```python
# *hidden, last = networks["isnn"].layers
# for shift in (0, 25, 50, 100, 200, 1000):
#     lowered = Network("isnn", (*hidden, Layer(W=last.W, D=last.D, b=...)))
#     ...
# ```

# %% [markdown]
# **Hint.** The leader wants $g(y)$ small, so it pushes $g(y)$ down to the cut if it can. What is
# the program's objective at a tender then?

# %% [markdown]
# **Solution.** Lowering the network restores the removed tenders, but that need not get them
# chosen. While the cut binds, tenders are ranked by $c^\top x + \tilde\varphi(x) - \Delta$, and the
# constant leaves that order alone. A tender that was overestimated still looks worse than it should
# beside the others. In the end the cut no longer binds, and the program is the high-point
# relaxation. In the table, "claimed" is the single-level program's value, and "true" is what the
# check finds.

# %%
*hidden, last = networks["isnn"].layers
lines = []
for shift in (0, 25, 50, 100, 200, 1000):
    lowered = Network("isnn", (*hidden, Layer(W=last.W, D=last.D, b=last.b - shift)))
    proposal = propose(instance, lowered, max_nodes=None)
    true = respond(instance, proposal.x).objective
    lines.append({r"$\Delta$": shift, "claimed": proposal.objective, "true": true})
assert np.isclose(proposal.objective, relax(instance).objective)  # the last one is the relaxation
table(
    lines,
    formats={"claimed": ".1f", "true": ".1f"},
    caption=f"The objective at the lowered ISNN's proposal. The optimum is {number(optimum, '.1f')}.",
)

# %% [markdown] label="ex-algorithm-optimistic"
# **Exercise (The program flatters its proposal).** *Difficulty: medium.* Suppose that
# $f(x, y) = c^\top x + g(y)$, as in the paper's instances. Prove that the single-level program's
# value is never above the true objective of its own proposal. Is that value then a lower bound on
# the bilevel optimum?

# %% [markdown]
# **Hint.** Compare $g(y^*)$ with $\varphi(x^*)$. For the second part, think of a network that is
# exact except at the optimal tenders.

# %% [markdown]
# **Solution.** The program's $y^*$ is feasible for the follower, so $g(y^*) \le \varphi(x^*)$; add
# $c^\top x^*$ to both sides. It is not a lower bound on the optimum, because the optimal tenders
# may have been removed. Raising the exact network at just those tenders shows it.

# %%
best = game_truth.objective.min()
proposal = propose(game, exact_isnn(game_truth.phi + 0.01 * np.isclose(game_truth.objective, best)))
assert proposal.objective <= respond(game, proposal.x).objective + 1e-6  # it flatters its proposal
assert proposal.objective > best + 0.5  # and yet it is above the optimum

# %% [markdown] label="ex-algorithm-affine"
# **Exercise (Least squares and feasibility).** *Difficulty: hard.* Show that if the network's
# output bias minimises the squared error on the samples, given its other weights, then the
# single-level program is feasible. Assume that $y$ appears in no constraint of the leader.

# %% [markdown]
# **Hint.** Set the derivative of the squared error with respect to the bias to zero. Can all the
# errors be positive?

# %% [markdown]
# **Solution.** The derivative with respect to the bias is zero, so the errors on the samples add up
# to zero. Then some sample has $\tilde\varphi \le \varphi$, and with its response it is feasible.
# So infeasibility comes from training that has not converged, from rounding when the fit is nearly
# exact, or from constraints of the leader on $y$. We check it for the least-squares plane.

# %%
*slope, bias = np.linalg.lstsq(np.column_stack([data.x, np.ones(len(data))]), data.phi)[0]
plane = Network("gnn", [Layer(D=slope, b=bias)])
assert abs((plane(data.x) - data.phi).mean()) < 1e-8  # the errors add up to zero
assert propose(instance, plane, max_nodes=None).status == "optimal"  # so there is a solution
