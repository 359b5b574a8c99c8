"""What leads from the site to the repository: the first cell of a download, and the buttons."""

import os
import re
import shlex
import subprocess
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx

from .errors import BookError

#: The environment variable that holds the repository's address.
VARIABLE = "BILEVEL_REPOSITORY"
#: Colab and Binder open only what is in the repository, and our chapters are not .ipynb files. So
#: .github/workflows/pages.yml publishes this branch, which has the downloads in notebooks/.
BRANCH = "built-notebooks"
#: On a page in book/, this line becomes a section that says where the repository is.
GET_THE_CODE = "% get the code"

_LABEL = "get-the-code"
_ADDRESS = re.compile(r"(https?|ssh|git)://\w.*|file:///.+|\w[\w.-]*@\w[\w.-]*:.+")
_GITHUB = re.compile(
    r"(?:https?://(?:www\.)?github\.com/|ssh://git@github\.com/|git@github\.com:)"
    r"([\w-]+/[\w.-]+?)(?:\.git)?",
    re.ASCII | re.IGNORECASE,
)


def repository() -> str:
    """The address from which a reader can clone the book, or "" if none is set."""
    address = os.environ.get(VARIABLE, "").strip().rstrip("/")
    if re.match(r"https?://[^/]*@|\w+://[^/]*:[^/]*@", address):
        raise BookError(f"{VARIABLE} holds a user name or password, which the site would publish")
    if address and not (address.isprintable() and _ADDRESS.fullmatch(address)):
        raise BookError(
            f"{VARIABLE} is {address!r}, which is not a git URL; "
            "write https://HOST/OWNER/NAME, or file:///PATH for a clone on this computer"
        )
    if re.match(r"https?://(www\.)?github\.com/", address) and not _GITHUB.fullmatch(address):
        raise BookError(f"{VARIABLE} is {address!r}; write https://github.com/OWNER/NAME alone")
    return address


def commit(root: Path) -> str:
    """The commit that ``root`` is at. Outside a clone it is "HEAD", the repository's newest."""
    return _git(root, "rev-parse", "--verify", "HEAD") or "HEAD"


def has_uncommitted_inputs(root: Path) -> bool:
    """Whether the downloads would fetch another library or other data than the pages show."""
    return bool(_git(root, "status", "--porcelain", "--", "bilevel_lib", "data", "scripts"))


def _git(root: Path, *arguments: str) -> str:
    if not (root / ".git").exists():
        return ""
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True)
    except FileNotFoundError:
        return ""
    return "" if done.returncode else done.stdout.decode(errors="replace").strip()


def setup_cell(root: Path) -> NotebookNode:
    """The cell that opens a notebook, so that it runs outside a clone too."""
    source = Path(__file__).with_name("first_cell.py").read_text("utf-8").strip()
    address = repository()
    cell = new_code_cell(assign(assign(source, "COMMIT", commit(root)), "REPOSITORY", address))
    if address:  # Otherwise the reader has a line to fill in, and must see it.
        cell.metadata.update(cellView="form", jupyter={"source_hidden": True})
    return cell


def assign(source: str, name: str, value: str) -> str:
    """The first cell's source, with another text assigned to ``name``."""
    return re.sub(rf"(?m)^{name} = .*$", lambda _: f"{name} = {value!a}", source, count=1)


def buttons(address: str, page: str, version: str) -> list[dict[str, Any]]:
    """The theme's description of a page's buttons. Only GitHub has all four."""
    if not (github := _GITHUB.fullmatch(address)):
        if not address.startswith("http"):
            return []
        url = quote(address, safe="/:%")
        return [_link("repository", url, "", "fas fa-code-branch", "The book's repository")]
    name, notebook = github[1], f"{page}.ipynb"
    home = f"https://github.com/{name}"
    report = {
        "title": f"A problem on the page {page}",
        "body": f"Page: {page}\nCommit: {version}\n\nWhat is wrong, and what did you expect?\n",
    }
    issue = f"{home}/issues/new?{urlencode(report)}"
    colab = f"https://colab.research.google.com/github/{name}/blob/{BRANCH}/{notebook}"
    binder = f"https://mybinder.org/v2/gh/{name}/{BRANCH}?urlpath=lab/tree/{notebook}"
    to_run = [
        _link("colab", colab, "Colab", "fas fa-play", "Run this chapter on Google Colab"),
        _link("binder", binder, "Binder", "fas fa-play", "Run this chapter on Binder"),
    ]
    return [
        *(to_run if page.startswith("notebooks/") else []),
        _link("repository", home, "", "fab fa-github", "The book's repository"),
        _link("report", issue, "", "fas fa-bug", "Report a problem"),
    ]


def _link(label: str, url: str, text: str, icon: str, tooltip: str) -> dict[str, Any]:
    # The theme's template escapes nothing.
    shown = {"text": text, "icon": icon, "tooltip": tooltip}
    return {"type": "link", "label": f"{label}-button", "url": escape(url), **shown}


def add_buttons(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Handles ``html-page-context``. With no address to open, a button leads to our advice."""
    found = buttons(repository(), page, commit(Path(app.srcdir)))
    if not found and (place := app.env.domaindata["std"]["labels"].get(_LABEL)):
        # On the section's own page, the path is "#".
        url = f"{context['pathto'](place[0]).rstrip('#')}#{place[1]}"
        found = [_link("code", url, "", "fas fa-code-branch", "Where the code is")]
    context["header_buttons"][:0] = found


def where_the_code_is(address: str) -> str:
    """Markdown that tells a reader how to get the repository."""
    if address:
        command = f"git clone {shlex.quote(address)} bilevel-book"
        return (
            "The library, the chapters and their data are all in one git repository. This "
            f"command copies it into a new folder, your *clone*:\n\n```console\n{command}\n```"
        )
    return (
        "The library, the chapters and their data are all in one git repository, of which a copy "
        "is called a *clone*. This site was built without the repository's address, so it cannot "
        "link to it. If you built the site, the clone is the folder that holds `_build`. Otherwise "
        "ask whoever gave you the site for the repository's git URL, or for a copy of their clone. "
        f"Whoever builds the site can put the address here by setting `{VARIABLE}`."
    )


def state_address(app: Sphinx, page: str, source: list[str]) -> None:
    """Handles ``source-read``."""
    section = f"({_LABEL})=\n## Get the code\n\n{where_the_code_is(repository())}"
    source[0] = source[0].replace(f"\n{GET_THE_CODE}\n", f"\n{section}\n")
