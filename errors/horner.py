"""Horner's scheme in several variables: on balls, and on arrays of floats with a proved radius."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, arb_poly
from numpy.typing import NDArray

from taylor.errors.rounding import float_above

Floats = NDArray[np.float64]

UNIT = 2.0**-53  # the relative error of one rounding to nearest
TINY = 2.0**-1060  # more than any eight underflows lose
GROW = 1 + 16 * UNIT  # makes up for eight roundings in a sum of products of numbers that are not negative


def floats_are_standard() -> bool:
    """Whether floats round to nearest and underflow gradually: another library may have changed either."""
    one, small, least = 1.0, math.ldexp(1, -60), sys.float_info.min
    return one + small == one == one - small and least / 4 * 4 == least


@dataclass(frozen=True, eq=False)
class Horner:
    """The polynomial `sum terms[a] u^a`, with ball coefficients, in `n` variables."""

    terms: Mapping[tuple[int, ...], arb | acb]
    n: int

    def at(self, point: Sequence[arb]) -> Any:
        """A ball around the value, at flint's current precision."""
        return _on_balls(self._balls, point) if self.n else self.terms.get((), arb(0))

    def on(self, middles: Sequence[Floats], radii: Sequence[Floats]) -> tuple[Any, Any]:
        """Midpoints and radii that enclose the values on `middles +- radii`, unless they are not finite."""
        return _on_floats(self._floats, [(u, np.abs(u) + d, d) for u, d in zip(middles, radii, strict=True)])

    def above(self, sizes: Sequence[Floats]) -> Any:
        """Upper bounds of the values where no coefficient is negative and 0 <= u <= sizes <= 1."""
        # A term meets one rounding when it is stored, one for each variable and two for each degree.
        roundings = 1 + self.n + 2 * self._degree
        return _plainly(self._floats, sizes) * (1 + 2 * (roundings + 2) * UNIT) + self._underflows

    @cached_property
    def _degree(self) -> int:
        return max(map(sum, self.terms), default=0)

    @cached_property
    def _underflows(self) -> float:
        """Each step may lose TINY, which later products cannot enlarge."""
        return TINY * (len(self.terms) + 1) * (self._degree + self.n)

    @cached_property
    def _balls(self) -> Any:
        kind = acb_poly if any(isinstance(c, acb) for c in self.terms.values()) else arb_poly
        return _nest(self.terms, self.n, lambda row: kind([0 if c is None else c for c in row]))

    @cached_property
    def _floats(self) -> Any:
        pairs = {a: split(c) for a, c in self.terms.items()}
        return _nest(pairs, self.n, list) if self.n else pairs.get(())


def split(value: arb) -> tuple[float, float]:
    """A float near the ball's midpoint, and a radius around it that covers the ball."""
    middle = float(value)
    return middle, float_above(abs(value - middle))


def _nest(terms: Mapping[tuple[int, ...], Any], n: int, last: Any) -> Any:
    """Lists by the exponent of each variable in turn, with None for what is absent."""
    groups: dict[int, dict[tuple[int, ...], Any]] = {}
    for exponents, c in terms.items():
        groups.setdefault(exponents[0], {})[exponents[1:]] = c
    row = [groups.get(e) for e in range(max(groups, default=-1) + 1)]
    if n == 1:
        return last([group and group[()] for group in row])
    return [group and _nest(group, n - 1, last) for group in row]


def _on_balls(nested: Any, point: Sequence[arb]) -> Any:
    if len(point) == 1:
        return nested(point[0])
    total = arb(0)
    for inner in reversed(nested):
        total = total * point[0] if inner is None else total * point[0] + _on_balls(inner, point[1:])
    return total


def _plainly(nested: Any, point: Sequence[Floats]) -> Any:
    if not point:
        return nested[0] + nested[1]
    total: Any = 0.0
    for inner in reversed(nested):
        total = total * point[0] if inner is None else total * point[0] + _plainly(inner, point[1:])
    return total


def _on_floats(nested: Any, point: Sequence[tuple[Floats, Floats, Floats]]) -> tuple[Any, Any]:
    if nested is None or not point:
        return nested or (0.0, 0.0)
    u, reach, spread = point[0]
    middle: Any = 0.0
    radius: Any = 0.0
    for inner in reversed(nested):
        c, doubt = _on_floats(inner, point[1:])
        # |y u + c - fl(fl(m u) + c)| <= rad(y) (|u| + d) + |m| d + rad(c) + UNIT (|product| + |sum|)
        carried = radius * reach + np.abs(middle) * spread + doubt
        product = middle * u
        middle = product + c
        radius = (carried + UNIT * (np.abs(product) + np.abs(middle))) * GROW + TINY
    return middle, radius
