"""Inputs that trip up series software, each as a test of its whole kind."""

import inspect
import math
import sys
import warnings
from decimal import Decimal
from fractions import Fraction as F

import mpmath
import numpy
import pytest
import sympy
from flint import arb

import taylor
from taylor import (
    CC,
    QQ,
    RR,
    SYMBOLIC,
    CausalityError,
    DomainError,
    LimitError,
    UnderflowWarning,
    asin,
    balls,
    constant,
    cos,
    cosh,
    exp,
    expm1,
    fix,
    from_coefficients,
    lazy,
    log,
    pi,
    reals,
    revert,
    sin,
    sqrt,
    tan,
    variables,
)

RINGS = [RR, CC, QQ, reals(80), balls(80), SYMBOLIC]


def close(values, expected):
    return [complex(v) for v in values] == pytest.approx([complex(e) for e in expected], abs=1e-14)


REMOVABLE = [
    (lambda x: sin(x) / x, [1, 0, F(-1, 6), 0, F(1, 120)]),
    (lambda x: (exp(x) - 1) / x, [1, F(1, 2), F(1, 6), F(1, 24), F(1, 120)]),
    (lambda x: x**2 / (1 - cos(x)), [2, 0, F(1, 6), 0, F(1, 120)]),
    (lambda x: log((exp(x / 2) - exp(-x / 2)) / x), [0, 0, F(1, 24), 0, F(-1, 2880)]),
    (lambda x: (sin(x) / x - 1) / x / x, [F(-1, 6), 0, F(1, 120), 0, F(-1, 5040)]),
    (lambda x: x**100 / x**99, [0, 1, 0, 0, 0]),
    (lambda x: (sqrt(F(1, 9) + x) - F(1, 3)) / x, [F(3, 2), F(-27, 8), F(243, 16)]),
]


@pytest.mark.parametrize("ring", RINGS, ids=repr)
@pytest.mark.parametrize(("build", "expected"), REMOVABLE)
@pytest.mark.parametrize("backward", [False, True])
def test_common_powers_cancel_in_any_order_of_reading(ring, build, expected, backward):
    f = build(variables("x", ring=ring))
    order = range(len(expected))[:: -1 if backward else 1]
    assert close([f[n] for n in order], [expected[n] for n in order])


def test_cancellation_by_symbolic_proof_away_from_zero():
    x = variables("x", at=1)
    assert close(((sin(x) - sin(1)) / (x - 1))[:2], [math.cos(1), -math.sin(1) / 2])
    z = variables("z", at=pi)
    assert close((sin(z) / (z - pi))[:3], [-1, 0, 1 / 6])
    assert close(((z - pi) / sin(z))[:3], [-1, 0, -1 / 6])


def test_a_rounded_zero_is_not_cancelled():
    x = variables("x", at=1)
    with pytest.raises(DomainError, match="division"):
        ((sin(x) - math.sin(1)) / (x - 1))[0]


def test_cancellation_in_several_variables():
    x, y = variables("x y", ring=QQ)
    assert (sin(x * y) / (x * y))[2, 2] == F(-1, 6)
    assert ((exp(x + y) - exp(y)) / x)[1, 2] == F(1, 4)
    assert (fix(lambda u: 1 + u.integrate(y)) * sin(x) / x)[2, 1] == F(-1, 6)
    for pole in (sin(x + y) / x, x / (x + y), (x + y**9) / x):
        with pytest.raises(DomainError, match="division"):
            pole[0, 0]


def test_cancellation_inside_a_recursion():
    x = variables("x", ring=QQ)
    bessel = fix(lambda y: 1 - ((x * y).integrate(x) / x).integrate(x))
    assert bessel[:5] == [1, 0, F(-1, 4), 0, F(1, 64)]
    assert fix(lambda y: x / (1 - y))[:5] == [0, 1, 1, 2, 5]


SINGULAR = [
    (lambda x: 1 / x, "division"),
    (log, "log"),
    (sqrt, "sqrt"),
    (lambda x: x**0.75, "power 3/4"),
    (lambda x: x**-1, "power -1"),
    (lambda x: asin(1 + x), "asin"),
    (lambda x: sqrt(x**2 + x**3), "sqrt"),
    (lambda x: taylor.acosh(1 + x), "acosh"),
    (lambda x: taylor.atanh(x - 1), "atanh"),
    (lambda x: taylor.log1p(x - 1), "log1p"),
    (lambda x: taylor.atan2(x, x), "atan2"),
    (lambda x: taylor.bessely(0, x), "bessely"),
    (lambda x: x * log(x), "log"),
    (lambda x: x * (1 / x), "division"),
    (lambda x: log(x) ** 0, "log"),
    (lambda x: sin(x) / x**2, "division"),
    (lambda x: (x - x) / (x - x), "division"),
]


@pytest.mark.parametrize("ring", RINGS, ids=repr)
@pytest.mark.parametrize(("build", "name"), SINGULAR)
def test_singular_points_are_named_at_every_read(ring, build, name):
    f = build(variables("x", ring=ring))
    for read in (lambda: f[0], lambda: f[3], lambda: f.truncate(2), lambda: f.tree):
        with pytest.raises(DomainError, match=f"{name} is not analytic at (x = )?[-(]*[01]"):
            read()


@pytest.mark.parametrize("ring", RINGS, ids=repr)
def test_powers_that_are_defined(ring):
    x = variables("x", ring=ring)
    assert close((x**0)[:2], [1, 0])
    assert close((x**3)[:5], [0, 0, 0, 1, 0])
    assert close((x**3.0)[:5], [0, 0, 0, 1, 0])
    assert close(((1 + x / 4) ** -2.0)[:4], [1, F(-1, 2), F(3, 16), F(-1, 16)])
    assert close(((-2 + x) ** -3)[:3], [F(-1, 8), F(-3, 16), F(-3, 16)])
    assert close(((1 + x) ** x)[:5], [1, 0, 1, F(-1, 2), F(5, 6)])
    assert close(((8 + x) ** constant("1/3"))[:2], [2, F(1, 12)])
    if ring is not QQ:
        assert close((2**x)[:3], [1, math.log(2), math.log(2) ** 2 / 2])


def test_a_weakly_nonlinear_oscillator():
    x = variables("x", ring=QQ)
    y = fix(lambda y: x + (y - y**3 / 100).integrate(x).integrate(x))
    assert y[:6] == [0, 1, 0, F(1, 6), 0, F(47, 6000)]


def test_functions_away_from_zero():
    x = variables("x")
    assert close([expm1(1 + x)[1], cosh(0 * x)[0], tan(1 + x)[1]], [math.e, 1, math.cos(1) ** -2])
    assert expm1(x - 50)[1] == pytest.approx(math.exp(-50), rel=1e-14, abs=0)


def test_an_irrational_value_over_the_rationals_names_other_rings():
    x = variables("x", ring=QQ)
    for f in (exp(1 + x), sqrt(2 + x), pi * x):
        with pytest.raises(DomainError, match=r"RR.*balls.*SYMBOLIC"):
            f[1]


def test_reversion_as_the_first_thing_done():
    x = variables("x", ring=QQ)
    assert revert(x + x**2 + x**4 + x**8)[5] == 20
    assert revert(x + x**2 + x**4 + x**8)[:6] == [0, 1, -1, 2, -6, 20]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt, StopIteration])
@pytest.mark.parametrize("where", [0, 1, 4])
def test_a_rule_that_raises_once(failure, where):
    pending = [failure]

    def rule(n):
        if n == where and pending:
            raise pending.pop()
        return 1

    x = variables("x", ring=QQ)
    f = 1 / from_coefficients(rule, x) + fix(lambda u: 1 + (u * u).integrate(x))
    with pytest.raises((failure, RuntimeError)):
        f[6]
    assert f[:7] == [2, 0, 1, 1, 1, 1, 1]


def test_an_interrupt_at_any_call_loses_nothing():
    x = variables("x", ring=QQ)

    def build():
        return fix(lambda u: sin(x) / x + (u * u).integrate(x)).compose(2 * x)

    expected = build()[3]
    interrupted = 0
    for calls in range(1, 3000, 23):
        f, left = build(), [calls]

        def interrupt(frame, event, argument, left=left):
            # Python swallows what is raised while it closes a generator.
            if "taylor" in frame.f_code.co_filename and not frame.f_code.co_flags & inspect.CO_GENERATOR:
                left[0] -= 1
                if left[0] <= 0:
                    raise KeyboardInterrupt

        previous = sys.gettrace()
        sys.settrace(interrupt)
        try:
            f[3]
        except KeyboardInterrupt:
            interrupted += 1
        finally:
            sys.settrace(previous)
        assert f[3] == expected
    assert interrupted > 50


def test_definitions_that_cannot_produce_show_their_chain():
    x = variables("x")
    with pytest.raises(CausalityError, match=r"u\[0\] needs u\[0\]"):
        fix(lambda u: 1 + u)[0]
    with pytest.raises(CausalityError, match=r"u\[0\] needs u\[1\] needs u\[2\]"):
        fix(lambda u: u.diff(x))[0]


def test_depth_needs_no_recursion():
    limit = sys.getrecursionlimit()
    x = variables("x", ring=QQ)
    total = 0
    for k in range(10_000):
        total = total + k * x
    assert total[1] == 10_000 * 9_999 // 2
    f = lazy(lambda: 1 + df.integrate(x))
    df = lazy(lambda: 2 + (x * f).integrate(x))
    assert f[10_000] == F(2, math.prod(n * (n - 1) for n in range(4, 10_001, 3)))
    assert sys.getrecursionlimit() == limit


def test_floats_pass_through_underflow():
    x, t = variables("x t")
    u = fix(lambda u: sin(x) + u.diff(x, 2).integrate(t))
    with warnings.catch_warnings(action="error"):
        assert u[1, 100] == pytest.approx(1 / math.factorial(100), rel=1e-12, abs=0)
        assert u[1, 101] == pytest.approx(-1 / math.factorial(101), rel=1e-12, abs=0)
    for _ in range(2):
        with pytest.warns(UnderflowWarning, match=r"underflow.*reals\(bits\)"):
            assert u[201, 0] == 0


def test_floats_never_read_as_infinity():
    x = variables("x")
    with pytest.raises(DomainError, match=r"overflows.*reals\(bits\)"):
        (1 / (1 - 1e200 * x))[2]
    assert (exp(800 + x) * exp(x - 800))[1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("misuse", "remedy"),
    [
        (math.cos, "numpy.sin"),
        (float, r"f\[0\]"),
        (lambda x: x > 0, r"f\[0\]"),
        (bool, "truth"),
        (list, r"f\[:n\]"),
        (len, r"f\[:n\]"),
        (lambda x: 1 in x, r"f\[:n\]"),
        (abs, "analytic"),
        (lambda x: max(x, 0), "analytic"),
        (lambda x: x ^ 2, r"\*\*"),
        (lambda x: x(1), "truncate"),
        (lambda x: x == 0, r"f\[0\]"),
        (numpy.abs, "analytic"),
        (lambda x: x + "1", "constant"),
        (lambda x: x[:], "needs one"),
        (lambda x: x[0.5], "integers"),
        (lambda x: x.diff("x"), "variable"),
    ],
)
def test_misuse_says_what_to_use(misuse, remedy):
    with pytest.raises(TypeError, match=remedy):
        misuse(variables("x"))


NUMBERS = [
    (numpy.float32(0.1), F(13421773, 2**27)),
    (numpy.float64(0.1), F(0.1)),
    (numpy.int64(2**62 + 1), F(2**62 + 1)),
    (numpy.array(3), F(3)),
    (F(1, 3), F(1, 3)),
    (Decimal("0.1"), F(1, 10)),
    (mpmath.mpf(0.1), F(0.1)),
    (sympy.Rational(2, 7), F(2, 7)),
    (sympy.Float(0.1), F(0.1)),
    (arb(0.1), F(0.1)),
]


@pytest.mark.parametrize(("number", "exact"), NUMBERS)
def test_numbers_are_taken_exactly_on_either_side(number, exact):
    f = 1 + variables("x", ring=QQ)
    assert (number + f)[0] == (f + number)[0] == exact + 1
    assert (number - f)[0] == -(f - number)[0] == exact - 1
    assert (number * f)[1] == (f * number)[1] == exact
    assert (number / f)[0] == 1 / (f / number)[0] == exact
    assert (f**number)[1] == exact


def test_constants_from_text():
    x = variables("x", ring=QQ)
    for text, value in {
        " 1e-3 ": F(1, 1000),
        "1/3": F(1, 3),
        "\u22120.5": F(-1, 2),
        "1.5 / 2": F(3, 4),
    }.items():
        assert (constant(text) + x)[0] == value
    for bad, cause in [
        ("0,1", "comma"),
        ("nan", "finite"),
        (math.nan, "NaN"),
        (math.inf, "infinity"),
        ("1/0", "zero"),
        (mpmath.inf, "finite"),
        (sympy.oo, "finite"),
        ("", "cannot read"),
        ("__import__('os')", "cannot read"),
    ]:
        with pytest.raises(DomainError, match=cause):
            constant(bad)
    with pytest.raises(LimitError):
        constant("1e999999999")


def test_series_that_do_not_embed_name_both():
    x = variables("x")
    for other, names in [
        (variables("y"), r"\(x\).*\(y\)"),
        (variables("x", at=1), r"\(x\).*x at 1"),
        (variables("x", ring=balls(64)), r"RR.*balls\(64\)"),
    ]:
        with pytest.raises(DomainError, match=names):
            x + other
        with pytest.raises(DomainError, match=names):
            (x + lazy(lambda other=other: other))[0]


def test_series_that_embed_combine():
    _, t = variables("x t")
    assert (sin(variables("x")) * t)[1, 1] == 1
    assert (variables("x", ring=QQ) * variables("x"))[2] == 1.0
    assert (variables("x") * 1j * variables("x", ring=CC))[2] == 1j
    assert (variables("x", at=pi / 2) + variables("x", at=pi / 2))[0] == math.pi


def test_the_exponential_of_noncommuting_terms_with_a_scalar():
    a, b = sympy.symbols("A B", commutative=False)
    h = variables("h", ring=SYMBOLIC)
    f = exp(1 + h * a + h**2 * b)
    assert f[3] == (sympy.E * (a**3 / 6 + (a * b + b * a) / 2)).expand()
    assert log(f)[:4] == [1, a, b, 0]
    assert (f * (1 / f))[:4] == [1, 0, 0, 0]
    with pytest.raises(DomainError, match="commutes"):
        exp(h + a)[1]
