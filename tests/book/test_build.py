"""Builds a two-page book with the real configuration."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

pytest.importorskip("jupyter_book")

import yaml

from book.tools.editions import publishing
from book.tools.mathjax import SCRIPT

ROOT = Path(__file__).parents[2]
TOC = """
format: jb-book
root: book/bibliography
parts: [{numbered: true, chapters: [{file: notebooks/adding}]}]
"""
# The words that only the solution holds: in its prose, its code and its output.
SECRETS = ("zanzibar", "quokka", "marmalade")
SOLUTION_END = """
# %%
quokka = "marma" + "lade"
print(quokka)

# %% [markdown]
# ## Afterword
#
# See [the sum](#prop-sum), [Table](#tab-sums) and [Exercise](#ex-odd) [@Bard98; @amos2017input].

# %% tags=["hide-cell"]
assert len(sums) == 10

# %%
print()

# %% [markdown]
# **Exercise (Even numbers).** *Difficulty: easy.* Add the first ten even numbers.

# %% [markdown]
# **Hint.** Halve each of them.

# %% [markdown]
# **Solution.** They make an oblong.
"""


MODULE = "```{eval-rst}\n.. automodule:: half\n   :members:\n```\n"
HALF_DOCUMENTED = """
"A module."
__all__ = ["bare", "lazy"]
def bare(): pass
def __getattr__(name):
    def lazy(): "A function."
    if name != "lazy": raise AttributeError(name)
    return lazy
"""


def build(root, *options, repository=""):
    command = [sys.executable, "-m", "book.tools", "build", *options]
    settings = os.environ | {"BILEVEL_REPOSITORY": repository}
    return subprocess.run(command, cwd=root, env=settings, capture_output=True, text=True)


def everything(root):
    files = [path for path in (root / "_build/html").rglob("*") if path.is_file()]
    return {p.name: p.read_text("utf-8", "ignore") for p in files if "_static" not in p.parts}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """The book, whose one chapter is the sample in the contributors' guide."""
    root = tmp_path_factory.mktemp("a book")
    for folder in ("book/tools", "book/_static"):
        shutil.copytree(ROOT / folder, root / folder)
    for file in ("_config.yml", "book/references.bib", "book/bibliography.md"):
        shutil.copy(ROOT / file, root / file)
    with (root / "book/bibliography.md").open("a") as page:
        page.write("\nSee {edition}`the decks <slides/index.html>`.\n\n% get the code\n")
    config = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
    for file in config["bibtex_bibfiles"]:
        (root / file).touch()
    config["sphinx"]["config"]["redirects"] |= {"notebooks/sums": "adding.html"}
    (root / "_config.yml").write_text(yaml.safe_dump(config))
    (root / "_toc.yml").write_text(TOC)
    guide = (ROOT / "book/contributing.md").read_text("utf-8")
    sample = re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1]
    (root / "notebooks").mkdir()
    chapter = sample.replace("a square", "a square in zanzibar") + SOLUTION_END
    (root / "notebooks/adding.py").write_text(chapter, "utf-8")
    return root


@pytest.fixture(scope="module")
def site(root):
    done = build(root)
    assert done.returncode == 0, done.stderr
    return everything(root)


def test_the_page_is_numbered_and_has_its_computed_prose(site):
    text = " ".join(re.sub(r"<[^>]+>", "", site["adding.html"]).split())
    for phrase in (
        "We check Proposition 1.1, which Zhou et al. (2024) do not need",
        "The last sum is 45; Figure 1.1 shows",
        "See the sum, Table 1.1 and Exercise 1.1 (Amos et al., 2017; Bard, 1998)",
    ):
        assert phrase in text
    assert "say(" not in text
    assert 'alt="A curve that bends upward."' in site["adding.html"]
    assert "_sources/notebooks/adding.ipynb" in site["adding.html"]


def test_hints_and_checks_fold_and_no_output_box_is_empty(site):
    page = site["adding.html"]
    assert re.search(r'class="hint dropdown admonition">\s*<p[^>]*>Hint</p>\s*<p>Halve', page)
    assert "<summary>Hint</summary>" in site["adding.ipynb"]
    assert page.count("Show the check") == 1
    assert not re.search(r"<pre><span></span>\s*</pre>", page)


def test_formulas_need_no_other_site(root, site):
    assert f'src="../{SCRIPT}"' in site["adding.html"] and (root / "_build/html" / SCRIPT).is_file()
    assert not re.search(r'<(script|link)[^>]*="(https?:)?//', site["adding.html"])


def test_a_download_sets_itself_up_and_no_button_lacks_an_address(site):
    first = nbformat.reads(site["adding.ipynb"], 4).cells[0]
    assert first.cell_type == "code" and "REPOSITORY = ''" in first.source
    assert "set_up_book" not in site["adding.html"]
    assert not re.search("btn-(colab|binder|repository|report)-button", site["adding.html"])


def test_without_an_address_each_page_leads_to_advice(site):
    assert 'href="../book/bibliography.html#get-the-code"' in site["adding.html"]
    assert "ask whoever gave you the site" in site["bibliography.html"]


def test_the_search_knows_sections_and_keeps_formulas_apart(site):
    entries = json.loads(site["searchindex.js"].removeprefix("Search.setIndex(")[:-1])
    (entry,) = (entry for entry in entries if entry["anchor"] == "#afterword")
    assert (entry["page"], entry["title"]) == ("notebooks/adding.html", ["Afterword"])
    pieces = [block["pieces"] for entry in entries for block in entry["blocks"]]
    assert ["How to add the first ", "n", " numbers."] in pieces
    assert "not built" not in site["searchindex.js"]


def test_an_old_address_leads_to_the_new_page(site):
    assert "url=adding.html" in site["sums.html"]
    assert "walkthrough.html" not in site  # its successor is not in this small book


def test_the_download_is_plain_and_numbered_alike(site):
    nbformat.validate(json.loads(site["adding.ipynb"]))
    cells = nbformat.reads(site["adding.ipynb"], 4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    text = "\n".join(
        [cell.source for cell in cells if cell.cell_type == "markdown"]
        + [data.get("text/markdown", "") for data in outputs]
    )
    for phrase in (
        "**Proposition 1.1 (Sum of a range).**",
        "The last sum is 45; Figure 1.1 shows",
        "**Figure 1.1.** The sum",
        "**Table 1.1.** The first",
        "Exercise 1.1 (Amos et al., 2017; Bard, 1998)",
        "Practical Bilevel Optimization",
    ):
        assert phrase in text
    assert not re.search(r"\]\(#|@|:::|\{\w+\}`", text)


def test_an_unchanged_book_is_left_alone(root, site):
    assert build(root).returncode == 0
    page = root / "_build/html/notebooks/adding.html"
    before = page.stat().st_mtime_ns
    assert "executed" not in build(root).stdout
    assert page.stat().st_mtime_ns == before


def test_the_handout_holds_no_solution_anywhere(root, site):
    for name in ("adding.html", "adding.ipynb", "searchindex.js"):
        assert "zanzibar" in site[name] and "quokka" in site[name]
    assert "marmalade" in site["adding.html"]
    with publishing(root / "_build/html", "slides") as folder:
        (folder / "index.html").write_text("zanzibar")
    link = ' href="../slides/index.html">the decks'
    assert link in everything(root)["bibliography.html"]
    done = build(root, "--no-solutions", repository="https://github.com/owner/name")
    assert done.returncode == 0 and "executed" not in done.stdout
    handout = everything(root)
    assert "make slides" in done.stdout and link not in handout["bibliography.html"]
    links = re.findall(r'<a href="([^"]*)"[^>]*btn-(\w+)-button', handout["adding.html"])
    assert [name for _, name in links] == ["colab", "binder", "repository", "report"]
    assert [url for url, _ in links[:3]] == [
        "https://colab.research.google.com/github/owner/name/blob/built-notebooks/"
        "notebooks/adding.ipynb",
        "https://mybinder.org/v2/gh/owner/name/built-notebooks?urlpath=lab/tree/"
        "notebooks/adding.ipynb",
        "https://github.com/owner/name",
    ]
    assert "git clone https://github.com/owner/name bilevel-book" in handout["bibliography.html"]
    assert [name for name, text in handout.items() if any(word in text for word in SECRETS)] == []
    for name in ("adding.html", "adding.ipynb"):
        assert "first ten odd numbers" in handout[name] and "Afterword" in handout[name]
        assert "Halve each of them" in handout[name]


@pytest.mark.parametrize("tool", ["", ".pdf", ".slides", ".labs"])
def test_under_jupyter_book_2_each_tool_says_what_to_install(tmp_path, tool):
    (tmp_path / "jupyter_book-2.1.0.dist-info").mkdir()
    (tmp_path / "jupyter_book-2.1.0.dist-info/METADATA").write_text("Version: 2.1.0")
    # With -S there is no Sphinx either, which version 2 does not bring.
    command = [sys.executable, "-S", "-m", f"book.tools{tool}", "build"]
    settings = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "has 2.1.0" in done.stderr and "scripts/install.py" in done.stderr


def test_a_warning_fails_the_build_and_leaves_it_unfinished(root, site):
    page = root / "book/bibliography.md"
    sound = page.read_text("utf-8")
    (root / "half.py").write_text(HALF_DOCUMENTED)
    page.write_text(sound + "\n{py:func}`nowhere`\n\n" + MODULE, "utf-8")
    try:
        done = build(root)
    finally:
        page.write_text(sound, "utf-8")
    assert done.returncode == 1 and "nowhere" in done.stderr
    assert "half.bare needs a docstring" in done.stderr and "half.lazy" not in done.stderr
    assert not (root / "_build/html/.inputs").exists()
