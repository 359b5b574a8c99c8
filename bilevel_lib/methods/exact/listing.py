"""List the tenders of a short problem with NumPy alone, so that a first solve compiles nothing.

In a min-max problem, a tender is out as soon as the follower has no response to it, or has one
that costs the leader too much. Both are questions about linear inequalities whose right-hand sides
alone depend on the tender. So a few matrix products *screen* thousands of tenders at once, and a
solver gets only those that remain.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Bits, Floats
from ...follower.reference import beyond_cbc
from ...follower.run import Run
from ...follower.structure import Structure, is_dense
from ...follower.tender_filter import TenderFilter
from ...follower.ties import ties_matter
from ...model import numerics
from ...model.cube import corners, cube
from ...model.form import Form
from ..task import Request, Task
from .node import solver_effort

#: The most bits, and the most entries in a dense copy of the problem's constraints.
MAX_TENDER, MAX_ENTRIES = 20, 5000
#: Without the screen: the most bits, and the most coefficients of the follower over all tenders.
FEW_BITS, FEW_ENTRIES = 8, 100_000
#: The nominal seconds after which the listing gives up, and those of a step on one number.
MAX_WORK, STEP_WORK = 3.0, 4e-9
#: The most tenders that are screened at once, and the most parts into which their boxes are cut.
BATCH, MAX_BOXES = 2048, 16384
#: The screen's rounds, and the steps of a descent, which triple while there is no box to cut.
ROUNDS, FIRST_STEPS, MAX_STEPS = 14, 15, 405


def accepts(structure: Structure) -> bool:
    if (form := structure.form) is None:
        return False
    is_tiny = form.n <= FEW_BITS and form.follower.matrix.nnz << form.n <= FEW_ENTRIES
    return is_tiny or _can_screen(form)


def tasks(structure: Structure, run: Run, request: Request) -> list[Task]:
    return [Task("listing the tenders", listing_steps(run), share=0.0, opening=math.inf)]


def _can_screen(form: Form) -> bool:
    """Whether it is a small, dense and well scaled min-max problem with a bounded follower."""
    entries = (len(form.leader.lower) + len(form.follower.lower)) * len(form.cost)
    if form.n > MAX_TENDER or entries > MAX_ENTRIES or ties_matter(form) or beyond_cbc(form):
        return False
    is_bounded = np.abs([form.lower, form.upper]).max(initial=0.0) < numerics.LOOSE_BOUND
    # A descent comes near an equality, but never meets it.
    is_roomy = (form.follower.lower < form.follower.upper).all()
    return bool(is_bounded and is_roomy and form.cost[form.y] @ form.gain > 0) and is_dense(form)


def listing_steps(run: Run) -> Iterator[float]:
    """Go through the tenders from the cheapest on, and yield the nominal seconds of each batch."""
    form, tender_filter = run.form, TenderFilter.of(run.form)
    solving = solver_effort(form.follower.matrix.nnz)
    screen = Screen(form) if _can_screen(form) else None
    # A tender passes if, in each row, its second half fits in the room that its first half leaves.
    half, matrix = form.n // 2, tender_filter.tender.toarray()
    first, second = cube(half), cube(form.n - half)
    passes = np.ones((len(first), len(second)), dtype=bool)
    for row, hard in zip(matrix, tender_filter.hard, strict=True):
        passes &= second @ row[half:] <= hard - first @ row[:half, None]
    costs = (first @ form.cost[:half, None] + second @ form.cost[half : form.n])[passes]
    order, least = np.argsort(costs, kind="stable"), tender_filter.least_cost
    least -= numerics.SUM_ERROR * (abs(least) + np.abs(form.cost[form.x]).sum())
    bounds = np.append(costs[order] + form.constant + least, math.inf)
    numbers, start, spent = np.flatnonzero(passes)[order], 0, 0.0
    run.raise_bound(float(bounds[0]))
    while not run.settled:
        run.tick(f"tender {start:,} of {len(numbers):,}")
        # The batches start small, because the best objective falls quickly at first.
        end = min(start + (min(start + 4, BATCH) if screen else 1), len(numbers))
        tenders = corners(numbers[start:end], form.n)
        tenders, work = screen(tenders, run.objective) if screen else (tenders, 0.0)
        work += len(tenders) * solving
        if (spent := spent + work) > MAX_WORK:
            return
        for x in tenders:
            run.tick(f"tender {start:,} of {len(numbers):,}")
            run.offer(x, "exact")
        run.raise_bound(float(bounds[start := end]))
        yield work


class Screen:
    """The follower's rows, and last the row that says that y costs the leader too much."""

    def __init__(self, form: Form) -> None:
        block, limit = form.follower.at_most()
        matrix = np.vstack([block.toarray(), -form.cost])
        unit = np.linalg.norm(matrix[:, form.y], axis=1)
        unit[unit == 0] = 1.0
        self._form, self._matrix, self._limit = form, matrix / unit[:, None], limit / unit[:-1]
        self._unit, self._on_y = unit, self._matrix[:, form.y].copy()
        self._give = 10 * numerics.ROW_TOLERANCE / np.minimum(unit[:-1], 1.0)
        self._rate = 1 / np.linalg.norm(self._on_y, 2) ** 2

    def __call__(self, tenders: Bits, best: float) -> tuple[Bits, float]:
        """The tenders that may still have an objective below ``best``, and the nominal seconds.

        Each tender starts with the box of all y. A box is dropped once it is shown to hold no
        response, and is otherwise cut in two at its most fractional integer variable.
        """
        form, on_y, work = self._form, self._on_y, 0.0
        integer, owner = form.integer[form.y], np.arange(len(tenders))
        cutoff = best - numerics.optimality_tolerance(best) / 2 if best < math.inf else best
        limits = np.append(self._limit, (form.constant - cutoff) / self._unit[-1])
        rooms = limits - tenders @ self._matrix[:, form.x].T
        box = np.tile(np.array([form.lower, form.upper])[:, None, form.y], (1, len(tenders), 1))
        y, steps = box.mean(axis=0), FIRST_STEPS
        for turn in range(1, ROUNDS + 1):
            if not 0 < len(owner) <= MAX_BOXES or steps > MAX_STEPS:
                break
            work += 2 * steps * STEP_WORK * (2000 + len(owner) * sum(on_y.shape))
            # Farkas: weighted by their violations, the rows add up to one that no y satisfies.
            room = rooms[owner, :-1]
            y = self._descend(on_y[:-1], room, box, y, steps)
            weights = np.maximum(y @ on_y[:-1].T - room, 0.0)
            least = (box * (weights @ on_y[:-1])).min(axis=0).sum(axis=1)
            kept = least <= (weights * (room + self._give)).sum(axis=1)
            owner, box, y = owner[kept], box[:, kept], y[kept]
            if cutoff < math.inf:
                # The descent aims a little inside the rows, since it never quite arrives.
                inside = 0.2 / turn if integer.any() else 0.3 / steps
                trial = self._descend(on_y, rooms[owner] - inside, box, y, steps)
                trial = np.where(integer, np.rint(trial), trial)
                fits = (trial @ on_y.T <= rooms[owner] + numerics.SOLVE_ERROR).all(axis=1)
                kept = ~np.isin(owner, owner[fits])
                owner, box, y = owner[kept], box[:, kept], y[kept]
            distance = integer * np.abs(y - np.rint(y))
            cut = np.flatnonzero(distance.max(axis=1) > 0)
            j, upper_half = distance[cut].argmax(axis=1), box[:, cut]
            box[1, cut, j] = np.floor(y[cut, j])
            upper_half[0, np.arange(len(cut)), j] = np.ceil(y[cut, j])
            owner, y = np.append(owner, owner[cut]), np.vstack([y, y[cut]])
            box, steps = np.hstack([box, upper_half]), steps if len(cut) else 3 * steps
        return tenders[np.unique(owner)], work

    def _descend(self, matrix: Floats, room: Floats, box: Floats, y: Floats, steps: int) -> Floats:
        """Lower the squared violation of ``matrix @ y <= room``, by Nesterov's method."""
        ahead, step = y, self._rate * matrix
        for k in range(steps):
            new = ahead - np.maximum(ahead @ matrix.T - room, 0.0) @ step
            new = np.minimum(np.maximum(new, box[0]), box[1])
            ahead, y = new + k / (k + 3) * (new - y), new
        return y
