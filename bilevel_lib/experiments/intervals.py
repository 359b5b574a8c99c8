"""Means with 95% confidence intervals, and the three answers that an interval can give."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

#: True, False, or None for undecided.
Answer = bool | None


@dataclass(frozen=True)
class Interval:
    """A mean, and the half-width of its Student's t interval; NaN from fewer than two values."""

    mean: float
    margin: float
    count: int

    @classmethod
    def of(cls, values: ArrayLike) -> "Interval":
        """From independent values. Missing ones are left out."""
        series = pd.Series(np.asarray(values, dtype=float)).dropna()
        return cls(
            float(series.mean()),
            float(series.sem() * stats.t.ppf(0.975, len(series) - 1)),
            len(series),
        )

    def above(self, threshold: float) -> Answer:
        """Whether the true mean exceeds ``threshold``; None if the interval allows both."""
        if self.mean - self.margin > threshold:
            return True
        return False if self.mean + self.margin <= threshold else None

    def below(self, threshold: float) -> Answer:
        """Whether the true mean is less than ``threshold``; None if the interval allows both."""
        return Interval(-self.mean, self.margin, self.count).above(-threshold)

    def text(self, spec: str = ".0f") -> str:
        """The mean without its margin."""
        return format(Interval(self.mean, math.nan, self.count), spec)

    def __format__(self, spec: str) -> str:
        if math.isnan(self.mean):
            return "–"
        mean = format(self.mean, spec or ".1f")
        mean = mean.replace("-", "−") if float(mean) else mean.lstrip("+-")
        if math.isnan(self.margin):
            return mean
        return f"{mean} ± {format(self.margin, (spec or '.1f').lstrip('+'))}"


def every(answers: Iterable[Answer]) -> Answer:
    """False if one answer is, True if all are, and otherwise undecided."""
    found = set(answers)
    return False if False in found else None if None in found else True


def units(rows: pd.DataFrame) -> pd.Series:
    """What is independent in the rows of one suite: the draw if there are several, or the seed.

    Two runs with one seed share their first samples, and two runs on one draw its difficulty.
    """
    return (rows.draw if rows.draw.nunique() > 1 else rows.replication).rename("unit")


def interval(rows: pd.DataFrame, column: str) -> Interval:
    """The mean of a column, from one average for each independent unit."""
    rows = rows.dropna(subset=column)
    return Interval.of(rows[column].groupby(units(rows)).mean())


def intervals(rows: pd.DataFrame, column: str, by: list[str]) -> pd.DataFrame:
    """The ``mean``, ``margin`` and ``count`` of :func:`interval` for each group."""
    found = [
        dict(zip(by, keys, strict=True)) | vars(interval(group, column))
        for keys, group in rows.dropna(subset=column).groupby(by)
    ]
    return pd.DataFrame(found, columns=[*by, "mean", "margin", "count"])
