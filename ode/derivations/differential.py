"""Linear differential operators, applied to SymPy expressions or to series."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from taylor import Series, from_sympy, variables
from taylor.algebras.expressions import expression, require_same_symbols
from taylor.algebras.printing import signed_sum, term
from taylor.exceptions import DomainError
from taylor.ode.arguments import entries
from taylor.ode.derivations.fields import Fields, Index, SymbolicFields

SHOWN = 200  # an operator with more monomials prints its size in place of its terms


class DifferentialOperator:
    """A sum of coefficients times partial derivatives, as `expand` gives. Call it to apply it.

    An operator in SymPy symbols applies to a SymPy expression, or to a `Series` whose variables have
    the same names. One in series variables applies to a `Series`. Lists and matrices go entry by entry.

    Attributes
    ----------
    coordinates : tuple

    Examples
    --------
    >>> import sympy, taylor
    >>> from taylor.ode.derivations import expand, operators
    >>> x, e = sympy.Symbol("x"), operators("E")
    >>> euler = expand(e * e, {e: [x]}, [x])
    >>> euler
    (x)*D[x] + (x**2)*D[x,x]
    >>> euler(x**3)
    9*x**3
    >>> euler(1 / (1 - taylor.variables("x")))[:4]
    [0.0, 1.0, 4.0, 9.0]
    """

    def __init__(self, fields: Fields, terms: Mapping[Index, Any]) -> None:
        self.coordinates = fields.coordinates
        self._parameters = fields.parameters if isinstance(fields, SymbolicFields) else None
        self._given = terms

    @cached_property
    def _terms(self) -> dict[Index, Any]:
        """The coefficients that are not zero, in graded order and in the fields' arithmetic."""
        indices = sorted(self._given, key=lambda index: (sum(index), [-n for n in index]))
        if self._parameters is None:
            return {index: self._given[index] for index in indices}
        reduced = {index: self._parameters.reduce(self._given[index]) for index in indices}
        return {index: c for index, c in reduced.items() if c}

    @cached_property
    def _exported(self) -> dict[Index, Any]:
        if self._parameters is None:
            return self._terms
        return {index: self._parameters.to_sympy(c) for index, c in self._terms.items()}

    @property
    def order(self) -> int:
        """The highest order of a derivative that occurs; 0 for the zero operator.

        A series cannot be told from zero, so with series for fields this is an upper bound.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.derivations import bracket, expand, operators
        >>> x, (a, b) = sympy.Symbol("x"), operators("A B")
        >>> [expand(p, {a: [x], b: [x**2]}, [x]).order for p in (a * b, bracket(a, b))]
        [2, 1]
        """
        return max(map(sum, self._terms), default=0)

    def terms(self) -> list[tuple[Index, Any]]:
        """The pairs of a derivative's order in each coordinate and its coefficient, by rising order.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.derivations import expand, operators
        >>> (x, y), e = sympy.symbols("x y"), operators("E")
        >>> expand(e, {e: [y, -x]}, [x, y]).terms()
        [((1, 0), y), ((0, 1), -x)]
        """
        return list(self._exported.items())

    def __call__(self, f: Any) -> Any:
        if getattr(f, "is_Matrix", False):
            return f.applyfunc(self)
        if (listed := entries(f, "an operator's argument")) is not None:
            return [self(entry) for entry in listed]
        if self._parameters is None:
            if getattr(f, "free_symbols", None):
                raise TypeError(
                    f"this operator has series for coefficients; apply it to a Series, not to {f}"
                )
            return _applied(self._exported, self.coordinates, f + 0 * self.coordinates[0])
        if not isinstance(f, Series):
            require_same_symbols(expression(f), self.coordinates)
            return _applied(self._exported, self.coordinates, expression(f))
        space = f.space.readable
        if missing := [x.name for x in self.coordinates if x.name not in space.names]:
            raise DomainError(
                f"the series is in {space}, which lacks {', '.join(missing)}; "
                "give its variables the names of the coordinates"
            )
        every = variables(" ".join(space.names), ring=f.ring, at=space.points)
        named = dict(zip(space.names, every if isinstance(every, tuple) else [every], strict=True))
        xs = tuple(named[x.name] for x in self.coordinates)
        return _applied({index: from_sympy(c, *xs) for index, c in self._exported.items()}, xs, f)

    def __eq__(self, other: object) -> bool:
        if (
            not isinstance(other, DifferentialOperator)
            or self._parameters is None
            or other._parameters is None
        ):
            return NotImplemented
        parameters = self._parameters.join(other._parameters)
        mine, theirs = (
            dict(zip(d._terms, parameters.embed(d._terms.values(), source), strict=True))
            for d, source in ((self, self._parameters), (other, other._parameters))
        )
        differences = (mine.get(index, 0) - theirs.get(index, 0) for index in {*mine, *theirs})
        return self.coordinates == other.coordinates and not any(map(parameters.reduce, differences))

    @property
    def _is_shown(self) -> bool:
        return self._parameters is not None and sum(map(len, self._terms.values())) <= SHOWN

    def _latex(self, printer: Any) -> str:
        if self._parameters is None:
            return rf"\text{{{self!r}}}"

        def name(index: Index) -> str:
            powers = ((printer._print(x), n) for x, n in zip(self.coordinates, index, strict=True) if n)
            return "".join(rf"\partial_{{{x}}}" + (f"^{{{n}}}" if n > 1 else "") for x, n in powers)

        return signed_sum([term(c, name(index), latex=True) for index, c in self._exported.items()])

    def _repr_latex_(self) -> str | None:
        import sympy

        return f"$\\displaystyle {sympy.latex(self)}$" if self._is_shown else None

    def __repr__(self) -> str:
        if not self._is_shown:
            return f"<DifferentialOperator of order {self.order} with {len(self._terms)} terms>"
        parts = []
        for index, c in self._exported.items():
            names = [x.name for x, n in zip(self.coordinates, index, strict=True) for _ in range(n)]
            parts.append(f"({c})*D[{','.join(names)}]" if names else f"({c})")
        return " + ".join(parts) or "0"


def _applied(terms: Mapping[Index, Any], coordinates: tuple[Any, ...], f: Any) -> Any:
    total = 0 * f
    for index, c in terms.items():
        derivative = f
        for x, n in zip(coordinates, index, strict=True):
            if n:
                derivative = derivative.diff(x, n)
        total = total + c * derivative
    return total
