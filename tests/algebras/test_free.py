import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import DomainError, exp, log, sin, variables
from taylor.ode.derivations import OPERATORS, Operator, bracket, operators
from taylor.ode.splitting import WordSum

A, B, C = operators("A B C")
words = st.lists(st.sampled_from("ABC"), max_size=3).map(tuple)
polynomials = st.dictionaries(words, st.integers(-3, 3), max_size=3).map(Operator)
lie = st.recursive(
    st.sampled_from([A, B, C]),
    lambda inner: st.builds(bracket, inner, inner) | st.builds(lambda p, q: p - 2 * q, inner, inner),
    max_leaves=6,
)


@settings(max_examples=30)
@given(polynomials, polynomials, polynomials)
def test_ring_laws_and_jacobi(p, q, r):
    assert (p * q) * r == p * (q * r)
    assert p * (q + r) == p * q + p * r
    assert bracket(p, bracket(q, r)) + bracket(q, bracket(r, p)) + bracket(r, bracket(p, q)) == 0


@settings(max_examples=30)
@given(lie)
def test_lie_elements_are_recognised(p):
    assert p.is_lie()
    assert not (p + 1).is_lie()
    assert not (p + bracket(A, B) * C).is_lie()


def test_coefficients_are_exact_and_may_be_symbols():
    k = sympy.Symbol("k")
    p = (k * A + 0.1 * B) * (A / 3)
    assert p["A", "A"] == k / 3
    assert p["B*A"] == Fraction(0.1) / 3
    assert p["A B"] == 0
    assert (k * WordSum({"A": k + 1}) - WordSum({"A": k**2 + k})) == 0


def test_a_scalar_term_in_the_exponent_factors_out():
    h = variables("h", ring=OPERATORS)
    shifted = exp(1 + h * A + h * B)
    for n in range(5):
        assert shifted[n] == sympy.E * (A + B) ** n / math.factorial(n)


def test_functions_go_by_power_series_where_terms_do_not_commute():
    h = variables("h", ring=OPERATORS)
    g = h * A + h**2 * B
    assert exp(2 + g)[3] == sympy.exp(2) * (A**3 / 6 + (A * B + B * A) / 2)
    assert sin(g)[4] == -(A * A * B + A * B * A + B * A * A) / 6
    assert (1 / (1 - g))[3] == A**3 + A * B + B * A
    assert log(exp(g))[:5] == [0, A, B, 0, 0]
    with pytest.raises(DomainError, match="scalar"):
        exp(A + h)[0]


def test_latex():
    assert WordSum({"AB": Fraction(1, 2), "BA": -1}).latex() == r"\frac{1}{2}\,AB - BA"
    assert bracket(*operators("E1 E12")).latex() == "E_{1} E_{12} - E_{12} E_{1}"
