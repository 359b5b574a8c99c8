# %% [markdown]
# # Performance
#
# How long the library takes, how much memory it needs, and how often it is wrong. Each table of
# measurements comes from a record in `data/benchmarks`, and its section names the command that writes
# it. [How far from optimal?](#how-far) and [Branch and cut](#branch-and-cut) explain the methods, and
# have the figures for `search` and `auto`. The benchmarks behind those and other chapters are listed
# [at the end](#performance-others).
#
# To measure your own machine, name some benchmarks in `RERUN` below and run this notebook. Your
# records go to `reruns/benchmarks` and replace ours on this page. A long benchmark resumes from its
# record there, so delete that file to start afresh.

# %% tags=["parameters"]
RERUN = []  # Any of: startup, follower, exact, neural, scaling, reading, soundness.

# %% tags=["hide-input"]
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd

from bilevel_lib.booktools import benchmarks_folder, data_folder, say, table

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
# Where the two times are alike, the problem needed no compiler. Where the first run is the slower,
# the difference is paid once for an installation, and not once for each problem.

# %% [markdown] label="performance-follower"
# ## One solve of the follower
#
# `python -m benchmarks.follower` asks for $\varphi(x)$ at random feasible tenders of the paper's
# instances. It asks the library's compiled simplex method, and a CBC model in which only the
# right-hand side changes. The fastest of three passes counts. Infeasible tenders are left out,
# because the compiled code dismisses most of them at a glance. A follower that is too large for
# the compiled code goes to CBC, or to SCIP if it has many integer variables. A badly scaled one is
# solved in exact fractions.

# %% tags=["hide-input"]
by_kind = follower.assign(ratio=follower.cbc_seconds / follower.seconds).groupby(
    follower.follower.str.upper()
)
table(
    {
        "compiled (µs)": 1e6 * by_kind.seconds.mean(),
        "CBC (µs)": 1e6 * by_kind.cbc_seconds.mean(),
        "times faster": by_kind.ratio.agg(span, ",.0f"),
        "largest difference": by_kind.difference.max(),
    },
    formats={"compiled (µs)": ".1f", "CBC (µs)": ",.0f", "largest difference": ".0e"},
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
""")

# %% [markdown] label="performance-others"
# ## The benchmarks of other chapters
#
# Run each of these as `python -m benchmarks.NAME`. It writes its record to `reruns/benchmarks`, or to
# the folder that `BILEVEL_BENCHMARKS` names. The top of its source file says how long it takes.
# `field` and `large`, like `neural` and `scaling` above, measure memory in a way that needs Linux or macOS.
#
# | `NAME` | What it measures | Chapter |
# |:--|:--|:--|
# | `search`, `auto` | The two methods on the paper's instances, and `auto` on small published ones | [How far from optimal?](#how-far) |
# | `large` | The first point, the overrun of the time limit and memory, with up to 50,000 variables in a sparse follower | no chapter |
# | `field` | `auto` on the instances by which bilevel solvers are judged | [Branch and cut](#branch-and-cut) |
# | `field.mibs` | MibS on the Xu–Wang instances among them. It needs `mibs` on the `PATH`. | The same |
# | `field.cuts` | The tree alone, with each family of cuts switched on and off | The same |
# | `field.records search` | A longer search for good points of the MIPLIB problems that are still open | The same |
# | `other_bounds` | Lagrangian cuts and decision diagrams, which the library does not use | [The same](#sec-measured-ideas) |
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
