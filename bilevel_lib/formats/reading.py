"""Read a problem from its files.

The parsers are the library's own because those of the solvers name no line in their errors, and
pass over what they do not understand: CBC's drops an objective's constant, and reads a broken
file as an empty model.
"""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..model.problem import Problem
from . import ranges
from ._paths import MODEL_KINDS, as_path, find_auxiliary, models_beside, split_name
from ._text import NO_SENSE, error_at
from .aux_reader import Auxiliary, read_auxiliary
from .generator import FollowerKind
from .interdiction import expand
from .lp_reader import read_lp
from .mps_reader import read_mps
from .workbook import read_workbook


@dataclass(frozen=True)
class Source:
    """A problem, the files it came from, and the conventions that shaped it."""

    problem: Problem
    files: tuple[Path, ...]
    notes: list[str]


def read_problem(
    path: str | os.PathLike[str],
    *,
    aux: str | os.PathLike[str] | None = None,
    follower: FollowerKind | None = None,
) -> Problem:
    """Read an MPS or LP file with its MibS auxiliary file, or a workbook of the paper's authors.

    Args:
        path: A file ending in ``.mps``, ``.lp``, either with ``.gz``, or ``.xlsx``. An ``.aux``
            file stands for the pair that it belongs to.
        aux: The auxiliary file, in any dialect; by default the one beside ``path``.
        follower: For a workbook, which does not say: ``"lp"`` (the default) for continuous
            follower variables, ``"milp"`` for integer ones.

    Raises:
        InputError: If a file is missing, malformed or too large. The message gives the file,
            the line or cell, and the cause.
    """
    source = read_source(path, aux=aux, follower=follower)
    if NO_SENSE in source.notes:
        warnings.warn(f"{source.files[0]}: {NO_SENSE}", stacklevel=2)
    return source.problem


def read_source(
    path: str | os.PathLike[str],
    *,
    aux: str | os.PathLike[str] | None = None,
    follower: FollowerKind | None = None,
) -> Source:
    file, notes = as_path(path), list[str]()
    kind = split_name(file)[1]
    if kind in ("xlsx", "xlsm"):
        if aux is not None:
            raise error_at(file, None, "a workbook takes no auxiliary file")
        if follower is None:
            notes.append("the follower's variables are continuous; --follower milp changes that")
        problem = read_workbook(file, "lp" if follower is None else follower, notes)
        return Source(problem, (file,), notes)
    if kind not in (*MODEL_KINDS, "aux") or (kind == "aux" and aux is not None):
        cause = "expected a name that ends in .mps, .lp, .mps.gz, .lp.gz or .xlsx"
        raise error_at(file, None, cause if os.path.exists(file) else f"no such file; {cause}")
    if follower is not None:
        cause = "the follower option is for workbooks; this file says which variables are integer"
        raise error_at(file, None, cause)
    if not os.path.exists(file) and os.path.exists(f"{file}.mps.gz"):
        cause = f"no such file; python-mip adds to the name, and there is a {file.name}.mps.gz"
        raise error_at(file, None, cause)
    auxiliary = read_auxiliary(file) if kind == "aux" else None
    if auxiliary:
        file = _model_file(auxiliary)
    pairs: list[ranges.Pair] = []
    model = read_lp(file, pairs) if split_name(file)[1] == "lp" else read_mps(file, notes)
    auxiliary = auxiliary or read_auxiliary(find_auxiliary(file) if aux is None else as_path(aux))
    name = auxiliary["@NAME"][0].text if auxiliary["@NAME"] else model.name
    model = replace(model, name=name or split_name(file)[0])
    if not auxiliary.sections and not auxiliary["OS"]:
        notes.append("the auxiliary file has no OS line, so the follower minimises, as in MibS")
    if auxiliary.interdiction:
        if model.products or auxiliary["@QUADBEGIN"] or auxiliary["@DUALSBEGIN"]:
            raise auxiliary.error(None, "IC and IB go with neither quadratic terms nor duals")
        notes.append("IC and IB add a leader variable x_NAME for each variable of the model file")
        problem = expand(model, auxiliary)
    else:
        columns = auxiliary.positions("LC", model.names)
        problem = auxiliary.problem(model, columns, auxiliary.positions("LR", model.row_names))
    return Source(ranges.join(problem, pairs), (file, auxiliary.path), notes)


def _model_file(aux: Auxiliary) -> Path:
    """The model file with the same stem, or else the one that the auxiliary file names."""
    full = aux.path.parent / split_name(aux.path)[0]
    found = [full] if split_name(full)[1] in MODEL_KINDS else models_beside(aux.path)
    for item in aux["@MPS"]:
        named = aux.path.parent / item.text.replace("\\", "/").rpartition("/")[2]
        if named in found or (not found and os.path.isfile(named)):
            return named
    if len(found) != 1:
        raise InputError(f"{aux.path}: cannot tell which MPS or LP file it belongs to; name that")
    return found[0]
