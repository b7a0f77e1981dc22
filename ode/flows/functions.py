"""Which of the library's functions have a compiled enclosure. Arb encloses all others."""

from fractions import Fraction

from taylor.functions.equations import BY_NAME
from taylor.ode.flows import layout
from taylor.rings.pointwise import RECIPROCAL, Pointwise

# By identity, since a user's own function may have any name.
_KINDS: dict[Pointwise, int] = {
    value: getattr(layout, value.name.upper(), layout.FOREIGN)
    for function in BY_NAME.values()
    for value in function.values
} | {RECIPROCAL: layout.RECIPROCAL}


def compiled_kind(function: Pointwise) -> tuple[int, tuple[Fraction, ...]]:
    """The kind of instruction that evaluates the function, and the constants it takes after its arguments."""
    exponent = function.parameter
    if function.name not in ("power", "sqrt") or not isinstance(exponent, Fraction):
        return _KINDS.get(function, layout.FOREIGN), ()
    if exponent.denominator > 1:
        return layout.POWER, (exponent,)
    return layout.ODD_POWER if exponent.numerator % 2 else layout.EVEN_POWER, (exponent,)
