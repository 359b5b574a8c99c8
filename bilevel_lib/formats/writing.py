"""Write a problem as a model file and an auxiliary file: both, or neither."""

import gzip
import io
import os
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from .._files import atomic_write
from ..errors import InputError
from ..model.numerics import INFINITE
from ..model.problem import Problem
from . import aux_writer, lp_writer, mps_writer, ranges
from ._model import Model, some
from ._paths import MODEL_KINDS, as_path, auxiliary_target, same_file, split_name
from ._text import MAX_BYTES, MAX_LINES, Malformed, error_at, quoted
from .interdiction import contract

Dialect = Literal["name", "index", "legacy-name", "interdiction"]
DIALECTS: tuple[str, ...] = get_args(Dialect)
_TOO_LARGE = f"the file would exceed the limits of {MAX_BYTES >> 20} MiB and {MAX_LINES:,} lines"


def write_problem(
    problem: Problem,
    path: str | os.PathLike[str],
    *,
    aux: str | os.PathLike[str] | None = None,
    dialect: Dialect = "name",
    fixed: bool = False,
    rename: bool = False,
) -> tuple[Path, Path]:
    """Write an MPS or LP file and its MibS auxiliary file. Every number reads back exactly.

    If the write fails, files that were there before are left as they were.

    Args:
        problem: The problem.
        path: The model file, ending in ``.mps``, ``.lp``, or either with ``.gz``.
        aux: The auxiliary file. For ``a.mps`` the default is ``a.aux``, or ``a.mps.aux`` if
            ``a.aux`` may belong to another model file. ``read_problem`` finds either.
        dialect: That of the auxiliary file: ``"name"``, ``"index"``, ``"legacy-name"``, or
            ``"interdiction"`` for a problem of that form. Only the first holds duals, or quadratic
            terms of the follower.
        fixed: Write MPS in fixed columns, which hold names of 8 characters and numbers of 12.
        rename: Write the variables as x0, …, y0, … and the rows as u0, …, l0, …, for names
            that the format cannot hold.

    Returns:
        The paths of the model file and the auxiliary file.

    Raises:
        InputError: If the format cannot hold the problem exactly, or a file cannot be written.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"write_problem takes a Problem, not a {type(problem).__name__}")
    if dialect not in DIALECTS:
        raise InputError(f"unknown dialect {dialect!r}; choose from {', '.join(DIALECTS)}")
    file = as_path(path)
    kind = split_name(file)[1]
    if kind not in MODEL_KINDS:
        raise error_at(file, None, "expected a name that ends in .mps, .lp, .mps.gz or .lp.gz")
    if fixed and kind == "lp":
        raise error_at(file, None, "only MPS has a fixed format")
    aux_file = auxiliary_target(file) if aux is None else as_path(aux)
    if same_file(file, aux_file):
        raise error_at(file, None, "the model file and the auxiliary file must differ")
    try:
        written = problem.replaced(names=None, row_names=None) if rename else problem
        contents = _contents(written, file, dialect, fixed)
        model_data, aux_data = _encoded(contents[0], file), _encoded(contents[1], aux_file)
    except Malformed as cause:
        raise error_at(file, None, cause) from None
    _replace_pair(file, model_data, aux_file, aux_data)
    return file, aux_file


def _contents(
    problem: Problem, file: Path, dialect: Dialect, fixed: bool
) -> tuple[Iterable[str], Iterable[str]]:
    is_lp = split_name(file)[1] == "lp"
    problem, pairs = ranges.split(problem) if is_lp else (problem, [])
    model = Model.of(problem)
    if problem.matrix.nnz > MAX_LINES:
        raise Malformed(_TOO_LARGE)
    limits = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    objectives = (
        problem.leader_objective,
        problem.follower_objective,
        np.array([problem.constant, problem.follower_constant]),
    )
    quadratics = 2 * problem.leader_quadratic.data, problem.follower_quadratic.data
    for numbers in (*limits, *objectives, *quadratics, problem.matrix.data):
        for value in numbers[np.isfinite(numbers) & (np.abs(numbers) >= INFINITE)][:1]:
            raise Malformed(f"the number {value:g} would be read back as infinite")
    beyond_mibs = problem.follower_quadratic.nnz or problem.duals
    if (beyond_mibs and dialect != "name") or (model.products and dialect == "interdiction"):
        what = "duals" if problem.duals else "quadratic terms"
        raise Malformed(f"the {dialect} dialect cannot hold {what}; write the name dialect")
    if dialect == "interdiction":
        model, aux_lines = contract(problem)
    elif dialect == "name":
        aux_lines = aux_writer.name_lines(problem, file.name, is_lp)
    else:
        aux_lines = aux_writer.legacy_lines(problem, dialect == "legacy-name")
    fault = lp_writer.name_fault if is_lp else partial(mps_writer.name_fault, fixed=fixed)
    label = "an LP file" if is_lp else f"a {'fixed' if fixed else 'free'} MPS file"
    _check_names([*model.names, *model.row_names], fault, label)
    if dialect in ("name", "legacy-name"):
        listed = np.concatenate([problem.follower_variables, problem.follower_rows])
        listed[[*problem.follower_quadratic.indices, *problem.duals]] = True
        names = (n for n, on in zip([*model.names, *model.row_names], listed, strict=True) if on)
        _check_names(names, aux_writer.name_fault, f"the {dialect} dialect")
    if is_lp:
        _warn_of(filter(lp_writer.trips_solvers, [*model.names, *model.row_names]), file)
        return lp_writer.lp_lines(model, pairs), aux_lines
    _warn_of(filter(mps_writer.trips_solvers, model.names), file)
    return mps_writer.mps_lines(model, fixed), aux_lines


def _warn_of(names: Iterable[str], file: Path) -> None:
    if awkward := list(names):
        warnings.warn(
            f"{file}: other solvers may misread or refuse {some(awkward)} as a name; "
            "--rename, or rename=True in Python, writes plain names",
            stacklevel=4,
        )


def _check_names(names: Iterable[str], fault: Callable[[str], str | None], label: str) -> None:
    for name in names:
        if cause := fault(name):
            raise Malformed(
                f"{label} cannot hold the name {quoted(name)}: {cause}; "
                "--rename, or rename=True in Python, writes plain names"
            )


def _encoded(lines: Iterable[str], path: Path) -> bytes:
    content = io.BytesIO()
    for count, line in enumerate(lines, 1):
        content.write(f"{line}\n".encode())
        if count > MAX_LINES or content.tell() > MAX_BYTES:
            raise Malformed(_TOO_LARGE)
    data = content.getvalue()
    return gzip.compress(data, 6, mtime=0) if path.suffix.lower() == ".gz" else data


def _replace_pair(file: Path, data: bytes, aux_file: Path, aux_data: bytes) -> None:
    """Two renames cannot be one step, so the first is undone if the second does not follow."""
    try:
        before = aux_file.read_bytes() if aux_file.is_file() else None
    except OSError as error:
        raise error_at(aux_file, None, f"cannot replace: {error.strerror}") from error
    halfway = False
    try:
        with atomic_write(file) as model_output:
            model_output.write(data)
            model_output.flush()
            os.fsync(model_output.fileno())
            with atomic_write(aux_file) as aux_output:
                aux_output.write(aux_data)
            halfway = True
    except BaseException:
        if halfway and before is None:
            aux_file.unlink()
        elif halfway and before is not None:
            with atomic_write(aux_file) as aux_output:
                aux_output.write(before)
        raise
