from fractions import Fraction as F

import mpmath
import pytest
from flint import arb

from taylor import (
    CC,
    QQ,
    RR,
    DomainError,
    balls,
    besselj,
    constant,
    cos,
    define_function,
    exp,
    fix,
    gradient,
    log,
    pi,
    reals,
    sin,
    sqrt,
    tan,
    variables,
)


@pytest.mark.parametrize("ring", [RR, CC, reals(100)], ids=repr)
@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda x: tan(pi / 2 + x), "tan"),
        (lambda x: sin(pi + x) ** -1, "power"),
        (lambda x: log(sqrt(2) ** 2 - 2 + x), "log"),
        (lambda x: sqrt(cos(pi / 2 + x)), "sqrt"),
        (lambda x: x / sin(pi), "division"),
        (lambda x: fix(lambda y: pi + (1 / sin(y)).integrate(x)), "division"),
    ],
)
def test_a_singular_point_that_rounding_misses_is_refused(build, name, ring):
    f = build(variables("x", ring=ring))
    for reading in (lambda: f[1], lambda: f.truncate(3), lambda: f.tree, lambda: gradient(f)):
        with pytest.raises(DomainError, match=f"{name}.* is not analytic"):
            reading()


def test_points_near_a_singular_one_are_accepted():
    x = variables("x")
    assert tan(1.5707963267948966 + x)[0] == pytest.approx(float(mpmath.tan(1.5707963267948966)))
    assert log(exp(constant(-1000)) + x)[0] == -1000


def test_cancelling_by_factors_and_under_integrals():
    x = variables("x", ring=QQ)
    assert (x**60 / sin(x) ** 60)[:3] == [1, 0, 10]
    a, t = variables("a t", ring=QQ)
    heat = fix(lambda u: sin(a) + u.diff(a, 2).integrate(t))
    assert ((heat - sin(a)) / t)[1, 1] == F(1, 2)
    for pole in ((heat - sin(a)) / t**2, (heat - a) / t):
        with pytest.raises(DomainError, match="not proved"):
            pole[0, 0]


def test_bessel_j_may_start_at_zero_inside_a_recursion():
    x = variables("x", ring=QQ)
    assert fix(lambda y: besselj(0, y).integrate(x))[:4] == [0, 1, 0, F(-1, 12)]


def test_an_exponent_may_be_any_rational_constant():
    x = variables("x", ring=QQ)
    assert ((4 + x) ** (-constant(1) / 2))[:2] == [F(1, 2), F(-1, 16)]
    assert (x ** (constant(1) + 1))[:3] == [0, 0, 1]


def test_a_polynomial_in_floats_takes_any_number_but_no_ball():
    p = (1 + variables("x")).truncate(1)
    assert (p(mpmath.mpc(1, 1)), p(F(1, 2)), list(p([F(1), 2]))) == (2 + 1j, 1.5, [2, 3])
    with pytest.raises(DomainError, match="ring=balls"):
        p(arb(1, 0.1))


def test_a_declared_singular_point_holds_over_the_reals():
    kink = define_function("kink", lambda z, y: 1, abs, singular=[0])
    assert kink(2 + variables("x"))[:2] == [2, 1]
    with pytest.raises(DomainError, match="kink is not analytic at 0"):
        kink(variables("x"))[0]
    with pytest.raises(DomainError, match="kink is not proved analytic"):
        kink(variables("x", ring=balls(64), at=arb(0.5, 1)))[0]


def test_overflow_is_not_called_a_singularity():
    with pytest.raises(DomainError, match="too large"):
        exp(1e70 + variables("x"))[0]
