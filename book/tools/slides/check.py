"""Opens each deck in a browser, with no network, and reports what a class would trip on."""

import shutil
from pathlib import Path

from playwright.sync_api import Page

from ..browser import Tab, visit

_PROBE = Path(__file__).with_name("assets").joinpath("probe.js").read_text("utf-8")


def check_decks(site: Path, decks: list[str], shots: Path | None = None) -> list[str]:
    """The faults of the decks, one a line.

    Args:
        site: The folder of the site.
        decks: The decks' paths in it.
        shots: A folder to fill with a picture of every slide.
    """
    if shots:
        shutil.rmtree(shots, ignore_errors=True)

    def inspect(tab: Tab, deck: str) -> list[str]:
        page = tab.page
        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto(tab.origin + deck)
        if not page.evaluate("window.deckReady?.then(() => true, () => false)"):
            return ["the deck did not start"]
        found = page.evaluate(_PROBE) + _keys(page)
        if shots and tab.first:
            _photograph(page, shots / Path(deck).stem)
        return found

    return visit(site, decks, inspect)


def _keys(page: Page) -> list[str]:
    page.evaluate("Reveal.slide(0)")
    page.keyboard.press("ArrowRight")
    return [] if page.evaluate("Reveal.getIndices().h") == 1 else ["the arrow key does nothing"]


def _photograph(page: Page, stem: Path) -> None:
    page.evaluate("Reveal.configure({fragments: false})")
    for index in range(page.evaluate("Reveal.getTotalSlides()")):
        page.evaluate("index => Reveal.slide(index)", index)
        page.screenshot(path=f"{stem}-{index + 1:02}.png", animations="disabled")
