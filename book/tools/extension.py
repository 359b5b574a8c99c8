"""The Sphinx extension that executes the chapters, typesets them and writes their downloads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlsplit

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config

from . import api, launch, mathjax
from .citations import register_styles
from .conventions import Part, parts
from .download import download_cells
from .editions import EditionRole
from .errors import BookError
from .execute import executed
from .formulas import allow_tags, hold_punctuation
from .glossary import link_terms
from .inputs import chosen_folders
from .typeset import page_cells

#: The file, in the built site, that holds the digest of what the site was built from.
STAMP = ".inputs"
#: On a page in book/, this line becomes a table of how long each chapter took to execute.
RUN_TIMES = "% run times"
#: And this one becomes a list of the experiments' findings, computed from their records.
FINDINGS = "% findings"


class _Chapters:
    """The handlers of one build, which share the executed chapters."""

    def __init__(self) -> None:
        self._notebooks: dict[str, NotebookNode] = {}
        self._parts: dict[str, list[Part]] = {}

    def execute(self, app: Sphinx) -> None:
        (app.outdir / STAMP).unlink(missing_ok=True)
        root = Path(app.srcdir)
        names = [name for name in app.config.external_site_map if name.startswith("notebooks/")]
        self._notebooks = executed(root, names, reuse=app.config.book_reuse)

    def typeset(self, app: Sphinx, name: str, source: list[str]) -> None:
        if name in self._notebooks:
            with _naming(name):
                chapter = parts(
                    name, self._notebooks[name], solutions=not app.config.hide_solutions
                )
                self._parts[name] = chapter
                source[0] = self._json(name, page_cells(name, chapter))
        else:
            rows = [f"| {{doc}}`/{n}` | {b.metadata.seconds} |" for n, b in self._notebooks.items()]
            table = "\n".join(["| Chapter | Seconds |", "|---|--:|", *rows])
            source[0] = source[0].replace(f"\n{RUN_TIMES}\n", f"\n{table}\n")

    def add_button(self, app: Sphinx, name: str, _: str, context: dict[str, Any], __: Any) -> None:
        if name in self._notebooks:
            button = {
                "type": "link",
                "url": context["pathto"](f"_sources/{name}.ipynb", 1),
                "text": ".ipynb",
                "icon": "fas fa-download",
                "tooltip": "Download this chapter as a notebook",
                "label": "download-notebook-button",
            }
            context["header_buttons"].insert(0, button)

    def write_downloads(self, app: Sphinx, error: Exception | None) -> None:
        if error:
            return
        numbers = {
            label: ".".join(map(str, number))
            for page in app.env.toc_fignumbers.values()
            for kind in page.values()
            for label, number in kind.items()
        }
        entries = app.env.get_domain("cite").bibdata.data.entries  # type: ignore[attr-defined]
        for name, chapter in self._parts.items():
            path = app.outdir / "_sources" / f"{name}.ipynb"
            path.parent.mkdir(parents=True, exist_ok=True)
            cells = [
                launch.setup_cell(Path(app.srcdir)),
                *download_cells(chapter, numbers, entries),
            ]
            path.write_text(self._json(name, cells), "utf-8")

    def _json(self, name: str, cells: list[NotebookNode]) -> str:
        for index, cell in enumerate(cells):
            cell.id = f"cell-{index}"
        notebook = nbformat.v4.new_notebook(metadata=self._notebooks[name].metadata)
        notebook.cells = cells
        return nbformat.writes(nbformat.from_dict(notebook))


def _state_findings(app: Sphinx, name: str, source: list[str]) -> None:
    if f"\n{FINDINGS}\n" in source[0]:
        from bilevel_lib.experiments.findings import findings  # slow to load

        root = Path(app.srcdir)
        folder = chosen_folders(root).get("BILEVEL_RESULTS", root / "data" / "results")
        bullets = "".join(f"- {' '.join(line.split())}\n" for line in findings(folder))
        source[0] = source[0].replace(f"\n{FINDINGS}\n", f"\n{bullets}")


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except BookError as error:
        raise BookError(f"{name}.py: {error}") from None


def _only_listed_files(app: Sphinx, config: Config) -> None:
    """Sphinx would take every other .py file in the repository for a chapter too."""
    config.include_patterns = [
        name + suffix for name in config.external_site_map for suffix in (".md", ".py")
    ]


def _keep_needed_redirects(app: Sphinx, config: Config) -> None:
    """A redirect must neither overwrite a page of this build nor lead out of it."""
    pages = config.external_site_map
    config.redirects = {
        old: new
        for old, new in config.redirects.items()
        if old not in pages and redirect_target(old, new) in pages
    }


def redirect_target(old: str, new: str) -> str:
    """The name of the page that the relative address ``new`` reaches from the page ``old``."""
    return urlsplit(urljoin(old, new)).path.removesuffix(".html")


def _drop_thebe(app: Sphinx, name: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Jupyter Book adds Thebe's script twice, which is an error, and we do not use it."""
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}"]


def _label_environments(app: Sphinx, tree: nodes.document) -> None:
    """Let an ordinary link, with its own text, reach a sphinx-proof environment."""
    domain: Any = app.env.get_domain("std")
    for node in tree.findall(nodes.Element):
        if "realtype" in node and node["label"] in node["ids"]:
            domain.anonlabels[node["label"]] = app.env.docname, node["label"]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    register_styles()
    chapters = _Chapters()
    app.add_config_value("book_reuse", False, "env")
    app.add_role("edition", EditionRole())
    app.connect("config-inited", _only_listed_files, priority=950)
    app.connect("config-inited", _keep_needed_redirects, priority=950)
    app.connect("builder-inited", chapters.execute)
    # Sphinx cannot know what a page's outputs depend on, so it reads every page again.
    app.connect("env-get-outdated", lambda _, env, *changes: env.found_docs)
    app.connect("source-read", chapters.typeset)
    app.connect("source-read", _state_findings)
    app.connect("source-read", launch.state_address)
    app.connect("autodoc-process-signature", api.shorten)
    app.connect("autodoc-process-docstring", api.load_lazy_names)
    app.connect("env-check-consistency", api.check_complete)
    app.connect("doctree-read", _label_environments)
    app.connect("doctree-read", link_terms)
    app.connect("doctree-resolved", hold_punctuation)
    app.connect("doctree-resolved", allow_tags)
    app.connect("html-page-context", _drop_thebe)
    app.connect("html-page-context", launch.add_buttons, priority=502)
    app.connect("html-page-context", chapters.add_button, priority=503)
    app.connect("build-finished", chapters.write_downloads)
    app.connect("build-finished", mathjax.add_to_site)
    return {"parallel_read_safe": False}
