"""Powers of a series."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import fmpz

from taylor.definition.nodes import Constant, Definition, Function, Product, Scale, Sum
from taylor.functions.calling import system
from taylor.limits import require
from taylor.rings import SYMBOLIC
from taylor.rings.enclosure import enclose
from taylor.rings.pointwise import RECIPROCAL, Pointwise


def natural_power(base: Definition, exponent: int) -> Definition:
    """By repeated squaring, so the base may vanish and need not commute."""
    if exponent == 0:
        return Sum(Constant(Fraction(1)), Scale(base, Fraction(0)))
    result = base
    for bit in bin(exponent)[3:]:
        result = Product(result, result)
        if bit == "1":
            result = Product(result, base)
    return result


@lru_cache(maxsize=256)
def rational_power(exponent: Fraction) -> Function:
    """z ** exponent, where z is not 0: y' = exponent y / z."""
    top, bottom = exponent.as_integer_ratio()
    is_root = exponent == Fraction(1, 2)

    def ball(z: Any) -> Any:
        return z.sqrt() if is_root else z ** (top if bottom == 1 else enclose(exponent))

    def rational(z: Fraction) -> Fraction | None:
        length = max(z.numerator.bit_length(), z.denominator.bit_length()) - 1
        require("memory", abs(top) * length // (8 * bottom), f"the power {exponent}")
        if bottom == 1 or z == 1:
            return z**top
        if bottom > length:
            return None
        root = Fraction(*(int(fmpz(part).root(bottom)) for part in z.as_integer_ratio()))
        return root**top if root**bottom == z else None

    value = Pointwise(
        "sqrt" if is_root else "power",
        ball,
        math.sqrt if is_root else lambda z: z ** (top / bottom),
        lambda z: z ** SYMBOLIC.convert(exponent),
        rational,
        domain=RECIPROCAL.domain if bottom == 1 else lambda z: z > 0,
        singular=(0,),
        parameter=exponent,
    )
    return system(("power", exponent), [value], lambda z, y: exponent * y / z)
