"""An edition enters the site whole or not at all, and the links to it follow."""

import shutil

import pytest

pytest.importorskip("sphinx")

from book.tools.editions import built_editions, link_editions, publishing
from book.tools.errors import BookError

LINK = '<a class="edition" data-edition="{}" data-href="../{}">φ</a>'
PAGE = LINK.format("slides", "slides/one.html") + LINK.format("pdf", "bilevel-book.pdf")


@pytest.fixture
def site(tmp_path):
    (tmp_path / "html/book").mkdir(parents=True)
    (tmp_path / "html/book/page.html").write_text(PAGE, "utf-8")
    with publishing(tmp_path / "html", "slides") as folder:
        (folder / "one.html").touch()
    return tmp_path / "html"


def test_only_an_edition_that_is_there_is_linked(site):
    page = site / "book/page.html"
    assert page.read_text("utf-8").count(' href="') == 1
    with publishing(site, "pdf") as file:
        file.touch()
    assert built_editions(site) == ["pdf", "slides"]
    assert page.read_text("utf-8").count(' href="') == 2
    shutil.rmtree(site / "slides")
    (site / "bilevel-book.pdf").unlink()
    link_editions(site)
    assert page.read_text("utf-8") == PAGE


def test_a_new_edition_leaves_nothing_of_the_old_one(site):
    with publishing(site, "slides") as folder:
        (folder / "two.html").touch()
    assert [path.name for path in (site / "slides").iterdir()] == ["two.html"]


def test_a_failure_keeps_the_old_edition_and_leaves_no_draft(site):
    with pytest.raises(ZeroDivisionError), publishing(site, "slides") as folder:
        (folder / "two.html").write_text(str(1 / 0))
    with pytest.raises(BookError, match="pdf was not written"), publishing(site, "pdf"):
        pass
    assert [path.name for path in (site / "slides").iterdir()] == ["one.html"]
    assert [path for path in site.parent.iterdir() if path.is_dir()] == [site]
