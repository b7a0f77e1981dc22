"""NumPy's functions on series."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy

from taylor.functions import elementary
from taylor.functions.elementary import exp, log, sqrt
from taylor.series import Series
from taylor.sources import constant, pi

_SAME = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf")
_INVERSE = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")

# These are also the methods that NumPy looks for on the entries of an object array.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(elementary, name) for name in _SAME},
    **{f"arc{name}": getattr(elementary, f"a{name}") for name in _INVERSE},
    "cbrt": lambda z: z * (z * z) ** Fraction(-1, 3),
    "exp2": lambda z: exp(z * log(2)),
    "log2": lambda z: log(z) / log(2),
    "log10": lambda z: log(z) / log(10),
    "hypot": lambda a, b: sqrt(constant(a) ** 2 + constant(b) ** 2),
    "radians": lambda z: z * pi / 180,
    "deg2rad": lambda z: z * pi / 180,
    "degrees": lambda z: z * 180 / pi,
    "rad2deg": lambda z: z * 180 / pi,
}

_OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "square": lambda z: z * z,
    "reciprocal": lambda z: 1 / z,
}


def apply(ufunc: numpy.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Run a ufunc that has a series among its inputs, entry by entry."""
    function = FUNCTIONS.get(ufunc.__name__) or _OPERATORS.get(ufunc.__name__)
    if function is None:
        raise TypeError(
            f"numpy.{ufunc.__name__} is not an analytic function of a series; use a smooth formula, or "
            "apply it to a coefficient such as f[0]"
        )
    if any(getattr(out, "dtype", None) != numpy.dtype(object) for out in options.get("out", ())):
        raise TypeError(
            "an array of floats cannot hold series; write a = a + f, or make it with dtype=object"
        )

    def on_entries(*entries: Any) -> Any:
        return function(*map(constant, entries))

    if method == "__call__" and not options and not any(numpy.ndim(entry) for entry in inputs):
        return on_entries(*inputs)
    boxed = [numpy.array(entry, dtype=object) if isinstance(entry, Series) else entry for entry in inputs]
    return getattr(numpy.frompyfunc(on_entries, ufunc.nin, 1), method)(*boxed, **options)
