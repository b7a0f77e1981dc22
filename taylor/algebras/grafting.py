"""Rooted trees as text, and the ways of grafting one on another.

A tree is `label` or `label[child,child,...]`, and the root's label is `o`. Text hashes once, compares
fast and travels between processes as it is. The children of an unordered tree are sorted, so equal
trees have equal text. In an ordered tree a new branch comes before the old ones.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from taylor.limits import require

ROOT = "o"
REMEMBERED = 100_000  # results kept for subtrees, before the memo starts afresh

Forest = tuple[str, ...]


def split(tree: str) -> tuple[str, Forest]:
    """The label of the top node, and its children."""
    label, _, inside = tree.partition("[")
    if not inside:
        return label, ()
    children: list[str] = []
    depth = 0
    for piece in inside[:-1].split(","):
        if depth:
            children[-1] += "," + piece
        else:
            children.append(piece)
        depth += piece.count("[") - piece.count("]")
    return label, tuple(children)


def join(label: str, children: Iterable[str]) -> str:
    """The inverse of `split`."""
    inside = ",".join(children)
    return f"{label}[{inside}]" if inside else label


def degree(tree: str) -> int:
    """The number of nodes below the top one."""
    return tree.count("[") + tree.count(",")


def shapes(nodes: int, rigid: bool = False) -> int:
    """The number of rooted trees, or of those with no symmetry, by Otter's recurrence."""
    count, weight = [0, 1], [0]
    for n in range(1, nodes):
        signs = {d: -1 if rigid and n // d % 2 == 0 else 1 for d in range(1, n + 1) if n % d == 0}
        weight.append(sum(sign * d * count[d] for d, sign in signs.items()))
        count.append(sum(weight[k] * count[n - k + 1] for k in range(1, n + 1)) // n)
    return count[nodes]


def fewest_trees(kind: str, factors: int) -> int:
    """The trees in a power of the one-edge tree. No product of as many factors has fewer."""
    m = min(max(factors, 0), 60)  # the counts grow, and here they are past any machine
    if kind == "labeled":
        return shapes(m + 1)
    return math.factorial(m) if kind == "heap" else math.comb(2 * m, m) // (m + 1)


def halves(forest: Forest) -> dict[tuple[Forest, Forest], int]:
    """The 2**len(forest) ways to deal the trees into two forests, keeping their order."""
    ways: dict[tuple[Forest, Forest], int] = {((), ()): 1}
    for tree in forest:
        dealt: dict[tuple[Forest, Forest], int] = defaultdict(int)
        for (left, right), count in ways.items():
            dealt[(*left, tree), right] += count
            dealt[left, (*right, tree)] += count
        ways = dealt
        if len(ways) > 256:
            require("terms", len(ways), f"the partitions of {len(forest)} branches")
    return ways


class Grafter:
    """Grafts branches on trees, and remembers the results for subtrees through one computation."""

    def __init__(self, ordered: bool) -> None:
        self.ordered = ordered
        self.grown: dict[tuple[str, str], list[tuple[str, int]]] = {}
        self.spread: dict[tuple[Forest, Forest], dict[Forest, int]] = {}

    def grow(self, branch: str, tree: str, at_top: bool = True) -> list[tuple[str, int]]:
        """The trees with one `branch` attached to some node, with their multiplicities."""
        label, children = split(tree)
        ordered, found = self.ordered, []
        if at_top:
            found.append((join(label, (branch, *children) if ordered else sorted((branch, *children))), 1))
        for i, child in enumerate(children):
            if not ordered and i and child == children[i - 1]:
                continue
            copies = 1 if ordered else children.count(child)
            below = self.grown.get((branch, child))
            if below is None:
                if len(self.grown) > REMEMBERED:
                    self.grown.clear()
                below = self.grown[branch, child] = self.grow(branch, child)
            row = list(children)
            for row[i], count in below:
                found.append((f"{label}[{','.join(row if ordered else sorted(row))}]", copies * count))
        return found

    def graft(self, branches: Forest, tree: str) -> dict[str, int]:
        """The trees with each of the `branches` attached to some node of `tree`."""
        found: dict[str, int] = defaultdict(int)
        if len(branches) == 1:
            for grown, count in self.grow(branches[0], tree):
                found[grown] += count
        else:
            label, children = split(tree)
            for forest, count in self._spread(branches, children).items():
                found[join(label, forest)] += count
        return found

    def _spread(self, branches: Forest, forest: Forest) -> dict[Forest, int]:
        """Each branch goes somewhere in a tree of `forest`, or stands beside them."""
        if not branches or not forest:
            return {branches or forest: 1}
        if (branches, forest) not in self.spread:
            found: dict[Forest, int] = defaultdict(int)
            for (here, elsewhere), ways in halves(branches).items():
                lasts = self.graft(here, forest[-1])
                for others, a in self._spread(elsewhere, forest[:-1]).items():
                    for last, b in lasts.items():
                        row = (*others, last)
                        found[row if self.ordered else tuple(sorted(row))] += ways * a * b
                    if len(found) > 256:
                        require("terms", len(found), "a product of two trees")
            if len(self.spread) > REMEMBERED:
                self.spread.clear()
            self.spread[branches, forest] = found
        return self.spread[branches, forest]
