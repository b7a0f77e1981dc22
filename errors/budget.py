"""Where a tube's error comes from. Polynomials here are in u = h / r, so that the box is a cube."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from taylor.errors.proof import Proof
from taylor.errors.rounding import ball
from taylor.monomials import block
from taylor.rings.precision import precision

Terms = Mapping[tuple[int, ...], Any]

_GUARD_BITS = 64


@dataclass(frozen=True)
class Budget:
    """Bounds on the whole box, whose sum bounds the distance from f to the midpoints' polynomial.

    Attributes
    ----------
    truncation
        The remainder, and the midpoints of the terms above the order, in absolute value.
    noise
        What the radii of the coefficients add. More bits make it smaller.
    """

    truncation: arb
    noise: arb


def budget(proof: Proof) -> Budget:
    """A quick account of a proof. Their sum is at least the `error` of its tube, less rounding."""
    with precision(working_bits(proof)):
        terms = scaled(coefficients(proof), proof.radii)
        between = norm(c.mid() for a, c in terms.items() if sum(a) > proof.order)
        return Budget((between + remainder(proof)).upper(), noise(terms).upper())


def working_bits(proof: Proof) -> int:
    """A precision at which the tube's own arithmetic adds next to nothing."""
    return proof.bits + _GUARD_BITS


def coefficients(proof: Proof) -> Terms:
    """The proof's coefficients by exponents, in graded order, without the exact zeros."""
    n = len(proof.radii)
    exponents = (a for degree in range(proof.depth + 1) for a in block(n, degree))
    return {a: c for a, c in zip(exponents, proof.coefficients, strict=True) if not c.is_zero()}


def scaled(terms: Terms, radii: Sequence[Fraction]) -> Terms:
    """The same polynomial in u, without the terms that a radius of zero removes."""
    top = max(map(sum, terms), default=0)
    powers = [[r**e for e in range(top + 1)] for r in map(ball, radii)]
    products = {a: math.prod(map(list.__getitem__, powers, a), start=c) for a, c in terms.items()}
    return {a: c for a, c in products.items() if not c.is_zero()}


def norm(values: Iterable[arb | acb]) -> arb:
    """An upper bound of the sum of the absolute values."""
    return sum((c.abs_upper() for c in values), arb(0)).upper()


def noise(terms: Terms) -> arb:
    """An upper bound of the sum of the radii."""
    return norm(c - c.mid() for c in terms.values())


def remainder(proof: Proof) -> arb:
    """The largest value of the remainder on the box."""
    return norm([*scaled(proof.remainder.terms, proof.radii).values(), *proof.remainder.tails.values()])


def displacement(terms: Terms, radii: Sequence[Fraction], shifts: Sequence[arb]) -> arb:
    """How much `sum terms[a] h^a` can change on the box when each h_i moves by at most `shifts[i]`.

    Expanding (h + d)^a shows that |(h + d)^a - h^a| <= (r + |d|)^a - r^a.
    """
    if all(d.is_zero() for d in shifts):
        return arb(0)
    near = [ball(r) for r in radii]
    far = [r + d.abs_upper() for r, d in zip(near, shifts, strict=True)]
    return norm(c * (math.prod(map(pow, far, a)) - math.prod(map(pow, near, a))) for a, c in terms.items())
