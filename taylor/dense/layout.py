"""Where each monomial lies in a block, when variables carry weights.

One variable of weight 1, the slack, takes up whatever degree the others leave. So the block of degree d
lists the monomials in the other variables of degree at most d, lowest first, and an index means the
same in every block. With all weights 1 this is the order of `taylor.monomials`.
"""

from functools import lru_cache

import numpy
from numpy.typing import NDArray

from taylor.limits import require
from taylor.monomials import block

Integers = NDArray[numpy.int64]


def _counts(weights: tuple[int, ...], degree: int) -> NDArray[numpy.float64]:
    """`[v, d]`: how many monomials in the variables from v on have degree d. Floats, as it may be vast."""
    counts = numpy.zeros((len(weights) + 1, degree + 1))
    counts[-1, 0] = 1
    for v, weight in reversed(list(enumerate(weights))):
        for residue in range(weight):
            counts[v, residue::weight] = counts[v + 1, residue::weight].cumsum()
    return counts[:-1]


class Layout:
    """The index tables for blocks up to `degree`.

    Attributes
    ----------
    size, start
        `size[d]` entries make block d, and `start[d]` lie in the blocks before it.
    pairs
        `pairs[d]` multiplications make the blocks before d of a dense product.
    successor
        `successor[v, j]` is the index of monomial j times variable v.
    parent
        `parent[i]` is some (j, v) whose successor is i, for monomials up to half the degree.
    exponent
        `exponent[v, j]` is the exponent of variable v in monomial j; for the slack, add the block's degree.
    """

    def __init__(self, weights: tuple[int, ...], degree: int) -> None:
        self.degree = degree
        self.slack = weights.index(1)
        self.weights = numpy.array(weights)
        self._axes = [self.slack, *(v for v in range(len(weights)) if v != self.slack)]
        self._weights = self.weights[self._axes]
        counts = _counts(tuple(self._weights), degree)
        # In many variables the last block dwarfs the rest, and with equal weights it needs no table.
        covered = degree - 1 if max(weights) == 1 else degree
        needed = 56 * len(weights) * counts[0, covered] + 16 * counts[0, degree]
        require("memory", int(min(needed, 1e300)), "the tape's index tables")
        # Column 0 stands for every negative degree.
        self._counts = numpy.pad(counts.astype(numpy.int64), ((0, 0), (1, 0)))
        self.size = self._counts[0, 1:].copy()
        self.start: list[int] = [0, *self.size.cumsum().tolist()]
        self.pairs: list[float] = [0.0, *_counts(weights * 2, degree)[0].cumsum().tolist()]
        self.zeros = numpy.zeros(self.size[-1])
        monomials = self._monomials(covered)
        monomials[self._offsets(self._suffixes(monomials)).sum(axis=1)] = monomials.copy()
        suffixes = self._suffixes(monomials)
        monomials[:, 0] = -(monomials @ self._weights)
        self.exponent = numpy.empty(monomials.T.shape, numpy.int32)
        self.exponent[self._axes] = monomials.T
        self.successor = numpy.empty(monomials.T.shape, numpy.uint32)
        self.successor[:] = numpy.arange(len(monomials))
        for weight in set(weights):
            # Variable v raises the first v suffix degrees and leaves the others.
            moves = (self._offsets(suffixes + weight) - self._offsets(suffixes)).cumsum(axis=1)
            for v, axis in enumerate(self._axes[1:]):
                if weights[axis] == weight:
                    self.successor[axis] += moves[:, v].astype(numpy.uint32)
        self.parent = numpy.zeros((self.size[degree // 2], 2), numpy.int64)
        for axis in self._axes[1:]:
            if degree // 2 >= weights[axis]:
                below = numpy.arange(self.size[degree // 2 - weights[axis]])
                self.parent[self.successor[axis, below], 0] = below
                self.parent[self.successor[axis, below], 1] = axis

    def _monomials(self, degree: int) -> Integers:
        """Every monomial free of the slack through `degree`, in no particular order."""
        monomials = numpy.zeros((self.size[degree], len(self._axes)), numpy.int64)
        found = 1
        for v in range(1, len(self._axes)):
            room = (degree - monomials[:found] @ self._weights) // self._weights[v]
            parents = numpy.repeat(numpy.arange(found), room)
            new = monomials[found : found + len(parents)]
            new[:] = monomials[parents]
            new[:, v] = numpy.arange(1, len(parents) + 1) - (room.cumsum() - room)[parents]
            found += len(parents)
        return monomials

    def _suffixes(self, monomials: Integers) -> Integers:
        """`[j, v]`: the degree of monomial j in the variables after v."""
        return (monomials * self._weights)[:, :0:-1].cumsum(axis=1)[:, ::-1]

    def _offsets(self, suffixes: Integers) -> Integers:
        """`[j, v]`: how many monomials agree with j before variable v and have more of v."""
        degrees = numpy.clip(suffixes - self._weights[:-1], -1, self.degree)
        return self._counts[numpy.arange(len(self._axes) - 1), degrees + 1]

    def locate(self, exponents: Integers) -> tuple[Integers, Integers]:
        """The block and the index in it of each row of exponents."""
        return exponents @ self.weights, self._offsets(self._suffixes(exponents[:, self._axes])).sum(axis=1)

    def position(self, exponents: tuple[int, ...]) -> tuple[int, int] | None:
        """`locate` for one monomial; None beyond the tables."""
        degree = index = 0
        for v in reversed(range(len(exponents))):
            weight = self._weights.item(v)
            if degree >= weight:
                index += self._counts.item(v, degree - weight + 1)
            degree += weight * exponents[self._axes[v]]
            if degree > self.degree:
                return None
        return degree, index

    def block(self, degree: int) -> list[tuple[int, ...]]:
        """The exponents of a block's entries."""
        if self.weights.max() == 1:
            return list(block(len(self.weights), degree))
        exponents = self.exponent[:, : self.size[degree]].T.copy()
        exponents[:, self.slack] += degree
        return list(map(tuple, exponents.tolist()))


@lru_cache(maxsize=8)
def _largest(weights: tuple[int, ...]) -> list[Layout]:
    return [Layout(weights, 1)]


def layout(weights: tuple[int, ...], degree: int) -> Layout:
    """Tables that reach `degree`. Larger tables extend smaller ones, so only the largest is kept."""
    cell = _largest(weights)
    if cell[0].degree < degree:
        # In few variables the tables are small, and rebuilding them order after order would dominate.
        cell[0] = Layout(weights, degree + degree // 2 if len(weights) <= 2 else degree)
    return cell[0]
