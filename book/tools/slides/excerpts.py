"""Takes figures, tables, statements, formulas, code and sentences from the built book."""

import ast
import copy
import difflib
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from posixpath import dirname, join, normpath
from urllib.parse import urlsplit

from bs4 import BeautifulSoup, Tag

from ..conventions import page_label
from ..errors import BookError

#: A deck shows only the running text, which the edition without solutions has too.
_ASIDE = {"solution", "exercise", "hint", "goals"}
_SENTENCE_END = re.compile(r"(?<!\bet al)(?<!\be\.g)(?<!\bi\.e)(?<!\bvs)[.?!][”’)]?$")


def plain(text: str) -> str:
    """Text with single spaces and straight quotation marks, as a deck's source types it."""
    return " ".join(text.split()).translate(str.maketrans("‘’“”", "''\"\""))


def shorten(text: Tag, length: int) -> None:
    """Keep the first sentence, and as many more as fit in ``length`` characters."""
    sentences = _sentences(text)
    while len(sentences) > 1 and sum(len(words) for words, _ in sentences) > length:
        sentences.pop()
    text.clear()
    text.append(BeautifulSoup(" ".join(html for _, html in sentences), "html.parser"))


class Book:
    """A built site. What it returns is a copy, with addresses that work from ``slides/``."""

    def __init__(self, site: Path) -> None:
        self.site = site
        paths = sorted([*site.glob("notebooks/*.html"), *site.glob("book/*.html")])
        texts = {path.relative_to(site).as_posix(): path.read_text("utf-8") for path in paths}
        self._texts = {
            page: text[text.index("<article") : text.rindex("</article>")]
            for page, text in texts.items()
            if "</article>" in text  # a redirect has none
        }
        if not self._texts:
            raise BookError(f"there is no book in {site}; run `make book` first")
        self._pages = {page_label(page.removesuffix(".html")): page for page in self._texts}
        self._labels = {
            label: page
            for page, text in self._texts.items()
            for label in re.findall(r' id="([a-z][a-z0-9-]*)"', text)
        }
        self._articles: dict[str, Tag] = {}
        self._selected: dict[tuple[str, str], list[Tag]] = {}

    def address(self, label: str) -> str:
        """The address of a page, or of something labelled on one."""
        if label in self._pages:
            return f"../{self._pages[label]}"
        return f"../{self._page_of(label)}#{label}"

    def title(self, chapter: str) -> str:
        """A page's title, without its number."""
        heading = self._excerpt(self._page(chapter), self._prose(self._page(chapter), "h1")[0])
        for number in heading.select(".section-number"):
            number.decompose()
        return heading.decode_contents()

    def labelled(self, label: str) -> Tag:
        """The figure, table or numbered box with this label."""
        page = self._page_of(label)
        found = self._article(page).select(f"#{label}", limit=1)[0]
        if found.name not in ("figure", "table") and "admonition" not in _classes(found):
            raise BookError(f"{label!r} is not the label of a figure, a table or a numbered box")
        if any("solution" in _classes(tag) for tag in (found, *found.parents)):
            raise BookError(f"{label!r} is part of a solution, which the handout leaves out")
        return self._excerpt(page, found)

    def reading(self, label: str) -> list[Tag]:
        """The paragraphs of its own chapter that refer to a figure or a table."""
        page = self._page_of(label)
        links = self._prose(page, "p a:not(.headerlink)")
        found = [link.find_parent("p") for link in links if link.get("href") == f"#{label}"]
        return [self._excerpt(page, p) for p in dict.fromkeys(found) if p]

    def formula(self, chapter: str, tex: str) -> Tag:
        """The one displayed formula of a chapter that holds this piece of TeX."""
        page = self._page(chapter)
        found = [tag for tag in self._prose(page, "div.math") if plain(tex) in plain(tag.text)]
        _need_one(len(found), "displayed formulas", chapter, tex)
        return self._excerpt(page, found[0])

    def quote(self, chapter: str, words: str) -> Tag:
        """The sentence that holds ``words``, or for "these ... those" a run of sentences."""
        page = self._page(chapter)
        first, _, last = plain(words).partition(" ... ")
        found = [
            (paragraph, index)
            for paragraph in self._prose(page, "p")
            if first in plain(paragraph.text)
            for index, (text, _) in enumerate(_sentences(paragraph))
            if first in text
        ]
        _need_one(len(found), "sentences", chapter, first)
        paragraph, start = found[0]
        rest = _sentences(self._excerpt(page, paragraph))[start:]
        if not (ends := [index for index, (text, _) in enumerate(rest) if last in text]):
            raise BookError(f"in {chapter}, {last!r} does not follow {first!r} in its paragraph")
        html = " ".join(html for _, html in rest[: ends[0] + 1])
        return BeautifulSoup(f'<p class="quote">{html}</p>', "html.parser").select("p")[0]

    def code(self, chapter: str, name: str) -> str:
        """The function, class or ``Class.method`` that a chapter shows under this name."""
        found = {}
        for cell in self._prose(self._page(chapter), ".cell_input pre"):
            try:
                tree = ast.parse(cell.text)
            except SyntaxError:  # IPython's own syntax
                continue
            for title, node in _definitions(tree):
                lines = cell.text.splitlines()[node.lineno - 1 : node.end_lineno]
                found[title] = textwrap.dedent("\n".join(lines))
        if name not in found:
            raise BookError(f"{chapter} defines no {name!r}{_suggestion(name, found)}")
        return found[name]

    def _page(self, chapter: str) -> str:
        if chapter not in self._pages:
            raise BookError(f"the book has no page {chapter!r}{_suggestion(chapter, self._pages)}")
        return self._pages[chapter]

    def _page_of(self, label: str) -> str:
        if label not in self._labels:
            raise BookError(f"the book has no label {label!r}{_suggestion(label, self._labels)}")
        return self._labels[label]

    def _article(self, page: str) -> Tag:
        if page not in self._articles:
            self._articles[page] = BeautifulSoup(self._texts[page], "html.parser")
        return self._articles[page]

    def _prose(self, page: str, selector: str) -> list[Tag]:
        if (page, selector) not in self._selected:
            self._selected[page, selector] = [
                tag
                for tag in self._article(page).select(selector)
                if not any(_ASIDE & _classes(parent) for parent in tag.parents)
            ]
        return self._selected[page, selector]

    def _excerpt(self, page: str, original: Tag) -> Tag:
        excerpt = copy.copy(original)
        for link in excerpt.select(".headerlink"):
            link.decompose()
        for section in excerpt.select("section"):
            section.unwrap()  # reveal.js would take it for a slide
        for tag in (excerpt, *excerpt.select("*")):
            tag.attrs.pop("id", None)
            for name in tag.attrs.keys() & {"href", "src"}:
                if (address := str(tag[name])).startswith("#"):
                    tag[name] = f"../{page}{address}"
                elif not urlsplit(address).scheme:
                    tag[name] = "../" + normpath(join(dirname(page), address))
        return excerpt


def _classes(tag: Tag) -> set[str | None]:
    return set(tag.get_attribute_list("class"))


def _suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), 1)
    return f"; did you mean {close[0]!r}?" if close else ""


def _need_one(count: int, what: str, chapter: str, words: str) -> None:
    if count != 1:
        raise BookError(f"{chapter} has {count or 'no'} {what} with {words!r}; there must be one")


def _definitions(tree: ast.Module | ast.ClassDef) -> Iterable[tuple[str, ast.stmt]]:
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        if isinstance(node, ast.ClassDef):
            yield from ((f"{node.name}.{name}", inner) for name, inner in _definitions(node))


def _sentences(paragraph: Tag) -> list[tuple[str, str]]:
    """The text and the HTML of each sentence. A formula, link or emphasis is never cut."""
    sentences, text, html = [], "", ""
    for child in paragraph.children:
        if isinstance(child, Tag):
            text, html = text + child.text, html + child.decode()
            continue
        for piece in re.split(r"(\s+)", child.text):
            if piece.isspace() and _SENTENCE_END.search(text):
                sentences.append((plain(text), html))
                text = html = ""
            else:
                text, html = text + piece, html + piece.replace("&", "&amp;").replace("<", "&lt;")
    return [*sentences, (plain(text), html)] if text.strip() else sentences
