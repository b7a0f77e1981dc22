"""Functions of numbers. A series needs them for its constant term alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from taylor.exceptions import DomainError
from taylor.rings.enclosure import enclose
from taylor.rings.exact import exactly
from taylor.rings.precision import precision

_HUGE = 2**64


@dataclass(frozen=True, eq=False)
class Pointwise:
    """An analytic function at a point, for each kind of number.

    Attributes
    ----------
    ball
        Its enclosure on `arb` or `acb` arguments. Every numeric ring can work from this alone.
    double
        A quicker version for floats.
    symbolic
        The name of SymPy's function, or a function on SymPy expressions.
    rational
        Its exact value at `Fraction`s, or None if that is irrational. By default: wherever `ball` is exact.
    domain
        True if it is real and analytic at real arguments; on balls, only if that holds throughout.
    singular
        The complex points where a function of one argument is not analytic.
    parameter
        The exponent of a power, or the order of a special function.
    """

    name: str
    ball: Callable[..., Any]
    double: Callable[..., float] | None = None
    symbolic: str | Callable[..., Any] | None = None
    rational: Callable[..., Fraction | None] | None = None
    domain: Callable[..., bool] | None = None
    singular: tuple[complex, ...] = ()
    parameter: Any = None

    def enclose(self, *balls: Any) -> Any:
        """A ball around all values on the balls, or `DomainError` unless it is analytic on all of them."""
        if isinstance(balls[0], acb) or self.domain is None:
            analytic = not any(acb(balls[0]).contains(acb(point)) for point in self.singular)
        else:
            analytic = self.domain(*balls)
        if analytic:
            value = self.ball(*balls)
            if isinstance(balls[0], arb) and isinstance(value, acb):
                if not value.imag.is_zero():
                    raise self.not_analytic(balls)
                value = value.real
            if value.is_finite():
                return value
            if abs(balls[0]) > _HUGE:
                raise DomainError(f"{self.name} cannot be computed at {_shown(balls[0])}, which is too large")
        raise self.not_analytic(balls)

    def rational_value(self, points: Sequence[Fraction]) -> Fraction | None:
        """The value at rational points, if it is known to be rational."""
        if self.domain is not None and not self.domain(*points):
            raise self.not_analytic(points)
        if self.rational is not None:
            return self.rational(*points)
        with precision(64 + max(p.numerator.bit_length() + p.denominator.bit_length() for p in points)):
            value = self.enclose(*map(enclose, points))
        return exactly(value) if value.is_exact() else None

    def expression(self, arguments: Sequence[Any]) -> Any:
        """Its SymPy form on the arguments."""
        import sympy

        if self.symbolic is None:
            raise DomainError(f"{self.name} has no SymPy form; give it one, or use a numeric ring")
        return (getattr(sympy, self.symbolic) if isinstance(self.symbolic, str) else self.symbolic)(
            *arguments
        )

    def not_analytic(self, points: Sequence[Any]) -> DomainError:
        """The error for a point outside the domain."""
        where = ", ".join(map(_shown, points))
        name = self.name if self.name != "power" else f"the power {_shown(self.parameter)}"
        if any(isinstance(p, arb | acb) and not p.is_exact() for p in points):
            return DomainError(
                f"{name} is not proved analytic on all of {where}; use more bits or another expansion point"
            )
        advice = "expand at another point, with variables(..., at=...)"
        if self.singular and all(points[0] != point for point in self.singular):
            return DomainError(f"{name} is not analytic at {where} over the reals; {advice}, or use ring=CC")
        return DomainError(f"{name} is not analytic at {where}; {advice}")


def _shown(point: Any) -> str:
    if isinstance(point, arb) and not point.is_exact():
        return str(point.str(6))
    if isinstance(point, Fraction) and point.denominator < 1000:
        return str(point)
    return f"{float(point):.15g}" if isinstance(point, float | Fraction | arb) else str(point)


def _reciprocal(x: Any) -> Any:
    return 1 / x


RECIPROCAL = Pointwise(
    "division",
    _reciprocal,
    _reciprocal,
    _reciprocal,
    _reciprocal,
    domain=lambda x: x > 0 or x < 0,
    singular=(0,),
)
