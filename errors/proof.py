"""What a method of certification hands to `Tube`.

Throughout, h = x - at is the offset from the true expansion point, the box is |h_i| <= r_i, and
s(h) = max |h_i| / r_i (over r_i > 0) says how far out in the box h lies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flint import acb, arb

from taylor.definition.nodes import Definition


@dataclass(frozen=True)
class Remainder:
    """The function `sum terms[a] |h|^a + sum tails[k] s(h)^k`. Only upper ends of the balls count.

    A Lagrange remainder fills `terms`. A bound t on `sum |f_a| r^a` over |a| > n is `tails={n + 1: t}`.
    """

    terms: Mapping[tuple[int, ...], arb] = field(default_factory=dict)
    tails: Mapping[int, arb] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Proof:
    """The claim `|f(at + h) - sum over |a| <= depth of f_a h^a| <= remainder(h)` for real h in the box.

    Attributes
    ----------
    method
        The name under which `certify` knows the method.
    definition
        The series f, prepared. Its space gives the variables, the point and the user's ring.
    radii
        One per variable, none negative.
    order
        The order of the tube's polynomial.
    depth
        At least `order`. The tube accounts for the terms in between, with their signs.
    coefficients
        Balls around the true f_a for |a| <= depth, in graded order: all `arb`, or all `acb`.
    remainder
        Finite. It leaves out the radii of the coefficients and all rounding: the tube counts those.
    bits
        The precision of the coefficients.
    """

    method: str
    definition: Definition
    radii: tuple[Fraction, ...]
    order: int
    depth: int
    coefficients: Sequence[arb] | Sequence[acb]
    remainder: Remainder
    bits: int
