"""SymPy expressions as coefficients. SymPy is imported on first use."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.rings.base import Ring
from taylor.rings.exact import Computable, Gaussian, is_sympy
from taylor.rings.pointwise import RECIPROCAL, Pointwise


class Symbolic(Ring):
    """The ring `SYMBOLIC`. Coefficients are expanded SymPy expressions, valid for generic symbols.

    Examples
    --------
    >>> import sympy
    >>> from taylor import SYMBOLIC, exp, variables
    >>> exp(1 + sympy.Symbol("a") * variables("x", ring=SYMBOLIC))[2]
    E*a**2/2
    """

    def convert(self, value: Any) -> Any:
        import sympy

        if isinstance(value, Fraction):
            return sympy.Rational(value.numerator, value.denominator)
        if isinstance(value, Gaussian):
            return self.convert(value.real) + sympy.I * self.convert(value.imag)
        if isinstance(value, Computable):
            return _expanded(value.symbolic())
        if not is_sympy(value):
            raise DomainError(f"SYMBOLIC cannot hold {value!r}; use a symbol for it, or ring=balls(bits)")
        if self.commutative and not value.is_commutative:
            raise DomainError(f"{value} does not commute; bring it in as a constant factor of a series")
        return _expanded(value)

    def is_zero(self, element: Any) -> bool:
        return element is self.zero

    def multiply(self, a: Any, b: Any) -> Any:
        if a.is_Add and b.is_Add:
            require("terms", len(a.args) * len(b.args), "this product of symbolic coefficients")
        return _expanded(a * b)

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        return a * self.convert(Fraction(numerator, denominator))

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        import sympy

        return sympy.Add(*map(self.multiply, left, right))

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        import sympy

        if all(a.is_Rational for a in arguments) and (function.symbolic is None or len(arguments) > 1):
            rational = function.rational_value([Fraction(int(a.p), int(a.q)) for a in arguments])
            if rational is not None:
                return self.convert(rational)
        if any(vanishes(arguments[0] - sympy.nsimplify(point)) for point in function.singular):
            raise function.not_analytic(arguments)
        value = function.expression(arguments)
        if value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
            raise function.not_analytic(arguments)
        return _expanded(value)

    def __repr__(self) -> str:
        return "SYMBOLIC"

    def __reduce__(self) -> str:
        return "SYMBOLIC"


SYMBOLIC = Symbolic()


class Noncommuting(Symbolic):
    """What `SYMBOLIC` becomes when a definition holds a symbol with `commutative=False`."""

    commutative = False
    scalars = SYMBOLIC

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        # SymPy spreads a rational factor over a sum only if the terms commute.
        return _expanded(super().scale(a, numerator, denominator))

    def scalar_part(self, element: Any) -> Any:
        if not element.is_commutative:
            raise DomainError(
                f"a function needs a constant term that commutes, not {element}; multiply the "
                "noncommuting part by a variable, as in exp(1 + h * (A + B))"
            )
        return element

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        if function is not RECIPROCAL:
            arguments = [self.scalar_part(a) for a in arguments]
        return super().evaluate(function, arguments)

    def contains(self, other: Ring) -> bool:
        return other is SYMBOLIC

    def __repr__(self) -> str:
        return "SYMBOLIC with noncommuting symbols"

    def __reduce__(self) -> str:
        return "NONCOMMUTING"


NONCOMMUTING = Noncommuting()


def vanishes(expression: Any) -> bool:
    """Whether SymPy can rewrite the expression to zero."""
    if expression.is_Atom or expression.is_zero is False:
        return bool(expression == 0)
    return bool(expression.simplify() == 0)


def _expanded(expression: Any) -> Any:
    return expression if expression.is_Atom else expression.expand(power_exp=False, log=False)
