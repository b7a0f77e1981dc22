"""Floating-point coefficients of any precision."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from flint import acb, arb

from taylor.rings.base import Ring
from taylor.rings.enclosure import enclose, midpoint, real
from taylor.rings.pointwise import Pointwise
from taylor.rings.precision import checked_bits


class Multiprecision(Ring):
    """Real or complex floats in an mpmath context of their own, so that `mpmath.mp` is never touched."""

    def __init__(self, bits: int, is_complex: bool = False) -> None:
        import mpmath  # on first use: most work over RR never needs it

        self._export = mpmath.mp.make_mpf
        self.bits = bits
        self.is_complex = is_complex
        self.numbers = mpmath.MPContext()
        self.numbers.prec = bits

    def convert(self, value: Any) -> Any:
        centre = midpoint(lambda: enclose(value), self.bits)
        return self._rounded(centre if self.is_complex else real(centre))

    def export(self, element: Any) -> Any:
        return self._export(element._mpf_)

    def is_zero(self, element: Any) -> bool:
        return not element

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        return a * numerator / denominator

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        return self.numbers.fdot(left, right)

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        points = [acb(_ball(a.real), _ball(a.imag)) if self.is_complex else _ball(a) for a in arguments]
        return self._rounded(midpoint(lambda: function.enclose(*points), self.bits))

    def contains(self, other: Ring) -> bool:
        return isinstance(other, Multiprecision) and other.bits <= self.bits

    def _rounded(self, point: Any) -> Any:
        if isinstance(point, acb):
            return self.numbers.mpc(self._rounded(point.real), self._rounded(point.imag))
        return self.numbers.mpf(tuple(map(int, point.man_exp())))

    def __repr__(self) -> str:
        return f"reals({self.bits})"

    def __reduce__(self) -> tuple[Any, ...]:
        return reals, (self.bits,)


def _ball(number: Any) -> Any:
    sign, mantissa, exponent, _ = number._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


_reals = cache(Multiprecision)


def reals(bits: int) -> Ring:
    """The ring of floats with `bits` bits and no limit on the exponent. Coefficients read as `mpmath.mpf`.

    Examples
    --------
    >>> import mpmath
    >>> from taylor import exp, reals, variables
    >>> mpmath.nstr(exp(1 + variables("x", ring=reals(100)))[1], 25)
    '2.718281828459045235360287'
    """
    return _reals(checked_bits(bits))
