"""Exact rational coefficients."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any

from flint import fmpq, fmpq_poly

from taylor.exceptions import DomainError
from taylor.rings.base import Ring
from taylor.rings.pointwise import Pointwise

_OTHERS = "use ring=RR, reals(bits), balls(bits), CC or SYMBOLIC"


class Rationals(Ring):
    """The ring `QQ`. FLINT does the arithmetic; coefficients read as `Fraction`.

    Examples
    --------
    >>> from taylor import QQ, sin, variables
    >>> sin(variables("x", ring=QQ))[3]
    Fraction(-1, 6)
    """

    polynomials = fmpq_poly

    def convert(self, value: Any) -> Any:
        if not isinstance(value, Fraction):
            raise DomainError(f"QQ cannot hold {value}, which is not known to be rational; {_OTHERS}")
        return fmpq(value.numerator, value.denominator)

    def export(self, element: Any) -> Fraction:
        # FLINT keeps lowest terms, and Fraction's constructor would repeat the gcd in quadratic time.
        fraction = Fraction()
        fraction._numerator, fraction._denominator = int(element.p), int(element.q)  # type: ignore[attr-defined]
        return fraction

    def is_zero(self, element: Any) -> bool:
        return not element

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        return a * fmpq(numerator, denominator)

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        return sum(map(mul, left, right), self.zero)

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        value = function.rational_value([self.export(a) for a in arguments])
        if value is None:
            where = ", ".join(map(str, arguments))
            raise DomainError(f"QQ cannot hold {function.name}({where}), which is not rational; {_OTHERS}")
        return self.convert(value)

    def __repr__(self) -> str:
        return "QQ"

    def __reduce__(self) -> str:
        return "QQ"


QQ = Rationals()
