"""Shows that the check of the explorers finds each fault. It needs a browser, as browser_tests."""

import shutil

import pytest

from bilevel_lib import from_matrices, relax, respond
from bilevel_lib.booktools.explorers import plain
from bilevel_lib.networks import Layer, Network
from book.tools.browser import browsers, open_site
from book.tools.check import DESKTOP, PHONE
from book.tools.explorer_check import operate, operate_on_phone
from book.tools.explorers import FOLDER, data_element, files

# Not the book's town, so the scripts must take their numbers from the data.
TOWN = from_matrices(
    c=[2, 1],
    d1=[-4, 3],
    d2=[1, 5],
    A2=[[-6, 0], [0, -3]],
    B2=[[1, 4], [2, 1]],
    b2=[9, 6],
    y_integer=True,
)
MARKUP = '</script><!-- <img src="gone.png" onerror="gone()"> & more'
#: A file, a piece of it and its replacement; and words of the fault that the check must report.
FAULTS = {
    "number": ("town.js", "dot(a, y) <= b", "dot(a, y) < b", "but the library gives"),
    "unchecked": ("town.js", '"Tender x"', '"Bits"', "is not both shown and checked"),
    "drawing": ("plot.js", "this.y(y).toFixed(1)", "this.y().toFixed(1)", "draws or says NaN"),
    "start": ("town.js", 'define("leader"', 'define("other"', "did not start"),
    "tab": ("core.js", '"checkbox", name', '"checkbox", tabIndex: -1, name', "Tab does not reach"),
    "label": ("town.js", '"Widen the road"', '""', "x2 has no label"),
    "silent": ("core.js", '"role", "status"', '"role", "note"', "live region never changes"),
    "reset": ("town.js", "tried.clear()", "tried", "Reset does not bring back"),
    "print": ("explorers.css", "@media screen", "@media all", "print does not show"),
}


def page_of(folder, kind, data):
    shutil.copytree(FOLDER, folder)
    scripts = "".join(f'<script defer src="{file}"></script>' for file in files([kind]))
    (folder / "dot.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
    )
    (folder / "page.html").write_text(
        '<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="explorers.css">'
        f'{scripts}<a href="#fig">before</a><figure class="explorer" id="fig">'
        f'<img src="dot.svg" alt="A dot.">{data_element({"kind": kind, "data": plain(data)})}'
        "</figure>",
        "utf-8",
    )
    return f"{folder.name}/page.html"


def plant(folder, file, old, new):
    text = (folder / file).read_text("utf-8")
    assert old in text
    (folder / file).write_text(text.replace(old, new), "utf-8")


@pytest.fixture(scope="module", params=browsers())
def browser(request):
    return request.param


@pytest.fixture(scope="module")
def site(tmp_path_factory, browser):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="module")
def tab(site, browser):
    with open_site(site, browser) as opened:
        yield opened


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found(site, tab, browser, name):
    if (browser, name) == ("firefox", "print"):
        pytest.skip("Firefox cannot be told to show a page as in print")
    (page, origin, _), (file, old, new, words) = tab, FAULTS[name]
    address = page_of(site / name, "leader", {"problem": TOWN})
    plant(site / name, file, old, new)
    page.goto(origin + address)
    assert any(words in fault for fault in operate(page))
    # An explorer that fails to start leaves its picture in place.
    assert page.locator("img").is_visible() == (name == "start")


def test_a_sound_explorer_passes(site, tab):
    page, origin, _ = tab
    page.goto(origin + page_of(site / "sound", "leader", {"problem": TOWN}))
    assert operate(page) == []


@pytest.mark.parametrize("planted", [False, True])
def test_on_a_phone_a_result_off_the_screen_is_found(site, tab, planted):
    (page, origin, _), folder = tab, site / f"phone-{planted}"
    address = page_of(folder, "leader", {"problem": TOWN})
    if planted:
        plant(folder, "core.js", "if (onPhone())", "if (false)")
    page.set_viewport_size(PHONE)
    page.goto(origin + address)
    page.add_style_tag(content="figure { margin: 100vh 0 }")
    faults = operate_on_phone(page)
    page.set_viewport_size(DESKTOP)
    assert len(faults) == planted


def short_run(name):
    problem = from_matrices(c=[1, -2], d1=[1], d2=[1], A2=[[3, 1]], B2=[[1]], b2=[5])
    network = Network("gnn", (Layer(D=[1, 1], b=9),))
    iteration = {"x": [[0, 0], [1, 1]], "phi": [5, 1], "network": network, "proposal": None}
    first = respond(problem, relax(problem).x).objective
    return {"name": name, "problem": problem, "first": first, "iterations": [iteration]}


def test_a_run_that_opens_at_the_last_step_is_found(site, tab):
    page, origin, _ = tab
    address = page_of(site / "runs", "steps", {"runs": [short_run("one"), short_run("two")]})
    plant(site / "runs", "core.js", "input.value = input.defaultValue", "input")
    page.goto(origin + address)
    assert "at {'run': 1}" in operate(page)[0]


def test_a_name_stays_text_and_an_iteration_may_lack_a_proposal(site, tab):
    page, origin, events = tab
    events.clear()
    page.goto(origin + page_of(site / "names", "steps", {"runs": [short_run(MARKUP)]}))
    assert page.get_by_role("radiogroup").inner_text() == MARKUP
    assert page.locator("img").count() == 1
    assert operate(page) == [] and events == []


def test_from_a_file_it_starts_and_without_javascript_the_picture_shows(site, tab, browser):
    address = (site / page_of(site / "file", "cut", {"problem": TOWN})).as_uri()
    # Playwright cannot turn Firefox's scripts off.
    for scripts in (True, False) if browser == "chromium" else (True,):
        with tab[0].context.browser.new_context(java_script_enabled=scripts) as context:
            page = context.new_page()
            page.goto(address)
            assert page.get_by_role("slider").count() == (4 if scripts else 0)
            assert page.locator("img").is_visible() != scripts
