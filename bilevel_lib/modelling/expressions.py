"""python-mip's variables and expressions, extended so that two of them can be multiplied.

A product of two variables is one more term of an ordinary linear expression, so ``mip.xsum`` and
NumPy handle it unchanged. The result of ``mip.xsum`` is python-mip's own class, which gains a
square and a product here. For the variables of a plain python-mip model, both still raise an error.
"""

from numbers import Real
from typing import Any, NoReturn

import mip
import numpy as np

from ..errors import InputError, UnsupportedProblemError

#: The end of each message that refuses a nonlinear term.
ALLOWED = "the only nonlinear term allowed is the product of two variables"
_COMPARISONS = (mip.LESS_OR_EQUAL, mip.GREATER_OR_EQUAL, mip.EQUAL)
_MIRRORED = dict(
    zip(_COMPARISONS, (mip.GREATER_OR_EQUAL, mip.LESS_OR_EQUAL, mip.EQUAL), strict=True)
)
#: NumPy's functions that stand for Python's operators.
_NUMPY_COMPARISONS = (np.less_equal, np.greater_equal, np.equal)
_NUMPY_ARITHMETIC = (np.add, np.subtract, np.multiply, np.divide, np.negative, np.power, np.square)


class Product:
    """The term ``first * second``. Two products of the same variables are equal."""

    def __init__(self, first: "Variable", second: "Variable") -> None:
        self.first, self.second = (first, second) if first.idx <= second.idx else (second, first)
        self.name, self.model = f"{self.first.name}*{self.second.name}", first.model
        #: python-mip hashes and compares expressions by the ``idx`` of their terms.
        self.idx = (self.first.idx, self.second.idx)

    @property
    def x(self) -> float | None:
        first, second = self.first.x, self.second.x
        return None if first is None or second is None else first * second

    def __hash__(self) -> int:
        return hash(self.idx)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Product) and (self.model, self.idx) == (other.model, other.idx)

    def __repr__(self) -> str:
        return self.name


class _Arithmetic(mip.LinExpr):
    """The operators of variables and expressions alike.

    ``mip.xsum`` returns a plain ``mip.LinExpr``, whose operators know nothing of
    products. Python asks the right operand first if its class derives from that of the left one,
    which is why even a variable derives from ``mip.LinExpr`` here.
    """

    __slots__ = ()
    __hash__ = mip.LinExpr.__hash__

    def __add__(self, other: Any) -> Any:
        return _sum(self, other, 1)

    def __radd__(self, other: Any) -> Any:
        return _sum(other, self, 1)

    def __sub__(self, other: Any) -> Any:
        return _sum(self, other, -1)

    def __rsub__(self, other: Any) -> Any:
        return _sum(other, self, -1)

    def __pos__(self) -> Any:
        return _scale(self, 1)

    def __mul__(self, other: Any) -> Any:
        return _multiply(self, other)

    def __rmul__(self, other: Any) -> Any:
        return _multiply(other, self)

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, mip.LinExpr | mip.Var):
            _refuse("division by a variable")
        return _scale(self, 1.0 / float(other)) if isinstance(other, Real) else NotImplemented

    def __rtruediv__(self, other: Any) -> NoReturn:
        _refuse("division by a variable")

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, Real) or exponent not in (1, 2):
            _refuse(f"the power {exponent} of a variable")
        return self * (self if exponent == 2 else 1)

    def __rpow__(self, base: Any) -> NoReturn:
        _refuse("a variable in an exponent")

    def __abs__(self) -> Any:
        """The distance between two bits is a product in disguise."""
        terms, constant, _ = _parts(self)
        are_bits = all(getattr(term, "var_type", None) == mip.BINARY for term in terms)
        if constant or not are_bits or sorted(terms.values()) != [-1, 1]:
            _refuse("an absolute value, unless of the difference of two binary variables,")
        first, second = terms
        return first + second - 2 * first * second

    def __floordiv__(self, other: Any) -> NoReturn:
        _refuse("the rounding of a variable")

    __mod__ = __floordiv__

    def __round__(self, digits: int | None = None) -> NoReturn:
        _refuse("the rounding of a variable")

    def __float__(self) -> NoReturn:
        # Otherwise math.sqrt(y) and math.exp(y) would quietly give nan.
        raise TypeError(f"a variable has no value to put into a function; {ALLOWED}")

    def __le__(self, other: Any) -> Any:
        return _compare(self, other, mip.LESS_OR_EQUAL)

    def __ge__(self, other: Any) -> Any:
        return _compare(self, other, mip.GREATER_OR_EQUAL)

    def __eq__(self, other: Any) -> Any:
        return _compare(self, other, mip.EQUAL)

    def __lt__(self, other: Any) -> NoReturn:
        raise TypeError(
            f"<, >, min and max do not apply to variables. Constrain with <= or >=; {ALLOWED}"
        )

    __gt__ = __lt__

    def __bool__(self) -> bool:
        """A comparison is neither true nor false. Any answer would give another model unseen."""
        if self.sense not in _COMPARISONS:
            return bool(self.expr)
        weights = sorted(weight for weight in self.expr.values() if weight)
        if self.sense == mip.EQUAL and not self.const and weights in ([], [-1, 1]):
            return not weights  # So that `x in [y, x]` finds x.
        raise InputError(
            "a comparison of variables is neither true nor false, so it cannot stand in if, and, "
            "or, != or a chain. For 1 <= x + y <= 3, write add_constr(x + y, lb=1, ub=3); for "
            "a plain NumPy array of variables, compare array.view(mip.LinExprTensor)"
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Keep NumPy from turning ``demands <= y`` into truths, and refuse its other functions."""
        if ufunc in _NUMPY_COMPARISONS:
            options["dtype"] = object
        elif ufunc not in _NUMPY_ARITHMETIC:
            _refuse(f"NumPy's {ufunc.__name__} of a variable")
        plain = [np.array(v, dtype=object) if isinstance(v, _Arithmetic) else v for v in inputs]
        result = getattr(ufunc, method)(*plain, **options)
        fresh = type(result) is np.ndarray and "out" not in options
        return result.view(mip.LinExprTensor) if fresh else result


class Expression(_Arithmetic):
    """A ``mip.LinExpr`` that may be multiplied by another, and may hold products."""

    __slots__ = ()

    def copy(self) -> "Expression":
        return Expression(const=self.const, sense=self.sense, expr=self.expr)


class TwoSided(Expression):
    """A comparison with a bare ``mip.xsum``, for which Python does not say which side is which.

    It is stored with that sum on the left.
    """

    __slots__ = ("sides",)
    sides: tuple[mip.LinExpr, mip.LinExpr]


def _of_plain(attribute: str) -> Any:
    """A property that reads and sets an attribute of python-mip's own variable."""
    return property(
        lambda self: getattr(self._plain, attribute),
        lambda self, value: setattr(self._plain, attribute, value),
    )


class Variable(_Arithmetic):
    """A proxy for a ``mip.Var`` that knows its level.

    python-mip hashes a variable by its index, so variables of two models would be merged in an
    expression before anyone could object. This one is hashed by identity.
    """

    __slots__ = ("_plain", "_solution", "idx", "level", "name")
    __hash__ = object.__hash__
    lb, ub, obj, var_type, model = map(_of_plain, ("lb", "ub", "obj", "var_type", "model"))

    def __init__(
        self, plain: mip.Var, name: str, level: object, solution: dict[str, float]
    ) -> None:
        super().__init__(expr={self: 1})
        self._plain, self.idx, self.name, self.level = plain, plain.idx, name, level
        self._solution = solution

    @property
    def x(self) -> float | None:
        """Its value in the last solve of the model's problem; None if that gave no point."""
        return self._solution.get(self.name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Makes ``isinstance(variable, mip.Var)`` true. No class can derive from both."""
        return mip.Var

    def __repr__(self) -> str:
        return self.name

    __str__ = __repr__


def _parts(value: Any) -> tuple[dict[Any, Any], Any, str]:
    """The terms, the constant and the sense of a number, a variable or an expression."""
    if isinstance(value, mip.Var):
        return {value: 1}, 0.0, ""
    if isinstance(value, mip.LinExpr):
        return value.expr, value.const, value.sense
    return {}, value, ""


def _usable(*operands: Any) -> bool:
    return all(isinstance(operand, mip.LinExpr | mip.Var | Real) for operand in operands)


def _sum(left: Any, right: Any, sign: int) -> Any:
    if not _usable(left, right):
        return NotImplemented
    terms, constant, sense = _parts(left)
    if isinstance(left, Real | mip.Var):
        sense = _parts(right)[2]
    result = Expression(const=constant, sense=sense, expr=terms)
    result.add_term(right, sign)
    return result


def _compare(left: Any, right: Any, sense: str) -> Any:
    if not _usable(right):
        return NotImplemented
    if type(right) is not mip.LinExpr:
        result = _sum(left, right, -1)
        result.sense = sense
        return result
    # For `mip.xsum(...) >= y` Python asks y first, so that arrives just as `y <= mip.xsum(...)`.
    difference = _sum(right, left, -1)
    result = TwoSided(const=difference.const, sense=_MIRRORED[sense], expr=difference.expr)
    result.sides = right, left
    return result


def _scale(value: Any, factor: Any) -> Expression:
    terms, constant, sense = _parts(value)
    scaled = {term: weight * factor for term, weight in terms.items()}
    return Expression(const=constant * factor if constant else 0.0, sense=sense, expr=scaled)


def _multiply(left: Any, right: Any) -> Any:
    if not _usable(left, right):
        return NotImplemented
    if isinstance(left, Real) or isinstance(right, Real):
        return _scale(right, left) if isinstance(left, Real) else _scale(left, right)
    (terms, constant, sense), (others, other_constant, other_sense) = _parts(left), _parts(right)
    if sense in _COMPARISONS or other_sense in _COMPARISONS:
        raise InputError("a comparison cannot be multiplied by a variable")
    result = Expression(const=constant * other_constant)
    for side, factor in ((terms, other_constant), (others, constant)):
        for term, weight in side.items() if factor else ():
            result.add_var(term, weight * factor)
    for first, weight in terms.items():
        for second, other_weight in others.items():
            if weight and other_weight:
                result.add_var(_product(first, second), weight * other_weight)
    return result


def factors(term: Variable | Product) -> tuple[Variable, ...]:
    """The one or two variables of a term."""
    return (term.first, term.second) if isinstance(term, Product) else (term,)


def _product(first: Any, second: Any) -> Product:
    if isinstance(first, Product) or isinstance(second, Product):
        _refuse(f"{first.name}*{second.name}, a product of more than two variables,")
    if first.model is not second.model:
        raise InputError(f"{first.name} and {second.name} are variables of different models")
    return Product(first, second)


def _refuse(term: str) -> NoReturn:
    raise UnsupportedProblemError(f"{term} is not supported: {ALLOWED}")


def _holds_ours(*sums: Any) -> bool:
    return any(isinstance(term, Variable | Product) for each in sums for term in _parts(each)[0])


def _product_of_sums(left: mip.LinExpr, right: Any, plain: Any = mip.LinExpr.__mul__) -> Any:
    if isinstance(right, mip.LinExpr) and _holds_ours(left, right):
        return _multiply(left, right)
    return plain(left, right)


def _power_of_sum(base: mip.LinExpr, exponent: Any) -> Any:
    return _scale(base, 1) ** exponent if _holds_ours(base) else NotImplemented


mip.LinExpr.__mul__, mip.LinExpr.__pow__ = _product_of_sums, _power_of_sum
