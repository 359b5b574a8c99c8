"""Results as tables, with each run's difference from MibS and from the best known value."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from .controls import MIBS_SECONDS, NETWORKS
from .own import OWN
from .plan import PROFILES, RACES, RECORDED, SETTINGS, instance_name
from .store import KEY_COLUMNS, read_metadata

#: With ``draw``, these name an instance. A replication runs on one draw only.
INSTANCE = ["suite", "follower", "n"]
RUN = [*INSTANCE, "method", "replication"]
PHASE_COLUMNS = ["sampling_seconds", "training_seconds", "solving_seconds"]
SUITE_TITLES = {"authors": "Authors' suite", "generated": "Generated suite", OWN: "Your files"}
#: How a single-level program ends if nothing stops it.
FINISHED = ("optimal", "infeasible")
#: Each set-up in words, for a sentence such as "These runs use ...".
_SAMPLERS = {"tabu": "the tabu sampler", "fast": "the fast sampler", "exact": "the exact sampler"}
_TRAININGS = {"ours": "our training", "authors": "the authors' training and $M$"}
#: What version 1 did not record. It knew only the first draw.
_SINCE_VERSION_2: dict[str, dict[str, Any]] = {
    "runs": {"draw": 0, "samples_digest": None, "plane_error": float("nan"), "bend": float("nan")},
    "sampling": {"draw": 0},
}
_MEASURED = dict.fromkeys(RACES, ("samples", "tries", "seconds"))
_MEASURED_BY_RUNS = ("iteration", "objective", "proposal", *PHASE_COLUMNS)


@dataclass(frozen=True)
class Records:
    """One table of a folder of results, and what it was made with."""

    table: pd.DataFrame
    metadata: dict[str, Any]
    #: False for a reader's rerun.
    recorded: bool

    @property
    def suites(self) -> list[str]:
        """The suites that have rows, the authors' first."""
        return sorted(set(self.table.suite))

    @property
    def set_up(self) -> str:
        """The sampler, the training and the node limit in words, as far as the table has them."""
        settings = self.metadata["settings"]
        if settings.get("set_up") not in _TRAININGS:
            return _SAMPLERS[settings["sampler"]]
        engine = {"gurobi": "Gurobi"}.get(settings["engine"], settings["engine"].upper())
        return (
            f"{_SAMPLERS[settings['sampler']]}, {_TRAININGS[settings['set_up']]}, "
            f"and {engine} with at most {settings['max_nodes']:,} nodes"
        )


def read_table(folder: Path, table: str) -> Records | None:
    """A table as stored in ``folder``; None if it is not there."""
    metadata, path = read_metadata(folder, table), folder / f"{table}.csv"
    if metadata is None or not path.exists():
        return None
    numbers = ("n", "replication", *_MEASURED.get(table, _MEASURED_BY_RUNS))
    try:
        frame = pd.read_csv(path, dtype={"x": str, "samples_digest": str})
        if missing := [name for name in (*KEY_COLUMNS, *numbers) if name not in frame]:
            raise ValueError(f"it has no column {missing[0]}")
        frame = frame.assign(**{name: pd.to_numeric(frame[name]) for name in numbers})
    except ValueError as error:
        raise InputError(f"{path} is not a table of a sweep: {error}") from error
    newer = _SINCE_VERSION_2.get(table, {})
    frame = frame.assign(**{name: value for name, value in newer.items() if name not in frame})
    return Records(frame, metadata, folder.resolve() == RECORDED)


def baselines(all_draws: bool = False) -> pd.DataFrame:
    """For each instance: the best known value, a bound, and MibS's result.

    MibS has run on the first draw of each size, and by default only that one is listed.
    """
    known = pd.read_csv(RECORDED / "instances.csv", dtype={"x": str})
    return known if all_draws else known[known.draw == 0].drop(columns="draw")


def load(folder: Path, profile: str, suite: str | None = None) -> Records:
    """A profile's rows in ``folder``, or the recorded ones if the folder has none of them."""
    if not any((folder / f"{name}.csv").exists() for name in SETTINGS):
        raise InputError(f"{folder} holds no results: it has neither runs.csv nor sampling.csv")
    wanted = PROFILES[profile]
    for place in (folder, RECORDED):
        if records := read_table(place, wanted.table):
            rows = records.table[records.table.n.isin(wanted.sizes)]
            rows = rows[rows.method.isin(wanted.methods) & (rows.suite != OWN)]
            rows = rows[rows.suite == suite] if suite else rows
            if len(rows):
                return replace(records, table=with_differences(rows) if "x" in rows else rows)
    raise InputError(f"neither {folder} nor the recorded results hold the profile {profile}")


def load_protocol(folder: Path, profile: str, suite: str) -> Records | None:
    """The replications of a profile of the protocol that are complete, if there are two or more.

    Where MibS has had its hour, that run is the reference.
    """
    wanted = PROFILES[profile]
    tables = [found for place in (folder, RECORDED) if (found := read_table(place, "protocol"))]
    for records in tables:
        rows = records.table.query("suite == @suite and n in @wanted.sizes")
        rows = rows[rows.method.isin(wanted.methods) & rows.follower.isin(wanted.followers)]
        runs = rows[rows.iteration == 1].groupby("replication").size()
        complete = runs.index[
            runs == len(wanted.sizes) * len(wanted.followers) * len(wanted.methods)
        ]
        if len(complete) > 1:
            hour = pd.concat(found.table.query("method == 'mibs'") for found in tables)
            return replace(
                records, table=with_differences(rows[rows.replication.isin(complete)], hour)
            )
    return None


def headline(folder: Path) -> Records:
    """The runs of both networks on the authors' instances that the book describes.

    They are those of the authors' protocol, or without them those of the profile ``paper``.
    """
    if records := load_protocol(folder, "protocol", "authors"):
        return replace(records, table=records.table[records.table.method.isin(NETWORKS)])
    return load(folder, "paper", "authors")


def all_runs(folder: Path | str) -> pd.DataFrame:
    """Every row of a folder's ``runs.csv`` with its differences, your methods and files too.

    On your files, the best known value is the best in the table, and ``file`` has their names.
    """
    if (records := read_table(Path(folder), "runs")) is None:
        raise InputError(f"{folder} has no runs.csv")
    rows, own = records.table, records.metadata["own"]
    about = [own.get(instance_name(*key), {}) for key in rows[[*INSTANCE, "draw"]].to_numpy()]
    files, senses = ([entry.get(key) for entry in about] for key in ("file", "sense"))
    return with_differences(rows.assign(file=files, sense=senses))


def mibs_time(runs: pd.DataFrame) -> str:
    """How long MibS had on the instances of these runs, such as "300 s"."""
    return " or ".join(f"{limit:,.0f} s" for limit in sorted(runs.mibs_limit.dropna().unique()))


def share_finished(runs: pd.DataFrame) -> str:
    """A sentence on how many single-level programs of the two networks were solved to the end."""
    endings = runs[runs.method.isin(NETWORKS)].single_level.dropna()
    if endings.empty:
        return "No single-level program has been run."
    ended = endings.isin(FINISHED)
    return (
        f"{ended.sum():,} of the {len(ended):,} single-level programs, or {ended.mean():.1%}, "
        "were solved to the end."
    )


def with_differences(runs: pd.DataFrame, hour: pd.DataFrame | None = None) -> pd.DataFrame:
    """Add ``vs_mibs`` and ``vs_best`` in per cent, and the ``seconds`` up to each iteration.

    ``hour`` has the runs in which MibS had an hour. ``vs_hour`` is measured from those, and
    elsewhere from the best known value, which is as far as we expect an hour to take MibS.
    """
    instance = [*INSTANCE, "draw"]
    known = baselines(all_draws=True).set_index(instance).assign(mibs_limit=300.0)
    if hour is not None:
        hour = hour.dropna(subset="objective").groupby(instance).first()
        found = {"mibs_objective": hour.objective, "mibs_seconds": hour.solving_seconds}
        known.update(pd.DataFrame(found).assign(mibs_limit=MIBS_SECONDS))
    known = known[["best", "proven", "mibs_objective", "mibs_seconds", "mibs_limit"]].reset_index()
    runs = runs.merge(known, on=instance, how="left").sort_values([*RUN, "iteration"])
    sign = 1 - 2 * (runs.sense == "max") if "sense" in runs else 1
    in_table = sign * (sign * runs.objective).groupby([runs[c] for c in instance]).transform("min")
    runs["best"] = runs.best.fillna(in_table)
    for name, reference in (("vs_mibs", runs.mibs_objective), ("vs_best", runs.best)):
        difference = 100 * sign * (runs.objective - reference) / reference.abs().replace(0, 1)
        # Some of MibS's values are known to six digits only.
        runs[name] = difference.mask(difference.abs() < 1e-3, 0.0)
    runs["vs_hour"] = runs.vs_mibs.where(runs.mibs_limit == MIBS_SECONDS, runs.vs_best)
    runs["seconds"] = runs[PHASE_COLUMNS].sum(axis=1).groupby([runs[c] for c in RUN]).cumsum()
    return runs


def final(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run's last row."""
    return runs[runs.iteration == runs.groupby(RUN).iteration.transform("max")]


def provenance(records: Records, profile: str) -> str:
    """A sentence for a caption: whose data these are, and the command that makes them."""
    if profile == "paper" and records.metadata["settings"].get("set_up") == "authors":
        profile = "protocol"
    command = f"`make reproduce PROFILE={profile}"
    if records.suites == ["authors"]:
        command += " SUITE=authors`"
    else:
        command += "`, also with `SUITE=authors`" if "authors" in records.suites else "`"
    return f"{'Recorded' if records.recorded else 'Your rerun'} with {records.set_up}: {command}."
