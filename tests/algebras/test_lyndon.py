from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import LimitError
from taylor.algebras.lyndon import Brackets, factors, lyndon_bracket, lyndon_words, to_brackets


def is_lyndon(word):
    return all(word < word[i:] + word[:i] for i in range(1, len(word)))


def multiplied_out(word):
    """The bracket by its definition: split before the longest proper Lyndon suffix."""
    if len(word) == 1:
        return {word: 1}
    i = next(i for i in range(1, len(word)) if is_lyndon(word[i:]))
    total = Counter()
    for (u, a), (v, b) in product(multiplied_out(word[:i]).items(), multiplied_out(word[i:]).items()):
        total[u + v] += a * b
        total[v + u] -= a * b
    return {w: c for w, c in total.items() if c}


@pytest.mark.parametrize(("alphabet", "longest"), [("A", 3), ("AB", 9), ("ABC", 6), ("ABCD", 4)])
def test_words_are_those_below_all_their_rotations(alphabet, longest):
    for n in range(1, longest + 1):
        assert lyndon_words(alphabet, n) == [
            w for w in map("".join, product(alphabet, repeat=n)) if is_lyndon(w)
        ]


def test_counts_and_the_order_of_the_alphabet():
    assert [len(lyndon_words("AB", n)) for n in range(1, 11)] == [2, 1, 2, 3, 6, 9, 18, 30, 56, 99]
    assert len(lyndon_words(["A", "B", "C"], 10)) == 5880
    assert lyndon_words("yx", 3) == ["yyx", "yxx"]


def test_published_brackets():
    assert lyndon_bracket("AABAB") == "[[A,[A,B]],[A,B]]"
    assert lyndon_bracket("AABBAB") == "[[A,[[A,B],B]],[A,B]]"
    assert factors("ABABB") == ("AB", "ABB")
    words = list(map("".join, product("AB", repeat=5)))
    brackets = Brackets("AB")
    read = dict(zip(words, brackets.read("AABBB", brackets.codes(words)), strict=True))
    printed = {"AABBB": 1, "ABABB": -3, "ABBAB": 3, "ABBBA": -2, "BABBA": 3, "BBABA": -3, "BBBAA": 1}
    assert {w: c for w, c in read.items() if c} == printed


@pytest.mark.parametrize(("alphabet", "length"), [("AB", 15), ("ABC", 10)])
def test_long_brackets_are_read_without_a_table(alphabet, length):
    brackets, words = Brackets(alphabet), lyndon_words(alphabet, length)
    for word in words[:: len(words) // 12]:
        truth = multiplied_out(word)
        asked = [*truth, *words[::50]]
        assert brackets.read(word, brackets.codes(asked)).tolist() == [truth.get(w, 0) for w in asked]


@settings(max_examples=20)
@given(st.sampled_from([("AB", 5), ("AB", 7), ("ABC", 4)]), st.randoms(use_true_random=True))
def test_bracket_coordinates_are_recovered(size, random):
    words = lyndon_words(*size)
    coordinates = {word: random.randint(-5, 5) for word in words}
    element = Counter()
    for word, c in coordinates.items():
        element.update({w: c * n for w, n in multiplied_out(word).items()})
    assert to_brackets({word: element[word] for word in words}) == coordinates


def test_bad_input():
    for alphabet in ("", "AA", ["AB"], 2):
        with pytest.raises(ValueError, match="distinct characters"):
            lyndon_words(alphabet, 2)
    with pytest.raises(ValueError, match="at least 1"):
        lyndon_words("AB", 0)
    with pytest.raises(TypeError, match="integer"):
        lyndon_words("AB", 2.0)
    with pytest.raises(LimitError):
        lyndon_words("AB", 10**9)
    with pytest.raises(ValueError, match="not a Lyndon word"):
        lyndon_bracket("ABAB")
