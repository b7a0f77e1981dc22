import math
from fractions import Fraction as F

import mpmath
import numpy
import pytest
import sympy
from flint import arb

from taylor import (
    CC,
    QQ,
    SYMBOLIC,
    DomainError,
    asin,
    balls,
    cos,
    exp,
    fix,
    from_coefficients,
    implicit,
    lazy,
    log,
    revert,
    sin,
    sqrt,
    variables,
)

x = variables("x", ring=QQ)


def test_lambert_to_order_200():
    w = implicit(lambda y: y * exp(y) - x, 0)
    assert w[:201] == [0] + [F((-n) ** (n - 1), math.factorial(n)) for n in range(1, 201)]


def test_a_system_that_needs_pivoting():
    a, b = variables("a b", ring=QQ)
    for equations in (
        lambda u, v: [v + u * u - a, sin(u) + u * v - b],
        lambda y: [y[1] + y[0] ** 2 - a, sin(y[0]) + y[0] * y[1] - b],
    ):
        u, v = implicit(equations, [0, 0])
        assert (v + u * u - a).truncate(6).terms() == (sin(u) + u * v - b).truncate(6).terms() == []


def test_the_initial_value_chooses_the_branch():
    for sign in (1, -1):
        assert implicit(lambda y: y * y - 4 - x, 2 * sign)[:6] == (sign * sqrt(4 + x))[:6]
    z = variables("z", ring=CC)
    assert implicit(lambda y: y * y + 1 - z, 1j)[1] == -0.5j


def test_equations_with_quotients_integrals_and_compositions():
    assert implicit(lambda y: y / (1 - y) - x, 0)[:5] == [0, 1, -1, 1, -1]
    assert implicit(lambda y: y - 1 - y.integrate(x), 1)[:6] == exp(x)[:6]
    assert implicit(lambda y: sin(x).compose(y) - x, 0)[:8] == asin(x)[:8]
    assert implicit(lambda y: (sin(x) / x).compose(y) + y - 1 - x, 0)[:3] == [0, 1, F(1, 6)]
    assert implicit(lambda y: 2 * y - sin(x) / x, F(1, 2))[2] == F(-1, 12)
    k = sympy.Symbol("k")
    assert implicit(lambda y: k * y + y * y - variables("x", ring=SYMBOLIC), 0)[2] == -(k**-3)


def test_a_rounded_initial_value_stands_for_the_exact_root():
    z = variables("z", ring=balls(200))
    y = implicit(lambda y: y - cos(y) - z, 0.7390851332)
    with mpmath.workdps(80):
        root = mpmath.findroot(lambda y: y - mpmath.cos(y), 0.7)
        assert y[0].overlaps(arb(str(root), 1e-70))
    assert y[0].rad() < 1e-55
    assert implicit(lambda y: y * y + 2 - variables("z", ring=CC), 1.41421356j)[0] == pytest.approx(
        2**0.5 * 1j, abs=1e-15
    )


@pytest.mark.parametrize(
    ("equation", "initial", "cause"),
    [
        (lambda y, z: y * exp(y) - z, 1, "does not solve"),
        (lambda y, z: y * y - z, 0, "singular"),
        (lambda y, z: z, 0, "singular"),
    ],
)
def test_equations_without_a_regular_root(equation, initial, cause):
    for z in (x, variables("x")):
        with pytest.raises(DomainError, match=cause):
            implicit(lambda y, z=z: equation(y, z), initial)[1]


def test_an_inverse_is_expanded_where_the_series_starts():
    assert revert(exp(x))[:6] == log(variables("x", ring=QQ, at=1))[:6]
    z = variables("z", at=0.5)
    inverse = revert(sin(z))
    assert inverse[:2] == pytest.approx([0.5, 1 / math.cos(0.5)])
    assert inverse.truncate(20)(0.5) == pytest.approx(math.asin(0.5))
    assert inverse.compose(sin(z))[:4] == pytest.approx([0.5, 1, 0, 0], abs=1e-14)


def test_inverses_of_rules_and_recursions():
    assert revert(from_coefficients(lambda n: min(n, 1), x))[:6] == [0, 1, -1, 1, -1, 1]
    assert revert(fix(lambda y: (1 + y * y).integrate(x)))[:6] == [0, 1, 0, F(-1, 3), 0, F(1, 5)]
    assert revert(fix(lambda c: x + x * c * c))[:6] == (x / (1 + x * x))[:6]
    assert revert(revert(x + x**2))[:6] == [0, 1, 1, 0, 0, 0]


def test_what_cannot_be_inverted():
    a, b = variables("a b")
    for f, cause in [
        (revert(x * x), "singular"),
        (revert(a + b), "as many"),
        (revert([a + b, a + b])[0], "singular"),
    ]:
        with pytest.raises(DomainError, match=cause):
            f.truncate(1)


def test_composition_changes_variables_and_points():
    a, b = variables("a b", ring=QQ, at=(1, 2))
    assert (log(a) * b).compose(exp(x), 2 + x)[:4] == [0, 2, 1, 0]
    assert (a * b).compose(1, b)[0, 1] == 1
    table = from_coefficients(lambda i, j: i + 2 * j, a, b)
    assert table.compose(1 + x, 2 - x * x)[:4] == [0, 1, 0, 0]
    assert lazy(lambda: exp(x)).compose(lazy(lambda: log(a))).truncate(4).terms() == [
        ((0, 0), 1),
        ((1, 0), 1),
    ]


def test_composition_checks_where_the_inner_series_starts():
    with pytest.raises(DomainError, match="must start at x's expansion point, 0"):
        exp(x).compose(1 + x)[0]
    with pytest.raises(DomainError, match="one inner series for each"):
        exp(x).compose(x, x)


def test_pade():
    r = exp(x).pade(2, 2)
    assert (r.numerator[:], r.denominator[:]) == ([1, F(1, 2), F(1, 12)], [1, F(-1, 2), F(1, 12)])
    assert r(F(1)) == F(19, 7)
    assert cos(x).pade(1, 1)(F(3)) == 1
    assert (x / (1 - x)).pade(4, 3)(F(5)) == F(-5, 4)
    assert sin(x).pade(0, 2)(F(1)) == 0
    assert exp(x).pade(3, 0)(1) == F(8, 3)
    points = numpy.linspace(0.5, 4, 9)
    assert log(variables("z", at=1)).pade(8, 8)(points) == pytest.approx(numpy.log(points), abs=1e-6)
    assert (exp(variables("z", ring=balls(80))).pade(2, 2)(1) * 7).contains(19)


@pytest.mark.parametrize(
    ("equation", "guess", "root"),
    [
        (lambda y: y * y - 1, 1.00000001, lambda: arb(1)),
        (sin, 1e-9, lambda: arb(0)),
        (lambda y: y * y - F(2, 10**20), 1.41421356e-10, lambda: arb(2).sqrt() / 10**10),
        (lambda y: y * y - 2, F(math.isqrt(2 * 10**800), 10**400), lambda: arb(2).sqrt()),
    ],
)
def test_roots_that_are_exact_tiny_or_given_to_many_digits(equation, guess, root):
    start = implicit(lambda y: equation(y) - variables("z", ring=balls(100)), guess)[0]
    assert start.rad() < 1e-29
    assert root().contains(start) or start.contains(root())


def test_a_constant_term_that_the_jacobian_misses_needs_an_exact_root():
    z = variables("z", ring=balls(100))

    def mahler(y):
        return y * y.compose(z * z) - 2 - z

    with pytest.raises(DomainError, match="exact root"):
        implicit(mahler, 1.41421356)[0]
    assert all(ball.contains(0) for ball in mahler(implicit(mahler, sqrt(2)))[:6])
    with pytest.raises(DomainError, match="does not solve"):
        implicit(lambda y: y - y.set(x).hadamard(1) - x, 0)[0]


def test_an_initial_value_is_a_constant():
    with pytest.raises(DomainError, match="number or a constant"):
        implicit(lambda y: y * y - 1 - x, 1 + x)[1]


def test_implicit_equations_that_use_each_other():
    def inner(y):
        return implicit(lambda w: w + w * w - y, 0)

    y = implicit(lambda y: inner(y) + y - x, 0)
    assert ((sqrt(1 + 4 * y) - 1) / 2 + y)[:8] == x[:8]
    p = implicit(lambda p: p + p**3 - u, 0)
    q = implicit(lambda q: q + q * q - u, 0)
    u = lazy(lambda: (1 + p + q).integrate(x))
    assert u[:4] == [0, 1, 1, F(1, 3)]
    assert (p + p**3)[:8] == (q + q * q)[:8] == u[:8]


def test_a_long_chain_of_implicit_steps_made_in_a_loop():
    y = x
    for k in range(200):
        y = implicit(lambda w: w + k * w * w - y, 0)  # noqa: B023
    assert y[:3] == [0, 1, -sum(range(200))]


def test_noncommuting_coefficients_do_not_obey_the_chain_rule():
    h = variables("h", ring=SYMBOLIC)
    a, b = sympy.symbols("A B", commutative=False)
    inner = h * a + h * h * b
    composed = fix(lambda y: 1 + y.integrate(h)).compose(inner)
    assert composed[3] == a**3 / 6 + a * b / 2 + b * a / 2
    assert (composed - exp(inner)).truncate(4).terms() == []
    for refused in (implicit(lambda y: y - y * y - inner, 0), revert(h + h * inner)):
        with pytest.raises(DomainError, match="commutative"):
            refused[1]


def test_an_inverse_composes_with_its_series_wherever_that_starts():
    z = variables("z", ring=balls(64))
    for f in (arb(1, 1e-5) + z + z * z, implicit(lambda y: y - cos(y) - z, 0.7390851332)):
        assert all(map(arb.contains, revert(f).compose(f)[:4], [0, 1, 0, 0]))
    uncertain = variables("w", ring=balls(64), at=arb(1, 1e-5))
    assert exp(uncertain).compose(uncertain)[1].contains(arb(1).exp())
    assert revert(1 + z * exp(1 + z)).space == variables("z", ring=balls(64), at=1).space


def test_pade_in_floats_is_the_exact_one_rounded():
    z = variables("z")
    r = ((1 + z) / (1 - z / 3 + z * z / 7)).pade(5, 5)
    assert (r.numerator[:], r.denominator[:]) == ([1, 1, 0, 0, 0, 0], [1, -1 / 3, 1 / 7, 0, 0, 0])
    assert exp(z).pade(20, 20).denominator[20] == math.factorial(20) / math.factorial(40)
    assert exp(z + arb(1, 1e-9)).pade(8, 8)(1.0) == pytest.approx(math.e**2)
    with pytest.raises(DomainError, match="lower degree"):
        (1 / (1 - variables("z", ring=balls(64)) / 3)).pade(3, 3)


def test_a_root_is_enclosed_for_each_value_of_an_uncertain_number():
    start = implicit(lambda y: y * y - arb(2, 1e-3) - variables("z", ring=balls(64)), 2**0.5)[0]
    assert all(start.contains(arb(a).sqrt()) for a in (1.999, 2.001))
    assert start.rad() < 5e-4
