# %% [markdown]
# # The paper's claims, one by one
#
# The paper draws nine conclusions from its experiments. Do [our results](#results) bear them out? We turn each
# into a test on the records, and let a confidence interval decide it. Where we disagree with the paper, the fault
# could be ours, so we also change our set-up towards the authors', one thing at a time, and see how far the
# results move. The verdicts and figures are computed from the records when the book is built.

# %% [markdown]
# **What you will learn.**
#
# - How to decide a claim by an interval, and when to leave it undecided.
# - Which of the paper's experimental claims we could reproduce.
# - How to compare two randomised methods in pairs, and how a control experiment removes a doubt.

# %% [markdown]
# ## Deciding by an interval
#
# Take a claim such as "the objective difference is under 5%". An average of ten runs that comes to 5.1% does not
# refute it, because ten other seeds might give 4%. We use the 95% interval of [the last chapter](#results)
# instead. The claim *holds* if the whole interval is below 5, it *fails* if the whole interval is above, and
# otherwise it is *undecided*. Here is that rule on one part of the paper's seventh claim.

# %%
import pandas as pd

from bilevel_lib.booktools import number, results_folder, say, show, table
from bilevel_lib.experiments import claims, effects, figures
from bilevel_lib.experiments.compare import Comparison
from bilevel_lib.experiments.controls import CONTROLS, GUROBI_NODES, NETWORKS, THEIR_SET_UP
from bilevel_lib.experiments.findings import claims_that, listed, tally
from bilevel_lib.experiments.intervals import Interval, interval
from bilevel_lib.experiments.plan import RECORDED
from bilevel_lib.experiments.records import INSTANCE, RUN, final, load, provenance, read_table
from bilevel_lib.experiments.verdicts import NOT_COMPARABLE, judge

folder = results_folder()
authors = load(folder, "paper", "authors")
runs = authors.table
rows = final(runs).query("follower == 'milp' and method == 'isnn' and n == n.max()")

ANSWERS = {True: "holds", False: "fails", None: "undecided"}
for reference in ("vs_mibs", "vs_best"):
    found = Interval.of(rows[reference])
    print(f"{reference}: {found} is under 5: {ANSWERS[found.below(5)]}")

# %% [markdown]
# We asked twice, because the answer depends on the reference. The paper measures from MibS after an hour. Where our
# MibS has had only 300 s, an hour could improve its incumbent, though hardly past the best known value. There we judge a
# claim from both values, and call a part of it decided only if the two agree.
#
# That brackets a *correct* run of MibS, and the paper's own run need not be one. The paper says that MibS reported wrong
# optima with a MILP follower, and it beats MibS at $n = 20$. On that instance our MibS finishes, at a value that we have
# proved optimal. No method can beat it, so that part of claim 7 fails whatever the runs show.
#
# Most claims have several parts. A claim is *reproduced* if all its parts hold. If a part fails, the claim is
# *partly* reproduced when another holds, and *not reproduced* when none does. In the remaining cases it is
# *undecided*. Where a claim names no network, we test the setting that does best in the paper, the ISNN after
# three iterations.
#
# A claim is about the method as its authors ran it. So it is decided by runs of [the authors' protocol](#sec-protocol)
# wherever the records hold them, and otherwise by the closest runs that they do hold.

# %% tags=["remove-input"]
judgements = judge(folder)


def claims_where(condition):
    found = [str(k) for k, j in enumerate(judgements, 1) if condition(j)]
    return f"claim{'s' * (len(found) > 1)} {listed(found)}" if found else ""


if which := claims_where(lambda j: j.by_protocol):
    say(f"""The authors' protocol decides {which}. Its sampler is a fast search for the optimum that theirs
    finds exactly. So for a claim about time we put the exact sampler's measured time in its place.""")
else:
    say(f"""**The records do not hold the authors' protocol.** All their runs use {authors.set_up}, unless
    a control changes one of these.""")
if which := claims_where(lambda j: j.with_their_sampler):
    say(f"""For {which} we use [controls](#sec-controls) with the authors' training and Gurobi, on five seeds.
    These still have the tabu sampler, which gives the ISNN worse answers than exact sampling does. So we judge
    each claim again with the results moved by that measured effect, and decide a part only if both agree. We added
    this rough allowance after seeing the effect. It can only turn a decision into "undecided".""")
if which := claims_where(lambda j: j.verdict == NOT_COMPARABLE):
    say(f"""The paper's times are mostly those of its exact sampler, and the tabu sampler is far quicker. So we
    report our figures for {which}, and give the verdict *{NOT_COMPARABLE}*.""")

# %% [markdown] label="sec-verdicts"
# ## The verdicts


# %% tags=["hide-input"]
def made_with(j):
    if j.by_protocol:
        return "the authors' protocol"
    return (
        "the authors' training and the tabu sampler"
        if j.theirs
        else "our training and the tabu sampler"
    )


table(
    [
        {
            "the paper": f"**{k}.** {j.claim.statement}",
            "we find": j.deciding.against_mibs.figure,
            "verdict": f"**{j.verdict}**",
        }
        for k, j in enumerate(judgements, 1)
    ],
    label="tab-claims",
    caption="The paper's experimental claims beside our averages, with differences measured from our run of MibS. Claim 9 is tested on our instances, because theirs end at $n = 60$.",
)

# %% tags=["remove-input"]
confirmed = claims_that(folder, "reproduced")
say(f"Of the nine claims, {tally(folder)}." + (f" We confirm {confirmed}." if confirmed else ""))

# %% [markdown]
# An average alone does not decide, so here are the parts of each claim with their intervals. We make many tests, and
# each can mislead one time in twenty, so read a narrow decision with care. Where an interval from MibS seems to decide
# a part that we call undecided, the other reference or the allowance for the sampler disagrees. The last words of an
# entry say how the claim fares on the generated suite, in our set-up and from the best known value.

# %% tags=["remove-input"]
for k, j in enumerate(judgements, 1):
    parts = zip(j.claim.parts, j.finding.parts, strict=False)
    answers = "; ".join(f"{text} (*{ANSWERS[answer]}*)" for text, answer in parts)
    elsewhere = j.claim.suite == "authors" and not j.claim.about_speed
    say(
        f"**Claim {k}**, with {made_with(j)}. {j.deciding.against_mibs.evidence} We test whether {answers}."
        + (f" On the generated suite: *{j.generated.verdict}*." if elsewhere else "")
    )

# %% [markdown] label="sec-paired"
# ## ISNN against GNN
#
# Claim 4 matters most, because the ISNN is the paper's main proposal. Two runs with the same instance and seed start
# from the same incumbent and the same first 1,000 samples, whichever network they train. Their difference is free of
# that shared luck. So we take the difference within each such *pair*, and put the interval around the mean of the
# differences. We begin with our set-up, which has our training and the tabu sampler.

# %% tags=["hide-input"]
larger = runs[runs.n >= 20] if runs.n.max() >= 20 else runs
show(
    figures.paired(claims.paired_intervals(larger, INSTANCE, "vs_best")),
    label="fig-paired",
    caption=f"ISNN minus GNN after the last iteration, in points of distance from the best known value. Below zero, the ISNN is better. {provenance(authors, 'paper')}",
    alt="Paired mean differences with error bars at each size, in one panel for each follower.",
)

# %% tags=["remove-input"]
LEADER = {
    True: "the ISNN is better",
    False: "the GNN is better",
    None: "neither is shown to be better",
}
for follower, pairs in claims.network_pairs(larger, "vs_best").groupby("follower"):
    found = interval(pairs, "difference")
    say(f"""With the {follower.upper()} follower and all these sizes together, the difference is
    {found:+.1f} points, so {LEADER[found.below(0)]}.""")

# %% [markdown] label="sec-node-limit"
# This compares the two networks *as CBC solves them*. We stop each single-level program at a node limit, and the
# limit does not hit both alike. The GNN's program has a binary variable for each neuron, and the ISNN's has none.

# %% tags=["hide-input"]
ENDINGS = {
    "optimal": "solved",
    "infeasible": "proved infeasible",
    "feasible": "stopped with a point",
    "unknown": "stopped without one",
}
endings = pd.crosstab([larger.follower.str.upper(), larger.method.str.upper()], larger.single_level)
endings = endings.reindex(columns=list(ENDINGS), fill_value=0)
table(
    endings.rename(columns=ENDINGS).rename_axis(["follower", "network"]),
    label="tab-endings",
    caption=f"How the single-level programs of these runs ended, with a limit of {number(authors.metadata['settings']['max_nodes'])} nodes.",
)

# %% tags=["remove-input"]
by_network = endings.groupby("method").sum()
stopped = (by_network.feasible + by_network.unknown) / by_network.sum(axis=1)
say(f"""The limit stops {stopped["GNN"]:.0%} of the GNN's programs and {stopped["ISNN"]:.0%} of the ISNN's. A
program that is stopped without a point proposes nothing. The authors solved every program to the end, so they
could fairly object to our comparison. That calls for a control.""")

# %% [markdown] label="sec-controls"
# ## The controls
#
# A *control* repeats some of the runs with one thing changed. Each of its runs has a *baseline*: the run in our set-up
# with the same instance, network and seed. The mean difference between the two is the control's *effect*. These are
# the controls, with the names that select them on [the command line](#reproduce).
#
# Solved to the end (`gurobi`)
# : Gurobi solves the single-level program, with a hundred times as many nodes.
#
# Exact sampling (`exact`)
# : Gurobi solves every quadratic program of Algorithm 1 to optimality, in place of the tabu sampler.
#
# Their training (`released`)
# : The network starts from the authors' initial weights, reads uncentred inputs, and is trained in about 64 batches an
#   epoch. It is embedded with $M = 10$ and a ReLU on its output. We wrote this anew after reading their code. Ours
#   draws the initial weights from the run's seed, where theirs has a fixed seed.
#
# Their set-up (`authors`, `authors-milp`)
# : Their training and Gurobi together. With the MILP follower we ran the ISNN only.
#
# Their set-up, exact sampling (`everything`)
# : The first three changes at once, for one iteration.
#
# The last three controls take a part of the method away, or switch one on, to see what it contributes.
#
# A plane (`plane`)
# : The least-squares plane through the samples, $\tilde\varphi(x) = a^\top x + b$, stands in for the network.
#
# Uniform samples (`uniform`)
# : Tenders are drawn by tossing coins, and the feasible ones are kept.
#
# Tightening the cutoff (`updates`)
# : $N_{ub} = 10$, so a good sample lowers $f_{ub}$ at once, up to ten times in an iteration.

# %% tags=["hide-input"]
both = effects.paired_controls(folder)
moved = effects.effects(both)
controls = load(folder, "controls", "authors")
lines = []
for name, rows in moved.groupby("control", sort=False):
    mine, effect = both[both.control == name], dict(zip(rows.method, rows.effect, strict=True))
    sizes = mine.groupby("follower").n.unique()
    lines.append(
        {
            "control": CONTROLS[name].title,
            "$n$": "; ".join(
                f"{f.upper()} {', '.join(map(str, sorted(n)))}" for f, n in sizes.items()
            ),
            "iterations": mine.iteration.max(),
            "baseline (%)": rows.baseline.mean(),
            **{
                f"effect, {k.upper()}": f"{effect[k]:+.1f}".replace(" ", "\N{NO-BREAK SPACE}")
                if k in effect
                else "–"
                for k in NETWORKS
            },
        }
    )
table(
    lines,
    formats={"baseline (%)": ".0f"},
    label="tab-controls",
    caption=f"How far each control moves the result. The baseline is in per cent above the best known value, averaged over the networks. An effect is in points, and a negative one is an improvement. Each instance has {both.replication.nunique()} seeds. {provenance(controls, 'controls')}",
)

# %% [markdown]
# The figure shows the same effects. One whose bar crosses the vertical line may be no effect at all.

# %% tags=["hide-input"]
show(
    figures.effects(moved),
    label="fig-controls",
    caption="The effect of each control on the distance from the best known value.",
    alt="One line for each control, with a mark and an error bar for the GNN and for the ISNN, around a vertical line at zero.",
)


# %% tags=["remove-input"]
def controls_that(condition):
    rows = moved[[bool(condition(effect)) for effect in moved.effect]]
    networks = rows.groupby("title", sort=False).method.agg(lambda m: " and ".join(m.str.upper()))
    return "; ".join(f"*{title}* ({names})" for title, names in networks.items()) or "none"


means = moved.effect.map(lambda effect: effect.mean)
say(f"""The controls that clearly improve the result are: {controls_that(lambda e: e.below(0))}. Those that
clearly make it worse are: {controls_that(lambda e: e.above(0))}. None brings a network's average closer than
{(moved.baseline + means).min():.0f}% to the best known value.""")

# %% [markdown]
# Now we can weigh two objections to our set-up: that we stop the solver early, and that the tabu sampler stands in for theirs.


# %% tags=["remove-input"]
def effect_of(name):
    rows = moved[moved.control == name].itertuples()
    return listed([f"{row.effect:+.1f} points for the {row.method.upper()}" for row in rows])


def finished(rows, column="single_level"):
    return claims.out_of(rows[column].isin(effects.FINISHED).sum(), rows[column].count())


gnn, isnn = (both[(both.control == "gurobi") & (both.method == kind)] for kind in NETWORKS)
say(f"""
- **The node limit.** Within {number(GUROBI_NODES)} nodes, Gurobi finishes {finished(gnn)} programs of the GNN
  and {finished(isnn)} of the ISNN. CBC had finished {finished(gnn, "single_level_baseline")} and
  {finished(isnn, "single_level_baseline")}. The result moves by {effect_of("gurobi")}. In their set-up,
  Gurobi finishes {finished(both[both.control.isin(THEIR_SET_UP)])} programs.
- **The sampler.** Exact sampling moves the result by {effect_of("exact")}. That covers only the first
  iteration at two sizes, because each sample then costs a mixed-integer quadratic program.""")

# %% [markdown]
# In our record the first objection does not explain the poor answers, but the second has force. With exact samples
# the ISNN ends clearly closer to the best known value. The tabu sampler [often misses the optimum](#sec-fast-sampler) of
# Algorithm 1's program, so its samples come from another distribution, with a higher $\varphi$ on average. Runs made
# with it probably understate the method. The library's default sampler finds that optimum nearly always.

# %% [markdown] label="sec-affine"
# ## Why the training matters
#
# Does a control favour one network? The next table has the paired difference of [Figure](#fig-paired), first in the
# baseline runs and then under each control that moves towards the authors' experiment.

# %% tags=["hide-input"]
table(
    [
        {
            "control": CONTROLS[name].title,
            "ISNN − GNN, baseline": f"{effects.network_gap(both, name, 'vs_best_baseline'):+.1f}",
            "ISNN − GNN, control": f"{effects.network_gap(both, name):+.1f}",
        }
        for name in ("gurobi", "exact", "released", "authors", "everything")
    ],
    label="tab-control-gaps",
    caption="ISNN minus GNN in points, on the runs of each control. Below zero, the ISNN is better.",
)

# %% tags=["remove-input"]
in_ours, in_theirs = (
    effects.network_gap(both, "authors", column) for column in ("vs_best_baseline", "vs_best")
)
say(f"""Look at the line *{CONTROLS["authors"].title}*. In our set-up {LEADER[in_ours.below(0)]}, and in theirs
{LEADER[in_theirs.below(0)]}. The instances, the seeds and the first samples are the same in both.""")

# %% [markdown]
# To see what differs, look at the networks themselves. The authors start every bias at zero. An ISNN's weights cannot
# be negative, and neither can its inputs, so no neuron starts with a negative value on any sample. A ReLU that sees no
# negative value does not bend, and a network of such neurons is an *affine* function: a plane. Our guess is that
# training leaves their ISNN close to one, and that this is its advantage.
#
# The records let us test that. A network's *bend* is the share of its variance on the samples that no plane explains,
# so a plane has a bend of zero. We also divide its training error by that of the least-squares plane.

# %% tags=["hide-input"]
fits = both[both.control == "authors"].dropna(subset="training_error")
shapes = pd.DataFrame(
    {
        "training": name,
        "network": kind.upper(),
        "median bend": rows["bend" + suffix].median(),
        "bend under 1%": (rows["bend" + suffix] < 0.01).mean(),
        "median error ÷ plane's": (
            rows["training_error" + suffix] / rows["plane_error" + suffix]
        ).median(),
    }
    for name, suffix in (("ours", "_baseline"), ("theirs", ""))
    for kind, rows in fits.groupby("method")
).set_index(["training", "network"])
table(
    shapes,
    formats={"median bend": ".0%", "bend under 1%": ".0%", "median error ÷ plane's": ".2f"},
    label="tab-bend",
    caption=f"The shape of the trained networks with the LP follower, over all iterations. Each line stands for {len(fits) // 2} networks.",
)

# %% tags=["remove-input"]
flat = shapes["bend under 1%"]
first = fits[(fits.iteration == 1) & (fits.method == "isnn")]
against = {kind: effects.contrast(both, "plane", "authors", kind) for kind in NETWORKS}
say(f"""With their training, {flat["theirs", "ISNN"]:.0%} of the ISNNs are planes to within 1%, and
{(first.bend < 0.01).mean():.0%} of those of the first iteration. With ours it is {flat["ours", "ISNN"]:.0%}. If being a
plane is the advantage, then the least-squares plane should do as well as their ISNN, and better than their GNN. Its
result minus their ISNN's is {against["isnn"]:+.1f} points, and minus their GNN's {against["gnn"]:+.1f}.""")

# %% tags=["hide-cell"]
if (
    folder == RECORDED
):  # what the prose of these two sections and the summary say of the book's own record
    change = moved[moved.control == "authors"].set_index("method").effect
    assert (first.bend < 0.01).mean() > 0.5 > flat["theirs", "ISNN"]
    assert against["gnn"].below(0) and abs(against["isnn"].mean) + against["isnn"].margin < 3
    assert change["gnn"].above(0) and change["isnn"].above(0) is None
    assert in_theirs.below(0) and not in_ours.below(0)
    assert (moved.baseline + means).min() > 15
    assert moved.query("control == 'exact' and method == 'isnn'").effect.item().below(0)
    assert not any(effect.below(0) for effect in moved[moved.control == "gurobi"].effect)

# %% [markdown]
# In our record the guess is half right. Their ISNN is usually a plane in the first iteration, and it bends in the
# later ones, when it has more samples and more neurons. But bending buys it little or nothing, since the
# least-squares plane does about as well.
#
# So where does the ISNN's lead come from? [Table](#tab-controls) shows that their set-up leaves the ISNN about where
# it was, and makes the GNN worse. One explanation is that the single-level program seeks out the tenders at which a
# model errs in the leader's favour, and that a plane has the least freedom to err. We have not tested that. What the
# controls do show is that the lead needs no supermodular structure beyond that of a plane.

# %% [markdown] label="sec-cost"
# ## Checking a rerun
#
# The same pairing tells you whether [your own rerun](#sec-verdict-of-compare) agrees with ours. To show what
# `make compare` can say, we make up three reruns from the records. The first is a copy. In the second the seeds
# are renumbered, so it is the same experiment with other luck. The third has a fault: its later iterations achieve
# nothing.

# %% tags=["hide-input"]
record = larger[larger.n <= larger.n.min() + 20]
other_luck = record.assign(replication=(record.replication + 1) % record.replication.nunique())
faulty = record.assign(objective=record.groupby(RUN).objective.transform("first"))
reruns = {"A copy": record, "Other luck": other_luck, "A fault": faulty}
show(
    figures.comparisons({name: Comparison.of(rerun, record) for name, rerun in reruns.items()}),
    label="fig-compare",
    caption="Three reruns beside the record, with the verdict on each. A dot is one run, and a diamond the mean with its interval.",
    alt="Three panels of dots for the GNN and the ISNN: all on zero, scattered on both sides of zero, and all on or above zero.",
)

# %% [markdown]
# Single runs are far from the recorded ones in both the second panel and the third. What the test looks for is that
# they lean to one side. The last table says what a real rerun costs.

# %% tags=["hide-input"]
stores = [authors, load(folder, "sampling"), controls]
stores += filter(None, (read_table(folder, name) for name in ("protocol", "race")))
sittings = pd.DataFrame([sitting for store in stores for sitting in store.metadata["sittings"]])
sittings["core minutes"] = sittings.seconds / 60 * sittings.workers
table(
    sittings.groupby("what")[["runs", "core minutes"]].sum().rename_axis("profile, suite"),
    formats={"core minutes": ".1f"},
    label="tab-cost",
    caption="Wall-clock time of the sweeps times the number of workers, with the start of every notebook. Drawing the exact samples is not included. Our controls shared the machine with other work, so they need less than their line says.",
)

# %% tags=["remove-input"]
machine = authors.metadata["environments"][0]
versions = ", ".join(f"{name} {version}" for name, version in machine["packages"].items())
say(f"""The runs are independent, so expect two cores to take about half as long. Each worker had one core of a
{machine["cores"]}-core machine ({machine["processor"]}, {machine["system"]}), and ran Python {machine["python"]} with
{versions}.""")

# %% [markdown]
# ## Summary
#
# - A claim holds or fails only if its whole interval says so, at every reference that a correct solver might give.
#   Otherwise it is undecided, which is not the same as refuted.
# - Compare two methods in pairs that share the instance and the seed.
# - Before doubting a paper, control for your own set-up. With an LP follower the ISNN does not beat the GNN in
#   ours, but it does in the authors', so without the control we would have judged their main claim wrongly.
# - A least-squares plane does about as well as their ISNN.
# - The authors' exact sampler gives the ISNN better answers than the tabu sampler does, and lifting our node limit does not. No
#   control brings the method near the best known values.
#
# ## Further reading
#
# The claims are from Section 4.2 and the appendix of @zhou2024learning. [A later chapter](#does-learning-help) takes
# the idea of a control one step further, and compares the method with searches that learn nothing.
#
# ## Exercises

# %% [markdown] label="ex-claims-hour"
# **Exercise (An hour of MibS).** *Difficulty: easy.* Suppose that MibS ran for the paper's full hour. In which direction
# would the objective differences move? Which claims would that help, and which would it hurt? The second part of claim 7
# says that MibS is beaten at $n = 20$, where it finishes in minutes. What must then have happened?

# %% [markdown]
# **Hint.** Our runs stay as they are, and MibS's incumbent can only improve.

# %% [markdown]
# **Solution.** A run that is above MibS moves further above it, and one that is below loses some or all of its lead. That
# helps the claims of large differences, which are the first part of claim 2 and the second of claim 9, and it hurts
# claim 7. A correct solver that finishes is optimal, and nothing beats it. So "the method beats MibS" says either that
# MibS was stopped or that it was wrong. At $n = 20$ time is not the cause, and the paper itself reports wrong optima.

# %% [markdown] label="ex-claims-unpaired"
# **Exercise (What pairing buys).** *Difficulty: medium.* Compute the 95% margin for ISNN minus GNN over all runs from
# $n = 20$ up, twice: with pairing, and as if the two sets of runs were independent. Explain the difference.
#
# ```python
# from scipy import stats
#
# pairs = final(larger).pivot(index=[*INSTANCE, "replication"], columns="method", values="vs_best")
# paired, unpaired = ..., ...
# ```

# %% [markdown]
# **Hint.** `stats.ttest_rel(a, b)` is the paired test and `stats.ttest_ind(a, b)` the unpaired one. Each result has a
# method `confidence_interval()`.

# %% [markdown]
# **Solution.** Without pairing, the spread between instances and between sample sets counts as noise, although both
# networks share it.

# %%
from scipy import stats

pairs = final(larger).pivot(index=[*INSTANCE, "replication"], columns="method", values="vs_best")
paired = stats.ttest_rel(pairs.isnn, pairs.gnn).confidence_interval()
unpaired = stats.ttest_ind(pairs.isnn, pairs.gnn).confidence_interval()

# %%
say(f"""The margin is {(paired.high - paired.low) / 2:.1f} points with pairing, and
{(unpaired.high - unpaired.low) / 2:.1f} without.""")

# %% [markdown] label="ex-claims-seeds"
# **Exercise (How many seeds?).** *Difficulty: medium.* Suppose that the true mean difference on an instance is 4%, and you
# want an interval that lies wholly below 5%. About how many seeds do you need? Take the standard deviation from the
# records.
#
# ```python
# deviation = final(larger).groupby([*INSTANCE, "method"]).vs_mibs.std().median()
# seeds = ...
# ```

# %% [markdown]
# **Hint.** The margin is $t\,s/\sqrt k$, and $t$ is close to 2 when $k$ is large.

# %% [markdown]
# **Solution.** The margin must be under one point, so $k > (2s)^2$. With that many seeds you succeed about half the
# time, because the measured mean is itself above 4% half the time.

# %%
deviation = final(larger).groupby([*INSTANCE, "method"]).vs_mibs.std().median()
seeds = (2 * deviation) ** 2

# %%
say(f"""The standard deviation is typically {deviation:.1f} points, so you need about {seeds:.0f} seeds. The
paper has ten.""")
