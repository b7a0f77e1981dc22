"""The free associative algebra: sums of words, multiplied by concatenation."""

import numbers
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Self

from taylor.algebras.combination import Combination, ExactCombination, Terms, collect
from taylor.algebras.words import concatenate
from taylor.limits import require


class WordSum(Combination):
    """A sum of products of one-letter operators. Each product is a string.

    `s["AB"]` is a coefficient, `len(s)` counts the words, and `+ - *` are those of operators.

    Examples
    --------
    >>> from taylor.ode.splitting import WordSum
    >>> a, b = WordSum({"A": 1}), WordSum({"B": 1})
    >>> a * b - b * a
    AB - BA
    """

    __slots__ = ()
    _unit = ""
    _product = staticmethod(concatenate)

    def __init__(self, terms: Terms | Iterable[tuple[Any, Any]] = ()) -> None:
        super().__init__(terms)
        # SymPy sees a cancellation only between expanded expressions.
        self._terms = collect((w, c.expand() if hasattr(c, "expand") else c) for w, c in self._terms.items())

    def __getitem__(self, word: Iterable[str]) -> Any:
        return super().__getitem__("".join(word))


class Operator(ExactCombination):
    """A polynomial in noncommuting symbols. Each product is a tuple of names; the last acts first.

    Make the symbols with `operators`. Coefficients are numbers or SymPy expressions, kept exactly.

    Examples
    --------
    >>> from taylor.ode.derivations import operators
    >>> e1, e2 = operators("E1 E2")
    >>> p = (e1 + e2) ** 2 - e1 * e2 / 3
    >>> p
    E1*E1 + 2/3*E1*E2 + E2*E1 + E2*E2
    >>> p["E1", "E2"]
    2/3
    """

    __slots__ = ()
    _product = staticmethod(concatenate)

    def _name(self, basis: Any, latex: bool) -> str:
        if not latex:
            return "*".join(basis)
        return " ".join(re.sub(r"(?<=\D)(\d+)$", r"_{\1}", name.replace("_", r"\_")) for name in basis)

    def __getitem__(self, basis: Any) -> Any:
        return super().__getitem__(
            tuple(basis.replace("*", " ").split()) if isinstance(basis, str) else basis
        )

    def __pow__(self, exponent: int) -> Self:
        if isinstance(exponent, numbers.Integral) and exponent > 0:
            longest = max(map(len, self._terms), default=0)
            require("order", longest * int(exponent), "this power of an operator")
            # Products of the longest words are all distinct.
            count = sum(len(word) == longest for word in self._terms)
            require("terms", count ** int(exponent), "this power of an operator")
        return super().__pow__(exponent)

    def is_lie(self) -> bool:
        """Whether this is a linear combination of symbols and nested brackets.

        Examples
        --------
        >>> from taylor.ode.derivations import operators
        >>> e1, e2 = operators("E1 E2")
        >>> (e1 * e2 - e2 * e1).is_lie(), (e1 * e2).is_lie()
        (True, False)
        """
        terms = self._terms
        # Brackets vanish when the symbols commute. This settles most cases without expanding any.
        if () in terms or collect((tuple(sorted(w)), c) for w, c in terms.items() if len(w) > 1):
            return False
        # Dynkin, Specht and Wever: bracketing each word from the left multiplies a Lie element by its degree.
        return _bracketed(terms) == {word: c * len(word) for word, c in terms.items()}


def _bracketed(terms: Terms) -> dict[Any, Any]:
    """Each word w1 w2 ... wn replaced by [..[w1, w2], .., wn]."""
    pairs = []
    ending: dict[Any, dict[Any, Any]] = defaultdict(dict)
    for word, c in terms.items():
        if len(word) == 1:
            pairs.append((word, c))
        else:
            ending[word[-1:]][word[:-1]] = c
    for last, heads in ending.items():
        for word, c in _bracketed(heads).items():
            pairs += [(word + last, c), (last + word, -c)]
        require("terms", len(pairs), "the test for a Lie element")
    return collect(pairs)
