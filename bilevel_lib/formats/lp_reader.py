"""Read the LP format of CPLEX, in which variables are numbered as they first appear."""

import math
import re
from pathlib import Path

from . import ranges
from ._model import Builder, Model, satisfiable, unused
from ._text import MAX_LINES, NOT_LINEAR, Malformed, coefficient, error_at, limit, quoted, read_text

# A name cannot open with a character that would let "1,5x", "1/2x" or "2(x + y)" pass for a sum.
NAME = r"[^\s\d.,;/()\[\]+\-−*^<>=≤≥:\\][^\s+\-−*^<>=≤≥:\\]*+"
#: Words that are read as numbers.
NUMERALS = ("inf", "infinity", "nan")

_SECTIONS = {
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "rows": r"(?:subject[ \t]+to|such[ \t]+that):?|s\.t\.|st\.?",
    "general_constraints": r"gen(?:eral)?[ \t]*cons(?:traints?|trs?)?",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|int(?:egers?)?",
    "binary": r"bin(?:ary|aries)?",
    "semi_continuous_variables": r"semi-continuous|semis?",
    "special_ordered_sets": r"sos[12]?",
    "lazy_rows": r"lazy[ \t]+constraints",
    "user_cuts": r"user[ \t]+cuts",
    "piecewise_linear_objectives": r"pwl(?:obj)?",
    "end": r"end",
}
KEYWORD = re.compile(
    "(?:" + "|".join(f"(?P<{key}>{spelt})" for key, spelt in _SECTIONS.items()) + r")(?!\S)",
    re.IGNORECASE,
)
_UNSIGNED = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
_VALUE = rf"[-+−]?\s*+(?:{_UNSIGNED}|(?i:infinity|inf|nan)\b)"
_RELATION = r"[<>]=?|=[<>]?|[≤≥]"
_TERM = re.compile(rf"\s*+((?:[-+−]\s*+)*+)({_UNSIGNED})?\s*+({NAME}(?![ \t]*+:))?")
_LABEL = re.compile(r"([^\s:<>=]++)[ \t]*+:")
_LEFT = re.compile(rf"({_VALUE})\s*+({_RELATION})")
_RIGHT = re.compile(rf"({_RELATION})\s*+({_VALUE})")
_NAME, _SPACE = re.compile(NAME), re.compile(r"\s*+")
_FREE = re.compile(r"(?i)free(?!\S)")
_ROW_END = re.compile(r"[^\S\n]*+(?:\n|\Z)|\s++(?=[^\s:<>=]++[ \t]*+:)")
_PRODUCT = re.compile(rf"\*\s*+{NAME}")
_OPENING, _CLOSING = re.compile(r"([-+−]?)\s*+\["), re.compile(r"\]")
_HALVED = re.compile(r"/\s*+2(?:\.0*+)?+(?![\d.])")
_WEIGHT = re.compile(rf"([-+−]?)\s*+({_UNSIGNED})?")
_TIMES, _SQUARED = re.compile(r"\*"), re.compile(r"\^\s*+2(?![\d.])")
#: In brackets, a name ends before a ``]`` that it has not opened itself.
_FACTOR = re.compile(r"(?:[^\[\]]|\[[^\[\]]*+\])*+")
#: The comments with which programs open their files.
_SIGNATURES = (
    r"\\ File written by HiGHS",
    r"\\ SCIP STATISTICS",
    r"(\\ Model .*\n)?\\ LP format - ",  # Gurobi
    r"\\ENCODING=",  # CPLEX
    r"\\\* .* \*\\\n",  # PuLP and Pyomo
    r"\\Problem name:",  # CBC, and so python-mip
)
_STRAY_SEMICOLON = re.compile(r"(?im)^([ \t]*+end)\s*+;")
_IN_BRACKETS = "quadratic terms stand in brackets and are halved, as in [ 2 x ^2 + 6 x * y ] / 2"
_NOT_A_KEYWORD = re.compile(r"[ \t]*+[:<>=]")


def read_lp(path: Path, pairs: list[ranges.Pair]) -> Model:
    """Read ``path``, and add to ``pairs`` the rows that a comment marks as one ranged row."""
    text = read_text(path)
    pairs += ranges.commented_pairs(text)
    if text.count("+") + text.count("-") > 2 * MAX_LINES:
        raise error_at(path, None, f"the file exceeds the limit of {2 * MAX_LINES:,} signs")
    # The second byte of a Japanese or Chinese letter may be a backslash, which would hide the rest.
    if not text.isascii() and (clash := re.search(r"(?m)^[^\\\n]*+(?<=[^\0-\x7f])\\", text)):
        cause = "a backslash directly follows a non-ASCII letter; save the file as UTF-8, "
        line = text.count("\n", 0, clash.start()) + 1
        raise error_at(path, line, cause + "and put a space before each comment")
    title = re.search(r"(?i)\\ ?Problem name:(.*)", text[:1000])
    parser = _Parser(path, _STRAY_SEMICOLON.sub(r"\1", re.sub(r"\\.*", "", text)))
    parser.by_program = any(re.match(signature, text[:1000]) for signature in _SIGNATURES)
    del text
    parser.name = title[1].strip() if title else ""
    try:
        return parser.parse()
    except Malformed as cause:
        line = parser.text.count("\n", 0, min(parser.skip(), len(parser.text.rstrip()))) + 1
        whole = not parser.columns or re.search(r"(?im)^[ \t]*+end(?!\S)", parser.text)
        hint = "" if whole else " (the file has no End; is it truncated?)"
        raise error_at(path, line, f"{cause}{hint}") from None


class _Parser(Builder):
    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path)
        self.text, self.at = text, 0
        self.by_program = self.past_objective = False
        self.labels: dict[str, int] = {}
        self.limits: list[tuple[float, float]] = []
        self.binaries: set[int] = set()
        self.bound_at: dict[int, int] = {}

    def parse(self) -> Model:
        section = self.section()
        if section not in ("min", "max"):
            raise self.expected("Minimize or Maximize, as in CPLEX's LP format")
        self.sense = "max" if section == "max" else "min"
        self.take(_LABEL)
        self.objective()
        section = self.section()
        if section is None:
            raise self.expected("+, - or Subject To")
        self.past_objective = True
        while section != "end":
            if section == "rows":
                self.row()
            elif section == "bounds":
                self.bounds()
            elif section in ("general", "binary"):
                j = self.columns[self.variable()]
                self.integers.add(j)
                if section == "binary":
                    self.binaries.add(j)
            elif section in ("min", "max"):
                raise Malformed("a second objective; the follower's goes in the auxiliary file")
            else:
                raise Malformed(f"{section.replace('_', ' ')} are not supported")
            section = self.section() or section
        if self.skip() < len(self.text):
            raise self.expected("nothing after End")
        return self.finish()

    def skip(self) -> int:
        self.at = _SPACE.match(self.text, self.at).end()  # type: ignore[union-attr]
        return self.at

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.skip())
        if match:
            self.at = match.end()
        return match

    def expected(self, what: str) -> Malformed:
        rest = self.text[self.skip() : self.at + 80].partition("\n")[0].strip()
        if not rest:
            return Malformed(f"expected {what}, but the file ends")
        last = self.text[max(self.at - 80, 0) : self.at].split()[-1:]
        product = _PRODUCT.match(rest) and not self.columns.keys().isdisjoint(last)
        if product or rest.lstrip("+- ").startswith(("[", "^")):
            return Malformed(NOT_LINEAR if self.past_objective else _IN_BRACKETS)
        if rest.startswith("->"):
            return Malformed("indicator rows are not supported")
        return Malformed(f"expected {what}, but found {quoted(rest)}")

    def keyword(self, at: int) -> re.Match[str] | None:
        """The section keyword at ``at``. It opens a line, and is not a label or a variable."""
        match = KEYWORD.match(self.text, at)
        if not match or _NOT_A_KEYWORD.match(self.text, match.end()):
            return None
        before = self.text[max(at - 200, 0) : at].rpartition("\n")[2]
        if match[0] in self.columns:
            return match if not before and _ROW_END.match(self.text, match.end()) else None
        return None if before.strip() else match

    def section(self) -> str | None:
        """Pass the keywords that come next, of empty sections too, and return the last."""
        section = None
        while section not in ("min", "max", "end") and (match := self.keyword(self.skip())):
            section, self.at = match.lastgroup, match.end()
        return section

    def objective(self) -> None:
        self.cost, self.constant = self.expression()
        is_first = not self.cost and not self.constant
        while (opening := _OPENING.match(self.text, self.skip())) and (opening[1] or is_first):
            self.at, is_first = opening.end(), False
            self.bracket(-0.5 if opening[1] in ("-", "−") else 0.5)
            terms, constant = self.expression(first=False)
            self.cost |= {j: self.cost.get(j, 0.0) + value for j, value in terms.items()}
            self.constant += constant

    def bracket(self, factor: float) -> None:
        """Read the products up to ``] / 2``."""
        first = True
        while not self.take(_CLOSING):
            weight = _WEIGHT.match(self.text, self.skip())
            if weight is None or not (weight[1] or first):
                raise self.expected("+, - or ]")
            self.at, first = weight.end(), False
            i = self.factor()
            if not (squared := self.take(_SQUARED)) and not self.take(_TIMES):
                raise self.expected("^2, or * and a variable")
            j = i if squared else self.factor()
            value = coefficient(weight[2] or "1") * (-factor if weight[1] in ("-", "−") else factor)
            pair = min(i, j), max(i, j)
            self.products[pair] = self.products.get(pair, 0.0) + value
        if not self.take(_HALVED):
            raise Malformed(_IN_BRACKETS)

    def factor(self) -> int:
        match = _NAME.match(self.text, self.skip())
        name = _FACTOR.match(match[0]) if match else None
        if not name or name[0].lower() in NUMERALS:
            raise self.expected("a variable")
        self.at += len(name[0])
        return self.columns.setdefault(name[0], len(self.columns))

    def expression(self, first: bool = True) -> tuple[dict[int, float], float]:
        """Read a sum of terms. Returns the coefficients by column, and the constant."""
        terms: dict[int, float] = {}
        constant = 0.0
        while match := _TERM.match(self.text, self.at):
            signs, digits, name = match.groups()
            if not signs and not first:
                break
            end = match.end()
            if name and (digits or not signs) and self.keyword(match.start(3)):
                name = None
            if not name:
                if not digits:
                    if signs and (self.past_objective or self.text[end : end + 1] != "["):
                        raise self.expected("a number or a variable after the sign")
                    break
                end = match.end(2)
            value = coefficient(digits) if digits else 1.0
            if (signs.count("-") + signs.count("−")) % 2:
                value = 0.0 - value
            if name:
                j = self.columns.get(name)
                if j is None:
                    if name.lower() in NUMERALS:
                        coefficient(name)
                    j = self.columns[name] = len(self.columns)
                terms[j] = terms.get(j, 0.0) + value
            else:
                constant += value
            self.at, first = end, False
        return terms, constant

    def row(self) -> None:
        label = self.take(_LABEL)
        if label and self.labels.setdefault(label[1], len(self.limits)) != len(self.limits):
            self.at = label.start()
            raise Malformed(f"the row {quoted(label[1])} is declared twice")
        start = self.skip()
        left = self.take(_LEFT)
        alone = left and _RIGHT.match(self.text, left.start(2))
        if alone and _ROW_END.match(self.text, alone.end()):  # A row without variables: 0 <= 5.
            left, self.at = None, start
        terms, constant = self.expression()
        right = self.take(_RIGHT)
        if not right:
            raise self.expected("+, -, or a relation and then a number")
        if not _ROW_END.match(self.text, self.at):
            raise self.expected("the row to end after one number on the right")
        end, self.at = self.at, start
        lower, upper = _interval(left, right)
        lower = -math.inf if lower is None else lower - constant
        upper = math.inf if upper is None else upper - constant
        self.entry_rows.extend([len(self.limits)] * len(terms))
        self.entry_columns.extend(terms)
        self.entry_values.extend(terms.values())
        self.limits.append(satisfiable(label[1] if label else "without a name", lower, upper))
        self.at = end

    def variable(self) -> str:
        match = _NAME.match(self.text, self.skip())
        if not match:
            raise self.expected("a variable")
        # A program lists its unused variables here. In a typed file, a new name is a misspelling.
        if self.by_program:
            self.columns.setdefault(match[0], len(self.columns))
        self.column(match[0], "the objective or a row (if it is meant, give it a zero cost)")
        self.at = match.end()
        return match[0]

    def bounds(self) -> None:
        start = self.skip()
        left = self.take(_LEFT)
        name = self.variable()
        free = None if left else self.take(_FREE)
        right = None if free else self.take(_RIGHT)
        if not (left or right or free):
            raise self.expected("free, or a relation and then a number")
        end, self.at = self.at, start
        self.bound(name, *((-math.inf, math.inf) if free else _interval(left, right)))
        self.bound_at[self.columns[name]], self.at = start, end

    def finish(self) -> Model:
        for j, upper in self.upper.items():
            if upper < 0 and j not in self.lower:
                self.at = self.bound_at[j]
                raise Malformed("a negative upper bound needs a lower bound too, such as -inf")
        for j in self.binaries:
            self.lower[j] = max(self.lower.get(j, 0.0), 0.0)
            self.upper[j] = min(self.upper.get(j, 1.0), 1.0)
        given = {i: name for name, i in self.labels.items()}
        names = [given.get(i) or unused(f"c{i + 1}", self.labels) for i in range(len(self.limits))]
        return self.model(names, self.limits)


def _interval(
    left: re.Match[str] | None, right: re.Match[str] | None
) -> tuple[float | None, float | None]:
    """The lower and upper limits in ``number relation ... relation number``."""
    sides: dict[str, float] = {}
    stated = [(left[2], left[1], "<≤")] if left else []
    for relation, number, below in stated + ([(right[1], right[2], ">≥")] if right else []):
        side = "lower" if set(relation) & set(below) else "upper"
        for key in ("lower", "upper") if relation == "=" else (side,):
            if key in sides:
                raise Malformed("the two relations of a range must both be <=, or both >=")
            sides[key] = limit("".join(number.split()))
    return sides.get("lower"), sides.get("upper")
