"""The operator `**`."""

from contextlib import suppress
from fractions import Fraction

from taylor.definition.graph import reachable
from taylor.definition.nodes import Call, Constant, Definition, Product, Quotient, Scale, Sum
from taylor.definition.space import ANYWHERE
from taylor.exceptions import DomainError
from taylor.functions.equations import EXP, LOG
from taylor.functions.powers import natural_power, rational_power
from taylor.rewriting.points import constant_term
from taylor.rings import QQ

_ARITHMETIC = (Constant, Sum, Scale, Product, Quotient)


def power(base: Definition, exponent: Definition) -> Definition:
    """By products for a natural exponent, by its equation for a rational one, else by exp and log."""
    value = _rational(exponent)
    if value is None:
        return Call(EXP, 0, (Product(exponent, Call(LOG, 0, (base,))),))
    if value.denominator == 1 and value >= 0:
        return natural_power(base, value.numerator)
    return Call(rational_power(value), 0, (base,))


def _rational(exponent: Definition) -> Fraction | None:
    """The value of a constant such as `1 - constant("1/3")`."""
    if isinstance(exponent, Constant):
        return exponent.value if isinstance(exponent.value, Fraction) else None
    if exponent.space is ANYWHERE and all(isinstance(n, _ARITHMETIC) for n in reachable([exponent])):
        with suppress(DomainError):
            return QQ.export(constant_term(exponent, QQ))
    return None
