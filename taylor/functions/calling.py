"""From a differential equation to a function that users call."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy

from taylor.definition.nodes import Call, Definition, Function
from taylor.rings.pointwise import Pointwise
from taylor.series import Series, as_definition


def system(recipe: tuple[Any, ...], values: Sequence[Pointwise], derivative: Callable[..., Any]) -> Function:
    """The functions of z with these values for which `derivative(z, *outputs)` gives the derivatives."""

    def slopes(arguments: Sequence[Definition], outputs: Sequence[Definition]) -> list[list[Definition]]:
        rates = derivative(*map(Series, (*arguments, *outputs)))
        rates = rates if isinstance(rates, list | tuple) else [rates]
        if len(rates) != len(outputs):
            raise TypeError(
                f"{values[0].name} has {len(outputs)} unknowns but {len(rates)} derivatives; give one each"
            )
        return [[as_definition(rate)] for rate in rates]

    return Function(tuple(values), slopes, recipe)


def elementwise(build: Callable[..., Definition], *arguments: Any) -> Any:
    """The series that `build` makes of series or numbers; for arrays of them, an array of series."""
    if any(isinstance(argument, numpy.ndarray | list | tuple) for argument in arguments):
        apply = numpy.frompyfunc(lambda *entries: elementwise(build, *entries), len(arguments), 1)
        return apply(*(numpy.array(argument, dtype=object) for argument in arguments))
    return Series(build(*map(as_definition, arguments)))


def call(function: Function, index: int, *arguments: Any) -> Any:
    """One output of a function, on series, numbers or arrays of them."""
    if len(arguments) == 1 and isinstance(arguments[0], Series):
        return Series(Call(function, index, (arguments[0].definition,)))
    return elementwise(lambda *operands: Call(function, index, operands), *arguments)
