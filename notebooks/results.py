# %% [markdown]
# # What the experiments show
#
# How good are the answers of Algorithm 2, and what do they cost? This chapter reads both from the
# [recorded runs](#reproduce), one question at a time. It covers the ground of the paper's Figures 4 to 7 and
# 9 to 14. We only describe here. [The next chapter](#claims) sets the
# results against what the paper says, and measures how much the set-up matters.

# %% [markdown]
# **What you will learn.**
#
# - How far the method's answers are from the best known ones, and from those of an exact solver that is stopped early.
# - How to tell the effect of a problem's size from the luck of the seed and of the instance.
# - How often the answer comes from the network, and where the time goes.

# %% [markdown]
# ## The records
#
# The records hold one line for each run and iteration. We load those made on the authors' instances, and
# look at a single run: the ISNN with seed 0, on the largest instance with an LP follower.

# %%
import numpy as np
import pandas as pd

from bilevel_lib.booktools import number, results_folder, say, show, table
from bilevel_lib.experiments import figures
from bilevel_lib.experiments.claims import out_of
from bilevel_lib.experiments.intervals import Interval, interval
from bilevel_lib.experiments.records import (
    PHASE_COLUMNS,
    baselines,
    final,
    headline,
    load,
    load_protocol,
    mibs_time,
    provenance,
    share_finished,
)

authors = headline(results_folder())
runs = authors.table
largest = runs.query("n == n.max() and follower == 'lp' and method == 'isnn'")
one_run = largest[largest.replication == 0]

# %% tags=["hide-input"]
made_by = provenance(authors, "paper")
table(
    one_run[["iteration", "samples", "proposal", "objective", "source", "vs_best"]].astype(
        {"samples": "Int64"}
    ),
    formats=dict.fromkeys(["proposal", "objective", "vs_best"], ".1f"),
    label="tab-results-run",
    caption=f"One run at $n = {runs.n.max()}$, under the names that the records use. {made_by}",
)

# %% tags=["remove-input"]
protocol = load_protocol(results_folder(), "protocol", "authors")
whose = (
    "follow [the authors' protocol](#sec-protocol)"
    if protocol
    else "are in [our own set-up](#sec-set-up), not the authors'"
)
say(f"**These runs {whose}.** They use {authors.set_up}. {share_finished(runs)}")

# %% [markdown]
# `proposal` is the leader's true objective at the tender that the network proposed. `objective` belongs to
# the *incumbent*, the best point so far, so it can only fall, and `source` says where that point came from.
# `vs_best` is the incumbent's distance from the best known value, in per cent. A difference between two such
# percentages is counted in *points*.
#
# ### What to measure from
#
# We would like to measure from the optimum, but for the larger instances nobody knows it. There are two
# substitutes. The paper uses the incumbent of the exact solver MibS when its time runs out. We add the *best
# known value*, the lowest objective that any method has reached. It comes from the methods of
# [a later chapter](#how-far), which often prove it optimal too.

# %% tags=["hide-input"]
known = runs.groupby(["follower", "n"], as_index=False).first()
known = known.assign(mibs_finished=known.mibs_seconds < 0.99 * known.mibs_limit)
known = known.assign(gap=(100 * (known.mibs_objective - known.best) / known.best.abs()).clip(0))
table(
    {
        "follower": known.follower.str.upper(),
        "$n$": known.n,
        "best known": known.best,
        "proved optimal": known.proven,
        "MibS": known.mibs_objective,
        "MibS finished": known.mibs_finished.astype(bool),
        "MibS above best (%)": known.gap,
    },
    formats=dict.fromkeys(["best known", "MibS", "MibS above best (%)"], ".1f"),
    label="tab-references",
    caption=f"The two reference values on the authors' instances. MibS had {mibs_time(runs)} on one core.",
)

# %% tags=["remove-input"]
say(f"""MibS finishes on {known.mibs_finished.sum()} of these {len(known)} instances, and there the two
references agree. Where it is stopped, it is up to {known.gap.max():.0f}% above the best known value. So a
run that matches MibS may still be far from optimal.""")

# %% [markdown]
# ## How good are the answers?
#
# A run depends on its seed, so we average over the seeds. The average of ten runs is itself uncertain. If
# $k$ independent values have mean $\bar v$ and standard deviation $s$, then
#
# $$
# \bar v \pm t \, s / \sqrt{k}
# $$
#
# is a *95% confidence interval*: in 95 of 100 repetitions of the experiment, it covers the mean that
# endlessly many runs would give. The factor $t$ comes from Student's distribution, and is about 2.3 for
# $k = 10$. The guarantee is exact for normally distributed values, and approximate for ours. Here is the
# interval for the ISNN on the instance above, by hand and then from the library.

# %%
from scipy import stats

values = final(largest).vs_best  # each run's last iteration
k = len(values)
margin = stats.t.ppf(0.975, k - 1) * values.std() / np.sqrt(k)
print(f"{values.mean():.1f} ± {margin:.1f}")
print(f"{Interval.of(values)}")

# %% [markdown]
# Every error bar and every "±" in this chapter and the next is such an interval. The first figure has one for
# each instance and network.

# %% tags=["hide-input"]
last = final(runs)
show(
    figures.differences(
        (protocol or authors).table, "vs_best"
    ),  # with our changes as a further line
    label="fig-results-best",
    caption=f"Distance from the best known value after the last iteration. Lower is better. {made_by}",
    alt="Two panels, for the LP and the MILP follower, of the per cent above the best known value against n, for the GNN, the ISNN and MibS.",
)

# %% tags=["remove-input"]
larger = last[last.n >= 20] if last.n.max() >= 20 else last
means = larger.groupby(["follower", "n", "method"]).vs_best.mean()
smallest = last[last.n == last.n.min()]
say(f"""At $n = {last.n.min()}$, {out_of((smallest.vs_best == 0).sum(), len(smallest))} runs reach the best known
value. (With ten bits there are at most 1,024 tenders, so sampling can try all the feasible ones.) From
$n = {larger.n.min()}$ up, the average run ends between {means.min():.0f}% and {means.max():.0f}% above it,
depending on the instance and the network, and {out_of((larger.vs_best == 0).sum(), len(larger))} runs reach it.""")

# %% [markdown]
# The paper measures from MibS instead. The next figure shows the same runs that way. Below the line at zero,
# the method has beaten MibS.

# %% tags=["hide-input"]
show(
    figures.differences(runs, "vs_mibs"),
    label="fig-results-mibs",
    caption=f"Objective difference from MibS after the last iteration, as in the paper's Figures 4 and 7. {made_by}",
    alt="Two panels of the per cent above MibS's incumbent against n, for the GNN and the ISNN.",
)

# %% tags=["remove-input"]
by_follower = [
    f"""With the {follower.upper()} follower, the method is {interval(rows, "vs_best"):.0f} per cent above the
    best known value and {interval(rows, "vs_mibs"):+.0f} per cent from MibS."""
    for follower, rows in larger.groupby("follower")
]
say(
    " ".join(
        f"""Take the sizes from {larger.n.min()} up together. {" ".join(by_follower)} The runs are the same in both
figures, so whatever differs between them is due to MibS. Where MibS is stopped far from the optimum, any
method looks better by this measure.""".split()
    )
)

# %% [markdown]
# The paper also reports the best of the ten runs, which is what you would keep if you had time for ten.

# %% tags=["hide-input"]
summary = last.groupby(["follower", "n", "method"]).vs_mibs.agg(["mean", "min"]).unstack()
table(
    pd.DataFrame(
        {
            f"{kind.upper()}, {name}": summary[statistic][kind]
            for statistic, name in (("mean", "average"), ("min", "best run"))
            for kind in summary["mean"]
        }
    )
    .rename(index=str.upper, level="follower")
    .rename_axis(["follower", "$n$"]),
    formats=".1f",
    label="tab-results-mibs",
    caption=f"Objective difference from MibS in per cent, after the last iteration. {made_by}",
)

# %% tags=["remove-input"]
wins = {name: (summary[name].min(axis=1) < 0).sum() for name in ("mean", "min")}
say(f"""Take the better network on each instance. Its average beats MibS on {out_of(wins["mean"], len(summary))}
instances, and its best run on {wins["min"] or "none"}. Our MibS had {mibs_time(runs)}, and the authors' had an hour.
The less time it has, the better the method looks.""")

# %% [markdown]
# ### What further iterations add
#
# Each iteration draws 1,000 more samples under a tighter bound $f_{ub}$, and trains a new network on all of them.

# %% tags=["hide-input"]
steps = runs[runs.n.isin(larger.n)]
show(
    figures.iterations(steps),
    label="fig-results-iterations",
    caption=f"Distance from the best known value after each iteration, averaged over the sizes from {larger.n.min()} up. {made_by}",
    alt="Two panels of the per cent above the best known value against the number of iterations, for both networks.",
)

# %% tags=["remove-input"]
levels = steps.groupby("iteration").vs_best.mean()
say(f"""Over both followers and networks, the average distance goes
{" → ".join(f"{level:.0f}%" for level in levels)}. It cannot rise, because the incumbent is kept. Whether
iterating is the best use of the time is the subject of [Exercise](#ex-lp-restarts).""")

# %% [markdown]
# ## Seed, instance or size?
#
# The lines of [Figure](#fig-results-best) go up and down with $n$. Three things could move them: the seed of a
# run, the particular instance, and its size. We begin with the seed, by drawing every run instead of the average.

# %% tags=["hide-input"]
show(
    figures.distributions(runs),
    label="fig-results-spread",
    caption=f"One mark for each run, after the last iteration. {made_by}",
    alt="Clouds of marks, one for each run, at each size and for each network.",
)

# %% tags=["remove-input"]
groups = larger.groupby(["follower", "n", "method"]).vs_best
say(f"""The marks of one cloud differ only in their seed. From $n = {larger.n.min()}$ up, the best and the worst
run of a cloud are {(groups.max() - groups.min()).mean():.0f} points apart on average. Keep that in mind
whenever a method is judged by a single run.""")

# %% [markdown]
# The authors have one instance of each size, so their suite cannot separate the other two causes. If $n = 30$
# looks hard, that may be true of 30 bits, or only of this one random draw. The generated suite therefore has
# several draws of each size. On it, an interval treats each draw's average as one value, since the runs on one
# draw share its difficulty.

# %% tags=["hide-input"]
generated = load(results_folder(), "paper", "generated")
ours = final(generated.table)
show(
    figures.draws(generated.table),
    label="fig-results-draws",
    caption=f"The generated suite. A cross is the average of the runs on one draw, over both networks. {provenance(generated, 'paper')}",
    alt="Two panels of the per cent above the best known value against n, with a cross for each draw and a line through their means.",
)

# %% tags=["hide-input"]
wide = ours[ours.n >= 30]
by_seed = wide.groupby(["follower", "n", "draw", "replication"]).vs_best.mean()
on_draw = by_seed.groupby(["follower", "n", "draw"])
# A draw's average still holds some of its seeds' noise, which we take out.
seed_variance = on_draw.var().mean()
observed = on_draw.mean().groupby(["follower", "n"]).var().mean()
draw_variance = np.maximum(observed - seed_variance / on_draw.size().mean(), 0)
by_draw = wide.groupby(["draw", "n"]).vs_best.mean().unstack().dropna()
if len(by_draw) > 1 and by_draw.shape[1] > 1:
    trend = Interval.of([10 * np.polyfit(by_draw.columns, row, 1)[0] for row in by_draw.values])
    reading = {
        True: "So larger instances are harder for the method",
        False: "So larger instances are no harder for the method",
        None: "That interval includes zero, so these draws do not show that the size matters in this range",
    }[trend.above(0)]
    say(f"""From $n = 30$ up, the seed moves a result with a standard deviation of {seed_variance**0.5:.1f}
    points, and the draw with one of {draw_variance**0.5:.1f}. Ten more bits change it by {trend:+.1f} points.
    {reading}. A peak at one size in [Figure](#fig-results-best) has to be read against that spread
    between draws.""")
else:
    say("These results have too few draws or sizes to tell the two apart.")

# %% [markdown]
# ### Up to 120 bits
#
# The paper goes on to $n = 120$ with the MILP follower, and keeps the number of samples as it is. The authors
# did not release those instances, so these runs are on ours.

# %% tags=["hide-input"]
large = load(results_folder(), "large", "generated")
all_sizes = pd.concat([generated.table.query("follower == 'milp' and n >= 30"), large.table])
show(
    figures.differences(all_sizes, "vs_best"),
    label="fig-large",
    caption=f"Distance from the best known value up to 120 bits. MibS has run on the first draw of each size only. {provenance(large, 'large')} The sizes up to 60 are from the profile `paper`.",
    alt="The per cent above the best known value against n up to 120, for the GNN, the ISNN and MibS.",
)

# %% tags=["remove-input"]
top = final(large.table)
say(f"""From $n = {top.n.min()}$ up, a run ends {interval(top, "vs_best"):.0f} per cent above the best known value,
after {top.seconds.mean():.0f} s on average. In {(top.source == "relaxation").sum()} of these {len(top)} runs,
nothing improved on the starting point that the relaxation gave. The best known values are not proved optimal
at these sizes, so the distance from the optimum may be larger.""")

# %% [markdown]
# ## Does the answer come from the network?
#
# Algorithm 2 keeps the best of three kinds of point: the relaxation's tender, the samples, and the network's
# proposals. Only a proposal is the direct result of learning.

# %% tags=["hide-input"]
show(
    figures.sources(runs),
    label="fig-results-sources",
    caption=f"The share of runs whose final answer is a proposal of the network. The bars are cut off at 0 and 100. {made_by}",
    alt="Two panels of the share of answers that came from the network against n, for both networks.",
)

# %% tags=["remove-input"]
share = (last.source == "network").groupby(last.n).mean()
sources = last.source.value_counts().reindex(["network", "sample", "relaxation"], fill_value=0)
say(f"""Of the {len(last)} final answers, the network gave {sources["network"]}, the samples {sources["sample"]}
and the relaxation {sources["relaxation"]}. The network's share is {share.iloc[0]:.0%} at $n = {share.index[0]}$
and {share.iloc[-1]:.0%} at $n = {share.index[-1]}$. The more of the feasible tenders the samples cover, the less is
left for a network to find. A proposal can also help without being the final answer, by lowering $f_{{ub}}$
for the next samples.""")

# %% [markdown]
# A single-level program that is stopped before it has a point proposes nothing, and the GNN's is the harder one. So
# where many are stopped, a low share is the solver's doing. [The next chapter](#sec-node-limit) looks into that.
#
# ## What does a run cost?
#
# The next figure has a logarithmic scale, because the times differ so much.

# %% tags=["hide-input"]
show(
    figures.times(runs),
    label="fig-results-time",
    caption=f"The time of a whole run on one core, beside MibS's. Most error bars are smaller than the marks. {made_by}",
    alt="Two panels of seconds against n on a logarithmic scale, for the GNN, the ISNN and MibS.",
)

# %% tags=["remove-input"]
seconds = larger.groupby(["follower", "n", "method"]).seconds.mean()
say(f"""From $n = {larger.n.min()}$ up, the average run takes between {seconds.min():.1f} and {seconds.max():.1f} s.
The method does a fixed amount of work, whereas MibS goes on until it has a *proof* or is stopped. So the
figure shows that the method is quick, and not that it does the same job sooner. Now we split that time into
the three phases.""")

# %% tags=["hide-input"]
show(
    figures.phases(runs),
    label="fig-results-phases",
    caption=f"The time of a whole run by phase, averaged over both networks. Solving includes the relaxation. {made_by}",
    alt="Two panels of the seconds spent on sampling, training and solving against n.",
)

# %% tags=["remove-input"]
spent = steps[PHASE_COLUMNS].sum()
spent /= spent.sum()
say(f"""From $n = {larger.n.min()}$ up, sampling takes {spent.sampling_seconds:.0%} of the time, training
{spent.training_seconds:.0%} and solving {spent.solving_seconds:.0%}. These shares describe our implementation.
In the paper sampling takes most of the time, because the authors solve a mixed-integer quadratic program to
optimality for every sample, where we run [a short search](#sampling).""")

# %% [markdown]
# ### A race between samplers
#
# The paper's last experiment asks whether enhanced sampling is needed at all. Each sampler gets the same time to
# find distinct feasible tenders and label them, with no bound $f_{ub}$. We call uniform and Latin hypercube
# sampling *blind*, because they draw a tender without looking at the constraints and discard it if it is infeasible.

# %% tags=["hide-input"]
races = [load(results_folder(), "sampling", suite) for suite in ("authors", "generated")]
counts = pd.concat([race.table for race in races])
limit = races[1].metadata["settings"]["seconds"]
show(
    figures.samplers(counts),
    label="fig-sampler-race",
    caption=f"Distinct feasible samples in {limit:g} s on one core, on a logarithmic scale. A mark is one run and a line joins the medians. On the left the runs of one size differ in their seed, and on the right in their draw too. {provenance(races[1], 'sampling')} The left panel is with `SUITE=authors`.",
    alt="Sample counts against n for uniform, Latin hypercube and enhanced sampling, in one panel for each suite.",
)

# %% tags=["remove-input"]
found = counts[counts.n >= 30].groupby(["suite", "n", "draw", "method"]).samples.mean().unstack()
if {"uniform", "enhanced"} <= set(found):
    span = {m: f"{found[m].min():,.0f} to {found[m].max():,.0f}" for m in found}
    say(f"""From $n = 30$ up, uniform sampling finds {span["uniform"]} samples, depending on the instance, and
    enhanced sampling {span["enhanced"]}. Enhanced sampling finds more on
    {out_of((found.enhanced > found.uniform).sum(), len(found))} instances.""")

# %% [markdown]
# A blind sampler's yield is its number of draws times the share of all tenders that are feasible, and that share
# is a property of the instance. Enhanced sampling starts from the constraints, so it hardly depends on that
# share. At $n = 10$ the three meet, because there are so few tenders to find. A Latin hypercube spreads each
# coordinate evenly. For a bit that only means half zeros and half ones, which uniform draws nearly achieve anyway.
#
# ## Summary
#
# - Say what an answer is measured from. A solver that was stopped early is a weak reference, and makes any method
#   look better than the best known value does.
# - The method is exact at ten bits, where its samples cover the feasible tenders. From 20 bits up it usually ends
#   well above the best known value, and further iterations close only a part of that distance.
# - The seed and the instance both move a result by many points. Judge a method by an interval over both, and never
#   by one run.
# - On small instances the answer is a sample. On large ones the samples cover less, which leaves more to the network.
# - A run is quick at every size, because it does a bounded amount of work and proves nothing.
#
# ## Further reading
#
# The experiments are those of Section 4.2 and the appendix of @zhou2024learning. @tahernejad2020branch describe
# MibS.
#
# ## Exercises

# %% [markdown] label="ex-lp-convert"
# **Exercise (Changing the reference).** *Difficulty: easy.* A run is $a$ per cent above the best known value,
# which is negative, and MibS is $b < 100$ per cent above it. What is the run's difference from MibS? Check your
# formula on the records.
#
# ```python
# rows = final(runs)
# a = rows.vs_best
# b = 100 * (rows.mibs_objective - rows.best) / rows.best.abs()
# difference = ...  # compare it with rows.vs_mibs
# ```

# %% [markdown]
# **Hint.** Write the best known value as $-B$ with $B > 0$, and express both objectives through $B$.

# %% [markdown]
# **Solution.** The run is at $-B(1 - a/100)$ and MibS at $-B(1 - b/100)$, so the difference is
# $100\,(a - b)/(100 - b)$. A weak run of MibS therefore stretches the scale as well as shifting it.

# %%
rows = final(runs)
a = rows.vs_best
b = 100 * (rows.mibs_objective - rows.best) / rows.best.abs()
# The formula gives the recorded difference for every run, up to MibS's six printed digits.
assert np.allclose(100 * (a - b) / (100 - b), rows.vs_mibs, atol=0.01)

# %% [markdown] label="ex-lp-restarts"
# **Exercise (Iterate or restart?).** *Difficulty: medium.* With time for three iterations, you could run one seed
# for three iterations, or three seeds for one iteration each and keep the best. Estimate both from the records.
#
# ```python
# setting = ["follower", "n", "method"]
# first = runs[(runs.n >= 20) & (runs.iteration == 1)].groupby(setting).vs_best
#
# def best_of_three(values): ...
#
# restart = first.agg(best_of_three)
# ```

# %% [markdown]
# **Hint.** `itertools.combinations(values, 3)` lists every way to choose three of the seeds.

# %% [markdown]
# **Solution.** For each instance and network, average the best of three over all choices of three seeds.

# %%
from itertools import combinations


def best_of_three(values):
    return np.mean([min(three) for three in combinations(values, min(3, len(values)))])


setting = ["follower", "n", "method"]
first = runs[(runs.n >= 20) & (runs.iteration == 1)].groupby(setting).vs_best
restart = first.agg(best_of_three)
iterate = final(runs[runs.n >= 20]).groupby(setting).vs_best.mean()

# %%
say(f"""Three iterations end {number(iterate.mean(), ".1f")}% above the best known value on average, and the
best of three restarts {number(restart.mean(), ".1f")}%. Iterating wins in {(iterate < restart).sum()} of
{len(iterate)} settings. Only iterating can use a tighter $f_{{ub}}$.""")

# %% [markdown] label="ex-milp-order"
# **Exercise (Does integrality help the leader?).** *Difficulty: medium.* The two instances of one size differ only
# in whether $y$ must be binary. Show that, at a tender that is feasible for both, the leader does at least as well
# against the integer follower. Must the same order hold between the two *optimal* values? Look at
# [Table](#tab-references).

# %% [markdown]
# **Hint.** In these instances the leader pays exactly what the follower maximises, so its objective is
# $c^\top x + \varphi(x)$.

# %% [markdown]
# **Solution.** The integer follower has fewer choices, so its $\varphi(x)$ is no larger. But the best tender
# against the LP follower may leave the integer follower with no feasible point, and then the leader may not choose
# it. So neither order is guaranteed.

# %%
best = baselines().query("suite == 'authors'").pivot(index="n", columns="follower", values="best")

# %%
say(f"""The best known value is lower with the MILP follower at {(best.milp < best.lp).sum()} of the
{len(best)} sizes.""")

# %% [markdown] label="ex-milp-fit"
# **Exercise (A better fit, a better proposal?).** *Difficulty: hard.* For one instance, network and iteration, does
# the run with the smaller training error make the better proposal? Compute the rank correlation of the two within
# each such group, and give an interval for its mean. Explain what you find.
#
# ```python
# proposed = runs.dropna(subset="proposal")
# groups = proposed.groupby(["follower", "n", "method", "iteration"])
# correlations = [... for _, rows in groups if rows.proposal.nunique() > 2]
# ```

# %% [markdown]
# **Hint.** `a.corr(b, method="spearman")` is the rank correlation of two columns. Ask where the training error is
# measured, and where the single-level program looks.

# %% [markdown]
# **Solution.** The training error is measured on the samples. The single-level program seeks out the tenders at
# which the network is most favourable to the leader, and those tend to lie away from the samples. So expect a
# weak link at most. The iterations of one run are not independent, so the interval is a rough one.

# %%
proposed = runs.dropna(subset="proposal")
groups = proposed.groupby(["follower", "n", "method", "iteration"])
correlations = [
    rows.training_error.corr(rows.proposal, method="spearman")
    for _, rows in groups
    if rows.proposal.nunique() > 2
]

# %%
say(f"Over {len(correlations)} groups, the correlation is {Interval.of(correlations):.2f}.")
