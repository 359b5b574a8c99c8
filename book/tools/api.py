"""Keeps the API reference complete and readable."""

import sys
from enum import EnumType
from typing import Any

from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.typing import stringify_annotation

from bilevel_lib import Level
from bilevel_lib._types import Bits, Floats, Ints, Mask

#: NumPy's aliases would fill several lines each.
_SHORT = {stringify_annotation(ArrayLike, "smart"): "~numpy.typing.ArrayLike"} | {
    stringify_annotation(alias, "smart"): "~numpy.ndarray" for alias in (Bits, Floats, Ints, Mask)
}
#: A dataclass writes its default so, and Sphinx could then not parse the signature.
_SHORT["<factory>"] = "..."


def shorten(*event: Any) -> tuple[str | None, ...]:
    """Handle ``autodoc-process-signature``, which ends with the arguments and the return type."""
    described, texts = event[3], event[-2:]
    if isinstance(described, EnumType) or described is Level:
        return "", None  # no reader makes one of these, so their arguments would only mislead
    for long, short in _SHORT.items():
        texts = tuple(text and text.replace(long, short) for text in texts)
    return texts


def load_lazy_names(app: Sphinx, what: str, name: str, module: Any, *rest: Any) -> None:
    """Handle ``autodoc-process-docstring``: autodoc skips a name that loads on first use."""
    if what == "module":
        vars(module).update({member: getattr(module, member) for member in module.__all__})


def check_complete(app: Sphinx, env: Any) -> None:
    """Handle ``env-check-consistency``: warn of a public name that the reference lacks."""
    python = env.get_domain("py")
    for module in python.modules:
        for name in sys.modules[module].__all__:
            if f"{module}.{name}" not in python.objects:
                logging.getLogger(__name__).warning(f"{module}.{name} needs a docstring")
