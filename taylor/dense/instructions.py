"""What a tape is made of.

A tape has one row per series that it keeps. A row is a sequence of blocks, one per degree, and an
instruction says how its block of degree d is summed from terms. Below, `a` is the row `left` and `b`
the row `right`; a field that names no row holds -1.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy

from taylor.definition.nodes import Definition, Rule
from taylor.rings.pointwise import Pointwise

# Kinds of term. The first three cost no more to repeat than to read.
CONSTANT = 0  # factor
OFFSET = 1  # factor (x - at), x being the variable `axis`
COPY = 2  # (factor + extra d) a[d]
PRODUCT = 3  # the sum of factor a[i] b[j] over i + j = d, i >= low_left, j >= low_right
GRADED = 4  # the same with the weight factor i + extra j
HADAMARD = 5  # factor a[d] b[d], entry by entry
EULER = 6  # factor a[d], each entry times its total degree to the power `axis`
SET = 7  # factor times that operator along `axis`, applied to a; likewise the next three
DERIVATIVE = 8
LIFT = 9
INTEGRAL = 10
DIVIDE = 11  # not a summand: divides the sum so far by (factor + extra d) a[0]

# Where a row's values come from.
SUMMED = 0  # its terms
VALUED = 1  # its terms, but for the constant term, which the ring evaluates
GIVEN = 2  # a user's rule

# A product of nonzero numbers that falls below this is replaced by NaN, which marks all that depends on it.
FLOOR = float(numpy.finfo(float).smallest_normal)

Term = tuple[int, float, int, int, int, int, int, float]
TERM = numpy.dtype(
    [
        ("kind", "i8"),
        ("factor", "f8"),
        ("left", "i8"),
        ("right", "i8"),
        ("axis", "i8"),
        ("low_left", "i8"),
        ("low_right", "i8"),
        ("extra", "f8"),
    ]
)

Instruction = tuple[int, int, int, int]
INSTRUCTION = numpy.dtype([("row", "i8"), ("first", "i8"), ("last", "i8"), ("source", "i8")])

# `least` is the smallest nonzero magnitude in the block, or 0 for a block of zeros;
# `top` is the highest degree up to this one at which the row is not zero, or -1.
BLOCK = numpy.dtype([("address", "i8"), ("least", "f8"), ("top", "i8")])

# Functions to evaluate, the rows that receive their values, and the rows of their arguments.
Request = tuple[tuple[Pointwise, ...], list[int], list[int]]


class Unsupported(Exception):
    """The tape cannot take this job, so the tree does it."""


@dataclass(eq=False)
class Listing:
    """A definition as instructions over numbered rows.

    Attributes
    ----------
    instructions
        Each sums `terms[first:last]`. They are in dependency order unless `shifted`.
    shifted
        Whether a row is recursive or reads a higher degree, so that a schedule must be inferred.
    imports
        For each earlier tape, pairs of a row here and the row there that it stands for.
    held
        The row of each node that has one.
    """

    rows: int = 0
    instructions: list[Instruction] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    requests: dict[int, Request] = field(default_factory=dict)
    rules: dict[int, Rule] = field(default_factory=dict)
    imports: dict[Any, list[tuple[int, int]]] = field(default_factory=dict)
    held: dict[Definition, int] = field(default_factory=dict)
    shifted: bool = False
