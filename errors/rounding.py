"""Exact and directed conversions between balls, rationals and floats."""

import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpz

from taylor.exceptions import DomainError


def ball(value: Fraction) -> arb:
    """A ball around a rational number, at flint's current precision."""
    return arb(fmpq(value.numerator, value.denominator))


def fraction(point: arb) -> Fraction:
    """The value of a finite ball of radius zero."""
    mantissa, exponent = map(int, point.man_exp())
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def ends(value: arb) -> tuple[Fraction, Fraction]:
    """The exact ends of a finite ball, whatever the current precision."""
    middle, radius = fraction(value.mid()), fraction(value.rad())
    return middle - radius, middle + radius


def rational(value: Any) -> Fraction:
    """The exact value of a finite real number of any type, or of its decimal or `p/q` text."""
    if isinstance(value, fmpq | fmpz):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        if isinstance(value, str):
            return Fraction(value.replace("\N{MINUS SIGN}", "-"))
        if isinstance(value, arb):
            return fraction(value)
        if hasattr(value, "_mpf_") and not hasattr(value, "func"):  # not mpmath's lazy constants
            return _from_mpf(*value._mpf_)
        if getattr(value, "is_Float", False):
            return _from_mpf(*value._mpf_)
        if isinstance(value, numbers.Real | Decimal) and hasattr(value, "as_integer_ratio"):
            return Fraction(*value.as_integer_ratio())
    except (ValueError, OverflowError, ZeroDivisionError):
        raise DomainError(f"{value!r} is not one finite real number") from None
    raise TypeError(f"expected a real number, not {type(value).__name__}")


def _from_mpf(sign: int, mantissa: int, exponent: int, _: int) -> Fraction:
    if not mantissa and exponent:  # mpmath's code for infinities and NaN
        raise ValueError
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def float_above(value: arb | Fraction) -> float:
    """A float, perhaps infinite, that is at least the value: the least one, up to the ball's precision."""
    if isinstance(value, arb):
        if not value.is_finite():
            return math.inf
        value = value.upper()
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    nearest = max(nearest, -sys.float_info.max)
    while nearest < math.inf and (arb(nearest) if isinstance(value, arb) else nearest) < value:
        nearest = math.nextafter(nearest, math.inf)
    return nearest


def float_below(value: arb | Fraction) -> float:
    """A float, perhaps infinite, that is at most the value."""
    return 0.0 - float_above(-value)
