"""Python's operators on series, and NumPy's, as they build definitions."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn, Self

import numpy

from taylor.definition.nodes import Constant, Definition, Product, Scale, Sum
from taylor.definition.space import ANYWHERE
from taylor.rewriting.division import divide
from taylor.rings.exact import exactly, is_sympy
from taylor.rings.symbolic import NONCOMMUTING

_MINUS_ONE = Fraction(-1)


def as_definition(value: Any) -> Definition:
    """The definition of a series, or of a number taken exactly."""
    if isinstance(value, Operand):
        return value.definition
    if isinstance(value, numpy.ndarray) and value.ndim == 0:
        return as_definition(value[()])
    exact = exactly(value)
    if is_sympy(exact) and not exact.is_commutative:
        return Constant(exact, ANYWHERE.over(NONCOMMUTING))
    return Constant(exact)


def is_several(value: Any) -> bool:
    """Whether a user gave one value for each variable or unknown, rather than a single one."""
    return isinstance(value, list | tuple) or (isinstance(value, numpy.ndarray) and value.ndim > 0)


def _difference(a: Definition, b: Definition) -> Definition:
    return Sum(a, Scale(b, _MINUS_ONE))


def _product(a: Definition, b: Definition) -> Definition:
    for factor, other in ((a, b), (b, a)):
        if type(factor) is Constant and factor.space is ANYWHERE and type(factor.value) is Fraction:
            return Scale(other, factor.value)
    return Product(a, b)


def _power(base: Definition, exponent: Definition) -> Definition:
    from taylor.functions.exponents import power

    return power(base, exponent)


def _operator(build: Callable[[Definition, Definition], Definition], reflected: bool = False) -> Any:
    def method(self: "Operand", other: Any) -> Any:
        if isinstance(other, Operand):
            node = other.definition
        elif isinstance(other, numpy.ndarray) and other.ndim:
            return numpy.frompyfunc(lambda entry: method(self, entry), 1, 1)(other)
        else:
            node = as_definition(other)
        return self._series(build(node, self.definition) if reflected else build(self.definition, node))

    return method


def _refusal(message: str) -> Any:
    def method(self: "Operand", *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(message)

    return method


_NO_NUMBER = (
    "a series is not a number: use taylor's or NumPy's functions (taylor.sin, numpy.sin) instead of math's, "
    "arrays with dtype=object, and f[0] for the constant term"
)
_NO_ORDER = (
    "a series has no order or truth value, so `if`, min and max cannot be expanded; use an analytic "
    "formula, or compare a coefficient such as f[0]"
)
_NO_END = "a series has no end, so no length or iterator; use f[:n] or f.truncate(order)"
_NOT_ANALYTIC = "abs, round, % and // are not analytic; use f or -f, whichever is positive, or sqrt(f * f)"

# What users of other libraries reach for.
_INSTEAD = {
    **dict.fromkeys(("plot", "terms", "to_sympy", "to_numpy"), "that of a polynomial, f.truncate(order)"),
    **dict.fromkeys(("subs", "eval", "evalf", "evaluate"), "f.truncate(order)(x), or f.compose(g)"),
    **dict.fromkeys(("coefficient", "coefficients", "coeff", "coeffs"), "f[i] or f[:n]"),
    **dict.fromkeys(("order", "degree", "series"), "f.truncate(order): a series has every order"),
    **dict.fromkeys(("error", "bounds", "certify"), "taylor.errors.certify(f, radius, order=...)"),
    "derivative": "f.diff(x)",
    "integral": "f.integrate(x)",
}


class Operand:
    """The operators of `Series`."""

    __slots__ = ("definition",)

    def __init__(self, definition: Definition) -> None:
        self.definition = definition

    def _series(self, definition: Definition) -> Any:
        """A plain series with this definition."""
        raise NotImplementedError

    __add__, __radd__ = _operator(Sum), _operator(Sum, True)
    __sub__, __rsub__ = _operator(_difference), _operator(_difference, True)
    __mul__, __rmul__ = _operator(_product), _operator(_product, True)
    __truediv__, __rtruediv__ = _operator(divide), _operator(divide, True)
    __pow__, __rpow__ = _operator(_power), _operator(_power, True)

    def __neg__(self) -> Any:
        return self._series(Scale(self.definition, _MINUS_ONE))

    def __pos__(self) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        """Identity. Against a number it raises, since `y == 0` in a formula would silently be False."""
        if isinstance(other, int | float | complex | Fraction | numpy.number):
            raise TypeError("a series cannot be compared with a number; compare a coefficient such as f[0]")
        return self is other

    __hash__ = object.__hash__
    __float__ = __int__ = __complex__ = _refusal(_NO_NUMBER)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = _refusal(_NO_ORDER)
    __len__ = __iter__ = __reversed__ = __contains__ = _refusal(_NO_END)
    __abs__ = __round__ = __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _refusal(_NOT_ANALYTIC)
    __xor__ = __rxor__ = _refusal("^ is not a power in Python; write f ** n")
    __call__ = _refusal(
        "a series cannot be evaluated; use f.truncate(order)(x), or f.compose(g) for a series"
    )
    __setitem__ = _refusal("a series is immutable; build a new one, for example with from_coefficients")

    def _sympy_(self) -> NoReturn:
        # SymPy takes this error as its cue to let our reflected operator run.
        from sympy import SympifyError

        raise SympifyError("a taylor series; use taylor's functions on it, or f.truncate(order).to_sympy()")

    def __array_ufunc__(self, ufunc: numpy.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from taylor.functions.ufuncs import apply

        return apply(ufunc, method, inputs, options)

    def __getattr__(self, name: str) -> Any:
        # On an array of objects, numpy.sin calls each entry's method `sin`.
        if not name.startswith("_") and name != "definition":
            from taylor.functions.ufuncs import FUNCTIONS

            if name in FUNCTIONS:
                return lambda *others: FUNCTIONS[name](self, *others)
        advice = f"; use {_INSTEAD[name]}" if name in _INSTEAD else ""
        raise AttributeError(f"'Series' object has no attribute {name!r}{advice}", name=name, obj=self)
