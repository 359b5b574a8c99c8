"""A researcher's own method and instance files in the sweep."""

import hashlib
import runpy
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..follower.checking import check
from ..follower.run import Run
from ..formats import read_problem, write_problem
from ..model.form import normal_form
from ..model.problem import Problem
from ..model.result import Result

#: The name of the suite.
OWN = "own"
_SUFFIXES = (".mps", ".mps.gz", ".lp", ".lp.gz", ".xlsx")
_TAKEN = ("gnn", "isnn", "mibs", "plane")


def read_instances(place: Path | None) -> dict[str, Problem]:
    """The problem in the file ``place``, or those in that folder, by file name."""
    if place is None:
        raise InputError("the suite own needs --instances, with a file or a folder of them")
    if not place.is_dir():
        return {place.name: read_problem(place)}
    paths = [path for path in sorted(place.iterdir()) if path.name.lower().endswith(_SUFFIXES)]
    if not paths:
        raise InputError(f"{place} holds no instance: no name ends in {', '.join(_SUFFIXES)}")
    return {path.name: read_problem(path) for path in paths}


def digest_as_written(problem: Problem) -> str:
    """A digest of the files in which ``problem`` reaches a worker."""
    with tempfile.TemporaryDirectory() as name:
        write_problem(problem, Path(name, "problem.mps"))
        return digest(b"".join(path.read_bytes() for path in sorted(Path(name).iterdir())))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def read_method(text: str) -> tuple[str, bytes]:
    """The name and the source of the method ``FILE.py:FUNCTION``, which is loaded to try it."""
    file, _, name = text.rpartition(":")
    if not (file and name.isidentifier() and name.isascii()):
        raise InputError(f"--method takes FILE.py:FUNCTION, not {text!r}")
    if name in _TAKEN:
        raise InputError(f"the records already have a method {name}; give yours another name")
    _function(Path(file), name)
    return name, Path(file).read_bytes()


def method_file(name: str) -> str:
    """The file in which a job's notebook finds a method."""
    return f"method-{name}.py"


def run_method(problem: Problem, name: str, seed: int) -> Result:
    """Call ``name(problem, seed)``, which returns a result or a tender, and check its answer."""
    function = _function(Path(method_file(name)), name)
    start = time.perf_counter()
    answer = function(problem, seed)
    if not isinstance(answer, Result):
        run = Run(normal_form(problem))
        if answer is not None:
            run.offer(answer, name)
        return replace(run.result(name), seconds=time.perf_counter() - start)
    if answer.objective is not None:
        verdict = check(problem, answer.values)
        if not (verdict.feasible and np.isclose(verdict.objective, answer.objective, atol=1e-6)):
            raise InputError(f"the result of {name} does not pass the check on this instance")
    return answer


def _function(path: Path, name: str) -> Callable[[Problem, int], Any]:
    try:
        function: Callable[[Problem, int], Any] | None = runpy.run_path(str(path)).get(name)
    except Exception as error:  # whatever the user's file raises
        raise InputError(f"{path} cannot be loaded: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"{path} defines no function {name}")
    return function
