"""Differentiation of FLINT polynomials whose atoms are functions of some symbols.

The atoms are the symbols, the parameters, and the functions of them that occur or that differentiation
brings in: sin(y) brings cos(y). The chain rule then never leaves the polynomials.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from taylor.algebras.parameters import Parameters


class ChainRule:
    """Derivatives in `symbols`, up to `depth` of them, of polynomials in the atoms given.

    Attributes
    ----------
    parameters
        Those atoms and the ones that the derivatives bring.
    slopes
        For each atom that can be differentiated and each symbol, two factors of the derivative.
    """

    def __init__(self, parameters: Parameters, symbols: Sequence[Any], depth: int) -> None:
        self._symbols = symbols
        self.slopes: dict[Any, list[tuple[Any, Any]]] = {}
        for _ in range(depth):
            new = {a: [_slope(a, y) for y in symbols] for a in parameters.atoms if a not in self.slopes}
            if not new:
                break
            self.slopes |= new
            parameters = parameters.join(
                Parameters.of(f for row in new.values() for pair in row for f in pair)
            )
        self.parameters = parameters

    def __getstate__(self) -> dict[str, Any]:
        # FLINT's polynomials do not pickle; a worker converts the expressions again.
        return {name: value for name, value in self.__dict__.items() if name != "_links"}

    @cached_property
    def _links(self) -> list[list[tuple[int, Any]]]:
        """For each symbol, the places of the atoms that depend on it, with their derivatives."""
        place, convert = self.parameters.atoms.index, self.parameters.convert
        return [
            [
                (place(a), convert(row[j][0]) * convert(row[j][1]))
                for a, row in self.slopes.items()
                if a.has(y)
            ]
            for j, y in enumerate(self._symbols)
        ]

    def derivative(self, element: Any, j: int) -> Any:
        """The partial derivative in symbol j, not reduced."""
        return sum((element.derivative(k) * slope for k, slope in self._links[j]), self.parameters.zero)


def _slope(atom: Any, y: Any) -> tuple[Any, Any]:
    """Two factors of an atom's derivative. Multiplied out, a power's would be a new atom every time."""
    import sympy

    if atom.is_Pow and atom.has(y):
        base, exponent = atom.args
        return atom, exponent * base.diff(y) / base + (
            exponent.diff(y) * sympy.log(base) if exponent.has(y) else 0
        )
    return 1, atom.diff(y)
