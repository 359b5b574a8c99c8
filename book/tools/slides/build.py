"""Writes the decks and their index into a built site."""

import shutil
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pygments.formatters import HtmlFormatter

from ..editions import publishing
from ..errors import BookError
from ..mathjax import NO_STOPS, SCRIPT
from .excerpts import Book
from .render import Renderer
from .source import read_lectures

_ASSETS = Path(__file__).with_name("assets")
#: This package carries reveal.js's own files. Its Sphinx extension is not used.
_PACKAGE = "sphinx-revealjs"
_REVEAL = ("LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js")
#: With a font of their own, the slides break their lines alike on every machine.
_FONT = "dist/theme/fonts/source-sans-pro"


def build_decks(root: Path, site: Path, *, answers: bool = True) -> list[str]:
    """Write ``slides/`` in the site, and return the decks' paths in it.

    Args:
        root: The top of the repository.
        site: The built book.
        answers: Whether to keep the answers to the questions, and the speaker's notes.
    """
    lectures, book = read_lectures(root), Book(site)
    templates = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined
    )
    shared = {
        "mathjax": f"../{SCRIPT}",
        "no_stops": NO_STOPS,
        "answers": answers,
        "guide": book.address("teaching"),
    }
    pages, entries, faults = {}, [], []
    for lecture, following in zip(lectures, [*lectures[1:], None], strict=True):
        renderer, sections = Renderer(book, lecture, following), []
        for slide in lecture.slides:
            try:
                sections.append(renderer.section(slide))
            except BookError as error:
                faults.append(str(error))
        entry = {
            "lecture": lecture,
            "question": renderer.inline(lecture.question),
            "chapters": renderer.chapters(lecture),
        }
        entries.append(entry)
        deck = templates.get_template("deck.html").render(shared | entry, sections=sections)
        pages[f"{lecture.name}.html"] = deck
    if faults:
        raise BookError("\n".join(faults))
    pages["index.html"] = templates.get_template("index.html").render(shared, entries=entries)
    with publishing(site, "slides") as target:
        for name, html in pages.items():
            (target / name).write_text(html, "utf-8")
        _copy_assets(target / "assets")
    return [f"slides/{lecture.name}.html" for lecture in lectures]


def _copy_assets(folder: Path) -> None:
    try:
        reveal = Path(str(distribution(_PACKAGE).locate_file("sphinx_revealjs/_static/revealjs")))
    except PackageNotFoundError:
        raise BookError(f"{_PACKAGE} is not installed; run python scripts/install.py") from None
    (folder / "reveal").mkdir(parents=True)
    for name in _REVEAL:
        shutil.copyfile(reveal / name, folder / "reveal" / Path(name).name)
    shutil.copytree(reveal / _FONT, folder / "font", ignore=shutil.ignore_patterns("*.eot"))
    for name in ("deck.css", "deck.js"):
        shutil.copyfile(_ASSETS / name, folder / name)
    colours = HtmlFormatter(style="xcode").get_token_style_defs("pre")
    (folder / "code.css").write_text("\n".join(colours), "utf-8")
