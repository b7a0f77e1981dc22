"""Seeded random series, each with its true values from a computation that shares nothing with the library.

An expression is a function of a vocabulary of operations and of its arguments, so that one tree can be
read by the library, by mpmath and by FLINT's truncated series.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

import mpmath
from flint import arb, arb_series, ctx

import taylor

BITS = 320
mp = mpmath.MPContext()
mp.prec = BITS

Expression = Callable[[Any, Sequence[Any]], Any]

FUNCTIONS = ["exp", "expm1", "log", "log1p", "sqrt", "erf"]
FUNCTIONS += [f"{a}{name}{h}" for h in ("", "h") for a in ("", "a") for name in ("sin", "cos", "tan")]
_IN_FLINT = ["exp", "log", "sqrt", "sin", "cos", "tan", "atan", "asin", "erf"]
# (a, b): the function is called on a + b g, which is mostly inside its domain.
_PLACES = {"log": (3, 0.5), "log1p": (1, 0.5), "sqrt": (3, 1), "acosh": (4, 0.5), "tan": (0, 0.5)}
_PLACES |= dict.fromkeys(["asin", "acos", "atanh"], (0, 0.25))
_ODE_ORDER, _ODE_DIGITS = 36, 42


@dataclass(frozen=True)
class Problem:
    """A series, and its true value at a point. `accuracy` is the truth's own error, at most."""

    series: taylor.Series
    truth: Callable[..., Any]
    at: Sequence[Any]
    accuracy: float = 1e-70


class _Flint:
    def __getattr__(self, name: str) -> Any:
        return lambda g: getattr(g, name)()


def number(value: Any) -> Any:
    """A rational or a float as an mpmath number."""
    return mp.mpf(Fraction(value).numerator) / Fraction(value).denominator


def _coefficient(rng: Random) -> float:
    return rng.choice([-1, 1]) * rng.choice([0.1, 0.25, 0.3, 0.5, 0.7, 1.0, 1.0, 1.5])


def expression(rng: Random, n: int, depth: int, names: Sequence[str] = FUNCTIONS) -> Expression:
    """A random expression in n arguments."""
    c = _coefficient(rng)
    if depth == 0:
        i, shift = rng.randrange(n), rng.choice([0, 0, _coefficient(rng)])
        return lambda _, v: c * v[i] + shift
    f, g = (expression(rng, n, d, names) for d in (depth - 1, rng.randrange(depth)))
    kind = rng.random()
    if kind < 0.45:
        name = rng.choice(names)
        a, b = _PLACES.get(name, (0, 1))
        return lambda m, v: getattr(m, name)(a + b * f(m, v))
    if kind < 0.75:
        combine = rng.choice([operator.add, operator.sub, operator.mul, operator.mul])
        return lambda m, v: combine(f(m, v), g(m, v))
    if kind < 0.85:
        return lambda m, v: f(m, v) / (3 + c * g(m, v))
    if kind < 0.91 or names is _IN_FLINT:
        k = rng.choice([2, 3])
        return lambda m, v: f(m, v) ** k
    if kind < 0.96:
        power = rng.choice([-3, -1.5, -0.5, 0.3, 2.5])
        return lambda m, v: (3 + f(m, v)) ** power
    if kind < 0.98:
        return lambda m, v: (3 + f(m, v)) ** g(m, v)
    return lambda m, v: m.atan2(f(m, v), 3 + g(m, v))


def _variables(rng: Random, names: str) -> tuple[Sequence[Any], Sequence[Any]]:
    at = [rng.choice([0, 0, 0, 0.5, -0.3, Fraction(1, 3), 1]) for _ in names.split()]
    ring = rng.choice([taylor.RR] * 5 + [taylor.reals(24), taylor.reals(100), taylor.balls(30)])
    made = taylor.variables(names, at=at, ring=ring)
    return made if isinstance(made, tuple) else (made,), at


def _track(equation: Callable[[Any, Any], Any], start: Any) -> Any:
    """The root of `equation(s, y)` at s = 1, followed from `start` at s = 0."""
    y = mp.mpf(start)
    with mp.workprec(64):
        for k in range(1, 9):
            y = _secant(lambda v, k=k: equation(mp.mpf(k) / 8, v), y, 1e-9)
    return _secant(lambda v: equation(1, v), y, 1e-80)


def _secant(f: Callable[[Any], Any], y: Any, tol: float) -> Any:
    before, value = y + 1e-6, f(y + 1e-6)
    for _ in range(60):
        now = f(y)
        if abs(y - before) < tol or now == value:
            return y
        before, value, y = y, now, y - now * (y - before) / (now - value)
    raise ArithmeticError("the root was lost")


def _flow(field: Callable[[Any, Any], Any], start: Any, y0: Sequence[Any], end: Any) -> Any:
    """The first component at `end`, by Taylor steps whose series come from Picard's iteration in FLINT."""
    saved = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = BITS, _ODE_ORDER
    try:
        t, stop, y = arb(start), arb(end), [arb(v) for v in y0]
        for _ in range(2000):
            if not abs(stop - t) > 1e-60:
                return mp.mpf(tuple(map(int, y[0].man_exp())))
            series = [arb_series([v], prec=1) for v in y]
            for length in range(1, _ODE_ORDER):
                rates = field(arb_series([t, 1], prec=length), series)
                series = [v + rate.integral() for v, rate in zip(y, rates, strict=True)]
            tops = [(k, float(abs(s[k]))) for s in series for k in range(_ODE_ORDER - 6, _ODE_ORDER)]
            reach = min([0.5, *((10.0**-_ODE_DIGITS / c) ** (1 / k) for k, c in tops if c)])
            step = stop - t if abs(stop - t) < reach else arb(reach if stop > t else -reach)
            t, y = (
                t + step,
                [sum((c * step**k for k, c in enumerate(s.coeffs())), arb(0)).mid() for s in series],
            )
        raise ArithmeticError("the solution was lost")
    finally:
        ctx.prec, ctx.cap = saved


def plain(rng: Random) -> Problem:
    n = rng.choice([1, 1, 1, 2, 2, 3])
    xs, at = _variables(rng, " ".join("xyz"[:n]))
    f = expression(rng, n, rng.randint(1, 4))
    return Problem(f(taylor, xs), lambda *p: f(mp, p), at)


def calculus(rng: Random) -> Problem:
    (x, y), at = _variables(rng, "x y")
    f, a = expression(rng, 2, rng.randint(1, 3)), number(at[0])
    g = f(taylor, (x, y))

    def slope(p: Any, q: Any) -> Any:
        return mp.diff(lambda s: f(mp, (s, q)), p)

    def difference(p: Any, q: Any) -> Any:
        return (f(mp, (p, q)) - f(mp, (a, q))) / (p - a) if abs(p - a) > 1e-40 else slope(a, q)

    series, truth = rng.choice(
        [
            (g.diff(x), slope),
            (g.diff(x).integrate(x), lambda p, q: f(mp, (p, q)) - f(mp, (a, q))),
            (g.lift(x), lambda p, q: (p - a) * f(mp, (p, q))),
            (g.set(x), difference),
            (taylor.sin(x - at[0]) / (x - at[0]) * g, lambda p, q: mp.sinc(p - a) * f(mp, (p, q))),
        ]
    )
    return Problem(series, truth, at, 1e-60)


def ode(rng: Random) -> Problem:
    n = rng.choice([1, 1, 2, 3])
    (x,), at = _variables(rng, "x")
    rates = [expression(rng, n + 1, rng.randint(1, 2), _IN_FLINT) for _ in range(n)]
    y0 = [rng.choice([0, _coefficient(rng), _coefficient(rng)]) for _ in range(n)]
    c = _coefficient(rng)

    def field(m: Any, t: Any, y: Sequence[Any]) -> list[Any]:
        return [rate(m, (t, *y)) + c * y[(i + 1) % n] for i, rate in enumerate(rates)]

    ys: list[Any] = [taylor.lazy(lambda i=i: y0[i] + field(taylor, x, ys)[i].integrate(x)) for i in range(n)]
    return Problem(
        ys[0], lambda p: _flow(lambda t, y: field(_Flint(), t, y), number(at[0]), y0, p), at, 1e-36
    )


def second_order(rng: Random) -> Problem:
    (x,), at = _variables(rng, "x")
    f, y0, v0 = expression(rng, 3, rng.randint(1, 2), _IN_FLINT), _coefficient(rng), _coefficient(rng)
    y = taylor.fix(lambda y: y0 + (v0 + (f(taylor, (x, y, y.diff(x))) - y).integrate(x)).integrate(x))

    def field(t: Any, y: Sequence[Any]) -> list[Any]:
        return [y[1], f(_Flint(), (t, *y)) - y[0]]

    return Problem(y, lambda p: _flow(field, number(at[0]), [y0, v0], p), at, 1e-36)


def parametric(rng: Random) -> Problem:
    (x, k), at = _variables(rng, "x k")
    f, y0 = expression(rng, 3, rng.randint(1, 2), _IN_FLINT), _coefficient(rng)
    y = taylor.fix(lambda y: y0 + (f(taylor, (x, y, k)) + k * y).integrate(x))

    def truth(p: Any, q: Any) -> Any:
        def field(t: Any, y: Sequence[Any]) -> list[Any]:
            return [f(_Flint(), (t, y[0], 0 * t + arb(q))) + arb(q) * y[0]]

        return _flow(field, number(at[0]), [y0], p)

    return Problem(y, truth, at, 1e-36)


def algebraic(rng: Random) -> Problem:
    (x,), at = _variables(rng, "x")
    f, y0, a = expression(rng, 2, rng.randint(1, 2)), _coefficient(rng), number(at[0])
    y = taylor.fix(lambda y: y0 + (f(taylor, (x, y)) + y * y).lift(x))

    def truth(p: Any) -> Any:
        return _track(lambda s, y: y0 + s * (p - a) * (f(mp, (a + s * (p - a), y)) + y * y) - y, y0)

    return Problem(y, truth, at)


def implicit(rng: Random) -> Problem:
    x = taylor.variables("x")
    f = expression(rng, 2, rng.randint(1, 2))
    if rng.random() < 0.5:
        inverse = taylor.revert(x + x * x * f(taylor, (x, x)))
        return Problem(inverse, lambda p: _track(lambda s, y: y + y * y * f(mp, (y, y)) - s * p, 0), [0])
    y = taylor.implicit(lambda y: 2 * y + taylor.sin(y) - x * f(taylor, (x, y)), 0)
    return Problem(y, lambda p: _track(lambda s, y: 2 * y + mp.sin(y) - s * p * f(mp, (s * p, y)), 0), [0])


def composition(rng: Random) -> Problem:
    xs, at = _variables(rng, rng.choice(["x", "x", "x y"]))
    z = taylor.variables("z", ring=xs[0].space.ring)
    f, g = expression(rng, 1, 2), expression(rng, len(xs), rng.randint(0, 2))
    outer, closed = rng.choice(
        [
            (f(taylor, [z]), lambda v: f(mp, [v])),
            (taylor.fix(lambda y: (1 + y * y).integrate(z)), mp.tan),
            (taylor.fix(lambda c: 1 + z * c * c / 4), lambda v: 2 / (1 + mp.sqrt(1 - v))),
            (taylor.implicit(lambda w: w * taylor.exp(w) - z / 3, 0), lambda v: mp.lambertw(v / 3)),
        ]
    )
    series = outer.compose(g(taylor, xs).lift(xs[0]))
    return Problem(series, lambda *p: closed((p[0] - number(at[0])) * g(mp, p)), at)


def cauchy(rng: Random) -> Problem:
    """Transport, wave, Burgers and a reaction along characteristics, from random data."""
    (x, t), at = _variables(rng, "x t")
    f, c, t0 = expression(rng, 1, rng.randint(1, 2)), _coefficient(rng), number(at[1])
    u0 = f(taylor, [x])

    def data(p: Any) -> Any:
        return f(mp, [p])

    rate, truth = rng.choice(
        [
            (lambda u: c * u.diff(x), lambda p, s: data(p + c * s)),
            (
                lambda u: (c * (c * u.diff(x, 2))).integrate(t),
                lambda p, s: (data(p + c * s) + data(p - c * s)) / 2,
            ),
            (lambda u: -u * u.diff(x), lambda p, s: _track(lambda k, u: u - data(p - k * s * u), data(p))),
            (lambda u: c * u.diff(x) + u * u, lambda p, s: data(p + c * s) / (1 - s * data(p + c * s))),
            (lambda u: u.diff(x) + taylor.exp(-u), lambda p, s: mp.log(mp.exp(data(p + s)) + s)),
        ]
    )
    return Problem(taylor.fix(lambda u: u0 + rate(u).integrate(t)), lambda p, q: truth(p, q - t0), at)


def linear(rng: Random) -> Problem:
    """u_t = c u + d (d/dx)^k u, from sums of exponentials times sines: each is one complex mode."""
    (x, t), at = _variables(rng, "x t")
    k, c, d = rng.choice([2, 2, 2, 3, 4]), rng.choice([0, _coefficient(rng)]), _coefficient(rng)
    modes = [(rng.choice([0, _coefficient(rng)]), _coefficient(rng), _coefficient(rng)) for _ in "ab"]
    modes = modes[: rng.randint(1, 2)]
    u0 = sum(taylor.exp(a * x) * taylor.sin(b * x + phase) for a, b, phase in modes)

    def truth(p: Any, q: Any) -> Any:
        s = q - number(at[1])
        exponents = (
            mp.mpc(a, b) * p + (c + d * mp.mpc(a, b) ** k) * s + mp.mpc(0, phase) for a, b, phase in modes
        )
        return sum(mp.exp(e).imag for e in exponents)

    return Problem(taylor.fix(lambda u: u0 + (c * u + d * u.diff(x, k)).integrate(t)), truth, at)


FAMILIES: dict[Callable[[Random], Problem], int] = {
    plain: 44,
    calculus: 8,
    ode: 10,
    second_order: 3,
    parametric: 1,
    algebraic: 8,
    implicit: 6,
    composition: 8,
    cauchy: 7,
    linear: 5,
}
