"""Read a point from JSON, ours or BOBILib's, or from a name and a value on each line."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .._files import atomic_write
from ..model.problem import Problem
from ..model.result import Result
from ._model import Lookup, some
from ._text import (
    FORMAT_VERSION,
    Malformed,
    coefficient,
    error_at,
    numbered_lines,
    quoted,
    read_text,
    uncommented,
)

#: BOBILib's keys for the leader's values and the follower's.
LEVELS = ("upper_level_decisions", "lower_level_decisions")


class Entry(NamedTuple):
    """A name and the text of its value, with its line and its level where the file has them."""

    line: int | None
    name: str
    word: str
    level: str | None = None


@dataclass(frozen=True)
class Solution:
    """A value for each variable, and the leader's objective if the file states it."""

    values: dict[str, float]
    objective: float | None
    pessimistic: bool = False


def write_solution(path: Path, problem: Problem, result: Result, pessimistic: bool = False) -> None:
    """Write a result in the solution format of BOBILib."""
    level = dict(zip(problem.names, problem.follower_variables.tolist(), strict=True))
    fields: dict[str, Any] = {
        "name": problem.name,
        "bilevel_type": "pessimistic" if pessimistic else "optimistic",
        "status": "open" if result.status == "unknown" else str(result.status),
        "difficulty": None,  # The library's own rating of its instances.
        "objective_value": result.objective,
    }
    for follower, key in enumerate(LEVELS):
        own = {name: value for name, value in result.values.items() if level[name] == follower}
        fields[key] = own if result.values else None
    text = json.dumps(fields | {"format_version": FORMAT_VERSION}, indent=1, allow_nan=False)
    with atomic_write(path) as file:
        file.write(text.encode() + b"\n")


def read_solution(path: Path, problem: Problem, missing_zero: bool) -> Solution:
    """Read a point of ``problem``. The format is recognised from the content."""
    text, names = read_text(path), problem.names
    lookup = Lookup(names)
    # An object below a comment or a code fence is JSON too, and is best refused as such.
    is_json = text.lstrip().startswith(("{", "[")) or re.search(r'(?m)^\{\s*"', text)
    entries, objective, pessimistic = (
        _json(path, text) if is_json else (_plain(path, text, lookup), None, False)
    )
    values: dict[str, float] = {}
    for line, name, word, level in entries:
        index = lookup.find(name)
        if index is None and level == LEVELS[0]:
            index = _interdiction_index(name, problem)
        if index is None:
            raise error_at(path, line, f"the problem has no variable named {quoted(name)}")
        if level not in (None, LEVELS[int(problem.follower_variables[index])]):
            owner = "follower" if problem.follower_variables[index] else "leader"
            raise error_at(path, line, f"{quoted(name)} is the {owner}'s, but is among the {level}")
        if names[index] in values:
            raise error_at(path, line, f"{quoted(name)} is given twice")
        try:
            values[names[index]] = coefficient(word)
        except Malformed as fault:
            raise error_at(path, line, f"the value of {quoted(name)}: {fault}") from None
    if not values:
        raise error_at(path, None, "the file holds no point")
    missing = [n for j, n in enumerate(names) if n not in values and j not in problem.duals]
    if missing and not missing_zero:
        cause = f"no value is given for {some(missing)}; --missing-zero takes them as zero"
        raise error_at(path, None, cause)
    return Solution(dict.fromkeys(missing, 0.0) | values, objective, pessimistic)


def _interdiction_index(name: str, problem: Problem) -> int | None:
    """BOBILib calls the leader's variables x0, x1, ..., where an interdiction file has no names."""
    half, match = len(problem.names) // 2, re.fullmatch(r"x([0-9]{1,9})", name)
    if not match or (index := int(match[1])) >= half:
        return None
    return index if problem.names[index] == f"x_{problem.names[half + index]}" else None


def _json(path: Path, text: str) -> tuple[Iterator[Entry], float | None, bool]:
    try:
        # An object stays a tuple of pairs, so that a repeated name shows, and numbers stay text.
        pairs = json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise error_at(path, error.lineno, f"this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise error_at(path, None, "the JSON is nested too deeply") from None
    if not isinstance(pairs, tuple):
        raise error_at(path, None, "expected a JSON object of values by name")
    fields = {key.strip().lower(): value for key, value in pairs}
    bobilib = any(not isinstance(fields.get(key, ""), str) for key in LEVELS)
    if not bobilib and not isinstance(fields.get("values"), tuple):
        return _entries(pairs), None, False
    version = str(fields.get("format_version", FORMAT_VERSION))
    if version.strip().removesuffix(".0") != str(FORMAT_VERSION):
        raise error_at(path, None, f"format {quoted(version)} is unknown to this version")
    if not bobilib:
        return _entries(fields["values"]), None, False
    for key in LEVELS:
        if fields.get(key) and not isinstance(fields[key], tuple):
            raise error_at(path, None, f"{key} must be an object of values by name")
    stated = fields.get("objective_value")
    try:
        objective = None if stated in (None, "") else coefficient(_word(stated))
    except Malformed as fault:
        raise error_at(path, None, f"objective_value: {fault}") from None
    entries = (entry for key in LEVELS for entry in _entries(fields.get(key) or (), key))
    return entries, objective, "pessimis" in str(fields.get("bilevel_type")).lower()


def _entries(pairs: Sequence[tuple[str, Any]], level: str | None = None) -> Iterator[Entry]:
    return (Entry(None, name.strip(), _word(value), level) for name, value in pairs)


def _word(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _plain(path: Path, text: str, lookup: Lookup) -> Iterator[Entry]:
    begun = False
    for number, raw in numbered_lines(path, text):
        line = uncommented(raw).rstrip(",; \t")
        # The last separator counts, because a name such as x[1,2] may hold one.
        match = re.fullmatch(r"(.*[^\s=,;:])[\s=,;:]++([^\s=,;:]+)", line)
        name, word = (part.strip('"').strip() for part in (match.groups() if match else (line, "")))
        known = lookup.find(name) is not None
        if not line or not (begun or known or re.search(r"\d", word)):
            continue  # A title, or a header such as "name,value".
        if not match:
            raise error_at(path, number, f"expected a name and a value, not {quoted(line)}")
        if not known and re.search(r"[\s=;:\"]-?\d+,\d+\"?$", line):
            raise error_at(path, number, f"use a decimal point, not a comma: {quoted(line)}")
        begun = True
        yield Entry(number, name, word)
