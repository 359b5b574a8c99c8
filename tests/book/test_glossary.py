"""A chapter's first use of a term leads to the glossary."""

from types import SimpleNamespace

import pytest

pytest.importorskip("jupyter_book")

from docutils.core import publish_doctree
from sphinx.addnodes import pending_xref

from book.tools.glossary import link_terms

GLOSSARY = """# Glossary

Some words.

```{glossary}
:sorted:

gap
  An everyday word.

value function
value-function cut
tender
incumbent
  Their meanings.
```
"""
CHAPTER = """
The tender
==========

The ``tender`` and the **incumbent** leave a gap. An extender has value-function cuts, and Value
functions. Each tender has a value function, and each incumbent a tender.
"""


@pytest.mark.parametrize(("page", "linked"), [("notebooks/a", True), ("book/a", False)])
def test_the_first_use_in_prose_is_linked_and_no_word_changes(tmp_path, page, linked):
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "glossary.md").write_text(GLOSSARY)
    env = SimpleNamespace(docname=page, found_docs={"book/glossary"})
    tree = publish_doctree(CHAPTER)
    before = tree.astext()
    link_terms(SimpleNamespace(srcdir=tmp_path, env=env), tree)
    links = [(link["reftarget"], link.astext()) for link in tree.findall(pending_xref)]
    wanted = [
        ("value-function cut", "value-function cuts"),
        ("value function", "Value\nfunctions"),
        ("tender", "tender"),
    ]
    assert links == (wanted if linked else [])
    assert tree.astext() == before
