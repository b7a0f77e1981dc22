import random
from itertools import product

import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import LimitError
from taylor.algebras.combination import bilinear, collect
from taylor.algebras.parameters import Parameters
from taylor.algebras.shuffles import shuffle_sum
from taylor.algebras.words import shuffle


def sums(letters):
    word = st.lists(st.sampled_from(letters), max_size=4).map(tuple)
    return st.dictionaries(word, st.builds(fmpq, st.integers(-5, 5), st.integers(1, 4)), max_size=5)


def pair_by_pair(pairs, max_length=99):
    terms = (term for left, right in pairs for term in bilinear(shuffle, left, right).items())
    return collect((word, c) for word, c in terms if len(word) <= max_length)


@pytest.mark.parametrize("letters", [(4,), (0, 1, 3)])
@settings(max_examples=50)
@given(data=st.data(), max_length=st.integers(0, 8))
def test_sparse_sums(letters, data, max_length):
    pairs = data.draw(st.lists(st.tuples(sums(letters), sums(letters)), max_size=3))
    assert collect(shuffle_sum(pairs, max_length).items()) == pair_by_pair(pairs, max_length)


@pytest.mark.parametrize(("letters", "depth"), [((1, 2), 7), ((0, 2, 5), 5)])
@pytest.mark.parametrize("factor", [1, sympy.Symbol("a") + 1])
def test_dense_sums(letters, depth, factor):
    chance, scale = random.Random(1), Parameters.of([factor]).convert(factor)
    basis = [word for k in range(depth) for word in product(letters, repeat=k)]
    left, right = (
        {w: scale * fmpq(chance.randint(1, 9), chance.randint(1, 9)) for w in basis if chance.random() < 0.9}
        for _ in range(2)
    )
    pairs = [({u: a}, {v: b}) for u, a in left.items() for v, b in right.items() if len(u + v) <= depth]
    assert collect(shuffle_sum([(left, right)], depth).items()) == pair_by_pair(pairs)


def test_a_huge_product_is_refused():
    level = dict.fromkeys(product((0, 1), repeat=14), fmpq(1))
    with pytest.raises(LimitError, match="shuffle product"):
        shuffle_sum([(level, level)])
