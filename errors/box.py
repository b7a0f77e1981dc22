"""The box on which a tube holds, and the points in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from taylor.definition.space import Space
from taylor.errors.horner import GROW, TINY, UNIT, Floats, split
from taylor.errors.interval import Interval
from taylor.errors.rounding import ball, bracket, float_above, float_below
from taylor.exceptions import DomainError
from taylor.rings.precision import precision

_WIDENING = 1 + Fraction(1, 2**20)
SPARE = Fraction(1, 2**240)  # relative room for an irrational edge, however that is computed
_NORMAL = (2.0**-900, 2.0**900)  # radii that can be divided by in floats


def covering(space: Space, radii: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """The radii, widened by rounding errors at most, so that the floats `at - r` and `at + r` are inside.

    So are the short decimals that they print as. Otherwise `1 + 0.1` would lie outside the radius 0.1
    about 1, and "0.3" outside the radius 0.3. So are the exact ends about an irrational point.
    """
    widened = []
    for point, r in zip(space.readable.points, radii, strict=True):
        reach = r
        try:
            low, high = bracket(point)
        except DomainError:
            raise DomainError(
                f"a tube needs a real expansion point, not {point}; "
                "expand at 0, and add the point to the variable"
            ) from None
        if max(abs(low), r) < _NORMAL[1]:
            floats = [x for s in (r, -r) for x in (float(low + s), float(low) + float(s))]
            decimals = [Fraction(f"{x:.15g}") for x in floats if float(f"{x:.15g}") == x]
            places = decimals + [Fraction(x) for x in floats]
            reach = max(r, *(abs(x - end) for x in places for end in (low, high)))
        reach = reach if reach <= r * _WIDENING else r
        spare = (abs(low) + r) * SPARE
        widened.append(reach + spare if 0 < high - low < spare else reach)
    return tuple(widened)


@dataclass(frozen=True, eq=False)
class Box:
    """The points with |x - at| <= radii. Scaled offsets are u = (x - at) / r, and 0 where r is 0."""

    space: Space
    radii: tuple[Fraction, ...]
    bits: int

    @cached_property
    def centres(self) -> list[tuple[Fraction, Fraction]]:
        """Rationals below and above each coordinate of the expansion point."""
        return [bracket(point, self.bits) for point in self.space.points]

    @cached_property
    def sides(self) -> list[tuple[Fraction, Fraction]]:
        """The ends, for each variable, of what is certainly inside."""
        return [(high - r, low + r) for (low, high), r in zip(self.centres, self.radii, strict=True)]

    @cached_property
    def float_sides(self) -> list[tuple[float, float]]:
        """The least and the greatest float inside, for each variable."""
        return [(float_above(low), float_below(high)) for low, high in self.sides]

    @cached_property
    def _balls(self) -> list[tuple[arb, arb]]:
        """The centre and the radius of each variable."""
        with precision(self.bits):
            pairs = zip(self.centres, self.radii, strict=True)
            return [(ball(low).union(ball(high)), ball(r)) for (low, high), r in pairs]

    def check_count(self, point: Sequence[Any]) -> None:
        """`TypeError` unless there is one coordinate for each variable."""
        if len(point) != len(self.radii):
            raise TypeError(f"give one argument for each of {', '.join(self.space.names)}, not {len(point)}")

    def scaled(self, point: Sequence[Any]) -> list[arb]:
        """Balls around the scaled offsets of a point whose coordinates are numbers, balls or intervals."""
        offsets = []
        for i, (value, r) in enumerate(zip(point, self.radii, strict=True)):
            if isinstance(value, float) and self.float_sides[i][0] <= value <= self.float_sides[i][1]:
                offsets.append((arb(value) - self._balls[i][0]) / self._balls[i][1] if r else arb(0))
                continue
            low, high = self._between(value)
            if low < self.sides[i][0] or high > self.sides[i][1]:
                raise self._outside(i, value)
            least, most = low - self.centres[i][1], high - self.centres[i][0]
            u = ball(least / r) if r else arb(0)
            offsets.append(u if least == most else u.union(ball(most / r)))
        return offsets

    def scaled_floats(self, points: Sequence[Floats]) -> tuple[list[Floats], list[Floats]]:
        """Midpoints and radii around the scaled offsets; the radii are infinite where floats cannot serve."""
        middles, spreads = [], []
        for i, (x, r) in enumerate(zip(points, self.radii, strict=True)):
            inside = (x >= self.float_sides[i][0]) & (x <= self.float_sides[i][1])
            if not inside.all():
                raise self._outside(i, x[~inside][0])
            if not _NORMAL[0] < r < _NORMAL[1]:
                middles.append(np.zeros_like(x))
                spreads.append(np.full_like(x, math.inf if r else 0))
                continue
            centre, doubt = split(self._balls[i][0])
            u = (x - centre) / float(r)
            # The difference, the radius and the quotient are each rounded at most once.
            roundings = 1 + (centre != 0) + (float(r) != r)
            middles.append(u)
            spreads.append((roundings * UNIT * np.abs(u) + doubt / float(r)) * GROW + TINY)
        return middles, spreads

    def _between(self, value: Any) -> tuple[Fraction, Fraction]:
        if isinstance(value, Interval):
            return Fraction(value.lower), Fraction(value.upper)
        return bracket(value, self.bits)

    def _outside(self, i: int, value: Any) -> DomainError:
        name, (low, high) = self.space.names[i], self.float_sides[i]
        return DomainError(
            f"{name} = {value} is outside the box, where {low!r} <= {name} <= {high!r}; "
            "certify a larger radius"
        )
