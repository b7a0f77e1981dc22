"""The numbers that a scheme's coefficients may be."""

import numbers
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from taylor.algebras.expressions import expression, rational
from taylor.ode.arguments import entries
from taylor.rings.exact import exactly, is_sympy, parse


def is_rounded(value: Any) -> bool:
    """Whether a result of `coefficient` is a floating-point number."""
    return not (isinstance(value, Fraction) or is_sympy(value))


def coefficient(value: Any) -> Any:
    """A finite `Fraction`, float, complex, mpmath number or irrational SymPy expression."""
    if isinstance(value, str):
        value = parse(value)
    if is_sympy(value) and not value.is_Rational:
        exact = expression(value)
        if value.is_number and exact != value:  # it holds a Float
            return float(value) if value.is_real else complex(value)
        return exact
    if not is_sympy(value) and (hasattr(value, "_mpf_") or hasattr(value, "_mpc_")):
        rational(value.real), rational(value.imag)  # refuses infinity and NaN
        return value
    number = rational(value)
    if number is None:
        if not isinstance(value, numbers.Complex):
            raise TypeError(f"a coefficient is a number or a SymPy expression, not {value!r}")
        return complex(coefficient(value.real), coefficient(value.imag))
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational | Decimal):
        return float(value)
    return exactly(number)


def listed(values: Any, name: str) -> list[Any]:
    """The entries of one operator's list."""
    found = entries(values, name)
    if found is None:
        raise TypeError(f"{name} must be a list with one coefficient for each stage, not {values!r}")
    return found


def machine(value: Any) -> float | complex:
    """A coefficient as a float, or as a complex number if it is not real."""
    if is_sympy(value) and value.free_symbols:
        raise TypeError(f"the coefficient {value} has no numerical value; substitute numbers for its symbols")
    number = complex(value)
    return number if number.imag else number.real


def alike(values: Sequence[Any]) -> list[Any]:
    """Results of `coefficient`, in types whose arithmetic mixes and is exact if they all are."""
    if any(is_sympy(v) and v.free_symbols for v in values):
        return [expression(v) for v in values]
    if any(isinstance(v, float | complex) for v in values):
        return [machine(v) for v in values]
    if any(map(is_rounded, values)):
        import mpmath

        return [mpmath.mpmathify(v.evalf(mpmath.mp.dps + 3) if is_sympy(v) else v) for v in values]
    return [expression(v) for v in values] if any(map(is_sympy, values)) else list(values)


def number_field(values: Sequence[Any]) -> tuple[Any, list[Any]]:
    """A SymPy field that holds the expressions, and them in it. There zero has only one form."""
    import sympy

    roots = {
        x for v in values for x in v.atoms(sympy.Pow, type(sympy.I)) if x is sympy.I or not x.exp.is_Integer
    }
    if roots and all(v.is_number and v.is_algebraic for v in values):
        # Left to itself SymPy would write results in powers of 1 / (2 - 2**(1/3)), not of the root.
        with suppress(sympy.CoercionFailed):
            field = sympy.QQ.algebraic_field(*sorted(roots, key=sympy.default_sort_key))
            return field, [field.from_sympy(v) for v in values]
    return sympy.construct_domain(values, extension=True, field=True)
