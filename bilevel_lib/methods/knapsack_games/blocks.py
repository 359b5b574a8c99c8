"""Split constraints into small blocks, and solve each block by listing its points."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._types import Floats, Ints, Mask
from ...engines.components import independent_blocks
from ...errors import UnsupportedProblemError
from ...model.form import Form
from ...model.numerics import ROW_TOLERANCE, SUM_ERROR
from ...model.rows import Rows

#: The most variables in a block besides its bit, and the most numbers in the list of all blocks.
MAX_BLOCK, MAX_LISTED = 8, 20_000_000


class Blocks(NamedTuple):
    """Groups of the variables (w, y) that no constraint but the knapsack ties together."""

    bit: Ints  #: The bit that each block sees; ``n``, a spare bit that is always 0, for none.
    columns: Ints  #: The columns of each block, its item first; -1 where it has fewer.


class Tables(NamedTuple):
    """The optimistic response of each block, indexed by the block, its bit and its item."""

    gain: Floats  #: ``-inf`` where the block has no feasible point.
    cost: Floats
    choice: Ints  #: Binary digit k is the value of the block's k-th variable.


def split(form: Form, rows: Rows, is_item: Mask) -> tuple[Blocks, Ints]:
    """The blocks, and that of each row. None may be large, or have two bits or two items."""
    n, on_rest, on_tender = form.n, rows.matrix[:, form.n :], rows.matrix[:, form.x].tocoo()
    owner, block = independent_blocks(on_rest)
    sizes = np.bincount(block)
    bit = np.full(len(sizes), n)
    bit[owner[on_tender.row]] = on_tender.col
    if (bit[owner[on_tender.row]] != on_tender.col).any():
        raise UnsupportedProblemError("one item depends on two of the leader's decisions")
    if np.bincount(block, is_item[n:]).max() > 1:
        raise UnsupportedProblemError("a constraint other than the capacity ties items together")
    if sizes.max() > MAX_BLOCK or (len(owner) + len(sizes)) << (int(sizes.max()) + 1) > MAX_LISTED:
        raise UnsupportedProblemError("an item has too many variables")
    order = np.lexsort((~is_item[n:], block))
    slot = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[block[order]]
    columns = np.full((len(sizes), sizes.max()), -1)
    columns[block[order], slot] = n + order
    return Blocks(bit, columns), owner


def ends_are_binary(form: Form, rows: Rows) -> bool:
    """Whether the rows leave each continuous variable between two whole numbers.

    One of the two is then best for both players, so the variable counts as a binary one.
    """
    continuous = ~form.integer
    bounds = np.array([form.lower, form.upper])[:, continuous]
    held = rows.matrix[:, np.flatnonzero(continuous)]
    counts = np.diff(held.indptr)
    if (bounds != np.rint(bounds)).any() or (counts > 1).any():
        return False
    chosen = np.flatnonzero(counts)
    entries = rows.matrix[chosen].tocoo()
    limits = np.array([rows.lower, rows.upper])[:, chosen] / held.data
    numbers = np.append(entries.data / held.data[entries.row], limits)
    return bool((numbers == np.rint(numbers)).all())


def _sums(coefficients: Floats) -> Floats:
    """``sums[i, p]`` adds up the coefficients in row i that the binary digits of p select."""
    sums = np.zeros((len(coefficients), 1))
    for column in coefficients.T:
        sums = np.hstack([sums, sums + column[:, None]])
    return sums


def tabulate(
    form: Form, blocks: Blocks, rows: Rows, owner: Ints, is_leaders: Mask, gain: Floats
) -> Tables:
    """List every point of every block. ``gain`` has an entry for each column of the form."""
    count, width = blocks.columns.shape
    # The last digit of a point is the bit. Column -1 is a variable that is fixed at zero.
    slot = np.full(len(form.cost) + 1, width)
    slot[blocks.columns] = np.arange(width)
    entries, local = rows.matrix.tocoo(), np.zeros((len(owner), width + 1))
    local[entries.row, slot[entries.col]] = entries.data
    activity = _sums(local)
    excess = np.maximum(rows.lower[:, None] - activity, activity - rows.upper[:, None])
    broken = excess > SUM_ERROR * np.abs(local).sum(axis=1, keepdims=True)
    if (broken & (excess <= ROW_TOLERANCE)).any():
        raise UnsupportedProblemError("a constraint is missed by less than the tolerance")

    def summed(values: Floats | Mask) -> Floats:
        return np.tile(_sums(np.append(values, 0.0)[blocks.columns]), 2)

    def allowed(chosen: Mask, variables: Mask) -> Mask:
        """Which points satisfy these rows, and the bounds of these variables."""
        members = sparse.csr_array((chosen, (owner, np.arange(len(owner)))), (count, len(owner)))
        not_zero, not_one = variables & (form.lower > 0), variables & (form.upper < 1)
        ones = summed(not_zero)
        return ~(members @ broken) & (ones == ones[:, -1:]) & (summed(not_one) == 0)

    def by_case(table: Floats | Mask) -> Floats:
        """Indexed by the block, its bit, its item, and its other variables."""
        return table.reshape(count, 2, -1, 2).swapaxes(2, 3)  # type: ignore[return-value]

    own = np.arange(len(form.cost)) >= form.y.start
    gains = by_case(np.where(allowed(~is_leaders, own), summed(gain), -np.inf))
    best = gains.max(axis=3)
    costs = by_case(np.where(allowed(is_leaders, ~own), summed(form.cost), np.inf))
    costs = np.where(gains == best[..., None], costs, np.inf)
    cost = np.where(best > -np.inf, costs.min(axis=3), 0.0)
    if np.isinf(cost).any():
        raise UnsupportedProblemError("a constraint of the leader can forbid a response")
    return Tables(best, cost, 2 * costs.argmin(axis=3) + np.arange(2))
