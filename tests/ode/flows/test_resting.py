"""States that start at rest stay there, and no other state is taken for one."""

import math
from fractions import Fraction

import numpy as np
import pytest

from taylor import CertificationError, define_function
from taylor.errors import Interval
from taylor.ode import solve


@pytest.mark.parametrize("bits", [53, 128])
@pytest.mark.parametrize(
    ("fun", "y0"),
    [
        (lambda t, y: y * (1 - y), [0]),
        (lambda t, y: np.exp(np.sin(t)) * np.log(y), [1]),
        (lambda t, y: [y[1], np.sin(y[0])], [0, 0]),
        (lambda t, y: [-y[0] * y[1], y[0] * y[1] - y[1] / 10, y[1] / 10], [1, 0, 0]),
    ],
)
def test_an_unstable_equilibrium_is_kept(fun, y0, bits):
    lower, upper = solve(fun, (0, 1000 if bits == 53 else 20), y0, bits=bits).bounds(
        20 if bits > 53 else 1000
    )
    assert (lower <= y0).all() and (y0 <= upper).all() and (upper - lower).max() < 1e-15


def test_an_absent_predator_stays_absent():
    flow = solve(lambda t, y: [y[0] * (1 - y[1]), y[1] * (y[0] - 1)], (0, 10), [Interval(1, 2), 0])
    lower, upper = flow.bounds(10)
    assert 0.99 * math.exp(10) < lower[0] < math.exp(10) and 2 * math.exp(10) < upper[0] < 2.01 * math.exp(10)
    assert -1e-20 < lower[1] <= 0 <= upper[1] < 1e-20


@pytest.mark.parametrize(
    ("fun", "y0", "first"),
    [
        (lambda t, y: [y[1], y[2], 6], [0, 0, 0], 1),
        (lambda t, y: 2 * t + 0 * y, [0], 1),
        (lambda t, y: [y[1] - 1, 2], [0, 1], 1),
        (lambda t, y: [y[1], 0], [0, Interval(-1, 1)], 1),
        (lambda t, y: [y[1] - Fraction(1, 3), 0], [0, Fraction(1, 3) + Fraction(1, 2**200)], 2.0**-200),
    ],
)
def test_a_rate_that_vanishes_only_at_first_or_nearly_is_not_rest(fun, y0, first):
    lower, upper = solve(fun, (0, 1), y0).bounds(1)
    assert lower[0] <= first <= upper[0]


def test_rest_is_no_excuse_for_a_singular_field():
    root = define_function("root", lambda z, y: 1 / (2 * y), lambda z: z.sqrt())
    for fun, limit in [
        (lambda t, y: np.sqrt(y), 0),
        (lambda t, y: root(y[0]), 0),
        (lambda t, y: y / (1 - t), 1),
    ]:
        with pytest.raises(CertificationError) as caught:
            solve(fun, (0, 2), [0])
        assert caught.value.partial.t_span[1] <= limit
