"""Validated flows beside CAPD (order 20, tripleton sets, through uj-capdpy)."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise, product
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.harness import Row, best, optional
from benchmarks.random_flows import escapes
from taylor import constant, sqrt
from taylor.errors import Interval
from taylor.ode import solve
from taylor.ode.flows.rounding import c_library


def lorenz(t: Any, y: Any) -> list[Any]:
    return [10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - Fraction(8, 3) * y[2]]


def van_der_pol(t: Any, y: Any) -> list[Any]:
    return [y[1], (1 - y[0] ** 2) * y[1] - y[0]]


def pendulum(t: Any, y: Any) -> list[Any]:
    return [y[1], -np.sin(y[0])]


def kepler(t: Any, y: Any) -> list[Any]:
    w = (y[0] ** 2 + y[1] ** 2) ** -1.5
    return [y[2], y[3], -y[0] * w, -y[1] * w]


def rossler(t: Any, y: Any) -> list[Any]:
    return [-y[1] - y[2], y[0] + y[1] / 5, Fraction(1, 5) + y[2] * (y[0] - Fraction(57, 10))]


def predator_prey(t: Any, y: Any) -> list[Any]:
    return [2 * y[0] * (1 - y[1]), -y[1] * (1 - y[0])]


def lorenz_96(t: Any, y: Any) -> Any:
    return (np.roll(y, -1) - np.roll(y, 2)) * np.roll(y, 1) - y + 8


def laub_loomis(t: Any, y: Any) -> list[Any]:
    return [
        1.4 * y[2] - 0.9 * y[0],
        2.5 * y[4] - 1.5 * y[1],
        0.6 * y[6] - 0.8 * y[1] * y[2],
        2 - 1.3 * y[2] * y[3],
        0.7 * y[0] - y[3] * y[4],
        0.3 * y[0] - 3.1 * y[5],
        1.8 * y[5] - 1.5 * y[1] * y[6],
    ]


ROOT_THREE = sqrt(constant(3))
_VAN_DER_POL = "var:x,y;fun:y,(1-x^2)*y-x;"
_CUBE = "*(x^2+y^2)^(-1.5)"
_RING = [f"(x{(i + 1) % 20:02}-x{(i - 2) % 20:02})*x{(i - 1) % 20:02}-x{i:02}+8" for i in range(20)]
_LORENZ_96 = f"var:{','.join(f'x{i:02}' for i in range(20))};fun:{','.join(_RING)};"

# The right-hand side, CAPD's text of it, the initial values and the final time.
POINTS: dict[str, tuple[Callable[..., Any], str, list[Any], float]] = {
    "oscillator": (lambda t, y: [y[1], -y[0]], "var:x,y;fun:y,-x;", [1, 0], 1000),
    "Lorenz": (lorenz, "var:x,y,z;fun:10*(y-x),x*(28-z)-y,x*y-8*z/3;", [15, 15, 36], 20),
    "van der Pol": (van_der_pol, _VAN_DER_POL, [2, 0], 100),
    "pendulum": (pendulum, "var:x,y;fun:y,-sin(x);", [1, 0], 100),
    "Kepler": (kepler, f"var:x,y,u,v;fun:u,v,-x{_CUBE},-y{_CUBE};", [0.5, 0, 0, ROOT_THREE], 62.75),
    "Rossler": (rossler, "var:x,y,z;fun:-y-z,x+y/5,1/5+z*(x-57/10);", [0, -8.375, 0.03125], 50),
    "Lorenz 96 in 20 dimensions": (lorenz_96, _LORENZ_96, [8.015625] + [8] * 19, 5),
}
BOXES: dict[str, tuple[Callable[..., Any], str, list[tuple[float, float]], float, tuple[float, float]]] = {
    "van der Pol box": (van_der_pol, _VAN_DER_POL, [(1.25, 1.55), (2.35, 2.45)], 7, (0.115, 0.46)),
    "predator-prey box": (
        predator_prey,
        "var:x,y;fun:2*x*(1-y),-y*(1-x);",
        [(0.95, 1.05), (2.95, 3.05)],
        5.488138468035,
        (0.44, 0.115),
    ),
}


def _capd(capd: Any, text: str, starts: list[list[Any]], end: float) -> np.ndarray:
    """The hull of CAPD's results from some boxes. It leaves upward rounding on, which is undone."""

    def interval(value: Any) -> Any:
        if value is ROOT_THREE:
            return capd.sqrt(capd.Interval(3))
        return capd.Interval(*value) if isinstance(value, tuple) else capd.Interval(value)

    try:
        field = capd.IMap(text)
        solver = capd.IOdeSolver(field, 20)
        advance = capd.ITimeMap(solver)
        sets = [capd.C0TripletonSet(capd.IVector([interval(value) for value in start])) for start in starts]
        ends = np.array(
            [[(x.leftBound(), x.rightBound()) for x in advance(capd.Interval(end), s)] for s in sets]
        )
    finally:
        c_library().fesetround(0)
    return np.array([ends[:, :, 0].min(axis=0), ends[:, :, 1].max(axis=0)])


def _point(capd: Any, name: str) -> Iterator[Row]:
    fun, text, y0, end = POINTS[name]
    lower, upper = solve(fun, (0, end), y0).bounds(end)
    low, high = solve(fun, (0, end), y0, bits=96).bounds(end)
    assert (lower <= low).all() and (high <= upper).all(), name
    peer = time = width = None
    if capd is not None:
        theirs = _capd(capd, text, [y0], end)
        assert (theirs[0] <= low).all() and (high <= theirs[1]).all(), name
        peer, time, width = "CAPD", best(lambda: _capd(capd, text, [y0], end)), np.ptp(theirs, axis=0).max()
    targeted = len(y0) < 20
    ours = best(lambda: solve(fun, (0, end), y0).bounds(end), 9)
    yield Row(f"{name}, t = {end}", ours, peer, time, target="4 times as fast" * targeted)
    yield Row(f"{name}, width", (upper - lower).max(), peer, width, unit="", target="no wider" * targeted)


def _sampled(fun: Callable[..., Any], starts: Any, end: float) -> np.ndarray:
    """Final states by 4,000 classical Runge-Kutta steps, for columns of initial values."""
    y, h = np.array(starts, dtype=float), end / 4000
    for _ in range(4000):
        a = np.array(fun(0, y))
        b = np.array(fun(0, y + h / 2 * a))
        c = np.array(fun(0, y + h / 2 * b))
        y = y + h / 6 * (a + 2 * b + 2 * c + np.array(fun(0, y + h * c)))
    return y


def _box(capd: Any, name: str) -> Iterator[Row]:
    fun, text, box, end, targets = BOXES[name]
    y0, edges = [Interval(*side) for side in box], [np.linspace(*side, 17).tolist() for side in box]
    lower, upper = solve(fun, (0, end), y0).bounds(end)
    samples = _sampled(fun, np.transpose(list(product(*edges))), end)
    assert (lower - 1e-10 <= samples.min(axis=1)).all() and (samples.max(axis=1) <= upper + 1e-10).all(), name
    peer = time = None
    widths = [None, None]
    if capd is not None:
        pieces = [list(piece) for piece in product(*[pairwise(e) for e in edges])]
        start = perf_counter()
        widths = np.ptp(_capd(capd, text, pieces, end), axis=0).tolist()
        peer, time = "CAPD in 256 pieces", perf_counter() - start
    yield Row(name, best(lambda: solve(fun, (0, end), y0).bounds(end)), peer, time, target="under 2 s")
    for i, axis in enumerate("xy"):
        note = f"{upper[i] - lower[i]:.5f}; sampled {np.ptp(samples[i]):.5f}"
        yield Row(f"{name}, width in {axis}", upper[i] - lower[i], peer, widths[i], "", f"{targets[i]}", note)


def _seven_uncertain_states() -> Row:
    centre = np.array([1.2, 1.05, 1.5, 2.4, 1, 0.1, 0.45])
    y0 = [Interval(value - 0.05, value + 0.05) for value in centre]
    lower, upper = solve(laub_loomis, (0, 20), y0).bounds(20)
    samples = _sampled(laub_loomis, np.transpose(list(product(*[(i.lower, i.upper) for i in y0]))), 20)
    assert (lower <= samples.min(axis=1)).all() and (samples.max(axis=1) <= upper).all()
    note = f"width {(upper - lower).max():.4f}; sampled {np.ptp(samples, axis=1).max():.4f}"
    return Row(
        "Laub-Loomis, 7 states each +-0.05, t = 20",
        best(lambda: solve(laub_loomis, (0, 20), y0), 1),
        note=note,
    )


def _scaling() -> Iterator[Row]:
    times, peaks = [], []
    for end in (1_000, 10_000):
        times.append(best(lambda end=end: solve(pendulum, (0, end), [1, 0]), 3))
        tracemalloc.start()
        solve(pendulum, (0, end), [1, 0])
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    for what, (short, long), unit in (("time", times, "s"), ("peak memory", peaks, "MB")):
        note = f"{short:.3g} and {long:.3g} {unit}"
        yield Row(
            f"pendulum to 10,000 over 1,000, {what}", long / short, unit="times", target="about 10", note=note
        )


def _first_use() -> Iterator[Row]:
    script = (
        "from taylor.ode import solve; solve(lambda t, y: [y[1], -y[0] ** 3], (0, 10), [1, 0]).bounds(10)"
    )
    with tempfile.TemporaryDirectory() as cache:
        said = []

        def run() -> None:
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            done = subprocess.run(
                [sys.executable, "-c", script], env=environment, capture_output=True, check=True
            )
            said.append(b"compiling" in done.stderr)

        yield Row("first solve, empty kernel cache", best(run, 1), target="under 30 s")
        yield Row("first solve in a later process", best(run, 3), target="under 1.5 s")
        assert said == [True, False, False, False]


def rows() -> Iterator[Row]:
    """Times, with tracing and the final bounds included, and widths."""
    capd = optional("capdpy")
    for name in POINTS:
        yield from _point(capd, name)
    for name in BOXES:
        yield from _box(capd, name)
    yield _seven_uncertain_states()
    balls = solve(lorenz, (0, 20), [15, 15, 36], bits=128).enclose(20)
    yield Row("Lorenz at 128 bits, t = 20", best(lambda: solve(lorenz, (0, 20), [15, 15, 36], bits=128), 2))
    yield Row("Lorenz at 128 bits, width", 2 * max(float(b.rad()) for b in balls), unit="", target="1e-24")
    yield from _scaling()
    yield from _first_use()
    outside, complete = np.sum([escapes(seed) for seed in range(1000)], axis=0).tolist()
    yield Row(
        "1,000 random systems, values outside",
        outside,
        unit="",
        target="0",
        note=f"{complete} proved to the end",
    )
