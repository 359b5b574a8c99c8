"""The figures of the experiments, drawn from records. Every error bar is a 95% interval."""

from collections.abc import Callable, Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..booktools import COLORS, WIDTH
from .compare import Comparison
from .controls import OURS
from .intervals import intervals
from .records import PHASE_COLUMNS, SUITE_TITLES, final, mibs_time

REFERENCES = {"vs_mibs": "above MibS (%)", "vs_best": "above best known (%)"}
SAMPLERS = {"uniform": "uniform", "lhs": "Latin hypercube", "enhanced": "enhanced"}
LOOKS: dict[str, dict[str, Any]] = {
    "gnn": {"color": COLORS["gnn"], "marker": "o", "label": "GNN"},
    "isnn": {"color": COLORS["isnn"], "marker": "s", "label": "ISNN"},
    "plane": {"color": COLORS["green"], "marker": "^", "label": "plane"},
    OURS: {"color": COLORS["green"], "marker": "^", "label": "ISNN, our changes"},
}
MIBS: dict[str, Any] = {"color": COLORS["mibs"], "marker": "D", "linestyle": "--"}
SIZE = "bits in the tender, $n$"


def _panels(rows: pd.DataFrame, ylabel: str, draw: Callable[[Axes, pd.DataFrame], None]) -> Figure:
    """Call ``draw`` on one panel for each suite and follower, and add one legend for all."""
    groups = list(rows.groupby(["suite", "follower"]))
    figure, axes = plt.subplots(1, len(groups), figsize=(WIDTH, 3.3), sharey=True, squeeze=False)
    for ax, ((suite, follower), group) in zip(axes[0], groups, strict=True):
        ax.set(xlabel=SIZE, xticks=sorted(set(group.n)))
        ax.set_title(f"{SUITE_TITLES[suite]}, {follower.upper()} follower")
        draw(ax, group)
    axes[0, 0].set_ylabel(ylabel)
    return _with_legend(figure)


def _with_legend(figure: Figure) -> Figure:
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=len(entries))
    return figure


def _look(method: str, k: int = 0) -> dict[str, Any]:
    """The look of a network, or of the k-th method that is none."""
    color, marker = (("green", "^"), ("purple", "v"), ("orange", "P"), ("sky", "X"))[k % 4]
    return LOOKS.get(method, {"color": COLORS[color], "marker": marker, "label": method})


def _networks(rows: pd.DataFrame) -> Iterator[tuple[int, dict[str, Any], pd.DataFrame]]:
    """For each network and further method: how far its marks move, their look, and its rows."""
    for side, kind in ((-1, "gnn"), (1, "isnn")):
        if (rows.method == kind).any():
            yield side, LOOKS[kind], rows[rows.method == kind]
    for k, method in enumerate(sorted(set(rows.method) - {"gnn", "isnn"})):
        yield 2 * k, _look(method, k), rows[rows.method == method]


def _means(ax: Axes, rows: pd.DataFrame, column: str, by: str, shift: float, **look: Any) -> None:
    found = intervals(rows, column, [by])
    margin = found.margin.astype(float).fillna(0)
    ax.errorbar(found[by] + shift, found["mean"], margin, capsize=2.5, markersize=5, **look)


def network_means(ax: Axes, runs: pd.DataFrame, column: str) -> None:
    """One line for each network, through the mean of ``column`` at each size."""
    for side, look, rows in _networks(final(runs)):
        _means(ax, rows, column, "n", 0.7 * side, **look)


def mibs_distance(ax: Axes, runs: pd.DataFrame, label: str = "MibS after 300 s") -> None:
    """How far MibS's incumbent is above the best known value."""
    known = runs.dropna(subset="mibs_objective").groupby("n")[["mibs_objective", "best"]].first()
    ax.plot(100 * (known.mibs_objective - known.best) / known.best.abs(), label=label, **MIBS)


def differences(runs: pd.DataFrame, reference: str) -> Figure:
    """The final objective by size, in per cent above a reference."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        ax.axhline(0, color=COLORS["black"], linewidth=0.8)
        network_means(ax, rows, reference)
        if reference == "vs_best" and rows.mibs_objective.notna().any():
            several = rows.draw.nunique() > 1
            mibs_distance(ax, rows, f"MibS after {mibs_time(rows)}" + several * ", first draw")

    return _panels(runs, REFERENCES[reference], draw)


def iterations(runs: pd.DataFrame) -> Figure:
    """The objective after each iteration, averaged over the sizes."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        for side, look, mine in _networks(rows):
            _means(ax, mine, "vs_best", "iteration", 0.03 * side, **look)
        ax.set(xlabel="iterations", xticks=sorted(set(rows.iteration)))
        ax.set_xlim(0.7, rows.iteration.max() + 0.3)
        ax.axhline(0, color=COLORS["black"], linewidth=0.8)

    return _panels(runs, REFERENCES["vs_best"], draw)


def distributions(runs: pd.DataFrame) -> Figure:
    """One mark for each run."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        for side, look, mine in _networks(final(rows)):
            jitter = 2.4 * ((mine.replication + 0.5) / (mine.replication.max() + 1) - 0.5)
            ax.scatter(mine.n + 2 * side + jitter, mine.vs_best, 12, alpha=0.8, **look)

    return _panels(runs, REFERENCES["vs_best"], draw)


def draws(runs: pd.DataFrame) -> Figure:
    """The average run on each draw, beside the average over the draws of its size."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        each = final(rows).groupby(["n", "draw"]).vs_best.mean().reset_index()
        ax.scatter(each.n - 1.5, each.vs_best, 16, COLORS["grey"], marker="x", label="one draw")
        look = {"color": COLORS["black"], "marker": "o", "label": "mean over the draws"}
        _means(ax, final(rows), "vs_best", "n", 0.5, **look)

    return _panels(runs, REFERENCES["vs_best"], draw)


def sources(runs: pd.DataFrame) -> Figure:
    """How often the final answer is a proposal of the network."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        network_means(ax, rows.assign(share=100.0 * (rows.source == "network")), "share")
        ax.set_ylim(-4, 104)

    return _panels(runs, "answers from the network (%)", draw)


def times(runs: pd.DataFrame) -> Figure:
    """The time of a whole run, beside MibS's."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        network_means(ax, rows, "seconds")
        if rows.mibs_seconds.notna().any():
            label = f"MibS, stopped at {mibs_time(rows)}"
            ax.plot(rows.groupby("n").mibs_seconds.first(), label=label, **MIBS)
        ax.set_yscale("log")

    return _panels(runs, "seconds", draw)


def phases(runs: pd.DataFrame) -> Figure:
    """The time of a whole run by phase, averaged over both networks."""
    looks = (("sky", "o"), ("orange", "s"), ("green", "^"))

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        run = ["n", "draw", "method", "replication"]
        totals = rows.groupby(run)[PHASE_COLUMNS].sum().reset_index()
        for k, (column, (color, marker)) in enumerate(zip(PHASE_COLUMNS, looks, strict=True)):
            look = {"color": COLORS[color], "marker": marker}
            _means(ax, totals, column, "n", 0.7 * (k - 1), label=column.split("_")[0], **look)
        ax.axhline(0, color=COLORS["black"], linewidth=0.8)

    return _panels(runs, "seconds", draw)


def samplers(counts: pd.DataFrame) -> Figure:
    """Distinct feasible samples in a fixed time: one mark for each run, and their median."""
    looks = (("grey", "x", "-"), ("orange", "^", ":"), ("green", "o", "-"))

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        for k, (method, (color, marker, line)) in enumerate(zip(SAMPLERS, looks, strict=True)):
            mine = rows[rows.method == method].assign(n=lambda r, k=k: r.n + 1.2 * (k - 1))
            look: dict[str, Any] = {"color": COLORS[color], "marker": marker, "markersize": 4}
            ax.plot(mine.n, mine.samples, linestyle="", alpha=0.7, **look)
            ax.plot(
                mine.groupby("n").samples.median(), linestyle=line, label=SAMPLERS[method], **look
            )
        ax.set_yscale("symlog", linthresh=1)
        ax.set_ylim(counts.samples.min() / 2 - 0.2, 2 * counts.samples.max() + 1)

    return _panels(counts, "distinct feasible samples", draw)


def large(runs: pd.DataFrame) -> Figure:
    """Both differences and the time, over all sizes of one suite."""
    figure, axes = plt.subplots(3, figsize=(WIDTH, 6), sharex=True)
    for ax, (column, label) in zip(axes, {**REFERENCES, "seconds": "seconds"}.items(), strict=True):
        network_means(ax, runs, column)
        ax.set_ylabel(label)
    axes[-1].set_xlabel(SIZE)
    return _with_legend(figure)


def paired(intervals: pd.DataFrame) -> Figure:
    """ISNN minus GNN, from :func:`claims.paired_intervals` by suite, follower and size."""

    def draw(ax: Axes, rows: pd.DataFrame) -> None:
        ax.axhline(0, color=COLORS["grey"], linewidth=0.8)
        margin = rows.margin.astype(float).fillna(0)
        ax.errorbar(rows.n, rows["mean"], margin, fmt="D", capsize=2.5, color=COLORS["black"])

    return _panels(intervals, "ISNN − GNN (points)", draw)


def effects(found: pd.DataFrame) -> Figure:
    """How far each control moves the result, from :func:`effects.effects`."""
    titles = list(dict.fromkeys(found.title))
    figure, ax = plt.subplots(figsize=(WIDTH, 1.2 + 0.4 * len(titles)))
    ax.axvline(0, color=COLORS["black"], linewidth=0.8)
    for side, look, rows in _networks(found):
        places = [titles.index(title) + 0.14 * side for title in rows.title]
        means, margins = ([getattr(e, part) for e in rows.effect] for part in ("mean", "margin"))
        ax.errorbar(means, places, xerr=np.nan_to_num(margins), linestyle="", capsize=2.5, **look)
    ax.set_yticks(range(len(titles)), titles)
    ax.set(xlabel="control minus baseline (points); left is better", ylim=(len(titles) - 0.5, -0.5))
    return _with_legend(figure)


def comparisons(found: dict[str, Comparison]) -> Figure:
    """For each rerun, how far each of its runs is from the recorded one."""
    figure, axes = plt.subplots(1, len(found), figsize=(WIDTH, 3.2), sharey=True, squeeze=False)
    for ax, (name, comparison) in zip(axes[0], found.items(), strict=True):
        ax.axhline(0, color=COLORS["grey"], linewidth=0.8)
        tests = comparison.tests
        for k, test in enumerate(tests.itertuples()):
            values = comparison.differences.xs(test.method, level="method")
            color = _look(test.method.partition("+")[0])["color"]
            ax.scatter(k + np.linspace(-0.3, 0.1, len(values)), values, 8, color, alpha=0.7)
            margin = np.nan_to_num(test.mean.margin)
            ax.errorbar(k + 0.25, test.mean.mean, margin, fmt="D", capsize=3, color=COLORS["black"])
        ax.set_xticks(range(len(tests)), tests.method.str.upper(), rotation=90 * (len(tests) > 4))
        ax.set_title(f"{name}:\n{comparison.verdict}")
    axes[0, 0].set_ylabel("above the recorded run (%)")
    return figure
