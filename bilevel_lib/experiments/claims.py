"""The paper's experimental claims, each as a test on the records of one suite.

A claim is split into parts, and a 95% interval decides each part or leaves it undecided. A test
that concerns objectives takes the column to judge by: ``vs_mibs``, ``vs_hour`` or ``vs_best``.
The rules were fixed before any run of the authors' protocol was recorded.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .intervals import Answer, Interval, every, interval, intervals, units
from .records import INSTANCE, PHASE_COLUMNS, RUN, final


@dataclass(frozen=True)
class Finding:
    """Whether each part of a claim holds, and the figures that decide it."""

    parts: tuple[Answer, ...] = ()
    evidence: str = "These runs are not in the records."
    #: The averages alone, in a few words, for a table.
    figure: str = "–"

    @property
    def verdict(self) -> str:
        if not self.parts:
            return "not tested"
        if False in self.parts:
            return "partly" if True in self.parts else "not reproduced"
        return "undecided" if None in self.parts else "reproduced"


def out_of(count: int, total: int) -> str:
    """A count as English: "all 40", "none of the 40" or "3 of the 40"."""
    return f"all {total}" if count == total else f"{count or 'none'} of the {total}"


def at_both_ends(one: Finding, other: Finding) -> Finding:
    """A part is decided only if it comes out alike at both ends of a range, such as MibS's."""
    if not (one.parts and other.parts):
        return Finding()
    parts = tuple(a if a == b else None for a, b in zip(one.parts, other.parts, strict=True))
    return Finding(parts, "")


def network_pairs(runs: pd.DataFrame, reference: str = "vs_mibs") -> pd.DataFrame:
    """For each instance and seed, the ``difference`` ISNN minus GNN after the last iteration."""
    pair = [*INSTANCE, "draw", "replication"]
    wide = final(runs).pivot(index=pair, columns="method", values=reference)
    wide = wide.reindex(columns=["gnn", "isnn"])
    return (wide.isnn - wide.gnn).dropna().rename("difference").reset_index()


def paired_intervals(runs: pd.DataFrame, by: list[str], reference: str = "vs_mibs") -> pd.DataFrame:
    """ISNN minus GNN in percentage points: the mean and its 95% margin, by group."""
    return intervals(network_pairs(runs, reference), "difference", by)


def _by_size(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The average of ``column`` for each independent unit (down) and size (across)."""
    rows = rows.dropna(subset=column)
    return rows.groupby([units(rows), "n"])[column].mean().unstack()


def _best_setting(runs: pd.DataFrame, follower: str, reference: str) -> pd.DataFrame:
    """By size, the setting that does best in the paper: the ISNN, after the last iteration."""
    return _by_size(final(runs[(runs.follower == follower) & (runs.method == "isnn")]), reference)


def _has(table: pd.DataFrame, *sizes: int) -> bool:
    return set(sizes) <= set(table.columns)


def _each(table: pd.DataFrame, *sizes: int) -> list[Interval]:
    return [Interval.of(table[n]) for n in sizes]


def _listed(table: pd.DataFrame, *sizes: int) -> str:
    return ", ".join(f"{Interval.of(table[n])} at $n = {n}$" for n in sizes)


def _means(table: pd.DataFrame, *sizes: int) -> str:
    return ", ".join(f"{Interval.of(table[n]).text()}% at {n}" for n in sizes)


def _trend(table: pd.DataFrame) -> Interval:
    """The slope, for ten more bits, of a line fitted to each unit's values."""
    slopes = [np.polyfit(table.columns, values, 1)[0] for values in table.dropna().to_numpy()]
    return Interval.of(10 * np.array(slopes))


def optimal_at_ten(runs: pd.DataFrame, reference: str = "vs_best") -> Finding:
    rows = runs[(runs.n == 10) & (runs.iteration == 1)].dropna(subset=reference)
    if rows.empty:
        return Finding()
    optimal = rows[reference] <= 0
    sampled = (optimal & (rows.source != "network")).sum()
    return Finding(
        tuple(map(bool, optimal.groupby(rows.method).all())),
        f"After one iteration, {out_of(optimal.sum(), len(rows))} runs are optimal. In "
        f"{out_of(sampled, len(rows))}, the optimum was in hand before any network was trained.",
        f"optimal in {out_of(optimal.sum(), len(rows))} runs",
    )


def large_lp_differences(runs: pd.DataFrame, reference: str = "vs_mibs") -> Finding:
    if not _has(table := _best_setting(runs, "lp", reference), 20, 30, 40, 50, 60):
        return Finding()
    contrast = Interval.of(table[[30, 50, 60]].mean(axis=1) - table[[20, 40]].mean(axis=1))
    return Finding(
        (
            every(found.above(15) for found in _each(table, 30, 50, 60)),
            every(found.below(15) for found in _each(table, 20, 40)),
            contrast.above(0),
        ),
        f"The difference in per cent is {_listed(table, 20, 30, 40, 50, 60)}. "
        f"The three sizes minus the other two is {contrast} points.",
        _means(table, 20, 30, 40, 50, 60),
    )


def iterations_help(runs: pd.DataFrame, reference: str = "vs_mibs") -> Finding:
    rows = runs[runs.n >= 20]
    if rows.n.nunique() < 3 or rows.iteration.max() == 1:
        return Finding()
    fall = _by_size(rows[rows.iteration == 1], reference) - _by_size(final(rows), reference)
    mean, trend = Interval.of(fall.mean(axis=1)), _trend(fall)
    return Finding(
        (mean.above(0), trend.below(0)),
        f"From the first iteration to the last, the difference falls by {mean} points. "
        f"That fall changes by {trend:+.1f} points for every ten bits.",
        f"a fall of {mean.text()} points, changing by {trend.text('+.0f')} for ten more bits",
    )


def isnn_beats_gnn(runs: pd.DataFrame, reference: str = "vs_mibs") -> Finding:
    rows = final(runs[(runs.follower == "lp") & (runs.n >= 20)])
    if not _has(table := _by_size(network_pairs(rows, reference), "difference"), 40, 50, 60):
        return Finding()
    mean, wide = Interval.of(table.mean(axis=1)), Interval.of(table[[40, 50, 60]].mean(axis=1))
    # An instance has one best run for each network, so here the instances are the units.
    best = rows.groupby(["n", "draw", "method"])[reference].min().unstack()
    at_best = Interval.of(best.isnn - best.gnn)
    return Finding(
        (mean.below(0), at_best.below(0), wide.below(-10)),
        f"ISNN minus GNN is {mean:+.1f} points on average, {at_best:+.1f} between their best "
        f"runs, and {wide:+.1f} on average from $n = 40$ up.",
        f"ISNN minus GNN is {mean.text('+.0f')} points, and {wide.text('+.0f')} from 40 up",
    )


def with_exact_times(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs beside which the exact sampler was timed, as if it had drawn all their samples.

    A timing that found no sample counts as one, which makes the time too short.
    """
    if "exact_seconds" not in runs:
        return runs.iloc[:0]
    rows = runs.dropna(subset="exact_seconds")
    drawn = rows.samples - rows.groupby(RUN).samples.shift(fill_value=0)
    rows = rows.assign(sampling_seconds=drawn * rows.exact_seconds / rows.exact_samples.clip(1))
    spent = rows[PHASE_COLUMNS].sum(axis=1)
    return rows.assign(seconds=spent.groupby([rows[name] for name in RUN]).cumsum())


def time_is_linear(runs: pd.DataFrame) -> Finding:
    rows, last = runs[runs.n >= 20], runs.iteration.max()
    if rows.empty or last == 1:
        return Finding()
    rows = rows.assign(spent=rows[PHASE_COLUMNS].sum(axis=1), unit=units(rows))
    total = rows.groupby("unit")[["spent", "sampling_seconds"]].sum()
    ratio = Interval.of(total.spent / rows[rows.iteration == 1].groupby("unit").spent.sum())
    share = Interval.of(100 * total.sampling_seconds / total.spent)
    return Finding(
        (every([ratio.above(2 / 3 * last), ratio.below(4 / 3 * last)]), share.above(50)),
        f"All {last} iterations take {ratio} times as long as the first, "
        f"and sampling takes {share:.0f} per cent of the time.",
        f"{ratio.text('.1f')} times as long for {last} iterations; sampling takes {share.text()}%",
    )


def faster_than_mibs(runs: pd.DataFrame) -> Finding:
    rows = final(runs[runs.n >= 40]).dropna(subset="mibs_seconds")
    if rows.empty:
        return Finding()
    groups = [group for _, group in rows.groupby([*INSTANCE, "method"])]
    times = [(interval(group, "seconds"), group.mibs_seconds.min()) for group in groups]
    slowest = max((ours for ours, _ in times), key=lambda t: t.mean)
    return Finding(
        (every(ours.below(theirs) for ours, theirs in times),),
        f"The slowest average is {slowest} s, "
        f"and MibS's shortest run takes {rows.mibs_seconds.min():.0f} s.",
        f"at most {slowest.text()} s, against {rows.mibs_seconds.min():.0f} s",
    )


def milp_is_accurate(runs: pd.DataFrame, reference: str = "vs_mibs") -> Finding:
    if not _has(table := _best_setting(runs, "milp", reference), 20, 40, 50, 60):
        return Finding()
    # No run can beat a reference that is the proved optimum, whatever an interval allows.
    rows = runs[(runs.follower == "milp") & runs.n.isin([20, 40, 50])].dropna(subset=reference)
    is_optimum = rows.proven.eq(True) & ((rows[reference] - rows.vs_best).abs() < 0.01)
    unbeatable = [f"$n = {n}$" for n, holds in is_optimum.groupby(rows.n).all().items() if holds]
    return Finding(
        (
            every(found.below(5) for found in _each(table, 20, 40, 50, 60)),
            not unbeatable and every(found.below(0) for found in _each(table, 20, 40, 50)),
        ),
        f"The difference in per cent is {_listed(table, 20, 40, 50, 60)}."
        + (f" At {' and '.join(unbeatable)} the reference is the optimum." if unbeatable else ""),
        _means(table, 20, 40, 50, 60),
    )


def sampler_yields(counts: pd.DataFrame) -> Finding:
    rows = counts[counts.n >= 20]
    if rows.n.nunique() < 3 or rows.method.nunique() < 3:
        return Finding()
    blind = _by_size(rows[rows.method != "enhanced"], "samples").clip(lower=1)
    enhanced = _by_size(rows[rows.method == "enhanced"], "samples").dropna()
    # The most that the yield rises from one size to the next, and falls, in powers of ten.
    steps = np.log10(blind).diff(axis=1)
    rise, fall = Interval.of(steps.max(axis=1)), Interval.of(-steps.min(axis=1))
    fit = Interval.of([np.corrcoef(enhanced.columns, row)[0, 1] for row in enhanced.to_numpy()])
    twofold = float(np.log10(2))
    return Finding(
        (every([rise.above(twofold), fall.above(twofold)]), fit.below(-0.9)),
        f"From one size to the next, the blind yield rises by up to {rise} powers of ten and falls "
        f"by up to {fall}. The enhanced yield's correlation with $n$ is {fit:.2f}.",
        f"the blind yield moves up to {10 ** max(rise.mean, fall.mean):.0f}-fold; "
        f"a correlation of {fit.text('.2f')}",
    )


def difference_grows(runs: pd.DataFrame, reference: str = "vs_mibs") -> Finding:
    if not _has(table := _best_setting(runs, "milp", reference), 60, 80, 100, 120):
        return Finding()
    trend = _trend(table[[60, 80, 100, 120]])
    return Finding(
        (trend.above(0), every(found.above(5) for found in _each(table, 100, 120))),
        f"The difference in per cent is {_listed(table, 60, 80, 100, 120)}. "
        f"It changes by {trend:+.1f} points for every ten bits.",
        _means(table, 60, 80, 100, 120),
    )
