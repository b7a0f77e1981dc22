"""Division, which cancels a common power of the variables where the leading zeros are proved."""

from fractions import Fraction
from functools import partial

from taylor.cotensor.reading import read
from taylor.definition.nodes import CHECKED, Choice, Constant, Definition, Quotient, Scale, Set
from taylor.definition.space import ANYWHERE, Space, shown
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.linking import prepare
from taylor.rewriting.zeros import factors, valuation, vanishes

_SEARCH = 48  # zero coefficients examined in a denominator, beyond those its definition rules out


def divide(numerator: Definition, denominator: Definition) -> Definition:
    """The quotient. Nothing is cancelled if the denominator depends on the quotient itself."""
    if isinstance(denominator, Constant) and denominator.space is ANYWHERE:
        value = denominator.value
        if isinstance(value, Fraction):
            if not value:
                raise DomainError("division by the constant 0")
            return Scale(numerator, 1 / value)
    quotient = Quotient(numerator, denominator)
    if denominator.stage == CHECKED and not denominator.space.names:
        return quotient
    choice = Choice(quotient, denominator)
    choice.revise = partial(_cancelled, choice, numerator, denominator)
    return choice


def _cancelled(choice: Choice, numerator: Definition, denominator: Definition) -> Definition | None:
    prepare(denominator)
    space = choice.space.readable
    if not vanishes(denominator, space, space.origin):
        return None
    # The valuations of factors add, so sin(x) ** 60 needs no long search.
    parts = factors(denominator)
    powers = tuple(
        sum(times * _leading_power(part, space, axis) for part, times in parts.items())
        for axis in range(len(space.names))
    )
    require("order", sum(powers), "this division")
    if vanishes(denominator, space, powers):
        raise _pole(space, "the denominator is zero there, and is not a power of the variables times a unit")
    choice.check = partial(_divisible, numerator, space, powers)
    for name, power in zip(space.names, powers, strict=True):
        for _ in range(power):
            numerator, denominator = Set(numerator, name, choice.space), Set(denominator, name)
    return Quotient(numerator, denominator)


def _leading_power(factor: Definition, space: Space, axis: int) -> int:
    support = read(factor, space).support
    return 0 if support.is_empty else valuation(factor, space, axis, int(support.lows[axis]) + _SEARCH)


def _divisible(numerator: Definition, space: Space, powers: tuple[int, ...]) -> None:
    for axis, power in enumerate(powers):
        if power and valuation(numerator, space, axis, power) < power:
            raise _pole(
                space,
                f"the denominator vanishes to order {power} in {space.names[axis]}, and the numerator is "
                "not proved to",
            )


def _pole(space: Space, reason: str) -> DomainError:
    point = ", ".join(f"{name} = {shown(at)}" for name, at in zip(space.names, space.points, strict=True))
    return DomainError(
        f"division is not analytic at {point}: {reason}; expand at another point, with variables(..., at=...)"
    )
