"""The paper's symbolic calculus: from a rational series to kernels, responses, means and correlations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import sympy

from taylor.algebras.expressions import expression
from taylor.algebras.rational import RationalCombination, RationalWord
from taylor.exceptions import DomainError
from taylor.ode.volterra.arguments import intervals
from taylor.ode.volterra.field import Field, accumulate
from taylor.ode.volterra.signals import Input, Signal, closed_form, evolve, modulate, read_input
from taylor.progress import progress


def _word(pair: Any) -> RationalWord:
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and all(isinstance(p, Iterable) for p in pair)):
        raise TypeError(f"a rational word is a pair (letters, poles), such as ((1,), (0, -1)), not {pair!r}")
    letters, poles = pair
    word = RationalWord(tuple(letters), tuple(sympy.expand_mul(expression(a), deep=False) for a in poles))
    if not set(word.letters) <= {0, 1} or len(word.poles) != len(word.letters) + 1:
        raise DomainError(f"a rational word has the letters 0 and 1, and one more pole; not {tuple(word)}")
    return word


class RationalSeries(RationalCombination):
    """A finite sum of rational words: a functional of the input. `*` is the shuffle, their pointwise product.

    `len` counts the words, iteration gives them, and `g[word]` is a coefficient. `==` compares words as
    they are written, so it can be false for two forms of one functional.

    Parameters
    ----------
    terms
        Coefficients, numbers or SymPy expressions, by `RationalWord` or by pair `(letters, poles)`.

    Examples
    --------
    >>> from taylor.ode.volterra import RationalSeries
    >>> g = RationalSeries({((1,), (0, -1)): 1})
    >>> g * g
    2*[0] x1 [-1] x1 [-2]
    """

    __slots__ = ()

    _unit = RationalWord((), (sympy.S.Zero,))

    def __init__(self, terms: Mapping[Any, Any] | Iterable[tuple[Any, Any]] = ()) -> None:
        pairs = terms.items() if isinstance(terms, Mapping) else terms
        super().__init__((_word(word), c) for word, c in pairs)

    def __getitem__(self, word: Any) -> Any:
        return super().__getitem__(_word(word))

    def response(self, u: Any, t: Any) -> Any:
        """The functional's value at the time `t`, a symbol, for the input `u`, an expression in it.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import RationalSeries
        >>> RationalSeries({((1,), (0, -1)): 1}).response(1, sympy.Symbol("t"))
        1 - exp(-t)
        """
        return self._in_time([t], read_input(u, t))

    def kernel(self, t: Any, *taus: Any) -> Any:
        """The triangular kernel of the words with `len(taus)` letters x1, for `t >= taus[0] >= ... >= 0`.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import RationalSeries
        >>> RationalSeries({((1,), (0, -1)): 1}).kernel(*sympy.symbols("t tau"))
        exp(-t + tau)
        """
        lengths = intervals([*reversed(taus), t], "t >= taus[0] >= taus[1] >= ... >= 0")
        chosen = self._with((word, c) for word, c in self._terms.items() if sum(word.letters) == len(taus))
        return chosen._in_time(lengths, None)

    def expectation(self, sigma: Any) -> Self:
        """The mean under white noise with `E[u(t) u(s)] = sigma**2 delta(t - s)`, a series in x0 alone.

        Its `kernel(t)` is the mean as a function of time.

        Examples
        --------
        >>> from taylor.ode.volterra import RationalSeries
        >>> g = RationalSeries({((1,), (0, -1)): 1})
        >>> (g * g).expectation(3)
        9*[0] x0 [-2]
        """
        by_pairs = defaultdict(list)
        for word, c in self._terms.items():
            # Each x1 [a] x1 becomes sigma^2/2 x0, and a lone x1 makes the mean zero.
            poles, position = [word.poles[0]], 0
            while position < len(word.letters):
                if word.letters[position] and word.letters[position + 1 : position + 2] != (1,):
                    break
                position += 1 + word.letters[position]
                poles.append(word.poles[position])
            else:
                by_pairs[sum(word.letters) // 2].append(
                    (RationalWord((0,) * len(poles[1:]), tuple(poles)), c)
                )
        half = expression(sigma) ** 2 / 2
        return sum((self._with(terms) * half**pairs for pairs, terms in by_pairs.items()), self._with({}))

    def correlation(self, other: Self, t1: Any, t2: Any, sigma: Any) -> Any:
        """The mean, under white noise, of this functional at `t1` times `other` at `t2 >= t1`.

        Examples
        --------
        >>> from taylor.ode.volterra import RationalSeries
        >>> g = RationalSeries({((1,), (0, -1)): 1})
        >>> g.correlation(g, 1, 2, sigma=1)
        -exp(-3)/2 + exp(-1)/2
        """
        if not isinstance(other, RationalSeries):
            raise TypeError(f"other must be a RationalSeries, such as system.series[1], not {other!r}")
        lengths = intervals([t1, t2], "t2 >= t1 >= 0")
        # Cut each word of `other` at t1, in each of its poles. The noise after t1 is independent of the rest.
        heads = defaultdict(list)
        for (letters, poles), c in other._terms.items():
            for cut in range(len(poles)):
                tail = RationalWord(letters[cut:], poles[cut:])
                heads[tail].append((RationalWord(letters[:cut], poles[: cut + 1]), c))
        total = self._with({})
        for tail, head in heads.items():
            after = type(self)({tail: 1}).expectation(sigma)
            if len(after):
                total += (self * other._with(head)).expectation(sigma)._joined(1, after)
        return total._in_time(lengths, None)

    def _in_time(self, lengths: Sequence[Any], u: Input | None) -> Any:
        """Integrates from the inside out. With no input, a letter x1 starts the next interval instead."""
        coefficients = {word: self._export(c) for word, c in self._terms.items()}
        poles = {pole for word in coefficients for pole in word.poles}
        inputs = [value for (rate, _), c in (u or {}).items() for value in (rate, c)]
        field = Field([*coefficients.values(), *poles, *inputs])
        rates = {pole: field.rate(field.convert(pole)) for pole in poles}
        # Longest first, so that words with the same outer letters are summed before these are applied.
        pending: dict[int, dict[RationalWord, Signal]] = defaultdict(lambda: defaultdict(dict))
        for (letters, word_poles), c in coefficients.items():
            start = ((rates[word_poles[0]], 0),)
            pending[len(letters)][RationalWord(letters, word_poles[1:])][start] = field.convert(c)
        longest = max(pending, default=0)
        with progress(longest, "integrating") as bar:
            for length in range(longest, 0, -1):
                for (letters, outer), signal in pending.pop(length, {}).items():
                    if letters[0] and u is None:
                        signal = evolve(field, rates[outer[0]], signal, {})
                    else:
                        forcing = modulate(field, signal, u or {}) if letters[0] else signal
                        signal = evolve(field, rates[outer[0]], {}, forcing)
                    total = pending[length - 1][RationalWord(letters[1:], outer[1:])]
                    for key, c in signal.items():
                        accumulate(total, key, c)
                bar.update(1)
        return closed_form(field, pending[0][RationalWord((), ())], lengths)
