"""A program written for the released version keeps working, and so do its chapters."""

import json
from importlib import import_module
from pathlib import Path

import pytest

from bilevel_lib import SolverError, _moved
from bilevel_lib.cli import main
from tests.promises import surface

HERE = Path(__file__).parent
RELEASES = {
    path.stem: json.loads(path.read_bytes()) for path in sorted(HERE.glob("released*.json"))
}
#: No program can have relied on the parameters of these.
REFUSED_EVERY_CALL = {"add_follower"}
PROBLEM = str(HERE / "version1" / "name.mps")


def released(part):
    """Each entry of this part of each release's description."""
    return [
        pytest.param(key, old, id=f"{release}-{key}")
        for release, described in RELEASES.items()
        for key, old in described[part].items()
    ]


def breaks(old, new):
    """The ways in which a call that fitted the parameters `old` may not fit `new`."""
    if old is None:
        return []
    if new is None:
        return ["it can no longer be called"]
    faults = []
    for place, (name, before) in enumerate(old.items()):
        kind, _, default = before.partition(" ")
        if kind.startswith("VAR_"):
            if kind not in new.values():
                faults.append(f"*{name} is gone")
        elif name not in new:
            faults.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and (list(new).index(name) != place or kind not in new[name]):
            faults.append(f"{name} has moved")
        elif default and new[name].partition(" ")[2] != default:
            faults.append(f"the default of {name} has changed")
    required = [name for name, now in new.items() if "=" not in now and "VAR_" not in now]
    return faults + [f"{name} is new and required" for name in required if name not in old]


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, None),
        (lambda a, b=1, c=2: 0, None),
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, *, b=1, c=2: 0, "b has moved"),
        (lambda a, d=0, b=1, *, c=2: 0, "b has moved"),
        (lambda a, b=5, *, c=2: 0, "the default of b has changed"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and required"),
    ],
)
def test_a_break_is_noticed(new, fault):
    old = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert breaks(old, surface.parameters(new)) == ([fault] if fault else [])


@pytest.mark.parametrize(("path", "old"), released("names"))
def test_each_name_is_there_and_takes_the_same_calls(path, old):
    new = surface.describe(surface.find(path))
    assert breaks(old.get("parameters"), new.get("parameters")) == []
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    for name, parameters in old.get("members", {}).items():
        assert name in new["members"]
        if name not in REFUSED_EVERY_CALL:
            assert breaks(parameters, new["members"][name]) == [], name
    module, _, name = path.rpartition(".")
    if module in surface.PUBLIC:
        assert name in import_module(module).__all__


@pytest.mark.parametrize(("command", "old"), released("commands"))
def test_each_command_takes_the_same_options(command, old):
    new = dict(surface.options(*command.split()))
    for spelling, before in old.items():
        now = new[spelling]
        assert (now["default"], now["takes_value"]) == (before["default"], before["takes_value"])
        assert not now["choices"] or set(now["choices"]) >= set(before["choices"] or [None])
    required = [[name for name, option in o.items() if option["required"]] for o in (old, new)]
    assert required[1] == required[0][: len(required[1])]


def test_make_has_the_same_targets_and_variables():
    words = {word for described in RELEASES.values() for word in described["make"]}
    assert words <= set(surface.make_words(HERE.parents[1]))


@pytest.mark.parametrize("old", _moved.MOVED)
def test_each_old_module_leads_to_its_new_place(old):
    module = import_module(f"bilevel_lib.{old}")
    assert "__file__" not in vars(module), "a real module has this path, so drop it from the table"
    for name, new in _moved.RENAMED.get(old, {}).items():
        assert getattr(module, name).__name__ == new


def test_the_exit_codes_for_yes_no_and_bad_input(tmp_path):
    point = tmp_path / "point.txt"
    point.write_text("build 0\nflow 1000\n")
    assert main(["--version"]) == main(["info", PROBLEM]) == 0
    assert main(["check", PROBLEM, str(point), "--missing-zero"]) == 1
    assert main(["info", str(tmp_path / "absent.mps")]) == main(["no-such-command"]) == 2


@pytest.mark.parametrize(
    ("error", "code"),
    [(SolverError("no"), 3), (MemoryError(), 3), (RuntimeError(), 3), (KeyboardInterrupt(), 130)],
)
def test_the_exit_codes_for_failures(monkeypatch, error, code):
    def fail(arguments):
        raise error

    monkeypatch.delenv("BILEVEL_DEBUG", raising=False)
    monkeypatch.setattr("bilevel_lib.cli.info.run", fail)
    assert main(["info", PROBLEM]) == code


def test_the_sweep_exits_with_2_on_bad_input(tmp_path):
    from bilevel_lib.experiments.__main__ import main

    assert main(["run", "quick", "--sizes", "999", "--results", str(tmp_path)]) == 2
