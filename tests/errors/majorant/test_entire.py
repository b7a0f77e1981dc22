"""The closed-form majorants, against exact coefficients."""

import math
from fractions import Fraction as F

import pytest
from flint import arb

from taylor import QQ, balls, cos, cosh, exp, expm1, fix, lazy, sin, sqrt, variables
from taylor.errors.majorant.data import Data
from taylor.errors.majorant.entire import linear_growth
from taylor.errors.majorant.graph import Graph
from taylor.errors.majorant.growth import Envelope, Mixture
from taylor.errors.majorant.heads import Heads
from taylor.errors.majorant.search import Problem
from taylor.errors.rounding import ball
from taylor.linking import prepare
from taylor.rings.precision import precision

x, t = variables("x t", ring=QQ)


def heat(data, source=0):
    return fix(lambda u: data + (u.diff(x, 2) + source).integrate(t))


def majorants(u, part=None):
    space = prepare(u.definition).over(balls(128))
    return linear_growth(Data(Graph(u.definition, Heads(space)))).get(part or u.definition, [])


def coefficient(growth, i, j):
    """Of x^i t^j in the majorant, from its formula."""
    (s, q), factorial = growth.rates, math.factorial
    if isinstance(growth, Envelope):
        assert all(spread.is_zero() for spread in growth.spreads)
        mean = 1
    else:  # the mean of w^k is Gamma((k + 1) / 2) / sqrt(pi)
        n = growth.power + growth.speeds[0] * i + growth.speeds[1] * j
        moments = (math.comb(n, k) * growth.width**k * (arb(k + 1) / 2).gamma() for k in range(n + 1))
        mean = sum(moments) / arb.pi().sqrt()
    return growth.scale * mean * s**i * q**j / (factorial(i) * factorial(j))


SOLUTIONS = {
    "exponential": heat(exp(3 * x)),
    "products": heat(x * x * cosh(2 * x) * exp(x) + expm1(x)),
    "polynomial": heat((1 + x) ** 6),
    "operators": heat((exp(2 * x).diff(x) + exp(x).integrate(x)).set(x) + 5 / exp(-x)),
    "power of exp": heat(exp(x) ** -3),
    "quotient of exp": heat(sqrt(exp(4 * x)) * 3 / (exp(-x) * exp(-x) / 5)),
    "constant slope": heat(exp(x) * (x + t).diff(x)),
    "source": heat(sin(x), t * exp(4 * t + x)),
    "chain": heat(cos(x), x * heat(exp(2 * x))),
    "data from an equation": heat(fix(lambda y: 1 + 4 * y.integrate(x).integrate(x))),
    "third order": fix(lambda u: exp(2 * x) + (3 * u.diff(x, 3) + u).integrate(t)),
    "system": fix(lambda u, v: (exp(x) + v.diff(x, 2).integrate(t), x + (u + u.diff(x)).integrate(t)))[1],
    "gaussian": heat(exp(x * x)),
    "shifted gaussian": heat(x * exp(x + 2 * x * x).diff(x) * exp(x * x)),
    "gaussian, integrated first": fix(lambda u: exp(x * x) + u.integrate(t).diff(x, 2) + u.integrate(t)),
    "gaussian wave": fix(lambda u: exp(x * x + x * t) + u.diff(x, 2).integrate(t).integrate(t)),
}


@pytest.mark.parametrize("name", SOLUTIONS)
def test_majorants_dominate_each_coefficient(name):
    u = SOLUTIONS[name]
    with precision(64):
        found = majorants(u)
        assert found
        assert isinstance(found[0], Mixture if "gaussian" in name else Envelope)
        for i, j in [(i, j) for i in (0, 1, 2, 5, 12, 30) for j in (0, 1, 2, 6, 12)]:
            assert all(ball(abs(u[i, j])) <= coefficient(growth, i, j).upper() for growth in found), (i, j)


def test_a_derivative_inside_the_equation_gets_a_higher_power():
    curvature = lazy(lambda: u.diff(x, 2))
    u = lazy(lambda: exp(x * x) + curvature.integrate(t))
    with precision(64):
        found = majorants(u, curvature.definition)
        assert found
        assert all(ball(curvature[400, 0]) <= coefficient(growth, 400, 0) for growth in found[:3])
        assert all(growth.power == 2 for growth in found)


@pytest.mark.parametrize("name", ["products", "gaussian", "gaussian, integrated first", "gaussian wave"])
def test_the_value_on_a_box_bounds_the_sum_of_the_majorant(name):
    radii = [arb(0.25), arb(2.0**-6)]
    with precision(64):
        for growth in majorants(SOLUTIONS[name])[:3]:
            terms = (coefficient(growth, i, j) * 2.0 ** (-i - 5 * j) for i in range(14) for j in range(8))
            assert sum(terms) <= growth.on_box(radii, arb(2)) * (1 + 1e-15)


FROZEN = {
    "coefficient": fix(lambda u: exp(x) + (u.diff(x, 2) / (1 - 3 * t)).integrate(t)),
    "source": heat(exp(x), exp(x) / (1 - 4 * t) ** 3),
    "rate": heat(exp(40 * t + x / (1 - 2 * t))),
    "gaussian": heat(exp(x * x / 8) * (1 + 8 * t)),
}


@pytest.mark.parametrize("name", FROZEN)
def test_majorants_with_time_frozen_hold_up_to_their_limits(name):
    u, radii = FROZEN[name], (F(1, 2), F(1, 8))
    with precision(64):
        problem = Problem(u.definition, Heads(prepare(u.definition).over(balls(128))))
        found = problem.confined(radii)[u.definition]
        for z in (1, F(5, 4), F(3, 2)):
            true = sum(
                u[i, j] * (z * radii[0]) ** i * (z * radii[1]) ** j for i in range(8) for j in range(8)
            )
            bounds = [growth.on_box([*map(ball, radii)], ball(F(z))) for growth in found]
            assert all(bound >= ball(true) for bound in bounds) and any(b.is_finite() for b in bounds)
        assert not any(growth.on_box([*map(ball, radii)], arb(17)).is_finite() for growth in found)


def test_a_coefficient_is_measured_with_its_tail():
    u, coefficient = FROZEN["coefficient"], 1 / (1 - t)
    with precision(64):
        problem = Problem(u.definition, Heads(prepare(u.definition).over(balls(128))))
        prepare(coefficient.definition)
        assert 4 <= problem._measure((F(0), F(3, 4)), coefficient.definition) < 4.3


def test_a_derivative_in_a_frozen_variable_has_no_envelope():
    u = heat(0, (exp(x) / (1 - t)).diff(t))
    with precision(64):
        assert not Problem(u.definition, Heads(prepare(u.definition).over(balls(128)))).frozen


def test_the_gaussian_bound_exists_almost_up_to_the_singularity():
    with precision(64):
        found = majorants(SOLUTIONS["gaussian"])
        assert any(g.on_box([arb(1), ball(F(23, 100))], arb(1)).is_finite() for g in found)
        assert not any(g.on_box([arb(0), ball(F(1, 4))], arb(1)).is_finite() for g in found)


@pytest.mark.parametrize(
    "u",
    [
        heat(1 / (1 + x * x)),
        heat(exp(x**3)),
        heat(exp(sin(x))),
        heat(sin(x) / cos(x)),
        fix(lambda u: exp(x * x) + u.diff(x, 3).integrate(t)),
        fix(lambda u: sin(x) + (x * x * u.diff(x, 2)).integrate(t)),
        fix(lambda u: sin(x) + (u.diff(x, 2) + u * u).integrate(t)),
    ],
)
def test_other_equations_get_no_majorant(u):
    with precision(64):
        assert not majorants(u)
