"""Rational words in the letters x0 (time) and x1 (the input), and their shuffle.

Write [a] for the series `(1 - a x0)^-1`, which stands for the weight `exp(a t)`. A rational word is
`[a0] x [a1] x ... [an]`, and as in every word of this library its last letter is the outermost integral.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple, Self

import flint

from taylor.algebras.combination import ExactCombination, Terms
from taylor.definition.graph import reachable
from taylor.limits import require

# In a product a word is flat, (pole, letter, pole, ...), with each pole replaced by a small number.
_Flat = tuple[int, ...]

# Words sort by the names of their poles, which are few and slow to print.
_spelled = lru_cache(maxsize=4096)(str)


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


class _Node(NamedTuple):
    """`(constant + sum of weight * child * letter) [pole]`: the words that end in one pole."""

    pole: int
    constant: Any
    edges: tuple[tuple[int, int, Any], ...]  # letter, number of the child, weight


class _Shuffler:
    """One product. Sums are factored from the outside in, and parts equal up to a factor become one node.

    The words of a generating series are the paths of a small automaton, so few nodes remain, and
    Proposition 1 is applied once to each pair of nodes instead of each pair of words.
    """

    def __init__(self) -> None:
        self._poles: list[Any] = []
        self._nodes: list[_Node] = []
        self._pole = cache(lambda pole: _appended(self._poles, pole))
        self._sum = cache(lambda i, j: self._pole(self._poles[i] + self._poles[j]))
        self._numbers: dict[str, int] = {}

    def _node(self, pole: int, constant: Any, edges: list[tuple[int, int, Any]]) -> tuple[int, Any]:
        """The number of a node, and the factor taken out of it."""
        edges.sort(key=itemgetter(0, 1))
        factor, *others = (c for c in (constant, *map(itemgetter(2), edges)) if c)
        if others and isinstance(factor, flint.fmpq_mpoly):
            factor = reduce(flint.fmpq_mpoly.gcd, others, factor) * factor.leading_coefficient()
        node = _Node(pole, constant / factor, tuple((x, child, c / factor) for x, child, c in edges))
        key = str(node)
        if key not in self._numbers:
            self._numbers[key] = _appended(self._nodes, node)
        return self._numbers[key], factor

    def _factored(self, terms: Terms) -> list[tuple[int, Any]]:
        """The sum as nodes with their factors."""
        constants: dict[_Flat, Any] = {}
        levels: dict[int, dict[_Flat, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for word, c in terms.items():
            flat = [0] * (2 * len(word.letters) + 1)
            flat[::2], flat[1::2] = map(self._pole, word.poles), word.letters
            constants[tuple(flat)] = c
            levels[len(flat)][tuple(flat)] = []
        roots = []
        for length in range(max(levels, default=0), 0, -2):
            for ending, edges in levels.pop(length, {}).items():
                node, factor = self._node(ending[0], constants.get(ending, 0), edges)
                if length > 1:
                    levels[length - 2][ending[2:]].append((ending[1], node, factor))
                else:
                    roots.append((node, factor))
        return roots

    def _steps(self, pair: tuple[int, int]) -> list[tuple[int, tuple[int, int], Any]]:
        """The last letter comes from one side or the other, and the rest is a shorter shuffle."""
        i, j = pair
        steps = [(x, (child, j), c) for x, child, c in self._nodes[i].edges]
        return steps + [(x, (i, child), c) for x, child, c in self._nodes[j].edges]

    def product(self, left: Terms, right: Terms) -> Terms:
        """Proposition 1: the letters interleave, and between them the two current poles add."""
        roots = list(product(self._factored(left), self._factored(right)))
        done: dict[tuple[int, int], dict[_Flat, Any]] = {}
        for pair in reachable([(i, j) for (i, _), (j, _) in roots], lambda p: (s[1] for s in self._steps(p))):
            a, b = (self._nodes[i] for i in pair)
            pole = self._sum(a.pole, b.pole)
            done[pair] = {(pole,): a.constant * b.constant} if a.constant and b.constant else {}
            for letter, shorter, weight in self._steps(pair):
                _add(done[pair], done[shorter], weight, (letter, pole))
        total: dict[_Flat, Any] = {}
        for (i, c), (j, d) in roots:
            _add(total, done[i, j], c * d, ())
        return {
            RationalWord(w[1::2], tuple(map(self._poles.__getitem__, w[::2]))): c for w, c in total.items()
        }


def _appended(items: list[Any], item: Any) -> int:
    items.append(item)
    return len(items) - 1


def _add(total: dict[_Flat, Any], terms: dict[_Flat, Any], weight: Any, ending: _Flat) -> None:
    for word, c in terms.items():
        word += ending
        total[word] = total[word] + c * weight if word in total else c * weight
    require("terms", len(total), "a shuffle of rational series")


class RationalCombination(ExactCombination):
    """A sum of rational words, whose product is the shuffle.

    Rational words are not linearly independent, since `(a - b) [a] x0 [b] = [a] - [b]`. Equality and
    length are those of the words as written.
    """

    __slots__ = ()

    _unit = RationalWord((), (0,))

    def _times(self, other: Self) -> Terms:
        return _Shuffler().product(self._terms, other._terms)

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
        return len(basis.letters), basis.letters, [_spelled(pole) for pole in basis.poles]

    def _name(self, basis: Any, latex: bool) -> str:
        import sympy

        if not latex:
            return str(basis)
        x0 = sympy.Symbol("x_0")
        weights = [rf"\frac{{1}}{{{sympy.latex(1 - a * x0)}}}" if a != 0 else "" for a in basis.poles]
        return weights[0] + "".join(f"x_{{{x}}}{w}" for x, w in zip(basis.letters, weights[1:], strict=True))
