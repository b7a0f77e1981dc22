"""The compiled ball arithmetic against Arb and exact rationals, through the kernel that evaluates events."""

import math
import operator
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
from taylor.errors.rounding import ball, ends
from taylor.ode.flows import layout
from taylor.ode.flows.doubles import outward, split
from taylor.ode.flows.kernels.steps import observe
from taylor.ode.flows.machine import new_machine, run
from taylor.ode.flows.polynomials import basis, maxima
from taylor.ode.flows.settings import Options, choose
from taylor.ode.flows.tape import compile_event
from taylor.ode.flows.tracing import Signature
from taylor.rings.precision import precision

UNARY = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"
FORMULAS = {
    **{
        name: (lambda y, name=name: getattr(taylor, name)(y[0]), operator.methodcaller(name))
        for name in UNARY.split()
    },
    "reciprocal": (lambda y: 1 / y[0], lambda x: 1 / x),
    "odd power": (lambda y: y[0] ** -3, lambda x: x**-3),
    "even power": (lambda y: y[0] ** -2, lambda x: x**-2),
    "power": (lambda y: y[0] ** Fraction(-7, 3), lambda x: x ** (arb(-7) / 3)),
    "airy": (lambda y: taylor.airyai(y[0]), arb.airy_ai),
}
BINARY = {
    "sum": (lambda y: y[0] + y[1], operator.add),
    "product": (lambda y: y[0] * y[1], operator.mul),
    "atan2": (lambda y: taylor.atan2(y[0], y[1]), arb.atan2),
}


@cache
def tape_of(name):
    formula = {**FORMULAS, **BINARY}[name][0]
    field = Signature(2, 2).trace(lambda t, y: formula(y), 1)
    return compile_event(field.time, field.states, field.rates[0], 128)


def evaluate(name, a, b=(0.0, 0.0, 0.0)):
    """The exact ends of the kernel's ball, or None where it gives none."""
    tape = tape_of(name)
    machine = new_machine(tape, choose(Options(order=1), [], steady=False))
    states, out = np.zeros((1, 2, layout.GENERATORS)), np.full((1, 1, 2, 3), np.nan)
    states[0, :, :3] = a, b
    run(observe, tape, machine, np.array([tape.watched]), np.zeros((1, 3)), states, np.zeros((1, 2, 3)), out)
    if np.isnan(out[0, 0, 0, 0]):
        return None
    hi, lo, radius = map(Fraction, out[0, 0, 0].tolist())
    return hi + lo - radius, hi + lo + radius


@st.composite
def balls(draw):
    """A ball of any size from subnormal to overflowing, and a point of it, often an end."""
    hi = draw(st.floats(-3, 3) | st.floats(-800, 800) | st.floats(allow_nan=False, allow_infinity=False))
    lo = math.ulp(hi) * draw(st.floats(-0.5, 0.5))
    radius = draw(st.sampled_from([0.0, 0.0, 5e-324, 1e-30, 1e-12, 1e-3, 0.4, 3.0]))
    radius *= draw(st.sampled_from([1.0, min(abs(hi), 1e300)]))
    place = draw(st.sampled_from([-1, 1, Fraction(1, 3)]))
    return (hi, lo, radius), Fraction(hi) + Fraction(lo) + place * Fraction(radius)


def assert_holds(found, function, *points):
    if found is not None:
        with precision(2400):
            truth = function(*map(ball, points))
            assert truth.is_finite()
            # Against an exact end, Arb's own last bits must not count.
            assert not (truth < ball(found[0]) or truth > ball(found[1]))
            assert truth.rad() < 1e-305 or truth.rel_accuracy_bits() > 200


@pytest.mark.parametrize("name", FORMULAS)
@settings(max_examples=60)
@given(balls())
def test_functions_enclose_arb(name, drawn):
    assert_holds(evaluate(name, drawn[0]), FORMULAS[name][1], drawn[1])


@pytest.mark.parametrize("name", BINARY)
@settings(max_examples=150)
@given(balls(), balls())
def test_operations_enclose_arb(name, first, second):
    assert_holds(evaluate(name, first[0], second[0]), BINARY[name][1], first[1], second[1])


@pytest.mark.parametrize("name", FORMULAS)
def test_functions_are_sharp_and_right_to_the_last_bits(name):
    for value in np.random.default_rng(1).uniform(0.05, 0.95, 30).tolist():
        point = Fraction(value) / 3 * 2 + (name == "acosh")
        for x in [point] if name in ("log", "sqrt", "acosh", "power") else [point, -point]:
            low, high = evaluate(name, split(x))
            with precision(300):
                least, most = ends(FORMULAS[name][1](ball(x)))
            assert low <= least and most <= high
            assert high - low < 1e-28 * max(1, abs(low))


@pytest.mark.parametrize(
    ("name", "a", "b"),
    [
        ("log", (1.0, 0.0, 1.0), None),
        ("sqrt", (0.0, 0.0, 0.0), None),
        ("reciprocal", (1e-3, 0.0, 2e-3), None),
        ("tan", (1.5, 0.0, 0.1), None),
        ("asin", (1.0, 0.0, 0.0), None),
        ("acosh", (-2.0, 0.0, 0.0), None),
        ("atanh", (1.5, 0.0, 0.0), None),
        ("exp", (710.0, 0.0, 0.0), None),
        ("atan2", (0.0, 0.0, 0.1), (-1.0, 0.0, 0.0)),
        ("product", (1e200, 0.0, 0.0), (1e200, 0.0, 0.0)),
        ("sum", (1.7e308, 0.0, 0.0), (1.7e308, 0.0, 0.0)),
    ],
)
def test_no_ball_at_a_singularity_or_an_overflow(name, a, b):
    assert evaluate(name, a, b or (0.0, 0.0, 0.0)) is None


def test_underflow_is_enclosed():
    low, high = evaluate("product", (1e-200, 0.0, 0.0), (1e-200, 0.0, 0.0))
    assert low < Fraction(1e-200) ** 2 < high < 1e-290
    low, high = evaluate("exp", (-1e6, 0.0, 0.0))
    assert low <= 0 < high < 1e-290


@given(balls())
def test_outward_rounding(drawn):
    lower, upper = outward(*(np.array([part]) for part in drawn[0]))
    assert float(lower[0]) <= drawn[1] <= float(upper[0])


@given(st.fractions(-(10**9), 10**9), st.fractions(0, 1), st.integers(-1200, 900))
def test_split_loses_no_point(middle, radius, exponent):
    middle, radius = middle * Fraction(2) ** exponent, radius * Fraction(2) ** exponent
    hi, lo, rad = map(Fraction, split(middle, radius))
    assert abs(middle - hi - lo) + radius <= rad


@given(st.integers(1, 3), st.integers(1, 4), st.sampled_from([1, 0.1]), st.integers(0, 2**32))
def test_the_bound_on_a_polynomial_holds_on_the_box(variables, degree, decay, seed):
    rng, tables = np.random.default_rng(seed), basis(variables, degree)
    exponents = tables.exponents[1:]
    coefficients = rng.normal(size=len(exponents)) * decay ** exponents.sum(axis=1)
    points = np.clip(rng.uniform(-1.5, 1.5, (400, variables)), -1, 1)
    values = (points[:, None] ** exponents).prod(axis=2) @ coefficients
    corner, bound = maxima(coefficients, exponents)
    assert values.max() <= bound <= np.abs(coefficients).sum() * (1 + 1e-10)
    assert corner == pytest.approx(
        (np.sign(coefficients[:variables]) ** exponents).prod(axis=1) @ coefficients
    )
