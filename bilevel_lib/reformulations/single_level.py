"""An ordinary program that is being built from a bilevel one."""

import math

import numpy as np

from .._types import Floats, Ints
from ..engines.interface import Arrays
from ..model.bounds import plain_limits
from ..model.problem import Problem, from_terms
from ..model.rows import Rows
from ..model.scaling import tighten_big_m
from .blocks import Block, rates_of
from .constraints import Box, Price, Switch, Terms
from .spelling import Spelling


class SingleLevel:
    """It starts as the high-point relaxation, whose columns keep their numbers, and minimises.

    Attributes:
        pairs: A non-negative variable and a binary one, of which at most one may differ from zero.
        coupled: Marks the variables that are in a constraint of the leader.
        rewrites: The names of the rewrites that were used.
    """

    def __init__(self, problem: Problem, box: Box) -> None:
        self.problem = problem
        self.sign = 1.0 if problem.leader_sense == "min" else -1.0
        self.cost: list[float] = (self.sign * problem.leader_objective + 0.0).tolist()
        #: By the follower's variable, the terms of the objective in which a price multiplies it.
        self.rates = rates_of(problem, problem.leader_quadratic, self.sign)
        self.box: Box = list(box[0]), list(box[1])
        self.integer: list[bool] = problem.integer.tolist()
        self.names = list(problem.names)
        self.coupled = ~problem.follower_rows @ abs(problem.matrix) > 0
        self.pairs: list[tuple[int, int]] = []
        self.rewrites: list[str] = []
        self._rows: list[tuple[str, Terms, float, float]] = []
        self._as_typed = problem.follower_variables & np.not_equal(*box)
        self._is_free = self._as_typed.copy()
        self._helpers = np.zeros(len(self.names), dtype=bool)
        self._removed: set[int] = set()
        self._unspelt: list[Spelling] = []
        self._taken = {*problem.names, *problem.row_names}
        self._bits: dict[int, list[int]] = {}
        self._complements: dict[int, int] = {}

    def variable(
        self, name: str, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> int:
        self.names.append(self._unused(name))
        self.box[0].append(lower)
        self.box[1].append(upper)
        self.integer.append(integer)
        self.cost.append(0.0)
        return len(self.names) - 1

    def constrain(
        self, name: str, terms: Terms, lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        terms = {j: weight for j, weight in terms.items() if weight}
        self._rows.append((self._unused(name), terms, lower + 0.0, upper + 0.0))

    def replace(self, columns: list[int]) -> None:
        """Leave out the follower's constraints that hold no other variable of the follower."""
        self._as_typed[columns] = False

    def remove(self, columns: list[int]) -> None:
        """Leave out these variables too, but for any that a remaining constraint holds."""
        self.replace(columns)
        self._removed.update(columns)

    def remove_helpers(self, block: Block) -> None:
        """Leave out the block's products, with the constraints that define them."""
        helpers = [product.helper for product in block.products]
        self.remove(helpers)
        self._helpers[helpers] = True
        for j in helpers:
            self.cost[j] = 0.0

    def remove_unused(self, spellings: list[Spelling]) -> None:
        """Leave out the bits of each integer if they do nothing but spell it."""
        uses = np.bincount(self.problem.matrix[self._typed].indices, minlength=len(self.names))
        added = {j for row in self._rows for j in row[1]} | {j for p in self.pairs for j in p}
        for each in spellings:
            if not any(uses[j] > 1 or j in added or self.cost[j] for j in each.bits):
                self._unspelt.append(each)
                self._removed.update(each.bits)

    def costs(self, block: Block) -> dict[int, Price]:
        """What a unit of each of the block's variables costs the leader."""
        return block.per_unit({j: self.cost[j] for j in block.columns}, self.rates)

    def only_if(self, j: int, switch: Switch, bound: float) -> None:
        """Keep a non-negative variable at zero unless the switch is set, and else to ``bound``."""
        (bit, value), name = switch, f"{self.names[j]}_if_{self.names[switch[0]]}"
        if math.isfinite(bound):
            self.box[1][j] = bound
            terms = {j: 1.0, bit: -bound if value else bound}
            self.constrain(name, terms, upper=0.0 if value else bound)
            return
        if value and bit not in self._complements:
            self._complements[bit] = other = self.variable(f"not_{self.names[bit]}", 0, 1, True)
            self.constrain(f"{self.names[bit]}_or_not", {bit: 1.0, other: 1.0}, 1.0, 1.0)
        self.pairs.append((j, self._complements[bit] if value else bit))

    def bits_of(self, x: int) -> list[int]:
        """The bits, lowest first, of the amount by which a bounded integer exceeds its least."""
        lower, upper, name = self.box[0][x], self.box[1][x], self.names[x]
        if (lower, upper) == (0, 1):
            return [x]
        if x not in self._bits:
            width = int(max(upper - lower, 0)).bit_length()
            self._bits[x] = [self.variable(f"{name}_bit{k}", 0, 1, True) for k in range(width)]
            terms = {x: 1.0} | {bit: -(2.0**k) for k, bit in enumerate(self._bits[x])}
            self.constrain(f"{name}_in_bits", terms, lower, lower)
        return self._bits[x]

    @property
    def columns(self) -> list[int]:
        """The variables that are left, in the order of ``arrays``."""
        removed = self._removed.difference(self.problem.matrix[self._typed].indices.tolist())
        return [j for j in range(len(self.names)) if j not in removed]

    @property
    def row_names(self) -> list[str]:
        return [self.problem.row_names[i] for i in self._typed] + [row[0] for row in self._rows]

    def arrays(self) -> tuple[Arrays, list[tuple[int, int]]]:
        """The program and its pairs, with the ``columns`` numbered afresh."""
        problem, typed, columns = self.problem, self._typed, self.columns
        lower, upper, integer = *map(np.array, self.box), np.array(self.integer)
        matrix = problem.matrix[typed].copy()
        matrix.resize(len(typed), len(self.names))
        rows = Rows(matrix, *plain_limits(problem.row_lower[typed], problem.row_upper[typed]))
        limits = np.array([row[2:] for row in self._rows]).reshape(-1, 2).T
        rows = tighten_big_m(rows, lower, upper, integer)
        rows += Rows(from_terms([row[1] for row in self._rows], len(self.names)), *limits)
        rows = Rows(rows.matrix[:, columns], rows.lower, rows.upper)
        cost, position = np.array(self.cost)[columns], {j: k for k, j in enumerate(columns)}
        arrays = Arrays(cost, rows, lower[columns], upper[columns], integer[columns])
        return arrays, [(position[a], position[b]) for a, b in self.pairs]

    def original(self, values: Floats) -> Floats:
        """A point of ``arrays`` in the problem's columns. A removed response has no true values."""
        point = np.zeros(len(self.names))
        point[self.columns] = values
        point = np.clip(np.where(self.integer, np.rint(point), point), *self.box)
        for _, x, least, bits in self._unspelt:
            point[list(bits)] = (point[x] - least) // list(bits.values()) % 2
        return point[: len(self.problem.names)]

    @property
    def _typed(self) -> Ints:
        masks = np.column_stack([self._is_free, self._as_typed, self._helpers])
        free, as_typed, helpers = (abs(self.problem.matrix) @ masks > 0).T
        replaced = self.problem.follower_rows & ((free & ~as_typed) | helpers)
        replaced[[each.row for each in self._unspelt]] = True
        return np.flatnonzero(~replaced)

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name
