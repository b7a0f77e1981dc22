import pickle
from collections import Counter
from functools import cache
from itertools import product

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from taylor import DomainError
from taylor.ode.derivations import TreeSum, bracket, operators, trees

KINDS = ["labeled", "ordered", "heap"]


def text(nodes, kind, at=0):
    """Node i + 1 is nodes[i] = (parent, label), and later nodes stand first."""
    label = "o" if at == 0 else nodes[at - 1][1] + (f":{at}" if kind == "heap" else "")
    children = [text(nodes, kind, i) for i in range(len(nodes), 0, -1) if nodes[i - 1][0] == at]
    return f"{label}[{','.join(children)}]" if children else label


def shapes(most):
    def of_size(n):
        return st.tuples(*(st.tuples(st.integers(0, i), st.sampled_from("AB")) for i in range(n)))

    return st.integers(0, most).flatmap(of_size)


@cache
def sums(kind, most=3):
    terms = st.lists(st.tuples(shapes(most), st.sampled_from([1, -2, 3])), min_size=1, max_size=2)
    return terms.map(lambda pairs: TreeSum([(text(nodes, kind), c) for nodes, c in pairs], kind))


@pytest.mark.parametrize("kind", KINDS)
class TestHopfAlgebra:
    @settings(max_examples=40)
    @given(shapes(4), shapes(4))
    def test_product_is_every_way_to_attach_the_branches(self, kind, s, t):
        ways = product(*([p + len(t)] if p else range(len(t) + 1) for p, _ in s))
        grafted = (t + tuple(zip(parents, (label for _, label in s), strict=True)) for parents in ways)
        truth = TreeSum([(text(nodes, kind), 1) for nodes in grafted], kind)
        assert TreeSum({text(s, kind): 1}, kind) * TreeSum({text(t, kind): 1}, kind) == truth

    @settings(max_examples=20)
    @given(st.data())
    def test_product_is_associative_with_a_unit(self, kind, data):
        r, s, t = (data.draw(sums(kind, most)) for most in (2, 3, 2))
        assert (r * s) * t == r * (s * t)
        assert TreeSum({"o": 1}, kind) * s == s == s * TreeSum({"o": 1}, kind)

    @settings(max_examples=20)
    @given(st.data())
    def test_coproduct_is_coassociative_and_cocommutative_with_a_counit(self, kind, data):
        t = data.draw(sums(kind, 5))
        pairs = t.coproduct()
        first, second = Counter(), Counter()
        for (u, v), c in pairs.items():
            assert pairs[v, u] == c
            first.update({(*halves, v): c * n for halves, n in TreeSum({u: 1}, kind).coproduct().items()})
            second.update({(u, *halves): c * n for halves, n in TreeSum({v: 1}, kind).coproduct().items()})
        assert first == second
        assert TreeSum([(u, c * TreeSum({v: 1}, kind).counit()) for (u, v), c in pairs.items()], kind) == t

    @settings(max_examples=20)
    @given(st.data())
    def test_coproduct_and_counit_respect_products(self, kind, data):
        s, t = data.draw(sums(kind)), data.draw(sums(kind))
        assert (s * t).coproduct() == s.coproduct() * t.coproduct()
        assert (s * t).counit() == s.counit() * t.counit()

    @settings(max_examples=20)
    @given(st.data())
    def test_antipode(self, kind, data):
        s, t = data.draw(sums(kind, 2)), data.draw(sums(kind, 4))
        pairs = [(TreeSum({u: c}, kind), TreeSum({v: 1}, kind)) for (u, v), c in t.coproduct().items()]
        assert sum(u.antipode() * v for u, v in pairs) == t.counit()
        assert sum(u * v.antipode() for u, v in pairs) == t.counit()
        assert t.antipode().antipode() == t
        assert (s * t).antipode() == t.antipode() * s.antipode()

    def test_brackets_are_primitive_and_products_are_not(self, kind):
        a, b = (trees(e, kind=kind) for e in operators("A B"))
        assert bracket(a, bracket(a, b)).is_primitive()
        assert not (a * b).is_primitive()
        assert not (a + 1).is_primitive()

    def test_pickles(self, kind):
        t = trees(sympy.Symbol("k") * operators("A") ** 3, kind=kind)
        assert pickle.loads(pickle.dumps(t)) == t
        assert pickle.loads(pickle.dumps(t.coproduct())) == t.coproduct()


@settings(max_examples=30)
@given(shapes(5))
def test_a_labeled_tree_is_primitive_when_its_root_has_one_child(nodes):
    children = sum(parent == 0 for parent, _ in nodes)
    assert TreeSum({text(nodes, "labeled"): 1}).is_primitive() == (children == 1)


def test_the_order_of_children_matters_only_in_ordered_trees():
    assert TreeSum({"o[B, A[D,C]]": 1}) == TreeSum({"o[A[C,D],B]": 1})
    assert "o[B,A]" in TreeSum({"o[A,B]": 1})
    assert "o[B,A]" not in TreeSum({"o[A,B]": 1}, "ordered")
    assert TreeSum({"o[A:1,B:2]": 1}, "heap") == TreeSum({"o[B:2,A:1]": 1}, "heap")


@pytest.mark.parametrize("bad", ["", "A[B]", "o[", "o[]", "o[A", "o[A,]", "o[A]]", "o[A][B]", "o[A:1]", 3])
def test_malformed_trees(bad):
    with pytest.raises(ValueError, match="not a tree"):
        TreeSum({bad: 1})


@pytest.mark.parametrize("bad", ["o[A]", "o[A:2]", "o[A:2[B:1]]", "o[A:1,B:1]"])
def test_malformed_heaps(bad):
    with pytest.raises(ValueError, match="not a tree"):
        TreeSum({bad: 1}, "heap")


def test_kinds_do_not_mix():
    labeled, ordered = TreeSum({"o[A]": 1}), TreeSum({"o[A]": 1}, "ordered")
    assert labeled != ordered
    with pytest.raises(DomainError, match="one kind"):
        labeled * ordered


def test_drawing_shows_each_node_edge_and_coefficient():
    ax = Figure().add_subplot()
    assert TreeSum({"o[A[B],C]": -2, "o[D]": 1, "o[E[E[E[E]]]]": 1}).plot(ax, limit=2) is ax
    assert sorted(t.get_text() for t in ax.texts if t.get_text().strip()) == [*"ABCD", "\N{MINUS SIGN} 2"]
    assert sum(len(line.get_xdata()) == 2 for line in ax.lines) == 4
    assert ax.get_title() == "2 of 3 trees"
