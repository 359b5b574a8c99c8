"""The one place where a text file is opened and decoded, and where text becomes a number."""

import codecs
import gzip
import io
import math
import re
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..model.numerics import INFINITE

#: The most that a text file may hold, after decompression.
MAX_BYTES = 256 * 2**20
MAX_LINES = 10_000_000
#: For the formats that hold one record a line. A row of an LP file may be longer.
MAX_LINE_LENGTH = 10_000

FORMAT_VERSION = 1
#: The comment that opens each file that the library writes.
STAMP = f"bilevel_lib format {FORMAT_VERSION}"

#: The version of an auxiliary file that holds the follower's quadratic terms or duals.
QUADRATIC_VERSION = 2
QUADRATIC_STAMP = f"bilevel_lib format {QUADRATIC_VERSION}"

#: What to tell the owner of a file that holds a product of variables in a row.
NOT_LINEAR = (
    "quadratic terms are supported only in objectives; in a row, a product with a bounded integer "
    "leader variable can be written in BilevelModel, which makes it linear"
)
#: The one note that is also a warning: nothing in such a file tells whether it was read as meant.
NO_SENSE = (
    "the leader minimises; python-mip and CBC write no sense in MPS, so add OBJSENSE MAX if it "
    "should maximise, or OBJSENSE MIN to confirm"
)
PESSIMISTIC = (
    "an auxiliary file cannot say that the follower is pessimistic; remove this line, and solve "
    "with --pessimistic, or pessimistic=True in Python"
)

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
# In other code pages the byte of the no-break space is part of a letter, and must not split a name.
_WINDOWS = _WINDOWS.replace("\xa0", "␣")


class Malformed(Exception):
    """The cause of an error, raised where the file and line are not at hand."""


def error_at(path: Path, line: int | None, cause: object) -> InputError:
    return InputError(f"{path}, line {line}: {cause}" if line else f"{path}: {cause}")


def quoted(text: str) -> str:
    """Text from a file, made short and harmless enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_bytes(path: Path) -> bytes:
    """The content of a file of at most ``MAX_BYTES``, decompressed if it is gzipped."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise error_at(path, None, "this is a folder, not a file")
        data, size = b"", status.st_size
        if size <= MAX_BYTES:
            with path.open("rb") as file:
                data = _read_to_limit(file)
            if data.startswith(b"\x1f\x8b"):
                data = _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
            size = len(data)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise error_at(path, None, f"the gzip data is truncated or damaged ({error})") from error
    except OSError as error:
        raise error_at(path, None, f"cannot read: {error.strerror or error}") from error
    if size > MAX_BYTES:
        raise error_at(path, None, f"the content exceeds the limit of {MAX_BYTES >> 20} MiB")
    if not data:
        raise error_at(path, None, "the file is empty")
    return data


def _read_to_limit(file: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while content.tell() <= MAX_BYTES and (block := file.read(2**20)):
        content.write(block)
    return content.getvalue()


def read_text(path: Path) -> str:
    """The text of a file however it was saved, with ``\\n`` for every kind of line end."""
    try:
        text = _decode(read_bytes(path))
    except UnicodeDecodeError as error:
        cause = f"the {error.encoding} text is truncated or damaged at byte {error.start}"
        raise error_at(path, None, cause) from error
    # Editors leave marks at the start, DOS leaves Ctrl-Z at the end, web pages no-break spaces.
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\xa0", " ")
    if "\0" in text:
        raise error_at(path, None, "this is not a text file")
    if "\x1b" in text:  # Text copied from a terminal may carry its colours.
        text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise error_at(path, None, "the file is empty")
    if text.count("\n") > MAX_LINES:
        raise error_at(path, None, f"the file exceeds the limit of {MAX_LINES:,} lines")
    stamp = re.match(r"[*\\#] bilevel_lib format (\d{1,9})", text)
    if stamp and int(stamp[1]) > QUADRATIC_VERSION:
        raise error_at(path, 1, f"format {stamp[1]} needs a newer version of bilevel_lib")
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # These formats open with ASCII, which UTF-16 spells with every other byte zero.
    for zeros, encoding in ((data[1:4:2], "utf-16-le"), (data[0:4:2], "utf-16-be")):
        if zeros == b"\0\0":
            return data.decode(encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        # One character for each byte: a wrong code page misspells a name, and changes no number.
        return codecs.charmap_decode(data, "strict", _WINDOWS)[0]


def numbered_lines(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number, without a second copy of the whole text."""
    start = count = 0
    while start < len(text):
        stop = text.find("\n", start + 2**18)
        stop = len(text) if stop < 0 else stop
        for line in text[start:stop].split("\n"):
            count += 1
            if len(line) > MAX_LINE_LENGTH:
                cause = f"the line exceeds the limit of {MAX_LINE_LENGTH:,} characters"
                raise error_at(path, count, cause)
            if line and not line.isspace():
                yield count, line
        start = stop + 1


def uncommented(line: str) -> str:
    """``line`` up to a ``#`` that opens a word, and without padding."""
    return (re.split(r"(?:^|\s)#", line, maxsplit=1)[0] if "#" in line else line).strip()


def limit(word: str) -> float:
    """A bound or right-hand side, which may be infinite."""
    try:
        value = float(word)
    except ValueError:
        try:  # Fortran's exponent, and the minus sign of a word processor.
            value = float(word.lower().replace("d", "e").replace("−", "-"))
        except ValueError:
            value = math.nan
    if -INFINITE < value < INFINITE and "_" not in word:
        return value
    if math.isnan(value) or "_" in word:
        hint = "; use a decimal point and no commas" if re.search(r"\d,\d", word) else ""
        raise Malformed(f"{quoted(word)} is not a number{hint}")
    return math.copysign(math.inf, value)


def coefficient(word: str) -> float:
    """A number that must be finite."""
    value = limit(word)
    if math.isinf(value):
        raise Malformed(f"{quoted(word)} stands for infinity, but this number must be finite")
    return value


def spell(value: float) -> str:
    """The shortest digits that read back as exactly ``value``."""
    if math.isinf(value):
        value = math.copysign(1e30, value)  # Infinite to every solver, which 1e20 is not.
    return repr(float(value) + 0.0).removesuffix(".0")
