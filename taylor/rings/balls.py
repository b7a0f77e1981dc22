"""Ball coefficients: each contains the true coefficient."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cache
from operator import mul
from typing import Any

from flint import acb, acb_poly, arb_poly

from taylor.rings.base import Ring
from taylor.rings.enclosure import enclose, real
from taylor.rings.pointwise import Pointwise
from taylor.rings.precision import checked_bits, precision


class Balls(Ring):
    """Arb's real or complex balls at one working precision."""

    def __init__(self, bits: int, is_complex: bool) -> None:
        self.bits = bits
        self.is_complex = is_complex
        self.polynomials = acb_poly if is_complex else arb_poly

    def convert(self, value: Any) -> Any:
        with self.context():
            return acb(enclose(value)) if self.is_complex else real(enclose(value))

    def is_zero(self, element: Any) -> bool:
        return bool(element.is_zero())

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        if numerator == 1:
            return a / denominator
        return a * numerator if denominator == 1 else a * numerator / denominator

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        return sum(map(mul, left, right), self.zero)

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        with self.context():
            value = function.enclose(*arguments)
        return acb(value) if self.is_complex else value

    def contains(self, other: Ring) -> bool:
        return isinstance(other, Balls) and other.bits <= self.bits and other.is_complex <= self.is_complex

    def context(self) -> AbstractContextManager[Any]:
        return precision(self.bits)

    def __repr__(self) -> str:
        return f"{'complex_' * self.is_complex}balls({self.bits})"

    def __reduce__(self) -> tuple[Any, ...]:
        return complex_balls if self.is_complex else balls, (self.bits,)


_balls = cache(Balls)


def balls(bits: int) -> Ring:
    """The ring of real balls with `bits` bits. Coefficients read as `flint.arb` and contain the truth.

    Examples
    --------
    >>> from taylor import balls, exp, variables
    >>> exp(variables("x", ring=balls(64)))[3].str(10)
    '[0.1666666667 +/- 3.34e-11]'
    """
    return _balls(checked_bits(bits), False)


def complex_balls(bits: int) -> Ring:
    """The ring of complex balls with `bits` bits. Coefficients read as `flint.acb`.

    Examples
    --------
    >>> from taylor import complex_balls, exp, variables
    >>> complex(exp(1j * variables("x", ring=complex_balls(64)))[1])
    1j
    """
    return _balls(checked_bits(bits), True)
