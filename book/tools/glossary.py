"""Links a term to the glossary where a chapter first uses it."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

PAGE = "book/glossary.md"
#: Terms that are also everyday words, so that a link could lead to the wrong sense.
EVERYDAY = {"batch", "bound", "control", "cut", "draw", "engine", "excess", "gap", "label", "loss"}
EVERYDAY |= {"sample", "seed"}
#: A link inside one of these would be nested in another, or would spoil code or a heading.
_CLOSED = (nodes.reference, pending_xref, nodes.literal, nodes.math, nodes.title, nodes.table)


def terms(page: str) -> list[str]:
    """The terms that the glossary's page defines, the longest first."""
    entries = page.partition("```{glossary}")[2]
    found = set(re.findall(r"(?m)^(?![\s:`])(.+)$", entries)) - EVERYDAY
    return sorted(found, key=lambda term: (-len(term), term))


def link_terms(app: Sphinx, tree: nodes.document) -> None:
    """Handles ``doctree-read``. A term that the chapter sets in bold is defined there."""
    page = Path(app.srcdir, PAGE)
    if not app.env.docname.startswith("notebooks/") or not page.is_file():
        return
    if PAGE.removesuffix(".md") not in app.env.found_docs:
        return
    known = terms(page.read_text("utf-8"))
    spelt = "|".join(f"({re.escape(term)})s?" for term in known).replace(r"\ ", r"\s")
    pattern = re.compile(rf"(?<![\w-])(?:{spelt})(?![\w-])", re.IGNORECASE)
    done = {node.astext().lower().removesuffix("s") for node in tree.findall(nodes.strong)}
    for text in list(tree.findall(nodes.Text)):
        if not _is_prose(text):
            continue
        pieces: list[nodes.Node] = []
        start = 0
        for match in pattern.finditer(text):
            term = known[(match.lastindex or 1) - 1]
            if (key := term.lower().removesuffix("s")) not in done:
                done.add(key)
                pieces += [nodes.Text(text[start : match.start()]), _link(app, term, match[0])]
                start = match.end()
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[start:])])


def _is_prose(text: nodes.Text) -> bool:
    node, in_paragraph = text.parent, False
    while node is not None and not isinstance(node, _CLOSED):
        in_paragraph |= isinstance(node, nodes.paragraph)
        node = node.parent
    return node is None and in_paragraph


def _link(app: Sphinx, term: str, words: str) -> pending_xref:
    shown = nodes.inline(words, words, classes=["xref", "std", "std-term"])
    where = {"refdomain": "std", "reftype": "term", "reftarget": term, "refdoc": app.env.docname}
    return pending_xref("", shown, refexplicit=True, refwarn=True, **where)
