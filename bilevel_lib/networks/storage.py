"""A network in a NumPy archive."""

import os
import zipfile
import zlib
from typing import Any

import numpy as np

from .._files import atomic_write
from ..errors import InputError
from .network import Layer, Network

FORMAT_VERSION = 1


def save(network: Network, path: str | os.PathLike[str]) -> None:
    arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "kind": network.kind}
    for k, layer in enumerate(network.layers):
        arrays |= {f"W{k}": layer.W, f"D{k}": layer.D, f"b{k}": layer.b}
    with atomic_write(path) as file:
        np.savez(file, depth=len(network.layers), **arrays)


def load(path: str | os.PathLike[str]) -> Network:
    try:
        with open(path, "rb") as file:
            if not zipfile.is_zipfile(file):
                raise InputError("it is not a whole .npz archive")
            file.seek(0)
            stored = np.load(file, allow_pickle=False)
            if (version := int(stored["format_version"])) != FORMAT_VERSION:
                raise InputError(f"its format, {version}, needs a newer bilevel_lib")
            layers = tuple(
                Layer(W=stored[f"W{k}"], D=stored[f"D{k}"], b=stored[f"b{k}"])
                for k in range(int(stored["depth"]))
            )
            return Network(stored["kind"].item(), layers)
    except (OSError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot load a network: {error}") from error
