"""Shows that the browser check finds each fault. Apart from tests/, because it needs a browser."""

import shutil
from pathlib import Path

import pytest

from book.tools.check import check_site
from book.tools.mathjax import NO_STOPS, SCRIPT, copy_mathjax

STATIC = Path(__file__).parents[1] / "_static"
MATHJAX = f'<script defer src="{SCRIPT}"></script>'
OURS = '<link rel="stylesheet" href="book.css"><script src="book.js"></script>'
WIDE = '<div style="width: 900px">wide</div>'
LONG = rf'<span class="math">\({"x + " * 20} x\)</span>'
TABLE = f"""<div class="pst-scrollable-table-container" style="overflow-x: auto; {{}}">
<table class="table"><thead><tr>{"<th>heading</th>" * 12}</tr></thead>
<tbody><tr>{"<td>1</td>" * 12}</tr></tbody></table></div>"""
SHADOW = "background-image: linear-gradient(grey, grey)"
DRAWER = """<h2 id="part">A part</h2> <dialog><a href="#part">A part</a></dialog>
<button class="secondary-toggle" onclick="document.querySelector('dialog').showModal()"></button>"""
COPY = """<div class="highlight-{}"><button class="copybtn" onclick="document.execCommand('copy')">
</button><textarea>{}</textarea></div>"""
SOUND = rf"""
<h1 id="top">A bilevel page</h1> <p>It costs $5 or $6. <code>$x$</code>
<span class="math">\(x^2\)</span> <img src="dot.svg" alt="A dot."> <a href="#top">up</a>
<a href="https://example.org/">away</a></p> <div style="overflow-x: auto; {SHADOW}">{WIDE}</div>
{COPY.format("python", "import math")}
"""
#: What the book's own style sheet and script must mend.
MENDED = f'{OURS}<div class="bd-article"><p>{LONG}</p>{TABLE.format("")}{DRAWER}</div>'
SEARCH = r"""
<form><input name="q"></form> <div id="search-results"></div>
<script>
const hits = {sound: "", late: "<li><a href=index.html></a>".repeat(5), tex: "\\(x^2",
  unbuilt: "(not built; run make)"}[new URLSearchParams(location.search).get("q")];
if (location.search) document.querySelector("div").innerHTML =
  `<p class="search-summary">Found.</p><ul>${hits}<li><a href="page.html">hit</a></ul>`;
</script>
"""
FAULTS = {
    "syntax": (r'<span class="math">\(x^{2\)</span>', "formula did not render"),
    "command": (r'<span class="math">\(\nosuch x\)</span>', "formula did not render"),
    "untouched": ('<span class="math">x^2</span>', "formula did not render"),
    "cut": (
        r'<span class="math" style="display: block; width: 9px">\(x + y\)</span>',
        "formula did not render",
    ),
    "dollars": ("<p>Let $x_1$ be.</p>", "formula did not render"),
    "image": ('<img src="page.html" alt="Not an image.">', "broken image"),
    "alt": ('<img src="dot.svg" alt="dot.svg">', "no alt text"),
    "link": ('<a href="gone.html">gone</a>', "broken link"),
    "anchor": ('<a href="page.html#gone">gone</a>', "broken anchor"),
    "file": ('<script src="gone.js"></script>', "missing file"),
    "script": ("<script>gone()</script>", "script error"),
    "outside": (MATHJAX.replace(SCRIPT, "https://example.org/a.js"), "request outside the book"),
    "wide": (WIDE, "sideways scrolling"),
    "clipped": (f'<div style="overflow-x: clip">{WIDE}</div>', "sideways scrolling"),
    "folded": (f"<details><summary>more</summary>{WIDE}</details>", "sideways scrolling"),
    "long": (
        LONG.replace(">", ' style="display: inline-block; max-width: 100%; overflow: auto">', 1),
        "formula did not render",
    ),
    "stop": ('<span class="math">\\(x\\)</span>', "an inline formula is a Tab"),
    "unmarked": (f'<div style="overflow-x: auto">{WIDE}</div>', "no sign that a box scrolls"),
    "table": (TABLE.format(SHADOW), "a table hides columns"),
    "drawer": (DRAWER, "the drawer stays open"),
    "prompt": (COPY.format("python", ">>> 1"), "a copy button copies what is not Python"),
    "import": (COPY.format("python", "math.pi"), "a copy button copies what fails"),
    "dollar": (COPY.format("console", "$ bilevel --help"), "a copy button copies a prompt"),
    "option": (COPY.format("console", "bilevel nosuch"), "a copy button copies what fails"),
    "output": (COPY.format("text", "24"), "a copy button stands on what is no code"),
}


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    (site / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    pages = {name: body for name, (body, _) in FAULTS.items()}
    pages |= {"index": "", "page": SOUND, "mended": MENDED, "search": SEARCH}
    for name, body in pages.items():
        head = MATHJAX if 'class="math"' in body else ""
        head += "" if name in ("stop", "mended") else NO_STOPS
        (site / f"{name}.html").write_text(f"<!doctype html>{head}<article>{body}</article>")
    for name in ("book.css", "book.js"):
        shutil.copy(STATIC / name, site)
    copy_mathjax(site)
    queries = ("sound", "late", "tex", "unbuilt")
    return check_site(site, searches={query: ["page.html"] for query in queries})


def on(page, faults):
    return [fault.partition(": ")[2] for fault in faults if fault.startswith(f"{page}.html")]


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found_in_every_browser_and_nothing_else(faults, name):
    # Firefox also reports a refused request as a script error.
    (fault,) = (fault for fault in on(name, faults) if not fault.endswith(" only)"))
    assert fault.startswith(FAULTS[name][1])


@pytest.mark.parametrize("name", ["page", "mended"])
def test_a_sound_page_passes(faults, name):
    assert on(name, faults) == []


def test_a_late_hit_and_an_unreadable_excerpt_are_found(faults):
    assert on("search", faults) == [
        "the search for 'late' does not have page.html among its first hits",
        r"formula did not render: \(",
        "the search for 'unbuilt' shows the note on an edition that is not built",
    ]
