"""Responses, kernels and transfer functions against solvers and direct integration."""

import numpy
import pytest
import sympy
from scipy.integrate import solve_ivp
from sympy import Heaviside, I, Rational, cos, exp, sin

import taylor
from taylor.ode import solve
from taylor.ode.volterra import ForcedSystem

t, tau1, tau2, tau3, s1, s2, s3 = sympy.symbols("t tau1:4 s1:4")
HALF, TENTH = Rational(1, 2), Rational(1, 10)

LINEAR = {
    "first order": [2, 3],
    "underdamped": [1, HALF, 1],
    "critical": [1, 2, 1],
    "overdamped, resonant": [2, 3, 1],
    "irrational poles": [1, 3, 1],
    "undamped": [1, 0, 1],
    "integrator": [0, 1, 1],
    "unstable": [-1, 0, 2],
    "triple pole": [1, 3, 3, 1],
    "irreducible cubic": [1, 3, 2, 1],
    "cubic whose roots sum to zero": [1, 1, 0, 1],
    "double complex pair": [4, 8, 8, 4, 1],
    "irrational coefficient": [1, sympy.sqrt(2), 1],
    "floats": [1.3, 0.2, 1.0],
}


def integrated(rhs, start, end):
    return solve_ivp(rhs, (0, end), start, method="DOP853", rtol=1e-12, atol=1e-15).y[:, -1]


def perturbation(linear, u, end):
    """The terms of orders 1 to 3 of L y + y^2 - y^3 / 2 = u, each from its own linear equation."""
    *lower, leading = map(float, linear)
    force = sympy.lambdify(t, u)

    def rhs(time, state):
        y = state.reshape(3, -1)
        right = numpy.array([force(time), -(y[0, 0] ** 2), y[0, 0] ** 3 / 2 - 2 * y[0, 0] * y[1, 0]])
        return numpy.column_stack([y[:, 1:], (right - y @ lower) / leading]).ravel()

    return integrated(rhs, numpy.zeros(3 * len(lower)), end)[:: len(lower)]


def value(expression, **at):
    return float(expression.evalf(25, subs={sympy.Symbol(name): x for name, x in at.items()}))


@pytest.mark.parametrize("name", LINEAR)
def test_each_kind_of_pole(name):
    system = ForcedSystem(LINEAR[name], {2: 1, 3: -HALF})
    u = sin(t) if len(LINEAR[name]) < 4 else sympy.S.One
    response = system.response(u, t, order=3)
    assert not response.has(I)
    terms = perturbation(LINEAR[name], u, 2)
    assert value(response, t=2) == pytest.approx(terms.sum(), rel=1e-9)
    assert value(system.series[2].response(u, t), t=2) == pytest.approx(terms[1], rel=1e-8)


@pytest.mark.parametrize(
    "u",
    [1, t**2, exp(-t), t * cos(2 * t + 1), sympy.sinh(t / 2) - 2**-t, sin(t) ** 2, Heaviside(t) * (1 + t)],
)
def test_each_kind_of_input(u):
    response = ForcedSystem([1, 1], {2: 1, 3: -HALF}).response(u, t, order=3)
    assert not response.has(I)
    plain = sympy.S(u).subs(Heaviside(t), 1)
    assert value(response, t=1) == pytest.approx(perturbation([1, 1], plain, 1).sum(), rel=1e-9)


def test_a_delayed_step():
    system = ForcedSystem([1, 1], {2: 1})
    late = system.response(Heaviside(t - 2) * t, t, order=2)
    assert late.subs(t, 1) == 0
    assert value(late, t=3) == pytest.approx(value(system.response(t + 2, t, order=2), t=1))


def test_a_complex_input_gives_the_transfer_function():
    system = ForcedSystem([1, 1], {2: 1})
    second = sympy.expand(system.response(exp(I * t), t, order=2))
    assert sympy.simplify(second.coeff(exp(2 * I * t)) - system.transfer(I, I)) == 0


def test_symbolic_damping_holds_on_both_sides_of_critical():
    c, w = sympy.symbols("c w")
    response = ForcedSystem([1, c, 1], {2: 1}).response(cos(w * t), t, order=2)
    assert not response.has(I)
    for damping in (HALF, 3):
        found = complex(response.evalf(25, subs={c: damping, w: 2, t: 2}))
        assert found == pytest.approx(perturbation([1, damping, 1], cos(2 * t), 2)[:2].sum(), rel=1e-9)


def test_a_symbolic_frequency_with_poles_in_floats():
    w = sympy.Symbol("w")
    response = ForcedSystem([1, 3, 2, 1]).response(sin(w * t), t, order=1)
    assert not response.has(I)
    assert value(response, w=2, t=2) == pytest.approx(perturbation([1, 3, 2, 1], sin(2 * t), 2)[0], rel=1e-9)


def test_response_approaches_the_proved_solution():
    system = ForcedSystem([1, HALF, 1], {3: 1})
    flow = solve(
        lambda time, y: [y[1], numpy.sin(2 * time) / 4 - y[0] - y[1] / 2 - y[0] ** 3], (0, 5), [0, 0]
    )
    times = numpy.linspace(0, 5, 11)
    responses = (sympy.lambdify(t, system.response(sin(2 * t) / 4, t, order=k)) for k in (1, 3, 5, 7))
    errors = [abs(response(times) - flow.bounds(times)[0][0]).max() for response in responses]
    assert (numpy.array(errors[1:]) < numpy.array(errors[:-1]) / 15).all()
    assert errors[-1] < 1e-7


def test_initial_values_of_a_linear_system_are_exact():
    a, b = sympy.symbols("a b")
    system = ForcedSystem([4, 0, 1], initial=[a, b])
    assert system.response(0, t, order=0) == a * cos(2 * t) + b * sin(2 * t) / 2
    assert system.series[0].kernel(t) == a * cos(2 * t) + b * sin(2 * t) / 2


def test_initial_values_of_a_nonlinear_system_count_as_one_order():
    a = sympy.Symbol("a")
    system = ForcedSystem([1, 1], {2: 1}, initial=[a])
    exact = a * exp(-t) / (1 + a * (1 - exp(-t)))
    assert sympy.expand(system.response(0, t, order=4) - exact.series(a, 0, 5).removeO()) == 0
    # The first kernel is the derivative of the flow from tau to t.
    flow = exp(tau1 - t) * ((1 + a * (1 - exp(-tau1))) / (1 + a * (1 - exp(-t)))) ** 2
    assert sympy.expand(system.kernel(t, tau1, order=3) - flow.series(a, 0, 3).removeO()) == 0


@pytest.mark.parametrize("library", [numpy, taylor, sympy])
def test_state_space_with_elementary_functions(library):
    def drift(z, lib=library):
        return [z[1] - z[0] / 4, -lib.sin(z[0]) - z[1] / (2 + z[0])]

    system = ForcedSystem.from_state(
        drift, lambda z: [0, library.exp(z[0])], lambda z: z[0] + z[1] ** 2, [0, 0]
    )
    z = integrated(lambda _, z: numpy.add(drift(z, numpy), [0, numpy.exp(z[0]) / 100]), [0, 0], 2)
    terms = [value(system.series[k].response(TENTH**2, t), t=2) for k in range(4)]
    assert sum(terms) == pytest.approx(z[0] + z[1] ** 2, abs=2e-8)
    assert value(system.response(TENTH**2, t, order=3), t=2) == pytest.approx(sum(terms), rel=1e-13)


@pytest.mark.parametrize(
    "matrix",
    [
        [[-1, 0, 0], [0, -1, 0], [0, 0, -1]],
        [[-1, 1, 0], [0, -1, 0], [1, 2, -1]],
        [[-2, 0, 0], [1, 0, 3], [1, -1, -1]],
        [[-1, 2, 1], [-1, 0, 3], [2, -1, -3]],
    ],
)
def test_any_linear_part(matrix):
    def drift(z):
        return [sum(a * x for a, x in zip(row, z, strict=True)) + z[0] * z[2] for row in matrix]

    small = Rational(1, 10**4)
    system = ForcedSystem.from_state(drift, [1, 2, -1], lambda z: z[1] + z[2], [0, small, 0])
    z = integrated(lambda _, z: numpy.add(drift(z), [1e-4, 2e-4, -1e-4]), [0, 1e-4, 0], 1)
    response = value(system.response(small, t, order=2), t=1)
    assert response == pytest.approx(z[1] + z[2], abs=3e-11)
    assert value((system.series[1] + system.series[2]).response(small, t), t=1) == pytest.approx(
        response, rel=1e-13
    )


def test_another_equilibrium():
    for options, start in (({}, 1), ({"equilibrium": 1}, 1 + TENTH**2)):
        system = ForcedSystem.from_state(lambda y: 1 - y**2, 1, lambda y: taylor.log(y), start, **options)
        (y,) = integrated(lambda _, y: 1.01 - y**2, [float(start)], 1)
        assert value(system.response(TENTH**2, t, order=5), t=1) == pytest.approx(numpy.log(y), abs=1e-12)


def test_a_bilinear_system():
    system = ForcedSystem.from_state(lambda y: -y, lambda y: y, lambda y: y, 3)
    assert sympy.simplify(system.kernel(t, tau1, tau2, tau3)) == 3 * exp(-t)
    assert sympy.expand(system.response(1, t, order=3) * exp(t) / 3) == 1 + t + t**2 / 2 + t**3 / 6


@pytest.mark.parametrize("linear", [[2, 1], [2, 2, 1], [1, 2, 1]])
def test_kernels_against_integrals_of_the_impulse_response(linear):
    system = ForcedSystem(linear, {2: 3})
    h = {2: exp(-2 * t), 5: exp(-t) * sin(t), 4: t * exp(-t)}[sum(linear) if len(linear) > 2 else 2]
    assert sympy.expand(system.kernel(t, 0) - h) == 0
    assert system.kernel(t) == 0
    second = system.kernel(t, tau1, tau2)
    assert not second.has(I)
    integrand = -6 * h.subs(t, 3 - s1) * h.subs(t, s1 - 1) * h.subs(t, s1 - HALF)
    expected = float(sympy.Integral(integrand, (s1, 1, 3)).evalf())
    assert value(second, t=3, tau1=1, tau2=0.5) == pytest.approx(expected, rel=1e-12)
    assert float(system.kernel(3, 1, HALF)) == pytest.approx(expected, rel=1e-12)


def test_transfer_functions_against_harmonic_probing():
    a = sympy.symbols("a0:3")
    system = ForcedSystem([*a, 1], {2: 2, 3: 5})

    def h1(s):
        return 1 / (a[0] + a[1] * s + a[2] * s**2 + s**3)

    def h2(p, q):
        return -2 * h1(p) * h1(q) * h1(p + q)

    mixed = h1(s1) * h2(s2, s3) + h1(s2) * h2(s1, s3) + h1(s3) * h2(s1, s2)
    h3 = -h1(s1 + s2 + s3) * (4 * mixed / 3 + 5 * h1(s1) * h1(s2) * h1(s3))
    point = dict(zip([*a, s1, s2, s3], [2, 3, 5, 7, 11, 13], strict=True))
    assert sympy.cancel(system.transfer(s1) - h1(s1)) == 0
    assert system.transfer(s1, s2, symmetric=True).subs(point) == h2(s1, s2).subs(point)
    numeric = ForcedSystem([2, 3, 5, 1], {2: 2, 3: 5})
    assert numeric.transfer(7, 11, 13, symmetric=True) == h3.subs(point)


def test_the_transfer_function_is_the_transform_of_the_kernel():
    system = ForcedSystem([1, 1], {2: 1})
    x, y = sympy.symbols("x y", positive=True)
    integrand = sympy.expand(system.kernel(t, t - x, t - x - y) * exp(-2 * x - 5 * (x + y)))
    assert sympy.integrate(integrand, (x, 0, sympy.oo), (y, 0, sympy.oo)) == system.transfer(2, 5)
