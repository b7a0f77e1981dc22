"""Dense float expansions beside DACE and GTPSA, and what laziness, PDEs and memory cost."""

import gc
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import factorial
from typing import Any

import numpy

from benchmarks.harness import Row, best, optional
from taylor import Series, exp, fix, limits, sin, variables
from taylor.monomials import count, table

STEPS = 20


@dataclass(frozen=True)
class Library:
    """What a problem needs of a library. `finish` forces a result and `read` takes a coefficient of it."""

    name: str
    variables: Callable[[int, int], list[Any]]
    sin: Callable[[Any], Any]
    exp: Callable[[Any], Any]
    power: Callable[[Any, float], Any]
    finish: Callable[[Any, int], Any]
    read: Callable[[Any, list[int]], float]


OURS = Library(
    "lazy-taylor",
    lambda n, _: list(variables(" ".join(f"x{i}" for i in range(n)))),
    sin,
    exp,
    pow,
    lambda f, order: f.truncate(order),
    lambda p, exponents: p[tuple(exponents)],
)


def peers(n: int, order: int) -> Iterator[Library]:
    """The installed peers, each with its tables built beforehand, as ours are by the first run."""
    methods = (lambda f: f.sin(), lambda f: f.exp(), pow, lambda f, _: f)
    if dace := optional("daceypy"):
        dace.DA.init(order, n)
        yield Library("DACE", lambda *_: [dace.DA(i + 1) for i in range(n)], *methods, dace.DA.getCoefficient)
    if gtpsa := optional("madng_tpsa"):
        descriptor = gtpsa.Descriptor(variables=[f"x{i}" for i in range(n)], order=order)
        yield Library("GTPSA", lambda *_: list(descriptor.vars()), *methods, gtpsa.Tpsa.get)


def orbit_map(library: Library, n: int, order: int) -> list[Any]:
    """Twenty symplectic Euler steps of Kepler's problem, from near a circular orbit."""
    xs, half = library.variables(n, order), n // 2
    q = [x + 1.0 if i == 0 else x for i, x in enumerate(xs[:half])]
    p = [x + 1.0 if i == 1 else x for i, x in enumerate(xs[half:])]
    for _ in range(STEPS):
        w = 0.1 * library.power(sum((c * c for c in q[1:]), q[0] * q[0]), -1.5)
        p = [b - w * a for a, b in zip(q, p, strict=True)]
        q = [a + 0.1 * b for a, b in zip(q, p, strict=True)]
    return q + p


def function_chain(library: Library, n: int, order: int) -> list[Any]:
    """Ten rounds of `sin(g) + exp(-g g) / 2` on a linear form."""
    terms = [(0.3 + 0.1 * i) * x for i, x in enumerate(library.variables(n, order))]
    g = sum(terms[1:], terms[0])
    for _ in range(10):
        g = library.sin(g) + library.exp(-g * g) / 2
    return [g]


Problem = Callable[[Library, int, int], list[Any]]


def expand(problem: Problem, library: Library, n: int, order: int) -> list[Any]:
    """Builds the problem anew and forces every component."""
    return [library.finish(f, order) for f in problem(library, n, order)]


def _sample(problem: Problem, library: Library, n: int, order: int) -> numpy.ndarray:
    exponents = table(n, order)[:: max(1, count(n, order) // 200)].tolist()
    return numpy.array([[library.read(f, e) for e in exponents] for f in expand(problem, library, n, order)])


def _label(problem: Problem, n: int, order: int) -> str:
    return f"{problem.__name__.replace('_', ' ')}, {n} variables, order {order}"


def _race(problem: Problem, n: int, order: int) -> Row:
    values = _sample(problem, OURS, n, order)
    libraries = [OURS, *peers(n, order)]
    for peer in libraries[1:]:
        # Coefficients grow with the degree, so each is judged against the largest so far.
        scale = numpy.maximum.accumulate(abs(values).max(axis=0))
        if not (abs(_sample(problem, peer, n, order) - values) <= 1e-7 * scale).all():
            raise AssertionError(f"{peer.name} disagrees on the {_label(problem, n, order)}")
    # Taking turns exposes all to the same noise.
    rounds = [
        [best(partial(expand, problem, library, n, order), 3) for library in libraries] for _ in range(5)
    ]
    ours, *others = numpy.min(rounds, axis=0).tolist()
    ranked = sorted(zip(others, (peer.name for peer in libraries[1:]), strict=True))
    if not ranked:
        return Row(_label(problem, n, order), ours)
    note = ", ".join(f"{name} {time * 1e3:.3g} ms" for time, name in ranked[1:])
    return Row(_label(problem, n, order), ours, ranked[0][1], ranked[0][0], target="ratio >= 1.5", note=note)


def _threads(n: int, order: int) -> Row:
    job = partial(expand, orbit_map, OURS, n, order)
    alone, expected = best(job, 3), _sample(orbit_map, OURS, n, order)
    with limits(threads=2):
        if not numpy.array_equal(_sample(orbit_map, OURS, n, order), expected):
            raise AssertionError("threads changed a coefficient")
        return Row(f"{_label(orbit_map, n, order)}, two threads", best(job, 3), "one thread", alone)


def _resumed(problem: Problem, n: int) -> Row:
    def climb(orders: range) -> list[Any]:
        series = problem(OURS, n, 20)
        return [[f.truncate(order) for f in series] for order in orders][-1]

    stepwise, direct = partial(climb, range(1, 21)), partial(climb, range(20, 21))
    if dict(direct()[0].terms()) != dict(stepwise()[0].terms()):
        raise AssertionError("resuming changed a coefficient")
    many, one = numpy.min([[best(stepwise, 3), best(direct, 3)] for _ in range(5)], axis=0).tolist()
    return Row(f"{_label(problem, n, 20)}, in twenty calls", many, "one call", one, target="ratio >= 0.77")


def heat() -> Series:
    """`u_t = u_xx` from sin x."""
    x, t = variables("x t")
    return fix(lambda u: sin(x) + u.diff(x, 2).integrate(t))


def burgers() -> Series:
    """`u_t + u u_x = u_xx` from the Cole-Hopf transform of `2 + exp(x)`, a travelling front."""
    x, t = variables("x t")
    return fix(lambda u: -2 * exp(x) / (2 + exp(x)) + (u.diff(x, 2) - u * u.diff(x)).integrate(t))


def _equations() -> Iterator[Row]:
    for order in (10, 20, 40, 60, 80):
        if abs(heat().truncate(order)[1, order - 1] * factorial(order - 1) + 1) > 1e-12:
            raise AssertionError("heat is wrong")
        time = best(lambda order=order: heat().truncate(order))  # type: ignore[misc]
        note = f"{time / count(2, order) * 1e6:.2g} us per coefficient"
        yield Row(f"heat, order {order}", time, target="< 0.2 s" if order == 80 else "", note=note)
    if abs(burgers().truncate(40)(0.1, 0.02) + 2 / (1 + 2 * numpy.exp(-0.12))) > 1e-12:
        raise AssertionError("Burgers is wrong")
    yield Row("viscous Burgers, order 40", best(lambda: burgers().truncate(40)), target="< 1 s")


def _memory(n: int, order: int) -> Iterator[Row]:
    # To resume, each step must keep the operands of its convolutions: q, q . q and its power.
    kept = 8 * count(n, order) * (STEPS * (n // 2 + 2) + n) / 1e6
    expand(orbit_map, OURS, n, order)
    gc.disable()
    tracemalloc.start()
    try:
        expand(orbit_map, OURS, n, order)
        left, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    label = _label(orbit_map, n, order)
    yield Row(f"{label}, peak memory", peak / 1e6, "must keep", kept, "MB", "ratio >= 0.5")
    yield Row(f"{label}, left once dropped", left / 1e6, unit="MB", note="collector off")


def rows() -> Iterator[Row]:
    """The measurements."""
    for n, order in ((6, 10), (4, 16)):
        yield _race(orbit_map, n, order)
    for n, order in ((2, 30), (3, 20), (6, 10), (10, 6)):
        yield _race(function_chain, n, order)
    yield _threads(6, 16)
    yield _resumed(function_chain, 3)
    yield _resumed(orbit_map, 4)
    yield from _equations()
    yield from _memory(6, 10)
