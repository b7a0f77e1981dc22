from fractions import Fraction
from functools import cache

import flint
import pytest

from taylor import LimitError, log
from taylor.ode.splitting import Scheme, WordSum, bch


def evaluated(series, letters):
    @cache
    def value(word):
        if len(word) == 1:
            return letters[word]
        i = min(range(1, len(word)), key=lambda i: word[i:])
        return value(word[:i]) * value(word[i:]) - value(word[i:]) * value(word[:i])

    return [(word, c, value(word)) for word, c in series.items()]


def test_the_textbook_terms():
    denominators = {"A": 1, "B": 1, "AB": 2, "AAB": 12, "ABB": 12, "AABB": 24}
    denominators |= {"AAAAB": -720, "AAABB": 180, "AABAB": 360, "AABBB": 180, "ABABB": 120, "ABBBB": -720}
    assert bch(5) == {"AAAB": 0, "ABBB": 0} | {word: Fraction(1, n) for word, n in denominators.items()}


def test_it_equals_the_logarithm_of_the_plain_series():
    logarithm = log(Scheme([0, 1], [1, 0]).series)
    terms = evaluated(bch(7), {x: WordSum({x: 1}) for x in "AB"})
    for n in range(1, 8):
        assert logarithm[n] == sum(c * value for word, c, value in terms if len(word) == n)


def test_degree_fourteen_on_nilpotent_matrices():
    size = 15

    def upper(seed):
        entries = [
            (seed * i * i + j * j * j + i * j) % 7 - 3 if j > i else 0
            for i in range(size)
            for j in range(size)
        ]
        return flint.fmpq_mat(size, size, entries)

    def exp(m):
        total = term = m**0
        for n in range(1, size):
            term = term * m / n
            total = total + term
        return total

    a, b = upper(2), upper(5)
    terms = [
        (w, m * flint.fmpq(c.numerator, c.denominator)) for w, c, m in evaluated(bch(14), {"A": a, "B": b})
    ]
    assert exp(sum((m for _, m in terms), a * 0)) == exp(a) * exp(b)
    assert exp(sum((m for word, m in terms if len(word) < 14), a * 0)) != exp(a) * exp(b)


def test_sizes_that_cannot_be_reached():
    for degree in (25, 10**9):
        with pytest.raises(LimitError):
            bch(degree)
    with pytest.raises(ValueError, match="at least 1"):
        bch(0)
