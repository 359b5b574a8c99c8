"""Read an MPS file, free or fixed.

Where solvers disagree on what a file means, this follows CoinUtils, which reads for MibS.
"""

import math
import re
from array import array
from collections.abc import Callable
from decimal import Context, Decimal
from pathlib import Path

import numpy as np

from ..errors import InputError
from ._model import Builder, Model, satisfiable, some
from ._text import (
    NO_SENSE,
    NOT_LINEAR,
    Malformed,
    coefficient,
    error_at,
    limit,
    numbered_lines,
    quoted,
    read_text,
)

#: Enough digits to add any two doubles without rounding.
EXACT = Context(prec=700)

_REFUSED = {
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "CSECTION": "cones",
    "INDICATORS": "indicator rows",
    "LAZYCONS": "lazy rows",
    "USERCUTS": "user cuts",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
}
#: Each lists a matrix Q for the objective's term ``v @ Q @ v / 2``: QMATRIX whole, the others half.
_QUADRATIC = {"QUADOBJ", "QMATRIX", "QSECTION"}
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_KEYWORDS = _SECTIONS | _QUADRATIC | {"QCMATRIX", *_REFUSED}
_BARE_BOUNDS = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
_FIXED_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
_SENSE_COMMENT = re.compile(r"(?i)\s*\*\s*SENSE\s*:\s*(min|max)(?:imi[sz]e)?\s*")
_OBJECTIVE, _DROPPED = -1, -2


def read_mps(path: Path, notes: list[str]) -> Model:
    """Read ``path``, and add to ``notes`` each convention that shaped the model."""
    text = read_text(path)
    free = _Parser(path, str.split)
    try:
        return free.parse(text, notes)
    except InputError as error:
        # Only the fixed format allows spaces in names, and such a name breaks the free one.
        if _split_fixed(free.line) == free.line.split():
            raise
        fixed = _Parser(path, _split_fixed)
        try:
            return fixed.parse(text, notes)
        except InputError as later:
            raise (later if fixed.number > free.number else error) from None


def _split_fixed(line: str) -> list[str]:
    match = _FIXED_FIELDS.fullmatch(line.rstrip().ljust(61))
    return [f.strip() for f in match.groups() if not f.isspace()] if match else line.split()


class _Parser(Builder):
    def __init__(self, path: Path, split: Callable[[str], list[str]]) -> None:
        super().__init__(path)
        self.split, self.number, self.line = split, 0, ""
        self.section = self.objective_name = self.commented_sense = ""
        self.seen: set[str] = set()
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.has_objective = self.marked = self.says_free = False
        self.entry_lines = array("i")
        self.set_names: dict[str, str] = {}
        self.sides: dict[int, float] = {}
        self.ranges: dict[int, Decimal] = {}
        self.quadratic: dict[tuple[int, int], float] = {}

    def parse(self, text: str, notes: list[str]) -> Model:
        readers = {
            "OBJSENSE": self.read_sense,
            "OBJNAME": self.read_objective_name,
            "ROWS": self.read_row,
            "COLUMNS": self.read_entries,
            "RHS": self.read_sides,
            "RANGES": self.read_sides,
            "BOUNDS": self.read_bound,
            **dict.fromkeys(_QUADRATIC, self.read_products),
        }
        try:
            for number, line in numbered_lines(self.path, text):
                self.number, self.line, words = number, line, self.split(line)
                if line[0] == "*" or words[0] == "*":
                    if stated := _SENSE_COMMENT.fullmatch(line):  # PuLP says it nowhere else.
                        self.commented_sense = stated[1].lower()
                    continue
                if "$" in words:
                    words = words[: words.index("$")]
                if (words and len(words) < 3) or "ROWS" not in self.seen:
                    words = self.after_header(words)
                if words:
                    readers.get(self.section, self.refuse)(words)
        except Malformed as cause:
            whole = not self.section or re.search("(?i)ENDATA", text)
            hint = "" if whole else " (the file has no ENDATA; is it truncated?)"
            raise error_at(self.path, self.number, f"{cause}{hint}") from None
        if self.section != "ENDATA":
            raise error_at(self.path, self.number, "the file ends without ENDATA; is it truncated?")
        return self.finish(notes)

    def after_header(self, words: list[str]) -> list[str]:
        """Enter the section that the line opens, if any, and return the words that remain."""
        if words[1:] == [";"] or (words == [";"] and self.section == "ENDATA"):
            words = words[:-1]
        key = words[0].upper().rstrip(":;") if words else ""
        foreign = key not in _SECTIONS and not self.line[0].isspace()
        takes_words = "ROWS" not in self.seen or foreign
        if key not in _KEYWORDS or (len(words) > 1 and not takes_words and key != "OBJSENSE"):
            if len(words) == 1 and self.section not in ("OBJSENSE", "OBJNAME", "ENDATA"):
                raise Malformed(f"unknown section or incomplete line {quoted(words[0])}")
            return words
        if self.section == "ENDATA":
            return words
        if self.section == "OBJSENSE" and "sense" not in self.seen:
            raise Malformed("OBJSENSE must be followed by MIN or MAX")
        if self.marked:
            raise Malformed("a block of integer columns has no 'INTEND' marker")
        if key == "QSECTION" and len(words) > 1 and self.row(words.pop()) != _OBJECTIVE:
            raise Malformed(NOT_LINEAR)
        if key in self.seen or (key in _QUADRATIC and _QUADRATIC & self.seen):
            raise Malformed(f"a second {'quadratic' if key in _QUADRATIC else key} section")
        self.section = key
        self.seen.add(key)
        if key == "NAME":
            self.says_free = words[-1] == "FREE"
            self.name = " ".join(words[1:-1] if self.says_free else words[1:])
            return []
        return words[1:]

    def refuse(self, words: list[str]) -> None:
        if self.section == "QCMATRIX":
            raise Malformed(NOT_LINEAR)
        if self.section in _REFUSED:
            raise Malformed(f"{_REFUSED[self.section]} (section {self.section}) are not supported")
        found = quoted(self.line.strip())
        if self.section == "ENDATA":
            raise Malformed(f"{found} follows ENDATA")
        raise Malformed(f"expected an MPS section such as ROWS, but found {found}")

    def read_sense(self, words: list[str]) -> None:
        word = " ".join(words).lower()
        if "sense" in self.seen or not re.fullmatch("(min|max)(imi[sz]e)?", word):
            raise Malformed(f"OBJSENSE takes one MIN or MAX, not {quoted(' '.join(words))}")
        self.seen.add("sense")
        self.sense = "max" if word.startswith("max") else "min"

    def read_objective_name(self, words: list[str]) -> None:
        if self.objective_name or self.rows:
            raise Malformed("OBJNAME takes one name, and comes before ROWS")
        self.objective_name = " ".join(words)

    def read_row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise Malformed(f"expected N, L, G or E and a row's name, not {self.found}")
        name = words[1]
        if name in self.rows:
            raise Malformed(f"the row {quoted(name)} is declared twice")
        if kind != "N":
            self.rows[name] = len(self.kinds)
            self.kinds.append(kind)
        elif not self.has_objective and self.objective_name in ("", name):
            self.rows[name], self.has_objective = _OBJECTIVE, True
        else:
            self.rows[name] = _DROPPED

    def read_entries(self, words: list[str]) -> None:
        if len(words) > 2 and words[-2] not in self.rows and "MARKER" in words[-2].upper():
            return self.read_marker(words)
        if len(words) < 3 or len(words) % 2 == 0:
            raise Malformed(f"expected a column, a row and a number, not {self.found}")
        j = self.columns.get(words[0])
        if j is None:
            j = self.columns[words[0]] = len(self.columns)
            if self.marked:
                self.integers.add(j)
        elif self.marked != (j in self.integers):
            raise Malformed(f"{quoted(words[0])} is both inside and outside the integer markers")
        for k in range(1, len(words), 2):
            i, value = self.row(words[k]), coefficient(words[k + 1])
            if i >= 0:
                self.entry_rows.append(i)
                self.entry_columns.append(j)
                self.entry_values.append(value)
                self.entry_lines.append(self.number)
            elif i == _OBJECTIVE:
                if j in self.cost:
                    raise Malformed(f"{quoted(words[0])} has a second entry in the objective")
                self.cost[j] = value

    def read_marker(self, words: list[str]) -> None:
        marker = words[-1].upper().strip("'\"‘’")
        if marker.startswith("SOS"):
            raise Malformed("special ordered sets (SOS markers) are not supported")
        expected = "INTEND" if self.marked else "INTORG"
        if marker != expected:
            raise Malformed(f"expected the marker '{expected}', not {quoted(words[-1])}")
        self.marked = not self.marked

    def read_sides(self, words: list[str]) -> None:
        if len(words) < 2:
            raise Malformed(f"expected a row and a number, not {self.found}")
        if len(words) % 2:
            self.one_set(words.pop(0))
        for name, word in zip(words[::2], words[1::2], strict=True):
            i, value = self.row(name), limit(word)
            if i in (self.sides if self.section == "RHS" else self.ranges):
                raise Malformed(f"the row {quoted(name)} has a second entry in {self.section}")
            if self.section == "RANGES":
                if i < 0:
                    raise Malformed(f"{quoted(name)} is an N row, which cannot have a range")
                # The digits as written, if Decimal can read them, and not the nearest double.
                plain = math.isfinite(value) and re.fullmatch(r"[-+.\d]+([eE][-+]?\d{1,3})?", word)
                self.ranges[i] = Decimal(word if plain else repr(value))
            elif i == _OBJECTIVE:
                self.sides[i] = coefficient(word)
            elif i >= 0:
                self.sides[i] = value
            if i >= 0:
                satisfiable(name, *self.limits(i))

    def read_bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        if kind in ("SC", "SI"):
            raise Malformed(f"semi-continuous variables (bound type {kind}) are not supported")
        bare = kind in _BARE_BOUNDS
        if not bare and kind not in ("UP", "LO", "FX", "UI", "LI"):
            raise Malformed(f"unknown bound type {quoted(words[0])}")
        if not (1 if bare else 2) <= len(rest) <= 3:
            raise Malformed(f"expected a bound type, a set, a column and a number: {self.found}")
        # The set's name is optional, and so is the number that a bare type ignores.
        if len(rest) == 2 and bare and (rest[1] in self.columns or rest[0] not in self.columns):
            rest.append("0")
        elif len(rest) == 2 and rest[0] not in self.columns and rest[1] in self.columns:
            raise Malformed(f"the {kind} bound of {quoted(rest[1])} has no number")
        if len(rest) == 3:
            self.one_set(rest.pop(0))
        j, value = self.column(rest[0], "COLUMNS"), limit(rest[1]) if rest[1:] else 0.0
        sides = (None if kind[0] == "U" else value, None if kind[0] == "L" else value)
        self.bound(rest[0], *_BARE_BOUNDS.get(kind, sides))
        if kind in ("BV", "UI", "LI"):
            self.integers.add(j)

    def read_products(self, words: list[str]) -> None:
        if len(words) not in (3, 5):
            raise Malformed(f"expected two columns and a number, not {self.found}")
        i = self.column(words[0], "COLUMNS")
        for name, word in zip(words[1::2], words[2::2], strict=True):
            j = self.column(name, "COLUMNS")
            mirrored = (j, i) in self.quadratic and self.section != "QMATRIX"
            if (i, j) in self.quadratic or mirrored:
                raise Malformed(f"{self.section} has a second entry for {some([words[0], name])}")
            self.quadratic[i, j] = coefficient(word)

    def settle_products(self, names: list[str]) -> None:
        for (i, j), value in self.quadratic.items():
            if "QMATRIX" in self.seen and self.quadratic.get((j, i), 0.0) != value:
                cause = f"QMATRIX is not symmetric at {some([names[i], names[j]])}"
                raise error_at(self.path, None, f"{cause}; one half of a matrix goes in QUADOBJ")
            self.products[min(i, j), max(i, j)] = value / 2 if i == j else value

    @property
    def found(self) -> str:
        return quoted(" ".join(self.line.split()))

    def row(self, name: str) -> int:
        if name not in self.rows:
            raise Malformed(f"unknown row {quoted(name)}: it is not in ROWS")
        return self.rows[name]

    def one_set(self, name: str) -> None:
        first = self.set_names.setdefault(self.section, name)
        if name.lower() != first.lower():
            raise Malformed(f"{self.section} holds two sets, {some([first, name])}; keep one")

    def limits(self, i: int) -> tuple[float, float]:
        kind, side, width = self.kinds[i], self.sides.get(i, 0.0), self.ranges.get(i)
        if width is None:
            return -math.inf if kind == "L" else side, math.inf if kind == "G" else side
        if math.isinf(side):
            raise Malformed("a row with a range needs a finite right-hand side")
        if kind == "L" or (kind == "E" and width < 0):
            return float(EXACT.subtract(Decimal(repr(side)), width.copy_abs())), side
        return side, float(EXACT.add(Decimal(repr(side)), width.copy_abs()))

    def settle_sense(self, notes: list[str]) -> None:
        if "sense" in self.seen:
            if self.commented_sense not in ("", self.sense):
                notes.append("OBJSENSE counts, and not the *SENSE comment that contradicts it")
        elif self.commented_sense == "max":
            self.sense = "max"
            notes.append("the leader maximises, as the *SENSE comment says; MibS would minimise")
        elif self.says_free and "OBJROW" in self.rows:  # As CBC writes.
            notes.append(NO_SENSE)

    def finish(self, notes: list[str]) -> Model:
        if not self.has_objective:
            named = f" named {quoted(self.objective_name)}" if self.objective_name else ""
            raise error_at(self.path, None, f"ROWS has no objective: an N row{named}")
        self.settle_sense(notes)
        names = list(self.columns)
        self.settle_products(names)
        binary = sorted(self.integers - self.lower.keys() - self.upper.keys())
        negative = [j for j, value in self.upper.items() if value < 0 and j not in self.lower]
        self.upper.update(dict.fromkeys(binary, 1.0))
        self.lower.update(dict.fromkeys(negative, -math.inf))
        self.constant = 0.0 - self.sides.get(_OBJECTIVE, 0.0)
        row_names = [name for name, i in self.rows.items() if i >= 0]
        model = self.model(row_names, [self.limits(i) for i in range(len(row_names))])
        if model.matrix.nnz < len(self.entry_values):
            keys = np.asarray(self.entry_rows, np.int64) * len(names) + self.entry_columns
            k = np.setdiff1d(np.arange(len(keys)), np.unique(keys, return_index=True)[1])[0]
            column, row = names[self.entry_columns[k]], row_names[self.entry_rows[k]]
            cause = f"{quoted(column)} has a second entry in the row {quoted(row)}"
            raise error_at(self.path, self.entry_lines[k], cause)
        dropped = [name for name, i in self.rows.items() if i == _DROPPED]
        for affected, note in (
            ([names[j] for j in binary], "integer columns without bounds are binary"),
            ([names[j] for j in negative], "a negative upper bound alone removes the lower one"),
            (dropped, "further N rows are dropped, and indices do not count them"),
        ):
            if affected:
                notes.append(f"{note}: {some(affected)}")
        if self.constant:
            notes.append("the objective's constant is minus its right-hand side")
        return model
