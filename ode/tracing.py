"""A user's function of the state as SymPy expressions."""

from collections.abc import Callable, Sequence
from inspect import signature
from traceback import walk_tb
from typing import Any

import numpy

from taylor.algebras.expressions import expression
from taylor.definition.graph import reachable
from taylor.definition.nodes import Call, Constant, Product, Quotient, Reference, Scalar, Scale, Sum
from taylor.exceptions import DomainError
from taylor.rings.exact import is_sympy
from taylor.rings.pointwise import Pointwise
from taylor.rings.symbolic import SYMBOLIC
from taylor.series import Series
from taylor.sources import constant

_ROUGH = {
    *("Abs", "sign", "re", "im", "arg", "conjugate", "floor", "ceiling", "frac", "Mod"),
    *("Max", "Min", "Piecewise", "Heaviside", "DiracDelta"),
}


def trace(function: Callable[[Any], Any], states: Sequence[Any], scalar: bool, name: str) -> Any:
    """The function's value on the symbols `states`: an exact expression, or nested lists of them.

    It is called on series, which suit this library's functions and NumPy's. SymPy's functions refuse
    those, and it is then called again on the symbols themselves.
    """
    import sympy

    if not callable(function) or isinstance(function, Series) or is_sympy(function):
        raise TypeError(f"{name} must be a function of the state, such as `lambda y: -y`, not {function!r}")
    if not _takes_one_argument(function):
        raise TypeError(
            f"{name} must take the state alone, as `lambda y: -y` does; close over parameters, and for a "
            "dependence on time add a component whose drift is 1"
        )

    def called_on(entries: list[Any]) -> Any:
        return function(entries[0] if scalar else numpy.fromiter(entries, object))

    try:
        value = called_on([constant(state) for state in states])
    except (TypeError, AttributeError, sympy.SympifyError) as error:
        # What a series refuses by itself, such as `y == 0`, a symbol might let through with another meaning.
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
        if not any(module.startswith("sympy.") for module in modules):
            raise
        try:
            value = called_on(list(states))
        except (TypeError, AttributeError) as second:
            raise TypeError(
                f"{name} fails on a series and on a symbol ({second}); "
                "use the functions of SymPy or those of NumPy in it, but not both"
            ) from error
    return _entries(value, states, name)


def _takes_one_argument(function: Callable[..., Any]) -> bool:
    try:
        signature(function).bind(None)
    except ValueError:  # a built-in function may not tell
        return True
    except TypeError:
        return False
    return True


def _entries(value: Any, states: Sequence[Any], name: str) -> Any:
    import sympy

    if isinstance(value, numpy.ndarray | sympy.MatrixBase):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_entries(entry, states, name) for entry in value]
    if value is None:
        raise TypeError(f"{name} gave None; it must return its value")
    result = to_expression(value)
    for part in sympy.preorder_traversal(result):
        if type(part).__name__ in _ROUGH and part.has(*states):
            raise DomainError(
                f"{name} must be analytic, and {type(part).__name__} of the state is not; "
                "use the branch that holds near the initial value"
            )
    return result


def to_expression(value: Any) -> Any:
    """A number, an expression or a series without variables as an exact expression, left unexpanded."""
    if not isinstance(value, Series):
        return expression(value)

    def operands(node: Any) -> Any:
        return (node.target,) if isinstance(node, Reference) else node.operands

    made: dict[Any, Any] = {}
    for node in reachable([value.definition], operands):
        parts: list[Any] = [made.get(operand) for operand in operands(node)]
        match node if None not in parts else None:
            case Constant(number):
                made[node] = number if is_sympy(number) else SYMBOLIC.convert(number)
            case Reference():
                made[node] = parts[0]
            case Sum():
                made[node] = parts[0] + parts[1]
            case Product():
                made[node] = parts[0] * parts[1]
            case Quotient():
                made[node] = parts[0] / parts[1]
            case Scale(_, factor):
                made[node] = parts[0] * expression(factor)
            case Call(function, index):
                made[node] = _applied(function.values[index], parts)
            case Scalar(pointwise):
                made[node] = _applied(pointwise, parts)
            case _:
                raise DomainError(
                    "an equation may use arithmetic and functions of its state, numbers and SymPy symbols, "
                    "but no series in a variable; make time a component of the state"
                )
    return expression(made[value.definition])


def _applied(function: Pointwise, arguments: list[Any]) -> Any:
    import sympy

    rule = function.symbolic
    if rule is None or all(argument.is_number for argument in arguments):
        return SYMBOLIC.evaluate(function, arguments)
    return (getattr(sympy, rule) if isinstance(rule, str) else rule)(*arguments)
