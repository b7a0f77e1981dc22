"""Volterra series: the words of the paper's example, and the statistics of the Duffing oscillator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy

from benchmarks.harness import Row, best
from taylor.ode.volterra import ForcedSystem

c, eps, k1, k2, sigma, t = sympy.symbols("c eps k1 k2 sigma t")
DUFFING = [1, -3, 24, -297, 4896, -100278]


def _anew(job: Callable[[], Any], repeat: int = 3) -> float:
    def run() -> None:
        sympy.core.cache.clear_cache()
        job()

    return best(run, repeat)


def _words() -> None:
    assert len(ForcedSystem([k1, 1], {2: k2}).series[9]) == 1430


def _stationary(terms: int) -> None:
    expected = sum(n * eps**k * (sigma**2 / (2 * c)) ** (k + 1) for k, n in enumerate(DUFFING[:terms]))
    assert ForcedSystem([1, c, 1], {3: eps}).moment(2, sympy.oo, sigma, order=2 * terms) == expected


def _transient() -> None:
    variance = ForcedSystem([1, c, 1], {3: eps}).moment(2, t, sigma, order=6)
    assert variance.as_independent(t)[0].subs({c: 1, eps: 2, sigma: 2}) == 2 - 3 * 2 * 4 + 24 * 4 * 8


def _step_response(order: int) -> Any:
    return ForcedSystem([1, 1], {2: 1}).response(1, t, order=order)


def _by_dsolve(order: int) -> Any:
    """The perturbation equations of y' + y + y^2 = 1, one after another."""
    y, terms = sympy.Function("y"), []
    for k in range(order):
        force = -sympy.expand(sum(a * b for a, b in zip(terms, terms[::-1], strict=True))) if k else 1
        terms.append(sympy.expand(sympy.dsolve(y(t).diff(t) + y(t) - force, ics={y(0): 0}).rhs))
    return sum(terms)


def rows() -> list[Row]:
    assert sympy.expand(_step_response(4) - _by_dsolve(4)) == 0
    return [
        Row("y' + k1 y + k2 y^2 = u: the 1,430 words of order 9", _anew(_words)),
        Row(
            "y' + y + y^2 = u: step response through order 4",
            _anew(partial(_step_response, 4)),
            "SymPy dsolve",
            _anew(partial(_by_dsolve, 4)),
        ),
        Row(
            "Duffing, symbolic: stationary variance through eps^2",
            _anew(partial(_stationary, 3)),
            target="30 s",
        ),
        Row("Duffing, symbolic: stationary variance through eps^5", _anew(partial(_stationary, 6))),
        Row("Duffing, symbolic: variance at time t through eps^2", _anew(_transient)),
    ]
