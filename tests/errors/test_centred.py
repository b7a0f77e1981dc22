import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taylor
from taylor.errors import Centred
from taylor.errors.rounding import ends, fraction
from taylor.rings.precision import precision

values = st.fractions(-4, 4, max_denominator=50)
errors = st.fractions(0, 3, max_denominator=50)
places = st.sampled_from([-1, 1]) | st.fractions(-1, 1, max_denominator=20)


@given(
    st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv]),
    st.tuples(values, errors, places),
    st.tuples(values, errors, places),
    st.sampled_from([4, 10, 53]),
)
def test_arithmetic_encloses_at_any_precision(operation, a, b, bits):
    with precision(bits):
        try:
            result = operation(Centred(*a[:2]), Centred(*b[:2]))
        except taylor.DomainError:
            assert operation is operator.truediv and abs(b[0]) <= 2 * b[1]
            return
    centre, moved = operation(a[0], b[0]), operation(a[0] + a[1] * a[2], b[0] + b[1] * b[2])
    low, high = ends(result.value)
    assert low <= centre <= high and abs(moved - centre) <= fraction(result.error)


@given(st.sampled_from(["exp", "sin", "cos", "sinh", "cosh", "tanh", "atan", "erf"]), values, errors, places)
def test_functions_enclose(name, value, error, place):
    result = Centred(value, error).apply(getattr(taylor, name))
    with mpmath.workprec(200):
        at = [mpmath.mpf(q.numerator) / q.denominator for q in (value, value + error * place)]
        assert abs(getattr(mpmath, name)(at[1]) - getattr(mpmath, name)(at[0])) <= float(result.error)


def test_the_papers_log_and_sine_rules_are_corrected():
    assert 0.6931 < np.log(Centred(1, 0.5)).error < 0.6933  # printed: 0.405
    assert 1 <= np.sin(Centred(0, np.pi)).error < 1.01  # printed: 0
    with pytest.raises(taylor.DomainError):
        np.log(Centred(1, 1))


def test_numbers_mix_in_on_either_side():
    x = Centred(2, Fraction(1, 2))
    assert (1 - x).value == -1 and (np.float64(3) * x).error == 1.5 and (x**2).error == 2.25
    assert (1 / x).enclose().contains(1 / 1.5) and (2**x).enclose().contains(2**2.49)
    with pytest.raises(taylor.DomainError):
        Centred(1, -1)
