"""Train on each family with several seeds, and answer new games by the networks and the rules.

It takes about seven minutes on one core, and resumes if it is stopped. Every objective comes from
the dynamic program, and must agree with a general solver on the problem as it was given.
``python -m benchmarks.families.auto`` adds the remaining control.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bilevel_lib import Problem, SolverError
from bilevel_lib._types import Bits
from bilevel_lib.learning.families import FamilySolver, generate_game, learning, storage
from bilevel_lib.learning.families.features import FEATURES, describe, greedy
from bilevel_lib.learning.families.game import Game, recognise
from bilevel_lib.learning.families.generator import FAMILIES, Family
from bilevel_lib.learning.families.program import NODES, minimise

from ..record import output_folder, save
from ..suites import Case, recorded
from .cases import all_cases
from .controls import learn_linear, threshold_rule
from .judge import bilevel_value

SETTINGS: dict[str, Any] = {
    "games": 500,
    "items": 100,
    "steps": 1000,
    "seeds": 3,
    "rounds": learning.ROUNDS,
    "tenders": learning.TENDERS,
    "width": learning.WIDTH,
    "neurons": learning.NEURONS,
    "features": FEATURES,
    "nodes": NODES,
}
#: The set network; the same without neurons in the MILP; and a linear model of its features.
LEARNERS = ("network", "no neurons", "linear")
#: Where the trained models wait for a resumed run. The first seed's networks also join the record.
MODELS = Path("reruns/families")

Rule = Callable[[Game], Bits | None]


def model_path(family: str, learner: str, seed: int) -> Path:
    return MODELS / f"{family}-{learner.replace(' ', '-')}-{seed}.npz"


def train(family: Family, learner: str, seed: int) -> float:
    """Generate, label, train and save. Each seed has its own games. Gives the processor time."""
    started, count, path = time.process_time(), SETTINGS["games"], model_path(family, learner, seed)
    games = [generate_game(family, SETTINGS["items"], seed=seed * count + k) for k in range(count)]
    if learner == "network":
        solver = FamilySolver.train(games, steps=SETTINGS["steps"], seed=seed, progress=False)
        solver.save(path)
        if seed == 0:
            solver.save(output_folder() / f"families_{family}.npz")
    else:
        seen = [describe(recognise(problem)) for problem in games]
        if learner == "linear":
            network = learn_linear(seen, seed)
        else:
            network = learning.learn(seen, SETTINGS["steps"], seed, False, neurons=0)
        storage.write(path, network, np.zeros((2, FEATURES)))
    return time.process_time() - started


def by_rule(rule: Rule, problem: Problem) -> tuple[Bits, float | None]:
    game = recognise(problem)
    if (x := rule(game)) is None:
        raise SolverError(f"{problem.name}: the MILP gave no tender")
    return x, game.checked(x)[0]


def by_solver(solver: FamilySolver, problem: Problem) -> tuple[Bits, float | None]:
    # The node limit alone ends the MILP, so that other work on the machine changes no answer.
    result = solver.solve(problem, time_limit=math.inf)
    return np.array(list(result.history[-1].tender), dtype=np.uint8), result.objective


def by_model(path: Path) -> Rule:
    network, _ = storage.read(path)

    return lambda game: minimise(game, learning.folded(network, describe(game)))


def measure(case: Case) -> list[dict[str, Any]]:
    """One answer for each method and seed. Its time runs from the problem to the checked point."""
    problem, family = case.problem, case.keys["family"]
    methods: dict[tuple[str, int], Callable[[Problem], tuple[Bits, float | None]]] = {
        ("greedy", 0): partial(by_rule, lambda game: greedy(game)[0]),
        ("threshold", 0): partial(by_rule, threshold_rule),
    }
    for seed in range(SETTINGS["seeds"]):
        solver = FamilySolver.load(model_path(family, "network", seed))
        methods["network", seed] = partial(by_solver, solver)
        for learner in LEARNERS[1:]:
            methods[learner, seed] = partial(by_rule, by_model(model_path(family, learner, seed)))
    answers, judged = [], {}
    for (method, seed), answer in methods.items():
        wall, processor = time.perf_counter(), time.process_time()
        x, objective = answer(problem)
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
        if x.tobytes() not in judged:
            judged[x.tobytes()] = bilevel_value(problem, x)
        if objective is None or abs(objective - judged[x.tobytes()]) > 1e-4:
            raise SolverError(f"{problem.name}: {method} reports {objective}, which is not true")
        times = {"seconds": round(wall, 3), "cpu_seconds": round(processor, 3)}
        answers.append({"method": method, "seed": seed, "objective": round(objective, 6)} | times)
    return answers


def main() -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.families", description=__doc__).parse_args()
    for folder in (MODELS, output_folder()):
        folder.mkdir(parents=True, exist_ok=True)
    trained, rows = recorded("families_training", SETTINGS), recorded("families", SETTINGS)
    trained = [r for r in trained if model_path(r["family"], r["learner"], r["seed"]).exists()]
    for family in FAMILIES:
        for learner in LEARNERS:
            for seed in range(SETTINGS["seeds"]):
                keys = {"family": family, "learner": learner, "seed": seed}
                if not any(row.items() >= keys.items() for row in trained):
                    # Answers from an earlier model do not belong with this one.
                    save("families", SETTINGS, rows := [r for r in rows if r["family"] != family])
                    trained.append(keys | {"cpu_seconds": round(train(family, learner, seed), 2)})
                    save("families_training", SETTINGS, trained)
                    print(trained[-1], flush=True)
    for case in all_cases():
        if not any(row.items() >= case.keys.items() for row in rows):
            rows.append(case.keys | {"sense": case.problem.leader_sense, "answers": measure(case)})
            save("families", SETTINGS, rows)
            print(case.keys["name"], flush=True)


if __name__ == "__main__":
    main()
