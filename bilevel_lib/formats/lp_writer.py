"""Write the LP format of CPLEX."""

import math
import re
from collections.abc import Iterable, Iterator

from . import ranges
from ._model import Model, slices, unused
from ._text import STAMP, spell
from .lp_reader import KEYWORD, NAME, NUMERALS

_RESERVED = (*NUMERALS, "free", "subject", "such", "lazy", "user")


def name_fault(name: str) -> str | None:
    """Why an LP file cannot hold ``name``, if it cannot."""
    if not re.fullmatch(NAME, name) or not name.isprintable():
        return "it holds a space or an operator, or begins with a digit or punctuation"
    return "it is a keyword" if KEYWORD.fullmatch(name) or name.lower() in _RESERVED else None


def trips_solvers(name: str) -> bool:
    """Whether CBC, HiGHS or SCIP may fail on a name that our own reader takes."""
    return bool(re.search(r"(?i)^(inf|nan)|[\[\]/]", name))


def lp_lines(model: Model, pairs: Iterable[ranges.Pair] = ()) -> Iterator[str]:
    """The lines of a model whose ranged rows have been split into ``pairs``."""

    def terms(entries: Iterable[tuple[int, float]]) -> list[str]:
        return [f"{_signed(value)} {model.names[j]}" for j, value in entries]

    yield from (f"\\ {STAMP}", f"\\ Problem name: {model.title}")
    yield from map(ranges.comment, pairs)
    yield "Maximize" if model.leader_sense == "max" else "Minimize"
    # Every variable is listed here, at zero cost if need be, because this fixes their order.
    objective = terms(enumerate(model.leader_objective.tolist()))
    doubled = [
        f"{_signed(2 * weight)} {model.names[i]} {'^2' if i == j else f'* {model.names[j]}'}"
        for (i, j), weight in model.products.items()
    ]
    objective += ["+ [", *doubled, "] / 2"] if doubled else []
    constant = [_signed(model.constant)] if model.constant else []
    yield from _wrapped([f"{unused('obj', set(model.row_names))}:", *objective, *constant])
    yield "Subject To"
    for i, entries in enumerate(slices(model.matrix)):
        lower, upper = model.row_lower[i], model.row_upper[i]
        if lower == upper:
            tail = f"= {spell(upper)}"
        elif upper == math.inf:
            tail = f">= {spell(lower)}"
        else:
            tail = f"<= {spell(upper)}"
        yield from _wrapped([f"{model.row_names[i]}:", *terms(entries or [(0, 0.0)]), tail])
    yield "Bounds"
    for name, lower, upper in zip(model.names, model.lower, model.upper, strict=True):
        if upper < math.inf:
            yield f" {spell(lower) if lower > -math.inf else '-inf'} <= {name} <= {spell(upper)}"
        elif lower:
            yield f" {name} free" if lower == -math.inf else f" {name} >= {spell(lower)}"
    if model.integer.any():
        yield "Generals"
        yield from _wrapped(name for j, name in enumerate(model.names) if model.integer[j])
    yield "End"


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {spell(abs(value))}"


def _wrapped(parts: Iterable[str]) -> Iterator[str]:
    line = ""
    for part in parts:
        if line and len(line) + len(part) >= 100:
            yield line
            line = "  "
        line += f" {part}"
    yield line
