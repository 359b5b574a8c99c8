"""Import a package's public names when they are first used (PEP 562)."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(package: str, modules: dict[str, list[str]]) -> Callable[[str], Any]:
    """A module ``__getattr__`` that fetches each name from the submodule that lists it."""
    homes = {name: module for module, names in modules.items() for name in names}

    def fetch(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name], package), name)

    return fetch


class _OldPaths:
    """Reads the table in ``_moved`` only when a module of the library has not been found."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if not name.startswith(f"{__package__}."):
            return None
        return import_module("._moved", __package__).OldPaths().find_spec(name)


def keep_old_paths() -> None:
    """Let ``import`` find the old paths. It is asked last, so a real module always wins."""
    sys.meta_path.append(_OldPaths())
