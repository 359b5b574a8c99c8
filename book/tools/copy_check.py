"""Holds the copy buttons to their promise: what one copies runs as it is pasted."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypedDict

from .cores import cores

_ROOT = Path(__file__).parents[2]
#: The statuses of ``bilevel`` that report an answer. A point that is not feasible gives 1.
_ANSWERED = {"check": (0, 1)}


class Copy(TypedDict):
    """What a button copies, and the kind of its block. A file's caption is its name."""

    kind: str
    text: str
    caption: str
    #: The lines that the block shows as the output of a command.
    outputs: list[str]


def paste(pages: dict[str, list[Copy]]) -> list[str]:
    """The faults of what each page's buttons copy.

    A page's Python and its ``bilevel`` commands are run, in a folder with the files that the book
    shows. Other commands install or build, so they are only read. So is a chapter's Python: the
    build has run its cells, and its starter code is unfinished on purpose.
    """
    files = {
        c["caption"]: c["text"] for page in pages.values() for c in page if c["kind"] == "file"
    }

    def faults(name: str) -> list[str]:
        found = [fault for copy in pages[name] if (fault := _misread(copy))]
        if not found and not name.startswith("notebooks/"):
            found += _run(pages[name], files)
        return [f"{name}: a copy button {fault}" for fault in found]

    with ThreadPoolExecutor(cores()) as pool:
        return [fault for found in pool.map(faults, sorted(pages)) for fault in found]


def _misread(copy: Copy) -> str | None:
    lines = copy["text"].splitlines()
    if not any(lines):
        return "copies nothing"
    if copy["kind"] == "other":
        return f"stands on what is no code, command or file: {lines[0]}"
    if copy["kind"] == "python":
        try:
            ast.parse(copy["text"])
        except SyntaxError as error:
            return f"copies what is not Python: {(error.text or '').strip()}"
    wrong = [line for line in lines if line in copy["outputs"] or line.startswith("$ ")]
    return f"copies a prompt or an output: {wrong[0]}" if wrong else None


def _run(copies: list[Copy], files: dict[str, str]) -> Iterator[str]:
    if not (commands := list(_commands(copies))):
        return
    with tempfile.TemporaryDirectory() as folder:
        # The recorded results stand in for those of a reader who has run `make reproduce`.
        shutil.copytree(_ROOT / "data" / "results", Path(folder, "reruns", "results"))
        for name, text in files.items():
            Path(folder, Path(name).name).write_text(text + "\n", "utf-8")
        for shown, arguments, statuses in commands:
            done = subprocess.run(
                [sys.executable, *arguments],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(_ROOT), "MPLBACKEND": "agg"},
                capture_output=True,
                text=True,
            )
            if done.returncode not in statuses:
                last = done.stderr.strip().rpartition("\n")[2]
                yield f"copies what fails: {shown}: {last}"


def _commands(copies: list[Copy]) -> Iterator[tuple[str, list[str], tuple[int, ...]]]:
    """The first line of each thing to run, Python's arguments for it, and its good statuses."""
    for copy in copies:
        if copy["kind"] == "python":
            yield copy["text"].partition("\n")[0], ["-c", copy["text"]], (0,)
        elif copy["kind"] == "console":
            for line in re.findall(r"(?m)^bilevel .*", copy["text"].replace("\\\n", "")):
                words = shlex.split(line, comments=True)[1:]
                yield line, ["-m", "bilevel_lib", *words], _ANSWERED.get(words[0], (0,))
