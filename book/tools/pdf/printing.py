"""Lays the chapters out in Chromium, and prints them with page numbers and bookmarks."""

import io
from pathlib import Path

import matplotlib
import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from playwright.sync_api import Page
from pygments.formatters import HtmlFormatter
from pypdf import PdfReader, PdfWriter

from ..browser import POLICY, ask, open_site
from ..editions import EDITIONS, publishing
from ..errors import BookError
from ..launch import repository
from ..mathjax import SCRIPT
from .chapters import Chapter, read_chapters

_ASSETS = Path(__file__).with_name("assets")
#: Matplotlib carries these fonts, so the pages break alike on every machine.
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
#: Earlier versions cannot print a page's number and header from a style sheet.
_OLDEST_CHROMIUM = 131
_SOLUTIONS = "solutions"


def print_book(root: Path, site: Path) -> Path:
    """Add the PDF to the site. Nothing is written if anything in it is cut off or leads nowhere."""
    chapters = read_chapters(root, site)
    settings = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
    document = _document(chapters, settings["title"], settings["author"])
    with open_site(site) as (page, origin, events):
        _open(page, origin, document)
        if faults := ask(page, "formulas") + ask(page, "images") + page.evaluate("fit()") + events:
            raise BookError("\n".join(dict.fromkeys(faults)))
        # A page number has a box of fixed width, so filling it in moves nothing.
        numbers = _page_numbers(_print(page))
        if dead := page.evaluate("numbers => fillIn(numbers)", numbers):
            raise BookError("\n".join(f"a link leads nowhere: {anchor}" for anchor in dead))
        printed = _print(page)
    if _page_numbers(printed) != numbers:
        raise BookError("the pages moved when their numbers were filled in")
    writer = PdfWriter(printed, incremental=True)
    writer.add_metadata({"/Title": settings["title"], "/Author": settings["author"]})
    _add_bookmarks(writer, chapters, numbers)
    with publishing(site, "pdf") as target:
        writer.write(target)
    return site / EDITIONS["pdf"]


def _document(chapters: list[Chapter], title: str, author: str) -> str:
    templates = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined
    )
    templates.filters["css"] = lambda text: "".join(f"\\{ord(letter):06x}" for letter in text)
    return templates.get_template("book.html").render(
        chapters=chapters,
        title=title,
        author=author,
        repository=repository(),
        mathjax=SCRIPT,
        solutions=_SOLUTIONS if any(chapter.solutions for chapter in chapters) else None,
        code_colours="\n".join(HtmlFormatter(style="xcode").get_token_style_defs(".highlight")),
    )


def _open(page: Page, origin: str, document: str) -> None:
    """Show the document as if it lay at the top of the site, among the site's pictures."""
    browser = page.context.browser
    if browser and int(browser.version.partition(".")[0]) < _OLDEST_CHROMIUM:
        raise BookError(
            f"the PDF needs Chromium {_OLDEST_CHROMIUM} or later, not {browser.version}"
        )
    page.set_default_timeout(900_000)
    headers = {"Content-Type": "text/html", "Content-Security-Policy": POLICY}
    page.route(f"{origin}print.html", lambda r: r.fulfill(body=document, headers=headers))
    page.route(f"{origin}fonts/*", lambda r: r.fulfill(path=_FONTS / Path(r.request.url).name))
    page.emulate_media(media="print")
    page.goto(f"{origin}print.html")
    page.evaluate("ready()")


def _print(page: Page) -> PdfReader:
    return PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True)))


def _page_numbers(pdf: PdfReader) -> dict[str, int]:
    """The page, from 1, of each anchor that a link leads to."""
    return {
        name.removeprefix("/"): index + 1
        for name, place in pdf.named_destinations.items()
        if (index := pdf.get_destination_page_number(place)) is not None
    }


def _add_bookmarks(writer: PdfWriter, chapters: list[Chapter], numbers: dict[str, int]) -> None:
    for chapter in chapters:
        parent = None
        for heading in (chapter.heading, *chapter.sections):
            title, index = f"{heading.number} {heading.text}".strip(), numbers[heading.anchor] - 1
            bookmark = writer.add_outline_item(
                title=title, page_number=index, parent=parent, is_open=False
            )
            parent = parent or bookmark
    if _SOLUTIONS in numbers:
        writer.add_outline_item(title="Solutions", page_number=numbers[_SOLUTIONS] - 1)
