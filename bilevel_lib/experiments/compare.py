"""Is a rerun identical to the recorded results, statistically consistent with them, or different?

Runs are paired by instance, method and seed. If the rerun is the same experiment with other luck,
the difference within a pair is as likely to be positive as negative. Wilcoxon's signed-rank test
asks whether it is, once for each method, and the methods share the level equally.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from ..errors import InputError
from .controls import NETWORKS
from .intervals import Interval
from .plan import RACES, RECORDED, SETTINGS
from .records import INSTANCE, PHASE_COLUMNS, RUN, Records, final, read_table

#: How often a faithful rerun is called different, at most.
LEVEL = 0.05
#: Objectives that are closer than this are the same.
SAME = 1e-6


@dataclass(frozen=True)
class Comparison:
    """The rows that a rerun has in common with the record, and what they show."""

    #: One row for each run and iteration. The record's columns end in ``_recorded``.
    rows: pd.DataFrame = field(repr=False)
    #: Instances that have one name and other numbers.
    changed_instances: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, rerun: pd.DataFrame, record: pd.DataFrame, changed_instances: tuple[str, ...] = ()
    ) -> "Comparison":
        """Pair the rows of two tables of runs."""
        rows = rerun.merge(record, on=[*RUN, "draw", "iteration"], suffixes=("", "_recorded"))
        for name in ("objective", "proposal"):
            pair = rows[name].astype(float), rows[f"{name}_recorded"].astype(float)
            rows[f"same_{name}"] = np.isclose(*pair, rtol=0, atol=SAME, equal_nan=True)
        rows["identical"] = rows.same_objective & rows.same_proposal
        size = (rows.objective.abs() + rows.objective_recorded.abs()) / 2
        difference = 100 * (rows.objective - rows.objective_recorded) / size
        rows["difference"] = difference.mask(rows.same_objective, 0.0)
        return cls(rows, changed_instances)

    @property
    def differences(self) -> pd.Series:
        """For each run, per cent above its recorded twin, averaged over the iterations."""
        return self.rows.groupby(RUN).difference.mean().dropna()

    @property
    def same_samples(self) -> pd.Series:
        """For each run that has both digests, whether its first sample set is the recorded one."""
        first = self.rows[self.rows.iteration == 1]
        first = first.dropna(subset=["samples_digest", "samples_digest_recorded"])
        return first.samples_digest == first.samples_digest_recorded

    @property
    def tests(self) -> pd.DataFrame:
        """For each method: its pairs, how many of them differ, their mean, and the p-value."""
        found = []
        for method, values in self.differences.groupby("method"):
            moved = values[values != 0]
            p = float(stats.wilcoxon(moved).pvalue) if len(moved) > 1 else 1.0
            row = {"method": method, "pairs": len(values), "differ": len(moved)}
            found.append(row | {"mean": Interval.of(values), "p": p})
        return pd.DataFrame(found, columns=["method", "pairs", "differ", "mean", "p"])

    @property
    def threshold(self) -> float:
        """The p-value below which one method makes the rerun different."""
        return LEVEL / self.rows.method.nunique()

    @property
    def verdict(self) -> str:
        if self.changed_instances:
            return "different"
        if self.rows.identical.all() and self.same_samples.all():
            return "identical"
        return "different" if (self.tests.p < self.threshold).any() else "statistically consistent"

    def reaches(self, share: float) -> bool:
        """Whether every first sample set, and this share of the rows, is identical."""
        if self.rows.empty or self.changed_instances:
            return False
        return bool(self.same_samples.all() and self.rows.identical.mean() >= share)

    def report(self) -> str:
        """A table by instance, the counts, the test and the verdict."""
        if self.rows.empty:
            return "No run is in both folders, so there is no verdict."
        rows, samples = self.rows, self.same_samples
        lines = [
            self._by_instance(),
            "",
            f"{rows.same_objective.sum()} of {len(rows)} rows have the recorded objective, and "
            f"{rows.identical.sum()} ({rows.identical.mean():.0%}) the recorded proposal as well.",
            f"{samples.sum()} of {len(samples)} first sample sets are the recorded ones."
            if len(samples)
            else "The sample sets cannot be compared: records of version 1 have no digests.",
            "",
        ]
        if self.changed_instances:
            lines.append(f"These are other instances: {', '.join(self.changed_instances)}.")
        elif self.verdict != "identical":
            lines += self._test_in_words()
        return "\n".join([*lines, f"Verdict: {self.verdict}."])

    def _test_in_words(self) -> list[str]:
        tests = self.tests
        lines = [
            "Wilcoxon's signed-rank test on each run's objective, in per cent above the record's.",
            f"The rerun is different if one p-value is below {self.threshold:.2g}.",
            *(
                f"  {row.method}: {row.differ} of {row.pairs} runs differ, "
                f"mean {row.mean:+.1f} (95% interval), p = {row.p:.2g}".replace("−", "-")
                for row in tests.itertuples()
            ),
        ]
        # With k runs that differ, the smallest p-value there can be is 2 / 2^k.
        if 2.0 ** (1 - tests.differ.max()) >= self.threshold:
            lines.append("So few runs differ that the test could not have said otherwise.")
        return lines

    def _by_instance(self) -> str:
        rows = self.rows.assign(
            seconds=self.rows[PHASE_COLUMNS].sum(axis=1),
            seconds_recorded=self.rows[[f"{c}_recorded" for c in PHASE_COLUMNS]].sum(axis=1),
        )
        summary = rows.groupby([*INSTANCE, "method"]).agg(
            rows=("same_objective", "size"),
            same=("same_objective", "sum"),
            mean_objective=("objective", "mean"),
            recorded=("objective_recorded", "mean"),
            seconds=("seconds", "sum"),
            seconds_recorded=("seconds_recorded", "sum"),
        )
        return summary.round(2).to_string()


def compare_folders(
    folder: Path, reference: Path = RECORDED, pair: Sequence[str] | None = None
) -> tuple[str, Comparison | None]:
    """A report on all that two folders have in common, and the comparison of their runs.

    With ``pair``, the final answers of its first method in ``folder`` are set beside those of
    its second in ``reference``.
    """
    common: dict[str, tuple[Records, Records]] = {}
    for table in SETTINGS:
        if (mine := read_table(folder, table)) and (theirs := read_table(reference, table)):
            common[table] = mine, theirs
    if not common:
        raise InputError(f"{folder} and {reference} have no table of results in common")
    parts = [
        f"Note, {table}: {name} is {value} in the rerun and {other} in the record."
        for table, both in common.items()
        for name, (value, other) in _changed(*both, "settings").items()
    ]
    for race in filter(None, [common.pop(table, None) for table in RACES]):
        parts.append(_race(race[0].table, race[1].table))
    if not common:
        return "\n\n".join(parts), None
    changed = {name for both in common.values() for name in _changed(*both, "instances")}
    rerun, record = (
        pd.concat([_named(table, both[k].table) for table, both in common.items()]) for k in (0, 1)
    )
    if pair:
        rerun = _final_of(rerun, pair[0], folder)
        record = _final_of(record, pair[1], reference).assign(method=pair[0])
    comparison = Comparison.of(rerun, record, tuple(sorted(changed)))
    return "\n\n".join([*parts, comparison.report()]), comparison


def _named(table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Two tables have a method ``isnn``. The protocol's becomes ``isnn+protocol``."""
    clashes = rows.method.isin(NETWORKS) & (table == "protocol")
    return rows.assign(method=rows.method.mask(clashes, rows.method + "+protocol"))


def _final_of(rows: pd.DataFrame, method: str, folder: Path) -> pd.DataFrame:
    if method not in set(rows.method):
        known = ", ".join(sorted(set(rows.method)))
        raise InputError(f"{folder} has no run of the method {method}; it has {known}")
    return final(rows[rows.method == method]).assign(iteration=1)


def compare(folder: Path, reference: Path = RECORDED) -> str:
    """The report alone."""
    return compare_folders(folder, reference)[0]


def _changed(mine: Records, theirs: Records, group: str) -> dict[str, tuple[object, object]]:
    return {
        name: (value, other)
        for name, value in mine.metadata[group].items()
        if (other := theirs.metadata[group].get(name, value)) != value
    }


def _race(mine: pd.DataFrame, theirs: pd.DataFrame) -> str:
    both = mine.merge(theirs, on=[*RUN, "draw"], suffixes=("", "_recorded"))
    columns = ["samples", "samples_recorded", "seconds", "seconds_recorded"]
    return (
        f"{both.groupby([*INSTANCE, 'method'])[columns].sum().round(2).to_string()}\n\n"
        "The samplers race against the clock. Their counts measure the machine and get no verdict."
    )
