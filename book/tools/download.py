"""Turns a chapter into a notebook for plain JupyterLab, numbered like its page."""

import copy
from collections.abc import Mapping

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pybtex.backends.plaintext import Backend
from pybtex.database import Entry
from pybtex.style.formatting.plain import Style

from .conventions import FOLDED, NUMBERED, Part, marks, rewrite


def download_cells(
    chapter: list[Part], numbers: Mapping[str, str], entries: Mapping[str, Entry]
) -> list[NotebookNode]:
    """The cells of the chapter's download, with its references at the end.

    Args:
        chapter: The chapter.
        numbers: The number that the book gave to each label.
        entries: The bibliography, by key.
    """
    cited: dict[str, Entry] = {}

    def link(text: str, label: str) -> str:
        return f"{text} {numbers[label]}" if text in NUMBERED and label in numbers else text

    def cite(keys: list[str], parentheses: bool) -> str:
        # Sphinx has already warned of a key that is missing.
        works = {key: entries[key] for key in keys if key in entries}
        cited.update(works)
        form = "{}, {}" if parentheses else "{} ({})"
        text = "; ".join(
            sorted(form.format(_authors(w), w.fields.get("year")) for w in works.values())
        )
        return f"({text})" if parentheses else text

    def plain(text: str, kind: str | None, label: str | None) -> str:
        if kind in NUMBERED and label and label in numbers:
            text = text.replace(f"**{kind}", f"**{kind} {numbers[label]}", 1)
        return rewrite(text, link, cite)

    cells = []
    for part in chapter:
        cell = copy.deepcopy(part.cell)
        if cell.cell_type == "code":
            for output in cell.outputs:
                mark = marks(output)
                if mark and "text/markdown" in output.data:
                    kind = {"caption": "Figure", "table": "Table"}.get(mark["kind"], part.kind)
                    text = plain(output.data["text/markdown"], kind, mark.get("label", part.label))
                    output.data = {"text/markdown": text, "text/plain": text}
            if part.solves:
                cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
                cell.metadata.collapsed = True
            elif part.prose is not None or FOLDED & set(cell.metadata.get("tags", [])):
                cell.metadata.jupyter = {"source_hidden": True}
        elif part.solves or part.kind == "Hint":
            opens = part.kind in ("Solution", "Hint")
            summary = part.kind if opens else "Solution, continued"
            text = plain(part.body if opens else cell.source, None, None)
            cell.source = f"<details><summary>{summary}</summary>\n\n{text}\n\n</details>"
        else:
            cell.source = plain(cell.source, part.kind, part.label)
        cells.append(cell)
    if cited:
        lines = [entry.text.render(Backend()) for entry in Style().format_entries(cited.values())]
        cells.append(new_markdown_cell("## References\n\n- " + "\n- ".join(lines)))
    return cells


def _authors(entry: Entry) -> str:
    people = entry.persons.get("author") or entry.persons.get("editor", [])
    names = [
        " ".join(word.render(Backend()) for word in one.rich_prelast_names + one.rich_last_names)
        for one in people
    ]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
