"""Exact constants: what users' numbers become before any ring rounds them."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy
from flint import acb, arb, fmpq, fmpz

from taylor.exceptions import DomainError, LimitError

_MOST_BITS = 2**22  # of a power of two or ten that is written out as an integer


@dataclass(frozen=True)
class Gaussian:
    """A complex number with rational parts, not real."""

    real: Fraction
    imag: Fraction

    def __str__(self) -> str:
        return str(complex(self.real, self.imag))


class Computable(ABC):
    """A number that can be enclosed to any precision."""

    @abstractmethod
    def enclose(self) -> Any:
        """An `arb` (an `acb` if it is complex) at FLINT's working precision."""

    @abstractmethod
    def symbolic(self) -> Any:
        """The number as a SymPy expression, or `DomainError`."""


@dataclass(frozen=True)
class Pi(Computable):
    """The circle constant."""

    def enclose(self) -> Any:
        return arb.pi()

    def symbolic(self) -> Any:
        import sympy

        return sympy.pi

    def __str__(self) -> str:
        return "pi"


def is_sympy(value: object) -> bool:
    """Whether this is a SymPy object. It does not import SymPy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def exactly(value: Any) -> Any:
    """A number as a `Fraction` or `Gaussian` without rounding; balls, symbols and the like unchanged."""
    if isinstance(value, int | Fraction):
        return Fraction(value)
    if isinstance(value, float | numpy.floating):
        try:
            return Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            raise _not_finite(value) from None
    if isinstance(value, numpy.integer | numpy.bool_ | fmpz):
        return Fraction(int(value))
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if isinstance(value, Decimal):
        return _decimal(value)
    if isinstance(value, arb | acb):
        return _ball(value)
    if is_sympy(value):
        return _expression(value)
    if isinstance(value, complex | numpy.complexfloating) or hasattr(value, "_mpc_"):
        return _complex(exactly(value.real), exactly(value.imag))
    if hasattr(value, "_mpf_"):
        return _mpf(value)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numpy.ndarray) and value.ndim == 0:
        return exactly(value[()])
    if isinstance(value, Gaussian | Computable) or _is_element(value):
        return value
    advice = f"; write constant({value!r})" if isinstance(value, str) else ""
    raise TypeError(f"expected a number or a series, not {type(value).__name__}{advice}")


def parse(text: str) -> Fraction:
    """The decimal number or the ratio of two that a string spells."""
    cleaned = text.strip().translate({ord(dash): "-" for dash in "\u2212\u2010\u2011\u2012\u2013\uff0d"})
    if "," in cleaned:
        raise DomainError(
            f"cannot read {text!r}: a comma may be a decimal mark or a separator; write '0.1' or '1000'"
        )
    try:
        top, slash, bottom = cleaned.partition("/")
        return _decimal(Decimal(top)) / (_decimal(Decimal(bottom)) if slash else 1)
    except InvalidOperation:
        raise DomainError(f"cannot read {text!r} as a number such as '0.1', '1e-3' or '1/3'") from None
    except ZeroDivisionError:
        raise DomainError(f"{text!r} divides by zero; a constant must be finite") from None


def dyadic(mantissa: int, exponent: int) -> Fraction:
    """`mantissa * 2**exponent`."""
    if abs(exponent) > _MOST_BITS:
        raise LimitError(f"2**{exponent} is too long to hold exactly; write it as exp(constant(...))")
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def _not_finite(value: object) -> DomainError:
    return DomainError(f"a constant must be finite, not NaN or infinity; got {value}")


def _complex(real: Fraction, imag: Fraction) -> Fraction | Gaussian:
    return Gaussian(real, imag) if imag else real


def _decimal(value: Decimal) -> Fraction:
    if not value.is_finite():
        raise _not_finite(value)
    if value and 4 * abs(value.adjusted()) > _MOST_BITS:
        raise LimitError(f"{value} is too long to hold exactly; write it as exp(constant(...))")
    return Fraction(value) if value else Fraction(0)


def _mpf(value: Any) -> Fraction:
    sign, mantissa, exponent, _ = value._mpf_
    if not mantissa and exponent:
        raise _not_finite(value)
    return dyadic(-int(mantissa) if sign else int(mantissa), int(exponent))


def _ball(value: Any) -> Any:
    if not value.is_finite():
        raise _not_finite(value)
    if isinstance(value, acb):
        if value.imag.is_zero():
            return _ball(value.real)
        return _complex(_ball(value.real), _ball(value.imag)) if value.is_exact() else value
    return dyadic(*map(int, value.man_exp())) if value.is_exact() else value


def _expression(value: Any) -> Any:
    sympy = sys.modules["sympy"]
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    if value.is_Float:
        return _mpf(value)
    if not isinstance(value, sympy.Expr):
        raise TypeError(f"expected a number or a SymPy expression, not {type(value).__name__}")
    if value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise _not_finite(value)
    return value.xreplace({number: sympy.Rational(number) for number in value.atoms(sympy.Float)})


def _is_element(value: object) -> bool:
    """Whether it may belong to some ring: it adds and negates, and is no array."""
    if isinstance(value, numpy.ndarray):
        return False
    return hasattr(value, "__add__") and (hasattr(value, "__neg__") or not isinstance(value, Collection))
