"""Seeded random initial-value problems, and an integrator in mpmath that shares nothing with the library."""

import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import mpmath

import taylor
from taylor.errors import Interval
from taylor.ode import solve

# Each is analytic on all reals. `m` is taylor or mpmath.
_UNARY: list[Callable[[Any, Any], Any]] = [
    lambda m, u: m.sin(u),
    lambda m, u: m.cos(u),
    lambda m, u: m.tanh(u),
    lambda m, u: m.atan(u),
    lambda m, u: m.asinh(u),
    lambda m, u: m.erf(u),
    lambda m, u: m.exp(-u * u),
    lambda m, u: m.expm1(m.sin(u)),
    lambda m, u: m.log(2 + u * u),
    lambda m, u: m.log1p(u * u),
    lambda m, u: m.sqrt(1 + u * u),
    lambda m, u: (2 + u * u) ** -1.5,
    lambda m, u: (m.cos(u) - 2) ** -3,
    lambda m, u: m.tan(m.sin(u)),
    lambda m, u: m.sinh(m.cos(u)) - m.cosh(m.cos(u)) / 2,
    lambda m, u: m.asin(m.sin(u) / 2),
    lambda m, u: m.acos(u / (1 + u * u)),
    lambda m, u: m.acosh(2 + u * u),
    lambda m, u: m.atanh(m.cos(u) / 2),
    lambda m, u: u * u,
]
_BINARY: list[Callable[[Any, Any, Any], Any]] = [
    lambda m, u, v: u + v,
    lambda m, u, v: u - v,
    lambda m, u, v: u * v,
    lambda m, u, v: u * v,
    lambda m, u, v: u / (1 + v * v),
    lambda m, u, v: m.atan2(u, 2 + m.sin(v)),
]
_OPTIONS = [{}, {}, {}, {"order": 2, "tol": 1e-3}, {"order": 5}, {"tol": 0.1}, {"bits": 8}, {"bits": 90}]

Formula = Callable[[Any, Any, Any], Any]


def _formula(rng: random.Random, n: int, depth: int) -> Formula:
    if depth == 0:
        i, a, b = rng.randrange(n + 1), rng.uniform(-1.5, 1.5), rng.choice([0, rng.uniform(-1, 1)])
        return lambda m, t, y: a * (t if i == n else y[i]) + b
    u, v = _formula(rng, n, depth - 1), _formula(rng, n, rng.randrange(depth))
    unary, binary = rng.choice(_UNARY), rng.choice(_BINARY)
    if rng.random() < 0.45:
        return lambda m, t, y: unary(m, u(m, t, y))
    return lambda m, t, y: binary(m, u(m, t, y), v(m, t, y))


def extrapolate(f: Callable[..., Any], t: Any, y: Sequence[Any], end: Any, digits: int) -> list[Any]:
    """The solution at `end` by Gragg's midpoint rule and extrapolation, at mpmath's current precision."""
    t, y, end = mpmath.mpf(t), [mpmath.mpf(value) for value in y], mpmath.mpf(end)
    step = mpmath.sign(end - t) / 4
    while t != end:
        last = abs(end - t) <= abs(step)
        length, table = end - t if last else step, []
        for level in range(1, digits // 2 + 4):
            h = length / (2 * level)
            before, now = y, [a + h * b for a, b in zip(y, f(t, y), strict=True)]
            for k in range(1, 2 * level):
                before, now = now, [a + 2 * h * b for a, b in zip(before, f(t + k * h, now), strict=True)]
            line = [now]
            for k, above in enumerate(table, 1):
                ratio = (mpmath.mpf(level) / (level - k)) ** 2 - 1
                line.append([a + (a - b) / ratio for a, b in zip(line[-1], above, strict=True)])
            change = max(abs(a - b) for a, b in zip(line[-1], table[-1], strict=True)) if level > 3 else 1
            table = line
            if change < mpmath.mpf(10) ** -digits:
                t, y = end if last else t + length, line[-1]
                break
        else:
            step = length / 2
    return y


def exact(value: Any) -> Fraction:
    """The value of an `mpf`."""
    sign, mantissa, exponent, _ = value._mpf_
    return (-1) ** sign * Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


def escapes(seed: int) -> tuple[int, bool]:
    """How many values of one random solution lie outside its flow, and whether the whole span was proved."""
    rng = random.Random(seed)
    n = rng.randint(1, 3)
    formulas = [_formula(rng, n, rng.randint(1, 3)) for _ in range(n)]
    start = rng.uniform(-1, 1)
    end = start + rng.choice([-1, 1]) * rng.uniform(0.2, 1)
    point = [rng.uniform(-1, 1) for _ in range(n)]
    options = rng.choice(_OPTIONS)
    width = rng.choice([0, 0, 0, 1e-9, 1e-3, 0.2]) if options.get("bits") != 90 else 0
    # The solution that is checked starts at a corner, where the bounds are tightest.
    y0 = [Interval(*sorted([value, value + rng.choice([-width, width])])) for value in point]
    complete = True
    try:
        flow = solve(
            lambda t, y: [f(taylor, t, y) for f in formulas], (start, end), y0, max_pieces=16, **options
        )
    except taylor.CertificationError as error:
        flow, end, complete = error.partial, start + 0.75 * (error.partial.t_span[1] - start), False
    outside, digits = 0, 36 if options.get("bits") == 90 else 26
    with mpmath.workdps(digits + 14):
        for time in (start + rng.random() * (end - start), end):
            point = extrapolate(lambda t, y: [f(mpmath, t, y) for f in formulas], start, point, time, digits)
            start, doubt = time, Fraction(1, 10 ** (digits - 2))
            for value, lower, upper, ball in zip(
                map(exact, point), *flow.bounds(time), flow.enclose(time), strict=True
            ):
                precise = Interval(ball, ball)
                outside += not (
                    max(lower, precise.lower) <= value + doubt and value - doubt <= min(upper, precise.upper)
                )
    return outside, complete
