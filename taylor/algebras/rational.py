"""Rational words in the letters x0 (time) and x1 (the input), and their shuffle.

Write [a] for the series `(1 - a x0)^-1`, which stands for the weight `exp(a t)`. A rational word is
`[a0] x [a1] x ... [an]`, and as in every word of this library its last letter is the outermost integral.
"""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any, NamedTuple, Self

from taylor.algebras.combination import ExactCombination, Terms
from taylor.limits import require

# In a product a word is flat, (pole, letter, pole, ...), with each pole replaced by a small number.
_Flat = tuple[int, ...]

# Words sort by the names of their poles, which are few and slow to print.
_name = lru_cache(maxsize=4096)(str)


class RationalWord(NamedTuple):
    """`[poles[0]] x_letters[0] [poles[1]] ...`, where `[a]` is `(1 - a x0)^-1`.

    Attributes
    ----------
    letters
        0 for an integral against time and 1 for one against the input, innermost first.
    poles
        One more than the letters: the rate of the exponential weight before, between and after them.

    Examples
    --------
    >>> from taylor.ode.volterra import RationalWord
    >>> print(RationalWord(letters=(1,), poles=(0, -2)))
    [0] x1 [-2]
    """

    letters: tuple[int, ...]
    poles: tuple[Any, ...]

    def __str__(self) -> str:
        steps = (f" x{letter} [{pole}]" for letter, pole in zip(self.letters, self.poles[1:], strict=True))
        return f"[{self.poles[0]}]" + "".join(steps)


def _shuffle(u: _Flat, v: _Flat, add: Callable[[int, int], int]) -> dict[_Flat, int]:
    """Proposition 1: the letters interleave, and between them the two current poles add."""
    # After i rounds row[j] is the shuffle of the first i letters of u with the first j of v.
    row: list[dict[_Flat, int]] = [{(add(u[0], v[0]),): 1}] + [{}] * (len(v) // 2)
    for i in range(0, len(u), 2):
        for j in range(0 if i else 2, len(v), 2):
            pole = add(u[i], v[j])
            end = (u[i - 1], pole)
            merged = {word + end: count for word, count in row[j // 2].items()}
            if j:
                end = (v[j - 1], pole)
                for word, count in row[j // 2 - 1].items():
                    longer = word + end
                    merged[longer] = merged.get(longer, 0) + count
            row[j // 2] = merged
            if len(merged) > 256:
                require("terms", len(merged), "the shuffle of two rational words")
    return row[-1]


class _Poles:
    """Numbers the poles of one product, so that SymPy adds each pair of them once."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self.add = cache(lambda i, j: self._number(self.values[i] + self.values[j]))

    def _number(self, pole: Any) -> int:
        if pole not in self._numbers:
            self._numbers[pole] = len(self.values)
            self.values.append(pole)
        return self._numbers[pole]

    def flatten(self, word: RationalWord) -> _Flat:
        flat = [0] * (2 * len(word.letters) + 1)
        flat[::2], flat[1::2] = map(self._number, word.poles), word.letters
        return tuple(flat)

    def restore(self, flat: _Flat) -> RationalWord:
        return RationalWord(flat[1::2], tuple(map(self.values.__getitem__, flat[::2])))


class RationalCombination(ExactCombination):
    """A sum of rational words, whose product is the shuffle.

    Rational words are not linearly independent, since `(a - b) [a] x0 [b] = [a] - [b]`. Equality and
    length are those of the words as written.
    """

    __slots__ = ()

    _unit = RationalWord((), (0,))

    def _times(self, other: Self) -> Terms:
        poles = _Poles()
        right = [(poles.flatten(v), b) for v, b in other._terms.items()]
        total: dict[_Flat, Any] = {}
        for word, a in self._terms.items():
            u = poles.flatten(word)
            for v, b in right:
                ab = a * b
                for w, count in _shuffle(u, v, poles.add).items():
                    total[w] = total[w] + ab * count if w in total else ab * count
                require("terms", len(total), "a shuffle of rational series")
        return {poles.restore(w): c for w, c in total.items()}

    def _joined(self, letter: int, outer: Self) -> Self:
        """The concatenation of this sum, one letter and `outer`."""
        parameters = self._parameters.join(outer._parameters)
        left, right = self._within(parameters)._terms, outer._within(parameters)._terms
        require("terms", len(left) * len(right), "an integral of a rational series")
        terms: Iterable[tuple[RationalWord, Any]] = (
            (RationalWord((*u.letters, letter, *v.letters), u.poles + v.poles), a * b)
            for u, a in left.items()
            for v, b in right.items()
        )
        return self._over(parameters, terms)

    @staticmethod
    def _order(basis: Any) -> Any:
        return len(basis.letters), basis.letters, [_name(pole) for pole in basis.poles]

    @classmethod
    def _latex(cls, basis: Any) -> str:
        import sympy

        x0 = sympy.Symbol("x_0")
        weights = [rf"\frac{{1}}{{{sympy.latex(1 - a * x0)}}}" if a != 0 else "" for a in basis.poles]
        return weights[0] + "".join(f"x_{{{x}}}{w}" for x, w in zip(basis.letters, weights[1:], strict=True))
