"""One order condition: a polynomial in a scheme's coefficients."""

import math
from fractions import Fraction
from typing import Any

import numpy

from taylor.algebras.combination import collect
from taylor.algebras.expressions import expression, rational
from taylor.ode.distributed.polynomials import PolynomialCodec
from taylor.ode.splitting.ansatz import Ansatz
from taylor.ode.splitting.recurrence import Prefixes
from taylor.ode.splitting.values import alike, coefficient, machine
from taylor.rings.exact import exactly

SHOWN = 40  # a longer polynomial prints its size in place of its terms


def polynomials(form: Ansatz, words: list[str]) -> list[tuple[str, Any]]:
    """Each word with `len(word)!` times its coefficient in the scheme, less 1."""
    context = PolynomialCodec(form.variables).context
    values = dict(zip(form.variables, context.gens(), strict=True))
    factors = [
        (letter, values[name] if name in values else rational(form.fixed[name]))
        for letter, name in zip(form.letters, form.sources, strict=True)
    ]
    return list(zip(words, Prefixes(words).residuals(factors, context.constant(1)), strict=True))


class Condition:
    """A polynomial in the unknown coefficients of a scheme. `len` counts its terms.

    Call it with one list per operator for its value, which is exact for exact numbers. Entries that
    are fixed or mirrored do not occur in the polynomial and are ignored; a list may also leave them out.

    Attributes
    ----------
    unknowns : tuple of str
        The names of its variables.

    Examples
    --------
    >>> from taylor.ode.splitting import order_conditions
    >>> condition = order_conditions(2, 3)["AAB"]
    >>> condition
    3*a2**2*b1 - 1
    >>> condition(["1/2", "1/2"], [1, 0])
    Fraction(-1, 4)
    """

    def __init__(self, form: Ansatz, polynomial: Any) -> None:
        self._form = form
        self._polynomial = polynomial
        self.unknowns = form.unknowns

    def __call__(self, *lists: Any) -> Any:
        form = self._form
        held = [form.fixed[name] for name in form.variables[len(self.unknowns) :]]
        values = alike([*map(coefficient, form.picked(lists)), *held])
        if all(isinstance(v, Fraction | float) for v in values):
            # Floats too are summed exactly, since the terms of a condition cancel at a solution.
            exact = exactly(self._polynomial(*map(rational, values)) if values else self._polynomial[()])
            return float(exact) if any(isinstance(v, float) for v in values) else exact
        return sum(exactly(c) * _monomial(values, m) for m, c in self._polynomial.terms())

    def terms(self) -> list[tuple[tuple[int, ...], Any]]:
        """The pairs of the exponents of `unknowns` and an exact coefficient, by rising degree.

        Examples
        --------
        >>> from taylor.ode.splitting import order_conditions
        >>> order_conditions(2, 2)["AB"].terms()
        [((0, 0, 0, 0), Fraction(-1, 1)), ((0, 1, 1, 0), Fraction(2, 1))]
        """
        terms = [(tuple(map(int, m)), exactly(c)) for m, c in self._polynomial.terms()]
        free = len(self.unknowns)
        held = [expression(self._form.fixed[name]) for name in self._form.variables[free:]]
        if held:
            merged = collect((m[:free], (c * _monomial(held, m[free:])).expand()) for m, c in terms)
            terms = sorted(merged.items(), reverse=True)
        return sorted(terms, key=lambda term: sum(term[0]))  # stable, and FLINT's order descends

    def table(self) -> tuple[numpy.ndarray, numpy.ndarray]:
        """Arrays for numerical software: a row of exponents and a rounded coefficient for each term.

        Examples
        --------
        >>> from taylor.ode.splitting import order_conditions
        >>> exponents, coefficients = order_conditions(2, 2)["AB"].table()
        >>> exponents.tolist(), coefficients.tolist()
        ([[0, 0, 0, 0], [0, 1, 1, 0]], [-1.0, 2.0])
        """
        terms = self.terms()
        exponents = numpy.array([m for m, _ in terms], dtype=int).reshape(len(terms), len(self.unknowns))
        return exponents, numpy.array([machine(c) for _, c in terms])

    def to_sympy(self) -> Any:
        """The polynomial in the plain SymPy symbols `a1, a2, ..., b1, ...`.

        Examples
        --------
        >>> from taylor.ode.splitting import order_conditions
        >>> order_conditions(3, 2)["AB"].to_sympy().factor()
        2*a2*b1 + 2*a3*b1 + 2*a3*b2 - 1
        """
        import sympy

        symbols = [sympy.Symbol(name) for name in self.unknowns]
        return sympy.Add(
            *(
                sympy.Mul(expression(c), *(x**e for x, e in zip(symbols, m, strict=True) if e))
                for m, c in self.terms()
            )
        )

    _sympy_ = to_sympy

    @property
    def _is_plain(self) -> bool:
        return self._form.variables == self.unknowns

    def __len__(self) -> int:
        return len(self._polynomial if self._is_plain else self.terms())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Condition):
            return NotImplemented
        if self.unknowns != other.unknowns:
            return False
        if self._is_plain and other._is_plain:
            return bool(self._polynomial == other._polynomial)
        return self.terms() == other.terms()

    def __hash__(self) -> int:
        return hash((self.unknowns, len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._form, PolynomialCodec(self._form.variables).encode(self._polynomial))

    def __str__(self) -> str:
        return str(self._polynomial).replace("^", "**") if self._is_plain else str(self.to_sympy())

    def __repr__(self) -> str:
        return str(self) if len(self._polynomial) <= SHOWN else f"<Condition: {len(self)} terms>"

    def _latex(self, printer: Any) -> str:
        return printer._print(self.to_sympy())

    def _repr_latex_(self) -> str | None:
        return self.to_sympy()._repr_latex_() if len(self._polynomial) <= SHOWN else None


def _restored(form: Ansatz, data: Any) -> Condition:
    return Condition(form, PolynomialCodec(form.variables).decode(data))


def _monomial(values: list[Any], exponents: Any) -> Any:
    return math.prod(v ** int(e) for v, e in zip(values, exponents, strict=True))
