"""The labs' pages on the site: a list, and each student's notebook to read without Jupyter."""

from html import escape
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ..mathjax import NO_STOPS, SCRIPT
from .notebook import chapter_title
from .source import Lab

_STYLE = """\
:root { color-scheme: light dark; }
body { font: 1rem/1.6 system-ui, sans-serif; max-width: 52rem; margin: auto; padding: 1rem; }
h1, h2 { line-height: 1.25; margin-top: 2rem; }
pre { padding: .7rem; font-size: .85rem; line-height: 1.4; border: 1px solid #8885; }
pre, .math.block, table { display: block; overflow-x: auto; }
table { border-collapse: collapse; }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #8885; }
"""


def _formula(tex: str, options: dict[str, bool]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_formula)


def _page(title: str, body: str) -> str:
    light, dark = (
        HtmlFormatter(style=style).get_style_defs(".highlight")
        for style in ("default", "github-dark")
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<style>
@media (prefers-color-scheme: light) {{ {light} }}
@media (prefers-color-scheme: dark) {{ {dark} }}
{_STYLE}</style>
{NO_STOPS}
<script defer src="../{SCRIPT}"></script>
</head>
<body><main>
{body}
</main></body>
</html>
"""


def _download(lab: Lab) -> str:
    return f'<a href="{escape(lab.name)}.ipynb" download>Download the notebook</a>'


def index_page(root: Path, labs: list[Lab]) -> str:
    """The list of the labs."""
    parts = [
        "<h1>Labs</h1>",
        '<p>Each lab is one notebook and takes about two hours. <a href="../book/labs.html">The '
        "book's page on the labs</a> says how to run one, and how to grade them.</p>",
    ]
    for lab in labs:
        chapters = ", ".join(
            f'<a href="../notebooks/{stem}.html">{escape(chapter_title(root, stem))}</a>'
            for stem in lab.chapters
        )
        parts += [
            f"<h2>{escape(lab.title)}</h2>",
            f"<p>{_MARKDOWN.renderInline(lab.summary)}</p>",
            f"<p>{len(lab.questions)} questions, {lab.points} marks. Read first: {chapters}.</p>",
            f'<p><a href="{escape(lab.name)}.html">Read the lab</a> · {_download(lab)}</p>',
        ]
    return _page("Labs", "\n".join(parts))


def lab_page(lab: Lab, notebook: NotebookNode) -> str:
    """The student's notebook as a page, without the cells that set it up."""
    parts = [f'<p><a href="index.html">All labs</a> · {_download(lab)}</p>']
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_MARKDOWN.render(cell.source))
        elif not cell.metadata:
            parts.append(highlight(cell.source, PythonLexer(), HtmlFormatter()))
    return _page(lab.title, "\n".join(parts))
