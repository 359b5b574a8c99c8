"""The calls of a search, kept in a file: a header, then one line of JSON for each call."""

import json
import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._types import Bits
from ...errors import InputError

FORMAT, FORMAT_VERSION = "bilevel-calls", 1


@dataclass(frozen=True, eq=False)
class Call:
    """A tender and its value. Parallel calls end in any order, so each says where it belongs."""

    round: int
    position: int
    x: Bits
    value: float


class CallLog:
    """Reads the file or starts it, and adds to it. A file that is refused is not changed."""

    def __init__(self, path: str | os.PathLike[str], n: int) -> None:
        # The function that is searched may change the working directory.
        self._path, self._n = Path(path).absolute(), n
        header = _line({"format": FORMAT, "format_version": FORMAT_VERSION, "n": n})
        try:
            if self._path.exists() and not self._path.is_file():
                raise InputError(f"{self._path}: a log must be an ordinary file")
            content = self._path.read_bytes() if self._path.exists() else b""
        except OSError as error:
            raise InputError(f"{self._path}: cannot read: {error.strerror or error}") from error
        self.calls: list[Call] = []
        if header.startswith(content):  # a new file, or one that holds no call yet
            self._append(header[len(content) :])
            return
        if re.search(rb"\r[^\r\n]", content):
            raise InputError(f"{self._path}: its lines end in CR; save it with LF or CRLF")
        first, *lines = content.split(b"\n")
        self._check_header(first)
        # A crash may leave the beginning of a call, and zeros where the disk had no data yet.
        is_cut = bool(lines) and self._is_cut_off(lines[-1].rstrip(b"\0"))
        dropped = lines.pop() if is_cut else b""
        for number, line in enumerate(lines, start=2):
            if call := self._parse(line):
                self.calls.append(call)
            elif line.strip():
                raise InputError(
                    f"{self._path}, line {number}: not one call with {n} bits; "
                    "mend that line, and the calls will be used"
                )
        # Even where nothing is added, this shows that the file can be written.
        self._append(b"" if is_cut else b"\n", after=len(content) - len(dropped))

    def _is_cut_off(self, line: bytes) -> bool:
        """Whether ``line`` is what ``add`` writes, less its end. It may be empty."""
        bits = rf"[01]{{{self._n}}}|[01]{{,{self._n}}}\Z"
        record = [*'{"round": ', r"\d+", *', "position": ', r"\d+", *', "x": "', bits]
        record += [*'", "value": ', r"[-+.e\d]+|n|nu|null?"]
        return bool(re.fullmatch("".join(rf"(?:{part}|\Z)" for part in record).encode(), line))

    def add(self, call: Call) -> None:
        """Return only once the call is on the disk."""
        entry = {"round": call.round, "position": call.position, "x": "".join(map(str, call.x))}
        self._append(_line(entry | {"value": call.value if call.value < math.inf else None}))

    def _append(self, text: bytes, after: int | None = None) -> None:
        try:
            with self._path.open("ab") as file:
                if after is not None and after < file.tell():
                    file.truncate(after)
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror or error}") from error

    def _check_header(self, line: bytes) -> None:
        header = _object(line)
        if header.get("format") != FORMAT:
            raise InputError(f"{self._path}: not a log of calls in UTF-8; name another file")
        if (version := header.get("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"{self._path}: the log has version {version!r}, "
                f"and this release reads version {FORMAT_VERSION}"
            )
        if header.get("n") != self._n:
            raise InputError(
                f"{self._path}: the log is for {header.get('n')} bits, not {self._n}; "
                "name another file"
            )

    def _parse(self, line: bytes) -> Call | None:
        match _object(line):
            case {
                "round": int(number),
                "position": int(position),
                "x": str(bits),
                "value": None | int() | float() as value,
            } if len(bits) == self._n and set(bits) <= {"0", "1"} and number >= 0:
                if value is None or abs(value) <= np.finfo(float).max.item():
                    x = np.array(list(map(int, bits)), dtype=np.uint8)
                    return Call(number, position, x, math.inf if value is None else float(value))
        return None


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry).encode() + b"\n"


def _object(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
