"""The known part of each node: its coefficients in balls, and the norms of its homogeneous blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, arb_poly

from taylor.cotensor.reading import read
from taylor.definition.nodes import Constant, Definition, Quotient
from taylor.definition.space import Space
from taylor.errors.majorant.weights import Polydisc, Weights, multinomial
from taylor.errors.rounding import ball
from taylor.monomials import block

Exponents = tuple[int, ...]
_Layout = tuple[tuple[Fraction, ...], tuple[int, ...], tuple[int, ...]]  # radii, times, apart


class Heads:
    """Reads nodes in one space of balls, and keeps the sums that do not depend on the depth."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._rows: dict[tuple[Definition, _Layout], list[list[arb]]] = {}
        self._matrices: dict[tuple[Definition, _Layout], arb_mat] = {}
        self._monomials: dict[tuple[_Layout, frozenset[int], int], list[tuple[Exponents, int, arb]]] = {}
        self._involved: dict[Definition, frozenset[int]] = {}
        self._reciprocals: dict[Definition, Definition] = {}

    def degree(self, node: Definition) -> float:
        """A bound on the node's total degree, perhaps infinite."""
        return read(node, self.space).support.high

    def degrees(self, node: Definition) -> tuple[float, ...]:
        """A bound on the node's degree in each variable."""
        return read(node, self.space).support.highs

    def involved(self, node: Definition) -> frozenset[int]:
        """The variables on which the node may depend."""
        if node not in self._involved:
            self._involved[node] = frozenset(k for k, high in enumerate(self.degrees(node)) if high > 0)
        return self._involved[node]

    def constant_term(self, node: Definition) -> Any:
        """The ball around the node's value at the centre."""
        return read(node, self.space).at(self.space.origin)

    def terms(self, node: Definition, degree: int) -> Iterator[tuple[Exponents, Any]]:
        """All coefficients of that total degree, in graded order."""
        at = read(node, self.space).at
        return ((exponents, at(exponents)) for exponents in block(len(self.space.names), degree))

    def reciprocal(self, node: Definition) -> Definition:
        """A node for `1 / node`, the same one each time."""
        if node not in self._reciprocals:
            self._reciprocals[node] = Quotient(Constant(Fraction(1)), node)
        return self._reciprocals[node]

    def rows(self, node: Definition, weights: Weights, depth: int) -> list[list[arb]]:
        """`rows[d][j]` encloses `sum |f_a| r^a / multinomial` over total degree d and degree j in time."""
        layout = (weights.radii, weights.times, weights.apart)
        rows = self._rows.setdefault((node, layout), [])
        cotensor = read(node, self.space)
        involved = self.involved(node)
        for degree in range(len(rows), depth + 1):
            row = [arb(0)] * (degree + 1 if weights.times else 1)
            if cotensor.support.low <= degree <= cotensor.support.high:
                for exponents, j, weight in self._weighted(layout, involved, degree):
                    coefficient = cotensor.at(exponents)
                    if not coefficient.is_zero():
                        row[j] += abs(coefficient) * weight
            rows.append(row)
        return rows[: depth + 1]

    def matrix(self, node: Definition, weights: Weights, depth: int) -> arb_mat:
        """`rows`, padded with zeros. A search tries many weights at one depth, so the last one is kept."""
        key = (node, (weights.radii, weights.times, weights.apart))
        if key not in self._matrices or self._matrices[key].nrows() != depth + 1:
            rows = self.rows(node, weights, depth)
            padding = [arb(0)] * len(rows[-1])
            self._matrices[key] = arb_mat([row + padding[len(row) :] for row in rows])
        return self._matrices[key]

    def forget(self) -> None:
        """Drops the sums. The coefficients stay with their nodes."""
        self._rows, self._matrices, self._monomials = {}, {}, {}

    def measured(self, depth: int) -> Iterator[list[arb]]:
        """For each node that a proof has measured to that depth, balls around its blocks on a box."""
        for node, (radii, _, _) in [key for key, rows in self._rows.items() if len(rows) > depth]:
            yield [row[0] for row in self.rows(node, Polydisc(radii), depth)]

    def _weighted(
        self, layout: _Layout, involved: frozenset[int], degree: int
    ) -> list[tuple[Exponents, int, arb]]:
        key = (layout, involved, degree)
        if key not in self._monomials:
            radii, times, apart = layout
            reach = [ball(r) for r in radii]
            positions = sorted(involved)
            result = []
            for part in block(len(positions), degree):
                placed = dict(zip(positions, part, strict=True))
                exponents = tuple(placed.get(k, 0) for k in range(len(radii)))
                weight = math.prod(map(pow, reach, exponents), start=arb(1)) / multinomial(exponents, apart)
                result.append((exponents, sum(exponents[k] for k in times), weight))
            self._monomials[key] = result
        return self._monomials[key]


@dataclass(frozen=True)
class Blocks:
    """Upper bounds of the norms of a node's blocks of degree 0 to N, in the weights v and w."""

    v: list[arb]
    w: list[arb]


class Norms:
    """The heads of degree at most `depth`, measured in one choice of weights."""

    def __init__(self, heads: Heads, weights: Weights, depth: int) -> None:
        self.heads = heads
        self.weights = weights
        self.depth = depth
        self._width = depth + 1 if weights.times else 1
        self._columns = arb_mat([list(pair) for pair in zip(*weights.columns(self._width), strict=True)])
        self._stretch = [weights.stretch(degree) for degree in range(depth + 1)]
        self._blocks: dict[Definition, Blocks] = {}
        self._moments: dict[int, list[arb]] = {}

    def blocks(self, node: Definition) -> Blocks:
        """The norms of the node's blocks."""
        if node not in self._blocks:
            sums = (self.heads.matrix(node, self.weights, self.depth) * self._columns).entries()
            v, w = ([(s * x).upper() for s, x in zip(self._stretch, sums[i::2], strict=True)] for i in (0, 1))
            self._blocks[node] = Blocks(v, w)
        return self._blocks[node]

    def size(self, node: Definition, level: int, start: int = 0) -> arb:
        """`|P|`: by how much the head P, from degree `start` on, can multiply a tail of that level (N2)."""
        return _dot(self.blocks(node).v[start:], self._moment(level)[start:])

    def action(self, node: Definition, level: int) -> arb:
        """`|P|`, or on a simplex with one time the less of that and the maximum of N5."""
        size, weights = self.size(node, level), self.weights
        if len(weights.apart) != 1 or self.heads.degree(node) <= 0:
            return size
        # With z for the odds of time, each round raises the degree of the Bernstein form by one.
        step, form = arb_poly([1, 1 / weights.columns(2)[0][1]]), arb_poly()
        rows = self.heads.rows(node, Polydisc(weights.radii, weights.times), self.depth)
        for row, stretch, moment in zip(rows, self._stretch, self._moment(level + 1), strict=True):
            form = form * step + arb_poly(row) * (stretch * moment)
        terms = (c * self._columns[j, 0] / math.comb(self.depth, j) for j, c in enumerate(form.coeffs()))
        return min(size, max((term.upper() for term in terms), default=size))

    def overflow(self, left: Definition, right: Definition, level: int) -> arb:
        """`over(P, Q)`: the tail of the product of two heads (N3)."""
        p, q = self.blocks(left), self.blocks(right)
        half = self.depth // 2 + 1  # of two degrees that add up to more than N, one is at least this
        total = arb_poly(p.v) * arb_poly(q.w[half:]) + arb_poly(q.v[:half]) * arb_poly(p.w[half:])
        return _dot(total.coeffs()[self.depth + 1 - half :], self._moment(level))

    def _moment(self, level: int) -> list[arb]:
        """`(1 + i / M)^level` for i below M = N + 1."""
        if level not in self._moments:
            m = self.depth + 1
            self._moments[level] = [(arb(m + i) / m) ** level for i in range(m)]
        return self._moments[level]


def _dot(values: list[arb], factors: list[arb]) -> arb:
    return sum(map(arb.__mul__, values, factors), arb(0)).upper()
