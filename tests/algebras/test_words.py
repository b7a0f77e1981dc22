from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taylor import LimitError, limits
from taylor.algebras.words import concatenate, half_shuffle, shuffle

short = st.lists(st.integers(0, 2), max_size=5).map(tuple)


def interleavings(u, v):
    found = Counter()
    for places in combinations(range(len(u) + len(v)), len(u)):
        left, right = iter(u), iter(v)
        found[tuple(next(left if i in places else right) for i in range(len(u) + len(v)))] += 1
    return found


@given(short, short)
def test_shuffle_counts_the_interleavings(u, v):
    assert shuffle(u, v) == interleavings(u, v)


@given(short.filter(len), short.filter(len))
def test_the_two_halves_make_the_shuffle(u, v):
    assert Counter(half_shuffle(u, v)) + Counter(half_shuffle(v, u)) == shuffle(u, v)
    assert all(word[-1] == v[-1] for word in half_shuffle(u, v))


def test_strings_and_empty_words():
    assert shuffle("01", "10") == {"1001": 2, "0101": 1, "1010": 1, "0110": 2}
    assert concatenate("AB", "C") == {"ABC": 1}
    assert half_shuffle((1,), ()) == {}
    assert half_shuffle((), (1, 2)) == {(1, 2): 1}


def test_a_long_word_needs_no_recursion():
    assert shuffle((1,) * 3000, (1,)) == {(1,) * 3001: 3001}


def test_the_limit_counts_distinct_words_exactly():
    u, v = (0, 1) * 5, (1, 1, 0) * 3
    size = len(shuffle(u, v))
    with limits(terms=size):
        assert len(shuffle(u, v)) == size
    with limits(terms=size - 1), pytest.raises(LimitError):
        shuffle(u, v)
    with pytest.raises(LimitError):
        shuffle(tuple(range(30)), tuple(range(30, 60)))
