"""The repository's address, the buttons, and the first cell of a download."""

import html
import importlib.util
import os
import shutil
import subprocess
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

pytest.importorskip("jupyter_book")

import yaml

from book.tools.errors import BookError
from book.tools.launch import BRANCH, VARIABLE, buttons, commit, repository, setup_cell

ROOT = Path(__file__).parents[2]
#: Stands in for scripts/notebook.py, which would install packages.
SCRIPT = "def prepare(): print('prepared {}')"
ANSWERS = ("labs/lab1.py", "labs/tests/test_marks.py", "notebooks/gnn.py", "book/slides/01.md")


def git(folder, *arguments):
    command = ["git", "-c", "user.name=test", "-c", "user.email=", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def save(clone, name, text):
    (clone / name).parent.mkdir(exist_ok=True, parents=True)
    (clone / name).write_text(text)
    git(clone, "add", name)
    git(clone, "commit", "-m", name)


@pytest.fixture
def clone(tmp_path):
    """A repository whose address would do harm if a shell or Python read it as code."""
    clone = tmp_path / "it's a $(book); φ"
    clone.mkdir()
    git(clone, "init")
    save(clone, "scripts/notebook.py", SCRIPT.format("first"))
    return clone


@pytest.fixture
def empty(tmp_path, monkeypatch):
    """The working directory of a Python that does not have the library."""
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    return tmp_path / "empty"


def test_the_cell_fetches_the_commit_of_its_build_once(clone, empty, monkeypatch, capsys):
    monkeypatch.setenv(VARIABLE, "file:///" + clone.as_posix().lstrip("/"))
    cell, built = setup_cell(clone), commit(clone)
    save(clone, "scripts/notebook.py", SCRIPT.format("later"))
    exec(cell.source, {})
    clone.rename(clone.with_name("gone"))
    exec(cell.source, {})
    assert capsys.readouterr().out == "prepared first\n" * 2
    assert [path.name for path in empty.iterdir()] == [f"bilevel-book-{built[:12]}"]


def test_the_cell_hands_out_no_answers(clone, empty, monkeypatch):
    monkeypatch.setenv(VARIABLE, clone.as_uri())
    for name in (*ANSWERS, "data/runs.csv", "notebooks/experiments/runs.py"):
        save(clone, name, "")
    exec(setup_cell(clone).source, {})
    (book,) = empty.iterdir()
    files = {path.relative_to(book).as_posix() for path in book.rglob("*") if path.is_file()}
    assert files == {"data/runs.csv", "notebooks/experiments/runs.py", "scripts/notebook.py"}


def test_a_failed_fetch_names_its_cause_and_leaves_nothing(clone, empty, monkeypatch):
    monkeypatch.setenv(VARIABLE, (clone / "nowhere").as_uri())
    with pytest.raises(RuntimeError, match=r"(?s)Cannot fetch.*nowhere.*Set REPOSITORY"):
        exec(setup_cell(clone).source, {})
    assert list(empty.iterdir()) == []


def test_without_an_address_the_cell_says_what_to_do(clone, empty, monkeypatch, capsys):
    cell = setup_cell(clone)
    assert "jupyter" not in cell.metadata  # It is not folded away.
    with pytest.raises(RuntimeError, match="Set REPOSITORY"):
        exec(cell.source, {})
    # A reader who installed the library by hand can go on.
    library = importlib.util.spec_from_file_location("x", empty / "bilevel_lib/__init__.py")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: library)
    exec(cell.source, {})
    assert "data is not here" in capsys.readouterr().out


@pytest.mark.parametrize("by", ["folder", "library"])
def test_the_cell_does_nothing_in_a_clone(clone, empty, monkeypatch, capsys, by):
    monkeypatch.setenv(VARIABLE, clone.as_uri())
    save(clone, "_toc.yml", "")
    save(clone, "bilevel_lib/__init__.py", "")
    library = importlib.util.spec_from_file_location("x", clone / "bilevel_lib/__init__.py")
    if by == "folder":
        monkeypatch.chdir(clone / "scripts")
    else:
        monkeypatch.setattr(importlib.util, "find_spec", lambda name: library)
    exec(setup_cell(clone).source, {})
    assert capsys.readouterr().out == "" and list(Path.cwd().glob("bilevel-book-*")) == []


def test_the_address_stays_text_in_the_cell_and_the_page(tmp_path, monkeypatch):
    address = """https://example.org/a"'><script>\\1\\n{x}&amp;"""
    monkeypatch.setenv(VARIABLE, address)
    names = {}
    exec(setup_cell(tmp_path).source.partition("def ")[0], names)
    assert (names["REPOSITORY"], names["COMMIT"]) == (address, "HEAD")
    (button,) = buttons(address, "notebooks/example", "HEAD")
    assert not set(button["url"]) & set("\"'<>&\\")


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("owner/name", "not a git URL"),
        ("javascript:alert(1)", "not a git URL"),
        ("--upload-pack=x", "not a git URL"),
        ("https://example.org/a\nb", "not a git URL"),
        ("https://github.com/owner/name/tree/main", "OWNER/NAME alone"),
        ("https://me:hunter2@example.org/a", "password"),
        ("https://hunter2@example.org/a", "password"),
    ],
)
def test_a_wrong_address_is_refused(monkeypatch, address, cause):
    monkeypatch.setenv(VARIABLE, address)
    with pytest.raises(BookError, match=cause) as error:
        repository()
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("address", ["https://github.com/o/n.js", "git@github.com:o/n.js.git"])
def test_github_has_four_buttons_on_a_chapter_and_two_elsewhere(address):
    colab, binder, home, report = (
        html.unescape(button["url"]) for button in buttons(address, "notebooks/gnn", "abc")
    )
    assert colab.endswith(f".google.com/github/o/n.js/blob/{BRANCH}/notebooks/gnn.ipynb")
    assert binder.endswith(f"/v2/gh/o/n.js/{BRANCH}?urlpath=lab/tree/notebooks/gnn.ipynb")
    assert home == "https://github.com/o/n.js" and report.startswith(f"{home}/issues/new?")
    assert "notebooks/gnn\nCommit: abc" in parse_qs(urlsplit(report).query)["body"][0]
    assert len(buttons(address, "book/intro", "abc")) == 2


def test_an_address_that_a_browser_cannot_open_has_no_button():
    assert buttons("file:///a/book", "notebooks/gnn", "abc") == []


@pytest.mark.skipif(os.name == "nt" or not shutil.which("bash"), reason="the step is for bash")
def test_the_workflow_publishes_the_files_that_the_buttons_name(clone, tmp_path):
    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text("utf-8"))["jobs"]
    assert VARIABLE in jobs["build"]["env"]
    for name in (".github/workflow.yml", *ANSWERS):
        save(clone, name, "")
    git(tmp_path, "clone", "--bare", clone, "origin")
    for chapter in ("old", "new"):
        git(tmp_path, "clone", "--depth=1", (tmp_path / "origin").as_uri(), chapter)
        (tmp_path / chapter / "notebooks" / f"{chapter}.ipynb").touch()
        step = ["bash", "-ec", jobs["notebooks"]["steps"][-1]["run"]]
        settings = os.environ | {"GITHUB_WORKFLOW": "Publish", "GITHUB_SHA": "abc"}
        subprocess.run(step, cwd=tmp_path / chapter, env=settings, check=True)
    files = git(tmp_path / "origin", "ls-tree", "-r", "--name-only", BRANCH).split()
    assert files == ["notebooks/new.ipynb", "scripts/notebook.py"]
