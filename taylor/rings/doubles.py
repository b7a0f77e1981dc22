"""Machine floats, real and complex.

A recurrence may pass through numbers outside the range of a double on its way to one inside: heat's
`u[1, 100]` is 1/100! and comes from 1/201!. Such an element is kept as an mpmath number with the same
53 bits and no limit on its exponent, and only a result that is itself out of range is reported.
"""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from operator import mul
from sys import float_info
from typing import Any

from taylor.exceptions import DomainError, UnderflowWarning
from taylor.rings.base import Ring
from taylor.rings.multiprecision import Multiprecision
from taylor.rings.pointwise import Pointwise

# A sum of this size has lost nothing to terms that underflowed, and abs() of a complex cannot overflow.
_SMALL, _LARGE = 2.0**-960, 2.0**1022
_EXACT_INTEGER = 2**53


class Doubles(Ring):
    """The rings `RR` and `CC`. Coefficients read as `float` and `complex`.

    Examples
    --------
    >>> from taylor import CC, RR, exp, variables
    >>> exp(variables("x", ring=RR))[2], exp(1j * variables("x", ring=CC))[1]
    (0.5, 1j)
    """

    def __init__(self, machine: type) -> None:
        self._machine = machine

    @cached_property
    def _wide(self) -> Multiprecision:
        return Multiprecision(53, is_complex=self._machine is complex)

    def convert(self, value: Any) -> Any:
        if isinstance(value, Fraction):
            with suppress(OverflowError):
                number = self._machine(value.numerator / value.denominator)
                if not value or self._fits(number):
                    return number
        return self._narrow(self._wide.convert(value))

    def export(self, element: Any) -> Any:
        if type(element) is self._machine:
            return element
        size = abs(element)
        if size > float_info.max:
            raise DomainError(f"the coefficient {element} overflows a float; use ring=reals(bits)")
        if size < float_info.min:
            warnings.warn(
                "underflow: a coefficient that is not zero is too small for a float, and reads as 0 or with "
                "few digits; use ring=reals(bits) to keep it",
                UnderflowWarning,
                stacklevel=4,
            )
        return self._machine(element)

    def is_zero(self, element: Any) -> bool:
        return not element

    def add(self, a: Any, b: Any) -> Any:
        total = a + b
        if self._fits(total) or not total:
            return total
        return self._narrow(self._widen(a) + b)

    def multiply(self, a: Any, b: Any) -> Any:
        product = a * b
        if self._fits(product):
            return product
        return self._narrow(self._widen(a) * b) if a and b else self.zero

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        if abs(numerator) > _EXACT_INTEGER or denominator > _EXACT_INTEGER:
            return self.multiply(a, self.convert(Fraction(numerator, denominator)))
        product = a * numerator / denominator
        if self._fits(product):
            return product
        return self._narrow(self._widen(a) * numerator / denominator) if a and numerator else self.zero

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        total = sum(map(mul, left, right), self.zero)
        if self._fits(total) or (not total and all(map(self._fits, map(mul, left, right)))):
            return total
        return self._narrow(self._wide.dot(left, right))

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        if function.double is not None and all(type(a) is float for a in arguments):
            if function.domain is not None and not function.domain(*arguments):
                raise function.not_analytic(arguments)
            with suppress(OverflowError):
                value = function.double(*arguments)
                if self._fits(value) or not (value or any(arguments)):
                    return value
        return self._narrow(self._wide.evaluate(function, [self._widen(a) for a in arguments]))

    def contains(self, other: Ring) -> bool:
        return other is RR

    def _fits(self, number: Any) -> bool:
        kind = type(number)
        if kind is float:
            return bool(_SMALL < abs(number) < _LARGE)
        return kind is complex and _SMALL < abs(number.real) + abs(number.imag) < _LARGE

    def _widen(self, number: Any) -> Any:
        return self._wide.numbers.convert(number)

    def _narrow(self, number: Any) -> Any:
        return self._machine(number) if not number or _SMALL < abs(number) < _LARGE else number

    def __repr__(self) -> str:
        return "RR" if self._machine is float else "CC"

    def __reduce__(self) -> str:
        return repr(self)


RR = Doubles(float)
CC = Doubles(complex)
