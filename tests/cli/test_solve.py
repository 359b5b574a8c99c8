import json
import math

import pytest

from bilevel_lib import from_matrices, generate, write_problem
from bilevel_lib.cli import main
from bilevel_lib.engines import Program


@pytest.fixture
def bilevel(tmp_path, monkeypatch, capfd):
    """Run the command beside Moore and Bard's problem, with x, y, or neither continuous."""
    monkeypatch.chdir(tmp_path)
    blocks = {
        "A2": [[-25], [1], [2], [-2]],
        "B2": [[20], [2], [-1], [-10]],
        "b2": [30, 10, 15, -15],
    }
    for name, x, y in [("whole", True, True), ("mixed", False, True), ("smooth", False, False)]:
        types = {"x_integer": x, "y_integer": y, "x_upper": math.inf}
        write_problem(from_matrices(c=[-1], d1=[-10], d2=[-1], **blocks, **types), f"{name}.lp")
    return lambda line: (main(line.split()), *capfd.readouterr())


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("whole.lp", ("optimal", -22, -22, "auto")),
        ("smooth.lp", ("optimal", -18, -18, "kkt")),
        ("mixed.lp --grid 0.25", ("feasible", -22.25, None, "auto")),
        ("mixed.lp --grid x0=1/8 --method enumerate", ("feasible", -22.375, None, "enumerate")),
    ],
)
def test_each_kind_of_tender(bilevel, line, expected):
    answer = json.loads(bilevel(f"solve {line} --json")[1])
    assert tuple(answer[key] for key in ("status", "objective", "bound", "method")) == expected
    assert ("note" in answer) == ("grid" in line) == ("on the grid" in bilevel(f"solve {line}")[1])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mixed.lp", "--grid 0.25"),
        ("mixed.lp --grid 0", "positive step"),
        ("mixed.lp --grid 1/0", "positive step"),
        ("mixed.lp --grid 1 --grid x0=2", "once"),
        ("mixed.lp --grid z=1", "names 'z'"),
        ("whole.lp --method kkt", "y0 is integer"),
        ("whole.lp --pessimistic --method gnn", "needs the method auto, exact or enumerate"),
        ("whole.lp --engine scip", "--engine applies only to --method gnn"),
        ("whole.lp --method exact --max-nodes 1000", "--max-nodes applies only"),
        ("whole.lp --method gnn --engine cplex", "invalid choice"),
        ("whole.lp --method gnn --max-nodes 1e3", "whole number of nodes"),
    ],
)
def test_a_refusal_says_why(bilevel, line, message):
    status, out, err = bilevel(f"solve {line}")
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    ("name", "bits", "supported", "text"),
    [("whole", 4, True, "yes"), ("smooth", None, True, "KKT"), ("mixed", None, False, "on a grid")],
)
def test_info_says_how_a_tender_is_taken(bilevel, name, bits, supported, text):
    answer = json.loads(bilevel(f"info {name}.lp --json")[1])
    assert (answer["tender_bits"], answer["supported"]) == (bits, supported)
    assert text in bilevel(f"info {name}.lp")[1]


@pytest.mark.parametrize(("option", "nodes"), [("", 1000), ("--max-nodes none", None)])
def test_the_engine_and_its_node_limit_are_used_and_recorded(
    bilevel, monkeypatch, engine, option, nodes
):
    asked, solve = [], Program.solve

    def spy(self, **settings):
        if "engine" in settings:
            asked.append((settings["engine"], settings["max_nodes"]))
        return solve(self, **settings)

    monkeypatch.setattr(Program, "solve", spy)
    write_problem(generate(10), "ten.lp")
    line = f"solve ten.lp --method isnn --samples 4 --iterations 1 --engine {engine} {option}"
    answer = json.loads(bilevel(f"{line} --json")[1])
    assert asked == [(answer["engine"], answer["max_nodes"])] == [(engine, nodes)]
    assert answer["format_version"] == 1
