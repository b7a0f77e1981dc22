"""Special functions, added the way users add their own."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from math import factorial
from typing import Any

from taylor.definition.nodes import OPEN, Call, Choice, Definition, Function
from taylor.functions.calling import call, elementwise
from taylor.functions.defining import defined
from taylor.functions.elementary import exp
from taylor.limits import require
from taylor.linking import prepare
from taylor.recursion import fix
from taylor.rewriting.substitution import substitute
from taylor.rewriting.tangents import ZERO
from taylor.rewriting.zeros import start_ball, vanishes
from taylor.rings import QQ, SYMBOLIC
from taylor.rings.enclosure import enclose
from taylor.rings.exact import exactly
from taylor.sources import variables


def _sympy(name: str, *arguments: Any) -> Any:
    import sympy

    return getattr(sympy, name)(*arguments)


def _airy(name: str, method: str) -> Function:
    return defined(
        (name,),
        name,
        lambda z, y, slope: (slope, z * y),
        lambda z: (getattr(z, method)(), getattr(z, method)(derivative=1)),
        lambda z: (_sympy(name, z), _sympy(name + "prime", z)),
    )


AIRY_AI, AIRY_BI = _airy("airyai", "airy_ai"), _airy("airybi", "airy_bi")
LAMBERT_W = defined(
    ("lambertw",),
    "lambertw",
    lambda z, w: 1 / (z + exp(w)),
    lambda z: z.lambertw(),
    partial(_sympy, "LambertW"),
)


@lru_cache(maxsize=64)
def bessel(name: str, order: Fraction) -> Function:
    """The pair of orders v and v + 1, for the name "besselj" or "bessely"."""
    orders = (order, order + 1)
    function = defined(
        (name, order),
        name,
        lambda z, y, following: (order * y / z - following, y - (order + 1) * following / z),
        lambda z: [getattr(z, f"bessel_{name[-1]}")(enclose(v)) for v in orders],
        lambda z: [_sympy(name, SYMBOLIC.convert(v), z) for v in orders],
        singular=(0,),
    )
    either_sign = name == "besselj" and order.denominator == 1
    values = (replace(v, domain=lambda z: z > 0 or (either_sign and z < 0)) for v in function.values)
    return replace(function, values=tuple(values))


def airyai(z: Any) -> Any:
    """The Airy function Ai.

    Examples
    --------
    >>> from taylor import airyai, variables
    >>> round(airyai(variables("x"))[1], 6)
    -0.258819
    """
    return call(AIRY_AI, 0, z)


def airybi(z: Any) -> Any:
    """The Airy function Bi.

    Examples
    --------
    >>> from taylor import airybi, variables
    >>> round(airybi(variables("x"))[0], 6)
    0.614927
    """
    return call(AIRY_BI, 0, z)


def lambertw(z: Any) -> Any:
    """The principal branch of Lambert's W, the inverse of `w * exp(w)`.

    Examples
    --------
    >>> from taylor import lambertw, variables
    >>> lambertw(variables("x"))[:4]
    [0.0, 1.0, -1.0, 1.5]
    """
    return call(LAMBERT_W, 0, z)


def besselj(order: Any, z: Any) -> Any:
    """The Bessel function J of a rational order. For an integer order, z may start at 0.

    Away from 0 the equation's singularity at 0 magnifies rounding: for high orders use `reals(bits)`.

    Examples
    --------
    >>> from taylor import besselj, variables
    >>> besselj(0, variables("x"))[:3]
    [1.0, 0.0, -0.25]
    """
    v = _order(order)

    def build(argument: Definition) -> Definition:
        node = Call(bessel("besselj", v), 0, (argument,))
        if v.denominator > 1:
            return node
        choice = Choice(node, ZERO)  # revised even where the argument depends on the result
        choice.revise = partial(_from_zero, int(v), argument)
        return choice

    return elementwise(build, z)


def bessely(order: Any, z: Any) -> Any:
    """The Bessel function Y of a rational order.

    Examples
    --------
    >>> from taylor import bessely, variables
    >>> round(bessely(0, variables("x", at=1))[0], 6)
    0.088257
    """
    return call(bessel("bessely", _order(order)), 0, z)


def _order(order: Any) -> Fraction:
    value = exactly(order)
    if not isinstance(value, Fraction):
        raise TypeError(f"the order comes first and is a real number, as in besselj(0, x); got {order!r}")
    require("order", int(abs(value)), "a Bessel function")
    return value


def _from_zero(order: int, argument: Definition) -> Definition | None:
    """At 0 the equation is singular, but J = z^n v with (z^(2n+1) v')' = -z^(2n+1) v is not."""
    if argument.stage == OPEN:  # inside a recursion nothing can be read yet
        start = start_ball(argument)
        if start is None or not start.is_zero():
            return None
    elif not vanishes(argument, space := prepare(argument), space.origin):
        return None
    n, z = abs(order), variables("z", ring=QQ)
    start = Fraction(-1 if order < 0 else 1, 2) ** n / factorial(n)
    v = fix(lambda v: start - ((z ** (2 * n + 1) * v).integrate(z) / z ** (2 * n + 1)).integrate(z))
    outer = (z**n * v).definition
    prepare(outer)
    return substitute([outer], {"z": argument})[0]
