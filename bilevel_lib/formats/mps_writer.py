"""Write an MPS file, free or fixed, that leaves nothing to a reader's defaults."""

import math
from collections.abc import Iterator
from decimal import Decimal

from ._model import Model, slices, unused
from ._text import STAMP, Malformed, quoted, spell
from .mps_reader import EXACT


def name_fault(name: str, fixed: bool) -> str | None:
    """Why an MPS file cannot hold ``name``, if it cannot."""
    if not name or not name.isprintable() or name != name.strip():
        return "it is empty, padded or unprintable"
    if name[0] in "*$'":
        return f"it begins with {name[0]}"
    if fixed:
        return None if len(name) <= 8 and name.isascii() else "the limit is 8 ASCII characters"
    if " " in name:
        return "it holds a space"
    # CoinUtils keeps a field in 160 bytes.
    return "the limit is 150 bytes" if len(name.encode()) > 150 else None


def trips_solvers(name: str) -> bool:
    """Whether HiGHS would take a line that begins with this name for a section's heading."""
    return name.upper() in ("NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION")


def mps_lines(model: Model, fixed: bool) -> Iterator[str]:
    record = _fixed_record if fixed else _free_record
    # HiGHS misreads a file in which a set has the name of a row or a column.
    taken = {*model.names, *model.row_names}
    objective = unused("obj", set(model.row_names))
    sides, widths, bounds = (unused(name, taken) for name in ("rhs", "range", "bound"))
    limits = zip(model.row_names, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    rows = [(name, *_row(name, lower, upper)) for name, lower, upper in limits]
    yield f"* {STAMP}"
    # Without the word FREE, CoinUtils takes a line whose fields happen to align for a fixed one.
    yield f"NAME          {model.title}" if fixed else f"NAME {model.title} FREE"
    if model.leader_sense == "max":
        yield from ("OBJSENSE", "    MAX")
    yield "ROWS"
    yield record("N", objective)
    yield from (record(kind, name) for name, kind, _, _ in rows)
    yield "COLUMNS"
    marked = False
    for j, entries in enumerate(slices(model.matrix.tocsc())):
        name, cost = model.names[j], model.leader_objective[j]
        if model.integer[j] != marked:
            marked = not marked
            yield _marker(marked)
        if cost or not entries:
            yield record("", name, objective, spell(cost))
        yield from (record("", name, model.row_names[i], spell(value)) for i, value in entries)
    if marked:
        yield _marker(False)
    yield "RHS"
    if model.constant:
        yield record("", sides, objective, spell(-model.constant))
    yield from (record("", sides, name, spell(side)) for name, _, side, _ in rows if side)
    if any(width for *_, width in rows):
        yield "RANGES"
        yield from (record("", widths, name, width) for name, _, _, width in rows if width)
    yield "BOUNDS"
    for j, name in enumerate(model.names):
        for kind, value in _bounds(model.lower[j], model.upper[j], model.integer[j]):
            yield record(kind, bounds, name, value)
    if terms := model.products:
        yield "QUADOBJ"
        for (i, j), weight in terms.items():
            yield record("", model.names[i], model.names[j], spell(weight * (1 + (i == j))))
    yield "ENDATA"


def _row(name: str, lower: float, upper: float) -> tuple[str, float, str]:
    """A row's type, right-hand side and range. A free row stays an L row, to keep its index."""
    if lower > upper:
        raise Malformed(f"MPS cannot hold the row {quoted(name)}, whose limits cross; write LP")
    if lower == upper:
        return "E", upper, ""
    if lower == -math.inf:
        return "L", upper, ""
    if upper == math.inf:
        return "G", lower, ""
    # The difference of two doubles need not be a double, so it is taken in decimal.
    width = EXACT.subtract(Decimal(repr(upper)), Decimal(repr(lower)))
    return "L", upper, str(width).removesuffix(".0")


def _bounds(lower: float, upper: float, integer: bool) -> Iterator[tuple[str, str]]:
    if lower == upper:
        yield "FX", spell(lower)
    elif lower == -math.inf and upper == math.inf:
        yield "FR", ""
    else:
        if lower == -math.inf:
            yield "MI", ""
        elif lower or upper < 0:
            yield "LO", spell(lower)
        if upper < math.inf:
            yield "UP", spell(upper)
        elif integer:
            yield "PL", ""


def _marker(opening: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if opening else 'INTEND'}'"


def _free_record(kind: str, first: str, second: str = "", number: str = "") -> str:
    return f" {kind:2} {first} {second} {number}".rstrip()


def _fixed_record(kind: str, first: str, second: str = "", number: str = "") -> str:
    if len(number) > 12:
        shorter = number.replace("0.", ".") if abs(float(number)) < 1 else number
        shorter = min(shorter, f"{Decimal(number).normalize(EXACT):e}".replace("+", ""), key=len)
        if len(shorter) > 12:
            raise Malformed(
                f"{number} (at {quoted(first)}, {quoted(second)}) does not fit the 12 characters "
                "of a fixed MPS field without rounding; write free MPS"
            )
        number = shorter
    return f" {kind:2} {first:8}  {second:8}  {number:>12}".rstrip()
