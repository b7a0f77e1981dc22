"""Lyndon words, and the basis of the free Lie algebra that their brackets form."""

import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy

from taylor.coefficients import natural
from taylor.limits import require

TABLE = 4096  # a bracket is expanded in full while there are at most this many words of its length


def positive(value: Any, name: str, least: int = 1) -> int:
    """A user's count that cannot be 0."""
    if isinstance(value, numbers.Integral) and value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return natural(value, name)


def require_lyndon(letters: int, length: int) -> int:
    """The number of Lyndon words of a length, or `LimitError` if there are too many."""
    # Each word of length n is a rotation of a power of one Lyndon word: sum of d * count[d], d | n.
    # The counts grow, so a length far past the limit is refused without forming letters**length.
    count: dict[int, int] = {}
    for n in range(1, min(length, 64) + 1):
        count[n] = (letters**n - sum(d * c for d, c in count.items() if n % d == 0)) // n
    require("terms", count[n], f"the list of Lyndon words of length {length} in {letters} letters")
    return count[n]


def lyndon_words(alphabet: Iterable[str], length: int) -> list[str]:
    """The words of one length that come strictly before all their rotations, in order.

    Parameters
    ----------
    alphabet
        Distinct characters, in increasing order.
    length
        The number of letters in each word.

    Examples
    --------
    >>> from taylor.ode.splitting import lyndon_words
    >>> lyndon_words("AB", 4)
    ['AAAB', 'AABB', 'ABBB']
    """
    letters = list(alphabet) if isinstance(alphabet, Iterable) else []
    if not letters or any(not isinstance(x, str) or len(x) != 1 or letters.count(x) > 1 for x in letters):
        raise ValueError(f"an alphabet is made of distinct characters, such as 'AB', not {alphabet!r}")
    length = positive(length, "length")
    require_lyndon(len(letters), length)
    if len(letters) == 1:
        return letters if length == 1 else []
    # Duval: repeat the word up to the length, drop the greatest letters at its end, and raise the last.
    successor = dict(pairwise(letters))
    found, word = [], letters[0]
    while True:
        if len(word) == length:
            found.append(word)
        word = (word * (length // len(word) + 1))[:length].rstrip(letters[-1])
        if not word:
            return found
        word = word[:-1] + successor[word[-1]]


def factors(word: str) -> tuple[str, str]:
    """The standard factorisation: the longest proper Lyndon suffix is the least proper suffix."""
    right = min(word[i:] for i in range(1, len(word)))
    return word[: -len(right)], right


def lyndon_bracket(word: str) -> str:
    """The commutator that a Lyndon word stands for, with letters in alphabetical order.

    A word splits before its longest proper Lyndon suffix, and `[X,Y]` is `XY - YX`.

    Examples
    --------
    >>> from taylor.ode.splitting import lyndon_bracket
    >>> lyndon_bracket("AABBB")
    '[A,[[[A,B],B],B]]'
    """
    if not isinstance(word, str) or not word or any(word[i:] <= word for i in range(1, len(word))):
        raise ValueError(f"{word!r} is not a Lyndon word; lyndon_words lists them")
    return word if len(word) == 1 else "[{},{}]".format(*map(lyndon_bracket, factors(word)))


def by_content(words: Iterable[str]) -> dict[str, list[str]]:
    """The words grouped by their sorted letters, each group in order. A bracket stays in its group."""
    groups = defaultdict(list)
    for word in sorted(words):
        groups["".join(sorted(word))].append(word)
    return groups


class Brackets:
    """Reads single coefficients of the brackets of Lyndon words, without expanding the long ones.

    A word is coded as a number in the base of the alphabet. A bracket of n letters has 2**(n-1) terms,
    so its coefficients fit in 64 bits wherever the codes do.
    """

    def __init__(self, alphabet: Iterable[str]) -> None:
        self.digits = {letter: i for i, letter in enumerate(sorted(alphabet))}
        self.base = len(self.digits)
        self.tables: dict[str, numpy.ndarray] = {}

    def codes(self, words: Iterable[str]) -> numpy.ndarray:
        """The code of each word."""
        codes = []
        for word in words:
            code = 0
            for letter in word:
                code = code * self.base + self.digits[letter]
            codes.append(code)
        return numpy.array(codes, dtype=numpy.int64)

    def _table(self, word: str) -> numpy.ndarray:
        if word not in self.tables:
            if len(word) == 1:
                table = (numpy.arange(self.base) == self.digits[word]).astype(numpy.int64)
            else:
                left, right = map(self._table, factors(word))
                table = numpy.outer(left, right).ravel() - numpy.outer(right, left).ravel()
            self.tables[word] = table
        return self.tables[word]

    def read(self, word: str, codes: numpy.ndarray) -> numpy.ndarray:
        """The coefficient, in the bracket of `word`, of each coded word of the same length."""
        if self.base ** len(word) <= TABLE:
            return self._table(word)[codes]
        left, right = factors(word)
        short, long, sign = (left, right, 1) if len(left) <= len(right) else (right, left, -1)
        # [short, long] has `short` at the front or at the back; `long` is read only where that fits.
        front, after = numpy.divmod(codes, self.base ** len(long))
        before, back = numpy.divmod(codes, self.base ** len(short))
        terms = self.read(short, numpy.concatenate((front, back)))
        fits = terms.nonzero()[0]
        terms[fits] *= self.read(long, numpy.concatenate((after, before))[fits])
        return sign * (terms[: len(codes)] - terms[len(codes) :])


def to_brackets(coefficients: Mapping[str, Any]) -> dict[str, Any]:
    """The coordinates of a Lie element in the Lyndon basis, from its coefficients at Lyndon words.

    Every Lyndon word of a content must be present. The bracket of a word is that word plus greater
    ones, so the system is unitriangular and needs no division.
    """
    brackets = Brackets(set("".join(coefficients)))
    solved: dict[str, Any] = {}
    for words in by_content(coefficients).values():
        codes = brackets.codes(words)
        rest = numpy.fromiter((coefficients[word] for word in words), dtype=object)
        for i, word in enumerate(words[:-1]):
            if rest[i] != 0:
                column = brackets.read(word, codes[i + 1 :])
                later = column.nonzero()[0]
                rest[later + i + 1] -= column[later].astype(object) * rest[i : i + 1]
        solved.update(zip(words, rest, strict=True))
    return {word: solved[word] for word in coefficients}
