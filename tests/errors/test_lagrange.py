from fractions import Fraction

import mpmath
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
from benchmarks.problems import FUNCTIONS
from taylor import CertificationError, cos, exp, fix, lazy, log, sin, variables
from taylor.errors import certify
from taylor.errors.lagrange.rules import Rules
from taylor.errors.rounding import ends

mp = mpmath.MPContext()
mp.prec = 250

POINTS = {"log": 2, "sqrt": 2, "acosh": 2}


def tube_of(f, radius, order, **options):
    return certify(f, radius, order=order, method="lagrange", **options)


def inside(tube, truth, *point):
    low, high = (mp.mpf(q.numerator) / q.denominator for q in ends(tube.enclose(*point)))
    return low - 1e-70 <= truth(*map(mp.mpf, point)) <= high + 1e-70


def airy():
    x = variables("x")
    f = lazy(lambda: 0.35 + df.integrate(x))
    df = lazy(lambda: -0.26 + (x * f).integrate(x))
    return f


def true_airy(x):
    return 0.35 * mp.hyp0f1(mp.mpf(2) / 3, x**3 / 9) - 0.26 * x * mp.hyp0f1(mp.mpf(4) / 3, x**3 / 9)


@pytest.mark.parametrize(
    ("order", "model", "most"),
    [(1, 0.398, 0.42), (5, 6.5e-3, 7e-3), (10, 1.6e-6, 2e-6), (15, 9.6e-11, 1.1e-10)],
)
def test_airy_has_the_errors_of_the_papers_model(order, model, most):
    tube = tube_of(airy(), 0.75, order)
    assert tube.error <= most and tube.error == pytest.approx(model, rel=0.04)
    assert all(inside(tube, true_airy, k * 0.75 / 8) for k in range(-8, 9))


def test_airy_is_proved_just_below_radius_one_and_not_from_there_on():
    assert inside(tube_of(airy(), 0.999, 20), true_airy, -0.999)
    for radius in (1, 2):
        with pytest.raises(CertificationError, match=r"no proof on radius .*smaller radius"):
            tube_of(airy(), radius, 15)


def test_the_papers_polynomial_examples():
    x = variables("x")
    assert tube_of(x**2 / 2 - x, 1.5, 1).error == pytest.approx(2.25)
    assert tube_of((2 * (x**4 + x**2)).integrate(x), 1.5, 4).error == pytest.approx(2 * 1.5**5)
    assert tube_of(x**2 / 2 - x, 1.5, 2).error < 1e-14


@settings(max_examples=80)
@given(
    st.sampled_from(FUNCTIONS),
    st.integers(0, 6),
    st.sampled_from([0.001, 0.1, 0.2]),
    st.sampled_from([10, 24, 64]),
    st.tuples(*[st.sampled_from([-1, 1]) | st.floats(-1, 1)] * 2),
)
def test_every_function_in_two_variables(name, order, radius, bits, place):
    x, y = variables("x y")
    start = POINTS.get(name, 0.25)
    tube = tube_of(getattr(taylor, name)(start + x - x * y + y / 2), radius, order, bits=bits)
    assert inside(
        tube, lambda p, q: getattr(mp, name)(start + p - p * q + q / 2), *(radius * s for s in place)
    )


def cases():
    x = variables("x")
    u, k = variables("u k", at=[0, 1])
    return {
        "powers": ((2 + x) ** x + (1 + x) ** -2.5, 0.4, lambda p: (2 + p) ** p + (1 + p) ** -2.5),
        "atan2": (taylor.atan2(1 + x, x - 1), 0.3, lambda p: mp.atan2(1 + p, p - 1)),
        "removable": (sin(x) / x, 2, mp.sinc),
        "derivative": (log(2 + x).diff(x, 2), 0.5, lambda p: -1 / (2 + p) ** 2),
        "lift": (exp(x).lift(x), 1, lambda p: p * mp.exp(p)),
        "integral": (exp(u * k).integrate(u), (0.5, 0.5), lambda p, q: mp.expm1(p * q) / q),
        "riccati": (fix(lambda y: (1 + y * y).integrate(x)), 0.45, mp.tan),
        "gudermann": (fix(lambda y: cos(y).integrate(x)), 0.9, lambda p: mp.atan(mp.sinh(p))),
        "parameter": (fix(lambda y: 1 + (k * y).integrate(u)), (0.5, 0.25), lambda p, q: mp.exp(p * q)),
        "second order": (
            fix(lambda y: 1 - (2 * y.diff(x) + y).integrate(x).integrate(x)),
            0.3,
            lambda p: (1 + p) * mp.exp(-p),
        ),
        "catalan": (fix(lambda c: 1 + x * c * c), 0.24, lambda p: 2 / (1 + mp.sqrt(1 - 4 * p))),
        "lambert": (taylor.implicit(lambda w: w * exp(w) - x, 0), 0.05, mp.lambertw),
        "revert": (taylor.revert(x + x * x), 0.05, lambda p: (mp.sqrt(1 + 4 * p) - 1) / 2),
        "composed": (airy().compose(sin(x) / 2), 0.5, lambda p: true_airy(mp.sin(p) / 2)),
        "zero": (fix(lambda y: (y * y).integrate(x)), 3, lambda p: 0),
    }


@pytest.mark.parametrize("name", list(cases()))
@pytest.mark.parametrize("bits", [12, None])
def test_operators_and_recursions(name, bits):
    f, radius, truth = cases()[name]
    for order in (0, 1, 2, 7):
        tube = tube_of(f, radius, order, bits=bits)
        for shares in ((0, 0), (1, 1), (0, 1), (0.25, 0.75)):
            point = [low + s * (high - low) for (low, high), s in zip(tube.box, shares, strict=False)]
            assert inside(tube, truth, *point)


def test_a_tube_can_reach_past_the_disc_of_convergence():
    tube = tube_of(taylor.tanh(variables("x")), 3, 1)
    assert inside(tube, mp.tanh, 3) and tube.error < 10


def test_what_has_no_solution_on_the_box_is_refused():
    x = variables("x")
    s, t = variables("s t")
    for f, radius, reason in [
        (1 / (1 - x), 1, "may vanish"),
        (log(1 + x), 1.5, "log is not"),
        (taylor.sqrt(1 + x), 1, "sqrt is not"),
        (taylor.tan(x), 1.6, "tan is not"),
        (taylor.atan2(0.25 + x, x - 2), 0.5, "atan2 is not"),
        (log(1 + x).integrate(x).integrate(x), 1.5, "log is not"),
        (fix(lambda y: (1 + y * y).integrate(x)), 1.6, "dominates"),
        (fix(lambda c: 1 + x * c * c), 0.26, "dominates"),
        # Bounded by the radius whatever the errors, but its branch folds back.
        (fix(lambda y: x * sin(1 - 10 * y + 300 * y * y)), 0.5, "dominates"),
        (fix(lambda f: x + x**2 * f.diff(x)), 0.01, "may diverge"),
        (fix(lambda u: sin(s) + u.diff(s, 2).integrate(t)), 0.1, "partial differential"),
        (taylor.from_coefficients(lambda n: Fraction(1, n + 1), x), 0.1, "rule|majorant"),
        (exp(1j * variables("x", ring=taylor.CC)), 0.1, "complex"),
    ]:
        with pytest.raises(CertificationError, match=reason):
            tube_of(f, radius, 0)


def test_refining_computes_no_error_twice(monkeypatch):
    keys, error = [], Rules.error
    monkeypatch.setattr(Rules, "error", lambda self, key: keys.append(key) or error(self, key))
    tube = tube_of(airy(), 0.75, 10)
    before = set(keys)
    keys.clear()
    assert tube.refine(order=13).error < tube.error
    assert len(set(keys)) == len(keys) > 0 and not before & set(keys)


def test_deep_definitions_need_no_stack():
    x = variables("x")
    assert inside(tube_of(sum(x * x for _ in range(3000)), 0.5, 1), lambda p: 3000 * p * p, 0.5)


def test_too_much_work_is_refused_at_once():
    with pytest.raises(taylor.LimitError, match="Lagrange"):
        tube_of(exp(sin(sum(variables("a b c d e f")))), 0.01, 20)


def test_functions_that_users_define():
    def value(z):
        return arb.pi().sqrt() / 2 * (-z * z).exp() * z.erfi()

    dawson = taylor.define_function("dawson", lambda z, y: 1 - 2 * z * y, value)
    tube = tube_of(dawson(1 + variables("x")), 0.5, 12)
    assert tube.error < 1e-4
    for end in (-0.5, 0.5):
        assert inside(tube, lambda p: mp.sqrt(mp.pi) / 2 * mp.exp(-((1 + p) ** 2)) * mp.erfi(1 + p), end)
