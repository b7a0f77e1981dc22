"""The truncation of a series."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import add, index, mul
from typing import Any

import numpy
from flint import acb, arb

from taylor import monomials
from taylor.arithmetic import Operand
from taylor.definition.space import Space
from taylor.display import curves, printing
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.monomials import Exponents
from taylor.rings import CC, QQ, RR, SYMBOLIC
from taylor.rings.exact import exactly, is_sympy
from taylor.rings.multiprecision import Multiprecision

_Terms = Sequence[tuple[Exponents, Any]]


class Polynomial:
    """The terms of a series through a total degree, in powers of `x - at`. `Series.truncate` makes one.

    `p[i, j]` is a coefficient, and `p(xs, ts)` evaluates it on numbers or NumPy arrays.

    Attributes
    ----------
    order : int
        The total degree at which the series was cut.

    Examples
    --------
    >>> import numpy
    >>> from taylor import exp, variables
    >>> p = exp(variables("x")).truncate(2)
    >>> p[2], p(numpy.array([0.0, 2.0]))
    (0.5, array([1., 5.]))
    """

    def __init__(self, space: Space, order: int, coefficients: Any) -> None:
        self.space = space
        self.order = order
        self.coefficients = coefficients

    def __getitem__(self, indices: Any) -> Any:
        if isinstance(indices, slice):
            return [self[n] for n in range(self.order + 1)[indices]]
        exponents = checked_exponents(indices if isinstance(indices, tuple) else (indices,), self.space.names)
        if sum(exponents) > self.order:
            return self.space.ring.export(self.space.ring.zero)
        value = self.coefficients[monomials.rank(exponents)]
        return value.item() if isinstance(value, numpy.generic) else value

    def __iter__(self) -> Any:
        raise TypeError("a polynomial has no iterator; use p.terms() or p.to_array()")

    def terms(self) -> list[tuple[Exponents, Any]]:
        """The pairs of exponents and coefficient, by rising degree, without the zeros.

        Examples
        --------
        >>> from taylor import variables
        >>> x, t = variables("x t")
        >>> (1 + 2 * x * t).truncate(5).terms()
        [((0, 0), 1.0), ((1, 1), 2.0)]
        """
        return list(self._terms)

    @cached_property
    def _terms(self) -> _Terms:
        ring, values = self.space.ring, self.coefficients
        rows = monomials.table(len(self.space.names), self.order)
        if isinstance(values, numpy.ndarray):
            kept, values = numpy.flatnonzero(values).tolist(), values.tolist()
        else:
            zero = ring.export(ring.zero)
            kept = [k for k, value in enumerate(values) if not (value is zero or value == zero)]
        return [(tuple(row), values[k]) for k, row in zip(kept, rows[kept].tolist(), strict=True)]

    def __call__(self, *points: Any) -> Any:
        """The value at a point, or on arrays that broadcast.

        The arithmetic is the ring's, so it is exact over `QQ` and encloses over `balls`. Floats give floats
        over `QQ`, and so do arrays of floats over `reals`.
        """
        names, ring = self.space.names, self.space.ring
        if len(points) != len(names):
            raise TypeError(f"give one value or array for each of {', '.join(names)}; got {len(points)}")
        if any(isinstance(point, Operand) for point in points):
            offsets = [point - at for point, at in self._with_centres(points)]
            return _horner(self._terms, offsets, add, mul, 0) + 0 * sum(offsets)
        if any(is_sympy(point) and not point.is_Number for point in points):
            return self.to_sympy(*points)
        arrays = [_numbers(point) if ring in (RR, CC) else numpy.asarray(point) for point in points]
        inexact = any(array.dtype.kind in "fc" for array in arrays)
        if ring in (RR, CC) or (ring is QQ and inexact):
            return self._in_doubles(arrays)
        with ring.context():
            values = numpy.frompyfunc(self._in_ring, len(arrays), 1)(*(a.astype(object) for a in arrays))
        return (
            values.astype(float)
            if isinstance(ring, Multiprecision) and numpy.ndim(values) and inexact
            else values
        )

    def _with_centres(self, points: Sequence[Any]) -> Any:
        return zip(points, self.space.points, strict=True)

    def _in_doubles(self, arrays: list[numpy.ndarray]) -> Any:
        ring = CC if self.space.ring is CC else RR
        offsets = [
            array.astype(complex if array.dtype.kind == "c" else float) - ring.export(ring.convert(at))
            for array, at in self._with_centres(arrays)
        ]
        terms = [(e, float(c)) for e, c in self._terms] if self.space.ring is QQ else self._terms
        values = _horner(terms, offsets, add, mul, ring.zero) + numpy.zeros(numpy.broadcast(*offsets).shape)
        return values if values.ndim else values.item()

    def _in_ring(self, *point: Any) -> Any:
        ring = self.space.ring
        offsets = [
            ring.add(ring.convert(exactly(value)), ring.scale(ring.convert(at), -1, 1))
            for value, at in self._with_centres(point)
        ]
        return ring.export(_horner(self._elements, offsets, ring.add, ring.multiply, ring.zero))

    @cached_property
    def _elements(self) -> _Terms:
        return [(exponents, self.space.ring.convert(exactly(value))) for exponents, value in self._terms]

    def to_sympy(self, *symbols: Any) -> Any:
        """The SymPy expression, in symbols named like the variables unless others are given.

        Floats become `Float`s, and balls their midpoints.

        Examples
        --------
        >>> from taylor import QQ, sin, variables
        >>> sin(variables("x", ring=QQ)).truncate(3).to_sympy()
        -x**3/6 + x
        """
        import sympy

        if symbols and len(symbols) != len(self.space.names):
            raise TypeError(f"give one symbol for each of {', '.join(self.space.names)}, or none")
        symbols = symbols or tuple(map(sympy.Symbol, self.space.names))
        offsets = [symbol - _centre(at) for symbol, at in self._with_centres(symbols)]
        return sympy.Add(*(_expression(c) * sympy.Mul(*map(pow, offsets, e)) for e, c in self._terms))

    def to_array(self) -> numpy.ndarray:
        """The coefficients with one axis per variable, as `numpy.polynomial.polynomial.polyval2d` takes them.

        Examples
        --------
        >>> from taylor import variables
        >>> x, t = variables("x t")
        >>> (1 + 2 * x + 3 * t).truncate(1).to_array()
        array([[1., 3.],
               [2., 0.]])
        """
        ring, variables = self.space.ring, len(self.space.names)
        require("coefficients", (self.order + 1) ** variables, "this array")
        array = as_array([ring.export(ring.zero)], ring).repeat((self.order + 1) ** variables)
        array = array.reshape((self.order + 1,) * variables)
        array[tuple(monomials.table(variables, self.order).T)] = as_array(self.coefficients, ring)
        return array

    def to_numpy(self) -> numpy.polynomial.Polynomial:
        """A polynomial in one variable as NumPy's, in doubles. Its domain carries the expansion point.

        Examples
        --------
        >>> from taylor import variables
        >>> x = variables("x", at=1)
        >>> float((x * x).truncate(2).to_numpy()(3))
        9.0
        """
        if len(self.space.names) > 1:
            raise DomainError("numpy.polynomial.Polynomial has one variable; use to_array for several")
        numbers = [CC.export(CC.convert(exactly(c))) for c in (*self.space.points, *self.coefficients)]
        at, *values = numpy.array(numbers) if any(z.imag for z in numbers) else numpy.array(numbers).real
        return numpy.polynomial.Polynomial(values, domain=[at - 1, at + 1])

    def plot(self, ax: Any = None, *, radius: Any = 1, span: Any = None, **style: Any) -> Any:
        """Draw a curve, or a surface for two variables, and return the Matplotlib `Axes`.

        Parameters
        ----------
        radius
            How far to go from the expansion point: a number, or one for each variable.
        span
            Instead of that, `(start, end)`, or one such pair for each variable.
        style
            Passed to Matplotlib.

        Examples
        --------
        >>> from taylor import sin, variables
        >>> sin(variables("x")).truncate(9).plot(radius=4).get_xlabel()
        'x'
        """
        return curves.plot(self, self.space, f"order {self.order}", ax, radius, span, style)

    def __repr__(self) -> str:
        return printing.polynomial(self._terms, self.space, printing.TEXT)

    def _repr_latex_(self) -> str:
        return f"${printing.polynomial(self._terms, self.space, printing.LATEX)}$"

    def __reduce__(self) -> tuple[Any, ...]:
        from taylor.storage import reduce_polynomial

        return reduce_polynomial(self)


def checked_exponents(indices: tuple[Any, ...], names: tuple[str, ...]) -> Exponents:
    """A user's index as exponents."""
    try:
        exponents = tuple(map(index, indices))
    except TypeError:
        raise TypeError(
            "exponents must be integers, as in f[3] or f[3, 1]; to evaluate use f.truncate(n)(x)"
        ) from None
    if len(exponents) != len(names):
        raise IndexError(f"give one exponent for each of {', '.join(names)}; got {len(exponents)}")
    if any(exponent < 0 for exponent in exponents):
        raise IndexError(f"a Taylor series has no negative powers and no last term; got {exponents}")
    return exponents


def as_array(values: Any, ring: Any) -> numpy.ndarray:
    """Coefficients as a flat array: of doubles over RR and CC, else of objects."""
    if ring in (RR, CC):
        return numpy.array(values, dtype=float if ring is RR else complex)
    return numpy.fromiter(values, dtype=object)


def _numbers(point: Any) -> numpy.ndarray:
    """A point or an array of them, for a polynomial in doubles."""
    array = numpy.asarray(point)
    if array.dtype.kind in "biufc":
        return array
    exact = [exactly(entry) for entry in array.ravel().tolist()]
    if any(isinstance(entry, arb | acb) for entry in exact):
        raise DomainError("a polynomial in floats cannot enclose its values on a ball; use ring=balls(bits)")
    numbers = numpy.array([CC.export(CC.convert(entry)) for entry in exact]).reshape(array.shape)
    return numbers if numbers.imag.any() else numbers.real


def _horner(
    terms: _Terms, offsets: Sequence[Any], plus: Callable[..., Any], times: Callable[..., Any], zero: Any
) -> Any:
    if not terms or not offsets:
        return terms[0][1] if terms else zero
    groups = defaultdict(list)
    for exponents, value in terms:
        groups[exponents[0]].append((exponents[1:], value))
    total = _horner(groups[max(groups)], offsets[1:], plus, times, zero)
    for power in reversed(range(max(groups))):
        total = times(total, offsets[0])
        if power in groups:
            total = plus(total, _horner(groups[power], offsets[1:], plus, times, zero))
    return total


def _centre(at: Any) -> Any:
    try:
        return SYMBOLIC.convert(at)
    except DomainError:
        return _expression(CC.convert(at))


def _expression(value: Any) -> Any:
    import sympy

    if isinstance(value, complex | acb):
        return _expression(value.real) + sympy.I * _expression(value.imag)
    if isinstance(value, float):
        return sympy.Float(value)
    if isinstance(value, arb) or (hasattr(value, "_mpf_") and not is_sympy(value)):
        exact = exactly(value.mid() if isinstance(value, arb) else value)
        return sympy.Float(SYMBOLIC.convert(exact), precision=max(53, exact.numerator.bit_length()))
    if hasattr(value, "to_sympy"):
        return value.to_sympy()
    return SYMBOLIC.convert(exactly(value))
