"""Find the leader's integers that are spelt in bits, so that a price can be one variable again."""

from typing import NamedTuple

import numpy as np

from ..model.problem import Problem
from .constraints import Box, Price, Terms, ratio, total


class Spelling(NamedTuple):
    """The leader's constraint ``row`` says that ``integer`` is ``least`` plus its ``bits``."""

    row: int
    integer: int
    least: float
    bits: Terms


def find_spellings(problem: Problem, box: Box) -> list[Spelling]:
    matrix, found, taken = problem.matrix, [], set[int]()
    is_whole = problem.integer & ~problem.follower_variables
    is_equality = ~problem.follower_rows & (problem.row_lower == problem.row_upper)
    for i in np.flatnonzero(is_equality & (abs(matrix) @ ~is_whole == 0)).tolist():
        span = slice(*matrix.indptr[i : i + 2])
        terms = dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
        wide = [j for j in terms if (box[0][j], box[1][j]) != (0, 1)]
        if len(wide) == 1 and taken.isdisjoint(terms):
            x, unit = wide[0], terms.pop(wide[0])
            bits, least = {j: -w / unit for j, w in terms.items()}, problem.row_upper[i] / unit
            is_binary = sorted(bits.values()) == [2.0**k for k in range(len(bits))]
            if bits and is_binary and least == box[0][x] and box[1][x] < least + 2 ** len(bits):
                found.append(Spelling(i, x, box[0][x], bits))
                taken |= {x, *bits}
    return found


def in_integers(price: Price, spelt: dict[int, Spelling]) -> Price:
    """The price, with an integer in place of its bits. ``spelt`` gives the spelling of each bit."""
    constant, terms = price
    for bit in price.terms:
        if bit in terms and (spelling := spelt.get(bit)):
            held = {j: terms[j] for j in spelling.bits if j in terms}
            if (weight := ratio(held, spelling.bits)) is not None:
                rest = [(j, w) for j, w in terms.items() if j not in held]
                terms = total([*rest, (spelling.integer, weight)])
                constant -= weight * spelling.least
    return Price(constant, terms)
