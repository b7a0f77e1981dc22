"""The Grossman-Larson Hopf algebras of labeled, ordered and heap-ordered trees."""

import numbers
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, Self

from taylor.algebras.combination import ExactCombination, Terms, bilinear, collect
from taylor.algebras.drawing import draw
from taylor.algebras.grafting import ROOT, Forest, Grafter, degree, fewest_trees, halves, join, shapes, split
from taylor.coefficients import natural
from taylor.exceptions import DomainError
from taylor.limits import require

KEY = re.compile(r"(?<=:)\d+")  # in a heap-ordered tree a node is `label:key`; the root's key is 0


def _upright(tree: str) -> str:
    return r"\mathrm{" + tree.replace("_", r"\_") + "}"


class TreeSum(ExactCombination):
    """A linear combination of rooted trees whose other nodes are labeled.

    A tree is text: `o` is the root, and `label[child,child]` a node with children. The product `s * t`
    attaches the branches of the root of `s` to the nodes of `t` in every way. `len` counts the trees.

    Parameters
    ----------
    terms
        Trees with their coefficients, which are numbers or SymPy expressions.
    kind
        `"labeled"`; `"ordered"`, where the order of children matters; or `"heap"`, where a node is
        `label:key` and the keys 1, 2, ... increase away from the root.

    Examples
    --------
    >>> from taylor.ode.derivations import TreeSum
    >>> t = TreeSum({"o[E]": 1})
    >>> t * t * t
    o[E,E,E] + 3*o[E,E[E]] + o[E[E,E]] + o[E[E[E]]]
    >>> (t * t * t)["o[E[E], E]"]
    3
    """

    __slots__ = ()
    _unit = ROOT
    kind: ClassVar[str]

    def __new__(cls, terms: Any = (), kind: str | None = None) -> Any:
        return super().__new__(cls if kind is None and cls is not TreeSum else sums_of(kind or "labeled"))

    def __init__(self, terms: Terms | Iterable[tuple[str, Any]] = (), kind: str | None = None) -> None:
        pairs = terms.items() if isinstance(terms, Mapping) else terms
        super().__init__((self._parsed(tree), c) for tree, c in pairs)

    @classmethod
    def _parsed(cls, text: str) -> str:
        """The one text that stands for the tree."""
        node = r"\w+:\d+" if cls.kind == "heap" else r"\w+"

        def canonical(tree: str, above: int | None) -> str:
            label, children = split(tree)
            key = int(match[0]) if (match := KEY.search(label)) else 0
            fits = (
                label == ROOT if above is None else re.fullmatch(node, label) and (not match or key > above)
            )
            if not fits or join(label, children) != tree:
                raise ValueError
            row = [canonical(child, key) for child in children]
            if cls.kind == "heap":
                row.sort(key=lambda child: -int(KEY.findall(child)[0]))
            return join(label, sorted(row) if cls.kind == "labeled" else row)

        try:
            tree = canonical("".join(text.split()), None)
            if cls.kind != "heap" or sorted(map(int, KEY.findall(tree))) == list(range(1, degree(tree) + 1)):
                return tree
        except (ValueError, AttributeError):
            pass
        sample = "o[B:2,A:1[C:3]]" if cls.kind == "heap" else "o[A[C],B]"
        raise ValueError(f"{text!r} is not a tree of the kind {cls.kind!r}; write one as {sample!r}")

    @classmethod
    def _grafted(cls, grafter: Grafter, u: str, v: str) -> Terms:
        if cls.kind == "heap":
            shift = degree(v)
            u = KEY.sub(lambda key: str(int(key[0]) + shift), u)
        return grafter.graft(split(u)[1], v)

    @classmethod
    def _multiplication(cls) -> Any:
        """The product of two trees, with a memo of its own."""
        return partial(cls._grafted, Grafter(ordered=cls.kind != "labeled"))

    @classmethod
    def _rooted(cls, forest: Forest) -> str:
        tree = join(ROOT, forest)
        if cls.kind != "heap":
            return tree
        keys = sorted(KEY.findall(tree), key=int)
        return KEY.sub(lambda key: str(keys.index(key[0]) + 1), tree)

    @classmethod
    def _halves(cls, tree: str) -> Terms:
        ways = halves(split(tree)[1])
        return collect(((cls._rooted(left), cls._rooted(right)), n) for (left, right), n in ways.items())

    @staticmethod
    def _order(basis: Any) -> Any:
        return degree(basis), basis

    def _name(self, basis: Any, latex: bool) -> str:
        return _upright(basis) if latex else basis

    def _aligned(self, other: Any) -> tuple[Self, Self] | None:
        if isinstance(other, TreeSum) and other.kind != self.kind:
            raise DomainError(f"{self.kind} trees do not combine with {other.kind} trees; use one kind")
        return super()._aligned(other)

    def _times(self, other: Self) -> Terms:
        return bilinear(self._multiplication(), self._terms, other._terms)

    def __eq__(self, other: object) -> bool:
        return False if isinstance(other, TreeSum) and other.kind != self.kind else super().__eq__(other)

    def __pow__(self, exponent: int) -> Self:
        if isinstance(exponent, numbers.Integral):
            require_power(self, int(exponent))
        return super().__pow__(exponent)

    __hash__ = ExactCombination.__hash__

    def __getitem__(self, tree: str) -> Any:
        return super().__getitem__(tree if tree in self._terms else self._parsed(tree))

    def __contains__(self, tree: str) -> bool:
        return tree in self._terms or self._parsed(tree) in self._terms

    def coproduct(self) -> "TensorSum":
        """The sum over all ways of dealing the root's branches to two roots.

        Examples
        --------
        >>> from taylor.ode.derivations import TreeSum
        >>> TreeSum({"o[E,E]": 1}).coproduct()
        (o, o[E,E]) + 2*(o[E], o[E]) + (o[E,E], o)
        """
        terms = ((pair, c * n) for tree, c in self._terms.items() for pair, n in self._halves(tree).items())
        return TENSORS[self.kind]._over(self._parameters, terms)

    def tensor(self, other: "TreeSum") -> "TensorSum":
        """The tensor product with another sum of the same kind.

        Examples
        --------
        >>> from taylor.ode.derivations import TreeSum
        >>> t = TreeSum({"o[E]": 1})
        >>> t.coproduct() == t.tensor(1) + (t**0).tensor(t)
        True
        """
        pair = self._aligned(other)
        if pair is None:
            raise TypeError(f"a tensor product needs a sum of trees or a scalar, not {other!r}")
        terms = bilinear(lambda u, v: {(u, v): 1}, pair[0]._terms, pair[1]._terms)
        return TENSORS[self.kind]._over(pair[0]._parameters, terms)

    def counit(self) -> Any:
        """The coefficient of the tree that is only a root.

        Examples
        --------
        >>> from taylor.ode.derivations import TreeSum
        >>> TreeSum({"o": 5, "o[E]": 1}).counit()
        5
        """
        return self[ROOT]

    def antipode(self) -> Self:
        """The image under the antipode, which reverses products and negates primitive elements.

        Examples
        --------
        >>> from taylor.ode.derivations import TreeSum
        >>> TreeSum({"o[A,B]": 1}).antipode()
        o[A,B] + o[A[B]] + o[B[A]]
        """
        product = self._multiplication()
        known: dict[str, Terms] = {ROOT: {ROOT: 1}}

        def image(tree: str) -> Terms:
            # The sum of left * S(right) over the coproduct is zero, and one of its terms is S(tree).
            if tree not in known:
                total: dict[str, int] = defaultdict(int)
                for (left, right), n in self._halves(tree).items():
                    if left != ROOT:
                        for term, c in bilinear(product, {left: n}, image(right)).items():
                            total[term] -= c
                known[tree] = collect(total.items())
            return known[tree]

        return self._with((term, c * n) for tree, c in self._terms.items() for term, n in image(tree).items())

    def is_primitive(self) -> bool:
        """Whether the coproduct is `t (x) 1 + 1 (x) t`, so that `t` acts as a vector field.

        Labeled trees are primitive exactly when every root has one child.

        Examples
        --------
        >>> from taylor.ode.derivations import TreeSum
        >>> TreeSum({"o[A[B]]": 1}).is_primitive(), TreeSum({"o[A,B]": 1}).is_primitive()
        (True, False)
        """
        return self.coproduct() == self.tensor(self**0) + (self**0).tensor(self)

    def plot(self, ax: Any = None, *, limit: int = 24) -> Any:
        """Draws the first `limit` trees with their coefficients, and returns the `Axes`.

        Examples
        --------
        >>> from taylor.ode.derivations import operators, trees
        >>> ax = trees(operators("E") ** 3).plot()
        """
        shown = sorted(self._terms, key=self._order)[: natural(limit, "limit")]
        return draw([(tree, self[tree]) for tree in shown], len(self), ax)


class TensorSum(ExactCombination):
    """A linear combination of pairs of trees, as `coproduct` gives. Pairs multiply side by side.

    Examples
    --------
    >>> from taylor.ode.derivations import TreeSum
    >>> t = TreeSum({"o[E]": 1})
    >>> (t * t).coproduct() == t.coproduct() * t.coproduct()
    True
    >>> (t * t).coproduct()["o[E]", "o[E]"]
    2
    """

    __slots__ = ()
    _unit = (ROOT, ROOT)
    _factor: ClassVar[type[TreeSum]]

    @staticmethod
    def _order(basis: Any) -> Any:
        return degree(basis[0]) + degree(basis[1]), degree(basis[0]), basis

    def _name(self, basis: Any, latex: bool) -> str:
        return r" \otimes ".join(map(_upright, basis)) if latex else "({}, {})".format(*basis)

    def _times(self, other: Self) -> Terms:
        product = self._factor._multiplication()

        def paired(u: tuple[str, str], v: tuple[str, str]) -> Terms:
            return bilinear(lambda left, right: {(left, right): 1}, product(u[0], v[0]), product(u[1], v[1]))

        return bilinear(paired, self._terms, other._terms)

    def __getitem__(self, pair: tuple[str, str]) -> Any:
        return super().__getitem__(pair if pair in self._terms else tuple(map(self._factor._parsed, pair)))


class LabeledTrees(TreeSum):
    __slots__ = ()
    kind = "labeled"


class OrderedTrees(TreeSum):
    __slots__ = ()
    kind = "ordered"


class HeapTrees(TreeSum):
    __slots__ = ()
    kind = "heap"


class LabeledPairs(TensorSum):
    __slots__ = ()
    _factor = LabeledTrees


class OrderedPairs(TensorSum):
    __slots__ = ()
    _factor = OrderedTrees


class HeapPairs(TensorSum):
    __slots__ = ()
    _factor = HeapTrees


TENSORS: dict[str, type[TensorSum]] = {"labeled": LabeledPairs, "ordered": OrderedPairs, "heap": HeapPairs}


def sums_of(kind: str) -> type[TreeSum]:
    """The class of the sums of one kind of tree."""
    if not isinstance(kind, str) or kind not in TENSORS:
        raise ValueError(f"kind must be 'labeled', 'ordered' or 'heap', not {kind!r}")
    return TENSORS[kind]._factor


def require_power(base: TreeSum, exponent: int) -> None:
    """Refuses at once a power that must have too many trees."""
    if base._terms.keys() - {ROOT}:
        # A shape with no symmetry takes the labels of the one-edge trees in every arrangement.
        m, labels = min(max(exponent, 0), 60), sum(degree(tree) == 1 for tree in base._terms)
        least = max(fewest_trees(base.kind, m), labels**m * shapes(m + 1, rigid=True))
        require("terms", least, f"a tree to the power {exponent}, at the least,")
