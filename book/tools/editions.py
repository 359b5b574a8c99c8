"""The editions that are added to a built site, and the site's links to them.

A page links to a file of an edition with the role ``{edition}`text <slides/index.html>```. The link
has no address until that edition is in the site, so a site without it has no dead link.
"""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path

from docutils import nodes
from filelock import FileLock
from sphinx.util.docutils import ReferenceRole

from .errors import BookError

#: Each edition's file or folder in the site, by the target of make that builds it.
EDITIONS = {"pdf": "bilevel-book.pdf", "slides": "slides", "labs": "labs"}

_LINK = re.compile(r'(<a class="edition" data-edition="(\w+)" data-href="([^"]*)")(?: href="\3")?')


def built_editions(site: Path) -> list[str]:
    """The names of the editions that are in the site."""
    return [name for name, path in EDITIONS.items() if (site / path).exists()]


@contextmanager
def publishing(site: Path, name: str) -> Iterator[Path]:
    """A path at which to write an edition: a file's name for the PDF, or else an empty folder.

    If the block succeeds, what it wrote replaces the site's edition, and the links lead to it.
    """
    place = site / EDITIONS[name]
    site.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{name}-", dir=site.parent) as scratch:
        draft = Path(scratch, place.name)
        if not place.suffix:
            draft.mkdir()
        yield draft
        if not draft.exists():
            raise BookError(f"{place.name} was not written")
        if place.is_dir():
            shutil.rmtree(place)
        draft.replace(place)
    link_editions(site)


def link_editions(site: Path) -> None:
    """Give an address to the links into the editions that are there, and to no others.

    Editions may be built side by side, so they take turns here, and a page changes all at once.
    """

    def link(found: re.Match[str]) -> str:
        return found[1] + (f' href="{found[3]}"' if found[2] in built else "")

    with FileLock(site.with_name(".editions.lock")):
        built = built_editions(site)
        for page in [*site.glob("book/*.html"), *site.glob("notebooks/*.html")]:
            before = page.read_bytes()
            if (after := _LINK.sub(link, before.decode()).encode()) != before:
                page.with_suffix(".new").write_bytes(after)
                page.with_suffix(".new").replace(page)


class EditionRole(ReferenceRole):
    """The role ``edition``. Its target is a path from the top of the site."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        top = re.split("[/#]", self.target)[0]
        if not (name := next((name for name in EDITIONS if EDITIONS[name] == top), None)):
            places = ", ".join(EDITIONS.values())
            raise BookError(f"{self.env.docname}: {self.target} is in no edition ({places})")
        address = escape("../" * self.env.docname.count("/") + self.target)
        opening = f'<a class="edition" data-edition="{name}" data-href="{address}">'
        closing = f'<span class="unbuilt"> (not built; run <code>make {name}</code>)</span></a>'
        start, end = (nodes.raw("", html, format="html") for html in (opening, closing))
        return [start, nodes.Text(self.title), end], []
