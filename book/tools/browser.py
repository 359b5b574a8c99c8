"""Opens a built site in Chromium or Firefox, which can reach nothing else."""

import os
import shutil
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, Page, Playwright, sync_playwright

from .cores import cores
from .errors import BookError

#: The names under which each browser may be on the PATH. The headless shell does least work.
_PROGRAMS = {
    "chromium": ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox", "firefox-esr"),
}
_PROBE = Path(__file__).with_name("probe.js").read_text("utf-8")
#: The browser itself refuses a page's requests to other sites. To intercept them instead would
#: turn its cache off, and every page would then fetch and compile MathJax and the theme anew.
POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"
_OUTSIDE = "request outside the book: "
_REPORT_REFUSALS = f"""addEventListener("securitypolicyviolation",
  (refusal) => console.warn("{_OUTSIDE}" + refusal.blockedURI))"""


class Tab(NamedTuple):
    """An open tab, the site's address, and the list to which the tab's mishaps are added."""

    page: Page
    origin: str
    events: list[str]

    @property
    def first(self) -> bool:
        """Whether the tab's browser is the first in the list, which does what is done only once."""
        browser = self.page.context.browser
        return browser is not None and browser.browser_type.name == browsers()[0]


def browsers() -> list[str]:
    """The browsers in which the checks run, which ``BILEVEL_BROWSERS`` lists."""
    names = os.environ.get("BILEVEL_BROWSERS", "").replace(",", " ").split() or ["chromium"]
    if unknown := [name for name in names if name not in _PROGRAMS]:
        raise BookError(f"BILEVEL_BROWSERS names {unknown[0]!r}; choose from chromium, firefox")
    return list(dict.fromkeys(names))


def ask(page: Page, question: str) -> Any:
    """The answer of one of the functions in probe.js."""
    return page.evaluate(f"{_PROBE}.{question}()")


def visit(site: Path, names: Sequence[str], inspect: Callable[[Tab, str], list[str]]) -> list[str]:
    """The faults that ``inspect`` finds for each name, in every browser and on all the cores."""
    waiting = {browser: deque(names) for browser in browsers()}
    found: dict[str, dict[str, list[str]]] = {name: {} for name in names}

    def work(browser: str) -> None:
        with open_site(site, browser) as tab:
            for name in _taken(waiting[browser]):
                faults = inspect(tab, name) + tab.events
                for fault in dict.fromkeys(" ".join(fault.split()) for fault in faults):
                    found[name].setdefault(fault, []).append(browser)
                tab.events.clear()

    each = min(max(cores() // len(waiting), 1), len(names), 4)
    with ThreadPoolExecutor(each * len(waiting)) as pool:
        try:
            list(pool.map(work, [*waiting] * each))
        finally:  # After Ctrl-C or an error, no tab takes another page.
            for rest in waiting.values():
                rest.clear()
    return [
        f"{name}: {fault}" + ("" if len(where) == len(waiting) else f" (in {where[0]} only)")
        for name, faults in found.items()
        for fault, where in faults.items()
    ]


def _taken(names: deque[str]) -> Iterator[str]:
    while True:
        try:
            yield names.popleft()
        except IndexError:
            return


@contextmanager
def open_site(site: Path, browser: str = "chromium") -> Iterator[Tab]:
    """A tab that can reach only the site."""
    events: list[str] = []
    with (
        _serve(site, events) as origin,
        sync_playwright() as playwright,
        _launch(playwright, browser) as launched,
    ):
        page = launched.new_page(reduced_motion="reduce" if browser == "chromium" else None)
        page.set_default_timeout(120_000)
        page.add_init_script(_REPORT_REFUSALS)
        page.on("console", lambda m: events.append(m.text) if m.text.startswith(_OUTSIDE) else None)
        page.on("pageerror", lambda error: events.append(f"script error: {error.message}"))
        yield Tab(page, origin, events)


def _launch(playwright: Playwright, browser: str) -> Browser:
    """Start the browser that is installed, without animations and unable to look up any host."""
    variable = f"BILEVEL_{browser.upper()}"
    names = [os.environ.get(variable, ""), *_PROGRAMS[browser]]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        raise BookError(f"this needs {browser} on PATH, or its path in {variable}")
    if browser == "firefox":
        settings: dict[str, Any] = {
            "ui.prefersReducedMotion": 1,
            "network.dns.disabled": True,
            "network.proxy.type": 0,
            "network.captive-portal-service.enabled": False,
            "dom.push.connection.enabled": False,
            "services.settings.server": "data:,",
            # One process serves every page, and keeps none for the Back button.
            "fission.autostart": False,
            "dom.ipc.processPrelaunch.enabled": False,
            "browser.sessionhistory.max_total_viewers": 0,
        }
        # This channel drives an ordinary Firefox, and not Playwright's own build of it.
        return playwright.firefox.launch(
            channel="moz-firefox", executable_path=program, firefox_user_prefs=settings
        )
    flags = ["--disable-gpu", "--disable-quic", "--font-render-hinting=none"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    return playwright.chromium.launch(executable_path=program, args=flags)


@contextmanager
def _serve(site: Path, events: list[str]) -> Iterator[str]:
    class Handler(SimpleHTTPRequestHandler):
        def end_headers(self) -> None:
            self.send_header("Content-Security-Policy", POLICY)
            self.send_header("Cache-Control", "max-age=3600")
            super().end_headers()

        def send_error(self, code: int, *_: Any, **__: Any) -> None:
            if not self.path.endswith("favicon.ico"):
                events.append(f"missing file: {self.path[1:]}")
            self.send_response(code)
            super().end_headers()  # not kept, so that each page that lacks the file is named

        def log_message(self, format: str, *args: Any) -> None:
            """Only a missing file is worth a word."""

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
