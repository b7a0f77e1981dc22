"""Laws of the shuffle of rational words."""

from collections import Counter
from itertools import product

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor.algebras.words import shuffle
from taylor.ode.volterra import RationalSeries

t = sympy.Symbol("t")


@st.composite
def words(draw):
    letters = tuple(draw(st.lists(st.integers(0, 1), max_size=2)))
    return letters, tuple(draw(st.integers(-2, 2)) for _ in range(len(letters) + 1))


sums = st.dictionaries(words(), st.integers(-3, 3), max_size=2).map(RationalSeries)


def expanded(g, depth):
    """The plain words up to that length, from [a] = 1 + a x0 + a^2 x0^2 + ..."""
    total = Counter()
    for (letters, poles), c in g.items():
        for powers in product(range(depth + 1 - len(letters)), repeat=len(poles)):
            if sum(powers) + len(letters) <= depth:
                word = sum(((0,) * p + letters[i : i + 1] for i, p in enumerate(powers)), ())
                total[word] += int(c * sympy.prod(map(pow, poles, powers)))
    return total


@settings(max_examples=40)
@given(sums, sums, sums)
def test_ring_laws(f, g, h):
    assert f * g == g * f
    assert (f * g) * h == f * (g * h)
    assert f * (g + h) == f * g + f * h
    assert f * 1 == f


@settings(max_examples=40)
@given(sums, sums)
def test_it_is_the_shuffle_of_the_expansions(f, g):
    expected = Counter()
    for (u, a), (v, b) in product(expanded(f, 5).items(), expanded(g, 5).items()):
        if len(u) + len(v) <= 5:
            expected.update({w: a * b * n for w, n in shuffle(u, v).items()})
    assert expanded(f * g, 5) == expected


@settings(max_examples=20)
@given(sums, sums)
def test_it_multiplies_the_responses(f, g):
    u = t + sympy.exp(-t)
    assert sympy.expand((f * g).response(u, t) - f.response(u, t) * g.response(u, t)) == 0
