"""Proof that the series of a step converge on a disc, with a bound on what truncation leaves out."""

import math

import numpy as np

from taylor.ode.flows.kernels.balls import up
from taylor.ode.flows.kernels.compiling import compact, part
from taylor.ode.flows.kernels.elementary import BELOW_PI
from taylor.ode.flows.layout import (
    ERR,
    FEEDBACK,
    FIRST,
    HI,
    INTEGRAL,
    KIND,
    LEFT,
    NORM,
    REST,
    RIGHT,
    SCALAR,
    SIZE,
    SPILL,
    STOP,
    SUFFIX,
    TAIL,
    TARGET,
    THETA,
    THETA_INVERSE,
)

Array = np.ndarray


@part
def measure(jets: Array, tails: Array, first: int, stop: int, order: int, radius: float) -> None:
    """A_k, its sums from k to `order`, and N (T1) for a range of rows. Their tails start at zero."""
    compact()
    share = 1.0 / (order + 1)
    power = 1.0
    for k in range(order + 2):
        for r in range(first, stop):
            row = np.uint64(r)
            jets[row, k, SIZE] = up((abs(jets[row, k, HI]) + jets[row, k, ERR]) * power)
        power = up(power * radius)
    for r in range(first, stop):
        row = np.uint64(r)
        suffix = moment = 0.0
        for k in range(order, -1, -1):
            moment += suffix
            suffix += jets[row, np.uint64(k), SIZE]
            jets[row, np.uint64(k), SUFFIX] = suffix
        tails[row, NORM] = up(suffix + share * moment)
        tails[row, TAIL] = 0.0


@part
def prove_tails(
    code: Array, terms: Array, jets: Array, tails: Array, order: int, reach: float, sweeps: int
) -> bool:
    """Looks for tails T with F(T) <= T (T2), for steps up to `reach` in time; then sets remainders (T3)."""
    compact()
    for i in range(len(code)):
        spill = 0.0
        for t in range(np.int64(code[i, FIRST]), np.int64(code[i, STOP])):
            if not terms[t, SCALAR]:
                left, right = terms[t, LEFT], terms[t, RIGHT]
                for j in range(1, order + 1):
                    spill += jets[left, np.uint64(j), SIZE] * jets[right, np.uint64(order + 1 - j), SUFFIX]
        tails[code[i, TARGET], SPILL] = up(2.0 * spill)
    share = 1.0 / (order + 1)
    gain = up(reach * share)
    for _ in range(sweeps):
        settled = True
        for i in range(len(code)):
            row, kind = code[i, TARGET], code[i, KIND]
            tail = tails[row, SPILL]
            for t in range(np.int64(code[i, FIRST]), np.int64(code[i, STOP])):
                left, right = terms[t, LEFT], terms[t, RIGHT]
                a, b = tails[left, TAIL], tails[right, TAIL]
                tail += (tails[left, NORM] + a) * b + (tails[right, NORM] + b) * a
            tail = up(tail)
            if kind == INTEGRAL:
                tails[row, REST] = up(gain * tail)
                tail = up(tails[row, REST] + jets[row, order + 1, SIZE])
            elif kind == THETA:
                tail = up(tail * (order + 1))
            elif kind == THETA_INVERSE:
                tail = up(tail * share)
            if not tail < math.inf:
                return False
            if tail > tails[row, TAIL]:
                if code[i, FEEDBACK]:
                    settled = False
                    tail *= 1.5
                tails[row, TAIL] = tail
        if settled:
            return True
    return False


@part
def clear_of_cuts(angles: Array, jets: Array, tails: Array) -> bool:
    """Whether every atan2 stays on its principal branch (T5)."""
    compact()
    for row in angles:  # noqa: SIM110 (Numba compiles no generator)
        if not up(jets[row, 0, SUFFIX] + tails[row, TAIL]) < BELOW_PI:
            return False
    return True
