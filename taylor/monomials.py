"""The graded order of monomials: by total degree, then lexicographically descending.

In this order the block of degree d in n variables is laid out like the whole polynomial of order d
in the last n - 1 of them, so a longer expansion only appends to a shorter one.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb

import numpy

Exponents = tuple[int, ...]


def count(variables: int, order: int) -> int:
    """The number of monomials of total degree at most `order`."""
    return comb(variables + order, variables) if order >= 0 else 0


def rank(exponents: Sequence[int]) -> int:
    """The position of a monomial."""
    position = degree = 0
    for variables, exponent in enumerate(reversed(exponents), 1):
        degree += exponent
        position += comb(variables + degree - 1, variables)
    return position


def block(variables: int, degree: int) -> Iterator[Exponents]:
    """The monomials of one total degree, in order."""
    if variables == 1:
        yield (degree,)
    elif variables == 2:
        yield from zip(range(degree, -1, -1), range(degree + 1), strict=True)
    else:
        for factors in combinations_with_replacement(range(variables), degree):
            yield tuple(map(factors.count, range(variables)))


def table(variables: int, order: int) -> numpy.ndarray:
    """The exponents of all monomials through `order`, one row each."""
    rows = numpy.zeros((1, 0), dtype=numpy.int64)
    for width in range(variables):
        sizes = [count(width, degree) for degree in range(order + 1)]
        rest = numpy.concatenate([rows[:size] for size in sizes])
        rows = numpy.column_stack([numpy.repeat(numpy.arange(order + 1), sizes) - rest.sum(axis=1), rest])
    return rows
