"""Partial differential equations, and parameters, against known solutions."""

import itertools

import mpmath as mp
import pytest

from taylor import CC, CertificationError, besselj, cos, erf, exp, fix, pi, sin, sqrt, variables
from taylor.errors import certify

x, t = variables("x t")


def heat(data):
    return fix(lambda u: data + u.diff(x, 2).integrate(t))


def wave(data):
    return fix(lambda u: data + u.diff(x, 2).integrate(t).integrate(t))


def burgers():
    return fix(lambda u: sin(x) - (u * u.diff(x)).integrate(t))


def burgers_truth(x, t):
    return mp.findroot(lambda u: u - mp.sin(x - u * t), mp.sin(x))


def check(tube, radii, truth):
    """At the corners, the middles of the sides, and inside."""
    with mp.workdps(40):
        for signs in itertools.product((-1, 0.375, 1), repeat=len(radii)):
            point = [s * r for s, r in zip(signs, radii, strict=True)]
            lower, upper = tube.bounds(*point)
            assert lower <= truth(*map(mp.mpf, point)) <= upper
            assert upper - lower <= 2 * tube.error + 1e-14 * max(1, abs(upper))


def test_heat_at_order_25():
    tube = certify(heat(sin(x)), (3, 1), order=25)
    assert tube.error <= 1e-11
    check(tube, (3, 1), lambda x, t: mp.exp(-t) * mp.sin(x))


def test_burgers_at_order_20():
    tube = certify(burgers(), (0.5, 0.1), order=20)
    assert tube.error <= 1e-7
    check(tube, (0.5, 0.1), burgers_truth)


def test_burgers_close_to_its_singularity():
    check(certify(burgers(), (0.5, 0.31), order=3), (0.5, 0.31), burgers_truth)


def test_heat_with_parameters_as_variables():
    x, t, k = variables("x t k", at=(0, 0, 1))
    tube = certify(fix(lambda u: sin(k * x) + (k * u.diff(x, 2)).integrate(t)), (1, 0.25, 0.125), tol=1e-5)
    for a, b, c in itertools.product((-1, 1), (-0.25, 0.25), (0.875, 1.125)):
        assert abs(tube.polynomial(a, b, c) - mp.exp(-b * c**3) * mp.sin(c * a)) <= tube.error <= 1e-5


def test_heat_in_two_space_variables():
    x, y, t = variables("x y t")
    u = fix(lambda u: sin(x) * cos(y) + (u.diff(x, 2) + u.diff(y, 2)).integrate(t))
    tube = certify(u, (1, 1, 0.25), tol=1e-8)
    assert tube.error <= 1e-8
    check(tube, (1, 1, 0.25), lambda x, y, t: mp.exp(-2 * t) * mp.sin(x) * mp.cos(y))


def test_transport_in_two_space_variables_on_a_thin_box():
    x, y, t = variables("x y t")
    u = fix(lambda u: 1 / (2 - x - y) + (u.diff(x) + u.diff(y)).integrate(t))
    radii = (0.125, 0.001, 0.03)
    check(certify(u, radii, tol=1e-6), radii, lambda x, y, t: 1 / (2 - x - y - 2 * t))


def gaussian(x, t):
    return mp.exp(-x * x / (1 + 4 * t)) / mp.sqrt(1 + 4 * t)


SOLVED = {
    "wave": (lambda: wave(sin(x)), (3, 1), lambda x, t: mp.sin(x) * mp.cos(t)),
    "wave from a pole": (
        lambda: wave(1 / (1 - x)),
        (0.2, 0.2),
        lambda x, t: (1 - x) / ((1 - x) ** 2 - t * t),
    ),
    "heat from a gaussian": (lambda: heat(exp(-x * x)), (0.5, 0.06), gaussian),
    "heat from erf": (lambda: heat(erf(x)), (0.5, 0.05), lambda x, t: mp.erf(x / mp.sqrt(1 + 4 * t))),
    "heat from a polynomial": (lambda: heat(x**4), (3, 2), lambda x, t: x**4 + 12 * x * x * t + 12 * t * t),
    "heat from powers of exp": (
        lambda: heat(exp(x) ** -1 + sqrt(exp(x)) / (2 * exp(x) ** 2)),
        (1, 0.25),
        lambda x, t: mp.exp(t - x) + mp.exp(2.25 * t - 1.5 * x) / 2,
    ),
    "diffusivity in time": (
        lambda: fix(lambda u: sin(x) + (u.diff(x, 2) / (1 + t) + 1 / (1 - t)).integrate(t)),
        (1, 0.25),
        lambda x, t: mp.sin(x) / (1 + t) - mp.log(1 - t),
    ),
    "second moment of a diffusion": (
        lambda: fix(lambda u: x * x + (u.diff(x, 2) - x * u.diff(x)).integrate(t)),
        (0.001, 1),
        lambda x, t: 1 + (x * x - 1) * mp.exp(-2 * t),
    ),
    "viscous burgers from a line": (
        lambda: fix(lambda u: x + (u.diff(x, 2) - u * u.diff(x)).integrate(t)),
        (3, 0.25),
        lambda x, t: x / (1 + t),
    ),
    "wave from bessel": (
        lambda: wave(besselj(0, 1 + x)),
        (1, 1),
        lambda x, t: (mp.j0(1 + x + t) + mp.j0(1 + x - t)) / 2,
    ),
    "heat at time 0": (lambda: heat(sin(x)), (3, 0), lambda x, t: mp.sin(x)),
    "function of heat": (lambda: exp(heat(sin(x))), (0.5, 0.2), lambda x, t: mp.exp(mp.exp(-t) * mp.sin(x))),
    "forced heat": (
        lambda: fix(lambda u: (u.diff(x, 2) / pi**2 + cos(pi * x)).integrate(t)),
        (0.5, 0.5),
        lambda x, t: -mp.expm1(-t) * mp.cos(mp.pi * x),
    ),
    "dispersion": (
        lambda: fix(lambda u: cos(2 * x) + u.diff(x, 3).integrate(t)),
        (1, 0.25),
        lambda x, t: mp.cos(2 * x - 8 * t),
    ),
    "conservative burgers": (
        lambda: fix(lambda u: sin(x) - (u * u / 2).integrate(t).diff(x)),
        (0.3, 0.1),
        burgers_truth,
    ),
    "variable speed": (
        lambda: fix(lambda u: 1 / (1 - x) + (x * u.diff(x)).integrate(t)),
        (0.2, 0.2),
        lambda x, t: 1 / (1 - x * mp.exp(t)),
    ),
    "fully nonlinear": (
        lambda: fix(lambda u: exp(x) + sqrt(u * u.diff(x)).integrate(t)),
        (0.2, 0.05),
        lambda x, t: mp.exp(x + t),
    ),
    "nonlinear system": (
        lambda: fix(
            lambda h, u: (1 + x - (h * u).diff(x).integrate(t), x - (u * u.diff(x) + h.diff(x)).integrate(t))
        )[0],
        (0.2, 0.05),
        lambda x, t: (x + 1 + 2 * t - mp.log(1 + t)) / (1 + t) ** 2,
    ),
    "goursat": (
        lambda: fix(lambda u: 1 + u.integrate(x).integrate(t)),
        (2, 2),
        lambda x, t: mp.hyp0f1(1, x * t),
    ),
    "parameter in the equation": (
        lambda: fix(lambda y: (1 + (1 + x) * y * y).integrate(t)),
        (0.1, 0.7),
        lambda p, t: mp.tan(mp.sqrt(1 + p) * t) / mp.sqrt(1 + p),
    ),
    "parameter near a pole": (
        lambda: fix(lambda y: 1 - (y / (1 + x)).integrate(t)),
        (0.25, 2),
        lambda p, t: mp.exp(-t / (1 + p)),
    ),
}


@pytest.mark.parametrize("name", SOLVED)
def test_known_solutions(name):
    series, radii, truth = SOLVED[name]
    tube = certify(series(), radii, tol=1e-8)
    assert tube.error <= 1e-8
    check(tube, radii, truth)
    check(tube.refine(order=2), radii, truth)


def test_schrodinger():
    x, t = variables("x t", ring=CC)
    tube = certify(fix(lambda u: exp(2j * x) + 1j * u.diff(x, 2).integrate(t)), (1, 0.25), tol=1e-8)
    for a, b in itertools.product((-1, 1), (-0.25, 0.25)):
        assert abs(tube.polynomial(a, b) - mp.expj(2 * a - 4 * b)) <= tube.error <= 1e-8


@pytest.mark.parametrize(
    "u", [heat(1 / (1 + x * x)), fix(lambda u: sin(x) + (u.diff(x, 2) - u * u.diff(x)).integrate(t))]
)
def test_equations_that_may_diverge_are_refused(u):
    with pytest.raises(CertificationError, match="may diverge"):
        certify(u, (0.5, 0.001), order=10)


@pytest.mark.parametrize(
    ("u", "radii"),
    [
        (heat(exp(-x * x)), (1, 0.3)),
        (burgers(), (0.5, 2)),
        (fix(lambda u: sin(x) + (u.diff(x, 2) / (1 + t * t)).integrate(t)), (1, 1.25)),
    ],
)
def test_a_box_past_the_singularity_is_refused(u, radii):
    with pytest.raises(CertificationError, match=r"radius \(.*\) would work"):
        certify(u, radii, order=8)
