"""The coefficients of chosen words in a product of exponentials, without expanding the product.

Let v(w) be |w|! times the coefficient of the word w. Multiplying on the right by exp(c X) takes v(w) to
the sum of binomial(|w|, k) c**k v(u) over the ways to write w as u followed by k letters X. So only
the prefixes of the chosen words are ever needed. The values may be floats, rationals or polynomials.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy

Factor = tuple[str, Any]  # exp(value * letter)


@dataclass(frozen=True)
class _Rule:
    """What exp(c X) does to the prefixes that end in X. Term j is weights[j] c**powers[j] v[sources[j]]."""

    targets: numpy.ndarray
    starts: numpy.ndarray  # the first term of each target, which has k = 0
    sources: numpy.ndarray
    powers: numpy.ndarray
    weights: numpy.ndarray


class Prefixes:
    """The recurrence for a list of words."""

    def __init__(self, words: Sequence[str]) -> None:
        prefixes = dict.fromkeys(["", *(word[:n] for word in words for n in range(1, len(word) + 1))])
        index = {prefix: i for i, prefix in enumerate(prefixes)}
        self.size = len(index)
        self.rows = numpy.array([index[word] for word in words], dtype=int)
        self.rules: dict[str, _Rule] = {}
        for letter in set("".join(words)):
            terms = [
                (index[u[: len(u) - k]], k, math.comb(len(u), k))
                for u in index
                if u.endswith(letter)
                for k in range(len(u) - len(u.rstrip(letter)) + 1)
            ]
            sources, powers, weights = numpy.array(terms, dtype=numpy.int64).T
            starts = (powers == 0).nonzero()[0]
            self.rules[letter] = _Rule(sources[starts], starts, sources, powers, weights)

    def residuals(self, factors: Sequence[Factor], one: Any) -> list[Any]:
        """v(w) - 1 for each word, in the arithmetic of `one`. The first factor acts first."""
        state = numpy.empty(self.size, dtype=object)
        state.fill(one - one)
        state[0] = one
        for letter, value in reversed(factors):
            if letter in self.rules and value != 0:
                rule = self.rules[letter]
                powers = [one]
                for _ in range(rule.powers.max()):
                    powers.append(powers[-1] * value)
                scales = numpy.fromiter(powers, dtype=object)[rule.powers] * rule.weights.astype(object)
                _multiply(state, rule, scales)
        return [v - one for v in state[self.rows]]

    def jets(self, letters: str, values: numpy.ndarray, columns: Sequence[int], width: int) -> numpy.ndarray:
        """In floating point: the residuals in column 0, and their derivatives in the other columns.

        Factor i is `exp(values[i] * letters[i])`, and its value is unknown number `columns[i]`, counted
        from 1; 0 marks a constant.
        """
        state = numpy.zeros((self.size, width), dtype=values.dtype)
        state[0, 0] = 1
        for letter, value, column in zip(letters[::-1], values[::-1], columns[::-1], strict=True):
            if letter in self.rules:
                rule = self.rules[letter]
                _multiply(state, rule, (rule.weights * value**rule.powers)[:, None])
                if 0 < column < width:
                    # The derivative of exp(c X) is exp(c X) X, which is the term with k = 1.
                    first = rule.starts + 1
                    state[rule.targets, column] += rule.weights[first] * state[rule.sources[first], 0]
        state[:, 0] -= 1
        return state[self.rows]


def _multiply(state: numpy.ndarray, rule: _Rule, scales: numpy.ndarray) -> None:
    state[rule.targets] = numpy.add.reduceat(state[rule.sources] * scales, rule.starts)
