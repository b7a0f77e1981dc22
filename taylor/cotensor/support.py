"""Bounds on where a series can have terms, known from its definition alone."""

from math import inf
from operator import add, le
from typing import NamedTuple

from taylor.monomials import Exponents


class Support(NamedTuple):
    """Outside these bounds, on the total degree and on each exponent, every coefficient is zero."""

    low: float
    high: float
    lows: tuple[float, ...]
    highs: tuple[float, ...]

    def holds(self, exponents: Exponents) -> bool:
        """Whether this coefficient may be other than zero."""
        return (
            self.low <= sum(exponents) <= self.high
            and all(map(le, self.lows, exponents))
            and all(map(le, exponents, self.highs))
        )

    @property
    def is_empty(self) -> bool:
        """Whether the series is zero."""
        return self.low == inf

    def union(self, other: "Support") -> "Support":
        """The support of a sum."""
        lows, highs = map(min, self.lows, other.lows), map(max, self.highs, other.highs)
        return Support(min(self.low, other.low), max(self.high, other.high), tuple(lows), tuple(highs))

    def intersection(self, other: "Support") -> "Support":
        """The support of a Hadamard product."""
        lows, highs = map(max, self.lows, other.lows), map(min, self.highs, other.highs)
        return bounded(max(self.low, other.low), min(self.high, other.high), tuple(lows), tuple(highs))

    def times(self, other: "Support") -> "Support":
        """The support of a convolution."""
        if self.is_empty or other.is_empty:
            return nowhere(len(self.lows))
        lows, highs = map(add, self.lows, other.lows), map(add, self.highs, other.highs)
        return Support(self.low + other.low, self.high + other.high, tuple(lows), tuple(highs))

    def shifted(self, axis: int, step: int) -> "Support":
        """The support after one exponent moves by `step`; terms that would get a negative one drop out."""
        lows, highs = list(self.lows), list(self.highs)
        lows[axis] = max(0, lows[axis] + step)
        highs[axis] += step
        return bounded(self.low + step, self.high + step, tuple(lows), tuple(highs))

    def without_constant(self) -> "Support":
        """The support once the constant term is dropped."""
        return bounded(max(1, self.low), self.high, self.lows, self.highs)


def bounded(low: float, high: float, lows: tuple[float, ...], highs: tuple[float, ...]) -> Support:
    """A support whose bounds have been sharpened by one another."""
    low, high = max(low, sum(lows)), min(high, sum(highs))
    if low == inf or low > high or not all(map(le, lows, highs)):
        return nowhere(len(lows))
    if low and sum(map(bool, highs)) == 1:
        lows = tuple(low if top else 0 for top in highs)
    return Support(low, high, lows, highs)


def nowhere(variables: int) -> Support:
    """The support of zero."""
    return Support(inf, -inf, (inf,) * variables, (-inf,) * variables)


def only(exponents: Exponents) -> Support:
    """The support of one monomial."""
    return Support(sum(exponents), sum(exponents), exponents, exponents)


def spanning(varies: list[bool]) -> Support:
    """The support of any series in the variables marked."""
    return Support(0, inf if any(varies) else 0, (0,) * len(varies), tuple(inf if v else 0 for v in varies))
