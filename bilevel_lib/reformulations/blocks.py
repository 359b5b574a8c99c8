"""Read the follower as independent blocks, each a linear program whose data the tender sets."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median_low

from scipy import sparse

from ..engines.components import independent_blocks
from ..model.problem import Problem, from_terms
from .constraints import Box, Inequality, Price, Terms, bounds_on, inequalities, parallel, total
from .products import Product, find_products
from .simplifying import by_cases, needed_bounds, simplified, tighten
from .spelling import Spelling, in_integers

#: An objective is left as it is if its typical coefficient is within this factor of 1.
MODERATE = 100.0


@dataclass
class Block:
    """A part of the follower that shares no variable with the rest.

    Attributes:
        spelt: For each bit of an integer of the leader, how that integer is spelt.
        variables: Its variables, without the helpers of products.
        constraints: Those with several variables, in groups of parallel ones.
        bounds: Those with one variable, by that variable.
        gain: The objective, which it maximises, with the helpers of the ``products`` in it.
        rates: The objective's quadratic terms: by variable, the prices that multiply it.
    """

    spelt: dict[int, Spelling]
    variables: list[int] = field(default_factory=list)
    constraints: list[list[Inequality]] = field(default_factory=list)
    bounds: dict[int, list[Inequality]] = field(default_factory=dict)
    gain: Terms = field(default_factory=dict)
    rates: dict[int, Terms] = field(default_factory=dict)
    products: list[Product] = field(default_factory=list)

    @property
    def columns(self) -> list[int]:
        return self.variables + [product.helper for product in self.products]

    @property
    def inequalities(self) -> list[Inequality]:
        return [each for group in (*self.constraints, *self.bounds.values()) for each in group]

    @cached_property
    def prices(self) -> dict[int, Price]:
        """The gain from a unit of each variable."""
        return self.per_unit(self.gain, self.rates)

    def per_unit(self, linear: Terms, rates: dict[int, Terms]) -> dict[int, Price]:
        """An objective with each product written out, as the price of each variable."""
        constant = {j: linear.get(j, 0.0) for j in self.variables}
        terms = {j: list(rates.get(j, {}).items()) for j in self.variables}
        for helper, bit, factor, (off, on), _ in self.products:
            constant[factor] += linear.get(helper, 0.0) * off
            terms[factor].append((bit, linear.get(helper, 0.0) * (on - off)))
        return {
            j: in_integers(Price(constant[j], total(terms[j])), self.spelt) for j in self.variables
        }


def rates_of(problem: Problem, quadratic: sparse.csr_array, sign: float) -> dict[int, Terms]:
    """The terms of an objective that hold a variable of the follower, by that variable."""
    rates: dict[int, Terms] = {}
    entries = quadratic.tocoo()
    for j, k, weight in zip(*(a.tolist() for a in (*entries.coords, entries.data)), strict=True):
        if problem.follower_variables[j]:
            rates.setdefault(j, {})[k] = sign * weight
    return rates


def find_blocks(problem: Problem, box: Box, spellings: list[Spelling]) -> list[Block]:
    """The blocks. The follower's part of ``box`` may be tightened to its constant bounds."""
    sign = 1.0 if problem.follower_sense == "max" else -1.0
    gain = {j: sign * c for j, c in enumerate(problem.follower_objective.tolist()) if c}
    rates = rates_of(problem, problem.follower_quadratic, sign)
    bits = {j for j in problem.tender.tolist() if problem.integer[j] and _is_unit(box, j)}
    typed, products = list(inequalities(problem, box)), list[Product]()
    own = _free(problem, box)
    if problem.duals:
        # Even a redundant constraint can change the duals, so each is kept.
        kept = [part for each in typed for part in by_cases(each, bits)]
        kept += [each for j in own for each in bounds_on(j, own[j], box[0][j], box[1][j])]
    else:
        tighten(box, typed)
        if len(free := _free(problem, box)) < len(own):
            own, typed = free, list(inequalities(problem, box))
        products = find_products(typed, gain, box, bits) if problem.is_linear else []
        for helper, _, y, _, (low, high) in products:
            box[0][y], box[1][y] = max(box[0][y], low), min(box[1][y], high)
            del own[helper]
        kept = simplified([each for each in typed if each.own.keys() <= own.keys()], bits, box)
        kept += needed_bounds(kept, own, box)

    matrix = from_terms([each.own for each in kept if len(each.own) > 1], len(problem.names))
    labels = independent_blocks(matrix)[1].tolist()
    spelt = {bit: spelling for spelling in spellings for bit in spelling.bits}
    blocks: dict[int, Block] = defaultdict(lambda: Block(spelt))
    for j in own:
        blocks[labels[j]].variables.append(j)
        blocks[labels[j]].bounds[j] = []
    for group in parallel(kept):
        first, *others = group[0].own
        if others:
            blocks[labels[first]].constraints.append(group)
        else:
            blocks[labels[first]].bounds[first] = group
    for product in products:
        blocks[labels[product.factor]].products.append(product)
    for block in blocks.values():
        block.gain = {j: gain[j] for j in block.columns if j in gain}
        block.rates = {j: rates[j] for j in block.variables if j in rates}
        if not problem.duals:
            _rescale(block)
    return list(blocks.values())


def _rescale(block: Block) -> None:
    """The duals are in the units of the block's objective, so bring that to a moderate size."""
    prices = block.per_unit(block.gain, block.rates).values()
    sizes = [abs(weight) for price in prices for weight in price.terms.values()]
    sizes = sizes or [abs(price.constant) for price in prices if price.constant] or [1.0]
    if not 1 / MODERATE <= (unit := median_low(sizes)) <= MODERATE:
        block.gain = {j: gain / unit for j, gain in block.gain.items()}
        for j, terms in block.rates.items():
            block.rates[j] = {k: weight / unit for k, weight in terms.items()}


def _free(problem: Problem, box: Box) -> dict[int, str]:
    """The name of each variable of the follower that is not fixed."""
    own = problem.follower_variables.nonzero()[0].tolist()
    return {j: problem.names[j] for j in own if box[0][j] != box[1][j]}


def _is_unit(box: Box, j: int) -> bool:
    return box[0][j] == 0 and box[1][j] == 1
