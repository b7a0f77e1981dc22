"""Which of the library's functions have a compiled enclosure. Arb encloses all others."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from taylor.definition.nodes import Call, Constant, Function
from taylor.functions.equations import BY_NAME
from taylor.ode.flows import layout
from taylor.rings.pointwise import RECIPROCAL, Pointwise
from taylor.series import Series

# By identity, since a user's own function may have any name.
_KINDS: dict[Pointwise, int] = {
    value: getattr(layout, value.name.upper(), layout.FOREIGN)
    for function in BY_NAME.values()
    for value in function.values
} | {RECIPROCAL: layout.RECIPROCAL}


def compiled_kind(function: Pointwise) -> tuple[int, tuple[Fraction, ...]]:
    """The kind of instruction that evaluates the function, and the constants it takes after its arguments."""
    exponent = function.parameter
    if function.name not in ("power", "sqrt") or not isinstance(exponent, Fraction):
        return _KINDS.get(function, layout.FOREIGN), ()
    if exponent.denominator > 1:
        return layout.POWER, (exponent,)
    return layout.ODD_POWER if exponent.numerator % 2 else layout.EVEN_POWER, (exponent,)


@dataclass(frozen=True)
class Output:
    """One output of a function, or else the reciprocal. Unlike a `Pointwise` it can go to another process."""

    function: Function | None = None
    index: int = 0

    @property
    def value(self) -> Pointwise:
        """The function on numbers."""
        return RECIPROCAL if self.function is None else self.function.values[self.index]

    def __reduce__(self) -> tuple[Any, ...]:
        if self.function is None:
            return Output, ()
        return _called_by, (Series(Call(self.function, self.index, (Constant(Fraction(1)),))),)


def _called_by(series: Any) -> Output:
    return Output(series.definition.function, series.definition.index)
