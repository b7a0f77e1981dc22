"""The maximum of a polynomial on the cube [-1, 1]^n, by branch and bound.

A cell is the polynomial rewritten so that its own part of the cube is again the cube. Cells are held in
balls while their terms cancel heavily, and from then on in floats, with each rounding added to the bound.
"""

import heapq
import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly

from taylor.errors.horner import UNIT, Floats, floats_are_standard
from taylor.monomials import Exponents, table

_SAMPLES = (1.0, -1.0, 0.83, -0.71, 0.47)  # only to learn the polynomial's size
_CANCELLATION = 2**8  # the ratio of a cell's terms to the polynomial's size that floats can bear
_CELL_COST, _BALL_COST = 2000, 20  # a cell's overhead and a product of balls, counted in entries of floats
_MOST_DEGREE = 2000
_UNDERFLOW = 2.0**-900  # relative to a cell's terms plus 1, more than all underflows of one step


def maximum(terms: Mapping[Exponents, arb], tolerance: float, effort: int, absolute: bool = False) -> arb:
    """An exact upper bound of `sum terms[a] u^a`, or of its absolute value, on the cube.

    The search ends within `tolerance` of the truth, relative to the polynomial's size, or after work on
    about `effort` numbers. The bound holds either way.
    """
    plain = sum((abs(c) if absolute or any(a) else c for a, c in terms.items()), arb(0)).upper()
    size = _sampled_size(terms) if any(map(any, terms)) else arb(0)
    if size.is_zero() or not floats_are_standard():
        return plain
    least = size * tolerance / (4 * len(terms))
    kept = {a: c.mid() for a, c in terms.items() if abs(c.mid()) > least and sum(a) <= _MOST_DEGREE}
    if not any(map(any, kept)):
        return plain
    slack = sum((abs(c - kept.get(a, 0)) for a, c in terms.items()), arb(0))
    layout = _Layout(list(kept))
    whole = np.array([kept.get(a, arb(0)) / size for a in map(tuple, layout.exponents.tolist())])
    cells = [_in_floats(sign * c) for c in _tamed(layout, whole, effort) for sign in (1, -1)[: 1 + absolute]]
    if not all(math.isfinite(base + np.abs(c).sum() * 2.0**64) for base, c in cells):
        return plain
    return min(plain, (size * _search(layout, cells, tolerance, effort) + slack).upper())


def _sampled_size(terms: Mapping[Exponents, arb]) -> arb:
    n = len(next(iter(terms)))
    points = [[arb(_SAMPLES[(k + k // 2 * i) % len(_SAMPLES)]) for i in range(n)] for k in range(5)]
    values = (sum((math.prod(map(pow, u, a), start=c) for a, c in terms.items()), arb(0)) for u in points)
    return max(value.abs_upper() for value in values)


class _Layout:
    """The monomials that can occur in a cell, the constant first, and the substitutions on them."""

    def __init__(self, present: list[Exponents]) -> None:
        self.degrees = np.max(present, axis=0)
        rows = table(len(self.degrees), max(map(sum, present)))
        self.exponents = rows = rows[(rows <= self.degrees).all(axis=1)]
        degree = rows.sum(axis=1)
        self.odd = (rows % 2).any(axis=1)
        self.linear = (rows.T * (degree == 1)).astype(float)
        self.higher = (rows.T * (degree > 1)).astype(float)
        self._fibres = [
            np.unique(rows * (np.arange(rows.shape[1]) != i), axis=0, return_inverse=True)[1].ravel()
            for i in range(rows.shape[1])
        ]
        self._matrices: dict[tuple[int, float, bool], Any] = {}

    def substitute(self, cell: Any, axis: int, centre: float) -> Any:
        """The cell with u = centre + (1 - |centre|) v along one axis: a half for +-1/2, a face for +-1."""
        places = self._fibres[axis], self.exponents[:, axis]
        grid = np.zeros((places[0].max() + 1, self.degrees[axis] + 1), dtype=cell.dtype)
        grid[places] = cell
        key = (grid.shape[1], centre, cell.dtype == object)
        if key not in self._matrices:
            self._matrices[key] = _powers(*key)
        if cell.dtype == object:
            return np.array((arb_mat(grid.tolist()) * self._matrices[key]).tolist())[places]
        return (grid @ self._matrices[key])[places]


def _powers(count: int, centre: float, in_balls: bool) -> Any:
    """Row k holds the coefficients of (centre + (1 - |centre|) v)^k, whose absolute values add up to 1."""
    if in_balls:
        line = arb_poly([centre, 1 - abs(centre)])
        powers = itertools.accumulate([line] * (count - 1), arb_poly.__mul__, initial=arb_poly([1]))
        return arb_mat([[*p.coeffs(), *[0] * (count - len(p))] for p in powers])
    matrix = np.zeros((count, count))
    matrix[0, 0] = 1
    for k in range(1, count):  # each entry gains one rounding, of a sum whose terms have the same sign
        matrix[k] = centre * matrix[k - 1]
        matrix[k, 1:] += (1 - abs(centre)) * matrix[k - 1, :-1]
    return matrix


def _tamed(layout: _Layout, whole: Any, effort: int) -> list[Any]:
    """Cells in balls that cover the cube, split until their terms no longer cancel heavily."""
    tickets = itertools.count()

    def entry(cell: Any) -> tuple[arb, int, Any]:
        return -np.abs(cell[1:]).sum().mid(), next(tickets), cell

    cells, size = [entry(whole)], arb(1)
    while effort > 0 and -cells[0][0] > _CANCELLATION * size:
        norm, _, cell = heapq.heappop(cells)
        axis = int(np.argmax(layout.exponents.T @ np.abs(cell / norm).astype(float)))
        for centre in (-0.5, 0.5):
            half = layout.substitute(cell, axis, centre)
            size = max(size, abs(half[0].mid()))
            heapq.heappush(cells, entry(half))
        effort -= _BALL_COST * len(cell) * (8 + int(layout.degrees[axis]) // 8)
    return [cell for *_, cell in cells]


def _in_floats(cell: Any) -> tuple[float, Floats]:
    """Floats, and a constant that makes their polynomial at least the cell's."""
    floats = cell.astype(float)
    doubt = np.abs(cell - floats.astype(object)).sum()
    return _above(float(doubt.upper())), floats


def _above(value: float) -> float:
    return math.nextafter(value, math.inf)


def _search(layout: _Layout, fresh: list[tuple[float, Floats]], tolerance: float, effort: int) -> float:
    """Splits the cell of the highest bound until that bound is close to a value that is taken."""
    cells: list[tuple[float, int, int, float, Floats]] = []
    tickets = itertools.count()
    taken = -math.inf
    while True:
        for start, polynomial in fresh:
            base, cell, rise, axis = _examine(layout, start, polynomial)
            taken = max(taken, base)
            heapq.heappush(cells, (-_above(base + rise), next(tickets), axis, base, cell))
            effort -= _CELL_COST + len(cell) * (2 + int(layout.degrees[axis]) // 32)
        negated, _, axis, base, cell = heapq.heappop(cells)
        if -negated - taken <= max(tolerance, 8 * UNIT) * max(1, abs(taken)) or effort <= 0:
            return -negated
        fresh = [_moved(layout, base, cell, axis, centre) for centre in (-0.5, 0.5)]


def _moved(layout: _Layout, base: float, cell: Floats, axis: int, centre: float) -> tuple[float, Floats]:
    # With degree D, each product meets at most D roundings in the matrix and D + 1 in the dot product.
    # The rows of the matrix have norm 1, so together they lose less than (2 D + 2) UNIT |cell|.
    norm = float(np.abs(cell).sum())
    loss = (2 * int(layout.degrees[axis]) + 2) * UNIT * norm * 1.01 + _UNDERFLOW * (1 + norm)
    return _above(base + loss), layout.substitute(cell, axis, centre)


def _examine(layout: _Layout, base: float, cell: Floats) -> tuple[float, Floats, float, int]:
    """A face with the maximum of `base + cell`, less its constant; how far it rises; the axis to split."""
    summed = 1 + 4 * len(cell) * UNIT  # makes up for the roundings in a sum of terms that are not negative
    while True:
        base, cell[0] = _above(base + cell[0]), 0
        sizes = np.abs(cell)
        slopes, bends = layout.linear @ cell, layout.higher @ sizes * summed + _UNDERFLOW
        # The derivative along i is within bends[i] of slopes[i]: if it keeps its sign, go to that end.
        monotone = np.flatnonzero(np.abs(slopes) > bends)
        if not len(monotone):
            rise = np.where(layout.odd, sizes, np.maximum(cell, 0)).sum()  # even powers lie in [0, 1]
            return base, cell, _above(float(rise) * summed), int(np.argmax(bends))
        for axis in monotone.tolist():
            base, cell = _moved(layout, base, cell, axis, math.copysign(1, slopes[axis]))
