"""Run the MibS solver, if it is installed, and check what it says."""

import math
import re
import shutil
import subprocess
import tempfile
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import sparse

from ..errors import InputError, OutOfTime, SolverError
from ..follower.run import Run
from ..follower.structure import Structure
from ..formats import write_problem
from ..model.form import Form
from ..model.problem import Problem
from .enumeration import enumerate_tenders
from .search.local import local_search
from .task import Request, Task

#: Follower solves spent looking for a point that refutes a claim of optimality or infeasibility.
CHALLENGE_SOLVES = 256
#: MibS prints its point only when it stops by itself, so it is told to stop this much early.
WIND_DOWN = 0.5

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
#: A line of the node log has fixed columns, of which the two bounds and the gap may be blank.
_NODE_LINE = re.compile(
    r"^[ \d]{9}[\dK] ([-+.\de ]{13}) ([-+.\de ]{13}).{8,}? (\d+) +\d+K?$", re.MULTILINE
)


@dataclass(frozen=True)
class Report:
    """What MibS claims, unchecked. It minimises, and prints about six digits.

    Attributes:
        objective: Its best objective, or None without a point.
        bound: Its lower bound: ``inf`` if it claims infeasibility, None if it gave none.
        values: The nonzero values of its point, by name.
        seconds: The wall-clock time of its search, or None if the log breaks off.
        finished: Whether it claims a complete search.
        trace: ``(whole CPU seconds, upper bound, lower bound)`` for each line of its node log.
    """

    objective: float | None
    bound: float | None
    values: dict[str, float]
    seconds: float | None
    finished: bool
    trace: tuple[tuple[int, float | None, float | None], ...]


def parse_log(text: str) -> Report:
    """Read the standard output of MibS 1.2."""
    text = text.replace("\r\n", "\n")

    def number(field: str) -> float | None:
        return float(field) if re.fullmatch(_NUMBER, field.strip()) else None

    def after(prefix: str) -> float | None:
        found = re.search(rf"^{prefix}({_NUMBER})", text, re.MULTILINE)
        return float(found[1]) if found else None

    trace = tuple((int(t), number(up), number(low)) for up, low, t in _NODE_LINE.findall(text))
    # A point counts once the line after it is there: a killed run may print half of one.
    point = re.search(r"^Cost = (.*?)^Number of problems", text, re.MULTILINE | re.DOTALL)
    objective = after("Cost = ") if point else None
    listed = re.findall(rf"^(\S+) = ({_NUMBER})$", point[1], re.MULTILINE) if point else []
    complete = bool(re.search(r"^Alps020[28]I", text, re.MULTILINE))
    finished = complete and (objective is not None or "Alps0262I" in text)
    if finished:
        bound: float | None = math.inf if objective is None else objective
    else:
        bound = next((lower for _, _, lower in reversed(trace) if lower is not None), None)
    values = {name: float(value) for name, value in listed}
    seconds = after("Alps0278I Search wall-clock time: ")
    return Report(objective, bound, values, seconds, finished, trace)


def accepts(structure: Structure) -> bool:
    return structure.form is not None


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    return [Task("MibS", lambda: solve_with_mibs(run), proves=True)]


def solve_with_mibs(run: Run) -> None:
    """Run MibS until it finishes or the time is up, and keep what survives the checks."""
    log = run_mibs(run)
    report = parse_log(log)
    if report.seconds is None and time.perf_counter() < run.deadline:
        ending = " / ".join(line for line in log.strip().splitlines()[-3:] if line)
        raise SolverError(f"MibS stopped without an answer; its last words were: {ending!r}")
    accept(run, report)
    if not report.finished:
        raise OutOfTime


def run_mibs(run: Run) -> str:
    """Run ``mibs`` on the normal form, with its default settings, and return its output."""
    executable = shutil.which("mibs")
    if executable is None:
        raise InputError(
            "no executable named 'mibs' was found on the PATH; "
            "install MibS (https://github.com/coin-or/MibS) or choose another method"
        )
    with tempfile.TemporaryDirectory() as folder, run.phase("mibs"):
        write_problem(_plain_problem(run.form), Path(folder, "problem.mps"))
        left = min(run.deadline - time.perf_counter(), 1e9)
        command = [str(Path(executable).absolute()), "-Alps_instance", "problem.mps"]
        command += ["-MibS_auxiliaryInfoFile", "problem.aux"]
        command += ["-Alps_timeLimit", f"{max(left - WIND_DOWN, left / 2, 0.01):.2f}"]
        log = Path(folder, "mibs.log")
        with log.open("wb") as sink:
            try:
                process = subprocess.Popen(
                    command, cwd=folder, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink
                )
            except OSError as error:
                raise InputError(f"cannot run {executable}: {error.strerror}") from error
        try:
            with suppress(OutOfTime):
                while process.poll() is None:
                    run.tick("MibS")
                    time.sleep(0.01)
        finally:
            process.kill()
            process.wait()
        return log.read_text(errors="replace")


def accept(run: Run, report: Report) -> None:
    """Offer MibS's tender, and record its bound unless a check contradicts it."""
    form = run.form
    if report.objective is not None:
        x = np.array([report.values.get(f"x{j}", 0.0) > 0.5 for j in range(form.n)])
        found = run.offer(x, "mibs").objective - form.constant
        if abs(found - report.objective) > _rounding(report.objective):
            outcome = "is not bilevel feasible" if found == math.inf else "has another objective"
            _distrust(f"its point {outcome} when the follower is solved again")
            return
    if report.bound is None:
        return
    bound = report.bound + form.constant
    if math.isfinite(bound):
        bound -= _rounding(report.bound)
    if report.finished and _challenge(run) < bound:
        _distrust("it claims a complete search, but missed a better point")
        return
    run.raise_bound(math.inf if report.finished else bound)


def _challenge(run: Run) -> float:
    """The best objective that a short search finds. The result stays MibS's own."""
    rival = Run(run.form, run.deadline - time.perf_counter())
    with run.phase("checking"):
        if 2**run.form.n <= CHALLENGE_SOLVES:
            enumerate_tenders(rival)
        for _ in islice(local_search(rival, np.random.default_rng(0)), CHALLENGE_SOLVES):
            if rival.settled:
                break
    return rival.objective


def _rounding(printed: float) -> float:
    return 1e-5 * max(abs(printed), 1.0)


def _distrust(reason: str) -> None:
    warnings.warn(f"MibS's bound and verdict are ignored: {reason}", RuntimeWarning, stacklevel=2)


def _plain_problem(form: Form) -> Problem:
    """The normal form with default names, no constant and only ``<=`` rows, as MibS likes it."""
    leader, follower = form.leader.at_most(), form.follower.at_most()
    is_y = np.arange(len(form.cost)) >= form.y.start
    limits = np.concatenate([leader[1], follower[1]])
    return Problem(
        matrix=sparse.vstack([leader[0], follower[0]]),
        row_upper=limits,
        leader_objective=form.cost,
        follower_objective=np.concatenate([np.zeros(form.y.start), -form.gain]),
        follower_sense="min",
        follower_variables=is_y,
        follower_rows=np.arange(len(limits)) >= len(leader[1]),
        lower=form.lower,
        upper=form.upper,
        integer=form.integer,
    )
