"""The lecture decks: the real sources against the guide and the chapters, and the tool."""

import re
from pathlib import Path

import pytest

pytest.importorskip("jupyter_book")

import yaml
from bs4 import BeautifulSoup

from book.tools.conventions import page_label
from book.tools.errors import BookError
from book.tools.slides.build import build_decks
from book.tools.slides.source import read_lectures
from tests.support.slides import DECK, small_course

ROOT = Path(__file__).parents[2]
LECTURES = read_lectures(ROOT)
each_lecture = pytest.mark.parametrize("lecture", LECTURES, ids=lambda lecture: lecture.name)


def lines(lecture):
    for slide in lecture.slides:
        yield from (line for step in slide.steps for line in step.lines)
        yield from slide.notes


def test_the_lectures_are_numbered_in_order_and_cover_every_chapter_once():
    assert [lecture.number for lecture in LECTURES] == list(range(1, len(LECTURES) + 1))
    assert all(lecture.name.startswith(f"{lecture.number:02}-") for lecture in LECTURES)
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
    numbered = [c["file"] for part in parts if part.get("numbered") for c in part["chapters"]]
    read = [chapter for lecture in LECTURES for chapter in lecture.chapters]
    labels = [page_label(name) for name in numbered]
    assert read == labels


@each_lecture
def test_a_lecture_keeps_to_the_guides_plan(lecture):
    assert 45 <= sum(slide.minutes for slide in lecture.slides) <= 65
    assert 15 <= sum(slide.minutes for slide in lecture.slides if slide.asks) <= 33
    assert "Summary" in [slide.heading.text for slide in lecture.slides]
    assert "homework" in [line.command for line in lecture.slides[-1].steps[0].lines]


@each_lecture
def test_what_a_deck_names_is_in_the_chapters(lecture):
    """The build checks this too, but only after executing the whole book."""
    sources = {
        page_label(path.stem): " ".join(re.sub(r"(?m)^#", "", path.read_text("utf-8")).split())
        for path in [*ROOT.glob("notebooks/*.py"), *ROOT.glob("book/*.md")]
    }
    labels = set(re.findall(r'label="([\w-]+)"', " ".join(sources.values())))
    missing = []
    for line in lines(lecture):
        chapter, _, rest = line.text.partition(" ")
        if line.command in ("show", "homework"):
            named = line.text.partition(" rows ")[0].split()
            missing += [label for label in named if label not in labels]
        elif line.command in ("quote", "formula"):
            missing += [words for words in rest.split(" ... ") if words not in sources[chapter]]
        elif line.command == "code":
            defined = re.findall(r"\b(?:def|class) (\w+)", sources[chapter])
            missing += [name for name in re.findall(r"\w+", rest) if name not in defined]
    assert not missing


def built(root, deck=DECK, **options):
    site = small_course(root, deck)
    (path,) = build_decks(root, site, **options)
    return BeautifulSoup((site / path).read_text("utf-8"), "html.parser")


def test_a_deck_takes_its_material_from_the_built_book(tmp_path):
    deck = built(tmp_path)
    title, figure, statement, question, last = deck.select("section")
    assert title.h1.text == "Sums" and "Why add?" in title.text and "Adding up" in title.text
    assert figure.img["alt"] == "A curve." and "Figure 1.1" in figure.figcaption.text
    assert "The last sum is 45" in figure.aside.text  # the book's reading of the figure
    assert "Minutes 1 to 3" in figure.aside.text
    assert statement.select_one(".admonition").text.split()[:2] == ["Proposition", "1.1"]
    assert statement.pre.text.strip() == "def total(n):\n    return sum(range(n + 1))"
    assert r"\tag{S}" in statement.select_one("div.math").text
    assert "Exercise 1.1 (Odd numbers), easy" in last.text

    # Neither the decimal point, "et al." nor the full stop in a formula ends a sentence.
    quote = question.select_one(".answer.fragment .quote")
    assert " ".join(quote.text.split()) == r"Zhou et al. find 4.5 < 5 for \(n. m\). It is bold."

    slides = tmp_path / "_build/html/slides"
    for page in (deck, BeautifulSoup((slides / "index.html").read_text("utf-8"), "html.parser")):
        for tag in page.select("[href], [src]"):
            address = (tag.get("href") or tag["src"]).partition("#")[0]
            assert address == "data:," or (slides / address).is_file()


def test_a_slide_shows_the_chosen_rows_and_leaves_a_long_caption_to_the_notes(tmp_path):
    slide = built(tmp_path, DECK.replace("show fig-sums", "show tab-sums rows 2-3")).select(
        "section"
    )[1]
    assert [cell.text for cell in slide.select("td")] == ["3", "6"]
    assert slide.caption.text == "Three sums." and "and on." in slide.aside.text


def test_the_handout_has_no_answers_and_no_notes(tmp_path):
    secrets = ("Zhou et al.", "Afterthought", "Whisper")
    assert all(secret in built(tmp_path / "teacher").text for secret in secrets)
    handout = built(tmp_path / "class", answers=False).text
    assert "What is the mean?" in handout and not any(secret in handout for secret in secrets)


def test_markup_in_a_deck_stays_text(tmp_path):
    deck = built(tmp_path, DECK.replace("What is the mean?", "<script>x</script> $a<b$"))
    assert not deck.select(".slides script") and r"<script>x</script> \(a<b\)" in deck.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("show fig-sums", "show fig-sum", r"01-sums.md:\d+: .* 'fig-sum'; did you mean 'fig-sums'"),
        ("show fig-sums", "show summary", "not the label of a figure, a table or a numbered box"),
        ("show fig-sums", "show tab-secret", "part of a solution"),
        ("show fig-sums", "show tab-sums rows 2-4", "has 3 rows, and no rows 2-4"),
        ("show fig-sums", "show", "@show takes a label"),
        ("show fig-sums", "draw fig-sums", "there is no command @draw"),
        ("@show fig-sums", "@next\n@show fig-sums", "one figure, before any @next"),
        ("(#prop-sum)", "(#prop-product)", "no label 'prop-product'"),
        ("adding total", "adding totals", "adding defines no 'totals'; did you mean 'total'"),
        ("adding total", "addition total", "no page 'addition'"),
        ("adding total", "adding", "takes a chapter's label, and then"),
        (r"\tag{S}", r"\tag{T}", "adding has no displayed formulas with"),
        ("find 4.5", "find 5.5", "adding has no sentences with 'find 5.5'"),
        ("find 4.5", "They make a square", "has no sentences"),  # only the solution says so
        ("find 4.5 ... is bold", "is", "adding has 3 sentences"),
        ("is bold", "last sum", "'last sum' does not follow 'find 4.5'"),
        ("homework ex-odd", "homework prop-sum", "not the label of an exercise"),
        ("@notes 2 min\nWhisper.", "", "this slide has no @notes"),
        ("@notes 2 min", "@notes", "give the slide's time"),
        ("Whisper.", "Whisper.\n@next", "must come before the slide's @notes"),
        ("Whisper.", "Whisper.\n```", "never closed"),
    ],
)
def test_a_fault_is_named_and_leaves_the_old_decks(tmp_path, old, new, message):
    before = built(tmp_path)
    assert old in DECK
    with pytest.raises(BookError, match=message):
        built(tmp_path, DECK.replace(old, new, 1))
    kept = (tmp_path / "_build/html/slides/01-sums.html").read_text("utf-8")
    assert BeautifulSoup(kept, "html.parser") == before


def test_the_guide_and_the_decks_must_list_the_same_lectures(tmp_path):
    small_course(tmp_path)
    decks = tmp_path / "book/slides"
    (decks / "02-products.md").write_text(DECK, "utf-8")
    with pytest.raises(BookError, match=r"02-products\.md is not in the table of lectures"):
        read_lectures(tmp_path)
    (decks / "01-sums.md").unlink()
    with pytest.raises(BookError, match="lecture 1 has no deck"):
        read_lectures(tmp_path)


def test_the_book_must_be_built_first(tmp_path):
    small_course(tmp_path)
    with pytest.raises(BookError, match="run `make book` first"):
        build_decks(tmp_path, tmp_path / "nowhere")
