"""Pade approximants."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy
from flint import acb, arb

from taylor.cotensor.reading import read
from taylor.definition.nodes import Definition
from taylor.definition.space import Space
from taylor.display import curves
from taylor.exceptions import CausalityError, DomainError
from taylor.limits import require
from taylor.polynomial import Polynomial
from taylor.progress import progress
from taylor.rewriting.singularities import admissible
from taylor.rewriting.zeros import ball_ring
from taylor.rings import SYMBOLIC, Ring
from taylor.rings.balls import Balls
from taylor.rings.doubles import Doubles
from taylor.rings.multiprecision import Multiprecision
from taylor.rings.pointwise import RECIPROCAL

_Parts = list[list[Any]]

_DOUBLINGS = 6


@dataclass(frozen=True)
class Approximant:
    """A ratio of two `Polynomial`s, called like one. The denominator starts at 1.

    Examples
    --------
    >>> from taylor import QQ, exp, variables
    >>> exp(variables("x", ring=QQ)).pade(1, 1)
    (1 + 1/2*x) / (1 - 1/2*x)
    """

    numerator: Polynomial
    denominator: Polynomial

    def __call__(self, point: Any) -> Any:
        ring = self.numerator.space.ring
        above, below = self.numerator(point), self.denominator(point)
        try:
            if isinstance(ring, Multiprecision) and all(hasattr(v, "_mpf_") for v in numpy.ravel(above)):
                return numpy.frompyfunc(partial(_ratio, ring), 2, 1)(above, below)
            with ring.context():
                return above / below
        except ZeroDivisionError:
            raise DomainError(f"this approximant has a pole at {point}; use other degrees") from None

    def to_sympy(self, *symbols: Any) -> Any:
        """The SymPy expression; see `Polynomial.to_sympy`.

        Examples
        --------
        >>> from taylor import QQ, variables
        >>> (1 / (1 - variables("x", ring=QQ))).pade(2, 2).to_sympy()
        1/(1 - x)
        """
        return self.numerator.to_sympy(*symbols) / self.denominator.to_sympy(*symbols)

    def plot(self, ax: Any = None, *, radius: Any = 1, span: Any = None, **style: Any) -> Any:
        """Draw it, as `Polynomial.plot` does.

        Examples
        --------
        >>> from taylor import atan, variables
        >>> ax = atan(variables("x")).pade(5, 4).plot(radius=3)
        """
        label = f"Pade [{self.numerator.order}/{self.denominator.order}]"
        return curves.plot(self, self.numerator.space, label, ax, radius, span, style)

    def __repr__(self) -> str:
        return f"({self.numerator}) / ({self.denominator})"

    def _repr_latex_(self) -> str:
        above, below = (part._repr_latex_().strip("$") for part in (self.numerator, self.denominator))
        return rf"$\frac{{{above}}}{{{below}}}$"


def _ratio(ring: Multiprecision, above: Any, below: Any) -> Any:
    """The quotient at the ring's precision; between exported numbers it would have the caller's."""
    return ring.export(ring.numbers.convert(above) / ring.numbers.convert(below))


def pade(node: Definition, m: int, n: int) -> Approximant:
    """The p / q of least degree for which q f - p has no terms through degree m + n."""
    space = admissible(node)
    ring = space.ring
    if len(space.names) > 1 or not ring.commutative:
        raise DomainError("pade needs a commutative series in one variable; compose with a line first")
    require("order", m + n, "this approximant")
    require("coefficients", n * n, "this approximant")
    if isinstance(ring, Doubles | Multiprecision):
        parts = _rounded(node, space, m, n)
    else:
        parts = _parts(node, space, m, n, ring.is_zero)
    return Approximant(*(Polynomial(space, len(part) - 1, list(map(ring.export, part))) for part in parts))


def _parts(node: Definition, space: Space, m: int, n: int, is_zero: Callable[[Any], bool]) -> _Parts:
    ring = space.ring
    with ring.context():
        cotensor = read(node, space)
        c = [cotensor.at((k,)) for k in range(m + n + 1)]
        columns = [[c[k - j] if k >= j else ring.zero for k in range(m + 1, m + n + 1)] for j in range(n + 1)]
        q = _first_dependence(columns, ring, is_zero)
        p = [ring.dot(q[: k + 1], c[k::-1][: len(q)]) for k in range(m + 1)]
        # In a degenerate case p and q share a power of the variable.
        shift = next(k for k, value in enumerate(q) if not is_zero(value))
        unit = _reciprocal(q[shift], ring)
        parts = []
        for values, order in ((p, m), (q, n)):
            scaled = [
                ring.zero if is_zero(v) else _tidy(ring.multiply(v, unit), ring) for v in values[shift:]
            ]
            parts.append(scaled + [ring.zero] * (order + 1 - len(scaled)))
    return parts


def _rounded(node: Definition, space: Space, m: int, n: int) -> _Parts:
    """The approximant of the exact series, rounded.

    The linear system magnifies rounding beyond any bound, and turns a degenerate case into one with a
    spurious pole. So it is solved in balls, with doubling precision, until the answer stays the same.
    """
    ring, earlier = space.ring, None
    wanted = getattr(ring, "bits", 53)
    bits = 2 * wanted + 8 * n
    for _ in range(_DOUBLINGS):
        try:
            parts = _parts(node, space.over(ball_ring(ring, bits)), m, n, lambda ball: ball.contains(0))
        except (CausalityError, DomainError):  # a zero that only floats see, or a real fault, raised below
            break
        rounded = [[ring.convert(_centre(ball)) for ball in part] for part in parts]
        if rounded == earlier:
            if all(ball.is_zero() or ball.rel_accuracy_bits() > wanted for part in parts for ball in part):
                return rounded
            break  # the definition holds an uncertain number
        earlier, bits = rounded, 2 * bits
    return _parts(node, space, m, n, ring.is_zero)


def _centre(ball: Any) -> Any:
    if isinstance(ball, acb):
        return acb(_centre(ball.real), _centre(ball.imag))
    return arb(0) if ball.contains(0) else ball.mid()


def _reciprocal(value: Any, ring: Ring) -> Any:
    if isinstance(ring, Balls) and value.contains(0):
        raise DomainError(
            f"over {ring!r} this approximant cannot be told from one of lower degree; use lower degrees, "
            "more bits, or ring=QQ"
        )
    return ring.evaluate(RECIPROCAL, [value])


def _tidy(value: Any, ring: Ring) -> Any:
    return value.cancel() if ring is SYMBOLIC else value


def _first_dependence(columns: _Parts, ring: Ring, is_zero: Callable[[Any], bool]) -> list[Any]:
    """Weights that combine the fewest leading columns to zero. There is one more column than rows."""
    rows = len(columns[0])
    reduced: list[tuple[int, list[Any]]] = []
    with progress(len(columns), "Pade") as bar:
        for j, column in enumerate(columns):
            # The weights ride below the column, so that one elimination serves both.
            vector = [*column, *(ring.one if k == j else ring.zero for k in range(len(columns)))]
            for row, other in reduced:
                factor = ring.scale(vector[row], -1, 1)
                vector = [
                    _tidy(ring.add(a, ring.multiply(factor, b)), ring)
                    for a, b in zip(vector, other, strict=True)
                ]
                vector[row] = ring.zero
            usable = [row for row in range(rows) if not is_zero(vector[row])]
            if not usable:
                return vector[rows : rows + j + 1]
            if isinstance(ring, Doubles | Multiprecision | Balls):
                sizes = {
                    k: abs(vector[k]).lower() if isinstance(ring, Balls) else abs(vector[k]) for k in usable
                }
                usable.sort(key=sizes.__getitem__, reverse=True)
            unit = _reciprocal(vector[usable[0]], ring)
            reduced.append((usable[0], [ring.multiply(value, unit) for value in vector]))
            bar.update()
    raise AssertionError("more columns than rows are dependent")
