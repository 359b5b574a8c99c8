"""Builds and checks the book. Run ``python -m book.tools --help`` from the repository's top."""

import sys
from importlib.metadata import PackageNotFoundError, version


def _require_jupyter_book_1() -> None:
    """End with advice, before an import of Sphinx or of Jupyter Book can end with a traceback."""
    try:
        found = version("jupyter-book")
    except PackageNotFoundError:
        found = "none"
    if not found.startswith("1."):
        sys.exit(
            f"The book needs version 1 of Jupyter Book, and this Python has {found}. Version 2, "
            "which a plain `pip install jupyter-book` gives, is a different program.\n"
            "Run `python scripts/install.py`, which puts all that the book needs in .venv, or\n"
            '`python -m pip install ".[book]"`, which puts it in this Python in place of version 2.'
        )


if sys.argv[:1] == ["-m"]:  # Python is about to run one of these tools as a command.
    _require_jupyter_book_1()
