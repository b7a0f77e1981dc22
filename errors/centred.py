"""The zero-centred error domain of the Taylor paper (section 7.1), with rounding counted."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb

from taylor.errors.digits import UP, decimal, text
from taylor.errors.rounding import ball
from taylor.exceptions import DomainError
from taylor.rings.enclosure import enclose
from taylor.rings.exact import exactly, parse

# Arb overestimates on a wide ball, so a function is enclosed on about this many pieces of its arguments.
_PIECES = 32
_NARROW = 2.0**-20


def product_error(size: arb, error: arb, other_size: arb, other_error: arb) -> arb:
    """|(v + d)(w + e) - v w| <= |v| |e| + |d| (|w| + |e|)."""
    return size * other_error + error * (other_size + other_error)


def quotient_error(size: arb, error: arb, divisor: arb, divisor_error: arb) -> arb:
    """With q = n / m of the given size, |(n + d) / (m + e) - q| = |d - q e| / |m + e|."""
    least = divisor.abs_lower() - divisor_error
    if not least > 0:
        raise DomainError(f"the divisor {arb(divisor.mid(), divisor_error).str(3, more=True)} may vanish")
    return (error + size * divisor_error) / least


def function_error(function: Callable[..., arb], values: Sequence[arb], errors: Sequence[arb]) -> arb:
    """A bound of |F(v + d) - F(v)| over |d| <= errors, where `function` encloses F on balls."""
    centre = function(*values)
    reaches = [e.upper() for e in errors]
    whole = function(*(v + arb(0, e) for v, e in zip(values, reaches, strict=True)))
    wide = sum(e > _NARROW for e in reaches)
    if not wide:
        return (whole - centre).abs_upper()
    count = max(2, round(_PIECES ** (1 / wide)))
    pieces = [
        [v + e * (2 * k + 1 - count) / count + arb(0, e / count) for k in range(count)]
        if e > _NARROW
        else [v + arb(0, e)]
        for v, e in zip(values, reaches, strict=True)
    ]
    try:
        pieced = max((function(*piece) - centre).abs_upper() for piece in itertools.product(*pieces))
    except DomainError:  # the pieces are rounded outward, and may reach a little past the whole
        return (whole - centre).abs_upper()
    return min(pieced, (whole - centre).abs_upper())


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Centred:
    """A value at the expansion point, and a bound on how far from it the quantity strays on a box.

    The paper's error is a function of the box; here it is that function's value at one box. Arithmetic
    is done in balls at flint's current precision, so rounding is counted.

    Parameters
    ----------
    value, error
        Real numbers of any type, or `arb` balls. `Centred(0, r)` is a variable of radius r.

    Attributes
    ----------
    value : arb
        A ball around the value at the centre.
    error : arb
        An exact upper bound of the distance from that value.

    Examples
    --------
    >>> from taylor import log
    >>> from taylor.errors import Centred
    >>> x = Centred(0, 0.5)
    >>> (1 + x) * (2 - x)
    Centred(2, 1.75)
    >>> (1 + x).apply(log)
    Centred(0, 0.6932)
    """

    value: arb
    error: arb

    def __init__(self, value: Any, error: Any = 0) -> None:
        bound = _ball(error)
        if bound < 0:
            raise DomainError(f"an error is a distance, and cannot be {error}")
        object.__setattr__(self, "value", _ball(value))
        object.__setattr__(self, "error", bound.upper())

    def enclose(self) -> arb:
        """A ball around every value on the box.

        Examples
        --------
        >>> from taylor.errors import Centred
        >>> Centred(1, 0.5).enclose().contains(1.5)
        True
        """
        return self.value + arb(0, self.error)

    def apply(self, function: Any, *others: Any) -> "Centred":
        """A function of this pair, and of any further arguments. `numpy.exp(pair)` and its kin call it.

        Parameters
        ----------
        function
            One of the library's functions, or one written with them.

        Raises
        ------
        DomainError
            Unless the function is analytic on the whole range of its arguments.

        Examples
        --------
        >>> from taylor import sin
        >>> from taylor.errors import Centred
        >>> Centred(0, 3.14).apply(sin).error < 1.01
        True
        """
        from taylor.errors.lagrange.pairs import evaluate  # which itself builds on this module

        return Centred(*evaluate(function, [(p.value, p.error) for p in map(_pair, (self, *others))]))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return _pair(inputs[0]).apply(ufunc, *inputs[1:])

    def __neg__(self) -> "Centred":
        return Centred(-self.value, self.error)

    def __add__(self, other: Any) -> "Centred":
        other = _pair(other)
        return Centred(self.value + other.value, self.error + other.error)

    def __sub__(self, other: Any) -> "Centred":
        return self + -_pair(other)

    def __rsub__(self, other: Any) -> "Centred":
        return -self + other

    def __mul__(self, other: Any) -> "Centred":
        other = _pair(other)
        error = product_error(self.value.abs_upper(), self.error, other.value.abs_upper(), other.error)
        return Centred(self.value * other.value, error)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Centred":
        other = _pair(other)
        value = self.value / other.value
        return Centred(value, quotient_error(value.abs_upper(), self.error, other.value, other.error))

    def __rtruediv__(self, other: Any) -> "Centred":
        return _pair(other) / self

    def __pow__(self, other: Any) -> "Centred":
        return self.apply(pow, other) if isinstance(other, Centred) else self.apply(lambda x: x**other)

    def __rpow__(self, other: Any) -> "Centred":
        return self.apply(lambda x: other**x)

    def __repr__(self) -> str:
        value = decimal(self.value, 15)
        return f"Centred({text(value)}, {text(decimal(self.error + abs(self.value - ball(value)), 4, UP))})"


def _pair(value: Any) -> Centred:
    return value if isinstance(value, Centred) else Centred(value)


def _ball(value: Any) -> arb:
    if isinstance(value, arb) and value.is_finite():
        return value
    number = enclose(parse(value) if isinstance(value, str) else exactly(value))
    if not isinstance(number, arb):
        raise DomainError(f"a centred pair holds real numbers, not {value}")
    return number
