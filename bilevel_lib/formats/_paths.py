"""What a file's name says, and which auxiliary file goes with which model file."""

import glob
import os
from pathlib import Path

from ..errors import InputError

MODEL_KINDS = ("mps", "lp")
_MODEL_ENDINGS = (".mps", ".lp", ".mps.gz", ".lp.gz")


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or not Path(value).name:
        raise InputError(f"{value!r} is not the name of a file")
    return Path(value)


def split_name(path: Path) -> tuple[str, str]:
    """The stem, and the extension in lower case without its dot, both less any ``.gz``."""
    plain = Path(path.stem) if path.suffix.lower() == ".gz" else path
    return plain.stem, plain.suffix[1:].lower()


def _beside(path: Path, stem: str, *endings: str) -> list[Path]:
    """The files beside ``path`` named ``stem`` plus an ending in any case, ending by ending."""
    try:
        names = sorted(os.listdir(path.parent), reverse=True)
    except OSError:
        names = [stem + end for end in endings if os.path.exists(path.with_name(stem + end))]
    alike = [name for name in names if name.lower().startswith(stem.lower())]
    found = []
    for ending in endings:
        matches = [name for name in alike if name.lower() == (stem + ending).lower()]
        exact = [name for name in matches if name.startswith(stem)]
        # A stem in another case will do, unless a second model file is there to claim it.
        rivals = {n[: len(stem)] for n in alike if n[len(stem) :].lower() in _MODEL_ENDINGS}
        found += exact or (matches if len(matches) == 1 and len(rivals) <= 1 else [])
    return [path.with_name(name) for name in found]


def models_beside(path: Path) -> list[Path]:
    """The model files that share the stem of ``path``."""
    return _beside(path, split_name(path)[0], *_MODEL_ENDINGS)


def find_auxiliary(path: Path) -> Path:
    """For ``a.mps``, the first of ``a.mps.aux``, ``a.aux``, ``a.aux.gz`` and ``a.txt``."""
    stem = split_name(path)[0]
    for found in _beside(path, path.name, ".aux") + _beside(path, stem, ".aux", ".aux.gz", ".txt"):
        return found
    if stem.lower().endswith(".mps"):  # Asked for a.mps, python-mip writes a.mps.mps.gz.
        for found in _beside(path, stem[:-4], ".aux"):
            return found
    if _beside(path, stem, ".sto", ".tim"):
        raise InputError(
            f"{path}: this is a stochastic program in SMPS format, with a follower for each "
            "scenario, which is not read; BilevelModel.add_follower takes several followers"
        )
    others = ", ".join(str(other) for other in other_auxiliaries(path)[:3])
    raise InputError(
        f"{path}: there is no auxiliary file {stem}.aux beside it to say which variables and rows "
        "are the follower's; name one with --aux, or aux= in Python"
        + (f" (perhaps {others})" if others else "")
    )


def other_auxiliaries(path: Path) -> list[Path]:
    """Such as ``a.txt.1`` and ``hard/a.aux``. Each may give ``a.mps`` another follower."""
    stem = glob.escape(split_name(path)[0])
    patterns = f"{stem}[-_.]*.aux", f"{stem}.txt.[0-9]", f"*/{stem}.aux"
    return [other for pattern in patterns for other in sorted(path.parent.glob(pattern))]


def auxiliary_target(path: Path) -> Path:
    """Where to write the auxiliary file of ``path`` so that no other model loses its own."""
    stem = split_name(path)[0]
    for own in _beside(path, path.name, ".aux"):
        return own
    short, models = _beside(path, stem, ".aux"), models_beside(path)
    others = [model for model in models if not same_file(model, path)]
    foreign = short and not (os.path.exists(path) and short[0].name.startswith(stem))
    if others or foreign:
        return path.with_name(f"{path.name}.aux")
    return short[0] if short else path.with_name(f"{stem}.aux")


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
