"""A tube's centre line and half-width as functions of the point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb, arb

from taylor.errors.budget import coefficients, norm, scaled
from taylor.errors.head import is_complex
from taylor.errors.horner import GROW, TINY, UNIT, Floats, Horner
from taylor.errors.proof import Proof
from taylor.errors.rounding import float_above

_MOST_TERMS = 1000  # of the half-width; higher degrees are merged, each into one power of s
_FEW_ROUNDINGS = 16 * UNIT
_NEGLIGIBLE = 32


@dataclass(frozen=True, eq=False)
class Envelope:
    """The claim |f - centre(u)| <= min(cap, terms(|u|) + tails(max |u_i|)), for the true coefficients."""

    centre: Horner
    terms: Horner
    tails: Horner
    cap: arb
    is_complex: bool  # the centre cannot tell: it may have no terms

    @classmethod
    def of(cls, proof: Proof, cap: arb) -> "Envelope":
        """The envelope of a proof whose truncation error is at most `cap` on the box."""
        centre: dict[tuple[int, ...], Any] = {}
        terms = {a: c.abs_upper() for a, c in scaled(proof.remainder.terms, proof.radii).items()}
        tails: dict[tuple[int, ...], arb]
        tails = {(k,): t.abs_upper() for k, t in proof.remainder.tails.items()}
        for a, c in scaled(coefficients(proof), proof.radii).items():
            if sum(a) <= proof.order:
                centre[a] = c
            elif len(terms) < _MOST_TERMS:
                terms[a] = norm([c, terms.get(a, arb(0))])
            else:  # |u^a| <= s^|a|
                tails[sum(a),] = norm([c, tails.get((sum(a),), arb(0))])
        n = len(proof.radii)
        return cls(Horner(centre, n), Horner(terms, n), Horner(tails, 1), cap, is_complex(proof))

    def width(self, u: Sequence[arb]) -> arb:
        """An exact bound of the half-width on balls of scaled offsets."""
        sizes = [x.abs_upper() for x in u]
        return min(self.cap, (self.terms.at(sizes) + self.tails.at([max(sizes)])).upper())

    def at(self, u: Sequence[arb]) -> Any:
        """A ball around the function's values on balls of scaled offsets."""
        value, spread = self.centre.at(u), arb(0, self.width(u))
        return value + (acb(spread, spread) if self.is_complex else spread)

    def on(self, u: Sequence[Floats], spreads: Sequence[Floats]) -> tuple[Floats, Floats, Any]:
        """Lower and upper bounds in floats, and a mask of the points where rounding has left them sharp."""
        middle, radius = self.centre.on(u, spreads)
        sizes = [np.minimum((np.abs(x) + d) * GROW, 1) for x, d in zip(u, spreads, strict=True)]
        cap = float_above(self.cap)
        width = np.minimum(
            (self.terms.above(sizes) + self.tails.above([np.maximum.reduce(sizes)])) * GROW, cap
        )
        reach = (width + radius) * GROW + np.zeros_like(u[0]) + TINY
        lower, upper = np.nextafter(middle - reach, -math.inf), np.nextafter(middle + reach, math.inf)
        spare = np.maximum(np.minimum(cap / _NEGLIGIBLE, cap - width), width / _NEGLIGIBLE**2)
        sharp = radius <= np.maximum(spare, _FEW_ROUNDINGS * np.abs(middle))
        return lower, upper, sharp & np.isfinite(lower) & np.isfinite(upper)
