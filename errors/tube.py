"""A polynomial with a proved error."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from flint import arb

from taylor.errors import head, printing
from taylor.errors.box import Box
from taylor.errors.budget import coefficients, remainder, scaled, working_bits
from taylor.errors.envelope import Envelope
from taylor.errors.extrema import maximum
from taylor.errors.horner import floats_are_standard
from taylor.errors.proof import Proof
from taylor.errors.rounding import float_above, float_below, rational
from taylor.exceptions import DomainError
from taylor.polynomial import Polynomial
from taylor.rings.precision import precision

_RANGE_TOLERANCE, _RANGE_EFFORT = 2.0**-50, 5_000_000
_FEW_POINTS = 8  # below this, balls are quicker than arrays
_CHUNK = 8192  # points at a time, so that the arrays stay in the cache
_SHOWN_TERMS = 10
_EXACT_INTEGERS = 2**53


class Tube:
    """A Taylor polynomial, and a proof of how far its function can be from it on a box.

    The true function lies inside, for the exact inputs, with all rounding counted. `certify` makes tubes.
    `str(tube)` spells out the claim in digits for which it still holds.

    Examples
    --------
    >>> from taylor import exp, variables
    >>> from taylor.errors import certify
    >>> tube = certify(exp(variables("x")), radius=0.5, order=2, method="lagrange")
    >>> tube
    <Tube of order 2, error 0.0811, for -0.5 <= x <= 0.5, by the lagrange method>
    >>> print(tube)
    1 + x + 0.5*x**2 +/- 0.0811 for -0.5 <= x <= 0.5
    """

    def __init__(self, proof: Proof, refine: "Callable[[Any, Any], Tube]", tol: Any = None) -> None:
        self._proof = proof
        self._refine = refine
        self._tol = None if tol is None else rational(tol)
        self._bits = working_bits(proof)
        self._box = Box(proof.definition.space.readable, proof.radii, self._bits)

    @property
    def order(self) -> int:
        """The total degree of the polynomial, at most.

        Examples
        --------
        >>> from taylor import sin, variables
        >>> from taylor.errors import certify
        >>> certify(sin(variables("x")), radius=1, order=5).order
        5
        """
        return self._proof.order

    @property
    def method(self) -> str:
        """The method that gave the proof.

        Examples
        --------
        >>> from taylor import sin, variables
        >>> from taylor.errors import certify
        >>> certify(sin(variables("x")), radius=1, order=5, method="lagrange").method
        'lagrange'
        """
        return self._proof.method

    @property
    def box(self) -> tuple[tuple[float, float], ...]:
        """For each variable, the least and the greatest float at which the tube holds.

        Examples
        --------
        >>> from taylor import log, variables
        >>> from taylor.errors import certify
        >>> certify(log(variables("x", at=2)), radius=0.5, order=5).box
        ((1.5, 2.5),)
        """
        return tuple(self._box.float_sides)

    @cached_property
    def polynomial(self) -> Polynomial:
        """The Taylor polynomial: over the series' ring, or over `reals(bits)` if that ring is too coarse.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> from taylor.errors import certify
        >>> f = exp(variables("x"))
        >>> certify(f, radius=1, order=5).polynomial[2]
        0.5
        >>> certify(f, radius=1, order=50).polynomial[2]
        mpf('0.5')
        """
        with precision(self._bits):
            chosen = self._head
        return head.polynomial(self._proof, chosen)

    @cached_property
    def error(self) -> float:
        """A proved bound of `abs(f - polynomial)` on the box, the rounding of the polynomial included.

        Examples
        --------
        >>> from taylor import sin, variables
        >>> from taylor.errors import certify
        >>> 1.9e-4 < certify(sin(variables("x")), radius=1, order=5).error < 2.1e-4
        True
        """
        with precision(self._bits):
            return float_above(self._head.error)

    def bounds(self, *points: Any) -> tuple[Any, Any]:
        """Floats below and above the function, closer together toward the centre of the box.

        Parameters
        ----------
        *points
            A number or an array for each variable, taken exactly. Arrays broadcast.

        Returns
        -------
        lower, upper : float or ndarray

        Raises
        ------
        DomainError
            For a point outside the box, or a series with complex values.

        Examples
        --------
        >>> import numpy
        >>> from taylor import exp, variables
        >>> from taylor.errors import certify
        >>> lower, upper = certify(exp(variables("x")), radius=1, order=8).bounds([0, 1])
        >>> bool(lower[0] <= 1 <= upper[0]), bool(lower[1] <= numpy.e <= upper[1])
        (True, True)
        """
        self._box.check_count(points)
        self._require_real("bounds")
        arrays = np.broadcast_arrays(*map(_array, points))
        flat = [array.ravel() for array in arrays]
        size = flat[0].size
        lower, upper, sharp = np.empty(size), np.empty(size), np.zeros(size, dtype=bool)
        with precision(self._bits), np.errstate(all="ignore"):
            if size >= _FEW_POINTS and floats_are_standard() and all(x.dtype == np.float64 for x in flat):
                for part in (slice(k, k + _CHUNK) for k in range(0, size, _CHUNK)):
                    offsets = self._box.scaled_floats([x[part] for x in flat])
                    lower[part], upper[part], sharp[part] = self._envelope.on(*offsets)
            for k in np.flatnonzero(~sharp):
                u = self._box.scaled([x[k] for x in flat])
                centre, width = self._envelope.centre.at(u), self._envelope.width(u)
                lower[k], upper[k] = float_below(centre - width), float_above(centre + width)
        if not arrays[0].ndim:
            return float(lower[0]), float(upper[0])
        return lower.reshape(arrays[0].shape), upper.reshape(arrays[0].shape)

    def enclose(self, *point: Any) -> Any:
        """A ball around the function's value, at the full precision of the proof.

        Parameters
        ----------
        *point
            For each variable a number, text such as "1/3", a constant such as `pi / 4`, or an `arb` or
            `Interval` that lies in the box.

        Returns
        -------
        arb
            An `acb` for a series with complex values.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> from taylor.errors import certify
        >>> certify(exp(variables("x")), radius=1, tol=1e-40).enclose(1).str(30, radius=False)
        '2.71828182845904523536028747135'
        """
        self._box.check_count(point)
        if any(np.ndim(x) for x in point if isinstance(x, list | tuple | np.ndarray)):
            raise TypeError("enclose takes one point; for arrays use bounds")
        with precision(self._bits):
            return self._envelope.at(self._box.scaled(point))

    def range(self) -> tuple[float, float]:
        """Floats below and above every value of the function on the box.

        The extremes of the polynomial are found by branch and bound. The effort is limited, so with many
        variables the range may be wider than the truth by more than the error.

        Examples
        --------
        >>> from taylor import variables
        >>> from taylor.errors import certify
        >>> x = variables("x")
        >>> lower, upper = certify(1 + 2 * x + 2 * x**2, radius=1, order=2).range()
        >>> round(lower, 12), round(upper, 12)
        (0.5, 5.0)
        """
        self._require_real("range")
        return self._range

    def refine(self, order: int | None = None, tol: Any = None) -> "Tube":
        """A new tube on the same box, which reuses the coefficients that are known.

        Parameters
        ----------
        order, tol
            As for `certify`. With neither, the order is doubled.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> from taylor.errors import certify
        >>> tube = certify(exp(variables("x")), radius=1, order=5)
        >>> tube.refine().order, tube.refine(tol=1e-30).error <= 1e-30
        (10, True)
        """
        return self._refine(max(1, 2 * self.order) if order is None and tol is None else order, tol)

    def latex(self) -> str:
        r"""The tube's claim in LaTeX, with every term, in digits for which it still holds.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> from taylor.errors import certify
        >>> print(certify(exp(variables("x")), radius=0.5, order=2, method="lagrange").latex())
        1 + x + 0.5\,x^{2} \pm 0.0811,\quad -0.5 \le x \le 0.5
        """
        return self._statement(latex=True)

    def plot(self, ax: Any = None, *, orders: Iterable[int] = (), at: Mapping[str, Any] | None = None) -> Any:
        """Draws the tube, and returns the `Axes` of the curve or the surface.

        Without `ax`, a curve gets a panel below it with the half-width on a log scale, and a surface gets
        a map of the half-width and slices with their tubes.

        Parameters
        ----------
        ax
            Axes for the curve or the surface alone. Flat axes take two variables as slices.
        orders
            Further orders to draw beside this one, for a curve.
        at
            Values at which to hold variables, by name. Beyond two, the others are held at their centres.

        Examples
        --------
        >>> from taylor import sin, variables
        >>> from taylor.errors import certify
        >>> certify(sin(variables("x")), radius=2, order=9).plot(orders=[1, 5]).get_xlabel()
        'x'
        """
        from taylor.errors import plotting

        return plotting.plot(self._family(orders), ax, at or {})

    def plot_error(
        self, ax: Any = None, *, orders: Iterable[int] = (), at: Mapping[str, Any] | None = None
    ) -> Any:
        """Draws the half-width on a log scale, as a curve or a map. The arguments are those of `plot`.

        Examples
        --------
        >>> from taylor import sin, variables
        >>> from taylor.errors import certify
        >>> certify(sin(variables("x")), radius=2, order=9).plot_error().get_ylabel()
        'proved half-width'
        """
        from taylor.errors import plotting

        return plotting.plot_error(self._family(orders), ax, at or {})

    def __call__(self, *points: Any) -> NoReturn:
        raise TypeError(
            "a tube has no single value; use tube.bounds(x) for floats below and above the function, "
            "tube.enclose(x) for a ball, or tube.polynomial(x) for the approximation"
        )

    def __repr__(self) -> str:
        with precision(self._bits):
            error = printing.error_text(self._head.error)
        box = printing.box_text(self._box)
        return f"<Tube of order {self.order}, error {error}, for {box}, by the {self.method} method>"

    def __str__(self) -> str:
        return self._statement(latex=False)

    def _repr_latex_(self) -> str:
        return f"${self._statement(latex=True, most=_SHOWN_TERMS)}$"

    @cached_property
    def _distance(self) -> tuple[arb, arb]:
        return head.distance(self._proof)

    @cached_property
    def _head(self) -> head.Head:
        return head.choose(self._proof, *self._distance, self._tol)

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope.of(self._proof, sum(self._distance, arb(0)).upper())

    @cached_property
    def _range(self) -> tuple[float, float]:
        with precision(self._bits):
            terms = scaled(coefficients(self._proof), self._proof.radii)
            rest = remainder(self._proof)
            above = maximum(terms, _RANGE_TOLERANCE, _RANGE_EFFORT)
            below = maximum({a: -c for a, c in terms.items()}, _RANGE_TOLERANCE, _RANGE_EFFORT)
            return float_below(-below - rest), float_above(above + rest)

    def _statement(self, latex: bool, most: int | None = None) -> str:
        with precision(self._bits):
            return printing.statement(self._proof, self._box, sum(self._distance), latex, most)

    def _family(self, orders: Iterable[int]) -> "list[Tube]":
        self._require_real("plot")
        return [self if k == self.order else self.refine(order=k) for k in sorted({*orders, self.order})]

    def _require_real(self, what: str) -> None:
        if head.is_complex(self._proof):
            raise DomainError(
                f"{what} needs real values, and this tube is over a complex ring; use enclose and error"
            )


def _array(points: Any) -> Any:
    """Doubles if they hold the points exactly, else objects."""
    if not isinstance(points, np.ndarray | list | tuple | range):
        single = np.empty((), dtype=object)
        single[()] = points
        points = single
    array = points if isinstance(points, np.ndarray) else np.array(points, dtype=object)
    if array.dtype.kind == "f" and array.dtype.itemsize <= 8:
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "iu" and ((array > -_EXACT_INTEGERS) & (array < _EXACT_INTEGERS)).all():
        return array.astype(np.float64)
    if array.dtype == object and all(map(_is_double, array.flat)):
        return array.astype(np.float64)
    return array


def _is_double(value: Any) -> bool:
    return isinstance(value, float) or (isinstance(value, int) and abs(value) < _EXACT_INTEGERS)
