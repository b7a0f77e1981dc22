"""Equations whose norms are spoilt by signs."""

import mpmath
import pytest

from taylor import cos, exp, fix, sqrt, variables
from taylor.errors import certify

x = variables("x")


def pair():
    return fix(lambda y, z: (1 + x * z - x * x * y, 2 + x * y - x * x * z))


# The direct rules stop at radius 0.618 on the first three.
CASES = {
    "linear": (lambda: fix(lambda y: 1 + (x - x * x) * y), 0.85, lambda s: 1 / (1 - s + s * s)),
    "lifted": (lambda: fix(lambda y: 1 + (y - y.lift(x)).lift(x)), 0.85, lambda s: 1 / (1 - s + s * s)),
    "system": (lambda: pair()[0], 0.85, lambda s: (1 + 2 * s + s * s) / (1 + s**2 + s**4)),
    "nonlinear": (
        lambda: fix(lambda y: x / 8 + (x - x * x) * y + x * y * y / 8),
        0.7,
        lambda s: mpmath.findroot(lambda y: s / 8 + (s - s * s - 1) * y + s * y * y / 8, 0),
    ),
    "with an integral": (
        lambda: fix(lambda y: 1 + (x - x * x) * y + ((2 * x - 1) * y).integrate(x)),
        0.85,
        lambda s: 1,
    ),
    "power of exp": (lambda: exp(x) ** -1, 8, lambda s: mpmath.exp(-s)),
    "root of a product": (
        lambda: sqrt(exp(6 * x) * cos(x)),
        1.2,
        lambda s: mpmath.exp(3 * s) * mpmath.cos(s) ** 0.5,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_whole_disc_is_reached(name):
    series, radius, truth = CASES[name]
    tube = certify(series(), radius, tol=1e-9, method="majorant")
    assert tube.error <= 1e-9
    with mpmath.workdps(60):
        for point in (-radius, radius / 3, radius):
            lower, upper = tube.bounds(point)
            assert lower <= truth(mpmath.mpf(point)) <= upper
