"""How close tubes come to the true error, and how long their proofs take."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import mpmath as mp
import numpy as np

from benchmarks.harness import Row, best
from taylor import CertificationError, Series, atan, cos, exp, fix, lazy, sin, variables
from taylor.errors import Tube, certify

_DIGITS = 130


def _airy() -> Series:
    x = variables("x")
    f = lazy(lambda: 0.35 + df.integrate(x))
    df = lazy(lambda: -0.26 + (x * f).integrate(x))
    return f


def _airy_truth(x: Any) -> Any:
    return 0.35 * mp.hyp0f1(mp.mpf(2) / 3, x**3 / 9) - 0.26 * x * mp.hyp0f1(mp.mpf(4) / 3, x**3 / 9)


def _tangent() -> Series:
    x = variables("x")
    return fix(lambda y: (1 + y * y).integrate(x))


def _evolution(data: Callable[[Series], Series], rate: Callable[..., Series]) -> Series:
    x, t = variables("x t")
    return fix(lambda u: data(x) + rate(u, x, t).integrate(t))


def _plane_heat() -> Series:
    x, y, t = variables("x y t")
    return fix(lambda u: sin(x) * cos(y) + (u.diff(x, 2) + u.diff(y, 2)).integrate(t))


def _diffusion(u: Series, x: Series, t: Series) -> Series:
    return u.diff(x, 2)


# Name, series, radii, what is asked, true function, target.
_PROBLEMS: list[tuple[str, Callable[[], Series], tuple[float, ...], dict[str, Any], Any, str]] = [
    *(("Airy", _airy, (0.75,), {"order": n}, _airy_truth, "1.25 x true") for n in (1, 5, 10, 15)),
    ("Airy", _airy, (10,), {"order": 150}, _airy_truth, "1e-26"),
    ("Airy", _airy, (2,), {"tol": 1e-100}, _airy_truth, "2 s"),
    ("y' = 1 + y^2", _tangent, (1.5,), {"order": 200}, mp.tan, "1.6e-3"),
    ("1/exp(x)", lambda: 1 / exp(variables("x")), (3,), {"tol": 1e-12}, lambda x: mp.exp(-x), ""),
    ("(1+x)^-3", lambda: (1 + variables("x")) ** -3, (0.8,), {"tol": 1e-12}, lambda x: (1 + x) ** -3, ""),
    ("atan(x)", lambda: atan(variables("x")), (0.9,), {"tol": 1e-12}, mp.atan, ""),
    (
        "heat from sin x",
        partial(_evolution, sin, _diffusion),
        (3, 1),
        {"order": 25},
        lambda x, t: mp.exp(-t) * mp.sin(x),
        "1e-11",
    ),
    (
        "heat from exp(-x^2)",
        partial(_evolution, lambda x: exp(-x * x), _diffusion),
        (1, 0.1),
        {"tol": 1e-8},
        lambda x, t: mp.exp(-x * x / (1 + 4 * t)) / mp.sqrt(1 + 4 * t),
        "",
    ),
    (
        "Burgers from sin x",
        partial(_evolution, sin, lambda u, x, t: -u * u.diff(x)),
        (0.5, 0.1),
        {"order": 20},
        lambda x, t: mp.findroot(lambda u: u - mp.sin(x - u * t), 0),
        "1e-7",
    ),
    (
        "wave from sin x",
        partial(_evolution, sin, lambda u, x, t: u.diff(x, 2).integrate(t)),
        (3, 1),
        {"tol": 1e-8},
        lambda x, t: mp.sin(x) * mp.cos(t),
        "",
    ),
    (
        "heat in the plane",
        _plane_heat,
        (1, 1, 0.5),
        {"tol": 1e-8},
        lambda x, y, t: mp.exp(-2 * t) * mp.sin(x) * mp.cos(y),
        "",
    ),
]


def _true_error(tube: Tube, radii: tuple[float, ...], truth: Callable[..., Any]) -> float:
    """The largest error on a grid that includes the corners."""
    with mp.workdps(_DIGITS):
        terms = [(exponents, mp.mpf(c)) for exponents, c in dict(tube.polynomial.terms()).items()]
        sides = [[mp.mpf(x) for x in np.linspace(-r, r, 5)] for r in radii]
        worst = max(
            abs(truth(*point) - mp.fsum(c * mp.fprod(map(pow, point, a)) for a, c in terms))
            for point in itertools.product(*sides)
        )
    if worst > tube.error:
        raise AssertionError(f"{tube!r} misses its function by {worst}")
    return float(worst)


def _proved(series: Callable[[], Series], radii: tuple[float, ...], asked: dict[str, Any]) -> float:
    return certify(series(), radii, **asked).error


def _refused() -> None:
    with suppress(CertificationError):
        certify(_tangent(), 1.6, order=200)
        raise AssertionError("the tangent was certified past its pole")


def _unproved_airy() -> None:
    with mp.workdps(100):
        value = mp.odefun(lambda x, y: [y[1], x * y[0]], 0, [mp.mpf(0.35), mp.mpf(-0.26)])(2)[0]
        if abs(value - _airy_truth(mp.mpf(2))) > 1e-95:
            raise AssertionError("mpmath misses the Airy function")


def rows() -> Iterator[Row]:
    """Each bound beside the true error, with the time of its proof."""
    for name, series, radii, asked, truth, target in _PROBLEMS:
        tube = certify(series(), radii, **asked)
        ((key, value),) = asked.items()
        label = f"{name}, radius {', '.join(map(str, radii))}, {key} {value}"
        seconds = best(partial(_proved, series, radii, asked), repeat=2)
        note = f"order {tube.order}, proved in {seconds:.2g} s"
        yield Row(label, tube.error, "true error", _true_error(tube, radii, truth), "", target, note)
    ours = best(partial(_proved, _airy, (2,), {"tol": 1e-100}))
    theirs = best(_unproved_airy, repeat=2)
    yield Row(
        "Airy to 100 digits up to 2", ours, "mpmath.odefun", theirs, target="2 s", note="peer proves nothing"
    )
    yield Row("y' = 1 + y^2, refusal on radius 1.6", best(_refused, repeat=2), target="10 s")
