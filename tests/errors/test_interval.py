import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from taylor import DomainError, constant, pi
from taylor.errors import Interval
from taylor.errors.digits import DOWN, UP, decimal, text
from taylor.errors.rounding import ball, float_above, float_below

wide = st.builds(lambda q, e: q * Fraction(2) ** e, st.fractions(), st.integers(-1200, 1200))


@pytest.mark.parametrize(
    ("given_", "exact"),
    [
        (0.1, Fraction(0.1)),
        ("0.1", Fraction(1, 10)),
        (" \N{MINUS SIGN}1/3 ", Fraction(-1, 3)),
        (Decimal("0.1"), Fraction(1, 10)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.int64(3), 3),
        (2**70 + 1, 2**70 + 1),
        (mpmath.mpf(0.1), Fraction(0.1)),
        (sympy.Rational(1, 3), Fraction(1, 3)),
        (fmpq(1, 3), Fraction(1, 3)),
        (constant("0.1"), Fraction(1, 10)),
    ],
)
def test_ends_are_exact(given_, exact):
    interval = Interval(given_, given_)
    assert interval.lower == exact == interval.upper and interval.width == 0


def test_balls_and_irrational_constants_give_their_outer_ends():
    interval = Interval(arb(1, 0.5), arb(3, 0.5))
    assert 0.49 < interval.lower <= 0.5 and 3.5 <= interval.upper < 3.51
    around = Interval(pi / 2, pi / 2)
    assert 0 < around.width < 1e-60
    assert abs(around.midpoint - Fraction("1.5707963267948966192313216916397514")) < 1e-33


@pytest.mark.parametrize("ends", [(2, 1), (math.nan, 1), (0, math.inf), ("0,1", 1), (1j, 2)])
def test_bad_ends_are_refused(ends):
    with pytest.raises(DomainError):
        Interval(*ends)


def test_membership_and_equality():
    assert "1/3" in Interval(0, "1/3") and Interval(1, 2) in Interval(0, 2) and 2.1 not in Interval(0, 2)
    assert Interval(Fraction(1, 2), 1) == Interval(0.5, "1")


@given(wide)
def test_floats_are_rounded_outward_by_one_step(value):
    low, high = float_below(value), float_above(value)
    assert low <= value <= high and high in (low, math.nextafter(low, math.inf))
    assert float_below(ball(value)) <= value <= float_above(ball(value))


@given(wide, st.integers(1, 30))
def test_decimals_are_directed_and_printed_in_full(value, digits):
    low, high = decimal(value, digits, DOWN), decimal(value, digits, UP)
    assert low <= value <= high and high - low <= abs(value) / 10 ** (digits - 1)
    assert Fraction(text(low)) == low and Fraction(text(high)) == high
