"""What a sweep runs: profiles, suites of instances, and the jobs made from them."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from .._checkout import BESIDE_LIBRARY, find_checkout
from ..errors import InputError
from ..formats import generate, read_problem
from ..formats.generator import FollowerKind
from ..model.problem import Problem
from ..neural.algorithm import RELAXATION_NODES
from ..neural.single_level import MAX_NODES
from .controls import BIG_M, CONTROLS, GUROBI_NODES, MIBS_SECONDS, NETWORKS, OURS, methods_of, split
from .own import OWN, digest_as_written, read_instances

CHECKOUT = find_checkout() or BESIDE_LIBRARY
RECORDED = CHECKOUT / "data" / "results"
SUITES = ("generated", "authors")
PAPER_SIZES = (10, 20, 30, 40, 50, 60)
LARGE_SIZES = (80, 100, 120)
SAMPLERS = ("uniform", "lhs", "enhanced")
#: The seeds of the user's k-th file of one size and follower start at k times this.
SEEDS_PER_FILE = 1000

#: A method and a replication, whose number is its seed.
Task = tuple[str, int]
#: Suite, follower, n, method and replication.
Key = tuple[str, str, int, str, int]


@dataclass(frozen=True)
class Profile:
    """A choice of runs. Profiles that fill one table share its settings, and so its rows.

    On the generated suite the replications go round ``draws`` instances of each size,
    ``seeds_per_draw`` at a time. ``seconds`` is a rough figure for one run on one core.
    """

    table: str
    sizes: tuple[int, ...]
    followers: tuple[FollowerKind, ...]
    methods: tuple[str, ...]
    replications: int
    seconds: float
    draws: int = 5
    seeds_per_draw: int = 2

    def draw(self, suite: str, replication: int) -> int:
        """The instance of its size that a replication runs on. The authors have only one."""
        if suite == OWN:
            return replication // SEEDS_PER_FILE
        return replication // self.seeds_per_draw % self.draws if suite == "generated" else 0

    def tasks(self, follower: str, n: int) -> tuple[Task, ...]:
        """The runs for one size and follower."""
        tasks = ((m, r) for r in range(self.replications) for m in self.methods)
        if self.table == "controls":
            return tuple((m, r) for m, r in tasks if split(m)[1].covers(follower, n, r))
        return tuple(tasks)


FOLLOWERS: tuple[FollowerKind, ...] = ("lp", "milp")
_FROM_60 = (60, *LARGE_SIZES)
PROFILES = {
    "quick": Profile("runs", (10, 20, 30), FOLLOWERS, NETWORKS, 2, 8),
    "paper": Profile("runs", PAPER_SIZES, FOLLOWERS, NETWORKS, 10, 10),
    "large": Profile("runs", LARGE_SIZES, ("milp",), NETWORKS, 6, 22, draws=3),
    "sampling": Profile("sampling", PAPER_SIZES, ("milp",), SAMPLERS, 5, 1, seeds_per_draw=1),
    "controls": Profile("controls", PAPER_SIZES[1:], FOLLOWERS, methods_of(CONTROLS), 10, 20),
    # As in the paper, these have one instance of each size.
    "protocol": Profile("protocol", PAPER_SIZES, FOLLOWERS, (*NETWORKS, OURS), 10, 35, draws=1),
    "protocol-large": Profile("protocol", _FROM_60, ("milp",), ("isnn",), 5, 150, draws=1),
    "mibs": Profile("protocol", PAPER_SIZES, FOLLOWERS, ("mibs",), 1, 2400, draws=1),
    "mibs-large": Profile("protocol", _FROM_60, ("milp",), ("mibs",), 1, 3600, draws=1),
    "race": Profile("race", PAPER_SIZES[1:], ("milp",), SAMPLERS, 3, 60, draws=1),
}
_BUDGETS = {"samples": 1000, "iterations": 3, "max_nodes": MAX_NODES, "engine": "cbc"}
#: Each table's settings, which are also parameters of the notebook that fills it.
SETTINGS: dict[str, dict[str, Any]] = {
    "runs": _BUDGETS | {"sampler": "tabu"},
    "sampling": {"seconds": 1.0, "sampler": "tabu"},
    "controls": _BUDGETS,
    "protocol": _BUDGETS | {"max_nodes": 1_000_000, "sampler": "fast", "exact_engine": "scip"},
    "race": {"seconds": 60.0, "sampler": "exact", "exact_engine": "scip"},
}
#: The tables that count samples. The others have a row for each iteration of a run.
RACES = ("sampling", "race")
#: Raise it with any change to the library that gives a seed other samples, weights or proposals.
REVISION = 2
_METHOD = {"relaxation_nodes": RELAXATION_NODES, "epochs": 1000, "revision": REVISION}
#: Recorded with the settings, but not the reader's to change.
FIXED: dict[str, dict[str, Any]] = {
    "runs": _METHOD | {"set_up": "ours"},
    "sampling": {"revision": REVISION},
    "controls": _METHOD | {"set_up": "controls", "sampler": "tabu", "gurobi_nodes": GUROBI_NODES},
    "protocol": _METHOD | {"set_up": "authors", "big_m": BIG_M, "mibs_seconds": MIBS_SECONDS},
    "race": {"revision": REVISION},
}


@dataclass(frozen=True)
class Job:
    """One execution of a notebook. It carries all it needs, so workers share no disk."""

    profile: Profile
    suite: str
    follower: str
    n: int
    #: The instances, by their draw.
    problems: dict[int, Problem]
    tasks: tuple[Task, ...]
    settings: dict[str, Any]
    notebook: str
    #: Further files that the notebook reads, by name.
    files: dict[str, bytes] = field(default_factory=dict)
    #: What the records keep about the user's own methods and files, by name.
    own: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def table(self) -> str:
        return self.profile.table

    def draw(self, replication: int) -> int:
        return self.profile.draw(self.suite, replication)

    def instance(self, draw: int = 0) -> str:
        return instance_name(self.suite, self.follower, self.n, draw)

    def digest(self, draw: int) -> str:
        return (digest_as_written if self.suite == OWN else fingerprint)(self.problems[draw])

    def key(self, task: Task) -> Key:
        return self.suite, self.follower, self.n, *task

    def without(self, keys: set[Key]) -> "Job":
        return replace(self, tasks=tuple(t for t in self.tasks if self.key(t) not in keys))


def instance_name(suite: str, follower: str, n: int, draw: int = 0) -> str:
    """The name under which the records keep an instance's digest."""
    return f"{suite}-n{n}-{follower}" + (f"-draw{draw}" if draw else "")


def draw_seed(n: int, draw: int) -> int:
    """The generator's seed for an instance of the generated suite."""
    return n + 1000 * draw


def load_instance(
    suite: str, n: int, follower: FollowerKind, folder: Path | None, draw: int = 0
) -> Problem:
    """An instance of the project's suite, or one of the authors' workbooks in ``folder``."""
    if suite == "generated" and draw:
        return generate(n, follower=follower, seed=draw_seed(n, draw))
    if suite == "generated":
        return read_problem(CHECKOUT / "data" / "instances" / f"n{n}-{follower}.mps")
    if folder is None:
        raise InputError("the authors' suite needs --instances FOLDER, with their workbooks")
    if n not in PAPER_SIZES:
        raise InputError(f"the authors released no instance with n = {n}; use the generated suite")
    return read_problem(folder / f"InstanceLP_x{n}y20.xlsx", follower=follower)


def make_jobs(
    profile: Profile, suite: str, settings: dict[str, Any], folder: Path | None = None
) -> list[Job]:
    """One job for each size and follower, the slowest first.

    The protocol takes hours. It has a job for each replication too, and goes through them in
    order, so that a sweep that is stopped early covers every instance alike.
    """
    name = "sampling" if profile.table in RACES else profile.table
    source = CHECKOUT / "notebooks" / "experiments" / f"{name}.py"
    if not source.exists():
        raise InputError("the experiments run from a checkout of the book, which has the notebooks")
    if suite == "generated" and folder is not None:
        raise InputError(
            "the generated suite reads no --instances; choose the suite authors for the authors' "
            "workbooks, or the suite own for your own files"
        )
    make = partial(Job, profile, suite, settings=settings, notebook=source.read_text("utf-8"))
    jobs = list(
        _own_jobs(profile, folder, make) if suite == OWN else _jobs(profile, suite, folder, make)
    )
    if not jobs:
        raise InputError("these options leave no run to make")
    if profile.table != "protocol":
        return jobs
    return [
        replace(job, tasks=tuple(task for task in job.tasks if task[1] % SEEDS_PER_FILE == turn))
        for turn in range(profile.replications)
        for job in jobs
    ]


def _jobs(
    profile: Profile, suite: str, folder: Path | None, make: Callable[..., Job]
) -> Iterator[Job]:
    for n, follower in product(sorted(profile.sizes, reverse=True), profile.followers):
        if tasks := profile.tasks(follower, n):
            draws = sorted({profile.draw(suite, replication) for _, replication in tasks})
            problems = {draw: load_instance(suite, n, follower, folder, draw) for draw in draws}
            yield make(follower, n, problems, tasks)


def _own_jobs(profile: Profile, place: Path | None, make: Callable[..., Job]) -> Iterator[Job]:
    """One job for each file. Files of one size and follower count as draws of that size."""
    draws: Counter[tuple[str, int]] = Counter()
    for file, problem in read_instances(place).items():
        follower = "milp" if problem.integer[problem.follower_variables].any() else "lp"
        n = len(problem.tender)
        draw = draws[follower, n]
        draws[follower, n] += 1
        tasks = tuple((m, draw * SEEDS_PER_FILE + r) for m, r in profile.tasks(follower, n))
        about = {
            instance_name(OWN, follower, n, draw): {"file": file, "sense": problem.leader_sense}
        }
        if tasks:
            yield make(follower, n, {draw: problem}, tasks, own=about)


def expected_seconds(jobs: list[Job]) -> float:
    """Roughly how long these jobs take on one core."""
    profile, settings = jobs[0].profile, jobs[0].settings
    work = settings.get("samples", 0) * settings.get("iterations", 0) / 3000
    each = profile.seconds * (1.0 if profile.methods == ("mibs",) else work)
    return float(settings.get("seconds", each) * sum(len(job.tasks) for job in jobs))


def spread(jobs: list[Job], workers: int) -> list[Job]:
    """Split the jobs, if there are too few to keep every worker busy."""
    parts = math.ceil(workers / max(len(jobs), 1))
    pieces = (replace(job, tasks=job.tasks[k::parts]) for job in jobs for k in range(parts))
    return [job for job in pieces if job.tasks]


def fingerprint(problem: Problem) -> str:
    """A digest of the numbers in ``problem``."""
    p = problem
    sign = {"min": 1.0, "max": -1.0}
    objectives = (
        sign[p.leader_sense] * p.leader_objective,
        sign[p.follower_sense] * p.follower_objective,
    )
    parts = [p.matrix.toarray(), *objectives, p.integer]
    parts += [p.lower, p.upper, p.row_lower, p.row_upper]
    numbers = np.concatenate([np.ravel(part) for part in parts]) + 0.0
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:16]
