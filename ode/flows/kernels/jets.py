"""Taylor coefficients in balls, from a tape. The kernel knows sums of convolutions and no recurrence."""

import math

import numpy as np

from taylor.ode.flows.kernels.balls import ZERO, Ball, U, add, magnitude, multiply, negate, up
from taylor.ode.flows.kernels.compiling import compact, fma, inlined, part
from taylor.ode.flows.kernels.elementary import evaluate
from taylor.ode.flows.layout import (
    ASKING,
    DONE,
    DROP,
    ERR,
    FIRST,
    FOREIGN,
    HI,
    INSTRUCTION,
    INTEGRAL,
    KIND,
    LEFT,
    LEFT_LOW,
    LO,
    NEGATED,
    PLAIN,
    RAD,
    RIGHT,
    RIGHT_LOW,
    SCALAR,
    STOP,
    TARGET,
    THETA,
    UNDEFINED,
)

Array = np.ndarray


@inlined
def load(jets: Array, row: np.uint64, k: np.uint64) -> Ball:
    return jets[row, k, HI], jets[row, k, LO], jets[row, k, RAD]


@inlined
def store(jets: Array, row: np.uint64, k: np.uint64, value: Ball) -> None:
    jets[row, k, HI], jets[row, k, LO], jets[row, k, RAD] = value
    jets[row, k, ERR] = up(abs(value[1]) + value[2])


@inlined
def _precise_sum(terms: Array, first: int, stop: int, jets: Array, k: int) -> Ball:
    """Coefficient k of a sum of products, in double-double."""
    total = ZERO
    for term in range(first, stop):
        t = np.uint64(term)
        left, right = np.uint64(terms[t, LEFT]), np.uint64(terms[t, RIGHT])
        last = 0 if terms[t, SCALAR] else k - terms[t, RIGHT_LOW]
        for j in range(np.int64(terms[t, LEFT_LOW]), last + 1):
            product = multiply(load(jets, left, np.uint64(j)), load(jets, right, np.uint64(k - j)))
            total = add(total, negate(product) if terms[t, NEGATED] else product)
    return total


@inlined
def _rough_sum(terms: Array, first: int, stop: int, jets: Array, k: int) -> tuple[float, float]:
    """The same in doubles, as a midpoint and a radius (B4)."""
    total = partials = left_spread = right_spread = 0.0
    for term in range(first, stop):
        t = np.uint64(term)
        left, right = np.uint64(terms[t, LEFT]), np.uint64(terms[t, RIGHT])
        sign = -1.0 if terms[t, NEGATED] else 1.0
        last = 0 if terms[t, SCALAR] else k - terms[t, RIGHT_LOW]
        for j in range(np.int64(terms[t, LEFT_LOW]), last + 1):
            x, y = np.uint64(j), np.uint64(k - j)
            a, b, b_error = jets[left, x, HI], jets[right, y, HI], jets[right, y, ERR]
            total = fma(sign * a, b, total)
            partials += abs(total)
            left_spread = fma(jets[left, x, ERR], abs(b) + b_error, left_spread)
            right_spread = fma(abs(a), b_error, right_spread)
    return total, up(left_spread + right_spread + U * partials)


@part
def run_linear_head(code: Array, terms: Array, jets: Array) -> None:
    """The constant terms of rows that apply no function, in doubles."""
    compact()
    for i in range(len(code)):
        total, radius = _rough_sum(
            terms, np.int64(code[i, FIRST]), np.int64(code[i, STOP]), jets, np.int64(0)
        )
        store(jets, np.uint64(code[i, TARGET]), np.uint64(0), (total, 0.0, radius))


@part
def run_head(code: Array, terms: Array, jets: Array, asked: Array, report: Array) -> int:
    """The constant terms. Stops at a value that is not finite, or that Arb has yet to supply."""
    compact()
    zero = np.uint64(0)
    for i in range(len(code)):
        row, kind = np.uint64(code[i, TARGET]), np.int64(code[i, KIND])
        first, stop = np.int64(code[i, FIRST]), np.int64(code[i, STOP])
        report[INSTRUCTION] = i
        if kind == PLAIN:
            value = _precise_sum(terms, first, stop, jets, np.int64(0))
        elif kind == FOREIGN:
            for t in range(first, stop):
                argument = load(jets, np.uint64(terms[t, LEFT]), zero)
                if not magnitude(argument) < math.inf:  # NaN equals nothing, so it would be asked for ever
                    return UNDEFINED
                if argument != (asked[t, HI], asked[t, LO], asked[t, RAD]):
                    return ASKING
            value = load(jets, row, zero)
        else:
            a, b = np.uint64(terms[first, LEFT]), np.uint64(terms[stop - 1, LEFT])
            value = evaluate(kind, load(jets, a, zero), load(jets, b, zero))
        if not magnitude(value) < math.inf:
            return UNDEFINED
        store(jets, row, zero, value)
    return DONE


@part
def run_body(
    code: Array, terms: Array, jets: Array, reciprocals: Array, scale: float, order: int, precise: int
) -> None:
    """Coefficients 1 to `order` of every row, and one more of the states, in powers of time / `scale`."""
    compact()
    for k in range(1, order + 2):
        at = np.uint64(k)
        inverse = (reciprocals[at, HI], reciprocals[at, LO], reciprocals[at, RAD])
        for i in range(len(code)):
            row, kind = np.uint64(code[i, TARGET]), code[i, KIND]
            first, stop = np.int64(code[i, FIRST]), np.int64(code[i, STOP])
            degree, weight = k, inverse
            if kind == INTEGRAL:
                degree, weight = k - 1, (inverse[0] * scale, inverse[1] * scale, inverse[2] * scale)
            elif k > order:
                break
            elif kind == THETA:
                weight = (float(k), 0.0, 0.0)
            weighted = kind != PLAIN and kind != DROP
            if k < precise:
                value = _precise_sum(terms, first, stop, jets, degree)
                store(jets, row, at, multiply(value, weight) if weighted else value)
                continue
            total, radius = _rough_sum(terms, first, stop, jets, degree)
            if weighted:  # (B5)
                radius = up(weight[0] * (radius + up(3.0 * U * abs(total))))
                total *= weight[0]
            jets[row, at, HI], jets[row, at, LO] = total, 0.0
            jets[row, at, RAD] = jets[row, at, ERR] = radius


@part
def horner(jets: Array, row: np.uint64, degree: int, precise: int, x: Ball) -> Ball:
    """The polynomial of a row at x."""
    compact()
    x_error = up(abs(x[1]) + x[2])
    x_size = magnitude(x)
    total = radius = 0.0
    for k in range(degree, precise - 1, -1):  # (B6)
        spread = abs(total) * x_error + jets[row, np.uint64(k), ERR]
        total = fma(total, x[0], jets[row, np.uint64(k), HI])
        radius = up(radius * x_size + (spread + U * abs(total)))
    value = (total, 0.0, radius)
    for k in range(min(degree, precise - 1), -1, -1):
        value = add(multiply(value, x), load(jets, row, np.uint64(k)))
    return value
