"""Pictures of sums of trees."""

from collections.abc import Sequence
from typing import Any

from taylor.algebras.grafting import split
from taylor.plotting import axes

ROW = 16.0  # the width of a row of trees, in leaves
INCHES = 0.55  # between neighbouring nodes, in a figure made here

Node = tuple[str, float, int, int]  # label, abscissa, depth, index of the parent


def layout(tree: str) -> list[Node]:
    """The nodes, root first: leaves one apart, and each other node midway over its children."""
    nodes: list[Node] = []
    leaves = 0

    def place(subtree: str, depth: int, parent: int) -> float:
        nonlocal leaves
        label, children = split(subtree)
        index = len(nodes)
        nodes.append((label, 0.0, depth, parent))
        below = [place(child, depth + 1, index) for child in children]
        x = (below[0] + below[-1]) / 2 if below else leaves
        leaves += not below
        nodes[index] = (label, x, depth, parent)
        return x

    place(tree, 0, 0)
    return nodes


def _signed(coefficient: Any, first: bool) -> str:
    text = f"({coefficient})" if coefficient.is_Add else str(coefficient)
    sign = "\N{MINUS SIGN}" if text.startswith("-") else "" if first else "+"
    text = text.removeprefix("-")
    return sign if text == "1" else f"{sign} {text}"


def draw(terms: Sequence[tuple[str, Any]], total: int, ax: Any) -> Any:
    """Draws trees in rows, each after its coefficient, with the root on top."""
    own = ax is None
    ax = axes(ax)
    left = top = bottom = right = 0.0
    for i, (tree, coefficient) in enumerate(terms):
        nodes, text = layout(tree), _signed(coefficient, i == 0)
        gap, width = 0.5 + 0.2 * len(text), max(x for _, x, _, _ in nodes) + 0.8
        if left and left + gap + width > ROW:
            left, top = 0.0, bottom - 1.2
        left += gap
        ax.text(left - 0.4, top - 0.4, text, ha="right", va="center", fontsize=11)
        ax.plot(left + nodes[0][1], top, "o", color="black", markersize=7)
        for label, x, depth, parent in nodes[1:]:
            ax.plot([left + nodes[parent][1], left + x], [top - depth + 1, top - depth], "k-", linewidth=1)
            box = {"boxstyle": "round,pad=0.25", "facecolor": "aliceblue", "edgecolor": "steelblue"}
            ax.text(left + x, top - depth, label, ha="center", va="center", fontsize=9, bbox=box)
            bottom = min(bottom, top - depth)
        left += width
        right = max(right, left)
    if total == 0:
        ax.text(0, 0, "0", va="center")
    elif total > len(terms):
        ax.set_title(f"{len(terms)} of {total} trees", fontsize=10)
    ax.set(xlim=(-0.2, right + 0.2), ylim=(bottom - 0.7, 0.5))
    ax.set_axis_off()
    if own:
        ax.figure.set_size_inches(INCHES * (right + 2), INCHES * (2 - bottom))
    return ax
