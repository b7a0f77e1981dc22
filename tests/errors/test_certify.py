"""`certify` in one variable: tightness, every function, precision, refusals and arguments."""

import math
import re
from fractions import Fraction

import flint
import mpmath as mp
import numpy as np
import pytest
import sympy
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import taylor
from taylor import (
    QQ,
    SYMBOLIC,
    CausalityError,
    CertificationError,
    DomainError,
    LimitError,
    atan,
    balls,
    constant,
    cos,
    exp,
    fix,
    from_coefficients,
    implicit,
    lazy,
    limits,
    log,
    pi,
    reals,
    revert,
    sin,
    variables,
)
from taylor.cotensor.reading import read
from taylor.errors import certify
from taylor.errors.rounding import ends

x = variables("x")


def airy():
    f = lazy(lambda: 0.35 + df.integrate(x))
    df = lazy(lambda: -0.26 + (x * f).integrate(x))
    return f


def airy_truth(s):
    return 0.35 * mp.hyp0f1(mp.mpf(2) / 3, s**3 / 9) - 0.26 * s * mp.hyp0f1(mp.mpf(4) / 3, s**3 / 9)


def tangent():
    return fix(lambda y: (1 + y * y).integrate(x))


def real(value):
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.mpf(value)


def true_error(tube, radius, truth, points=9):
    """The largest error on a grid, after checking that the tube holds there."""
    worst = 0
    with mp.workdps(150):
        coefficients = [real(tube.polynomial[k]) for k in range(tube.order + 1)]
        for point in np.linspace(-radius, radius, points):
            value = truth(mp.mpf(point))
            lower, upper = map(real, ends(tube.enclose(point)))
            assert lower - 1e-140 <= value <= upper + 1e-140
            worst = max(worst, abs(value - mp.polyval(coefficients[::-1], point)))
    assert worst <= tube.error
    return worst


@pytest.mark.parametrize(("order", "published"), [(1, 3.1e-2), (5, 4.1e-4), (10, 7.3e-9), (15, 1.5e-12)])
def test_airy_is_within_a_few_percent_of_the_true_error(order, published):
    tube = certify(airy(), 0.75, order=order)
    assert tube.order == order
    assert tube.error <= min(1.25 * published, 1.05 * true_error(tube, 0.75, airy_truth))


def test_airy_far_out():
    tube = certify(airy(), 10, order=150)
    assert true_error(tube, 10, airy_truth) <= tube.error <= 1e-26


def test_tol_finds_the_least_order():
    tube = certify(airy(), 2, tol=1e-100)
    assert true_error(tube, 2, airy_truth) <= tube.error <= 1e-100
    assert true_error(tube.refine(order=tube.order - 1), 2, airy_truth) > 1e-100


@pytest.mark.parametrize("method", ["auto", "majorant", "lagrange"])
def test_order_and_tol_are_both_met(method):
    tube = certify(exp(x), 0.25, order=60, tol=1e-90, method=method)
    assert tube.order == 60 and true_error(tube, 0.25, mp.exp) <= tube.error <= 1e-90
    with pytest.raises(CertificationError, match="at order 50"):
        tube.refine(order=50, tol=1e-100)


def test_the_default_order_falls_with_many_variables():
    assert certify(exp(x), 1).error == certify(exp(x), 1, order=10).error
    assert certify(sum(variables("a b c d e f g h")) ** 2, 1).order == 4


def test_the_tangent_near_its_pole():
    tube = certify(tangent(), 1.5, order=200)
    assert true_error(tube, 1.5, mp.tan) <= tube.error <= 1.6e-3
    low = tube.refine(order=3)
    assert low.error <= 1.05 * true_error(low, 1.5, mp.tan)


@pytest.mark.parametrize("asked", [{"order": 200}, {"order": 0}, {"tol": 1e-6}])
def test_past_the_pole_the_refusal_names_a_radius_that_works(asked):
    with pytest.raises(CertificationError, match=r"about 1\.57") as refusal:
        certify(tangent(), 1.6, **asked)
    radius = float(re.search(r"radius (\S+) would work", str(refusal.value))[1])
    assert radius > 1.4
    true_error(certify(tangent(), radius, order=5), radius, mp.tan)


dawson = taylor.define_function("dawson", lambda z, y: 1 - 2 * z * y, {0: 0})
REACHED = {
    "1/exp": (1 / exp(x), 3, lambda s: mp.exp(-s)),
    "power": ((1 + x) ** -3, 0.8, lambda s: (1 + s) ** -3),
    "atan": (atan(x), 0.9, mp.atan),
    "sinc": (sin(x) / x, 10, mp.sinc),
    "double zero": (x**2 / (1 - cos(x)), 4, lambda s: 2 / mp.sinc(s / 2) ** 2),
    "series exponent": ((1 + x) ** x, 0.5, lambda s: (1 + s) ** s),
    "atan2": (taylor.atan2(1 + x, x - 2), 1, lambda s: mp.atan2(1 + s + 1e-200, s - 2)),
    "acosh": (taylor.acosh(2 + x), 0.7, lambda s: mp.acosh(2 + s)),
    "besselj": (taylor.besselj(1, x), 12, lambda s: mp.besselj(1, s)),
    "besselj past 0": (taylor.besselj(1, 2 + x), 7, lambda s: mp.besselj(1, 2 + s)),
    "bessely": (taylor.bessely(0, 2 + x), 1, lambda s: mp.bessely(0, 2 + s)),
    "defined": (dawson(x), 2, lambda s: mp.sqrt(mp.pi) / 2 * mp.exp(-s * s) * mp.erfi(s)),
    "catalan": (fix(lambda c: 1 + x * c * c), 0.22, lambda s: 2 / (1 + mp.sqrt(1 - 4 * s))),
    "trees": (fix(lambda y: x * exp(y)), 0.3, lambda s: -mp.lambertw(-s)),
    "implicit": (implicit(lambda y: y * exp(y) - x, 0), 0.3, mp.lambertw),
    "revert": (revert(sin(x)), 0.8, mp.asin),
    "compose": (tangent().compose(sin(x)), 1, lambda s: mp.tan(mp.sin(s))),
    "non-polynomial": (fix(lambda y: cos(y).integrate(x)), 1.3, lambda s: mp.atan(mp.sinh(s))),
    "with a derivative": (fix(lambda y: x + (x * y.diff(x)).integrate(x)), 0.7, lambda s: -mp.log(1 - s)),
}
NAMES = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf"
REACHED |= {
    f"{name}(0.5 + x)": (
        getattr(taylor, name)(0.5 + x),
        0.35,
        lambda s, name=name: getattr(mp, name)(0.5 + s),
    )
    for name in [*NAMES.split(), "airyai", "airybi", "lambertw"]
}


@pytest.mark.parametrize("name", REACHED)
def test_tubes_reach_the_tolerance_and_are_tight(name):
    f, radius, truth = REACHED[name]
    tube = certify(f, radius, tol=1e-12, method="majorant")
    assert tube.method == "majorant"
    assert true_error(tube, radius, truth, 5) <= tube.error <= 1e-12
    low = tube.refine(order=4)
    assert low.error <= 1.1 * true_error(low, radius, truth)


@settings(max_examples=60, deadline=None)
@given(
    st.sampled_from(sorted(REACHED)), st.integers(0, 12), st.sampled_from([8, 12, 24]), st.floats(0.01, 0.5)
)
def test_tubes_hold_at_very_low_precision(name, order, bits, share):
    f, radius, truth = REACHED[name]
    try:
        tube = certify(f, radius * share, order=order, bits=bits, method="majorant")
    except CertificationError:
        reject()
    true_error(tube, radius * share, truth, 2)


def test_cancellation_takes_more_bits():
    tube = certify(exp(40 * x) * exp(-39 * x), 2, order=30)
    assert tube.error <= 1.1 * true_error(tube, 2, mp.exp)
    assert certify(log(exp(constant("1e-60")) - 1 + x), 1e-61, order=3).error < 1e-4


def test_an_identity_ends_at_the_rounding_level():
    assert certify(sin(x) ** 2 + cos(x) ** 2, 2, order=5).error < 1e-15


def test_inputs_that_are_balls():
    f = 1 / (constant(flint.arb(2, 0.01)) + x)
    lower, upper = certify(f, 1, order=10).bounds(-1)
    assert 0.95 < lower <= 1 / 1.01 and 1 / 0.99 <= upper < 1.05
    with pytest.raises(CertificationError, match="balls too wide"):
        certify(f, 1, tol=1e-9)


@pytest.mark.parametrize("ring", [QQ, reals(200), balls(30), SYMBOLIC])
def test_every_ring_is_read_again_in_balls(ring):
    tube = certify(exp(variables("x", ring=ring, at=1)), 1, order=5)
    true = math.e * (math.e - sum(1 / math.factorial(k) for k in range(6)))
    assert true <= tube.error <= 1.03 * true


@pytest.mark.parametrize("f", [exp(x), 1 / (2 - x), airy(), x**3, x * x * atan(x)])
@pytest.mark.parametrize("order", [0, 2, 7])
def test_auto_is_the_tightest(f, order):
    errors = [certify(f, 0.5, order=order, method=method).error for method in ("lagrange", "majorant")]
    assert certify(f, 0.5, order=order).error == min(errors)


def test_auto_falls_back_on_lagrange_where_the_series_diverges():
    f = 1 / (4 + sin(x))  # with poles at a distance of 2.6
    with pytest.raises(CertificationError):
        certify(f, 3, order=2, method="majorant")
    tube = certify(f, 3, order=2)
    assert tube.method == "lagrange"
    true_error(tube, 3, lambda s: 1 / (4 + mp.sin(s)))
    with pytest.raises(CertificationError, match="would work"):
        certify(f + exp(exp(x)), 3, order=2)


def test_lagrange_with_tol():
    tube = certify(exp(x), 1, tol=1e-30, method="lagrange")
    assert tube.method == "lagrange" and true_error(tube, 1, mp.exp) <= tube.error <= 1e-30
    assert tube.refine(order=tube.order - 1).error > 1e-30
    with pytest.raises(CertificationError, match="majorant"):
        certify(1 / (1 - x), 0.9, tol=1e-8, method="lagrange")


def test_refine_computes_no_coefficient_twice():
    f = tangent()
    tube = certify(f, 1, order=10)
    known = read(f.definition, f.space.over(balls(128))).values
    before = dict(known)
    assert tube.refine(order=40).error < tube.error
    assert len(known) > len(before) > 10
    assert all(known[a] is value for a, value in before.items())


def test_an_interrupted_proof_loses_nothing():
    calls = []

    def rule(n):
        calls.append(n)
        if calls.count(9) == 1 and n == 9:
            raise KeyboardInterrupt
        return 1

    tube = certify(from_coefficients(rule, x, majorant=1 / (1 - x)), 0.125, order=1)
    with pytest.raises(KeyboardInterrupt):
        tube.refine(order=12)
    true_error(tube.refine(order=12), 0.125, lambda s: 1 / (1 - s))
    assert flint.ctx.prec == 53


def test_refusals_say_why():
    with pytest.raises(CertificationError, match="may diverge"):
        certify(fix(lambda y: x + x * x * y.diff(x)), 0.01, order=4)
    with pytest.raises(CertificationError, match="53 bits"):
        certify(exp(x), 1, tol=1e-30, bits=53)
    with pytest.raises(CertificationError, match="rounding at 8 bits"):
        certify(1 / exp(x), 3, order=25, bits=8, method="majorant")
    with limits(terms=50_000), pytest.raises(CertificationError, match=r"limits\(terms"):
        certify(tangent(), 1.5, tol=1e-12, method="majorant")
    with pytest.raises(CertificationError, match="still grow"):  # it converges, so no radius is guessed
        certify(exp(10**6 * x), 1, order=3, method="majorant")
    with pytest.raises(DomainError, match="further variable"):
        certify(exp(sympy.Symbol("a") * variables("x", ring=SYMBOLIC)), 1)
    with pytest.raises(CausalityError):
        certify(fix(lambda u: 1 + u), 1, order=3)
    with pytest.raises(DomainError, match="log"):
        certify(log(x), 1, order=3)
    with pytest.raises(LimitError):
        certify(exp(sum(variables("a b c d e f g h i j"))), 0.1, order=1000)


def test_a_radius_of_zero_beside_a_huge_one():
    a, b = variables("a b")
    assert 2.2e-4 < certify(exp(a / 10**12) / (1 - b), (10**12, 0), order=6, method="majorant").error < 2.4e-4


@pytest.mark.parametrize("radius", [pi / 2, Fraction(3, 2), np.float32(1.5), [1.5], np.array([1.5]), 0])
def test_kinds_of_radius(radius):
    tube = certify(sin(x), radius, tol=1e-10)
    edge = np.ravel(radius)[0] if isinstance(radius, list | np.ndarray) else radius
    assert abs(float(tube.enclose(edge)) - math.sin(tube.box[0][1])) <= 1e-9


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"f": 2.0}, TypeError, "one Series"),
        ({"f": sin(x).truncate(5)}, TypeError, "order=5"),
        ({"radius": -1}, DomainError, "at least 0"),
        ({"radius": math.inf}, DomainError, "finite"),
        ({"radius": (1, 2)}, DomainError, "one for each of x"),
        ({"radius": x}, TypeError, "number"),
        ({"tol": 1e-3}, CertificationError, "higher order"),
        ({"order": -1}, ValueError, "at least 0"),
        ({"order": 2.5}, TypeError, "integer"),
        ({"order": None, "tol": 0}, ValueError, "above 0"),
        ({"order": None, "tol": math.nan}, ValueError, "finite"),
        ({"method": "best"}, ValueError, "'majorant'"),
        ({"bits": 1}, ValueError, "bits"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        certify(**{"f": sin(x), "radius": 1, "order": 3, **arguments})
