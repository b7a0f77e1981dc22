"""The operator `**`."""

from fractions import Fraction

from taylor.definition.nodes import Call, Constant, Definition, Product, Scale
from taylor.functions.equations import EXP, LOG
from taylor.functions.powers import natural_power, rational_power


def power(base: Definition, exponent: Definition) -> Definition:
    """By products for a natural exponent, by its equation for a rational one, else by exp and log."""
    match exponent:
        case Constant(Fraction() as value) | Scale(Constant(Fraction() as value)):
            value *= getattr(exponent, "factor", 1)
            if value.denominator == 1 and value >= 0:
                return natural_power(base, value.numerator)
            return Call(rational_power(value), 0, (base,))
    return Call(EXP, 0, (Product(exponent, Call(LOG, 0, (base,))),))
