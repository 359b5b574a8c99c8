"""The follower's two problems, laid out for the compiled simplex."""

from dataclasses import replace

import numpy as np

from ..model.form import Form
from ..model.numerics import KERNEL_RATIO
from ..model.rows import Rows
from .tableau import DenseTableau, lay_out


def own_program(form: Form) -> DenseTableau | None:
    """The follower's problem, in y."""
    if form.gain_precision.ratio > KERNEL_RATIO:
        return None
    kept = np.r_[form.x, form.y]
    rows = replace(form.follower, matrix=form.follower.matrix[:, kept])
    cost = np.concatenate([np.zeros(form.n), -form.gain])
    return lay_out(cost, rows, form.lower[kept], form.upper[kept], form.integer[kept], form.n)


def gain_row(form: Form) -> Rows:
    """The follower's objective as a constraint, as yet without limits."""
    gain = np.zeros(len(form.cost))
    gain[form.y] = form.gain
    return Rows.single(gain)


def tied_program(form: Form) -> DenseTableau | None:
    """The leader's problem at a tender, in (w, y). Its last row is the follower's objective."""
    if form.cost_precision.ratio > KERNEL_RATIO:
        return None
    rows = form.leader + form.follower + gain_row(form)
    return lay_out(form.cost, rows, form.lower, form.upper, form.integer, form.n)
