"""Read a MibS auxiliary file, which says what belongs to the follower.

One grammar covers the dialects, because files in use mix them: a keyword takes the value after it,
on its own line or the next, and a section lists one variable or row a line.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._types import Floats, Sense
from ..errors import InputError
from ..model.problem import Problem
from ..model.quadratic import Products, from_products
from ._model import Lookup, Model, some
from ._text import (
    PESSIMISTIC,
    QUADRATIC_STAMP,
    STAMP,
    Malformed,
    coefficient,
    error_at,
    limit,
    numbered_lines,
    quoted,
    read_text,
    uncommented,
)

#: The name-based dialect always minimises. This comment says that the coefficients were negated
#: for it; the follower's choices are the same whether or not a reader heeds it.
NEGATED = "# the follower maximises the negative of the objective below"

_ROWS = "@CONST(R|RS|S|RAINTS)?"
_SPELLINGS = {
    "N": "N|@NUMVARS?",
    "M": f"M|@NUM{_ROWS[1:]}",
    "OS": "OS|@OBJE?SENSE",
    "@VARSBEGIN": "@VARS?BEGIN",
    "@VARSEND": "@VARS?END",
    "@CONSTRSBEGIN": f"{_ROWS}BEGIN",
    "@CONSTRSEND": f"{_ROWS}END",
    "@MPS": "@MPS|@LP",
    **{key: key for key in ("@QUADBEGIN", "@QUADEND", "@DUALSBEGIN", "@DUALSEND")},
}
#: Our own sections, with the number of words on each line and what they are.
_OURS = {
    "@QUADBEGIN": (3, "two variables and the coefficient of their product"),
    "@DUALSBEGIN": (2, "a variable and the row whose dual it is"),
}
_LISTS = ("LC", "LR", "LO", "IC")
_SINGLES = ("N", "M", "OS", "IB", "@NAME", "@MPS", "@CONSTANT")
_NEXT_KEYWORD = rf"(?i)@|({'|'.join(_LISTS + _SINGLES)})\s+\S+$"


class Item(NamedTuple):
    line: int
    text: str


@dataclass
class Auxiliary:
    """The entries of an auxiliary file, under the keywords of the index-based dialect."""

    path: Path
    entries: dict[str, list[Item]] = field(default_factory=dict)
    #: The line of each section keyword.
    sections: dict[str, int] = field(default_factory=dict)
    #: Whether the library wrote the file, and whether it negated the objective.
    stamped: bool = False
    negated: bool = False

    def __getitem__(self, key: str) -> list[Item]:
        return self.entries.setdefault(key, [])

    def error(self, item: Item | None, cause: object) -> InputError:
        return error_at(self.path, item.line if item else None, cause)

    @property
    def by_index(self) -> bool:
        listed = self["LC"] + self["LR"]
        return not self.sections and all(is_index(item.text) for item in listed)

    @property
    def interdiction(self) -> bool:
        return bool(self["IC"] or self["IB"])

    def numbers(self, key: str, parse: Callable[[str], float] = coefficient) -> Floats:
        values = []
        for item in self[key]:
            try:
                values.append(parse(item.text))
            except Malformed as cause:
                raise self.error(item, cause) from None
        return np.array(values, dtype=float)

    def budget(self) -> float:
        return float(self.numbers("IB", limit)[0])

    def sense(self) -> Sense:
        for item in self["OS"]:
            if re.fullmatch(r"(?i)[-−]1(\.0*)?|max(imi[sz]e)?", item.text):
                return "max"
            if not re.fullmatch(r"(?i)\+?1(\.0*)?|min(imi[sz]e)?", item.text):
                raise self.error(item, f"the sense is 1, -1, MIN or MAX, not {quoted(item.text)}")
        return "min"

    def positions(self, key: str, names: Sequence[str]) -> list[int]:
        """Where the listed variables (``LC``) or rows (``LR``) stand among ``names``."""
        kind = "variable" if key == "LC" else "row"
        by_index, lookup = self.by_index, Lookup(names)
        found: dict[int, int] = {}
        for item in self[key]:
            index = int(item.text) if by_index else lookup.find(item.text)
            if index is None and is_index(item.text) and not self.sections:
                odd = next(i for i in self["LC"] + self["LR"] if not is_index(i.text))
                raise self.error(odd, f"{quoted(odd.text)} is not an index, as others here are")
            if index is None:
                cause = f"the model has no {kind} named {quoted(item.text)}"
                raise self.error(item, cause + _renamed(item.text, names))
            if not 0 <= index < len(names):
                besides = " besides N rows" if key == "LR" else ""
                cause = f"the model has {len(names)} {kind}s{besides}, counted from 0"
                raise self.error(item, f"{key} {index} is out of range: {cause}")
            if found.setdefault(index, item.line) != item.line:
                cause = f"the {kind} {quoted(item.text)} is already listed on line {found[index]}"
                raise self.error(item, cause)
        return list(found)

    def problem(self, model: Model, columns: Sequence[int], rows: Sequence[int]) -> Problem:
        """``model`` with the given columns and rows handed to the follower."""
        objective, sense = np.zeros(len(model.names)), self.sense()
        objective[list(columns)] = self.numbers("LO")
        quadratic, duals = self._our_sections(model)
        constant = self.numbers("@CONSTANT").sum()
        if self.negated and sense == "min":
            objective, quadratic, constant, sense = 0.0 - objective, -quadratic, -constant, "max"
        try:
            return Problem(
                **vars(model),
                follower_objective=objective,
                follower_sense=sense,
                follower_variables=np.isin(np.arange(len(model.names)), columns),
                follower_rows=np.isin(np.arange(len(model.row_names)), rows),
                follower_quadratic=quadratic,
                follower_constant=constant,
                duals=duals,
            )
        except InputError as error:
            raise type(error)(f"{self.path}: {error}") from None

    def _our_sections(self, model: Model) -> tuple[sparse.csr_array, dict[int, int]]:
        """The follower's quadratic terms, and the row of each variable that is a dual."""
        lookups = {"variable": Lookup(model.names), "row": Lookup(model.row_names)}

        def find(kind: str, name: str) -> int:
            if (index := lookups[kind].find(name)) is None:
                raise Malformed(f"the model has no {kind} named {quoted(name)}")
            return index

        terms: Products = {}
        duals: dict[int, int] = {}
        for item in self["@QUADBEGIN"] + self["@DUALSBEGIN"]:
            first, second, *weight = item.text.split()
            try:
                i, j = find("variable", first), find("variable" if weight else "row", second)
                if (min(i, j), max(i, j)) in terms if weight else i in duals:
                    raise Malformed(f"{quoted(item.text)} repeats an earlier entry")
                if weight:
                    terms[min(i, j), max(i, j)] = coefficient(weight[0])
                else:
                    duals[i] = j
            except Malformed as cause:
                raise self.error(item, cause) from None
        return from_products(terms, len(model.names)), duals


def _renamed(name: str, names: Sequence[str]) -> str:
    """A hint at what became of ``name``: writers decorate names, and split a range in two."""
    plain = re.sub(r"[\W_]+", "_", name).strip("_")
    pattern = re.compile(rf"([cr]_[elu]_)?{plain}(lo|up|_[lr]hs|_low|_hi)?")
    alike = [
        other for other in names if pattern.fullmatch(re.sub(r"[\W_]+", "_", other).strip("_"))
    ]
    return f"; it has {some(alike)}" if alike else ""


def is_index(text: str) -> bool:
    return re.fullmatch(r"[-+]?[0-9]{1,18}", text) is not None


def read_auxiliary(path: Path) -> Auxiliary:
    """Read ``path``, and check that it is whole."""
    aux = Auxiliary(path)
    section, number, lines = "", 0, _content(aux)
    for number, line in lines:
        word, *rest = line.split(maxsplit=1)
        try:
            if section and not _leaves(aux, section, word, rest):
                _list(aux, section, Item(number, line))
                continue
            _refuse_other_games(aux, line, word)
            key = _keyword(aux, word)
            if key in _LISTS + _SINGLES:
                section, value = "", Item(number, rest[0]) if rest else next(lines, None)
                if not value or (not rest and re.match(_NEXT_KEYWORD, value.text)):
                    raise Malformed(f"{word} has no value")
                aux[key].append(value)
            elif rest:
                raise Malformed(f"{word} must stand alone on its line")
            elif key.endswith("END") and section != key.replace("END", "BEGIN"):
                raise Malformed(f"{word} closes a section that is not open")
            else:
                section, aux.sections[key] = key if key.endswith("BEGIN") else "", number
        except Malformed as cause:
            raise error_at(path, number, cause) from None
    _check_whole(aux, number)
    return aux


def _content(aux: Auxiliary) -> Iterator[Item]:
    """The lines without their comments, of which two are noted."""
    for number, raw in numbered_lines(aux.path, read_text(aux.path)):
        aux.stamped |= raw.strip() in (f"# {STAMP}", f"# {QUADRATIC_STAMP}")
        aux.negated |= raw.strip() == NEGATED
        if line := uncommented(raw):
            yield Item(number, line)


def _leaves(aux: Auxiliary, section: str, word: str, rest: list[str]) -> bool:
    """Whether a line ends the section. In the oldest spelling no keyword closes one."""
    if section in _OURS:
        return word[0] == "@"
    key, count = ("LC", aux["N"]) if section == "@VARSBEGIN" else ("LR", aux["M"])
    full = bool(count) and count[0].text == str(len(aux[key]))
    return word[0] == "@" or (full and bool(rest) and word.upper() in _LISTS + _SINGLES)


def _list(aux: Auxiliary, section: str, item: Item) -> None:
    if section in _OURS:
        if len(item.text.split()) != _OURS[section][0]:
            raise Malformed(f"expected {_OURS[section][1]}, not {quoted(item.text)}")
        aux[section].append(item)
        return
    if section == "@CONSTRSBEGIN":
        aux["LR"].append(item)
        return
    name, *value = item.text.rsplit(maxsplit=1)
    if not value:
        raise Malformed(f"expected a variable and its objective coefficient, not {quoted(name)}")
    aux["LC"].append(Item(item.line, name))
    aux["LO"].append(Item(item.line, value[0]))


def _refuse_other_games(aux: Auxiliary, line: str, word: str) -> None:
    """No dialect has words for these, so whatever looks like one gets the real reason."""
    key = _standard(word)
    if key in _LISTS or key in ("@NAME", "@MPS"):
        return
    if "PESSIMIS" in line.upper():
        raise Malformed(PESSIMISTIC)
    again = key in ("N", "@VARSBEGIN") and aux["LC"]
    if (again and (key in aux.sections or aux[key])) or re.search("FOLLOWER|LEVELS", key):
        raise Malformed(
            f"{quoted(word)} seems to open another follower, and a file holds only one; "
            "list independent followers together, with the sum of their objectives"
        )


def _standard(word: str) -> str:
    """The standard spelling of a keyword."""
    key = word.upper()
    if key in _LISTS:
        return key
    return next((k for k, spelt in _SPELLINGS.items() if re.fullmatch(spelt, key)), key)


def _keyword(aux: Auxiliary, word: str) -> str:
    """The standard spelling of a keyword that is known and is not a repeat."""
    key = _standard(word)
    if key not in (*_LISTS, *_SINGLES, *_SPELLINGS):
        raise Malformed(f"unknown keyword {quoted(word)}")
    if key in aux.sections or (key in _SINGLES and aux[key]):
        raise Malformed(f"{word} appears a second time")
    return key


def _check_whole(aux: Auxiliary, last: int) -> None:
    def missing(what: str) -> InputError:
        return error_at(aux.path, last, f"the file ends without {what}; is it truncated?")

    for key, other, what in (("N", "@NUMVARS", "variables"), ("M", "@NUMCONSTRS", "rows")):
        if not aux[key]:
            raise missing(f"{key} or {other}, the number of follower {what}")
        if not is_index(aux[key][0].text):
            raise aux.error(aux[key][0], f"{quoted(aux[key][0].text)} is not a number of {what}")
    aux.numbers("LO")  # A slip such as "LO 1 4" is the better thing to report than the count.
    counts = [
        ("N", "LC", "follower variables"),
        ("M", "LR", "follower rows"),
        ("N", "LO", "objective coefficients (LO)"),
        *[("N", "IC", "interdiction costs (IC)")] * aux.interdiction,
    ]
    for count, key, what in counts:
        declared = aux[count][0]
        if int(declared.text) != len(aux[key]):
            cause = f"the count is {declared.text}, but the file lists {len(aux[key])} {what}"
            raise aux.error(declared, cause)
    for opening in _OURS.keys() & aux.sections.keys():
        if (closing := opening.replace("BEGIN", "END")) not in aux.sections:
            raise missing(closing)
    if aux.interdiction and not aux["IB"]:
        raise missing("IB, the interdiction budget")
    # Without OS the follower minimises, as in MibS. Our own files always have it, so they were cut.
    if aux.stamped and not aux.sections and not aux["OS"]:
        raise missing("OS, the follower's sense (1 to minimise, -1 to maximise)")
    closes = aux.stamped or {"@VARSEND", "@CONSTRSBEGIN"} <= aux.sections.keys()
    if aux.sections and closes and "@CONSTRSEND" not in aux.sections:
        raise missing("@CONSTRSEND")
