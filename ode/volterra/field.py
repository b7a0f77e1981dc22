"""Rational functions of the parameters and the poles, in FLINT."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

import flint
import sympy

from taylor.algebras.expressions import expression
from taylor.algebras.parameters import Parameters
from taylor.exceptions import DomainError
from taylor.ode.volterra.roots import BITS, Root, approximated

Key = TypeVar("Key", bound=Hashable)

DIGITS = 30


class Ratio:
    """`top / bottom` in lowest terms. Square roots and `I` stay out of `bottom`, which is monic.

    Ratios compare by identity; `Field.rate` makes equal ones identical.
    """

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: "Field", top: Any, bottom: Any) -> None:
        if not bottom.is_one():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        self.field, self.top, self.bottom = field, top, bottom

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return Ratio(self.field, self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        a, b = other.bottom / common, self.bottom / common
        return Ratio(self.field, self.top * a + other.top * b, self.bottom * a)

    def __neg__(self) -> "Ratio":
        return self.scaled(-1)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        top, bottom = self.field.parameters.reduce(self.top * other.top), self.bottom * other.bottom
        if not self.field.exact and bottom.is_one():
            top = _rounded(top, 3 * BITS // 2)
        return Ratio(self.field, top, bottom)

    def scaled(self, numerator: int, denominator: int = 1) -> "Ratio":
        """This times a rational number."""
        scaled = Ratio(self.field, self.top * flint.fmpq(numerator, denominator), self.field.parameters.one)
        if numerator:
            scaled.bottom = self.bottom
        return scaled


def _rounded(polynomial: Any, bits: int) -> Any:
    scale = flint.fmpz(2) ** bits
    return polynomial.context().from_dict({m: (c * scale).round() for m, c in polynomial.terms()}) / scale


def digits_for(values: Iterable[Any]) -> int:
    """The digits with which `DIGITS` survive a sum of these expressions, however they cancel."""
    sizes = (int(abs(x)).bit_length() for value in values for x in value.evalf(5).atoms(sympy.Float))
    return DIGITS + math.ceil(max(sizes, default=0) * math.log10(2))


def accumulate(total: dict[Key, Ratio], key: Key, value: Ratio) -> None:
    """Add to one entry of a sparse vector."""
    if key in total:
        value = total.pop(key) + value
    if value:
        total[key] = value


class Field:
    """The field that the given SymPy expressions generate. Symbols count as real and independent.

    It is exact, unless a `Root` is among them: then numbers have `BITS` bits. If it is `unwieldy`,
    functions of time are given in floats.
    """

    def __init__(self, values: Iterable[Any]) -> None:
        distinct = {expression(value) for value in values}
        unsolved = {root for value in distinct for root in value.atoms(Root)}
        for root in unsolved:
            if not root.is_number:
                raise DomainError(
                    f"there is no closed form for the pole {root}. Give its parameters numbers, or build the "
                    "linear part from factors of degree 1 and 2; stationary moments and transfer functions "
                    "need neither"
                )
        self.exact = not unsolved
        # A double such as 0.1 is 53 bits over a power of two, and grows into numbers that NumPy rejects.
        sizes = (abs(x.p) * x.q for value in distinct for x in value.atoms(sympy.Rational))
        self.unwieldy = not self.exact or any(size > 2**60 and size % 2**30 == 0 for size in sizes)
        self.parameters = Parameters.of([sympy.I, *(p for value in distinct for p in self._parts(value))])
        gens = self.parameters.context.gens()
        self._radicals = [
            (index, [-x if x is gens[index] else x for x in gens])
            for index, atom in enumerate(self.parameters.atoms)
            if atom is sympy.I or (atom.is_Pow and atom.exp is sympy.S.Half)
        ]
        self._conjugation = dict(self._radicals)[self.parameters.atoms.index(sympy.I)]
        self._rates: dict[Any, Ratio] = {}
        self.convert = cache(self._convert)
        self.rate_sum = cache(lambda a, b: self.rate(a + b))
        self.inverse_gap = cache(lambda a, b: self.inverse(a - b))
        self.zero, self.one = self.rate(self.convert(0)), self.convert(1)

    def _parts(self, value: Any) -> tuple[Any, Any]:
        return (value if self.exact else approximated(value)).as_numer_denom()

    def _convert(self, value: Any) -> Ratio:
        parameters = self.parameters
        top, bottom = (parameters.reduce(parameters.convert(p)) for p in self._parts(expression(value)))
        return Ratio(self, top, parameters.one) * self._reciprocal(bottom)

    def _reciprocal(self, bottom: Any) -> Ratio:
        top, reduce = self.parameters.one, self.parameters.reduce
        for index, flipped in self._radicals:
            if bottom.degrees()[index] > 0:
                conjugate = bottom.compose(*flipped)
                norm = reduce(bottom * conjugate)
                # The norm vanishes only if the radicals are dependent, as sqrt(2) sqrt(3) and sqrt(6) are.
                if norm:
                    top, bottom = reduce(top * conjugate), norm
        leading = bottom.leading_coefficient()
        return Ratio(self, top / leading, bottom / leading)

    def inverse(self, value: Ratio) -> Ratio:
        """`1 / value`."""
        return self._reciprocal(value.top) * Ratio(self, value.bottom, self.parameters.one)

    def conjugate(self, value: Ratio) -> Ratio:
        """The value with `I` replaced by `-I`."""
        return Ratio(self, value.top.compose(*self._conjugation), value.bottom.compose(*self._conjugation))

    def rate(self, value: Ratio) -> Ratio:
        """The one representative of this value. Inexact rates that agree to 2/3 of the bits are one."""
        parts = (p if self.exact else _rounded(p, 2 * BITS // 3) for p in (value.top, value.bottom))
        return self._rates.setdefault(tuple(map(str, parts)), value)

    def solve(self, rows: Sequence[Mapping[int, Ratio]], right: Sequence[Ratio]) -> list[Ratio]:
        """The solution of a square sparse system, or `ZeroDivisionError`."""
        n = len(rows)
        left = [{j: c for j, c in {**row, n: b}.items() if c} for row, b in zip(rows, right, strict=True)]
        pivots = []
        for column in range(n):
            candidates = [i for i, row in enumerate(left) if column in row]
            if not candidates:
                raise ZeroDivisionError("the linear system is singular")
            pivot = left.pop(min(candidates, key=lambda i: (len(left[i]), len(left[i][column].top))))
            inverse = self.inverse(pivot.pop(column))
            pivots.append({j: c * inverse for j, c in pivot.items()})
            for row in left:
                if column in row:
                    factor = -row.pop(column)
                    for j, c in pivots[-1].items():
                        accumulate(row, j, factor * c)
        solution = {n: -self.one}
        for column in reversed(range(n)):
            solution[column] = -sum((c * solution[j] for j, c in pivots[column].items()), self.zero)
        return [solution[column] for column in range(n)]

    def export(self, values: Sequence[Ratio]) -> list[Any]:
        """SymPy expressions: factored if exact, else without what is only rounding."""
        if self.exact:
            return [sympy.Mul(*self._factored(v.top, 1), *self._factored(v.bottom, -1)) for v in values]
        largest = max((abs(c) for value in values for c in value.top.coeffs()), default=1)
        return [self._chopped(v.top, largest) / self._chopped(v.bottom, 1) for v in values]

    def _factored(self, polynomial: Any, sign: int) -> list[Any]:
        content, factors = polynomial.factor()
        return [expression(content) ** sign, *(self.parameters.to_sympy(f) ** (sign * e) for f, e in factors)]

    def _chopped(self, polynomial: Any, size: Any) -> Any:
        noise = flint.fmpq(size) / 2 ** (BITS // 2)
        kept = {m: c for m, c in polynomial.terms() if abs(c) > noise}
        return self.parameters.to_sympy(self.parameters.context.from_dict(kept))
