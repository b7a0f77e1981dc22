"""The arrays that Python and the kernels share, and the meaning of their columns."""

from typing import NamedTuple

import numpy as np

# An instruction: its row, its kind, its range of terms, and whether the row is read before it is written.
TARGET, KIND, FIRST, STOP, FEEDBACK = range(5)

# With u the sum of its terms, a row's coefficient k is u_k, k u_k, u_k / k, u_k (k > 0), scale u_(k-1) / k.
PLAIN, THETA, THETA_INVERSE, DROP, INTEGRAL = range(5)

# The other kinds apply a function to the constant terms of the left rows of their terms. Arb does FOREIGN.
(FOREIGN, RECIPROCAL, POWER, EVEN_POWER, ODD_POWER, EXP, EXPM1, LOG, LOG1P, SIN, COS, TAN) = range(5, 17)
(ASIN, ACOS, ATAN, ATAN2, SINH, COSH, TANH, ASINH, ACOSH, ATANH, ERF) = range(17, 28)

# A term, plus or minus left * right. LOW is 1 if that row has no constant term; SCALAR if left has no other.
LEFT, RIGHT, NEGATED, LEFT_LOW, RIGHT_LOW, SCALAR = range(6)

# A coefficient is the ball HI + LO +- RAD, inside HI +- ERR. SIZE and SUFFIX are A_k and its sums in (T1).
HI, LO, RAD, ERR, SIZE, SUFFIX = range(6)

# Bounds for a row on the disc of a step: N, T and 2H of (T1), and a state's remainder (T3).
NORM, TAIL, SPILL, REST = range(4)

# Line i of a set (F1): the ball of its centre, the radii of its hull and of its error, what generator i has
# cost while skew, then the generators: n of the frame, those of the box, and those of the reserve.
HULL, ERROR, RENT, GENERATORS = 3, 4, 5, 6

# A step expands from the centre and over the hull. The third side holds the norms of Taylor models.
CENTRE, WHOLE, MODEL = range(3)

# How a kernel ended.
DONE, PAUSED, ASKING, UNDEFINED, COLLAPSED, WIDE = range(6)

# `Machine.report`: how far a kernel got, and the instruction and side at which it stopped.
POSITION, INSTRUCTION, SIDE = range(3)

# `Machine.control`: what steers the step size; and the step, if any, that `Machine.jacobian` still holds for.
TOLERANCE, SLOPE_TOLERANCE, PROPOSAL, PEAK, SLOPE_FACTOR, STEADY_STEP = range(6)


class Code(NamedTuple):
    """A vector field and its derivative along a tangent, as the kernels read them.

    The rows are the n states, time, the field's nodes, from `base` the n tangents and their nodes, and from
    `varying` the constants. A head computes constant terms and a body all later ones.
    """

    head: np.ndarray
    body: np.ndarray
    tangent_head: np.ndarray
    tangent_body: np.ndarray
    terms: np.ndarray
    angles: np.ndarray  # the rows that are an atan2
    twins: np.ndarray  # for Taylor models, pairs of rows: a function's constant term, and its whole series
    n: int
    base: int
    varying: int
    steady: bool  # the derivative of the field is a constant matrix


class Machine(NamedTuple):
    """The working memory of one run."""

    jets: np.ndarray  # [side, row, k, HI..SUFFIX]
    tails: np.ndarray  # [side, row, NORM..REST]
    asked: np.ndarray  # [side, term, HI..RAD]: the arguments for which a FOREIGN row holds its value
    reciprocals: np.ndarray  # [k, HI..RAD]: 1 / k
    jacobian: np.ndarray  # [midpoint or radius, i, j]
    local: np.ndarray  # [i]: the error of the new centre
    scratch: np.ndarray  # [4, n + 2, n]
    losses: np.ndarray  # one for each generator of the reserve
    control: np.ndarray
    report: np.ndarray
    order: int
    slope_order: int
    precise: int  # coefficients below this order are summed in double-double


class Model(NamedTuple):
    """The further memory of a run with Taylor models, and the tables of its `Basis`."""

    polynomials: np.ndarray  # [row, k, monomial]
    norms: np.ndarray  # [row, k, d]: the sum of the absolute coefficients of degree at least d
    radii: np.ndarray  # [row, k]
    image: np.ndarray  # [monomial]
    degrees: np.ndarray
    partners: np.ndarray
    places: np.ndarray
