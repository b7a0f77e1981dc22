"""The series and the iterates, against vector fields applied by SymPy."""

from itertools import product

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
from taylor import LimitError, Series, limits
from taylor.ode.stochastic import SDE, Expansion

a, b, x, z, y0, t = sympy.symbols("a b x z y0 t")
POINT = {a: sympy.Rational(2, 7), b: sympy.Rational(3, 5), y0: sympy.Rational(4, 9)}


def coefficient(fields, states, start, word, observable):
    for letter in reversed(word):
        observable = sum(f * observable.diff(y) for f, y in zip(fields[letter], states, strict=True))
    return observable.subs(dict(zip(states, start, strict=True)))


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
@pytest.mark.parametrize(
    ("drift", "noise"),
    [
        (a * x - x**3, b * (1 + x**2)),
        (-sympy.sin(x), b * sympy.cos(x)),
        (a - x, b * sympy.sqrt(x)),
        (sympy.log(x) / (1 + x), sympy.exp(-(x**2))),
        (sympy.tanh(a * x), x**b),
        (sympy.atan(x), x ** sympy.Rational(0.3)),
    ],
)
def test_scalar_equations(drift, noise, calculus):
    sde = SDE(lambda y: drift.subs(x, y), lambda y: noise.subs(x, y), y0, calculus=calculus)
    fields = [[drift - noise * noise.diff(x) / 2 if calculus == "ito" else drift], [noise]]
    third = sde.picard(3, max_length=3)
    assert isinstance(sde.series, Series)
    assert sde.series[0] == y0
    for word in (w for k in (1, 2, 3) for w in product((0, 1), repeat=k)):
        expected = float(coefficient(fields, [x], [y0], word, x).subs(POINT))
        assert float(sde.series[len(word)][word].subs(POINT)) == pytest.approx(expected, rel=1e-12)
        assert float(third[word].subs(POINT)) == pytest.approx(expected, rel=1e-12)


def test_a_system_with_two_noises():
    sde = SDE(
        lambda y: [y[1], -numpy.sin(y[0])],
        lambda y: [[0, a * y[1]], [y[0] * y[1], 1]],
        [y0, 2],
        calculus="ito",
    )
    noises = [[0, x * z], [a * z, 1]]
    half = [sum(s[0] * sympy.diff(s[j], x) + s[1] * sympy.diff(s[j], z) for s in noises) / 2 for j in (0, 1)]
    fields = [[z - half[0], -sympy.sin(x) - half[1]], *noises]
    for series, state in zip(sde.series, (x, z), strict=True):
        words = product(range(3), repeat=3)
        assert series[3] == Expansion({w: coefficient(fields, [x, z], [y0, 2], w, state) for w in words})


small = st.lists(st.integers(-2, 2), min_size=4, max_size=4)


@settings(max_examples=25)
@given(st.lists(small, min_size=4, max_size=4), small, st.integers(0, 4), st.integers(0, 5), st.booleans())
def test_the_three_routes_agree(rows, start, r, max_length, noisy):
    def field(row):
        return lambda y: row[0] + row[1] * y[0] + row[2] * y[0] * y[1] + row[3] * y[1] ** 2

    f = list(map(field, rows))
    noise = (lambda y: [[f[2](y)], [f[3](y)]]) if noisy else None
    sde = SDE(lambda y: [f[0](y), f[1](y)], noise, start[:2], calculus="ito")
    words = sde.picard(r, max_length=max_length)
    assert words == sde.picard(r, max_length=max_length, method="direct")
    assert words == sde.picard(r, max_length=max_length, method="monomials")
    final = min(r, max_length)
    for e, series in zip(words, sde.series, strict=True):
        assert e.truncate(final) == sum(series[1 : final + 1])


def test_cutting_words_commutes_with_iterating():
    sde = SDE(lambda y: a - y, lambda y: y**2, y0, calculus="stratonovich")
    assert sde.picard(3, max_length=5) == sde.picard(3).truncate(5)
    assert sde.picard(10**9, max_length=3) == sum(sde.series[1:4])


def test_an_iterate_of_fields_that_are_not_polynomials():
    sde = SDE(lambda y: 1 / (1 + y**2), lambda y: taylor.sqrt(a + y), y0, calculus="ito")
    words = sde.picard(2, max_length=4)
    assert (
        words
        == sde.picard(2, max_length=4, method="direct")
        == sde.picard(2, max_length=4, method="monomials")
    )
    assert sde.picard(1) == sde.series[1]


def test_cancelled_words_are_not_counted():
    # In Stratonovich form the drift is zero, and Y = (sqrt(y0) + W)**2.
    sde = SDE(lambda y: 1, lambda y: 2 * numpy.sqrt(y), y0, calculus="ito")
    assert sde.picard(5, max_length=5) == Expansion({(1,): 2 * sympy.sqrt(y0), (1, 1): 2})
    assert len(sde.series[3]) == 0


def test_functions_of_the_series_obey_the_chain_rule():
    y = SDE(lambda y: a * y, lambda y: b * y, y0, calculus="stratonovich").series
    assert taylor.log(y)[:4] == [sympy.log(y0), Expansion({(0,): a, (1,): b}), 0, 0]


def test_an_unknown_function():
    f = sympy.Function("f")
    milstein = SDE(None, f, y0, calculus="stratonovich").picard(2, max_length=2)
    assert milstein == Expansion({(1,): f(y0), (1, 1): f(y0) * f(y0).diff(y0)})


def test_sparse_expansions_go_deep():
    sde = SDE(lambda y: -a * y, lambda y: b, 0, calculus="ito")
    assert len(sde.picard(60)) == 60
    assert sde.series[60] == Expansion({(1,) + (0,) * 59: -(a**59) * b})
    tangent = SDE(lambda y: 1 + y**2, None, 0, calculus="ito").picard(7).expectation(t)
    assert tangent.coeff(t, 13) == sympy.Rational(21844, 6081075)


def test_what_is_too_large_is_refused_with_its_size_and_nothing_is_lost():
    sde = SDE(lambda y: a * (1 - y), lambda y: b * y**2, y0, calculus="stratonovich")
    for job in (
        lambda: sde.picard(5),
        lambda: sde.picard(6),
        lambda: sde.series[40],
        lambda: sde.series[:40],
    ):
        with pytest.raises(LimitError, match=r"by estimate, needs [\d,.e+]+ terms"):
            job()
    with limits(terms=5_000), pytest.raises(LimitError, match=r"needs 1\d,\d\d\d terms"):
        sde.picard(4)
    assert len(sde.series[3]) == 8
    with pytest.raises(LimitError):
        SDE(lambda y: y**2, None, 1, calculus="ito").picard(30)
