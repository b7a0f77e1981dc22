"""Exact and directed conversions between balls, rationals and floats."""

import math
import sys
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from taylor.cotensor.reading import read
from taylor.exceptions import DomainError
from taylor.linking import prepare
from taylor.rings import QQ, balls
from taylor.rings.enclosure import enclose
from taylor.rings.exact import dyadic, exactly, parse
from taylor.rings.precision import precision
from taylor.series import Series

_BITS = 256  # at least, to place an irrational number


def ball(value: Fraction) -> arb:
    """A ball around a rational number, at flint's current precision."""
    return arb(fmpq(value.numerator, value.denominator))


def fraction(point: arb) -> Fraction:
    """The value of a finite ball of radius zero."""
    return dyadic(*map(int, point.man_exp()))


def ends(value: arb) -> tuple[Fraction, Fraction]:
    """The exact ends of a finite ball, whatever the current precision."""
    middle, radius = fraction(value.mid()), fraction(value.rad())
    return middle - radius, middle + radius


def bracket(value: Any, bits: int = _BITS) -> tuple[Fraction, Fraction]:
    """Rationals below and above a real number, ball, text or constant series; equal if it is rational."""
    bits = max(bits, _BITS)
    if isinstance(value, Series):
        space = prepare(value.definition)
        if value.definition.space.names:
            raise TypeError(f"expected a number, not a series in {', '.join(space.names)}")
        try:
            value = read(value.definition, space.over(QQ)).at((0,))
        except DomainError:
            value = read(value.definition, space.over(balls(bits))).at((0,))
    number = parse(value) if isinstance(value, str) else exactly(value)
    if isinstance(number, Fraction):
        return number, number
    with precision(bits):
        number = enclose(number)
    if not isinstance(number, arb):
        raise DomainError(f"expected a real number, not {value}")
    return ends(number)


def rational(value: Any) -> Fraction:
    """The exact value of a rational number of any type, or of its decimal or `p/q` text."""
    low, high = bracket(value)
    if low != high:
        raise DomainError(f"expected one exact number, not {value}")
    return low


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
