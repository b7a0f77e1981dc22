"""Double-double balls in round-to-nearest: (hi, lo, rad) stands for the reals within rad of hi + lo.

Each result contains the exact result for all points of the operands, or has a part that is not finite.
"""

import math

from taylor.ode.flows.kernels.compiling import compact, fma, inlined, part

Ball = tuple[float, float, float]

U = 2.0**-53
TINY = 2.0**-1000
SLACK = 2.0**-28

ZERO = (0.0, 0.0, 0.0)
ONE = (1.0, 0.0, 0.0)
UNKNOWN = (math.nan, math.nan, math.nan)


@inlined
def up(x: float) -> float:
    """An upper bound on the exact value of a computed sum of products of non-negative sums (R2)."""
    return fma(x, 1.0 + SLACK, TINY)


@inlined
def magnitude(a: Ball) -> float:
    """An upper bound on the absolute value."""
    return up(abs(a[0]) + abs(a[1]) + a[2])


@inlined
def least(a: Ball) -> float:
    """A lower bound on the absolute value (R3); zero for a ball that is not finite."""
    bound = (abs(a[0]) - up(abs(a[1]) + a[2])) * (1.0 - SLACK)
    return bound if TINY < bound < math.inf else 0.0


@inlined
def widen(a: Ball, radius: float) -> Ball:
    """Adds to the radius a float, or a computed product or quotient of two."""
    return a[0], a[1], up(a[2] + radius)


@inlined
def negate(a: Ball) -> Ball:
    return -a[0], -a[1], a[2]


@inlined
def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and its exact error (R4)."""
    total = a + b
    shifted = total - a
    return total, (a - (total - shifted)) + (b - shifted)


@inlined
def add(a: Ball, b: Ball) -> Ball:
    """(B1)."""
    total, error = two_sum(a[0], b[0])
    lows = a[1] + b[1]
    low = lows + error
    hi, lo = two_sum(total, low)
    return hi, lo, up(a[2] + b[2] + U * (abs(lows) + abs(low)))


@inlined
def multiply(a: Ball, b: Ball) -> Ball:
    """(B2)."""
    product = a[0] * b[0]
    first = fma(a[1], b[1], fma(a[0], b[0], -product))
    second = fma(a[0], b[1], first)
    third = fma(a[1], b[0], second)
    hi, lo = two_sum(product, third)
    spread = (abs(a[0]) + abs(a[1])) * b[2] + a[2] * (abs(b[0]) + abs(b[1]) + b[2])
    return hi, lo, up(spread + U * (abs(first) + abs(second) + abs(third)))


@part
def reciprocal(a: Ball) -> Ball:
    """(B3)."""
    compact()
    middle = (a[0], a[1], 0.0)
    guess = (1.0 / a[0], 0.0, 0.0)
    defect = add(ONE, negate(multiply(middle, guess)))
    size = magnitude(defect)
    if not (size <= 0.5 and least(a) > 0.0):
        return UNKNOWN
    value = multiply(guess, widen(add(ONE, defect), 2.0 * size * size))
    return widen(value, up(a[2] / least(middle)) / least(a))
