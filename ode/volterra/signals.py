"""Exponential polynomials in the lengths of successive intervals of time."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import sympy

from taylor.algebras.combination import collect
from taylor.algebras.expressions import expression, require_same_symbols
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.ode.volterra.field import Field, Ratio, accumulate, digits_for

# A key has one pair (a, p) for each interval, which stands for t^p exp(a t). The last is the current one.
Signal = dict[tuple[tuple[Ratio, int], ...], Ratio]
# The same in SymPy, for one interval.
Input = dict[tuple[Any, int], Any]

# For each of its intervals, a term of a closed form costs SymPy as much as this many terms cost elsewhere.
WEIGHT = 200


def combine(terms: Iterable[tuple[Ratio, Signal]]) -> Signal:
    """A linear combination."""
    total: Signal = {}
    for factor, signal in terms:
        for key, c in signal.items():
            accumulate(total, key, factor * c)
    return total


def modulate(field: Field, signal: Signal, by: Input) -> Signal:
    """The product with an input, on the current interval."""
    total: Signal = {}
    for (b, q), d in by.items():
        for (*earlier, (a, p)), c in signal.items():
            accumulate(total, (*earlier, (field.rate_sum(a, field.convert(b)), p + q)), c * field.convert(d))
    return total


def evolve(field: Field, rate: Ratio, start: Signal, forcing: Signal) -> Signal:
    """The solution of `y' = rate y + forcing` on the current interval; `start` has only the earlier ones."""
    total: Signal = {(*key, (rate, 0)): c for key, c in start.items()}
    for (*earlier, (a, p)), c in forcing.items():
        if a is rate:
            accumulate(total, (*earlier, (a, p + 1)), c.scaled(1, p + 1))
            continue
        # By parts: t^p exp(a t) drives sum_j (-1)^j p!/(p-j)! t^(p-j) exp(a t) / (a - rate)^(j+1).
        gap = field.inverse_gap(a, rate)
        for power in range(p, -1, -1):
            c = c * gap
            accumulate(total, (*earlier, (a, power)), c)
            c = c.scaled(-power or -1)
        accumulate(total, (*earlier, (rate, 0)), c)
    require("terms", WEIGHT * sum(map(len, total)), "the work on this closed form")
    return total


def closed_form(
    field: Field, signal: Signal, lengths: Sequence[Any], mean: Callable[[Any], Any] = lambda c: c
) -> Any:
    """The signal in SymPy, conjugate exponentials paired into sines and cosines.

    `mean` is applied to each coefficient.
    """
    i = field.convert(sympy.I)

    @cache
    def parts(a: Ratio, b: Ratio) -> list[Ratio]:
        return [(a + b).scaled(1, 2), (i * (b - a)).scaled(1, 2)]

    mirrored = cache(lambda a: field.rate(field.conjugate(a)))
    shapes, ratios = [], []
    left = dict(signal)
    while left:
        key, c = left.popitem()
        mirror = tuple((mirrored(a), p) for a, p in key)
        paired = mirror in left
        d = left.pop(mirror, field.zero)
        # c exp((g + i w) t) + d exp((g - i w) t) = exp(g t) ((c + d) cos(w t) + i (c - d) sin(w t))
        ratios += [c + d, i * (c - d) if paired else field.zero]
        for (a, _), (b, _) in zip(key, mirror if paired else key, strict=True):
            ratios += parts(a, b)
        shapes.append([p for _, p in key])
    distinct = list(dict.fromkeys(ratios))  # few rates serve many terms
    exported = field.export(distinct)
    if field.unwieldy and lengths:
        digits = digits_for(exported)
        exported = [value.evalf(digits) for value in exported]
    values = map(dict(zip(distinct, exported, strict=True)).__getitem__, ratios)
    terms = []
    for powers in shapes:
        even, odd = next(values), next(values)
        rates = [(next(values) * t, next(values) * t) for t in lengths]
        growth, phase = (sympy.Add(*part) for part in zip(*rates, strict=True)) if rates else (0, 0)
        envelope = sympy.Mul(*map(pow, lengths, powers)) * sympy.exp(growth)
        terms += [mean(even) * envelope * sympy.cos(phase), mean(odd) * envelope * sympy.sin(phase)]
    return sympy.Add(*terms)


def _checked(u: Any, t: Any) -> Any:
    if not isinstance(t, sympy.Symbol):
        raise TypeError(f"t must be the sympy.Symbol in which u is written, not {t!r}; substitute afterwards")
    u = expression(u)
    require_same_symbols(u, [t])
    return u


def split_delay(u: Any, t: Any) -> tuple[Any, Any, Any]:
    """The factor `Heaviside(t - delay)` of an input, the delay, and the rest; or 1, 0 and the input."""
    u = _checked(u, t)
    for factor in sympy.Mul.make_args(u):
        if factor.func is sympy.Heaviside:
            delay = t - factor.args[0]
            if not delay.has(t) and not delay.is_nonpositive:
                return factor, delay, u.xreplace({factor: sympy.S.One})
    return 1, 0, u


def read_input(u: Any, t: Any) -> Input:
    """An input as a sum of `c t^p exp(a t)`, for t > 0."""
    return _read(_checked(u, t), t)


def _product(left: Input, right: Input) -> Input:
    require("terms", len(left) * len(right), "the input")
    return collect(
        ((sympy.expand(a + b), p + q), sympy.expand(c * d))
        for (a, p), c in left.items()
        for (b, q), d in right.items()
    )


def _read(u: Any, t: Any) -> Input:
    zero, one = sympy.S.Zero, sympy.S.One
    if not u.has(t):
        return collect([((zero, 0), u)])
    if u == t:
        return {(zero, 1): one}
    if u.is_Add:
        return collect(term for part in u.args for term in _read(part, t).items())
    if u.is_Mul or (u.is_Pow and u.exp.is_Integer and u.exp > 0):
        require("order", 0 if u.is_Mul else int(u.exp), "a power in the input")
        product: Input = {(zero, 0): one}
        for factor in u.args if u.is_Mul else [u.base] * int(u.exp):
            product = _product(product, _read(factor, t))
        return product
    if u.is_Pow and not u.base.has(t):
        return _read(sympy.exp(u.exp * sympy.log(u.base), evaluate=False), t)
    if u.func in (sympy.exp, sympy.cos, sympy.sin, sympy.cosh, sympy.sinh, sympy.Heaviside):
        rate, offset = u.args[0].diff(t), u.args[0].subs(t, 0)
        if not rate.has(t) and u.func is sympy.exp:
            return {(rate, 0): u.func(offset)}
        if not rate.has(t) and u.func is not sympy.Heaviside:
            # It solves y'' = a^2 y, so its value and slope at 0 give the weights of exp(a t) and exp(-a t).
            a = rate * sympy.I if u.func in (sympy.cos, sympy.sin) else rate
            value, slope = u.subs(t, 0), u.diff(t).subs(t, 0) / a
            return collect([((a, 0), (value + slope) / 2), ((-a, 0), (value - slope) / 2)])
        if rate.is_positive and rate.is_number and offset.is_nonnegative and u.func is sympy.Heaviside:
            return {(zero, 0): one}
    raise DomainError(
        f"there is no closed-form response to {u}. The input must be made of sums and products of "
        f"constants, {t}, and exp, sin, cos, sinh or cosh of a linear function of {t}; "
        "for other inputs use taylor.ode.solve"
    )
