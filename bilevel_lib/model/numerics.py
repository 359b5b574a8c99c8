"""The numerics policy: every tolerance and threshold that can decide an answer.

Floating-point solvers accept a point that misses a constraint by a small tolerance. The library
keeps that from changing an answer in four steps.

1. The normal form shrinks big-M coefficients and scales each constraint, up or down.
2. It measures the *precision ratio* of each constraint: its largest coefficient, divided by the
   smallest difference that matters in it. A solver is trusted only below its own limit on that.
3. The follower is solved in exact fractions whenever that is cheap or no other solver is trusted.
4. If fractions take too long and nothing else is trusted, the result claims no proof.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats

# What a result promises.

#: A bound or limit this large stands for none at all, as it does in most solvers.
INFINITE = 1e20
#: How far a point may be outside a constraint of the normal form.
ROW_TOLERANCE = 1e-6
#: A point replaces the incumbent only if its objective is lower by this much.
IMPROVEMENT = 1e-9
#: The same for a point of the compiled search, whose objective is a long running sum.
SEARCH_IMPROVEMENT = 1e-7
#: The bound of an integer variable that lies this close to a whole number is that number.
WHOLE_BOUND = 1e-9
#: Two responses whose values agree to the last bits are distinct if they lie this far apart.
TIE_DISTANCE = 1e-3
#: A solver's value that lies this close to a whole number is reported as that number.
WHOLE_VALUE = 1e-11


def optimality_tolerance(objective: float) -> float:
    """How close a bound must come to ``objective`` to prove it optimal."""
    return 1e-6 + 1e-13 * abs(objective)


def snapped(values: Floats) -> Floats:
    """A solver's values, with 1 in place of 1.000000000001, in continuous variables too."""
    nearest = np.rint(values)
    return np.where(np.abs(values - nearest) < WHOLE_VALUE, nearest, values) + 0.0


# Rounding errors, each as a share of the size of the terms involved.

#: The gap between 1 and the next floating-point number.
EPSILON = 2.0**-52
#: The error of a number that took a few operations to compute.
LAST_BITS = 4 * EPSILON
#: The error of a sum.
SUM_ERROR = 1e-14
#: The error of a value that a simplex method has computed.
SOLVE_ERROR = 1e-12
#: A dual or reduced cost below that error is zero. From this share on it is clearly not.
CLEAR_DUAL = 10 * SOLVE_ERROR

# Reading and scaling the data.

#: A number with more significant digits and more decimals than these is taken to be rounded.
TYPED_DIGITS, TYPED_DECIMALS = 7, 6
#: A constraint or objective is scaled up if all its coefficients are below the first of these,
#: and a constraint is scaled down if one is above the second.
SMALL_COEFFICIENT, LARGE_COEFFICIENT = 2.0**-7, 2.0**13
#: Scaling down leaves the smallest difference that matters at least this large.
SMALLEST_STEP = 100 * ROW_TOLERANCE
#: Differences below this, such as fractions of a cent, are left to the tolerances.
FINEST_DIFFERENCE = 0.01
#: A bound this large may be a stand-in for none, so the constraints are asked for a better one.
LOOSE_BOUND = 1e4
#: A coefficient is a big-M if it is this many times what the rest of its constraint can reach.
BIG_M = 100.0

# The precision ratio up to which each solver is trusted.

#: HiGHS, CBC, SCIP and Gurobi, on constraints and on objectives.
SOLVER_RATIO, SOLVER_OBJECTIVE_RATIO = 2.0**20, 1e9
#: The compiled simplex, which checks each of its verdicts against the data.
KERNEL_RATIO = 2.0**25
#: The constraint that holds an integer follower at its optimal value. A wider one is split.
VALUE_RATIO = 2.0**17

# The solvers' own settings.

#: How far HiGHS, CBC, SCIP and Gurobi may miss a constraint, a whole number or optimality.
SOLVER_TOLERANCE = 1e-7
#: They stop once their bound is this close to their best point.
SOLVER_GAP = 1e-9
#: The compiled simplex pivots until no scaled constraint is missed by more than this.
KERNEL_TOLERANCE = 1e-9
#: It calls constraints contradictory only if they are so by this much. In between, it gives up.
KERNEL_CONTRADICTION = 1e-7
#: It never divides by less than this, and takes entries below the second value for zero.
KERNEL_PIVOT, KERNEL_ZERO = 1e-9, 1e-14
#: It takes no variable with a bound larger than this.
KERNEL_BOUND = 1e6

# The same result on every processor.

#: Processors differ in the last bits of a sum. Numbers that steer a search, and trained weights,
#: are therefore rounded to a multiple of this, which is far coarser than that difference.
GRID = 2.0**-20


def on_grid(values: ArrayLike, step: float = GRID) -> Floats:
    """The nearest multiples of ``step``, which is a power of two."""
    return np.round(np.asarray(values, dtype=float) / step) * step + 0.0
