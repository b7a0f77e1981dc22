import numpy
import pytest
import sympy
from sympy import exp

from taylor import DomainError, LimitError
from taylor.ode.stochastic import SDE

a, b, c, y0, z0, t = sympy.symbols("a b c y0 z0 t")


def through(closed, order):
    return sympy.expand(
        sum(closed.diff(t, k).subs(t, 0) * t**k / sympy.factorial(k) for k in range(order + 1))
    )


@pytest.mark.parametrize("p", [0, 1, 2, 3])
@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
def test_geometric_brownian_motion(p, calculus):
    sde = SDE(lambda y: a * y, lambda y: b * y, y0, calculus=calculus)
    rate = p * a + b**2 * p * (p - 1 if calculus == "ito" else p) / 2
    assert sde.moment(p, t, order=6) == through(y0**p * exp(rate * t), 6)


def test_ornstein_uhlenbeck():
    sde = SDE(lambda y: a * (c - y), lambda y: b, y0, calculus="ito")
    mean, variance = c + (y0 - c) * exp(-a * t), b**2 * (1 - exp(-2 * a * t)) / (2 * a)
    assert sde.moment(1, t, order=6) == through(mean, 6)
    assert sde.covariance(t, order=6) == through(variance, 6)
    assert sde.moment(4, t, order=4) == through(mean**4 + 6 * mean**2 * variance + 3 * variance**2, 4)


def test_two_correlated_assets():
    sde = SDE(lambda y: a * y, lambda y: [[b * y[0], 0], [c * y[1], y[1]]], [y0, z0], calculus="ito")
    assert sde.moment((1, 1), t, order=5) == through(y0 * z0 * exp((2 * a + b * c) * t), 5)
    assert sde.moment((2, 1), t, order=4) == through(y0**2 * z0 * exp((3 * a + b**2 + 2 * b * c) * t), 4)
    assert sde.covariance(t, order=4)[0, 1] == through(y0 * z0 * exp(2 * a * t) * (exp(b * c * t) - 1), 4)


def test_a_noisy_oscillator():
    rotation = numpy.array([[0, 1], [-1, 0]])
    sde = SDE(lambda y: rotation @ y, lambda y: [[0], [b]], [1, 0], calculus="ito")
    sin, cos = sympy.sin(t), sympy.cos(t)
    assert sde.expectation(lambda y: y, t, order=7) == (through(cos, 7), through(-sin, 7))
    closed = b**2 / 2 * sympy.Matrix([[t - sin * cos, sin**2], [sin**2, t + sin * cos]])
    assert sde.covariance(t, order=7) == closed.applyfunc(lambda entry: through(entry, 7))


def test_a_square_root_noise_may_start_from_zero():
    sde = SDE(lambda y: a - y, lambda y: b * numpy.sqrt(y), 0, calculus="ito")
    assert sde.covariance(t, order=5) == through(a * b**2 / 2 * (1 - exp(-t)) ** 2, 5)
    with pytest.raises(DomainError, match=r"sqrt\(Y\) is not real and analytic at Y = 0"):
        sde.picard(2, max_length=2)


def test_a_closed_form_that_is_not_polynomial():
    # Y = sinh(asinh(y0) + W).
    sde = SDE(lambda y: y / 2, lambda y: numpy.sqrt(1 + y**2), y0, calculus="ito")
    assert sde.moment(2, t, order=5) == through((y0**2 + sympy.S.Half) * exp(2 * t) - sympy.S.Half, 5)
    assert sde.expectation(numpy.arcsinh, t, order=3) == sympy.asinh(y0)


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
def test_the_generator_agrees_with_the_plain_series(calculus):
    sde = SDE(lambda y: numpy.sin(y), lambda y: [a * y**2, 1], 0, calculus=calculus)
    mean = sum(level.expectation(t) for level in (sde.series**2)[:7])
    assert through(mean, 3) == sde.moment(2, t, order=3)


def test_a_seeded_simulation():
    def drift(y):
        return -numpy.sin(y)

    def noise(y):
        return 0.5 * numpy.cos(y) + 0.25

    chance, y, steps, end = numpy.random.default_rng(7), numpy.full(100_000, 1.0), 100, 0.25
    for _ in range(steps):
        y += drift(y) * end / steps + noise(y) * chance.normal(0, (end / steps) ** 0.5, y.size)
    ito, stratonovich = (SDE(drift, noise, 1, calculus=name) for name in ("ito", "stratonovich"))
    for p in (1, 2):
        allowed = 4 * (y**p).std() / y.size**0.5
        assert abs(ito.moment(p, end, order=6) - (y**p).mean()) < allowed
        assert abs(stratonovich.moment(p, end, order=6) - (y**p).mean()) > 3 * allowed
    assert float(ito.covariance(end, order=6)) == pytest.approx(y.var(), rel=0.02)


def test_times_and_orders():
    sde = SDE(lambda y: y, lambda y: y**2, 1, calculus="ito")
    assert sde.moment(1, sympy.S.Half, order=2) == sympy.Rational(13, 8)
    assert sde.moment(1, 0.5, order=2) == 1.625
    assert sde.moment(3, 0, order=0) == 1
    with pytest.raises(DomainError, match="at least 0"):
        sde.moment(1, -1, order=2)
    with pytest.raises(LimitError, match="by estimate"):
        sde.moment(2, t, order=50_000)
