# %% [markdown]
# # Performance
#
# How long the library takes, how much memory it needs, and how often it is wrong. Each table of
# measurements comes from a record in `data/benchmarks`, and its section names the command that writes
# it. [How far from optimal?](#how-far) and [Branch and cut](#branch-and-cut) explain the methods. The benchmarks behind those and other chapters are listed
# [at the end](#performance-others).
#
# To measure your own machine, name some benchmarks in `RERUN` below and run this notebook. Your
# records go to `reruns/benchmarks` and replace ours on this page. A long benchmark resumes from its
# record there, so delete that file to start afresh.

# %% tags=["parameters"]
RERUN = []  # Any of: startup, follower, exact, textbook, neural, scaling, large, reading, soundness.

# %% tags=["hide-input"]
import json
import os
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bilevel_lib.booktools import COLORS, WIDTH, benchmarks_folder, data_folder, say, show, table

root = data_folder().parent
own = root / "reruns" / "benchmarks"
for name in RERUN:
    command = [sys.executable, "-m", f"benchmarks.{name}"]
    subprocess.run(command, cwd=root, env=os.environ | {"BILEVEL_BENCHMARKS": str(own)}, check=True)


def load(name):
    """The entries of a benchmark, with the rest of its record as attributes."""
    folder = own if name in RERUN else benchmarks_folder()
    if not (folder / f"{name}.json").exists():
        folder = data_folder() / "benchmarks"
    record = json.loads((folder / f"{name}.json").read_text())
    frame = pd.json_normalize(record.pop("rows"))
    frame.attrs = record
    return frame


def column(frame, name):
    """A column of numbers, which an older record, or one made without MibS, may lack."""
    return frame[name].astype(float) if name in frame else pd.Series(np.nan, frame.index)


def span(values, spec):
    """The least and the greatest value, or one of them if they print alike."""
    ends = dict.fromkeys(format(value, spec) for value in (values.min(), values.max()))
    return " to ".join(ends) if values.notna().any() else "–"


records = [load(name) for name in ("startup", "follower", "exact", "neural", "scaling", "reading")]
startup, follower, exact, neural, scaling, reading = records
template = "{processor} with {cores} cores, {system}, Python {python}"
machines = {template.format(**frame.attrs["environment"]) for frame in records}

# %%
say(f"""
    Measured on: {"; ".join(sorted(machines))}. Each record lists its package versions. The machine was
    shared, so read a time as good to a factor of two. Times leave out compiling,
    except in the first section.

    Some records cover instances that the project does not ship: [the authors' own](#reproduce), and files
    from the MibS, BilevelLib and Neur2BiLO repositories. `BILEVEL_EXTERNAL_INSTANCES` names
    [a folder of them](#performance-outside). Without it these benchmarks use generated instances alone.
""")

# %% [markdown] label="performance-startup"
# ## Starting up
#
# There is nothing to prepare. A small problem is solved without compiled code. The first larger one
# has its inner loops compiled in the background, and they are kept on disk for every later run. A
# solve with a time limit does not wait for that, so its first run may end on a poorer answer.
#
# `python -m benchmarks.startup` times `bilevel solve` from the start of the process to its end. For
# comparison it times a process that only imports python-mip and SciPy.

# %% tags=["hide-input"]
first, later = (startup[startup["first"] == flag].reset_index() for flag in (True, False))
table(
    {
        "problem": first.get("case", ["generated"] * len(first)),
        "$n$": first.n,
        "limit (s)": column(first, "time_limit"),
        "first run (s)": first.process_seconds,
        "its status": first.status,
        "later runs (s)": later.process_seconds,
        "imports alone (s)": column(later, "import_seconds"),
    },
    formats=dict.fromkeys(["first run (s)", "later runs (s)", "imports alone (s)"], ".1f"),
    label="tab-startup",
    caption="A whole solve in a new process. A first run that compiles is timed once; the rest are medians.",
)

# %% [markdown]
# None of these problems needs the compiler. One that does pays for it once for an installation, and
# `bilevel compile` pays in advance.

# %% [markdown] label="performance-follower"
# ## One solve of the follower
#
# `python -m benchmarks.follower` asks for $\varphi(x)$ at random feasible tenders of the paper's
# instances. It asks the library's compiled simplex method, and the general solver that checks
# each point. The fastest of three passes counts. Infeasible tenders are left out,
# because the compiled code dismisses most of them at a glance. A follower that is too large for
# the compiled code goes to HiGHS if it is linear, and otherwise to CBC or SCIP. A badly scaled one is
# solved in exact fractions.

# %% tags=["hide-input"]
by_kind = follower.assign(ratio=follower.cbc_seconds / follower.seconds).groupby(
    follower.follower.str.upper()
)
table(
    {
        "compiled (µs)": 1e6 * by_kind.seconds.mean(),
        "general (µs)": 1e6 * by_kind.cbc_seconds.mean(),
        "times faster": by_kind.ratio.agg(span, ",.0f"),
        "largest difference": by_kind.difference.max(),
    },
    formats={"compiled (µs)": ".1f", "general (µs)": ",.0f", "largest difference": ".0e"},
    caption=f"A follower with 20 variables and 20 constraints: means over {len(follower)} instances.",
)

# %% [markdown] label="performance-proofs"
# ## Proving the optimum
#
# `python -m benchmarks.exact` times all of `solve(problem, "exact")` on one core. A short solve is
# the median of five. On the paper's instances of up to 20 bits, MibS 1.2.2 [@tahernejad2020branch]
# then solves the same problem on the same core, with its default settings. Its time is the one that
# it reports for its own search.

# %% tags=["hide-input"]
family = exact.suite.map({"miplib": "MIPLIB 3, made bilevel", "mibs-examples": "examples of MibS"})
family = family.mask(exact.name.str.startswith("cng-"), "critical node game")
family = family.fillna("knapsack interdiction")
is_papers = exact.suite.isin(["authors", "generated"])
family = family.mask(is_papers, "the paper's, $n = " + exact.n.astype(str) + "$")
exact = exact.assign(family=family, mibs=column(exact, "side_by_side.seconds"))
groups = pd.concat([exact[is_papers], exact[~is_papers]]).groupby("family", sort=False)
table(
    {
        "most bits": groups.n.max(),
        "proved": groups.status.agg(lambda ends: f"{(ends == 'optimal').sum()} of {len(ends)}"),
        "`exact` (s)": groups.seconds.agg(span, ".2f"),
        "MibS (s)": groups.mibs.agg(span, ".2f"),
    },
    label="tab-proof-times",
    caption=f"Time to a proof, with a limit of {exact.attrs['settings']['time_limit']:.0f} s.",
)

# %% [markdown] label="performance-textbook"
# ## Against a rewrite by hand
#
# `python -m benchmarks.textbook` types models from the literature as a textbook would, in three sizes,
# and gives them to `solve`, which [rewrites them itself](#sec-own-single-level). In the same run it
# solves the usual reformulation of each on HiGHS, which also checks the optimum. The target is twice
# the time by hand, plus a second. The seeds are ones on which the library was never tuned.
#
# The reformulations by hand use only big-Ms that are proved valid. On the two grid models, a smaller
# guess may be faster, but proves nothing.

# %% tags=["hide-input"]
textbook = load("textbook")
textbook["met"] = (textbook.status == "optimal") & (
    textbook.seconds <= 2 * textbook.hand_seconds + 1
)
assert not textbook.agrees.eq(False).any()  # wherever both prove an optimum, it is the same
table(
    [
        {
            "model": name,
            "variables": span(runs.variables, ",d"),
            "by hand (s)": span(runs.hand_seconds, ".1f"),
            "`solve` (s)": span(runs.seconds, ".1f"),
            "proved": f"{(runs.status == 'optimal').sum()} of {len(runs)}",
            "within the target": f"{runs.met.sum()} of {len(runs)}",
        }
        for name, runs in textbook.groupby("name", sort=False)
    ],
    label="tab-textbook",
    caption="Textbook models, as typed and as rewritten by hand. No time includes building the model.",
)

# %%
say(f"""In [Table](#tab-textbook), `solve` meets the target on {textbook.met.sum()} of the {len(textbook)}
instances. Within {textbook.attrs["settings"]["time_limit"]:g} seconds each, it proves the optimum of
{(textbook.status == "optimal").sum()}, and the rewrites by hand that of {textbook.reference.notna().sum()}.""")

# %% [markdown]
# ## The paper's method
#
# `python -m benchmarks.neural` times the sampler's search for a new tender, without the follower's
# solve. It trains each network for 1,000 epochs with the default batches and with batches of 16, on
# the same samples and from the same start. And it times the whole process of `bilevel solve` at
# $n = 60$, with three iterations of 1,000 samples.

# %% tags=["hide-input"]
sampling, training, whole = (neural[neural.what == k] for k in ("sampling", "training", "solve"))
figures = {
    "One sample at $n = 60$ (ms)": span(sampling.ms_per_sample, ".2f"),
    "Training on 1,000 samples (s)": span(training.seconds, ".1f"),
    "The same in batches of 16 (s)": span(training.seconds_batch_16, ".1f"),
    "Training error, relative to batches of 16": span(
        training.rmse / training.rmse_batch_16, ".2f"
    ),
    "A whole solve (s)": span(whole.seconds, ".0f"),
    "Its peak memory (MB)": span(whole.peak_mb, ".0f"),
}
table(
    {"what": figures.keys(), "range over the runs": figures.values()},
    caption="The paper's method on one core.",
)

# %% [markdown]
# ## Larger problems
#
# `python -m benchmarks.scaling` grows the tender $n$ and the follower, which has $m$ variables and
# $m$ constraints. Each size runs in a new process. It times the follower on tenders with three bits
# set, an easy case with few tight constraints, and then runs the default method for a few seconds.
# The time to the first point includes loading the compiled code. The memory is the peak of the
# whole process.

# %% tags=["hide-input"]
table(
    {
        "follower": scaling.follower.str.upper(),
        "$n$": scaling.n,
        "$m$": scaling.m,
        "one solve (µs)": 1e6 * column(scaling, "follower_seconds"),
        "first point (s)": column(scaling, "first_point_seconds"),
        "gap": column(scaling, "gap"),
        "peak (MB)": scaling.peak_mb,
    },
    formats={"one solve (µs)": ",.0f", "first point (s)": ".2f", "gap": ",.0%", "peak (MB)": ".0f"},
    caption=f"""One follower solve, and the default method with a limit of
    {scaling.attrs["settings"]["time_limit"]:.0f} s. The gap is the distance from the best point to the
    proved bound, as a share of the point's objective.""",
)

# %% [markdown]
# A large gap need not mean a poor point. The bound lets the leader choose $y$, and the larger the
# follower, the more that freedom is worth.
#
# `python -m benchmarks.large` does the same for large sparse followers, whose options the leader can block.

# %% tags=["hide-input"]
large = load("large")
table(
    {
        "follower": large.family,
        "variables": large.m,
        "one response (s)": large.follower_seconds,
        "first point (s)": large.first_point_seconds,
        "over the limit (s)": large.seconds - large.attrs["settings"]["time_limit"],
        "peak (MB)": large.peak_mb,
    },
    formats=dict.fromkeys(["one response (s)", "first point (s)", "over the limit (s)"], ".2f")
    | {"variables": ",d", "peak (MB)": ".0f"},
    caption=f"""The default method with a limit of {large.attrs["settings"]["time_limit"]:.0f} s. One response is a call
    of `respond`, which unlike `solve` has no dynamic program for a knapsack.""",
)

# %% [markdown] label="performance-cores"
# ## Cores and memory
#
# A solve uses all the cores that it may, or as many as `threads=` allows. The random walks run in
# threads. For [other kinds of problem](#command-auto), `auto` and `exact` use further cores only under a
# time limit. They then start *workers*: Python processes that work on the same problem, and pass each
# better point and bound to the solve. Without workers, the same tasks take turns on one core.
#
# | The method | Its workers | What they do |
# |:--|:--|:--|
# | Branch and cut | one for each further core, at least one and at most five | look for good points, while the solve's own process runs the tree |
# | For a knapsack follower | one | runs the general proof |
#
# Each worker holds its own copy of the problem and of the solvers, so memory grows with their number.
# Workers end when the solve does, also after Ctrl-C. The record of
# `python -m benchmarks.field` has the peak memory of its own process plus that of its largest worker.

# %% [markdown]
# ## Reading files
#
# `python -m benchmarks.reading` writes a random sparse problem, with ten nonzero coefficients for
# each variable and as many constraints as variables, and reads it back. The time is the best of
# three reads, and the memory is the peak that `tracemalloc` sees.

# %% tags=["hide-input"]
table(
    reading.rename(columns={"file_mb": "file (MB)", "seconds": "time (s)", "peak_mb": "peak (MB)"}),
    formats={"file (MB)": ".1f", "time (s)": ".2f", "peak (MB)": ".0f"},
    caption="Reading a model and its auxiliary file.",
)

# %% [markdown] label="performance-soundness"
# ## Wrong answers
#
# A solver works to a tolerance, and a bilevel program can turn a tiny error of the follower into a
# large one for the leader. `python -m benchmarks.soundness` tests for that. It draws small problems
# with the kinds of numbers that fool solvers: prices that almost tie, budgets that almost fit,
# big-M constraints, and values in the millions. A separate judge solves each one in exact
# fractions.
#
# An answer is *wrong* if its point, objective, bound or status contradicts the judge, or if `check`
# accepts a response that is not optimal. It is *refused* if the library raises an error, or ends
# without the proof that the method should give. The paper's method need not give a proof, but may
# claim nothing false.

# %% tags=["hide-input"]
soundness = load("soundness")
marks = soundness.assign(refused=soundness.refused.map(len), wrong=soundness.wrong.map(len))
totals = marks.groupby(marks.method.str.replace(r"^(\w+)", r"`\1`", regex=True))[
    ["right", "refused", "wrong"]
].sum()
trial = soundness.attrs["settings"]
table(
    totals,
    label="tab-soundness",
    caption="""Answers by method. Each problem goes to several methods. Small problems do not
    usually reach the compiled code, so the lines marked "compiled" force them through it.""",
)
wrong, refused = (len(set(soundness[mark].sum())) for mark in ("wrong", "refused"))

# %%
say(f"""
    Of {trial["problems"]:,} problems, {wrong or "none"} had a wrong answer and {refused or "none"} had a refusal. The
    record lists such problems by number. The judge must try every tender, so these problems have at most
    {trial["long_tender"]} bits. The trial is evidence about awkward numbers, and says little about large problems.
    The record predates the single-level rewrites, and the networks and near misses that the command now draws too.
    `python -m benchmarks.soundness.quadratic` has judges of its own for quadratic objectives, duals and several followers,
    and `benchmarks.soundness.free_tender` for a tender that only the objective bounds.
""")

# %% [markdown] label="sec-field-results"
# ## On the field's benchmarks
#
# Bilevel solvers are judged on a few public families, which BOBILib collects [@thuerauf2024bobilib].
# The hardest are those that @fischetti2017new made from MIPLIB, by handing 10%, 50% or 90% of a
# problem's variables to a follower who opposes the leader. We have 48 of them, from 16 MIPLIB problems.
# That is not the whole published set: those made from air03, for one, are left out. Of the random
# problems of @xu2014exact we take 14, numbers 5 and 10 of each size from 10 to 310 variables. The others
# are DeNegre's random problems, assignment and knapsack interdiction, and the large games of Neur2BiLO.
#
# We give `auto` 60 seconds on two cores, and 10 on the large games. **Two kinds of time appear below.**
# Ours, and those of MibS on the Xu–Wang problems, were measured here, once each. All others are
# published ones, from other machines and with a limit of an hour. MIX++ is the solver of
# @fischetti2017new, which runs on CPLEX. **We tuned the method on these same MIPLIB problems**, so
# expect less on new ones. `python -m benchmarks.field` makes our record.


# %% tags=["hide-input"]
def record(name):
    """The rows of one of the book's own records, by problem."""
    rows = json.loads((data_folder() / "benchmarks" / f"{name}.json").read_text())["rows"]
    return pd.DataFrame(rows).set_index("name").rename_axis("problem")


field = record("field")
field = field.join(pd.DataFrame(field.published.tolist(), index=field.index, dtype=float))
sign = np.where(field.sense == "min", 1, -1)
size = field.reference.abs().clip(lower=1)
field["excess"] = (100 * sign * (field.objective - field.reference) / size).fillna(np.inf)
field["proved"] = field.status == "optimal"
field["matched"] = field.excess < 1e-5
# No bound passes a published point, and no point passes a published proof.
assert not (sign * (field.bound - field.reference) > 1e-6 * size).any()
assert (field.excess[field.reference_proven] > -1e-5).all()
names = {
    "miplib": "MIPLIB",
    "xu-wang": "Xu–Wang",
    "denegre": "DeNegre",
    "assignment": "assignment",
    "knapsack": "knapsack",
    "neur2bilo": "large games",
}
by_family = field.groupby(field.family.map(names), sort=False)
timed = by_family.mixpp_seconds.count() > 0
table(
    pd.DataFrame(
        {
            "problems": by_family.size(),
            "best value reached": by_family.matched.sum(),
            "proved": by_family.proved.sum(),
            "MibS proves": by_family.mibs_seconds.count().where(timed),
            "MIX++ proves": by_family.mixpp_seconds.count().where(timed),
        }
    ).loc[list(names.values())],
    label="tab-field",
    caption="""On how many problems `auto` reaches or beats the best published value, and how many it
    proves. The last two columns are published results for an hour; a dash means that we have none.""",
    formats=".0f",
)
miplib, xu_wang = (field[field.family == family] for family in ("miplib", "xu-wang"))

# %% [markdown]
# A count hides how long the proofs took. A **performance profile** shows that too
# [@dolan2002benchmarking]. For each problem, divide a solver's time by that of the fastest solver. The
# profile gives, for each factor, the share of the problems that the solver proved within that factor. Its
# left end says how often the solver was the fastest, and its right end how many problems it proved at all.

# %% tags=["hide-input"]
race = record("field_mibs")
raced = race.seconds.where(race.finished)
ours = field.seconds.where(field.proved)
panels = {
    "Xu–Wang, side by side": {"auto": ours[xu_wang.index], "MibS, measured": raced},
    "MIPLIB, across machines": {
        "auto": ours[miplib.index],
        "MibS, published": miplib.mibs_seconds,
        "MIX++, published": miplib.mixpp_seconds,
    },
}
colours = {"aut": COLORS["black"], "Mib": COLORS["mibs"], "MIX": COLORS["blue"]}
factors = np.geomspace(1, 3000, 400)
fig, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.3), sharey=True)
for ax, (title, columns) in zip(axes, panels.items(), strict=True):
    times = pd.DataFrame(columns).clip(lower=0.1)
    for solver, ratio in times.div(times.min(axis=1), axis=0).items():
        shares = [100 * (ratio <= factor).mean() for factor in factors]
        line = {"color": colours[solver[:3]], "ls": "--" if "published" in solver else "-"}
        ax.step(factors, shares, where="post", label=solver, **line)
    ax.set(title=title, xscale="log", xlabel="time, as a multiple of the fastest", ylim=(0, 104))
    ax.legend(loc="lower right" if len(columns) == 2 else "upper left")
axes[0].set(ylabel="problems proved (%)")
show(
    fig,
    label="fig-performance-profile",
    caption="""Performance profiles; higher is better. Solid lines were measured here, with a limit of 60
    seconds. Dashed lines are published times, with a limit of an hour, so the right panel is only a rough
    comparison. A time below a tenth of a second counts as a tenth.""",
    alt="""Two panels of rising staircases. On the left, auto is at the top throughout, and MibS climbs
    only at large factors. On the right, auto is highest, MIX++ a little lower, and MibS lowest.""",
)
faster = (ours[xu_wang.index] < raced.fillna(np.inf)).sum()
both = miplib.dropna(subset="mixpp_seconds").query("proved")
assert xu_wang.proved.all() and faster > len(xu_wang) / 2
assert miplib.proved.sum() >= miplib.mixpp_seconds.count() > miplib.mibs_seconds.count()

# %%
say(f"""
    On the Xu–Wang problems `auto` needs at most {xu_wang.seconds.max():.1f} seconds, and is faster than MibS on
    {faster} of the {len(xu_wang)} ([Figure](#fig-performance-profile)). It may use both cores, and MibS uses one.
    The lead is not the work of the branch and cut.
    These problems are dense, and fixing variables makes them small enough for the compiled tree. Of the
    MIPLIB problems `auto` proves {miplib.proved.sum()} in a minute, where MIX++ proves
    {miplib.mixpp_seconds.count()} in an hour, and all published methods together {miplib.reference_proven.sum()}. But on {(both.mixpp_seconds < both.seconds).sum()} of the {len(both)} that
    both prove, the published time of MIX++ is the shorter.
""")

# %% tags=["hide-input"]
# A problem whose first point came late was solved again, with a limit of ten seconds.
short = pd.DataFrame(miplib.short.dropna().to_dict()).T
far = miplib[miplib.excess > 5]
missed = ", ".join(f"{name} ({excess:.0f}%)" for name, excess in far.excess.items())
gaps = 100 * ((miplib.objective - miplib.bound) / miplib.objective.abs())[~miplib.proved]

# %%
say(f"""
    We end far from the published value on {missed}. Our searches stall there, and we do not know
    why. In ten seconds we have no point on {" and ".join(short.index[short.objective.isna()])}, whose follower
    takes seconds at the first tenders that we try.

    On the {len(gaps)} MIPLIB problems that
    we leave open, the gap between our point and our bound is above 10% on {(gaps > 10).sum()}. On another
    {gaps.isna().sum()} we claim no bound at all, because their numbers need more precision than a
    floating-point solver has. So the bounds are still the weak side.
""")

# %% [markdown] label="sec-records"
# ### New best values
#
# Nineteen of the MIPLIB problems have no published proof. For those, a better point is news, and it is
# easy to verify: solve the follower once. We kept every point that beats the best value that we could
# find in print.

# %% tags=["hide-input"]
best = record("records")
better = best[best.accepted.eq(True)]
closed_here = miplib[miplib.proved & ~miplib.reference_proven]
table(
    {
        "problem": better.index,
        "published": better.reference.to_numpy(),
        "ours": better.objective.to_numpy(),
        "better by": ((better.reference - better.objective) / better.reference.abs()).to_numpy(),
    },
    label="tab-records",
    caption="Points that beat the best published value that we know. All these problems minimise.",
    formats={"published": ",.0f", "ours": ",.0f", "better by": ".2%"},
)
assert not best.accepted.eq(False).any() and (better.objective < better.reference).all()

# %%
say(f"""
    That is {len(better)} of the {len(best)} ([Table](#tab-records)). SCIP found the points, and `check` accepts
    each with the follower solved by CBC. Within its minute `auto` also proved
    {" and ".join(closed_here.index) or "none of them"} optimal. That proof rests on SCIP's floating-point
    arithmetic, and no second solver has confirmed it.
""")

# %% [markdown]
# The points are in `data/benchmarks/records`, and `python -m benchmarks.field.records check` checks them
# again. With `search` in place of `check`, it looks for more. We took several published values from other people's tables, and newer ones may exist.
#
# Three further records explain what the library leaves out. On the authors' largest instances the branch
# and cut bounds no better than the compiled tree, and both stay far from the best known values
# (`field.dense`). Each family of cuts proves problems that no-good cuts alone do not, but more cuts are
# not always better (`field.cuts`). And cheap versions of Lagrangian cuts and of decision diagrams closed
# little of the gap outside interdiction (`other_bounds`), which is no verdict on the published methods.

# %% [markdown] label="performance-others"
# ## The benchmarks of other chapters
#
# Run each of these as `python -m benchmarks.NAME`. It writes its record to `reruns/benchmarks`, or to
# the folder that `BILEVEL_BENCHMARKS` names. The top of its source file says how long it takes.
# `field` and `large`, like `neural`, `scaling` and `large` above, measure memory in a way that needs Linux or macOS.
#
# | `NAME` | What it measures | Chapter |
# |:--|:--|:--|
# | `search`, `auto` | The two methods on the paper's instances, and `auto` on small published ones | [How far from optimal?](#how-far) |
# | `large` | The first point, the overrun of the time limit and memory, with up to 50,000 variables in a sparse follower | no chapter |
# | `field` | `auto` on the instances by which bilevel solvers are judged | [Above](#sec-field-results) |
# | `field.mibs` | MibS on the Xu–Wang instances among them. It needs `mibs` on the `PATH`. | The same |
# | `field.cuts` | The tree alone, with each family of cuts switched on and off | The same |
# | `field.dense` | The two trees on the authors' largest instances | The same |
# | `field.records search` | A longer search for good points of the MIPLIB problems that are still open | The same |
# | `other_bounds` | Lagrangian cuts and decision diagrams, which the library does not use | The same |
# | `learning` | The paper's method and its controls, at equal follower solves | [Does learning help?](#does-learning-help) |
# | `costly` | `surrogate_search` and its controls, at equal calls. It needs the extra `benchmarks`. | [A costly follower](#costly-follower) |
# | `families`, `families.auto` | A network that is trained once for a family, beside simple rules and `auto` | [Many instances](#many-instances) |
#
# The book's points that beat a published value are in `data/benchmarks/records`.
# `python -m benchmarks.field.records check` checks each of them, and with `--new` it checks those that
# your own runs have found.

# %% [markdown] label="performance-outside"
# ### Instances that the project does not ship
#
# The folder that `BILEVEL_EXTERNAL_INSTANCES` names has two lists, which you write yourself. Each is a
# CSV file with a line for each instance. Its column `file` is the instance's path from the list's own
# folder, and `proven` is `yes` if the instance's value is known to be optimal. Values are in the
# file's own sense.
#
# | List | The value's column | Further columns, whose cells may be empty |
# |:--|:--|:--|
# | `reference.csv` | `objective` | `mibs_objective`, `mibs_seconds`, `mibs_gap_percent` |
# | `field/reference.csv` | `best_known` | `best_bound`, `mibs_seconds`, `mixpp_seconds`, `neur2bilo_objective`, `neur2bilo_seconds` |
#
# The benchmarks whose names begin with `field` stop without the second list. Its instances lie in one
# folder for each family. Each is a compressed MPS file with its [auxiliary file](#formats) beside it,
# such as `field/miplib/stein27-0.100000.mps.gz` and `stein27-0.100000.aux`.
#
# | Folder in `field/` | What it holds | Published on GitHub in |
# |:--|:--|:--|
# | `miplib` | The bilevel MIPLIB 3 problems of @fischetti2017new | `tkralphs/BilevelLib`, `savasque/bilevelDD` |
# | `xu-wang` | The random problems of @xu2014exact | `tkralphs/BilevelLib` |
# | `denegre`, `assignment`, `knapsack` | DeNegre's random integer problems, and two interdiction games | `tkralphs/BilevelLib` |
# | `neur2bilo` | The games of @dumouchelle2024neur2bilo, written as MPS files. Names begin with `kp` for knapsack interdiction. | `khalil-research/Neur2BiLO` |
#
# In our list, `mibs_seconds` and `mixpp_seconds` are the times that BOBILib [@thuerauf2024bobilib]
# publishes for MibS and for MIX++, the solver of @fischetti2017new, on other hardware. We took them
# from its export of June 2025 in `hlefebvr/hlefebvr.github.io`. The best known values and bounds add
# later results, mostly from `andrecire/DiscreteBilevelOptimization` and `brian-j-connolly-aero/bobilib`.
# Some of those were transcribed from tables, so check one at its source before you claim to beat it.
# The `neur2bilo_` columns are that project's recorded runs of its upper-level network, without the
# training. `data/benchmarks/field.json` holds all the values that we used.
