"""The polynomial that a tube shows, and its distance from the series."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from taylor.errors.budget import Terms, coefficients, displacement, noise, norm, remainder, scaled
from taylor.errors.extrema import maximum
from taylor.errors.proof import Proof
from taylor.errors.rounding import ball
from taylor.exceptions import DomainError
from taylor.monomials import block
from taylor.polynomial import Polynomial
from taylor.rings import CC, QQ, RR, SYMBOLIC, Ring, complex_balls, reals
from taylor.rings.balls import Balls
from taylor.rings.enclosure import enclose
from taylor.rings.multiprecision import Multiprecision
from taylor.series import Series

_NEGLIGIBLE = 16  # rounding may add one part in so many to the error
_TOLERANCE, _EFFORT = 2.0**-7, 5_000_000  # of the search for the largest value of the terms above the order
_MOST_TERMS = 40_000
_LINES = 4  # directions in which complex values are measured
_DOUBLE = 53
_LEAST_BITS = 64


@dataclass(frozen=True, eq=False)
class Head:
    """A polynomial's ring and coefficients, and a bound of its distance from the series on the box."""

    ring: Ring
    terms: Terms
    error: arb


def distance(proof: Proof) -> tuple[arb, arb]:
    """The truncation and the noise of `budget`, the first with the signs of the known terms counted."""
    terms = scaled(coefficients(proof), proof.radii)
    between = {a: c.mid() for a, c in terms.items() if sum(a) > proof.order}
    size = norm(between.values())
    if 1 < len(between) <= _MOST_TERMS:
        size = min(size, _modulus(between) if is_complex(proof) else _largest(between, _EFFORT))
    return (size + remainder(proof)).upper(), noise(terms)


def _largest(terms: Terms, effort: int) -> arb:
    return maximum(terms, _TOLERANCE, effort, absolute=True)


def _modulus(terms: Terms) -> arb:
    """Any complex number lies within pi / 2K of one of K evenly spread lines, and projects onto that."""
    turns = (acb(arb(k) / _LINES).exp_pi_i() for k in range(_LINES))
    widths = (_largest({a: (turn * c).real for a, c in terms.items()}, _EFFORT // _LINES) for turn in turns)
    return (max(widths) / (arb(1) / (2 * _LINES)).cos_pi()).upper()


def is_complex(proof: Proof) -> bool:
    """Whether the coefficients are complex balls."""
    return isinstance(proof.coefficients[0], acb)


def choose(proof: Proof, truncation: arb, doubt: arb, tol: Fraction | None) -> Head:
    """The head over the series' own ring, unless rounding to that ring would spoil the error."""
    own = proof.definition.space.readable.ring
    known = coefficients(proof)
    terms = {a: c for a, c in known.items() if sum(a) <= proof.order}
    middles = {a: c.mid() for a, c in terms.items()}
    proved = truncation + doubt
    if isinstance(own, Balls):
        return Head(own, terms, proved.upper())
    if own is QQ and truncation.is_zero() and len(terms) == len(known) and _exact(proof) is not None:
        return Head(own, terms, arb(0))
    if own in (RR, CC) or isinstance(own, Multiprecision):
        bits = own.bits if isinstance(own, Multiprecision) else _DOUBLE
        rounded = {a: _rounded(c, own) for a, c in middles.items()}
        loss = norm(scaled({a: rounded[a] - middles[a] for a in middles}, proof.radii).values())
        loss += _evaluation(proof, rounded, bits)
        error = (proved + loss).upper()
        harmless = truncation.is_zero() or loss * _NEGLIGIBLE <= proved
        if error.is_finite() and (harmless if tol is None else error <= ball(tol)):
            return Head(own, rounded, error)
    if is_complex(proof):
        return Head(complex_balls(_bits(proof)), terms, proved.upper())
    # Midpoints fit this ring exactly. The error also holds for the true coefficients, which exact rings show.
    bits = max([_bits(proof), *(c.bits() for c in middles.values())])
    return Head(reals(bits), middles, (proved + _evaluation(proof, middles, bits, used=False)).upper())


def polynomial(proof: Proof, head: Head) -> Polynomial:
    """The head as users see it."""
    space = proof.definition.space.readable
    if space.ring in (QQ, SYMBOLIC) and (exact := _exact(proof)) is not None:
        return exact
    zero = acb(0) if is_complex(proof) else arb(0)
    exponents = (a for degree in range(proof.order + 1) for a in block(len(space.names), degree))
    values: Any = [head.terms.get(a, zero) for a in exponents]
    if head.ring in (RR, CC):
        values = np.array(list(map(float if head.ring is RR else complex, values)))
    else:
        values = [head.ring.export(head.ring.convert(c)) for c in values]
    return Polynomial(space.over(head.ring), proof.order, values)


def _exact(proof: Proof) -> Polynomial | None:
    try:
        return Series(proof.definition).truncate(proof.order)
    except DomainError:  # such as exp(1 + x) over QQ, which can be certified all the same
        return None


def _bits(proof: Proof) -> int:
    return max(proof.bits, _LEAST_BITS) + _LEAST_BITS // 2


def _rounded(point: Any, ring: Ring) -> Any:
    """The value that the ring keeps for an exact ball."""
    if isinstance(ring, Multiprecision):
        sign, mantissa, exponent, _ = ring.convert(point)._mpf_
        return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
    return acb(complex(point)) if isinstance(point, acb) else arb(float(point))


def _evaluation(proof: Proof, terms: Terms, bits: int, used: bool = True) -> arb:
    """What rounding the expansion point to `bits` can change; if `used`, Horner's roundings as well."""
    unit = arb((1, -bits))
    points = proof.definition.space.readable.points
    shifts = [arb(0) if _fits(p, bits) else 2 * unit * abs(enclose(p)) for p in points]
    loss = displacement(terms, proof.radii, shifts)
    if used and proof.order:
        # A term of degree d meets d roundings of offsets, d of products, and d + n of sums.
        weighted = (c * (3 * sum(a) + len(a)) for a, c in scaled(terms, proof.radii).items())
        loss += norm(weighted) * unit * (3 if is_complex(proof) else 1.01)
    return loss


def _fits(point: Any, bits: int) -> bool:
    """Whether a number with so many bits holds the point exactly."""
    if not isinstance(point, Fraction) or point.denominator.bit_count() > 1:
        return False
    return abs(point.numerator).bit_length() <= bits and point.denominator.bit_length() < 1000
