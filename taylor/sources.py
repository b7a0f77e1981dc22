"""The series that all others are made from: variables, constants, and rules for coefficients."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from inspect import signature
from typing import Any

from taylor.arithmetic import is_several
from taylor.definition.nodes import Constant, Definition, Offset, Rule, Sum
from taylor.definition.space import Space, join
from taylor.rewriting.points import number
from taylor.rings import RR, Ring
from taylor.rings.exact import Pi, parse
from taylor.series import Series, Variable, as_definition, variable_name


def variables(names: str, *, ring: Ring = RR, at: Any = None) -> Any:
    """One variable, or a tuple of several. Equal calls give series that can be combined.

    Parameters
    ----------
    names
        Names separated by spaces or commas. Coefficients are indexed in this order.
    ring
        `RR`, `CC`, `QQ`, `reals(bits)`, `balls(bits)`, `SYMBOLIC`, or a `Ring` of your own.
    at
        The expansion point, 0 by default: a number or constant, or one for each name. Coefficients are in
        powers of `x - at`, and integrals start there.

    Examples
    --------
    >>> from taylor import variables
    >>> x, t = variables("x t", at=(2, 0))
    >>> (x * x * t)[1, 1]
    4.0
    """
    if not isinstance(names, str):
        raise TypeError(f'names must be one string, such as "x t", not {type(names).__name__}')
    labels = tuple(names.replace(",", " ").split())
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(f'give at least one name and none twice, as in "x t"; got {names!r}')
    if not isinstance(ring, Ring):
        raise TypeError(
            f"ring must be RR, CC, QQ, reals(bits), balls(bits), SYMBOLIC or a Ring of your own, not {ring!r}"
        )
    several = is_several(at)
    if several and len(at) != len(labels):
        raise ValueError(f"at has {len(at)} points for {len(labels)} variables; give one, or one for each")
    points = map(_point, at) if several else [_point(0 if at is None else at)] * len(labels)
    space = Space(labels, tuple(points), ring)
    made = tuple(Variable(_variable(name, space), name) for name in labels)
    return made if len(made) > 1 else made[0]


def constant(value: Any) -> Series:
    """An exact constant that fits any variables and ring.

    A string is read as a decimal number or a ratio. A float means that very double, and a `flint.arb` a
    number somewhere in that ball.

    Examples
    --------
    >>> from taylor import QQ, constant, variables
    >>> (constant("0.1") * variables("x", ring=QQ))[1]
    Fraction(1, 10)
    """
    return Series(as_definition(parse(value) if isinstance(value, str) else value))


def from_coefficients(rule: Callable[..., Any], *variables: Series, majorant: Any = None) -> Series:
    """The series whose coefficient is `rule(*exponents)`. The rule runs once per coefficient.

    It returns a number or a constant, and may read lower coefficients of the series itself.

    `certify` knows nothing of a rule's later values, and needs a `majorant`: a series each of whose
    coefficients is, on your word, at least as large in absolute value as the rule's.

    Examples
    --------
    >>> from taylor import from_coefficients, variables
    >>> from_coefficients(lambda n: n * n, variables("x"))[:4]
    [0.0, 1.0, 4.0, 9.0]
    """
    if not callable(rule) or isinstance(rule, Series):
        raise TypeError("rule must be a function of the exponents, as in from_coefficients(lambda n: n, x)")
    names = tuple(map(variable_name, variables))
    if not names or len(set(names)) < len(names):
        raise TypeError("name each of the rule's variables once, as in from_coefficients(rule, x, t)")
    with suppress(ValueError):  # some built-in functions have no signature
        try:
            signature(rule).bind(*names)
        except TypeError:
            raise TypeError(f"rule must take one exponent for each of {', '.join(names)}") from None
    return Series(Rule(rule, names, reduce(join, (v.definition.space for v in variables)), majorant))


class _Pi(Series):
    """The circle constant, exact in every ring that can hold it.

    Examples
    --------
    >>> from taylor import cos, pi, variables
    >>> cos(pi + variables("x"))[0]
    -1.0
    """

    __slots__ = ()


pi: Series = _Pi(Constant(Pi()))


def _point(value: Any) -> Any:
    exact = number(constant(value).definition, "at")
    return exact if isinstance(exact, Fraction) else Constant(exact)


def _variable(name: str, space: Space) -> Definition:
    at = space.at[space.names.index(name)]
    offset = Offset(name, space)
    return offset if at == 0 else Sum(Constant(at) if isinstance(at, Fraction) else at, offset)
