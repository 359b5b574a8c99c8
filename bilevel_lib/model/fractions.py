"""Read floating-point numbers as the exact fractions that their author meant."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from importlib import import_module
from typing import Any

from .._speedups import installed
from .numerics import INFINITE, LAST_BITS, TYPED_DECIMALS, TYPED_DIGITS

#: A ``Rational``, or a floating-point infinity where a bound is missing.
Exact = Any
#: gmpy2's fractions are about ten times as fast as Python's.
Rational = import_module("gmpy2").mpq if installed("gmpy2") else Fraction
ZERO: Exact = Rational(0)
#: Budgets in operations on fractions. With gmpy2 they take about as long as one call to a solver,
#: then about a tenth of a second, then a few seconds.
SHORT_WORK, MEDIUM_WORK, LONG_WORK = 20_000, 300_000, 5_000_000
#: Fractions such as 2/3, and their reciprocals, are recognised up to this denominator.
MAX_DENOMINATOR = 1000


class OutOfWork(Exception):
    """Exact arithmetic has used up its budget, and claims nothing."""


def exact(value: float) -> Exact:
    """The fraction that ``value`` stands for: 3/10 for ``0.1 * 3``, and 1/3 for ``1 / 3``."""
    return _read(float(value))[0]


def exact_limit(value: float) -> Exact:
    """The same for a bound or limit, which may be infinite."""
    return exact(value) if abs(value) < INFINITE else math.copysign(math.inf, value)


def any_rounded(values: Iterable[float]) -> bool:
    """Whether a number has so many digits that it is probably not exactly what was meant."""
    return any(abs(value) < INFINITE and _read(float(value))[1] for value in values)


def common_step(values: Iterable[Exact]) -> Exact:
    """The largest fraction of which every value is a whole multiple; zero if all are zero."""
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
    return Rational(numerator, denominator)


def floor(value: Exact) -> Exact:
    """The largest whole number that is not above ``value``."""
    return value if isinstance(value, float) else Rational(value.numerator // value.denominator)


def ceil(value: Exact) -> Exact:
    """The least whole number that is not below ``value``."""
    return -floor(-value)


@lru_cache(maxsize=2**16)
def _read(value: float) -> tuple[Exact, bool]:
    """The fraction, and whether the number looks rounded."""
    if value.is_integer():
        return Rational(int(value)), False

    def matches(guess: Decimal | Fraction) -> bool:
        return math.isclose(guess, value, rel_tol=LAST_BITS)

    decimal = Decimal(f"{value:.12g}")
    if not matches(decimal):
        simple = Fraction(value).limit_denominator(MAX_DENOMINATOR)
        if abs(value) < 1:
            simple = 1 / (1 / Fraction(value)).limit_denominator(MAX_DENOMINATOR)
        # Among very large numbers, some such fraction matches by chance.
        if matches(simple) and abs(simple.numerator) * simple.denominator < 10**13:
            return Rational(simple), False
        decimal = Decimal(repr(value))
    digits = len(decimal.as_tuple().digits)
    decimals = digits - 1 - decimal.adjusted()
    rounded = digits > 15 or (digits > TYPED_DIGITS and decimals > TYPED_DECIMALS)
    return Rational(*decimal.as_integer_ratio()), rounded
