"""Numbers and SymPy parameters as FLINT rationals and polynomials, for arithmetic in inner loops."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint

from taylor.algebras.expressions import decode, decode_rational, encode, encode_rational, expression, rational
from taylor.exceptions import DomainError

_DEEPEST_ROOT = 64  # a float exponent has a huge denominator, and its power stays one atom


def _is_root(value: Any) -> bool:
    return bool(value.is_Pow and value.exp.is_Rational and value.exp.q <= _DEEPEST_ROOT)


def _factors(value: Any) -> list[tuple[Any, int]]:
    """Simpler bases and natural exponents whose product is `value`, or none if it is an atom.

    k**(-3/2) is sqrt(k) (1/k)**2: with one root and one reciprocal per base, `reduce` finds a normal form.
    """
    if value.is_Mul:
        return [(factor, 1) for factor in value.args]
    if _is_root(value) and (value.exp.p, value.exp.q) != (-1, 1) and (value.exp.p != 1 or value.exp.q == 1):
        whole, rest = divmod(value.exp.p, value.exp.q)
        root = [(value.base ** (value.exp / value.exp.p), rest)] if rest else []
        return [(1 / value.base if whole < 0 else value.base, abs(whole)), *root]
    if value.func.__name__ == "exp":
        factor, rest = value.exp.as_coeff_Mul(rational=True)
        if 1 < abs(factor.p) <= 1000:
            return [(value.func(rest * factor / abs(factor.p)), abs(factor.p))]
    return []


def _atoms(value: Any) -> Iterator[Any]:
    """What an expression is a polynomial in, with the atoms of whatever stands under a root or a bar."""
    parts = value.args if value.is_Add else [base for base, _ in _factors(value)]
    if not parts and not value.is_Rational:
        yield value
        parts = [value.base] if _is_root(value) else []
    for part in parts:
        yield from _atoms(part)


@dataclass(frozen=True)
class Parameters:
    """Polynomials over the rationals in `atoms`: symbols, and other expressions such as sin(y0) or 1/k.

    An element is an `fmpq` when there are no atoms, and an `fmpq_mpoly` otherwise; either has `+ - *`,
    mixes with `int` and `fmpq`, and is false when zero. Arithmetic treats the atoms as independent,
    which is always right but may miss a cancellation: see `reduce`. Instances pickle; for elements
    use `dump_element`.
    """

    atoms: tuple[Any, ...] = ()

    @classmethod
    def of(cls, values: Iterable[Any]) -> "Parameters":
        """The parameters that hold all the values, which are numbers or SymPy expressions."""
        return cls._sorted({a for v in values if rational(v) is None for a in _atoms(expression(v))})

    @classmethod
    def _sorted(cls, atoms: set[Any]) -> "Parameters":
        if not atoms:
            return cls()
        import sympy

        # Larger atoms first, so that each relation leads with the atom that it defines.
        def key(atom: Any) -> Any:
            return -sum(1 for _ in sympy.preorder_traversal(atom)), sympy.srepr(atom)

        return cls(tuple(sorted(atoms, key=key)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.atoms,)

    @cached_property
    def context(self) -> Any:
        """FLINT's context. Its variables are numbered, so no name of the user's reaches FLINT."""
        return flint.fmpq_mpoly_ctx.get(("p", len(self.atoms)), "lex")

    @cached_property
    def _generators(self) -> dict[Any, Any]:
        return dict(zip(self.atoms, self.context.gens(), strict=True))

    @cached_property
    def zero(self) -> Any:
        """The element 0."""
        return self.convert(0)

    @cached_property
    def one(self) -> Any:
        """The element 1."""
        return self.convert(1)

    def convert(self, value: Any) -> Any:
        """The element for a number or a SymPy expression; `DomainError` if it needs another atom."""
        number = rational(value)
        if number is None:
            return self._polynomial(expression(value))
        return self.context.constant(number) if self.atoms else number

    def _polynomial(self, value: Any) -> Any:
        if value.is_Rational:
            return self.convert(value)
        if value.is_Add:
            return sum(map(self._polynomial, value.args), self.zero)
        if factors := _factors(value):
            return math.prod(
                (self._polynomial(base) ** exponent for base, exponent in factors), start=self.one
            )
        if value not in self._generators:
            raise DomainError(f"{value} is not among the parameters {self.atoms}")
        return self._generators[value]

    def monomials(self, element: Any) -> Iterable[tuple[tuple[int, ...], Any]]:
        """The exponents of the atoms, and the `fmpq` coefficient, of each term."""
        if not self.atoms:
            return [((), element)] if element else []
        return [(tuple(map(int, m)), c) for m, c in zip(element.monoms(), element.coeffs(), strict=True)]

    def to_sympy(self, element: Any) -> Any:
        """The element as a sum of products of the atoms."""
        import sympy

        return sympy.Add(
            *(
                sympy.Mul(expression(c), *(a**e for a, e in zip(self.atoms, exponents, strict=True) if e))
                for exponents, c in self.monomials(element)
            )
        )

    def join(self, other: "Parameters") -> "Parameters":
        """The parameters with the atoms of both."""
        if self is other or not other.atoms or self == other:
            return self
        return self._sorted({*self.atoms, *other.atoms}) if self.atoms else other

    def embed(self, elements: Iterable[Any], source: "Parameters") -> list[Any]:
        """Elements of `source`, whose atoms are among these, as elements here."""
        if source == self:
            return list(elements)
        if not source.atoms:
            return [self.context.constant(element) for element in elements]
        places = {i: self.atoms.index(atom) for i, atom in enumerate(source.atoms)}
        return [element.project_to_context(self.context, places) for element in elements]

    def occurring(self, element: Any) -> list[Any]:
        """The atoms that an element depends on."""
        degrees = element.degrees() if self.atoms else ()
        return [atom for atom, degree in zip(self.atoms, degrees, strict=True) if degree > 0]

    def substitute(self, element: Any, images: Sequence[Any], target: "Parameters") -> Any:
        """The element of `target` in which each atom is replaced by its image there."""
        if not self.atoms:
            return target.convert(element)
        return element.compose(*images, ctx=target.context) if target.atoms else element(*images)

    @cached_property
    def relations(self) -> tuple[Any, ...]:
        """Polynomials in the atoms whose value is zero."""
        import sympy

        found = []
        for atom, x in self._generators.items():
            if atom is sympy.I:
                found.append(x * x + 1)
            elif _is_root(atom):
                base = self._polynomial(atom.base)
                found.append(x**atom.exp.q - base if atom.exp > 0 else x * base - 1)
            elif atom.func is sympy.exp and 1 / atom in self._generators:
                found.append(x * self._generators[1 / atom] - 1)
            elif atom.func is sympy.cos and sympy.sin(*atom.args) in self._generators:
                found.append(x * x + self._generators[sympy.sin(*atom.args)] ** 2 - 1)
            elif atom.func is sympy.cosh and sympy.sinh(*atom.args) in self._generators:
                found.append(x * x - self._generators[sympy.sinh(*atom.args)] ** 2 - 1)
        return tuple(relation for relation in found if relation)

    def reduce(self, element: Any) -> Any:
        """An equal element with `k * (1/k)`, `sqrt(k)**2`, `I**2` and `cos**2 + sin**2` worked out.

        Other identities between atoms go unnoticed.
        """
        while self.atoms:
            before = element
            for relation in self.relations:
                element = element % relation
            if element is before or element == before:
                break
        return element

    def is_zero(self, element: Any) -> bool:
        """Whether the element reduces to zero once its denominators are cleared. Slower than `reduce`."""
        for atom in self.atoms:
            if atom.is_Pow and atom.exp == -1:
                x, base, rest = self._generators[atom], self._polynomial(atom.base), element
                element = self.zero
                while rest:
                    rest, low = divmod(rest, x)
                    element = element * base + low
        return not self.reduce(element)

    def dump(self) -> list[Any]:
        """The atoms as JSON data."""
        return [encode(atom) for atom in self.atoms]

    @classmethod
    def load(cls, data: Iterable[Any]) -> "Parameters":
        """The parameters that `dump` wrote."""
        return cls(tuple(map(decode, data)))

    def dump_element(self, element: Any) -> Any:
        """An element as JSON data: a rational in hexadecimal, or a list of `[rational, *exponents]`."""
        if not self.atoms:
            return encode_rational(element)
        return [[encode_rational(c), *exponents] for exponents, c in self.monomials(element)]

    def load_element(self, data: Any) -> Any:
        """The element that `dump_element` wrote."""
        if not self.atoms:
            return decode_rational(data)
        return self.context.from_dict({tuple(term[1:]): decode_rational(term[0]) for term in data})
