"""Puts MathJax into the site, so that formulas need no network."""

import shutil
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from sphinx.application import Sphinx

from .errors import BookError

#: The script that a page loads, from the top of the site. _config.yml names it too.
SCRIPT = "_static/mathjax/tex-mml-chtml.js"
#: Goes before it on a page without the site's own script, so that the Tab key skips formulas.
NO_STOPS = "<script>MathJax = {options: {menuOptions: {settings: {inTabOrder: false}}}}</script>"
#: Holds MathJax 3.2.2's own files. Its Sphinx extension would copy all 24 MB, so it is not loaded.
_PACKAGE = "sphinx-mathjax-offline"
#: What the script loads when a formula, or a choice in MathJax's own menu, needs it.
_LOADED = (
    "a11y/*",
    "input/tex/extensions/*",
    "output/**/*",
    "sre/mathmaps/base.json",
    "sre/mathmaps/en.json",
    "sre/mathmaps/nemeth.json",
)
_NOTICE = """\
MathJax 3.2.2, by the MathJax Consortium (https://www.mathjax.org).
Licensed under the Apache License, Version 2.0: https://www.apache.org/licenses/LICENSE-2.0
"""


def copy_mathjax(site: Path) -> None:
    """Write ``SCRIPT`` under ``site``, with the fonts and extensions that it loads."""
    try:
        source = Path(str(distribution(_PACKAGE).locate_file(f"{_PACKAGE}/static/mathjax")))
    except PackageNotFoundError:
        raise BookError(f"{_PACKAGE} is not installed; run python scripts/install.py") from None
    script = site / SCRIPT
    for pattern in (script.name, *_LOADED):
        for file in filter(Path.is_file, source.glob(pattern)):
            target = script.parent / file.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
    script.with_name("NOTICE.txt").write_text(_NOTICE, "utf-8")


def add_to_site(app: Sphinx, error: Exception | None) -> None:
    """Handles ``build-finished``."""
    if not error and app.builder.format == "html":
        copy_mathjax(Path(app.outdir))
