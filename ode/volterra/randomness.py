"""Random initial values, known through their moments."""

import sys
from collections.abc import Mapping
from typing import Any

import sympy

from taylor.algebras.expressions import expression
from taylor.exceptions import DomainError
from taylor.ode.volterra.model import Model


class Moments:
    """The means of monomials in some symbols, which are random and independent of the noise."""

    def __init__(self, means: Mapping[Any, Any] | None, model: Model) -> None:
        if not isinstance(means, Mapping | None):
            raise TypeError(f"moments must map monomials to means, as in {{c: 0, c**2: 1}}, not {means!r}")
        self.means = {expression(key): expression(value) for key, value in (means or {}).items()}
        in_start = set().union(*(z.free_symbols for z in model.start))
        # Whoever holds a random variable of SymPy's has imported its module already.
        self._stats = sys.modules.get("sympy.stats")
        self._drawn = {s for s in in_start if self._stats and isinstance(s, self._stats.rv.RandomSymbol)}
        random = self._drawn.union(*(key.free_symbols for key in self.means))
        self.symbols = sorted(random, key=sympy.default_sort_key)
        for key in self.means:
            if key.is_number or not key.is_polynomial() or key.is_Add or key.as_coeff_Mul()[0] != 1:
                raise DomainError(f"the keys of moments must be monomials such as c, c**2 or c*d, not {key}")
        elsewhere = sympy.Tuple(*model.drift, *model.gain, model.output, *self.means.values())
        for symbol in self.symbols:
            polynomial = all(z.is_polynomial(symbol) for z in model.start)
            if symbol not in in_start or elsewhere.has(symbol) or not polynomial:
                raise DomainError(
                    f"{symbol} is random, so it must occur polynomially in the start, and nowhere else"
                )

    def mean(self, value: Any) -> Any:
        """The mean of a polynomial in the random symbols."""
        if not value.has(*self.symbols):
            return value
        terms = sympy.Poly(value, *self.symbols).terms()
        return sympy.Add(*(c * self._of(sympy.Mul(*map(pow, self.symbols, a))) for a, c in terms))

    def _of(self, monomial: Any) -> Any:
        if monomial in self.means or monomial == 1:
            return self.means.get(monomial, 1)
        if self._stats and monomial.free_symbols <= self._drawn:
            return self._stats.E(monomial)
        raise DomainError(f"this order needs the mean of {monomial}; add it to moments=")
