"""The product of two cotensors."""

from collections.abc import Iterable
from itertools import product
from math import inf
from typing import Any

from taylor.cotensor.forcing import Cotensor, Thunk
from taylor.cotensor.support import Support
from taylor.definition.space import Space
from taylor.monomials import Exponents

_Pairs = Iterable[tuple[Exponents, Exponents]]

_EDGE = 8  # terms at each end of a long convolution that are multiplied one by one; the smallest tile
_LONG = 48  # the length from which tiles pay


class Convolution(Cotensor):
    """The Cauchy product. It never demands a factor whose partner lies outside the other's support."""

    __slots__ = ("tiles",)

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.tiles: dict[int, tuple[int, Any]] = {}

    def bound(self) -> Support:
        return self.operands[0].support.times(self.operands[1].support)

    def compute(self, exponents: Exponents) -> Thunk:
        a, b = self.operands[0].support, self.operands[1].support
        ranges = [
            range(int(max(a_low, e - b_high)), int(min(a_high, e - b_low)) + 1)
            for e, a_low, a_high, b_low, b_high in zip(
                exponents, a.lows, a.highs, b.lows, b.highs, strict=True
            )
        ]
        if len(ranges) > 1:
            partners = [range(e - r.start, e - r.stop, -1) for e, r in zip(exponents, ranges, strict=True)]
            return self._sum(zip(product(*ranges), product(*partners), strict=True))
        degree, indices = exponents[0], ranges[0]
        if len(indices) > _LONG and self.space.ring.polynomials is not None and a.high == b.high == inf:
            return self._relaxed(degree, indices)
        return self._sum(((i,), (degree - i,)) for i in indices)

    def _sum(self, pairs: _Pairs) -> Thunk:
        a, b = self.operands
        a_known, b_known, zero = a.values.get, b.values.get, self.space.ring.zero
        left, right = [], []
        for i, j in pairs:
            x, y = a_known(i), b_known(j)
            if x is None or y is None:
                if not (a.support.holds(i) and b.support.holds(j)):
                    continue
                if x is None:
                    x = yield a, i
                if y is None:
                    y = yield b, j
            if x is not zero and y is not zero:
                left.append(x)
                right.append(y)
        return self.space.ring.dot(left, right) if left else zero

    def _relaxed(self, degree: int, indices: range) -> Thunk:
        """Van der Hoeven's relaxed product, with indices counted from each factor's valuation.

        Beyond the edges, the quadrant of index pairs is tiled by squares [s, 2s) x [ms, (m+1)s) and their
        mirror images, s a power of two. Such a tile first contributes to the term (m+1)s, by which time
        a plain convolution needs all its inputs too. So FLINT multiplies it whole, and causality holds.
        """
        edges = [*indices[:_EDGE], *indices[-_EDGE:]]
        value = yield from self._sum(((i,), (degree - i,)) for i in edges)
        n = len(indices) - 1
        interior = yield from self._pending(_EDGE, n // _EDGE)
        return self.space.ring.add(value, interior[n % _EDGE])

    def _pending(self, size: int, block: int) -> Thunk:
        """What tiles of this size and larger add to the terms `block * size + k`, for k < size."""
        polynomial = self.space.ring.polynomials
        if block < 2:
            return polynomial([])
        held, total = self.tiles.get(size, (None, None))
        if held != block:
            coarser = yield from self._pending(2 * size, block // 2)
            earlier = yield from self._tiles(size, block - 2)
            later = yield from self._tiles(size, block - 1)
            total = coarser.right_shift(size * (block % 2)) + earlier.right_shift(size) + later
            total = total.truncate(size)
            self.tiles[size] = block, total
        return total

    def _tiles(self, size: int, m: int) -> Thunk:
        """The product over the tile [s, 2s) x [ms, (m+1)s), plus that over its mirror image."""
        total = self.space.ring.polynomials([])
        held, known = self.tiles.get(-size, (None, None))
        if held == m or m < 1:
            return known if held == m else total
        for i, j in {(1, m), (m, 1)}:
            left = yield from self._slice(self.operands[0], i * size, size)
            total = total + left * (yield from self._slice(self.operands[1], j * size, size))
        self.tiles[-size] = m, total
        return total

    def _slice(self, factor: Cotensor, start: int, size: int) -> Thunk:
        start += int(factor.support.lows[0])
        values = []
        for i in range(start, start + size):
            value = factor.values.get((i,))
            values.append((yield factor, (i,)) if value is None else value)
        return self.space.ring.polynomials(values)
