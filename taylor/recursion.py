"""Series that are defined in terms of themselves."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dis import get_instructions
from functools import partial
from inspect import Parameter, signature
from numbers import Number
from types import FunctionType
from typing import Any

import numpy

from taylor.arithmetic import is_several
from taylor.definition.nodes import Definition, Reference
from taylor.rewriting.inversion import Equations, solve_inverse
from taylor.series import Series, as_definition

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def lazy(body: Callable[[], Any]) -> Series:
    """A series defined by a function of no arguments, which runs once, on first use.

    The function may name series that are defined later, this one included.

    Examples
    --------
    >>> from taylor import lazy, variables
    >>> x = variables("x")
    >>> catalan = lazy(lambda: 1 + x * catalan * catalan)
    >>> catalan[:6]
    [1.0, 1.0, 2.0, 5.0, 14.0, 42.0]
    """
    if arity(body, "lazy"):
        raise TypeError(
            "lazy takes a function of no arguments; use fix to receive the unknown as an argument"
        )
    line = getattr(getattr(body, "__code__", None), "co_firstlineno", None)
    run = _watched(body)
    return Series(Reference(lambda: _results(run(), 1)[0], f"(lazy at line {line})" if line else "lazy"))


def fix(body: Callable[..., Any], *, count: int | None = None) -> Any:
    """The solution of `u = body(u)`. A body with several arguments gives several series, as a tuple.

    Parameters
    ----------
    count
        The number of unknowns, for a body that takes `*unknowns`. The result is then always a tuple.

    Examples
    --------
    >>> from taylor import fix, variables
    >>> x = variables("x")
    >>> s, c = fix(lambda s, c: (c.integrate(x), 1 - s.integrate(x)))
    >>> c[:3]
    [1.0, 0.0, -0.5]
    """
    names = _arguments(body, "fix") if count is None else [f"u{k}" for k in range(count)]
    if not names:
        raise TypeError(
            "fix takes a function of the unknowns, as in fix(lambda u: 1 + u.integrate(x)); "
            "with *unknowns pass count=, and with no arguments use lazy"
        )
    run = _watched(body)
    solution = _knot(names, lambda unknowns: _results(run(*map(Series, unknowns)), len(names)))
    return solution[0] if count is None and len(names) == 1 else solution


def implicit(equations: Callable[..., Any], initial: Any) -> Any:
    """The series y that starts at `initial` and makes `equations(y)` zero. Its Jacobian must be regular.

    With a list of initial values, `equations` takes the unknowns (or one array of them) and gives as many
    residuals, and the result is a tuple. An initial value that is a root to seven digits stands for that
    root exactly. `equations` runs at once, so in a loop it sees the values of that pass.

    Examples
    --------
    >>> from taylor import exp, implicit, variables
    >>> x = variables("x")
    >>> implicit(lambda y: y * exp(y) - x, 0)[:4]
    [0.0, 1.0, -1.0, 1.5]
    """
    several = is_several(initial)
    starts = [as_definition(value) for value in (initial if several else [initial])]
    names = _arguments(equations, "implicit")
    as_array = len(names) == 1 < len(starts)
    if not starts or (names and not as_array and len(names) != len(starts)):
        raise TypeError(
            f"the equations take {len(names)} unknowns, but {len(starts)} initial values are given"
        )

    def residuals(unknowns: Sequence[Definition]) -> list[Definition]:
        arguments = list(map(Series, unknowns))
        result = equations(numpy.array(arguments, dtype=object)) if as_array else equations(*arguments)
        return _results(result, len(starts))

    labels = names if len(names) == len(starts) else [f"y{k}" for k in range(len(starts))]
    system = Equations(labels, residuals, starts)
    with suppress(NameError):  # equations that name a later series wait for their first use
        system.residuals()
    solution = tuple(map(Series, system.unknowns))
    return solution if several else solution[0]


def revert(series: Any) -> Any:
    """The inverse of a series, or as a tuple that of a map given as a list of series.

    The inverse has the same variable names and is expanded at the value where the series starts.

    Examples
    --------
    >>> from taylor import revert, variables
    >>> x = variables("x")
    >>> revert(x + x**2)[:5]
    [0.0, 1.0, -1.0, 2.0, -5.0]
    """
    several = is_several(series)
    components = [as_definition(component) for component in (series if several else [series])]
    if not components:
        raise ValueError("revert needs at least one series")
    inverse = _knot(["inverse"] * len(components), partial(solve_inverse, components))
    return inverse if several else inverse[0]


def arity(function: Callable[..., Any], caller: str) -> int:
    """The number of arguments that a user's function requires."""
    return len(_arguments(function, caller))


def _arguments(function: Callable[..., Any], caller: str) -> list[str]:
    if not callable(function) or isinstance(function, Series):
        raise TypeError(
            f"{caller} takes a function, not a {type(function).__name__}; start with `lambda ...:`"
        )
    try:
        parameters = signature(function).parameters.values()
    except ValueError:
        return []
    return [p.name for p in parameters if p.kind in _POSITIONAL and p.default is Parameter.empty]


def _watched(body: Callable[..., Any]) -> Callable[..., Any]:
    """The body, with a warning if a number that it names has changed by the time it runs, as in a loop."""
    before = _named_numbers(body)

    def run(*unknowns: Series) -> Any:
        now = _named_numbers(body)
        for name in before:
            if name in now and now[name] != before[name]:
                warnings.warn_explicit(
                    f"{name} was {before[name]} when this series was defined and is {now[name]} at its first "
                    f"use, which is the value that counts; in a loop write `lambda ..., {name}={name}: ...`",
                    RuntimeWarning,
                    body.__code__.co_filename,
                    body.__code__.co_firstlineno,
                )
        return body(*unknowns)

    return run if before else body


def _named_numbers(function: Callable[..., Any]) -> dict[str, Any]:
    if not isinstance(function, FunctionType):
        return {}
    code = function.__code__
    named = {step.argval for step in get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    values = {name: function.__globals__.get(name) for name in named}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not bound yet
            values[name] = cell.cell_contents
    return {name: value for name, value in values.items() if isinstance(value, Number)}


def _knot(
    names: Sequence[str], solve: Callable[[Sequence[Definition]], list[Definition]]
) -> tuple[Series, ...]:
    """Unknowns whose bodies come from one call of `solve` on the unknowns themselves."""
    bodies: list[Definition] = []

    def body(index: int) -> Definition:
        if not bodies:
            bodies.extend(solve(unknowns))
        return bodies[index]

    unknowns = [Reference(partial(body, index), name) for index, name in enumerate(names)]
    return tuple(map(Series, unknowns))


def _results(result: Any, count: int) -> list[Definition]:
    if result is None:
        raise TypeError("the definition returned None; it must return a series")
    results = list(result) if is_several(result) else [result]
    if len(results) != count:
        raise TypeError(f"the definition must return one series per unknown: {count}, not {len(results)}")
    return [as_definition(entry) for entry in results]
