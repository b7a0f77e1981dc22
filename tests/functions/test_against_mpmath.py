"""Every function, in every ring that can hold it, away from 0, in one variable and in three."""

import math
from fractions import Fraction as F
from functools import cache, partial

import mpmath
import numpy
import pytest
import sympy
from flint import arb

import taylor
from taylor import CC, QQ, RR, SYMBOLIC, DomainError, balls, complex_balls, define_function, reals, variables

mp = mpmath.MPContext()
mp.prec = 300

PLAIN = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf"
PLAIN += " airyai airybi lambertw"
THIRD = mp.mpf(1) / 3
FUNCTIONS = {name: (getattr(taylor, name), getattr(mp, name)) for name in PLAIN.split()} | {
    "acosh": (lambda z: taylor.acosh(1 + z), lambda z: mp.acosh(1 + z)),
    "atan2": (lambda z: taylor.atan2(z, z - 2), lambda z: mp.pi + mp.atan(z / (z - 2))),
    "reciprocal": (lambda z: 1 / z, lambda z: 1 / z),
    "cube root": (lambda z: z ** F(1, 3), lambda z: z**THIRD),
    "negative base": (lambda z: (z - 2) ** -3, lambda z: (z - 2) ** -3),
    "tower": (lambda z: z**z, lambda z: z**z),
    "besselj 2": (partial(taylor.besselj, 2), partial(mp.besselj, 2)),
    "besselj -1 left": (lambda z: taylor.besselj(-1, -z), lambda z: mp.besselj(-1, -z)),
    "besselj 1/3": (partial(taylor.besselj, F(1, 3)), partial(mp.besselj, THIRD)),
    "bessely 1/3": (partial(taylor.bessely, F(1, 3)), partial(mp.bessely, THIRD)),
    "bessely 0": (partial(taylor.bessely, 0), partial(mp.bessely, 0)),
}
ORDER = 5


@cache
def truth(name, point):
    """Coefficients by Cauchy's integral on a small circle, which uses only mpmath's values."""
    nodes = [mp.expjpi(mp.mpf(k) / 6) * mp.mpf(2) ** -20 for k in range(12)]
    values = [FUNCTIONS[name][1](mp.convert(point) + z) for z in nodes]
    return [mp.fsum(v / z**n for v, z in zip(values, nodes, strict=True)) / 12 for n in range(ORDER + 1)]


def check(value, expected, ring):
    if isinstance(value, arb):
        assert value.overlaps(arb(mp.nstr(expected.real, 55), 1e-50))
        assert ring.bits < 100 or value.rad() < 1e-28
    elif ring is SYMBOLIC:
        assert complex(value.evalf(30)) == pytest.approx(complex(expected), rel=1e-14, abs=1e-25)
    else:
        assert abs(mp.convert(value) - expected) < (1e-11 if ring in (RR, CC) else 1e-28) * (
            1 + abs(expected)
        )


@pytest.mark.parametrize("ring", [RR, CC, reals(128), balls(128), balls(12), SYMBOLIC], ids=repr)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_in_one_and_three_variables(name, ring):
    function, expected = FUNCTIONS[name][0], truth(name, 0.625)
    order = 2 if ring is SYMBOLIC else ORDER
    for value, exact in zip(
        function(variables("x", ring=ring, at=0.625))[: order + 1], expected, strict=False
    ):
        check(value, exact, ring)
    x, y, z = variables("x y z", ring=ring)
    f = function(0.625 + x - 2 * y + y * z)
    check(f[1, 1, 0], -4 * expected[2], ring)
    check(f[0, 1, 1], expected[1], ring)
    if ring is not SYMBOLIC:
        check(f[2, 2, 1], -24 * expected[4], ring)


@pytest.mark.parametrize("point", [0.625 + 0.5j, -2.5 - 0.25j, -0.5 + 3j])
@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"atan2"}))
def test_off_the_real_line(name, point):
    f = FUNCTIONS[name][0]
    for ring in (CC, complex_balls(80)):
        for value, exact in zip(f(variables("x", ring=ring, at=point))[:4], truth(name, point), strict=False):
            check(complex(value), exact, CC)


@pytest.mark.parametrize("point", [-2, 2, 2j, -2j])
@pytest.mark.parametrize(
    ("inverse", "forward"), [(f"a{n}", n) for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh")]
)
def test_on_a_branch_cut_the_series_still_inverts(inverse, forward, point):
    x = variables("x", ring=CC, at=point)
    assert getattr(taylor, forward)(getattr(taylor, inverse)(x))[:3] == pytest.approx(
        [point, 1, 0], abs=1e-12
    )


RATIONAL = [
    (name, 0)
    for name in [
        "exp",
        "expm1",
        "log1p",
        "sin",
        "cos",
        "tan",
        "asin",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "asinh",
        "atanh",
        "lambertw",
    ]
]


@pytest.mark.parametrize(
    ("name", "point"),
    [
        *RATIONAL,
        ("log", 1),
        ("sqrt", F(9, 4)),
        ("cube root", F(27, 8)),
        ("negative base", F(1, 2)),
        ("besselj 2", 0),
    ],
)
def test_over_the_rationals(name, point):
    values = FUNCTIONS[name][0](variables("x", ring=QQ, at=point))[: ORDER + 1]
    for value, exact in zip(values, truth(name, float(point)), strict=True):
        assert type(value) is F
        assert abs(mp.mpf(value.numerator) / value.denominator - exact) < 1e-45


@pytest.mark.parametrize("order", [0, 1, -3])
def test_bessel_from_zero_in_two_variables(order):
    x, y = variables("x y")
    expected = mp.taylor(partial(mp.besselj, order), 0, 5)
    n = 4 + order % 2
    assert taylor.besselj(order, x + y)[n - 1, 1] == pytest.approx(float(n * expected[n]))


def test_numpy_functions_reach_series_and_arrays_of_them():
    x = variables("x", at=0.25)
    for name in [
        "exp",
        "expm1",
        "log",
        "log1p",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "arcsin",
        "arccos",
        "arctan",
        "sinh",
        "cosh",
        "tanh",
        "arcsinh",
        "arctanh",
        "cbrt",
        "log10",
        "log2",
        "exp2",
        "square",
        "reciprocal",
        "deg2rad",
    ]:
        ufunc = getattr(numpy, name)
        slope = (ufunc(0.25 + 1e-6) - ufunc(0.25 - 1e-6)) / 2e-6
        assert ufunc(x)[:2] == pytest.approx([ufunc(0.25), slope], rel=1e-8)
        assert ufunc(numpy.array([x, x]))[1][:2] == ufunc(x)[:2]
    assert numpy.arctan2(1.0, x)[0] == pytest.approx(math.atan2(1, 0.25))
    assert numpy.hypot(x, 1)[0] == pytest.approx(math.hypot(0.25, 1))
    assert taylor.sin([x, 1.0])[1][0] == math.sin(1)


def test_a_user_adds_a_function_by_its_equation():
    si = define_function(
        "gd", lambda z, y: 1 / taylor.cosh(z), lambda z: z.sinh().atan(), lambda z: sympy.atan(sympy.sinh(z))
    )
    expected = mp.taylor(lambda z: mp.atan(mp.sinh(z)), 1, 3)
    for ring in (RR, CC, reals(128), balls(128), SYMBOLIC):
        for value, exact in zip(si(variables("x", ring=ring, at=1))[:4], expected, strict=True):
            check(value, exact, ring)


def test_a_function_known_only_from_its_initial_values():
    lemniscate = define_function("sl", lambda z, y, v: (v, -2 * y**3), {0: (0, 1)})
    x = variables("x", ring=QQ)
    assert lemniscate(x)[:10] == [0, 1, 0, 0, 0, F(-1, 10), 0, 0, 0, F(1, 120)]
    with pytest.raises(DomainError, match="known only at 0"):
        lemniscate(1 + x)[0]


def test_a_float_is_no_enclosure():
    with pytest.raises(TypeError, match="ball"):
        define_function("bad", lambda z, y: y, lambda z: math.exp(z))(variables("x"))[0]
