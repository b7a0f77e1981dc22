import numpy
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from taylor import DomainError
from taylor.ode.stochastic import SDE, Expansion, brownian_path

a, t = sympy.symbols("a t")
expansions = st.dictionaries(
    st.lists(st.integers(0, 2), max_size=3).map(tuple), st.integers(-3, 3), max_size=4
).map(Expansion)


@given(expansions, expansions)
def test_the_shuffle_is_the_product_of_the_values(u, v):
    path = brownian_path(1, 5, 2, seed=3)
    assert (u * v).evaluate(path) == pytest.approx(u.evaluate(path) * v.evaluate(path), abs=1e-10)
    assert u * v == u.integrate(v) + v.integrate(u) + u[()] * v[()]


def test_the_last_letter_is_outermost():
    corner = [[5, 7], [5, 9], [8, 9]]  # W rises by 2, and only then time by 3
    assert Expansion({(1, 0): 1}).evaluate(corner) == 6
    assert Expansion({(0, 1): 1}).evaluate(corner) == 0
    assert Expansion({(1, 1, 0, 0): 1}).evaluate(corner) == pytest.approx(2 * 4.5)
    assert Expansion({(): 4, (1,): 1}).evaluate([[0, 3]]) == 4


def test_batches_symbols_and_trajectories():
    e, paths = Expansion({(1, 1): 2 * a, (0,): sympy.sqrt(2)}), brownian_path(1, 8, paths=3, seed=0)
    expected = 3 * paths[..., 1] ** 2 + 2**0.5 * paths[..., 0]
    assert e.subs({a: 3}).trajectory(paths) == pytest.approx(expected)
    assert e.subs({a: 3}).evaluate(paths) == pytest.approx(expected[:, -1])
    assert float(e.evaluate(paths[0]).subs(a, 3)) == pytest.approx(expected[0, -1])
    assert e.subs({a: 1j}).evaluate(paths[0]) == pytest.approx(1j * paths[0, -1, 1] ** 2 + 2**0.5)
    with pytest.raises(DomainError, match="subs"):
        e.evaluate(paths)


def slope(steps, errors):
    return numpy.polyfit(numpy.log(steps), numpy.log(errors), 1)[0]


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_strong_order_against_a_closed_form(length):
    # Y = sinh(asinh(1) + t + W), so one step errs by the first words left out, h**((length + 1) / 2).
    sde = SDE(lambda y: y / 2 + numpy.sqrt(1 + y**2), lambda y: numpy.sqrt(1 + y**2), 1, calculus="ito")
    e, steps, errors = sum(sde.series[: length + 1]), [2.0**-k for k in (8, 10, 12)], []
    for h in steps:
        paths = brownian_path(h, 4, paths=400, seed=1)
        exact = numpy.sinh(numpy.arcsinh(1) + h + paths[:, -1, 1])
        errors.append(numpy.sqrt(numpy.mean((e.evaluate(paths) - exact) ** 2)))
    assert slope(steps, errors) == pytest.approx((length + 1) / 2, abs=0.06)


@pytest.mark.parametrize("r", [1, 2, 3])
def test_strong_order_with_noises_that_do_not_commute(r):
    def fields(y):
        return numpy.array([[y[1], y[1] * y[0], 1 + 0 * y[0]], [-y[0], 1 + 0 * y[0], y[0] * y[1]]])

    sde = SDE(lambda y: fields(y)[:, 0], lambda y: fields(y)[:, 1:], [1, 2], calculus="stratonovich")
    e, steps, errors = sde.picard(r, max_length=r + 1)[0], [2.0**-k for k in (10, 12, 14)], []
    for h in steps:
        paths = brownian_path(h, 6, 2, paths=100, seed=2)
        y = numpy.repeat([1.0, 2.0], 100)
        for step in numpy.diff(paths, axis=1).transpose(1, 2, 0):
            y = solve_ivp(
                lambda _, y, step=step: (fields(y.reshape(2, -1)) * step).sum(axis=1).ravel(),
                (0, 1), y, method="DOP853", rtol=1e-12, atol=1e-13,
            ).y[:, -1]  # fmt: skip
        errors.append(numpy.sqrt(numpy.mean((1 + e.evaluate(paths) - y[:100]) ** 2)))
    assert slope(steps, errors) == pytest.approx((r + 1) / 2, abs=0.06)


def test_a_deterministic_driver():
    e = SDE(lambda y: -y, lambda y: y**2, 1, calculus="stratonovich").picard(5, max_length=5)
    closed = e.expectation(t, drivers={1: t**2})
    times = numpy.linspace(0, 0.1, 2001)
    assert e.evaluate(numpy.c_[times, times**2]) == pytest.approx(float(closed.subs(t, 0.1)), abs=1e-9)
    # Bernoulli's equation y' = -y + 2 t y**2.
    exact = 1 / (2 * t + 2 - sympy.exp(t)) - 1
    assert sympy.series(exact - closed, t, 0, 6).removeO() == 0


def test_a_deterministic_driver_beside_a_noise():
    # Y = exp(sin t + W), and the words with one letter 1 and two letters 2 give sin(t) W**2 / 2.
    level = SDE(None, lambda y: [y, y], 1, calculus="stratonovich").series[3]
    difference = (
        level.expectation(t, drivers={1: sympy.sin(t)}) - sympy.sin(t) ** 3 / 6 - t * sympy.sin(t) / 2
    )
    assert sympy.simplify(difference) == 0


@pytest.mark.parametrize(
    ("path", "error", "message"),
    [
        ([0, 1, 2], ValueError, "shape"),
        (numpy.zeros((0, 2)), ValueError, "shape"),
        ([[0], [1]], ValueError, "2 columns"),
        ([[0, 0], [1, numpy.nan]], DomainError, "finite"),
        ([[0, 0], [1]], TypeError, "shape"),
        ([[0, 0], [1, 1j]], TypeError, "real"),
    ],
)
def test_bad_paths(path, error, message):
    with pytest.raises(error, match=message):
        Expansion({(1,): 1}).evaluate(path)
