import math
from fractions import Fraction

from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from taylor.errors.extrema import maximum
from taylor.errors.rounding import ball, fraction
from taylor.rings.precision import precision

places = st.sampled_from([-1, 0, 1]) | st.fractions(-1, 1, max_denominator=30)
exponents = st.tuples(st.integers(0, 5), st.integers(0, 3))


@given(
    st.dictionaries(exponents, st.fractions(-5, 5, max_denominator=9), max_size=8),
    st.lists(st.tuples(places, places), min_size=5, max_size=5),
    st.sampled_from([0, 10_000, 100_000]),
    st.sampled_from([6, 64]),
    st.booleans(),
)
def test_the_bound_holds_at_any_effort_and_precision(terms, points, effort, bits, absolute):
    with precision(bits):
        bound = fraction(maximum({a: ball(c) for a, c in terms.items()}, 2.0**-20, effort, absolute))
    for point in points:
        value = sum(c * math.prod(map(pow, point, a)) for a, c in terms.items())
        assert (abs(value) if absolute else value) <= bound


def test_cancellation_does_not_widen_the_bound():
    with precision(200):  # sin(40 u), whose terms reach 1e16
        terms = {(k,): ball(Fraction((-1) ** (k // 2) * 40**k, math.factorial(k))) for k in range(1, 160, 2)}
        assert 1 - 1e-12 < maximum(terms, 2.0**-20, 3_000_000) < 1.0001


def test_an_inner_maximum_in_two_variables_is_found():
    with precision(128):  # x + y / 2 - x^2 - y^2 is largest at (1/2, 1/4)
        terms = {(1, 0): arb(1), (0, 1): arb(0.5), (2, 0): arb(-1), (0, 2): arb(-1)}
        assert 0.3125 <= maximum(terms, 2.0**-40, 1_000_000) < 0.3125 + 1e-11
