"""Executes chapters side by side, and keeps their outputs until an input changes."""

import json
import os
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from bilevel_lib._files import atomic_write

from .cores import cores
from .errors import BookError
from .inputs import chosen_folders, execution_digest

_FORMAT_VERSION = 1
_CELL_SECONDS = 900
#: With CBCBOX_BUILD set, importing python-mip prints where CBC is. That is no part of a chapter.
_NOTICE_OF_BUILD = re.compile(r"^\[cbcbox\].*\n?", re.MULTILINE)


def executed(root: Path, names: list[str], *, reuse: bool = False) -> dict[str, NotebookNode]:
    """The named chapters with their outputs. A failure does not cost the others their work.

    Args:
        root: The top of the repository.
        names: Chapters as the table of contents names them, such as ``"notebooks/example"``.
        reuse: Keep the outputs of unchanged code even if the library or the data has changed.
    """
    digest = execution_digest(root)
    pool = ThreadPoolExecutor(cores())
    try:
        jobs = {name: pool.submit(_with_outputs, root, name, digest, reuse) for name in names}
        failed = [f"{name}.py: {error}" for name, job in jobs.items() if (error := job.exception())]
    finally:
        pool.shutdown(cancel_futures=True)
    if failed:
        raise BookError("\n\n".join(failed))
    return {name: job.result() for name, job in jobs.items()}


def _with_outputs(root: Path, name: str, digest: str, reuse: bool) -> NotebookNode:
    notebook = jupytext.read(root / f"{name}.py", fmt="py:percent")
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = [[cell.source, cell.metadata.get("tags", [])] for cell in cells]
    key = {"format_version": _FORMAT_VERSION, "code": code}
    path = root / "_build" / "executed" / f"{Path(name).name}.json"
    kept = _read(path)
    if kept.get("key") != key or not (reuse or kept["digest"] == digest):
        start = time.perf_counter()
        _run(root, notebook)
        kept = {"key": key, "digest": digest, "outputs": [cell.outputs for cell in cells]}
        kept["seconds"] = time.perf_counter() - start
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(json.dumps(kept).encode())
        print(f"executed {name}.py in {kept['seconds']:.0f} s", flush=True)
    for count, (cell, outputs) in enumerate(zip(cells, kept["outputs"], strict=True), 1):
        cell.outputs, cell.execution_count = nbformat.from_dict(outputs), count
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
            "seconds": round(kept["seconds"]),
        }
    )
    return notebook


def _read(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}


def _run(root: Path, notebook: NotebookNode) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        kernel = AsyncKernelManager(
            kernel_name="python3",
            # With no folders to search, the only kernel is this interpreter's own.
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            # Socket files are private, and kernels that start together cannot pick the same one.
            transport="ipc" if os.name == "posix" else "tcp",
            connection_file=str(Path(scratch, "kernel.json")),
        )
        client = NotebookClient(
            notebook, kernel, timeout=_CELL_SECONDS, startup_timeout=300, record_timing=False
        )
        try:
            client.execute(
                cwd=str(root / "notebooks"), env=_environment(root, scratch), cleanup_kc=True
            )
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise BookError(re.sub(r"\x1b\[[\d;]*m", "", str(error))) from error
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                output.text = _NOTICE_OF_BUILD.sub("", output.text)
            if fault := _fault(root, output):
                raise BookError(f"this cell {fault}\n---\n{cell.source}\n---")
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("text") != ""]


def _environment(root: Path, scratch: str) -> dict[str, str]:
    """Ours, less the settings that would make the outputs differ from one reader to the next."""
    personal = ("BILEVEL_", "MPLBACKEND", "MATPLOTLIBRC", "PYTHONOPTIMIZE")
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(personal)},
        **{name: str(folder) for name, folder in chosen_folders(root).items()},
        **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TQDM_DISABLE"), "1"),
        "IPYTHONDIR": scratch,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "PYTHONPATH": str(root),
    }


def _fault(root: Path, output: NotebookNode) -> str | None:
    data = output.get("data", {})
    text = output.get("text", "") + "".join(v for k, v in data.items() if k.startswith("text/"))
    # Matplotlib says this once on a new machine, if it takes long.
    if output.get("name") == "stderr" and "is building the font cache" in text:
        output.name, output.text = "stdout", ""
    if output.get("name") == "stderr":
        return f"wrote to stderr: {text}"
    if any(kind.startswith("image/") for kind in data) and "book" not in output.metadata:
        return "drew a figure without a caption and alt text; pass it to show()"
    for folder in (root, Path(sys.prefix), Path.home(), Path(tempfile.gettempdir())):
        if folder.name and re.search(rf"(?<![\w.]){re.escape(str(folder))}\b", text):
            return f"printed a path of this machine, under {folder}"
    return None
