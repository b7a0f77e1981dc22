"""Series from SymPy expressions."""

from collections.abc import Mapping
from functools import reduce
from operator import add, mul
from typing import Any

from taylor.definition.graph import reachable
from taylor.exceptions import DomainError
from taylor.functions import elementary, special
from taylor.functions.calling import call
from taylor.rings.exact import is_sympy
from taylor.series import Series, variable_name
from taylor.sources import constant, pi

_ELEMENTARY = "exp expm1 log log1p sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf"

_FUNCTIONS = {
    **{name: getattr(elementary, name) for name in _ELEMENTARY.split()},
    "airyai": special.airyai,
    "airybi": special.airybi,
    "airyaiprime": lambda z: call(special.AIRY_AI, 1, z),
    "airybiprime": lambda z: call(special.AIRY_BI, 1, z),
    "LambertW": special.lambertw,
    "cot": lambda z: elementary.cos(z) / elementary.sin(z),
    "sec": lambda z: 1 / elementary.cos(z),
    "csc": lambda z: 1 / elementary.sin(z),
    "coth": lambda z: elementary.cosh(z) / elementary.sinh(z),
    "sech": lambda z: 1 / elementary.cosh(z),
    "csch": lambda z: 1 / elementary.sinh(z),
    "sinc": lambda z: elementary.sin(z) / z,
    "erfc": lambda z: 1 - elementary.erf(z),
}
_BESSEL = {"besselj": special.besselj, "bessely": special.bessely}


def from_sympy(expression: Any, *variables: Series) -> Series:
    """The series of a SymPy expression. Each variable stands for the symbols that have its name.

    Other symbols are parameters, and need the ring `SYMBOLIC`. A string is refused, never evaluated.

    Examples
    --------
    >>> import sympy
    >>> from taylor import QQ, from_sympy, variables
    >>> s = sympy.Symbol("x")
    >>> from_sympy(sympy.sin(s) / s, variables("x", ring=QQ))[2]
    Fraction(-1, 6)
    """
    if not is_sympy(expression):
        raise TypeError(
            f"from_sympy takes a SymPy expression, not {type(expression).__name__}; build one first"
        )
    named = {variable_name(variable): variable for variable in variables}
    placed = {symbol: named[symbol.name] for symbol in expression.free_symbols if symbol.name in named}
    return substituted(expression, placed) + 0 * sum(variables)


def substituted(expression: Any, series: Mapping[Any, Series]) -> Series:
    """The expression with a series in place of each of these symbols."""
    made = dict(series)
    for part in reachable([expression], _operands):
        if part not in made:
            made[part] = _series(part, made)
    return made[expression]


def _operands(part: Any) -> list[Any]:
    if part.is_Mul:
        return [factor.base**-factor.exp if _divides(factor) else factor for factor in part.args]
    return list(part.args) if part.free_symbols or part.is_Add or part.is_Pow else []


def _divides(factor: Any) -> bool:
    """SymPy writes a / b as a * b**-1, but only a true division can cancel a common power."""
    return bool(factor.is_Pow and factor.exp.is_Integer and factor.exp < 0 and factor.is_commutative)


def _series(part: Any, made: dict[Any, Series]) -> Any:
    import sympy

    operands = [made[operand] for operand in _operands(part)]
    name = type(part).__name__
    if not operands:
        return pi if part is sympy.pi else constant(part)
    if part.is_Add:
        return reduce(add, operands)
    if part.is_Mul:
        above = [f for f, factor in zip(operands, part.args, strict=True) if not _divides(factor)]
        below = [f for f, factor in zip(operands, part.args, strict=True) if _divides(factor)]
        product = reduce(mul, above or [constant(1)])
        return product / reduce(mul, below) if below else product
    if part.is_Pow:
        return operands[0] ** operands[1]
    if not isinstance(part, sympy.core.function.AppliedUndef):
        if name in _BESSEL and part.args[0].is_number:
            return _BESSEL[name](part.args[0], operands[1])
        if name in _FUNCTIONS and len(operands) == 1 + (name == "atan2"):
            return _FUNCTIONS[name](*operands)
    raise DomainError(f"there is no series for {name} in {part}; add it with define_function")
