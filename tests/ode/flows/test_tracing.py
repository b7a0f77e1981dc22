"""Right-hand sides as SciPy's users write them, and what they are told when one cannot be traced."""

import numpy as np
import pytest

from taylor.errors import Interval
from taylor.ode import solve

special = pytest.importorskip("scipy.special")
sparse = pytest.importorskip("scipy.sparse")
integrate = pytest.importorskip("scipy.integrate")

_BUFFER, _RATE = np.zeros(2), Interval(1, 2)


def filled(t, y):
    rates = np.full(2, 0.5)
    rates[0] = y[1]
    return rates


def swapped(t, y):
    matrix = np.zeros((2, 2))
    matrix[0, 1] = matrix[1, 0] = 2
    return np.linalg.solve(matrix, y)


def buffered(t, y):
    _BUFFER[:] = y
    return _BUFFER


@pytest.mark.parametrize(
    "fun",
    [
        filled,
        swapped,
        lambda t, y: np.linalg.norm(np.outer(y, [1, 2]) + t, axis=1),
        lambda t, y: np.hypot(1.0, y) + np.arctan2(1.0, y),
        lambda t, y: special.erf(y),
    ],
)
def test_array_idioms_mean_what_they_do_to_scipy(fun):
    lower, upper = solve(fun, (0, 1), [1, 2]).bounds(1)
    theirs = integrate.solve_ivp(fun, (0, 1), [1, 2], rtol=1e-12, atol=1e-12).y[:, -1]
    assert np.allclose([lower, upper], theirs, rtol=1e-9)


def test_floats_in_a_new_array_are_rounded_as_by_numpy():
    def fun(t, y):
        rates = np.sqrt(np.full(2, 3.0))
        rates[1] = y[0]
        return rates

    ball = solve(fun, (0, 1), [0, 0], bits=128).enclose(1)[0]
    assert ball.contains(float(np.sqrt(3))) and ball.rad() < 1e-30


@pytest.mark.parametrize(
    ("fun", "remedy"),
    [
        (buffered, "return a list"),
        (lambda t, y: sparse.identity(2, format="csr") @ y, "toarray"),
        (lambda t, y: y * _RATE, "through args="),
        (lambda t, y: y if t < 1 else -y, "each smooth stretch"),
        (lambda t, y: np.where(y == 0, 0, 1), "each smooth stretch"),
        (lambda y, t: [y[1], -y[0]], r"fun\(t, y\)"),
    ],
)
def test_a_function_that_cannot_be_traced_is_told_the_remedy(fun, remedy):
    with pytest.raises(TypeError, match=remedy):
        solve(fun, (0, 1), [1, 2])
