"""Majorants that the user supplies."""

import math
from fractions import Fraction

import mpmath
import pytest

from taylor import CertificationError, exp, fix, from_coefficients, lazy, revert, sin, variables
from taylor.errors import certify

x = variables("x")


def dilogarithm(majorant):
    return from_coefficients(lambda n: Fraction(1, n * n) if n else 0, x, majorant=majorant)


def inside(tube, point, truth):
    with mpmath.workdps(40):
        lower, upper = tube.bounds(*point)
        return lower <= truth(*map(mpmath.mpf, point)) <= upper


def test_a_generous_majorant_still_gives_a_tight_tube():
    tube = certify(dilogarithm(1000 / (1 - x)), 0.75, order=6)
    true = float(mpmath.polylog(2, 0.75)) - sum(0.75**n / n**2 for n in range(1, 7))
    assert true <= tube.error <= 1.05 * true


def test_a_rule_goes_through_composition_inversion_and_equations():
    f = dilogarithm(1 / (1 - x))
    assert inside(
        certify(f.compose(sin(x)), 0.6, tol=1e-10), [0.6], lambda s: mpmath.polylog(2, mpmath.sin(s))
    )
    inverse = certify(revert(f), 0.3, tol=1e-10)
    assert inside(inverse, [0.3], lambda s: mpmath.findroot(lambda y: mpmath.polylog(2, y) - s, s))
    solution = certify(fix(lambda y: 1 + (f.diff(x) * y).integrate(x)), 0.5, tol=1e-10)
    assert inside(solution, [-0.5], lambda s: mpmath.exp(mpmath.polylog(2, s)))


def test_a_rule_in_two_variables():
    a, b = variables("a b")
    f = from_coefficients(lambda i, j: (-1) ** i * math.comb(i + j, i), a, b, majorant=1 / (1 - a - b))
    assert inside(certify(f, 0.2, tol=1e-8), [-0.2, 0.2], lambda p, q: 1 / (1 + p - q))


def test_hadamard():
    tube = certify(exp(x).hadamard(exp(x), majorant=exp(x)), 3, tol=1e-12)
    assert inside(tube, [3], lambda s: mpmath.besseli(0, 2 * mpmath.sqrt(s)))


@pytest.mark.parametrize("f", [dilogarithm(None), exp(x).hadamard(exp(x)), exp(dilogarithm(None))])
def test_no_majorant_no_tube(f):
    with pytest.raises(CertificationError, match="majorant=M"):
        certify(f, 0.1, order=3)


def test_a_claim_that_the_coefficients_disprove_is_refused():
    with pytest.raises(CertificationError, match=r"wrong: coefficient \[4\]"):
        certify(dilogarithm(exp(x)), 0.1, order=5)


def test_a_circular_claim_is_refused():
    f = dilogarithm(lazy(lambda: f))
    with pytest.raises(CertificationError, match="depends on the series it bounds"):
        certify(f, 2, order=5)


def test_a_majorant_must_be_a_series_in_the_same_variables():
    with pytest.raises(TypeError, match="must be a Series"):
        certify(dilogarithm(2), 0.5, order=5)
    with pytest.raises(CertificationError, match="same variables"):
        certify(dilogarithm(1 / (1 - variables("y"))), 0.5, order=5)


def test_map_is_refused():
    with pytest.raises(CertificationError, match="made by map"):
        certify(exp(x).map(lambda c: 2 * c), 0.5, order=5)
