"""Numbers as exact SymPy expressions, and SymPy expressions as JSON data.

Decoding builds an expression from a closed list of constructors. No text is ever evaluated.
"""

import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint
import numpy

from taylor.exceptions import DomainError
from taylor.rings.exact import exactly

_CONSTANTS = ("pi", "E", "I", "EulerGamma", "Catalan", "GoldenRatio")
_OPERATIONS = (
    *("Add", "Mul", "Pow", "Abs", "sign", "re", "im", "conjugate", "Min", "Max"),
    *("exp", "log", "erf", "erfc", "gamma", "LambertW"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "atan2"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh"),
)


def rational(value: Any) -> Any:
    """A real number as the `fmpq` that it equals (a float is that very double), else None."""
    if isinstance(value, flint.fmpq):
        return value
    if isinstance(value, numbers.Rational | flint.fmpz):
        return flint.fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, numpy.ndarray) and value.ndim == 0:
        return rational(value[()])
    is_float = hasattr(value, "_mpf_") and not getattr(value, "is_NumberSymbol", False)
    return rational(exactly(value)) if is_float or isinstance(value, numbers.Real | Decimal) else None


def expression(value: Any) -> Any:
    """A number or SymPy expression as a finite, commuting SymPy expression free of floats."""
    import sympy

    number = rational(value)
    if number is not None:
        return sympy.Rational(int(number.p), int(number.q))
    if not isinstance(value, sympy.Basic) and (isinstance(value, numbers.Complex) or hasattr(value, "_mpc_")):
        return expression(value.real) + sympy.I * expression(value.imag)
    if isinstance(value, list | tuple | numpy.ndarray):
        raise TypeError(
            f"expected one number or SymPy expression, not {value!r}; for many values pass a sympy.Symbol, "
            "and apply sympy.lambdify to the result"
        )
    if not isinstance(value, sympy.Expr) or not value.is_commutative:
        raise TypeError(
            f"expected a number or a commuting SymPy expression, not the {type(value).__name__} {value!r}; "
            "make a parameter with sympy.Symbol"
        )
    if value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        raise DomainError(f"a parameter must be finite, not {value}")
    return value.xreplace({x: expression(x) for x in value.atoms(sympy.Float)})


def require_same_symbols(value: Any, symbols: Iterable[Any]) -> None:
    """Refuse a symbol that prints as one of these but is another, and so would count as a constant."""
    named = {symbol.name: symbol for symbol in symbols if not symbol.is_Dummy}
    for other in value.free_symbols:
        if not other.is_Dummy and named.get(str(other), other) != other:
            raise DomainError(
                f"{value} holds another symbol named {other}, with other assumptions; use the same symbol"
            )


def encode_rational(value: Any) -> str:
    """A rational in hexadecimal, for which Python sets no limit on the number of digits."""
    top, bottom = int(value.numerator), int(value.denominator)
    return f"{top:x}" if bottom == 1 else f"{top:x}/{bottom:x}"


def decode_rational(text: str) -> Any:
    """The `fmpq` that `encode_rational` wrote."""
    top, _, bottom = text.partition("/")
    return flint.fmpq(int(top, 16), int(bottom or "1", 16))


def encode(value: Any) -> list[Any]:
    """An exact SymPy expression as nested lists, each headed by the name of its constructor."""
    import sympy

    name = type(value).__name__
    if value.is_Rational:
        return ["Rational", encode_rational(Fraction(value.p, value.q))]
    if type(value) in (sympy.Symbol, sympy.Dummy):
        # The assumptions as given, not those deduced from them, which vary with the release of SymPy.
        facts = dict(sorted(value._assumptions_orig.items()))
        facts.pop("commutative", None)
        return [name, value.name, facts, *([value.dummy_index] if value.is_Dummy else [])]
    for constant in _CONSTANTS:
        if value is getattr(sympy, constant):
            return [constant]
    if name in _OPERATIONS and type(value) is getattr(sympy, name):
        return [name, *map(encode, value.args)]
    raise DomainError(f"{value} cannot be written as data; put a plain sympy.Symbol in its place")


def decode(data: Any) -> Any:
    """The expression that `encode` wrote; `ValueError` for anything else."""
    import sympy

    match data:
        case ["Rational", str(text)]:
            return expression(decode_rational(text))
        case ["Symbol", str(name), dict(facts)]:
            return sympy.Symbol(name, **facts)
        case ["Dummy", str(name), dict(facts), int(index)]:
            return sympy.Dummy(name, dummy_index=index, **facts)
        case [str(name)] if name in _CONSTANTS:
            return getattr(sympy, name)
        case [str(name), *arguments] if name in _OPERATIONS:
            return getattr(sympy, name)(*map(decode, arguments))
    raise ValueError(f"not the data of an expression: {data!r:.80}")
