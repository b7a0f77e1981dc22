"""Between exact numbers and the kernels' balls of doubles, never losing a point."""

import math
from fractions import Fraction

import numpy as np
from flint import arb

from taylor.errors.rounding import ball, float_above, fraction
from taylor.exceptions import DomainError
from taylor.ode.flows.layout import HI, HULL, LO, RAD
from taylor.ode.flows.rounding import to_nearest

Exact = tuple[Fraction, Fraction]  # a midpoint and a radius

NOTHING = Fraction(0)


def exact(value: Fraction | arb) -> Exact:
    """The midpoint and radius of a rational number or a finite ball."""
    if isinstance(value, Fraction):
        return value, NOTHING
    if value.abs_upper() < arb(2) ** -5000:  # no double tells it from zero, and its digits may be millions
        return NOTHING, NOTHING if value.is_zero() else Fraction(1, 2**5000)
    if not value.abs_upper() < arb(2) ** 1023:
        raise _too_large()
    return fraction(value.mid()), fraction(value.rad())


def as_arb(middle: Fraction, radius: Fraction) -> arb:
    """A ball around all numbers within `radius` of `middle`, at flint's current precision."""
    return ball(middle) + arb(0, ball(radius).upper()) if radius else ball(middle)


def split(middle: Fraction, radius: Fraction = NOTHING) -> tuple[float, float, float]:
    """A ball (hi, lo, rad) around all numbers within `radius` of `middle`."""
    try:
        hi = float(middle)
    except OverflowError:
        raise _too_large() from None
    if not radius and hi.as_integer_ratio() == middle.as_integer_ratio():
        return hi, 0.0, 0.0
    rest = middle - Fraction(hi)
    lo = float(rest)
    return hi, lo, float_above(abs(rest - Fraction(lo)) + radius)


def join(hi: float, lo: float, radius: float) -> arb:
    """The ball (hi, lo, rad) as an `arb`, at flint's current precision."""
    return arb(hi) + arb(lo) + arb(0, radius)


def spanning(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Balls that hold the intervals between two arrays of doubles."""
    middle = first + (last - first) / 2
    radius = np.maximum(sum_above(last, -middle), sum_above(middle, -first))
    return np.column_stack([middle, np.zeros(len(middle)), radius])


def outward(hi: np.ndarray, lo: np.ndarray, radius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Doubles below and above each ball (hi, lo, radius); NaN stays NaN."""
    return 0.0 - sum_above(-hi, sum_above(-lo, radius)), sum_above(hi, sum_above(lo, radius))


def hull(sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper bounds on each line of some sets."""
    return outward(sets[..., HI], sets[..., LO], sum_above(sets[..., RAD], sets[..., HULL]))


@to_nearest
def sum_above(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`a + b` rounded up: the error of the nearest sum is exact (R4), so its sign decides."""
    with np.errstate(all="ignore"):
        total = a + b
        shifted = total - a
        error = (a - (total - shifted)) + (b - shifted)
        return np.where(error <= 0, total, np.nextafter(total, math.inf))


def _too_large() -> DomainError:
    return DomainError("a flow's numbers must stay below 1e308, whatever its bits; rescale the problem")
