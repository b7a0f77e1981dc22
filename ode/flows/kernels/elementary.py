"""Elementary functions of balls. libm only supplies guesses, whose errors are then enclosed.

A result is finite only if the function is analytic on the whole of its argument.
"""

import math
from fractions import Fraction

import numpy as np
from flint import arb

from taylor.ode.flows import layout
from taylor.ode.flows.doubles import exact, split
from taylor.ode.flows.kernels.balls import (
    ONE,
    UNKNOWN,
    Ball,
    add,
    least,
    magnitude,
    multiply,
    negate,
    reciprocal,
    up,
    widen,
)
from taylor.ode.flows.kernels.compiling import compact, part
from taylor.rings.precision import precision

with precision(160):
    LOG_TWO = split(*exact(arb.const_log2()))
    HALF_PI = split(*exact(arb.pi() / 2))
    ERF_FACTOR = split(*exact(2 / arb.pi().sqrt()))
BELOW_PI = 3.14159265358979

_HALF = (0.5, 0.0, 0.0)
_MINUS_ONE = (-1.0, 0.0, 0.0)
_INVERSE_FACTORIALS = np.array([split(Fraction(1, math.factorial(k))) for k in range(28)])


@part
def _factorial_series(z: Ball, first: int, stride: int) -> Ball:
    """The sum of z^k / (first + stride k)! over k < 14, widened to hold the rest in (E1) and (E3)."""
    compact()
    total = (0.0, 0.0, 0.0)
    for k in range(13, -1, -1):
        term = _INVERSE_FACTORIALS[first + stride * k]
        total = add(multiply(total, z), (term[0], term[1], term[2]))
    return widen(total, 2.0**-105)


@part
def _narrow_exp(a: Ball) -> Ball:
    """(E1)."""
    compact()
    if magnitude(a) < math.inf and a[0] + magnitude((0.0, a[1], a[2])) < -690.0:
        return 0.0, 0.0, 2.0**-995
    if not abs(a[0]) <= 700.0:
        return UNKNOWN
    halvings = np.rint(a[0] / LOG_TWO[0])
    z = multiply(add(a, multiply(LOG_TWO, (-halvings, 0.0, 0.0))), (0.0625, 0.0, 0.0))
    if not magnitude(z) <= 0.03125:
        return UNKNOWN
    value = _factorial_series(z, np.int64(0), np.int64(1))
    for _ in range(4):
        value = multiply(value, value)
    return multiply(value, (math.ldexp(1.0, int(halvings)), 0.0, 0.0))


@part
def exp(a: Ball) -> Ball:
    """(E2)."""
    compact()
    if a[2] <= 2.0**-30:
        return _narrow_exp(a)
    middle = (a[0], a[1], 0.0)
    value = _narrow_exp(middle)
    top = _narrow_exp(add(middle, (a[2], 0.0, 0.0)))
    return widen(value, magnitude(add(top, negate(value))))


@part
def _sine(a: Ball, quarters: float) -> Ball:
    """The sine of a plus so many quarter turns (E3)."""
    compact()
    if not magnitude(a) < math.inf:
        return UNKNOWN
    turns = np.rint(a[0] / HALF_PI[0])
    z = add((a[0], a[1], 0.0), multiply(HALF_PI, (-turns, 0.0, 0.0)))
    if not (abs(turns) < 2.0**50 and magnitude(z) <= 0.8 and a[2] < 1.0):
        return 0.0, 0.0, 1.0
    quadrant = int(turns + quarters) & 3
    value = _factorial_series(negate(multiply(z, z)), 1 - (quadrant & 1), np.int64(2))
    if quadrant & 1:
        value = widen(value, a[2] * min(1.0, up(magnitude(z) + a[2])))
    else:
        value = widen(multiply(value, z), a[2])
    return negate(value) if quadrant & 2 else value


@part
def log(a: Ball) -> Ball:
    """(E4)."""
    compact()
    if not (a[0] > 0.0 and least(a) > 0.0):
        return UNKNOWN
    guess = math.log(a[0])
    root = _narrow_exp((-0.5 * guess, 0.0, 0.0))
    defect = add(multiply(multiply((a[0], a[1], 0.0), root), root), _MINUS_ONE)
    size = magnitude(defect)
    if not size <= 0.5:
        return UNKNOWN
    return widen(widen(add((2.0 * (0.5 * guess), 0.0, 0.0), defect), size * size), a[2] / least(a))


@part
def _power(a: Ball, exponent: Ball) -> Ball:
    compact()
    return exp(multiply(log(a), exponent))


@part
def _angle(y: Ball, x: Ball) -> Ball:
    """atan2 (E5)."""
    compact()
    guess = (math.atan2(y[0], x[0]), 0.0, 0.0)
    sine, cosine = _sine(guess, 0.0), _sine(guess, 1.0)
    along = add(multiply(x, cosine), multiply(y, sine))
    slope = multiply(add(multiply(y, cosine), negate(multiply(x, sine))), reciprocal(along))
    size = magnitude(slope)
    value = widen(add(guess, slope), up(size * size) * size)
    return value if along[0] > 0.0 and magnitude(value) < BELOW_PI else UNKNOWN


@part
def _erf(a: Ball) -> Ball:
    """(E6)."""
    compact()
    if least(a) > 9.0:
        return math.copysign(1.0, a[0]), 0.0, 2.0**-110
    x = (a[0], a[1], 0.0)
    if not magnitude(x) <= 10.0:
        return (0.0, 0.0, 1.0) if magnitude(a) < math.inf else UNKNOWN
    square = multiply(x, x)
    term = total = x
    k = 1.0
    while k < 2.0 * magnitude(square) or abs(term[0]) > 2.0**-110 * abs(total[0]):
        term = multiply(multiply(term, square), reciprocal((k + 0.5, 0.0, 0.0)))
        total = add(total, term)
        k += 1.0
    value = multiply(multiply(widen(total, magnitude(term)), exp(negate(square))), ERF_FACTOR)
    nearest = (least(a), 0.0, 0.0)
    steepest = multiply(exp(negate(multiply(nearest, nearest))), ERF_FACTOR)
    return widen(value, a[2] * magnitude(steepest))


@part
def evaluate(kind: int, a: Ball, b: Ball) -> Ball:
    """The function of that kind, by the identities (E7). Only powers and atan2 read `b`."""
    compact()
    negative = a[0] < 0.0
    if kind == layout.RECIPROCAL:
        return reciprocal(a)
    if kind == layout.SIN or kind == layout.COS:
        return _sine(a, float(kind - layout.SIN))
    if kind == layout.TAN:
        return multiply(_sine(a, 0.0), reciprocal(_sine(a, 1.0)))
    if kind == layout.POWER:
        return _power(a, b)
    if kind == layout.EXP or kind == layout.EXPM1:
        value = exp(a)
        return value if kind == layout.EXP else add(value, _MINUS_ONE)
    if kind == layout.LOG or kind == layout.LOG1P:
        return log(a if kind == layout.LOG else add(ONE, a))
    if kind == layout.ATAN or kind == layout.ATAN2:
        return _angle(a, ONE if kind == layout.ATAN else b)
    if kind == layout.SINH or kind == layout.COSH:
        other = exp(negate(a))
        return multiply(add(exp(a), other if kind == layout.COSH else negate(other)), _HALF)
    if kind == layout.ATANH:
        return multiply(add(log(add(ONE, a)), negate(log(add(ONE, negate(a))))), _HALF)
    if kind == layout.ERF:
        return _erf(a)
    if kind == layout.ASIN or kind == layout.ACOS or kind == layout.ACOSH:
        gap = add(multiply(a, a), _MINUS_ONE)
        root = _power(gap if kind == layout.ACOSH else negate(gap), _HALF)
        if kind == layout.ACOSH:
            return log(add(a, root))
        return _angle(a, root) if kind == layout.ASIN else _angle(root, a)
    folded = negate(a) if negative else a
    if kind == layout.TANH:
        half = reciprocal(add(ONE, exp(negate(add(folded, folded)))))
        value = add(add(half, half), _MINUS_ONE)
    elif kind == layout.ASINH:
        value = log(add(folded, _power(add(multiply(a, a), ONE), _HALF)))
    else:
        value = _power(folded, b)
    return negate(value) if negative and kind != layout.EVEN_POWER else value
