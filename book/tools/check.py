"""Reads the built book in a browser, and reports what a reader would trip on."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote, urlsplit

from playwright.sync_api import Page, ViewportSize
from playwright.sync_api import TimeoutError as BrowserTimeout

from .browser import Tab, ask, visit
from .copy_check import Copy, paste
from .editions import EDITIONS
from .errors import BookError
from .explorer_check import operate, operate_on_phone

DESKTOP: ViewportSize = {"width": 1280, "height": 720}
#: What a small phone's browser leaves of its screen.
PHONE: ViewportSize = {"width": 375, "height": 680}
#: What to search for, and the places that must be among the first hits.
SEARCHES = {
    "time limit": ["book/api.html#bilevel_lib.solve", "book/command.html#solve"],
    "value function": ["book/glossary.html#term-value-function"],
    "slides": ["book/teaching.html#the-slides"],
}
_FIRST_HITS = 5


def check_site(
    site: Path,
    *,
    only: str | None = None,
    shots: Sequence[str] = (),
    searches: Mapping[str, list[str]] = SEARCHES,
) -> list[str]:
    """The faults of a built site, one a line.

    Args:
        site: The folder of the site.
        only: One page to check alone, without its links, its copy buttons or the search.
        shots: The views in which to save screenshots, in ``shots`` beside the site.
        searches: As ``SEARCHES``.
    """
    if not (site / "index.html").is_file():
        raise BookError(f"there is no book in {site}; build it first")
    folder = site.with_name("shots")
    if shots:
        shutil.rmtree(folder, ignore_errors=True)
        print(f"Screenshots go to {folder}")
    names = [only] if only else _pages(site)
    anchors: dict[str, set[str]] = {}
    links: dict[str, set[str]] = {}
    copies: dict[str, list[Copy]] = {}

    def inspect(tab: Tab, name: str) -> list[str]:
        page = tab.page
        # Until the new page is there, a change of size would lay out the old one again.
        page.goto(tab.origin + name, wait_until="commit")
        page.set_viewport_size(DESKTOP)
        page.wait_for_load_state()
        ask(page, "unfold")
        found = ask(page, "formulas") + ask(page, "tabStops") + ask(page, "images") + operate(page)
        if tab.first:  # These are facts of the page's text, and the same in any browser.
            anchors[name], links[name] = set(ask(page, "anchors")), set(ask(page, "links"))
            copies[name] = ask(page, "copies")
        page.set_viewport_size(PHONE)
        ask(page, "settle")
        for question in ("formulas", "overflow", "tables", "scrolling", "drawer"):
            found += ask(page, question)
        found += operate_on_phone(page)
        for view in shots if tab.first else ():
            _photograph(page, view, folder / Path(name).stem)
        if name == "search.html":
            found += [f for query in searches for f in _search(tab, query, searches[query])]
        return found

    faults = visit(site, names, inspect)
    return faults if only else [*faults, *_broken_links(site, links, anchors), *paste(copies)]


def _pages(site: Path) -> list[str]:
    """Every page but the theme's templates and those that only redirect, like the front door.

    Of an edition, only the index is a page. The edition's own tool checks the rest.
    """
    return sorted(
        name
        for path in site.rglob("*.html")
        if not (name := path.relative_to(site).as_posix()).startswith("_")
        and name != "index.html"
        and (name.partition("/")[0] not in EDITIONS.values() or path.name == "index.html")
        and b'http-equiv="refresh"' not in path.read_bytes()
    )


def _broken_links(
    site: Path, links: dict[str, set[str]], anchors: dict[str, set[str]]
) -> Iterator[str]:
    for name, urls in sorted(links.items()):
        for url in sorted(urls):
            target, anchor = unquote(urlsplit(url).path[1:]), unquote(urlsplit(url).fragment)
            if not (site / target).is_file():
                yield f"{name}: broken link: {target}"
            elif anchor and anchor not in anchors.get(target, {anchor}):
                yield f"{name}: broken anchor: {target}#{anchor}"


def _search(tab: Tab, query: str, places: list[str]) -> Iterator[str]:
    page = tab.page
    box = page.locator("input[name=q]:visible").first
    box.fill(query)
    with page.expect_navigation():
        box.press("Enter")
    try:
        page.locator("#search-results .search-summary").wait_for(timeout=60_000)
    except BrowserTimeout:
        yield f"the search for {query!r} never ends"
    hits = page.locator("#search-results li > a").evaluate_all("links => links.map((a) => a.href)")
    for place in places:
        if tab.origin + place not in hits[:_FIRST_HITS]:
            yield f"the search for {query!r} does not have {place} among its first hits"
    yield from ask(page, "formulas")
    if "(not built" in page.inner_text("#search-results"):
        yield f"the search for {query!r} shows the note on an edition that is not built"


def _photograph(page: Page, view: str, stem: Path) -> None:
    """Save the page as a series of screens."""
    size: ViewportSize = {"width": (PHONE if view == "phone" else DESKTOP)["width"], "height": 1600}
    page.set_viewport_size(size)
    theme = "dark" if view == "dark" else "light"
    page.evaluate("theme => { document.documentElement.dataset.theme = theme; }", theme)
    page.add_style_tag(
        content="#pst-back-to-top, .above-input .cell_input { display: none !important }"
    )
    ask(page, "settle")
    height = page.evaluate("document.documentElement.scrollHeight")
    for index, top in enumerate(range(0, max(height - 100, 1), size["height"] - 100), 1):
        page.evaluate("top => scrollTo({top, behavior: 'instant'})", top)
        page.screenshot(path=f"{stem}-{view}-{index:02}.png", animations="disabled")
