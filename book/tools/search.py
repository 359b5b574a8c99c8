"""The Sphinx extension that writes the index for book/_static/searchtools.js.

Sphinx's own index knows only which pages hold a word, so it can rank neither a phrase nor a place
on a page. Ours has an entry for each section, each name of the API and each term of the glossary.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.search import IndexBuilder

Entry = dict[str, Any]

_UNSEEN = (nodes.Invisible, nodes.raw, nodes.math_block, nodes.image, addnodes.compact_paragraph)
_FORMULA = "\0"


def _text(node: nodes.Node) -> str:
    if isinstance(node, nodes.math):
        return f"{_FORMULA}{node.astext()}{_FORMULA}"
    if isinstance(node, nodes.Text):
        return node.astext()
    gap = " · " if isinstance(node, nodes.row) else ""
    return "" if isinstance(node, _UNSEEN) else gap.join(filter(None, map(_text, node.children)))


def _pieces(node: nodes.Node) -> list[str]:
    """A node's prose and the TeX of its inline formulas, in turn."""
    return re.sub(r"\s+", " ", _text(node)).strip().split(_FORMULA)


def _defined(block: nodes.Element) -> list[str]:
    """The parameter that a paragraph explains, or the options and keys that a table's row does."""
    if isinstance(block, nodes.row):
        # The capitals after an option stand for its value.
        return [re.sub(r" [A-Z=]+$", "", code.astext()) for code in block[0].findall(nodes.literal)]
    return [
        name.astext() for name in block.children[:1] if isinstance(name, addnodes.literal_strong)
    ]


def _heading(node: nodes.Element) -> tuple[list[str], list[str]] | None:
    """The title and anchors of a node that has an entry of its own."""
    first: Any = node.children[0] if node.children else None
    if isinstance(node, nodes.section) and isinstance(first, nodes.title):
        return _pieces(first), node["ids"]
    if isinstance(node, addnodes.desc) and first["ids"]:
        return [first["fullname"]], first["ids"]
    if isinstance(node, nodes.definition_list_item) and first["ids"]:
        return _pieces(first), first["ids"]
    return None


def _entries(node: nodes.Element, blocks: list[Entry]) -> Iterator[Entry]:
    """The entries under a node. The text that belongs to none of them is added to ``blocks``."""
    for child in node.children:
        if isinstance(child, (nodes.Text, nodes.thead, addnodes.desc_signature, *_UNSEEN)):
            continue
        assert isinstance(child, nodes.Element)
        if heading := _heading(child):
            entry: Entry = {"title": heading[0], "anchor": f"#{heading[1][0]}", "blocks": []}
            yield entry
            yield from _entries(child, entry["blocks"])
        elif isinstance(child, nodes.literal_block | nodes.doctest_block):
            blocks.append({"pieces": _pieces(child), "code": True})
        elif isinstance(child, nodes.row | nodes.TextElement) and not _holds_blocks(child):
            if not isinstance(child, nodes.field_name) and child is not _title_of(node):
                names = _defined(child)
                blocks.append({"pieces": _pieces(child)} | ({"defines": names} if names else {}))
        else:
            yield from _entries(child, blocks)


def _holds_blocks(node: nodes.Element) -> bool:
    return any(isinstance(child, nodes.paragraph | nodes.bullet_list) for child in node.children)


def _title_of(node: nodes.Element) -> nodes.Node | None:
    return node[0] if _heading(node) else None


class _Index:
    """The handlers of one build, which share the entries of each page."""

    def __init__(self) -> None:
        self._pages: dict[str, list[Entry]] = {}

    def collect(self, app: Sphinx, tree: nodes.document, name: str) -> None:
        if entries := list(_entries(tree, [])):
            entries[0]["anchor"] = ""
            place = {"page": f"{name}.html", "chapter": "".join(entries[0]["title"])}
            self._pages[name] = [entry | place for entry in entries]

    def write(self, app: Sphinx) -> list[tuple[str, dict[str, Any], str]]:
        """Write the index, in the book's order, and ask for the page that shows the hits."""
        order = app.env.collect_relations()
        entries = [entry for name in order for entry in self._pages.get(name, [])]
        text = json.dumps(entries, separators=(",", ":"))
        (app.outdir / "searchindex.js").write_text(f"Search.setIndex({text})", "utf-8")
        app.env.domaindata["math"]["has_equations"]["search"] = True  # so the page loads MathJax
        return [("search", {}, "search.html")]


def _replace_sphinx_index(app: Sphinx) -> None:
    """Turn Sphinx's index off, but keep the stemmer and stop words that it gives the browser."""
    app.builder.search = False  # type: ignore[attr-defined]
    app.config.html_context |= IndexBuilder(app.env, "en", {}, "").context_for_searchtool()


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    index = _Index()
    app.connect("builder-inited", _replace_sphinx_index)
    app.connect("doctree-resolved", index.collect, priority=900)
    app.connect("html-collect-pages", index.write)
    return {"parallel_read_safe": False}
