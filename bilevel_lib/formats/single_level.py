"""Write an ordinary program as an MPS file, with any SOS1 and indicator constraints."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from .._files import atomic_write
from ..model.problem import from_terms
from . import mps_writer
from ._model import Model, unused
from ._paths import as_path, split_name
from ._text import Malformed, error_at
from .writing import _encoded

#: Pairs of columns of which at most one may differ from zero.
Pairs = Sequence[tuple[int, int]]
#: A name that has to be changed is cut to this many characters.
LONGEST_NAME = 100


def write_single_level(model: Model, pairs: Pairs, path: str | os.PathLike[str]) -> Path:
    file = as_path(path)
    if split_name(file)[1] != "mps":
        raise error_at(
            file, None, "a single-level program needs a name that ends in .mps or .mps.gz"
        )
    names, row_names = (distinct(map(_writable, each)) for each in (model.names, model.row_names))
    try:
        data = _encoded(_lines(replace(model, names=names, row_names=row_names), pairs), file)
    except Malformed as cause:
        raise error_at(file, None, cause) from None
    with atomic_write(file) as output:
        output.write(data)
    return file


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with each lengthened until it differs from those before it."""
    taken: dict[str, None] = {}
    for name in names:
        taken[unused(name, taken)] = None
    return list(taken)


def _writable(name: str) -> str:
    if mps_writer.name_fault(name, fixed=False) or mps_writer.trips_solvers(name):
        return "_" + re.sub(r"\W", "_", name[:LONGEST_NAME], flags=re.ASCII)
    return name


def _lines(model: Model, pairs: Pairs) -> Iterator[str]:
    """A pair of a non-negative variable and a bit is an indicator, which solvers handle better."""
    names, is_bit = model.names, model.integer & (model.lower == 0) & (model.upper == 1)
    switched = [(j, bit) for j, bit in pairs if is_bit[bit] and model.lower[j] == 0]
    sets, typed = sorted(set(pairs) - set(switched)), len(model.row_names)
    zeros = from_terms([{j: 1.0} for j, _ in switched], len(names))
    model = replace(
        model,
        row_names=distinct([*model.row_names, *(f"{names[j]}_is_zero" for j, _ in switched)]),
        matrix=sparse.csr_array(sparse.vstack([model.matrix, zeros])),
        row_lower=np.append(model.row_lower, np.full(len(switched), -np.inf)),
        row_upper=np.append(model.row_upper, np.zeros(len(switched))),
    )
    for line in mps_writer.mps_lines(model, fixed=False):
        if sets and line == ("QUADOBJ" if model.products else "ENDATA"):
            yield "SOS"
            for k, pair in enumerate(sets):
                yield f" S1 pair_{k}"
                yield from (f"    {names[j]} {place}" for place, j in enumerate(pair, 1))
        if switched and line == "ENDATA":
            yield "INDICATORS"
            for row, (_, bit) in zip(model.row_names[typed:], switched, strict=True):
                yield f" IF {row} {names[bit]} 1"
        yield line
