"""Finite linear combinations of basis elements, and the coefficient ring that an algebra of them makes."""

import heapq
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType
from typing import Any, ClassVar, Self

from taylor.algebras.expressions import rational
from taylor.algebras.parameters import Parameters
from taylor.algebras.printing import Typeset, signed_sum, term
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.rings.base import Ring
from taylor.rings.symbolic import vanishes

Terms = Mapping[Any, Any]
BasisProduct = Callable[[Any, Any], Terms]

SHOWN = 24  # terms that repr and notebooks print
_WRITTEN = 1000  # and that str prints


def collect(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Sums the coefficients of equal basis elements, and drops the zeros."""
    total: dict[Any, Any] = {}
    for basis, c in pairs:
        total[basis] = total[basis] + c if basis in total else c
    return {basis: c for basis, c in total.items() if not c == 0}  # noqa: SIM201 (a ball may be neither)


def is_scalar(value: Any) -> bool:
    """Whether this is a number or a commuting SymPy expression."""
    return isinstance(value, numbers.Number) or getattr(value, "is_commutative", False) is True


def bilinear(product: BasisProduct, left: Terms, right: Terms) -> dict[Any, Any]:
    """A product of basis elements, extended to their linear combinations."""
    total: dict[Any, Any] = {}
    for u, a in left.items():
        for v, b in right.items():
            ab = a * b
            for w, count in product(u, v).items():
                c = ab if count == 1 else ab * count
                total[w] = total[w] + c if w in total else c
        require("terms", len(total), f"a product of {len(left)} terms with {len(right)}")
    return total


class Combination(Typeset):
    """An immutable sum of coefficients times hashable basis elements.

    A subclass sets `_unit` and `_product`, and may override how basis elements sort and print.
    Coefficients are whatever has `+`, `*` and `== 0`. A scalar stands for that multiple of the unit.
    """

    __slots__ = ("_terms",)
    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to the reflected operator

    _unit: ClassVar[Hashable] = ()

    def __init__(self, terms: Terms | Iterable[tuple[Any, Any]] = ()) -> None:
        self._terms: Terms = collect(terms.items() if isinstance(terms, Mapping) else terms)

    @staticmethod
    def _product(u: Any, v: Any) -> Terms:
        """The product of two basis elements, as multiplicities."""
        raise NotImplementedError

    @staticmethod
    def _order(basis: Any) -> Any:
        """The sort key of a basis element."""
        return len(basis), basis

    def _name(self, basis: Any, latex: bool) -> str:
        """A basis element as it prints."""
        return str(basis)

    def _export(self, coefficient: Any) -> Any:
        """A coefficient as users read it."""
        return coefficient

    def _with(self, terms: Terms | Iterable[tuple[Any, Any]]) -> Self:
        """A combination like this one with other terms, whose coefficients are in the inner form."""
        return type(self)(terms)

    def _aligned(self, other: Any) -> tuple[Self, Self] | None:
        """Both operands with coefficients that mix, or None if `other` is foreign."""
        if isinstance(other, type(self)):
            return self, other
        if is_scalar(other):
            return self, self._with({self._unit: other})
        return None

    def _times(self, other: Self) -> Terms:
        """The terms of the product with an aligned operand."""
        return bilinear(self._product, self._terms, other._terms)

    def _multiplied(self, other: Self) -> Self:
        if len(other._terms) == 1 and self._unit in other._terms:
            c = other._terms[self._unit]
            return self._with((basis, a * c) for basis, a in self._terms.items())
        if len(self._terms) == 1 and self._unit in self._terms:
            return other._multiplied(self)
        return self._with(self._times(other))

    def __len__(self) -> int:
        return len(self._terms)

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(self._terms, key=self._order))

    def __contains__(self, basis: Any) -> bool:
        return basis in self._terms

    def __getitem__(self, basis: Any) -> Any:
        return self._export(self._terms.get(basis, 0))

    def keys(self) -> list[Any]:
        """The basis elements that occur, in order. With it `dict(combination)` gives the terms.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> Expansion({(0, 1): 3}).keys()
        [(0, 1)]
        """
        return list(self)

    def values(self) -> list[Any]:
        """The coefficients, in the order of `keys`.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> Expansion({(0, 1): 3}).values()
        [3]
        """
        return [c for _, c in self.items()]

    def items(self) -> Iterator[tuple[Any, Any]]:
        """The basis elements that occur, each with its coefficient.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> list(Expansion({(0, 1): 3}).items())
        [((0, 1), 3)]
        """
        return self._looked_up(list(self))

    def _looked_up(self, bases: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        return ((basis, self[basis]) for basis in bases)

    def __eq__(self, other: object) -> bool:
        pair = self._aligned(other)
        return NotImplemented if pair is None else pair[0]._equals(pair[1])

    def _equals(self, other: Self) -> bool:
        return self._terms == other._terms

    def __hash__(self) -> int:
        # A scalar equals its multiple of the unit, so the two must hash alike.
        return hash(self[self._unit] if self._terms.keys() <= {self._unit} else frozenset(self._terms))

    def __add__(self, other: Any) -> Self:
        pair = self._aligned(other)
        if pair is None:
            return NotImplemented
        return pair[0]._with([*pair[0]._terms.items(), *pair[1]._terms.items()])

    __radd__ = __add__

    def __neg__(self) -> Self:
        return self._with((basis, -c) for basis, c in self._terms.items())

    def __pos__(self) -> Self:
        return self

    def __sub__(self, other: Any) -> Self:
        pair = self._aligned(other)
        return NotImplemented if pair is None else pair[0] + -pair[1]

    def __rsub__(self, other: Any) -> Self:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Self:
        pair = self._aligned(other)
        return NotImplemented if pair is None else pair[0]._multiplied(pair[1])

    def __rmul__(self, other: Any) -> Self:
        pair = self._aligned(other)
        return NotImplemented if pair is None else pair[1]._multiplied(pair[0])

    def __truediv__(self, other: Any) -> Self:
        if isinstance(other, Combination) or self._aligned(other) is None:
            return NotImplemented
        if other == 0:
            raise ZeroDivisionError(f"{type(self).__name__} divided by zero")
        number = rational(other)
        return self * (1 / other if number is None else Fraction(int(number.q), int(number.p)))

    def __pow__(self, exponent: int) -> Self:
        if not isinstance(exponent, numbers.Integral) or exponent < 0:
            raise DomainError(f"{type(self).__name__} has only natural powers, not the power {exponent!r}")
        require("order", int(exponent), "this power")
        power = self * 0 + 1
        for _ in range(exponent):
            power = power * self
        return power

    def _printed(self, shown: int | None, latex: bool) -> str:
        size = len(self)
        # Sorted by heap, the first few terms of a long sum need no list of them all.
        first = list(self) if shown is None else heapq.nsmallest(shown, self._terms, key=self._order)
        parts = [
            term(c, "" if basis == self._unit else self._name(basis, latex), latex)
            for basis, c in self._looked_up(first)
        ]
        if size > len(parts):
            parts.append(rf"\cdots\ ({size}\text{{ terms}})" if latex else f"... ({size} terms)")
        return signed_sum(parts)

    def __str__(self) -> str:
        return self._printed(_WRITTEN, latex=False)

    def __repr__(self) -> str:
        return self._printed(SHOWN, latex=False)

    def latex(self, terms: int | None = None) -> str:
        r"""The sum in LaTeX, or its first `terms` terms.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> print(Expansion({(0, 1): 3}).latex())
        3\,J_{0,1}
        """
        return self._printed(terms, latex=True)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex(SHOWN)}$"


class ExactCombination(Combination):
    """A combination whose coefficients are given and read as SymPy expressions, and kept in FLINT.

    Each instance has its own `Parameters`; an operation on two of them joins their atoms.
    """

    __slots__ = ("_parameters",)

    def __init__(self, terms: Terms | Iterable[tuple[Any, Any]] = ()) -> None:
        pairs = list(terms.items() if isinstance(terms, Mapping) else terms)
        parameters = Parameters.of(c for _, c in pairs)
        self._fill(parameters, ((basis, parameters.convert(c)) for basis, c in pairs))

    def _fill(self, parameters: Parameters, terms: Terms | Iterable[tuple[Any, Any]]) -> None:
        self._parameters = parameters
        self._terms = collect(terms.items() if isinstance(terms, Mapping) else terms)
        if parameters.atoms and parameters.relations:
            self._terms = collect((basis, parameters.reduce(c)) for basis, c in self._terms.items())

    @classmethod
    def _over(cls, parameters: Parameters, terms: Terms | Iterable[tuple[Any, Any]]) -> Self:
        """The combination whose coefficients are already elements of `parameters`."""
        new = cls.__new__(cls)
        new._fill(parameters, terms)
        return new

    def _with(self, terms: Terms | Iterable[tuple[Any, Any]]) -> Self:
        return self._over(self._parameters, terms)

    def _export(self, coefficient: Any) -> Any:
        return self._parameters.to_sympy(coefficient or self._parameters.zero)

    def _within(self, parameters: Parameters) -> Self:
        if parameters == self._parameters:
            return self
        embedded = parameters.embed(self._terms.values(), self._parameters)
        return self._over(parameters, zip(self._terms, embedded, strict=True))

    def _aligned(self, other: Any) -> tuple[Self, Self] | None:
        if not isinstance(other, type(self)):
            if not is_scalar(other):
                return None
            other = type(self)({self._unit: other})
        parameters = self._parameters.join(other._parameters)
        return self._within(parameters), other._within(parameters)

    def _equals(self, other: Self) -> bool:
        if all(atom.is_Symbol for atom in self._parameters.atoms):
            return self._terms == other._terms
        # Other atoms may spell one value in two ways.
        return set(self._terms) == set(other._terms) and all(
            self._parameters.is_zero(c) or vanishes(self._export(c)) for c in (self - other)._terms.values()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        data = [(basis, self._parameters.dump_element(c)) for basis, c in self._terms.items()]
        return _restored, (type(self), self._parameters, data)


def _restored(kind: type[ExactCombination], parameters: Parameters, data: list[Any]) -> ExactCombination:
    return kind._over(parameters, ((basis, parameters.load_element(c)) for basis, c in data))


def terms_of(combination: Combination) -> Terms:
    """The terms, unsorted and with their coefficients in the inner form."""
    return MappingProxyType(combination._terms)


@dataclass(frozen=True, repr=False)
class Algebra(Ring):
    """The coefficient ring whose elements are the combinations of one kind.

    Attributes
    ----------
    kind
        The subclass of `Combination`.
    scalars
        The ring that reads constants and evaluates functions of a constant term. Coefficients are its
        exported values; take `SYMBOLIC` for an `ExactCombination`.
    commutative
        Whether the product of `kind` commutes.
    """

    kind: type[Combination]
    scalars: Ring
    commutative: bool = True

    def convert(self, value: Any) -> Any:
        if isinstance(value, self.kind):
            return value
        return self.kind({self.kind._unit: self.scalars.export(self.scalars.convert(value))})

    def is_zero(self, element: Any) -> bool:
        return not element._terms

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        products = [a * b for a, b in zip(left, right, strict=True) if a._terms and b._terms]
        return sum(products[1:], products[0]) if products else self.zero

    def scalar_part(self, element: Any) -> Any:
        if element._terms.keys() - {self.kind._unit}:
            raise DomainError(
                f"a function of a series over {self!r} needs a scalar constant term, not {element!r}; "
                "multiply the other terms by the series' variable"
            )
        value = element[self.kind._unit]
        return self.scalars.convert(Fraction(value) if isinstance(value, int) else value)

    def contains(self, other: Ring) -> bool:
        return other == self.scalars or self.scalars.contains(other)

    def context(self) -> AbstractContextManager[Any]:
        return self.scalars.context()

    def __repr__(self) -> str:
        return f"Algebra({self.kind.__name__}, {self.scalars!r})"
