"""Read a point as the user wrote the model: by variable, by expression and by array."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def value_of(key: Any, values: Mapping[str, float]) -> Any:
    """The value of a name, a variable or an expression, or those of an array or dict of them."""
    if isinstance(key, str):
        if key not in values:
            cause = "the problem has no such variable" if values else "the result has no point"
            raise KeyError(f"{key}: {cause}")
        return values[key]
    if isinstance(key, Mapping):
        return {label: value_of(entry, values) for label, entry in key.items()}
    if isinstance(key, np.ndarray | list | tuple):
        entries = np.asarray(key).tolist() if isinstance(key, np.ndarray) else key
        if not isinstance(entries, list | tuple):
            return value_of(entries, values)
        return np.array([value_of(entry, values) for entry in entries], dtype=float)
    if hasattr(key, "second"):
        return value_of(key.first, values) * value_of(key.second, values)
    if hasattr(key, "name"):
        return value_of(key.name, values)
    if hasattr(key, "expr"):
        return key.const + sum(weight * value_of(term, values) for term, weight in key.expr.items())
    raise TypeError(f"expected a variable, a name or an array of them, not {key!r}")
