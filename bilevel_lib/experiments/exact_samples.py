"""The stored tenders of the control with exact sampling, which Gurobi drew.

A folder of results that holds a set reruns the control on it. Otherwise the run draws its own.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .controls import split
from .plan import Job, fingerprint

FORMAT_VERSION = 1
#: Where a folder of results keeps the sets.
FOLDER = "exact-samples"


def with_exact_samples(job: Job, folder: Path) -> Job:
    """The job with those sets of ``folder`` that its runs can use."""
    files, count = dict(job.files), job.settings.get("samples", 0)
    tasks = job.tasks if job.table == "controls" else ()
    for seed in sorted({seed for method, seed in tasks if split(method)[1].sampler == "exact"}):
        problem = job.problems[job.draw(seed)]
        asked = {"format_version": FORMAT_VERSION, "instance": fingerprint(problem), "count": count}
        if (path := folder / FOLDER / f"{job.instance()}-{seed}.json").exists():
            if not read_set(path).items() >= asked.items():
                raise InputError(f"{path} was drawn with other settings, so name another folder")
            files[set_name(seed)] = path.read_bytes()
    return replace(job, files=files)


def set_name(seed: int) -> str:
    """The file in which a job's notebook finds a set."""
    return f"exact-{seed}.json"


def read_set(path: Path) -> dict[str, Any]:
    """A set as it was drawn, with its ``tenders`` as the rows of an array."""
    try:
        drawn = json.loads(path.read_text(encoding="utf-8"))
        bits = [[int(bit, 2) for bit in x] for x in drawn["tenders"]]
        return drawn | {"tenders": np.array(bits, dtype=np.uint8)}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a set of samples: {error}") from error
