"""A folder of results: its tables, what they were made with, and the executed notebooks."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from .. import __version__
from .._files import atomic_write
from ..errors import InputError
from .plan import FIXED, Job, Key

FORMAT_VERSION = 3
KEY_COLUMNS = ("suite", "follower", "n", "method", "replication")
_PARTS = {
    "settings": dict,
    "instances": dict,
    "environments": list,
    "sittings": list,
    "failures": dict,
}
#: Before version 3 there was one sampler, and the table's name told the set-up.
_IMPLIED_BEFORE_3 = {
    "runs": {"sampler": "tabu", "set_up": "ours"},
    "controls": {"sampler": "tabu", "set_up": "controls"},
    "sampling": {"sampler": "tabu"},
}


def key_of(row: dict[str, Any]) -> Key:
    return row["suite"], row["follower"], int(row["n"]), row["method"], int(row["replication"])


def read_metadata(folder: Path, table: str) -> dict[str, Any] | None:
    """What ``table`` in ``folder`` was made with; None if the folder has no such table.

    An earlier version comes back as the present one. The file is left as it is.
    """
    path = folder / f"{table}.json"
    if not path.exists():
        if (folder / f"{table}.csv").exists():
            raise InputError(f"{path} is missing, so the settings of {table}.csv are unknown")
        return None
    try:
        metadata = json.loads(path.read_text(encoding="utf-8"))
        version = metadata["format_version"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a record of a sweep: {error}") from error
    if version not in (1, 2, FORMAT_VERSION):
        raise InputError(f"{path} has format {version}, which needs a newer bilevel_lib")
    for name, kind in _PARTS.items():
        if not isinstance(metadata.get(name), kind):
            raise InputError(f"{path} is not a record of a sweep: it lacks its {name}")
    if version == 1:
        metadata["settings"] |= {"revision": 1} | ({"engine": "cbc"} if table == "runs" else {})
    if version < 3:
        metadata["settings"] |= _IMPLIED_BEFORE_3.get(table, {})
    return {"own": {}, **metadata, "format_version": FORMAT_VERSION}


class Store:
    """``TABLE.csv`` and ``TABLE.json``. Each is replaced whole, so a crash cannot tear it."""

    def __init__(self, folder: Path, table: str, settings: dict[str, Any]) -> None:
        self.folder, self.table = folder, table
        self._code = {**FIXED[table], "library": __version__}
        self.metadata = read_metadata(folder, table) or {
            "format_version": FORMAT_VERSION,
            **{name: kind() for name, kind in _PARTS.items()},
            "settings": settings | self._code,
            "own": {},
        }
        self._require(settings)
        self._rows: dict[Key, list[dict[str, Any]]] = {}
        if (path := folder / f"{table}.csv").exists():
            with path.open(newline="", encoding="utf-8-sig") as file:
                try:
                    for row in csv.DictReader(file):
                        self._rows.setdefault(key_of(row), []).append(row)
                except (KeyError, TypeError, ValueError) as error:
                    raise InputError(f"{path} is not a table of a sweep: {error!r}") from error

    @property
    def finished(self) -> set[Key]:
        return set(self._rows)

    def admit(self, job: Job) -> None:
        """Make sure that the job's rows can stand beside those that are here."""
        if job.without(self.finished).tasks:
            self._require(self._code)
        for draw in job.problems:
            name, digest = job.instance(draw), job.digest(draw)
            if self.metadata["instances"].setdefault(name, digest) != digest:
                self._refuse(f"another instance under the name {name}")
        for name, about in job.own.items():
            if self.metadata["own"].setdefault(name, about) != about:
                self._refuse(f"another file for {name}")

    def add(self, report: dict[str, Any]) -> None:
        """Keep one run's rows, or its failure. A run that is already there stays as it is."""
        key = key_of(report)
        if key in self._rows:
            return
        name, failures = " ".join(map(str, key)), self.metadata["failures"]
        if "error" in report:
            failures[name] = report["error"]
            self.save_metadata()
            return
        failures.pop(name, None)
        environments = self.metadata["environments"]
        if report["environment"] not in environments:
            environments.append(report["environment"])
        self.save_metadata()
        head = dict(zip(KEY_COLUMNS, key, strict=True)) | {"draw": report["draw"]}
        tail = {"environment": environments.index(report["environment"])}
        self._rows[key] = [head | row | tail for row in report["rows"]]
        rows = [row for key in sorted(self._rows) for row in self._rows[key]]
        text = io.StringIO()
        writer = csv.DictWriter(
            text, list({name: None for row in rows for name in row}), lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(rows)
        self._write(f"{self.table}.csv", text.getvalue().encode())

    def keep_notebook(self, job: Job, notebook: bytes) -> None:
        """Keep an executed notebook. A job that was resumed leaves one for each part."""
        (self.folder / "notebooks").mkdir(exist_ok=True)
        stem, part = f"notebooks/{self.table}-{job.instance()}", 1
        while (self.folder / f"{stem}-{part}.ipynb").exists():
            part += 1
        self._write(f"{stem}-{part}.ipynb", notebook)

    def save_metadata(self) -> None:
        self._write(f"{self.table}.json", json.dumps(self.metadata, indent=1).encode() + b"\n")

    def _write(self, name: str, content: bytes) -> None:
        with atomic_write(self.folder / name) as file:
            file.write(content)

    def _require(self, settings: dict[str, Any]) -> None:
        for name, value in settings.items():
            if (before := self.metadata["settings"].get(name)) != value:
                self._refuse(f"{name} = {before}, not {value}")

    def _refuse(self, difference: str) -> None:
        raise InputError(
            f"{self.folder} holds results made with {difference}; "
            "results of different settings never mix, so name another folder"
        )
