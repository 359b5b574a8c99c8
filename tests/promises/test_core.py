"""The paper's method runs from a small core, which needs neither numba, SCIP nor gmpy2."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from bilevel_lib import generate, respond

#: Every line of each loaded file counts, the model's too, and so do blank lines and comments.
MAX_LINES = 4500
CORE = {"neural", "networks", "follower", "engines", "model", "solver", "errors"}
SCRIPT = """
import json, pickle, sys
sys.modules.update(dict.fromkeys(["numba", "pyscipopt", "gmpy2"]))  # Importing one now fails.
from bilevel_lib import solve
result = solve(pickle.load(sys.stdin.buffer), "isnn", samples=10, iterations=1, progress=False)
files = {k: m.__file__ for k, m in sys.modules.items() if k.split(".")[0] == "bilevel_lib"}
step = result.iterations[0]
print(json.dumps([files, result.objective, step.incumbent.tender, step.samples, step.single_level]))
"""


def test_the_method_runs_on_the_core_alone():
    problem = generate(12, follower="milp", m=6)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        capture_output=True,
        input=pickle.dumps(problem),
        cwd=Path(__file__).parents[2],
    )
    assert done.returncode == 0, done.stderr.decode()
    files, objective, tender, samples, ending = json.loads(done.stdout)
    assert (samples, ending in ("optimal", "feasible")) == (10, True)
    truth = respond(problem, [int(bit) for bit in tender])
    assert objective == pytest.approx(truth.objective)

    rooms = {name.split(".")[1] for name in files if "." in name}
    assert {room for room in rooms if not room.startswith("_")} <= CORE
    lines = {name: Path(file).read_bytes().count(b"\n") for name, file in files.items()}
    assert sum(lines.values()) < MAX_LINES, lines
