"""Noncommuting symbols for vector fields."""

import re
from typing import Any

from taylor import SYMBOLIC, Series
from taylor.algebras.combination import Algebra, is_scalar
from taylor.algebras.free import Operator


class _Operators(Algebra):
    """The ring `OPERATORS`, for series whose coefficients are polynomials in noncommuting symbols.

    Examples
    --------
    >>> from taylor import exp, variables
    >>> from taylor.ode.derivations import OPERATORS, operators
    >>> h, (a, b) = variables("h", ring=OPERATORS), operators("A B")
    >>> (exp(h * a) * exp(h * b) - exp(h * (a + b)))[2]
    1/2*A*B - 1/2*B*A
    """

    def __repr__(self) -> str:
        return "OPERATORS"


OPERATORS = _Operators(Operator, SYMBOLIC, commutative=False)


def operators(names: str) -> Any:
    """Noncommuting symbols: an `Operator` for one name, and a tuple for several.

    Examples
    --------
    >>> from taylor.ode.derivations import operators
    >>> e1, e2 = operators("E1 E2")
    >>> (e1 + e2) * (e1 - e2)
    E1*E1 - E1*E2 + E2*E1 - E2*E2
    """
    if not isinstance(names, str):
        raise TypeError(f"names must be one string, such as 'E1 E2', not {names!r}")
    found = names.replace(",", " ").split()
    if not found or len(set(found)) < len(found) or not all(re.fullmatch(r"(?!\d)\w+", x) for x in found):
        raise ValueError(f"names must be distinct identifiers, such as 'E1 E2', not {names!r}")
    symbols = tuple(Operator({(name,): 1}) for name in found)
    return symbols[0] if len(symbols) == 1 else symbols


def bracket(p: Any, q: Any) -> Any:
    """The commutator `p*q - q*p`, of operators, sums of trees or series.

    Examples
    --------
    >>> from taylor.ode.derivations import bracket, operators
    >>> bracket(*operators("E1 E2"))
    E1*E2 - E2*E1
    """
    if isinstance(p, list | tuple) or isinstance(q, list | tuple):
        raise TypeError(
            "bracket takes the symbols that operators makes, not components; "
            "write expand(bracket(a, b), {a: [...], b: [...]}, coordinates)"
        )
    return p * q - q * p


def as_operator(p: Any) -> Operator:
    """An operator, or a scalar as that multiple of the identity."""
    if isinstance(p, Operator):
        return p
    if is_scalar(p):
        return Operator({(): p})
    if isinstance(p, Series):
        raise TypeError(
            "expected a polynomial in operators, not a series; pass one coefficient, as series[n]"
        )
    raise TypeError(f"expected a polynomial in the symbols that operators('E1 E2') makes, not {p!r}")
