import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import reduce

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import LimitError, exp, limits, log, variables
from taylor.algebras.grafting import Grafter
from taylor.ode.derivations import (
    Operator,
    TreeSum,
    bracket,
    cost,
    exponential,
    levels,
    operators,
    term_counts,
    trees,
)

KINDS = ["labeled", "ordered", "heap"]
E = operators("E1 E2 E3 E4 E5 E6 E7")
E1, E2, E3 = E[:3]
PAPER = E3 * E2 * E1 - E3 * E1 * E2 - E2 * E1 * E3 + E1 * E2 * E3
k = sympy.Symbol("k")
words = st.lists(st.sampled_from(["E1", "E2"]), max_size=3).map(tuple)
polynomials = st.dictionaries(words, st.sampled_from([1, -1, Fraction(2, 3), k + 1]), max_size=3).map(
    Operator
)


def test_six_of_the_papers_24_trees_survive():
    plus, minus = ["E1[E2,E3]", "E1[E2[E3]]", "E3[E2[E1]]"], ["E2[E1,E3]", "E2[E1[E3]]", "E3[E1[E2]]"]
    assert dict(trees(PAPER).items()) == {f"o[{t}]": 1 for t in plus} | {f"o[{t}]": -1 for t in minus}
    last = term_counts(PAPER)[3]
    assert (len(last), sum(sum(counts.values()) for counts in last.values())) == (14, 24)


@pytest.mark.parametrize("m", range(1, 8))
def test_left_nested_brackets(m):
    p = reduce(bracket, E[:m])
    assert len(trees(p)) == math.factorial(m)
    assert cost(p, 5).ratio == Fraction(1, 2 ** (m - 1)) + Fraction(1, 2 * 5**m)
    assert cost(p, 5).generated == 2 ** (m - 1) * math.factorial(m)


def test_the_shortcut_builds_only_one_child_trees_and_loses_none(monkeypatch):
    p = reduce(bracket, E[:5]) + k * bracket(E1, E2) - E3
    assert (
        trees(p) == trees(p + 1) - 1 == reduce(bracket, map(trees, E[:5])) + trees(k * bracket(E1, E2) - E3)
    )
    built, grow = [], Grafter.grow

    def watched(self, *arguments):
        found = grow(self, *arguments)
        built.extend(tree for tree, _ in found if tree.startswith("o"))
        return found

    monkeypatch.setattr(Grafter, "grow", watched)
    trees(PAPER)
    assert built
    assert all(TreeSum({tree: 1}).is_primitive() for tree in list(built))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20)
@given(polynomials, polynomials)
def test_phi_is_a_homomorphism_of_hopf_algebras(kind, p, q):
    s, t = trees(p, kind=kind), trees(q, kind=kind)
    assert trees(p * q, kind=kind) == s * t
    assert trees(p + q, kind=kind) == s + t
    reverse = Operator({word[::-1]: (-1) ** len(word) * c for word, c in p.items()})
    assert trees(reverse, kind=kind) == s.antipode()
    assert (len(s) == 0) == (len(p) == 0)


def test_powers_count_the_trees_of_each_kind():
    assert [len(trees(E1**6, kind=kind)) for kind in KINDS] == [48, 132, 720]
    tenth = trees(E1**10)
    assert (len(tenth), sum(c for _, c in tenth.items())) == (1842, math.factorial(10))
    assert tenth == trees(E1) ** 10
    assert [len(trees((E1 + E2) ** n)) for n in range(1, 5)] == [2, 7, 26, 107]


@settings(max_examples=20)
@given(polynomials)
def test_term_counts_add_up_to_phi(p):
    counted = term_counts(p)
    terms = [
        (tree, p[word] * n)
        for depth, level in enumerate(counted)
        for tree, counts in level.items()
        for word, n in counts.items()
        if len(word) == depth
    ]
    assert TreeSum(terms) == trees(p)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shared", [0, 20, 10**6])
def test_an_executor_gives_the_same(monkeypatch, kind, shared):
    monkeypatch.setattr(levels, "SHARED", shared)
    monkeypatch.setattr(levels, "PARTITIONS", 3)
    with ThreadPoolExecutor(2) as pool:
        for p in (reduce(bracket, E[:4]), (k * E1 - E2 / 3 + 1) ** 4, E1 * 0, E1**0, E1):
            assert trees(p, kind=kind, executor=pool) == trees(p, kind=kind)


@pytest.mark.parametrize("kind", KINDS)
def test_exponential(kind):
    series, image = exponential(E1 + E2 * E1, kind=kind), trees(E1 + E2 * E1, kind=kind)
    assert series[:4] == [image**n / math.factorial(n) for n in range(4)]
    assert series[:4] == exp(variables("h", ring=series.space.ring) * image)[:4]
    product = exponential(E1, kind=kind) * exponential(E2, kind=kind)
    assert log(product)[2] == trees(bracket(E1, E2), kind=kind) / 2


def test_bad_input():
    with pytest.raises(ValueError, match="heap"):
        trees(E1, kind="planar")
    with pytest.raises(TypeError, match="operators"):
        trees("E1*E2")
    for names in ("", "A A", "A[1]", "2A"):
        with pytest.raises(ValueError, match="identifiers"):
            operators(names)
    for p, kind in ((E1**25, "labeled"), (E1**500, "labeled"), (E1**18, "ordered"), (E1**12, "heap")):
        with pytest.raises(LimitError, match="at the least"):
            trees(p, kind=kind)
    for job in (
        lambda: trees(E1) ** 40,
        lambda: exponential(E1)[30],
        lambda: (E1 + E2) ** 40,
        lambda: E1**10**9,
        lambda: trees((E1 + E2) ** 14),
    ):
        with pytest.raises(LimitError):
            job()
    with limits(terms=1000), pytest.raises(LimitError, match="sum of trees"):
        trees((E1 + E2) ** 6)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_that_fits_is_refused_beforehand(kind):
    for p in (E1**6, (E1 + E2) ** 5, E1 * E2 * E3 * E1 * E2, math.prod(E[:5])):
        with limits(terms=len(trees(p, kind=kind))):
            levels.require_trees(list(p), levels.Growth(kind), positive=True)
