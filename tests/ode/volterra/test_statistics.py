"""Moments and correlations against known laws, and the equations of the moments against the words."""

import numpy
import pytest
import scipy.linalg
import sympy
from sympy import I, Rational, exp, oo

from taylor import DomainError
from taylor.ode.volterra import ForcedSystem

t, r, sigma, a, b, c, d = sympy.symbols("t r sigma a b c d")
HALF = Rational(1, 2)


def same(left, right):
    return left == right or sympy.cancel(sympy.expand(left - right)) == 0


SYSTEMS = {
    "oscillator": lambda: ForcedSystem([2, 2, 1], {2: 1, 3: 2}),
    "critical": lambda: ForcedSystem([1, 2, 1], {2: 1}),
    "displaced": lambda: ForcedSystem([1, 1], {2: 1, 3: 1}, initial=[a]),
    "multiplicative": lambda: ForcedSystem.from_state(lambda y: 1 - y, lambda y: 1 + y**2, lambda y: y, 2),
    "coloured": lambda: ForcedSystem.from_state(
        lambda z: [-3 * z[0], z[0] - z[1] - z[1] ** 2], [1, 0], lambda z: z[1], [0, 0]
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_words_give_the_same_statistics(name):
    system = SYSTEMS[name]()
    g, square = system.series, system.series * system.series
    assert same(system.moment(1, t, sigma, order=3), sum(g[:4]).expectation(sigma).kernel(t))
    assert same(system.moment(2, t, sigma, order=4), sum(square[:5]).expectation(sigma).kernel(t))
    pairs = (g[i].correlation(g[j], t, t + r, sigma) for i in range(5) for j in range(5 - i))
    correlation = system.autocorrelation(t, t + r, sigma, order=4)
    assert same(correlation, sum(pairs))
    assert not correlation.has(I)


def test_duffing_settles_to_its_stationary_law():
    system = ForcedSystem([1, c, 1], {3: a})
    transient = system.moment(2, t, sigma, order=6)
    assert not transient.has(I)
    point = {c: HALF, a: HALF, sigma: 1}
    stationary = system.moment(2, oo, sigma, order=6)
    assert transient.evalf(subs={**point, t: 200}) == pytest.approx(float(stationary.subs(point)), rel=1e-13)
    assert same(system.stationary_autocorrelation(0, sigma, order=6), stationary)


def test_the_pendulum_follows_its_gibbs_density():
    system = ForcedSystem.from_state(
        lambda z: [z[1], -numpy.sin(z[0]) - c * z[1]], [0, 1], lambda z: z[0], [0, 0]
    )
    # With the weight exp((cos(y) - 1) / s), E[y^2] = s + s^2/2 + 13 s^3/24 + ...
    s = sigma**2 / (2 * c)
    assert same(system.moment(2, oo, sigma, order=6), s + s**2 / 2 + 13 * s**3 / 24)


def test_geometric_brownian_motion():
    system = ForcedSystem.from_state(lambda y: a * y, lambda y: y, lambda y: y, b)
    exact = b**3 * exp(3 * a * t + 9 * sigma**2 * t / 2)
    assert same(system.moment(3, t, sigma, order=7), exact.series(sigma, 0, 8).removeO())


def test_coloured_noise():
    system = ForcedSystem.from_state(lambda z: [-a * z[0], z[0] - b * z[1]], [1, 0], lambda z: z[1], [0, 0])
    expected = sigma**2 / (2 * (a**2 - b**2)) * (exp(-b * r) / b - exp(-a * r) / a)
    assert same(system.stationary_autocorrelation(r, sigma, order=2), expected)


def test_a_linear_part_without_radicals():
    assert same(ForcedSystem([a, b, c, 1]).moment(2, oo, 1, order=2), c / (2 * a * (b * c - a)))
    matrix = numpy.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-1, -2, -5, -2.0]])
    limit = scipy.linalg.solve_continuous_lyapunov(matrix, -numpy.diag([0, 0, 0, 1.0]))
    flow = scipy.linalg.expm(matrix)
    expected = (flow @ flow @ (limit - flow @ limit @ flow.T))[0, 0]
    assert float(ForcedSystem([1, 2, 5, 2, 1]).autocorrelation(1, 3, 1, order=2)) == pytest.approx(expected)


def test_joint_moments_of_the_initial_values():
    system = ForcedSystem([1, 0, 1], initial=[c, 2 * d], moments={c**2: 1, c * d: a, d**2: 3})
    expected = sympy.cos(t) ** 2 + 4 * a * sympy.cos(t) * sympy.sin(t) + 12 * sympy.sin(t) ** 2
    assert sympy.simplify(system.moment(2, t, 0, order=2) - expected) == 0
    with pytest.raises(DomainError, match=r"needs the mean of [cd]; add it"):
        system.moment(1, t, 0, order=2)


def test_a_random_start_of_a_nonlinear_system():
    system = ForcedSystem([1, 1], {2: 1}, initial=[c], moments={c: 0, c**2: a, c**3: 0})
    assert same(system.moment(1, t, 0, order=3), a * (exp(-2 * t) - exp(-t)))


def test_a_start_drawn_from_a_distribution():
    from sympy.stats import FiniteRV

    system = ForcedSystem([1, 1], {2: 1}, initial=[FiniteRV("c", {-2: Rational(1, 3), 1: Rational(2, 3)})])
    assert same(system.moment(1, t, 0, order=2), 2 * (exp(-2 * t) - exp(-t)))


def test_floats_give_a_closed_form_that_numpy_can_evaluate():
    variance = sympy.lambdify(t, ForcedSystem([1, 0.3, 1], {3: 0.1}).moment(2, t, 0.5, order=4))
    s = 0.25 / 0.6
    assert variance(numpy.array([0, 200.0])) == pytest.approx([0, s - 0.3 * s**2], abs=1e-13)


def test_orders_and_powers_of_zero():
    system = ForcedSystem([1, 1], {2: 1})
    assert system.moment(0, t, sigma, order=3) == system.moment(0, float("inf"), sigma, order=0) == 1
    assert system.moment(2, t, sigma, order=1) == system.moment(2, 0, sigma, order=4) == 0


def test_a_constant_drift_moves_the_stationary_mean():
    system = ForcedSystem.from_state(lambda y: a * (b - y), 1, lambda y: y, 0)
    assert same(system.moment(2, oo, sigma, order=2), b**2 + sigma**2 / (2 * a))


positive = sympy.Symbol("p", positive=True)


@pytest.mark.parametrize(
    "linear",
    [[-1, 1], [0, 1], [1, 0, 1], [1, -1, 1], [2, 1, 1, 1], [1, 1, 1, 1], [-positive, 1], [a, 0, 1], [I, 1]],
)
def test_an_unstable_system_has_no_stationary_limit(linear):
    system = ForcedSystem(linear, {2: 1})
    with pytest.raises(DomainError, match="unstable"):
        system.moment(2, oo, sigma, order=2)
    with pytest.raises(DomainError, match="unstable"):
        system.stationary_autocorrelation(r, sigma, order=2)


def test_brownian_motion_at_finite_times():
    assert ForcedSystem([0, 1]).moment(4, t, sigma, order=4) == 3 * sigma**4 * t**2
    assert ForcedSystem([0, 1]).autocorrelation(t, t + r, sigma, order=2) == sigma**2 * t
