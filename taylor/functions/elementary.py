"""The elementary functions. Each takes a series, a number, or an array of them."""

from typing import Any

from taylor.functions import equations
from taylor.functions.calling import call


def exp(z: Any) -> Any:
    """The exponential.

    Examples
    --------
    >>> from taylor import exp, variables
    >>> x = variables("x")
    >>> exp(x)[:3]
    [1.0, 1.0, 0.5]
    """
    return call(equations.EXP, 0, z)


def expm1(z: Any) -> Any:
    """`exp(z) - 1`, accurate where z starts near 0.

    Examples
    --------
    >>> from taylor import expm1, variables
    >>> x = variables("x")
    >>> expm1(x)[:3]
    [0.0, 1.0, 0.5]
    """
    return call(equations.EXPM1, 0, z)


def log(z: Any) -> Any:
    """The natural logarithm.

    Examples
    --------
    >>> from taylor import log, variables
    >>> x = variables("x")
    >>> log(1 + x)[:3]
    [0.0, 1.0, -0.5]
    """
    return call(equations.LOG, 0, z)


def log1p(z: Any) -> Any:
    """`log(1 + z)`, accurate where z starts near 0.

    Examples
    --------
    >>> from taylor import log1p, variables
    >>> x = variables("x")
    >>> log1p(x)[:3]
    [0.0, 1.0, -0.5]
    """
    return call(equations.LOG1P, 0, z)


def sqrt(z: Any) -> Any:
    """The square root.

    Examples
    --------
    >>> from taylor import sqrt, variables
    >>> x = variables("x")
    >>> sqrt(4 + x)[:2]
    [2.0, 0.25]
    """
    return call(equations.SQRT, 0, z)


def sin(z: Any) -> Any:
    """The sine.

    Examples
    --------
    >>> from taylor import sin, variables
    >>> x = variables("x")
    >>> sin(3 * x)[:4]
    [0.0, 3.0, 0.0, -4.5]
    """
    return call(equations.CIRCULAR, 0, z)


def cos(z: Any) -> Any:
    """The cosine.

    Examples
    --------
    >>> from taylor import cos, variables
    >>> x = variables("x")
    >>> cos(x)[:3]
    [1.0, 0.0, -0.5]
    """
    return call(equations.CIRCULAR, 1, z)


def tan(z: Any) -> Any:
    """The tangent.

    Examples
    --------
    >>> from taylor import tan, variables
    >>> x = variables("x")
    >>> tan(3 * x)[:4]
    [0.0, 3.0, 0.0, 9.0]
    """
    return call(equations.TAN, 0, z)


def asin(z: Any) -> Any:
    """The inverse sine.

    Examples
    --------
    >>> from taylor import asin, variables
    >>> x = variables("x")
    >>> asin(3 * x)[:4]
    [0.0, 3.0, 0.0, 4.5]
    """
    return call(equations.ASIN, 0, z)


def acos(z: Any) -> Any:
    """The inverse cosine.

    Examples
    --------
    >>> from taylor import acos, variables
    >>> x = variables("x")
    >>> acos(x)[:2]
    [1.5707963267948966, -1.0]
    """
    return call(equations.ACOS, 0, z)


def atan(z: Any) -> Any:
    """The inverse tangent.

    Examples
    --------
    >>> from taylor import atan, variables
    >>> x = variables("x")
    >>> atan(1 + x)[1]
    0.5
    """
    return call(equations.ATAN, 0, z)


def sinh(z: Any) -> Any:
    """The hyperbolic sine.

    Examples
    --------
    >>> from taylor import sinh, variables
    >>> x = variables("x")
    >>> sinh(3 * x)[:4]
    [0.0, 3.0, 0.0, 4.5]
    """
    return call(equations.HYPERBOLIC, 0, z)


def cosh(z: Any) -> Any:
    """The hyperbolic cosine.

    Examples
    --------
    >>> from taylor import cosh, variables
    >>> x = variables("x")
    >>> cosh(x)[:3]
    [1.0, 0.0, 0.5]
    """
    return call(equations.HYPERBOLIC, 1, z)


def tanh(z: Any) -> Any:
    """The hyperbolic tangent.

    Examples
    --------
    >>> from taylor import tanh, variables
    >>> x = variables("x")
    >>> tanh(3 * x)[:4]
    [0.0, 3.0, 0.0, -9.0]
    """
    return call(equations.TANH, 0, z)


def asinh(z: Any) -> Any:
    """The inverse hyperbolic sine.

    Examples
    --------
    >>> from taylor import asinh, variables
    >>> x = variables("x")
    >>> asinh(3 * x)[:4]
    [0.0, 3.0, 0.0, -4.5]
    """
    return call(equations.ASINH, 0, z)


def acosh(z: Any) -> Any:
    """The inverse hyperbolic cosine.

    Examples
    --------
    >>> from taylor import acosh, variables
    >>> x = variables("x")
    >>> acosh(1.25 + 3 * x)[1]
    4.0
    """
    return call(equations.ACOSH, 0, z)


def atanh(z: Any) -> Any:
    """The inverse hyperbolic tangent.

    Examples
    --------
    >>> from taylor import atanh, variables
    >>> x = variables("x")
    >>> atanh(3 * x)[:4]
    [0.0, 3.0, 0.0, 9.0]
    """
    return call(equations.ATANH, 0, z)


def erf(z: Any) -> Any:
    """The error function.

    Examples
    --------
    >>> from taylor import erf, variables
    >>> x = variables("x")
    >>> round(erf(x)[1], 6)
    1.128379
    """
    return call(equations.ERF, 0, z)


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y). It starts in (-pi, pi] and goes on continuously from there.

    Examples
    --------
    >>> from taylor import atan2, variables
    >>> x = variables("x")
    >>> atan2(x, -1)[:2]
    [3.141592653589793, -1.0]
    """
    return call(equations.ATAN2, 0, y, x)
