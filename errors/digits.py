"""Short decimals, rounded in a chosen direction. They are rationals, so what they lose can be counted."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from flint import arb

from taylor.errors.rounding import ends, fraction

Direction = Callable[[Fraction], int]

UP: Direction = math.ceil
DOWN: Direction = math.floor


def decimal(value: arb | Fraction, digits: int, direction: Direction = round) -> Fraction:
    """The value to so many significant digits; rounding up or down goes past the whole of a ball."""
    if isinstance(value, arb):
        value = fraction(value.mid()) if direction is round else ends(value)[direction is UP]
    if not value:
        return value
    place = Fraction(10) ** (magnitude(value) + 1 - digits)
    return direction(value / place) * place


def magnitude(value: Fraction) -> int:
    """The power of ten of the leading digit of a number other than zero."""
    guess = math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator))
    size, power = abs(value), Fraction(10) ** guess
    return guess - (size < power) + (size >= 10 * power)


def text(value: Fraction, latex: bool = False) -> str:
    """Every digit of a terminating decimal, in scientific notation where that is shorter."""
    if not value:
        return "0"
    places = value.denominator.bit_length()
    whole, rest = divmod(abs(value.numerator) * 10**places, value.denominator)
    assert not rest, "the decimal does not terminate"
    digits = format(Decimal(whole), "f").rstrip("0")  # `str` refuses long integers
    power, sign = magnitude(value), "-" * (value < 0)
    if -4 <= power < max(6, len(digits)):
        return sign + format(Decimal(f"{digits}e{power + 1 - len(digits)}"), "f")
    mantissa = f"{sign}{digits[0]}.{digits[1:]}".rstrip(".")
    return rf"{mantissa} \cdot 10^{{{power}}}" if latex else f"{mantissa}e{power}"
