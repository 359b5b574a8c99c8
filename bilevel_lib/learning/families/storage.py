"""The file of a trained family solver: a NumPy archive, which holds no pickle."""

import os
import zipfile
import zlib
from typing import Any

import numpy as np

from ..._files import atomic_write
from ..._types import Floats
from ...errors import InputError
from ..set_network import SetNetwork
from .features import FEATURES

FORMAT_VERSION = 1
KIND = "family"


def write(path: str | os.PathLike[str], network: SetNetwork, usual: Floats) -> None:
    arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "kind": KIND, "usual": usual}
    arrays.update(network.weights)
    with atomic_write(path) as file:
        np.savez_compressed(file, **arrays)


def read(path: str | os.PathLike[str]) -> tuple[SetNetwork, Floats]:
    try:
        with open(path, "rb") as file:
            if not zipfile.is_zipfile(file):
                raise InputError("it is not a whole .npz archive")
            file.seek(0)
            stored = dict(np.load(file, allow_pickle=False))
        if str(stored.pop("kind", None)) != KIND:
            raise InputError("it was not written by FamilySolver.save")
        if (version := int(stored.pop("format_version"))) != FORMAT_VERSION:
            raise InputError(f"its format, {version}, needs a newer bilevel_lib")
        arrays = {name: np.asarray(array, dtype=float) for name, array in stored.items()}
        usual = arrays.pop("usual")
        network = SetNetwork(arrays)
        if usual.shape != (2, FEATURES) or len(arrays["centre"]) != FEATURES:
            raise InputError(f"it does not read {FEATURES} features")
        return network, usual
    except KeyError as error:
        raise InputError(f"{path}: cannot load a family solver: {error} is missing") from error
    except (OSError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot load a family solver: {error}") from error
