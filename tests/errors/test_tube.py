import ctypes
import math
import platform
import re
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
from taylor import QQ, DomainError, balls, constant, cos, exp, pi, reals, sin, variables
from taylor.errors import Interval, certify
from taylor.errors.horner import Horner, floats_are_standard
from taylor.errors.rounding import ball, ends, rational
from taylor.rings.precision import precision

mp = mpmath.MPContext()
mp.prec = 600
METHODS = ["lagrange", "majorant"]

small = st.fractions(-3, 3, max_denominator=7)


def exact(value):
    return rational(value.mid() if isinstance(value, flint.arb) else value)


def number(value):
    return mp.mpf(exact(value).numerator) / exact(value).denominator


def claim(text, x):
    """The printed polynomial at x, its error, and its box, read exactly."""
    body, error, low, high = re.fullmatch(r"(.*) \+/- (\S+) for (\S+) <= x <= (\S+)", text).groups()
    offset = re.search(r"\(x (.) (\S+)\)", body)
    h = x + Fraction(offset[1] + offset[2]) if offset else x
    total = 0
    for term in re.sub(r"\(x . \S+\)", "x", body).replace(" - ", " + -").split(" + "):
        factor, variable, power = re.fullmatch(r"([^x*]*)\*?(x?)(?:\*\*(\d+))?", term).groups()
        total += Fraction(factor if factor.strip("-") else factor + "1") * h ** int(power or len(variable))
    return total, Fraction(error), Fraction(low), Fraction(high)


@settings(max_examples=60)
@given(
    st.lists(small, min_size=2, max_size=7),
    st.sampled_from([0, Fraction(1, 3), 0.1, 1000]),
    st.sampled_from([0.1, Fraction(2, 3), 3]),
    st.integers(0, 7),
    st.sampled_from([taylor.RR, QQ, reals(10), balls(20)]),
    st.sampled_from([None, 6, 20]),
    st.sampled_from(METHODS),
)
def test_every_claim_holds_for_exact_polynomials(cs, at, radius, order, ring, bits, method):
    x = variables("x", at=at, ring=ring)
    f = sum(c * (x - at) ** k for k, c in enumerate(cs))
    tube = certify(f, radius, order=order, bits=bits, method=method)
    xs = np.linspace(*tube.box[0], 9)
    least, most = tube.range()
    for point, low, high in zip(xs, *tube.bounds(xs), strict=True):
        h = Fraction(point) - Fraction(at)
        truth = sum(c * h**k for k, c in enumerate(cs))
        first, last = ends(tube.enclose(point))
        assert low <= truth <= high and first <= truth <= last and least <= truth <= most
        assert abs(truth - sum(exact(tube.polynomial[k]) * h**k for k in range(order + 1))) <= tube.error
        printed, error, start, end = claim(str(tube), Fraction(point))
        assert abs(truth - printed) <= error or not start <= point <= end


@given(
    st.dictionaries(st.tuples(st.integers(0, 9), st.integers(0, 3)), small, max_size=12),
    st.tuples(st.floats(-1, 1), st.floats(-1, 1)),
    st.sampled_from([0, 2.0**-60, 2.0**-10]),
    st.sampled_from([0, -1070, 900]),
)
def test_horner_in_floats_encloses(terms, point, spread, scale):
    terms = {a: c * Fraction(2) ** scale for a, c in terms.items()}
    with precision(100):
        horner = Horner({a: ball(c) for a, c in terms.items()}, 2)
        result = horner.on([np.array([u]) for u in point], [np.array([spread])] * 2)
        sizes = Horner({a: ball(abs(c)) for a, c in terms.items()}, 2).above(
            [abs(np.array([u])) for u in point]
        )
    exact_sizes = (abs(c * math.prod(map(pow, map(Fraction, point), a))) for a, c in terms.items())
    assert sum(exact_sizes) <= float(np.ravel(sizes)[0])
    middle, radius = (Fraction(float(np.ravel(part)[0])) for part in result)
    for sign in (-1, 1):
        moved = [Fraction(u) + sign * Fraction(spread) for u in point]
        assert abs(sum(c * math.prod(map(pow, moved, a)) for a, c in terms.items()) - middle) <= radius


@pytest.mark.parametrize("method", METHODS)
def test_bounds_broadcast_and_pinch(method):
    x, y = variables("x y")
    tube = certify(exp(x) * cos(y), (1, 0.5), order=4, method=method)
    xs, ys = np.linspace(0, 1, 11)[:, None], np.linspace(0, 0.5, 6)
    lower, upper = tube.bounds(xs, ys)
    assert lower.shape == (11, 6)
    assert (lower <= np.exp(xs) * np.cos(ys)).all() and (np.exp(xs) * np.cos(ys) <= upper).all()
    widths = upper - lower
    assert widths[0, 0] < 1e-14 and (np.diff(widths[:, 0]) > 0).all() and widths.max() <= 2.001 * tube.error
    assert all(type(end) is float for end in tube.bounds(1, "1/3"))
    assert tube.bounds([], [])[0].shape == (0,)


def test_bounds_stay_sharp_where_the_terms_cancel():
    tube = certify(sin(variables("x")), 40, tol=1e-30)
    xs = np.linspace(-40, 40, 41)
    for point, low, high in zip(xs, *tube.bounds(xs), strict=True):
        assert low <= mp.sin(point) <= high and high - low < 5e-15
    assert tube.range() == pytest.approx((-1, 1), abs=1e-3)


def test_values_beyond_floats():
    tube = certify(exp(800 + variables("x")), 1, order=10)
    lower, upper = tube.bounds(np.linspace(-1, 1, 9))
    assert (lower > 1e308).all() and np.isinf(upper).all() and tube.error == math.inf
    assert abs(number(tube.enclose(1)) / mp.exp(801) - 1) < 1e-6


@pytest.mark.parametrize("point", [math.nextafter(0.75, 1), math.nan, [0] * 9 + [-1], Interval(0, 1), 1j])
def test_points_outside_are_refused(point):
    tube = certify(exp(variables("x")), 0.75, order=3)
    with pytest.raises(DomainError):
        tube.bounds(point)
    with pytest.raises(TypeError, match="one argument for each of x"):
        tube.bounds(0, 0)


@pytest.mark.parametrize(("at", "radius"), [(1, 0.1), (0.3, 0.7), (Fraction(1, 3), Fraction(1, 10))])
def test_the_rounded_ends_of_the_box_are_inside(at, radius):
    tube = certify(exp(variables("x", at=at)), radius, order=20)
    for end in (at - radius, at + radius, float(at) + float(radius)):
        low, high = tube.bounds(end)
        assert low <= mp.exp(number(end)) <= high


def test_a_float_radius_covers_its_decimal_but_not_the_next_float():
    tube = certify(exp(variables("x")), 0.3, order=5)
    assert tube.enclose("0.3").contains(math.exp(0.3)) and tube.box == ((-0.3, 0.3),)
    assert str(tube).endswith("for -0.3 <= x <= 0.3")


def test_an_irrational_centre_and_irrational_points():
    tube = certify(sin(variables("x", at=pi)), 1, tol=1e-60)
    assert abs(number(tube.enclose(3 * pi / 4)) - mp.sqrt(0.5)) < 1e-60
    low, high = tube.bounds(np.full(9, math.pi))
    assert low[0] <= mp.sin(math.pi) <= high[0] and high[0] - low[0] < 1e-30
    assert tube.enclose(Interval(3, "3.1")).contains(math.sin(3.05))


@pytest.mark.parametrize("radius", [0, 1, pi, pi / 3])
def test_the_exact_ends_about_an_irrational_centre_are_inside(radius):
    tube = certify(sin(variables("x", at=pi)), radius, order=9)
    ends = tube.enclose(pi - radius), -tube.enclose(pi + radius)
    assert ends[0].overlaps(ends[1])


@pytest.mark.parametrize("phase", [1, 1j, 12 + 5j, 1 - 1j])
def test_a_complex_error_counts_the_signs_of_the_terms(phase):
    tube = certify(phase * exp(5j * variables("x", ring=taylor.CC)), 1, order=0)
    assert 2 * abs(phase) <= tube.error <= 2.25 * abs(phase)


def test_only_an_exact_polynomial_has_no_error():
    x = variables("x", ring=QQ, at=Fraction(1, 3))
    tube = certify(x**2 / 7, 5, order=2)
    assert tube.error == 0 and tube.polynomial[1] == Fraction(2, 21)
    assert tube.refine(order=1).error > 3 and certify(pi * x, 1, order=2).error > 0


def test_calling_a_tube_says_what_to_use():
    with pytest.raises(TypeError, match="bounds"):
        certify(exp(variables("x")), 1)(0.5)


def test_the_rounding_of_the_centre_is_counted():
    at = 10**6 + Fraction(1, 3)
    tube = certify(sin(variables("x", at=at)), 0.01, tol=1e-9)
    xs = np.linspace(*tube.box[0], 21)
    assert max(abs(mp.sin(p) - v) for p, v in zip(xs, tube.polynomial(xs), strict=True)) <= tube.error


def test_the_polynomial_keeps_the_series_ring_unless_that_spoils_the_error():
    f = exp(variables("x"))
    assert type(certify(f, 1, order=10).polynomial[3]) is float
    deep = certify(f, 1, tol=1e-100)
    value = sum(number(deep.polynomial[k]) for k in range(deep.order + 1))
    assert abs(value - mp.e) <= deep.error <= 1e-100
    assert certify(exp(variables("x", ring=QQ)), 1, order=40).polynomial[30] == Fraction(
        1, math.factorial(30)
    )
    assert abs(certify(exp(1 + variables("x", ring=QQ)), 1, order=4).polynomial[0] - math.e) < 1e-15


def test_an_uncertain_constant_widens_the_tube():
    x = variables("x")
    tube = certify(constant(flint.arb(1, 0.01)) * exp(x), 1, order=20)
    low, high = tube.bounds(1)
    assert low <= 0.99 * math.e and 1.01 * math.e <= high and tube.error < 0.03


def test_ranges_are_tight():
    x = variables("x")
    low, high = certify(1 + 2 * x + 2 * x**2, 1, order=2).range()
    assert 0.5 - 1e-13 < low <= 0.5 and 5 <= high < 5 + 1e-13
    x, y, z = variables("x y z")
    low, high = certify(sin(x + y) * cos(z), (1, 1, 0.5), tol=1e-6).range()
    assert -1.01 < low <= -1 and 1 <= high < 1.01


def test_a_radius_of_zero_holds_a_variable():
    x, y = variables("x y", at=[0, 1])
    tube = certify(exp(x * y), (0.5, 0), order=12)
    low, high = tube.bounds(np.linspace(-0.5, 0.5, 9), 1)
    assert low[-1] <= mp.exp(0.5) <= high[-1] and str(tube).endswith("y = 1")


@pytest.mark.parametrize("ring", [taylor.CC, taylor.complex_balls(64)])
def test_a_complex_tube_with_a_zero_polynomial_encloses_imaginary_values(ring):
    x = variables("x", ring=ring)
    assert flint.acb(certify(1j * x**3, 1, order=2).enclose(1)).contains(flint.acb(0, 1))
    x, y = variables("x y", ring=ring)
    assert flint.acb(certify(1j * x * y, 1, order=1).enclose(1, -1)).contains(flint.acb(0, -1))
    value = certify(1j * y + x * x, (1, 0), order=1).enclose(1, 0)
    assert isinstance(value, flint.acb) and value.contains(1)


def test_an_exact_polynomial_is_not_printed_in_hundreds_of_digits():
    assert len(str(certify(variables("x", ring=QQ) ** 3 / 7, 1, order=3))) < 100


def test_complex_tubes_enclose_but_have_no_order():
    tube = certify(exp(1j * variables("x", ring=taylor.CC)), 1, order=10)
    assert abs(complex(tube.enclose(1)) - np.exp(1j)) <= tube.error < 1e-7
    assert abs(tube.polynomial(1.0) - np.exp(1j)) <= tube.error and "j)*x" in str(tube)
    with pytest.raises(DomainError, match="complex"):
        tube.bounds(0)


@pytest.mark.parametrize("order", [2, 12, 60])
def test_printed_digits_enclose_and_cost_little(order):
    tube = certify(exp(variables("x", at=Fraction(1, 3))), 0.5, order=order)
    _, error, *sides = claim(str(tube), 0)
    for end in sides:
        assert abs(number(claim(str(tube), end)[0]) - mp.exp(number(end))) <= number(error)
    assert error < 1.1 * tube.error
    assert tube.error * (1 - 1e-15) <= float(re.search(r"error (\S+),", repr(tube))[1]) < 1.02 * tube.error
    assert (r"\cdots" in tube._repr_latex_()) == (order > 10) and r"\cdots" not in tube.latex()


def test_flints_precision_is_left_alone():
    before = flint.ctx.prec
    tube = certify(exp(variables("x")), 1, tol=1e-50)
    assert tube.range() and tube.bounds(1) and str(tube) and tube.polynomial[0] == 1
    with pytest.raises(DomainError):
        tube.enclose(2)
    assert flint.ctx.prec == before


@pytest.mark.skipif((platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="fenv constants")
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00])
def test_floats_are_not_trusted_in_another_rounding_mode(mode):
    tube = certify(exp(variables("x")), 1, tol=1e-30)
    xs, libm = np.linspace(-1, 1, 21), ctypes.CDLL("libm.so.6")
    assert floats_are_standard()
    try:
        libm.fesetround(mode)
        standard, bounds, (least, most) = floats_are_standard(), tube.bounds(xs), tube.range()
    finally:
        libm.fesetround(0)
    assert not standard and least <= 1 / mp.e and mp.e <= most
    assert all(low <= mp.exp(point) <= high for point, low, high in zip(xs, *bounds, strict=True))
