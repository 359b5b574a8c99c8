"""The one problem model: a bilevel program in the user's own variables."""

import copy
import inspect
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._types import Floats, Ints, Mask, Sense
from ..errors import InputError


class Problem:
    """A bilevel program with linear constraints, and linear or quadratic objectives.

    All variables share one vector ``v`` and all rows one matrix,
    ``row_lower <= matrix @ v <= row_upper``. Two masks say which belong to the follower.
    The follower sees its own rows only; a leader row may still hold follower variables.
    A scalar stands for a vector of equal entries. The arrays are copied and read-only.

    If a :class:`BilevelModel` holds products, the arrays and ``names`` of its problem describe the
    linearised program, helper variables included. Printed problems and results leave those out.

    Args:
        matrix: Coefficients of all rows, dense or sparse.
        leader_objective: One coefficient per variable.
        follower_objective: One coefficient per variable, zero on the leader's.
        follower_variables: True for each variable that the follower chooses.
        follower_rows: True for each row that the follower must obey.
        row_lower: Lower limits of the rows; ``-inf`` for none.
        row_upper: Upper limits of the rows; ``inf`` for none.
        lower: Lower bounds of the variables.
        upper: Upper bounds of the variables.
        integer: True for each integer variable.
        leader_sense: ``"min"`` or ``"max"``.
        follower_sense: ``"min"`` or ``"max"``.
        constant: Added to the leader's objective.
        names: Variable names; by default x0, x1, … for the leader and y0, y1, … for the follower.
        row_names: Row names; by default u0, u1, … for the leader and l0, l1, … for the follower.
        name: A name for the problem.
        leader_quadratic: A square matrix Q, which adds ``v @ Q @ v / 2`` to the leader's objective.
        follower_quadratic: The same for the follower. Each term must hold a variable of the
            follower, whose problem must be convex in its own variables.
        follower_constant: Added to the follower's objective, if that is quadratic.
        duals: For each variable that stands for a dual, by its column, the number of its follower
            row. It counts among the leader's variables, and the follower must not see it.

    Raises:
        InputError: If sizes disagree, a name repeats, or a number is NaN.
        UnsupportedProblemError: If the follower is not convex, or has no such dual.
    """

    #: Where the variables of the model that made this problem look up their values.
    _solution: dict[str, float] | None = None

    def __init__(
        self,
        *,
        matrix: Any,
        leader_objective: ArrayLike,
        follower_objective: ArrayLike,
        follower_variables: ArrayLike,
        follower_rows: ArrayLike,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        leader_sense: Sense = "min",
        follower_sense: Sense = "max",
        constant: float = 0.0,
        names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        name: str = "problem",
        leader_quadratic: Any = None,
        follower_quadratic: Any = None,
        follower_constant: float = 0.0,
        duals: Mapping[int, int] | None = None,
    ) -> None:
        self.name = str(name)
        self.matrix = as_matrix("matrix", matrix)
        rows, columns = self.matrix.shape
        if not columns:
            raise InputError("the matrix has no columns, so the problem has no variables")
        self.follower_variables = _mask("follower_variables", follower_variables, columns)
        self.follower_rows = _mask("follower_rows", follower_rows, rows)
        self.integer = _mask("integer", integer, columns)
        self.names = _names("variable", names, self.follower_variables, "xy")
        self.row_names = _names("row", row_names, self.follower_rows, "ul")
        both = (-np.inf, np.inf)
        self.leader_objective = _vector("leader_objective", leader_objective, self.names, both)
        self.follower_objective = _vector(
            "follower_objective", follower_objective, self.names, both
        )
        self.lower = _vector("lower", lower, self.names, (np.inf,))
        self.upper = _vector("upper", upper, self.names, (-np.inf,))
        self.row_lower = _vector("row_lower", row_lower, self.row_names, (np.inf,))
        self.row_upper = _vector("row_upper", row_upper, self.row_names, (-np.inf,))
        self.constant = float(_vector("constant", constant, ("the objective",), both)[0])
        self.leader_sense = _sense("leader_sense", leader_sense)
        self.follower_sense = _sense("follower_sense", follower_sense)
        self.leader_quadratic = _symmetric("leader_quadratic", leader_quadratic, columns)
        self.follower_quadratic = _symmetric("follower_quadratic", follower_quadratic, columns)
        self.follower_constant = float(
            _vector("follower_constant", follower_constant, "g", both)[0]
        )
        self.duals = dict(duals or {})
        self._check_coefficients()
        if self.follower_constant or not self.is_linear:
            from .quadratic import check_terms

            check_terms(self)

    def _check_coefficients(self) -> None:
        for entry in np.flatnonzero(~np.isfinite(self.matrix.data))[:1]:
            row = self.row_names[np.searchsorted(self.matrix.indptr, entry, side="right") - 1]
            column = self.names[self.matrix.indices[entry]]
            raise InputError(f"matrix holds {self.matrix.data[entry]} at row {row}, {column}")
        for j in np.flatnonzero((self.follower_objective != 0) & ~self.follower_variables)[:1]:
            raise InputError(
                f"follower_objective has a coefficient on the leader's variable {self.names[j]}; "
                "that term is a constant to the follower, so leave it out"
            )

    @property
    def tender(self) -> Ints:
        """Indices of the tender, the leader's variables in the follower's rows or objective."""
        seen = np.zeros(len(self.names), dtype=bool)
        seen[self.matrix[np.flatnonzero(self.follower_rows)].indices] = True
        seen[self.follower_quadratic.indices] = True
        return np.flatnonzero(seen & ~self.follower_variables)

    @property
    def is_linear(self) -> bool:
        """Whether the problem has neither a quadratic term nor a dual."""
        return not (self.leader_quadratic.nnz or self.follower_quadratic.nnz or self.duals)

    # The methods below serve the rest of the library. A problem with products overrides some.

    def leader_value(self, v: Floats) -> float:
        """The leader's objective at a point that has a value for each column.

        :meta private:
        """
        return float((self.leader_objective + self.leader_quadratic @ v / 2) @ v + self.constant)

    def follower_value(self, v: Floats) -> float:
        """The same for the follower.

        :meta private:
        """
        slope = self.follower_objective + self.follower_quadratic @ v / 2
        return float(slope @ v + self.follower_constant) + 0.0

    def remember(self, values: Mapping[str, float]) -> None:
        """Make a solve's point the value ``x.x`` of each variable of the model, if there is one.

        :meta private:
        """
        if self._solution is not None:
            self._solution.clear()
            self._solution.update(values)

    def replaced(self, **changes: Any) -> "Problem":
        """A plain problem with the same arguments, but for ``changes``.

        :meta private:
        """
        kept = {key: getattr(self, key) for key in inspect.signature(Problem).parameters}
        return Problem(**kept | changes)

    def tender_names(self) -> list[str]:
        """The user's names of the tender's variables.

        :meta private:
        """
        return [self.names[j] for j in self.tender]

    def named(self, point: Floats) -> dict[str, float]:
        """The user's variables at a point that has a value for each column.

        :meta private:
        """
        return dict(zip(self.names, point.tolist(), strict=True))

    def at(self, values: Mapping[str, float], tolerance: float = 1e-6) -> "Problem":
        """A problem in the user's variables that equals this one at the leader's ``values``.

        :meta private:
        """
        return self

    def within(self, lower: Floats, upper: Floats) -> Self:
        """The same problem with other bounds on its variables.

        :meta private:
        """
        changed = copy.copy(self)
        changed.lower = _vector("lower", lower, self.names, (np.inf,))
        changed.upper = _vector("upper", upper, self.names, (-np.inf,))
        return changed

    def fixed(self, values: Mapping[str, float]) -> Self:
        """The same problem with the named variables held at values within their bounds.

        :meta private:
        """
        lower, upper = self.lower.copy(), self.upper.copy()
        for j, name in enumerate(self.names):
            if name in values:
                lower[j] = upper[j] = values[name]
        return self.within(lower, upper)

    def _as_written(self) -> tuple["Problem", int]:
        """The problem to print, and how many of its first columns are variables."""
        return self, len(self.names)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle has neither quadratic terms nor duals."""
        none = sparse.csr_array((len(state["names"]),) * 2)
        self.leader_quadratic = self.follower_quadratic = none
        vars(self).update({"follower_constant": 0.0, "duals": {}} | state)

    def __repr__(self) -> str:
        written, count = self._as_written()
        variables = int(written.follower_variables[:count].sum())
        rows = int(written.follower_rows.sum())
        return (
            f"<Problem {self.name!r}: leader ({self.leader_sense}) with {count - variables} "
            f"variables and {len(written.row_names) - rows} constraints, "
            f"follower ({self.follower_sense}) with {variables} variables and {rows} constraints, "
            f"tender of {len(self.tender_names())}>"
        )

    def __str__(self) -> str:
        from .printing import summary

        return summary(self).text()

    def _repr_html_(self) -> str:
        from .printing import summary

        return summary(self).html()


def as_matrix(label: str, value: Any) -> sparse.csr_array:
    """A read-only sparse copy of a dense or sparse table of real numbers."""
    table = value if sparse.issparse(value) else _floats(label, value)
    if table.ndim != 2 or table.dtype.kind == "c":
        raise InputError(
            f"{label} must be a table of real numbers in two dimensions, "
            f"not of {table.dtype} with shape {table.shape}"
        )
    matrix = sparse.csr_array(table).astype(float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix.data.flags.writeable = False
    return matrix


def _symmetric(label: str, value: Any, size: int) -> sparse.csr_array:
    """The symmetric matrix that gives the same quadratic terms."""
    if value is None:
        return sparse.csr_array((size, size))
    matrix = as_matrix(label, value)
    if matrix.shape != (size, size) or not np.isfinite(matrix.data).all():
        raise InputError(f"{label} must hold finite numbers, in the shape {(size, size)}")
    return as_matrix(label, (matrix + matrix.T) / 2)


def from_terms(rows: Sequence[Mapping[int, Any]], columns: int) -> sparse.csr_array:
    """A sparse matrix whose rows are given as coefficients by column."""
    entries = (
        np.array([float(weight) for terms in rows for weight in terms.values()]),
        np.array([j for terms in rows for j in terms], dtype=int),
        np.cumsum([0, *map(len, rows)]),
    )
    return sparse.csr_array(entries, shape=(len(rows), columns))


def as_numbers(label: str, value: ArrayLike, size: int | None = None) -> Floats:
    """A vector of ``size`` numbers, for which a scalar may stand; of any length without one."""
    array = _floats(label, value)
    if array.ndim == 0 and size is not None:
        return np.full(size, array)
    if array.ndim != 1 or size not in (None, len(array)):
        wanted = "be a vector" if size is None else f"have shape ({size},)"
        raise InputError(f"{label} has shape {array.shape}, but should {wanted}")
    return array


def _floats(label: str, value: Any) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise TypeError("some are complex")
        return np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{label} is not a regular array of real numbers: {error}") from error


def _vector(
    label: str, value: ArrayLike, names: Sequence[str], forbidden: tuple[float, ...]
) -> Floats:
    array = as_numbers(label, value, len(names))
    for i in np.flatnonzero(np.isnan(array) | np.isin(array, forbidden))[:1]:
        raise InputError(f"{label} holds {array[i]} for {names[i]}")
    array.flags.writeable = False
    return array


def _mask(label: str, value: ArrayLike, size: int) -> Mask:
    array = as_numbers(label, value, size)
    if not np.isin(array, (0, 1)).all():
        raise InputError(f"{label} takes True or False for each entry, not indices")
    mask = array.astype(bool)
    mask.flags.writeable = False
    return mask


def _names(kind: str, given: Sequence[str] | None, follower: Mask, stems: str) -> tuple[str, ...]:
    if given is None:
        counts = np.where(follower, np.cumsum(follower), np.cumsum(~follower)) - 1
        return tuple(f"{stems[int(f)]}{k}" for f, k in zip(follower, counts, strict=True))
    names = tuple(map(str, given))
    if len(names) != len(follower):
        raise InputError(f"{len(names)} {kind} names were given for {len(follower)} {kind}s")
    if len(set(names)) < len(names):
        raise InputError(f"the {kind} name {Counter(names).most_common(1)[0][0]!r} is repeated")
    return names


def _sense(label: str, value: Sense) -> Sense:
    if value not in ("min", "max"):
        raise InputError(f"{label} must be 'min' or 'max', not {value!r}")
    return value
