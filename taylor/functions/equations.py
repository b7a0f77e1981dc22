"""The differential equation of each elementary function, and its value at a point."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import methodcaller
from typing import Any

from flint import acb, arb

from taylor.definition.nodes import Constant, Definition, Function
from taylor.exceptions import DomainError
from taylor.functions.calling import call, system
from taylor.functions.powers import rational_power
from taylor.rings.exact import Pi
from taylor.rings.pointwise import Pointwise
from taylor.series import Series

BY_NAME: dict[str, Function] = {}


def _value(name: str, symbolic: Any = None, **facts: Any) -> Pointwise:
    """A function that Arb, `math` and SymPy all know by this name."""
    return Pointwise(name, methodcaller(name), getattr(math, name), symbolic or name, **facts)


def _define(derivative: Callable[..., Any], *values: Pointwise) -> Function:
    name = values[0].name
    BY_NAME[name] = system((name,), values, derivative)
    return BY_NAME[name]


def _sqrt(z: Series) -> Any:
    return call(SQRT, 0, z)


_UNIT_INTERVAL = {"domain": lambda z: -1 < z < 1, "singular": (-1, 1)}

SQRT = rational_power(Fraction(1, 2))
EXP = _define(lambda z, y: y, _value("exp"))
# exp is carried along, since 1 + expm1(z) would lose its digits where z is very negative.
EXPM1 = _define(
    lambda z, y, e: (e, e), _value("expm1", lambda z: EXP.values[0].expression([z]) - 1), _value("exp")
)
LOG = _define(lambda z, y: 1 / z, _value("log", domain=lambda z: z > 0, singular=(0,)))
LOG1P = _define(
    lambda z, y: 1 / (1 + z),
    _value("log1p", lambda z: LOG.values[0].expression([1 + z]), domain=lambda z: z > -1, singular=(-1,)),
)
CIRCULAR = _define(lambda z, s, c: (c, -s), _value("sin"), _value("cos"))
HYPERBOLIC = _define(lambda z, s, c: (c, s), _value("sinh"), _value("cosh"))
TAN = _define(lambda z, y: 1 + y * y, _value("tan"))
TANH = _define(lambda z, y: 1 - y * y, _value("tanh"))
ASIN = _define(lambda z, y: 1 / _sqrt((1 - z) * (1 + z)), _value("asin", **_UNIT_INTERVAL))
ACOS = _define(lambda z, y: -1 / _sqrt((1 - z) * (1 + z)), _value("acos", **_UNIT_INTERVAL))
ATAN = _define(lambda z, y: 1 / (1 + z * z), _value("atan", singular=(1j, -1j)))
ASINH = _define(lambda z, y: 1 / _sqrt(1 + z * z), _value("asinh", singular=(1j, -1j)))
ACOSH = _define(
    lambda z, y: 1 / (_sqrt(z - 1) * _sqrt(z + 1)), _value("acosh", domain=lambda z: z > 1, singular=(-1, 1))
)
ATANH = _define(lambda z, y: 1 / ((1 - z) * (1 + z)), _value("atanh", **_UNIT_INTERVAL))
ERF = _define(lambda z, y: call(EXP, 0, -z * z) * (2 / _sqrt(Series(Constant(Pi())))), _value("erf"))


def _angle(y: Any, x: Any) -> Any:
    if isinstance(y, acb):
        if not (y.imag.is_zero() and x.imag.is_zero()):
            raise DomainError("atan2 needs arguments that start at real numbers; use atan or log")
        return acb(ATAN2.values[0].enclose(y.real, x.real))
    return arb.atan2(y, x)


def _off_the_cut(y: Any, x: Any) -> bool:
    """A ball that reaches across the negative axis holds a jump of 2 pi."""
    return bool(x > 0 or y > 0 or y < 0 or (x < 0 and y == 0))


def _angle_slopes(arguments: Sequence[Definition], outputs: Sequence[Definition]) -> list[list[Definition]]:
    y, x = map(Series, arguments)
    square = x * x + y * y
    return [[(x / square).definition, (-y / square).definition]]


ATAN2 = BY_NAME["atan2"] = Function(
    (Pointwise("atan2", _angle, math.atan2, "atan2", domain=_off_the_cut),), _angle_slopes, ("atan2",)
)
