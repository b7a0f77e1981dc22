"""Powers of a series."""

import math
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from flint import fmpz

from taylor.cotensor.reading import read
from taylor.definition.nodes import Choice, Constant, Definition, Function, Product, Scale, Sum
from taylor.functions.calling import system
from taylor.limits import require
from taylor.rings import QQ, SYMBOLIC
from taylor.rings.enclosure import enclose
from taylor.rings.pointwise import RECIPROCAL, Pointwise

_LONG_EXPONENT = 2**24


def natural_power(base: Definition, exponent: int) -> Definition:
    """By repeated squaring, so the base may vanish and need not commute."""
    if exponent == 0:
        return Sum(Constant(Fraction(1)), Scale(base, Fraction(0)))
    result = base
    for bit in bin(exponent)[3:]:
        result = Product(result, result)
        if bit == "1":
            result = Product(result, base)
    if exponent < _LONG_EXPONENT:
        return result
    checked = Choice(result, base)
    checked.check = partial(_require_room, checked, base, exponent)
    return checked


def _require_room(power: Definition, base: Definition, exponent: int) -> None:
    """FLINT aborts the process when an integer outgrows the memory."""
    space = power.space.readable
    if space.ring is QQ:
        _require_length(QQ.export(read(base, space).at(space.origin)), Fraction(exponent))


def _require_length(z: Fraction, exponent: Fraction) -> None:
    require("memory", int(abs(exponent) * _length(z)) // 8, f"the power {exponent}")


def _length(z: Fraction) -> int:
    return max(z.numerator.bit_length(), z.denominator.bit_length()) - 1


@lru_cache(maxsize=256)
def rational_power(exponent: Fraction) -> Function:
    """z ** exponent, where z is not 0: y' = exponent y / z."""
    top, bottom = exponent.as_integer_ratio()
    is_root = exponent == Fraction(1, 2)

    def ball(z: Any) -> Any:
        return z.sqrt() if is_root else z ** (top if bottom == 1 else enclose(exponent))

    def rational(z: Fraction) -> Fraction | None:
        _require_length(z, exponent)
        if bottom == 1 or z == 1:
            return z**top
        if bottom > _length(z):
            return None
        root = Fraction(*(int(fmpz(part).root(bottom)) for part in z.as_integer_ratio()))
        return root**top if root**bottom == z else None

    def double(z: float) -> float:
        # As a float, a long exponent would lose its parity.
        return math.copysign(abs(z) ** (top / bottom), z if top % 2 else 1)

    value = Pointwise(
        "sqrt" if is_root else "power",
        ball,
        math.sqrt if is_root else double,
        lambda z: z ** SYMBOLIC.convert(exponent),
        rational,
        domain=RECIPROCAL.domain if bottom == 1 else lambda z: z > 0,
        singular=(0,),
        parameter=exponent,
    )
    return system(("power", exponent), [value], lambda z, y: exponent * y / z)
