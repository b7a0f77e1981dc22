"""Functions that users add by their differential equation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from flint import acb, arb

from taylor.definition.nodes import Function, coefficient_value
from taylor.exceptions import DomainError
from taylor.functions.calling import call, system
from taylor.recursion import arity
from taylor.rings import SYMBOLIC
from taylor.rings.enclosure import enclose
from taylor.rings.exact import exactly
from taylor.rings.pointwise import Pointwise


@dataclass(frozen=True)
class DefinedFunction:
    """What `define_function` returns: call it on a series."""

    function: Function

    def __call__(self, z: Any) -> Any:
        return call(self.function, 0, z)

    def __repr__(self) -> str:
        return f"<function {self.function.values[0].name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return define_function, self.function.recipe[1:]


def define_function(
    name: str,
    derivative: Callable[..., Any],
    value: Callable[[Any], Any] | Mapping[Any, Any],
    symbolic: Callable[[Any], Any] | None = None,
    singular: Sequence[complex] = (),
) -> DefinedFunction:
    """A new function of series, for every ring, `certify` and `solve`, from its differential equation.

    Parameters
    ----------
    name
        What error messages call it.
    derivative
        `derivative(z, y)` gives y' from series z and y. For a system, `derivative(z, y0, y1, ...)` gives
        all the derivatives, and the function is y0.
    value
        `value(z)` gives balls that enclose y (a tuple for a system) on all of the `flint.arb` or `acb` z.
        Bounds are proved only if it does. Or a mapping such as `{0: 1}` of exact initial values: the
        function then applies to series that start at those points, in any ring but not in `solve`.
    symbolic
        Like `value`, on a SymPy expression, for the ring `SYMBOLIC`.
    singular
        Points where the function or its equation is singular, for a clearer error.

    Examples
    --------
    >>> from taylor import QQ, define_function, variables
    >>> dawson = define_function("dawson", lambda z, y: 1 - 2 * z * y, {0: 0})
    >>> dawson(variables("x", ring=QQ))[3]
    Fraction(-2, 3)
    """
    recipe = ("defined", name, derivative, value, symbolic, tuple(singular))
    return DefinedFunction(defined(recipe, name, derivative, value, symbolic, singular))


def defined(
    recipe: tuple[Any, ...],
    name: str,
    derivative: Callable[..., Any],
    value: Callable[[Any], Any] | Mapping[Any, Any],
    symbolic: Callable[[Any], Any] | None = None,
    singular: Sequence[complex] = (),
) -> Function:
    """The function that `define_function` describes, to be stored under `recipe`."""
    outputs = arity(derivative, "derivative") - 1
    if outputs < 1:
        raise TypeError("derivative must take z and the unknowns, as in lambda z, y: 1 - 2 * z * y")
    values = []
    for index in range(outputs):
        label = f"{name} (unknown {index})" if index else name
        if isinstance(value, Mapping):
            table = {
                Fraction(exactly(z)): coefficient_value(_entry(y, index, outputs)) for z, y in value.items()
            }
            values.append(_tabulated(label, table))
        else:
            form = symbolic and partial(_component, symbolic, index, outputs)
            ball = partial(_ball, label, partial(_component, value, index, outputs))
            values.append(Pointwise(label, ball, symbolic=form, singular=tuple(singular)))
    return system(recipe, values, derivative)


def _entry(values: Any, index: int, outputs: int) -> Any:
    values = values if isinstance(values, list | tuple) else [values]
    if len(values) != outputs:
        raise TypeError(f"the equation has {outputs} unknowns, so give {outputs} values, not {len(values)}")
    return values[index]


def _component(function: Callable[[Any], Any], index: int, outputs: int, z: Any) -> Any:
    return _entry(function(z), index, outputs)


def _ball(name: str, function: Callable[[Any], Any], z: Any) -> Any:
    value = function(z)
    if not isinstance(value, arb | acb):
        raise TypeError(f"the value of {name} must be a flint.arb or acb ball, not {type(value).__name__}")
    return value


def _tabulated(name: str, table: dict[Fraction, Any]) -> Pointwise:
    def look_up(z: Any) -> Any:
        point = exactly(z)
        if not isinstance(point, Fraction) or point not in table:
            raise DomainError(
                f"{name} is known only at {', '.join(map(str, table))}, not at {z}; give define_function a "
                "value that works on any ball"
            )
        return table[point]

    return Pointwise(
        name,
        lambda z: enclose(look_up(z)),
        symbolic=lambda z: SYMBOLIC.convert(look_up(z)),
        rational=lambda z: y if isinstance(y := look_up(z), Fraction) else None,
    )
