"""Balls around exact constants, and back from balls to approximations."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

from flint import acb, arb, fmpq

from taylor.exceptions import DomainError
from taylor.rings.exact import Computable, Gaussian, exactly, is_sympy
from taylor.rings.precision import precision

# SymPy's functions whose namesakes in Arb take the same principal values.
_SHARED_NAMES = frozenset(
    ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "asinh", "erf", "gamma"]
)
_SHARED_ON_THE_REALS = frozenset(["asin", "acos", "acosh", "atanh"])


def enclose(value: Any) -> Any:
    """An `arb` around an exact constant, or an `acb` if it is not known to be real."""
    if isinstance(value, Fraction):
        return arb(value.numerator) if value.denominator == 1 else arb(fmpq(*value.as_integer_ratio()))
    if isinstance(value, arb | acb):
        return value
    if isinstance(value, Gaussian):
        return acb(enclose(value.real), enclose(value.imag))
    if isinstance(value, Computable):
        return value.enclose()
    if is_sympy(value):
        if value.free_symbols:
            raise DomainError(f"{value} is not a number; use variables(..., ring=SYMBOLIC) for symbols")
        ball = _expression(value)
        if not ball.is_finite():
            raise DomainError(f"cannot enclose {value} at this precision; use more bits or ring=SYMBOLIC")
        return ball.real if ball.imag.is_zero() else ball
    if isinstance(value, int | float | complex | fmpq):
        return enclose(exactly(value))
    raise DomainError(f"{value!r} is not a number; expand over a ring that holds it")


def real(ball: Any) -> Any:
    """The ball itself if it is real, else `DomainError`."""
    if isinstance(ball, acb):
        raise DomainError(f"a real ring cannot hold {complex(ball)}; use variables(..., ring=CC)")
    return ball


def midpoint(compute: Callable[[], Any], bits: int) -> Any:
    """The exact centre of `compute()`, at a precision raised until it is good to about `bits` bits."""
    for factor in (1, 2, 4, 16):
        with precision(factor * (bits + 32)):
            ball = compute()
            if ball.rel_accuracy_bits() > bits + 8:
                break
    return ball.mid()


def _expression(value: Any) -> Any:
    import sympy

    if value.is_Rational or value.is_Float:
        return acb(enclose(exactly(value)))
    known = {sympy.I: lambda: 1j, sympy.pi: arb.pi, sympy.E: arb.const_e, sympy.EulerGamma: arb.const_euler}
    if value in known:
        return acb(known[value]())
    name = type(value).__name__
    if value.is_Add or value.is_Mul:
        return reduce(add if value.is_Add else mul, map(_expression, value.args))
    if value.is_Pow:
        return _expression(value.base) ** _expression(value.exp)
    if len(value.args) == 1 and value.func is getattr(sympy, name, None):
        argument = _expression(value.args[0])
        if name in _SHARED_NAMES:
            return getattr(argument, name)()
        if name in _SHARED_ON_THE_REALS and argument.imag.is_zero():
            return acb(getattr(argument.real, name)())
    raise DomainError(f"no enclosure is known for {value}; pass a ball around it, or use ring=SYMBOLIC")
