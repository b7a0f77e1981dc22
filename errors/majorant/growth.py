"""Closed-form majorants of entire data and of the linear equations that start from them.

`f << g` says that each coefficient of f is at most that of g in size. The labels are those of
"Linear equations with constant coefficients" in docs/majorants.md.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flint import arb


@dataclass(frozen=True)
class Envelope:
    """`f << scale * exp(rates . x + (spreads . x)^2)`. All entries are balls that are not negative."""

    scale: arb
    rates: tuple[arb, ...]
    spreads: tuple[arb, ...]

    @classmethod
    def constant(cls, size: arb, variables: int) -> "Envelope":
        """The envelope of a constant of that size."""
        zeros = (arb(0),) * variables
        return cls(size.upper(), zeros, zeros)

    def __add__(self, other: "Envelope") -> "Envelope":
        rates, spreads = largest([self.rates, other.rates]), largest([self.spreads, other.spreads])
        return Envelope(self.scale + other.scale, rates, spreads)

    def __mul__(self, other: "Envelope") -> "Envelope":
        # E1: by Cauchy and Schwarz, b_k b_l + c_k c_l is at most the product of the two hypotenuses.
        rates = tuple(a + b for a, b in zip(self.rates, other.rates, strict=True))
        spreads = tuple((a * a + b * b).sqrt() for a, b in zip(self.spreads, other.spreads, strict=True))
        return Envelope(self.scale * other.scale, rates, spreads)

    def times(self, factor: arb) -> "Envelope":
        """The envelope of a multiple."""
        return replace(self, scale=self.scale * factor)

    def lifted(self, axis: int, slack: float) -> "Envelope":
        """The envelope of `x f`, from `x << exp(slack x) / slack` (E2)."""
        rates = tuple(rate + slack if k == axis else rate for k, rate in enumerate(self.rates))
        return Envelope(self.scale / slack, rates, self.spreads)

    def derivative(self, axis: int, slack: float) -> "Envelope":
        """The envelope of a partial derivative (E2)."""
        result = self.times(self.rates[axis])
        for k, spread in enumerate(self.spreads):
            if not (spread * self.spreads[axis]).is_zero():
                result += self.times(2 * spread * self.spreads[axis]).lifted(k, slack)
        return result

    def on_box(self, radii: Sequence[arb], z: arb) -> arb:
        """A bound on `sum |f_a| (z r)^a`."""
        return self.scale * (z * _dot(self.rates, radii) + (z * _dot(self.spreads, radii)) ** 2).exp()


@dataclass(frozen=True)
class Mixture:
    """`f << scale * E[y^power exp(sum rates[k] y^speeds[k] x_k)]`, where y = 1 + `width` * w.

    E is the mean over w >= 0 with the density `2 exp(-w^2) / sqrt(pi)`, and each speed is 1 or 2.
    """

    scale: arb
    rates: tuple[arb, ...]
    speeds: tuple[int, ...]
    width: arb
    power: int

    def on_box(self, radii: Sequence[arb], z: arb) -> arb:
        """A bound on `sum |f_a| (z r)^a`, infinite where the mean does not exist (E6)."""
        terms = [z * rate * radius for rate, radius in zip(self.rates, radii, strict=True)]
        linear, square = (sum(x for x, s in zip(terms, self.speeds, strict=True) if s == m) for m in (1, 2))
        scale = self.scale
        if self.power:  # y^h <= (h / (e eta))^h exp(eta y), whatever eta > 0
            eta = 1 / (1 + 4 * self.width)
            scale *= (self.power / (arb.const_e() * eta)) ** self.power
            linear += eta
        room = 1 - square * self.width**2
        if not room > 0:
            return arb.pos_inf()
        drift = self.width * (linear + 2 * square)
        return 2 * scale * (linear + square + drift**2 / (4 * room)).exp() / room.sqrt()


@dataclass(frozen=True)
class Confined:
    """A majorant that holds only while each frozen variable stays below its entry of `limits` (E7)."""

    growth: "Growth"
    limits: tuple[tuple[int, arb], ...]

    def on_box(self, radii: Sequence[arb], z: arb) -> arb:
        """A bound on `sum |f_a| (z r)^a`, infinite past the limits."""
        within = all(z * radii[k] <= limit for k, limit in self.limits)
        return self.growth.on_box(radii, z) if within else arb.pos_inf()


Growth = Envelope | Mixture | Confined


def largest(vectors: Iterable[Sequence[arb]]) -> tuple[arb, ...]:
    """An exact upper bound in each position."""
    return tuple(max(x.upper() for x in column) for column in zip(*vectors, strict=True))


def _dot(a: Sequence[arb], b: Sequence[arb]) -> arb:
    return sum(map(arb.__mul__, a, b), arb(0))
