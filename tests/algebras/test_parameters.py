import json
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from taylor import DomainError
from taylor.algebras.expressions import decode, encode, expression
from taylor.algebras.parameters import Parameters

k, y = sympy.symbols("k y")
PIECES = [
    *(k, y, 1 / k, k ** sympy.Rational(-3, 2), sympy.sqrt(1 + y**2), (1 + y**2) ** -2, k**y),
    *(sympy.sin(y), sympy.cos(y), sympy.exp(-2 * y), sympy.exp(y), sympy.cosh(k), sympy.sinh(k)),
    *(sympy.I, sympy.sqrt(2), sympy.pi, sympy.Rational(-2, 3), k ** sympy.Rational(0.3)),
]
RING = Parameters.of(PIECES)
products = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4)


def value(expr):
    return complex(expr.evalf(30, subs={k: 0.75, y: 1.25}))


@given(products, products)
def test_arithmetic_and_reduction_keep_the_value(first, second):
    element = RING.zero
    for factors in (first, second):
        product = RING.one
        for factor in factors:
            product = product * RING.convert(factor)
        element = element + product
    expected = value(sympy.Mul(*first) + sympy.Mul(*second))
    assert value(RING.to_sympy(RING.reduce(element))) == pytest.approx(expected, rel=1e-13, abs=1e-20)
    assert RING.load_element(json.loads(json.dumps(RING.dump_element(element)))) == element


@pytest.mark.parametrize(
    ("a", "b", "rest"),
    [
        (k, 1 / k, 1),
        (sympy.sqrt(k), 1 / k, 1 / sympy.sqrt(k)),
        (sympy.I, sympy.I, -1),
        (sympy.cos(y), sympy.cos(y), 1 - sympy.sin(y) ** 2),
        (sympy.exp(y), sympy.exp(-2 * y), sympy.exp(-y)),
    ],
)
def test_cancellations_are_seen(a, b, rest):
    assert not RING.reduce(RING.convert(a) * RING.convert(b) - RING.convert(rest))


def test_partial_fractions_vanish_once_cleared():
    values = [1 / (k + 1), 1 / (k + 2), 1 / (k**2 + 3 * k + 2)]
    ring = Parameters.of(values)
    a, b, c = map(ring.convert, values)
    assert ring.is_zero(a - b - c)
    assert not ring.is_zero(a - b + c)


@pytest.mark.parametrize(
    "number",
    [0.375, numpy.float32(0.375), Fraction(3, 8), Decimal("0.375"), mpmath.mpf(0.375), sympy.Float(0.375)],
)
def test_numbers_are_exact(number):
    assert expression(number) == sympy.Rational(3, 8)
    assert Parameters.of([number]).atoms == ()


def test_floats_and_complex_numbers():
    assert expression(0.1 * k) == sympy.Rational(*(0.1).as_integer_ratio()) * k
    assert expression(0.5 + 0.25j) == expression(sympy.S.Half + sympy.I / 4) == sympy.S.Half + sympy.I / 4


@pytest.mark.parametrize(
    "bad", [float("nan"), numpy.inf, sympy.oo, k + sympy.zoo, mpmath.inf, Decimal("nan")]
)
def test_what_is_not_finite_is_refused(bad):
    with pytest.raises(DomainError, match="finite"):
        expression(bad)


@pytest.mark.parametrize("bad", ["k", None, [1], sympy.Symbol("A", commutative=False)])
def test_what_is_no_number_is_refused(bad):
    with pytest.raises(TypeError, match="Symbol"):
        expression(bad)


def test_parameters_travel_as_data():
    assert Parameters.load(json.loads(json.dumps(RING.dump()))) == RING == pickle.loads(pickle.dumps(RING))
    assert Parameters.of(reversed(PIECES)) == RING
    for symbol in (sympy.Symbol("1/0; a b", positive=True), sympy.Symbol("pi"), sympy.Dummy("d")):
        assert decode(encode(symbol)) == symbol
    huge = sympy.Rational(10**5000 + 1, 3)
    assert decode(encode(huge)) == huge


def test_only_listed_constructors_are_data():
    with pytest.raises(ValueError, match="not the data"):
        decode(["sympify", "1 + 1"])
    with pytest.raises(DomainError, match="cannot be written"):
        encode(sympy.Function("sin")(k))


def test_embedding_and_strangers():
    small = Parameters.of([y, k])
    (moved,) = RING.embed([small.convert(k * y**2 - 1)], small)
    assert moved == RING.convert(k * y**2 - 1)
    assert small.join(RING) == RING
    with pytest.raises(DomainError, match="not among"):
        small.convert(sympy.sin(y))
