"""Lazy Taylor series in which a differential equation is a recursive value.

Proved error bounds are in `taylor.errors`; flows and the noncommutative expansions are in `taylor.ode`.

Examples
--------
>>> from taylor import fix, variables
>>> x = variables("x")
>>> fix(lambda y: 1 + y.integrate(x))[:3]
[1.0, 1.0, 0.5]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from taylor import _checkout  # noqa: F401
from taylor.exceptions import (
    CausalityError,
    CertificationError,
    DomainError,
    LimitError,
    TaylorError,
    UnderflowWarning,
)
from taylor.limits import limits

if TYPE_CHECKING:
    from taylor.calculus import derivatives, gradient, hessian, jacobian
    from taylor.functions.defining import define_function
    from taylor.functions.elementary import (
        acos,
        acosh,
        asin,
        asinh,
        atan,
        atan2,
        atanh,
        cos,
        cosh,
        erf,
        exp,
        expm1,
        log,
        log1p,
        sin,
        sinh,
        sqrt,
        tan,
        tanh,
    )
    from taylor.functions.special import airyai, airybi, besselj, bessely, lambertw
    from taylor.pade import Approximant
    from taylor.polynomial import Polynomial
    from taylor.recursion import fix, implicit, lazy, revert
    from taylor.rings import CC, QQ, RR, SYMBOLIC, Ring, balls, complex_balls, reals
    from taylor.series import Series
    from taylor.sources import constant, from_coefficients, pi, variables
    from taylor.symbolic_input import from_sympy

__version__ = "0.1.0"

__all__ = [
    "CC",
    "QQ",
    "RR",
    "SYMBOLIC",
    "Approximant",
    "CausalityError",
    "CertificationError",
    "DomainError",
    "LimitError",
    "Polynomial",
    "Ring",
    "Series",
    "TaylorError",
    "UnderflowWarning",
    "acos",
    "acosh",
    "airyai",
    "airybi",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "balls",
    "besselj",
    "bessely",
    "complex_balls",
    "constant",
    "cos",
    "cosh",
    "define_function",
    "derivatives",
    "erf",
    "exp",
    "expm1",
    "fix",
    "from_coefficients",
    "from_sympy",
    "gradient",
    "hessian",
    "implicit",
    "jacobian",
    "lambertw",
    "lazy",
    "limits",
    "log",
    "log1p",
    "pi",
    "reals",
    "revert",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "variables",
]

# The other names load on first use, from the first of these modules that has them.
_HOMES = (
    "rings",
    "series",
    "sources",
    "functions.elementary",
    "recursion",
    "calculus",
    "functions.defining",
    "functions.special",
    "symbolic_input",
)


def __getattr__(name: str) -> Any:
    if name in ("cotensor", "errors", "ode"):
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{home}") for home in _HOMES)
    globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "cotensor", "errors", "ode"]
