"""Operates each explorer on an open page, and holds what it shows against the library."""

import json
import re
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from playwright.sync_api import Locator, Page

#: Every readout shows at least one decimal, unless that is a zero.
_ROUNDING = 0.051
_VIEW = """figure => ({
  readouts: Object.fromEntries([...figure.querySelectorAll("dt")].map(
    (title) => [title.innerText, title.nextElementSibling.innerText])),
  message: figure.querySelector("[role=status]")?.innerText ?? "",
  drawing: [...figure.querySelectorAll("svg[role=img]")].map((svg) => svg.innerHTML).join(""),
})"""
#: Tab stops once in a group of radio buttons, at the chosen one.
_STOPS = "input:not([type=radio]), input:checked, button"
#: With each control in turn at the foot of the screen, move it and see what is out of view.
_OUT_OF_VIEW = """figure => [...figure.querySelectorAll("input")].filter((control) => {
  control.scrollIntoView({block: "end", behavior: "instant"});
  control.dispatchEvent(new Event("input", {bubbles: true}));
  const header = document.querySelector(".bd-header-article")?.getBoundingClientRect().bottom ?? 0;
  const boxes = [control, ...figure.querySelectorAll("svg[role=img], dd, [role=status]")];
  return boxes.map((box) => box.getBoundingClientRect())
    .some(({top, bottom}) => top < header - 1 || bottom > innerHeight + 1);
}).map((control) => control.name)"""
#: The browsers are checked side by side, and a solver serves one thread at a time.
_SOLVING = threading.Lock()


def operate(page: Page) -> list[str]:
    """The faults of the page's explorers, each of which is left as it started."""
    return [
        f"explorer {figure.get_attribute('id')}: {fault}"
        for figure in page.locator(".explorer").all()
        for fault in _faults(page, figure)
    ]


def operate_on_phone(page: Page) -> list[str]:
    """The explorers in which a control and its result do not share the screen."""
    return [
        f"explorer {figure.get_attribute('id')}: the result of {names[0]} is off a phone's screen"
        for figure in page.locator(".explorer").all()
        if (names := figure.evaluate(_OUT_OF_VIEW))
    ]


@cache
def _trials(source: str) -> list[Any]:
    from .explorer_answers import TRIALS  # slow to load, and most pages have no explorer

    explorer = json.loads(source)
    return list(TRIALS[explorer["kind"]](explorer["data"])) if explorer["kind"] in TRIALS else []


def _faults(page: Page, figure: Locator) -> Iterator[str]:
    if not figure.locator(".explorer-stage").is_visible():
        yield "it did not start"
        return
    source = figure.locator(".explorer-data").text_content()
    with _SOLVING:
        trials = _trials(source)
    if not trials:
        yield "explorer_answers.py has no trials for it"
        return
    if faults := list(_keyboard_faults(page, figure)):
        yield from faults
        return
    first = figure.evaluate(_VIEW)
    views = []
    now: dict[str, float] = {}
    for settings, expected in trials:
        for name, value in settings.items():
            if now.get(name) != value:
                _set_by_keyboard(page, figure, name, value)
        now = settings
        views.append(figure.evaluate(_VIEW))
        yield from (f"at {settings}, {fault}" for fault in _wrong(views[-1], expected))
    for part, name in (("drawing", "its drawing"), ("message", "its live region")):
        if len({view[part] for view in views}) == 1:
            yield f"{name} never changes"
    yield from _pointer_faults(page, figure)
    figure.get_by_role("button", name="Reset").press("Enter")
    if figure.evaluate(_VIEW) != first:
        yield "Reset does not bring back the first view"
    yield from _print_faults(page, figure)


def _keyboard_faults(page: Page, figure: Locator) -> Iterator[str]:
    unnamed = "inputs => inputs.filter((i) => !i.labels[0]?.innerText.trim()).map((i) => i.name)"
    for name in figure.locator("input").evaluate_all(unnamed):
        yield f"the control {name} has no label"
    stops = figure.locator(_STOPS).all()
    stops[0].focus()
    page.keyboard.press("Shift+Tab")
    for stop in stops:
        page.keyboard.press("Tab")
        if not stop.evaluate("control => control === document.activeElement"):
            yield f"Tab does not reach {stop.get_attribute('name') or stop.inner_text()}"
            return


def _set_by_keyboard(page: Page, figure: Locator, name: str, value: float) -> None:
    control = figure.locator(f"[name={name}]:is({_STOPS})")
    now = control.evaluate(
        """input => {
          input.focus();
          return input.type === "checkbox"
            ? {key: "Space", value: Number(input.checked), step: 1}
            : {value: Number(input.value), step: Number(input.step || 1)};
        }"""
    )
    presses = round((value - now["value"]) / now["step"])
    for _ in range(abs(presses)):
        page.keyboard.press(now.get("key", "ArrowRight" if presses > 0 else "ArrowLeft"))


def _wrong(view: dict[str, Any], expected: dict[str, Any]) -> Iterator[str]:
    if broken := re.search(r"NaN|undefined|Infinity", view["drawing"] + view["message"]):
        yield f"it draws or says {broken[0]}"
    for title in sorted(view["readouts"].keys() ^ expected.keys()):
        yield f"{title!r} is not both shown and checked"
    for title, text in view["readouts"].items():
        if title in expected and not _agrees(text, expected[title]):
            yield f"{title!r} shows {text}, but the library gives {expected[title]}"


def _agrees(text: str, expected: Any) -> bool:
    if expected is None or isinstance(expected, str):
        return text == (expected or "–")
    shown = [float(found) for found in re.findall(r"-?\d+\.?\d*", text.replace("−", "-"))]
    wanted = np.ravel(expected)
    return len(shown) == len(wanted) and np.allclose(shown, wanted, rtol=0, atol=_ROUNDING)


def _pointer_faults(page: Page, figure: Locator) -> Iterator[str]:
    """Click every control in a way that must change it, and see that the figure follows."""
    sliders = figure.locator("[type=range]").all()
    for slider in sliders:
        slider.press("Home")
    others = figure.locator("[type=checkbox], [type=radio]:not(:checked), [type=button]")
    # A click lands in the middle of a slider. From there, Back and Next both have room.
    for control in [*sliders, *reversed(others.all())]:
        name = control.get_attribute("name") or control.inner_text()
        before = figure.locator(".explorer-stage").inner_text()
        control.click()
        if figure.locator(".explorer-stage").inner_text() == before:
            yield f"a click on {name} does nothing"


def _print_faults(page: Page, figure: Locator) -> Iterator[str]:
    picture, stage = figure.locator("img").first, figure.locator(".explorer-stage")
    if picture.is_visible():
        yield "the static picture shows beside it"
    if page.context.browser and page.context.browser.browser_type.name == "firefox":
        return  # it cannot be told to show a page as in print
    page.emulate_media(media="print")
    if stage.is_visible() or not picture.is_visible():
        yield "print does not show the static picture alone"
    page.emulate_media(media="null")
