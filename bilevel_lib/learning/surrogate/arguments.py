"""Checks of what the caller gives to a search, and of what the caller's functions return."""

import math
import reprlib
from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from ..._types import Bits, Floats
from ...errors import InputError
from .region import Region


def check_whole(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def _numbers(name: str, value: Any) -> Floats:
    try:
        return np.array(value.toarray() if sparse.issparse(value) else value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error


def _bits(x: Bits) -> str:
    return "".join(map(str, x))


def region_of(constraints: Any, n: int) -> Region:
    if constraints is None:
        constraints = np.zeros((0, n)), -math.inf, math.inf
    elif all(hasattr(constraints, name) for name in ("A", "lb", "ub")):
        constraints = constraints.A, constraints.lb, constraints.ub
    if not isinstance(constraints, tuple | list) or len(constraints) != 3:
        raise InputError(
            "constraints must be (matrix, lower, upper), for lower <= matrix @ x <= upper"
        )
    matrix = np.atleast_2d(_numbers("the constraints' matrix", constraints[0]))
    if matrix.shape[1:] != (n,):
        raise InputError(
            f"the constraints' matrix needs one column for each of the {n} bits, "
            f"but has shape {matrix.shape}"
        )
    if not np.isfinite(matrix).all():
        raise InputError("the constraints' matrix must hold finite numbers")
    limits = []
    for name, given, none in zip(("lower", "upper"), constraints[1:], (-1, 1), strict=True):
        limit = _numbers(f"the {name} limits", none * math.inf if given is None else given)
        if limit.shape not in ((), (1,), (len(matrix),)) or np.isnan(limit).any():
            raise InputError(
                f"the {name} limits must be one number, or one for each of the {len(matrix)} "
                f"constraints, not {reprlib.repr(given)}; write {none * math.inf} for no limit"
            )
        limits.append(np.broadcast_to(limit, len(matrix)).copy())
    lower, upper = limits
    for i in np.flatnonzero((lower > upper) | (lower == math.inf) | (upper == -math.inf))[:1]:
        raise InputError(
            f"no tender meets constraint {i}: its limits are {lower[i]} and {upper[i]}"
        )
    return Region(matrix, lower, upper)


def cost_of(cost: Any, n: int) -> Floats:
    vector = np.zeros(n) if cost is None else _numbers("cost", cost)
    if vector.shape != (n,) or not np.isfinite(vector).all():
        raise InputError(f"cost must be {n} finite numbers, not {reprlib.repr(cost)}")
    return vector


def start_of(start: Any, region: Region) -> Bits:
    points: Bits = np.zeros(0) if start is None else _numbers("start", start)
    points = np.atleast_2d(points) if points.size else np.zeros((0, region.n))
    if points.shape[1:] != (region.n,) or not np.isin(points, (0, 1)).all():
        raise InputError(f"start must be a tender of {region.n} zeros and ones, or one per row")
    points = points.astype(np.uint8)
    for x in points[~region.holds(points)][:1]:
        raise InputError(f"the starting tender {_bits(x)} breaks the constraints")
    return points


def value_of(answer: Any, x: Bits) -> float:
    """What ``evaluate`` returned at ``x``, as a float."""
    number = answer.item() if getattr(answer, "shape", None) == () else answer
    if isinstance(number, Real | Decimal):
        try:
            if (value := float(number)) > -math.inf:
                return value
        except (OverflowError, ValueError):
            pass
    raise InputError(
        f"evaluate returned {reprlib.repr(answer)} for the tender {_bits(x)}; "
        "it must return one finite number, or inf if the tender is infeasible"
    )


class FeatureTable:
    """The caller's features of each of several tenders, as the rows of a checked matrix."""

    def __init__(self, features: Callable[[Bits], Any]) -> None:
        self._features = features
        self._width: int | None = None

    def __call__(self, points: Bits) -> Floats:
        rows = [_numbers("features(x)", self._features(x)).ravel() for x in points.astype(int)]
        if self._width is None:
            self._width = len(rows[0])
        for x, row in zip(points, rows, strict=True):
            if len(row) != self._width:
                raise InputError(
                    f"features returned {len(row)} numbers for the tender {_bits(x)}, "
                    f"but {self._width} for another"
                )
        table = np.array(rows)
        for x in points[~np.isfinite(table).all(axis=1)][:1]:
            raise InputError(f"features must return finite numbers, but not so at {_bits(x)}")
        return table
