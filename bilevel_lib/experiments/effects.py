"""How far each control moves the result, against the baseline run with the same seed."""

from pathlib import Path

import pandas as pd

from .claims import network_pairs
from .controls import CONTROLS, NETWORKS
from .intervals import Interval, interval
from .plan import RECORDED
from .records import FINISHED as FINISHED
from .records import INSTANCE, load


def control_runs(folder: Path) -> pd.DataFrame:
    """The controls on the authors' suite: those in ``folder``, and the others as recorded.

    ``method`` is the network alone, ``control`` the control's name, and ``recorded`` whose it is.
    """
    mine, ours = (load(place, "controls", "authors") for place in (folder, RECORDED))
    rest = ours.table[~ours.table.method.isin(mine.table.method)]
    tables = mine.table.assign(recorded=mine.recorded), rest.assign(recorded=True)
    rows = pd.concat([table for table in tables if len(table)], ignore_index=True)
    names = rows.method.str.partition("+")
    return rows.assign(method=names[0], control=names[2])


def paired_controls(folder: Path) -> pd.DataFrame:
    """Every row of a control, with its baseline's row in the columns that end in ``_baseline``.

    The plane has no baseline of its own, so its rows stand twice: once beside each network.
    """
    rows = control_runs(folder)
    planes = rows[rows.method == "plane"]
    rows = pd.concat([rows.drop(planes.index), *(planes.assign(method=k) for k in NETWORKS)])
    keys = [*INSTANCE, "draw", "method", "replication", "iteration"]
    both = pd.concat(
        part.merge(
            load(RECORDED if recorded else folder, "paper", "authors").table,
            on=keys,
            suffixes=("", "_baseline"),
        )
        for recorded, part in rows.groupby("recorded")
    ).reset_index(drop=True)
    both["effect"] = both.vs_best - both.vs_best_baseline
    both["last"] = both.iteration == both.groupby("control").iteration.transform("max")
    return both


def effects(both: pd.DataFrame) -> pd.DataFrame:
    """For each control and network: the baseline's distance, and the change in points."""
    return pd.DataFrame(
        {
            "control": name,
            "title": control.title,
            "method": network,
            "runs": len(rows),
            "baseline": rows.vs_best_baseline.mean(),
            "effect": interval(rows, "effect"),
        }
        for name, control in CONTROLS.items()
        for network, rows in both[both["last"] & (both.control == name)].groupby("method")
    )


def network_gap(both: pd.DataFrame, control: str, column: str = "vs_best") -> Interval:
    """ISNN minus GNN under a control, or with ``vs_best_baseline`` in its baseline runs."""
    return interval(network_pairs(both[both.control == control], column), "difference")


def contrast(both: pd.DataFrame, one: str, other: str, network: str) -> Interval:
    """One control's result minus another's, over the runs that both have."""
    last = both[both["last"] & (both.method == network)]
    pair = [*INSTANCE, "draw", "replication"]
    wide = last.pivot(index=pair, columns="control", values="vs_best").reindex(columns=[one, other])
    return interval((wide[one] - wide[other]).rename("difference").reset_index(), "difference")


def moved_by(runs: pd.DataFrame, both: pd.DataFrame, control: str) -> pd.DataFrame:
    """The runs, with each network's distances moved by the control's mean effect on it."""
    mine = both[both["last"] & (both.control == control)]
    points = runs.method.map(mine.groupby("method").effect.mean()).fillna(0.0)
    return runs.assign(
        vs_best=runs.vs_best + points,
        vs_hour=runs.vs_best + points,
        vs_mibs=runs.vs_mibs + points * (runs.best / runs.mibs_objective).abs(),
    )
