"""Where benchmarks keep their figures."""

import json
import os
import subprocess
from datetime import date
from pathlib import Path
from typing import Any

from bilevel_lib._environment import environment
from bilevel_lib._files import atomic_write

FORMAT_VERSION = 1


def output_folder() -> Path:
    """``BILEVEL_BENCHMARKS`` if set, else a folder apart from the recorded figures."""
    return Path(os.environ.get("BILEVEL_BENCHMARKS", "reruns/benchmarks"))


def external_instances() -> Path | None:
    """The folder of outside instances, if the reader has named one."""
    folder = os.environ.get("BILEVEL_EXTERNAL_INSTANCES")
    return Path(folder) if folder else None


def commit() -> str | None:
    """The commit that is being measured, marked if the files differ from it; None outside git."""
    command = ["git", "describe", "--always", "--dirty"]
    try:
        done = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True)
    except FileNotFoundError:
        return None
    return done.stdout.strip() or None


def save(name: str, settings: dict[str, Any], rows: list[dict[str, Any]]) -> None:
    """Write the rows measured so far, with what they were measured on."""
    record = {
        "format_version": FORMAT_VERSION,
        "date": date.today().isoformat(),
        "commit": commit(),
        "environment": environment(),
        "settings": settings,
        "rows": rows,
    }
    output_folder().mkdir(parents=True, exist_ok=True)
    with atomic_write(output_folder() / f"{name}.json") as file:
        file.write(json.dumps(record, indent=1, allow_nan=False).encode() + b"\n")
