"""What every textbook model gives, and the pieces that several of them share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import mip
import numpy as np

from bilevel_lib import BilevelModel
from bilevel_lib._types import Floats

Arc = tuple[int, int]


class Case(NamedTuple):
    """A model as a textbook states it, and its reformulation by hand."""

    typed: BilevelModel
    by_hand: mip.Model


def grid_arcs(side: int) -> list[Arc]:
    """The streets of a square town. They run east, north and south."""
    east = [(v, v + side) for v in range(side * (side - 1))]
    north = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    return east + north + [(head, tail) for tail, head in north]


def outflows(arcs: list[Arc], flow: Any, nodes: int) -> list[Any]:
    """What leaves each node, less what enters it."""
    net: list[Any] = [0] * nodes
    for (tail, head), amount in zip(arcs, flow, strict=True):
        net[tail], net[head] = net[tail] + amount, net[head] - amount
    return net


def distances(random: np.random.Generator, rows: int, columns: int) -> Floats:
    """Whole distances between two sets of random places on a map of 100 by 100."""
    these, those = random.uniform(0, 100, (rows, 1, 2)), random.uniform(0, 100, (columns, 2))
    return np.ceil(np.linalg.norm(these - those, axis=2))


def dot(weights: Iterable[Any], variables: Iterable[Any]) -> Any:
    return mip.xsum(float(w) * v for w, v in zip(weights, variables, strict=True))


def binaries(model: Any, count: int) -> list[Any]:
    return [model.add_var(var_type=mip.BINARY) for _ in range(count)]
