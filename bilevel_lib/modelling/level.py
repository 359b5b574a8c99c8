"""One level of a model: its variables, its constraints and its objective."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple, Self, cast

import mip
import numpy as np

from .._types import Sense
from ..errors import InputError
from .expressions import Product, TwoSided, Variable, factors
from .habits import RefusesSettings

#: The coefficient of each variable and each product in an expression.
Terms = dict[Variable | Product, float]


class Constraint(NamedTuple):
    level: "Level"
    terms: Terms
    lower: float
    upper: float
    #: 1 if the terms are the left side less the right, -1 for the reverse, 0 if that is unknown.
    orientation: int


class Contents(RefusesSettings):
    """What the levels of one model have added to it."""

    def __init__(self) -> None:
        # The python-mip model only hands out variables. It is never solved.
        self._host = mip.Model(solver_name=mip.CBC)
        self._variables: dict[str, Variable] = {}
        self._rows: dict[str, Constraint] = {}
        #: The shape of each named array of constraints.
        self._shapes: dict[str, tuple[int, ...]] = {}
        #: The variable that stands for a constraint's dual, by the constraint's name.
        self._duals: dict[str, Variable] = {}
        self._solution: dict[str, float] = {}

    def _new_variable(self, name: str, level: "Level | None", **settings: Any) -> Variable:
        """A variable that ``level`` chooses. No level chooses a dual."""
        variable = Variable(self._host.add_var(**settings), name, level, self._solution)
        self._variables[name] = variable
        return variable


class Level(RefusesSettings):
    """The leader or a follower of a :class:`BilevelModel`.

    As in python-mip, ``level += x <= y`` and ``level += x <= y, name`` add a constraint, and
    ``level += mip.maximize(expression)`` sets the objective.
    """

    def __init__(self, model: Contents, role: str, stems: Sequence[str]) -> None:
        self._model, self._role = model, role
        self._variable_stem, self._row_stem = stems[0], stems[1]
        self._variable_count = self._row_count = 0
        self._objective: tuple[Sense, Terms, float] | None = None

    def add_var(
        self,
        name: str = "",
        *,
        lb: float = 0.0,
        ub: float = math.inf,
        var_type: str = mip.CONTINUOUS,
    ) -> mip.Var:
        """Add a variable that this level chooses.

        Args:
            name: Its name in results; by default x0, x1, … or y0, y1, ….
            lb: Lower bound; ``-math.inf`` for none.
            ub: Upper bound.
            var_type: ``mip.CONTINUOUS``, ``mip.INTEGER`` or ``mip.BINARY``.
        """
        name = name or f"{self._variable_stem}{self._variable_count}"
        _check_names("variable", [name], self._model._variables)
        if var_type not in (mip.CONTINUOUS, mip.INTEGER, mip.BINARY):
            raise InputError(
                f"the var_type of {name} must be mip.CONTINUOUS, mip.INTEGER or mip.BINARY, "
                f"not {var_type!r}"
            )
        lb, ub = _limits(name, lb, ub)
        if var_type == mip.BINARY and not (0 <= lb <= 1 and (ub <= 1 or ub == math.inf)):
            raise InputError(f"{name} is binary, so its bounds cannot be {lb:g} and {ub:g}")
        variable = self._model._new_variable(name, self, lb=lb, ub=ub, var_type=var_type)
        self._variable_count += 1
        return cast(mip.Var, variable)

    def add_var_tensor(
        self,
        shape: int | tuple[int, ...],
        name: str,
        *,
        lb: Any = 0.0,
        ub: Any = math.inf,
        var_type: str = mip.CONTINUOUS,
    ) -> mip.LinExprTensor:
        """Add an array of variables named ``name_0``, ``name_1``, … or ``name_0_0``, ….

        It works with NumPy's ``@``, ``sum`` and comparisons. ``lb`` and ``ub`` may be arrays.
        """
        sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
        if not all(isinstance(size, Integral) and size >= 0 for size in sizes):
            raise InputError(f"the shape of {name} must be whole numbers, not {shape!r}")
        try:
            lower, upper = np.broadcast_to(lb, sizes), np.broadcast_to(ub, sizes)
        except ValueError as error:
            raise InputError(f"the bounds of {name} do not fit its shape {sizes}") from error
        names = _indexed(name, sizes)
        _check_names("variable", names, self._model._variables)
        bounds = list(map(_limits, names, lower.flat, upper.flat))
        tensor = np.empty(len(names), dtype=object)
        for k, (low, high) in enumerate(bounds):
            tensor[k] = self.add_var(names[k], lb=low, ub=high, var_type=var_type)
        return tensor.reshape(sizes).view(mip.LinExprTensor)

    def add_constr(
        self, row: Any, name: str = "", *, lb: float | None = None, ub: float | None = None
    ) -> None:
        """Add a constraint, or an array of constraints, that this level must obey.

        Write a range as ``add_constr(x + y, lb=1, ub=3)``. The chain ``1 <= x + y <= 3`` is
        refused. Around a bare ``mip.xsum`` it cannot be noticed, and loses its first comparison.

        Args:
            row: A comparison such as ``x + y <= 3``, or an expression with ``lb`` or ``ub``.
            name: Its name; by default u0, u1, … for the leader and l0, l1, … for the follower.
            lb: Lower limit of an expression.
            ub: Upper limit of an expression.
        """
        rows = row if isinstance(row, np.ndarray) else np.array(row, dtype=object)
        numbers = range(self._row_count, self._row_count + rows.size)
        names = _indexed(name, rows.shape) if name else [f"{self._row_stem}{k}" for k in numbers]
        _check_names("constraint", names, self._model._rows)
        parsed = {
            label: Constraint(
                self, *self._row(f"constraint {label}", entry, lb, ub), self._orientation(entry)
            )
            for label, entry in zip(names, rows.flat, strict=True)
        }
        self._model._rows.update(parsed)
        self._row_count += rows.size
        if name and rows.shape:
            self._model._shapes[name] = rows.shape

    def dual(self, name: str) -> Any:
        """The dual of this follower's constraint ``name``, for the leader's own expressions.

        It is the rate at which the follower's optimal value, in its own sense, changes with the
        constant on the constraint's right side. A bare number counts as the right side wherever it
        stands, and both limits of a range move together. Of several duals the leader gets the
        best. The follower must be continuous.

        Returns:
            A variable named ``dual(name)``, or an array of them for an array of constraints.
        """
        model = self._model
        if self._role == "leader":
            raise InputError("only the constraints of a follower have duals, not the leader's")
        if not isinstance(name, str):
            raise InputError(f"dual takes the name that was given to a constraint, not {name!r}")
        if name not in model._rows and name in model._shapes:
            tensor = np.empty(math.prod(model._shapes[name]), dtype=object)
            tensor[:] = [self.dual(entry) for entry in _indexed(name, model._shapes[name])]
            return tensor.reshape(model._shapes[name]).view(mip.LinExprTensor)
        if name not in model._rows or model._rows[name].level is not self:
            raise InputError(f"the {self._role} has no constraint named {name!r}")
        if not model._rows[name].orientation:
            raise InputError(
                f"the sign of the dual of {name} is unknown, because beside a bare mip.xsum Python "
                "does not tell which side is the right one; use Python's sum in that constraint"
            )
        if name not in model._duals:
            _check_names("variable", [f"dual({name})"], model._variables)
            model._duals[name] = model._new_variable(f"dual({name})", None, lb=-math.inf)
        return model._duals[name]

    def minimize(self, objective: Any) -> None:
        """Set this level's objective, replacing any earlier one."""
        self._set_objective("min", objective)

    def maximize(self, objective: Any) -> None:
        """Set this level's objective, replacing any earlier one."""
        self._set_objective("max", objective)

    def __iadd__(self, item: Any) -> Self:
        if isinstance(item, tuple) and len(item) == 2 and isinstance(item[1], str):
            self.add_constr(*item)
        # A sum over a tensor is an array without dimensions, on which mip.maximize sets the sense.
        elif getattr(item, "sense", None) in (mip.MINIMIZE, mip.MAXIMIZE):
            self._set_objective("min" if item.sense == mip.MINIMIZE else "max", item)
        else:
            self.add_constr(item)
        return self

    def _orientation(self, row: Any) -> int:
        """Beside a bare ``mip.xsum``, a side without this level's variables is the right one."""
        if not isinstance(row, TwoSided):
            return 1
        left, right = (
            any(v.level is self for term in side.expr for v in factors(term)) for side in row.sides
        )
        return left - right

    def _set_objective(self, sense: Sense, objective: Any) -> None:
        where = f"the {self._role}'s objective"
        terms, constant, comparison = self._linear(where, objective)
        if comparison:
            raise InputError(f"{where} is a comparison; constraints go to add_constr")
        self._objective = sense, terms, constant

    def _row(
        self, where: str, row: Any, lb: float | None, ub: float | None
    ) -> tuple[Terms, float, float]:
        terms, constant, comparison = self._linear(where, row)
        if lb is None and ub is None:
            if not comparison:
                raise InputError(
                    f"{where} has no <=, >= or ==; an objective goes to minimize or maximize"
                )
            lower = -math.inf if comparison == mip.LESS_OR_EQUAL else -constant
            return terms, lower, math.inf if comparison == mip.GREATER_OR_EQUAL else -constant
        if comparison:
            raise InputError(f"{where} is a comparison already, so it takes no lb or ub")
        lb, ub = _limits(where, -math.inf if lb is None else lb, math.inf if ub is None else ub)
        return terms, lb - constant, ub - constant

    def _linear(self, where: str, value: Any) -> tuple[Terms, float, str]:
        """The coefficients, the constant, and the comparison if there is one."""
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, bool | np.bool_):
            raise InputError(
                f"{where} is just {value}, so its variables were lost or it had none. Avoid !=, "
                "compare mip.xsum with single numbers, and use it for a sum that may be empty"
            )
        if not isinstance(value, mip.LinExpr | mip.Var | Real):
            raise InputError(f"{where} must be an expression, not a {type(value).__name__}")
        expression = value if isinstance(value, mip.LinExpr) else mip.xsum([value])
        terms: Terms = {}
        for variable, coefficient in expression.expr.items():
            if variable.model is not self._model._host:
                raise InputError(f"{where} holds {variable.name}, a variable of another model")
            if not math.isfinite(coefficient):
                raise InputError(f"{where} has the coefficient {coefficient} on {variable.name}")
            for dual in (
                v for v in factors(variable) if v.level is None and self._role != "leader"
            ):
                raise InputError(
                    f"{where} holds {dual.name}, but a dual may stand only in the leader's "
                    "objective and constraints"
                )
            terms[variable] = float(coefficient)
        if math.isnan(expression.const):
            raise InputError(f"{where} has the constant nan")
        compares = expression.sense in (mip.LESS_OR_EQUAL, mip.GREATER_OR_EQUAL, mip.EQUAL)
        return terms, float(expression.const), expression.sense if compares else ""


def _indexed(name: str, shape: tuple[int, ...]) -> list[str]:
    return ["_".join(map(str, (name, *index))) for index in np.ndindex(shape)]


def _check_names(kind: str, names: list[str], taken: dict[str, Any]) -> None:
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"a {kind} name must be text, not {name!r}")
        if name in taken:
            raise InputError(f"the {kind} name {name!r} is repeated")


def _limits(where: str, lb: Any, ub: Any) -> tuple[float, float]:
    for label, limit, wrong in (("lb", lb, math.inf), ("ub", ub, -math.inf)):
        if not isinstance(limit, Real) or math.isnan(limit) or limit == wrong:
            raise InputError(f"the {label} of {where} must be a number, not {limit!r}")
    if lb > ub:
        raise InputError(f"{where} has lb {lb:g} above ub {ub:g}")
    return float(lb), float(ub)
