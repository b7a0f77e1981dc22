"""Recursive series continued past their radius of convergence."""

import mpmath
import pytest

from benchmarks.random_flows import exact
from taylor import QQ, DomainError, cos, exp, fix, from_coefficients, implicit, lazy, pi, variables
from taylor.errors import Interval
from taylor.ode import prolong, series

x = variables("x")


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(60):
        yield


def assert_state(flow, t, truth, width=1e-14):
    balls = flow.enclose(t)
    assert len(balls) == len(truth)
    for ball, value in zip(balls, truth, strict=True):
        assert exact(mpmath.mpf(value)) in Interval(ball, ball) and ball.rad() < width


def test_airy_with_the_named_series_first():
    f = lazy(lambda: 0.35 + df.integrate(x))
    df = lazy(lambda: -0.26 + (x * f).integrate(x))
    ai, bi = mpmath.airyai, mpmath.airybi
    a, b = mpmath.lu_solve([[ai(0), bi(0)], [ai(0, 1), bi(0, 1)]], [0.35, -0.26])
    value, slope = (a * ai(-20, k) + b * bi(-20, k) for k in (0, 1))
    assert_state(prolong(f, -20), -20, [value, slope])
    assert_state(prolong([df, f], -20, bits=128), -20, [slope, value], 1e-36)
    assert f[3] == pytest.approx(0.35 / 6)


def test_past_complex_poles():
    assert_state(prolong(fix(lambda y: (1 - y * y).integrate(x)), 10), 10, [mpmath.tanh(10)])
    assert_state(prolong(fix(lambda y: 1 - 2 * (y * y).lift(x).integrate(x)), 3), 3, [mpmath.mpf(1) / 10])


def test_nested_integrals_and_derivatives():
    damped = fix(lambda y: x - (y + 2 * y.diff(x)).integrate(x).integrate(x))
    ball = prolong(damped, 4).enclose(4)[0]
    assert exact(4 * mpmath.exp(-4)) in Interval(ball, ball) and ball.rad() < 1e-16


def test_a_formula_in_recursive_series():
    y = fix(lambda y: 1 + y.integrate(x))
    assert_state(prolong(cos(y) / y + x, 1), 1, [mpmath.cos(mpmath.e) / mpmath.e + 1, mpmath.e])


def test_other_expansion_points_and_rings():
    s = variables("s", at=pi)
    assert_state(prolong(fix(lambda y: 1 + (y / s).integrate(s)), 20), 20, [20 / mpmath.pi])
    assert_state(prolong(series(lambda t, y: -y * y, 1, [1], ring=QQ), 8), 8, [0.125])


u, t = variables("u t")


@pytest.mark.parametrize(
    "f",
    [
        fix(lambda c: 1 + x * c * c),
        exp(x),
        fix(lambda w: exp(u) + w.diff(u, 2).integrate(t)),
        fix(lambda y: 1 + y.hadamard(y).integrate(x)),
        fix(lambda y: 1 + (y * from_coefficients(lambda n: 1, x)).integrate(x)),
        fix(lambda y: 1 + y.diff(x, 2).integrate(x)),
        implicit(lambda y: y * exp(y) - x, 0),
    ],
    ids=lambda _: "",
)
def test_other_definitions_are_refused(f):
    with pytest.raises(DomainError, match="initial-value form"):
        prolong(f, 0.1)


def test_bad_arguments():
    with pytest.raises(TypeError, match="series"):
        prolong(3, 1)
    with pytest.raises(TypeError, match="no option 'radius'"):
        prolong(fix(lambda y: 1 + y.integrate(x)), 1, radius=2)
