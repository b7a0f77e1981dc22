"""Coefficient rules, long powers, and how the tree shares work with the tape."""

from fractions import Fraction as F
from math import comb

import mpmath
import pytest
import sympy
from flint import fmpz

from taylor import (
    QQ,
    SYMBOLIC,
    CausalityError,
    DomainError,
    LimitError,
    balls,
    constant,
    exp,
    fix,
    from_coefficients,
    pi,
    reals,
    variables,
)
from taylor.cotensor.reading import read

x = variables("x", ring=QQ)


def test_a_rule_may_read_its_own_series_to_any_depth():
    calls = []

    def rule(n):
        calls.append(n)
        return n if n < 2 else fibonacci[n - 1] + fibonacci[n - 2]

    fibonacci = from_coefficients(rule, x)
    assert fibonacci[2000] == int(fmpz.fib_ui(2000))
    assert len(calls) == len(set(calls))
    paths = from_coefficients(
        lambda i, j: paths[i - 1, j] + paths[i, j - 1] if i * j else 1, *variables("a b", ring=QQ)
    )
    assert paths[60, 50] == comb(110, 50)


@pytest.mark.parametrize("step", [0, 1])
def test_a_rule_without_end_is_refused(step):
    f = from_coefficients(lambda n: f[n + step], x)
    for _ in range(2):
        with pytest.raises(CausalityError, match=rf"f\[3\] needs f\[{3 + step}\]"):
            f[3]


def test_a_rule_may_return_a_constant():
    assert from_coefficients(lambda n: constant("0.1") ** n, x)[2] == F(1, 100)
    assert from_coefficients(lambda n: pi**n, variables("s", ring=SYMBOLIC))[2] == sympy.pi**2
    ball = (1 + variables("z", ring=balls(200))).map(lambda c: c * pi)[0]
    assert ball.sin().contains(0)
    assert 3 < ball < 4
    assert ball.rad() < 1e-55
    with pytest.raises(DomainError, match="number or a constant"):
        from_coefficients(lambda n: x, x)[0]


def test_long_exponents():
    assert ((variables("z") - 1) ** -(2**60 + 1))[0] == -1
    assert ((1 + x) ** 10**11)[2] == comb(10**11, 2)
    with pytest.raises(LimitError, match="memory"):
        ((2 + x) ** 10**12)[0]


@pytest.mark.parametrize("far_read", [lambda f: f[1500], lambda f: f.truncate(1500)[1500]])
def test_the_tree_reads_what_the_tape_computed_for_a_recursion(far_read):
    z = variables("z")
    catalan = fix(lambda c: 1 + z / 4 * c * c)
    assert catalan[1] == 0.25
    assert far_read(catalan) == pytest.approx(comb(3000, 1500) / (1501 * 4**1500), rel=1e-11)
    assert [catalan[n] for n in range(1490, 1500)] == catalan[1490:1500]
    assert len(read(catalan.definition, catalan.space).values) < 10


def test_an_approximant_is_evaluated_at_the_precision_of_its_ring():
    value = exp(variables("z", ring=reals(200))).pade(2, 2)(1)
    with mpmath.workprec(200):
        assert abs(value - mpmath.mpf(19) / 7) < 1e-58
    with pytest.raises(DomainError, match="pole at 2"):
        exp(x).pade(1, 1)(2)
