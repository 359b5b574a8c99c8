"""The games on which the methods are compared. None was used in training or in the design."""

import csv
from collections.abc import Iterator

from bilevel_lib import read_problem
from bilevel_lib.learning.families import generate_game
from bilevel_lib.learning.families.generator import Family

from ..record import external_instances
from ..suites import Case

#: The family, the size and the number of each group of generated games.
FRESH: list[tuple[Family, int, int]] = [
    ("interdiction", 100, 24),
    ("critical-node", 100, 24),
    ("critical-node", 500, 12),
]
FIRST_SEED = 1_000_000


def fresh_cases() -> Iterator[Case]:
    for family, n, count in FRESH:
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            problem = generate_game(family, n, seed=seed)
            yield Case(problem, {"suite": "fresh", "name": problem.name, "family": family, "n": n})


def published_cases() -> Iterator[Case]:
    """Neur2BiLO's games in the outside folder's ``field/``; nothing if there is none."""
    folder = external_instances()
    if folder is None or not (listing := folder / "field" / "reference.csv").exists():
        return
    with listing.open(newline="") as file:
        listed = [row for row in csv.DictReader(file) if row["file"].startswith("neur2bilo/")]
    for row in listed:
        problem = read_problem(listing.parent / row["file"])
        name = row["file"].partition("/")[2].partition(".")[0]
        keys = {
            "suite": "published",
            "name": name,
            "family": "interdiction" if name.startswith("kp") else "critical-node",
            "n": len(problem.tender),
            "reference": float(row["best_known"]),
            "reference_proven": row["proven"] == "yes",
        }
        for figure in ("neur2bilo_objective", "neur2bilo_seconds"):
            keys[figure] = float(row[figure]) if row[figure] else None
        yield Case(problem, keys)


def all_cases() -> Iterator[Case]:
    yield from fresh_cases()
    yield from published_cases()
