"""Between a user's functions, SymPy expressions and the library's series."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy

from taylor import SYMBOLIC, Series, variables
from taylor.algebras.expressions import expression
from taylor.definition.graph import reachable
from taylor.definition.nodes import Call, Constant, Offset, Product, Quotient, Reference, Scalar, Scale, Sum
from taylor.exceptions import DomainError
from taylor.monomials import block
from taylor.symbolic_input import substituted


def _variables(n: int) -> list[Series]:
    made = variables(" ".join(f"z{j}" for j in range(n)), ring=SYMBOLIC)
    return list(made) if isinstance(made, tuple) else [made]


def trace(function: Callable[[Any], Any], states: Sequence[Any], scalar: bool) -> Any:
    """The function's value on the states. It may be written with this library, NumPy or SymPy."""
    arguments = _variables(len(states))
    try:
        value = function(arguments[0] if scalar else arguments)
    except (TypeError, sympy.SympifyError, AttributeError) as error:
        try:
            value = function(states[0] if scalar else list(states))
        except TypeError:
            raise error from None
    symbols = {f"z{j}": state for j, state in enumerate(states)}
    if isinstance(value, Series):
        return _from_series(value, symbols)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_from_series(v, symbols) if isinstance(v, Series) else v for v in value]
    return value


def _from_series(series: Series, symbols: Mapping[str, Any]) -> Any:
    def operands(node: Any) -> Any:
        return (node.target,) if isinstance(node, Reference) else node.operands

    values: dict[Any, Any] = {}
    for node in reachable([series.definition], operands):
        arguments = [values.get(operand) for operand in operands(node)]
        match node if all(a is not None for a in arguments) else None:
            case Constant(value):
                values[node] = SYMBOLIC.convert(value)
            case Offset(name) if name in symbols:
                values[node] = symbols[name]
            case Sum():
                values[node] = sympy.Add(*arguments)
            case Product() | Reference():
                values[node] = sympy.Mul(*arguments)
            case Quotient():
                values[node] = sympy.Mul(arguments[0], sympy.Pow(arguments[1], -1))
            case Scale(_, factor):
                values[node] = expression(factor) * arguments[0]
            case Call(function, index):
                values[node] = SYMBOLIC.evaluate(function.values[index], arguments)
            case Scalar(pointwise) if not sympy.Tuple(*arguments).has(*symbols.values()):
                values[node] = SYMBOLIC.evaluate(pointwise, arguments)
            case _:
                raise DomainError("a system's functions may use only arithmetic and elementary functions")
    return values[series.definition]


def taylor_terms(value: Any, states: Sequence[Any], degree: int | None) -> dict[tuple[int, ...], Any]:
    """The coefficients at 0 through that degree; all of them, for a polynomial, if it is None."""
    if value.is_polynomial(*states):
        terms = sympy.Poly(value, *states).terms()
        return {a: c for a, c in terms if c != 0 and (degree is None or sum(a) <= degree)}
    used = [j for j, state in enumerate(states) if value.has(state)]
    series = substituted(value, dict(zip((states[j] for j in used), _variables(len(used)), strict=True)))
    found = {}
    for exponents in (a for d in range((degree or 0) + 1) for a in block(len(used), d)):
        places = dict(zip(used, exponents, strict=True))
        found[tuple(places.get(j, 0) for j in range(len(states)))] = series[exponents]
    return {a: c for a, c in found.items() if c != 0}
