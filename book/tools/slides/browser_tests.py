"""Operates a small deck in a browser, and shows that the check finds each kind of fault.

These need a browser, so they are not in tests/. Run `python -m pytest` on this file.
"""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from book.tools.browser import browsers, open_site
from book.tools.mathjax import copy_mathjax
from book.tools.slides.build import build_decks
from book.tools.slides.check import check_decks
from tests.support.slides import DECK, small_course

PLANTED = {
    "Tall": ("A line.\n\n" * 30, "does not fit"),
    "Wide": ("$$\n" + "x + " * 60 + "x\n$$", "does not fit"),
    "Tagged": ("$$\n" + "x + " * 60 + "x \\tag{T}\n$$", "does not fit"),
    "Unknown": (r"$\nosuchcommand$", "formula did not render"),
    "Unbalanced": (r"$\frac{1}$", "formula did not render"),
    "Unclosed": ("$x + y", "formula did not render"),
    "Lost": ("![A picture](nowhere.png)", "missing image"),
    "Crowded": ("@show fig-sums\n" + "A line.\n\n" * 8, "too small to read"),
}


expect.set_options(timeout=60_000)


def _course(root: Path, deck: str) -> tuple[Path, list[str]]:
    site = small_course(root, deck)
    copy_mathjax(site)
    return site, build_decks(root, site)


def test_the_check_finds_each_planted_fault_and_no_other(tmp_path: Path) -> None:
    slides = [f"## {name}\n{text}\n@notes 1 min\nNone.\n" for name, (text, _) in PLANTED.items()]
    faults = check_decks(*_course(tmp_path, DECK + "".join(slides)))
    for name, (_, fault) in PLANTED.items():
        assert any(f"({name})" in line and fault in line for line in faults), name
    assert not [line for line in faults if re.search(r"slide [1-5] ", line)]


@pytest.mark.parametrize("browser", browsers())
def test_the_notes_and_the_speakers_view_leave_the_slide_alone(
    tmp_path: Path, browser: str
) -> None:
    site, (deck,) = _course(tmp_path, DECK)
    with open_site(site, browser) as (page, origin, _):
        page.goto(origin + deck)
        page.evaluate("window.deckReady")
        page.evaluate("Reveal.slide(3, 0, 0)")  # a question, with its answer shown
        place = page.evaluate("Reveal.getState()")
        slide, notes = page.locator("section.present"), page.locator(".speaker-notes")
        whole = slide.bounding_box()
        page.keyboard.press("t")
        shrunk, beside = slide.bounding_box(), notes.bounding_box()
        assert shrunk["x"] > -1 and shrunk["x"] + shrunk["width"] < beside["x"] + 1
        page.keyboard.press("t")
        assert slide.bounding_box() == whole

        # The view passes on each move of its frame after a pause, so none may start before a key.
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        speaker = opened.value
        speaker.evaluate("""() => {
          window.moves = [];
          addEventListener("message", ({data}) => moves.push(JSON.parse(data).eventName));
        }""")
        frame = "document.querySelector('#current-slide iframe')?.contentWindow"
        speaker.wait_for_function(f"{frame}?.Reveal?.getState?.().indexf === 0")
        assert "slidechanged" not in speaker.evaluate("moves")
        assert page.evaluate("Reveal.getState()") == place
        speaker.evaluate(f"{frame}.Reveal.slide(4)")
        expect(page.locator("section.present h2")).to_have_text("Before next time")


def test_a_deck_works_from_a_file(tmp_path: Path) -> None:
    site, (deck,) = _course(tmp_path, DECK)
    with open_site(site) as (served, _, _):
        assert served.context.browser
        page = served.context.browser.new_context(offline=True, has_touch=True).new_page()
        page.goto((site / deck).as_uri())
        page.evaluate("window.deckReady")
        heading = page.locator("section.present h2")

        # The tap comes first, because a browser takes a tap just after a swipe as its end.
        page.get_by_role("button", name="Notes").tap()
        expect(page.locator(".speaker-notes")).to_contain_text("Welcome")
        touch = page.context.new_cdp_session(page)
        for kind, places in ("touchStart", [900]), ("touchMove", [600]), ("touchEnd", []):
            points = [{"x": x, "y": 400} for x in places]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        expect(heading).to_have_text("The sums grow")
        expect(page.locator(".speaker-notes")).to_contain_text("Whisper")
        page.keyboard.press("t")
        expect(page.locator(".speaker-notes")).to_be_hidden()

        page.keyboard.press("Space")
        page.keyboard.press("ArrowRight")
        expect(heading).to_have_text("What is the mean?")
        answer = page.locator(".answer").first
        expect(answer).to_be_hidden()
        page.keyboard.press("ArrowRight")
        expect(answer).to_be_visible()

        pages = re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))
        assert len(pages) == page.locator(".slides > section").count()

        page.keyboard.press("ArrowLeft")
        page.keyboard.press("ArrowLeft")
        with page.expect_popup() as speaker:
            page.keyboard.press("s")
        expect(speaker.value.locator(".speaker-controls-notes math")).to_be_visible()
